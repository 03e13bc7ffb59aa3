//! A confirmed disagreement, described for people.

use polyjury_case::print::{Check, Describer, Fidelity, Program};
use polyjury_case::{Builtin, Case, Difference, Outcome, Root, Slot, stable_hash};

use crate::cause::Cause;
use crate::dissent::Dissent;
use crate::{Kind, Member, Verdict, latitude};

#[derive(Clone, Debug)]
pub struct Finding {
    /// Made from the implementation's name, the built-in and the cause, so that it does not depend on the seed.
    pub id: String,
    pub member: usize,
    pub verdict: Verdict,
    pub kind: Kind,
    pub cause: String,
    /// Equal for findings that may share a cause across built-ins.
    pub aspects: String,
    pub case: Case,
    pub call: String,
    pub expected: String,
    pub actual: String,
    /// The first event in which the expected and the actual trace differ.
    pub first_effect: Option<(String, String)>,
    /// Each member's outcome, in words.
    pub outcomes: Vec<String>,
    /// The members that have the expected outcome.
    pub agreeing: Vec<usize>,
    /// The expected outcome and the member's.
    pub(crate) compared: [Outcome; 2],
    /// Whether the second opinion is with the member.
    pub is_backed: bool,
    pub cases: usize,
    pub check: Check,
    /// Whether every conforming engine must pass the check exactly as it is written.
    pub is_exact: bool,
    pub culprits: Vec<Slot>,
    pub neighbours: Vec<Case>,
}

/// The outcomes of one reduced case, and what the vote made of them.
pub(crate) struct Hearing<'a> {
    pub builtin: &'a Builtin,
    pub case: &'a Case,
    pub outcomes: &'a [Outcome],
    pub member: usize,
    pub dissent: Dissent,
}

impl Hearing<'_> {
    pub fn agreeing(&self) -> Vec<usize> {
        let agrees = |other: usize| {
            self.dissent.reference.is_some_and(|reference| {
                latitude::Latitude::of(self.builtin).are_equivalent(
                    self.case,
                    &self.outcomes[reference],
                    &self.outcomes[other],
                )
            })
        };
        (0..self.outcomes.len()).filter(|&other| agrees(other)).collect()
    }

    /// The expected outcome and another, each in words that show how they differ.
    fn contrast(&self, outcome: &Outcome) -> (String, String) {
        let describer = Describer::new(self.case);
        let alone = |outcome: &Outcome| match outcome {
            Outcome::Finished(_) => outcome.observation().map_or_else(String::new, |seen| describer.summary(&seen)),
            Outcome::Unsupported => "abstains: lacks a feature".to_owned(),
            Outcome::Open => "abstains: left open by the specification".to_owned(),
            Outcome::Limit => "abstains: met a limit".to_owned(),
            Outcome::Timeout => "does not finish".to_owned(),
            Outcome::Crash(how) => format!("crashes ({how})"),
        };
        let Some(expected) = self.dissent.reference.map(|reference| &self.outcomes[reference]) else {
            return ("no crash".to_owned(), alone(outcome));
        };
        let contrast = expected.observation().zip(outcome.observation()).and_then(|(expected, actual)| {
            Some(describer.difference(&Difference::between(&expected, &actual)?, &expected, &actual))
        });
        contrast.unwrap_or_else(|| (alone(expected), alone(outcome)))
    }

    fn first_effect(&self) -> Option<(String, String)> {
        let (expected, actual) =
            (self.outcomes[self.dissent.reference?].observation()?, self.outcomes[self.member].observation()?);
        let Root::Order(at) = Difference::in_trace(&expected.trace, &actual.trace)?.root else { return None };
        let event = |trace: &[polyjury_case::Event]| {
            trace.get(at).map_or("nothing more".to_owned(), |event| Describer::new(self.case).event(event))
        };
        Some((event(&expected.trace), event(&actual.trace)))
    }

    pub fn finding(&self, members: &[Member], cause: &Cause, check: Check, fidelity: Fidelity) -> Finding {
        let (expected, actual) = self.contrast(&self.outcomes[self.member]);
        let agreeing = self.agreeing();
        let in_words =
            |(other, outcome)| if agreeing.contains(&other) { expected.clone() } else { self.contrast(outcome).1 };
        let observation = self.dissent.reference.and_then(|reference| self.outcomes[reference].observation());
        Finding {
            id: format!(
                "{:012x}",
                stable_hash(&format!("{}\n{}\n{cause}", members[self.member].name, self.builtin.name)) >> 16
            ),
            member: self.member,
            verdict: self.dissent.verdict,
            kind: self.dissent.departure.symptom.kind,
            cause: cause.to_string(),
            aspects: cause.aspects(),
            case: self.case.clone(),
            call: Program::new(self.builtin, self.case, fidelity).one_line(),
            first_effect: self.first_effect(),
            outcomes: self.outcomes.iter().enumerate().map(in_words).collect(),
            is_exact: observation
                .is_some_and(|expected| latitude::Latitude::of(self.builtin).is_exact(self.case, &expected)),
            compared: [self.dissent.reference.unwrap_or(self.member), self.member].map(|at| self.outcomes[at].clone()),
            is_backed: false,
            cases: 0,
            culprits: Vec::new(),
            neighbours: Vec::new(),
            agreeing,
            expected,
            actual,
            check,
        }
    }
}
