// Runs the source of a Test262 test as a host would, and for an asynchronous one gives a promise of its end.

/**
 * @param {string} source
 * @param {boolean} isAsync
 * @returns {Promise | undefined}
 */
// oxlint-disable-next-line no-unused-expressions -- the caller evaluates this file and calls its value
(function (source, isAsync) {
  var global = Function("return this")(), host = global.$262 || (global.$262 = {}), transfer = ArrayBuffer.prototype.transfer;
  host.global = global;
  host.detachArrayBuffer = function (buffer) {
    if (!transfer) global.structuredClone(buffer, { transfer: [buffer] }); else if (!buffer.detached) transfer.call(buffer);
  };
  var end = isAsync ? new Promise(function (resolve, reject) {
    global.print = function (text) { (/AsyncTestComplete/.test(text) ? resolve : reject)(text); };
  }) : undefined;
  try {
    // oxlint-disable-next-line no-eval -- a test is a script of its own
    (0, eval)(source);
  } catch (error) {
    throw new Error(error && error.constructor && error.constructor.name + ": " + error.message);
  }
  return end;
})
