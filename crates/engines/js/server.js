// Answers requests, one line each. The first character says what is asked, and JSON follows:
//   L source   load a polyfill          S source   run a script          E source   evaluate an expression
// Any other request is for the case runner in cases.js. A process that only runs scripts does without that.
// A reply that starts with "!" says that the realm is spoiled and must be replaced.

/* global createWaiting */
/* exported createServer */

/**
 * @param {object} global
 * @param {(function(object, object, boolean): object) | null} createRunner from cases.js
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
  var TURNS_FOR_SCRIPT = 420, LONGEST_MESSAGE = 300, LONGEST_VALUE = 1000000, USES_HOST = /\bsetTimeout\(function \(\) \{ resolve|\b(Blob|File)\b/;
  var waits = createWaiting(global), runner = createRunner && createRunner(global, waits, isEmbedded), answer;

  function hasTimer() {
    return !!waits && waits.clock.hasTimer();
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
    function finish() { reply(text); }
    // A script that pauses or reads a blob needs each timer to come after all jobs, and the host to get its tasks.
    if (match(USES_HOST, source)) return waits.until(function () { return text !== "pending"; }, finish);
    // It looks after every turn, since each costs an interpreter such as engine262 a millisecond. Timers fire only later.
    return (function wait(turns) {
      if (text !== "pending") return finish();
      return turns ? waits.nextTurn(function () { wait(turns - 1); }) : waits.later(finish, TURNS_FOR_SCRIPT);
    })(waits.TURNS);
  }

  /** Timers are ours, so that a polyfill's promises settle within the same wait on every host. */
  function provideHostGlobals() {
    function provide(name, value) {
      try { define(global, name, { value: value, writable: true, configurable: true }); } catch (error) { /* the host's own stays */ }
    }
    function ignore() {}
    var silent = {};
    "assert clear count countReset debug dir dirxml error group groupCollapsed groupEnd info log table time timeEnd timeLog trace warn"
      .split(" ").forEach(function (name) { silent[name] = ignore; });
    provide("console", silent);
    if (!waits) return;
    waits.useClock();
    if (!global.queueMicrotask) provide("queueMicrotask", waits.nextTurn);
    provide("setTimeout", waits.clock.setTimeout);
    provide("setImmediate", waits.clock.setImmediate);
    provide("clearTimeout", waits.clock.clear);
    provide("clearImmediate", waits.clock.clear);
  }

  /** No timer outlives its request. */
  function handle(line, reply, prepared) {
    return dispatch(line, function (text) { return hasTimer() ? waits.later(function () { reply(text); }) : reply(text); }, prepared);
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
    fireTimers: function () { if (hasTimer()) waits.later(keep); },
    /**
     * For a shell: answers until `readLine` gives nothing.
     * @param {function(): (string | undefined)} readLine
     * @param {function(string)} print
     * @param {function(function(boolean))} [drain] tells, once all jobs have run, whether a rejection went unhandled
     */
    serve: function (readLine, print, drain) {
      var waiting = false, idle = false, hasRejection = false;
      if (drain) waits.useTasks(function (callback) { drain(function (left) { hasRejection = hasRejection || left; callback(); }); });
      function replyToScript(text) {
        drain(function (left) { reply((left || hasRejection) && text === "ok" ? "rejection" : text); });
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
          hasRejection = false;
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
