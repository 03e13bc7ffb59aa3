//! The specification as a run uses it: engine262 is fetched and marked when it is first needed, a few processes of
//! it serve the whole run, and each built-in's cases are kept in the cache.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, Once, OnceLock};

use anyhow::{Context, Result};
use polyjury_case::{Builtin, Case, Slot, Value, stable_hash};
use polyjury_engines::{EngineCommand, Registry};
use polyjury_explore::{Budget, Followed};
use polyjury_specification::{Clues, Coverage, Interpreter, Map, Marked, Step};
use polyjury_system::{cache, text_file};
use polyjury_verdict::{Finding, Kind, SECOND_OPINION};
use serde::{Deserialize, Serialize};

use crate::worker::{self, Job, Listener};

/// The cases that cover a built-in's specification, and what each covers.
#[derive(Serialize, Deserialize)]
pub struct Guide {
    /// Stands for the interpreter, the effort and this build of polyjury. A guide with another is made anew, in its place.
    key: u64,
    pub cases: Vec<Case>,
    pub coverage: Coverage,
    /// Whether the deadline ended the search. Such a guide is not cached.
    pub is_late: bool,
}

pub struct Specification {
    registry: Registry,
    build: u64,
    engine: OnceLock<Option<Arc<EngineCommand>>>,
    marked: OnceLock<Option<Marked>>,
    idle: Mutex<Vec<Interpreter>>,
    warned: Once,
}

impl Listener for Interpreter {
    fn answer(&mut self, question: &str) -> Result<String> {
        Interpreter::answer(self, question)
    }
}

/// `None` if nothing about the finding points to a step.
fn clues(finding: &Finding) -> Option<Clues> {
    let case = &finding.case;
    let is_text = |slot: &Slot| matches!(case.at(slot), Some(Value::String(_)));
    let texts = case.nodes().into_iter().filter(|(slot, _)| is_text(slot)).count();
    let has_odd_text = match &finding.odd_slots[..] {
        [] => texts == 1,
        [first, rest @ ..] => is_text(first) && rest.iter().all(|other| other == first),
    };
    let needs_text =
        has_odd_text && !case.is_program() && matches!(finding.kind, Kind::Value | Kind::Exception | Kind::State);
    let clues = Clues { misses_error: finding.misses_error, missed_event: finding.missed_event, needs_text };
    (clues.misses_error || clues.missed_event.is_some() || needs_text).then_some(clues)
}

fn cache_entry(builtin: &Builtin) -> Result<PathBuf> {
    Ok(cache::root()?.join("specification").join(format!("{:016x}.json", stable_hash(&builtin.name))))
}

fn store(builtin: &Builtin, guide: &Guide) -> Result<()> {
    let entry = cache_entry(builtin)?;
    std::fs::create_dir_all(entry.parent().unwrap_or(&entry))?;
    text_file::write(&entry, &serde_json::to_string(guide)?)
}

impl Specification {
    pub fn new(registry: Registry, build: u64) -> Specification {
        let (engine, marked, idle) = Default::default();
        Specification { registry, build, engine, marked, idle, warned: Once::new() }
    }

    /// The other sources and the vote stand without it, so a failure is only a warning.
    fn or_warn<T>(&self, result: Result<T>) -> Option<T> {
        let warn = |error: anyhow::Error| {
            let warning = format!("going on without the specification's steps, from {SECOND_OPINION}: {error:#}");
            self.warned.call_once(|| crate::output::warn(&warning));
        };
        result.map_err(warn).ok()
    }

    pub fn has_failed(&self) -> bool {
        self.warned.is_completed()
    }

    fn engine(&self) -> Option<&Arc<EngineCommand>> {
        self.engine.get_or_init(|| Some(self.or_warn(self.registry.fetch_untested(SECOND_OPINION))?.1)).as_ref()
    }

    /// `None` if the interpreter cannot be had, or lacks the built-in.
    fn with_interpreter<T>(
        &self,
        builtin: &Builtin,
        work: impl FnOnce(&mut Interpreter, &Map) -> Result<T>,
    ) -> Option<T> {
        let engine = Arc::clone(self.engine()?);
        let mark = || Marked::new(engine.package.as_ref().context("its profile names a program, and not the library")?);
        let marked = self.marked.get_or_init(|| self.or_warn(mark())).as_ref()?;
        let idle = || self.idle.lock().expect("no thread panics with the lock");
        let mut interpreter = idle().pop().unwrap_or_else(|| Interpreter::new(marked, move || engine.bare()));
        let has_builtin = self.or_warn(interpreter.turn_to(builtin))?;
        let result = has_builtin.then(|| self.or_warn(work(&mut interpreter, &marked.map))).flatten();
        idle().push(interpreter);
        result
    }

    /// For each finding in an engine, the step at which it departs, where that can be told.
    pub fn steps(&self, builtin: &Builtin, findings: &[&Finding]) -> Vec<Option<Step>> {
        let clues: Vec<Option<Clues>> = findings.iter().map(|finding| clues(finding)).collect();
        let name_steps = |interpreter: &mut Interpreter, map: &Map| {
            let mut steps = Vec::new();
            for (finding, clues) in findings.iter().zip(&clues) {
                let step = clues.map(|clues| interpreter.departure(map, builtin, &finding.case, clues));
                steps.push(step.transpose()?.flatten());
            }
            Ok(steps)
        };
        let steps = clues.iter().any(Option::is_some).then(|| self.with_interpreter(builtin, name_steps));
        steps.flatten().unwrap_or_else(|| vec![None; findings.len()])
    }

    pub fn guide(&self, builtin: &Builtin, budget: &Budget) -> Option<Guide> {
        let most_cases = budget.for_specification().filter(|_| !builtin.is_uncalled)?;
        let key = self.build ^ stable_hash(&format!("{:?} {} {most_cases}", self.engine()?.package, builtin.name));
        let stored = cache_entry(builtin).ok().and_then(|entry| std::fs::read(entry).ok());
        let cached = stored.and_then(|bytes| serde_json::from_slice::<Guide>(&bytes).ok());
        if let Some(guide) = cached.filter(|guide| guide.key == key) {
            return Some(guide);
        }
        let guide = self.with_interpreter(builtin, |interpreter, map| {
            let job = Job::CoverSpecification { builtin: builtin.name.clone(), most_cases, time: budget.time };
            let (followed, is_late): (Vec<Followed>, bool) =
                worker::stream(&job, interpreter).map_err(|failure| failure.about(&builtin.name))?;
            let coverage = map.coverage(&builtin.name, &followed.iter().map(|one| &one.marks[..]).collect::<Vec<_>>());
            Ok(Guide { key, cases: followed.into_iter().map(|one| one.case).collect(), coverage, is_late })
        })?;
        // A cache that cannot be written costs the next run time, and nothing else.
        let _ = (!guide.is_late).then(|| store(builtin, &guide));
        Some(guide)
    }
}
