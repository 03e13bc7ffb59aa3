use crate::support::*;

/// The little of Test262's harness that exported files use, written for this test.
const HARNESS: &str = "var assert = {
  sameValue(a, b) { if (!Object.is(a, b)) throw new Error('not the same'); },
  throws(type, f) { try { f(); } catch (e) { if (e.constructor === type) return; } throw new Error('not thrown'); },
};";

#[test]
fn a_finding_becomes_a_test_that_fails_only_where_the_fault_is() {
    let project = Project::with(&[("sign.js", &sign(NEEDLE))]);
    project.check("./sign.js").ends_with(1);
    project.run("export polyjury-out --to tests --copyright Example").ends_with(0);
    let test = project.read("tests/built-ins/Math/sign/returns-1-for-math-sign-12345.js");
    let (copyright, rest) = test.split_once('\n').unwrap();
    assert!(copyright.starts_with("// Copyright (C) 20") && copyright.ends_with(" Example. All rights reserved."));
    insta::assert_snapshot!(rest, @r#"
    // This code is governed by the BSD license found in the LICENSE file.

    /*---
    esid: sec-math.sign
    description: >
      Returns 1 for Math.sign(12345)
    ---*/

    var result = Math.sign(12345);

    assert.sameValue(result, 1);
    "#);
    assert!(project.passes_on_node(&[HARNESS, &test]) && !project.passes_on_node(&[HARNESS, &sign(NEEDLE), &test]));

    project.write("tests/built-ins/Math/sign/returns-1-for-math-sign-12345.js", b"someone's own");
    project.run("export polyjury-out --to tests").ends_with(0);
    assert_eq!(project.read("tests/built-ins/Math/sign/returns-1-for-math-sign-12345.js"), "someone's own");
}

#[test]
fn a_description_quotes_its_one_call_and_a_longer_test_is_staged() {
    let project = wrong_where("String.prototype.concat", "a === '\\u00df' || (typeof a === 'object' && a.x)");
    let concat = |argument| case("String.prototype.concat", r#"{"string":"a"}"#, argument);
    let getter = r#"{"get":{"object":{"kind":{"function":{"constructor":true}}}},"set":"undefined"}"#;
    let spied = format!(r#"{{"object":{{"properties":[{{"key":"x","accessor":{getter}}}]}}}}"#);
    project.write("suite.jsonl", (concat(r#"{"string":"ß"}"#) + &concat(&spied)).as_bytes());
    project.run("run suite.jsonl ./polyfill.js").ends_with(1);
    assert!(project.run("export polyjury-out --to tests").ends_with(0).out.contains("1 of them in staging"));
    let [main, staged] =
        ["", "staging/"].map(|part| exported(&project, &format!("tests/{part}built-ins/String/prototype/concat")));
    assert!(
        main.len() == 1 && main[0].1.contains(r#"\u00df" for ""#) && main[0].1.contains(".concat(\"\\u00df\")\n"),
        "{main:?}"
    );
    assert!(staged.len() == 1 && staged[0].1.contains(", for the inputs below\n"), "{staged:?}");
}

#[test]
fn the_subset_of_a_suite_keeps_its_coverage() {
    let project = Project::with(&[("sign.js", &sign(&format!("{NEEDLE} && false")))]);
    project.check("./sign.js --without sequence --without reentry --without repeat --without patch").ends_with(0);
    project.run("export polyjury-out --to tests --suite").ends_with(0);
    let files = std::fs::read_dir(project.path("tests/built-ins/Math/sign")).unwrap();
    let tests: Vec<String> = files.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap()).collect();
    // Positive, negative and neither; the needle is one of them.
    assert_eq!(tests.len(), 3, "{tests:#?}");
    assert!(
        tests.iter().any(|test| test.contains("12345"))
            && tests.iter().all(|test| project.passes_on_node(&[HARNESS, test]))
    );
}

fn exported(project: &Project, folder: &str) -> Vec<(String, String)> {
    let files = std::fs::read_dir(project.path(folder)).into_iter().flatten().map(|file| file.unwrap().path());
    let read = |path: std::path::PathBuf| {
        (path.file_name().unwrap().to_string_lossy().into(), std::fs::read_to_string(&path).unwrap())
    };
    files.map(read).collect()
}

#[test]
fn a_test_of_typed_arrays_uses_test262s_harness_and_quotes_the_steps() {
    let project = wrong_where("%TypedArray%.prototype.at", "a === -2");
    let clause = "<emu-clause id=\"sec-%typedarray%.prototype.at\">\n<h1>at ( _i_ )</h1>\n<emu-alg>\n  1. Return it. */\n</emu-alg></emu-clause>";
    project.write("spec.html", clause.as_bytes());
    project.check("./polyfill.js --builtin %TypedArray%.prototype.at --ignore shape").ends_with(1);
    project.run("export polyjury-out --to tests --spec spec.html").ends_with(0);
    let tests = exported(&project, "tests/built-ins/TypedArray/prototype/at");
    let (name, test) = tests.iter().find(|(_, test)| test.contains(".at(-2)")).unwrap_or_else(|| panic!("{tests:#?}"));
    assert!(name.ends_with("first-argument-negative.js"), "{name}");
    let parts = [
        "info: |\n  at ( _i_ )\n\n  1. Return it. * /\n",
        "includes: [testTypedArray.js]",
        "(function (TA) {\n  var result = new TA(",
    ];
    assert!(parts.iter().all(|part| test.contains(part)), "{test}");
    project.run("export polyjury-out --to tests --spec polyfill.js").refuses(&["has no algorithms"]);
}

#[test]
fn a_fault_that_the_existing_folder_catches_gets_no_test() {
    let project = Project::with(&[("sign.js", &sign(NEEDLE)), ("t/harness/sta.js", "")]);
    project.write("t/harness/assert.js", HARNESS.replace("not the same", "Expected SameValue").as_bytes());
    project.check("./sign.js").ends_with(1);
    let export = |existing: &str| {
        project.write("t/test/built-ins/Math/sign/old.js", format!("/*---\n---*/\n{existing}").as_bytes());
        project.run("export polyjury-out --to new --test262 t").ends_with(0).out
    };
    assert!(
        export("assert.sameValue(Math.sign(12345), 1);").contains("built-ins/Math/sign/old.js fails in the same way")
    );
    assert_eq!(exported(&project, "new/built-ins/Math/sign"), []);
    // One that fails on every engine catches nothing.
    export("assert.sameValue(Math.sign(3), 2);");
    assert_eq!(exported(&project, "new/built-ins/Math/sign").len(), 1);
}

#[test]
fn a_test_that_holds_only_in_utc_is_not_written() {
    let project = wrong_where("Date.prototype.getHours", "true");
    project.write(
        "suite.jsonl",
        case("Date.prototype.getHours", r#"{"object":{"kind":"date","items":[{"number":0}]}}"#, "").as_bytes(),
    );
    project.run("run suite.jsonl ./polyfill.js").ends_with(1);
    let out = project.run("export polyjury-out --to tests").ends_with(0).out;
    assert!(out.contains("0 tests") && out.contains("does not pass on quickjs in "), "{out}");
}

#[test]
fn a_test_that_a_voter_does_not_pass_is_not_written() {
    let project = Project::with(&[("sign.js", &sign(NEEDLE))]);
    project.check("./sign.js").ends_with(1);
    let report = project.read("polyjury-out/report.json");
    let mut report: serde_json::Value = serde_json::from_str(&report).unwrap();
    report["findings"][0]["check"]["lines"][1]["assert"]["same"]["expected"] = "7".into();
    project.write("polyjury-out/report.json", report.to_string().as_bytes());
    let out = project.run("export polyjury-out --to tests").ends_with(0).out;
    assert!(out.contains("0 tests") && out.contains("the test does not pass on quickjs"), "{out}");
}
