//! Cases from the grammars of structured inputs: instances, property bags, options, and the texts that stand for them.
//!
//! Such a built-in refuses almost every awkward value at once. Its bugs lie among inputs that are valid, or all but one
//! field, so these cases come first and get most of the suite.

use anyhow::Result;
use fastrand::Rng;
use polyjury_case::{Builtin, Case, Grammar, Slot, Source, Text};

use super::CaseSource;
use crate::search::Search;

/// In hundredths of the suite.
const SHARE: usize = 55;
/// A small grammar has few cases, and ends by giving the same ones again.
const TRIES_PER_CASE: usize = 3;
/// Running a case here tells little without a native to hold it against. So only one in this many is run, for
/// other sources to start from.
const RUN_ONE_IN: usize = 4;

pub struct Structures<'a> {
    seeds: &'a [Case],
    /// By the position of the input.
    grammars: Vec<(usize, Grammar)>,
    random: Rng,
}

impl<'a> Structures<'a> {
    pub fn new(builtin: &Builtin, seeds: &'a [Case], seed: u64) -> Structures<'a> {
        let grammar = |position| Some((position, builtin.hint(position)?.structure()?));
        let grammars = (0..=builtin.parameters.len()).filter_map(grammar).collect();
        Structures { seeds, grammars, random: Rng::with_seed(seed) }
    }

    /// An ordinary call with a valid value at random for each structured input. Half of them have every argument.
    fn valid(&mut self) -> Option<Case> {
        let seed = if self.random.bool() { self.seeds.first() } else { self.random.choice(self.seeds) };
        let mut case = seed?.clone();
        for (position, grammar) in &self.grammars {
            // The receiver of a constructor is `new.target`.
            if *position <= case.args().len() && !(*position == 0 && case.constructs()) {
                *case.input_mut(*position) = grammar.value(grammar.valid(&mut self.random))?;
            }
        }
        Some(case)
    }

    /// Each alternative and near miss of each argument, with that argument's position. A receiver that misses
    /// could not be made.
    fn alternatives(&mut self) -> Vec<(usize, Text)> {
        let mut all = Vec::new();
        for (index, (_, grammar)) in self.grammars.iter().enumerate().filter(|(_, (position, _))| *position > 0) {
            all.extend(grammar.covering(None).into_iter().map(|text| (index, text)));
        }
        self.random.shuffle(&mut all);
        all
    }

    /// In the plainest call, so that nothing else can hide its effect.
    fn with_alternative(&self, index: usize, text: Text) -> Option<Case> {
        let (position, grammar) = &self.grammars[index];
        self.seeds.first()?.with(&Slot::input(*position), grammar.value(text)?)
    }
}

impl CaseSource for Structures<'_> {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        if self.grammars.is_empty() {
            return Ok(());
        }
        let most = search.budget.max_cases * SHARE / 100;
        let (limit, mut alternatives) = (search.kept() + most, self.alternatives().into_iter());
        for attempt in 0..most * TRIES_PER_CASE {
            if search.is_over() || search.kept() >= limit {
                break;
            }
            let alternative = attempt.is_multiple_of(2).then(|| alternatives.next()).flatten();
            alternative.iter().for_each(|_| search.renew_patience());
            let case = alternative.and_then(|(index, text)| self.with_alternative(index, text));
            let Some(case) = case.or_else(|| self.valid()).filter(|case| !search.has_kept(case)) else { continue };
            let has_native = search.has_reference;
            let is_run = has_native || search.kept().is_multiple_of(RUN_ONE_IN);
            match is_run.then(|| search.try_out(case.clone())).transpose()?.flatten() {
                Some(trial) => search.keep(&trial, Source::Structure)?,
                // What cannot be built here may need a global that only the polyfill's host has.
                None if !has_native && !search.has_kept(&case) => search.emit(&case, Source::Structure, None)?,
                None => {}
            }
        }
        Ok(())
    }
}
