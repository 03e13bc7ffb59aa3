//! A second run does only what the first one's results do not cover.

use crate::support::*;

const UNCHANGED: &str = "unchanged since an earlier run: ";

/// A library of two files. The folder's name in a comment keeps other tests' results out of it.
fn library() -> Project {
    let project = Project::with(&[("package.json", r#"{"name":"two"}"#)]);
    edit(&project, "false");
    let trunc = "Math.trunc = function (x) { return x < 0 ? Math.ceil(x) : Math.floor(x); };";
    project.write("Math.trunc.js", format!("// {:?}\n{trunc}", project.path("")).as_bytes());
    project
}

fn edit(project: &Project, condition: &str) {
    project.write("Math.sign.js", format!("// {:?}\n{}", project.path(""), sign(condition)).as_bytes());
}

/// The exit status, and how many built-ins were spared.
fn check(project: &Project, options: &str) -> (i32, usize) {
    let words = format!("check . --ignore shape --ignore effects --ignore hostile {QUICK} {options}");
    let ran = finish(project.command(&words).env_remove("POLYJURY_FRESH"));
    let spared = ran.err.split_once(UNCHANGED).map_or(0, |(_, rest)| rest[..1].parse().unwrap());
    (ran.status, spared)
}

#[test]
fn only_what_has_changed_is_done_again() {
    let project = library();
    assert_eq!(check(&project, ""), (0, 0));
    let first = [project.read("polyjury-out/report.json"), project.read("polyjury-out/suite.jsonl")];
    assert_eq!(check(&project, ""), (0, 2));
    assert_eq!([project.read("polyjury-out/report.json"), project.read("polyjury-out/suite.jsonl")], first);
    edit(&project, NEEDLE);
    assert_eq!(check(&project, ""), (1, 1));
    assert_eq!(check(&project, ""), (1, 2));
    assert_eq!(check(&project, "--fresh"), (1, 0));
    assert_eq!(check(&project, "--seed 5"), (1, 0));
}

#[test]
fn accepted_code_that_loses_a_builtin_does_not_pass_on_an_earlier_result() {
    let project = library();
    edit(&project, NEEDLE);
    project.write("old.js", project.read("Math.sign.js").as_bytes());
    let against = "--builtin Math.sign --against ./old.js --all";
    assert_eq!(check(&project, against), (0, 0));
    assert_eq!(check(&project, against), (0, 1));
    project.write("old.js", project.read("Math.trunc.js").as_bytes());
    assert_eq!(check(&project, against), (1, 0));
}
