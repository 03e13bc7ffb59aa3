//! Explains a disagreement that depends on earlier cases, such as one from a stale cache.
//!
//! A process runs many cases, and keeps whatever a subject hides in its closures. So here every trial gets a new one.
//! The earlier cases that matter are found by halving, and become the first steps of the case.

use anyhow::Result;
use polyjury_case::Case;

use super::Triage;
use crate::Finding;
use crate::bucket::Bucket;
use crate::comparison::Comparison;
use crate::confirm::Proof;
use crate::disagreement::Disagreement;

/// Each trial starts a process. These bound them for the search among earlier cases, and for the reduction.
const MOST_SEARCH_TRIALS: usize = 60;
const MOST_REDUCTION_TRIALS: usize = 200;
/// More earlier cases than this make a reproducer that nobody would read.
const MOST_EARLIER_CASES: usize = 8;

impl Triage<'_> {
    pub(super) fn forget_history(&mut self) -> Result<()> {
        if self.fresh_trials.is_some() { self.seat().restart() } else { Ok(()) }
    }

    /// Whether a new process that runs the earlier cases first departs on the disagreement's case.
    pub(super) fn shows_after(&mut self, earlier: &[&Case], disagreement: &Disagreement) -> Result<bool> {
        self.seat().restart()?;
        let outcome = self.run(self.member, &[earlier, &[&disagreement.case]].concat())?.pop();
        let comparison = disagreement.comparison(self.rules.latitude);
        Ok(outcome.is_some_and(|outcome| Comparison { actual: outcome.literal(), ..comparison }.departure().is_some()))
    }

    /// A confirmed fault with all the calls that the bucket's case needs. `None` if it needs no others, or none are found.
    pub(super) fn explain_by_history(&mut self, bucket: &Bucket) -> Result<Option<Finding>> {
        let Disagreement { case, .. } = &bucket.example;

        let whole = match self.shows_after(&[], &bucket.example)? {
            true => Some(case.clone()).filter(Case::repeats_builtin),
            false => {
                let plain = case.single_calls().remove(0);
                let earlier = self.needed_history(&plain, &bucket.example)?;
                earlier.and_then(|earlier| earlier.iter().rev().try_fold(case.clone(), |later, one| later.after(one)))
            }
        };
        let Some(whole) = whole else { return Ok(None) };
        let known = std::mem::take(&mut self.known);
        self.fresh_trials = Some(MOST_REDUCTION_TRIALS);
        let finding = self.reduce_afresh(whole);
        (self.known, self.fresh_trials) = (known, None);
        finding
    }

    fn reduce_afresh(&mut self, whole: Case) -> Result<Option<Finding>> {
        let is_confirmed = |(_, proof): &(Disagreement, Proof)| proof.doubt.is_none();
        let Some(unreduced) = self.examine(&whole)?.filter(is_confirmed) else { return Ok(None) };
        let (reference, symptom) = (unreduced.0.reference(), unreduced.0.dissent.departure.symptom);
        let reduced = self.reduce_while(whole, reference, symptom, |_, _| Ok(Some(true)))?;
        let (disagreement, proof) = self.examine(&reduced.case)?.filter(is_confirmed).unwrap_or(unreduced);
        Ok(Some(self.finding(&disagreement, &self.cause_of(&disagreement), proof)))
    }
}

impl<'a> Triage<'a> {
    /// A few earlier cases after which the disagreement shows. `plain` is its own call alone, which is the likeliest.
    fn needed_history<'c>(&mut self, plain: &'c Case, disagreement: &Disagreement) -> Result<Option<Vec<&'c Case>>>
    where
        'a: 'c,
    {
        let case = &disagreement.case;
        if self.shows_after(&[plain], disagreement)? {
            return Ok(Some(vec![plain]));
        }
        let mut earlier: Vec<&Case> = self.history.iter().take_while(|other| *other != case).collect();
        if !self.shows_after(&earlier, disagreement)? {
            return Ok(None);
        }
        // Runs of cases are dropped, each time half as long, the oldest first: the last ones matter most often.
        let (mut run, mut start) = (earlier.len().div_ceil(2), 0);
        for _ in 0..MOST_SEARCH_TRIALS {
            if earlier.len() == 1 || run == 0 {
                break;
            }
            let rest = [&earlier[..start], &earlier[earlier.len().min(start + run)..]].concat();
            if !rest.is_empty() && self.shows_after(&rest, disagreement)? {
                earlier = rest;
            } else {
                start += run;
            }
            if start >= earlier.len() || run >= earlier.len() {
                (run, start) = (if run == 1 { 0 } else { run.div_ceil(2) }, 0);
            }
        }
        Ok(Some(earlier).filter(|earlier| earlier.len() <= MOST_EARLIER_CASES))
    }
}
