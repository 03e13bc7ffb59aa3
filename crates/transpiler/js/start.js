// Loads a tool in Node. One file of `tools/` comes with this, and defines `prepare`.

/* global prepare */
/* exported start */

/**
 * @param {string} root the folder of the tool's package, or the one in which a command runs
 * @param {string} target such as "es2017"
 * @param {object} options the user's, which go over the tool's most faithful ones
 * @returns {Promise<function(string): string | Promise<string>>} compiles a script, or throws the tool's complaint
 */
async function start(root, target, options) {
  const path = require("node:path"), own = require("node:module").createRequire(path.join(root, "index.js"));

  /** @param {string} subpath */
  async function load(subpath) {
    const manifest = own("./package.json");
    const file = own.resolve(manifest.exports ? path.posix.join(manifest.name, subpath) : path.join(root, subpath));
    const exported = await import(require("node:url").pathToFileURL(file));
    return { ...exported.default, ...exported };
  }

  /** @param {*} base @param {*} over */
  function merged(base, over) {
    const isTable = (value) => value?.constructor === Object;
    if (!isTable(base) || !isTable(over)) return over;
    return { ...base, ...Object.fromEntries(Object.keys(over).map((key) => [key, merged(base[key], over[key])])) };
  }

  const compile = await prepare({ root, load, target, withOptions: (base) => merged(base, options) });
  // A tool refuses a target or an option only once it has something to compile.
  await compile("0;");
  return compile;
}
