//! An incomplete run is no pass, and no later run is given its result.

use std::process::Stdio;

use crate::support::*;

/// Only Z3 finds the two numbers.
const NEEDS_SOLVER: &str = "var imul = Math.imul;
Math.imul = function (a, b) { a = +a; b = +b; return a * 3 + b * 5 === 100019 && a - b === 1201 ? 7 : imul(a, b); };";
/// It passes the test at the start, and dies on every real query.
const DYING_SOLVER: &str = "#!/bin/sh\nwhile read -r l; do case $l in *push*) kill -9 $$;; *check-sat*) echo sat; echo end-of-reply;; esac; done\n";

#[test]
fn a_run_that_lost_its_solver_does_not_pass_and_is_not_kept() {
    let project = Project::with(&[]);
    // The cache is shared, so the code must be new to it.
    project.write("imul.js", format!("// {}\n{NEEDS_SOLVER}", project.path("").display()).as_bytes());
    project.write_program("z3", DYING_SOLVER);
    let words = "check ./imul.js --builtin Math.imul --ignore shape --ignore hostile --ignore effects --max-cases 300 --junit j.xml";
    for _ in 0..2 {
        let ran = finish(project.command(words).env_remove("POLYJURY_FRESH").env("POLYJURY_Z3", project.path("z3")));
        assert!(!ran.out.contains("no faults") && !ran.err.contains("unchanged"), "{ran:?}");
        ran.refuses(&["incomplete", "Z3 stopped working"]);
    }
    assert!(project.read("j.xml").contains("<error type=\"incomplete\""));
    finish(project.command(words).env_remove("POLYJURY_FRESH")).ends_with(1);
}

#[test]
fn a_deadline_is_fatal_only_to_a_number_of_cases_or_a_strict_run() {
    let project = Project::with(&[("sign.js", &sign("false"))]);
    let ran = project.run("check ./sign.js --time 0.004").ends_with(0);
    assert!(ran.out.contains("--time cut generation short"), "{}", ran.out);
    assert_eq!(project.report()["targets"][0]["shortfalls"][0], "deadline");
    project.run("check ./sign.js --time 0.004 --strict").ends_with(1);
    project.run("check ./sign.js --time 0.004 --max-cases 2000").refuses(&["--time ran out"]);
}

#[test]
fn resuming_asks_an_engine_again_what_it_does() {
    let profile = "[engine.mine]\nprograms = [\"./mine\"]\ndriver = \"node\"\nextension = \"cjs\"\n";
    let suite = calls("Math.abs", [1, 2]) + &calls("Math.sign", [1]);
    let project = Project::with(&[("polyjury.toml", profile), ("patch.cjs", ""), ("suite.jsonl", &suite)]);
    project.write_program("mine", "#!/bin/sh\nexec node -r ./patch.cjs \"$@\"\n");
    // A JUnit file that cannot be written stops the run after its last built-in.
    let stop = || project.run("run suite.jsonl engine:mine --junit mine/j.xml").refuses(&["cannot write"]);
    stop();
    assert!(project.run("run suite.jsonl engine:mine").ends_with(0).err.contains("resumed: 2 built-ins"));
    stop();
    assert!(!project.run("run suite.jsonl engine:mine --fresh").ends_with(0).err.contains("resumed"));
    stop();
    project.write("patch.cjs", b"Math.abs = () => 7;");
    assert!(project.run("run suite.jsonl engine:mine").ends_with(1).err.contains("resumed: 1 built-in"));
}

#[test]
fn a_call_that_never_ends_is_a_fault_whatever_it_uses_up() {
    let allocates = sign("x === 2 && (function (all) { for (;;) all.push(x); })([])");
    let chains = sign("x === 2 && (function again() { Promise.resolve().then(again); })()");
    for source in [allocates, chains] {
        let project = Project::with(&[("sign.js", &source), ("suite.jsonl", &calls("Math.sign", [1, 2, 3]))]);
        project.run("run suite.jsonl ./sign.js").ends_with(1);
        assert_eq!(project.faults("call"), ["Math.sign(2)"]);
    }
}

#[test]
fn a_full_standard_error_leaves_the_exit_status() {
    let project = Project::with(&[]);
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    assert_eq!(
        project.command("check ./missing.js").stdout(Stdio::null()).stderr(full).status().unwrap().code(),
        Some(2)
    );
}

#[test]
fn an_output_is_written_through_a_link() {
    let project =
        Project::with(&[("sign.js", &sign("false")), ("real.xml", ""), ("suite.jsonl", &calls("Math.sign", [1]))]);
    std::os::unix::fs::symlink("real.xml", project.path("link.xml")).unwrap();
    project.run("run suite.jsonl ./sign.js --junit link.xml").ends_with(0);
    assert!(project.path("link.xml").is_symlink() && project.read("real.xml").contains("<testsuite"));
}

#[test]
fn a_subject_cannot_give_commands_to_a_ci_runner() {
    let project = Project::with(&[("evil.js", "throw new Error('x\\n::error::owned ##[error]owned');")]);
    let ran = project.check("./evil.js").ends_with(2);
    assert!(ran.err.contains("owned") && !ran.err.contains("##["), "{}", ran.err);
    assert!(ran.err.lines().all(|line| !line.trim_start().starts_with("::")), "{}", ran.err);
}

#[test]
fn an_interrupted_gate_leaves_no_copy_of_the_repository() {
    let project = Project::with(&[("sign.js", &sign("false")), ("tmp/.keep", "")]);
    ["init -q", "add sign.js", "commit -q -m first"].into_iter().for_each(|words| project.git(words));
    project.write("sign.js", sign("x === 5").as_bytes());
    let mut command = project.command("check ./sign.js --against git:HEAD --max-cases 1000000");
    let mut child =
        command.env("TMPDIR", project.path("tmp")).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while !project.path("polyjury-out/parts").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let left = || std::fs::read_dir(project.path("tmp")).unwrap().count();
    assert!(left() > 1);
    finish(project.program("kill").args(["-TERM", &child.id().to_string()])).ends_with(0);
    child.wait().unwrap();
    assert_eq!(left(), 1);
}
