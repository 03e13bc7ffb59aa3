//! The gate uses what it knows of a change: what to skip, where to search, and what only to list.

use crate::support::*;

/// Two built-ins in files of their own, as in mdn-polyfills.
fn library(project: &Project, folder: &str, condition: &str) {
    project.write(&format!("{folder}/package.json"), br#"{ "name": "lib" }"#);
    project.write(&format!("{folder}/Math.sign.js"), sign(condition).as_bytes());
    project.write(&format!("{folder}/Math.trunc.js"), b"Math.trunc = function (x) { return 7; };");
}

#[test]
fn unchanged_builtins_are_counted_and_not_run() {
    let project = Project::with(&[]);
    library(&project, "old", "false");
    project.check("./old --baseline base.json --update-baseline").ends_with(0);
    for gate in ["--against ./old", "--baseline base.json"] {
        library(&project, "new", "false");
        let ran = project.check(&format!("./new {gate}")).ends_with(0);
        assert!(ran.out.contains("0 built-ins tested with 0 cases, 2 unchanged, no new faults"), "{}", ran.out);
        library(&project, "new", "x === 5");
        project.check(&format!("./new {gate}")).ends_with(1);
        assert_eq!(project.targets("status"), ["tested", "skipped"]);
        project.check(&format!("./new {gate} --all")).ends_with(1);
        assert_eq!(project.targets("status"), ["tested", "tested"]);
    }
}

#[test]
fn a_polyfill_that_is_out_of_scope_in_both_versions_is_not_lost() {
    let project = Project::with(&[]);
    for folder in ["old", "new"] {
        library(&project, folder, "false");
        project.write(&format!("{folder}/MouseEvent.js"), b"window.MouseEvent = function () {};");
    }
    project.check("./new --against ./old").ends_with(0);
}

#[test]
fn unchanged_code_that_does_not_load_does_not_pass() {
    let project = Project::with(&[("sign.js", "require('missing');")]);
    project.check("./sign.js --builtin Math.sign --against ./sign.js").refuses(&["cannot find the module"]);
}

#[test]
fn a_workspaces_other_packages_are_as_they_were_at_the_commit() {
    let project = Project::with(&[
        ("package.json", r#"{ "workspaces": ["packages/*"] }"#),
        ("packages/helper/package.json", r#"{ "name": "@m/helper" }"#),
        ("packages/helper/index.js", "module.exports = NaN;"),
        ("packages/shim/package.json", r#"{ "name": "@m/shim" }"#),
        ("packages/shim/index.js", &sign("x === require('@m/helper')")),
    ]);
    ["init -q", "add .", "commit -q -m first"].into_iter().for_each(|words| project.git(words));
    std::fs::create_dir_all(project.path("node_modules/@m")).unwrap();
    std::os::unix::fs::symlink("../../packages/helper", project.path("node_modules/@m/helper")).unwrap();
    project.check("workspace:@m/shim --against git:HEAD").ends_with(0);
    project.write("packages/helper/index.js", b"module.exports = 5;");
    project.check("workspace:@m/shim --against git:HEAD").ends_with(1);
}

#[test]
fn changed_lines_that_no_case_ran_are_named() {
    let with = |answer: &str| {
        format!(
            "function unused() {{\n  // It is {answer}.\n  return {answer};\n}}\n{}",
            sign(&format!("x !== x && {answer} < 0"))
        )
    };
    let project = Project::with(&[("old.js", &with("1")), ("new.js", &with("2"))]);
    let ran = project.check("./new.js --against ./old.js").ends_with(0);
    assert!(ran.out.contains("changed code that no case ran: ./new.js:3\n"), "{}", ran.out);
}

#[test]
fn changed_lines_in_a_file_that_no_builtin_loads_are_named() {
    let project = Project::with(&[]);
    for (folder, answer) in [("old", "1"), ("new", "2")] {
        library(&project, folder, &format!("x !== x && {answer} < 0"));
        for file in ["shim.js", "test/shim.js", "lint.config.js"] {
            project.write(&format!("{folder}/{file}"), format!("var same;\nvar other = {answer};\n").as_bytes());
        }
    }
    let ran = project.check("./new --against ./old").ends_with(0);
    assert!(ran.out.contains("changed code that no case ran: shim.js:2\n"), "{}", ran.out);
}

#[test]
fn changed_code_behind_a_feature_test_is_run() {
    let with = |condition: &str| {
        format!("{}\nvar IS_BUGGY = [].concat(1).length !== 1;\nif (IS_BUGGY) {}", sign("false"), sign(condition))
    };
    let project = Project::with(&[("old.js", &with("false")), ("new.js", &with("x !== x && x === x"))]);
    let ran = project.check("./new.js --against ./old.js").ends_with(0);
    assert!(ran.out.contains("as if IS_BUGGY is true") && !ran.out.contains("no case ran"), "{}", ran.out);
    project.write("new.js", with("x === 5").as_bytes());
    assert!(
        project.check("./new.js --against ./old.js").ends_with(1).out.contains("an engine on which IS_BUGGY is true")
    );
    project.run("recheck").ends_with(1);
    project.write("new.js", with("false").as_bytes());
    project.run("recheck").ends_with(0);
}

#[test]
fn a_feature_test_is_not_reversed_where_the_accepted_code_then_breaks() {
    let with = |call: &str| sign(&format!("typeof jQuery !== 'undefined' && jQuery.{call}(x)"));
    let project = Project::with(&[("old.js", &with("one")), ("new.js", &with("other"))]);
    let ran = project.check("./new.js --against ./old.js --strict").ends_with(0);
    assert!(!ran.out.contains("as if") && ran.out.contains("no case ran"), "{}", ran.out);
}

/// The gate lists a new finding, and fails on it only when it is strict.
#[track_caller]
fn check_is_advisory(old: &str, new: &str) -> Project {
    let project = Project::with(&[("old.js", old), ("new.js", new)]);
    let ran = project.check("./new.js --against ./old.js").ends_with(0);
    assert!(ran.out.contains("advisory: "), "{}", ran.out);
    project.run("run polyjury-out ./new.js --against ./old.js --strict").ends_with(1);
    project
}

#[test]
fn a_new_finding_in_a_patched_realm_is_advisory() {
    let with =
        |floor: &str| format!("var abs = Math.abs, floor = Math.floor;\n{}", sign(&format!("{floor}(abs(x)) < 0")));
    check_is_advisory(&with("floor"), &with("Math.floor"));
}

#[test]
fn a_hostile_case_that_is_wrong_in_another_way_is_advisory() {
    let with = |reads: &str| sign(&format!("Object(value) === value && ({reads}, false)"));
    let project = check_is_advisory(&with("value.a"), &with("value.a, value.a"));
    let report = project.report();
    let new = list(&report["findings"]).iter().filter(|finding| finding["new"] == true);
    assert!(new.into_iter().all(|finding| finding["formerly"] != finding["actual"]));
}

#[test]
fn a_fix_that_uncovers_an_old_fault_is_advisory_and_another_wrong_result_is_not() {
    let with = |start: &str| {
        format!("Math.max = function max(a, b) {{ {start} return a === 5 ? 0 : Math.min(-a, -b) * -1; }};")
    };
    let line =
        |a: i32, b: i32| case("Math.max", r#"{"intrinsic":"Math"}"#, &format!(r#"{{"number":{a}}},{{"number":{b}}}"#));
    let project = Project::with(&[
        ("old.js", &with("if (b < 0) return 9;")),
        ("new.js", &with("")),
        ("suite.jsonl", &line(5, -1)),
    ]);
    assert!(project.run("run suite.jsonl ./new.js --against ./old.js").ends_with(0).out.contains("advisory: "));
    project.write("new.js", with("if (b < 0) return 8;").as_bytes());
    project.write("suite.jsonl", line(4, -1).as_bytes());
    project.run("run suite.jsonl ./new.js --against ./old.js").ends_with(1);
}

#[test]
fn a_fix_may_leave_a_wrong_result_wrong_in_another_way_but_may_not_spoil_a_right_one() {
    let with = |start: &str| format!("Math.sign = function sign(x) {{ {start} return x > 0 ? 1 : x < 0 ? -1 : x; }};");
    let line = |x: i32| case("Math.sign", r#"{"intrinsic":"Math"}"#, &format!(r#"{{"number":{x}}}"#));
    let old = with("if (x === 5 || x === 9) return 7; if (x === 6) globalThis.seen = 1;");
    let project = Project::with(&[("old.js", &old), ("suite.jsonl", &[5, 6, 9].map(line).join("\n"))]);
    let gate = |start: &str| {
        project.write("new.js", with(start).as_bytes());
        project.run("run suite.jsonl ./new.js --against ./old.js")
    };
    assert!(gate("if (x === 5) return 8;").ends_with(0).out.contains("advisory: "));
    gate("if (x === 9) return 7; if (x === 5) return 8; if (x === 6) globalThis.seen = 1;").ends_with(1);
    gate("if (x === 6) return 8;").ends_with(1);
}

#[test]
fn a_hostile_case_that_a_property_shielded_from_an_old_fault_is_advisory_and_a_regression_there_is_not() {
    // The argument has a getter `a`, which is not to be read, and a property `b`.
    let getter = r#"{"object":{"kind":{"function":{"constructor":true}}}}"#;
    let properties =
        format!(r#"{{"key":"a","accessor":{{"get":{getter},"set":"undefined"}}}},{{"key":"b","value":"null"}}"#);
    let suite =
        case("Math.sign", r#"{"intrinsic":"Math"}"#, &format!(r#"{{"object":{{"properties":[{properties}]}}}}"#));
    let with = |reads: &str| sign(&format!("Object(value) === value && ({reads}, false)"));
    let project = Project::with(&[
        ("shielded.js", &with("'b' in value || value.a")),
        ("right.js", &with("0")),
        ("new.js", &with("value.a")),
        ("suite.jsonl", &suite),
    ]);
    assert!(project.run("run suite.jsonl ./new.js --against ./shielded.js").ends_with(0).out.contains("advisory: "));
    project.run("run suite.jsonl ./new.js --against ./right.js").ends_with(1);
}

#[test]
fn what_a_call_leaves_behind_is_advisory_if_it_throws_at_last_and_not_if_it_always_threw() {
    let with = |body: &str| format!("Object.setPrototypeOf = function setPrototypeOf(target, parent) {{ {body} }};");
    let suite = case("Object.setPrototypeOf", r#"{"intrinsic":"Object"}"#, r#"{"object":{}},{"number":1}"#);
    let project = Project::with(&[
        ("missing.js", &with("return target;")),
        ("right.js", &with("throw new TypeError();")),
        ("new.js", &with("target.a = 1; throw new TypeError();")),
        ("suite.jsonl", &suite),
    ]);
    assert!(project.run("run suite.jsonl ./new.js --against ./missing.js").ends_with(0).out.contains("advisory: "));
    project.run("run suite.jsonl ./new.js --against ./right.js").ends_with(1);
}

#[test]
fn what_follows_an_exception_that_both_versions_miss_is_advisory_and_what_follows_a_wrong_value_is_not() {
    // Both give 7 for what is no number, and get the next call wrong, each in its own way.
    let with = |next: i32| {
        let body = format!("var was = odd; odd = typeof x !== 'number'; return odd ? 7 : was ? {next} : sign(x);");
        format!("var odd; function sign(x) {{ return x > 0 ? 1 : x < 0 ? -1 : x; }} Math.sign = (x) => {{ {body} }};")
    };
    let program = |first: &str| {
        let next = r#"{"action":"call","this":{"intrinsic":"Math"},"args":[{"number":5}]}"#;
        let focus = format!(r#""this":{{"intrinsic":"Math"}},"args":[{first}]"#);
        format!(r#"{{"format":2,"builtin":"Math.sign","source":"repeat",{focus},"after":[{next}]}}"#)
    };
    let project = Project::with(&[("old.js", &with(2)), ("new.js", &with(3))]);
    project.write("suite.jsonl", program(r#"{"bigint":"1"}"#).as_bytes());
    assert!(project.run("run suite.jsonl ./new.js --against ./old.js").ends_with(0).out.contains("advisory: "));
    project.write("suite.jsonl", program(r#""null""#).as_bytes());
    project.run("run suite.jsonl ./new.js --against ./old.js").ends_with(1);
}

#[test]
fn a_case_that_was_right_through_a_mistake_in_its_callback_is_advisory_and_a_regression_there_is_not() {
    let with = |start: &str, convert: &str| {
        let result = "return x > 0 ? 1 : x < 0 ? -1 : x;";
        format!("Math.sign = function sign(value) {{ {start} var x = {convert}(value); {result} }};")
    };
    // The argument's `valueOf` calls `Math.sign(-2)` and gives a BigInt, which `Number` wrongly takes.
    let inner = r#"{"action":"call","this":{"intrinsic":"Math"},"args":[{"number":-2}]}"#;
    let turn = format!(r#"{{"runs":[{inner}],"reply":{{"return":{{"bigint":"1"}}}}}}"#);
    let function = format!(r#"{{"object":{{"kind":{{"function":{{"constructor":true}}}},"steps":[{turn}]}}}}"#);
    let argument = format!(r#"{{"object":{{"properties":[{{"key":"valueOf","value":{function}}}]}}}}"#);
    let suite = case("Math.sign", r#"{"intrinsic":"Math"}"#, &argument).replace(r#""format":1"#, r#""format":2"#);
    let project = Project::with(&[
        ("refusing.js", &with("if (value === -2) throw new TypeError();", "Number")),
        ("right.js", &with("", "+")),
        ("new.js", &with("", "Number")),
        ("suite.jsonl", &suite),
    ]);
    assert!(project.run("run suite.jsonl ./new.js --against ./refusing.js").ends_with(0).out.contains("advisory: "));
    project.run("run suite.jsonl ./new.js --against ./right.js").ends_with(1);
}

#[test]
fn mending_one_element_of_a_wrong_result_is_nothing_new() {
    let with = |first: i32| format!("Array.of = function of() {{ return [{first}, 9]; }};");
    let suite = case("Array.of", r#"{"intrinsic":"Array"}"#, r#"{"number":1},{"number":2}"#);
    let project = Project::with(&[("old.js", &with(9)), ("new.js", &with(1)), ("suite.jsonl", &suite)]);
    project.run("run suite.jsonl ./new.js --against ./old.js --strict").ends_with(0);
    project.run("run suite.jsonl ./old.js --against ./new.js").ends_with(1);
}
