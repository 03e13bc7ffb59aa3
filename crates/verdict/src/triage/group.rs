//! Puts piles in groups, each of which stands for one bug.
//!
//! Piles are taken from the plainest up, and those that differ from earlier ones only in their path come last. One is counted towards a group only on evidence: either it reduces to an
//! example like the group's, or it has the group's cause among its suspects, goes wrong in a way that the group has
//! shown, and runs all the code that the group's reduced piles have in common.

use anyhow::Result;

use super::Triage;
use super::shrink::Example;
use crate::cause::Cause;
use crate::departure::Symptom;
use crate::pile::Pile;
use crate::way::Way;
use crate::{Footprint, Kind, Verdict};

/// For one implementation on one built-in. Piles past these are for review, as unexamined.
const MOST_REDUCTIONS: usize = 160;
const MOST_REDUCTIONS_OF_OTHERS: usize = 4;
/// Each trial that still hangs or crashes costs a time limit or a process.
const MOST_SLOW_REDUCTIONS: usize = 2;
/// A cause without traits fits every pile, so it is trusted only after this many reductions have led to it.
const ENOUGH_EXAMPLES: usize = 10;

/// Of the piles that differ only in their path, this many are reduced before the rest may be counted without.
const PILES_OF_A_SORT: usize = 2;
/// A polyfill that is wrong nearly everywhere looks like a slip on every path, so only this many open a group.
const MOST_SLIPS: usize = 8;

/// Piles with one cause.
pub struct Group {
    pub cause: Cause,
    pub verdict: Verdict,
    pub examples: Vec<Example>,
    /// How the piles that were reduced go wrong, before and after.
    symptoms: Vec<(Symptom, Way)>,
    /// The code that every one of those piles runs.
    common_code: Footprint,
    pub piles: Vec<Pile>,
}

impl Example {
    /// Whether another reduced case, whose cause this one's explains, goes wrong alike. The less a cause says, the more is asked.
    fn resembles(&self, other: &Example) -> bool {
        let is_same_way = self.way == other.way;
        let is_nested = self.footprint.includes(&other.footprint) || other.footprint.includes(&self.footprint);
        match () {
            _ if self.reduced.case == other.reduced.case || self.cause.is_complete() => true,
            _ if self.cause.is_about_values() => {
                let shares_suspect_code = !self.suspect_code.common(&other.suspect_code).is_empty();
                let is_on_path = match () {
                    _ if self.cause.is_empty() => self.footprint == other.footprint,
                    _ if self.cause == other.cause => is_nested,
                    _ => other.footprint.includes(&self.footprint),
                };
                is_same_way && (shares_suspect_code || (is_on_path && self.suspect_code == other.suspect_code))
            }
            _ => is_same_way || is_nested,
        }
    }
}

impl Group {
    fn new(example: Example, pile: Pile) -> Group {
        Group {
            cause: example.cause.clone(),
            verdict: example.verdict,
            symptoms: vec![(pile.symptom(), pile.way()), (example.symptom, example.way)],
            common_code: pile.footprint.clone(),
            examples: vec![example],
            piles: vec![pile],
        }
    }

    fn has_symptom(&self, symptom: Symptom) -> bool {
        self.symptoms.iter().any(|(known, _)| *known == symptom)
    }

    fn explains(&self, other: &Group) -> bool {
        let has_same_symptoms = other.examples.iter().all(|example| self.has_symptom(example.symptom));
        let is_familiar = |theirs: &Example| self.examples.iter().any(|own| own.resembles(theirs));
        // A guarded example has kept an odd value because it passes without it, so no lesser cause accounts for that.
        let is_apart = self.cause != other.cause && other.examples.iter().any(|example| example.was_guarded);
        !is_apart && self.cause.explains(&other.cause, has_same_symptoms) && other.examples.iter().all(is_familiar)
    }

    /// Whether a pile can be counted here without being reduced. Once no more can be, less is asked of its suspects.
    /// `is_of_known_sort` says that others like it have been reduced.
    fn accounts_for(&self, pile: &Pile, is_of_known_sort: bool, is_exhausted: bool) -> bool {
        let (symptom, has_traits) = (pile.symptom(), !self.cause.is_empty());
        let fits = self.has_symptom(symptom) || (symptom.kind == Kind::Hang && has_traits);
        let goes_alike = self.symptoms.contains(&(symptom, pile.way())) && pile.footprint.includes(&self.common_code);
        let is_proven = has_traits || self.examples.len() >= ENOUGH_EXAMPLES;
        let is_alike = self.cause.is_of_program() == pile.suspects.is_of_program();
        let is_trusted = pile.suspects.len() + usize::from(is_of_known_sort) > 1 && is_proven && is_alike;
        // A finding is ranked and ignored by its reach, so a plainer pile must get to be its example.
        let is_no_plainer = self.examples.iter().any(|example| example.reach <= pile.reach);
        is_no_plainer
            && self.cause.is_among(&pile.suspects, fits)
            && ((fits && symptom.kind.is_slow()) || (goes_alike && (is_trusted || is_exhausted)))
    }

    fn absorb(&mut self, other: Group) {
        if other.verdict < self.verdict {
            self.verdict = other.verdict;
            self.examples.clear();
        }
        self.piles.extend(other.piles);
        self.symptoms.extend(other.symptoms);
        self.common_code = self.common_code.common(&other.common_code);
        self.examples.extend(other.examples.into_iter().filter(|_| self.verdict == other.verdict));
    }
}

/// The piles in the order of work, each with whether enough of its sort come before it.
fn in_order(mut piles: Vec<Pile>) -> Vec<(bool, Pile)> {
    let is_same_sort = |a: &Pile, b: &Pile| {
        (a.verdict(), &a.suspects, a.symptom(), a.way()) == (b.verdict(), &b.suspects, b.symptom(), b.way())
    };
    let mut ranks = Vec::new();
    for sort in piles.chunk_by_mut(is_same_sort) {
        sort.sort_by_cached_key(|pile| (pile.reach, pile.example.case.size()));
        ranks.extend((0..sort.len()).map(|rank| rank >= PILES_OF_A_SORT));
    }
    let mut ranked: Vec<(bool, Pile)> = ranks.into_iter().zip(piles).collect();
    ranked.sort_by_key(|(is_later, pile)| (pile.verdict(), *is_later));
    ranked
}

impl Triage<'_> {
    /// Whether a pile has more to it than a group whose cause says little: an odd value that it needs, or code that no
    /// passing case runs, and none of the group's examples.
    fn may_be_another_bug(&mut self, pile: &mut Pile, group: &Group) -> Result<bool> {
        if !group.cause.is_about_values() || pile.symptom().kind.is_slow() {
            return Ok(false);
        }
        let own = self.suspect_code(&pile.footprint);
        let runs_other_code =
            !own.is_empty() && group.examples.iter().all(|one| one.suspect_code.common(&own).is_empty());
        Ok(self.needs_more_than(pile, &group.cause)? || runs_other_code)
    }

    /// The groups, and the piles that were past the limits of reduction.
    pub(super) fn group(&mut self, piles: Vec<Pile>) -> Result<(Vec<Group>, Vec<Pile>)> {
        let (mut groups, mut left_over) = (Vec::<Group>::new(), Vec::new());
        let is_subject = self.rules.members[self.member].is_subject;
        let mut reductions = if is_subject { MOST_REDUCTIONS } else { MOST_REDUCTIONS_OF_OTHERS };
        let (mut slow_reductions, mut slips) = (MOST_SLOW_REDUCTIONS, if is_subject { MOST_SLIPS } else { 0 });
        // Reducing and confirming a hang takes seconds, which an engine that only votes is not worth.
        let is_worth_reducing = |pile: &Pile| is_subject || pile.symptom().kind != Kind::Hang;
        for (is_of_known_sort, mut pile) in in_order(piles) {
            let is_exhausted = reductions == 0 || (pile.symptom().kind.is_slow() && slow_reductions == 0);
            // The likeliest of the groups that it could slip into decides which of its cases is reduced.
            let accounts = |group: &Group, pile: &Pile| group.accounts_for(pile, is_of_known_sort, is_exhausted);
            let alike = groups.iter_mut().filter(|group| group.accounts_for(&pile, true, true));
            let mut known = alike.max_by_key(|group| (accounts(group, &pile), group.cause.len()));
            if let Some(group) = &known
                && ((slips > 0 && !is_exhausted && self.may_be_another_bug(&mut pile, group)?)
                    || !accounts(group, &pile))
            {
                known = None;
            }
            if let Some(group) = known {
                group.piles.push(pile);
            } else if is_exhausted || !is_worth_reducing(&pile) {
                left_over.push(pile);
            } else {
                let example = self.shrink(&pile, slips > 0)?;
                reductions -= 1;
                slow_reductions = slow_reductions.saturating_sub(example.symptom.kind.is_slow().into());
                let (was_guarded, known) = (example.was_guarded, groups.len());
                add(&mut groups, Group::new(example, pile));
                slips -= usize::from(was_guarded && groups.len() > known);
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
