//! A reproducer is silent on a correct engine as a user runs it.

use crate::support::*;

/// Runs a one-case suite on a polyfill, and then each reproducer as a file, with and without the polyfill.
fn check_reproducer(polyfill: &str, line: &str) -> String {
    let project = Project::with(&[("polyfill.cjs", polyfill), ("suite.jsonl", line)]);
    project.run("run suite.jsonl ./polyfill.cjs").ends_with(1);
    let reproducer = project.faults("reproducer").remove(0);
    project.write("reproducer.js", reproducer.as_bytes());
    assert_eq!(finish(project.program("node").arg("reproducer.js")).status, 0, "{reproducer}");
    let failed = finish(project.program("node").args(["--require", "./polyfill.cjs", "reproducer.js"]));
    assert_ne!(failed.status, 0, "{reproducer}");
    reproducer
}

fn awaiting(builtin: &str, this: &str, args: &str) -> String {
    case(builtin, this, args).replace("]}\n", "],\"then\":[\"await\"]}\n")
}

#[test]
fn a_rejected_result_gets_a_handler() {
    let throwing = "var all = Promise.all; Promise.all = function (list) { return all.call(this, [...list]); };";
    let reproducer =
        check_reproducer(throwing, &awaiting("Promise.all", r#"{"intrinsic":"Promise"}"#, r#"{"object":{}}"#));
    assert!(!reproducer.contains("process"), "{reproducer}");
}

#[test]
fn a_rejection_out_of_reach_is_tolerated() {
    // With another prototype, the rejected promise has no `then` to take a handler.
    let executor =
        r#"{"object":{"kind":{"function":{"constructor":true}},"steps":[{"reply":{"throw":{"number":0}}}]}}"#;
    let line = case("Promise", r#"{"intrinsic":"Array"}"#, executor)
        .replace("\"this\"", "\"invocation\":\"construct\",\"this\"");
    let wrong_on_rejection = "var Native = Promise; Promise = new Proxy(Native, { construct(_, [executor], target) {
        if (typeof executor !== 'function' || target === Promise) return new Native(executor);
        try { executor(() => {}, () => {}); } catch (error) { return {}; }
        return Reflect.construct(Native, [() => {}], target); } });";
    let reproducer = check_reproducer(wrong_on_rejection, &line);
    assert!(reproducer.contains("unhandledRejection"), "{reproducer}");
}
