// Runs cases. Its requests, as server.js passes them on:
//   B [owner, key, form]   choose the built-in        C case   run a case
//   P case   run it with probes; see build.js         I case   only build its inputs, fire their effects and convert them
// A reply is an outcome or a word for why there is none. An engine's outcome may follow "open " or "limit ". That is
// only a remark, which counts when others are judged; a polyfill's outcome never has one.

/* global captureIntrinsics, createBuilder, createEncoder, createIsolation, findOwnFields */
/* exported createRunner */

/**
 * @param {object} global
 * @param {function(function()) | undefined} later calls back once promises have settled
 */
function createRunner(global, later) {
  "use strict";
  var natives = captureIntrinsics(global), apply = natives.apply;
  var MOST_EVENTS = 1200, MOST_PROBES = 600, CONSTRUCT = 1, SHAPE = 2;
  var EXHAUSTED = {};
  var LIMITS = new RegExp("out of memory|string (length|too long|size)|alloc(ation| failed)|bigint (size|is too|too)|" +
    "too (big|many arguments)|call ?stack|stack overflow|recursi", "i");
  var limitMessages = natives.create(null);
  var run = { over: true }, hasPolyfill = false, target, isolation, observer, unmarks = [];
  var builder = createBuilder(natives, record, giveUp), encoder = createEncoder(natives);

  function giveUp() {
    run.failure = "timeout";
    throw EXHAUSTED;
  }

  function record(node, action, values) {
    if (run.trace.length >= MOST_EVENTS) giveUp();
    run.trace[run.trace.length] = { node: node, action: action, values: values };
  }

  function mentionsLimit(error) {
    var isEngineError = typeof error === "object" && error !== null && natives.indexOf(run.objects, error) < 0;
    var descriptor = isEngineError && natives.getDescriptor(error, "message");
    var message = typeof error === "string" ? error : descriptor && descriptor.value;
    if (typeof message !== "string") return false;
    // Engines have few messages, and matching one is slow in some of them.
    if (limitMessages[message] === undefined) limitMessages[message] = natives.match(LIMITS, message) !== null;
    return limitMessages[message] === true;
  }

  function thrown(error) {
    if (!hasPolyfill && mentionsLimit(error)) run.remark = run.remark || "limit ";
    return { how: "t", value: error };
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

  function choose(choice) {
    for (; unmarks.length; unmarks.length--) unmarks[unmarks.length - 1]();
    natives.captureClasses(hasPolyfill);
    var owner = natives.resolve(choice[0]), key, descriptor;
    try { key = builder.value(choice[1]); } catch (error) { owner = undefined; }
    descriptor = natives.Object(owner) === owner ? natives.getDescriptor(owner, key) : undefined;
    var value = descriptor && (choice[2] === "accessor" ? descriptor.get : descriptor.value);
    target = { descriptor: descriptor, value: typeof value === "function" ? value : undefined, isAccessor: choice[2] === "accessor",
      converts: choice[2] === "accessor" || key === "toString" || key === "join" || key === "valueOf" || choice[0] === "globalThis" && key === "String",
      makesErrors: choice[0] === "globalThis" && natives.slice(key, -5) === "Error", holders: findOwnFields(natives) };
    markOpen(natives.classes.Function.prototype, "toString");
    markOpen(natives.classes.Date.prototype, "toString");
    isolation = createIsolation(natives, hasPolyfill);
    return target.value ? "ok" : "unsupported";
  }

  function shape() {
    var constructible = true, descriptor = target.descriptor, value = target.value;
    if (!natives.reflect.construct) throw natives.UNSUPPORTED;
    try { natives.reflect.construct(natives.Object, [], value); } catch (error) { constructible = false; }
    return { name: value.name, length: value.length, writable: descriptor.writable, enumerable: descriptor.enumerable,
      configurable: descriptor.configurable, constructible: constructible, hasPrototype: natives.hasOwn(value, "prototype") };
  }

  function instanceShape(instance) {
    var iterator = typeof instance.entries === "function" ? instance.entries() : {};
    return { fieldsOfInstance: natives.ownKeys(instance).length, fieldsOfIterator: natives.ownKeys(iterator).length };
  }

  function invoke(invocation, receiver, args) {
    if (invocation === SHAPE) return receiver === undefined ? shape() : instanceShape(receiver);
    if (invocation !== CONSTRUCT) return apply(target.isAccessor && args.length ? target.descriptor.set : target.value, receiver, args);
    if (natives.reflect.construct) return natives.reflect.construct(target.value, args, receiver === undefined ? target.value : receiver);
    if (receiver !== undefined) throw natives.UNSUPPORTED;
    var bound = [null];
    for (var i = 0; i < args.length; i++) bound[i + 1] = args[i];
    return new (apply(natives.bind, target.value, bound))();
  }

  function followUp(action, result) {
    return action === "next" ? result.next() : action === "return" ? result["return"]() : action === "call" ? result(7) : new result(7);
  }

  function prepare(wire, probing) {
    run = { inputs: [], objects: [], nodes: [], kinds: [], borrowed: [], tags: [], trace: [], completions: [], probes: [], effects: [],
      observer: observer && observer.called, missed: probing ? missed : undefined, symbols: undefined,
      failure: undefined, remark: "", result: undefined, over: true };
    builder.build(run, wire[1]);
    for (var i = 0; i < run.borrowed.length; i++) isolation.watch(run.borrowed[i]);
    if (observer) observer.built(run.objects, run.nodes, run.inputs, target.value);
    run.over = false;
  }

  function missed(node, key) {
    if (run.over) return;
    if (run.probes.length >= MOST_PROBES) giveUp();
    run.probes[run.probes.length] = "[" + node + "," + encoder.key(key) + "]";
  }

  function finish(reply) {
    run.over = true;
    var encoded = run.failure ? undefined : encoder.outcome(run, target), leaks = [];
    var isUsable = isolation.undo(run.borrowed, leaks);
    var text = encoded ? run.remark + encoder.close(encoded, leaks) : run.failure || "limit";
    if (run.missed) {
      var keys = "";
      for (var i = 0; i < run.probes.length && i < 48; i++) keys += (i ? "," : "") + run.probes[i];
      text = "[" + keys + "]\t" + text;
    }
    reply(isUsable ? text : "!" + text);
  }

  /** The reply for inputs that cannot be built: for lack of a feature, or perhaps because a polyfill's class fails. */
  function unbuilt(error) {
    return natives.hasReplacedClass && error !== natives.UNSUPPORTED ? "unbuilt" : "unsupported";
  }

  function awaitResult(reply) {
    var settled = { how: "p", value: undefined }, owner = run;
    function settle(how) {
      return function (value) {
        if (owner.over || settled.how !== "p") return;
        settled.how = how;
        settled.value = how === "t" ? thrown(value).value : value;
      };
    }
    run.completions[1] = settled;
    try { run.result.then(settle("r"), settle("t")); } catch (error) { settle("t")(error); }
    later(function () { finish(reply); });
  }

  function runCase(wire, probing, reply) {
    var actions = wire[2], awaits = actions[0] === "await", args = [], i;
    if (!target.value || (awaits && !later)) return reply("unsupported");
    try {
      prepare(wire, probing);
    } catch (error) {
      return reply(unbuilt(error));
    }
    for (i = 1; i < run.inputs.length; i++) args[i - 1] = run.inputs[i];
    try {
      run.result = invoke(wire[0], run.inputs[0], args);
      run.completions[0] = { how: "r", value: run.result };
    } catch (error) {
      if (error === natives.UNSUPPORTED) run.failure = "unsupported";
      run.completions[0] = thrown(error);
      return finish(reply);
    }
    if (observer) observer.returned(run.result);
    if (awaits) return awaitResult(reply);
    for (i = 0; i < actions.length; i++) {
      try {
        run.completions[i + 1] = { how: "r", value: followUp(actions[i], run.result) };
      } catch (error) {
        run.completions[i + 1] = thrown(error);
      }
    }
    return finish(reply);
  }

  /** What differs after this is the fault of something that cases are built from, not of the built-in. */
  function runIdle(wire, reply) {
    try {
      prepare(wire, false);
    } catch (error) {
      return reply(unbuilt(error));
    }
    for (var i = 0; i < run.effects.length; i++) {
      try { run.effects[i](); } catch (error) { run.completions[run.completions.length] = thrown(error); }
    }
    for (i = 0; i < run.objects.length && !target.converts; i++) {
      if (run.kinds[i] !== "RegExp" && run.kinds[i] !== "Error" && !(run.kinds[i] === "Array" && run.objects[i].length < 500)) continue;
      try { run.completions[run.completions.length] = { how: "r", value: "" + run.objects[i] }; } catch (error) { /* compared by its trace */ }
      run.failure = undefined;
      run.remark = "";
    }
    return finish(reply);
  }

  return {
    handle: function (kind, payload, reply) {
      return kind === "B" ? reply(choose(payload)) : kind === "I" ? runIdle(payload, reply) : runCase(payload, kind === "P", reply);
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
      return !!run.borrowed && isolation.undo(run.borrowed, []);
    },
    /** For the symbolic executor, which must know the objects of a case and when its functions are called. */
    observe: function (callbacks) { observer = callbacks; }
  };
}
