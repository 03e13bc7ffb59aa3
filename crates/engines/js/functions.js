// The functions and traps that a case supplies. Each call of one is an event.
// They run while a case's patches are in place, so they read and write only properties that their objects have.

/* exported createFunctions */

/**
 * @param {object} natives from intrinsics.js
 * @param {function(): object} getSteps gives the object from steps.js, which needs functions in its turn
 */
function createFunctions(natives, getSteps) {
  "use strict";
  var apply = natives.apply, MOST_EVENTS = 1200, MOST_NESTED_STEPS = 8, NONE = [];
  var TRAPS = ("get set has deleteProperty defineProperty getOwnPropertyDescriptor ownKeys getPrototypeOf " +
    "setPrototypeOf isExtensible preventExtensions apply construct").split(" ");

  /** `args` are those of the call. For a trap, the first is its target. */
  function record(run, node, action, receiver, args) {
    if (run.isInHost) return natives.shortcuts.record(node, action, args);
    if (run.isLarge) return undefined;
    if (run.trace.length >= MOST_EVENTS) natives.giveUp(run);
    if (run.observer) run.observer.noticed(node, action === "set" || action === "deleteProperty");
    return (run.trace[run.trace.length] = event(node, action, receiver, args));
  }

  function event(node, action, receiver, args) {
    return { node: node, action: action, receiver: receiver, args: args };
  }

  function compileTurn(wire, position, node, run) {
    var steps = getSteps(), own = NONE;
    if (wire.steps) {
      own = [];
      for (var i = 0; i < wire.steps.length; i++) {
        own[i] = run.innerSteps[run.innerSteps.length] = steps.compile(wire.steps[i], run, { node: node, turn: position, position: i });
      }
    }
    return { steps: own, reply: wire.reply, operand: steps.operand(wire.value, run), argument: wire.argument };
  }

  function runSteps(list, own) {
    var last;
    // A setter that sets itself ends where the stack does, which no two runs agree on.
    if (++own.nested > MOST_NESTED_STEPS) natives.giveUp(own.run);
    try {
      for (var i = 0; i < list.length; i++) last = getSteps().perform(list[i], own.run);
    } finally {
      own.nested--;
    }
    return last;
  }

  function compare(args) {
    return args[0] < args[1] ? 1 : args[0] > args[1] ? -1 : 0;
  }

  function callArgument(args, position, value) {
    apply(args[position], undefined, [value]);
  }

  function takeTurn(own, receiver, args) {
    var run = own.run, turns = own.turns;
    if (run.over) return undefined;
    // A trap's receiver is its handler, which is ours.
    record(run, own.node, "call", own.isTrap ? undefined : receiver, args);
    var call = own.calls++, turn = turns.length ? turns[call < turns.length ? call : turns.length - 1] : undefined;
    var last = turn && turn.steps.length ? runSteps(turn.steps, own) : undefined;
    if (run.observer) run.observer.called(own.node, call);
    if (!turn) return undefined;
    var value = turn.operand.reference ? getSteps().lookUp(turn.operand.reference, run) : turn.operand.value;
    switch (turn.reply) {
      case "return": return value;
      case "throw": throw value;
      case "argument": return args[turn.argument];
      case "this": return receiver;
      case "last": return last;
      case "compare": return compare(args);
      default: return callArgument(args, turn.argument, value);
    }
  }

  /** A function of the case, which passes each call on to `invoke`. */
  function wrap(invoke, own, isMethod) {
    return isMethod ? natives.need(natives.makeMethod)(invoke, own) : function () { return invoke(own, this, arguments); };
  }

  function callable(wire, run, isTrap) {
    var turns = [];
    for (var i = 0; wire.turns && i < wire.turns.length; i++) turns[i] = compileTurn(wire.turns[i], i, wire.node, run);
    return wrap(takeTurn, { run: run, node: wire.node, isTrap: isTrap, turns: turns, calls: 0, nested: 0 }, wire.isMethod);
  }

  /** Every proxy's handler inherits these traps, which log and forward. */
  var loggingTraps = {};
  TRAPS.forEach(function (trap) {
    var forward = natives.reflect[trap];
    loggingTraps[trap] = function () {
      if (!this.$run.over) record(this.$run, this.$node, trap, undefined, arguments);
      return apply(forward, undefined, arguments);
    };
  });

  function loggingHandler(node, run) {
    var handler = natives.create(loggingTraps);
    handler.$run = run;
    handler.$node = node;
    return handler;
  }

  return { record: record, callable: callable, loggingHandler: loggingHandler,
    event: event, wrap: wrap, compare: compare, callArgument: callArgument };
}
