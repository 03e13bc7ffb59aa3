use crate::support::*;

#[test]
fn the_solver_finds_a_needle_and_the_correction_passes() {
    let project = Project::with(&[("sign.js", &sign(NEEDLE)), ("fixed.js", &sign("false"))]);
    let ran = project.check("./sign.js").ends_with(1);
    assert_eq!(project.faults("call"), ["Math.sign(12345)"]);
    assert!(
        ran.out.contains("./sign.js  Math.sign  wrong value")
            && ran.out.contains("expected  1   quickjs, boa, node\n  actual    0\n  at        ./sign.js:3:"),
        "{}",
        ran.out
    );
    assert!(!ran.out.contains('\u{1b}'));
    let reproducer = &project.faults("reproducer")[0];
    assert!(project.passes_on_node(&[reproducer]) && !project.passes_on_node(&[&sign(NEEDLE), reproducer]));

    project.check("./sign.js --without path --without implicit").ends_with(0);
    project.check("./fixed.js").ends_with(0);
    let target = &project.report()["targets"][0];
    assert_eq!((text(&target["status"]), &target["branches"]["covered"]), ("tested", &target["branches"]["total"]));
}

#[test]
fn each_kind_of_fault_is_told_apart_and_has_a_reproducer() {
    let correct = "var o = Object(this); if (this == null) throw new TypeError(); var n = Math.min(Math.max(Math.trunc(+o.length) || 0, 0), 2 ** 53 - 1);";
    for (body, kind) in [
        ("o[n] = x; o.length = n + 1; return n;", "value"),
        ("if (x === 7) throw new RangeError(); o[n] = x; o.length = n + 1; return n + 1;", "exception"),
        ("o[n] = x === 7 ? 8 : x; o.length = n + 1; return n + 1;", "state"),
        ("o[n] = x; 'peek' in o; o.length = n + 1; return n + 1;", "effects"),
    ] {
        let polyfill = format!("Array.prototype.push = function (x) {{ 'use strict'; {correct} {body} }};");
        let receiver = r#"{"object":{"kind":{"proxy":{"revoked":false}},"items":[{"object":{}}]}}"#;
        let suite = case("Array.prototype.push", receiver, r#"{"number":7}"#)
            + r#"{"format":1,"builtin":"Array.prototype.push","source":"seed","invocation":"shape"}"#;
        let project = Project::with(&[("push.js", &polyfill), ("suite.jsonl", &suite)]);
        project.run("run suite.jsonl ./push.js").ends_with(1);
        assert_eq!(
            std::collections::BTreeSet::from_iter(project.faults("kind")),
            [kind, "shape"].map(str::to_owned).into()
        );
        for reproducer in project.faults("reproducer") {
            assert!(
                project.passes_on_node(&[&reproducer]) && !project.passes_on_node(&[&polyfill, &reproducer]),
                "{reproducer}"
            );
        }
        project.run(&format!("run suite.jsonl ./push.js --ignore shape --ignore {kind}")).ends_with(0);
    }
}

#[test]
fn promises_are_settled_and_iterators_stepped_and_closed() {
    let promise = "Promise.reject = { reject(reason) { return new this(function (resolve, reject) { (reason === 41 ? resolve : reject)(reason); }); } }.reject;";
    let iterator = "var take = Iterator.prototype.take; Iterator.prototype.take = { take(n) { var it = take.call(this, n); it.return = () => ({ value: undefined, done: true }); return it; } }.take;";
    let project = Project::with(&[("promise.js", promise), ("iterator.js", iterator)]);
    project.check("./promise.js --builtin Promise.reject").ends_with(1);
    let at = project.faults("call").iter().position(|call| call == "await Promise.reject(41)").unwrap();
    let reproducer = &project.faults("reproducer")[at];
    assert!(project.passes_on_node(&[reproducer]) && !project.passes_on_node(&[promise, reproducer]), "{reproducer}");
    project.check("./iterator.js --builtin Iterator.prototype.take").ends_with(1);
}

#[test]
fn a_probe_finds_a_key_that_the_polyfill_forgot() {
    let polyfill = "var native = ''.startsWith; String.prototype.startsWith = { startsWith(search) { 'use strict';
        if (this == null || search instanceof RegExp) throw new TypeError(); return native.call(`${this}`, `${search}`, arguments[1]); } }.startsWith;";
    let project = Project::with(&[("starts.js", polyfill)]);
    project.run("check ./starts.js --builtin String.prototype.startsWith --without path --without implicit --without mutation --time 600 --max-cases 2000");
    assert_eq!(project.report()["targets"][0]["paths"], 0);
    assert!(project.faults("call").iter().any(|call| call.contains("Symbol.match")), "{:?}", project.faults("call"));
}

#[test]
fn a_guide_brings_its_cases_to_the_subject() {
    // The subject hides its needle from symbolic execution; the guide has the same number in plain sight.
    let project = Project::with(&[
        ("hidden.js", &sign("x.toString(36) === '9ix'")),
        ("guide.js", &sign(&format!("{NEEDLE} && false"))),
    ]);
    project.check("./hidden.js --ignore patched").ends_with(0);
    project.check("./hidden.js --guide ./guide.js --ignore patched").ends_with(1);
    assert_eq!(project.faults("call"), ["Math.sign(12345)"]);
}

#[test]
fn the_suite_depends_on_the_seed_and_not_on_the_jobs() {
    let both = sign(NEEDLE) + "Math.trunc = function (x) { return x < 0 ? Math.ceil(x) : Math.floor(x); };";
    let project = Project::with(&[("both.js", &both)]);
    for (out, options) in [("a", "--jobs 1"), ("b", "--jobs 3"), ("c", "--seed 1")] {
        project.run(&format!("generate ./both.js {QUICK} --out {out} {options}")).ends_with(0);
    }
    let suite = project.read("a/suite.jsonl");
    assert!(suite == project.read("b/suite.jsonl") && suite != project.read("c/suite.jsonl"));
    assert_eq!(suite.lines().collect::<std::collections::HashSet<_>>().len(), suite.lines().count());

    project.run("run a ./both.js --builtin Math.sign --out a").ends_with(1);
    assert_eq!(project.read("a/suite.jsonl"), suite);
    project.check("./both.js --builtin Math.sign --seed 1");
    assert_eq!(project.faults("id"), [text(&project.report_in("a")["findings"][0]["id"])]);
}

#[test]
fn one_cause_in_a_shared_helper_is_shown_once() {
    let polyfill = "function index(v) {\n  return v >> 0;\n}\n['charAt', 'charCodeAt'].forEach(function (name) {
        var native = String.prototype[name];
        String.prototype[name] = { [name](at) { 'use strict'; if (this == null) throw new TypeError(); return native.call(`${this}`, index(at)); } }[name]; });";
    let project = Project::with(&[("chars.js", polyfill)]);
    let ran = project.check("./chars.js --ignore patched").ends_with(1);
    assert_eq!(project.faults("builtin"), ["String.prototype.charAt", "String.prototype.charCodeAt"]);
    assert!(ran.out.contains("  at        ./chars.js:2:10\n  also in   String.prototype.charCodeAt\n"), "{}", ran.out);
}

#[test]
fn a_builtin_that_only_polyfills_have_is_put_to_their_vote() {
    let double = |extra: &str| format!("Math.double = function (x) {{ x = +x; return {extra} x * 2; }};");
    let project = Project::with(&[("a.js", &double("x === 9 ? 0 :")), ("b.js", &double("")), ("c.js", &double(""))]);
    project.check("./a.js").refuses(&["nothing was tested", "no other implementation"]);
    project.check("./a.js --guide ./b.js").ends_with(0);
    assert_eq!(project.report()["findings"][0]["verdict"], "review");
    project.check("./a.js --guide ./b.js --guide ./c.js").ends_with(1);
    assert_eq!(project.faults("call"), ["Math.double(9)"]);
}

#[test]
fn no_case_affects_the_next() {
    // Given no receiver, this sloppy function marks the global object, and would answer wrongly ever after.
    let polyfill = "var native = ''.trim; String.prototype.trim = function () { if (globalThis.marked) return 'spoiled'; if (this === globalThis) { this.marked = true; throw new TypeError(); } return native.call(this); };";
    let suite =
        case("String.prototype.trim", "\"null\"", "") + &case("String.prototype.trim", r#"{"string":" a"}"#, "");
    let project = Project::with(&[("trim.js", polyfill), ("suite.jsonl", &suite)]);
    project.run("run suite.jsonl ./trim.js").ends_with(1);
    assert_eq!(project.findings(&["kind", "actual", "cases"]), ["leak adds globalThis.marked 1"]);
}

#[test]
fn a_polyfill_can_be_hosted_in_node() {
    let project = Project::with(&[("sign.js", &sign(NEEDLE))]);
    project.check("./sign.js --host node").ends_with(1);
    assert_eq!(project.faults("call"), ["Math.sign(12345)"]);
}

#[test]
fn explore_shows_conditions_inputs_results_and_lines() {
    let project = Project::with(&[(
        "f.js",
        "function price(n) {\n  if (n * 2 === 84)\n    return 'answer';\n  return 'other';\n}\n",
    )]);
    let ran = project.run(&format!("explore f.js {QUICK}")).ends_with(0);
    assert!(
        ran.out
            .contains("(arg0 * 2) === 84\n  input      price(42)\n  result     \"answer\"\n  lines      ./f.js: 1-3\n"),
        "{}",
        ran.out
    );
    assert!(ran.out.contains("2 of 2 branches covered"));
}

#[test]
fn a_bug_is_one_finding_whichever_argument_or_symbol_shows_it() {
    let assign = r#"Object.assign = function assign(target, source) {
      "use strict";
      if (target == null) throw new TypeError();
      var to = Object(target);
      for (var i = 1; i < arguments.length; i++) {
        if (arguments[i] == null) continue;
        var from = Object(arguments[i]), keys = Reflect.ownKeys(from);
        for (var j = 0; j < keys.length; j++) {
          var key = keys[j];
          if (Object.prototype.propertyIsEnumerable.call(from, key) && typeof key !== "symbol") to[key] = from[key];
        }
      }
      return to;
    };"#;
    let project = Project::with(&[("assign.js", assign)]);
    project.run("check ./assign.js --max-cases 2000 --time 600 --ignore shape --ignore effects").ends_with(1);
    let calls = project.faults("call");
    assert!(calls.contains(&"Object.assign([], { [Symbol()]: 0 })".to_owned()), "{calls:#?}");
    assert!(!calls.iter().any(|call| call.contains("Symbol.") || call.contains("[], [], ")), "{calls:#?}");
}

#[test]
fn a_text_is_one_cause_whether_it_is_given_or_converted_to() {
    let parse = "var parse = JSON.parse; JSON.parse = function (text) { text = `${text}`; return text === '[' ? [] : parse(text); };";
    let converting = r#"{"object":{"properties":[{"key":"toString","value":{"object":{"kind":{"function":{"constructor":true}},"steps":[{"reply":{"return":{"string":"["}}}]}}}]}}"#;
    let project =
        Project::with(&[("parse.js", parse), ("suite.jsonl", &case("JSON.parse", r#""undefined""#, converting))]);
    project.run("run suite.jsonl ./parse.js").ends_with(1);
    assert_eq!(project.faults("call"), [r#"JSON.parse("[")"#]);
}

#[test]
fn a_shortcut_that_most_engines_share_is_no_fault_in_one_that_follows_the_steps() {
    // Sorting one element must write it back, which a string refuses. Of the default engines only Boa tries.
    // Boa's faults in the built-ins before and after it stay faults, though one engine262 process sees all three.
    let suite =
        ["join", "sort"].map(|name| case(&format!("Array.prototype.{name}"), r#"{"string":"a"}"#, "")).join("\n")
            + "\n"
            + &case("Object.prototype.propertyIsEnumerable", r#""undefined""#, "");
    let project = Project::with(&[("suite.jsonl", &suite.replacen(r#""args":[]"#, r#""args":[{"string":"a"}]"#, 1))]);
    let ran = project.run("run suite.jsonl engine:boa --jobs 1").ends_with(1);
    let report = project.report();
    let verdicts = report["findings"].as_array().unwrap().iter().map(|f| (text(&f["verdict"]), text(&f["builtin"])));
    assert_eq!(
        std::collections::BTreeSet::from_iter(verdicts),
        [
            ("fault", "Array.prototype.join"),
            ("fault", "Object.prototype.propertyIsEnumerable"),
            ("review", "Array.prototype.sort")
        ]
        .into()
    );
    assert!(ran.out.contains("doubt     engine262"), "{}", ran.out);
}

#[test]
fn a_helper_that_rejects_too_much_is_one_entry_and_a_hidden_length_is_one_cause() {
    let polyfill = "(function () { 'use strict';
        var prototype = Object.getPrototypeOf(Int8Array).prototype;
        function size(array) {
            if (!(array instanceof Object.getPrototypeOf(Int8Array))) throw new TypeError();
            return array.length;
        }
        prototype.some = function (test) {
            var count = size(this);
            if (typeof test !== 'function') throw new TypeError();
            for (var i = 0; i < count; i++) if (test.call(arguments[1], this[i], i, this)) return true;
            return false;
        };
        prototype.every = function (test) {
            var count = size(this);
            if (typeof test !== 'function') throw new TypeError();
            for (var i = 0; i < count; i++) if (!test.call(arguments[1], this[i], i, this)) return false;
            return true;
        };
    })();";
    let project = Project::with(&[("typed.js", polyfill)]);
    project.run("check ./typed.js --max-cases 3000 --time 120").ends_with(1);
    let causes = project.faults("cause");
    let about_length: Vec<_> = causes.iter().filter(|cause| cause.contains("length")).collect();
    assert_eq!(about_length, ["this.length is overridden or watched"; 2]);

    let report = project.report();
    let findings = report["findings"].as_array().unwrap().iter();
    let rejected: Vec<_> = findings.filter(|finding| finding["cause"] == "this has another prototype").collect();
    assert_eq!(rejected.len(), 2, "{causes:?}");
    assert_eq!((&rejected[0]["group"], rejected[0]["location"]["line"].as_u64()), (&rejected[1]["group"], Some(4)));
}
