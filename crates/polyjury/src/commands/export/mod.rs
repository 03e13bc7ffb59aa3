//! `export`: Test262 files for findings, or web-platform-tests for a web API, and on request for a subset of the suite.

mod regression;
pub mod settle;
mod subset;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use polyjury_case::print::Check;
use polyjury_case::{Builtin, catalogue};
use polyjury_report::coverage::{AddedTest, Coverage};
use polyjury_report::regression::Runner;
use polyjury_report::test262::{Copyright, Test};
use polyjury_report::{Finding, count, terminal, wpt};
use polyjury_system::text_file;
use polyjury_verdict::{Kind, Verdict};

use crate::cli::{self, Form};
use crate::config::Config;
use crate::output::print;
use crate::run_folder::{REPORT, read_report};

/// Writes a file, with a number after its stem if that name is taken by one with other contents.
fn write_under_free_name(root: &Path, (stem, ending): (&str, &str), text: &str) -> Result<()> {
    let numbered = (2..).map(|number| format!("{stem}-{number}.{ending}"));
    let names = std::iter::once(format!("{stem}.{ending}")).chain(numbered);
    let is_free = |path: &PathBuf| !path.exists() || std::fs::read(path).is_ok_and(|old| old == text.as_bytes());
    let path = names.map(|name| root.join(name)).find(is_free).context("the names do not end")?;
    std::fs::create_dir_all(path.parent().unwrap_or(&path))
        .with_context(|| format!("cannot write {}", path.display()))?;
    text_file::write(&path, text)
}

/// Writes tests into each suite's layout.
struct Writer {
    root: PathBuf,
    copyright: Copyright,
    bodies: HashSet<String>,
    written: usize,
}

impl Writer {
    fn new(root: &Path, holder: String) -> Writer {
        let year = jiff::Timestamp::now().to_zoned(jiff::tz::TimeZone::UTC).year().into();
        Writer { root: root.to_owned(), copyright: Copyright { year, holder }, bodies: HashSet::new(), written: 0 }
    }

    fn write_added(&mut self, AddedTest { builtin, topic, description, check }: &AddedTest) -> Result<()> {
        self.write(&Test { builtin: &catalogue::resolve(builtin)?, check, topic, description })
    }

    /// Two implementations with one bug give one test.
    fn write(&mut self, test: &Test<'_>) -> Result<()> {
        if !self.bodies.insert(test.check.reproducer()) {
            return Ok(());
        }
        let (stem, ending, text) = match test.builtin.standard.wpt_folder {
            Some(folder) => (wpt::stem(test, folder), "any.js", wpt::render(test)),
            None => (test.stem(), "js", test.render(&self.copyright)),
        };
        self.written += 1;
        write_under_free_name(&self.root, (&stem, ending), &text)
    }
}

/// A finding's check, if the vote settled its outcome and its standard fixes it.
fn exportable(finding: &Finding) -> Option<(&'static Builtin, &Check)> {
    let check = finding
        .check
        .as_ref()
        .filter(|_| finding.verdict == Verdict::Fault && !matches!(finding.kind, Kind::Hang | Kind::Crash))?;
    Some((catalogue::find(&finding.builtin).or_else(|| catalogue::feature(&finding.builtin))?, check))
}

pub fn export(arguments: cli::Export, config: Config) -> Result<()> {
    let runner = match arguments.form {
        Form::Test262 => return to_test262(arguments, config),
        Form::NodeTest => Runner::NodeTest,
        Form::Vitest => Runner::Vitest,
        Form::Mocha => Runner::Mocha,
        Form::Tape => Runner::Tape,
        Form::Qunit => Runner::Qunit,
    };
    anyhow::ensure!(!arguments.suite, "--suite is only for --as test262");
    regression::export(&read_report(&arguments.run)?, runner, &arguments.to)
}

fn to_test262(arguments: cli::Export, config: Config) -> Result<()> {
    let mut writer = Writer::new(&arguments.to, arguments.copyright);
    let (measured, place) =
        (arguments.run.join(super::coverage::FILE), terminal::inline(&arguments.to.to_string_lossy()));
    if measured.is_file() {
        let coverage: Coverage = polyjury_report::parse(&text_file::read_up_to(&measured, 1 << 30)?)
            .with_context(|| format!("cannot read {}", measured.display()))?;
        coverage.functions.iter().flat_map(|function| &function.tests).try_for_each(|test| writer.write_added(test))?;
        print(&format!("{} for the added coverage in {place}\n", count(writer.written, "test")));
        if !arguments.run.join(REPORT).is_file() {
            return Ok(());
        }
        writer.written = 0;
    }
    let report = read_report(&arguments.run)?;
    let mut left_out = 0;
    for finding in &report.findings {
        let Some((builtin, check)) = exportable(finding) else {
            left_out += 1;
            continue;
        };
        let (topic, description) = match finding.kind {
            Kind::Shape if finding.case.is_instance_shape() => {
                ("own fields", format!("An instance of {} has no own properties", builtin.class()))
            }
            Kind::Shape => ("shape", format!("{} has {}", builtin.name, finding.expected)),
            _ => (finding.cause.as_str(), format!("{} when {}: {}", builtin.name, finding.cause, finding.expected)),
        };
        writer.write(&Test { builtin, check, topic, description: &description })?;
    }
    let mut parts = vec![format!("{} for findings", count(writer.written, "test"))];
    if arguments.suite {
        let before = writer.written;
        subset::export(&arguments.run, &report, &config, &mut writer)?;
        parts.push(format!("{} from the suite", writer.written - before));
    }
    print(&format!("{} in {place}\n", parts.join(" and ")));
    if left_out > 0 {
        print(&format!(
            "{} left out: unsettled, without an assertion, or not fixed by a standard\n",
            count(left_out, "finding")
        ));
    }
    Ok(())
}
