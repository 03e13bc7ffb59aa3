//! One finding never hides another, and a finding is fixed only once all its cases are.

use crate::support::*;

fn faults_of(body: &str, numbers: impl IntoIterator<Item = i32>) -> Vec<String> {
    let source = format!("Math.abs = function abs(x) {{ x = +x; {body} return x < 0 ? -x : x; }};");
    let project = Project::with(&[("abs.js", &source), ("suite.jsonl", &calls("Math.abs", numbers))]);
    project.run("run suite.jsonl ./abs.js").ends_with(1);
    let mut calls = project.faults("call");
    calls.sort();
    calls
}

#[test]
fn one_ordinary_bug_is_one_finding() {
    assert_eq!(faults_of("if (x > 50) return 0;", 1..100), ["Math.abs(51)"]);
}

#[test]
fn ordinary_bugs_at_two_places_are_two_findings() {
    assert_eq!(faults_of("if (x === 0) return 1; if (x === 70) return 1;", 0..100), ["Math.abs(0)", "Math.abs(70)"]);
}

#[test]
fn ordinary_bugs_that_go_wrong_in_two_ways_are_two_findings() {
    assert_eq!(faults_of("x = x / (x - 70) * (x - 70) + (x === 0);", [0, 2, 70]), ["Math.abs(0)", "Math.abs(70)"]);
}

#[test]
fn a_bug_that_needs_an_odd_value_does_not_slip_into_a_plain_one() {
    assert_eq!(faults_of("x += (x < -5) + (x === 0);", [0, 1, -9]), ["Math.abs(-6)", "Math.abs(0)"]);
}

#[test]
fn a_collection_that_keeps_the_wrong_order_is_a_fault() {
    let project = Project::with(&[]);
    let set = r#"{"object":{"kind":"set","items":[{"number":2},{"number":1}]}}"#;
    let callback = r#"{"object":{"kind":{"function":{"constructor":true}}}}"#;
    project.write("suite.jsonl", case("Set.prototype.forEach", set, callback).as_bytes());
    project.write("set.js", b"(function (Native) { Set = class Set extends Native {
      constructor(items) { super(); [...items ?? []].forEach(item => this.add(item)); }
      add(item) { const all = [...Native.prototype.values.call(this), item].sort(); this.clear(); all.forEach(one => super.add(one)); return this; }
      forEach(callback) { super.forEach(callback); }
    }; })(Set);");
    project.run("run suite.jsonl ./set.js").ends_with(1);
    assert_eq!(project.faults("summary"), ["meets an instance that its class has already got wrong"]);
}

#[test]
fn a_label_that_a_decoder_refuses_is_not_counted_under_another_bug() {
    let line = |label: &str| {
        format!(
            r#"{{"format":2,"builtin":"TextDecoder","source":"seed","invocation":"construct","this":"undefined","args":[{label}]}}"#
        ) + "\n"
    };
    let suite = [r#""null""#, r#"{"string":"a"}"#, r#"{"string":"UTF8"}"#].map(line).concat();
    let project = Project::with(&[("suite.jsonl", &suite)]);
    project.run("run suite.jsonl fast-text-encoding@1.0.0").ends_with(1);
    assert!(project.faults("call").contains(&"new TextDecoder(\"UTF8\")".to_owned()), "{:?}", project.faults("call"));
}

#[test]
fn recheck_shows_the_next_case_after_half_a_fix() {
    let project = Project::with(&[("sign.js", &sign("x > 0")), ("suite.jsonl", &calls("Math.sign", 0..10))]);
    project.run("run suite.jsonl ./sign.js").ends_with(1);
    project.write("sign.js", sign("x > 5").as_bytes());
    let ran = project.run("recheck").ends_with(1);
    assert!(ran.out.contains("still fails on 4 of its 9 cases") && ran.out.contains("Math.sign(6)"), "{}", ran.out);
    project.write("sign.js", sign("false").as_bytes());
    project.run("recheck").ends_with(0);
    std::fs::remove_file(project.path("polyjury-out/suite.jsonl")).unwrap();
    project.run("recheck").refuses(&["needs the run's suite"]);
}

#[test]
fn recheck_leaves_a_case_to_another_finding_that_it_fails_for() {
    let with = |more: &str| {
        format!(
            "Math.max = function max(a, b) {{ {more} return b === undefined ? a : b < 0 ? 0.5 : -Math.min(-a, -b); }};"
        )
    };
    let line = |(a, b): (i32, i32)| {
        case("Math.max", r#"{"intrinsic":"Math"}"#, &format!(r#"{{"number":{a}}},{{"number":{b}}}"#))
    };
    let suite = [(1, 2), (-1, 2), (1, -2), (-1, -2)].map(line).concat();
    let project = Project::with(&[("max.js", &with("if (a < 0) throw new RangeError();")), ("suite.jsonl", &suite)]);
    project.run("run suite.jsonl ./max.js").ends_with(1);
    project.write("max.js", with("").as_bytes());
    assert!(project.run("recheck").ends_with(1).out.contains("1 of 2 faults fixed"));
}
