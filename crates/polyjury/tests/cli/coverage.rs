//! `coverage`, against a small folder in Test262's shape.

use crate::support::*;

const ASSERT: &str = "function assert(ok) { if (!ok) throw new Error('failed'); }
assert.sameValue = function (a, b) { assert(Object.is(a, b)); };
assert.throws = function (type, f) { try { f(); } catch (e) { return assert(e.constructor === type); } assert(false); };";

fn project() -> Project {
    Project::with(&[
        ("t/harness/assert.js", ASSERT),
        ("t/harness/sta.js", ""),
        (
            "t/harness/doneprintHandle.js",
            "function $DONE(error) { print(error ? 'Test262:AsyncTestFailure' : 'Test262:AsyncTestComplete'); }",
        ),
        ("t/harness/text.js", "var text = 'a';"),
        (
            "t/test/built-ins/String/prototype/padStart/plain.js",
            "/*---\nincludes:\n  - text.js\n---*/\nassert.sameValue(text.padStart(2), ' a');",
        ),
        (
            "t/test/built-ins/String/prototype/padEnd/later.js",
            "/*---\nflags: [async, onlyStrict]\n---*/\nPromise.resolve().then(() => assert.sameValue('a'.padEnd(2), 'wrong')).then($DONE, $DONE);",
        ),
        (
            "t/test/built-ins/String/prototype/padEnd/host.js",
            "/*---\nfeatures: [IsHTMLDDA]\n---*/\n'a'.padEnd($262.IsHTMLDDA);",
        ),
        ("suite.jsonl", &case("String.prototype.padStart", r#"{"string":"☃"}"#, r#"{"number":5},{"string":"xy"}"#)),
    ])
}

fn row(project: &Project, words: &str) -> serde_json::Value {
    project.run(&format!("coverage {words} --test262 t --builtin String.prototype.padStart")).ends_with(0);
    serde_json::from_str::<serde_json::Value>(&project.read("polyjury-coverage/coverage.json")).unwrap()["functions"][0]
        .take()
}

fn both(row: &serde_json::Value) -> Vec<u64> {
    list(&row["depths"]).iter().map(|depth| depth["both"].as_u64().unwrap()).collect()
}

#[test]
fn a_suite_adds_branches_and_its_export_adds_the_same() {
    let project = project();
    let plain = row(&project, "suite.jsonl --feedback 0");
    assert_eq!((text(&plain["name"]), list(&plain["builtins"]).len()), ("js_string_pad", 2));
    assert_eq!((&plain["test262_runs"], &plain["test262_failed_runs"]), (&3.into(), &1.into()));
    assert!(
        both(&plain)[0] > plain["depths"][0]["test262"].as_u64().unwrap()
            && !list(&plain["lines_only_we_reach"]).is_empty()
    );

    let fed = row(&project, "suite.jsonl --feedback 400");
    assert!(both(&fed)[1] > both(&plain)[1]);
    project.run("export polyjury-coverage --to added").ends_with(0);
    assert_eq!(both(&row(&project, "added")), both(&fed));

    // Neither code around the call nor JavaScript that it calls back counts.
    let around =
        "function busy() { new Proxy({}, {}).x; 1.5 + '' + [1, [2]]; try { Symbol() + 1; } catch (e) {} return 2; }";
    project.write("quiet/built-ins/String/prototype/padStart/a.js", b"'a'.padStart({ valueOf() { return 2; } });");
    project.write(
        "noisy/built-ins/String/prototype/padStart/a.js",
        format!("{around} busy(); 'a'.padStart({{ valueOf() {{ return busy(); }} }});").as_bytes(),
    );
    assert_eq!(row(&project, "noisy")["depths"][1], row(&project, "quiet")["depths"][1]);
}

#[test]
fn what_is_missing_is_named() {
    let project = project();
    project.run("coverage suite.jsonl --test262 t/test").refuses(&["not a Test262 checkout", "harness/assert.js"]);
    project.run("coverage suite.jsonl --test262 t --quickjs t").refuses(&["t has no quickjs.c"]);
    let without_tools = |project: &Project| {
        finish(project.command("coverage suite.jsonl --test262 t").env("PATH", project.path("bin")))
    };
    without_tools(&project).refuses(&["needs gcc"]);
    project.write_program("bin/gcc", "#!/bin/sh\n");
    without_tools(&project).refuses(&["needs gcov"]);
}
