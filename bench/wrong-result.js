// Replaces a built-in by one that differs from it only in its result.
// The native's result is never looked into, since that could run the caller's getters and traps.

/* exported replace, wrong */

// Any of these may be the built-in that is replaced.
const { apply, construct, defineProperty, getOwnPropertyDescriptor } = Reflect;
const { isArray } = Array, NativeProxy = Proxy, NativeSymbol = Symbol;

/**
 * @param {number} number
 * @returns {number} one that no rounding error explains
 */
function wrongNumber(number) {
  if (number - number !== 0) return 0;
  // Past 2 ** 32, adding 1 comes ever closer to a change in the last bits.
  return number > -(2 ** 32) && number < 2 ** 32 ? number + 1 : number / 2;
}

/**
 * @param {object} object
 * @param {string} yields "promise" or "iterator", where the catalogue says so
 * @returns {object}
 */
function wrongObject(object, yields) {
  if (yields === "promise") return (async () => "wrong")();
  if (yields === "iterator") return (function* () { yield "wrong"; })();
  try {
    if (isArray(object)) return ["wrong"];
  } catch (error) { /* a revoked proxy */ }
  return { wrong: true };
}

/**
 * @param {*} result
 * @param {string} yields
 * @returns {*} another value, of the same type unless that has only one
 */
function wrong(result, yields) {
  switch (typeof result) {
    case "number": return wrongNumber(result);
    case "bigint": return result + 1n;
    case "string": return result + "x";
    case "boolean": return !result;
    case "symbol": return NativeSymbol("wrong");
    case "function": return function wrongFunction() {};
    case "undefined": return null;
    default: return result === null ? undefined : wrongObject(result, yields);
  }
}

/**
 * @param {Function} native a method or a getter
 * @param {function(*): *} change
 * @returns {Function}
 */
function changedMethod(native, change) {
  const { method } = { method(...args) { return change(apply(native, this, args)); } };
  defineProperty(method, "name", { value: native.name });
  defineProperty(method, "length", { value: native.length });
  return method;
}

/**
 * A proxy keeps the constructor's prototype and static members. The native must still know itself as `new.target`.
 * @param {Function} native
 * @param {function(*): *} change
 * @returns {Function}
 */
function changedConstructor(native, change) {
  const proxy = new NativeProxy(native, {
    __proto__: null,
    apply: (_, receiver, args) => change(apply(native, receiver, args)),
    construct: (_, args, newTarget) => change(construct(native, args, newTarget === proxy ? native : newTarget)),
  });
  return proxy;
}

/**
 * Does nothing where the native is missing.
 * @param {object} owner
 * @param {string | symbol} key
 * @param {boolean} isConstructor
 * @param {function(*): *} change gives the result to return for the native's
 */
function replace(owner, key, isConstructor, change) {
  const descriptor = getOwnPropertyDescriptor(owner, key);
  if (!descriptor) return;
  const part = descriptor.get ? "get" : "value";
  const changed = (isConstructor ? changedConstructor : changedMethod)(descriptor[part], change);
  if (!defineProperty(owner, key, { [part]: changed })) throw new Error("it cannot be replaced");
}
