// Finds the standard methods that are read while a case runs, by making each a getter for that time.
// It sees what the engine reads on a polyfill's behalf too, as for a spread or a regular expression.

/* exported createWatch */

/** @param {object} natives from intrinsics.js, after any polyfill has loaded */
function createWatch(natives) {
  "use strict";
  var watched = [], note;

  function add(owner, name, key) {
    var descriptor = natives.getDescriptor(owner, key);
    if (!descriptor.configurable || !descriptor.writable || typeof descriptor.value !== "function") return;
    watched[watched.length] = { owner: owner, key: key, descriptor: descriptor, accessor: natives.accessor(
      function () { note(name, key); return descriptor.value; },
      function (value) { natives.define(this, key, { value: value, writable: true, enumerable: true, configurable: true }); }) };
  }

  var owners = [];
  function addAll(name) {
    var owner = natives.resolve(name), keys = owner && natives.indexOf(owners, owner) < 0 ? natives.ownKeys(owner) : [];
    owners[owners.length] = owner;
    for (var i = 0; i < keys.length; i++) add(owner, name, keys[i]);
  }

  function defineAll(field) {
    for (var j = 0; j < watched.length; j++) natives.define(watched[j].owner, watched[j].key, watched[j][field]);
  }

  // The first is the global object, which holds no methods.
  for (var i = 1; i < natives.names.length; i++) addAll(natives.names[i]);
  for (var name in natives.unnamedPrototypes) addAll(name);
  return {
    /** @param {function(string, (string | symbol))} listener is told the owner's name and the key of each read */
    start: function (listener) {
      note = listener;
      defineAll("accessor");
    },
    /** Puts the methods back. */
    stop: function () { defineAll("descriptor"); }
  };
}
