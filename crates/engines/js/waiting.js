// The ways to wait for a case's or a script's jobs and timers.
// A polyfill gets timers on a virtual clock. An engine that runs alone keeps its own, which its web APIs use.

/* global createClock */
/* exported createWaiting */

/**
 * @param {object} global
 * @returns {object | undefined} nothing for an engine without promises
 */
function createWaiting(global) {
  "use strict";
  if (!global.Promise) return undefined;
  var call = Function.prototype.call, resolved = global.Promise.resolve(), then = call.bind(global.Promise.prototype.then);
  var clock = createClock(call.bind(Function.prototype.apply)), realTimeout, afterTask, isVirtual = false;
  var TURNS = 60, TURNS_AFTER_TIMER = 2;
  // Where the host has no tasks, this stands for all jobs. A pipe between two streams takes about thirty for each chunk.
  var TURNS_FOR_TASK = 500;
  // A polyfill may set a timer for each of its jobs. The longest chain that a case starts has a few hundred.
  var MOST_TIMERS = 1000;
  // A host reads a blob in another thread, which takes well under a millisecond on an idle machine.
  var REAL_WAITS = 50, REAL_WAIT = 2;

  function afterTurns(turns, callback) {
    var promise = resolved;
    for (var i = 0; i < turns; i++) promise = then(promise);
    then(promise, callback);
  }

  function afterJobs(callback) {
    return afterTask ? afterTask(callback) : afterTurns(TURNS_FOR_TASK, callback);
  }

  /** Fires one timer after another, each once all jobs have run, until there is none or the test passes. */
  function fireUntil(isDone, callback) {
    var fired = 0;
    afterJobs(function next() {
      if (isDone() || !clock.hasTimer() || fired++ >= MOST_TIMERS) return callback();
      clock.fire();
      return afterJobs(next);
    });
  }

  return {
    TURNS: TURNS,
    clock: clock,
    nextTurn: function (callback) { then(resolved, function () { callback(); }); },
    /** For a host with an event loop. `callAfterTask` calls back in a later task. */
    useTasks: function (callAfterTask) {
      afterTask = callAfterTask;
      realTimeout = global.setTimeout.bind(global);
    },
    useClock: function () { isVirtual = true; },
    /** Calls back after enough turns of the job queue for any promise of a case to settle. Timers fire only then. */
    later: function (callback, turns) {
      var fired = 0;
      function fire() {
        if (!clock.hasTimer()) return callback();
        clock.fire();
        if (++fired > MOST_TIMERS) clock.dropTimers();
        return afterTurns(TURNS_AFTER_TIMER, function () { return clock.hasTimer() ? fire() : afterTurns(turns || TURNS, fire); });
      }
      afterTurns(turns || TURNS, fire);
    },
    /** Calls back where a timer with this delay would fire. A real one takes a millisecond even without any, so a task stands in. */
    pause: function (delay, callback) {
      var hasFired = false;
      if (realTimeout && !isVirtual) return delay ? realTimeout(callback, delay) : afterJobs(callback);
      clock.setTimeout(function () { hasFired = true; }, delay);
      return fireUntil(function () { return hasFired; }, callback);
    },
    /** Lets timers fire, and the host do its real work, until the test passes or there has been time for both. */
    until: function (isDone, callback) {
      var waits = 0;
      (function look() {
        fireUntil(isDone, function () {
          return isDone() || !realTimeout || waits++ >= REAL_WAITS ? callback() : realTimeout(look, REAL_WAIT);
        });
      })();
    }
  };
}
