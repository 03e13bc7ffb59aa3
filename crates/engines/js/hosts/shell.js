// Drives the harness in a shell that has `print`, and `readline` unless the requests are part of the script.

/* global print, readline */
/* exported drive */

/**
 * @param {function(): object} start creates the harness
 * @param {string[] | null} requests
 */
function drive(start, requests) {
  "use strict";
  var next = 0, write = print;
  start().serve(requests ? function () { return requests[next++]; } : readline, write);
}
