//! The worker's side of a job.

use std::borrow::Cow;
use std::io::{BufWriter, Stdout, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use polyjury_case::syntax::Template;
use polyjury_case::{Action, Builtin, Case, Outcome, Source, Value, catalogue};
use polyjury_engines::quickjs::InProcess;
use polyjury_executor::{Executor, Mode, Run};
use polyjury_explore::{
    Budget, Generation, Locator, Observer, Reference, Script, Subjects, Trial, cover_specification, locate,
};
use polyjury_instrument::{mark_coverage, mark_feature_tests};
use polyjury_loading::{basis, expose, fingerprints, left_out, offers, prepare, script};
use polyjury_polyfill::Polyfill;
use polyjury_specification::Trail;
use polyjury_verdict::latitude::Latitude;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::to_value;

use super::protocol::{Explored, GenerationJob, Job, PREFIX, Question, Request, SEPARATOR, ScriptToExplore, Slot};
use crate::reuse::{self, Entry};

/// Room for the parser to recurse well past the depth that is accepted. Untouched pages cost nothing.
const STACK: usize = 256 << 20;
/// Well within the silence that the parent allows, and too seldom to cost anything.
const TIME_BETWEEN_SIGNS_OF_LIFE: Duration = Duration::from_millis(50);
/// A polyfill is loaded with `eval`, in which a strict script declares no globals.
const EXPOSE_TEMPLATE: &str = "\n;globalThis.f = f;";

struct Channel {
    output: BufWriter<Stdout>,
    builtin: String,
    /// The function that the cases call, where the target is a feature of syntax.
    template: Option<Arc<Template>>,
    is_careful: bool,
    skipped: Vec<u64>,
    last_sign: Option<Instant>,
}

impl Channel {
    fn send(&mut self, kind: char, text: impl std::fmt::Display) {
        // If the parent is gone, there is nobody to work for.
        let (line, is_urgent) = (format!("{PREFIX}{kind}{text}\n"), !matches!(kind, 'K' | 'O'));
        // A line goes into the buffer whole, so that no question can land in the middle of it.
        if self.output.write_all(line.as_bytes()).is_err() || (is_urgent && self.output.flush().is_err()) {
            std::process::exit(2);
        }
    }

    fn is_sign_due(&mut self) -> bool {
        let is_due = self.last_sign.is_none_or(|last| last.elapsed() > TIME_BETWEEN_SIGNS_OF_LIFE);
        self.last_sign = if is_due { Some(Instant::now()) } else { self.last_sign };
        is_due
    }
}

impl Observer for Channel {
    fn may_run(&mut self, case: u64) -> bool {
        if self.is_sign_due() || self.is_careful {
            self.send('H', case);
        }
        !self.skipped.contains(&case)
    }

    fn show_life(&mut self) {
        if self.is_sign_due() {
            self.send('L', "");
        }
    }

    fn is_careful(&self) -> bool {
        self.is_careful
    }

    fn keep(&mut self, case: &Case, source: Source, trial: Option<&Trial>) -> Result<()> {
        if self.template.is_some() {
            // How the template itself is defined and called is not what it is there to test.
            if case.focal().action == Action::Call && *case.this() == Value::Undefined {
                let case = Case { template: self.template.clone(), ..case.clone() };
                self.send('K', crate::suite::to_line(&self.builtin, source, &case)?);
            }
            return Ok(());
        }
        let line = crate::suite::to_line(&self.builtin, source, case)?;
        self.send('K', line);
        // Only a child process is asked whether it has any time zone but UTC, and loads a polyfill in the local one.
        if let Some(trial) = trial.filter(|_| !case.needs_regional_zone(&self.builtin) && case.zone.is_none()) {
            let mut line = case.fingerprint().to_string();
            for outcome in std::iter::once(&trial.reference).chain(&trial.subjects) {
                line.push(SEPARATOR);
                // Limits are tighter here, so only a call that has finished would do the same in the vote.
                line.push_str(if let Outcome::Finished(encoded) = outcome { encoded } else { "" });
            }
            self.send('O', line);
        }
        Ok(())
    }
}

fn ask_parent<T: DeserializeOwned>(question: &impl Serialize) -> Result<T> {
    std::io::stdout().write_all(format!("{PREFIX}Q{}\n", serde_json::to_string(question)?).as_bytes())?;
    Ok(serde_json::from_str(&std::io::stdin().lines().next().context("no answer was given")??)?)
}

/// The parent has the marked interpreter, so that one process of it serves many jobs.
struct MarkedInterpreter;

impl Reference for MarkedInterpreter {
    fn follow(&mut self, request: &polyjury_specification::Request) -> Result<Option<Trail>> {
        ask_parent(request)
    }
}

impl Executor for Slot {
    /// The parent passes on only executors that have the target.
    fn has_target(&mut self) -> Result<bool> {
        Ok(true)
    }

    fn run(&mut self, cases: &[&Case], mode: Mode) -> Result<Vec<Run>> {
        ask_parent(&Question { slot: *self, cases: cases.iter().copied().map(Cow::Borrowed).collect(), mode })
    }
}

/// Tells whether the standard allows an outcome besides the expected one.
fn allowing(builtin: &Builtin, ulps: u64) -> impl Fn(&Case, &Outcome, &Outcome) -> bool {
    let latitude = Latitude::of(builtin).with_ulps(ulps);
    move |case, expected, actual| latitude.open_rule(case).is_some() || latitude.are_equivalent(case, expected, actual)
}

fn generate(job: GenerationJob, channel: &mut Channel) -> Result<Generation> {
    let remote = |slot: Slot| Box::new(slot) as Box<dyn Executor>;
    let polyfill = |one: &ScriptToExplore| {
        let script = script(&one.script)?.with_changes(&one.changes);
        Ok(polyjury_explore::Polyfill {
            script,
            executor: one.remote.map(remote),
            slow_host: one.slow_host.map(remote),
        })
    };
    let builtin = Builtin { unshown: job.unshown, ..catalogue::resolve(&job.builtin)? };
    let is_allowed = allowing(&builtin, job.ulps);
    let subjects = Subjects {
        slow_engines: job.slow_engines.into_iter().map(remote).collect(),
        is_allowed: Some(&is_allowed),
        polyfills: job.scripts.iter().map(polyfill).collect::<Result<_>>()?,
        versions: job.versions,
        engines: job.engines.into_iter().map(remote).collect(),
        reference: job.reference.map(remote),
    };
    channel.builtin.clone_from(&builtin.name);
    polyjury_explore::generate(&builtin, subjects, &job.specified, &job.z3, job.budget, channel)
}

/// Each output is explored as a polyfill of a global function `f`, and held against the template itself.
fn generate_for(
    template: Template,
    scripts: Vec<String>,
    z3: &Path,
    budget: Budget,
    channel: &mut Channel,
) -> Result<Generation> {
    let (builtin, original) =
        (template.as_builtin(), format!("\"use strict\"; {}{EXPOSE_TEMPLATE}", template.source("f")));
    let polyfill = |source: String| {
        let all = Vec::from_iter(std::iter::once(0..source.len() as u32));
        Ok(polyjury_explore::Polyfill {
            script: Script::new(source + EXPOSE_TEMPLATE, all)?,
            executor: None,
            slow_host: None,
        })
    };
    let mut reference = InProcess::new(&builtin, Some(original.into()), None)?;
    ensure!(reference.has_target()?, "QuickJS does not run the template {}", template.root.rule.name);
    let subjects = Subjects {
        polyfills: scripts.into_iter().map(polyfill).collect::<Result<_>>()?,
        reference: Some(Box::new(reference)),
        ..Subjects::default()
    };
    channel.template = Some(Arc::new(template));
    polyjury_explore::generate(&builtin, subjects, &[], z3, budget, channel)
}

fn serve_one(line: &str) -> Result<()> {
    let Request { job, catalogue, build, is_careful, skipped } = serde_json::from_str(line)?;
    catalogue::extend(catalogue)?;
    build.into_iter().for_each(reuse::allow);
    let output = BufWriter::new(std::io::stdout());
    let mut channel = Channel { output, builtin: String::new(), template: None, is_careful, skipped, last_sign: None };
    match perform(job, &mut channel) {
        Ok(result) => channel.send('R', result),
        Err(error) => channel.send('E', to_value(format!("{error:#}"))?),
    }
    Ok(())
}

pub fn serve() -> Result<()> {
    let work = || std::iter::from_fn(|| std::io::stdin().lines().next()).try_for_each(|line| serve_one(&line?));
    std::thread::Builder::new().stack_size(STACK).spawn(work)?.join().map_err(|_| anyhow!("the job panicked"))?
}

fn perform(job: Job, channel: &mut Channel) -> Result<serde_json::Value> {
    Ok(match job {
        Job::Offers { polyfill, discover } => {
            let entry = Entry::of(&("offers", &polyfill, discover, polyfill.offers()?, basis(&polyfill)));
            to_value(Entry::or_make(entry, || offers(&polyfill, discover, &mut || channel.show_life()))?)?
        }
        Job::LeftOut { polyfill } => {
            let entry = Entry::of(&("left out", polyfill.offers()?, basis(&polyfill)));
            to_value(Entry::or_make(entry, || left_out(&polyfill))?)?
        }
        Job::Prepare { polyfill, builtin } => {
            let resolved = catalogue::resolve(&builtin)?;
            let scripts = polyfill.installations(&resolved)?;
            let entry = Entry::of(&("prepared", &polyfill, &builtin, &scripts, basis(&polyfill)));
            to_value(Entry::or_make(entry, || prepare(&polyfill, &resolved, scripts))?)?
        }
        Job::Fingerprints { polyfill, builtins } => {
            to_value(fingerprints(&polyfill, &builtins, &mut || channel.show_life())?)?
        }
        Job::MarkFeatureTests { source, grain } => to_value(mark_feature_tests(&source, grain)?)?,
        Job::MarkCoverage { source, ranges } => {
            let is_wanted = |unit: &Range<u32>| {
                let at = ranges.partition_point(|range| range.end <= unit.start);
                ranges.get(at).is_some_and(|range| range.contains(&unit.start))
            };
            to_value(mark_coverage(&source, &is_wanted)?)?
        }
        Job::Assume { script, assumptions } => to_value(script.assuming(&assumptions)?)?,
        Job::Generate(job) => to_value(generate(*job, channel)?)?,
        Job::GenerateForTemplate { feature, template, scripts, z3, budget } => {
            channel.builtin = feature;
            to_value(generate_for(template, scripts, &z3, budget, channel)?)?
        }
        Job::CoverSpecification { builtin, most_cases, time } => {
            let builtin = catalogue::resolve(&builtin)?;
            to_value(cover_specification(&builtin, (most_cases, time), &mut MarkedInterpreter, channel)?)?
        }
        Job::Locate { builtin, script, unshown, ulps, inquiry } => {
            let builtin = Builtin { unshown, ..catalogue::resolve(&builtin)? };
            let (is_allowed, own) = (allowing(&builtin, ulps), script.own_ranges());
            to_value(locate(&builtin, (&script.source, &own), &inquiry, &is_allowed, &mut || channel.show_life())?)?
        }
        Job::Cover { builtin, script: installation, cases } => {
            let mut locator = Locator::new(&catalogue::resolve(&builtin)?, script(&installation)?)?;
            to_value(each(&cases, channel, |case| locator.branches(case))?)?
        }
        Job::Explore { polyfill, function, builtin, z3, budget } => {
            to_value(explore(&polyfill, function, builtin, &z3, &budget, channel)?)?
        }
    })
}

fn each<T, R>(items: &[T], channel: &mut Channel, mut work: impl FnMut(&T) -> Result<R>) -> Result<Vec<R>> {
    let with_sign_of_life = |item| {
        channel.show_life();
        work(item)
    };
    items.iter().map(with_sign_of_life).collect()
}

fn explore(
    polyfill: &Polyfill,
    function: Option<String>,
    builtin: Option<String>,
    z3: &Path,
    budget: &Budget,
    channel: &mut Channel,
) -> Result<Explored> {
    let (target, installation, name) = match builtin {
        Some(name) => {
            let builtin = catalogue::resolve(&name)?;
            let polyfill = polyfill.declaring(&name);
            let ready = prepare(&polyfill, &builtin, polyfill.installations(&builtin)?)?.ready();
            let ready = ready.map_err(|reason| anyhow!("cannot explore {name} in {}: {reason}", polyfill.label))?;
            (builtin, ready.installation, name)
        }
        None => expose(polyfill, function.as_deref())?,
    };
    let paths = polyjury_explore::paths(&target, script(&installation)?, z3, budget, channel)?;
    Ok(Explored { name, script: installation, paths })
}
