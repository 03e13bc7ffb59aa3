//! Breaks ties among the engines with the second opinion, which is asked about only a few cases of each tie.
//!
//! Two cases are the same *tie* if the members split into the same sides, and the sides differ in the same way. Where the
//! second opinion has twice been with one side, that side's outcome stands in for it. The reproducer of a fault that follows from
//! this is still run on the real second opinion.

use anyhow::Result;
use polyjury_case::{Case, Outcome};

use crate::comparison::Comparison;
use crate::jury::{Jury, Tie};
use crate::rules::Rules;
use crate::second_opinion::opinion_on_vote;

const OPINIONS_PER_TIE: usize = 2;
/// engine262 takes from 5 to 50 ms over a case, so it gets only this many of one built-in's cases before they are reduced.
const MOST_OPINIONS: usize = 12;

fn tie_of(case: &Case, outcomes: &[Outcome], rules: Rules<'_>) -> Tie {
    let side = |own: &Outcome| outcomes.iter().position(|other| other == own).unwrap_or_default();
    let expected = outcomes.iter().find(|outcome| outcome.is_finished()).unwrap_or(&outcomes[0]);
    let departure = |actual| {
        let departure = Comparison { latitude: rules.latitude, case, expected, actual, accepted: None }.departure()?;
        Some((departure.symptom, departure.way))
    };
    (outcomes.iter().map(side).collect(), outcomes.iter().map(departure).collect())
}

impl Jury {
    /// What the second opinion gives on a case, as far as that is known. `is_reduced` says that the case is no longer
    /// one of thousands, and so is worth asking about however many have been.
    pub(crate) fn break_tie(
        &mut self,
        case: &Case,
        outcomes: &[Outcome],
        rules: Rules<'_>,
        is_reduced: bool,
    ) -> Result<Option<Outcome>> {
        let tie = tie_of(case, outcomes, rules);
        let sides = self.sides_taken.get(&tie).map_or(&[][..], Vec::as_slice);
        if sides.len() >= OPINIONS_PER_TIE && sides.iter().all(|side| *side == sides[0]) {
            return Ok(sides[0].map(|member| outcomes[member].clone()));
        }
        let asked: usize = self.sides_taken.values().map(Vec::len).sum();
        if !is_reduced && (asked >= MOST_OPINIONS || case.may_loop_long()) {
            return Ok(None);
        }
        let opinion = opinion_on_vote(case, outcomes, rules, self)?;
        let side = outcomes.iter().position(|outcome| rules.latitude.are_equivalent(case, outcome, &opinion));
        self.sides_taken.entry(tie).or_default().push(side);
        Ok(Some(opinion))
    }
}
