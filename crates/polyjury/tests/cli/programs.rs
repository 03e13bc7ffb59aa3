//! Faults that one call cannot show: sequences, re-entrancy, the order of jobs, patched realms and left-over state.

use crate::support::*;

const PROGRAM_SOURCES: [&str; 5] = ["sequence", "reentry", "jobs", "repeat", "patch"];

/// A polyfill that has this method, in which `native` is the one that it replaces and `state` outlives a call.
/// With `apply` and nothing else, no patch reaches it.
fn polyfill(builtin: &str, method: &str) -> String {
    let (owner, key) = builtin.rsplit_once('.').unwrap();
    format!(
        "(function (native, apply, state) {{ 'use strict';
          Object.defineProperty({owner}, '{key}', {{ writable: true, configurable: true, value: {{ {method} }}.{key} }});
        }})({builtin}, Reflect.apply, {{ __proto__: null }});\n"
    )
}

/// Each reproducer is silent on Node, and fails there with the polyfill, unless Node lacks one of its steps.
#[track_caller]
fn check_reproducers(project: &Project) {
    let all = project.findings(&["reproducer"]).into_iter().zip(project.findings(&["agreeing"]));
    let on_node: Vec<_> = all.filter(|(_, agreeing)| agreeing.contains("engine:node")).collect();
    assert!(!on_node.is_empty(), "{}", project.report());
    for (reproducer, _) in on_node {
        assert!(project.passes_on_node(&[&reproducer]), "{reproducer}");
        assert!(!project.passes_on_node(&[&project.read("polyfill.js"), &reproducer]), "{reproducer}");
    }
}

/// With one source of programs the polyfill has this fault, among others perhaps, and with none it passes.
#[track_caller]
fn check_needs(source: &str, builtin: &str, method: &str, expected: &str) -> Project {
    let project = Project::with(&[("polyfill.js", &polyfill(builtin, method))]);
    let check = |kept: &str| {
        let without = PROGRAM_SOURCES.iter().filter(|other| **other != kept).map(|other| format!(" --without {other}"));
        project.check(&format!("./polyfill.js --builtin {builtin} --strict{}", String::from_iter(without)))
    };
    check("").ends_with(0);
    check(source).ends_with(1);
    let calls = project.faults("call");
    assert!(calls.iter().any(|call| call == expected) && calls.len() == project.findings(&[]).len(), "{calls:#?}");
    check_reproducers(&project);
    project
}

/// The name of the shortest exported test in a folder, and the test from its front matter on.
fn exported(project: &Project, folder: &str) -> String {
    project.run("export polyjury-out --to tests").ends_with(0);
    let files = std::fs::read_dir(project.path(format!("tests/staging/built-ins/{folder}"))).unwrap();
    let shortest = files
        .map(|file| file.unwrap().path())
        .min_by_key(|path| (path.metadata().unwrap().len(), path.clone()))
        .unwrap();
    let test = std::fs::read_to_string(&shortest).unwrap();
    format!("{}\n{}", shortest.file_name().unwrap().display(), test.split_once("\n\n").unwrap().1)
}

#[test]
fn a_sequence_shows_an_iterator_that_is_not_live() {
    let copies = "keys() { return apply(native, new Map(apply(Map.prototype.entries, this, [])), []); }";
    let project = check_needs(
        "sequence",
        "Map.prototype.keys",
        copies,
        "var map = new Map([[0, 0]]); var result = map.keys(); map.clear(); result.next()",
    );
    insta::assert_snapshot!(exported(&project, "Map/prototype/keys"), @r#"
    next-on-result-returns-object-whose-done-false-set-used-after-call.js
    /*---
    esid: sec-map.prototype.keys
    description: >
      `next` on the result returns an object whose `done` is false when `set` is used after the call, for the inputs below
    features: [Map]
    ---*/

    var map = new Map();
    var result = map.keys();
    map.set();
    var step = result.next();

    assert.sameValue(step.done, false);
    "#);
}

#[test]
fn a_conversion_that_calls_the_builtin_shows_shared_state() {
    let not_reentrant = "sign(x) {
      if (state.isBusy) return 0;
      try { state.isBusy = true; return native(x); } finally { state.isBusy = false; }
    }";
    check_needs("reentry", "Math.sign", not_reentrant, "Math.sign({ valueOf: function () { return Math.sign(1); } })");
}

#[test]
fn a_chain_of_jobs_shows_a_reaction_that_comes_late() {
    let late =
        "race(list) { var promise = apply(native, this, [list]); return this === Promise ? promise.then() : promise; }";
    let project = check_needs(
        "jobs",
        "Promise.race",
        late,
        "Promise.race([0]).then(function () {}); await Promise.resolve().then()",
    );
    insta::assert_snapshot!(exported(&project, "Promise/race"), @r#"
    calls-user-code-in-specified-promise-jobs.js
    /*---
    esid: sec-promise.race
    description: >
      Calls user code in the specified promise jobs, for the inputs below
    flags: [async]
    features: [Promise]
    ---*/

    var log = [];
    Promise.race([0]).then(function () {
      log.push("call step2.arg0");
    });
    Promise.resolve().then(function () {
      log.push("job 1");
    }).then(function () {
      assert.compareArray(log, [
        "job 1",
        "call step2.arg0",
      ]);
    }).then($DONE, $DONE);
    "#);
}

#[test]
fn the_same_call_twice_shows_a_result_that_is_shared() {
    let caches = "split(separator, limit) {
      var parts = apply(native, this, [separator, limit]);
      if (typeof this !== 'string' || typeof separator !== 'string' || limit !== undefined) return parts;
      return state[JSON.stringify([this, separator])] ??= parts;
    }";
    check_needs("repeat", "String.prototype.split", caches, r#""a".split("a"); "a".split("a")"#);
}

#[test]
fn a_patch_shows_a_method_that_is_looked_up_late() {
    let project = check_needs(
        "patch",
        "Math.sign",
        "sign(x) { return apply(native.call, native, [Math, x]); }",
        "Function.prototype.call = function () { throw 0; }; Math.sign(0)",
    );
    insta::assert_snapshot!(exported(&project, "Math/sign"), @r#"
    does-not-throw-function-prototype-call-replaced.js
    /*---
    esid: sec-math.sign
    description: >
      Does not throw when `Function.prototype.call` is replaced, for the inputs below
    ---*/

    var saved = Function.prototype.call;
    Function.prototype.call = function () {
      throw new Test262Error();
    };
    try {
      var result = Math.sign(0);
    } finally {
      Function.prototype.call = saved;
    }

    assert.sameValue(result, 0);
    "#);
}

#[test]
fn a_method_is_also_replaced_between_two_calls() {
    let late = "sign(x) { return apply(native.call, native, [Math, x]); }";
    let project = Project::with(&[("polyfill.js", &polyfill("Math.sign", late))]);
    project.check("./polyfill.js --builtin Math.sign").ends_with(1);
    let suite = project.read("polyjury-out/suite.jsonl");
    let is_between =
        |line: &str| line.contains(r#""before":[{"action":"call""#) && line.contains(r#"{"patch":"call"}"#);
    assert!(suite.lines().any(is_between));
    assert!(project.faults("call").iter().all(|call| call.matches("Math.sign(").count() == 1), "it is one fault");
}

#[test]
fn a_polyfill_that_keeps_no_method_is_not_at_fault_for_a_replaced_one() {
    let check = |body: &str| {
        let project = Project::with(&[("polyfill.js", &format!("Math.trunc = function (x) {{ x = +x; {body} }};"))]);
        (project.check("./polyfill.js --ignore shape").status, project)
    };
    let (status, project) = check("return x < 0 ? Math.ceil(x) : Math.floor(x);");
    let doubts = project.findings(&["patch", "doubt"]);
    assert!(status == 0 && !doubts.is_empty() && doubts.iter().all(|doubt| doubt == "method unguarded"), "{doubts:?}");
    project.run("run polyjury-out ./polyfill.js --ignore shape --strict --out strict").ends_with(1);

    // No method that it could have kept would save it from a setter.
    let (status, project) = check("var box = []; box[0] = x; return box[0] < 0 ? Math.ceil(x) : Math.floor(box[0]);");
    assert!(status == 1 && project.faults("patch").iter().all(|patch| patch == "accessor"), "{}", project.report());
}

#[test]
fn each_kind_of_patch_is_one_entry_that_comes_last_and_can_be_ignored() {
    let fragile = |name: &str| {
        let method = format!("{name}(x) {{ var list = []; list[0] = +x; return native.call(Math, ...list); }}");
        polyfill(&format!("Math.{name}"), &method)
    };
    let wrong = polyfill("Math.trunc", "trunc(x) { x = +x; return x === 7 ? 0 : native(x); }");
    let project = Project::with(&[("polyfill.js", &(fragile("abs") + &fragile("sign") + &wrong))]);
    let headings = |ran: Ran| {
        let lines = ran.ends_with(1).out.lines().map(str::to_owned).collect::<Vec<_>>();
        let entries = lines.iter().filter(|line| line.starts_with("./polyfill.js  Math."));
        Vec::from_iter(entries.map(|line| line.split("  ").nth(1).unwrap().to_owned()))
    };
    assert_eq!(headings(project.check("./polyfill.js --all")), ["Math.trunc", "Math.abs", "Math.abs", "Math.abs"]);
    let mut findings = project.findings(&["patch", "builtin"]);
    findings.dedup();
    let patched =
        ["method", "iterator", "accessor"].map(|kind| ["abs", "sign"].map(|name| format!("{kind} Math.{name}")));
    assert_eq!(findings, [&["null Math.trunc".to_owned()], patched.as_flattened()].concat());
    check_reproducers(&project);

    assert_eq!(headings(project.run("run polyjury-out ./polyfill.js --ignore patched --out flag")), ["Math.trunc"]);
    project.write("polyjury.toml", b"ignore = ['patched']");
    assert_eq!(headings(project.check("./polyfill.js")), ["Math.trunc"]);
    project.check("./polyfill.js --builtin Math.sign --strict").ends_with(0);
}

/// A `Promise` with only timers to schedule with. It takes a thenable on through `ADOPT`.
const TIMED_PROMISE: &str = "(function () { 'use strict';
  var states = new WeakMap(), apply = Reflect.apply, now = (job) => job();
  function settle(state, way, value) {
    Object.assign(state, { way, value });
    state.reactions.forEach((reaction) => setTimeout(reaction));
  }
  function resolveWith(promise, start) {
    var state = states.get(promise), isDone = false;
    var once = (act) => (value) => { if (!isDone) { isDone = true; act(value); } };
    var reject = once((reason) => settle(state, 1, reason));
    try {
      start(once((value) => {
        try {
          if (value === promise) throw new TypeError();
          var then = Object(value) === value && value.then;
        } catch (error) { return settle(state, 1, error); }
        if (typeof then !== 'function') return settle(state, 0, value);
        ADOPT(() => resolveWith(promise, (...both) => apply(then, value, both)));
      }), reject);
    } catch (error) { reject(error); }
  }
  globalThis.Promise = class Promise {
    constructor(executor) {
      if (typeof executor !== 'function') throw new TypeError();
      states.set(this, { reactions: [] });
      resolveWith(this, executor);
    }
    then(onFulfilled, onRejected) {
      var state = states.get(this);
      return new this.constructor((...ways) => {
        var reaction = () => {
          var handler = state.way ? onRejected : onFulfilled;
          if (typeof handler !== 'function') return ways[state.way](state.value);
          try { ways[0](handler(state.value)); } catch (error) { ways[1](error); }
        };
        if ('way' in state) setTimeout(reaction); else state.reactions.push(reaction);
      });
    }
    static resolve(value) { return value?.constructor === this ? value : new this((resolve) => resolve(value)); }
    static reject(reason) { return new this((_, reject) => reject(reason)); }
  };
})();";

#[test]
fn a_promise_on_timers_has_one_finding_for_that_and_its_order_is_still_judged() {
    let project = Project::with(&[("polyfill.js", &TIMED_PROMISE.replace("ADOPT", "setTimeout"))]);
    project
        .run(&format!("generate ./polyfill.js --builtin Promise --builtin Promise.prototype.then {QUICK}"))
        .ends_with(0);
    let suite = project.read("polyjury-out/suite.jsonl");
    let jobs: Vec<&str> = suite.lines().filter(|line| line.contains(r#""source":"jobs""#)).collect();
    project.write("jobs.jsonl", jobs.join("\n").as_bytes());
    project.run("run jobs.jsonl ./polyfill.js").ends_with(1);
    assert_eq!(project.findings(&["verdict", "builtin", "cause"]), ["fault Promise its jobs wait for a timer"]);
    check_reproducers(&project);

    project.write("polyfill.js", TIMED_PROMISE.replace("ADOPT", "now").as_bytes());
    project.run("run jobs.jsonl ./polyfill.js").ends_with(1);
    let causes = project.faults("cause");
    let count = |part: &str| causes.iter().filter(|cause| cause.contains(part)).count();
    assert!(count("wait for a timer") == 1 && count("jobs are counted") > 0, "{causes:#?}");
    check_reproducers(&project);
}

#[test]
fn a_result_that_depends_on_an_earlier_case_is_reproduced_with_both_calls() {
    let remembers =
        "sign(x) { if (x === 3) state.isSpoiled = true; return state.isSpoiled && x === 8 ? 0 : native(x); }";
    let project = Project::with(&[
        ("polyfill.js", &polyfill("Math.sign", remembers)),
        ("suite.jsonl", &calls("Math.sign", 1..=9)),
    ]);
    project.run("run suite.jsonl ./polyfill.js").ends_with(1);
    assert_eq!(project.findings(&["verdict", "call", "cases"]), ["fault Math.sign(3); Math.sign(8) 1"]);
    check_reproducers(&project);
}

#[test]
fn the_call_that_is_shown_goes_on_past_a_step_that_throws() {
    let stuck = "abs(x) { if (state.busy) return 1; state.busy = true; x = native(x); state.busy = false; return x; }";
    let call = |argument| case("Math.abs", r#"{"intrinsic":"Math"}"#, argument);
    let suite = call(r#"{"bigint":"0"}"#) + &call(r#"{"number":0}"#);
    let project = Project::with(&[("polyfill.js", &polyfill("Math.abs", stuck)), ("suite.jsonl", &suite)]);
    project.run("run suite.jsonl ./polyfill.js").ends_with(1);
    assert_eq!(project.faults("call"), ["try { Math.abs(0n); } catch (error) {} Math.abs(0)"]);
}

#[test]
fn the_solver_follows_a_value_from_an_earlier_step() {
    let source = format!(
        "(function (Native, owner, x) {{ globalThis.Set = class Set extends Native {{
          add(item) {{ return super.add(item); }}
          forEach(callback) {{ return super.forEach(callback, arguments[1]); }}
          delete(item) {{ owner = this; x = item; return super.delete(item); }}
          has(item) {{ return super.has(item) !== (owner === this && typeof x === 'number' && {NEEDLE}); }}
        }}; }})(Set);"
    );
    let project = Project::with(&[("polyfill.js", &source)]);
    let check =
        "check ./polyfill.js --builtin Set.prototype.has --ignore patched --ignore shape --max-cases 2000 --time 600";
    project.run(check).ends_with(1);
    let calls = project.faults("call");
    assert!(matches!(&calls[..], [call] if call.ends_with("set.delete(12345); set.has()")), "{calls:#?}");
    check_reproducers(&project);
    project.run(&format!("{check} --without path --without implicit")).ends_with(0);
}

#[test]
fn a_fault_that_only_node_shares_is_settled_by_engine262() {
    let wrong = sign("x === 7");
    let project =
        Project::with(&[("sign.js", &wrong), ("shared.cjs", &wrong), ("suite.jsonl", &calls("Math.sign", [1, 7]))]);
    let sharing = |engine: &str| {
        format!(
            "[engine.{engine}]\nprograms = ['node']\narguments = ['--require', './shared.cjs', '{{script}}']\ndriver = 'node'\n"
        )
    };
    project.write("polyjury.toml", (sharing("node") + "votes = true\n").as_bytes());
    project.run("run suite.jsonl ./sign.js").ends_with(1);
    assert_eq!(project.findings(&["verdict", "call"]), ["fault Math.sign(7)"]);
    assert!(project.findings(&["agreeing"])[0].contains("engine262"), "{}", project.report());

    project.write("polyjury.toml", (sharing("node") + "votes = true\n" + &sharing("engine262")).as_bytes());
    project.run("run suite.jsonl ./sign.js").ends_with(0);
    assert_eq!(project.findings(&["verdict", "call"]), ["review Math.sign(7)"]);
}
