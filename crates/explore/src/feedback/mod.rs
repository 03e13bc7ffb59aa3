//! Extends a suite with mutants that take new edges in an engine's own code, as a coverage-guided fuzzer does.
//!
//! In a gate between two builds, most parents are cases that run the changed code, and every case and mutant runs on both
//! builds. Only one on which they differ can show a new fault, so the others need no vote.
//!
//! This runs no JavaScript in its own process.

mod meter;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Outcome, Source, Yield};
use polyjury_executor::{Executor, Recording};
use rustc_hash::FxHashSet;

pub use self::meter::{Edges, Meter};
use crate::breeder::Breeder;
use crate::budget::{Budget, Deadline};

/// Mutants are bred and screened this many at a time, and the next lot comes from what those have found.
const GENERATION: usize = 8 * Meter::GROUP;
/// A group that takes a new edge is split into this many, which finds one case among 32 in about nine runs.
const PARTS: usize = 3;
/// For each case that the suite may have. Outside a gate, the search ends once half of them in a row have found nothing.
const MUTANTS_PER_CASE: usize = 2;
/// In a gate a mutant runs three times, and a case from a plan is the likelier to show a difference.
const CASES_PER_MUTANT_IN_GATE: usize = 4;
/// Each run of an engine that takes batches loads the harness anew, which costs as much as a hundred cases.
const COMPARED_AT_ONCE: usize = 2048;
/// Each takes a run of its own to find, and the first are the plainest.
const MOST_PARENTS_AT_CHANGE: usize = 64;
/// Each difference and each crash is reduced later, and each hang or crash has cost a process.
const MOST_DIFFERENCES: usize = 40;
const MOST_FAILURES: usize = 12;

/// A gate between two builds.
pub struct Aim<'a> {
    /// The edges of the changed lines, and all those of the functions that hold them.
    pub lines: &'a Edges,
    pub functions: &'a Edges,
    /// The new build and the old one.
    pub versions: [Box<dyn Executor>; 2],
}

impl Aim<'_> {
    /// Each case's outcome on the new build and on the old one.
    fn outcomes(&mut self, cases: &[&Case]) -> Result<Vec<(Outcome, Outcome)>> {
        let [new, old] = &mut self.versions;
        Ok(new.outcomes(cases)?.into_iter().zip(old.outcomes(cases)?).collect())
    }
}

#[derive(Default)]
pub struct Extension {
    pub cases: Vec<(Source, Case)>,
    /// In a gate: the fingerprints of the suite's cases on which both builds do the same.
    pub unchanged: FxHashSet<u64>,
    /// All that the suite and its new cases take.
    pub reached: Edges,
    pub figures: Yield,
    pub is_late: bool,
    /// The search ended early, because so many of its cases crashed or hung.
    pub has_given_up: bool,
}

struct Search<'a, 'b> {
    meter: &'a mut Meter<'b>,
    aim: Option<Aim<'a>>,
    breeder: Breeder,
    parents_at_change: usize,
    failures: usize,
    found: Extension,
}

impl Search<'_, '_> {
    fn wants_parent_among(&self, edges: &[u32]) -> bool {
        let is_at_change = |aim: &Aim<'_>| edges.iter().any(|edge| aim.lines.contains(edge));
        self.parents_at_change < MOST_PARENTS_AT_CHANGE && self.aim.as_ref().is_some_and(is_at_change)
    }

    /// Runs a group, and then its parts for as long as they may hold a case worth having. Returns the cases that take a
    /// new edge or crash.
    fn try_group<'c>(&mut self, group: &[&'c Case]) -> Result<Vec<&'c Case>> {
        if self.failures > MOST_FAILURES {
            return Ok(Vec::new());
        }
        let Recording { edges, has_crashed, has_hung } = self.meter.run(group)?;
        self.failures += usize::from(has_hung || (has_crashed && group.len() == 1));
        let is_at_change = self.wants_parent_among(&edges);
        let mut new = Vec::from_iter(edges.into_iter().filter(|edge| !self.found.reached.contains(edge)));
        // In a gate, it is not worth finding the case behind an edge that is far from the change.
        let is_far = |edge: &mut u32| self.aim.as_ref().is_some_and(|aim| !aim.functions.contains(edge));
        self.found.reached.extend(new.extract_if(.., is_far));
        if !new.is_empty() {
            let idle = self.meter.idle(group)?;
            self.found.reached.extend(new.extract_if(.., |edge| idle.binary_search(edge).is_ok()));
        }
        let mut finds = Vec::new();
        match *group {
            _ if has_hung || (new.is_empty() && !has_crashed && !is_at_change) => {}
            [case] => {
                (!has_crashed).then(|| self.breeder.adopt(0, case, true));
                self.parents_at_change += usize::from(is_at_change);
                finds.extend((has_crashed || !new.is_empty()).then_some(case));
            }
            _ => {
                for part in group.chunks(group.len().div_ceil(PARTS)) {
                    finds.extend(self.try_group(part)?);
                }
            }
        }
        // Some edges are taken only by a longer script, and would make every later group look new.
        self.found.reached.extend(new);
        Ok(finds)
    }

    fn compare_versions(&mut self, mutants: &[&Case]) -> Result<()> {
        let Some(aim) = &mut self.aim else { return Ok(()) };
        for (&case, (new, old)) in mutants.iter().zip(aim.outcomes(mutants)?) {
            self.failures += usize::from(matches!(new, Outcome::Timeout | Outcome::Crash(_)));
            let differs = new != old && old.is_finished() && new != Outcome::Abandoned;
            if differs && self.found.figures.new_disagreements < MOST_DIFFERENCES {
                self.found.figures.new_disagreements += 1;
                self.found.cases.push((Source::Change, case.clone()));
            }
        }
        Ok(())
    }
}

/// `screen` tells which mutants loop for long. With `Source::Edge` switched off, this only measures the suite.
pub fn follow_edges<'a>(
    builtin: &Builtin,
    suite: &[Case],
    (meter, aim): (&'a mut Meter<'_>, Option<Aim<'a>>),
    screen: &mut dyn Executor,
    budget: &Budget,
) -> Result<Extension> {
    let (deadline, breeder) = (Deadline::after(budget.time), Breeder::new(&[builtin], budget.seed));
    let mut search = Search { meter, aim, breeder, parents_at_change: 0, failures: 0, found: Extension::default() };
    let mut tried = FxHashSet::from_iter(suite.iter().map(Case::fingerprint));
    for cases in suite.chunks(COMPARED_AT_ONCE) {
        let Some(aim) = &mut search.aim else { break };
        let outcomes = aim.outcomes(&Vec::from_iter(cases))?;
        let alike = cases.iter().zip(outcomes).filter(|(_, (new, old))| new == old && *new != Outcome::Abandoned);
        search.found.unchanged.extend(alike.map(|(case, _)| case.fingerprint()));
    }
    // A patch has cost the builds their fast paths.
    search.aim.iter_mut().flat_map(|aim| &mut aim.versions).try_for_each(|version| version.restart())?;
    let suite = Vec::from_iter(suite.iter().filter(|case| Meter::takes(case)));
    if !budget.sources.has(Source::Edge) {
        return Ok(Extension { reached: search.meter.union(&suite)?, ..search.found });
    }
    let most = match search.aim {
        Some(_) => budget.max_cases / CASES_PER_MUTANT_IN_GATE,
        None => budget.max_cases * MUTANTS_PER_CASE,
    };
    for group in suite.chunks(Meter::GROUP) {
        search.try_group(group)?;
        // Cases that take nothing new still hold values and steps for others to borrow.
        search.breeder.adopt(0, group[0], false);
    }
    let mut last_find = 0;
    for bred in (0..most).step_by(GENERATION) {
        let has_stalled = search.aim.is_none() && bred - last_find > most / 2;
        search.found.is_late = deadline.has_passed();
        let has_enough = search.failures > MOST_FAILURES || search.found.figures.new_disagreements == MOST_DIFFERENCES;
        if has_stalled || has_enough || search.found.is_late {
            break;
        }
        let mutants = (0..GENERATION).filter_map(|_| search.breeder.mutant()).map(|(_, case)| case);
        let mutants = Vec::from_iter(mutants.filter(|case| Meter::takes(case) && tried.insert(case.fingerprint())));
        let mut mutants = Vec::from_iter(&mutants);
        let mut are_quick = screen.are_quick(&mutants)?.into_iter();
        mutants.retain(|_| are_quick.next() == Some(true));
        search.found.figures.candidates += mutants.len();
        search.compare_versions(&mutants)?;
        for group in mutants.chunks(Meter::GROUP) {
            for case in search.try_group(group)? {
                search.found.figures.new_code += 1;
                search.found.cases.push((Source::Edge, case.clone()));
                last_find = bred;
            }
        }
    }
    Ok(Extension { has_given_up: search.failures > MOST_FAILURES, ..search.found })
}
