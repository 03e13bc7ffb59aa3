// Finds the standard methods that are read while a case runs, by making each a getter for that time.
// It sees what the engine reads on a polyfill's behalf too, as for a spread or a regular expression.

/* exported watchStandardMethods */

/**
 * @param {object} natives from intrinsics.js
 * @param {function(string, (string | symbol))} note is told the owner's name and the key of each read
 * @returns {function()} puts the methods back
 */
function watchStandardMethods(natives, note) {
  "use strict";
  var watched = [];

  function watch(owner, name, key) {
    var descriptor = natives.getDescriptor(owner, key);
    if (!descriptor.configurable || !descriptor.writable || typeof descriptor.value !== "function") return;
    watched[watched.length] = { owner: owner, key: key, descriptor: descriptor };
    natives.define(owner, key, natives.accessor(
      function () { note(name, key); return descriptor.value; },
      function (value) { natives.define(this, key, { value: value, writable: true, enumerable: true, configurable: true }); }));
  }

  function watchAll(name) {
    var owner = natives.resolve(name), keys = owner ? natives.ownKeys(owner) : [];
    for (var i = 0; i < keys.length; i++) watch(owner, name, keys[i]);
  }

  // The first is the global object, which holds no methods.
  for (var i = 1; i < natives.names.length; i++) watchAll(natives.names[i]);
  for (var name in natives.unnamedPrototypes) watchAll(name);
  return function () {
    for (var j = watched.length - 1; j >= 0; j--) natives.define(watched[j].owner, watched[j].key, watched[j].descriptor);
  };
}
