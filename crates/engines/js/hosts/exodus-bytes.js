// Runs a script with the TextDecoder and TextEncoder of @exodus/bytes in the place of Node's: node -e THIS PACKAGE_FOLDER SCRIPT.

/* global require, process */

"use strict";

{
  const [folder, script] = process.argv.slice(1);
  // A plain `require` would read the package.json of the user's current folder.
  const load = require("module").createRequire(script);
  const { TextDecoder, TextEncoder } = load(require("path").join(folder, "encoding.js"));
  Object.assign(globalThis, { TextDecoder, TextEncoder });
  load(script);
}
