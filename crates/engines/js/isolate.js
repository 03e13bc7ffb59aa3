// Keeps one case from affecting the next, by undoing what it did to shared objects, and tells what a polyfill did to them.
// A new realm for each case would be simpler, and ten to a thousand times slower.

/* exported createIsolation */

/**
 * @param {object} natives from intrinsics.js, after any polyfill has loaded
 * @param {boolean} hasPolyfill whether code runs that may write anywhere; natives write only to their inputs
 */
function createIsolation(natives, hasPolyfill) {
  "use strict";
  var ownKeys = natives.ownKeys, getDescriptor = natives.getDescriptor, isExtensible = natives.isExtensible;
  var objects = [], copies = [], shortcuts = natives.shortcuts;

  function copyOf(object) {
    var keys = ownKeys(object), descriptors = [], dataKeys = [], values = [];
    for (var i = 0; i < keys.length; i++) {
      var descriptor = (descriptors[i] = getDescriptor(object, keys[i]));
      // NaN would look changed after every case.
      if (!descriptor || !descriptor.writable && !descriptor.configurable || !natives.hasOwn(descriptor, "value") || descriptor.value !== descriptor.value) continue;
      values[dataKeys.length] = descriptor.value;
      dataKeys[dataKeys.length] = keys[i];
    }
    return { keys: keys, descriptors: descriptors, dataKeys: dataKeys, values: values,
      prototype: natives.getPrototype(object), extensible: isExtensible(object) };
  }

  function watch(object) {
    if (natives.indexOf(objects, object) >= 0) return;
    copies[objects.length] = copyOf(object);
    if (shortcuts) shortcuts.copy(objects.length, object);
    objects[objects.length] = object;
  }

  function isSame(a, b) {
    return (a.value === b.value || b.value !== b.value) && a.get === b.get && a.set === b.set &&
      a.writable === b.writable && a.enumerable === b.enumerable && a.configurable === b.configurable;
  }

  /** Runs after every case, so it reads values and no descriptors. */
  function looksUntouched(object, copy) {
    var keys = copy.dataKeys, values = copy.values;
    for (var i = keys.length - 1; i >= 0; i--) if (object[keys[i]] !== values[i]) return false;
    return ownKeys(object).length === copy.keys.length && isExtensible(object) === copy.extensible;
  }

  /** Tells `note` of each write. Throws if a change cannot be undone. */
  function restore(object, copy, note) {
    var keys = ownKeys(object), i;
    for (i = 0; i < keys.length; i++) {
      if (natives.indexOf(copy.keys, keys[i]) >= 0) continue;
      note(keys[i], "adds");
      delete object[keys[i]];
    }
    for (i = 0; i < copy.keys.length; i++) {
      var before = copy.descriptors[i], now = getDescriptor(object, copy.keys[i]);
      if (!before || (now && isSame(now, before))) continue;
      // Hosts define some globals as getters that replace themselves when they are first read.
      if (!now) note(copy.keys[i], "deletes"); else if (!before.get && now.value !== before.value) note(copy.keys[i], "changes");
      natives.define(object, copy.keys[i], before);
    }
    if (isExtensible(object) !== copy.extensible) throw new Error("locked");
    if (natives.getPrototype(object) !== copy.prototype) natives.setPrototype(object, copy.prototype);
  }

  function ignore() {}

  function restoreStandard(position, leaks) {
    restore(objects[position], copies[position], function (key, change) {
      // A write to an index of `Array.prototype` would meet an assignment here.
      natives.define(leaks, leaks.length, { value: { owner: natives.names[position], key: key, change: change } });
    });
  }

  var standardCount = hasPolyfill ? natives.named.length : 0;
  for (var position = 0; position < standardCount; position++) watch(natives.named[position]);

  /** The first position in a range whose object may have changed, or else the range's end. */
  function firstTouched(start, end) {
    return shortcuts && start < end ? shortcuts.firstTouched(start, end) : start;
  }

  function giveBack(at) {
    if (firstTouched(at, at + 1) !== at) return;
    restore(objects[at], copies[at], ignore);
    if (shortcuts) shortcuts.copy(at, objects[at]);
  }

  return {
    watch: watch,
    /**
     * Returns false if the realm is spoiled for good.
     * @param {object[]} borrowed standard objects that the case had as inputs, which the built-in may rightly change
     * @param {{ owner: string, key: (string|symbol), change: string }[]} leaks gets the writes to all the others
     */
    undo: function (borrowed, leaks) {
      var i;
      try {
        for (i = 0; i < borrowed.length; i++) giveBack(natives.indexOf(objects, borrowed[i]));
        for (i = firstTouched(0, standardCount); i < standardCount; i = firstTouched(i + 1, standardCount)) {
          if (!looksUntouched(objects[i], copies[i])) restoreStandard(i, leaks);
          if (shortcuts) shortcuts.copy(i, objects[i]);
        }
        return true;
      } catch (error) {
        return false;
      }
    }
  };
}
