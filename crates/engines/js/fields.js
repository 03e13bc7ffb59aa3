// Finds the own fields in which a polyfill's class keeps its state, where the native class has internal slots.
// The shape of an instance reports them once. Every other outcome leaves them out, or they would hide all else.

/* exported findOwnFields */

/**
 * @param {object} natives from intrinsics.js, after the polyfill has loaded
 * @returns {{ name: string, prototype: object, keys: Array }[]} one entry for each class, and for each of its iterators
 */
function findOwnFields(natives) {
  "use strict";
  var holders = [];

  function note(name, instance) {
    var keys = natives.ownKeys(instance), prototype = natives.getPrototype(instance);
    // A plain object in place of an iterator has the wrong prototype, whatever its fields.
    if (keys.length && prototype !== natives.classes.Object.prototype) holders[holders.length] = { name: name, prototype: prototype, keys: keys };
  }

  /** With the contents of `Case::instance_shape`, since some fields appear only with the first entry. */
  function sample(name, Class) {
    if (name === "Promise") return Class.resolve(0);
    var collection = new Class();
    collection[name === "Map" || name === "WeakMap" ? "set" : "add"]({}, 0);
    return collection;
  }

  var NAMES = ["Map", "Set", "WeakMap", "WeakSet", "Promise"];
  for (var i = 0; i < NAMES.length; i++) {
    var known = natives.classes[NAMES[i]];
    if (!known || !known.isReplaced) continue;
    try {
      var instance = sample(NAMES[i], known.constructor);
      note(NAMES[i], instance);
      if (instance.entries) note(NAMES[i] + " Iterator", instance.entries());
    } catch (error) { /* a class that cannot do this much has its fields compared */ }
  }
  return holders;
}
