//! The specification as a source of cases, as a measure of them, and as the place of an engine's fault.

use serde_json::Value as Json;

use crate::support::*;

const AT: &str = "generate engine:quickjs --builtin Array.prototype.at --time 600";

fn branches(project: &Project) -> Json {
    project.report()["targets"][0]["specification_branches"].clone()
}

/// The polyfill overlooks a failed deletion, which takes a hole and an element that cannot be deleted.
#[test]
fn a_missing_check_is_found_from_the_branch_that_the_specification_has_for_it() {
    let polyfill = "(function (native) { 'use strict'; Array.prototype.reverse = function () {
      try { return Reflect.apply(native, this, []); } catch (error) {
        if (error instanceof TypeError && /delete/.test(error.message)) return this;
        throw error;
      }
    }; })(Array.prototype.reverse);";
    let project = Project::with(&[("polyfill.js", polyfill)]);
    let others = "path implicit probe mutation interference representation sequence reentry repeat patch";
    let without: String = others.split(' ').map(|source| format!(" --without {source}")).collect();
    let check = format!("check ./polyfill.js --max-cases 3000 --time 600 --ignore shape{without}");
    project.run(&format!("{check} --without specification")).ends_with(0);
    assert_eq!(branches(&project), Json::Null);
    project.run(&check).ends_with(1);
    assert!(project.faults("summary").iter().any(|summary| summary.starts_with("does not throw")));
}

#[test]
fn a_quick_run_on_a_polyfill_follows_the_specification_only_when_asked() {
    let project = Project::with(&[("polyfill.js", "Math.sign = function (x) { return x > 0 ? 1 : -1; };")]);
    let is_followed = |options: &str| {
        project.run(&format!("generate ./polyfill.js --max-cases 200 --time 600{options}")).ends_with(0);
        project.read("polyjury-out/suite.jsonl").contains(r#""source":"specification""#)
    };
    assert!(!is_followed(""));
    assert!(is_followed(" --with-specification"));
    project.write("polyjury.toml", b"with-specification = true");
    assert!(is_followed(""));
    assert!(!is_followed(" --without specification"));
}

#[test]
fn the_report_counts_the_branches_of_the_cases_that_are_in_the_suite() {
    let project = Project::with(&[]);
    project.run(&format!("{AT} --max-cases 1000")).ends_with(0);
    let whole = branches(&project);
    let number = |json: &Json| json.as_u64().unwrap();
    assert!(number(&whole["own"]["total"]) >= 8 && whole["own"]["covered"] == whole["own"]["total"], "{whole}");
    assert!(number(&whole["total"]) > number(&whole["distinct"]["total"]), "{whole}");
    assert!(
        list(&whole["missed"]).contains(&"ToPrimitive: preferredType === 'string' is never true".into()),
        "{whole}"
    );

    // The search counts against the budget, and a very small one has no room for it.
    project.run(&format!("{AT} --max-cases 50")).ends_with(0);
    let part = branches(&project);
    assert!(number(&part["covered"]) < number(&whole["covered"]), "{part}");
    project.run(&format!("{AT} --max-cases 20")).ends_with(0);
    assert_eq!(branches(&project), Json::Null);
}

#[test]
fn the_cases_are_cached_and_a_damaged_entry_is_made_again() {
    let project = Project::with(&[]);
    let generate = || {
        let mut command = project.command(&format!("{AT} --max-cases 300"));
        finish(command.env("POLYJURY_CACHE", project.path("cache"))).ends_with(0);
        std::fs::read_to_string(project.path("polyjury-out/suite.jsonl")).unwrap()
    };
    let suite = generate();
    assert!(suite.contains(r#""source":"specification""#));
    let entry = std::fs::read_dir(project.path("cache/specification")).unwrap().next().unwrap().unwrap().path();
    let written = || std::fs::metadata(&entry).unwrap().modified().unwrap();
    let first = written();
    assert!(generate() == suite && written() == first);
    std::fs::write(&entry, "{\"key\":").unwrap();
    assert!(generate() == suite && std::fs::metadata(&entry).unwrap().len() > 1000);
}

#[test]
fn without_the_interpreter_the_run_goes_on_and_says_so() {
    let project = Project::with(&[]);
    let mut command = project.command(&format!("{AT} --max-cases 300"));
    let ran =
        finish(command.env("POLYJURY_CACHE", project.path("cache")).env("PATH", project.path("none"))).ends_with(0);
    assert!(ran.err.contains("warning: going on without the specification's steps"), "{ran:?}");
    assert_eq!(branches(&project), Json::Null);
}

/// These are faults of the embedded versions of Boa and QuickJS.
#[test]
fn a_finding_names_its_step_and_a_shared_conversion_is_one_entry() {
    let (undefined, text) = ("\"undefined\"", r#"{"string":"0x+a"}"#);
    let list_of_one = r#"{"object":{"kind":{"array":{"length":1}},"properties":[{"key":0,"value":{"number":0}}]}}"#;
    let proxy = format!(r#"{{"object":{{"kind":{{"proxy":{{"revoked":false}}}},"items":[{list_of_one}]}}}}"#);
    let suite = [
        case("Math.abs", r#"{"intrinsic":"Math"}"#, text),
        case("isNaN", undefined, text),
        case("Number", undefined, text),
        case("Array.prototype.toReversed", &proxy, ""),
    ];
    let project = Project::with(&[("suite.jsonl", &suite.concat())]);
    let out = project.run("run suite.jsonl engine:boa engine:quickjs --all").ends_with(1).out;
    assert!(out.contains("step      ToNumber: reads a string as a number"), "{out}");
    assert!(out.contains("step      Get(obj, from)"), "{out}");
    let report = project.report();
    let of_boa =
        Vec::from_iter(list(&report["findings"]).iter().filter(|one| one["implementation"] == "engine:boa@0.22.0"));
    let group = |builtin: &str| &of_boa.iter().find(|one| one["builtin"] == builtin).unwrap()["group"];
    assert_eq!(group("Math.abs"), group("isNaN"));
    assert!(project.read("polyjury-out/report.html").contains("sec-tonumber\">ToNumber</a>"));
}

#[test]
fn a_builtin_that_the_interpreter_lacks_is_counted() {
    let out = Project::with(&[]).check("engine:boa --builtin Math.sign --builtin String.prototype.big").out;
    assert!(out.contains("with the operations under them; not followed for 1 built-in\n"), "{out}");
}
