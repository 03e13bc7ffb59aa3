// The natives that the harness relies on, taken before any polyfill loads, and the names of standard objects.
// All harness files are ES5 and call no method that they have not captured here.

/* exported captureIntrinsics */

/** @param {object} global */
function captureIntrinsics(global) {
  "use strict";
  var Compile = Function, call = Function.prototype.call, bind = Function.prototype.bind;
  var getDescriptor = Object.getOwnPropertyDescriptor, getPrototype = Object.getPrototypeOf;
  var getNames = Object.getOwnPropertyNames, getSymbols = Object.getOwnPropertySymbols;

  /** `uncurry(f)(a, b)` is `f.call(a, b)`. A missing native stays missing. */
  function uncurry(method) {
    return typeof method === "function" ? bind.call(call, method) : undefined;
  }

  /** What a function body returns, if this engine has its syntax and all that it uses. */
  function attempt(source) {
    try { return Compile(source)(); } catch (error) { return undefined; }
  }

  var reflect = {}, testHost = global.$262;
  if (global.Reflect) getNames(global.Reflect).forEach(function (name) { reflect[name] = global.Reflect[name]; });

  var natives = {
    global: global,
    // Thrown while a case is being built, where the engine lacks something that it needs.
    UNSUPPORTED: {},
    // Stands for a part of an instance's state that only the built-in under test would show.
    UNSHOWN: {},
    apply: reflect.apply || uncurry(Function.prototype.apply),
    bind: bind,
    Object: Object,
    create: Object.create,
    define: Object.defineProperty,
    getDescriptor: getDescriptor,
    getPrototype: getPrototype,
    setPrototype: Object.setPrototypeOf,
    getNames: getNames,
    enumerableKeys: Object.keys,
    isExtensible: Object.isExtensible,
    locks: { preventExtensions: Object.preventExtensions, seal: Object.seal, freeze: Object.freeze,
      fixLength: function (array) { natives.define(array, "length", { writable: false }); } },
    hasOwn: uncurry(Object.prototype.hasOwnProperty),
    isArray: Array.isArray,
    indexOf: uncurry(Array.prototype.indexOf),
    search: uncurry(String.prototype.indexOf),
    match: uncurry(RegExp.prototype.exec),
    charCodeAt: uncurry(String.prototype.charCodeAt),
    slice: uncurry(String.prototype.slice),
    fromCharCode: String.fromCharCode,
    reflect: reflect,
    Proxy: global.Proxy,
    revocable: global.Proxy && global.Proxy.revocable,
    BigInt: global.BigInt,
    Symbol: global.Symbol,
    symbolFor: global.Symbol && global.Symbol["for"],
    keyFor: global.Symbol && global.Symbol.keyFor,
    symbolText: global.Symbol && uncurry(global.Symbol.prototype.toString),
    arrayIterator: global.Symbol && uncurry([][global.Symbol.iterator]),
    makeMethod: attempt(
      "var make = function (invoke, own) { 'use strict'; return { ''() { return invoke(own, this, arguments); } }['']; };" +
      "try { new (make(Object))(); } catch (error) { return make; }"),
    makeSubclass: attempt("return function (Class) { return class extends Class {}; };"),
    attempt: attempt,
    // Only an embedded engine can tell.
    unhandledRejections: (testHost && testHost.unhandledRejections) || function () { return 0; },
    ownKeys: reflect.ownKeys || function (object) {
      var keys = getNames(object), symbols = getSymbols ? getSymbols(object) : [];
      for (var i = 0; i < symbols.length; i++) keys[keys.length] = symbols[i];
      return keys;
    },
    classes: Object.create(null),
    unnamedPrototypes: Object.create(null),
    hasReplacedClass: false,
    // From the host, if it has any; see shortcuts.js.
    shortcuts: undefined,
    named: [],
    names: []
  };

  natives.need = function (feature) {
    if (!feature) throw natives.UNSUPPORTED;
    return feature;
  };

  /** Ends a case as one that does not finish. */
  natives.giveUp = function (run) {
    run.failure = "timeout";
    throw {};
  };

  /** A descriptor that inherits nothing. */
  natives.accessor = function (getter, setter) {
    var descriptor = natives.create(null);
    descriptor.get = getter;
    descriptor.set = setter;
    descriptor.configurable = true;
    return descriptor;
  };

  /** `new Class(...args)`, with another `new.target` if one is given. */
  natives.construct = function (Class, args, newTarget) {
    if (reflect.construct) return reflect.construct(Class, args, newTarget === undefined ? Class : newTarget);
    natives.need(newTarget === undefined);
    var bound = [null];
    for (var i = 0; i < args.length; i++) bound[i + 1] = args[i];
    return new (natives.apply(bind, Class, bound))();
  };

  /** @param {{ name: string, instance: string }[]} list each prototype's name, with an expression for an instance */
  natives.learnPrototypes = function (list) {
    for (var i = 0; i < list.length; i++) natives.unnamedPrototypes[list[i].name] = list[i].instance;
  };

  natives.hasMember = function (ownerName, key) {
    var owner = natives.resolve(ownerName);
    return natives.Object(owner) === owner && key in owner;
  };

  /** Finds a standard object by its name in the catalogue. */
  natives.resolve = function (name) {
    if (natives.unnamedPrototypes[name]) {
      var instance = attempt("return " + natives.unnamedPrototypes[name]);
      // A polyfill's iterator may be a plain object.
      return instance && getPrototype(instance) !== natives.Object.prototype ? getPrototype(instance) : undefined;
    }
    var value = global;
    for (var start = 0; start < name.length && value !== undefined && value !== null;) {
      var end = natives.search(name + ".", ".", start), part = natives.slice(name, start, end);
      if (part === "%TypedArray%") value = global.Int8Array && getPrototype(global.Int8Array);
      else if (part === "%OtherRealm%") value = testHost && testHost.createRealm && testHost.createRealm().global;
      else if (part !== "globalThis") value = value[part];
      start = end + 1;
    }
    return value;
  };

  // Searching the list takes an interpreter longer than most of a case does.
  var nameTable = global.Map && new global.Map();
  var lookUp = nameTable && uncurry(nameTable.get), enter = nameTable && uncurry(nameTable.set);

  /** The name of a standard object, or `undefined` for any other. */
  natives.nameOf = function (object) {
    if (nameTable) return lookUp(nameTable, object);
    var position = natives.indexOf(natives.named, object);
    return position >= 0 ? natives.names[position] : undefined;
  };

  function remember(value, name) {
    if (natives.Object(value) !== value || natives.nameOf(value)) return;
    if (nameTable) enter(nameTable, value, name);
    natives.names[natives.named.length] = name;
    natives.named[natives.named.length] = value;
  }

  var MEMBERS = ("add set forEach valueOf then transfer resize buffer byteLength byteOffset length source hasIndices " +
    "global ignoreCase multiline dotAll unicode unicodeSets sticky").split(" ");

  /** A class's constructor, with its prototype's methods and getters, uncurried on first use. */
  function describeClass(constructor) {
    var descriptors = natives.create(null), members = natives.create(null);
    for (var i = 0; constructor.prototype && i < MEMBERS.length; i++) descriptors[MEMBERS[i]] = getDescriptor(constructor.prototype, MEMBERS[i]);
    return {
      constructor: constructor,
      prototype: constructor.prototype,
      resolve: constructor.resolve,
      reject: constructor.reject,
      member: function (name) {
        var found = descriptors[name];
        return members[name] || (members[name] = found ? natives.apply(bind, call, [found.get || found.value]) : undefined);
      }
    };
  }

  var CLASSES = ("Object Array Function String Number Boolean Symbol BigInt RegExp Date Map Set WeakMap WeakSet " +
    "Promise Error TypeError RangeError SyntaxError ReferenceError URIError EvalError AggregateError InternalError " +
    "ArrayBuffer DataView %TypedArray% Uint8Array Int8Array Uint8ClampedArray Int16Array Uint16Array Int32Array " +
    "Uint32Array Float16Array Float32Array Float64Array BigInt64Array BigUint64Array Iterator Proxy " +
    "Math JSON Reflect").split(" ");

  natives.captureClass = function (name, constructor) {
    remember(constructor, name);
    remember(constructor.prototype, name + ".prototype");
    return (natives.classes[name] = describeClass(constructor));
  };

  /**
   * Runs again after a polyfill loads: where it replaced a whole class, inputs are built from the replacement.
   * @param {boolean} hasPolyfill
   */
  natives.captureClasses = function (hasPolyfill) {
    for (var i = 0; i < CLASSES.length; i++) {
      var name = CLASSES[i], value = natives.resolve(name), known = natives.classes[name];
      if (!value || (known && known.constructor === value)) continue;
      var captured = natives.captureClass(name, value);
      captured.isReplaced = captured.hidesFields = hasPolyfill;
      if (hasPolyfill) natives.hasReplacedClass = true;
    }
  };
  remember(global, "globalThis");
  natives.captureClasses(false);
  return natives;
}
