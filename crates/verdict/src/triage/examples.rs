//! Chooses the cases that a finding shows.
//!
//! Reduction gives the smallest case, which is often not the one that a maintainer would recognise: a missing exception on an
//! odd object, where the same bug returns a wrong value for a `Set`. So a much likelier case of the group takes its place.

use anyhow::Result;
use polyjury_case::{Case, print, samples};

use super::Triage;
use super::group::Group;
use crate::disagreement::Disagreement;
use crate::finding::{OtherExample, contrast};
use crate::rarity::RARE;
use crate::rules::Rules;
use crate::{Finding, Verdict};

/// A case must be this many points of rarity likelier than the reduced one to be worth another reduction and confirmation.
const MUCH_LIKELIER: u32 = 10;
/// Besides the main one.
const MOST_OTHERS: usize = 2;
/// A longer call does not fit on a line beside its outcomes.
const LONGEST_CALL: usize = 72;
/// The cases that the search for a source line gets. Each is run with every edit that mends the first.
const MOST_SAMPLES: usize = 8;

impl Triage<'_> {
    fn rarity_of(&self, seen: &Disagreement) -> u32 {
        seen.rarity(self.rules.latitude, &self.norms.oddities(&seen.case))
    }

    /// The finding with another example, if that is much likelier also once it is reduced, and is confirmed.
    fn with_likelier_example(
        &mut self,
        known: &Finding,
        start: &Disagreement,
        group: &Group,
    ) -> Result<Option<Finding>> {
        let (reference, departure, limit) = (start.reference(), &start.dissent.departure, self.rarity_of(start));
        let reduced = self.reduce_while(start.case.clone(), reference, departure.symptom, |triage, case| {
            let seen = triage.vote_on(case)?.filter(|seen| seen.dissent.departure.way == departure.way);
            Ok(Some(seen.is_some_and(|seen| triage.rarity_of(&seen) <= limit)))
        })?;
        let Some((disagreement, proof)) = self.examine(&reduced.case)? else { return Ok(None) };
        let found = self.finding(&disagreement, &group.cause, proof);
        let is_as_good =
            found.doubt.is_none() && found.reach <= known.reach && !self.is_inherited(&disagreement, found.reach)?;
        Ok(is_as_good.then(|| Finding { theme: known.theme.clone(), neighbours: known.neighbours.clone(), ..found }))
    }

    /// Gives a subject's confirmed fault its best examples, and the cases by which its source line is sought.
    pub(super) fn illustrate(&mut self, mut finding: Finding, group: &Group) -> Result<Finding> {
        let Rules { latitude, members, .. } = self.rules;
        if finding.doubt.is_some() || !members[self.member].is_subject || finding.case.is_shape() {
            return Ok(finding);
        }
        let usable = group
            .buckets
            .iter()
            .filter(|bucket| bucket.verdict() == Verdict::Fault && !bucket.symptom().kind.is_slow());
        let with_rank = |seen: &'_ Disagreement| (self.rarity_of(seen), print::call(latitude.builtin, &seen.case));
        let mut ranked = Vec::from_iter(usable.map(|bucket| (with_rank(&bucket.example), &bucket.example)));
        ranked.sort_by_key(|((rarity, call), _)| (*rarity, call.len()));

        let mut others = Vec::new();
        if let Some(((rarity, _), likeliest)) = ranked.first()
            && rarity + MUCH_LIKELIER <= finding.rarity
            && *rarity < RARE
            && let Some(better) = self.with_likelier_example(&finding, likeliest, group)?
        {
            let Finding { call, expected, actual, .. } = std::mem::replace(&mut finding, better);
            others.push(OtherExample { call, expected, actual });
        }
        // The catalogue's ordinary calls have the values of a tutorial, where reduction leaves `0` and `""`.
        let is_of_group = |seed: &Case| {
            group.buckets.iter().any(|bucket| bucket.example.case == *seed || bucket.others.contains(seed))
        };
        let tutorial =
            samples::seeds(latitude.builtin).into_iter().filter(|seed| *seed != finding.case && is_of_group(seed));
        let tutorial = tutorial.min_by_key(|seed| (self.norms.oddities(seed).len(), seed.args().len().abs_diff(1)));
        let tutorial = tutorial.map(|seed| self.vote_on(&seed)).transpose()?.flatten();
        let tutorial =
            tutorial.as_ref().map(|seen| ((self.rarity_of(seen), print::call(latitude.builtin, &seen.case)), seen));
        let mut manners = vec![finding.manner];
        for (is_tutorial, ((rarity, call), seen)) in
            tutorial.iter().map(|one| (true, one)).chain(ranked.iter().map(|one| (false, one)))
        {
            let is_new = (is_tutorial || !manners.contains(&seen.manner())) && *call != finding.call;
            if is_new && others.len() < MOST_OTHERS && call.len() <= LONGEST_CALL && *rarity < finding.rarity.max(RARE)
            {
                let (expected, actual) = contrast(&seen.comparison(latitude));
                others.push(OtherExample { call: call.clone(), expected, actual });
                manners.push(seen.manner());
            }
        }
        finding.other_examples = others;
        let stride = ranked.len().div_ceil(MOST_SAMPLES - 1).max(1);
        let sample = |(_, seen): &(_, &Disagreement)| (seen.case.clone(), seen.outcomes[seen.reference()].clone());
        finding.samples.extend(ranked.iter().step_by(stride).filter(|(_, seen)| seen.case != finding.case).map(sample));
        Ok(finding)
    }
}
