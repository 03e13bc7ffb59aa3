//! QuickJS, built as for Fuzzilli from the sources that polyjury embeds, with AddressSanitizer and one planted over-read.

use std::path::{Path, PathBuf};

use crate::support::*;

const CONFIG: &str = "[engine.new]\nprograms = ['./new']\ndriver = 'reprl'\nfamily = 'quickjs'\n\
    [engine.old]\nprograms = ['./old']\ndriver = 'reprl'\nfamily = 'quickjs'\n";
const FLAGS: [&str; 6] = ["-w", "-g", "-O0", "-D_GNU_SOURCE", "-fsanitize=address", "-I."];
const COVERAGE: &str = "-fsanitize-coverage=trace-pc-guard,pc-table";
const LIBRARIES: [&str; 3] = ["dtoa", "libregexp", "libunicode"];
/// The function behind `String.prototype.repeat`, and a statement for its start that reads past a block on a count of 3.
/// The parentheses get past QuickJS's macros that forbid `malloc`.
const FUNCTION: &str = "static JSValue js_string_repeat(";
const OVER_READ: &str = "    if (JS_VALUE_GET_TAG(argv[0]) == JS_TAG_INT && JS_VALUE_GET_INT(argv[0]) == 3)\n        \
    { volatile char *block = (malloc)(3); char past = block[3]; (free)((void *)block); }\n";

fn sources() -> PathBuf {
    let mut command = std::process::Command::new(env!("CARGO"));
    command.args(["metadata", "--format-version=1", "--locked"]).current_dir(env!("CARGO_MANIFEST_DIR"));
    let metadata: serde_json::Value = serde_json::from_str(&finish(&mut command).ends_with(0).out).unwrap();
    let package = list(&metadata["packages"]).iter().find(|package| package["name"] == "rquickjs-sys").unwrap();
    Path::new(text(&package["manifest_path"])).with_file_name("quickjs")
}

/// Builds `old` and `new`, and returns the line of the over-read.
fn build(project: &Project) -> usize {
    for file in std::fs::read_dir(sources()).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file()) {
        project.write(file.file_name().unwrap().to_str().unwrap(), &std::fs::read(&file).unwrap());
    }
    project.write("shell.c", include_bytes!("../fixtures/reprl_shell.c"));
    let clang = |arguments: &[&str]| drop(finish(project.program("clang").args(FLAGS).args(arguments)).ends_with(0));
    clang(&["-c", "shell.c"]);
    LIBRARIES.iter().for_each(|name| clang(&[COVERAGE, "-c", &format!("{name}.c")]));
    let objects = LIBRARIES.map(|name| format!("{name}.o"));
    let link =
        |name| clang(&[COVERAGE, "quickjs.c", "shell.o", &objects[0], &objects[1], &objects[2], "-lm", "-o", name]);
    link("old");
    let source = project.read("quickjs.c");
    let start = source.find(FUNCTION).unwrap();
    let (before, after) = source.split_at(start + source[start..].find("{\n").unwrap() + 2);
    project.write("quickjs.c", [before, OVER_READ, after].concat().as_bytes());
    link("new");
    before.lines().count() + 2
}

#[test]
fn a_gate_between_two_builds_runs_only_the_changed_code_and_names_the_line_of_an_over_read() {
    let project = Project::with(&[("polyjury.toml", CONFIG)]);
    let line = build(&project);
    let scope = "--builtin String.prototype.repeat --builtin String.prototype.at --builtin Math.abs --max-cases 400 --without specification";
    let out = project.run(&format!("check engine:new --against engine:old {scope}")).ends_with(1).out;
    assert!(out.contains(&format!("stack     js_string_repeat quickjs.c:{line}\n")), "{out}");
    let report = project.report();
    let crash = list(&report["findings"]).iter().find(|finding| finding["new"] == true).unwrap();
    assert_eq!((text(&crash["location"]["file"]), &crash["location"]["line"]), ("quickjs.c", &line.into()));
    assert!(
        text(&crash["crash"]["what"]).ends_with("heap-buffer-overflow") && text(&crash["call"]).ends_with(".repeat(3)")
    );

    // Every later function has moved, and so have the lines in its assertions.
    let changed =
        Vec::from_iter(list(&report["changes"]).iter().map(|change| change["location"]["line"].as_u64().unwrap()));
    assert!(!changed.is_empty() && changed.iter().all(|own| own.abs_diff(line as u64) < 40), "{changed:?}");
    let run = Vec::from_iter(list(&report["targets"]).iter().filter(|target| target["unchanged"] != true));
    assert_eq!(Vec::from_iter(run.iter().map(|target| text(&target["builtin"]))), ["String.prototype.repeat"]);
    let coverage = &run[0]["engine_coverage"];
    assert!(list(&coverage["functions"]).contains(&"js_string_repeat".into()), "{coverage}");
    assert!(!list(&coverage["unreached_lines"]).is_empty(), "{coverage}");

    project
        .run("generate engine:old --builtin String.prototype.repeat --max-cases 100 --without specification")
        .ends_with(0);
    assert!(project.report()["targets"][0]["cases_by_source"]["edge"].as_u64() > Some(0));

    let same = project.run(&format!("check engine:old --against engine:old {scope}")).ends_with(0).out;
    assert!(same.contains("3 unchanged"), "{same}");
}
