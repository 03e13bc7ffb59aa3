// Runs scripts on a marked engine262 and tells which ways they took: node -e THIS MARKED_FILE WIDTHS.
// marker.rs puts the calls of the hooks there, and trail.rs has the requests and replies. Each is one line:
//   B expression   take the function that this gives as the built-in        R request   run a script

/* global require, process, Buffer */

"use strict";

const fs = require("fs");
const [file, widths] = process.argv.slice(1);
const [WAYS, SITES, CALLERS] = JSON.parse(widths).map((bits) => 2 ** bits);
const OWN_CONTEXT = 1, METHOD_CONTEXT = SITES * CALLERS, TIE = 2;
// An ordinary case calls a few thousand functions.
const MOST_STEPS = 400000, MOST_DETAILS = 400;
const TOO_LONG = new Error("too many steps");

let builtin = -1, steps = 0, handed = 0, ownSite = 0, left, isDetailed = false;
let marks = new Set(), accesses = [], comparisons = [], events = [];

/** @param {string} text @returns {number[]} */
const units = (text) => Array.from({ length: Math.min(text.length, 40) }, (_, at) => text.charCodeAt(at));

/** @param {number} context @param {number} way the first of a point that has no second */
function $pass(context, way) {
  if (context) marks.add(context * WAYS + way + 1).add(context * WAYS + way);
}

const hooks = {
  $pass,
  $enter(way, receiver, outer) {
    if (++steps > MOST_STEPS) throw TOO_LONG;
    let context = typeof receiver === "number" ? receiver : handed || outer;
    handed = 0;
    if (way === builtin) context = OWN_CONTEXT;
    $pass(context, way);
    return context;
  },
  $way(context, way, value) {
    if (!context) return value;
    if (++steps > MOST_STEPS) throw TOO_LONG;
    marks.add(context * WAYS + way + (value ? 1 : 0));
    return value;
  },
  /** Each call shifts the earlier ones along, so a recursion has few contexts. */
  $at(context, site) {
    if (!context) return 0;
    if (context === OWN_CONTEXT) ownSite = site;
    const callers = ((Math.floor(context / SITES) << 5) ^ (context % SITES)) & (CALLERS - 1);
    return (context >= METHOD_CONTEXT ? METHOD_CONTEXT : 0) + callers * SITES + site;
  },
  $access(context, site, method, object, args) {
    if (context === OWN_CONTEXT) ownSite = site;
    if (context && context < METHOD_CONTEXT && isDetailed && accesses.length < MOST_DETAILS) noteAccess(method, object, args[0]);
    handed = context && METHOD_CONTEXT;
    return object[method](...args);
  },
  $left: (value) => (left = value),
  $right(context, way, right) {
    if (!context) return right;
    if (way && left === right) marks.add(context * WAYS + way + TIE);
    if (!isDetailed || comparisons.length >= MOST_DETAILS) return right;
    if (Number.isFinite(left) && Number.isFinite(right)) comparisons.push({ after: marks.size, left, right });
    if (typeof left === "string" && typeof right === "string") comparisons.push({ after: marks.size, left: units(left), right: units(right) });
    return right;
  },
};

const engine = {};
new Function("exports", "module", ...Object.keys(hooks), fs.readFileSync(file, "utf8"))(engine, {}, ...Object.values(hooks));

/** @param {string} method @param {object} object @param {*} key the first argument, whatever it is */
function noteAccess(method, object, key) {
  const name = key instanceof engine.JSStringValue ? key.stringValue() : key;
  const symbol = Object.keys(engine.wellKnownSymbols).find((known) => engine.wellKnownSymbols[known] === key);
  accesses.push({ after: marks.size, method, name: typeof name === "string" ? units(name) : null, well_known: symbol,
    is_callable: "Call" in object, own_keys: object.properties.size });
}

/** What the case's set-up did is no part of it. */
function $begin() {
  [marks, accesses, comparisons, events, ownSite] = [new Set(), [], [], [], 0];
  return engine.Value.undefined;
}

function $event() {
  events.push(ownSite);
  return engine.Value.undefined;
}

let realm;

/** @param {string} script @returns {object} its completion */
function evaluate(script) {
  if (!realm) {
    steps = -Infinity;
    engine.setSurroundingAgent(new engine.Agent({}));
    realm = new engine.ManagedRealm({});
    const leave = realm.pushTopContext();
    for (const hook of [$begin, $event]) {
      const descriptor = { Value: engine.CreateBuiltinFunction.from(hook), Writable: false, Enumerable: false, Configurable: false };
      realm.GlobalObject.properties.set(hook.name, engine.Descriptor(descriptor));
    }
    leave();
    realm.evaluateScriptSkipDebugger("var log = { push: $event };");
  }
  steps = 0;
  $begin();
  return realm.evaluateScriptSkipDebugger(script, { doNotTrackScriptId: true });
}

/** @param {string} expression @returns {boolean} whether the interpreter has the built-in */
function choose(expression) {
  realm = undefined;
  const start = /\$enter\((\d+)/.exec(String(engine.ValueOfNormalCompletion(evaluate(expression)).nativeFunction));
  builtin = start ? Number(start[1]) : -1;
  return builtin >= 0;
}

/** @param {{ script: string, is_detailed: boolean, may_spoil: boolean }} request @returns {object | null} the trail */
function run(request) {
  isDetailed = request.is_detailed;
  try {
    const isUnbuilt = evaluate(request.script) instanceof engine.ThrowCompletion;
    if (request.may_spoil) realm = undefined;
    return isUnbuilt ? null : { marks: [...marks], accesses, comparisons, events };
  } catch (error) {
    // Too many steps, a limit of the host, or a failed assertion: each leaves the agent in the middle of a call.
    realm = undefined;
    return null;
  }
}

const chunk = Buffer.alloc(65536);
for (let pending = "", count; (count = fs.readSync(0, chunk));) {
  const lines = (pending + chunk.toString("latin1", 0, count)).split("\n");
  pending = lines.pop();
  for (const line of lines) {
    const payload = JSON.parse(Buffer.from(line.slice(1), "latin1").toString());
    fs.writeFileSync(1, `@@${JSON.stringify(line[0] === "B" ? choose(payload) : run(payload))}\n`);
  }
}
