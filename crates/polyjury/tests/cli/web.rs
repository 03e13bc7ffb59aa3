//! Web APIs whose faults show only in a program that waits, or that has several objects.

use crate::support::*;

const ABORT: &str = "AbortController.prototype.abort";

/// Node's `abort`, called by the statement that stands for `RUN`.
fn aborting(statement: &str) -> Project {
    let polyfill = format!(
        "(function (own) {{ 'use strict'; AbortController.prototype.abort = function (reason) {{
          var controller = this, run = function () {{ own.call(controller, reason); }}; {statement}
        }}; }})(AbortController.prototype.abort);"
    );
    Project::with(&[("polyfill.js", &polyfill)])
}

#[test]
fn a_signal_that_fires_in_a_later_timer_is_a_fault() {
    let options = format!("./polyfill.js --builtin {ABORT} --ignore shape --ignore hostile --ignore unusual");
    // A polyfill may use any method of the console.
    aborting("console.assert(true); run();").check(&options).ends_with(0);
    let late = aborting("this.signal; setTimeout(run);");
    late.check(&options).ends_with(1);
    let reproducer = &late.faults("reproducer")[0];
    assert!(late.passes_on_node(&[reproducer]) && !late.passes_on_node(&[&late.read("polyfill.js"), reproducer]));
}

#[test]
fn a_timer_fires_after_its_delay_and_never_once_it_is_cleared() {
    let timing_out = |statements: &str| {
        let polyfill = format!(
            "AbortSignal.timeout = {{ timeout(delay) {{
              var controller = new AbortController();
              function abort() {{ controller.abort(new DOMException('', 'TimeoutError')); }}
              {statements}
              return controller.signal;
            }} }}.timeout;"
        );
        let waiting = |delay: u32| {
            let after = r#"[{"action":{"use":"TimedSignal.changes"},"this":{"result":0}},{"action":{"pause":20},"this":{"result":1}}]"#;
            format!(
                r#"{{"format":3,"builtin":"AbortSignal.timeout","source":"seed","this":{{"intrinsic":"AbortSignal"}},"args":[{{"number":{delay}}}],"after":{after}}}"#
            ) + "\n"
        };
        let project = Project::with(&[("polyfill.js", &polyfill), ("suite.jsonl", &(waiting(1) + &waiting(60_000)))]);
        project.run("run suite.jsonl ./polyfill.js").status
    };
    assert_eq!(timing_out("setTimeout(abort, delay);"), 0);
    assert_eq!(timing_out("clearTimeout(setTimeout(abort)); setTimeout(abort, delay);"), 0);
    assert_eq!(timing_out("setTimeout(abort);"), 1);
    assert_eq!(timing_out("setTimeout(abort, delay + 100);"), 1);
}

#[test]
fn a_stream_is_judged_by_what_a_later_read_gives() {
    let options =
        "./polyfill.js --builtin ReadableStream.prototype.tee --ignore shape --ignore hostile --ignore unusual";
    let teeing = |second: &str| {
        let polyfill = format!(
            "(function (own) {{ 'use strict'; ReadableStream.prototype.tee = function () {{
              var both = own.call(this); both[1] = {second}; return both;
            }}; }})(ReadableStream.prototype.tee);"
        );
        Project::with(&[("polyfill.js", &polyfill)])
    };
    teeing("both[1]").check(options).ends_with(0);
    let empty = teeing("new ReadableStream({ start(controller) { controller.close(); } })");
    empty.check(options).ends_with(1);
    assert!(empty.faults("reproducer").iter().any(|script| script.contains("await settled(")));
}

#[test]
fn hosts_do_not_outvote_a_reader_that_sorts_the_keys_of_its_result() {
    let reading = |result: &str| {
        let polyfill = format!(
            "(function (own) {{ 'use strict'; ReadableStreamDefaultReader.prototype.read = function () {{
              return own.call(this).then(({{ value, done }}) => ({result}));
            }}; }})(ReadableStreamDefaultReader.prototype.read);"
        );
        let project = Project::with(&[("polyfill.js", &polyfill)]);
        project.run(
            "check ./polyfill.js --builtin ReadableStreamDefaultReader.prototype.read --max-cases 10 --ignore shape",
        );
        project.findings(&["kind", "verdict"])
    };
    let sorted = reading("{ done, value }");
    assert!(sorted.contains(&"value review".to_owned()) && !sorted.contains(&"value fault".to_owned()), "{sorted:?}");
    assert!(reading("{ done: !done, value }").contains(&"value fault".to_owned()));
}

#[test]
fn packages_of_web_apis_are_tested_by_name() {
    let project = Project::with(&[]);
    for (package, builtin, status) in [
        ("whatwg-fetch@3.6.20", "Headers.prototype.append", 1),
        ("abort-controller@3.0.0", ABORT, 1),
        ("event-target-shim@6.0.2", "EventTarget.prototype.dispatchEvent", 1),
        ("web-streams-polyfill@4.2.0", "WritableStream.prototype.locked", 0),
    ] {
        project
            .run(&format!("check {package} --builtin {builtin} --max-cases 40 --ignore shape --ignore hostile"))
            .ends_with(status);
        assert_eq!(project.targets("status")[0], "tested", "{package}");
    }
}

#[test]
fn a_late_listener_is_found_beside_faults_that_most_programs_show() {
    // This package installs nothing where there is no `fetch`.
    let project = Project::with(&[]);
    project.check(&format!("abortcontroller-polyfill@1.3.0 --builtin {ABORT} --ignore hostile")).ends_with(1);
    let is_it = |finding: &String| finding.starts_with("fault effects") && finding.contains("addEventListener");
    assert!(project.findings(&["verdict", "kind", "call"]).iter().any(is_it), "{:?}", project.faults("call"));
}

#[test]
fn a_class_that_a_polyfill_only_builds_on_is_not_said_to_lack_its_members() {
    let file =
        "globalThis.File = class File extends Blob { constructor(parts, name) { super(parts); this.name = name; } };";
    let project = Project::with(&[("file.js", file)]);
    project.run("check ./file.js --builtin File --max-cases 10");
    assert_eq!(project.targets("builtin"), ["File"]);
}

#[test]
fn jsdom_checks_a_majority_of_hosts() {
    // No listener is called for an event whose propagation was stopped before it was sent. Node and Bun call them.
    let target = r#"{"object":{"kind":{"instance":{"class":"EventTarget"}}}}"#;
    let event = r#"{"object":{"kind":{"instance":{"class":"Event"}},"items":[{"string":"a"}]}}"#;
    let listener = r#"{"object":{"kind":{"function":{"constructor":true}}}}"#;
    let before = format!(
        r#":3,"before":[{{"action":{{"member":"EventTarget.prototype.addEventListener"}},"this":{{"same":0}},"args":[{{"string":"a"}},{listener}]}},{{"action":{{"member":"Event.prototype.stopPropagation"}},"this":{{"same":1}}}}],"#
    );
    let sending = |event| case("EventTarget.prototype.dispatchEvent", target, event);
    let suite = sending(event).replacen(":1,", &before, 1) + &sending(event) + &sending(r#""null""#);
    let project = Project::with(&[("suite.jsonl", &suite)]);
    project.run("run suite.jsonl engine:deno@2.9.6").ends_with(0);
    assert_eq!(project.findings(&["doubt", "backed_by"]), ["backed jsdom"]);
}

#[test]
fn hosts_that_look_into_a_proxy_do_not_outvote_one_that_refuses_it() {
    let controller = r#"{"object":{"kind":{"instance":{"class":"AbortController"}}}}"#;
    let proxy = format!(r#"{{"object":{{"kind":{{"proxy":{{"revoked":false}}}},"items":[{controller}]}}}}"#);
    let suite = [controller, &proxy, r#""null""#].map(|this| case(ABORT, this, "")).concat();
    let project = aborting("run();");
    project.write("suite.jsonl", suite.as_bytes());
    project.run("run suite.jsonl engine:bun@1.5.0 --engine deno@2.9.6").ends_with(0);
    // One that takes no controller at all is still at fault.
    project.write("polyfill.js", aborting("if (this) run();").read("polyfill.js").as_bytes());
    project.run("run suite.jsonl ./polyfill.js").ends_with(1);
}
