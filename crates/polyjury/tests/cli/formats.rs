//! Files that a release has stored must open in every later one. `fixtures/` keeps one of each format.

use crate::support::*;

#[test]
fn format_1_opens_whole() {
    let project = Project::with(&[
        ("sign.js", &sign(NEEDLE)),
        ("old/suite.jsonl", include_str!("../fixtures/format-1/suite.jsonl")),
        ("old/report.json", include_str!("../fixtures/format-1/report.json")),
        ("baseline.json", include_str!("../fixtures/format-1/baseline.json")),
    ]);
    assert!(project.run("run old ./sign.js --baseline baseline.json").ends_with(0).err.contains("To upgrade it"));
    assert_eq!(project.report()["targets"][0]["cases"], project.read("old/suite.jsonl").lines().count());
    assert_eq!(project.report()["findings"][0]["accepted"], "kept as a fixture");

    project.run("merge old --out merged").ends_with(1);
    let mut stored = project.report_in("old");
    stored.as_object_mut().unwrap().remove("shard");
    assert_eq!(project.report_in("merged"), stored);
    assert!(project.run("export old --to tests").ends_with(0).out.starts_with("1 test for findings"));
}

#[test]
fn a_format_1_baseline_knows_its_subject_by_the_typed_path_and_upgrades() {
    // Within this package the subject's name is now `src/sign.js`.
    let project = Project::with(&[
        ("package.json", "{}"),
        ("src/sign.js", &sign(NEEDLE)),
        ("src/suite.jsonl", include_str!("../fixtures/format-1/suite.jsonl")),
        ("src/baseline.json", include_str!("../fixtures/format-1/baseline.json")),
    ]);
    let run = |words: &str| {
        finish(
            project
                .command(&format!("run suite.jsonl --baseline baseline.json {words}"))
                .current_dir(project.path("src")),
        )
    };
    run("./sign.js").ends_with(0);
    run("../src/sign.js --update-baseline").ends_with(0);
    let upgraded: serde_json::Value = serde_json::from_str(&project.read("src/baseline.json")).unwrap();
    let [entry] = list(&upgraded["accepted"]) else { panic!("{upgraded}") };
    assert_eq!([text(&entry["implementation"]), text(&entry["reason"])], ["src/sign.js", "kept as a fixture"]);
    assert_eq!(run("./sign.js").ends_with(0).err, "");
}

#[test]
fn a_format_2_baseline_opens_whole() {
    let project = Project::with(&[
        ("sign.js", &sign(&format!("x === 5 || {NEEDLE}"))),
        ("suite.jsonl", &calls("Math.sign", [5, 12345])),
        ("baseline.json", include_str!("../fixtures/format-2/baseline.json")),
        ("baseline.code.json", include_str!("../fixtures/format-2/baseline.code.json")),
    ]);
    project.run("run suite.jsonl ./sign.js --baseline baseline.json").ends_with(1);
    assert_eq!(project.findings(&["call", "accepted"]), ["Math.sign(12345) kept as a fixture", "Math.sign(5) null"]);
}

#[test]
fn a_format_2_suite_opens_whole() {
    check_opens_whole(include_str!("../fixtures/format-2/suite.jsonl"));
}

#[test]
fn a_format_3_suite_opens_whole() {
    check_opens_whole(include_str!("../fixtures/format-3/suite.jsonl"));
}

#[track_caller]
fn check_opens_whole(suite: &str) {
    let project = Project::with(&[("sign.js", &sign(NEEDLE)), ("suite.jsonl", suite)]);
    project.run("run suite.jsonl engine:quickjs").ends_with(0);
    let report = project.report();
    let total = |field| list(&report["targets"]).iter().filter_map(|one| one.pointer(field)?.as_u64()).sum::<u64>();
    assert_eq!((total("/cases"), list(&report["findings"]).len()), (suite.lines().count() as u64, 0));
    // One case detaches a buffer, which an older Node cannot.
    assert!(total("/dispositions/agreed") + 1 >= total("/cases"), "{report}");

    project.run("run suite.jsonl ./sign.js").ends_with(1);
    assert_eq!(project.faults("call"), ["Math.sign(12345)"]);
}
