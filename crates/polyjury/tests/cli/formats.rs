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
    project.run("run old ./sign.js --baseline baseline.json").ends_with(0);
    assert_eq!(project.report()["targets"][0]["cases"], project.read("old/suite.jsonl").lines().count());
    assert_eq!(project.report()["findings"][0]["accepted"], "kept as a fixture");

    project.run("merge old --out merged").ends_with(1);
    let mut stored = project.report_in("old");
    stored.as_object_mut().unwrap().remove("shard");
    assert_eq!(project.report_in("merged"), stored);
    assert!(project.run("export old --to tests").ends_with(0).out.starts_with("1 test for findings"));
}
