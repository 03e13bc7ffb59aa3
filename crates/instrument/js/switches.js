// The hooks that `switches.rs` puts into a script. They call nothing that a polyfill or a case can replace.

/* eslint-disable eqeqeq */

(function (global, create) {
  "use strict";
  var edited = -1, edit, seen = create(null), ran = "", steps = 0, mostSteps = Infinity, left;

  /** Records that a site has run, and with which truth value. An edit that makes a loop endless is stopped here. */
  function note(site, truth) {
    if (++steps > mostSteps) throw "too many steps";
    var way = site * 2 + (truth ? 1 : 0);
    if (!seen[way]) {
      seen[way] = true;
      ran += " " + way;
    }
  }

  function operate(operator, a, b) {
    switch (operator) {
      case "===": return a === b;
      case "!==": return a !== b;
      case "<": return a < b;
      case "+": return a + b;
      case "-": return a - b;
      case ">": return a > b;
      case "<=": return a <= b;
      case ">=": return a >= b;
      case "==": return a == b;
      case "!=": return a != b;
      case "*": return a * b;
      case "/": return a / b;
      case ">>": return a >> b;
      default: return a >>> b;
    }
  }

  var hooks = {
    $pjLiteral: function (site, value) {
      note(site, false);
      return site === edited ? edit() : value;
    },
    $pjTest: function (site, value) {
      note(site, value);
      return site === edited ? edit(!!value) : value;
    },
    $pjOperate: function (site, operator, a, b) {
      var result = operate(site === edited ? edit : operator, a, b);
      note(site, result === true);
      return result;
    },
    // For `&&` and `||`: whether the right side is evaluated. If it is not, `$pjLeft` gives the result.
    $pjGoesOn: function (site, isAnd, value) {
      left = value;
      var goesOn = !!value === isAnd;
      note(site, goesOn);
      return site === edited ? edit(goesOn) : goesOn;
    },
    $pjLeft: function () { return left; },
    $pjSame: function (value) { return value; },
    $pjRuns: function (site) {
      note(site, false);
      return site !== edited;
    },
    $pjPicks: function (position) { return edit === position; },
    $pjGives: function () { return edit(); },
    // Gives the steps and the sites since the last call, and sets the edit and the limit for what follows.
    $pjSwitch: function (site, next, limit) {
      var record = steps + ran;
      edited = site;
      edit = next;
      mostSteps = limit;
      steps = 0;
      seen = create(null);
      ran = "";
      return record;
    },
  };
  for (var name in hooks) Object.defineProperty(global, name, { value: hooks[name] });
})(Function("return this")(), Object.create);
