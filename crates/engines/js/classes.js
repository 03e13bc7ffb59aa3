// The classes that the catalogue describes. An instance is made with its constructor, and seen through its public
// interface, so a polyfill's own class can be held against an engine's.

/* exported createClasses */

/** @param {object} natives from intrinsics.js */
function createClasses(natives) {
  "use strict";
  var apply = natives.apply, NONE = [], MOST_ITERATED = 3001;
  var described = natives.create(null), makers = natives.create(null);

  function inherited(prototype, key) {
    for (; prototype; prototype = natives.getPrototype(prototype)) {
      var descriptor = natives.getDescriptor(prototype, key);
      if (descriptor) return descriptor;
    }
    return undefined;
  }

  function drain(iterator) {
    var items = [];
    for (var step; items.length < MOST_ITERATED && !(step = iterator.next()).done;) items[items.length] = step.value;
    return items;
  }

  /** The member is taken once, so that an instance's own properties do not come into it. */
  function reader(prototype, how, key) {
    var descriptor = inherited(prototype, key), member = descriptor && (how === "get" ? descriptor.get : descriptor.value);
    return function (instance) {
      switch (how) {
        case "hide": return natives.UNSHOWN;
        case "get": return member ? apply(member, instance, NONE) : instance[key];
        case "bytes": return new natives.classes.Uint8Array.constructor(instance);
        case "iterate": return drain(apply(member || instance[key], instance, NONE));
        default: return apply(member || instance[key], instance, NONE);
      }
    };
  }

  return {
    /** By name: `readers` for what each shows, `isError` and `isWeb`. */
    described: described,
    /**
     * Runs after any polyfill has loaded.
     * @param {{ name: string, shown: object[], isError: boolean }[]} list
     * @param {function(*): *} buildKey
     */
    learn: function (list, buildKey) {
      for (var i = 0; i < list.length; i++) {
        var name = list[i].name, constructor = natives.resolve(name), shown = list[i].shown || NONE, readers = [];
        if (typeof constructor !== "function" || natives.hasOwn(constructor, "polyjuryIsStandIn")) continue;
        natives.captureClass(name, constructor).hidesFields = !list[i].isError;
        for (var j = 0; j < shown.length; j++) readers[j] = reader(constructor.prototype, shown[j].how, buildKey(shown[j].key));
        described[name] = { readers: readers, isError: !!list[i].isError, isWeb: !!list[i].isWeb };
      }
    },
    /** Arguments that a constructor refuses are for that built-in's own cases to find. */
    make: function (details, args) {
      var source = details.maker, maker = source && natives.need(makers[source] || (makers[source] = natives.attempt("return " + source)));
      try {
        return maker ? apply(maker, undefined, args) : natives.construct(natives.classes[details.className].constructor, args, undefined);
      } catch (error) {
        throw natives.UNSUPPORTED;
      }
    }
  };
}
