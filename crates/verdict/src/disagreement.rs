//! One case on which one member departs from the vote, with all that was seen of it.

use polyjury_case::{Case, Completion, Difference, Outcome};

use crate::Role;
use crate::aspect::Oddity;
use crate::comparison::Comparison;
use crate::departure::{Kind, Symptom};
use crate::judge::Dissent;
use crate::latitude::Latitude;
use crate::rarity::rarity;
use crate::rules::Rules;
use crate::way::Way;

#[derive(Clone)]
pub struct Disagreement {
    pub case: Case,
    pub member: usize,
    /// One for each member.
    pub outcomes: Vec<Outcome>,
    pub dissent: Dissent,
    /// The outcome of the member's accepted code, if the disagreement is new since then.
    pub accepted: Option<Outcome>,
    /// Whether it took the second opinion to settle the expected outcome.
    pub needed_opinion: bool,
}

impl Disagreement {
    pub fn new(case: &Case, member: usize, outcomes: &[Outcome], dissent: Dissent) -> Disagreement {
        // The case has been judged, so it is not open, whatever some engine said.
        let as_voted = |outcome: &Outcome| if outcome.is_open() { outcome.literal().clone() } else { outcome.clone() };
        let (case, outcomes) = (case.clone(), outcomes.iter().map(as_voted).collect());
        Disagreement { case, member, outcomes, dissent, accepted: None, needed_opinion: false }
    }

    pub fn kind(&self) -> Kind {
        self.dissent.departure.symptom.kind
    }

    /// Two examples of one finding differ enough to be shown if this does.
    pub fn manner(&self) -> (Symptom, Way) {
        (self.dissent.departure.symptom, self.dissent.departure.way)
    }

    pub fn rarity(&self, latitude: Latitude<'_>, oddities: &[Oddity]) -> u32 {
        let sides = self.comparison(latitude).observations();
        let difference = sides.as_ref().and_then(|(expected, actual)| Difference::between(expected, actual));
        let result = match sides.as_ref().and_then(|(expected, _)| expected.completions.get(self.case.focus)) {
            Some(Completion::Return(result)) => Some(result),
            _ => None,
        };
        let difference = difference.as_ref().map(|difference| (difference, result));
        rarity(latitude.builtin, (&self.case, oddities), self.dissent.departure.symptom, difference)
    }

    /// The member that has the expected outcome. For a crash that nobody else could run, the member itself.
    pub fn reference(&self) -> usize {
        self.dissent.reference.unwrap_or(self.member)
    }

    pub fn comparison<'a>(&'a self, latitude: Latitude<'a>) -> Comparison<'a> {
        Comparison {
            latitude,
            case: &self.case,
            expected: &self.outcomes[self.reference()],
            actual: self.outcomes[self.member].literal(),
            accepted: self.accepted.as_ref().map(Outcome::literal),
        }
    }

    /// What is new in it since the accepted code, which gave this outcome. `None` if nothing is.
    pub fn since(&self, accepted: Outcome, latitude: Latitude<'_>) -> Option<Disagreement> {
        let mut new = Disagreement { accepted: Some(accepted), ..self.clone() };
        new.dissent.departure = new.comparison(latitude).departure()?;
        Some(new)
    }

    /// Whether the member is a polyfill, and its host's own built-in does not give the expected outcome either.
    pub fn host_departs(&self, Rules { latitude, members, .. }: Rules<'_>) -> bool {
        let Role::Polyfill { host_family, .. } = &members[self.member].role else { return false };
        let departs = |outcome: &Outcome| {
            outcome.is_finished() && !latitude.are_equivalent(&self.case, &self.outcomes[self.reference()], outcome)
        };
        members.iter().zip(&self.outcomes).any(|(engine, outcome)| engine.family == *host_family && departs(outcome))
    }

    /// The members that have the expected outcome.
    pub fn agreeing(&self, latitude: Latitude<'_>) -> Vec<usize> {
        let Some(reference) = self.dissent.reference else { return Vec::new() };
        let agrees =
            |&other: &usize| latitude.are_equivalent(&self.case, &self.outcomes[reference], &self.outcomes[other]);
        (0..self.outcomes.len()).filter(|other| *other != self.member && agrees(other)).collect()
    }
}
