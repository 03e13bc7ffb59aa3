//! Where a run spends its effort: what generation sees, what each source yields, and what is not done twice.

use std::collections::HashSet;

use serde_json::Value as Json;

use crate::support::*;

const TRUNC: &str = "Math.trunc = function (x) { return x < 0 ? Math.ceil(x) : Math.floor(x); };";
const IN_LIBRARY: &str = "check ./sign.js ./trunc.js --without specification --ignore shape";

/// The sum of one figure over all sources, for the first target.
fn total(report: &Json, figure: &str) -> u64 {
    report["targets"][0]["yields"].as_object().unwrap().values().map(|one| one[figure].as_u64().unwrap()).sum()
}

#[test]
fn a_built_in_among_others_gets_less_effort_and_its_rare_fault_is_still_found() {
    let project = Project::with(&[("sign.js", &sign(NEEDLE)), ("trunc.js", TRUNC)]);
    project.run(&format!("{IN_LIBRARY} --builtin Math.sign")).ends_with(1);
    let alone = project.report();
    project.run(IN_LIBRARY).ends_with(1);
    let among_others = project.report();
    assert_eq!(project.faults("call"), ["Math.sign(12345)"]);
    assert_eq!(among_others["targets"][0]["yields"]["path"]["faults"], 1);
    assert!(total(&among_others, "candidates") * 2 < total(&alone, "candidates"));
    assert!(total(&alone, "repeats") == 0 && total(&among_others, "repeats") > 0);
}

#[test]
fn a_rare_fault_is_kept_among_the_repeats_of_a_common_one() {
    let project = Project::with(&[("sign.js", &sign(&format!("x < 0 || {NEEDLE}"))), ("trunc.js", TRUNC)]);
    project.run(IN_LIBRARY).ends_with(1);
    assert!(project.faults("call").contains(&"Math.sign(12345)".to_owned()), "{:?}", project.faults("call"));
}

#[test]
fn generation_holds_a_polyfill_against_another_engine_where_quickjs_lacks_the_built_in() {
    let project = Project::with(&[(
        "encoder.js",
        "globalThis.TextEncoder = class TextEncoder { get encoding() { return 'utf8'; } };",
    )]);
    project.check("./encoder.js --builtin TextEncoder.prototype.encoding --ignore shape").ends_with(1);
    assert!(total(&project.report(), "new_disagreements") > 0);
}

/// Node with a script loaded, whose requests are copied to a file.
fn with_logged_engine(script: &str) -> Project {
    let config = "[engine.logged]\nprograms = ['./logged']\ndriver = 'node'\nextension = 'cjs'\n";
    let project = Project::with(&[("polyjury.toml", config), ("loaded.js", script)]);
    let [log, loaded] = ["requests", "loaded.js"].map(|name| project.path(name).display().to_string());
    project.write_program("logged", &format!("#!/bin/sh\ntee -a '{log}' | node --require '{loaded}' \"$@\"\n"));
    project
}

#[test]
fn generation_sees_an_engine_that_is_a_subject() {
    let project = with_logged_engine(&sign("x < -1"));
    project.check("engine:logged --builtin Math.sign --without specification").ends_with(1);
    assert!(total(&project.report(), "new_disagreements") > 0);
}

#[test]
fn a_host_runs_each_case_once_for_generation_and_the_vote_together() {
    let project = with_logged_engine("");
    project.write("sign.js", sign("false").as_bytes());
    project.check("./sign.js --host logged --without specification").ends_with(0);
    let log = project.read("requests");
    // An outcome that may be open or at a limit is not carried over, and only an object can lead to one.
    let cases = Vec::from_iter(log.lines().filter(|line| line.starts_with('C') && !line.contains("\"node\"")));
    assert!(cases.len() > 100, "{log}");
    // The ordinary calls run again, to see how the polyfill's feature tests go.
    let seeds = project.report()["targets"][0]["cases_by_source"]["seed"].as_u64().unwrap() as usize;
    assert!(cases.len() <= HashSet::<_>::from_iter(&cases).len() + 3 * seeds, "{log}");
}

#[test]
fn a_terminal_shows_a_fault_before_the_report() {
    let project = Project::with(&[("sign.js", &sign(NEEDLE))]);
    let on_terminal = |options: &str| {
        let mut command = project.program("python3");
        command.args(["-c", "import pty, sys; pty.spawn(sys.argv[1:])", env!("CARGO_BIN_EXE_polyjury")]);
        finish(command.env("TERM", "xterm").args(format!("check ./sign.js {QUICK} {options}").split_whitespace())).out
    };
    let shown = on_terminal("");
    assert!(shown.find("found in Math.sign: ").is_some_and(|at| Some(at) < shown.find("Report:")), "{shown}");
    assert!(!project.check("./sign.js").ends_with(1).err.contains("found in"));
    project.check("./sign.js --baseline accepted.json --update-baseline").ends_with(0);
    assert!(!on_terminal("--baseline accepted.json --all").contains("found in"));
}
