// Polyfills reach the global object by whichever name their usual host has for it.

/* global globalThis */

["globalThis", "self", "window", "global"].forEach(function (name) {
  if (!(name in globalThis)) Object.defineProperty(globalThis, name, { value: globalThis, writable: true, configurable: true });
});
