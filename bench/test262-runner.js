// Runs Test262 tests for test262.py, each in a new realm. It reads a request on each line, and answers on one line.

"use strict";

const fs = require("node:fs"), inspector = require("node:inspector"), readline = require("node:readline");
const v8 = require("node:v8"), vm = require("node:vm");

// The library's iterators inherit from the native Iterator, which QuickJS has and Node 20 hides behind a flag.
if (!("Iterator" in globalThis)) v8.setFlagsFromString("--harmony-iterator-helpers");

/**
 * @typedef {object} Request
 * @property {string} [polyfill] a script to load before this test and all later ones
 * @property {string[]} harness paths
 * @property {string} test source text
 * @property {boolean} isAsync
 * @property {number} milliseconds the time limit for each script, with the promise jobs that it starts
 * @property {boolean} [listsFunctions] answer with the polyfill's functions that the test calls, and not with its failure
 */

const POLYFILL_NAME = "polyfill.js";
/** @type {inspector.Session | undefined} */
let profiler;

/** @returns {number[]} where each function of the polyfill ends that has been called since this was last asked */
function calledFunctions() {
  let ends = [];
  profiler.post("Profiler.takePreciseCoverage", (_, { result }) => {
    const functions = result.filter(({ url }) => url === POLYFILL_NAME).flatMap((script) => script.functions);
    ends = functions.filter(({ ranges }) => ranges[0].count > 0).map(({ ranges }) => ranges[0].endOffset);
  });
  return ends;
}

function startProfiler() {
  profiler = new inspector.Session();
  profiler.connect();
  profiler.post("Profiler.enable");
  profiler.post("Profiler.startPreciseCoverage", { callCount: true });
}

/** @type {Map<string, vm.Script>} */
const harnessScripts = new Map();
let polyfillSource = "", polyfill;

/**
 * @param {string} path
 * @returns {vm.Script}
 */
function harnessScript(path) {
  if (!harnessScripts.has(path)) harnessScripts.set(path, new vm.Script(fs.readFileSync(path, "utf8")));
  return harnessScripts.get(path);
}

/**
 * @param {function(string): void} print
 * @param {{timeout: number}} limit
 * @returns {object} a context with the polyfill, and with what Test262 asks of a host
 */
function createRealm(print, limit) {
  const realm = vm.createContext({ print, TextEncoder, TextDecoder }, { microtaskMode: "afterEvaluate" });
  realm.$262 = {
    global: vm.runInContext("this", realm),
    createRealm: () => createRealm(print, limit).$262,
    evalScript: (source) => vm.runInContext(source, realm, limit),
    detachArrayBuffer: (buffer) => void structuredClone(buffer, { transfer: [buffer] }),
  };
  polyfill ??= new vm.Script(polyfillSource, { filename: POLYFILL_NAME });
  polyfill.runInContext(realm, limit);
  // What runs while the polyfill loads is not the test's doing.
  if (profiler) calledFunctions();
  return realm;
}

/**
 * @param {Request} request
 * @returns {string | null} why the test failed
 */
function failure({ harness, test, isAsync, milliseconds }) {
  const limit = { timeout: milliseconds }, printed = [];
  try {
    const realm = createRealm((text) => printed.push(text), limit);
    for (const path of harness) harnessScript(path).runInContext(realm, limit);
    vm.runInContext(test, realm, limit);
  } catch (error) {
    return typeof error?.message === "string" ? `throws: ${error.message}` : "throws";
  }
  if (!isAsync) return null;
  return printed.length ? printed.find((text) => text !== "Test262:AsyncTestComplete") ?? null : "never calls $DONE";
}

// Tests leave promises rejected on purpose.
process.on("unhandledRejection", () => {});

readline.createInterface({ input: process.stdin }).on("line", (line) => {
  const request = JSON.parse(line);
  if (request.polyfill !== undefined) [polyfillSource, polyfill] = [request.polyfill, undefined];
  if (request.listsFunctions && !profiler) startProfiler();
  const reason = failure(request);
  console.log(JSON.stringify(request.listsFunctions ? calledFunctions() : reason));
});
