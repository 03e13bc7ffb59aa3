//! A file has the mode that Node gives it.

use crate::support::*;

/// `this` is the number only in strict mode, so in sloppy mode the result is wrong for every receiver.
const STRICT_ONLY: &str = "Object.defineProperty(Number.prototype, 'valueOf', { writable: true, configurable: true,
  value: { valueOf() { return typeof this === 'number' ? this : 'sloppy'; } }.valueOf });";
const MODULE: &str = r#"{"type":"module","main":"index.js"}"#;

/// Runs one case, which ends with 0 if the polyfill is strict and with 1 if it is sloppy.
#[track_caller]
fn check_status(subject: &str, files: &[(&str, &str)], status: i32) {
    let project = Project::with(files);
    project.write("suite.jsonl", case("Number.prototype.valueOf", r#"{"number":7}"#, "").as_bytes());
    project.run(&format!("run suite.jsonl {subject} --ignore shape")).ends_with(status);
    assert_eq!(project.report()["targets"][0]["status"], "tested");
}

#[track_caller]
fn check_strict(subject: &str, files: &[(&str, &str)]) {
    check_status(subject, files, 0);
}

#[track_caller]
fn check_sloppy(subject: &str, files: &[(&str, &str)]) {
    check_status(subject, files, 1);
}

#[test]
fn a_file_in_a_package_of_modules_is_strict() {
    check_strict("./lib", &[("lib/package.json", MODULE), ("lib/index.js", STRICT_ONLY)]);
    check_strict("./src/fill.js", &[("package.json", MODULE), ("src/fill.js", STRICT_ONLY)]);
    let universal = format!("{STRICT_ONLY} if (typeof module === 'object') module.exports = 1;");
    check_strict("./fill.js", &[("package.json", MODULE), ("fill.js", &universal)]);
}

#[test]
fn the_extension_and_the_nearest_package_decide() {
    check_strict("./fill.mjs", &[("package.json", r#"{"type":"commonjs"}"#), ("fill.mjs", STRICT_ONLY)]);
    check_sloppy("./fill.cjs", &[("package.json", MODULE), ("fill.cjs", STRICT_ONLY)]);
    check_sloppy("./a/fill.js", &[("package.json", MODULE), ("a/package.json", "{}"), ("a/fill.js", STRICT_ONLY)]);
    check_sloppy("./node_modules/fill.js", &[("package.json", MODULE), ("node_modules/fill.js", STRICT_ONLY)]);
}

#[test]
fn a_dependency_has_the_mode_of_its_own_package() {
    let files = |own, dependency| {
        [
            ("package.json", own),
            ("main.js", "import 'fill';"),
            ("node_modules/fill/package.json", dependency),
            ("node_modules/fill/index.js", STRICT_ONLY),
        ]
    };
    check_strict("./main.js", &files("{}", MODULE));
    check_sloppy("./main.js", &files(MODULE, "{}"));
}

#[test]
fn a_file_that_cannot_be_a_module_loads_as_a_script() {
    for start in ["with ({}) {}", "module.exports = 1;", "undeclared = 1;", "(function () { this.Math; })();"] {
        check_sloppy("./fill.js", &[("package.json", MODULE), ("fill.js", &format!("{start} {STRICT_ONLY}"))]);
    }
    check_sloppy("./fill.js", &[("package.json", "{ broken"), ("fill.js", STRICT_ONLY)]);
}

#[test]
fn a_function_that_a_module_does_not_export_can_be_explored() {
    let source = "function mode() { return (function () { return this; })() ? 'sloppy' : 'strict'; }";
    let project = Project::with(&[("package.json", MODULE), ("mode.js", source)]);
    let paths = project.run("explore ./mode.js --max-cases 5").ends_with(0).out;
    assert!(paths.contains("\"strict\"") && !paths.contains("\"sloppy\""), "{paths}");
}
