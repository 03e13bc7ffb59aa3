//! In a gate between two builds, finds the built-ins that run the changed code, and shares the budget among them.
//!
//! Names are no guide to that: a bug in `ArrayBuffer.prototype.resize` may show only in a case of `DataView`. So every
//! built-in gets a small suite, which runs on the new build for its edges alone.

use anyhow::Result;
use polyjury_case::{Builtin, Case, Source, print, samples};
use polyjury_executor::Engine;
use polyjury_explore::{Budget, Edges, Generation, Meter, Sources};

use super::{Difference, OwnBuild};
use crate::output::inform;
use crate::parallel::in_parallel;
use crate::reuse::Entry;
use crate::suite;
use crate::task::Task;
use crate::worker::{self, GenerationJob, Job};

/// Enough for every source to have a few dozen cases, and few enough to survey all built-ins in under a minute.
const CASES_OF_SURVEY: usize = 400;
/// The built-ins that run changed code share this many times the default number of cases, which takes about two minutes.
/// None gets fewer than the survey has.
const DEFAULTS_SHARED: usize = 16;
/// Past this many times the default, most sources have run out of new cases.
const MOST_DEFAULTS: usize = 3;
/// Code that more built-ins than this seem to run is most likely run to build their inputs, as `Object.defineProperty` is.
/// Then only those count that run it in their own calls. A change to buffers reaches about half as many through other steps.
const MOST_AFFECTED: usize = 160;
/// Taking a changed edge counts this many times as much as entering its function, and that as entering a caller.
const WEIGHT_OF_STEP: f64 = 4.0;

/// The edges that a suite takes.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
struct Taken {
    all: Edges,
    /// Without those that it also takes with an empty function in the built-in's place.
    by_calls: Edges,
}

/// A script tells that in a fraction of the time that the harness takes to load.
fn has(engine: &Engine, builtin: &Builtin) -> Result<bool> {
    Ok(engine.start_shared(None).evaluate(&format!("typeof {}", print::held_function(builtin)))? == "function")
}

/// They depend on no engine, so later runs find them in the cache.
fn small_suite(builtin: &Builtin, seed: u64) -> Result<Vec<Case>> {
    let sources = Sources { without: vec![Source::Size, Source::Patch], ..Sources::default() };
    let budget = Budget { max_cases: CASES_OF_SURVEY, is_for_engines: true, seed, sources, ..Budget::default() };
    Entry::or_make(Entry::of(&("survey", &builtin.name, &budget)), || {
        let (job, mut lines) =
            (GenerationJob { builtin: builtin.name.clone(), budget, ..GenerationJob::default() }, Vec::new());
        worker::stream::<Generation>(&Job::Generate(Box::new(job)), &mut lines)
            .map_err(|failure| failure.about(&builtin.name))?;
        let cases = lines.iter().map(|line: &String| Ok(suite::parse_line(line)?.case.into_owned()));
        samples::seeds(builtin).into_iter().map(Ok).chain(cases).collect()
    })
}

/// For each built-in: how much its edges stand out among those that lead to the changes. An edge counts the less the more
/// built-ins take it. Callers count only if some changed function is entered by none.
fn scores(gate: &Difference, reached: &[Edges]) -> Vec<f64> {
    let takers = |edge: &u32| reached.iter().filter(|own| own.contains(edge)).count();
    let approaches = &gate.changes.approaches;
    let is_missed = approaches[0].iter().any(|entry| takers(entry) == 0);
    let nearest = approaches.iter().skip(1).position(|callers| callers.iter().any(|entry| takers(entry) > 0));
    let levels = if is_missed { nearest.map_or(approaches.len(), |at| at + 2) } else { 1 };
    let mut scores = vec![0.0; reached.len()];
    for (distance, edges) in std::iter::once(&gate.changes.edges).chain(&approaches[..levels]).enumerate() {
        for edge in edges {
            let points = WEIGHT_OF_STEP.powi(-(distance as i32)) / takers(edge).max(1) as f64;
            scores
                .iter_mut()
                .zip(reached)
                .filter(|(_, own)| own.contains(edge))
                .for_each(|(score, _)| *score += points);
        }
    }
    scores
}

impl OwnBuild {
    /// Of the edges that lead to the changes, those that a built-in's small suite takes. `None` if the build lacks it.
    fn survey(&self, builtin: &Builtin, wanted: &Edges, seed: u64) -> Result<Option<Taken>> {
        let entry = Entry::of(&("surveyed", &self.engine.build, &builtin.name, wanted, seed));
        Entry::or_make(entry, || {
            if !has(&self.engine, builtin)? {
                return Ok(None);
            }
            let suite = small_suite(builtin, seed)?;
            let (mut meter, mut taken) = (self.meter(builtin)?, Taken::default());
            for group in Vec::from_iter(suite.iter().filter(|case| Meter::takes(case))).chunks(Meter::GROUP) {
                let mut edges = &meter.union(group)? & wanted;
                taken.all.extend(&edges);
                if !edges.is_subset(&taken.by_calls) {
                    meter.idle(group)?.iter().for_each(|edge| _ = edges.remove(edge));
                    taken.by_calls.extend(edges);
                }
            }
            Ok(Some(taken))
        })
    }

    /// Sets each task's share of the cases, or marks it as unchanged. `budget` is that of a built-in that is checked alone.
    pub fn aim(&self, tasks: &mut [Task], budget: &Budget, jobs: usize) -> Result<()> {
        let Some(gate) = &self.gate else { return Ok(()) };
        if gate.changes.edges.is_empty() {
            tasks.iter_mut().for_each(|task| task.is_unchanged = true);
            return Ok(());
        }
        let wanted = Edges::from_iter(gate.changes.approaches.iter().flatten().chain(&gate.changes.edges).copied());
        let mut tasks = Vec::from_iter(tasks.iter_mut().filter_map(|task| Some((task.builtin().ok()?, task))));
        tasks.retain(|(builtin, _)| !builtin.is_syntax());
        let surveyed = in_parallel(&tasks, jobs, |(builtin, _)| self.survey(builtin, &wanted, budget.seed))?;
        let scores_by = |part: fn(Taken) -> Edges| {
            scores(gate, &Vec::from_iter(surveyed.iter().map(|taken| part(taken.clone().unwrap_or_default()))))
        };
        let count = |scores: &[f64]| scores.iter().filter(|&&score| score > 0.0).count();
        let (by_all, by_calls) = (scores_by(|taken| taken.all), scores_by(|taken| taken.by_calls));
        let scores = if count(&by_all) > MOST_AFFECTED && count(&by_calls) > 0 { by_calls } else { by_all };
        let affected = Vec::from_iter((0..tasks.len()).filter(|&at| scores[at] > 0.0));
        if affected.is_empty() {
            inform("note: no built-in is seen to come near the changed code, so every one is run");
            return Ok(());
        }
        inform(&format!(
            "{} of {} built-ins run changed code or come near it",
            affected.len(),
            surveyed.iter().flatten().count()
        ));
        // A built-in that the new build lacks is run, to see whether the old one has it.
        let old_has = in_parallel(&Vec::from_iter(tasks.iter().zip(&surveyed)), jobs, |((builtin, _), edges)| {
            Ok(edges.is_some() || has(&gate.old, builtin)?)
        })?;
        for (((_, task), edges), old_has) in tasks.iter_mut().zip(&surveyed).zip(old_has) {
            (task.is_unchanged, task.cases) = (edges.is_some(), (!old_has).then_some(0));
        }
        let total: f64 = scores.iter().sum();
        for &at in &affected {
            let defaults = (DEFAULTS_SHARED as f64 * scores[at] / total).min(MOST_DEFAULTS as f64);
            let cases = (defaults * budget.max_cases as f64) as usize;
            (tasks[at].1.is_unchanged, tasks[at].1.cases) =
                (false, Some(cases.max(CASES_OF_SURVEY.min(budget.max_cases))));
        }
        Ok(())
    }
}
