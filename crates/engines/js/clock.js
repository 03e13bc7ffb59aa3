// Timers on a virtual clock. They fire in the order of their deadlines, and no real time passes.
// They run while a case's patches are in place, so the queue is a linked list and no array.

/* exported createClock */

/** @param {function(function, *, Array): *} apply calls a function with a list of arguments */
function createClock(apply) {
  "use strict";
  var now = 0, count = 0, queue = { next: undefined }, slice = Array.prototype.slice;
  // Hosts keep a delay in 32 bits, and a longer one fires at once.
  var LONGEST_DELAY = 2147483647;

  function add(callback, delay, args) {
    var timer = { id: ++count, due: now + (delay > 0 && delay <= LONGEST_DELAY ? +delay : 0), callback: callback, args: args, next: undefined };
    for (var before = queue; before.next && before.next.due <= timer.due;) before = before.next;
    timer.next = before.next;
    before.next = timer;
    return timer.id;
  }

  return {
    setTimeout: function (callback, delay) { return add(callback, delay, arguments.length > 2 ? apply(slice, arguments, [2]) : []); },
    setImmediate: function (callback) { return add(callback, 0, arguments.length > 1 ? apply(slice, arguments, [1]) : []); },
    clear: function (id) {
      for (var before = queue; before.next && before.next.id !== id;) before = before.next;
      if (before.next) before.next = before.next.next;
    },
    hasTimer: function () { return !!queue.next; },
    dropTimers: function () { queue.next = undefined; },
    /** Moves the clock on to the first timer, and fires that. */
    fire: function () {
      var timer = queue.next;
      if (!timer) return;
      queue.next = timer.next;
      now = timer.due;
      try { apply(timer.callback, undefined, timer.args); } catch (error) { /* as a host would, go on to the next */ }
    }
  };
}
