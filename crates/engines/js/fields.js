// Finds the own fields in which a polyfill's class keeps its state, where the native class has internal slots.
// The shape of an instance reports them once. Every other outcome leaves them out, or they would hide all else.

/* exported findOwnFields */

/**
 * @param {object} natives from intrinsics.js, after the polyfill has loaded
 * @param {object[]} instances a description of one instance of each such class
 * @param {function(object): object} build
 * @returns {{ name: string, prototype: object, keys: Array }[]} one entry for each class, and for each of its iterators
 */
function findOwnFields(natives, instances, build) {
  "use strict";
  var holders = [];

  function note(name, instance) {
    var keys = natives.ownKeys(instance), prototype = natives.getPrototype(instance);
    // A plain object in place of an iterator has the wrong prototype, whatever its fields.
    if (keys.length && prototype !== natives.classes.Object.prototype) holders[holders.length] = { name: name, prototype: prototype, keys: keys };
  }

  for (var i = 0; i < instances.length; i++) {
    var name = instances[i].is, known = natives.classes[name];
    if (!known || !known.isReplaced) continue;
    known.keepsFields = true;
    try {
      var instance = build(instances[i]);
      // A promise may get further fields only while it is pending and has a reaction.
      if (instance.then) (instance = instance.then()).then();
      // A collection may get some only once it has been walked, as it is for every outcome.
      if (instance.forEach) instance.forEach(function () {});
      note(name, instance);
      if (instance.entries) note(name + " Iterator", instance.entries());
    } catch (error) { /* a class that cannot do this much has its fields compared */ }
  }
  return holders;
}
