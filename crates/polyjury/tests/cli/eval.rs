//! `eval` shows what each implementation makes of a piece of code.

use crate::support::*;

/// The subjects' results, then those of QuickJS, Boa and Node.
fn results(project: &Project, code: &str, options: &[&str]) -> Vec<String> {
    let out = finish(project.command("eval --json").arg(code).args(options)).ends_with(0).out;
    let answers: serde_json::Value = serde_json::from_str(&out).unwrap();
    list(&answers).iter().map(|answer| text(&answer["result"]).to_owned()).collect()
}

#[test]
fn a_polyfill_answers_beside_the_engines() {
    let project = Project::with(&[("sign.js", "Math.sign = function (x) { return x > 0 ? 1 : x < 0 ? -1 : 0; };")]);
    assert_eq!(results(&project, "Math.sign(-0)", &["./sign.js", "--builtin", "Math.sign"]), ["0", "-0", "-0", "-0"]);
    project.run("eval 1 ./sign.js").refuses(&["--builtin NAME"]);
    project.run("eval 1 ./sign.js --builtin Math.abs").refuses(&["cannot load Math.abs", "does not install"]);
}

#[test]
fn every_way_of_ending_has_its_words() {
    let project = Project::with(&[]);
    for (code, expected) in [
        (r#"var a = [1n, , "\ud800\"", { b: null }]; a"#, r#"[1n, , "\ud800\"", {"b": null}]"#),
        ("-1", "-1"),
        ("typeof show + typeof result", r#""undefinedundefined""#),
        ("null.a", "throws TypeError"),
        ("(", "throws SyntaxError"),
        ("Promise.resolve(new Map())", "resolves to [object Map]"),
        ("Promise.reject(7)", "rejects with 7"),
        ("new Promise(() => {})", "gives no answer"),
        ("({ get a() { throw 0; } })", "a value that throws when it is read"),
        ("String.prototype.charCodeAt = Object.keys = null; ({ a: 'b' })", r#"{"a": "b"}"#),
    ] {
        assert_eq!(results(&project, code, &[]), [expected; 3], "{code}");
    }
    assert_eq!(results(&project, "for (;;);", &[]), ["hangs"; 3]);
}
