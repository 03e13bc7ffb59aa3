//! Modules that export a function and install nothing.

use crate::support::*;

const TRUNC: &str = "function (x) { x = +x; return x < 0 ? Math.ceil(x) : Math.floor(x); }";
const FEW: &str = "--max-cases 30 --time 600 --ignore shape --ignore patched";

/// By its name alone, the file passes as these built-ins, and the terminal says what was concluded.
#[track_caller]
fn check_taken_for(name: &str, source: &str, builtins: &[&str], conclusion: &str) {
    let project = Project::with(&[(name, source)]);
    let ran = project.run(&format!("check ./{name} {FEW}")).ends_with(0);
    assert_eq!(project.targets("builtin"), builtins);
    assert!(project.targets("status").iter().all(|status| status == "tested"), "{ran:?}");
    assert!(ran.out.contains(conclusion) && project.read("polyjury-out/report.html").contains(conclusion), "{ran:?}");
}

#[test]
fn a_function_without_any_name_is_known_by_what_it_does() {
    check_taken_for(
        "index.js",
        &format!("module.exports = {TRUNC};"),
        &["Math.trunc"],
        "its export is taken for Math.trunc",
    );
}

#[test]
fn the_receiver_may_come_first() {
    let source = "'use strict'; var native = Function.prototype.call.bind(String.prototype.repeat);
        export default function repeat(text, count) { return native(text, count); }";
    check_taken_for("index.mjs", source, &["String.prototype.repeat"], "with the receiver as the first argument");
}

#[test]
fn a_namespace_gives_each_member_that_is_a_builtin() {
    let source = format!("exports.trunc = {TRUNC}; exports.clamp = function (x) {{ return x; }};");
    check_taken_for("numbers.js", &source, &["Math.trunc"], "its export trunc is taken for Math.trunc");
}

#[test]
fn the_fallback_is_tested_where_the_native_would_be_used() {
    let sources = [
        "module.exports = Math.trunc || function (x) { return x | 0; };",
        "module.exports = function trunc(x) { return Math.trunc ? Math.trunc(x) : x | 0; };",
    ];
    for source in sources {
        let project = Project::with(&[("index.js", source)]);
        project.run(&format!("check ./index.js {FEW}")).ends_with(1);
        assert!(project.faults("builtin").iter().all(|builtin| builtin == "Math.trunc"));
        assert!(project.faults("actual").iter().all(|actual| !actual.contains("throws")), "{}", project.report());
    }
}

#[test]
fn an_exported_class_stands_in_for_the_native_class() {
    let source = "var lists = new WeakMap();
        export class WeakSet {
          constructor(items) { lists.set(this, [...items ?? []]); }
          add(item) { lists.get(this).push(item); return this; }
          has(item) { return false; }
        }";
    let project = Project::with(&[("index.mjs", source)]);
    let ran = project.run(&format!("check ./index.mjs --builtin WeakSet.*.has {FEW}")).ends_with(1);
    assert!(ran.out.contains("its export WeakSet is taken for WeakSet"), "{ran:?}");
    assert!(project.findings(&["expected", "actual"]).contains(&"true false".to_owned()), "{ran:?}");
}

#[test]
fn what_is_in_doubt_is_left_to_the_user() {
    let project = Project::with(&[("index.js", "module.exports = function includes() { return 'no'; };")]);
    let ran = project.run(&format!("check ./index.js {FEW}")).ends_with(2);
    let said = ran.out + &ran.err;
    assert!(
        ["Array.prototype.includes", "String.prototype.includes", "--builtin"].iter().all(|part| said.contains(part)),
        "{said}"
    );

    project.run(&format!("check ./index.js --builtin String.prototype.includes {FEW}")).ends_with(1);
    project.write("polyjury.toml", b"builtins = ['Array.prototype.includes']");
    project.run(&format!("check ./index.js {FEW}")).ends_with(1);
    assert_eq!(project.targets("builtin"), ["Array.prototype.includes"]);
}

#[test]
fn of_two_exports_with_one_name_the_one_that_agrees_best_is_taken() {
    let source = "exports.list = { is: function (a, b) { return typeof a === 'string' && a === b; } };
        exports.value = { is: function (a, b) { return a === b ? a !== 0 || 1 / a === 1 / b : a !== a && b !== b; } };";
    check_taken_for("index.js", source, &["Object.is"], "its export value.is is taken for Object.is");
}

#[test]
fn another_native_under_the_name_is_tested_as_forwarding() {
    let source = "module.exports = Function.prototype.call.bind(Object.prototype.hasOwnProperty);";
    let project = Project::with(&[
        ("has-own.js", source),
        ("suite.jsonl", &case("Object.hasOwn", r#""undefined""#, r#"{"string":"a"}"#)),
    ]);
    project.run("run suite.jsonl ./has-own.js").ends_with(0);
    assert_eq!(project.report()["targets"][0]["forwards_to_native"], true);
}

#[test]
fn keywords_tell_arrays_from_strings() {
    let source = "var native = [].indexOf;
        module.exports = function (list, item) { return native ? list.indexOf(item) : Array.from(list).findIndex(x => x === item); };";
    let project =
        Project::with(&[("a/index.js", source), ("a/package.json", r#"{ "name": "indexof", "keywords": ["array"] }"#)]);
    project.run(&format!("check ./a {FEW}")).ends_with(1);
    assert_eq!(project.targets("builtin"), ["Array.prototype.indexOf"]);

    // In the place of the strings' method it would call itself.
    let ran = project.run(&format!("check ./a --builtin String.prototype.indexOf {FEW}"));
    ran.refuses(&["cannot work in its place"]);
}

#[test]
fn a_loose_function_does_not_stand_for_a_member_of_an_exported_class() {
    let source = "export class Promise extends globalThis.Promise { then(a, b) { return super.then(a, b); } static resolve(x) { return super.resolve(x); } static all(x) { return super.all(x); } }
        export function allSettled(items) { return Promise.all(items); }";
    let project = Project::with(&[("index.mjs", source)]);
    let ran = project.run(&format!("check ./index.mjs --builtin Promise.allSettled {FEW}"));
    assert!(ran.status != 1 && !ran.out.contains("allSettled is taken"), "{ran:?}");
}
