//! "No faults" means judged and passed: every case has a disposition, and a subject has no way out.

use serde_json::json;

use crate::support::*;

/// Runs `Math.sign` on 1 to 9 with a polyfill that does something else where the condition holds.
fn with_sign(condition: &str) -> Project {
    Project::with(&[("sign.js", &sign(condition)), ("suite.jsonl", &calls("Math.sign", 1..=9))])
}

#[test]
fn the_totals_are_in_every_report() {
    let project = with_sign("x === 2 || x === 3 || (x === -4 && typeof performance === 'object' && null.x)");
    let text_of_function =
        case("Math.sign", "\"undefined\"", r#"{"object":{"kind":{"function":{"constructor":true}}}}"#);
    let invalid = case("Math.sign", "\"undefined\"", r#"{"object":{"kind":{"regexp":{"source":"(","flags":""}}}}"#);
    project
        .write("suite.jsonl", (calls("Math.sign", [1, 2, 3, -4, 5, 6, 7]) + &text_of_function + &invalid).as_bytes());
    let ran = project.run("run suite.jsonl ./sign.js --junit junit.xml").ends_with(1);
    let target = &project.report()["targets"][0];
    assert_eq!(target["dispositions"], json!({ "agreed": 4, "fault": 2, "review": 1, "open": 1, "unjudged": 1 }));
    assert_eq!(project.findings(&["verdict", "cases", "doubt"]), ["fault 2 null", "review 1 one_host"]);
    for report in [ran.out, project.read("polyjury-out/report.html"), project.read("junit.xml")] {
        for part in [
            "9 cases: 4 agreed, 2 failed, 1 for review (1 for want of a reproducer), 1 left open by the standard, 1 not judged",
            "1 left open: The text of a function",
            "1 not judged: no other implementation could run the case",
        ] {
            assert!(report.contains(part), "{report}");
        }
    }
}

#[test]
fn a_finding_for_review_fails_only_a_strict_run() {
    let project = with_sign("x === 1 && typeof performance === 'object'");
    assert!(project.run("run suite.jsonl ./sign.js").ends_with(0).out.contains("doubt     it shows on only one"));
    assert_eq!(project.report()["targets"][0]["unconfirmed"], 1);
    project.run("run suite.jsonl ./sign.js --strict --junit junit.xml").ends_with(1);
    assert!(project.read("junit.xml").contains("failures=\"1\""));
    with_sign("false").run("run suite.jsonl ./sign.js --strict").ends_with(0);
}

#[test]
fn a_builtin_that_cannot_be_judged_is_inconclusive() {
    let polyfill = sign("false") + "Math.double = function (x) { return x * 2; };";
    let project = Project::with(&[("two.js", &polyfill), ("polyjury.toml", "spare-engines = []")]);
    let ran = project.check("./two.js --junit junit.xml").ends_with(0);
    assert!(ran.out.contains("1 built-in tested") && ran.out.contains("no faults, 1 inconclusive"), "{}", ran.out);
    let target = &project.report()["targets"][0];
    assert!(target["status"] == "inconclusive" && text(&target["reason"]).contains("--engine or --guide"), "{target}");
    assert!(project.read("junit.xml").contains("<skipped message=\"inconclusive: "));
    project.check("./two.js --strict").ends_with(1);
    project.check("./two.js --builtin Math.double").refuses(&["nothing was tested", "no other implementation"]);
    assert_eq!(list(&project.report()["targets"]).len(), 1);
}

#[test]
fn a_polyfill_cannot_excuse_itself() {
    for (misdeed, kind) in [
        ("(() => { throw new RangeError('number too big'); })()", "exception"),
        ("(function again() { return again() + 1; })()", "exception"),
        ("Function.prototype.toString.call(Math.abs) && String(new Date(0))", "value"),
    ] {
        let project = with_sign(&format!("x === 7 && {misdeed}"));
        project.run("run suite.jsonl ./sign.js").ends_with(1);
        assert_eq!(project.findings(&["kind", "call"]), [format!("{kind} Math.sign(7)")]);
    }
}

#[test]
fn a_result_too_large_to_record_is_still_wrong() {
    let project = with_sign("x === 7");
    project.write("sign.js", sign("x === 7").replace("return 0", "return Array(5000).fill(0)").as_bytes());
    project.run("run suite.jsonl ./sign.js").ends_with(1);
    assert_eq!(project.findings(&["call", "actual"]), ["Math.sign(7) no outcome: too large or too deep to record"]);
}

#[test]
fn too_many_effects_to_record_are_no_hang() {
    let watched = r#"{"object":{"kind":{"proxy":{"revoked":false}},"items":[{"object":{}}]}}"#;
    let busy = "Object(value) === value && Array.from({ length: 2000 }, () => value.peek).length < 0";
    let project =
        Project::with(&[("sign.js", &sign(busy)), ("suite.jsonl", &case("Math.sign", "\"undefined\"", watched))]);
    project.run("run suite.jsonl ./sign.js").ends_with(1);
    assert_eq!(project.findings(&["kind", "actual"]), ["effects too many effects to record"]);
}

#[test]
fn an_extra_use_that_sets_off_the_cases_own_loop_is_reduced_to_the_use() {
    let sets_itself = r#"{"object":{"kind":{"function":{"constructor":true}},"steps":[{"effect":{"input":1,"action":{"set":{"key":"peek","value":"null"}}},"reply":"this"}]}}"#;
    let looping = format!(
        r#"{{"object":{{"properties":[{{"key":"peek","accessor":{{"get":{sets_itself},"set":{sets_itself}}}}}]}}}}"#
    );
    let suite = case("Math.sign", "\"undefined\"", &looping);
    let project = Project::with(&[("sign.js", &sign("Object(value).peek && false")), ("suite.jsonl", &suite)]);
    project.run("run suite.jsonl ./sign.js").ends_with(1);
    assert_eq!(project.findings(&["kind", "actual"]), ["effects get arg0.peek"]);
}

#[test]
fn a_host_on_which_the_polyfill_does_not_install_does_not_clear_it() {
    let project = with_sign("x === 7");
    for start in ["performance.now();", "if (typeof performance === 'object')"] {
        project.write("sign.js", format!("{start} {}", sign("x === 7")).as_bytes());
        project.run("run suite.jsonl ./sign.js").ends_with(1);
    }
}

#[test]
fn a_fault_of_the_host_is_not_the_polyfills() {
    // This host converts one number wrongly, in a polyfill's code as in its own.
    let project = with_sign("false");
    project.write("sign.js", sign("false").replace("+value", "Number(value)").as_bytes());
    project.write("host.cjs", b"const number = Number, sign = Math.sign; globalThis.Number = (x) => (x === 7 ? -7 : number(x)); Math.sign = (x) => sign(Number(x));");
    let config =
        "[engine.mock]\nprograms = ['node']\narguments = ['--require', './host.cjs', '{script}']\ndriver = 'node'";
    project.write("polyjury.toml", config.as_bytes());
    project.run("run suite.jsonl ./sign.js --host mock --engine mock --strict").ends_with(0);
    assert_eq!(project.report()["targets"][0]["dispositions"]["agreed"], 9);
    assert_eq!(project.report()["findings"][0]["call"], "Math.sign(7)");
}

#[test]
fn a_mark_that_a_collection_puts_on_its_keys_is_a_fault_of_add_alone() {
    let polyfill = "var Native = Set; Set = class Set extends Native {
        add(item) { if (Object(item) === item) item.mark = 1; return super.add(item); }
        has(item) { return super.has(item); } forEach(callback) { return super.forEach(callback); } };";
    let (empty, filled) = (r#"{"object":{"kind":"set"}}"#, r#"{"object":{"kind":"set","items":[{"object":{}}]}}"#);
    let suite =
        case("Set.prototype.has", filled, r#"{"number":1}"#) + &case("Set.prototype.add", empty, r#"{"object":{}}"#);
    let project = Project::with(&[("set.js", polyfill), ("suite.jsonl", &suite)]);
    project.run("run suite.jsonl ./set.js").ends_with(1);
    assert_eq!(project.findings(&["builtin", "verdict", "kind"]), ["Set.prototype.add fault state"]);
}

#[test]
fn a_fault_in_how_another_class_builds_an_input_is_not_the_builtins() {
    let polyfill = "Object.is = function (a, b) { return a === b; }; var Native = Set; Set = class Set extends Native {
        add(item) { return super.add(item + 1); }
        has(item) { return super.has(item); } forEach(callback) { return super.forEach(callback); } };";
    let set = r#"{"object":{"kind":"set","items":[{"number":1}]}}"#;
    let suite = case("Object.is", r#"{"intrinsic":"Object"}"#, set);
    let project = Project::with(&[("set.js", polyfill), ("suite.jsonl", &suite)]);
    project.run("run suite.jsonl ./set.js --strict").ends_with(1);
    assert_eq!(project.findings(&["doubt"]), ["inputs_differ"]);
}

#[test]
fn a_polyfill_that_throws_without_the_native_is_not_passed_over() {
    let broken = "if (!Math.trunc) Math.trunc = function () { throw new TypeError(); };";
    let project = Project::with(&[("lib/package.json", "{}"), ("lib/index.js", &(sign("false") + broken))]);
    project.check("./lib --strict").ends_with(1);
    assert_eq!(project.report()["targets"][1]["status"], "inconclusive");
}

#[test]
fn a_generator_that_dies_is_not_blamed_on_the_clock() {
    // Only Z3 could satisfy the condition, and this one takes the generator down.
    let project = Project::with(&[("sign.js", &sign("x * x + x === -7"))]);
    project.write_program("z3", "#!/bin/sh\nwhile read -r line; do case $line in *push*) kill -KILL $PPID;; *check-sat*) echo sat; echo end-of-reply;; esac; done\n");
    let ran = finish(project.command(&format!("check ./sign.js {QUICK}")).env("POLYJURY_Z3", project.path("z3")));
    let target = &project.report()["targets"][0];
    assert!(target["status"] == "inconclusive" && text(&target["reason"]).contains("generation stopped"), "{target}");
    assert!(ran.status == 2 && !ran.out.contains("--time"), "{ran:?}");
}

#[test]
fn an_engine_that_cannot_list_its_built_ins_is_still_run() {
    let config =
        "[engine.mine]\nprograms = ['node']\narguments = ['--require', './broken.cjs', '{script}']\ndriver = 'node'";
    let broken = "const join = Array.prototype.join;
      Array.prototype.join = function (...args) { if (this.includes('Math.abs')) throw 'no listing'; return join.apply(this, args); };";
    let project = Project::with(&[("polyjury.toml", config), ("broken.cjs", broken)]);
    let ran = project.run("generate engine:mine --max-cases 1 --shard 1/400 --without specification").ends_with(0);
    assert!(ran.err.contains("cannot list what else engine:mine") && ran.err.contains("threw no listing"), "{ran:?}");
}

#[test]
fn the_second_opinion_demotes_only_the_cases_that_it_backs() {
    let project = with_sign("x >= 2");
    project.write("opinion.cjs", sign("x === 2 || x === 3").as_bytes());
    let config = "[engine.engine262]\nprograms = ['node']\narguments = ['--require', './opinion.cjs', '{script}']\ndriver = 'node'";
    project.write("polyjury.toml", config.as_bytes());
    project.run("run suite.jsonl ./sign.js").ends_with(1);
    assert_eq!(project.findings(&["verdict", "call", "cases"]), ["fault Math.sign(4) 6", "review Math.sign(2) 2"]);
}

#[test]
fn a_builtin_that_one_engine_has_is_judged_by_a_spare_or_else_by_engine262() {
    let bytes = r#"{"object":{"kind":{"typed_array":{"class":"Uint8Array","buffer":"fixed"}}}}"#;
    let project = Project::with(&[
        ("hex.js", "Uint8Array.prototype.toHex = function () { return 'wrong'; };"),
        ("suite.jsonl", &case("Uint8Array.prototype.toHex", bytes, "")),
    ]);
    let voters = |config: &str| {
        // A Node of the newest kind has the built-in too, so it does not vote.
        project.write(
            "polyjury.toml",
            format!("{config}\n[engine.node]\nprograms = ['node']\ndriver = 'node'").as_bytes(),
        );
        project.run("run suite.jsonl ./hex.js").ends_with(1);
        project.findings(&["agreeing"]).remove(0)
    };
    assert!(voters("").contains("engine:bun@"));
    assert!(list(&project.report()["implementations"]).iter().any(|known| known["spare"] == true));
    assert!(voters("spare-engines = []").contains("engine262"));
}

#[test]
fn a_write_to_a_shared_object_is_a_leak() {
    for (write, actual) in [
        ("stray = x", "adds globalThis.stray"),
        ("Object.prototype.last = x", "adds Object.prototype.last"),
        (
            "Object.defineProperty(String.prototype, 'hidden', { value: x, configurable: true })",
            "adds String.prototype.hidden",
        ),
        ("Map.prototype.clear = null", "changes Map.prototype.clear"),
        ("delete Date.prototype.getYear", "deletes Date.prototype.getYear"),
    ] {
        let polyfill = sign(&format!("x === 7 && ({write}, false)"));
        let project = Project::with(&[("sign.js", &polyfill), ("suite.jsonl", &calls("Math.sign", 1..=9))]);
        project.run("run suite.jsonl ./sign.js").ends_with(1);
        assert_eq!(project.findings(&["kind", "call", "actual", "cases"]), [format!("leak Math.sign(7) {actual} 1")]);
        let reproducer = &project.faults("reproducer")[0];
        assert!(
            project.passes_on_node(&[reproducer]) && !project.passes_on_node(&[&polyfill, reproducer]),
            "{reproducer}"
        );
        assert!(
            project
                .run("run suite.jsonl ./sign.js --ignore leak")
                .ends_with(0)
                .out
                .contains("(1 but for an ignored kind)")
        );
    }
}

#[test]
fn own_fields_are_one_shape_finding_and_hide_nothing() {
    let set = |first: usize| {
        format!(
            "if (!globalThis.Set) globalThis.Set = class Set {{
              constructor(items) {{ this.items = []; for (var item of items ?? []) this.add(item); }}
              add(item) {{ if (!this.items.includes(item)) this.items.push(item === 0 ? 0 : item); return this; }}
              has(item) {{ return this.items.includes(item, {first}); }}
              forEach(callback) {{ for (var item of this.items) callback(item, item, this); }}
            }};"
        )
    };
    let filled = r#"{"object":{"kind":"set","items":[{"number":1},{"number":2}]}}"#;
    let suite = [1, 2, 3].map(|item| case("Set.prototype.has", filled, &format!("{{\"number\":{item}}}"))).concat();
    let project = Project::with(&[("right.js", &set(0)), ("wrong.js", &set(1)), ("suite.jsonl", &suite)]);
    project.run("run suite.jsonl ./right.js --strict").ends_with(0);
    project.run("run suite.jsonl ./wrong.js").ends_with(1);
    assert_eq!(project.faults("kind"), ["value"]);
    project.check("./right.js --builtin Set.prototype.has").ends_with(1);
    let shapes: Vec<_> =
        project.findings(&["kind", "cause"]).into_iter().filter(|one| one.starts_with("shape")).collect();
    assert_eq!(shapes, ["shape an instance keeps its state in own fields"]);
}

#[test]
fn an_inaccurate_result_has_its_error_and_the_bound_can_be_changed() {
    let polyfill = "var exp = Math.exp; Math.exp = { exp(x) { return x === 0 ? 1 : exp(x) * (1 + 2 ** -30); } }.exp;";
    let project = Project::with(&[("exp.js", polyfill), ("suite.jsonl", &calls("Math.exp", [1]))]);
    assert!(project.run("run suite.jsonl ./exp.js").ends_with(1).out.contains(" ulps\n"));
    let finding = &project.report()["findings"][0];
    assert!(
        finding["kind"] == "accuracy" && (5_700_000..5_701_000).contains(&finding["ulps"].as_u64().unwrap()),
        "{finding}"
    );
    let reproducer = text(&finding["reproducer"]);
    let nearly = polyfill.replace("-30", "-50");
    assert!(project.passes_on_node(&[&nearly, reproducer]) && !project.passes_on_node(&[polyfill, reproducer]));
    project.write("polyjury.toml", b"ulps = 6_000_000");
    project.run("run suite.jsonl ./exp.js").ends_with(0);
}

#[test]
fn paths_that_go_the_same_way_count_once() {
    let project = Project::with(&[("sign.js", &sign("false"))]);
    // A program's path runs through all of its calls.
    project.check("./sign.js --without sequence --without reentry --without repeat").ends_with(0);
    let figure = |name: &str| project.report()["targets"][0][name].as_u64().unwrap();
    // Positive, negative, neither, and a conversion that throws.
    assert_eq!((figure("distinct_paths"), figure("paths") > 100), (4, true));
}

#[test]
fn a_getter_does_not_pass_on_the_calls_that_throw_alone() {
    // Only QuickJS has this one, so nothing settles a difference.
    let getter = |result: &str| {
        format!(
            "var native = Object.getOwnPropertyDescriptor(ArrayBuffer.prototype, 'immutable').get;
             Object.defineProperty(ArrayBuffer.prototype, 'immutable', {{ get() {{ 'use strict'; return {result}; }} }});"
        )
    };
    let (right, wrong) = (getter("native.call(this)"), getter("!native.call(this)"));
    let project = Project::with(&[("right.js", &right), ("wrong.js", &wrong), ("polyjury.toml", "spare-engines = []")]);
    let options = "--builtin ArrayBuffer.prototype.immutable --ignore shape --max-cases 40";
    project.run(&format!("check ./right.js {options}")).ends_with(0);
    let ran = project.run(&format!("check ./wrong.js {options}")).ends_with(2);
    assert!(ran.err.contains("none of its results was judged"), "{}", ran.err);
}
