//! Tries a test before it is written, and asks whether Test262 has one for its fault already.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use polyjury_case::print::Needs;
use polyjury_case::{Builtin, LocalZone, ScriptEnd, Text};
use polyjury_coverage::test262::{self, Checkout};
use polyjury_engines::Registry;
use polyjury_executor::{Engine, Executor, Isolation};
use polyjury_report::{Finding, Report};
use polyjury_system::text_file;
use polyjury_verdict::{Kind, reference_for};

use crate::commands::rerun::Rerun;
use crate::config::Config;
use crate::panel::ENGINE_PREFIX;
use crate::second_opinion::reference_package;

const HOST: &str = include_str!("../../../js/test262_host.js");
const HARNESS: &str = include_str!("../../../js/test262_harness.js");

/// Why a test is not written.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Refusal {
    /// The path is that of an existing test, below `test`.
    CaughtBy(PathBuf),
    FailsOn(String),
    PassesOnSubject,
}

/// An implementation that has a fault, with one built-in loaded.
struct Faulty {
    executor: Box<dyn Executor>,
    /// The existing tests that only it fails, each with its message, once they have been run.
    failures: Option<Vec<(PathBuf, String)>>,
}

pub struct Trial<'a> {
    report: &'a Report,
    config: &'a Config,
    registry: Registry,
    checkout: Option<Checkout>,
    /// By name. One that is no longer on this machine is `None`.
    engines: HashMap<String, Option<Engine>>,
    /// For the implementation and built-in that were asked about last.
    faulty: Option<((String, String), Option<Faulty>)>,
}

/// How a test fails, in any of its modes. It may share a realm with others, unless it fails there.
fn failure(executor: &mut dyn Executor, scripts: &[String], is_async: bool) -> Result<Option<String>> {
    failure_in(None, executor, scripts, is_async)
}

/// An engine that has no such zone cannot tell, and so has no failure there.
fn failure_in(
    zone: Option<LocalZone>,
    executor: &mut dyn Executor,
    scripts: &[String],
    is_async: bool,
) -> Result<Option<String>> {
    for source in scripts {
        let script = format!(
            "{}{HOST}({}, {is_async});",
            Needs { zone, ..Needs::default() }.heading(),
            Text::from(source.as_str())
        );
        if !executor.script(&script, Isolation::Shared)?.passed() {
            match executor.script(&script, Isolation::Alone)? {
                ScriptEnd::Threw(message) => return Ok(Some(message)),
                ScriptEnd::Undecided if zone.is_some() => {}
                end if !end.passed() => return Ok(Some(String::new())),
                _ => {}
            }
        }
    }
    Ok(None)
}

/// Whether a failed assertion of Test262's harness tells of the same sort of failure as a finding.
fn is_alike(finding: &Finding, message: &str) -> bool {
    let thrown = |outcome: &'_ str| outcome.split_once("throws ").map(|(_, error)| error.to_owned());
    let is_of_class = |error: &str| if error.ends_with("Error") { error.to_owned() } else { "Test262Error".to_owned() };
    match (finding.kind, thrown(&finding.expected), thrown(&finding.actual)) {
        (Kind::Exception, Some(error), _) => message.contains(&format!("Expected a {}", is_of_class(&error))),
        (Kind::Exception, None, Some(error)) => message.starts_with(&format!("Error: {}", is_of_class(&error))),
        (Kind::Shape, ..) => ["descriptor", "isConstructor"].iter().any(|word| message.contains(word)),
        _ => ["SameValue", "same contents", "Expected true"].iter().any(|words| message.contains(words)),
    }
}

impl<'a> Trial<'a> {
    pub fn new(report: &'a Report, config: &'a Config, checkout: Option<&Path>) -> Result<Trial<'a>> {
        Ok(Trial {
            report,
            config,
            registry: config.registry()?,
            checkout: checkout.map(Checkout::open).transpose()?,
            engines: HashMap::new(),
            faulty: None,
        })
    }

    /// The scripts that a test stands for, and whether it is asynchronous.
    fn scripts(&self, test: &str) -> Result<(Vec<String>, bool)> {
        let scripts = match &self.checkout {
            Some(checkout) => checkout.scripts(test)?,
            None => test262::in_each_mode(test, HARNESS),
        };
        Ok((scripts, test262::is_async(test)))
    }

    /// The engines that gave the expected outcome, and the reference implementation if it has the built-in.
    fn judges(&mut self, builtin: &Builtin, finding: &Finding) -> Result<Vec<Engine>> {
        let (registry, reference) = (&self.registry, reference_for(builtin));
        // A reference that is a polyfill is no engine to try a test on.
        let interpreter = Some(reference).filter(|_| reference_package(builtin).is_none());
        let voters = finding.agreeing.iter().filter_map(|label| self.report.implementation(label));
        let voters = voters.filter(|voter| voter.votes).filter_map(|voter| voter.argument.strip_prefix(ENGINE_PREFIX));
        let mut judges = Vec::new();
        for name in voters.filter(|name| *name != reference).chain(interpreter) {
            let find = || match name == reference {
                true => registry.fetch_untested(name).map(|(engine, _)| engine),
                false => registry.require(name),
            };
            let warn = |error| crate::output::warn(&format!("the tests are not tried on {name}: {error:#}"));
            let engine = self.engines.entry(name.to_owned()).or_insert_with(|| find().map_err(warn).ok());
            judges.extend(engine.clone().filter(|engine| name != reference || engine.has(builtin)));
        }
        Ok(judges)
    }

    /// Starts the implementation that has a finding, unless it is running. It may have been moved or removed since the run.
    fn turn_to(&mut self, finding: &Finding) {
        let key = (finding.implementation.clone(), finding.builtin.clone());
        if self.faulty.as_ref().is_none_or(|(known, _)| *known != key) {
            let start = || {
                let argument = &self.report.implementation(&key.0)?.argument;
                let (report, config, assuming) = (self.report, self.config, &finding.assuming[..]);
                let rerun = Rerun { report, config, named_host: None, label: &key.0, argument, assuming };
                let mut executor = rerun.providing(&rerun.subject().ok()?, &key.1).ok()??;
                // One that has been mended since can say nothing about a test.
                let is_as_found = !executor.script(&finding.reproducer, Isolation::Alone).ok()?.passed();
                is_as_found.then_some(Faulty { executor, failures: None })
            };
            self.faulty = Some((key.clone(), start()));
        }
    }

    /// An existing test of the built-in that the implementation fails in the way of the finding, and a judge passes.
    fn existing_test(&mut self, builtin: &Builtin, finding: &Finding, judges: &[Engine]) -> Result<Option<PathBuf>> {
        let (Some(checkout), Some((_, Some(faulty)))) = (&self.checkout, &mut self.faulty) else { return Ok(None) };
        if faulty.failures.is_none() {
            let mut failures = Vec::new();
            let folder = checkout.tests().join(polyjury_report::test262::folder(builtin));
            // The folders below a class's are those of its methods.
            for path in test262::files(&folder, !builtin.is_global()) {
                let test = text_file::read_up_to(&path, 1 << 20).unwrap_or_default();
                let (scripts, is_async) = (checkout.scripts(&test)?, test262::is_async(&test));
                let Some(message) = failure(&mut *faulty.executor, &scripts, is_async)? else { continue };
                let passes = |judge: &Engine| {
                    failure(&mut *judge.start_shared(None), &scripts, is_async).is_ok_and(|own| own.is_none())
                };
                let name = path.strip_prefix(checkout.tests()).unwrap_or(&path).to_owned();
                failures.extend(judges.iter().any(passes).then_some((name, message)));
            }
            faulty.failures = Some(failures);
        }
        Ok(faulty
            .failures
            .iter()
            .flatten()
            .find(|(_, message)| is_alike(finding, message))
            .map(|(path, _)| path.clone()))
    }

    /// The first draft that passes on every judge, and fails where the fault is.
    pub fn choose(
        &mut self,
        builtin: &Builtin,
        finding: &Finding,
        drafts: Vec<String>,
    ) -> Result<Result<String, Refusal>> {
        let (judges, mut refusal) = (self.judges(builtin, finding)?, Refusal::PassesOnSubject);
        self.turn_to(finding);
        if let Some(path) = self.existing_test(builtin, finding, &judges)? {
            return Ok(Err(Refusal::CaughtBy(path)));
        }
        'drafts: for draft in drafts {
            let (scripts, is_async) = self.scripts(&draft)?;
            for judge in &judges {
                // Test262 runs in any time zone.
                let others = LocalZone::all().filter(|_| {
                    draft.contains("Date") && judge.capabilities.is_interactive && !judge.capabilities.is_slow
                });
                for zone in std::iter::once(None).chain(others.map(Some)) {
                    if failure_in(zone, &mut *judge.start_shared(None), &scripts, is_async)?.is_some() {
                        refusal = Refusal::FailsOn(
                            judge.name.clone() + &zone.map_or(String::new(), |zone| format!(" in {}", zone.name())),
                        );
                        continue 'drafts;
                    }
                }
            }
            // A transpiler would have to compile the test as it is loaded, and the host's `eval` gets past it.
            let faulty =
                self.faulty.as_mut().and_then(|(_, faulty)| faulty.as_mut()).filter(|_| finding.lowering.is_none());
            if faulty
                .map_or(Ok(true), |own| failure(&mut *own.executor, &scripts, is_async).map(|how| how.is_some()))?
            {
                return Ok(Ok(draft));
            }
            refusal = Refusal::PassesOnSubject;
        }
        Ok(Err(refusal))
    }
}
