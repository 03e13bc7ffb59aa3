// Builds the inputs of a case from their descriptions. `wire.rs` writes the format.

/* exported createBuilder */

/**
 * @param {object} natives from intrinsics.js
 * @param {function(number, string, Array)} record logs an event
 * @param {function()} giveUp ends the case as one that does not finish
 */
function createBuilder(natives, record, giveUp) {
  "use strict";
  var define = natives.define, apply = natives.apply, reflect = natives.reflect, classes = natives.classes;
  var TRAPS = ("get set has deleteProperty defineProperty getOwnPropertyDescriptor ownKeys getPrototypeOf " +
    "setPrototypeOf isExtensible preventExtensions apply construct").split(" ");
  var FIXED = 0, OFFSET = 1, RESIZABLE = 2, BOUNDED = 3, DETACHED = 4, OFFSET_BYTES = 8, GROWTH_BYTES = 64, MOST_NESTED_EFFECTS = 8;
  var HAS_ONLY_SLOTS = { Map: true, Set: true, WeakMap: true, WeakSet: true, Promise: true };
  // An engine learns from a literal or an assignment what it has held, and then stores every array from there in the
  // most general way. Natives learn nothing, so an array that they make and fill is stored as its own elements suggest.
  var NativeArray = Array, store = reflect.set || function (target, key, item) { target[key] = item; };
  /** The case being built: its inputs, its objects with their numbers and kinds, its symbols, and its watchers. */
  var run, inHandler = false;

  function need(feature) {
    if (!feature) throw natives.UNSUPPORTED;
    return feature;
  }

  function member(className, name) {
    return need(need(classes[className]).member(name));
  }

  function construct(className) {
    return need(classes[className]).constructor;
  }

  /** Numbers arrive as exact binary fractions, so that no engine's decimal parser is trusted. */
  function number(wire) {
    if (wire.length === 2) return wire[1] === "-0" ? -1 / Infinity : wire[1] === "NaN" ? NaN : wire[1] === "Infinity" ? Infinity : -Infinity;
    var result = wire[1] * 67108864 + wire[2], exponent = wire[3];
    for (; exponent >= 26; exponent -= 26) result *= 67108864;
    for (; exponent <= -26; exponent += 26) result /= 67108864;
    return exponent < 0 ? result / (1 << -exponent) : result * (1 << exponent);
  }

  function string(wire) {
    var text = "", i;
    for (i = 1; i < wire.length; i++) text += natives.fromCharCode(wire[i]);
    need(text.length === wire.length - 1);
    for (i = 1; i < wire.length; i++) need(natives.charCodeAt(text, i - 1) === wire[i]);
    return text;
  }

  function value(wire) {
    if (typeof wire !== "object" || wire === null) return wire;
    switch (wire[0]) {
      case "o": return object(wire);
      case "u": return undefined;
      case "n": return number(wire);
      case "s": return string(wire);
      case "w": return need(need(natives.Symbol)[wire[1]]);
      case "b": return need(natives.BigInt)(wire[1]);
      case "k": return need(natives.symbolFor)(value(wire[1]));
      case "=": return run.inputs[wire[1]];
      case "g": return (run.borrowed[run.borrowed.length] = need(natives.resolve(wire[1])));
      default:
        var description = value(wire[1]), symbols = run.symbols || (run.symbols = natives.create(null));
        var create = need(natives.Symbol);
        return symbols["$" + description] || (symbols["$" + description] = description ? create(description) : create());
    }
  }

  function values(wires) {
    var list = [];
    for (var i = 0; i < wires.length; i++) list[i] = value(wires[i]);
    return list;
  }

  function effect(wire, inputs) {
    var input = wire[0], action = wire[1], key = value(wire[2]), operand = value(wire[3]);
    if (action === "detach") member("ArrayBuffer", "transfer");
    if (action === "resize") member("ArrayBuffer", "resize");
    return (run.effects[run.effects.length] = function () {
      var target = inputs[input];
      if (action === "set") target[key] = operand;
      else if (action === "delete") delete target[key];
      else if (action === "freeze") natives.locks[3](target);
      else if (action === "invoke") target[key](operand);
      else {
        var buffer = key ? target : target.buffer;
        if (action === "detach") buffer.transfer(); else buffer.resize(operand);
      }
    });
  }

  function callable(node, isConstructor, wires) {
    var steps = [], calls = 0, nested = 0, owner = run, isTrap = inHandler;
    for (var i = 0; i < wires.length; i++) {
      var wire = wires[i];
      steps[i] = { effect: wire[0] && effect(wire[0], run.inputs), reply: wire[1], value: value(wire[2]), argument: wire[3] };
    }
    function invoke(receiver, args) {
      if (owner.over) return undefined;
      // A trap's receiver is its handler, which is ours.
      var seen = [isTrap ? undefined : receiver];
      for (var j = 0; j < args.length; j++) seen[j + 1] = args[j];
      record(node, "call", seen);
      if (owner.observer) owner.observer(node, calls);
      var step = steps[calls < steps.length ? calls : steps.length - 1];
      calls++;
      if (!steps.length) return undefined;
      if (step.effect) {
        // A setter that sets itself ends where the stack does, which no two runs agree on.
        if (++nested > MOST_NESTED_EFFECTS) giveUp();
        try { step.effect(); } finally { nested--; }
      }
      switch (step.reply) {
        case "return": return step.value;
        case "throw": throw step.value;
        case "argument": return args[step.argument];
        case "this": return receiver;
        case "compare": return args[0] < args[1] ? 1 : args[0] > args[1] ? -1 : 0;
        default:
          apply(args[step.argument], undefined, [step.value]);
          return undefined;
      }
    }
    return isConstructor ? function () { return invoke(this, arguments); } : need(natives.makeMethod)(invoke);
  }

  /** Every proxy's handler inherits these traps, which log and forward. */
  var loggingTraps = {};
  TRAPS.forEach(function (trap) {
    var forward = reflect[trap];
    loggingTraps[trap] = function () {
      var seen = [];
      for (var j = 1; j < arguments.length; j++) seen[j - 1] = arguments[j];
      if (!this.$run.over) record(this.$node, trap, seen);
      return apply(forward, undefined, arguments);
    };
  });

  function loggingHandler(node) {
    var handler = natives.create(loggingTraps);
    handler.$run = run;
    handler.$node = node;
    return handler;
  }

  function newBuffer(bytes, layout) {
    var Buffer = construct("ArrayBuffer");
    if (layout !== RESIZABLE && layout !== BOUNDED) return new Buffer(bytes);
    member("ArrayBuffer", "resize");
    return new Buffer(bytes, { maxByteLength: bytes + GROWTH_BYTES });
  }

  /** A typed array, a DataView or, for the class "ArrayBuffer", the buffer itself. */
  function binary(className, layout, size, items) {
    var View = construct(className), isBuffer = className === "ArrayBuffer";
    var offset = layout === OFFSET && !isBuffer ? OFFSET_BYTES : 0, buffer = newBuffer(items.length * size + offset, layout);
    var Elements = isBuffer || className === "DataView" ? construct("Uint8Array") : View;
    var elements = new Elements(buffer, offset);
    for (var i = 0; i < items.length; i++) elements[i] = items[i];
    var result = isBuffer ? buffer : layout === BOUNDED ? new View(buffer, 0, items.length) :
      layout === FIXED ? new View(buffer) : new View(buffer, offset);
    if (layout === DETACHED) member("ArrayBuffer", "transfer")(buffer);
    return result;
  }

  function collection(className, adder, width, items) {
    var result = new (construct(className))(), add = member(className, adder);
    for (var i = 0; i < items.length; i += width) {
      var key = items[i], before = classes[className].isReplaced && isPlainInput(key) ? natives.ownKeys(key) : undefined;
      add(result, key, items[i + 1]);
      if (before) noteTags(key, before);
    }
    return result;
  }

  /** Whether listing its keys runs no trap. */
  function isPlainInput(item) {
    var position = natives.indexOf(run.objects, item);
    return position >= 0 && run.kinds[position] !== "Proxy";
  }

  /** A polyfill's collection may mark its keys. That is a fault of its `set` or `add`, not of every other method. */
  function noteTags(input, before) {
    var keys = natives.ownKeys(input);
    for (var i = 0; i < keys.length; i++) if (natives.indexOf(before, keys[i]) < 0) run.tags[run.tags.length] = { input: input, key: keys[i] };
  }

  function promise(rejected, item) {
    var Class = need(classes.Promise), result = apply(need(rejected ? Class.reject : Class.resolve), Class.constructor, [item]);
    if (rejected) member("Promise", "then")(result, undefined, function () {});
    return result;
  }

  function getArguments() { return arguments; }

  function base(node, kind, details, items, steps) {
    switch (kind) {
      case "Array":
        var array = apply(NativeArray, undefined, []);
        if (details[0] > details[1]) array.length = details[0];
        return array;
      case "Function": return callable(node, details, steps);
      case "Proxy": return loggingHandler(node);
      case "Boxed": return natives.Object(items[0]);
      case "RegExp": return new (construct(kind))(value(details[0]), value(details[1]));
      case "Date": return new (construct(kind))(items[0]);
      case "Error": return new (construct(kind))();
      case "Map": case "WeakMap": return collection(kind, "set", 2, items);
      case "Set": case "WeakSet": return collection(kind, "add", 1, items);
      case "Arguments": return apply(getArguments, undefined, items);
      case "Iterator": return need(natives.arrayIterator)(items);
      case "Promise": return promise(details, items[0]);
      default: return binary(details[0], details[1], details[2], items);
    }
  }

  /** Slips a proxy in as the prototype, which sees every key that the object lacks and leaves its slots alone. */
  function probe(target, node) {
    var missed = run.missed, handler = {};
    function add(trap) {
      handler[trap] = function (inner, key) {
        missed(node, key);
        return apply(reflect[trap], undefined, arguments);
      };
    }
    add("get");
    add("has");
    add("set");
    natives.setPrototype(target, new natives.Proxy(natives.create(natives.getPrototype(target)), handler));
  }

  function object(wire) {
    var node = wire[1], kind = wire[2], properties = wire[6], plain = kind === "Object" || kind === "Array";
    var items = wire[4] ? values(wire[4]) : [], result = kind === "Object" ? {} : base(node, kind, wire[3], items, wire[5] || []);
    for (var i = 0; i < properties.length; i++) {
      var property = properties[i], key = property[0], flags = property[1];
      if (typeof key === "object") key = value(key);
      // A polyfill's class may keep its state under this key. The shape of an instance reports that.
      if (HAS_ONLY_SLOTS[kind] && classes[kind].isReplaced && natives.hasOwn(result, key)) throw natives.UNSUPPORTED;
      inHandler = kind === "Proxy";
      if (property.length > 3) {
        define(result, key, { get: value(property[2]), set: value(property[3]), enumerable: !!(flags & 2), configurable: !!(flags & 4) });
      } else if (plain && flags === 7 && (typeof key === "number" || key === "length" || !(key in result))) {
        var held = typeof property[2] === "object" ? value(property[2]) : property[2];
        if (kind === "Array") store(result, key, held); else result[key] = held;
      } else {
        define(result, key, { value: value(property[2]), writable: !!(flags & 1), enumerable: !!(flags & 2), configurable: !!(flags & 4) });
      }
    }
    inHandler = false;
    if (wire[7]) need(natives.setPrototype)(result, value(wire[7][0]));
    if (kind === "Proxy") {
      var revocable = need(natives.revocable)(items[0], result);
      if (wire[3]) revocable.revoke();
      result = revocable.proxy;
    } else if (run.missed) {
      probe(result, node);
    }
    if (wire[8]) natives.locks[wire[8]](result);
    var position = run.objects.length;
    run.objects[position] = result;
    run.nodes[position] = node;
    run.kinds[position] = kind === "Boxed" ? { string: "String", number: "Number", boolean: "Boolean" }[typeof items[0]] || "Object" : kind;
    return result;
  }

  return {
    value: value,
    /** Fills `target.inputs`, `objects`, `nodes`, `kinds` and `borrowed`, the standard objects used as inputs. */
    build: function (target, wires) {
      run = target;
      for (var i = 0; i < wires.length; i++) target.inputs[i] = value(wires[i]);
    }
  };
}
