// Answers requests, one line each. The first character says what is asked, and JSON follows:
//   L source   load a polyfill          S source   run a script          E source   evaluate an expression
// Any other request is for the case runner in cases.js. A process that only runs scripts does without that.
// A reply that starts with "!" says that the realm is spoiled and must be replaced.

/* exported createServer */

/**
 * @param {object} global
 * @param {(function(object, function(function()), boolean): object) | null} createRunner from cases.js
 * @param {boolean} isEmbedded
 */
function createServer(global, createRunner, isEmbedded) {
  "use strict";
  var call = Function.prototype.call, Compile = Function, parse = JSON.parse, keys = Object.keys, define = Object.defineProperty, Text = String;
  // MuJS has `eval` only as a keyword.
  var evaluate = global.eval || function (source) { return Compile(source)(); };
  var compute = global.eval || function (expression) { return Compile("return (" + expression + "\n);")(); };
  var slice = call.bind(String.prototype.slice), charCodeAt = call.bind(String.prototype.charCodeAt);
  var match = call.bind(RegExp.prototype.exec), stringify = JSON.stringify, UNPRINTABLE = /[^ -~]/;
  var resolved = global.Promise && global.Promise.resolve(), then = resolved && call.bind(global.Promise.prototype.then);
  var TURNS = 60, TURNS_FOR_SCRIPT = 420, LONGEST_MESSAGE = 300, LONGEST_VALUE = 1000000;
  // A polyfill may set a timer for each of its jobs. The longest chain that a case starts has a few hundred.
  var MOST_TIMERS = 1000, TURNS_AFTER_TIMER = 2;
  var runner = createRunner && createRunner(global, resolved && later, isEmbedded), answer, firstTimer, lastTimer;

  function afterTurns(turns, callback) {
    var promise = resolved;
    for (var i = 0; i < turns; i++) promise = then(promise);
    then(promise, callback);
  }

  /** Calls back after enough turns of the job queue for any promise of a case to settle. Timers fire only then. */
  function later(callback, turns) {
    var fired = 0;
    function fire() {
      var timer = firstTimer;
      if (!timer) return callback();
      firstTimer = fired++ < MOST_TIMERS ? timer.next : undefined;
      try { timer.callback(); } catch (error) { /* as a host would, go on to the next */ }
      return afterTurns(TURNS_AFTER_TIMER, function () { return firstTimer ? fire() : afterTurns(turns || TURNS, fire); });
    }
    afterTurns(turns || TURNS, fire);
  }

  function setTimer(callback) {
    var timer = { callback: function () { callback(); }, next: undefined };
    if (firstTimer) lastTimer.next = timer; else firstTimer = timer;
    lastTimer = timer;
  }

  /** Any value as a string, in the form that `wire::read_text` takes. */
  function describe(value, longest) {
    var text, units = "";
    try { text = Text(value); } catch (error) { text = "an exception"; }
    text = slice(text, 0, longest || LONGEST_MESSAGE);
    if (!match(UNPRINTABLE, text)) return stringify(text);
    for (var i = 0; i < text.length; i++) units += "," + charCodeAt(text, i);
    return '["s"' + units + "]";
  }

  function runScript(source, reply) {
    var text = "ok";
    try {
      var result = evaluate(source);
      if (!result || typeof result.then !== "function") return reply(text);
      text = "pending";
      result.then(function () { text = "ok"; }, function (error) { text = "threw " + describe(error); });
    } catch (error) {
      return reply("threw " + describe(error));
    }
    // It looks after every turn, since each costs an interpreter such as engine262 a millisecond. Timers fire only later.
    return (function wait(turns) {
      if (text !== "pending") return reply(text);
      return turns ? then(resolved, function () { wait(turns - 1); }) : later(function () { reply(text); }, TURNS_FOR_SCRIPT);
    })(TURNS);
  }

  /** Timers are ours and ignore their delay, so that a polyfill's promises settle within the same wait on every host. */
  function provideHostGlobals() {
    function provide(name, value) {
      try { define(global, name, { value: value, writable: true, configurable: true }); } catch (error) { /* the host's own stays */ }
    }
    function soon(callback) { then(resolved, function () { callback(); }); }
    function ignore() {}
    provide("console", { log: ignore, info: ignore, warn: ignore, error: ignore, debug: ignore });
    if (!resolved) return;
    if (!global.queueMicrotask) provide("queueMicrotask", soon);
    provide("setTimeout", setTimer);
    provide("setImmediate", setTimer);
    provide("clearTimeout", ignore);
    provide("clearImmediate", ignore);
  }

  /** No timer outlives its request. */
  function handle(line, reply, prepared) {
    return dispatch(line, function (text) { return firstTimer ? later(function () { reply(text); }) : reply(text); }, prepared);
  }

  function dispatch(line, reply, prepared) {
    var kind = line[0], payload = prepared || parse(slice(line, 1)), text = "ok";
    if (kind === "S") return runScript(payload, reply);
    if (kind !== "L" && kind !== "E") return runner.handle(kind, payload, reply);
    if (kind === "L") provideHostGlobals();
    if (kind === "L" && runner) runner.expectPolyfill();
    try {
      var value = prepared ? prepared() : kind === "E" ? compute(payload) : evaluate(payload);
      if (kind === "E") text += " " + describe(value, LONGEST_VALUE);
    } catch (error) {
      text = "threw " + describe(error);
    }
    return reply(text);
  }

  function keep(text) { answer = text; }

  function withIntegers(parsed) {
    if (typeof parsed === "number") return (parsed | 0) === parsed && 1 / parsed !== -Infinity ? parsed | 0 : parsed;
    var names = typeof parsed === "object" && parsed !== null ? keys(parsed) : "";
    for (var i = 0; i < names.length; i++) parsed[names[i]] = withIntegers(parsed[names[i]]);
    return parsed;
  }

  return {
    runner: runner,
    /**
     * For an embedded engine. Where this gives `undefined`, run the job queue and call `answer`.
     * @param {string} line
     * @param {object | function()} [prepared] stands for the line's JSON: a case that is parsed, or a polyfill that is compiled
     */
    ask: function (line, prepared) {
      answer = undefined;
      handle(line, keep, prepared);
      return answer;
    },
    answer: function () { return answer; },
    /**
     * An engine's `JSON.parse` may store every number as a double, as QuickJS-ng's does. Its paths for integers, which
     * nearly every program takes, would then never run. From this call on, whole numbers are made integers again.
     */
    keepingIntegers: function () {
      var plain = parse;
      parse = function (text) { return withIntegers(plain(text)); };
      return this;
    },
    /** For a host that has run a case by itself, and runs the job queue next. */
    fireTimers: function () { if (firstTimer) later(keep); },
    /**
     * For a shell: answers until `readLine` gives nothing.
     * @param {function(): (string | undefined)} readLine
     * @param {function(string)} print
     * @param {function(function(boolean))} [drain] tells, once all jobs have run, whether a rejection went unhandled
     */
    serve: function (readLine, print, drain) {
      var waiting = false, idle = false;
      function replyToScript(text) {
        drain(function (leftRejection) { reply(leftRejection && text === "ok" ? "rejection" : text); });
      }
      function reply(text) {
        print("@@" + text);
        waiting = false;
        if (idle) pump();
      }
      function pump() {
        idle = false;
        for (var line; (line = readLine());) {
          waiting = true;
          handle(line, drain && line[0] === "S" ? replyToScript : reply);
          if (waiting) {
            idle = true;
            return;
          }
        }
      }
      pump();
    }
  };
}
