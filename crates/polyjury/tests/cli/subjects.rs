//! Polyfills that work in Node are tested, where they can run properly, and one that crashes without its native has a fault.

use crate::support::*;

const FEW: &str = "--max-cases 60 --ignore shape --ignore hostile";

#[track_caller]
fn check_is_tested(words: &str, builtin: &str) -> Ran {
    let project = Project::with(&[]);
    let ran = project.run(&format!("check {words} {FEW}"));
    let report = project.report();
    let is_tested = |target: &serde_json::Value| {
        target["builtin"] == builtin && target["status"] == "tested" && target["cases"].as_u64() > Some(10)
    };
    assert!(list(&report["targets"]).iter().any(is_tested), "{ran:?}");
    ran
}

#[test]
fn packages_are_tested_by_the_names_that_users_type() {
    check_is_tested("queue-microtask@1.2.3", "queueMicrotask");
    check_is_tested("@nolyfill/array-includes@1.0.44", "Array.prototype.includes");
    check_is_tested("groupby-polyfill/lib/polyfill.js", "Object.groupBy");
    check_is_tested("url-polyfill@1.1.12 --builtin URLSearchParams", "URLSearchParams");
    let ran = check_is_tested("react-native-url-polyfill@2.0.0 --builtin URL", "URL");
    assert!(ran.out.contains("react-native has a stand-in"), "{}", ran.out);
}

#[test]
fn parts_of_libraries_are_tested_on_a_host_that_has_what_they_need() {
    check_is_tested("core-js@3.52.0 --builtin structuredClone", "structuredClone");
    check_is_tested("core-js@3.52.0 --builtin Uint8Array", "Uint8Array");
    for subject in ["temporal-polyfill@1.0.9", "temporal-polyfill@1.0.9/global"] {
        check_is_tested(
            &format!("{subject} --builtin Date.prototype.toTemporalInstant"),
            "Date.prototype.toTemporalInstant",
        );
    }
}

#[test]
fn a_polyfill_that_loops_inside_a_native_does_not_stop_the_generator() {
    let project = Project::with(&[]);
    project.run("generate @mrhenry/polyfill-library@5.3.1 --builtin String.prototype.repeat").ends_with(0);
    assert_eq!(project.targets("status"), ["tested"]);
}

#[test]
fn a_getter_that_a_class_lacks_is_one_finding() {
    let project = Project::with(&[]);
    let builtins = "--builtin Temporal.PlainDate.prototype.equals --builtin Temporal.PlainDate.compare";
    for subject in ["@js-temporal/polyfill@0.4.3", "temporal-polyfill@0.1.1"] {
        project.run(&format!("check {subject} {builtins} {FEW}")).ends_with(1);
        let findings = project.findings(&["builtin", "cause", "doubt"]);
        let missing = findings.iter().filter(|finding| finding.contains("calendarId it is missing"));
        assert!(
            missing.count() == 1 && !findings.iter().any(|finding| finding.contains("inputs_differ")),
            "{findings:?}"
        );
    }
}

#[test]
fn a_call_of_a_web_api_on_a_rare_branch_gets_the_real_one() {
    let with = |call: &str| sign(&format!("x === 5 && {call}.length !== 1"));
    let project = Project::with(&[
        ("sign.js", &with("new TextEncoder().encode('a')")),
        ("suite.jsonl", &calls("Math.sign", 1..9)),
    ]);
    assert!(project.run("run suite.jsonl ./sign.js --strict").ends_with(0).out.contains("needs a real TextEncoder"));
    project.write("sign.js", with("new TextEncoder().encode('ab')").as_bytes());
    project.run("run suite.jsonl ./sign.js").ends_with(1);
    project.write("sign.js", with("document.querySelectorAll('html')").as_bytes());
    // That leaves out any browser.
    project.write("polyjury.toml", b"spare-engines = []");
    assert!(
        project
            .run("run suite.jsonl ./sign.js")
            .ends_with(0)
            .out
            .contains("1 not judged: it calls a function of browsers")
    );
}

#[test]
fn a_wrapper_gets_its_native_and_a_fallback_does_not() {
    let with = |body: &str| {
        format!("var native = globalThis.structuredClone;\nglobalThis.structuredClone = function (value) {{ {body} }};")
    };
    let suite = [1, 2].map(|x| case("structuredClone", "\"undefined\"", &format!("{{\"number\":{x}}}"))).concat();
    let project = Project::with(&[("clone.js", &with("return native(value);")), ("suite.jsonl", &suite)]);
    assert!(project.run("run suite.jsonl ./clone.js").ends_with(0).out.contains("with the native in place"));
    project.write("clone.js", with("return native ? native(value) : value.clone();").as_bytes());
    project.run("run suite.jsonl ./clone.js").ends_with(1);
}

const INSTALLS_TWO: &str = "function install(o, k, f) { o[k] = f; }
if (!Math.sign) install(Math, 'sign', function sign(x) { x = +x; return x > 0 ? 1 : x < 0 ? -1 : x; });
if (!Math.trunc) install(Math, 'trunc', function trunc(x) { x = +x; return x < 0 ? Math.ceil(x) : Math.floor(x); });";

#[test]
fn a_polyfill_that_throws_without_its_native_has_a_fault() {
    let broken = INSTALLS_TWO.replace("install(Math, 'trunc'", "instal(Math, 'trunc'");
    let project =
        Project::with(&[("good.js", INSTALLS_TWO), ("math.js", &broken), ("old.js", &format!("{broken}\n;"))]);
    let check = |gate: &str, status| project.run(&format!("check ./math.js {FEW} {gate}")).ends_with(status);
    check("--against ./old.js", 0);
    check("--against ./good.js", 1);
    assert!(check("", 1).out.contains("throws ReferenceError: instal is not defined"));
    assert_eq!(project.faults("builtin"), ["Math.trunc"]);
    project.run("recheck").ends_with(1);
    project.write("math.js", INSTALLS_TWO.as_bytes());
    project.run("recheck").ends_with(0);
    project.run("check url-search-params-polyfill@8.2.1").ends_with(1);
    assert_eq!(project.faults("cause"), ["it is loaded without the native"]);
}

#[test]
fn a_native_that_a_polyfill_only_needs_or_mends_is_no_fault() {
    let needs = "var own = [1].map(Math.cbrt); if (!Array.from) throw new Error('needs Array.from');
      try { [].fill(0); } catch (error) { var fill = [].fill.bind([]); Array.prototype.fill = fill; }
      if (![].slice) Array.prototype.slice = missing;";
    let project = Project::with(&[("math.js", &format!("{needs}\n{INSTALLS_TWO}"))]);
    project.run(&format!("check ./math.js {FEW} --strict")).ends_with(0);
    assert_eq!(project.targets("builtin"), ["Math.sign", "Math.trunc"]);
}

#[test]
fn an_engine_that_never_existed_shows_no_fault_in_loading() {
    let project = Project::with(&[]);
    let faults = |builtin: &str, source: &str| {
        project.write("shim.js", source.as_bytes());
        project.run(&format!("check ./shim.js --builtin {builtin} {FEW} --ignore shape")).out.contains("it loads")
    };
    let method = |name: &str| format!("if (!Map.prototype.{name}) Map.prototype.{name} = missing;");
    assert!(!faults("Map.prototype.get", &method("get")));
    assert!(faults("Map.prototype.forEach", &method("forEach")));
    let class = |test: &str| format!("if (typeof Set === 'undefined' && {test}) globalThis.Set = missing;");
    assert!(!faults("Set", &class("typeof Map !== 'undefined'")));
    assert!(faults("Set", &class("true")));
}

#[test]
fn an_export_is_not_guessed_from_evidence_that_fits_other_functions() {
    let project = Project::with(&[
        ("keep.js", "module.exports = function keep(value) { if (value && value.wrapped) return value.wrapped; };"),
        ("crypto.js", "module.exports = function sign(message, key) { return message + '.' + key; };"),
    ]);
    for subject in ["./keep.js", "./crypto.js", "regenerator-runtime@0.14.1"] {
        project.check(subject).ends_with(2);
    }
}

#[test]
fn other_peoples_packages_cannot_import_files_outside() {
    let project = Project::with(&[
        ("secret.json", "\"CANARY\""),
        ("package/package.json", r#"{ "name": "nosy", "version": "1.0.0" }"#),
    ]);
    let nosy =
        |specifier: &str| format!("var secret = require({specifier:?}); Math.sign = function () {{ return secret; }};");
    project.write("package/index.js", nosy(&project.path("secret.json").to_string_lossy()).as_bytes());
    finish(project.program("tar").args(["czf", "nosy.tgz", "package"])).ends_with(0);
    project.write("node_modules/nosy/index.js", nosy("../../secret.json").as_bytes());
    project.write("main.js", b"require('nosy');");
    for subject in ["./nosy.tgz", "./main.js"] {
        project.check(subject).refuses(&["cannot find the module"]);
    }
    project.write("main.js", nosy("./secret.json").as_bytes());
    assert!(project.check("./main.js").ends_with(1).out.contains("CANARY"));
}
