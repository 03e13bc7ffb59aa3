// Makes a core-js module install its own code although the native is there and passes its feature tests.
// Only the modules under test are deceived; the internals that they use still see the engine as it is.

/* exported force */

/** @param {number} entries how many modules, from the first, are under test */
function force(entries) {
  return function (importer, specifier, exported) {
    if (importer >= entries) return exported;
    if (specifier === "../internals/fails" || specifier === "../internals/is-forced") return function () { return true; };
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
