// The functions that the harness gives to a host with natives for its slowest work. Outcomes are the same without them.
// Such a host builds and runs the usual cases by itself, and comes back here for all that is rare. It provides:
//   record(node, action, args)  notes an event in the case that it runs
//   outcome(run)                as in encode.js for any other case, or `null` to decline
//   copy(position, object)      notes how an object is now
//   firstTouched(start, end)    the first position in a range whose object may have changed since

/* exported functionsForHost */

/**
 * @param {object} natives from intrinsics.js
 * @param {{ builder: object, functions: object, steps: object, encoder: object }} parts from the files of those names
 * @param {object} runner the stages of a case, from cases.js
 */
function functionsForHost(natives, parts, runner) {
  "use strict";
  var builder = parts.builder, functions = parts.functions, ACTIONS = parts.steps.ACTIONS, run;

  return {
    /** Returns whether the host may run the case. */
    begin: function (hasProbes) { return !!(run = runner.begin(hasProbes)); },
    unbuilt: runner.unbuilt,
    start: runner.start,
    noteThrow: runner.noteThrow,
    giveUp: function () { natives.giveUp(run); },
    /** Returns whether the host may encode the outcome. If it does not, `adopt` and `conclude` follow. */
    stop: runner.stop,
    /** The reply, with a line break where the host's text goes. There is no such text if it was too large. */
    close: function (isEncoded) { return runner.close(isEncoded ? "\n" : undefined); },
    conclude: runner.conclude,

    named: function (sort, text) { return builder.named(sort, text, run); },
    withSlots: function (kind, details, items) {
      return [builder.withSlots(kind, details, items, run), builder.seenAs(kind, details, items)];
    },
    needFreeKey: builder.needFreeKey,
    handler: function (node) { return functions.loggingHandler(node, run); },
    revocable: natives.revocable,
    probe: function (target, node) { builder.probe(target, node, run.missed); },
    lock: function (how, target) { natives.locks[how](target); },

    wrap: functions.wrap,
    compare: functions.compare,
    callArgument: functions.callArgument,
    callee: function (hasArguments) { return run.target.callee(hasArguments); },
    act: function (action, key, receiver, args) { return ACTIONS[action](receiver, args, { key: key }, run); },

    standardObjects: natives.named,
    standardNames: natives.names,
    encode: parts.encoder.encode,
    classOf: parts.encoder.classOf,
    itemsOf: parts.encoder.itemsOf,

    event: functions.event,
    ending: function (action, how, value) { return { action: action, how: how, value: value }; },
    adopt: function (objects, nodes, kinds, steps, trace) {
      run.objects = objects;
      run.nodes = nodes;
      run.kinds = kinds;
      run.steps = steps;
      run.trace = trace;
    }
  };
}
