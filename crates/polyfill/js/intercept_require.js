// Lets `intercept` replace what Node's `require` gives, as `load` in modules.js does for a bundle.

/* global require, entries, intercept */

var Module = require("module"), plainRequire = Module.prototype.require, indices = Object.create(null);
for (var at = 0; at < entries.length; at++) indices[require.resolve(entries[at])] = at;
Module.prototype.require = function (specifier) {
  var importer = this.filename in indices ? indices[this.filename] : entries.length;
  return intercept(importer, specifier, plainRequire.call(this, specifier));
};
