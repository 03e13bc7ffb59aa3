//! Transpilers as subjects, and syntax as a target.

use serde_json::Value as Json;

use crate::support::*;

const CONFIG: &str = r#"
[transpiler.mine]
command = ["node", "./mine.js", "{target}"]
refusals = ["cannot lower"]

[transpiler.same]
command = ["cat"]
"#;
const COALESCING: &str = "--builtin syntax.nullish-coalescing --max-cases 400";
const AS_OR: &str = "source.replaceAll(' ?? ', ' || ')";

fn compiler(output: &str) -> String {
    format!("const source = require('fs').readFileSync(0, 'utf8'); process.stdout.write({output});")
}

fn project(output: &str) -> Project {
    Project::with(&[("polyjury.toml", CONFIG), ("mine.js", &compiler(output))])
}

fn finding_with<'a>(report: &'a Json, rule: &str) -> &'a Json {
    let causes = Vec::from_iter(list(&report["findings"]).iter().map(|finding| text(&finding["cause"])));
    let position = causes.iter().position(|cause| cause.starts_with(&format!("{rule} is used")));
    &report["findings"][position.unwrap_or_else(|| panic!("{causes:?}"))]
}

#[test]
fn a_transpiler_that_returns_its_input_has_no_fault_even_where_its_host_has() {
    // QuickJS spreads no characters of a string into an object.
    let out = project("").run("check transpiler:same --builtin syntax.spread --max-cases 400").ends_with(0).out;
    assert!(out.contains("transpiler:same: 1 feature tested for es5") && out.contains("no faults"), "{out}");
    // It also shares a loop's variable among closures after a `continue`. Boa lacks `using`, and cannot show that.
    project("").run("check transpiler:same --builtin syntax.using --max-cases 400").ends_with(0);
}

#[test]
fn a_wrong_lowering_is_shown_with_its_output_until_it_is_mended() {
    let project = project(AS_OR);
    project.run(&format!("check transpiler:mine {COALESCING}")).ends_with(1);
    let report = project.report();
    let finding = finding_with(&report, "coalesce-falsy");
    assert_eq!((text(&finding["expected"]), text(&finding["actual"])), (r#"[0, "", false, 5]"#, "[2, 3, 4, 5]"));
    // Only generated inputs show this one.
    assert!(text(&finding_with(&report, "coalesce-with")["call"]).contains("f({ a: "));
    let shown = project.run(&format!("show {}", text(&finding["id"]))).ends_with(0).out;
    assert!(shown.contains("0 ?? 2") && shown.contains("Output\nfunction f() { return [0 || 2"), "{shown}");

    project.run("export polyjury-out --as node-test --to tests").ends_with(0);
    let tests = || finish(project.program("node").args(["--test", "tests/syntax.nullish-coalescing.test.js"]));
    tests().ends_with(1);
    project.run("recheck").ends_with(1);
    project.write("mine.js", compiler("source").as_bytes());
    tests().ends_with(0);
    project.run("recheck").ends_with(0);
}

#[test]
fn a_bug_that_needs_a_context_is_reduced_to_that_context_and_is_one_entry() {
    let project = project("source.replace(/case log\\((.*?)\\): /g, (all) => all.includes('??') ? 'case -1: ' : all)");
    let out = project.run(&format!("check transpiler:mine {COALESCING}")).ends_with(1).out;
    let causes = project.faults("cause");
    assert!(causes.contains(&"case-value is used, coalesce is used".to_owned()), "{causes:?}");
    assert!(causes.iter().all(|cause| cause.contains("case-value")), "{causes:?}\n{out}");
}

#[test]
fn failing_on_valid_input_is_a_fault_and_so_is_output_that_does_not_parse_but_a_refusal_is_not() {
    let actual_where_falsy = |failure: &str, status| {
        let project = project(&format!("source.includes('false ?? 4') ? {failure} : source"));
        project.run(&format!("check transpiler:mine {COALESCING}")).ends_with(status);
        project.faults("actual")
    };
    let complaining = |words: &str| format!("process.exit(console.error('{words}') ?? 1)");
    assert_eq!(actual_where_falsy(&complaining("out of luck"), 1), ["fails to compile: out of luck"]);
    assert!(actual_where_falsy("source + '}'", 1)[0].starts_with("emits code that does not parse"));
    assert_eq!(actual_where_falsy(&complaining("cannot lower that"), 0), [""; 0]);
}

#[test]
fn a_gate_fails_only_on_what_the_other_transpiler_or_the_baseline_lacks() {
    let project = project(AS_OR);
    let check = |more: &str| project.run(&format!("check transpiler:mine {COALESCING} {more}"));
    check("--against transpiler:same").ends_with(1);
    check("--against transpiler:mine").ends_with(0);
    check("--baseline accepted.json --update-baseline").ends_with(0);
    check("--baseline accepted.json").ends_with(0);
    check("--against engine:boa").refuses(&["a transpiler is compared with another"]);
}

#[test]
fn the_helpers_that_an_output_imports_are_bundled_and_named() {
    let project = Project::with(&[]);
    project.run("check transpiler:oxc@0.145.0 --target es2017 --builtin syntax.spread --max-cases 400").ends_with(1);
    let report = project.report();
    let is_of_helper = |finding: &Json| {
        finding["lowering"]["helpers"].as_array().is_some_and(|all| all.contains(&"_objectSpread".into()))
    };
    assert!(list(&report["findings"]).iter().any(is_of_helper));
    assert!(project.faults("actual").iter().all(|actual| !actual.contains("ReferenceError")));
}

#[test]
fn a_documented_departure_is_shown_apart_and_excuses_no_other_fault_of_its_rule() {
    // A build of SWC that lowers only `**`, and only between two variables.
    let check = |lowered: &str, status| {
        let build = format!(
            "exports.transformSync = (source) => ({{ code: source.replace(/\\b(n\\d*) \\*\\* \\1\\b/g, '{lowered}') }});"
        );
        let config = "[transpiler.swc]\nfolder = './build'";
        let project =
            Project::with(&[("polyjury.toml", config), ("build/package.json", "{}"), ("build/index.js", &build)]);
        project.run("check transpiler:swc --builtin syntax.exponentiation --max-cases 400 --all").ends_with(status).out
    };
    let out = check("Math.pow($1, $1)", 0);
    assert!(out.contains("1 deliberate") && out.contains("https://github.com/swc-project/swc/issues/7606"), "{out}");
    assert!(!check("$1", 1).contains("deliberate"));
}

#[test]
fn an_engine_is_audited_with_the_same_templates() {
    let project = Project::with(&[]);
    project.run("check engine:quickjs --builtin syntax.spread --max-cases 400").ends_with(1);
    assert!(project.faults("call").iter().any(|call| call.contains("return { ...object }; } f(\"a\")")));
}

#[test]
fn a_transpiler_or_a_target_that_does_not_exist_is_named() {
    let project = project("source");
    project.run("check transpiler:bable").refuses(&["no transpiler \"bable\"", "babel, swc"]);
    project.run("check transpiler:same --target es4").refuses(&["\"es4\" is no target", "es5, es2015"]);
    project.run("check transpiler:same@1").refuses(&["takes no version"]);
    project.run("check transpiler:same --builtin syntax.for-off").refuses(&["syntax.for-of"]);
    project.write("mine.js", b"throw new Error('broken')");
    project.run("check transpiler:mine").refuses(&["does not start"]);
}

#[test]
fn shards_merge_into_the_whole_run_and_its_page_shows_the_output() {
    let project = project(AS_OR);
    let check =
        |more: &str| project.run(&format!("check transpiler:mine {COALESCING} --builtin syntax.exponentiation {more}"));
    check("--out whole").ends_with(1);
    let statuses = ["1", "2"].map(|index| check(&format!("--shard {index}/2 --out shard{index}")).status);
    assert!(statuses.contains(&1), "{statuses:?}");
    project.run("merge shard1 shard2 --out merged").ends_with(1);
    assert_eq!(project.report_in("merged")["findings"], project.report_in("whole")["findings"]);
    let page = project.read("merged/report.html");
    assert!(page.contains("<dt>Output</dt><dd><pre>function f() { return [0 || 2"), "{page}");
}
