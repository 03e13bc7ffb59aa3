// Finds out whether a polyfill takes standard methods for itself while it loads. Each read gives a new proxy for the
// method, which outlives the collection of garbage only if the polyfill has kept it. Our own code in the
// script is known by the name of the function that it stands in.

/* exported findKept */

/**
 * @param {Array<[string, function(): object]>} owners each name, with a function that finds the object
 * @param {string} except the name of the built-in under test
 * @returns {function(): string} gives the name of one method that is kept, if any is
 */
function findKept(owners, except) {
  const { getOwnPropertyDescriptor: describe, defineProperty: define, ownKeys } = Reflect;
  const NativeProxy = Proxy, Weak = WeakRef, handler = Object.create(null), NativeError = Error;
  const search = Function.prototype.call.bind(String.prototype.indexOf);
  let last;

  function watch(object, key, name) {
    const { value, configurable } = describe(object, key);
    if (typeof value !== "function" || value.prototype || !configurable || name === except) return;
    define(object, key, { configurable: true,
      get() {
        if (search(new NativeError().stack, "polyjuryGlue") >= 0) return value;
        const proxy = new NativeProxy(value, handler);
        last = { name, weak: new Weak(proxy), before: last };
        return proxy;
      },
      set(own) { define(this, key, { value: own, writable: true, configurable: true }); } });
  }

  const methods = owners.flatMap(([name, find]) => ownKeys(find()).map(key => [find(), key, `${name}.${String(key)}`]));
  for (let i = 0; i < methods.length; i++) watch(methods[i][0], methods[i][1], methods[i][2]);
  return () => {
    for (let read = last; read; read = read.before) if (read.weak.deref()) return read.name;
    return "";
  };
}
