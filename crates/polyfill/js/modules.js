// A CommonJS loader for a bundle. Each definition is [function, { specifier: index }].

/* exported load */

/**
 * @param {Array} definitions
 * @param {function(number, string, *): *} [intercept] may replace what a module gets for a specifier
 * @returns {function(number): *} gives a module's exports
 */
function load(definitions, intercept) {
  var modules = [];
  return function exportsOf(index) {
    if (!modules[index]) {
      var module = (modules[index] = { exports: {} }), targets = definitions[index][1];
      definitions[index][0].call(module.exports, module, module.exports, function require(specifier) {
        var target = targets[specifier];
        if (typeof target !== "number") throw new Error("cannot find the module " + specifier);
        return intercept ? intercept(index, specifier, exportsOf(target)) : exportsOf(target);
      });
    }
    return modules[index].exports;
  };
}
