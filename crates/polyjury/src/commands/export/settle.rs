//! Turns a case that passes everywhere into a test, by asking the engines what it should do.

use anyhow::Result;
use polyjury_case::print::{Check, Fidelity};
use polyjury_case::{Builtin, Case, Observation, Outcome};
use polyjury_report::coverage::AddedTest;
use polyjury_verdict::latitude::Latitude;
use polyjury_verdict::{Jury, describe, vote};

use crate::panel::Panel;
use crate::pipeline::jury;

pub struct Settler<'a> {
    builtin: &'a Builtin,
    jury: Jury,
}

/// A case whose outcome every voting engine agrees on, and which the specification fixes.
pub struct Settled {
    pub case: Case,
    expected: Observation,
    voters: Vec<usize>,
}

impl<'a> Settler<'a> {
    pub fn new(panel: &Panel, builtin: &'a Builtin) -> Settler<'a> {
        Settler { builtin, jury: jury::of_engines(panel, builtin) }
    }

    pub fn settle(&mut self, cases: &[&Case]) -> Result<Vec<Option<Settled>>> {
        let (latitude, rows) = (Latitude::of(self.builtin), self.jury.ask_all(cases)?);
        let settle = |(case, outcomes): (&&Case, Vec<Outcome>)| {
            let tally = vote(latitude, case, &self.jury.members, &outcomes)
                .filter(|tally| tally.is_settled && tally.minority.is_empty())?;
            let first = &outcomes[tally.majority[0]];
            let expected = first.observation().filter(|expected| latitude.is_exact(case, expected))?;
            tally.majority.iter().all(|&voter| outcomes[voter] == *first).then(|| Settled {
                case: Case::clone(case),
                expected,
                voters: tally.majority,
            })
        };
        Ok(cases.iter().zip(rows).map(settle).collect())
    }

    /// The test for a case, if its script passes on the engines that settled it.
    pub fn test(&mut self, Settled { case, expected, voters }: &Settled) -> Result<Option<AddedTest>> {
        let Some(check) = Check::expecting(self.builtin, case, expected, Fidelity::Sharing) else { return Ok(None) };
        for &voter in voters {
            if !self.jury.seats[voter].script(&check.reproducer())?.passed() {
                return Ok(None);
            }
        }
        Ok(Some(AddedTest {
            builtin: self.builtin.name.clone(),
            description: describe(self.builtin, case, expected),
            check,
        }))
    }
}

/// Picks sets until they cover all that any does: each time the one that adds most, and among equals the first.
///
/// `accept` may turn a set down, which then does not count.
pub fn cover<T: Eq + std::hash::Hash + Copy>(
    sets: &[Vec<T>],
    mut accept: impl FnMut(usize) -> Result<bool>,
) -> Result<()> {
    let mut covered = std::collections::HashSet::new();
    let mut left: Vec<usize> = (0..sets.len()).collect();
    loop {
        let gain = |set: usize| sets[set].iter().filter(|item| !covered.contains(*item)).count();
        left.retain(|&set| gain(set) > 0);
        let Some(best) = (0..left.len()).rev().max_by_key(|&position| gain(left[position])) else { return Ok(()) };
        let set = left.remove(best);
        if accept(set)? {
            covered.extend(sets[set].iter().copied());
        }
    }
}
