// Adapts an exported function so that it can stand in a built-in's place. Nothing here minds a patched realm.

/* exported withReceiverFirst, hiddenFromItself */

var apply = Function.prototype.call.bind(Function.prototype.apply), create = Object.create, define = Object.defineProperty;

/** @param {*} ponyfill takes the receiver as its first argument */
function withReceiverFirst(ponyfill) {
  "use strict";
  return typeof ponyfill === "function" && function (first, second, third) {
    // Symbolic values pass through direct calls.
    var count = arguments.length;
    if (count === 0) return ponyfill(this);
    if (count === 1) return ponyfill(this, first);
    if (count === 2) return ponyfill(this, first, second);
    if (count === 3) return ponyfill(this, first, second, third);
    var all = create(null);
    all[0] = this;
    for (var i = 0; i < count; i++) all[i + 1] = arguments[i];
    all.length = count + 1;
    return apply(ponyfill, undefined, all);
  };
}

/** For a ponyfill that looks for the native on each call, and would find itself. */
function hiddenFromItself(ponyfill, owner, key) {
  "use strict";
  function put(value) {
    var descriptor = create(null), before = owner[key];
    descriptor.value = value;
    define(owner, key, descriptor);
    return before;
  }
  return typeof ponyfill === "function" && function () {
    var before = put(undefined);
    try { return apply(ponyfill, this, arguments); } finally { put(before); }
  };
}
