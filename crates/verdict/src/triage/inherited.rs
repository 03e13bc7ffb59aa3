//! Recognises a new finding that a fault of the accepted code accounts for.
//!
//! A fix lets cases get further than they did, and there they meet the faults that it did not mend.

use anyhow::Result;
use polyjury_case::{Case, Completion, Outcome};

use super::Triage;
use super::shrink::MOST_SLOW_TRIALS;
use crate::comparison::Comparison;
use crate::disagreement::Disagreement;
use crate::reduce::{without_a_property, without_an_inner_step};
use crate::{Age, Kind, Reach};

/// The accepted code may hang on the cases that a change mends, so it gets only this many at a time.
const CASES_AT_ONCE: usize = 32;

/// Whether going wrong in the kind `now` spoils nothing that was right in an outcome that went wrong as `before`.
///
/// An outcome is compared by its results, then by the state of its inputs, and then by its effects.
fn is_no_worse(now: Kind, before: Kind) -> bool {
    match before {
        _ if now.is_slow() || matches!(now, Kind::Leak | Kind::Shape) => false,
        Kind::Crash | Kind::Hang | Kind::Exception | Kind::Value => true,
        Kind::Accuracy => now == Kind::Accuracy,
        Kind::State => matches!(now, Kind::State | Kind::Effects),
        Kind::Effects => now == Kind::Effects,
        Kind::Leak | Kind::Shape => false,
    }
}

/// The first step that ends otherwise than expected, if it returns where it should throw.
fn missed_exception(expected: &Outcome, actual: &Outcome) -> Option<usize> {
    let (expected, actual) = (expected.observation()?, actual.observation()?);
    let mut steps = expected.completions.iter().zip(&actual.completions).enumerate();
    let (position, first) = steps.find(|(_, (expected, actual))| expected != actual)?;
    matches!(first, (Completion::Throw(_), Completion::Return(_))).then_some(position)
}

/// Whether a call now throws where the accepted code missed an exception, and only leaves something wrong behind.
fn throws_at_last(comparison: Comparison<'_>) -> bool {
    let now = Comparison { accepted: None, ..comparison }.departure().map(|departure| departure.symptom.kind);
    let was_missed = comparison.accepted.is_some_and(|old| missed_exception(comparison.expected, old).is_some());
    was_missed && matches!(now, Some(Kind::State | Kind::Effects))
}

/// Past an exception that both versions miss, a program is in a state that the specification does not describe.
fn runs_past_old_miss(Comparison { case, expected, actual, accepted, .. }: Comparison<'_>) -> bool {
    let formerly = accepted.and_then(|accepted| missed_exception(expected, accepted));
    case.is_program() && formerly.is_some() && formerly == missed_exception(expected, actual)
}

impl Triage<'_> {
    pub(super) fn is_inherited(&mut self, disagreement: &Disagreement, reach: Reach) -> Result<bool> {
        if !self.age.is_new() {
            return Ok(false);
        }
        let comparison = disagreement.comparison(self.rules.latitude);
        let before = comparison.former_kind(self.rules);
        let is_no_worse = before.is_some_and(|before| is_no_worse(disagreement.kind(), before));
        let follows_old_miss = runs_past_old_miss(comparison) || throws_at_last(comparison);
        if follows_old_miss || (is_no_worse && self.mends_a_case(disagreement.reference())?) {
            return Ok(true);
        }
        // The simpler cases are judged as they would be with no accepted code.
        let (age, known) = (std::mem::replace(&mut self.age, Age::Unknown), std::mem::take(&mut self.known));
        let simpler = match before {
            Some(_) => self.reduced_alike(disagreement),
            None => self.without_shield(disagreement, reach),
        };
        (self.age, self.known) = (age, known);
        let Some(case) = simpler? else { return Ok(false) };
        Ok(self.run_accepted(&[&case])? == Some(self.run(self.member, &[&case])?))
    }

    /// Whether the change is a fix: on some case it puts a wrong part of the outcome right, and makes nothing else wrong.
    fn mends_a_case(&mut self, reference: usize) -> Result<bool> {
        if let Some(known) = self.mends_a_case {
            return Ok(known);
        }
        let (rules, quick) = (self.rules, Vec::from_iter(self.history.iter().filter(|case| !case.may_loop_long())));
        // The cases that were kept because the two versions differ are the last of a suite.
        for cases in quick.rchunks(CASES_AT_ONCE) {
            let Some(accepted) = self.run_accepted(cases)? else { break };
            let own = self.run(self.member, cases)?;
            for ((&case, old), new) in cases.iter().zip(&accepted).zip(&own).filter(|((_, old), new)| old != new) {
                let expected = &self.run(reference, &[case])?[0];
                let departs = |actual, accepted| {
                    let comparison = Comparison { latitude: rules.latitude, case, expected, actual, accepted };
                    comparison.departure().is_some_and(|departure| !rules.ignores(departure.symptom.kind))
                };
                if new.is_finished() && departs(old, Some(new)) && !departs(new, Some(old)) {
                    return Ok(*self.mends_a_case.insert(true));
                }
            }
        }
        Ok(*self.mends_a_case.insert(false))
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

    /// The case without one part, if it goes wrong just as it does with that part.
    ///
    /// The accepted code may be right only because a step of a function throws there by mistake, or because a hostile
    /// object's property leads it astray. No value is changed, since a regression on one value often looks like an old
    /// fault on another.
    fn without_shield(&mut self, disagreement: &Disagreement, reach: Reach) -> Result<Option<Case>> {
        let (departure, mut shorter) = (&disagreement.dissent.departure, without_an_inner_step(&disagreement.case));
        if reach == Reach::Hostile {
            shorter.extend(without_a_property(&disagreement.case));
        }
        if departure.symptom.kind.is_slow() {
            return Ok(None);
        }
        let departures = self.departures(disagreement.reference(), &Vec::from_iter(&shorter), false)?;
        let mut tried = shorter.into_iter().zip(departures);
        Ok(tried.find_map(|(case, seen)| (seen.as_ref() == Some(departure)).then_some(case)))
    }
}
