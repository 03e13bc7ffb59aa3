// Stand-ins for what browsers and Node have and an engine lacks. They do nothing, and reach no file and no network.
// Only the little that polyfills schedule and inherit with is real.

/* exported provideStandIns */

/**
 * @param {object} global
 * @param {string[]} names the globals to define, where they are missing
 */
function provideStandIns(global, names) {
  "use strict";
  var define = Object.defineProperty, hasOwn = Function.prototype.call.bind(Object.prototype.hasOwnProperty);
  var NativeProxy = global.Proxy, toPrimitive = global.Symbol && global.Symbol.toPrimitive, used = "";
  var schedule = global.queueMicrotask;

  // A loop that waits for a stand-in's result to run out never ends, and would be taken for the polyfill's own hang.
  var MOST_CALLS = 2000;

  /** A function that has every property, each another such function, besides those of `real`. */
  function inert(name, real, isResult) {
    var calls = 0;
    function target() {
      used = name;
      if (isResult && ++calls % MOST_CALLS === 0) throw new TypeError("the stand-in for " + name + " cannot be looped over");
      return inert(name, undefined, true);
    }
    // The harness must not take it for a class that the polyfill has installed.
    target.polyjuryIsStandIn = true;
    for (var key in real) target[key] = real[key];
    if (!NativeProxy) return target;
    var handler = Object.create(null);
    handler.get = function (_, wanted) {
      if (hasOwn(target, wanted)) return target[wanted];
      if (wanted === toPrimitive) return function () { return ""; };
      if (typeof wanted !== "string" || wanted === "then" || wanted === "__esModule") return undefined;
      return wanted in target ? target[wanted] : (target[wanted] = inert(name, undefined, isResult));
    };
    // A member that has been removed for a polyfill to provide must stay absent.
    handler.deleteProperty = function (_, key) {
      target[key] = undefined;
      return true;
    };
    return new NativeProxy(target, handler);
  }

  function ignore() {}

  var process = { env: {}, argv: [], version: "", versions: {}, platform: "browser", browser: true, on: ignore, emit: ignore,
    emitWarning: ignore, cwd: function () { return "/"; },
    nextTick: function (callback, first, second, third) { schedule(function () { callback(first, second, third); }); } };

  var util = {
    inherits: function (Class, Base) {
      Class.prototype = Object.create(Base.prototype, { constructor: { value: Class, writable: true, configurable: true } });
    },
    TextEncoder: global.TextEncoder || inert("TextEncoder"),
    TextDecoder: global.TextDecoder || inert("TextDecoder"),
    deprecate: function (action) { return action; },
    inspect: inert("util", { custom: global.Symbol && global.Symbol["for"] && global.Symbol["for"]("nodejs.util.inspect.custom") })
  };

  // An interval that is never cleared must not keep a case alive. After this many ticks it counts as a stand-in.
  var MOST_TICKS = 8;
  var setTimer = global.setTimeout;

  function setInterval(callback, delay) {
    var interval = { isCleared: false }, ticks = 0;
    setTimer(function tick() {
      if (interval.isCleared) return;
      if (++ticks > MOST_TICKS) return void (used = "setInterval");
      setTimer(tick, delay);
      callback();
    }, delay);
    return interval;
  }

  function clearInterval(interval) {
    if (interval) interval.isCleared = true;
  }

  function standIn(name) {
    if (name === "setInterval" && setTimer) return setInterval;
    if (name === "clearInterval" && setTimer) return clearInterval;
    if (name === "process") return process;
    if (name === "timers") return global;
    if (name === "__dirname" || name === "__filename") return "/";
    return inert(name, name === "util" ? util : undefined);
  }
  standIn.lastUsed = function () {
    var name = used;
    used = "";
    return name;
  };

  if (!global.polyjuryStandIn) define(global, "polyjuryStandIn", { value: standIn });
  for (var i = 0; i < names.length; i++) {
    if (!(names[i] in global)) define(global, names[i], { value: global.polyjuryStandIn(names[i]), writable: true, configurable: true });
  }
}
