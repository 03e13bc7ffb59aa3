// Writes an outcome as JSON text, which `outcome.rs` reads. Equal outcomes give equal text on every engine.
// Tabs separate the parts, and occur nowhere else.
// The text is assembled by hand, since JSON.stringify may be the built-in under test.

/* global outlineOf */
/* exported createEncoder */

/**
 * @param {object} natives from intrinsics.js
 * @param {object} described the classes of the catalogue, from classes.js
 */
function createEncoder(natives, described) {
  "use strict";
  var indexOf = natives.indexOf, charCodeAt = natives.charCodeAt, getDescriptor = natives.getDescriptor;
  var getPrototype = natives.getPrototype, nameOf = natives.nameOf, classes = natives.classes;
  var LONGEST_STRING = 200, HUGE_STRING = 262144, MOST_KEYS = 3000, MOST_OBJECTS = 2000, DEEPEST = 16;
  var TOO_LARGE = {}, OBJECT_PROTOTYPE = Object.prototype, ARRAY_PROTOTYPE = Array.prototype, FUNCTION_PROTOTYPE = Function.prototype;
  var TYPE_ERROR = TypeError.prototype, isExtensible = natives.isExtensible, enumerableKeys = natives.enumerableKeys;
  var WELL_KNOWN = ("iterator asyncIterator match matchAll replace search split species toPrimitive toStringTag " +
    "hasInstance isConcatSpreadable unscopables dispose asyncDispose").split(" ");
  var wellKnown = WELL_KNOWN.map(function (name) { return natives.Symbol && natives.Symbol[name]; });
  /** Short strings recur in almost every outcome. */
  var strings = natives.create(null), cached = 0;
  // Where `__proto__` is magic even without a prototype, it must not be found here.
  natives.define(strings, "__proto__", { value: '"__proto__"' });
  var MOST_LEAKS = 8;
  var run, target, ancestors, objectsLeft, showsMessage;
  /** While a step's result is written: its objects so far, and whether its errors may be copies of the case's. */
  var met, mayCopyErrors;

  function number(x) {
    if (x === 0) return 1 / x < 0 ? '["n","-0"]' : "0";
    if ((x | 0) === x) return "" + x;
    if (x !== x) return '["n","NaN"]';
    if (x === Infinity || x === -Infinity) return x > 0 ? '["n","Infinity"]' : '["n","-Infinity"]';
    var sign = x < 0 ? -1 : 1, mantissa = x * sign, exponent = 0;
    for (; mantissa >= 604462909807314587353088; exponent += 26) mantissa /= 67108864;
    for (; mantissa >= 9007199254740992; exponent++) mantissa /= 2;
    for (; mantissa < 67108864; exponent -= 26) mantissa *= 67108864;
    for (; mantissa < 4503599627370496; exponent--) mantissa *= 2;
    var low = mantissa % 67108864;
    return '["n",' + ((sign * (mantissa - low) / 67108864) | 0) + "," + ((sign * low) | 0) + "," + exponent + "]";
  }

  function longString(text) {
    if (text.length > HUGE_STRING && !(run && run.isLarge)) throw TOO_LARGE;
    var hash = 0, stride = text.length > 4096 ? (text.length >> 10) | 1 : 1;
    for (var i = 0; i < text.length; i += i < 256 || i > text.length - 512 ? 1 : stride) {
      hash = (hash * 31 + charCodeAt(text, i)) % 1000000007;
    }
    return '["l",' + text.length + "," + hash + "]";
  }

  function string(text) {
    if (text.length > LONGEST_STRING) return longString(text);
    var known = strings[text];
    if (known) return known;
    var units = "", plain = true;
    for (var i = 0; i < text.length; i++) {
      var unit = charCodeAt(text, i);
      if (unit < 32 || unit > 126 || unit === 34 || unit === 92) plain = false;
      units += "," + unit;
    }
    if (!plain) return '["s"' + units + "]";
    known = '"' + text + '"';
    if (cached < 4096) {
      cached++;
      strings[text] = known;
    }
    return known;
  }

  function symbol(value) {
    var position = indexOf(wellKnown, value);
    if (position >= 0) return '["w","' + WELL_KNOWN[position] + '"]';
    var key = natives.keyFor(value);
    return key === undefined ? '["y",' + string(natives.slice(natives.symbolText(value), 7, -1)) + "]" : '["k",' + string(key) + "]";
  }

  /** An input or a standard object by its number or name; `undefined` for any other object. */
  function reference(object) {
    if (object === OBJECT_PROTOTYPE) return '["g","Object.prototype"]';
    if (object === ARRAY_PROTOTYPE) return '["g","Array.prototype"]';
    var position = indexOf(run.objects, object);
    if (position >= 0) return '["i",' + run.nodes[position] + "]";
    var name = nameOf(object);
    return name && '["g","' + name + '"]';
  }

  function encode(value) {
    switch (typeof value) {
      case "number": return value > 0 && (value | 0) === value ? "" + value : number(value);
      case "string": return strings[value] || string(value);
      case "undefined": return '["u"]';
      case "boolean": return value ? "true" : "false";
      case "symbol": return symbol(value);
      case "bigint": return '["b","' + value + '"]';
    }
    return value === null ? "null" : reference(value) || other(value);
  }

  function other(object) {
    // By far the commonest result. This is what the code below would write for it.
    if (!showsMessage && object === run.steps[0].value && run.steps[0].how === "t" &&
        typeof object === "object" && getPrototype(object) === TYPE_ERROR) {
      return '["o","Error",["g","TypeError.prototype"],1,[]]';
    }
    var number = met ? indexOf(met, object) : -1;
    if (number >= 0) return '["m",' + number + "]";
    if (object === natives.UNSHOWN || ancestors.length >= DEEPEST || indexOf(ancestors, object) >= 0) return '["x"]';
    if (--objectsLeft < 0) throw TOO_LARGE;
    var depth = ancestors.length, metBefore = met && met.length;
    ancestors[depth] = object;
    if (met) met[metBefore] = object;
    try {
      return '["o",' + snapshot(object, classOf(object), false) + "]";
    } catch (error) {
      if (error === TOO_LARGE) throw error;
      if (met) met.length = metBefore;
      return '["x"]';
    } finally {
      ancestors.length = depth;
    }
  }

  /** The class of the nearest standard prototype. `contents` finds out whether the internal slots are there. */
  function classOf(object) {
    if (typeof object === "function") return "Function";
    if (natives.isArray(object)) return "Array";
    for (var prototype = getPrototype(object), steps = 0; prototype !== null && steps < 16; steps++) {
      var standard = nameOf(prototype);
      if (standard) {
        var name = natives.slice(standard, 0, -10);
        if (described[name]) return name;
        if (natives.slice(name, -5) === "Error") return "Error";
        if (name !== "Array" && natives.search(name, "Array") > 0) return "TypedArray";
        return READERS[name] ? name : "Object";
      }
      prototype = getPrototype(prototype);
    }
    return "Object";
  }

  function read(className, member, object, argument) {
    var known = classes[className], method = known && known.member(member);
    return method ? method(object, argument) : object[member];
  }

  function bytes(buffer, offset, length) {
    return length ? new classes.Uint8Array.constructor(buffer, offset, length) : [];
  }

  function unbox(className) {
    return function (object) { return [read(className, "valueOf", object)]; };
  }

  var READERS = {
    __proto__: null,
    String: unbox("String"),
    Number: unbox("Number"),
    Boolean: unbox("Boolean"),
    Symbol: unbox("Symbol"),
    BigInt: unbox("BigInt"),
    Date: unbox("Date"),
    Map: function (map) {
      var items = [];
      read("Map", "forEach", map, function (value, key) { items[items.length] = key; items[items.length] = value; });
      return items;
    },
    Set: function (set) {
      var items = [];
      read("Set", "forEach", set, function (value) { items[items.length] = value; });
      return items;
    },
    RegExp: function (regexp) {
      var flags = "", source = read("RegExp", "source", regexp);
      var FLAGS = ["hasIndices", "global", "ignoreCase", "multiline", "dotAll", "unicode", "unicodeSets", "sticky"];
      for (var i = 0; i < FLAGS.length; i++) {
        var getter = classes.RegExp.member(FLAGS[i]);
        if (getter ? getter(regexp) : i > 0 && i < 4 && regexp[FLAGS[i]]) flags += "dgimsuvy"[i];
      }
      // How a source is escaped is up to the engine.
      var escaped = natives.search(source, "/") >= 0 || natives.search(source, "\\") >= 0 || natives.search(source, "\n") >= 0;
      return [escaped ? "<escaped>" : source || "(?:)", flags];
    },
    ArrayBuffer: function (buffer) { return bytes(buffer, 0, read("ArrayBuffer", "byteLength", buffer)); },
    DataView: function (view) {
      return bytes(read("DataView", "buffer", view), read("DataView", "byteOffset", view), read("DataView", "byteLength", view));
    },
    TypedArray: function (array) {
      var items = [], length = read("%TypedArray%", "length", array);
      if (length > MOST_KEYS) throw TOO_LARGE;
      for (var i = 0; i < length; i++) items[i] = array[i];
      return items;
    }
  };

  function readerOf(className) {
    var known = described[className];
    return known ? function (instance) {
      var items = [];
      for (var i = 0; i < known.readers.length; i++) items[i] = known.readers[i](instance);
      return items;
    } : READERS[className];
  }

  function list(values) {
    if (values.length > MOST_KEYS) throw TOO_LARGE;
    var text = "";
    for (var i = 0; i < values.length; i++) text += i ? "," + encode(values[i]) : encode(values[i]);
    return text;
  }

  /** Whether the built-in returned it. */
  function isMade(object) {
    for (var i = 0; i < run.steps.length; i++) {
      var step = run.steps[i];
      if (step.value === object && step.how === "r" && (step.action === "call" || step.action === "construct")) return true;
    }
    return false;
  }

  /** Hosts keep the state of a web API's instances in own fields, and so too that of its iterators, whose class has no name. */
  function isOfWebApi(object, known, isInput) {
    if (known || !target.isWeb || isInput) return !!known && known.isWeb;
    var prototype = getPrototype(object);
    return prototype !== null && !reference(prototype) && typeof object.next === "function";
  }

  /** Engines give functions and errors properties of their own, so only some keys of those are looked at. */
  function keysOf(object, className, isInput) {
    if (className === "Function") return isInput ? enumerableKeys(object) : ["length", "name"];
    // What an error constructor returns is an error, whichever prototype `new.target` gave it.
    if (showsMessage && !isInput && isMade(object)) return ["message", "cause", "errors"];
    var known = described[className];
    if (className !== "Error" && !(known && known.isError)) return isOfWebApi(object, known, isInput) ? [] : natives.ownKeys(object);
    if (isInput) return enumerableKeys(object);
    return met && mayCopyErrors && className === "Error" ? ["message", "cause", "errors"] : ["errors"];
  }

  function isOfSubclass(prototype, holder) {
    return indexOf(run.objects, prototype) < 0 && getPrototype(prototype) === holder.prototype;
  }

  /** The own fields in which a polyfill keeps this object's state, if it is an instance of the polyfill's class. */
  function ownFields(object, prototype, kind) {
    for (var i = 0; i < target.holders.length; i++) {
      var holder = target.holders[i], isConstructed = target.value.prototype === holder.prototype && isMade(object);
      var isInstance = prototype === holder.prototype || (prototype !== null && isOfSubclass(prototype, holder));
      if (kind ? kind === holder.name : isInstance || isConstructed) return holder.keys;
    }
    return undefined;
  }

  /** Whether a polyfill's collection put the key on the input while the case was being built. */
  function isTag(object, key) {
    for (var i = 0; i < run.tags.length; i++) if (run.tags[i].input === object && run.tags[i].key === key) return true;
    return false;
  }

  /** Node and Bun put prototypes of their own, which hold its `code`, between a web API's error and its type. */
  function prototypeOf(object, className, isInput) {
    var prototype = getPrototype(object);
    var mayBeCoded = target.isWeb && className === "Error" && !isInput, MOST_SKIPPED = 2;
    for (var i = 0; mayBeCoded && i < MOST_SKIPPED && prototype !== null && !reference(prototype); i++) prototype = getPrototype(prototype);
    return prototype;
  }

  /** What an object shows through getters or in a sample, as fields that cannot be written. */
  function shownFields(object, keys) {
    var text = "";
    for (var i = 0; i < keys.length; i++) text += ",[" + string("" + keys[i]) + ",0," + encode(object[keys[i]]) + "]";
    return text;
  }

  /** Where a view lies in its buffer. The view's items have its bytes, and those outside it are no part of it. */
  function placeInBuffer(view, className) {
    var owner = className === "DataView" ? className : "%TypedArray%", buffer = read(owner, "buffer", view);
    var number = indexOf(met, buffer), shown = reference(buffer) || (number >= 0 && '["m",' + number + "]");
    if (!shown) {
      met[met.length] = buffer;
      shown = '["o","Object",["x"],1,[]' + shownFields(buffer, ["byteLength"]) + "]";
    }
    return ',["byteOffset",0,' + encode(read(owner, "byteOffset", view)) + '],["buffer",0,' + shown + "]";
  }

  function snapshot(object, className, isInput) {
    var kind = isInput ? className : undefined;
    var outline = run.isLarge ? outlineOf(object, className, natives, MOST_KEYS) : undefined;
    if (outline) return '"' + className + '",' + (reference(getPrototype(object)) || '["x"]') + ",1,[]" + shownFields(object, outline);
    var items = "", reader = readerOf(className);
    if (reader) {
      try {
        items = list(reader(object));
      } catch (error) {
        if (error === TOO_LARGE) throw error;
        className = "Object";
      }
    }
    var prototype = prototypeOf(object, className, isInput), keys = keysOf(object, className, isInput);
    if (keys.length > MOST_KEYS) throw TOO_LARGE;
    var text = '"' + className + '",' + (prototype === null ? "null" : reference(prototype) || '["x"]') +
      (isExtensible(object) ? ",1,[" : ",0,[") + items + "]";
    if (met && (className === "TypedArray" || className === "DataView")) text += placeInBuffer(object, className);
    var isOrdinary = className === "Object" || className === "Array", last = "";
    var fields = target.holders.length ? ownFields(object, prototype, kind) : undefined;
    for (var i = 0; i < keys.length; i++) {
      var key = keys[i], isName = typeof key === "string";
      if ((!isOrdinary && isHidden(className, key)) || (fields && indexOf(fields, key) >= 0)) continue;
      if (run.tags.length && isTag(object, key)) continue;
      var descriptor = getDescriptor(object, key) || (READERS[className] || className === "Array" ? assumed(object, key) : undefined);
      if (descriptor === undefined) continue;
      var flags = (descriptor.enumerable ? 2 : 0) + (descriptor.configurable ? 4 : 0), writable = descriptor.writable;
      var field = ",[" + (isName ? strings[key] || string(key) : symbol(key)) + "," + (writable === undefined ?
        flags + "," + encode(descriptor.get) + "," + encode(descriptor.set) :
        (writable ? flags + 1 : flags) + "," + encode(descriptor.value)) + "]";
      // Engines disagree on where an array's own `length` stands among its keys; only ownKeys cases should see that.
      if (key === "length" && className === "Array") last = field; else text += field;
    }
    return text + last;
  }

  /** MuJS lists the keys of a dense array but has no descriptors for them. */
  function assumed(object, key) {
    return { value: object[key], writable: true, enumerable: key !== "length" && key !== "lastIndex", configurable: key !== "length" && key !== "lastIndex" };
  }

  /** Own keys that the items already cover, or that depend on the engine's edition. */
  function isHidden(className, key) {
    if (className === "Arguments") return typeof key !== "string" || key === "callee" || key === "caller";
    if (typeof key !== "string") return false;
    if (className === "TypedArray" || className === "String") return key === "length" || "" + (key >>> 0) === key;
    return className === "RegExp" && !classes.RegExp.member("source") &&
      (key === "source" || key === "global" || key === "ignoreCase" || key === "multiline");
  }

  /** Most input functions end as they began, with nothing to tell. */
  function state(object, kind) {
    var isBare = kind === "Function" && getPrototype(object) === FUNCTION_PROTOTYPE && isExtensible(object) && !enumerableKeys(object).length;
    return isBare ? '"Function",["g","Function.prototype"],1,[]' : snapshot(object, kind, true);
  }

  /** How a step ended. An object that an earlier step returned too is given as that step's result. */
  function ending(position) {
    var step = run.steps[position], value = step.value, text;
    if (step.how !== "r" && step.how !== "t") return '["' + step.how + '"]';
    for (var i = 0; i < position && !text && step.how === "r" && natives.Object(value) === value && !reference(value); i++) {
      if (run.steps[i].how === "r" && run.steps[i].value === value) text = '["r",' + i + "]";
    }
    met = [];
    mayCopyErrors = step.how === "r" && step.action === "call" && indexOf(run.kinds, "Error") >= 0;
    text = text || encode(value);
    met = undefined;
    return '["' + step.how + '",' + text + "]";
  }

  function event(seen) {
    var isCall = seen.action === "call", text = "[" + seen.node + ',"' + seen.action + (isCall ? '",' + encode(seen.receiver) : '"');
    if (seen.args.length > MOST_KEYS) throw TOO_LARGE;
    for (var i = isCall ? 0 : 1; i < seen.args.length; i++) text += "," + encode(seen.args[i]);
    return text + "]";
  }

  function outcome() {
    var text = "[[", count = run.steps.length, i;
    while (count && run.steps[count - 1].how === "s") count--;
    for (i = 0; i < count; i++) text += i ? "," + ending(i) : ending(i);
    text += "],\t[";
    for (var separator = "[", k = 0; k < run.objects.length; k++) {
      if (run.kinds[k] === "Proxy") continue;
      text += separator + run.nodes[k] + "," + state(run.objects[k], run.kinds[k]) + "]";
      separator = ",[";
    }
    text += "],\t[";
    for (i = 0; i < run.trace.length; i++) text += i ? "," + event(run.trace[i]) : event(run.trace[i]);
    return text + "]";
  }

  function key(value) {
    return typeof value === "string" ? string(value) : symbol(value);
  }

  function itemsOf(className, object) {
    var reader = readerOf(className), items = reader && reader(object), known = described[className];
    if (known && (known.isError || indexOf(items, natives.UNSHOWN) >= 0)) throw natives.UNSUPPORTED;
    return items;
  }

  /** A host's encoder knows nothing of polyfills' own fields, or of errors that are shown in full. */
  function isUsual(finished, chosen) {
    return !chosen.makesErrors && !chosen.isWeb && !chosen.holders.length && !finished.tags.length && !finished.isLarge &&
      !!classes.RegExp.member("source");
  }

  function begin(finished, chosen) {
    run = finished;
    target = chosen;
    ancestors = [];
    met = undefined;
    objectsLeft = MOST_OBJECTS;
    // The messages of errors are specified only where making them is the built-in's job.
    showsMessage = target.makesErrors;
  }

  return {
    key: key,
    // For a host's own encoder.
    isUsual: isUsual, encode: encode, classOf: classOf, itemsOf: itemsOf,
    /**
     * The completions, the state and the trace, or `undefined` if they are too large. `close` must follow.
     * @param {object} finished the case
     * @param {object} chosen the built-in
     */
    outcome: function (finished, chosen) {
      begin(finished, chosen);
      try {
        // A host that ran the case has already tried.
        var text = natives.shortcuts && !run.isInHost && isUsual(run, target) ? natives.shortcuts.outcome(run) : null;
        return text === null ? outcome() : text;
      } catch (error) {
        return undefined;
      }
    },
    /** For bulk.js: only how the first step ended. */
    completion: function (finished, chosen) {
      var step = finished.steps[0], type = typeof step.value;
      if (step.how === "r" && (type === "number" || type === "boolean" || (type === "string" && step.value.length <= LONGEST_STRING))) {
        return '["r",' + encode(step.value) + "]";
      }
      begin(finished, chosen);
      try { return ending(0); } catch (error) { return "limit"; }
    },
    /** Ends an outcome, with a fourth part if there are leaks. */
    close: function (text, leaks) {
      for (var i = 0; i < leaks.length && i < MOST_LEAKS; i++) {
        text += (i ? ',["' : ',\t[["') + leaks[i].owner + '",' + key(leaks[i].key) + ',"' + leaks[i].change + '"]';
      }
      return text + (leaks.length ? "]]" : "]");
    }
  };
}
