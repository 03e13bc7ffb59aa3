// Finds the own fields in which a class keeps its state, where its specification has internal slots. Polyfills do so,
// and so do hosts that write a web API in JavaScript.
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

  /** A class may keep what a getter has worked out in a field of the instance. */
  function readGetters(instance) {
    var prototype = natives.getPrototype(instance), keys = natives.ownKeys(prototype);
    for (var i = 0; i < keys.length; i++) {
      var getter = natives.getDescriptor(prototype, keys[i]).get;
      try { if (getter) natives.apply(getter, instance, []); } catch (error) { /* that is for the getter's own cases */ }
    }
  }

  function note(name, states) {
    var keys = [], prototype = natives.getPrototype(states[0]);
    for (var i = 0; i < states.length; i++) {
      for (var j = 0, own = natives.ownKeys(states[i]); j < own.length; j++) keys[keys.length] = own[j];
    }
    // A plain object in place of an iterator has the wrong prototype, whatever its fields.
    if (keys.length && prototype !== natives.classes.Object.prototype) holders[holders.length] = { name: name, prototype: prototype, keys: keys };
  }

  for (var i = 0; i < instances.length; i++) {
    var name = (instances[i].details && instances[i].details.className) || instances[i].is, known = natives.classes[name];
    if (!known || !known.hidesFields) continue;
    known.keepsFields = true;
    try {
      var instance = build(instances[i]), states = [instance];
      // A promise may have some fields only once it is settled, and others only while it waits with a reaction.
      if (instance.then) (states[1] = instance.then()).then();
      // A collection may get some only once it has been walked, as it is for every outcome.
      if (instance.forEach) instance.forEach(function () {});
      readGetters(instance);
      note(name, states);
      if (instance.entries) note(name + " Iterator", [instance.entries()]);
    } catch (error) { /* a class that cannot do this much has its fields compared */ }
  }
  return holders;
}
