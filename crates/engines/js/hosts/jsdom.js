// Runs a script with jsdom's events, signals, headers, blobs and forms in the place of Node's: node -e THIS PACKAGE_FOLDER SCRIPT.

/* global require, process */

"use strict";

{
  const [folder, script] = process.argv.slice(1);
  // A plain `require` would read the package.json of the user's current folder.
  const load = require("module").createRequire(script);
  const { JSDOM, VirtualConsole } = load(folder);
  // A window that runs no scripts has no realm of its own, so its errors and promises are Node's. Its console is silent.
  const { window } = new JSDOM("", { virtualConsole: new VirtualConsole() });
  // `AbortSignal.timeout` must wait as long as it is told, and jsdom's timer would fire at once for a delay past 32 bits.
  const setTimer = window.setTimeout;
  window.setTimeout = (callback, delay) => (delay < 2 ** 31 ? setTimer(callback, delay) : 0);
  for (const name of "EventTarget Event CustomEvent AbortController AbortSignal DOMException Headers Blob File FormData".split(" ")) {
    Object.defineProperty(globalThis, name, { value: window[name], writable: true, configurable: true });
  }
  load(script);
}
