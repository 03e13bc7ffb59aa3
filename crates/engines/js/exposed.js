// Lists the functions that an engine has: every global, and the members of the given objects.

/* exported listExposed */

/**
 * @param {object} global
 * @param {Array<[string, function(): object]>} owners each name, with a function that finds the object
 * @returns {string} the names, separated by spaces
 */
function listExposed(global, owners) {
  "use strict";
  var names = [];

  function list(name, owner) {
    var keys = Object.getOwnPropertyNames(owner).concat(Object.getOwnPropertySymbols ? Object.getOwnPropertySymbols(owner) : []);
    keys.forEach(function (key) {
      // A host may load much for a global that is read, so only descriptors are.
      var descriptor = Object.getOwnPropertyDescriptor(owner, key) || {}, held = descriptor.get || descriptor.value;
      var isListed = typeof held === "function" || (owner === global && typeof held === "object" && held !== null);
      var symbol = typeof key === "symbol" && /^Symbol\((Symbol\.\w+)\)$/.exec(String(key));
      if (!isListed || key === "constructor" || (typeof key === "symbol" && !symbol)) return;
      names.push(symbol ? name + "[" + symbol[1] + "]" : owner === global ? key : name + "." + key);
    });
  }

  owners.forEach(function (entry) {
    try { list(entry[0], entry[1]()); } catch (error) { /* the engine lacks this owner */ }
  });
  return names.join(" ");
}
