//! `audit`, on projects whose `node_modules` are written here. `with_tools` has real package managers and a real bundler.

use crate::support::*;

const WRONG_SIGN: &str =
    "module.exports = function (x) { x = +x; return x === 0.5 ? 0 : x > 0 ? 1 : x < 0 ? -1 : x; };";

fn install(project: &Project, folder: &str, description: &str, dependencies: &[&str], code: &str) {
    let dependencies = serde_json::Map::from_iter(dependencies.iter().map(|name| (name.to_string(), "*".into())));
    let name = folder.rsplit("node_modules/").next();
    let manifest = serde_json::json!({ "name": name, "version": "1.0.0", "description": description, "dependencies": dependencies });
    project.write(&format!("{folder}/package.json"), manifest.to_string().as_bytes());
    project.write(&format!("{folder}/index.js"), code.as_bytes());
}

#[test]
fn polyfills_are_found_at_any_depth_and_a_lookalike_is_not_run() {
    let manifest = r#"{"dependencies":{"chart":"*","sign":"*"},"devDependencies":{"is-array":"*","raf":"*"}}"#;
    let project = Project::with(&[("package.json", manifest)]);
    install(&project, "node_modules/chart", "Draws charts. Uses Math.sign, or a polyfill", &["scale"], "");
    install(&project, "node_modules/scale", "Scales", &["signum"], "");
    install(&project, "node_modules/scale/node_modules/signum", "ES2015 `Math.sign()` ponyfill", &[], WRONG_SIGN);
    install(&project, "node_modules/sign", "The sign of a number", &[], WRONG_SIGN);
    install(&project, "node_modules/unused", "Math.sign polyfill", &[], WRONG_SIGN);
    install(
        &project,
        "node_modules/is-array",
        "Array#isArray for older browsers",
        &[],
        "var a = Array.isArray; module.exports = (x) => a(x);",
    );
    install(&project, "node_modules/raf", "requestAnimationFrame polyfill", &[], "for (;;);");

    let out = project.run("audit --out audited").ends_with(1).out;
    let row = |name: &str| {
        Vec::from_iter(
            out.lines()
                .find(|line| line.starts_with(name))
                .unwrap()
                .split("  ")
                .map(str::trim)
                .filter(|cell| !cell.is_empty()),
        )
    };
    assert_eq!(row("signum@")[..3], ["signum@1.0.0", "chart", "Math.sign"], "{out}");
    assert!(
        row("signum@")[3].starts_with("ordinary input: returns `0` instead of `1`") && out.contains("Math.sign(0.5)"),
        "{out}"
    );
    assert_eq!(row("is-array@"), ["is-array@1.0.0", "the project", "Array.isArray", "no faults"]);
    assert!(
        out.find("signum@") < out.find("is-array@") && out.contains("catalogue: ") && out.contains("raf@1.0.0"),
        "{out}"
    );
    let report = project.report_in("audited");
    assert_eq!(Vec::from_iter(report["packages"].as_object().unwrap().keys()), ["is-array@1.0.0", "signum@1.0.0"]);
    assert_eq!(report["audit"]["packages"], 6);
}

#[test]
fn a_project_without_polyfills_passes_and_one_that_is_not_installed_is_refused() {
    let project = Project::with(&[("app/package.json", r#"{"dependencies":{"chart":"*"}}"#), ("bundle.js", "1;")]);
    project.run("audit").refuses(&["has no package.json"]);
    project.run("audit app").refuses(&["are not installed"]);
    project.run("audit bundle.js").refuses(&["has no source map"]);
    install(&project, "app/node_modules/chart", "Draws charts", &[], "");
    assert!(project.run("audit app").ends_with(0).out.contains("0 polyfills tested among 1 installed package"));
}
