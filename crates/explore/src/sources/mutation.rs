//! Cases from putting awkward values in ordinary calls, and from changing kept cases at random.
//!
//! One is kept if it gives a new class of outcome. Near the end of a round, it must also be a disagreement.

use anyhow::Result;
use polyjury_case::{Builtin, Case, Source, Value, catalogue};

use super::{CaseSource, ROUNDS};
use crate::budget::Budget;
use crate::corpus::Corpus;
use crate::mutate::Mutator;
use crate::pool;
use crate::search::Search;

/// In hundredths of the room that is left when they start: what the rounds may fill, since other sources come after them. Beyond that there is
/// some room for cases on which a polyfill already disagrees.
const SHARE_OF_ROUNDS: usize = 60;
const DISAGREEMENT_SHARE: usize = 10;
/// Nothing steers a mutation towards an engine's faults, so more is left for the sources with a plan.
const SHARE_OF_ROUNDS_FOR_ENGINES: usize = 45;
/// Mutations tried for each case of the suite.
const MUTATIONS_PER_CASE: usize = 2;

pub struct Mutation {
    mutator: Mutator,
    /// Every awkward value at every input.
    sweep: std::vec::IntoIter<Case>,
    kept_before: usize,
}

/// A raw JSON text in the place of each value that a function of `JSON` gets, or that its callback returns. Only an engine
/// has them, and a polyfill of an earlier edition knows nothing of them.
fn with_raw_json(builtin: &Builtin, seeds: &[Case]) -> Vec<Case> {
    let Some(class) = catalogue::class("RawJSON").filter(|_| builtin.class() == "JSON") else { return Vec::new() };
    let texts = ["1e1000", "\"\\u0061\"", "null"].map(|text| class.instance(vec![Value::string(text)]));
    let values = Vec::from_iter(
        texts.iter().cloned().chain([pool::proxy(texts[0].clone()), Value::returning(texts[0].clone())]),
    );
    let places = seeds.iter().flat_map(|seed| seed.nodes().into_iter().map(move |(slot, _)| (seed, slot)));
    places
        .flat_map(|(seed, slot)| Vec::from_iter(values.iter().filter_map(|value| seed.with(&slot, value.clone()))))
        .collect()
}

impl Mutation {
    pub fn new(builtin: &Builtin, seeds: &[Case], search: &Search<'_>, seed: u64) -> Mutation {
        let budget = &search.budget;
        let mut mutator = Mutator::new(builtin, seed);
        let mut sweep = mutator.sweep(seeds, budget.is_adaptive);
        if budget.is_for_engines {
            sweep.splice(..0, with_raw_json(builtin, seeds));
            sweep.extend(mutator.crossed(seeds).into_iter().take(budget.max_cases / 3));
        }
        Mutation { mutator, sweep: sweep.into_iter(), kept_before: search.kept() }
    }

    /// With `is_aimed`, most parents are cases that run changed code.
    fn mutant(&mut self, corpus: &Corpus, is_aimed: bool) -> Option<Case> {
        let random = &mut self.mutator.random;
        let mut parent = || match random.u32(..5) {
            ..4 if is_aimed && !corpus.reaching_change.is_empty() => random.choice(&corpus.reaching_change),
            ..2 => random.choice(&corpus.notable),
            _ => random.choice(&corpus.parents).map(|(case, _)| case),
        };
        let (case, donor) = (parent()?, parent()?);
        self.mutator.mutate(case, donor)
    }
}

impl CaseSource for Mutation {
    fn draw(&mut self, search: &mut Search<'_>, round: usize) -> Result<()> {
        let Budget { max_cases, is_for_engines, .. } = search.budget;
        let has_native = search.has_reference;
        let share = if is_for_engines { SHARE_OF_ROUNDS_FOR_ENGINES } else { SHARE_OF_ROUNDS };
        let room = self.kept_before + ((max_cases - self.kept_before) * share / 100).div_ceil(ROUNDS) * round;
        let can_disagree = has_native && !search.subjects.is_empty() && !is_for_engines;
        let limit = room + if can_disagree { max_cases * DISAGREEMENT_SHARE / 100 / ROUNDS } else { 0 };
        let tries = max_cases * MUTATIONS_PER_CASE / ROUNDS;
        let mut fruitless = 0;
        for attempt in 0..tries {
            if search.is_over() || search.corpus.parents.is_empty() || fruitless > tries / 4 || search.kept() >= limit {
                break;
            }
            fruitless += 1;
            let swept = (!attempt.is_multiple_of(4)).then(|| self.sweep.next()).flatten();
            swept.iter().for_each(|_| search.renew_patience());
            // An engine can share a fault with the reference, so it gets each awkward value even where another is like it.
            let is_wanted = swept.is_some() && is_for_engines;
            let Some(case) = swept.or_else(|| self.mutant(&search.corpus, search.is_aimed())) else { continue };
            let Some(trial) = search.try_out(case)? else { continue };
            // The engine in this process may be a subject, so its word for a limit counts only if the case is large.
            let is_suspect = is_for_engines && trial.reference.is_limit() && !trial.case.may_loop_long();
            let is_usable = trial.reference.is_finished() || is_suspect || !has_native;
            if is_usable && (is_wanted || !search.corpus.has_class_of(&trial)) {
                fruitless = 0;
                if search.kept() < room || trial.disagrees() {
                    search.keep(&trial, Source::Mutation)?;
                }
            }
        }
        Ok(())
    }

    fn may_stop(&self) -> bool {
        self.sweep.len() == 0
    }
}
