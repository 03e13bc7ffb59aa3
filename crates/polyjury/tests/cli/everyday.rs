//! Faults on input that applications really pass: one member of a wide domain, a large value, a time zone, shared objects.

use crate::support::*;

const SEARCHES: [&str; 9] =
    ["specification", "structure", "path", "implicit", "probe", "mutation", "text", "accuracy", "representation"];

fn check(project: &Project, builtin: &str, options: &str) -> Ran {
    let without = String::from_iter(SEARCHES.map(|source| format!(" --without {source}")));
    project.run(&format!("check ./polyfill.js --builtin {builtin} --ignore shape {options}{without}"))
}

/// The faults that are found with the source, where none is found without it.
#[track_caller]
fn check_needs(source: &str, builtin: &str, condition: &str) -> Project {
    let project = wrong_where(builtin, condition);
    check(&project, builtin, &format!("--without {source}")).ends_with(0);
    check(&project, builtin, "").ends_with(1);
    project
}

#[test]
fn every_code_unit_is_tried_and_the_report_says_so() {
    let project = check_needs("bulk", "String.prototype.trim", "result.length && result.charCodeAt(0) * 3 === 129003");
    assert!(project.faults("call")[0].contains("\\ua7f9"), "{:?}", project.faults("call"));

    let project = wrong_where("String.prototype.trim", "false");
    let out = check(&project, "String.prototype.trim", "").ends_with(0).out;
    let bulk = &project.report()["targets"][0]["bulk"];
    assert!(bulk["compared"].as_u64() > Some(65_536), "{bulk}");
    for shown in [out, project.read("polyjury-out/report.html"), bulk.to_string()] {
        assert!(shown.contains("all 65,536 code units") && !shown.contains("astral code points"), "{shown}");
    }
}

#[test]
fn every_day_of_the_calendar_and_every_year_is_tried() {
    check_needs("bulk", "Date.prototype.toISOString", "/^-000217/.test(result)");
    check_needs("bulk", "Date.prototype.toISOString", "/^2153-09-17/.test(result)");
}

#[test]
fn a_number_in_the_source_is_tried_with_its_neighbours() {
    let project = check_needs("bulk", "Math.abs", "result - 1 === 77712345.25");
    assert_eq!(project.faults("call"), ["Math.abs(77712346.25)"]);
}

#[test]
fn a_list_that_is_spread_overflows_and_the_reproducer_is_one_line() {
    let project = check_needs("size", "Array.prototype.slice", "Array.isArray(result) && Array.of(...result) === null");
    let [call] = &project.faults("call")[..] else { panic!("{:?}", project.faults("call")) };
    assert!(call.contains("300000") && call.len() < 80, "{call}");
    assert_eq!(project.faults("reach"), ["ordinary"]);
}

#[test]
fn a_date_is_tried_in_other_zones_and_its_reproducer_names_the_zone() {
    let project = check_needs("bulk", "Date.prototype.getHours", "this.getTimezoneOffset() === -330");
    let (polyfill, reproducer) = (project.read("polyfill.js"), project.faults("reproducer").remove(0));
    assert!(reproducer.starts_with("// Run this with TZ=Asia/Kolkata.\n"), "{reproducer}");
    let status_of =
        |script: String| finish(project.program("node").args(["-e", &script]).env("TZ", "Asia/Kolkata")).status;
    assert_eq!([reproducer.clone(), format!("{polyfill}\n{reproducer}")].map(status_of), [0, 1]);
}

#[test]
fn engines_that_misplace_local_time_do_not_outvote_those_that_do_not() {
    // Clocks went back at midnight, and QuickJS and Boa both take the offset from before that.
    let call = r#"{"format":3,"builtin":"Date","source":"bulk","invocation":"construct","this":"undefined","args":[{"number":1998},{"number":2}],"zone":"America/Sao_Paulo"}"#;
    let project = Project::with(&[("suite.jsonl", call)]);
    project.run("run suite.jsonl engine:node").ends_with(0);
    assert_eq!(project.findings(&["call"]), [""; 0]);
    project.run("run suite.jsonl engine:quickjs");
    assert_eq!(project.findings(&["expected"]), ["Date(888721200000)"]);
}

#[test]
fn the_zone_of_the_machine_changes_nothing() {
    let project = wrong_where("Date.prototype.getHours", "false");
    let suite_in = |zone| {
        finish(project.command(&format!("check ./polyfill.js --ignore shape {QUICK}")).env("TZ", zone)).ends_with(0);
        (project.read("polyjury-out/suite.jsonl"), project.report()["targets"][0]["dispositions"].clone())
    };
    assert!(suite_in("UTC") == suite_in("Pacific/Chatham"));
}

#[test]
fn an_outcome_shows_sharing_and_the_place_of_a_view() {
    let pair = r#"{"object":{"kind":{"array":{"length":0}}}}"#;
    let suite = case("Array.prototype.slice", pair, "");
    let faults_of = |right: &str, wrong: &str| {
        let returning = |code| format!("Array.prototype.slice = function () {{ var a = {{}}; return {code}; }};");
        let project =
            Project::with(&[("old.js", &returning(right)), ("new.js", &returning(wrong)), ("suite.jsonl", &suite)]);
        project.run("run suite.jsonl ./new.js --against ./old.js --strict").status
    };
    assert_eq!(faults_of("[a, a]", "[a, a, ]"), 0);
    assert_eq!(faults_of("[a, a]", "[a, {}]"), 1);
    assert_eq!(faults_of("new Uint8Array(new ArrayBuffer(4), 2)", "new Uint8Array(new ArrayBuffer(4), 0, 2)"), 1);
}

#[test]
fn a_wrapper_is_compared_in_bulk_on_the_host_that_it_is_moved_to() {
    let project = wrong_where("globalThis.structuredClone", "result instanceof URIError");
    check(&project, "structuredClone", "--ignore hostile").ends_with(1);
    assert!(project.faults("call").iter().any(|call| call.contains("URIError")), "{:?}", project.faults("call"));
}

#[test]
fn a_rejection_that_nobody_can_handle_is_a_leak() {
    let polyfill = "(function (native) { 'use strict'; Promise.all = function all(values) {
      var result = Reflect.apply(native, this, arguments);
      if (this === Promise && Array.isArray(values)) result.then(function () {});
      return result;
    }; })(Promise.all);";
    let project = Project::with(&[("polyfill.js", polyfill)]);
    project.check("./polyfill.js --builtin Promise.all --ignore shape").ends_with(1);
    assert!(project.faults("kind").contains(&"leak".to_owned()), "{:?}", project.faults("call"));
}

#[test]
fn an_input_may_come_from_another_realm() {
    let project = check_needs(
        "inheritance",
        "Array.isArray",
        "result && a.concat && a.concat !== [].concat && a.concat.name === 'concat'",
    );
    assert!(project.faults("call").iter().all(|call| call.contains("createRealm")), "{:?}", project.faults("call"));
}

#[test]
fn a_class_of_the_users_own_gets_everyday_input() {
    let catalogue =
        "== globalThis\nshout: code-word\n:: hints\ncode-word: \"a\"\n:: everyday\ncode-word: \"<100..999>-<@word>\"\n";
    let shout =
        |condition: &str| format!("globalThis.shout = function (text) {{ return {condition} ? '' : typeof text; }};");
    let project = Project::with(&[
        ("polyjury.toml", "catalogue = [\"own.txt\"]"),
        ("own.txt", &format!(":: standard https://example.org/shout/\n{catalogue}")),
        ("polyfill.js", &shout("typeof text === 'string' && /^4[0-9]7-/.test(text)")),
        ("a.js", &shout("false")),
        ("b.js", &shout("!true")),
    ]);
    check(&project, "shout", "./a.js ./b.js --without bulk").ends_with(0);
    check(&project, "shout", "./a.js ./b.js").ends_with(1);

    project.write(
        "own.txt",
        format!(":: standard https://example.org/shout/\n{}", catalogue.replace("@word", "@wrod")).as_bytes(),
    );
    check(&project, "shout", "").refuses(&["code-word", "<@wrod"]);
}

#[test]
fn a_bug_that_shows_on_most_calls_does_not_crowd_out_the_rare_ones() {
    let project = Project::with(&[]);
    let without = String::from_iter(SEARCHES.map(|source| format!(" --without {source}")));
    let subject = "@ungap/structured-clone@1.3.1/cjs/index.js --builtin structuredClone";
    project.run(&format!("check {subject} --ignore shape --ignore hostile{without}")).ends_with(1);
    let faults = project.findings(&["call", "expected"]);
    let has = |parts: &[&str]| faults.iter().any(|fault| parts.iter().all(|part| fault.contains(part)));
    let bugs: [&[&str]; 7] = [
        &["URIError"],
        &["cause"],
        &["__proto__"],
        &["-0"],
        &["DataView(new ArrayBuffer(8), 8)"],
        &["Array(", "byteOffset"],
        &[".buffer"],
    ];
    assert!(bugs.into_iter().all(has), "{faults:#?}");
}
