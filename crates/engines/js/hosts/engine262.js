// Makes the engine262 library act as a shell with `print` and `readline`: node -e THIS PACKAGE_FOLDER SCRIPT.
// Its own command line cannot read standard input, and a process for each batch costs more than a second.

/* global require, process, Buffer */

"use strict";

const fs = require("fs");
const [folder, script] = process.argv.slice(1);
const { Agent, CreateBuiltinFunction, Descriptor, ManagedRealm, ThrowCompletion, Value, setSurroundingAgent } =
  // A plain `require` would read the package.json of the user's current folder.
  require("module").createRequire(script)(require("path").join(folder, "lib", "engine262.js"));

const chunk = Buffer.alloc(16384);
let pending = "";

/** @returns {object} the next line as an engine262 value, or its `undefined` at the end */
function readline() {
  while (!pending.includes("\n")) {
    const count = fs.readSync(0, chunk);
    if (!count) return Value.undefined;
    pending += chunk.toString("latin1", 0, count);
  }
  const line = pending.slice(0, pending.indexOf("\n"));
  pending = pending.slice(line.length + 1);
  return Value(line);
}

/** @param {{ stringValue: function(): string }} line */
function print(line) {
  fs.writeFileSync(1, line.stringValue() + "\n");
  return Value.undefined;
}

setSurroundingAgent(new Agent({}));
const realm = new ManagedRealm({});
const leave = realm.pushTopContext();
for (const steps of [readline, print]) {
  const descriptor = { Value: CreateBuiltinFunction.from(steps), Writable: true, Enumerable: false, Configurable: true };
  realm.GlobalObject.properties.set(steps.name, Descriptor(descriptor));
}
leave();
realm.evaluateScript(fs.readFileSync(script, "utf8"), { specifier: script }, (completion) => {
  if (completion instanceof ThrowCompletion) throw new Error("the harness threw");
});
