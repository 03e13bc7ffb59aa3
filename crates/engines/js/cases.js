// Runs cases. Its requests, as server.js passes them on:
//   B choice   choose the built-in                    C case   run a case
//   P case     run it with probes; see build.js       I case   run all of it that does not use the built-in
//   W case     list the standard methods that it reads; see watch.js
//   M block    make many simple calls; see bulk.js
// A reply is an outcome or a word for why there is none. An engine's outcome may follow "open " or "limit ". That is
// only a remark, which counts when others are judged; a polyfill's outcome never has one.

/* global captureIntrinsics, createBuilder, createClasses, createEncoder, createFunctions, createIsolation, createSteps */
/* global callInBulk, createTemplates, createWatch, findOwnFields, findTarget, functionsForHost */
/* exported createRunner */

/**
 * @param {object} global
 * @param {object | undefined} waits from waiting.js
 * @param {boolean} isEmbedded the embedded engines are interpreters
 */
function createRunner(global, waits, isEmbedded) {
  "use strict";
  var natives = captureIntrinsics(global), apply = natives.apply;
  var MOST_PROBES = 600, MOST_LISTED_PROBES = 48, NONE = [], FIRST_PLACE = { node: -1, turn: 0, position: 0 };
  var LIMITS = new RegExp("out of memory|string (length|too long|size)|alloc(ation| failed)|bigint (size|is too|too)|" +
    "too (big|many arguments)|call ?stack|stack overflow|recursi", "i");
  // Loops of lowered `await`s within each other take hundreds of jobs.
  var TURNS_FOR_TEMPLATE = 2000;
  var limitMessages = natives.create(null);
  var hasPolyfill = false, target, isolation, watch, observer, unmarks = [], run = newRun();
  var functions = createFunctions(natives, function () { return steps; });
  var targetOf = createTemplates(natives);
  var catalogued = createClasses(natives), encoder = createEncoder(natives, catalogued.described);
  var builder = createBuilder(natives, functions, catalogued), steps = createSteps(natives, builder.value, !isEmbedded);
  /** A case that the host runs has few fields of its own, and inherits the rest from this. */
  var inHost;

  /** All that is known of one case. Every field is there from the start, so that no patch can answer for one. */
  function newRun() {
    return { target: target, steps: [], innerSteps: [], inputs: [], patches: undefined,
      objects: [], nodes: [], kinds: [], symbols: undefined, borrowed: [], tags: [], trace: [], probes: NONE,
      observer: undefined, missed: undefined, isIdle: false, isWatched: false, isInHost: false, isLarge: false, handlesRejections: false,
      failure: undefined, remark: "", over: true };
  }

  function mentionsLimit(error, isInput) {
    var isEngineError = typeof error === "object" && error !== null && !isInput;
    var descriptor = isEngineError && natives.getDescriptor(error, "message");
    var message = typeof error === "string" ? error : descriptor && natives.hasOwn(descriptor, "value") && descriptor.value;
    if (typeof message !== "string") return false;
    // Engines have few messages, and matching one is slow in some of them.
    if (limitMessages[message] === undefined) limitMessages[message] = natives.match(LIMITS, message) !== null;
    return limitMessages[message] === true;
  }

  function noteThrow(error, isInput) {
    if (error === natives.UNSUPPORTED) run.failure = "unsupported";
    if (!hasPolyfill && mentionsLimit(error, isInput)) run.remark = run.remark || "limit ";
  }

  function end(step, how, value) {
    if (how === "t") noteThrow(value, natives.indexOf(run.objects, value) >= 0);
    step.how = how;
    step.value = value;
    return step;
  }

  /** Marks a case as open if it turns a function or a date into text. Its result is the engine's choice. */
  function markOpen(owner, key) {
    var original = owner[key], descriptor = natives.getDescriptor(owner, key);
    if (hasPolyfill || !descriptor || !descriptor.configurable || original === target.value) return;
    unmarks[unmarks.length] = function () { natives.define(owner, key, { value: original }); };
    descriptor.value = function toString() {
      var text = apply(original, this, []);
      if (!run.over) run.remark = run.remark || "open ";
      return text;
    };
    natives.define(owner, key, descriptor);
  }

  function buildAlone(wire) {
    return builder.value(wire, newRun());
  }

  function choose(choice) {
    for (; unmarks.length; unmarks.length--) unmarks[unmarks.length - 1]();
    natives.captureClasses(hasPolyfill);
    natives.learnPrototypes(choice.prototypes);
    catalogued.learn(choice.classes || NONE, buildAlone);
    var key;
    try { key = buildAlone(choice.key); } catch (error) { /* the realm lacks this symbol */ }
    target = findTarget(natives, choice, key);
    target.holders = findOwnFields(natives, choice.instances, buildAlone);
    markOpen(natives.classes.Function.prototype, "toString");
    markOpen(natives.classes.Date.prototype, "toString");
    isolation = createIsolation(natives, hasPolyfill);
    watch = undefined;
    // A polyfill's collections may mark their keys while a case is built, which the host would not note.
    inHost = natives.shortcuts && target.value && !choice.isBound && !natives.hasReplacedClass ? newRun() : undefined;
    if (inHost) inHost.isInHost = true;
    return target.value ? "ok" : "unsupported";
  }

  function missed(node, key) {
    if (run.over) return;
    if (run.probes.length >= MOST_PROBES) natives.giveUp(run);
    run.probes[run.probes.length] = { node: node, key: key };
  }

  function useProbes() {
    run.missed = missed;
    run.probes = [];
  }

  function watchBorrowed() {
    for (var i = 0; i < run.borrowed.length; i++) isolation.watch(run.borrowed[i]);
  }

  /** Inputs cannot be built for lack of a feature, or perhaps because a polyfill's class fails. */
  function unbuilt(error) {
    return natives.hasReplacedClass && error !== natives.UNSUPPORTED ? "unbuilt" : "unsupported";
  }

  /** Builds every value. The focus comes first among the wire's steps. */
  function prepare(wire, kind) {
    var hasPatch = false;
    run = newRun();
    if (wire.code) run.target = targetOf(target, wire);
    run.isIdle = kind === "I";
    run.isWatched = kind === "W";
    run.isLarge = !!wire.isLarge;
    run.handlesRejections = !!wire.handlesRejections;
    if (kind === "P") useProbes();
    for (var i = 0; i < wire.steps.length; i++) {
      var position = wire.steps[i].position || 0, place = position ? { node: -1, turn: 0, position: position } : FIRST_PLACE;
      var step = (run.steps[position] = steps.compile(wire.steps[i], run, place, i ? undefined : run.inputs));
      if (step.action === "patch") hasPatch = true;
      if (!step.act) natives.need(waits);
    }
    // These two grow while the patches are in place.
    if (hasPatch) natives.need(natives.setPrototype)(run.trace, null);
    if (hasPatch && run.missed) natives.setPrototype(run.probes, null);
    watchBorrowed();
    run.observer = observer;
    if (observer) observer.built(run.objects, run.nodes, target.value);
  }

  /** Runs the steps from a position on, up to one that waits or pauses. Returns that one, if it is reached. */
  function runSteps(first, keepsPatches) {
    var waiting;
    run.over = false;
    for (var i = first; i < run.steps.length && !waiting; i++) {
      var step = run.steps[i];
      if ((step.references.length && !steps.resolve(step, run)) || (run.isIdle && steps.usesBuiltin(step))) continue;
      if (!step.act) {
        // A primitive has no `then` for a script to wait with.
        var isObject = step.receiver !== null && (typeof step.receiver === "object" || typeof step.receiver === "function");
        if (isObject || step.action !== "await") waiting = step;
        continue;
      }
      try {
        step.value = steps.act(step, run);
        step.how = "r";
      } catch (error) {
        end(step, "t", error);
      }
    }
    if (!keepsPatches) steps.unpatch(run);
    return waiting;
  }

  function listProbes() {
    var text = "";
    for (var i = 0; i < run.probes.length && i < MOST_LISTED_PROBES; i++) {
      text += (i ? ",[" : "[") + run.probes[i].node + "," + encoder.key(run.probes[i].key) + "]";
    }
    return "[" + text + "]\t";
  }

  /** Ends the case, and gives the reply. */
  function conclude() {
    run.over = true;
    steps.unpatch(run);
    return close(run.failure ? undefined : encoder.outcome(run, run.target));
  }

  /** Undoes what the case did, and makes the reply from as much of the outcome as the encoder gives. */
  function close(encoded) {
    var leaks = [], isUsable = isolation.undo(run.borrowed, leaks);
    if (hasPolyfill && run.handlesRejections && natives.unhandledRejections()) {
      leaks[leaks.length] = { owner: "Promise", key: "rejection", change: "rejects" };
    }
    var text = encoded ? run.remark + encoder.close(encoded, leaks) : run.failure || "limit";
    return (isUsable ? "" : "!") + (run.missed ? listProbes() : "") + text;
  }

  /** From now on, the step ends as the promise does. */
  function follow(step, promise) {
    var owner = run;
    function settle(how) {
      return function (value) { if (!owner.over && step.how === "p") end(step, how, value); };
    }
    step.how = "p";
    try { promise.then(settle("r"), settle("t")); } catch (error) { settle("t")(error); }
  }

  function awaitResult(step, reply) {
    function finish() { reply(conclude()); }
    function hasEnded() { return step.how !== "p"; }
    follow(step, step.receiver);
    waits.later(function () {
      if (hasEnded()) return finish();
      if (run.target !== target) return waits.later(finish, TURNS_FOR_TEMPLATE);
      return target.readsData ? waits.until(hasEnded, finish) : target.isWeb ? waits.pause(0, finish) : finish();
    });
  }

  function pause(step, resume) {
    follow(step, natives.classes.Promise.constructor.resolve(step.receiver));
    waits.pause(step.delay, function () {
      if (step.how === "p") end(step, "r", "pending");
      resume();
    });
  }

  function countJobs(step, reply) {
    var owner = run, text;
    function link(number) {
      return function () { if (!owner.over) functions.record(owner, 0, "job-" + number, undefined, NONE); };
    }
    function lastLink() {
      if (owner.over) return;
      step.how = "r";
      text = conclude();
    }
    step.how = "p";
    try {
      var promise = step.start();
      for (var number = 1; number <= step.count; number++) promise = promise.then(link(number));
      promise.then(lastLink);
    } catch (error) {
      end(step, "t", error);
    }
    waits.later(function () { reply(text || conclude()); });
  }

  /** What differs after this is the fault of something that cases are built from, not of the built-in. */
  function useInputsIdly() {
    var list = run.steps, i;
    for (i = 0; i < run.innerSteps.length; i++) {
      try { steps.perform(run.innerSteps[i], run); } catch (error) { list[list.length] = end({}, "t", error); }
    }
    for (i = 0; i < run.objects.length && !target.converts; i++) {
      if (run.kinds[i] !== "RegExp" && run.kinds[i] !== "Error" && !(run.kinds[i] === "Array" && run.objects[i].length < 500)) continue;
      try { list[list.length] = { how: "r", value: "" + run.objects[i] }; } catch (error) { /* compared by its trace */ }
      run.failure = undefined;
      run.remark = "";
    }
  }

  function listReads() {
    var text = "";
    watch = watch || createWatch(natives);
    watch.start(function (owner, key) {
      var entry = run.over ? "" : '["' + owner + '",' + encoder.key(key) + "]";
      if (natives.search(text, entry) < 0) text += (text ? "," : "") + entry;
    });
    runSteps(0, false);
    run.over = true;
    watch.stop();
    return (isolation.undo(run.borrowed, []) ? "[" : "![") + text + "]";
  }

  function runCase(kind, wire, reply) {
    if (!target.value && kind !== "I") return reply("unsupported");
    try {
      prepare(wire, kind);
    } catch (error) {
      return reply(unbuilt(error));
    }
    return kind === "W" ? reply(listReads()) : goOn(0, kind === "C" && wire.waitsPatched, reply);
  }

  function goOn(first, keepsPatches, reply) {
    var waiting = runSteps(first, keepsPatches);
    if (waiting && waiting.action === "pause") {
      return pause(waiting, function () { goOn(waiting.place.position + 1, keepsPatches, reply); });
    }
    if (run.isIdle) useInputsIdly();
    if (!waiting) return reply(conclude());
    return waiting.action === "await" ? awaitResult(waiting, reply) : countJobs(waiting, reply);
  }

  function runBlock(block) {
    if (!target.value) return "unsupported";
    run = newRun();
    var text = callInBulk(natives, { builder: builder, encoder: encoder }, run, block);
    return (isolation.undo([], []) ? "[]" : "![]") + text;
  }

  function beginInHost(hasProbes) {
    if (!inHost) return undefined;
    run = natives.create(inHost);
    run.borrowed = [];
    if (hasProbes) useProbes();
    return run;
  }

  function startInHost() {
    watchBorrowed();
    run.over = false;
    return target.value;
  }

  function stopInHost() {
    run.over = true;
    return !run.failure && encoder.isUsual(run, target);
  }

  return {
    handle: function (kind, payload, reply) {
      return kind === "B" ? reply(choose(payload)) : kind === "M" ? reply(runBlock(payload)) : runCase(kind, payload, reply);
    },
    /** Polyfills name their hidden keys at random. Outcomes must be repeatable, so here chance is too. */
    expectPolyfill: function () {
      var state = 1;
      hasPolyfill = true;
      global.Math.random = function random() { return (state = (state * 48271) % 2147483647) / 2147483647; };
    },
    /** Cleans up after a case that the host interrupted. Returns whether the realm can still be used. */
    abandon: function () {
      run.over = true;
      steps.unpatch(run);
      return !!isolation && !run.isWatched && isolation.undo(run.borrowed, []);
    },
    /** For a host with the natives that shortcuts.js lists. Returns the functions that it may call. */
    useShortcuts: function (shortcuts) {
      natives.shortcuts = shortcuts;
      return functionsForHost(natives, { builder: builder, functions: functions, steps: steps, encoder: encoder },
        { begin: beginInHost, unbuilt: unbuilt, start: startInHost, noteThrow: noteThrow, stop: stopInHost, close: close, conclude: conclude });
    },
    /** For the symbolic executor, which must know the objects of a case, its steps, and when its functions are called. */
    observe: function (callbacks) { observer = callbacks; }
  };
}
