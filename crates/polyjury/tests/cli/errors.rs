use crate::support::*;

#[test]
fn what_cannot_be_done_names_its_cause() {
    let find = "Array.prototype.find = Array.prototype.find || function () {};";
    let project = Project::with(&[
        ("bad.js", "var a;\nfunction (\n"),
        ("find.js", find),
        ("empty.js", ""),
        ("throws.js", "missing();"),
        ("main.mjs", "import './gone.js';"),
    ]);
    project.check("./gone.js").refuses(&["cannot read ./gone.js"]);
    project.check("./bad.js").refuses(&["./bad.js:2:10: syntax error"]);
    project.check("./find.js --builtin Array.prototype.fil").refuses(&[
        "unknown built-in Array.prototype.fil",
        "did you mean",
        "Array.prototype.fill",
    ]);
    project
        .check("./find.js --builtin Array.prototype.fill")
        .refuses(&["./find.js does not install Array.prototype.fill", "pass --builtin Array.prototype.find"]);
    project.check("./empty.js").refuses(&["does not install any built-in"]);
    project.check("./throws.js").refuses(&["ReferenceError", "missing"]);
    project.check("./main.mjs").refuses(&["cannot find the module ./gone.js"]);
    project.check("engine:netscape").refuses(&["no engine \"netscape\"", "hermes"]);
    project.check("").refuses(&["there is no subject"]);
    project.run("check ./find.js --shard 3/2").refuses(&["expected I/N"]);
    project.run("check ./find.js --time 0").refuses(&["more than 0"]);
}

#[test]
fn an_unknown_package_or_version_is_named() {
    let project = Project::with(&[]);
    project.check("mdn-polyfills@0.0.999").refuses(&["npm has no package mdn-polyfills@0.0.999"]);
    project.check("mdn-polyfills@file:x").refuses(&["not a version"]);
    project.write_program("bin/npm", "#!/bin/sh\necho \"npm error code E404\nnpm error 404  'nothing-here@*' is not in this registry.\" >&2\nexit 1\n");
    finish(project.command("check nothing-here").env("PATH", project.path("bin")))
        .refuses(&["npm has no package nothing-here"]);
}

#[test]
fn without_z3_the_error_says_how_to_get_it() {
    let project = Project::with(&[("sign.js", &sign("false"))]);
    let mut command = project.command("check ./sign.js");
    command.env("PATH", project.path("nothing")).env("POLYJURY_CACHE", project.path("cache")).env_remove("POLYJURY_Z3");
    finish(&mut command).refuses(&["needs the Z3 solver", "pip install z3-solver"]);
}

#[test]
fn a_bad_suite_is_refused_with_its_line() {
    let good = case("Math.abs", "\"undefined\"", "");
    for (line, complaint) in [
        ("{".to_owned(), "EOF"),
        (good.replace("\"format\":1", "\"format\":9"), "format 9"),
        (case("Math.abs()", "\"null\"", ""), "not the name of a built-in"),
        (
            case(
                "Math.abs",
                &format!("{}\"null\"{}", "{\"object\":{\"prototype\":".repeat(5000), "}}".repeat(5000)),
                "",
            ),
            "recursion limit",
        ),
        (case("Math.abs", &format!("{{\"string\":\"{}\"}}", "a".repeat(5 << 20)), ""), "larger than the limit"),
    ] {
        let project = Project::with(&[("suite.jsonl", &format!("{good}\n{line}"))]);
        project.run("run suite.jsonl").refuses(&["suite.jsonl:3", complaint]);
    }
}

#[test]
fn source_past_the_limits_is_refused() {
    let nested = |depth: usize| format!("x = {}1{};", "[".repeat(depth), "]".repeat(depth));
    let project = Project::with(&[
        ("deep.js", &nested(1000)),
        ("deeper.js", &nested(3_000_000)),
        ("large.js", &" ".repeat(17 << 20)),
    ]);
    project.check("./deep.js").refuses(&["nested more than 400 levels"]);
    project.check("./deeper.js").refuses(&["nested more than 400 levels"]);
    project.check("./large.js").refuses(&["larger than the limit of 16 MiB"]);
}

#[test]
fn a_folder_that_is_not_ours_is_left_alone() {
    let project = Project::with(&[("sign.js", &sign("false")), ("mine/report.json", "precious")]);
    project.check("./sign.js --out mine").refuses(&["holds files that polyjury did not write"]);
    assert_eq!(project.read("mine/report.json"), "precious");
}
