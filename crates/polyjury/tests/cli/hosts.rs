//! What a polyfill expects of its host, and what the host keeps it from showing.

use crate::support::*;

fn with_polyfill(source: &str) -> Project {
    Project::with(&[("sign.js", source), ("suite.jsonl", &calls("Math.sign", [1, 7, -2]))])
}

#[test]
fn what_a_script_hardly_uses_gets_a_stand_in() {
    let starts = [
        "window.name = self.name = global.name = 'all one';",
        "if (process.env.NODE_ENV !== 'production') process.nextTick(function () {});",
        "queueMicrotask(function () {}); clearTimeout(setTimeout(function () {}));",
        "var canParse = URL.canParse, format = new Intl.NumberFormat('en'), find = window.document.querySelector;",
        "require('node:util').inherits(function () {}, Object); require('fs').existsSync;",
    ];
    let project = with_polyfill(&(starts.join("\n") + &sign("x === 7")));
    project.run("run suite.jsonl ./sign.js").ends_with(1);
    assert_eq!(project.faults("call"), ["Math.sign(7)"]);
}

#[test]
fn a_case_that_sets_an_interval_and_clears_it_is_judged() {
    let project = with_polyfill(&sign("(clearInterval(setInterval(function () {}, 50)), x === 7)"));
    project.run("run suite.jsonl ./sign.js").ends_with(1);
    assert_eq!(project.faults("call"), ["Math.sign(7)"]);
}

#[test]
fn a_stand_in_touches_no_file() {
    let project = with_polyfill(&("require('fs').writeFileSync('made.txt', '');\n".to_owned() + &sign("false")));
    for host in ["quickjs", "node"] {
        project.run(&format!("run suite.jsonl ./sign.js --host {host}")).ends_with(0);
    }
    assert!(!project.path("made.txt").exists());
}

#[test]
fn a_polyfill_is_not_blamed_for_what_a_stand_in_does_not_do() {
    let project = with_polyfill(&sign("new URL('a:b').protocol !== 'a:'"));
    assert!(project.run("run suite.jsonl ./sign.js").ends_with(0).out.contains("it runs on deno"));
    let ran = project.run("run suite.jsonl ./sign.js --host quickjs").ends_with(2);
    assert!(ran.out.contains("it needs a real URL, which quickjs lacks; --host"), "{ran:?}");
    project.run("run suite.jsonl ./sign.js --host node").ends_with(0);
}

#[test]
fn code_behind_a_feature_test_is_counted_and_runs_on_another_host() {
    let source = "(function () { 'use strict';
      var hasBuffer = typeof Buffer === 'function';
      function old(x) { return x > 0 ? 1 : x < 0 ? -1 : x; }
      Math.sign = hasBuffer ? function (x) { return x === 7 ? 0 : old(+x); } : function (x) { return old(+x); };
    })();";
    let project = with_polyfill(source);
    let ran = project.run("run suite.jsonl ./sign.js").ends_with(0);
    let note = "3 branches behind 1 feature test did not run on quickjs";
    assert!(ran.out.contains(note) && project.read("polyjury-out/report.html").contains(note), "{ran:?}");
    assert_eq!(project.report()["feature_tests"][0]["location"]["line"], 4);

    let ran = project.run("run suite.jsonl ./sign.js --host node").ends_with(1);
    assert!(ran.out.contains("1 branch behind 1 feature test did not run on node"), "{ran:?}");
    assert_eq!(project.faults("call"), ["Math.sign(7)"]);
}

#[test]
fn a_difference_between_the_hosts_own_functions_is_no_fault_of_the_polyfill() {
    let project = with_polyfill(&sign("x === 7 && new Error('', {}).stack.indexOf(x > 0 ? 'Error' : '') === 0"));
    project.run("run suite.jsonl ./sign.js --host node").ends_with(0);
    assert_eq!(project.findings(&["call", "doubt"]), ["Math.sign(7) one_host"]);
}

#[test]
fn a_test_of_the_input_is_no_feature_test() {
    let project = with_polyfill(&sign("x === 12345 && [x].some(function (y) { return y ? 1 : 2; })"));
    project.run("run suite.jsonl ./sign.js").ends_with(0);
    assert!(project.report()["feature_tests"].is_null());
}

/// QuickJS's own `sort` does not throw on a frozen array that is in order, and Boa has no `InternalError`.
#[test]
fn without_a_second_host_a_fault_that_the_first_has_too_is_for_review() {
    let source = "if (typeof InternalError === 'function') Array.prototype.sort = function sort(compare) {
      'use strict'; return this[0] === 7 ? 0 : this; };";
    let array = |number: i32, integrity: &str| {
        let element = |index| format!(r#"{{"key":{index},"value":{{"number":{number}}}}}"#);
        let (kind, elements) = (r#"{"array":{"length":2}}"#, [0, 1].map(element).join(","));
        let this = format!(r#"{{"object":{{"kind":{kind},"properties":[{elements}],"integrity":"{integrity}"}}}}"#);
        case("Array.prototype.sort", &this, "")
    };
    let suite = [array(0, "frozen"), array(7, "extensible"), array(1, "extensible")].concat();
    let project = Project::with(&[("sort.js", source), ("suite.jsonl", &suite)]);
    project.run("run suite.jsonl ./sort.js").ends_with(1);
    assert_eq!(project.faults("call"), ["[7].sort()"]);
    assert!(project.findings(&["kind", "doubt"]).contains(&"exception one_host".to_owned()));
}

#[test]
fn a_polyfill_that_needs_its_host_to_detach_is_judged_only_where_that_can() {
    let polyfill = |length: &str| {
        format!(
            "ArrayBuffer.prototype.transfer = function transfer() {{ 'use strict';
               if (typeof structuredClone !== 'function') throw new SyntaxError('not supported here');
               return structuredClone(this, {{ transfer: [this] }}).slice(0, {length}); }};"
        )
    };
    let buffer = r#"{"object":{"kind":{"array_buffer":{"buffer":"fixed"}},"items":[{"number":1}]}}"#;
    let suite = case("ArrayBuffer.prototype.transfer", buffer, "");
    let project = Project::with(&[("right.js", &polyfill("1")), ("wrong.js", &polyfill("0")), ("suite.jsonl", &suite)]);
    let ran = project.run("run suite.jsonl ./right.js --host quickjs").ends_with(2);
    assert!(ran.out.contains("it needs a real structuredClone, which quickjs lacks"), "{ran:?}");
    project.run("run suite.jsonl ./right.js").ends_with(0);
    project.run("run suite.jsonl ./wrong.js").ends_with(1);
}

#[test]
fn a_polyfill_that_looks_into_a_servers_global_as_it_loads_runs_where_that_is_real() {
    let module = |condition: &str| {
        format!(
            "var root = global, isReal = Uint8Array.prototype.isPrototypeOf(root.Buffer.prototype);
            module.exports = root.btoa || function btoa(text) {{ return isReal && !({condition}) ? 'YQ==' : ''; }};"
        )
    };
    let project = Project::with(&[
        ("right.cjs", &module("false")),
        ("wrong.cjs", &module("text === 'a'")),
        ("suite.jsonl", &case("btoa", r#""undefined""#, r#"{"string":"a"}"#)),
    ]);
    project.run("run suite.jsonl ./right.cjs --builtin btoa").ends_with(0);
    assert!(project.targets("host")[0].starts_with("deno"));
    project.run("run suite.jsonl ./wrong.cjs --builtin btoa").ends_with(1);
}
