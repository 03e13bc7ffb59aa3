// The built-in under test, as this realm has it.

/* exported findTarget, createTemplates */

/**
 * @param {object} natives from intrinsics.js, after any polyfill has loaded
 * @param {object} choice as `wire/writer.rs` writes it. A feature of syntax has a `probe`, which gives a function where the
 *   realm has the feature
 * @param {string | symbol | undefined} key `undefined` where the realm lacks the symbol
 */
function findTarget(natives, choice, key) {
  "use strict";
  var owner = key === undefined ? undefined : natives.resolve(choice.owner), isAccessor = !!choice.isAccessor;
  var descriptor = natives.Object(owner) === owner ? natives.getDescriptor(owner, key) : undefined;
  // A host may define a global as a getter that loads it.
  var isLazy = !isAccessor && owner === natives.global && descriptor && descriptor.get;
  var found = isLazy ? owner[key] : descriptor && (isAccessor || choice.isBound ? descriptor.get : descriptor.value), setter = descriptor && descriptor.set;
  if (choice.probe) found = natives.attempt(choice.probe);
  // Without `Intl`, a `toLocaleString` is ECMA-262's.
  if (choice.isIntl && !natives.global.Intl) found = undefined;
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

  function callBound() {
    return natives.apply(natives.apply(found, this, []), undefined, arguments);
  }

  function callee(hasArguments) {
    if (choice.isBound) return callBound;
    return isAccessor && hasArguments ? setter : found;
  }

  return {
    value: typeof found === "function" ? found : undefined,
    /** Whether turning an input into a string may run it. */
    converts: isAccessor || key === "toString" || key === "join" || key === "valueOf" || (isGlobal && key === "String"),
    makesErrors: isGlobal && typeof key === "string" && natives.slice(key, -5) === "Error",
    isWeb: !!choice.isWeb,
    readsData: !!choice.readsData,
    /** From fields.js. */
    holders: [],
    callee: callee,
    call: function (receiver, args) { return natives.apply(callee(args.length > 0), receiver, args); },
    shape: function (receiver) { return receiver === undefined ? shape() : instanceShape(receiver); }
  };
}

/** Gives the target of a case of syntax, which brings its own function. One piece of code may hold those of many cases. */
function createTemplates(natives) {
  "use strict";
  var lastCode, functions;

  /** Code that this engine cannot parse gives nothing. Code that throws while it loads makes every call throw. */
  function load(code) {
    var run = natives.attempt("return function () {" + code + "\n};");
    try { return run && run(); } catch (error) { return { failure: function () { throw error; } }; }
  }

  return function (feature, wire) {
    if (wire.code !== lastCode) functions = load((lastCode = wire.code));
    var target = natives.create(feature), found = natives.need(functions).failure || functions[wire.callee];
    target.value = found;
    target.callee = function () { return found; };
    target.call = function (receiver, args) { return natives.apply(found, receiver, args); };
    return target;
  };
}
