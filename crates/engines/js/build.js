// Builds values from their descriptions. `wire/writer.rs` writes the format.

/* exported createBuilder */

/**
 * @param {object} natives from intrinsics.js
 * @param {{ callable: function, loggingHandler: function }} functions from functions.js
 * @param {{ make: function }} catalogued from classes.js
 * @returns {{ value: function(*, object): * }} `value` builds one for a run, and adds its objects to the run's lists
 */
function createBuilder(natives, functions, catalogued) {
  "use strict";
  var define = natives.define, apply = natives.apply, reflect = natives.reflect, classes = natives.classes, need = natives.need;
  // An engine learns from a literal or an assignment what it has held, and then stores every array from there in the
  // most general way. Natives learn nothing, so an array that they make and fill is stored as its own elements suggest.
  var NativeArray = Array, store = reflect.set || function (target, key, item) { target[key] = item; };
  var BOXES = { string: "String", number: "Number", boolean: "Boolean" }, NONE = [];
  var standards = natives.create(null);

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

  function standard(name, run) {
    return (run.borrowed[run.borrowed.length] = standards[name] || (standards[name] = need(natives.resolve(name))));
  }

  /** A value that a text is enough to describe. */
  function named(sort, text, run) {
    switch (sort) {
      case "standard": return standard(text, run);
      case "well-known": return need(need(natives.Symbol)[text]);
      case "symbol": return freshSymbol(text, run);
      case "registered": return need(natives.symbolFor)(text);
      default: return need(natives.BigInt)(text);
    }
  }

  function value(wire, run) {
    if (typeof wire !== "object" || wire === null) return wire;
    if (wire.node !== undefined) return object(wire, run);
    switch (wire.is) {
      case "undefined": return undefined;
      case "number": return number(wire);
      case "string": return string(wire.units);
      case "input": return run.inputs[wire.position];
      case "NaN": return NaN;
      case "-0": return -1 / Infinity;
      case "Infinity": return Infinity;
      case "-Infinity": return -Infinity;
      default: return named(wire.is, value(wire.text, run), run);
    }
  }

  function values(wires, run) {
    var list = [];
    for (var i = 0; i < wires.length; i++) list[i] = value(wires[i], run);
    return list;
  }

  /** A typed array, a DataView or, for the class "ArrayBuffer", the buffer itself. */
  function binary(kind, details, items) {
    var View = construct(details.className), Buffer = construct("ArrayBuffer");
    if (details.mostBytes) member("ArrayBuffer", "resize");
    var buffer = details.mostBytes ? new Buffer(details.bytes, { maxByteLength: details.mostBytes }) : new Buffer(details.bytes);
    var elements = new (kind === "TypedArray" ? View : construct("Uint8Array"))(buffer, details.offset);
    for (var i = 0; i < items.length; i++) elements[i] = items[i];
    var result = kind === "ArrayBuffer" ? buffer : details.isBounded ? new View(buffer, 0, items.length) :
      details.offset ? new View(buffer, details.offset) : new View(buffer);
    if (details.isDetached) member("ArrayBuffer", "transfer")(buffer);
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

  /** V8 formats an error's stack when that is first looked at, and would then run the case's getters for its name and message. */
  function withStackRead(error) {
    natives.getDescriptor(error, "stack");
    return error;
  }

  function rest(items) {
    var list = [];
    for (var i = 1; i < items.length; i++) list[i - 1] = items[i];
    return list;
  }

  function base(wire, items, run, isTrap) {
    switch (wire.is) {
      case "Object": return {};
      case "Array":
        var array = apply(NativeArray, undefined, NONE);
        if (wire.sparseLength) array.length = wire.sparseLength;
        return array;
      case "Function": return functions.callable(wire, run, isTrap);
      case "Proxy": return functions.loggingHandler(wire.node, run);
      default: return withSlots(wire.is, wire.details, items, run);
    }
  }

  function withSlots(kind, details, items, run) {
    switch (kind) {
      case "Subclass": return need(natives.makeSubclass)(items[0]);
      case "Boxed": return natives.Object(items[0]);
      case "RegExp": return new (construct("RegExp"))(value(details.source, run), value(details.flags, run));
      case "Instance": return catalogued.make(details, items);
      case "Date": return new (construct("Date"))(items[0]);
      case "Error": return withStackRead(items.length ? natives.construct(items[0], rest(items), undefined) : new (construct("Error"))());
      case "Map": case "WeakMap": return collection(kind, "set", 2, items, run);
      case "Set": case "WeakSet": return collection(kind, "add", 1, items, run);
      case "Arguments": return apply(getArguments, undefined, items);
      case "Iterator": return need(natives.arrayIterator)(items === NONE ? [] : items);
      case "Promise": return promise(details.isRejected, items[0]);
      default: return binary(kind, details, items);
    }
  }

  /** The handler of every probe inherits these traps. */
  var probingTraps = natives.create(null);
  ["get", "has", "set"].forEach(function (trap) {
    var forward = reflect[trap];
    probingTraps[trap] = function (inner, key) {
      this.missed(this.node, key);
      return apply(forward, undefined, arguments);
    };
  });

  /** Slips a proxy in as the prototype, which sees every key that the object lacks and leaves its slots alone. */
  function probe(target, node, missed) {
    var handler = natives.create(probingTraps);
    handler.node = node;
    handler.missed = missed;
    natives.setPrototype(target, new natives.Proxy(natives.create(natives.getPrototype(target)), handler));
  }

  /** A polyfill's class may keep its state under a key that a case wants. The shape of an instance reports that. */
  function needFreeKey(target, className, key) {
    if (classes[className] && classes[className].keepsFields && natives.hasOwn(target, key)) throw natives.UNSUPPORTED;
  }

  function addProperty(target, kind, property, run) {
    var key = typeof property.key === "object" ? value(property.key, run) : property.key, held = property.value;
    needFreeKey(target, kind, key);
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
  function seenAs(kind, details, items) {
    switch (kind) {
      case "Boxed": return BOXES[typeof items[0]] || "Object";
      case "Subclass": return "Function";
      case "Instance": return details.className || "Object";
      default: return kind;
    }
  }

  function object(wire, run, isTrap) {
    var kind = wire.is, elements = wire.elements || NONE, properties = wire.properties || NONE, i;
    var items = wire.items ? values(wire.items, run) : NONE;
    // It is no input whose state is recorded. Where the built-in returns it, it is described as a new object is.
    if (kind === "Large") return catalogued.make(wire.details, items);
    var result = base(wire, items, run, isTrap);
    for (i = 0; i < elements.length; i++) {
      var element = typeof elements[i] === "object" ? value(elements[i], run) : elements[i];
      if (kind === "Array") store(result, i, element); else result[i] = element;
    }
    for (i = 0; i < properties.length; i++) addProperty(result, kind === "Instance" ? wire.details.className : kind, properties[i], run);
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
    run.kinds[position] = seenAs(kind, wire.details, items);
    return result;
  }

  return { value: value, named: named, withSlots: withSlots, seenAs: seenAs, needFreeKey: needFreeKey, probe: probe };
}
