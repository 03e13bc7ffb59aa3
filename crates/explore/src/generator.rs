//! Draws on the four sources in turn, and keeps the cases that are worth running everywhere.
//!
//! A verified case that the solver chose is always kept. Any other is kept if it gives a new class of outcome, or if
//! a polyfill and the native in this process already disagree on it in a new way.

use std::hash::BuildHasher;
use std::path::Path;
use std::rc::Rc;
use std::time::Instant;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Invocation, Outcome, Slot, Source, Value, samples, stable_hash};
use polyjury_engines::wire;
use polyjury_system::own_cpu_time;
use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::budget::Budget;
use crate::concolic::{Candidate, Concolic};
use crate::mutate::Mutator;
use crate::probe::Prober;
use crate::screen::{Screen, Screened};
use crate::script::{BranchCoverage, Script};
use crate::trial::Trial;

const ROUNDS: usize = 4;
/// Shares of the suite, in hundredths. What a source leaves unused goes to mutation.
const SYMBOLIC_SHARE: usize = 36;
const PROBE_SHARE: usize = 12;
const DISAGREEMENT_SHARE: usize = 10;
/// Symbolic executions and probes tried for each that is kept.
const EXECUTIONS_PER_CASE: usize = 2;
const PROBES_PER_CASE: usize = 3;
/// Mutations tried for each case of the suite.
const MUTATIONS_PER_CASE: usize = 2;
/// A case on which an implementation loops costs every later stage its time limit, so few are kept.
const MOST_SLOW_CASES: usize = 2;
/// Larger cases are kept but not mutated further.
const LARGEST_PARENT: usize = 60;
const MOST_PARENTS: usize = 30_000;

pub trait Observer {
    /// Called before anything runs a case. Returning false keeps the case without running it here: it is the way
    /// past one that took down an earlier process.
    fn may_run(&mut self, case: u64) -> bool;
    fn keep(&mut self, case: &Case, source: Source) -> Result<()>;
}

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
}

pub struct Generator<'a> {
    budget: Budget,
    deadline: Instant,
    observer: &'a mut dyn Observer,
    shapes: Vec<Case>,
    seeds: Vec<Case>,
    screen: Screen,
    polyfills: Vec<(Concolic, Exploration)>,
    prober: Prober,
    mutator: Mutator,
    sweep: std::vec::IntoIter<Case>,
    tried: FxHashSet<u64>,
    classes: FxHashSet<u64>,
    kept: usize,
    slow_cases: usize,
    /// Parents for mutation. The notable ones are the seeds and those that reached new code.
    corpus: Vec<Rc<Case>>,
    notable: Vec<Rc<Case>>,
    disagreements: FxHashSet<u64>,
    /// Candidates tried since one reached new code or disagreed in a new way.
    idle: usize,
    /// How many of the corpus the polyfills have traced or passed over.
    traced: usize,
}

impl<'a> Generator<'a> {
    pub fn new(
        builtin: &Builtin,
        scripts: Vec<Script>,
        z3: &Path,
        budget: Budget,
        observer: &'a mut dyn Observer,
    ) -> Result<Generator<'a>> {
        let seed = budget.seed ^ stable_hash(&builtin.name);
        let deadline = Instant::now() + budget.time;
        let explore = |script: Script| {
            let started = own_cpu_time();
            let concolic = Concolic::new(builtin, Rc::new(script), z3, &budget, seed)?;
            Ok((
                concolic,
                Exploration { cpu_seconds: (own_cpu_time() - started).as_secs_f64(), ..Exploration::default() },
            ))
        };
        let (seeds, mut mutator) = (samples::seeds(builtin), Mutator::new(builtin, seed));
        let mut sweep = mutator.sweep(&seeds);
        if budget.is_for_engines {
            sweep.extend(mutator.crossed(&seeds).into_iter().take(budget.max_cases / 3));
        }
        Ok(Generator {
            polyfills: scripts.into_iter().map(explore).collect::<Result<_>>()?,
            screen: Screen::new(builtin)?,
            shapes: std::iter::once(Case::shape()).chain(Case::instance_shape(builtin)).collect(),
            sweep: sweep.into_iter(),
            prober: Prober::default(),
            tried: FxHashSet::default(),
            classes: FxHashSet::default(),
            corpus: Vec::new(),
            notable: Vec::new(),
            kept: 0,
            slow_cases: 0,
            traced: 0,
            disagreements: FxHashSet::default(),
            idle: 0,
            budget,
            deadline,
            observer,
            seeds,
            mutator,
        })
    }

    /// Returns each polyfill's figures, and whether the deadline cut generation short.
    pub fn run(mut self) -> Result<(Vec<Exploration>, bool)> {
        for shape in std::mem::take(&mut self.shapes) {
            self.emit(&shape, Source::Seed)?;
        }
        for seed in self.seeds.clone() {
            if let Some(trial) = self.try_out(seed)? {
                self.keep(&trial, Source::Seed)?;
                self.notable.push(trial.case);
            }
        }
        // Probes can watch only objects, so each input is tried as one.
        let seed = self.seeds.first().cloned().unwrap_or_default();
        for input in (0..=seed.args.len()).filter(|_| self.budget.sources.has(Source::Probe)) {
            seed.with(&Slot::input(input), Value::plain([])).into_iter().for_each(|case| self.prober.watch(case));
        }
        let share = |hundredths: usize| (self.budget.max_cases * hundredths / 100).div_ceil(ROUNDS);
        let (symbolic, probes, room) = (share(SYMBOLIC_SHARE), share(PROBE_SHARE), share(100 - DISAGREEMENT_SHARE));
        for round in 1..=ROUNDS {
            self.trace_corpus(symbolic / 8)?;
            for polyfill in 0..self.polyfills.len() {
                self.explore(polyfill, symbolic / self.polyfills.len())?;
            }
            self.traced = self.corpus.len();
            self.probe(probes)?;
            self.mutate(room * round)?;
            if self.budget.stops_early
                && !self.polyfills.is_empty()
                && self.sweep.len() == 0
                && self.idle > self.budget.max_cases / 2
            {
                break;
            }
        }
        self.trace_corpus(symbolic / 8)?;
        let was_cut_short = Instant::now() >= self.deadline;
        Ok((self.polyfills.into_iter().map(|(concolic, figures)| conclude(concolic, figures)).collect(), was_cut_short))
    }

    fn is_over(&self) -> bool {
        self.kept >= self.budget.max_cases || Instant::now() >= self.deadline
    }

    fn emit(&mut self, case: &Case, source: Source) -> Result<()> {
        if self.kept < self.budget.max_cases {
            self.kept += 1;
            self.observer.keep(case, source)?;
        }
        Ok(())
    }

    fn emit_slow(&mut self, case: &Case) -> Result<()> {
        self.slow_cases += 1;
        if self.slow_cases <= MOST_SLOW_CASES { self.emit(case, Source::Mutation) } else { Ok(()) }
    }

    fn keep(&mut self, trial: &Trial, source: Source) -> Result<()> {
        if self.classes.insert(trial.class())
            && trial.case.size() <= LARGEST_PARENT
            && !trial.native.is_limit()
            && self.corpus.len() < MOST_PARENTS
        {
            self.corpus.push(Rc::clone(&trial.case));
            let types = FxBuildHasher.hash_one(trial.case.inputs().map(Value::type_name).collect::<Vec<_>>());
            if self.budget.sources.has(Source::Probe)
                && (self.classes.insert(types) || source == Source::Probe || self.corpus.len().is_multiple_of(8))
            {
                self.prober.watch(Case::clone(&trial.case));
            }
        }
        self.emit(&trial.case, source)
    }

    /// Screens a candidate and runs it plainly. One that loops for long is first given a way out, if there is one.
    fn try_out(&mut self, case: Case) -> Result<Option<Trial>> {
        let mut candidates = vec![case];
        for attempt in 0..6 {
            let Some(case) = candidates.pop() else { break };
            let request = wire::case(&case);
            let id = stable_hash(&request);
            if case.invocation == Invocation::Shape || case.validate().is_err() || !self.tried.insert(id) {
                continue;
            }
            if !self.observer.may_run(id) {
                self.emit(&case, Source::Mutation)?;
                continue;
            }
            let native = match self.screen.check(&case, &request)? {
                Screened::Light(outcome) => outcome,
                Screened::Heavy { stuck_on: Some((node, key)) } if attempt == 0 => {
                    candidates.extend(case.with_tripwire(node, key));
                    continue;
                }
                // Nothing in the case asks for a long loop, so this engine may be the only one that hangs.
                Screened::Heavy { .. } if self.budget.is_for_engines && !case.may_loop_long() => {
                    self.emit_slow(&case)?;
                    continue;
                }
                _ => continue,
            };
            let polyfills = self
                .polyfills
                .iter_mut()
                .map(|(concolic, _)| concolic.plain.run_guarded(&case, &request))
                .collect::<Result<Vec<_>>>()?;
            if self
                .polyfills
                .iter()
                .zip(&polyfills)
                .any(|((concolic, _), outcome)| concolic.plain.cannot_build(outcome))
            {
                continue;
            }
            if !polyfills.contains(&Outcome::Timeout) {
                let trial = Trial { case: Rc::new(case), request, native, polyfills };
                let is_new = trial.disagreement().is_some_and(|way| self.disagreements.insert(way));
                self.idle = if is_new { 0 } else { self.idle + 1 };
                return Ok(Some(trial));
            }
            if attempt == 0 {
                candidates.extend(case.tripwires().into_iter().take(3).rev());
            }
            // Anything that walks a huge array is slow, and a tripwire shows that better than a time limit does.
            let has_huge_array =
                case.any(|value| value.type_name() == "array" && Case::call(value.clone(), Vec::new()).may_loop_long());
            if native.is_finished() && !has_huge_array && candidates.is_empty() {
                self.emit_slow(&case)?;
            }
        }
        Ok(None)
    }

    fn explore(&mut self, polyfill: usize, most: usize) -> Result<()> {
        let (started, limit, mut done) = (own_cpu_time(), self.kept + most, 0);
        while done < most * EXECUTIONS_PER_CASE && self.kept < limit && !self.is_over() {
            let Some(Candidate { case, source, is_solved }) = self.polyfills[polyfill].0.next(self.deadline) else {
                break;
            };
            let Some(trial) = self.try_out(case)? else { continue };
            done += 1;
            let (concolic, figures) = &mut self.polyfills[polyfill];
            let Some(execution) = concolic.execute(&trial.case, &trial.request, &trial.polyfills[polyfill])? else {
                figures.discarded += 1;
                continue;
            };
            figures.paths += 1;
            figures.distinct_paths += u64::from(execution.is_new_path);
            if execution.covers_more {
                self.idle = 0;
                self.notable.push(Rc::clone(&trial.case));
            }
            let is_distinct = is_solved || !self.classes.contains(&trial.class());
            if execution.covers_more || (is_distinct && !trial.native.is_limit() && !trial.native.is_open()) {
                self.keep(&trial, source)?;
            }
        }
        self.polyfills[polyfill].1.cpu_seconds += (own_cpu_time() - started).as_secs_f64();
        Ok(())
    }

    /// Runs the seeds, and later a sample of the other sources' cases, symbolically. They add coverage and give the
    /// search new places to start from, but do not count as paths.
    fn trace_corpus(&mut self, most: usize) -> Result<()> {
        let untraced = self.corpus.split_off(self.traced);
        let stride = if self.traced == 0 { 1 } else { untraced.len().div_ceil(most.max(1)).max(1) };
        for case in untraced.iter().step_by(stride).take_while(|_| self.traced == 0 || Instant::now() < self.deadline) {
            let request = wire::case(case);
            self.observer.may_run(stable_hash(&request));
            for (concolic, _) in &mut self.polyfills {
                let plain = concolic.plain.run(&request)?;
                if concolic.execute(case, &request, &plain)?.is_some_and(|execution| execution.covers_more) {
                    self.idle = 0;
                    self.notable.push(Rc::clone(case));
                }
            }
        }
        self.corpus.extend(untraced);
        self.traced = self.corpus.len();
        Ok(())
    }

    fn probe(&mut self, most: usize) -> Result<()> {
        let limit = self.kept + most;
        let tries = if self.polyfills.is_empty() { most } else { most * PROBES_PER_CASE };
        for _ in 0..tries {
            if self.is_over() || !self.screen.has_builtin() {
                break;
            }
            let Some(case) = self.prober.next(&mut self.screen, &self.mutator.pool)? else { break };
            if let Some(trial) = self.try_out(case)?.filter(|trial| trial.native.is_finished())
                && (self.kept < limit
                    || (self.kept < limit + most / 4 && trial.disagrees() && !self.classes.contains(&trial.class())))
            {
                self.keep(&trial, Source::Probe)?;
            }
        }
        Ok(())
    }

    /// New classes are kept until the suite holds `room` cases; after that, only new disagreements are.
    fn mutate(&mut self, room: usize) -> Result<()> {
        let tries = self.budget.max_cases * MUTATIONS_PER_CASE / ROUNDS;
        let can_disagree = !self.polyfills.is_empty() && self.screen.has_builtin();
        let limit = room + self.budget.max_cases * DISAGREEMENT_SHARE / 100 / ROUNDS;
        let mut fruitless = 0;
        for attempt in 0..if self.budget.sources.has(Source::Mutation) { tries } else { 0 } {
            if self.is_over()
                || self.corpus.is_empty()
                || fruitless > tries / 4
                || self.kept >= if can_disagree { limit } else { room }
            {
                break;
            }
            fruitless += 1;
            let swept = (!attempt.is_multiple_of(4)).then(|| self.sweep.next()).flatten();
            // An engine's own answer is not seen here, so it gets each awkward value even where another is like it.
            let is_wanted = swept.is_some() && self.budget.is_for_engines;
            let Some(case) = swept.or_else(|| self.mutant()) else { continue };
            let Some(trial) = self.try_out(case)? else { continue };
            // The engine in this process may be a subject, so its word for a limit counts only if the case is large.
            let is_suspect = self.budget.is_for_engines && trial.native.is_limit() && !trial.case.may_loop_long();
            let is_usable = trial.native.is_finished() || is_suspect || !self.screen.has_builtin();
            if is_usable && (is_wanted || !self.classes.contains(&trial.class())) {
                fruitless = 0;
                if self.kept < room || trial.disagrees() {
                    self.keep(&trial, Source::Mutation)?;
                }
            }
        }
        Ok(())
    }

    fn mutant(&mut self) -> Option<Case> {
        let random = &mut self.mutator.random;
        let mut parent = || {
            let parents = if random.u32(..5) < 2 { &self.notable } else { &self.corpus };
            random.choice(parents).cloned()
        };
        let (case, donor) = (parent()?, parent()?);
        self.mutator.mutate(&case, &donor)
    }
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
        branches,
        concretized,
        ..figures
    }
}
