//! `export`: Test262 files for findings, or web-platform-tests for a web API, and on request for a subset of the suite.

mod regression;
pub mod settle;
mod subset;
mod trial;

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use polyjury_case::print::Check;
use polyjury_case::{Builtin, catalogue};
use polyjury_report::coverage::{AddedTest, Coverage};
use polyjury_report::regression::Runner;
use polyjury_report::test262::{Copyright, Test, steps_of};
use polyjury_report::{Finding, count, terminal, wpt};
use polyjury_system::text_file;
use polyjury_verdict::{Kind, Verdict};

use self::trial::{Refusal, Trial};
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
    /// The source of the specification, if the user has named it.
    specification: String,
    bodies: HashSet<String>,
    written: usize,
    /// How many of all its tests have gone to Test262's `staging`.
    staged: usize,
}

/// Picks one of a test's drafts.
type Choose<'a> = &'a mut dyn FnMut(Vec<String>) -> Result<Option<String>>;

impl Writer {
    fn new(arguments: &cli::Export) -> Result<Writer> {
        let year = jiff::Timestamp::now().to_zoned(jiff::tz::TimeZone::UTC).year().into();
        // That is ten times the size of ECMA-262.
        let specification = arguments.spec.as_deref().map(|path| text_file::read_up_to(path, 32 << 20)).transpose()?;
        if let Some((path, source)) = arguments.spec.as_ref().zip(specification.as_ref()) {
            anyhow::ensure!(
                source.contains("<emu-alg>\n"),
                "{} has no algorithms in Ecmarkup\n  name the spec.html of tc39/ecma262",
                path.display()
            );
        }
        Ok(Writer {
            root: arguments.to.clone(),
            copyright: Copyright { year, holder: arguments.copyright.clone() },
            specification: specification.unwrap_or_default(),
            bodies: HashSet::new(),
            written: 0,
            staged: 0,
        })
    }

    /// Such a test has been run as a script, for its one class of typed array.
    fn write_added(&mut self, AddedTest { builtin, description, check }: &AddedTest) -> Result<()> {
        self.write(&catalogue::resolve(builtin)?, check, (description, false), &mut |mut drafts| Ok(drafts.pop()))
    }

    /// Two implementations with one bug give one test.
    fn write(
        &mut self,
        builtin: &Builtin,
        check: &Check,
        (description, is_rule): (&str, bool),
        choose: Choose<'_>,
    ) -> Result<()> {
        if !self.bodies.insert(check.reproducer()) {
            return Ok(());
        }
        let steps = steps_of(&self.specification, &builtin.clause());
        let test = Test { builtin, check, description, is_rule, steps: steps.as_deref() };
        let (stem, ending, text) = match builtin.standard.wpt_folder {
            Some(folder) => (wpt::stem(&test, folder), "any.js", Some(wpt::render(&test))),
            None => (test.stem(), "js", choose(test.drafts(&self.copyright))?),
        };
        self.written += usize::from(text.is_some());
        self.staged += usize::from(text.is_some() && !builtin.standard.is_web() && test.is_staged());
        text.map_or(Ok(()), |text| write_under_free_name(&self.root, (&stem, ending), &text))
    }
}

fn description(builtin: &Builtin, finding: &Finding) -> String {
    match finding.kind {
        Kind::Shape if finding.case.is_instance_shape() => {
            format!("An instance of {} has no own properties", builtin.class())
        }
        Kind::Shape => {
            let words = finding.expected.split(", ").map(|fact| match fact {
                "hasPrototype: true" => "has an own \"prototype\" property".to_owned(),
                "hasPrototype: false" => "has no own \"prototype\" property".to_owned(),
                "constructible: true" => "is a constructor".to_owned(),
                "constructible: false" => "is not a constructor".to_owned(),
                attribute => format!("has {attribute}"),
            });
            format!("{} {}", builtin.name, Vec::from_iter(words).join(" and "))
        }
        // The difference in how it ends may be one that only the order of calls can show in a script.
        kind if kind != Kind::Effects && finding.check.as_ref().is_some_and(Check::traces) => {
            "Calls user code in the specified order".to_owned()
        }
        _ => finding.requirement.clone().unwrap_or_else(|| format!("Behaves as specified when {}", finding.cause)),
    }
}

/// Says which findings have no test after all, and why.
fn tell_of(refusals: BTreeMap<Refusal, Vec<&str>>) {
    for (refusal, ids) in refusals {
        let reason = match refusal {
            Refusal::CaughtBy(path) => format!("Test262's {} fails in the same way", path.display()),
            Refusal::FailsOn(engine) => format!("the test does not pass on {engine}"),
            Refusal::PassesOnSubject => "the test passes where the fault is".to_owned(),
        };
        print(&format!("left out, as {}: {}\n", terminal::inline(&reason), terminal::inline(&ids.join(", "))));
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
    let options = [
        ("--suite", arguments.suite),
        ("--test262", arguments.test262.is_some()),
        ("--spec", arguments.spec.is_some()),
    ];
    if let Some((name, _)) = options.into_iter().find(|&(_, is_given)| is_given) {
        anyhow::bail!("{name} is only for --as test262");
    }
    regression::export(&read_report(&arguments.run)?, runner, &arguments.to)
}

fn to_test262(arguments: cli::Export, config: Config) -> Result<()> {
    let mut writer = Writer::new(&arguments)?;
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
    let mut trial = Trial::new(&report, &config, arguments.test262.as_deref())?;
    let (mut left_out, mut refusals) = (0, BTreeMap::<Refusal, Vec<&str>>::new());
    // Each implementation is started once for each built-in, and a subject's test comes before a voter's.
    let mut findings = Vec::from_iter(&report.findings);
    findings.sort_by_key(|finding| (!report.is_in_subject(finding), &finding.implementation, &finding.builtin));
    for finding in findings {
        let Some((builtin, check)) = exportable(finding) else {
            left_out += 1;
            continue;
        };
        writer.write(builtin, check, (&description(builtin, finding), finding.kind == Kind::Shape), &mut |drafts| {
            Ok(trial
                .choose(builtin, finding, drafts)?
                .map_err(|why| refusals.entry(why).or_default().push(&finding.id))
                .ok())
        })?;
    }
    let mut parts = vec![format!("{} for findings", count(writer.written, "test"))];
    if arguments.suite {
        let before = writer.written;
        subset::export(&arguments.run, &report, &config, &mut writer)?;
        parts.push(format!("{} from the suite", writer.written - before));
    }
    print(&format!("{} in {place}\n", parts.join(" and ")));
    if writer.staged > 0 {
        print(&format!("{} of them in staging, until someone describes what each shows\n", writer.staged));
    }
    tell_of(refusals);
    if left_out > 0 {
        print(&format!(
            "{} left out: unsettled, without an assertion, or not fixed by a standard\n",
            count(left_out, "finding")
        ));
    }
    Ok(())
}
