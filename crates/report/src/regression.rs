//! Regression tests for a project's own test runner: one file for each built-in, and one test for each fault.
//!
//! A test takes a native away, may patch a prototype, and may need a time zone or never end. Any of that would break the
//! runner. So each test runs its script in a Node process of its own, and the runner only asserts that this ends well.

use polyjury_case::Text;
use polyjury_case::print::Needs;

use crate::{Finding, visible};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Runner {
    NodeTest,
    Vitest,
    Mocha,
    Tape,
    Qunit,
}

/// In milliseconds. A script that hangs is ended after this long, and the runner is told to wait twice as long.
const TIME_LIMIT: u32 = 20_000;

/// Where the polyfill is.
pub enum Root {
    /// From the folder of the test file.
    Relative(String),
    /// An installed package, by its name.
    Package(String),
}

pub struct TestFile<'a> {
    pub runner: Runner,
    /// Whether Node takes the file for an ES module.
    pub is_module: bool,
    pub root: Root,
    pub loader: &'a str,
    /// All of one built-in.
    pub findings: &'a [&'a Finding],
}

/// A template literal keeps a script readable.
pub(crate) fn quoted(script: &str) -> String {
    let escaped =
        script.trim_end().replace('\\', "\\\\").replace('`', "\\`").replace("${", "\\${").replace('\r', "\\r");
    format!("`\n{escaped}\n`")
}

fn comment(text: &str) -> String {
    format!("// {}\n", visible(text).replace('\n', " "))
}

impl TestFile<'_> {
    fn imports(&self) -> String {
        let of_runner: &[(&str, &str)] = match self.runner {
            Runner::NodeTest => &[("assert", "node:assert"), ("{ test }", "node:test")],
            Runner::Vitest => &[("{ expect, test }", "vitest")],
            Runner::Mocha => &[("assert", "node:assert")],
            Runner::Tape => &[("test", "tape")],
            Runner::Qunit => &[("QUnit", "qunit")],
        };
        let mut all = vec![("{ spawnSync }", "node:child_process"), ("path", "node:path")];
        let is_module = self.is_module || self.runner == Runner::Vitest;
        all.extend(is_module.then_some(("{ fileURLToPath }", "node:url")));
        all.extend(
            matches!(self.root, Root::Package(_))
                .then_some([("{ existsSync }", "node:fs"), ("{ createRequire }", "node:module")])
                .into_iter()
                .flatten(),
        );
        let line = |(names, module): &(&str, &str)| match is_module {
            true => format!("import {names} from \"{module}\";\n"),
            false => format!("const {names} = require(\"{module}\");\n"),
        };
        let file = if is_module { "fileURLToPath(import.meta.url)" } else { "__filename" };
        let root = match &self.root {
            Root::Relative(folder) => format!("path.resolve(path.dirname({file}), {})", Text::from(folder.as_str())),
            Root::Package(name) => {
                let name = Text::from(name.as_str());
                format!(
                    "createRequire({file}).resolve.paths({name})\n  .map((folder) => path.join(folder, {name})).find(existsSync)"
                )
            }
        };
        format!("{}\nconst root = {root};\n", String::from_iter(all.iter().chain(of_runner).map(line)))
    }

    fn test(&self, finding: &Finding) -> String {
        let name = format!(
            "{} is free of this fault: it {} (polyjury finding {})",
            finding.builtin,
            finding.in_words(),
            finding.id
        );
        let (name, zone) = (Text::from(name.as_str()), Needs::of_script(&finding.reproducer).zone);
        let zone = zone.map_or(String::new(), |zone| format!(", {}", Text::from(zone.name())));
        let (failure, limit) = (format!("failureOf({}{zone})", quoted(&finding.script_after_loader())), TIME_LIMIT * 2);
        let test = match self.runner {
            Runner::NodeTest => format!("test({name}, () => {{\n  assert.strictEqual({failure}, \"\");\n}});"),
            Runner::Vitest => format!("test({name}, () => {{\n  expect({failure}).toBe(\"\");\n}}, {limit});"),
            Runner::Mocha => {
                format!("it({name}, () => {{\n  assert.strictEqual({failure}, \"\");\n}}).timeout({limit});")
            }
            Runner::Tape => format!("test({name}, (t) => {{\n  t.equal({failure}, \"\");\n  t.end();\n}});"),
            Runner::Qunit => format!("QUnit.test({name}, (assert) => {{\n  assert.strictEqual({failure}, \"\");\n}});"),
        };
        let about = [
            format!("The fault: it {}.", finding.in_words()),
            format!("  {}", finding.call),
            format!("Expected: {}", finding.expected),
        ];
        format!("\n{}{test}\n", String::from_iter(about.iter().map(|line| comment(line))))
    }

    pub fn render(&self) -> String {
        let heading = self
            .findings
            .first()
            .map(|first| format!("Regression tests for {}, written by polyjury export.", first.builtin));
        format!(
            r#"{}
{}
// Loads the transpiler, or the polyfill in place of the native.
const loader = {};

// Runs a script in a process of its own, since it changes built-ins. Gives what went wrong, or "".
function failureOf(script, zone = "UTC") {{
  const input = `var root = ${{JSON.stringify(root)}};${{loader}};${{script}}`;
  const options = {{ input, encoding: "utf8", env: {{ ...process.env, TZ: zone }}, timeout: {TIME_LIMIT} }};
  const {{ status, signal, error, stderr }} = spawnSync(process.execPath, ["--input-type=commonjs"], options);
  if (error) return error.code === "ETIMEDOUT" ? "the script did not finish" : String(error);
  return status === 0 ? "" : stderr || String(signal || status);
}}
{}"#,
            comment(&heading.unwrap_or_default()),
            self.imports(),
            quoted(self.loader),
            String::from_iter(self.findings.iter().map(|finding| self.test(finding))),
        )
    }
}
