// What esm.rs rewrites imports and exports to. It stands in each ES module's function.

/* global exports, require */
/* exported $$require, $$meta, $$exportAll, $$withDefault, $$unbound */

var $$require = require, $$meta = { url: "file:///polyfill.js" };
Object.defineProperty(exports, "__esModule", { value: true });

function $$export(name, read) {
  Object.defineProperty(exports, name, { enumerable: true, get: read });
}

function $$exportAll(module) {
  Object.keys(Object(module)).forEach(function (name) {
    if (name !== "default" && !Object.getOwnPropertyDescriptor(exports, name)) $$export(name, function () { return module[name]; });
  });
}

function $$withDefault(module) {
  return module && module.__esModule ? module : { "default": module };
}

function $$unbound(callee) {
  return callee;
}
