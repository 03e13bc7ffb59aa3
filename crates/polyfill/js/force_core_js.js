// Makes a core-js module install its own code although the native is there and passes its feature tests.
// Only the modules under test are deceived; the internals that they use still see the engine as it is.

/* exported force, lendKeys */

/** Feature tests run while the modules load. Later, `fails` is how a built-in tries something on its input. */
var isLoading = true;

/**
 * core-js finds the engine's `Iterator.prototype` through `[].keys()`, and without that makes one of its own. This stands in
 * for the removed native until that one call.
 * @returns {function()} takes it away, if it was never called
 */
function lendKeys() {
  function withdraw() { if (Array.prototype.keys === keys) delete Array.prototype.keys; }
  function keys() {
    withdraw();
    return [][Symbol.iterator]();
  }
  if (![].keys && [].entries) Object.defineProperty(Array.prototype, "keys", { value: keys, writable: true, configurable: true });
  return withdraw;
}

/** @param {number} entries how many modules, from the first, are under test */
function force(entries) {
  return function (importer, specifier, exported) {
    // The wrappers around the typed arrays' constructors are made by an internal, which has their feature test too.
    if (specifier === "../internals/typed-array-constructors-require-wrappers") return true;
    if (importer >= entries) return exported;
    if (specifier === "../internals/is-forced") return function () { return true; };
    if (specifier === "../internals/fails") return function (attempt) { return isLoading || exported(attempt); };
    // These two are for the helpers: `exec` wraps the native, and a symbol method takes no shortcut through a native.
    if (importer > 0 && specifier === "../internals/regexp-unsupported-dot-all") return true;
    if (importer > 0 && specifier === "../internals/internal-state") {
      return Object.create(exported, { has: { value: function () { return true; } } });
    }
    if (specifier !== "../internals/export") return exported;
    return function (options, source) {
      options.forced = true;
      return exported(options, source);
    };
  };
}
