//! What a reader is shown first, and what they can paste into a bug report.

use crate::support::*;

#[test]
fn the_first_screen_has_wrong_results_that_an_application_would_meet() {
    let project = Project::with(&[]);
    let builtins =
        ["Array.from", "Array.prototype.includes", "Function.prototype.bind"].map(|name| format!("--builtin {name}"));
    let out = project
        .run(&format!("check mdn-polyfills@5.17.1 --without specification {}", builtins.join(" ")))
        .ends_with(1)
        .out;
    let first = out.split("\n\n").next().unwrap();
    assert!(first.contains("returns `[]` instead of") && first.contains("Array.from(new Set([1, 2, 3]))"), "{out}");
    for rare in ["5e-324", "bound", "unusual input)", "hostile input)"] {
        assert!(!out.contains(rare), "{rare}: {out}");
    }
    assert!(
        project.findings(&["reach", "expected"]).iter().any(|one| one.starts_with("unusual") && one.contains("bound"))
    );
}

#[test]
fn keys_that_a_shared_helper_confuses_are_one_entry() {
    let builtins =
        ["Map.prototype.get", "Map.prototype.has", "Set.prototype.delete"].map(|name| format!("--builtin {name}"));
    let out = Project::with(&[])
        .run(&format!("check core-js@3.52.0 --without specification {}", builtins.join(" ")))
        .ends_with(1)
        .out;
    let first = out.split("\n\n").next().unwrap();
    assert_eq!(out.matches("takes the keys `").count(), 1, "{out}");
    assert!(
        first.contains("at        internals/internal-metadata.js:") && first.contains("Set.prototype.delete"),
        "{out}"
    );
}

/// Whether the script in the first fault's bug report ends well, when it is saved and run as the report says.
fn reproduces(project: &Project) -> bool {
    let id = &project.faults("id")[0];
    let report = project.run(&format!("show {id} --markdown")).ends_with(0).out;
    let script = report.rsplit_once("```js\n").unwrap().1.split("\n```").next().unwrap();
    project.write("repro.cjs", script.as_bytes());
    let ran = finish(project.program("node").arg("repro.cjs"));
    assert!(ran.status == 0 || ran.err.contains("expected result to be 1"), "{ran:?}");
    ran.status != 0
}

#[test]
fn a_bug_report_names_the_package_and_its_script_loads_the_polyfill() {
    let function = |condition: &str| {
        format!("function sign(value) {{ var x = +value; return {condition} ? 0 : x > 0 ? 1 : x < 0 ? -1 : x; }}")
    };
    let layouts = [
        ("index.js", "if (!Math.sign) Math.sign = FUNCTION;"),
        ("index.js", "module.exports = Math.sign || FUNCTION;"),
        ("index.js", "exports.shim = function () { Math.sign = Math.sign || FUNCTION; };"),
        ("implementation.js", "module.exports = FUNCTION;"),
        ("index.mjs", "export default FUNCTION"),
    ];
    for (file, layout) in layouts {
        let manifest = format!(r#"{{"name":"math.sign","version":"1.2.3","main":"{file}"}}"#);
        let project =
            Project::with(&[("package.json", &manifest), (file, &layout.replace("FUNCTION", &function("x === 7")))]);
        ["init -q", "add .", "commit -qm first"].into_iter().for_each(|words| project.git(words));
        project.check(". --builtin Math.sign --ignore shape").ends_with(1);
        let commit = finish(project.program("git").args(["rev-parse", "--short=12", "HEAD"])).out;
        let report = project.run(&format!("show {} --markdown", project.faults("id")[0])).out;
        assert!(report.contains(&format!("Version: `math.sign 1.2.3, commit {}`", commit.trim())), "{report}");
        assert!(reproduces(&project), "{layout}");
        project.write(file, layout.replace("FUNCTION", &function("false")).as_bytes());
        assert!(!reproduces(&project), "{layout}");
    }
}

#[test]
fn a_hint_names_a_file_that_exists_or_the_class_that_the_catalogue_lacks() {
    let project = Project::with(&[
        ("lib/package.json", r#"{"name":"lib"}"#),
        ("lib/index.js", "exports.version = 1;"),
        ("lib/polyfill.js", &sign("false")),
        ("bytes/package.json", r#"{"name":"bytes"}"#),
        (
            "bytes/index.js",
            "exports.Bytes = class Bytes { read() {} write() {} }; exports.Bytes.concat = (a, b) => a + b;",
        ),
    ]);
    project.check("./lib").refuses(&["try ./lib/polyfill.js"]);
    project.check("./lib/polyfill.js").ends_with(0);
    let ran = project.check("./bytes");
    assert!(!ran.err.contains("concat"), "{ran:?}");
    ran.refuses(&["it provides Bytes, which"]);
}

#[test]
fn an_endless_loop_over_a_stand_in_is_no_hang_of_the_polyfill() {
    let polyfill = "Math.sign = function (x) { x = +x;
      if (x === 2) for (var nodes = document.querySelectorAll('a'); nodes.indexOf(0) >= 0;);
      return x > 0 ? 1 : x < 0 ? -1 : x; };";
    let project = Project::with(&[("sign.js", polyfill), ("suite.jsonl", &calls("Math.sign", 0..9))]);
    project.write("polyjury.toml", b"spare-engines = []");
    project.run("run suite.jsonl ./sign.js").ends_with(0);
    assert_eq!(project.report()["targets"][0]["dispositions"]["unjudged"], 1);
}
