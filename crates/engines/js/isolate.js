// Keeps one case from affecting the next, by undoing what it did to shared objects.
// A new realm for each case would be simpler, and ten to a thousand times slower.

/* exported createIsolation */

/** @param {object} natives from intrinsics.js, after any polyfill has loaded */
function createIsolation(natives) {
  "use strict";
  var ownKeys = natives.ownKeys, getDescriptor = natives.getDescriptor, global = natives.global;
  var arrayPrototype = natives.classes.Array.prototype, EMPTY = [], FUNCTION = function () {};
  var objects = [], copies = [];

  function copyOf(object) {
    var keys = ownKeys(object), descriptors = [];
    for (var i = 0; i < keys.length; i++) descriptors[i] = getDescriptor(object, keys[i]);
    return { keys: keys, descriptors: descriptors, prototype: natives.getPrototype(object), extensible: natives.isExtensible(object) };
  }

  function watch(object) {
    if (natives.indexOf(objects, object) >= 0) return;
    copies[objects.length] = copyOf(object);
    objects[objects.length] = object;
  }

  function isSame(a, b) {
    return !!a && (a.value === b.value || b.value !== b.value) && a.get === b.get && a.set === b.set &&
      a.writable === b.writable && a.enumerable === b.enumerable && a.configurable === b.configurable;
  }

  /** Throws if a change cannot be undone. */
  function restore(object, copy) {
    var keys = ownKeys(object), i;
    if (natives.isExtensible(object) !== copy.extensible) throw new Error("locked");
    if (natives.getPrototype(object) !== copy.prototype) natives.setPrototype(object, copy.prototype);
    for (i = 0; i < keys.length; i++) if (natives.indexOf(copy.keys, keys[i]) < 0) delete object[keys[i]];
    for (i = 0; i < copy.keys.length; i++) {
      var descriptor = copy.descriptors[i];
      if (descriptor && !isSame(getDescriptor(object, copy.keys[i]), descriptor)) natives.define(object, copy.keys[i], descriptor);
    }
  }

  /** An assignment makes an enumerable property, so this number changes when a stray one lands on a shared object. */
  function fingerprint() {
    var count = arrayPrototype.length * 1000, key;
    for (key in EMPTY) count += key.length + 1;
    for (key in FUNCTION) count += key.length + 1;
    return count;
  }

  watch(natives.classes.Object.prototype);
  watch(arrayPrototype);
  watch(natives.classes.Function.prototype);
  watch(global);
  var clean = fingerprint(), globalKeys = ownKeys(global).length;

  return {
    watch: watch,
    /**
     * Returns false if the realm is spoiled for good.
     * @param {object[]} borrowed standard objects that the case had as inputs
     * @param {boolean} hasPolyfill whether code ran that may write anywhere; natives write only to their inputs
     * @param {boolean} reachesGlobal whether a sloppy function may have got the global object as its receiver
     */
    undo: function (borrowed, hasPolyfill, reachesGlobal) {
      if (!hasPolyfill && !borrowed.length) return true;
      try {
        var dirty = hasPolyfill && (fingerprint() !== clean ||
          (reachesGlobal && (ownKeys(global).length !== globalKeys || !natives.isExtensible(global))));
        var suspects = dirty ? objects : borrowed;
        for (var i = 0; i < suspects.length; i++) restore(suspects[i], copies[natives.indexOf(objects, suspects[i])]);
        return true;
      } catch (error) {
        return false;
      }
    }
  };
}
