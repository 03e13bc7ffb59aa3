//! Puts piles in groups by cause.
//!
//! Piles are taken from the plainest up. One with several suspects, among them the cause of a group with the same
//! symptom, is counted towards that group. Any other is reduced, and then either has a known cause or opens a group.

use anyhow::Result;

use super::Triage;
use super::shrink::Example;
use crate::cause::Cause;
use crate::departure::Symptom;
use crate::pile::Pile;
use crate::{Kind, Verdict};

/// For one implementation on one built-in. Piles past these are for review, as unexamined.
const MOST_REDUCTIONS: usize = 120;
const MOST_REDUCTIONS_OF_OTHERS: usize = 8;
/// Each trial that still hangs or crashes costs a time limit or a process.
const MOST_SLOW_REDUCTIONS: usize = 2;
/// A cause without traits fits every pile, so it is trusted only after this many reductions have led to it.
const ENOUGH_EXAMPLES: usize = 10;

/// Piles with one cause.
pub struct Group {
    pub cause: Cause,
    pub verdict: Verdict,
    pub examples: Vec<Example>,
    /// The symptoms of the piles that were reduced, before and after.
    symptoms: Vec<Symptom>,
    pub piles: Vec<Pile>,
}

impl Group {
    fn new(example: Example, pile: Pile) -> Group {
        Group {
            cause: example.cause.clone(),
            verdict: example.verdict,
            symptoms: vec![pile.symptom(), example.symptom],
            examples: vec![example],
            piles: vec![pile],
        }
    }

    fn explains(&self, other: &Group) -> bool {
        let has_same_symptoms = other.examples.iter().all(|example| self.symptoms.contains(&example.symptom));
        self.cause.explains(&other.cause, has_same_symptoms)
    }

    /// Whether a pile can be counted here without being reduced. Once no more can be, less is asked.
    fn accounts_for(&self, pile: &Pile, is_exhausted: bool) -> bool {
        let (symptom, has_traits) = (pile.symptom(), !self.cause.is_empty());
        let fits = self.symptoms.contains(&symptom) || (symptom.kind == Kind::Hang && has_traits);
        let is_proven = has_traits || self.examples.len() >= ENOUGH_EXAMPLES;
        let is_alike = self.cause.is_of_program() == pile.suspects.is_of_program();
        let is_trusted = symptom.kind.is_slow() || (pile.suspects.len() > 1 && is_proven && is_alike);
        // A finding is ranked and ignored by its reach, so a plainer pile must get to be its example.
        let is_no_plainer = self.examples.iter().any(|example| example.reach <= pile.reach);
        is_no_plainer
            && self.cause.is_among(&pile.suspects, fits)
            && ((fits && is_trusted) || (is_exhausted && (fits || has_traits)))
    }

    fn absorb(&mut self, other: Group) {
        if other.verdict < self.verdict {
            self.verdict = other.verdict;
            self.examples.clear();
        }
        self.piles.extend(other.piles);
        self.symptoms.extend(other.symptoms);
        self.examples.extend(other.examples.into_iter().filter(|_| self.verdict == other.verdict));
    }
}

impl Triage<'_> {
    /// The groups, and the piles that were past the limits of reduction.
    pub(super) fn group(&mut self, piles: Vec<Pile>) -> Result<(Vec<Group>, Vec<Pile>)> {
        let (mut groups, mut left_over) = (Vec::<Group>::new(), Vec::new());
        let is_subject = self.rules.members[self.member].is_subject;
        let mut reductions = if is_subject { MOST_REDUCTIONS } else { MOST_REDUCTIONS_OF_OTHERS };
        let mut slow_reductions = MOST_SLOW_REDUCTIONS;
        for pile in piles {
            let is_exhausted = reductions == 0 || (pile.symptom().kind.is_slow() && slow_reductions == 0);
            let known = groups.iter_mut().filter(|group| group.accounts_for(&pile, is_exhausted));
            if let Some(group) = known.max_by_key(|group| group.cause.len()) {
                group.piles.push(pile);
            } else if is_exhausted {
                left_over.push(pile);
            } else {
                let example = self.shrink(&pile)?;
                reductions -= 1;
                slow_reductions = slow_reductions.saturating_sub(example.symptom.kind.is_slow().into());
                add(&mut groups, Group::new(example, pile));
            }
        }
        Ok((groups, left_over))
    }
}

/// Adds a group to the one that explains it, or else lets it take in those that it explains.
fn add(groups: &mut Vec<Group>, mut new: Group) {
    if let Some(group) = groups.iter_mut().find(|group| group.explains(&new)) {
        return group.absorb(new);
    }
    let explained: Vec<Group> =
        groups.extract_if(.., |group| group.verdict >= new.verdict && new.explains(group)).collect();
    explained.into_iter().for_each(|group| new.absorb(group));
    groups.push(new);
}
