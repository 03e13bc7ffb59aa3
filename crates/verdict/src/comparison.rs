//! Holds one outcome against the expected one, to find what is left after latitude and the accepted code.

use polyjury_case::print::member;
use polyjury_case::{Case, Completion, Difference, Event, Expectation, Key, Observation, Outcome, Root};

use crate::accepted::without_accepted;
use crate::aspect::Aspect;
use crate::cause::divergence;
use crate::departure::{Departure, Kind, Symptom};
use crate::latitude::{Inaccuracy, Latitude, Requirement};
use crate::rules::Rules;
use crate::way::Way;

/// One member's outcome on a case, beside those that it is held against.
#[derive(Clone, Copy)]
pub struct Comparison<'a> {
    pub latitude: Latitude<'a>,
    pub case: &'a Case,
    pub expected: &'a Outcome,
    pub actual: &'a Outcome,
    /// The outcome of the accepted code, where only new disagreements count.
    pub accepted: Option<&'a Outcome>,
}

/// The case ends with its chain of jobs, so the slower side may not have got as far.
fn differ_in_timing(case: &Case, expected: &Observation, actual: &Observation) -> bool {
    if !case.counts_jobs() {
        return false;
    }
    let nodes = case.nodes();
    let is_of_input =
        |event: &&Event| event.job().is_none() && nodes.get(event.node).is_some_and(|(slot, _)| slot.step.is_none());
    let [expected, actual] = [expected, actual].map(|seen| seen.trace.iter().filter(is_of_input));
    expected.zip(actual).all(|(one, other)| (one.node, &one.action) == (other.node, &other.action))
}

impl Comparison<'_> {
    /// The expected observation, and the actual one with all that is accepted or allowed undone.
    pub fn observations(&self) -> Option<(Observation, Observation)> {
        let (expected, mut actual) = (self.expected.observation()?, self.actual.observation()?);
        if let Some(accepted) = self.accepted.and_then(Outcome::observation) {
            actual = without_accepted(actual, &accepted, &expected);
        }
        // A rule is about the call, and neither excuses a leak nor is spoiled by one.
        let leaks = std::mem::replace(&mut actual.leaks, expected.leaks.clone());
        let remainder = self.latitude.remainder(self.case, &expected, actual);
        let remainder = self.latitude.beyond_data(self.case, &expected, remainder);
        Some((expected, Observation { leaks, ..remainder }))
    }

    pub fn inaccuracy(&self) -> Option<Inaccuracy> {
        let (expected, actual) = self.observations()?;
        self.latitude.inaccuracy(self.case, &expected, &actual)
    }

    pub fn requirement(&self) -> Option<Requirement> {
        let (expected, actual) = self.observations()?;
        self.latitude.requirement(self.case, &expected, &actual)
    }

    /// How the accepted code gets the case wrong, if it does in a kind that counts.
    pub fn former_kind(&self, rules: Rules<'_>) -> Option<Kind> {
        let before = Comparison { actual: self.accepted?, accepted: None, ..*self }.departure()?;
        Some(before.symptom.kind).filter(|&kind| !rules.ignores(kind))
    }

    pub fn was_wrong(&self, rules: Rules<'_>) -> bool {
        self.former_kind(rules).is_some()
    }

    /// `None` if there is nothing to hold against the member.
    pub fn departure(&self) -> Option<Departure> {
        let fails_alike = |accepted: &Outcome| match (accepted, self.actual) {
            (Outcome::Crash(_), Outcome::Crash(_)) => true,
            _ => accepted == self.actual,
        };
        match self.actual {
            _ if self.accepted.is_some_and(fails_alike) => None,
            actual if actual.compilation_failure().is_some() && !self.expected.is_finished() => None,
            Outcome::Crash(_) => Some(Departure::of_crash(self.actual)),
            Outcome::Unsupported | Outcome::Unasked | Outcome::Abandoned | Outcome::Open(_) | Outcome::Limit(_) => None,
            _ if !self.expected.is_finished() || self.expected == self.actual => None,
            _ if self.latitude.open_rule(self.case).is_some() => None,
            Outcome::Timeout => (!self.latitude.may_meet_limit(self.case)).then_some(Departure::of(Kind::Hang)),
            Outcome::Unreadable(_) | Outcome::Finished(_) => self.between_observations(),
        }
    }

    fn between_observations(&self) -> Option<Departure> {
        // What cannot be read or described is still not what was expected.
        let unknown = Departure::of(if self.case.is_shape() { Kind::Shape } else { Kind::Value });
        let Some((expected, actual)) = self.observations() else { return Some(unknown) };
        let Some(difference) = Difference::between(&expected, &actual) else {
            let is_same = Observation { leaks: expected.leaks.clone(), ..actual } == expected;
            return (!is_same).then_some(unknown);
        };
        let throws = |side: &Expectation| matches!(side, Expectation::Completion(Completion::Throw(_)));
        let throws = (throws(&difference.expected), throws(&difference.actual));
        let kind = match difference.root {
            Root::Leak => Kind::Leak,
            _ if self.case.is_shape() => Kind::Shape,
            Root::Completion(_) if throws != (false, false) => Kind::Exception,
            Root::Completion(_) if self.latitude.inaccuracy(self.case, &expected, &actual).is_some() => Kind::Accuracy,
            Root::Completion(_) => Kind::Value,
            Root::State(_) => Kind::State,
            Root::Order(_) | Root::Event(_) => Kind::Effects,
        };
        let divergence = match &difference.actual {
            Expectation::Leak(Some(leak)) => {
                let key = if matches!(leak.key, Key::Index(_)) { "[i]".to_owned() } else { member(&leak.key) };
                Some((format!("{}{key}", leak.owner), Aspect::Written))
            }
            _ if self.case.is_instance_shape() => Some(("an instance".to_owned(), Aspect::OwnFields)),
            _ => divergence(self.case, &expected.trace, &actual.trace),
        };
        let both_throw = self.expected.threw() && self.actual.threw();
        let changes_course = !matches!(difference.root, Root::Event(_) | Root::Leak);
        let is_in_timing = matches!(difference.root, Root::Order(_)) && differ_in_timing(self.case, &expected, &actual);
        let (symptom, way) = (Symptom { kind, throws, is_in_timing, site: None }, Way::of(&difference, &expected));
        Some(Departure { symptom, way, divergence, both_throw, changes_course })
    }
}
