// Drives the harness in a browser's blank page. The script's value is a function that takes requests, one on each line,
// and gives a promise of the replies.

/* global window, document, MessageChannel */
/* exported drive */

/**
 * @param {function(): object} start creates the harness
 * @param {null} _requests they come from calls of the result
 * @param {function(function(): object): object} makeTestHost from test_host.js
 * @returns {function(string): Promise<string>}
 */
function drive(start, _requests, makeTestHost) {
  "use strict";
  var call = Function.prototype.call, NativePromise = Promise, listen = call.bind(EventTarget.prototype.addEventListener);
  var indexOf = call.bind(String.prototype.indexOf), slice = call.bind(String.prototype.slice);
  var channel = new MessageChannel(), post = call.bind(MessagePort.prototype.postMessage), leftRejection = false;
  var policy = document.createElement("meta");
  policy.httpEquiv = "Content-Security-Policy";
  policy.content = "default-src 'none'; script-src 'unsafe-eval' 'unsafe-inline'; style-src 'unsafe-inline'; form-action 'none'";
  document.head.appendChild(policy);

  function newGlobal() {
    // A frame that is not in a shadow tree would show as `window[0]`.
    var holder = document.documentElement.appendChild(document.createElement("div")).attachShadow({ mode: "closed" });
    return holder.appendChild(document.createElement("iframe")).contentWindow;
  }
  Object.defineProperty(window, "$262", { value: makeTestHost(newGlobal), writable: true, configurable: true });
  listen(window, "unhandledrejection", function (event) {
    leftRejection = true;
    event.preventDefault();
  });

  /** A page in the background gets its timers late, and its messages at once. */
  function afterTask(callback) {
    channel.port1.onmessage = callback;
    post(channel.port2, 0);
  }

  /** A rejection is reported in a task, which is queued once the jobs have run. */
  function drain(callback) {
    afterTask(function () {
      afterTask(function () {
        var seen = leftRejection;
        leftRejection = false;
        callback(seen);
      });
    });
  }

  var server = start();
  return function (requests) {
    return new NativePromise(function (resolve) {
      var position = 0, replies = "";
      function readLine() {
        var end = indexOf(requests, "\n", position), line = slice(requests, position, end);
        position = end + 1;
        return end < 0 ? resolve(replies) : line;
      }
      server.serve(readLine, function (line) { replies += line + "\n"; }, drain);
    });
  };
}
