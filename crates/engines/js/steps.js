// Steps: those of a case, and those that its functions run. `case/src/step.rs` says what each action means.
// A step is compiled before any is performed. Once a patch is in place, only the step's own fields are read.

/* exported createSteps */

/**
 * @param {object} natives from intrinsics.js
 * @param {function(*, object): *} value from build.js
 * @param {boolean} mayCompile whether the engine may have a compiler, so that a hot call differs from a plain one
 */
function createSteps(natives, value, mayCompile) {
  "use strict";
  var apply = natives.apply, need = natives.need, NONE = [], hotCallers = 0, uses = natives.create(null);

  function isReference(wire) {
    return typeof wire === "object" && wire !== null && (wire.is === "input" || wire.is === "result");
  }

  /** A value now, or a reference to look up each time that it is used. */
  function operand(wire, run) {
    return isReference(wire) ? { reference: wire, value: undefined } : { reference: undefined, value: value(wire, run) };
  }

  /** A step that has not returned has the result `undefined`, as its variable would. */
  function lookUp(reference, run) {
    if (reference.is === "input") return run.inputs[reference.position];
    var step = run.steps[reference.position];
    return step.how === "r" ? step.value : undefined;
  }

  function bufferOf(receiver, step) {
    return step.isOnBuffer ? receiver : receiver.buffer;
  }

  function patch(owner, args, step, run) {
    run.patches = { owner: owner, key: step.key, saved: step.descriptor ? undefined : owner[step.key], earlier: run.patches };
    if (step.descriptor) natives.define(owner, step.key, step.descriptor); else owner[step.key] = args[0];
  }

  function unpatch(run) {
    for (; run.patches; run.patches = run.patches.earlier) {
      var made = run.patches;
      if (made.saved) made.owner[made.key] = made.saved; else delete made.owner[made.key];
    }
  }

  var ACTIONS = {
    call: function (receiver, args, step, run) { return run.target.call(receiver, args); },
    construct: function (receiver, args, step, run) { return natives.construct(run.target.value, args, receiver); },
    shape: function (receiver, args, step, run) { return run.target.shape(receiver); },
    invoke: function (receiver, args, step) { return apply(receiver[step.key], receiver, args); },
    apply: function (receiver, args) { return apply(receiver, undefined, args); },
    "new": function (receiver, args) { return natives.construct(receiver, args, undefined); },
    get: function (receiver, args, step) { return receiver[step.key]; },
    set: function (receiver, args, step) { return (receiver[step.key] = args[0]); },
    "delete": function (receiver, args, step) { return delete receiver[step.key]; },
    freeze: function (receiver) { return natives.locks.freeze(receiver); },
    detach: function (receiver, args, step) { return bufferOf(receiver, step).transfer(); },
    resize: function (receiver, args, step) { return bufferOf(receiver, step).resize(step.bytes); },
    keep: function (receiver) { return receiver; },
    patch: patch
  };

  /** For a hot or a deep call. Each gets a source of its own, or the engine would go by what it has learnt from an earlier one. */
  function callThrough(source) {
    var caller = need(natives.attempt("return " + source + "; /* " + hotCallers++ + " */"));
    return function (receiver, args, step, run) {
      var operands = [run.target.value, receiver];
      for (var i = 0; i < args.length; i++) operands[i + 2] = args[i];
      return apply(caller, undefined, operands);
    };
  }

  function spreadCall(receiver, args, step, run) {
    var all = [], last = args[args.length - 1], i;
    for (i = 0; i < args.length - 1; i++) all[i] = args[i];
    for (i = 0; i < last.length; i++) all[all.length] = last[i];
    return run.target.call(receiver, all);
  }

  function remade(text, how) {
    if (typeof text !== "string") return text;
    var half = text.length >> 1;
    return how === "joined" ? natives.slice(text, 0, half) + natives.slice(text, half) : natives.slice("?" + text + "?", 1, -1);
  }

  /** A polyfill of a web API may keep a member on each instance, or on a parent class that it does not install. */
  function ifPresent(use) {
    return function (receiver, args, step) {
      need(step.key in natives.Object(receiver));
      return use(receiver, args, step);
    };
  }

  /** Fills in what only some actions have, and makes sure that the realm has what they use. */
  function equip(step, wire) {
    switch (wire.action) {
      case "member":
        var use = wire.isAccessor ? ACTIONS.get : ACTIONS.invoke;
        if (natives.hasMember(wire.owner, step.key)) step.act = use; else step.act = need(wire.isWeb) && ifPresent(use);
        break;
      case "use":
        var apart = uses[wire.source] || (uses[wire.source] = need(natives.attempt("return function (object) { return " + wire.source + "; };")));
        step.act = function (receiver) { return apart(receiver); };
        break;
      case "pause":
        step.delay = wire.delay;
        break;
      case "detach": case "resize":
        need(need(natives.classes.ArrayBuffer).member(wire.action === "detach" ? "transfer" : "resize"));
        step.isOnBuffer = !!wire.isOnBuffer;
        step.bytes = wire.bytes;
        break;
      case "patch":
        var present = natives.getDescriptor(step.receiver, step.key);
        need(step.args.length === 1 ? present && present.writable && typeof present.value === "function" : !present);
        step.descriptor = step.args.length === 1 ? undefined : natives.accessor(step.args[0], step.args[1]);
        break;
      case "jobs":
        step.start = wire.start ? need(natives.attempt("return function () { return " + wire.start + "; };")) :
          function () { return natives.classes.Promise.constructor.resolve(); };
        step.count = wire.count;
        break;
    }
  }

  /**
   * @param {object} place where the step stands, for the symbolic executor
   * @param {Array} [inputs] for the focus: gets each operand as it is built, since later ones may hold it
   */
  function compile(wire, run, place, inputs) {
    var step = { action: wire.action, act: ACTIONS[wire.action], key: value(wire.key, run), place: place,
      receiver: undefined, args: [], references: NONE, how: "s", value: undefined };
    var args = wire.args || NONE;
    for (var i = 0; i <= args.length; i++) {
      var given = i ? args[i - 1] : wire.receiver, built = undefined;
      if (inputs || !isReference(given)) {
        built = typeof given === "object" ? value(given, run) : given;
      } else {
        if (step.references === NONE) step.references = [];
        step.references[step.references.length] = { operand: i, to: given };
      }
      if (wire.strings) built = remade(built, wire.strings);
      if (i) step.args[i - 1] = built; else step.receiver = built;
      if (inputs) inputs[i] = built;
    }
    if (wire.hotCaller && mayCompile) step.act = callThrough(wire.hotCaller);
    // Probes would record each try, and how many there are depends on the stack.
    if (wire.deepCaller && !run.missed) step.act = callThrough(wire.deepCaller);
    if (wire.spreads) step.act = spreadCall;
    if (!inputs) equip(step, wire);
    return step;
  }

  function usesBuiltin(step) {
    return step.action === "call" || step.action === "construct" || step.action === "shape";
  }

  /** Looks the step's references up. Returns false if one is to a step that gave no result. */
  function resolve(step, run) {
    var isWhole = true;
    for (var i = 0; i < step.references.length; i++) {
      var reference = step.references[i], found = lookUp(reference.to, run);
      if (reference.operand) step.args[reference.operand - 1] = found; else step.receiver = found;
      if (reference.to.is === "result" && run.steps[reference.to.position].how !== "r") isWhole = false;
    }
    return isWhole;
  }

  function act(step, run) {
    if (!run.observer) return step.act(step.receiver, step.args, step, run);
    var token = run.observer.stepping(step.place, step.receiver, step.args);
    var result = step.act(step.receiver, step.args, step, run);
    run.observer.returned(token, step.place, result);
    return result;
  }

  /** For a step that a function runs. */
  function perform(step, run) {
    resolve(step, run);
    return run.isIdle && usesBuiltin(step) ? undefined : act(step, run);
  }

  return { operand: operand, lookUp: lookUp, compile: compile, resolve: resolve, act: act, perform: perform,
    usesBuiltin: usesBuiltin, unpatch: unpatch, ACTIONS: ACTIONS };
}
