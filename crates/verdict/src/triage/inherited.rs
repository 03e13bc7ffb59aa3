//! Recognises a new finding that a fault of the accepted code accounts for.
//!
//! A fix lets cases get further than they did, and there they meet the faults that it did not mend.

use anyhow::Result;
use polyjury_case::{Case, Completion, Outcome};

use super::Triage;
use super::shrink::MOST_SLOW_TRIALS;
use crate::Age;
use crate::comparison::Comparison;
use crate::disagreement::Disagreement;
use crate::reduce::without_an_inner_step;

/// The first step that ends otherwise than expected, if it returns where it should throw.
fn missed_exception(expected: &Outcome, actual: &Outcome) -> Option<usize> {
    let (expected, actual) = (expected.observation()?, actual.observation()?);
    let mut steps = expected.completions.iter().zip(&actual.completions).enumerate();
    let (position, first) = steps.find(|(_, (expected, actual))| expected != actual)?;
    matches!(first, (Completion::Throw(_), Completion::Return(_))).then_some(position)
}

/// Past an exception that both versions miss, a program is in a state that the specification does not describe.
fn runs_past_old_miss(Comparison { case, expected, actual, accepted, .. }: Comparison<'_>) -> bool {
    let formerly = accepted.and_then(|accepted| missed_exception(expected, accepted));
    case.is_program() && formerly.is_some() && formerly == missed_exception(expected, actual)
}

impl Triage<'_> {
    pub(super) fn is_inherited(&mut self, disagreement: &Disagreement) -> Result<bool> {
        if !self.age.is_new() {
            return Ok(false);
        }
        let comparison = disagreement.comparison(self.rules.latitude);
        if runs_past_old_miss(comparison) {
            return Ok(true);
        }
        // The simpler cases are judged as they would be with no accepted code.
        let (age, known) = (std::mem::replace(&mut self.age, Age::Unknown), std::mem::take(&mut self.known));
        let simpler = match comparison.was_wrong(self.rules) {
            true => self.reduced_alike(disagreement),
            false => self.without_idle_step(disagreement),
        };
        (self.age, self.known) = (age, known);
        let Some(case) = simpler? else { return Ok(false) };
        Ok(self.run_accepted(&[&case])? == Some(self.lab.run(self.member, &[&case])?))
    }

    /// The simplest case that goes wrong in the same way, if there is a simpler one.
    fn reduced_alike(&mut self, disagreement: &Disagreement) -> Result<Option<Case>> {
        let (reference, departure) = (disagreement.reference(), &disagreement.dissent.departure);
        let is_slow = departure.symptom.kind.is_slow();
        let mut trials = if is_slow { MOST_SLOW_TRIALS } else { usize::MAX };
        let reduced = self.reduce_while(disagreement.case.clone(), reference, departure.symptom, |triage, case| {
            trials = trials.saturating_sub(1);
            let keeps_way = is_slow || triage.way_of(reference, case)? == Some(departure.way);
            Ok((trials > 0).then_some(keeps_way))
        })?;
        Ok(Some(reduced.case).filter(|case| *case != disagreement.case))
    }

    /// The case without a step of one of its functions, if it goes wrong just as it does with that step.
    ///
    /// The accepted code may be right only because such a step throws there by mistake. No value is changed, since a
    /// regression on one value often looks like an old fault on another.
    fn without_idle_step(&mut self, disagreement: &Disagreement) -> Result<Option<Case>> {
        let (departure, shorter) = (&disagreement.dissent.departure, without_an_inner_step(&disagreement.case));
        if departure.symptom.kind.is_slow() {
            return Ok(None);
        }
        let departures = self.departures(disagreement.reference(), &Vec::from_iter(&shorter), false)?;
        let mut tried = shorter.into_iter().zip(departures);
        Ok(tried.find_map(|(case, seen)| (seen.as_ref() == Some(departure)).then_some(case)))
    }
}
