// The built-in under test, as this realm has it.

/* exported findTarget */

/**
 * @param {object} natives from intrinsics.js, after any polyfill has loaded
 * @param {{ owner: string, isAccessor: boolean, isWeb: boolean }} choice
 * @param {string | symbol | undefined} key `undefined` where the realm lacks the symbol
 */
function findTarget(natives, choice, key) {
  "use strict";
  var owner = key === undefined ? undefined : natives.resolve(choice.owner), isAccessor = !!choice.isAccessor;
  var descriptor = natives.Object(owner) === owner ? natives.getDescriptor(owner, key) : undefined;
  // A host may define a global as a getter that loads it.
  var isLazy = !isAccessor && owner === natives.global && descriptor && descriptor.get;
  var found = isLazy ? owner[key] : descriptor && (isAccessor ? descriptor.get : descriptor.value), setter = descriptor && descriptor.set;
  var isGlobal = choice.owner === "globalThis";

  function isConstructor(candidate) {
    try { natives.reflect.construct(natives.Object, [], candidate); } catch (error) { return false; }
    return true;
  }

  function shape() {
    // Some engines have no `Reflect.construct`, and Duktape's refuses every new target.
    natives.need(isConstructor(function () {}));
    return { name: found.name, length: found.length, writable: isLazy ? !!setter : descriptor.writable, enumerable: descriptor.enumerable,
      configurable: descriptor.configurable, constructible: isConstructor(found), hasPrototype: natives.hasOwn(found, "prototype") };
  }

  function instanceShape(instance) {
    var iterator = typeof instance.entries === "function" ? instance.entries() : {};
    return { fieldsOfInstance: natives.ownKeys(instance).length, fieldsOfIterator: natives.ownKeys(iterator).length };
  }

  function callee(hasArguments) {
    return isAccessor && hasArguments ? setter : found;
  }

  return {
    value: typeof found === "function" ? found : undefined,
    /** Whether turning an input into a string may run it. */
    converts: isAccessor || key === "toString" || key === "join" || key === "valueOf" || (isGlobal && key === "String"),
    makesErrors: isGlobal && typeof key === "string" && natives.slice(key, -5) === "Error",
    isWeb: !!choice.isWeb,
    /** From fields.js. */
    holders: [],
    callee: callee,
    call: function (receiver, args) { return natives.apply(callee(args.length > 0), receiver, args); },
    shape: function (receiver) { return receiver === undefined ? shape() : instanceShape(receiver); }
  };
}
