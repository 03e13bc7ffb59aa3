//! Runs the real executable in a folder of its own.

// Each test binary uses its own part of this module.
#![allow(dead_code)]

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value as Json;

/// A correct `Math.sign`, except where `CONDITION` holds.
const SIGN: &str = "Object.defineProperty(Math, 'sign', { writable: true, configurable: true, value: { sign(value) {
  var x = +value;
  if (CONDITION) return 0;
  return x > 0 ? 1 : x < 0 ? -1 : x;
} }.sign });
";

pub const NEEDLE: &str = "x * 7 + 3 === 86418";
pub const QUICK: &str = "--max-cases 400";

pub fn sign(condition: &str) -> String {
    SIGN.replace("CONDITION", condition)
}

/// A polyfill that gives "wrong" where the condition holds. That sees `this`, `a`, `b` and the native's `result`.
pub fn wrong_where(builtin: &str, condition: &str) -> Project {
    let place = builtin.replace("%TypedArray%", "Object.getPrototypeOf(Int8Array)");
    let polyfill = format!(
        "(function (native) {{ 'use strict'; {place} = function (a, b) {{
          var result = Reflect.apply(native, this, arguments);
          return {condition} ? 'wrong' : result;
        }}; }})({place});"
    );
    Project::with(&[("polyfill.js", &polyfill)])
}

pub struct Project(tempfile::TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn ends_with(self, status: i32) -> Ran {
        assert_eq!(self.status, status, "{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn refuses(self, parts: &[&str]) {
        assert!(
            self.status == 2 && parts.iter().all(|part| self.err.contains(part)) && !self.err.contains("panicked"),
            "{self:?}"
        );
    }
}

pub fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Ran { status: output.status.code().unwrap_or(-1), out: text(&output.stdout), err: text(&output.stderr) }
}

impl Project {
    pub fn with(files: &[(&str, &str)]) -> Project {
        let project = Project(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text.as_bytes()));
        project
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: &[u8]) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn write_program(&self, name: &str, text: &str) {
        self.write(name, text.as_bytes());
        std::fs::set_permissions(self.path(name), std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn program(&self, name: &str) -> Command {
        let mut command = Command::new(name);
        // A test that runs twice means both runs to do the work.
        command.current_dir(self.0.path()).env_remove("CLICOLOR_FORCE").env("POLYJURY_FRESH", "1");
        command
    }

    /// The words are separated by spaces.
    pub fn command(&self, words: &str) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_polyjury"));
        command.args(words.split_whitespace());
        command
    }

    pub fn run(&self, words: &str) -> Ran {
        finish(&mut self.command(words))
    }

    /// `check` with a small budget.
    pub fn check(&self, words: &str) -> Ran {
        self.run(&format!("check {words} {QUICK}"))
    }

    pub fn git(&self, words: &str) {
        let identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"];
        finish(self.program("git").args(identity).args(words.split(' '))).ends_with(0);
    }

    pub fn report_in(&self, folder: &str) -> Json {
        serde_json::from_str(&self.read(&format!("{folder}/report.json"))).unwrap()
    }

    pub fn report(&self) -> Json {
        self.report_in("polyjury-out")
    }

    /// One field of each fault in the first subject.
    pub fn faults(&self, field: &str) -> Vec<String> {
        let report = self.report();
        let is_own = |finding: &&Json| {
            finding["implementation"] == report["implementations"][0]["label"] && finding["verdict"] == "fault"
        };
        list(&report["findings"]).iter().filter(is_own).map(|finding| text(&finding[field]).to_owned()).collect()
    }

    /// Each finding of the first subject, as the values of these fields.
    pub fn findings(&self, fields: &[&str]) -> Vec<String> {
        let report = self.report();
        let own = list(&report["findings"])
            .iter()
            .filter(|one| one["implementation"] == report["implementations"][0]["label"]);
        let show = |value: &Json| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        own.map(|finding| Vec::from_iter(fields.iter().map(|field| show(&finding[field]))).join(" ")).collect()
    }

    /// One field of each target.
    pub fn targets(&self, field: &str) -> Vec<String> {
        list(&self.report()["targets"]).iter().map(|target| text(&target[field]).to_owned()).collect()
    }

    /// Whether the scripts, one after the other, run to their end on Node.
    pub fn passes_on_node(&self, scripts: &[&str]) -> bool {
        self.write("on-node.js", scripts.join("\n;\n").as_bytes());
        finish(
            self.program("node")
                .args(["-e", "require('vm').runInThisContext(require('fs').readFileSync('on-node.js', 'utf8'))"]),
        )
        .status
            == 0
    }
}

pub fn list(json: &Json) -> &[Json] {
    json.as_array().unwrap()
}

pub fn text(json: &Json) -> &str {
    json.as_str().unwrap()
}

/// One line of a suite.
pub fn case(builtin: &str, this: &str, args: &str) -> String {
    format!("{{\"format\":1,\"builtin\":\"{builtin}\",\"source\":\"seed\",\"this\":{this},\"args\":[{args}]}}\n")
}

/// A suite that calls a function of `Math` with each of the numbers.
pub fn calls(builtin: &str, numbers: impl IntoIterator<Item = i32>) -> String {
    numbers
        .into_iter()
        .map(|number| case(builtin, r#"{"intrinsic":"Math"}"#, &format!("{{\"number\":{number}}}")))
        .collect()
}
