//! No engine picks up the user's settings. Each file and variable here would stop its engine, or make it wrong.

use crate::support::*;

const PRELOAD: (&str, &str) = ("preload.cjs", "Math.abs = () => 0;");

/// In a variable's value, `HERE` stands for the project's folder. The temporary scripts go there too.
#[track_caller]
fn check_ignores(engine: &str, files: &[(&str, &str)], variables: &[(&str, &str)]) {
    let project = Project::with(files);
    project.write("suite.jsonl", case("Math.abs", "\"undefined\"", r#"{"number":-1}"#).as_bytes());
    let here = project.path("").display().to_string();
    let mut command = project.command(&format!("run suite.jsonl engine:{engine}"));
    command.env("TMPDIR", &here);
    command.envs(variables.iter().map(|(name, value)| (name, value.replace("HERE", &here))));
    finish(&mut command).ends_with(0);
    let report = project.report();
    assert_eq!(report["targets"][0]["status"], "tested");
    assert_eq!(report["targets"][0]["failed_runs"], 0);
    assert_ne!(report["implementations"][0]["version"], "unknown");
}

#[test]
fn bun_ignores_its_files() {
    let bunfig = "preload = ['./preload.cjs']";
    let files = [PRELOAD, ("bunfig.toml", bunfig), (".bunfig.toml", bunfig), (".env", "BUN_OPTIONS=-r ./preload.cjs")];
    check_ignores("bun", &files, &[("XDG_CONFIG_HOME", "HERE")]);
}

#[test]
fn bun_ignores_its_variables() {
    check_ignores("bun", &[PRELOAD], &[("BUN_OPTIONS", "--preload=HERE/preload.cjs")]);
}

#[test]
fn deno_ignores_its_files_and_variables() {
    let files = [("deno.json", "{ broken"), ("package.json", r#"{"type":"module"}"#)];
    check_ignores("deno", &files, &[("DENO_V8_FLAGS", "--help")]);
}

#[test]
fn jsc_ignores_its_variables() {
    check_ignores("jsc", &[], &[("JSC_validateOptions", "1"), ("JSC_noSuchOption", "1")]);
}

#[test]
fn spidermonkey_ignores_its_variables() {
    check_ignores("spidermonkey", &[], &[("JS_STDOUT", "HERE/output")]);
}

#[test]
fn pythonmonkey_ignores_modules_in_the_current_folder() {
    check_ignores("pythonmonkey", &[("asyncio.py", "raise SystemExit(1)")], &[]);
}

#[test]
fn pythonmonkey_ignores_pythons_variables() {
    check_ignores(
        "pythonmonkey",
        &[("site/sitecustomize.py", "import os; os._exit(1)")],
        &[("PYTHONPATH", "HERE/site")],
    );
}

#[test]
fn engine262_ignores_the_variables_of_node() {
    check_ignores("engine262", &[], &[("NODE_CHANNEL_FD", "0")]);
}
