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
    let test = project.read("tests/built-ins/Math/sign/the-inputs-are-ordinary-value.js");
    let (copyright, rest) = test.split_once('\n').unwrap();
    assert!(copyright.starts_with("// Copyright (C) 20") && copyright.ends_with(" Example. All rights reserved."));
    insta::assert_snapshot!(rest, @r#"
    // This code is governed by the BSD license found in the LICENSE file.

    /*---
    esid: sec-math.sign
    description: "Math.sign when the inputs are ordinary (value): 1"
    ---*/

    var result = Math.sign(12345);
    assert.sameValue(result, 1);
    "#);
    assert!(project.passes_on_node(&[HARNESS, &test]) && !project.passes_on_node(&[HARNESS, &sign(NEEDLE), &test]));

    project.write("tests/built-ins/Math/sign/the-inputs-are-ordinary-value.js", b"someone's own");
    project.run("export polyjury-out --to tests").ends_with(0);
    assert_eq!(project.read("tests/built-ins/Math/sign/the-inputs-are-ordinary-value.js"), "someone's own");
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
