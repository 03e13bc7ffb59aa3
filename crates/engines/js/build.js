// Builds values from their descriptions. `wire/writer.rs` writes the format.

/* exported createBuilder */

/**
 * @param {object} natives from intrinsics.js
 * @param {{ callable: function, loggingHandler: function }} functions from functions.js
 * @param {{ make: function }} catalogued from classes.js
 * @returns {function(*, object): *} builds a value for a run, and adds its objects to the run's lists
 */
function createBuilder(natives, functions, catalogued) {
  "use strict";
  var define = natives.define, apply = natives.apply, reflect = natives.reflect, classes = natives.classes, need = natives.need;
  // An engine learns from a literal or an assignment what it has held, and then stores every array from there in the
  // most general way. Natives learn nothing, so an array that they make and fill is stored as its own elements suggest.
  var NativeArray = Array, store = reflect.set || function (target, key, item) { target[key] = item; };
  var BOXES = { string: "String", number: "Number", boolean: "Boolean" }, NONE = [];

  function member(className, name) {
    return need(need(classes[className]).member(name));
  }

  function construct(className) {
    return need(classes[className]).constructor;
  }

  /** Numbers arrive as exact binary fractions, so that no engine's decimal parser is trusted. */
  function number(wire) {
    var result = wire.high * 67108864 + wire.low, exponent = wire.exponent;
    for (; exponent >= 26; exponent -= 26) result *= 67108864;
    for (; exponent <= -26; exponent += 26) result /= 67108864;
    return exponent < 0 ? result / (1 << -exponent) : result * (1 << exponent);
  }

  function string(units) {
    var text = "", i;
    for (i = 0; i < units.length; i++) text += natives.fromCharCode(units[i]);
    need(text.length === units.length);
    for (i = 0; i < units.length; i++) need(natives.charCodeAt(text, i) === units[i]);
    return text;
  }

  /** Within a run, one description is one symbol. */
  function freshSymbol(description, run) {
    var symbols = run.symbols || (run.symbols = natives.create(null)), create = need(natives.Symbol);
    return symbols["$" + description] || (symbols["$" + description] = description ? create(description) : create());
  }

  function value(wire, run) {
    if (typeof wire !== "object" || wire === null) return wire;
    if (wire.node !== undefined) return object(wire, run);
    switch (wire.is) {
      case "undefined": return undefined;
      case "number": return number(wire);
      case "standard": return (run.borrowed[run.borrowed.length] = need(natives.resolve(wire.name)));
      case "well-known": return need(need(natives.Symbol)[wire.name]);
      case "string": return string(wire.units);
      case "symbol": return freshSymbol(value(wire.description, run), run);
      case "registered": return need(natives.symbolFor)(value(wire.description, run));
      case "bigint": return need(natives.BigInt)(wire.digits);
      case "input": return run.inputs[wire.position];
      case "NaN": return NaN;
      case "-0": return -1 / Infinity;
      case "Infinity": return Infinity;
      default: return -Infinity;
    }
  }

  function values(wires, run) {
    var list = [];
    for (var i = 0; i < wires.length; i++) list[i] = value(wires[i], run);
    return list;
  }

  /** A typed array, a DataView or, for the class "ArrayBuffer", the buffer itself. */
  function binary(wire, items) {
    var View = construct(wire.className), Buffer = construct("ArrayBuffer");
    if (wire.mostBytes) member("ArrayBuffer", "resize");
    var buffer = wire.mostBytes ? new Buffer(wire.bytes, { maxByteLength: wire.mostBytes }) : new Buffer(wire.bytes);
    var elements = new (wire.is === "TypedArray" ? View : construct("Uint8Array"))(buffer, wire.offset);
    for (var i = 0; i < items.length; i++) elements[i] = items[i];
    var result = wire.is === "ArrayBuffer" ? buffer : wire.isBounded ? new View(buffer, 0, items.length) :
      wire.offset ? new View(buffer, wire.offset) : new View(buffer);
    if (wire.isDetached) member("ArrayBuffer", "transfer")(buffer);
    return result;
  }

  function collection(className, adder, width, items, run) {
    var result = new (construct(className))(), add = member(className, adder);
    for (var i = 0; i < items.length; i += width) {
      var key = items[i], before = classes[className].isReplaced && isPlainInput(key, run) ? natives.ownKeys(key) : undefined;
      add(result, key, items[i + 1]);
      if (before) noteTags(key, before, run);
    }
    return result;
  }

  /** Whether listing its keys runs no trap. */
  function isPlainInput(item, run) {
    var position = natives.indexOf(run.objects, item);
    return position >= 0 && run.kinds[position] !== "Proxy";
  }

  /** A polyfill's collection may mark its keys. That is a fault of its `set` or `add`, not of every other method. */
  function noteTags(input, before, run) {
    var keys = natives.ownKeys(input);
    for (var i = 0; i < keys.length; i++) if (natives.indexOf(before, keys[i]) < 0) run.tags[run.tags.length] = { input: input, key: keys[i] };
  }

  function promise(isRejected, item) {
    var Class = need(classes.Promise), result = apply(need(isRejected ? Class.reject : Class.resolve), Class.constructor, [item]);
    if (isRejected) member("Promise", "then")(result, undefined, function () {});
    return result;
  }

  function getArguments() { return arguments; }

  function base(wire, items, run, isTrap) {
    switch (wire.is) {
      case "Object": return {};
      case "Array":
        var array = apply(NativeArray, undefined, NONE);
        if (wire.sparseLength) array.length = wire.sparseLength;
        return array;
      case "Function": return functions.callable(wire, run, isTrap);
      case "Proxy": return functions.loggingHandler(wire.node, run);
      case "Subclass": return need(natives.makeSubclass)(items[0]);
      case "Boxed": return natives.Object(items[0]);
      case "RegExp": return new (construct("RegExp"))(value(wire.source, run), value(wire.flags, run));
      case "Instance": return catalogued.make(wire, items);
      case "Date": return new (construct("Date"))(items[0]);
      case "Error": return new (construct("Error"))();
      case "Map": case "WeakMap": return collection(wire.is, "set", 2, items, run);
      case "Set": case "WeakSet": return collection(wire.is, "add", 1, items, run);
      case "Arguments": return apply(getArguments, undefined, items);
      case "Iterator": return need(natives.arrayIterator)(items === NONE ? [] : items);
      case "Promise": return promise(wire.isRejected, items[0]);
      default: return binary(wire, items);
    }
  }

  /** Slips a proxy in as the prototype, which sees every key that the object lacks and leaves its slots alone. */
  function probe(target, node, missed) {
    var handler = natives.create(null);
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

  function addProperty(target, kind, property, run) {
    var key = typeof property.key === "object" ? value(property.key, run) : property.key, held = property.value;
    // A polyfill's class may keep its state under this key. The shape of an instance reports that.
    if (classes[kind] && classes[kind].keepsFields && natives.hasOwn(target, key)) throw natives.UNSUPPORTED;
    if (property.getter) {
      return define(target, key, { get: value(property.getter, run), set: value(property.setter, run), enumerable: !property.isHidden, configurable: !property.isPermanent });
    }
    if (typeof held === "object" && held !== null) held = held.node !== undefined ? object(held, run, kind === "Proxy") : value(held, run);
    var isUsual = !property.isReadOnly && !property.isHidden && !property.isPermanent;
    if (isUsual && (kind === "Object" || kind === "Array") && (typeof key === "number" || key === "length" || !(key in target))) {
      return kind === "Array" ? store(target, key, held) : (target[key] = held);
    }
    return define(target, key, { value: held, writable: !property.isReadOnly, enumerable: !property.isHidden, configurable: !property.isPermanent });
  }

  /** The class that an input's state is read as. */
  function seenAs(wire, items) {
    switch (wire.is) {
      case "Boxed": return BOXES[typeof items[0]] || "Object";
      case "Subclass": return "Function";
      case "Instance": return wire.className || "Object";
      default: return wire.is;
    }
  }

  function object(wire, run, isTrap) {
    var kind = wire.is, elements = wire.elements || NONE, properties = wire.properties || NONE, i;
    var items = wire.items ? values(wire.items, run) : NONE, result = base(wire, items, run, isTrap);
    for (i = 0; i < elements.length; i++) {
      var element = typeof elements[i] === "object" ? value(elements[i], run) : elements[i];
      if (kind === "Array") store(result, i, element); else result[i] = element;
    }
    for (i = 0; i < properties.length; i++) addProperty(result, kind === "Instance" ? wire.className : kind, properties[i], run);
    if (wire.parent !== undefined) need(natives.setPrototype)(result, value(wire.parent, run));
    if (kind === "Proxy") {
      var revocable = need(natives.revocable)(items[0], result);
      if (wire.isRevoked) revocable.revoke();
      result = revocable.proxy;
    } else if (run.missed && kind !== "Subclass") {
      probe(result, wire.node, run.missed);
    }
    if (wire.lock) natives.locks[wire.lock](result);
    var position = run.objects.length;
    run.objects[position] = result;
    run.nodes[position] = wire.node;
    run.kinds[position] = seenAs(wire, items);
    return result;
  }

  return value;
}
