// What exported tests use of Test262's harness, so that they can be tried without a checkout of it.

/* exported Test262Error, assert, isConstructor, $DETACHBUFFER, $DONE, testWithTypedArrayConstructors, testWithBigIntTypedArrayConstructors */
/* global $262, print */

function Test262Error(message) { this.message = message; }

/** @param {*} condition */
function assert(condition) { if (condition !== true) throw new Test262Error("an assertion fails"); }

assert.sameValue = function (a, b) { assert(a === b ? a !== 0 || 1 / a === 1 / b : a !== a && b !== b); };
assert.notSameValue = function (a, b) { assert(a !== b); };
assert.compareArray = function (a, b) {
  assert.sameValue(a.length, b.length);
  for (var i = 0; i < a.length; i++) assert.sameValue(a[i], b[i]);
};
assert.throws = function (expected, run) {
  try { run(); } catch (error) { return assert(Object(error).constructor === expected); }
  return assert(false);
};

/** @param {function} value @returns {boolean} */
function isConstructor(value) {
  try { return !!Reflect.construct(Object, [], value); } catch (error) { return false; }
}

/** @param {ArrayBuffer} buffer */
function $DETACHBUFFER(buffer) { $262.detachArrayBuffer(buffer); }

/** @param {*} [error] */
function $DONE(error) { print(error ? "Test262:AsyncTestFailure" : "Test262:AsyncTestComplete"); }

/** @param {function(function)} test */
function testWithTypedArrayConstructors(test) {
  var all = [Float64Array, Float32Array, Int32Array, Int16Array, Int8Array, Uint32Array, Uint16Array, Uint8Array, Uint8ClampedArray];
  all.concat(typeof Float16Array === "function" ? [Float16Array] : []).forEach(function (one) { test(one); });
}

/** @param {function(function)} test */
function testWithBigIntTypedArrayConstructors(test) {
  test(BigInt64Array);
  test(BigUint64Array);
}
