//! The gate fails on what is new since the accepted code, and on nothing else.

use crate::support::*;

/// Wrong for 5. Whichever number it is wrong for, the cause and so the id are the same.
fn project() -> Project {
    Project::with(&[("sign.js", &sign("x === 5")), ("old.js", &sign("x === 5"))])
}

/// Edits `sign.js` in several ways, with `gate` as the options that name the accepted code.
fn check_is_exact(project: &Project, gate: &str) {
    let check = |condition: &str, status| {
        project.write("sign.js", sign(condition).as_bytes());
        project.check(&format!("./sign.js {gate}")).ends_with(status)
    };
    assert!(check("true && true, x === 5", 0).out.contains("no new faults"));
    assert_eq!(project.findings(&["call", "new"]), ["Math.sign(5) false"]);
    check("x === 5 || x === 6", 1);
    assert_eq!(project.findings(&["call", "new"]), ["Math.sign(5) false", "Math.sign(6) true"]);
    let ids = project.findings(&["id"]);
    assert_ne!(ids[0], ids[1]);
    check("false", 0);
}

#[test]
fn against_a_file() {
    check_is_exact(&project(), "--against ./old.js");
}

#[test]
fn against_a_baseline() {
    let project = project();
    project.check("./sign.js --baseline base.json --update-baseline").ends_with(0);
    check_is_exact(&project, "--baseline base.json");
}

#[test]
fn against_a_commit() {
    let project = project();
    project.check("./sign.js --against git:HEAD").refuses(&["needs ./sign.js to be in a git repository"]);
    ["init -q", "add sign.js", "commit -q -m first"].into_iter().for_each(|words| project.git(words));
    check_is_exact(&project, "--against git:HEAD");
    project.check("./sign.js --against git:--nowhere").refuses(&["git does not know"]);
    project.check("./old.js --against git:HEAD").refuses(&["./old.js is not in git at HEAD"]);
    project.check("engine:boa --against git:HEAD").refuses(&["needs a local file or folder"]);
    assert_eq!(finish(project.program("git").args(["diff", "--cached", "--name-only"])).out, "");
}

#[test]
fn a_package_at_a_commit_gets_todays_dependencies() {
    let project = Project::with(&[
        ("lib/package.json", r#"{ "name": "lib" }"#),
        ("lib/index.js", &sign("x === require('five')")),
        ("node_modules/five/index.js", "module.exports = 5;"),
    ]);
    ["init -q", "add lib", "commit -q -m first"].into_iter().for_each(|words| project.git(words));
    project.check("./lib --against git:HEAD --all").ends_with(0);
    assert_eq!(project.findings(&["new"]), ["false"]);
}

#[test]
fn against_an_engine() {
    let suite = case("Array.prototype.join", r#"{"string":"a"}"#, r#"{"string":"a"}"#);
    let project = Project::with(&[("suite.jsonl", &suite)]);
    project.run("run suite.jsonl engine:boa --against engine:boa").ends_with(0);
    project.run("run suite.jsonl engine:boa --against engine:quickjs").ends_with(1);
}

#[test]
fn another_wrong_answer_is_new_and_half_a_mend_is_not() {
    let project = project();
    project.write("sign.js", sign("x === 5").replace("return 0", "return 9").as_bytes());
    assert!(project.check("./sign.js --against ./old.js").ends_with(1).out.contains("actual    9\n  before    0\n"));

    project.write("old.js", sign("x === 5 && (stray = 1)").as_bytes());
    project.write("sign.js", sign("x === 5 && (stray = 1, false)").as_bytes());
    project.check("./sign.js --against ./old.js").ends_with(0);
}

#[test]
fn a_check_that_was_removed_is_found_through_the_old_code() {
    let mended = format!("x > 12000 && x < 13000 && x.toString(36) === '9ix' && !({NEEDLE})");
    let project = Project::with(&[
        ("old.js", &sign(&format!("!({NEEDLE}) && {mended}"))),
        ("sign.js", &sign("x.toString(36) === '9ix'")),
    ]);
    project.check("./sign.js --ignore patched").ends_with(0);
    project.check("./sign.js --against ./old.js --ignore patched").ends_with(1);
}

#[test]
fn losing_a_builtin_fails_until_it_is_accepted() {
    let project = Project::with(&[("two.js", &(sign("false") + "Math.trunc = function (x) { return x | 0; };"))]);
    project.check("./two.js --baseline base.json --update-baseline").ends_with(0);
    project.write("two.js", sign("false").as_bytes());
    assert!(project.check("./two.js --baseline base.json").ends_with(1).out.contains("1 no longer provided"));
    project.check("./two.js --baseline base.json --update-baseline").ends_with(0);
    project.check("./two.js --baseline base.json").ends_with(0);
}

#[test]
fn a_finding_is_fixed_only_when_its_reproducer_is_silent() {
    let project = project();
    project.check("./sign.js --baseline base.json --update-baseline").ends_with(0);
    project.write("elsewhere.jsonl", calls("Math.sign", [1, 2]).as_bytes());
    let update =
        || project.run("run elsewhere.jsonl ./sign.js --baseline base.json --update-baseline").ends_with(0).out;
    assert!(!update().contains("fixed") && project.read("base.json").contains("Math.sign(5)"));
    project.write("sign.js", sign("false").as_bytes());
    assert!(update().contains("fixed") && !project.read("base.json").contains("Math.sign"));
}

#[test]
fn a_subject_is_the_same_however_its_path_is_typed() {
    let project = Project::with(&[("lib/package.json", r#"{ "name": "lib" }"#), ("lib/index.js", &sign("x === 5"))]);
    let absolute = project.path("lib").display().to_string();
    for paths in
        [["./lib", "lib/../lib/", &absolute], ["./lib/index.js", "lib/index.js", &format!("{absolute}/index.js")]]
    {
        project.check(&format!("{} --baseline base.json --update-baseline", paths[0])).ends_with(0);
        let accepted = project.findings(&["id", "new"])[0].replace("null", "false");
        for path in &paths[1..] {
            project.check(&format!("{path} --baseline base.json --all")).ends_with(0);
            assert_eq!(project.findings(&["id", "new"]), [accepted.as_str()]);
        }
    }
    finish(project.command(&format!("check . --baseline ../base.json {QUICK}")).current_dir(project.path("lib")))
        .ends_with(0);
}

#[test]
fn shards_keep_the_gate_exact_through_a_merge() {
    let project = project();
    let shards = |options: &str| {
        (1..=2).for_each(|shard| drop(project.check(&format!("./sign.js --shard {shard}/2 --out s{shard} {options}"))));
    };
    shards("");
    project.run("merge s1 s2 --out merged --baseline base.json --update-baseline").ends_with(0);
    project.write("sign.js", sign("x === 5 || x === 6").as_bytes());
    shards("");
    assert!(project.run("merge s1 s2 --out merged --baseline base.json").err.contains("Pass --baseline to each"));
    shards("--baseline base.json");
    project.run("merge s1 s2 --out merged --baseline base.json").ends_with(1);
}

#[test]
fn missing_code_is_noted_and_damaged_code_is_refused() {
    let project = project();
    project.check("./sign.js --baseline base.json --update-baseline").ends_with(0);
    project.write(
        "base.code.json",
        project.read("base.code.json").replacen("\"pieces\": \"", "\"pieces\": \"f", 1).as_bytes(),
    );
    project.check("./sign.js --baseline base.json").refuses(&["base.code.json", "lacks the text"]);
    std::fs::remove_file(project.path("base.code.json")).unwrap();
    assert!(project.check("./sign.js --baseline base.json").ends_with(0).err.contains("base.code.json is missing"));
}
