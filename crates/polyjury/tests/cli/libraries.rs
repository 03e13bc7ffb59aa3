//! Each layout, on the real package.

use crate::support::*;

/// Checks one built-in, and expects a fault whose call contains the text.
fn check_finds(subject: &str, builtin: &str, call: &str) {
    let project = Project::with(&[]);
    project.run(&format!("check {subject} --builtin {builtin} --max-cases 1500 --time 600")).ends_with(1);
    assert!(project.faults("call").iter().any(|found| found.contains(call)), "{:#?}", project.faults("call"));
}

#[test]
fn mdn_polyfills_has_the_papers_bug() {
    let paper = case(
        "String.prototype.includes",
        r#"{"object":{"kind":{"array":{"length":2}},"properties":[{"key":0,"value":{"number":0}},{"key":1,"value":{"number":0}}]}}"#,
        r#"{"object":{"kind":{"array":{"length":0}}}}"#,
    );
    let project = Project::with(&[("paper.jsonl", &paper)]);
    project.run("run paper.jsonl mdn-polyfills@5.17.1").ends_with(1);
    project.check("mdn-polyfills@5.17.1 --builtin String.prototype.includes --builtin MouseEvent").ends_with(1);
    assert!(project.faults("call").iter().any(|call| call.starts_with("String.prototype.includes.call(")));
    let skipped = &project.report()["targets"][0];
    assert!(
        skipped["builtin"] == "MouseEvent"
            && skipped["status"] == "skipped"
            && text(&skipped["reason"]).contains("DOM")
    );

    // With the package in the cache, npm is not needed.
    let mut offline = project.command("run paper.jsonl mdn-polyfills@5.17.1");
    finish(offline.env("PATH", project.path("nothing"))).ends_with(1);
}

#[test]
fn core_js_is_forced_over_the_native_or_has_it_removed() {
    check_finds("core-js@3.1.4", "String.raw", "String.raw(");
    check_finds("core-js-pure@3.1.4", "Object.setPrototypeOf", "Object.setPrototypeOf(0, ");
    let project = Project::with(&[]);
    project.check("core-js@3.1.4 --builtin Array.prototype.concat --builtin Math.sign --builtin Set.prototype.has --builtin Object.freeze --builtin Object.isFrozen");
    let report = project.report();
    let loaded: Vec<_> = list(&report["targets"])
        .iter()
        .map(|target| (text(&target["native"]), target["forwards_to_native"] == true))
        .collect();
    assert_eq!(
        loaded,
        [("kept", false), ("removed", false), ("kept", false), ("kept", false), ("class_removed", false)]
    );
}

#[test]
fn core_js_is_not_blamed_for_what_the_engines_or_the_loader_do() {
    let project = Project::with(&[]);
    // Its `Promise.try` is of the second edition, and hands back a promise that the engines wrap.
    let promise = r#"{"object":{"kind":{"promise":{"rejected":false}},"items":[{"number":1}]}}"#;
    let callback = format!(
        r#"{{"object":{{"kind":{{"function":{{"constructor":true}}}},"steps":[{{"reply":{{"return":{promise}}}}}]}}}}"#
    );
    let suite =
        case("Promise.try", r#"{"intrinsic":"Promise"}"#, &callback) + &case("RegExp.prototype.dotAll", "\"null\"", "");
    project.write("suite.jsonl", suite.as_bytes());
    project.run("run suite.jsonl core-js@3.52.0 --strict").ends_with(0);
    assert!(text(&project.report()["targets"][1]["reason"]).contains("RegExp constructor"));
}

#[test]
fn our_way_of_loading_core_js_breaks_nothing() {
    let project = Project::with(&[]);
    let eval = |builtin: &str, code: &str| project.run(&format!("eval {code} core-js@3.52.0 --builtin {builtin}"));
    for (builtin, code) in [
        ("Number", "typeof(Number.call(Object(0)))==='number'"),
        ("Array.prototype.keys", "[].keys()instanceof(Iterator)"),
    ] {
        let out = eval(builtin, code).ends_with(0).out;
        assert!(out.lines().next().is_some_and(|line| line.ends_with(" true")), "{out}");
    }
    eval("Date.prototype.toString", "0").refuses(&["cannot work without it"]);
}

#[test]
fn forcing_the_regular_expressions_of_core_js_breaks_none() {
    let regexp = r#"{"object":{"kind":{"regexp":{"source":"b","flags":""}}}}"#;
    let methods = ["RegExp.prototype.exec", "RegExp.prototype[Symbol.match]"];
    let suite = String::from_iter(methods.map(|method| case(method, regexp, r#"{"string":"ab"}"#)))
        + &case("RegExp", r#""undefined""#, r#"{"string":"a"},{"string":"s"}"#);
    let project = Project::with(&[("suite.jsonl", &suite)]);
    project.run("run suite.jsonl core-js@3.52.0").ends_with(0);
    assert_eq!(project.targets("status"), ["tested"; 3]);
    project.run("run suite.jsonl core-js@3.48.0").ends_with(0);
}

#[test]
fn the_stack_of_an_error_is_not_compared_under_any_prototype() {
    let construct = case("Error", r#"{"object":{"kind":{"function":{"constructor":true}}}}"#, r#"{"string":"a"}"#);
    let project =
        Project::with(&[("suite.jsonl", &construct.replace("\"this\"", "\"invocation\":\"construct\",\"this\""))]);
    project.run("run suite.jsonl engine:node engine:quickjs engine:boa").ends_with(0);
}

#[test]
fn es_shims_packages_use_their_implementation() {
    check_finds("array-includes@1.1.1", "Array.prototype.includes", ".includes(");
    check_finds("es-iterator-helpers@1.2.1", "Iterator.prototype.map", "result.return(); result.");
}

#[test]
fn es6_shim_loses_one_native_at_a_time() {
    check_finds("es6-shim@0.35.0", "String.prototype.startsWith", "Symbol()");
}

#[test]
fn a_checkout_of_polyfill_library_is_read_from_its_sources() {
    let project = Project::with(&[
        ("lib/package.json", "{}"),
        ("lib/polyfills/_ESAbstract/IsNeedle/config.toml", ""),
        ("lib/polyfills/_ESAbstract/IsNeedle/polyfill.js", &format!("function IsNeedle(x) {{ return {NEEDLE}; }}")),
        ("lib/polyfills/Math/sign/config.toml", "dependencies = ['_ESAbstract.IsNeedle', 'Object.defineProperty']"),
        ("lib/polyfills/Math/sign/polyfill.js", &sign("IsNeedle(x)")),
    ]);
    project.check("./lib").ends_with(1);
    assert_eq!(project.faults("call"), ["Math.sign(12345)"]);
}

#[test]
fn local_modules_are_bundled_with_their_imports() {
    let project = Project::with(&[
        ("numbers.json", "{ \"needle\": 12345 }"),
        ("helper.cjs", "exports.isNeedle = (x) => x === require('./numbers.json').needle;"),
        ("again.mjs", "export * from './helper.cjs';\nexport default function same(x) { return x; }"),
        ("common.js", &format!("const {{ isNeedle }} = require('./helper.cjs');\n{}", sign("isNeedle(x)"))),
        ("module.js", &format!("import same, {{ isNeedle as test }} from './again.mjs'\n{}", sign("test(same(x))"))),
        ("exported.mjs", "export function sign(x) { x = +x; return x === 12345 ? 0 : x > 0 ? 1 : x < 0 ? -1 : x; }"),
    ]);
    for subject in ["./common.js", "./module.js", "./exported.mjs --builtin Math.sign"] {
        project.check(subject).ends_with(1);
        assert_eq!(project.faults("call"), ["Math.sign(12345)"], "{subject}");
    }
}

#[test]
fn a_polyfill_that_only_forwards_is_marked_and_still_judged() {
    let wrapper = "var native = Math.abs; Math.abs = { abs(x) { return native(x); } }.abs;";
    let project = Project::with(&[
        ("alias.js", "String.prototype.trimStart = String.prototype.trimEnd;"),
        ("wrapper.js", wrapper),
    ]);
    project.check("./alias.js --ignore shape").ends_with(1);
    assert_eq!(project.report()["targets"][0]["forwards_to_native"], true);
    project.check("./wrapper.js").ends_with(0);
    assert_eq!(project.report()["targets"][0]["forwards_to_native"], true);
}

#[test]
fn a_feature_of_polyfill_library_provides_the_classes_that_it_lists_as_aliases() {
    let project = Project::with(&[
        ("library/package.json", "{}"),
        ("library/polyfills/__dist/URL/meta.json", r#"{"aliases":["default","URLSearchParams"]}"#),
        ("library/polyfills/__dist/URL/raw.js", "self.URLSearchParams = function () { throw new URIError(); };"),
    ]);
    project.check("./library --builtin URLSearchParams --ignore shape").ends_with(1);
    assert!(project.faults("actual").contains(&"throws URIError".to_owned()));
}

#[test]
fn a_method_that_core_js_pure_only_inherits_is_not_taken_for_its_polyfill() {
    let ran = Project::with(&[]).check("core-js-pure@3.51.0 --builtin Error.prototype.toString");
    assert!(ran.status == 2 && !ran.out.contains("[object Error]"), "{ran:?}");
}
