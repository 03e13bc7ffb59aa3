//! Tests that need real engines, Chromium and GNU parallel. `.ci/run` installs those, and a missing one fails.

mod browsers;
mod builds;
mod projects;
#[path = "../support/mod.rs"]
mod support;
mod surroundings;

use std::collections::BTreeSet;

use support::*;

const ENGINES: [&str; 13] = [
    "bun",
    "deno",
    "duktape",
    "engine262",
    "exodus-bytes",
    "hermes",
    "jsc",
    "jsdom",
    "mujs",
    "node@8.12.0",
    "pythonmonkey",
    "spidermonkey",
    "whatwg-url",
];

#[test]
fn every_profile_runs_its_real_engine() {
    let cases = [
        r#"{"string":"é"}"#,
        r#"{"number":0.1}"#,
        r#"{"object":{"properties":[{"key":"toString","value":{"object":{"kind":{"function":{"constructor":true}}}}}]}}"#,
    ];
    let suite: String = cases.map(|argument| case("String.prototype.concat", r#"{"string":"a"}"#, argument)).concat();
    let project = Project::with(&[("suite.jsonl", &suite)]);
    for engine in ENGINES {
        project.run(&format!("run suite.jsonl engine:{engine}")).ends_with(0);
        let report = project.report();
        let version = text(&report["implementations"][0]["version"]);
        assert!(version.split('.').all(|part| part.parse::<u32>().is_ok()), "{engine}: {version}");
        assert_eq!(
            (text(&report["targets"][0]["status"]), &report["targets"][0]["failed_runs"]),
            ("tested", &0.into()),
            "{engine}"
        );
    }
    let listing = project.run("engines").ends_with(0).out;
    assert!(!listing.contains("not installed") && !listing.contains("broken"), "{listing}");
}

#[test]
fn a_range_in_the_name_of_an_engine_becomes_the_version_that_it_fetches() {
    let project = Project::with(&[]);
    let listing = project.run("engines install node@8.12").ends_with(0).out;
    assert!(listing.contains("node@8.12.0 "), "{listing}");
    let answers = project.run("eval 1 engine:node@~8.12").ends_with(0).out;
    assert!(answers.contains("node@8.12.0 "), "{answers}");
}

#[test]
fn the_catalogue_has_what_current_engines_expose() {
    let project = Project::with(&[]);
    // One shard of many has the whole list of what is left out.
    project.run("generate engine:bun@1.5.0 engine:deno@2.9.6 engine:quickjs --max-cases 1 --shard 1/400 --without specification").ends_with(0);
    let report = project.report();
    let names = |reason: &str| {
        let omissions = list(&report["omissions"]).iter().filter(|omission| text(&omission["reason"]).contains(reason));
        BTreeSet::from_iter(omissions.flat_map(|omission| list(&omission["names"])).map(text))
    };
    assert_eq!(
        Vec::from_iter(names("the catalogue lacks it")),
        [
            "CustomEvent.prototype.initCustomEvent",
            "URLSearchParams.prototype.length",
            "URLSearchParams.prototype.toJSON"
        ]
    );
    assert!(names("a specification of its own").contains("WebAssembly") && names("the DOM").contains("fetch"));
}

#[test]
fn the_built_ins_of_every_engine_can_be_listed() {
    let project = Project::with(&[]);
    for engine in ENGINES {
        project
            .run(&format!("generate engine:{engine} --max-cases 1 --shard 1/400 --without specification"))
            .ends_with(0);
        assert!(!list(&project.report()["omissions"]).is_empty(), "{engine}");
    }
}

#[test]
fn an_audit_finds_a_known_bug_in_an_es5_engine() {
    let project = Project::with(&[]);
    project.run("check engine:mujs --builtin JSON.stringify --max-cases 1500 --time 600").ends_with(1);
    assert!(project.faults("call").iter().any(|call| call.contains("\\ud")), "{:?}", project.faults("call"));
}

#[test]
fn no_engine_is_blamed_for_how_it_is_started() {
    let rejection = case("Promise.reject", r#"{"intrinsic":"Promise"}"#, r#"{"number":1}"#);
    let accessor = case("Object.prototype.__proto__", r#"{"object":{}}"#, "");
    let project = Project::with(&[("suite.jsonl", &(rejection + &accessor))]);
    project.run("run suite.jsonl engine:pythonmonkey engine:deno engine:bun engine:engine262").ends_with(0);
    assert_eq!(list(&project.report()["findings"]).len(), 0);
}

#[test]
fn a_bug_that_needs_a_trap_gets_one_in_its_reproducer() {
    let proxy = r#"{"object":{"kind":{"proxy":{"revoked":false}},"items":[{"object":{"properties":[{"key":"a","value":{"number":1}}]}}]}}"#;
    let suite = case("Reflect.set", r#"{"intrinsic":"Reflect"}"#, &format!(r#"{proxy},{{"string":"a"}}"#));
    let project = Project::with(&[("suite.jsonl", &suite)]);
    project.run("run suite.jsonl engine:hermes").ends_with(1);
    assert_eq!(project.faults("call"), [r#"Reflect.set(new Proxy({ a: 0 }, Reflect), "a")"#]);
}

#[test]
fn reduction_does_not_stray_to_a_bug_in_what_cases_are_built_from() {
    // MuJS sorts the keys of every object, so an ordinary object in place of the string differs too.
    let suite = case("JSON.stringify", r#"{"intrinsic":"JSON"}"#, r#"{"string":[55296]}"#);
    let project = Project::with(&[("suite.jsonl", &suite)]);
    project.run("run suite.jsonl engine:mujs").ends_with(1);
    assert_eq!(project.faults("call"), [r#"JSON.stringify("\ud800")"#]);
}

#[test]
fn an_engine_that_cannot_tell_a_constructor_is_not_judged_on_shape() {
    let shape = r#"{"format":1,"builtin":"Array","source":"seed","invocation":"shape"}"#;
    let project = Project::with(&[("suite.jsonl", shape)]);
    project.run("run suite.jsonl engine:duktape").ends_with(2);
    assert_eq!(project.report()["targets"][0]["dispositions"]["unjudged"], 1);
}

#[test]
fn a_reproducer_that_the_engine_cannot_parse_confirms_nothing() {
    // Duktape passes the key to a getter, and has no computed getters in literals.
    let getter = r#"{"get":{"object":{"kind":{"function":{"constructor":true}}}},"set":"undefined"}"#;
    let text =
        format!(r#"{{"object":{{"properties":[{{"key":{{"well_known":"toPrimitive"}},"accessor":{getter}}}]}}}}"#);
    let project = Project::with(&[("suite.jsonl", &case("JSON.parse", r#"{"intrinsic":"JSON"}"#, &text))]);
    project.run("run suite.jsonl engine:duktape").ends_with(1);
    let reproducers = project.faults("reproducer");
    assert!(reproducers.iter().any(|script| script.contains("Symbol.toPrimitive")), "{reproducers:#?}");
    assert!(!reproducers.iter().any(|script| script.contains("get [")), "{reproducers:#?}");
}

#[test]
fn the_html_report_filters_in_chromium() {
    let project = Project::with(&[("two.js", &(sign(NEEDLE) + "Math.trunc = function (x) { return x | 0; };"))]);
    project.check("./two.js").ends_with(1);
    let user = "<script>
      const shown = () => cards.filter((card) => card.offsetHeight).map((card) => card.dataset.builtins + ' ' + card.dataset.kind).join();
      const seen = [];
      form.elements.kind.value = 'shape';
      form.dispatchEvent(new Event('input'));
      seen.push(shown());
      form.elements.kind.value = '';
      document.querySelector('tr[data-builtin=\"Math.sign\"] a').click();
      seen.push(shown());
      document.querySelector('article:not([hidden]) a[href^=\"#source\"]').click();
      seen.push(document.querySelector('details.source').open);
      document.title = seen.join(' | ');
    </script>";
    project.write("page.html", project.read("polyjury-out/report.html").replace("</body>", user).as_bytes());
    let is_root = finish(project.program("id").arg("-u")).out.trim() == "0";
    let mut chromium = project.program("chromium");
    chromium.args("--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update --user-data-dir=profile --dump-dom".split(' '));
    let page = finish(chromium.args(is_root.then_some("--no-sandbox")).arg(project.path("page.html"))).ends_with(0).out;
    assert!(
        page.contains("<title>Math.trunc shape | Math.sign value | true</title>"),
        "{}",
        &page[..page.len().min(600)]
    );
}

#[test]
fn shards_run_under_gnu_parallel() {
    let project = Project::with(&[("two.js", &(sign(NEEDLE) + "Math.trunc = function (x) { return x | 0; };"))]);
    let mut parallel = project.program("parallel");
    parallel.args(["--will-cite", "-q", env!("CARGO_BIN_EXE_polyjury")]);
    finish(
        parallel.args(format!("check ./two.js {QUICK} --jobs 1 --shard {{}}/2 --out shard-{{}} ::: 1 2").split(' ')),
    );
    project.run("merge shard-1 shard-2 --out merged").ends_with(1);
    project.check("./two.js");
    assert_eq!(project.report_in("merged")["findings"], project.report()["findings"]);
}

#[test]
fn a_reproducer_keeps_the_representation_that_the_fault_needs() {
    let holey = r#"{"object":{"kind":{"array":{"length":2}},"properties":[{"key":1,"value":{"number":5}}]}}"#;
    let suite = case("Array.prototype.includes", holey, r#""undefined",{"number":1}"#);
    let project = Project::with(&[("suite.jsonl", &suite)]);
    project.run("run suite.jsonl engine:jsc").ends_with(1);
    assert_eq!(project.findings(&["verdict", "call"]), ["fault [, 0].includes(undefined, 1)"]);
}

#[test]
fn an_engine_without_eval_runs_reproducers_and_does_not_fail_them_all() {
    // The harness sees a hole go missing, because of how it fills an array. A literal shows nothing.
    let holey = r#"{"object":{"kind":{"array":{"length":1}}}}"#;
    let project = Project::with(&[("suite.jsonl", &case("Array.prototype.concat", holey, ""))]);
    project.run("run suite.jsonl engine:mujs").ends_with(1);
    project.write("reproducer.js", project.faults("reproducer")[0].as_bytes());
    assert_ne!(finish(project.program("mujs").arg("reproducer.js")).status, 0, "{}", project.read("reproducer.js"));
}
