//! The ways in which a polyfill is written, packed and named.

use serde_json::json;

use crate::support::*;

#[test]
fn a_member_of_a_class_whose_constructor_always_throws_is_inconclusive_for_that_reason() {
    let polyfill =
        "globalThis.TextEncoder = class TextEncoder { constructor() { throw new RangeError(); } encode() {} };";
    let project = Project::with(&[("polyfill.js", polyfill)]);
    let ran = project.check("./polyfill.js --builtin TextEncoder.prototype.encode").ends_with(2);
    assert!(ran.err.contains("since a constructor throws; check TextEncoder"), "{ran:?}");
}

/// The subject's `Math.sign` is loaded, since it is seen to be wrong for 7 alone.
#[track_caller]
fn check_loads(project: &Project, subject: &str) -> Ran {
    project.write("suite.jsonl", calls("Math.sign", [1, 7, -2]).as_bytes());
    let ran = project.run(&format!("run suite.jsonl {subject}")).ends_with(1);
    assert_eq!(project.faults("call"), ["Math.sign(7)"], "{subject}");
    ran
}

fn wrong() -> String {
    sign("x === 7")
}

#[test]
fn typescript_is_loaded_and_its_own_lines_are_named() {
    let main = "import type { Absent } from './types';
import { Needle } from './needle.js';

interface Options {
  unused: Absent;
}

Math.sign = function sign(value: unknown): number {
  const x = +(value as number);
  if (x === Needle.Seven) return 0;
  return x > 0 ? 1 : x < 0 ? -1 : x;
};";
    let project = Project::with(&[("sign.ts", main), ("needle.ts", "export enum Needle { Six = 6, Seven }")]);
    check_loads(&project, "./sign.ts");
    assert_eq!(project.report()["findings"][0]["location"]["line"], 10);
}

#[test]
fn an_import_is_a_live_binding() {
    let project = Project::with(&[
        ("state.mjs", "export let needle = 0;\nexport function start() { needle = 7; }"),
        ("again.mjs", "export { needle as found } from './state.mjs';"),
        (
            "main.mjs",
            &format!(
                "import {{ start }} from './state.mjs'; import {{ found }} from './again.mjs';\nstart();\n{}",
                sign("x === found")
            ),
        ),
    ]);
    check_loads(&project, "./main.mjs");
}

#[test]
fn a_dual_package_is_tested_in_both_halves() {
    let manifest = json!({ "name": "dual", "exports": { "import": "./half.mjs", "require": "./half.cjs" } });
    let project = Project::with(&[
        ("dual/package.json", &manifest.to_string()),
        ("dual/half.cjs", &sign("false")),
        ("dual/half.mjs", &wrong()),
        ("suite.jsonl", &calls("Math.sign", [1, 7])),
    ]);
    let blamed = || {
        let ran = project.run("run suite.jsonl ./dual").ends_with(1);
        let report = project.report();
        let labels = list(&report["findings"]).iter().map(|finding| text(&finding["implementation"]).to_owned());
        (Vec::from_iter(labels), ran.out.matches("Math.sign(7)").count())
    };
    assert_eq!(blamed(), (vec!["./dual#import".to_owned()], 1));
    project.write("dual/half.cjs", wrong().as_bytes());
    assert_eq!(blamed(), (vec!["./dual".to_owned(), "./dual#import".to_owned()], 1));
}

#[test]
fn a_tarball_is_loaded_whole_or_by_a_subpath() {
    let manifest = json!({ "name": "packed", "version": "1.0.0", "exports": { ".": "./a.js", "./other": "./b.js" } });
    let project = Project::with(&[
        ("package/package.json", &manifest.to_string()),
        ("package/a.js", &wrong()),
        ("package/b.js", &sign("false")),
    ]);
    let pack = || finish(project.program("tar").args(["-czf", "packed.tgz", "package"])).ends_with(0);
    pack();
    check_loads(&project, "./packed.tgz");
    project.run("run suite.jsonl packed.tgz/other").ends_with(0);
    project.run("run suite.jsonl packed.tgz/absent").refuses(&["absent"]);

    project.write("package/b.js", wrong().as_bytes());
    pack();
    check_loads(&project, "file:packed.tgz/other");
}

#[test]
fn a_member_of_a_workspace_finds_its_siblings() {
    let lists = [
        ("package.json", r#"{ "workspaces": ["libs/*"] }"#),
        ("package.json", r#"{ "workspaces": { "packages": ["libs/**"] } }"#),
        ("pnpm-workspace.yaml", "packages:\n  - 'libs/*'\n"),
    ];
    for list in lists {
        let project = Project::with(&[
            list,
            ("libs/a/package.json", r#"{ "name": "@own/sign" }"#),
            ("libs/a/index.js", &format!("const needle = require('@own/needle');\n{}", sign("x === needle"))),
            ("libs/b/package.json", r#"{ "name": "@own/needle" }"#),
            ("libs/b/index.js", "module.exports = 7;"),
        ]);
        check_loads(&project, "workspace:@own/sign");
        project.check("workspace:sign").refuses(&["no package sign", "@own/needle, @own/sign"]);
    }
}

#[test]
fn an_exported_installer_is_called() {
    let project = Project::with(&[("index.js", &format!("exports.polyfill = function () {{ {} }};", wrong()))]);
    check_loads(&project, "./index.js");
}

#[test]
fn methods_behind_another_ones_feature_test_are_found() {
    let guarded = format!("if (!Math.cbrt) {{ Math.cbrt = function cbrt(x) {{ return x; }}; {} }}", wrong());
    let project = Project::with(&[("guarded.js", &guarded)]);
    let ran = check_loads(&project, "./guarded.js");
    assert!(ran.out.contains("it is installed only where Math.cbrt is missing"), "{ran:?}");
    project.run("generate ./guarded.js --max-cases 5").ends_with(0);
    assert_eq!(project.targets("builtin"), ["Math.cbrt", "Math.sign"]);
}

#[test]
fn a_script_that_does_not_load_is_told_where_and_what_to_try() {
    let project = Project::with(&[
        ("main.js", "require('./helper.js');"),
        ("helper.js", "var a = 1;\n\njQuery.extend(a);\n"),
        ("needs.js", "\nrequire('not-installed');"),
    ]);
    project.check("./main.js").refuses(&["jQuery is not defined", "at helper.js:3", "name a file that defines jQuery"]);
    project.check("./needs.js").refuses(&["not-installed", "needs.js:2", "install the package's dependencies"]);
}

#[test]
fn an_implementation_file_may_export_nothing_beside_the_native() {
    let implementation =
        "if (!Math.sign) module.exports = function (x) { return x === 7 ? 0 : x > 0 ? 1 : x < 0 ? -1 : x; };";
    let project =
        Project::with(&[("a/package.json", r#"{ "name": "math.sign" }"#), ("a/implementation.js", implementation)]);
    check_loads(&project, "./a");
}
