//! How one member's outcome departs from the vote.

use polyjury_case::{Builtin, Case, Completion, Difference, Expectation, Invocation, Outcome, Root};
use serde::{Deserialize, Serialize};

use crate::cause::{Trait, divergence};
use crate::{Member, Tally, latitude};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Fault,
    /// The implementations disagree, and the vote does not say who is right.
    Review,
}

/// In the order in which findings are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Crash,
    Value,
    Exception,
    State,
    Hang,
    Effects,
    Shape,
}

/// The form of a disagreement. Reduction keeps it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symptom {
    pub kind: Kind,
    /// For an exception: whether one is expected, and whether one was thrown.
    pub throws: (bool, bool),
}

/// How one outcome departs from another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Departure {
    pub symptom: Symptom,
    pub divergence: Option<Trait>,
    pub both_throw: bool,
}

impl Departure {
    const fn of(kind: Kind) -> Departure {
        Departure { symptom: Symptom { kind, throws: (false, false) }, divergence: None, both_throw: false }
    }

    /// `None` if the outcomes agree, or if either is an abstention.
    pub fn between(builtin: &Builtin, case: &Case, expected: &Outcome, actual: &Outcome) -> Option<Departure> {
        match actual {
            Outcome::Crash(_) => return Some(Departure::of(Kind::Crash)),
            Outcome::Timeout => {
                let is_quick = expected.is_finished() && !latitude::Latitude::of(builtin).may_meet_limit(case);
                return is_quick.then_some(Departure::of(Kind::Hang));
            }
            _ if latitude::Latitude::of(builtin).are_equivalent(case, expected, actual)
                || latitude::Latitude::of(builtin).open_rule(case).is_some() =>
            {
                return None;
            }
            _ => {}
        }
        let both_throw = expected.threw() && actual.threw();
        let (expected, actual) = (expected.observation()?, actual.observation()?);
        let difference = Difference::between(&expected, &actual)?;
        let throws = |side: &Expectation| matches!(side, Expectation::Completion(Completion::Throw(_)));
        let throws = (throws(&difference.expected), throws(&difference.actual));
        let kind = match difference.root {
            _ if case.invocation == Invocation::Shape => Kind::Shape,
            Root::Completion(_) if throws == (false, false) => Kind::Value,
            Root::Completion(_) => Kind::Exception,
            Root::State(_) => Kind::State,
            Root::Order(_) | Root::Event(_) => Kind::Effects,
        };
        Some(Departure {
            symptom: Symptom { kind, throws },
            divergence: divergence(case, &expected.trace, &actual.trace),
            both_throw,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dissent {
    pub verdict: Verdict,
    pub departure: Departure,
    /// A member that has the expected outcome. A crash needs none.
    pub reference: Option<usize>,
}

impl Dissent {
    pub fn of(
        builtin: &Builtin,
        case: &Case,
        members: &[Member],
        outcomes: &[Outcome],
        tally: Option<&Tally>,
        member: usize,
    ) -> Option<Dissent> {
        if matches!(outcomes[member], Outcome::Crash(_)) {
            return Some(Dissent {
                verdict: Verdict::Fault,
                departure: Departure::of(Kind::Crash),
                reference: tally.map(|tally| tally.majority[0]),
            });
        }
        let tally = tally?;
        let mut reference = tally.majority[0];
        let mut is_settled = tally.is_settled;
        if outcomes[member] == Outcome::Timeout {
            let others_finish = (0..members.len())
                .all(|other| other == member || members[other].is_polyfill() || outcomes[other] != Outcome::Timeout);
            (is_settled && others_finish).then_some(())?;
        } else if !tally.differing.contains(&member) {
            // With no majority at all, a subject is in doubt whichever side it is on.
            let is_tied = tally.majority.len() <= tally.minority.len() && members[member].is_subject;
            let engine_side = tally.majority.iter().any(|&voter| voter != member && !members[voter].is_polyfill());
            reference = *tally.minority.first().filter(|_| is_tied && !engine_side)?;
        } else if members[member].is_polyfill() {
            // An engine that sides with the polyfill makes two code bases against the majority.
            let sides_with = |&voter: &usize| {
                !members[voter].is_polyfill()
                    && latitude::Latitude::of(builtin).are_equivalent(case, &outcomes[voter], &outcomes[member])
            };
            is_settled &= !tally.minority.iter().any(sides_with);
        }
        let departure = Departure::between(builtin, case, &outcomes[reference], &outcomes[member])?;
        Some(Dissent {
            verdict: if is_settled { Verdict::Fault } else { Verdict::Review },
            departure,
            reference: Some(reference),
        })
    }
}
