//! polyjury among a project's own tools: test runners, package managers, a bundler, and the schema of SARIF.

use std::path::PathBuf;
use std::sync::LazyLock;

use crate::support::*;

const PACKAGES: &str = "vitest@3.2.7 mocha@11.8.0 tape@5.12.0 qunit@2.26.0 esbuild@0.28.2 pnpm@9.15.9 @yarnpkg/cli-dist@4.9.2 \
    ajv@8.21.0 ajv-draft-04@1.0.0 ajv-formats@3.0.1 @microsoft/jest-sarif@1.0.0-beta.0 wpt-runner@5.0.0";

/// The `node_modules` that holds them all.
static TOOLS: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("project-tools");
    let mut npm = std::process::Command::new("npm");
    npm.args(["install", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline", "--prefix"]).arg(&folder);
    finish(npm.args(PACKAGES.split_whitespace())).ends_with(0);
    folder.join("node_modules")
});

fn with_tools(files: &[(&str, &str)]) -> Project {
    let project = Project::with(files);
    std::os::unix::fs::symlink(&*TOOLS, project.path("node_modules")).unwrap();
    project
}

fn tool(project: &Project, words: &str) -> std::process::Command {
    let mut words = words.split(' ');
    let mut command = project.program(TOOLS.join(".bin").join(words.next().unwrap()).to_str().unwrap());
    command.args(words);
    command
}

/// Runs the scripts that it is given after testharness.js, and exits with the status of their one test: 0 passes, and 1 fails.
const UNDER_TESTHARNESS: &str =
    "const load = (file) => require('vm').runInThisContext(require('fs').readFileSync(file, 'utf8'));
    globalThis.self = globalThis;
    process.exitCode = 9;
    load('node_modules/wpt-runner/testharness/testharness.js');
    add_completion_callback((tests, all) => process.exit(all.status || tests.length !== 1 ? 9 : tests[0].status));
    process.argv.slice(2).forEach(load);";

#[test]
fn exported_tests_of_web_apis_pass_and_fail_under_the_real_testharness() {
    let wrong = "(function (tee, append) { 'use strict';
      ReadableStream.prototype.tee = function () { return [tee.call(this)[0], new ReadableStream({ start(own) { own.close(); } })]; };
      Headers.prototype.append = function (name, value) { if (name !== '') append.call(this, name, value === '' ? 'a' : value); };
    })(ReadableStream.prototype.tee, Headers.prototype.append);";
    let project = with_tools(&[("wrong.js", wrong), ("runner.cjs", UNDER_TESTHARNESS)]);
    project.run("check ./wrong.js --max-cases 100 --ignore hostile --ignore unusual").ends_with(1);
    project.run("export polyjury-out --to tests").ends_with(0);
    let mut sources = String::new();
    for folder in ["streams", "fetch/api/headers"] {
        for file in
            std::fs::read_dir(project.path("tests/wpt").join(folder)).unwrap().map(|entry| entry.unwrap().path())
        {
            let status =
                |first: &[&str]| finish(project.program("node").arg("runner.cjs").args(first).arg(&file)).status;
            let source = std::fs::read_to_string(&file).unwrap();
            let statuses = (status(&[]), status(&["wrong.js"]));
            // The voters' own faults get tests too, and Node may fail those.
            assert!(statuses.0 <= 1 && statuses.1 <= 1, "{source}");
            sources += if statuses == (0, 1) { &source } else { "" };
        }
    }
    assert!(
        ["promise_test(", "assert_throws_js(", "assert_equals("].iter().all(|name| sources.contains(name)),
        "{sources}"
    );
}

#[test]
fn exported_tests_fail_in_each_runner_until_the_fault_is_fixed() {
    for package_type in ["commonjs", "module"] {
        let manifest = format!(r#"{{"name":"lib","type":"{package_type}"}}"#);
        let project = with_tools(&[("package.json", &manifest), ("src/sign.js", &sign("value === '`${0}\\\\'"))]);
        project.check("./src/sign.js").ends_with(1);
        let forms = ["node-test", "vitest", "mocha", "tape", "qunit"];
        forms
            .into_iter()
            .for_each(|form| drop(project.run(&format!("export polyjury-out --as {form} --to {form}")).ends_with(0)));
        let run = |form: &str| match form {
            "node-test" => finish(project.program("node").args(["--test", "node-test/Math.sign.test.js"])),
            "vitest" => finish(&mut tool(&project, "vitest run --no-cache --dir vitest")),
            _ => finish(&mut tool(&project, &format!("{form} {form}/Math.sign.test.js"))),
        };
        for form in forms {
            let ran = run(form);
            assert!(
                ran.status != 0 && (ran.out.clone() + &ran.err).contains("expected result to be NaN"),
                "{form}: {ran:?}"
            );
        }
        project.write("src/sign.js", sign("false").as_bytes());
        forms.into_iter().for_each(|form| drop(run(form).ends_with(0)));
    }
}

#[test]
fn sarif_is_valid_and_names_the_line() {
    let validate = "const ajv = new (require('ajv-draft-04'))({ strict: false, unicodeRegExp: false }); require('ajv-formats')(ajv);
        const schema = require('./node_modules/@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json');
        if (!ajv.validate(schema, JSON.parse(require('fs').readFileSync('out/found.sarif')))) throw ajv.errorsText();";
    let polyfill = sign("x === 7").replace("writable: true", "writable: false");
    let project = with_tools(&[("my lib/package.json", r#"{"name":"lib"}"#), ("my lib/index.js", &polyfill)]);
    finish(project.command(&format!("check {QUICK} --sarif out/found.sarif")).arg("./my lib")).ends_with(1);
    let is_valid = || finish(project.program("node").args(["-e", validate]));
    is_valid().ends_with(0);
    let sarif = project.read("out/found.sarif");
    let log: serde_json::Value = serde_json::from_str(&sarif).unwrap();
    let place = |result: &serde_json::Value| {
        let place = &result["locations"][0]["physicalLocation"];
        format!(
            "{} {}:{}",
            text(&result["level"]),
            text(&place["artifactLocation"]["uri"]),
            place["region"]["startLine"]
        )
    };
    let places = Vec::from_iter(list(&log["runs"][0]["results"]).iter().map(place));
    assert!(places.len() == 2 && places.iter().all(|place| place == "error my%20lib/index.js:3"), "{places:?}");
    project.write("out/found.sarif", sarif.replace("\"error\"", "\"fatal\"").as_bytes());
    is_valid().ends_with(1);
}

/// prop-types depends on object-assign.
const MANIFEST: &str = r#"{"name":"app","dependencies":{"prop-types":"15.8.1","mdn-polyfills":"5.17.1"}}"#;

#[track_caller]
fn check_audit(project: &Project) {
    let out = project.run("audit --builtin Object.assign --builtin Array.from").ends_with(1).out;
    let packages = &project.report()["packages"];
    assert_eq!(packages["object-assign@4.1.1"]["pulled_in_by"], serde_json::json!(["prop-types"]), "{out}");
    assert!(out.contains("Array.from(new Set(") && packages.as_object().unwrap().len() == 2, "{out}");
}

fn registry(project: &Project) -> String {
    finish(project.program("npm").args(["config", "get", "registry"])).ends_with(0).out.trim().to_owned()
}

#[test]
fn a_project_of_pnpm_is_audited() {
    let project = Project::with(&[("package.json", MANIFEST)]);
    finish(&mut tool(&project, "pnpm install --ignore-scripts --no-frozen-lockfile --store-dir store")).ends_with(0);
    check_audit(&project);
}

#[test]
fn a_project_of_yarn_without_node_modules_is_audited() {
    let project = Project::with(&[("package.json", MANIFEST), ("yarn.lock", "")]);
    let mut yarn = tool(&project, "yarn install");
    yarn.env("YARN_NPM_REGISTRY_SERVER", registry(&project)).env("YARN_UNSAFE_HTTP_WHITELIST", "*");
    yarn.env("YARN_GLOBAL_FOLDER", project.path("global")).env("YARN_ENABLE_TELEMETRY", "0");
    finish(yarn.env("YARN_ENABLE_IMMUTABLE_INSTALLS", "false")).ends_with(0);
    assert!(!project.path("node_modules").exists());
    check_audit(&project);
}

#[test]
fn a_fault_in_a_bundle_is_traced_to_its_package() {
    let project = Project::with(&[
        ("node_modules/signum/index.js", &sign("x === 0.5")),
        (
            "node_modules/@scope/cbrt/index.js",
            "var cbrt = Math.cbrt; Math.cbrt = function (x) { return x === 1 ? 2 : cbrt(x); };",
        ),
        ("main.js", "require('signum'); require('@scope/cbrt'); mountTheApplication();"),
    ]);
    finish(&mut tool(&project, "esbuild main.js --bundle --minify --sourcemap --outfile=dist/app.js")).ends_with(0);
    let out = project.run("audit dist/app.js").ends_with(1).out;
    let mut found = project.findings(&["builtin", "package"]);
    found.sort();
    assert_eq!(found, ["Math.cbrt @scope/cbrt", "Math.sign signum"], "{out}");
    assert!(out.lines().any(|line| line.starts_with("signum") && line.contains("Math.sign")), "{out}");
}
