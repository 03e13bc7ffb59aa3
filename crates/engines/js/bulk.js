// Makes many simple calls for one request, with nothing watched between them. `bulk.rs` writes the request.

/* exported callInBulk */

/**
 * @param {object} natives from intrinsics.js
 * @param {{ builder: object, encoder: object }} parts from the files of those names
 * @param {object} run an empty case, which holds each call's result in turn
 * @param {{ constructs: boolean, others: Array, rows: Array[] }} block each row is a receiver and its arguments
 * @returns {string} a tab and a completion for each row
 */
function callInBulk(natives, parts, run, block) {
  "use strict";
  var apply = natives.apply, target = run.target, completion = parts.encoder.completion, UNBUILT = {};
  var NativeDate = natives.classes.Date.constructor, rows = block.rows, constructs = block.constructs;
  var others = [], text = "", step = (run.steps[0] = { action: constructs ? "construct" : "call", how: "s", value: undefined });
  var isWhole;

  function operand(given) {
    if (typeof given !== "object") return given;
    if (given.length !== 1) return new NativeDate(operand(given.time));
    if (others[given[0]] === UNBUILT) isWhole = false;
    return others[given[0]];
  }

  for (var k = 0; k < block.others.length; k++) {
    try { others[k] = parts.builder.value(block.others[k], run); } catch (error) { others[k] = UNBUILT; }
  }
  for (var i = 0; i < rows.length; i++) {
    var row = rows[i], args = [];
    isWhole = true;
    try {
      var receiver = typeof row[0] === "object" ? operand(row[0]) : row[0];
      for (var j = 1; j < row.length; j++) args[j - 1] = typeof row[j] === "object" ? operand(row[j]) : row[j];
      step.value = constructs ? natives.construct(target.value, args, receiver) : apply(target.callee(j > 1), receiver, args);
      step.how = "r";
    } catch (error) {
      step.value = error;
      step.how = "t";
    }
    text += "\t" + (isWhole ? completion(run, target) : "unsupported");
  }
  return text;
}
