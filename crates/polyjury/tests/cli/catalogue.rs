//! Classes as data: a user's entries, instances, web APIs, and what is left out.

use crate::support::*;

const FRACTION: &str = "\
:: standard https://example.org/fractions/ stage=1
:: class Fraction numerator denominator

== globalThis
Fraction: term term +new

== Fraction.prototype fraction
numerator denominator: +accessor
times: fraction

:: hints
fraction: Fraction(<term>,<term>)
term: 2 3 7 ! 0
";

/// Its state is in no property, so two instances differ only in what their getters give.
fn fraction(denominator: &str) -> String {
    format!(
        "globalThis.Fraction = class Fraction {{
          #n; #d;
          constructor(n, d) {{ this.#n = +n; this.#d = +d; }}
          get numerator() {{ return this.#n; }}
          get denominator() {{ return this.#d; }}
          times(other) {{ return new Fraction(this.#n * other.#n, {denominator}); }}
        }};"
    )
}

fn with_catalogue(catalogue: &str) -> Project {
    let (right, wrong) = (fraction("this.#d * other.#d"), fraction("this.#d * Math.min(other.#d, 3)"));
    let config = "catalogue = ['fraction.txt']\nspare-engines = []";
    let files = [
        ("polyjury.toml", config),
        ("fraction.txt", catalogue),
        ("a.js", &right),
        ("b.js", &right),
        ("wrong.js", &wrong),
    ];
    Project::with(&files)
}

#[test]
fn a_users_class_is_compared_through_its_getters() {
    let project = with_catalogue(FRACTION);
    let options = "--builtin Fraction.prototype.times --without specification --ignore hostile";
    project.check(&format!("./a.js ./b.js {options} --strict")).ends_with(0);
    assert_eq!(project.targets("status"), ["tested"; 2]);

    let out = project.check(&format!("./wrong.js --guide ./a.js --guide ./b.js {options}")).ends_with(1).out;
    assert!(out.contains("a proposal at stage 1, so its text may have moved"), "{out}");
    assert_eq!(project.faults("specification")[0], "https://example.org/fractions/#sec-fraction.prototype.times");
    let reproducer = &project.faults("reproducer")[0];
    assert!(reproducer.contains("result.denominator !== "), "{reproducer}");
    assert!(project.passes_on_node(&[&project.read("a.js"), reproducer]));
    assert!(!project.passes_on_node(&[&project.read("wrong.js"), reproducer]));
}

#[test]
fn a_mistake_in_an_entry_is_named() {
    for (right, wrong, complaint) in [
        ("times: fraction", "times: fractoin", "the hint fractoin, which is not defined"),
        ("times: fraction", "times: +fast", "fraction.txt:9: \"+fast\" is not a known mark"),
        ("times: fraction", "times(): fraction", "is not an identifier"),
        ("Fraction(<term>,<term>)", "Fraktion(1)", "Fraktion is not a class"),
        ("Fraction(<term>,<term>)", "Fraction(1", "expected a comma"),
        ("term: 2 3", "term: <term>0 3", "never ends"),
        ("term: 2 3 7", "term:", "has no valid alternative"),
        ("Fraction: term", "Fraction Fraction: term", "Fraction is defined twice"),
        ("https://example.org", "javascript:1", "a standard starts with its address"),
    ] {
        with_catalogue(&FRACTION.replace(right, wrong)).check("./a.js").refuses(&["polyjury.toml", complaint]);
    }
}

#[test]
fn a_rule_that_doubles_again_and_again_is_refused() {
    let doubling: String = (0..60).map(|level| format!("r{level}: <r{0}><r{0}>\n", level + 1)).collect();
    let catalogue = FRACTION.replace("term: 2 3", &format!("{doubling}r60: 1\nterm: 2 <r0>"));
    with_catalogue(&catalogue).check("./a.js").refuses(&["expands to more than"]);
}

#[test]
fn lines_may_end_with_a_carriage_return_alone() {
    let project = with_catalogue(&FRACTION.replace('\n', "\r"));
    project.run("check ./a.js ./b.js --builtin Fraction.prototype.times --max-cases 50").ends_with(0);
    assert_eq!(project.targets("status"), ["tested"; 2]);
}

#[test]
fn two_dates_are_told_apart_on_a_host_with_time_zones() {
    let project = Project::with(&[]);
    let date = r#"{"object":{"kind":{"instance":{"class":"Temporal.Duration"}},"items":[{"number":0},{"number":0},{"number":0},{"number":200000},{"number":0},{"number":0},{"number":0},{"number":0},{"number":0},{"number":1}]}}"#;
    let options = r#"{"object":{"properties":[{"key":"smallestUnit","value":{"string":"day"}},{"key":"roundingMode","value":{"string":"ceil"}}]}}"#;
    project.write(
        "suite.jsonl",
        case("Temporal.Duration.prototype.round", date, options).replace(":1,", ":2,").as_bytes(),
    );
    project.run("run suite.jsonl temporal-polyfill@1.0.9").ends_with(0);
    assert_eq!(
        (project.targets("status"), project.targets("host")),
        (vec!["tested".to_owned()], vec!["deno@2.9.6".to_owned()])
    );
    project.run("run suite.jsonl temporal-polyfill@0.3.0").ends_with(1);
    assert!(project.faults("reproducer")[0].contains("result.days !== "), "{:?}", project.faults("reproducer"));
    assert!(project.run("recheck").ends_with(1).out.contains("still fails"));
}

#[test]
fn a_web_apis_finding_links_to_its_clause_and_is_exported_for_its_own_suite() {
    let params = r#"{"object":{"kind":{"instance":{"class":"URLSearchParams"}},"items":[{"string":"a=1&a=1"}]}}"#;
    let deleting = |this| case("URLSearchParams.prototype.delete", this, r#"{"string":"a"},{"string":"1"}"#);
    let project = Project::with(&[("suite.jsonl", &(deleting(params) + &deleting(r#""null""#)))]);
    project.run("run suite.jsonl core-js@3.48.0").ends_with(1);
    assert_eq!(project.faults("specification")[0], "https://url.spec.whatwg.org/#dom-urlsearchparams-delete");
    // A host's error with a code is still a TypeError.
    assert_eq!(project.report()["targets"][0]["dispositions"]["agreed"], 1);
    project.run("export polyjury-out --to tests").ends_with(0);
    let file = std::fs::read_dir(project.path("tests/wpt/url")).unwrap().next().unwrap().unwrap().path();
    assert!(file.to_string_lossy().ends_with(".any.js") && !project.path("tests/built-ins").exists(), "{file:?}");
}

#[test]
fn what_a_polyfill_installs_and_is_not_tested_is_listed() {
    let extras = "globalThis.fetch = function () {}; Error.captureStackTrace = function () {};";
    let project = Project::with(&[("sign.js", &(sign("false") + extras))]);
    let out = project.check("./sign.js --all").ends_with(0).out;
    assert!(out.contains("left out, as no standard says what it does:\n    Error.captureStackTrace\n"), "{out}");
    assert!(out.contains("which is out of scope:\n    fetch\n"), "{out}");
}

/// Node as an engine without a vote, after a script.
fn changed_node(project: &Project, script: &str) {
    project.write("first.cjs", script.as_bytes());
    let profile = "programs = ['node']\narguments = ['--require', './first.cjs', '{script}']\ndriver = 'node'";
    project.write("polyjury.toml", format!("[engine.node]\n{profile}").as_bytes());
}

#[test]
fn whatwg_url_checks_a_majority_of_hosts() {
    // The standard makes `a|` a drive letter. Bun and Deno both leave it as it is.
    let parsing = |text: &str| case("URL.parse", r#"{"intrinsic":"URL"}"#, &format!(r#"{{"string":"{text}"}}"#));
    let project = Project::with(&[("suite.jsonl", &(parsing("file://h/a|") + &parsing("a:") + &parsing("b:")))]);
    changed_node(&project, "");
    project.run("run suite.jsonl engine:node").ends_with(0);
    assert_eq!(project.findings(&["doubt", "backed_by"]), ["backed whatwg-url"]);
    changed_node(&project, "URL.parse = { parse: (text) => new URL(text.replace('|', '!')) }.parse;");
    project.run("run suite.jsonl engine:node").ends_with(1);
}

#[test]
fn a_wrong_table_of_an_encoding_is_a_fault_since_a_reference_checks_the_majority() {
    let project = Project::with(&[]);
    let decode = "const { decode } = TextDecoder.prototype;
        TextDecoder.prototype.decode = function (...all) { return decode.apply(this, all).replace('\\u0416', '?'); };";
    changed_node(&project, decode);
    project
        .run("check engine:node --builtin TextDecoder.prototype.decode --ignore shape --ignore hostile")
        .ends_with(1);
    assert!(project.faults("actual").iter().any(|actual| actual == "\"?\""), "{:?}", project.faults("actual"));
}

#[test]
fn two_families_alone_do_not_outvote_a_current_engine() {
    // Web IDL asks for a TypeError, and QuickJS encodes "undefined".
    let calls = [r#"{"string":"a"}"#, r#"{"string":"b"}"#, ""].map(|args| case("btoa", r#""undefined""#, args));
    let project = Project::with(&[("suite.jsonl", &calls.concat())]);
    changed_node(&project, "");
    project.run("run suite.jsonl engine:quickjs").ends_with(0);
    assert_eq!(project.findings(&["doubt"]), ["unchecked"]);
    // A third family settles it, and two are enough against what no current engine does.
    changed_node(&project, "const { btoa } = globalThis; globalThis.btoa = (...all) => btoa(...all) + '=';");
    project.run("run suite.jsonl engine:node").ends_with(1);
    project.write("polyjury.toml", b"engines = ['bun@1.5.0', 'deno@2.9.6']");
    project.run("run suite.jsonl engine:quickjs").ends_with(1);
}

#[test]
fn nor_do_they_on_a_method_of_the_language_that_engine262_lacks() {
    let calls = ["a", "b", "c"].map(|text| case("String.prototype.bold", &format!(r#"{{"string":"{text}"}}"#), ""));
    let project = Project::with(&[("suite.jsonl", &calls.concat())]);
    let shared = "const { bold } = String.prototype;
      String.prototype.bold = { bold() { return this == 'c' ? '' : bold.call(this); } }.bold;";
    changed_node(&project, shared);
    let profile = project.read("polyjury.toml");
    project.write("polyjury.toml", format!("{profile}\nvotes = true").as_bytes());
    project.run("run suite.jsonl engine:node").ends_with(0);
    assert_eq!(project.findings(&["doubt"]), ["unchecked"]);
    project.run("run suite.jsonl engine:node --engine bun@1.5.0").ends_with(1);
}

#[test]
fn nor_do_they_outvote_engine262_itself() {
    // Awaiting this promise throws, which must reject the result. QuickJS and Bun both throw it at the caller.
    let function = |reply: &str| {
        format!(r#"{{"object":{{"kind":{{"function":{{"constructor":true}}}},"steps":[{{"reply":{reply}}}]}}}}"#)
    };
    let getter = function(r#"{"throw":{"number":0}}"#);
    let constructor = format!(r#"{{"key":"constructor","accessor":{{"get":{getter},"set":"undefined"}}}}"#);
    let promise = format!(
        r#"{{"kind":{{"promise":{{"rejected":false}}}},"items":[{{"number":0}}],"properties":[{constructor}]}}"#
    );
    let disposing = |reply: &str| {
        let defer = r#""action":{"member":"AsyncDisposableStack.prototype.defer"},"this":{"same":0}"#;
        let stack = r#"{"object":{"kind":{"instance":{"class":"AsyncDisposableStack"}}}}"#;
        let before = format!(r#":2,"before":[{{{defer},"args":[{}]}}],"#, function(reply));
        case("AsyncDisposableStack.prototype.disposeAsync", stack, "").replacen(":1,", &before, 1)
    };
    let replies = [&format!(r#"{{"return":{{"object":{promise}}}}}"#), r#"{"return":"null"}"#, r#"{"throw":"null"}"#];
    let project = Project::with(&[("suite.jsonl", &replies.map(disposing).concat())]);
    project.write("polyjury.toml", b"spare-engines = ['bun@1.5.0']");
    project.run("engines install engine262").ends_with(0);
    project.run("run suite.jsonl engine:engine262").ends_with(0);
    assert_eq!(project.findings(&["doubt"]), ["unchecked"]);
    // Three families do: it ignores the month of a date without a day.
    project.write("suite.jsonl", case("Date.parse", r#""undefined""#, r#"{"string":"2000-02"}"#).as_bytes());
    project.run("run suite.jsonl engine:engine262").ends_with(1);
}

#[test]
fn a_constructor_that_converts_its_arguments_first_is_not_outvoted_by_classes() {
    let new_target = r#"{"object":{"kind":{"proxy":{"revoked":false}},"items":[{"object":{"kind":{"function":{"constructor":true}}}}]}}"#;
    let constructing =
        |(this, args)| case("DOMException", this, args).replace(r#""this""#, r#""invocation":"construct","this""#);
    let plain = r#""undefined""#;
    let calls =
        [(new_target, r#"{"symbol":{"fresh":""}}"#), (plain, r#"{"string":"a"}"#), (plain, "")].map(constructing);
    let project = Project::with(&[("suite.jsonl", &calls.concat())]);
    project.run("run suite.jsonl engine:bun@1.5.0 --engine deno@2.9.6").ends_with(0);
    assert_eq!(project.findings(&["doubt"]), ["early_prototype"]);
    // One that takes the symbol is wrong in any order.
    changed_node(
        &project,
        "const Own = DOMException; globalThis.DOMException = new Proxy(Own, { construct: (_, all) => new Own(...all.map(String)) });",
    );
    project.run("run suite.jsonl engine:node --engine bun@1.5.0 --engine deno@2.9.6").ends_with(1);
}

#[test]
fn hosts_that_write_a_web_api_as_a_plain_function_do_not_settle_its_shape() {
    let shape = |name: &str| format!(r#"{{"format":1,"builtin":"{name}","source":"seed","invocation":"shape"}}"#);
    let cloning = calls("structuredClone", 1..=3) + &shape("structuredClone");
    let project = Project::with(&[("clone.jsonl", &cloning), ("json.jsonl", &shape("URL.prototype.toJSON"))]);
    let plain_functions = "
      for (const [owner, name, length] of [[globalThis, 'structuredClone', 2], [URL.prototype, 'toJSON', 0]]) {
        const own = owner[name], value = function () { 'use strict'; return own.apply(this, arguments); };
        Object.defineProperties(value, { name: { value: name }, length: { value: length } });
        Object.defineProperty(owner, name, { value, writable: true, enumerable: true, configurable: true });
      }";
    changed_node(&project, plain_functions);
    let config = project.read("polyjury.toml") + "\nvotes = true";
    project.write("polyjury.toml", config.as_bytes());
    project.run("run clone.jsonl engine:bun@1.5.0 --engine deno@2.9.6").ends_with(0);
    assert_eq!(project.findings(&["kind", "doubt"]), ["shape unsettled"]);
    // A plain function that is outvoted is still at fault.
    project.run("run json.jsonl engine:node --engine bun@1.5.0 --engine deno@2.9.6").ends_with(1);
}

#[test]
fn a_builtin_of_which_only_the_ignored_shape_is_judged_does_not_pass() {
    let project = Project::with(&[]);
    project.check("engine:boa --builtin Atomics.wait").ends_with(0);
    project.check("engine:boa --builtin Atomics.wait --ignore shape").ends_with(2);
    assert_eq!(project.targets("status"), ["inconclusive"]);
}
