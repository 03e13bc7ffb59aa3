//! Node ignores the user's settings, while shims and the user's own profiles get what they need.

use crate::support::*;

fn project_with(files: &[(&str, &str)]) -> Project {
    let project = Project::with(files);
    project.write("suite.jsonl", case("Math.abs", "\"undefined\"", r#"{"number":-1}"#).as_bytes());
    project
}

/// A program that starts Node only if the shell's condition holds.
fn write_shim(project: &Project, name: &str, condition: &str) {
    let node = finish(project.program("node").args(["-p", "process.execPath"])).ends_with(0).out;
    project.write_program(name, &format!("#!/bin/sh\n{condition} && exec '{}' \"$@\"\n", node.trim()));
}

#[test]
fn node_ignores_its_variables_and_a_package_above_the_temporary_folder() {
    let project = project_with(&[("package.json", r#"{"type":"module"}"#), ("preload.cjs", "Math.abs = () => 0;")]);
    let mut command = project.command("run suite.jsonl engine:node");
    command.env("TMPDIR", project.path(""));
    command.env("NODE_OPTIONS", "--require ./preload.cjs");
    command.env("NODE_V8_COVERAGE", project.path("coverage"));
    finish(&mut command).ends_with(0);
    assert!(!project.path("coverage").exists());
}

#[test]
fn a_shim_sees_the_users_folder_and_the_variables_that_choose_a_version() {
    let project = project_with(&[(".node-version", "")]);
    let condition = r#"[ -f .node-version ] && [ "$NODE_VERSION,$MANAGER_ROOT,$NODE_PATH" = 1,2, ]"#;
    write_shim(&project, "bin/node", condition);
    let mut command = project.command("run suite.jsonl engine:node");
    command.env("PATH", project.path("bin")).envs([("NODE_VERSION", "1"), ("MANAGER_ROOT", "2"), ("NODE_PATH", "3")]);
    finish(&mut command).ends_with(0);
}

#[test]
fn a_profile_of_the_users_keeps_every_variable_that_it_does_not_name() {
    let config = "[engine.mine]\nprograms = ['./mine']\ndriver = 'node'\n\
                  unset = ['MINE_*']\nenvironment = { MINE_MODE = 'set' }";
    let project = project_with(&[("polyjury.toml", config)]);
    write_shim(&project, "mine", r#"[ "$NODE_PATH,$JSC_useJIT,$MINE_PRELOAD,$MINE_MODE" = 1,2,,set ]"#);
    let mut command = project.command("run suite.jsonl engine:mine");
    command.envs([("NODE_PATH", "1"), ("JSC_useJIT", "2"), ("MINE_PRELOAD", "3"), ("MINE_MODE", "4")]);
    finish(&mut command).ends_with(0);

    project.write("polyjury.toml", config.replace("MINE_MODE", "'A=B'").as_bytes());
    project.run("run suite.jsonl engine:mine").refuses(&["\"environment\" of the engine mine"]);
}
