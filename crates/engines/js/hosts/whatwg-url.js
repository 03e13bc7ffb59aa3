// Runs a script with whatwg-url's classes in the place of Node's: node -e THIS PACKAGE_FOLDER SCRIPT.

/* global require, process */

"use strict";

{
  const [folder, script] = process.argv.slice(1);
  // A plain `require` would read the package.json of the user's current folder.
  const load = require("module").createRequire(script);
  const classes = load(require("path").join(folder, "webidl2js-wrapper.js"));
  classes.URL.install(globalThis, ["Window"]);
  classes.URLSearchParams.install(globalThis, ["Window"]);
  load(script);
}
