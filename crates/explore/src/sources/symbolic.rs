//! Cases from executing each polyfill symbolically: its paths, and the language's implicit branches.
//!
//! A verified case that the solver chose is always kept. Any other is kept if it gives a new class of outcome.

use std::path::Path;
use std::rc::Rc;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Outcome};
use polyjury_engines::quickjs::InProcess;
use polyjury_executor::Executor;
use polyjury_system::own_cpu_time;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::{CaseSource, share};
use crate::budget::Budget;
use crate::concolic::{Candidate, Concolic, SymbolicRun};
use crate::script::{BranchCoverage, Script};
use crate::search::Search;

/// In hundredths of the suite. What is left unused goes to mutation.
const SHARE: usize = 36;
/// In hundredths of the suite: the cases that come from flipping branches in programs.
const PROGRAM_SHARE: usize = 2;
/// Programs of one source take much the same branches. An adaptive budget traces a quarter as many.
const MOST_TRACED_PROGRAMS: usize = 40;
/// Executions tried for each case that may be kept.
const EXECUTIONS_PER_CASE: usize = 2;
/// Tracing the other sources' cases costs as much as a path does, so they get this fraction of the share.
const TRACED_FRACTION: usize = 8;

/// An aimed pass starts from this many of the cases that run changed code.
const MOST_AIMED_STARTS: usize = 80;

/// The figures for one polyfill.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Exploration {
    pub paths: u64,
    pub distinct_paths: u64,
    pub discarded: u64,
    pub cpu_seconds: f64,
    pub branches: Vec<BranchCoverage>,
    /// Source offsets where a symbolic value was made concrete, with how often.
    pub concretized: Vec<(u32, u64)>,
    pub queries: u64,
    pub z3_queries: u64,
    pub z3_failures: u64,
    pub is_z3_lost: bool,
}

pub struct Symbolic {
    /// In the order of the search's subjects.
    polyfills: Vec<(Concolic, Exploration)>,
    /// For a polyfill that is hosted elsewhere: its plain script in QuickJS.
    verifiers: Vec<Option<InProcess>>,
    /// The paths that have been counted, each with its polyfill's position.
    paths: FxHashSet<(usize, u64)>,
    /// How many of the corpus's parents have been traced or passed over.
    traced: usize,
}

impl Symbolic {
    pub fn new(
        builtin: &Builtin,
        scripts: Vec<(Rc<Script>, Option<InProcess>)>,
        z3: &Path,
        budget: &Budget,
        seed: u64,
    ) -> Result<Symbolic> {
        let (scripts, verifiers): (Vec<_>, _) = scripts.into_iter().unzip();
        let load = |script: &Rc<Script>| {
            let started = own_cpu_time();
            let concolic = Concolic::new(builtin, Rc::clone(script), z3, budget, seed)?;
            Ok((
                concolic,
                Exploration { cpu_seconds: (own_cpu_time() - started).as_secs_f64(), ..Exploration::default() },
            ))
        };
        Ok(Symbolic {
            polyfills: scripts.iter().map(load).collect::<Result<_>>()?,
            verifiers,
            paths: FxHashSet::default(),
            traced: 0,
        })
    }

    fn explore(&mut self, search: &mut Search<'_>, polyfill: usize, most: usize) -> Result<()> {
        let (concolic, figures) = &mut self.polyfills[polyfill];
        let (started, limit, mut done) = (own_cpu_time(), search.kept() + most, 0);
        while done < most * EXECUTIONS_PER_CASE && search.kept() < limit && !search.is_over() {
            let Some(Candidate { case, source, is_solved }) = concolic.next(search.deadline, search.observer) else {
                break;
            };
            let Some(trial) = search.try_out(case)? else { continue };
            done += 1;
            let verifier = self.verifiers[polyfill].as_mut();
            let plain = verifier.map_or(Ok(trial.subjects[polyfill].clone()), |own| own.outcome(&trial.case))?;
            let Some(execution) = concolic.execute(&trial.case, &plain)? else {
                figures.discarded += 1;
                continue;
            };
            figures.paths += 1;
            figures.distinct_paths +=
                u64::from(!trial.case.is_program() && self.paths.insert((polyfill, execution.path)));
            learn(search, &trial.case, &execution);
            let is_distinct = is_solved || !search.corpus.has_class_of(&trial);
            if execution.covers_more || (is_distinct && !trial.reference.is_limit() && !trial.reference.is_open()) {
                search.keep(&trial, source)?;
            }
        }
        figures.cpu_seconds += (own_cpu_time() - started).as_secs_f64();
        Ok(())
    }

    /// Runs the seeds, and later a sample of the other sources' cases, symbolically. They add coverage and give the
    /// search new places to start from, but do not count as paths.
    pub fn trace_corpus(&mut self, search: &mut Search<'_>) -> Result<()> {
        let (untraced, are_seeds) = (&search.corpus.parents[self.traced..], self.traced == 0);
        let most = (share(&search.budget, SHARE) / TRACED_FRACTION).max(1);
        let stride = if are_seeds { 1 } else { untraced.len().div_ceil(most).max(1) };
        let sample: Vec<Rc<Case>> = untraced.iter().step_by(stride).map(|(case, _)| Rc::clone(case)).collect();
        self.trace_each(search, sample, are_seeds)
    }

    fn trace_each(&mut self, search: &mut Search<'_>, cases: Vec<Rc<Case>>, is_urgent: bool) -> Result<()> {
        for case in cases {
            if !is_urgent && search.is_late() {
                break;
            }
            search.observer.may_run(case.fingerprint());
            for (polyfill, (concolic, _)) in self.polyfills.iter_mut().enumerate() {
                let plain: Outcome = match &mut self.verifiers[polyfill] {
                    Some(verifier) => verifier.outcome(&case)?,
                    None => search.subjects[polyfill].outcome(&case)?,
                };
                if let Some(execution) = concolic.execute(&case, &plain)? {
                    learn(search, &case, &execution);
                }
            }
        }
        Ok(())
    }

    fn follow_programs(&mut self, search: &mut Search<'_>) -> Result<()> {
        self.polyfills.iter_mut().for_each(|(concolic, _)| concolic.start_afresh());
        let programs = &search.corpus.programs;
        let traced = if search.budget.is_adaptive { MOST_TRACED_PROGRAMS / 4 } else { MOST_TRACED_PROGRAMS };
        let sample = programs.iter().step_by(programs.len().div_ceil(traced).max(1)).cloned().collect();
        self.trace_each(search, sample, false)?;
        let room = search.budget.max_cases.saturating_sub(search.kept()) / 2;
        let most = room.min(search.budget.max_cases * PROGRAM_SHARE / 100);
        (0..self.polyfills.len()).try_for_each(|polyfill| self.explore(search, polyfill, most / self.polyfills.len()))
    }

    /// Whether some call has entered a function that differs between two versions.
    pub fn has_come_near_change(&self) -> bool {
        self.polyfills.iter().any(|(concolic, _)| concolic.script.has_entered_change(&concolic.coverage))
    }

    /// Starts again from the cases that run changed code, in both versions: each has boundaries that the other lacks.
    pub fn aim(&mut self, search: &mut Search<'_>) -> Result<()> {
        self.polyfills.iter_mut().for_each(|(concolic, _)| concolic.aim(&search.budget));
        let corpus = &search.corpus;
        let starts = if corpus.reaching_change.is_empty() { &corpus.notable } else { &corpus.reaching_change };
        let sample = starts.iter().step_by(starts.len().div_ceil(MOST_AIMED_STARTS).max(1)).cloned().collect();
        self.trace_each(search, sample, false)
    }

    pub fn figures(self) -> Vec<Exploration> {
        self.polyfills.into_iter().map(|(concolic, figures)| conclude(concolic, figures)).collect()
    }
}

impl CaseSource for Symbolic {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        self.trace_corpus(search)?;
        for polyfill in 0..self.polyfills.len() {
            self.explore(search, polyfill, share(&search.budget, SHARE) / self.polyfills.len())?;
        }
        self.traced = search.corpus.parents.len();
        Ok(())
    }
}

/// Runs a sample of the kept programs symbolically, and flips the branches that any of their steps take.
pub struct ThroughSteps<'a>(pub &'a mut Symbolic);

impl CaseSource for ThroughSteps<'_> {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        self.0.follow_programs(search)
    }
}

fn learn(search: &mut Search<'_>, case: &Rc<Case>, execution: &SymbolicRun) {
    if execution.covers_more {
        search.note_new_code(case);
    }
    if execution.reaches_more_change {
        search.differences.note_essential(case);
    }
    search.corpus.reaching_change.extend((execution.reaches_change && !case.is_program()).then(|| Rc::clone(case)));
    search.corpus.note_open_keys(case, &execution.trace.open_keys);
}

fn conclude(concolic: Concolic, figures: Exploration) -> Exploration {
    let concretized = concolic.concretized();
    let (branches, statistics) = (concolic.script.branches(&concolic.coverage), concolic.solver.statistics);
    // Z3's CPU time reaches our count only once its process has been waited for.
    let before = own_cpu_time();
    drop(concolic);
    Exploration {
        cpu_seconds: figures.cpu_seconds + (own_cpu_time() - before).as_secs_f64(),
        queries: statistics.queries,
        z3_queries: statistics.z3_queries,
        z3_failures: statistics.z3_failures,
        is_z3_lost: statistics.is_z3_lost,
        branches,
        concretized,
        ..figures
    }
}
