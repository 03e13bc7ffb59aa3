// Drives the harness in Node, Bun or Deno. It reads and writes synchronously. Replies are written in runs, whenever
// no further request is waiting.

/* global require, process, Buffer, setImmediate */
/* exported drive */

/**
 * @param {function(): object} start creates the harness
 * @param {null} _requests they come from standard input
 * @param {function(function(): object): object} makeTestHost from test_host.js
 */
function drive(start, _requests, makeTestHost) {
  "use strict";
  var testHost = makeTestHost(function () { return require("vm").runInNewContext("this"); });
  Object.defineProperty(Function("return this")(), "$262", { value: testHost, writable: true, configurable: true });
  var fs = require("fs"), readSync = fs.readSync, writeSync = fs.writeSync;
  var call = Function.prototype.call;
  var indexOf = call.bind(String.prototype.indexOf), slice = call.bind(String.prototype.slice);
  var chunk = Buffer.alloc(16384), decode = call.bind(Buffer.prototype.toString);
  var pending = "", position = 0, replies = "";
  var afterJobs = setImmediate, leftRejection = false;
  process.on("unhandledRejection", function () { leftRejection = true; });
  // What a callback of `queueMicrotask` throws is only to be reported.
  process.on("uncaughtException", function () {});
  // Node reports what a listener throws by throwing it again in a tick, and would then run a task before the waiting jobs.
  var nextTick = process.nextTick, apply = call.bind(Function.prototype.apply), rest = call.bind(Array.prototype.slice);
  process.nextTick = function (callback) {
    var args = rest(arguments, 1);
    nextTick(function () { try { apply(callback, undefined, args); } catch (error) { /* as above */ } });
  };

  function retrying(operation, a, b, c, d, e) {
    for (;;) {
      try {
        return operation(a, b, c, d, e);
      } catch (error) {
        if (error.code !== "EAGAIN") throw error;
      }
    }
  }

  function readLine() {
    var end;
    while ((end = indexOf(pending, "\n", position)) < 0) {
      while (replies) replies = slice(replies, retrying(writeSync, 1, replies));
      var count = retrying(readSync, 0, chunk, 0, 16384, null);
      if (!count) return undefined;
      pending = slice(pending, position) + decode(chunk, "latin1", 0, count);
      position = 0;
    }
    var line = slice(pending, position, end);
    position = end + 1;
    return line;
  }

  function print(line) {
    replies += line + "\n";
  }

  function drain(callback) {
    afterJobs(function () {
      var seen = leftRejection;
      leftRejection = false;
      callback(seen);
    });
  }

  start().serve(readLine, print, drain);
}
