//! Checks faults against an engine that follows the specification step by step.
//!
//! Engines copy each other's shortcuts, so a majority can be wrong. That engine is too slow to run every case, so it
//! runs the reduced ones, and then all that would share the fate of one that it doubts.

use anyhow::Result;
use polyjury_case::{Case, Difference, Outcome};

use crate::disagreement::{Disagreement, Rules};
use crate::{Kind, Lab, SECOND_OPINION};

/// Whether a third outcome first departs from the expected one just as the actual one does.
fn departs_alike(expected: &Outcome, actual: &Outcome, third: &Outcome) -> bool {
    let departure = |other: &Outcome| Difference::between(&expected.observation()?, &other.literal().observation()?);
    // Steps that never end overflow the stack, and each engine has its own error for that.
    let overflows = |outcome: &Outcome| outcome.is_limit() || matches!(outcome, Outcome::Crash(_));
    let gives_up = overflows(actual) || actual.threw_like_a_limit();
    (gives_up && overflows(third)) || departure(third).is_some_and(|seen| Some(seen) == departure(actual))
}

pub fn backs(disagreement: &Disagreement, rules: Rules<'_>, lab: &mut dyn Lab) -> Result<bool> {
    let is_a_matter_of_steps = !matches!(disagreement.kind(), Kind::Shape | Kind::Crash | Kind::Hang | Kind::Leak);
    if !is_a_matter_of_steps || rules.members[disagreement.member].family == SECOND_OPINION {
        return Ok(false);
    }
    let [expected, actual] = [disagreement.reference(), disagreement.member].map(|at| &disagreement.outcomes[at]);
    Ok(lab.second_opinion(&[&disagreement.case])?.first().is_some_and(|third| departs_alike(expected, actual, third)))
}

/// For each case, whether the second opinion is with the member against the reference.
pub fn backs_each(cases: &[&Case], [reference, member]: [usize; 2], lab: &mut dyn Lab) -> Result<Vec<bool>> {
    let (expected, actual, opinions) =
        (lab.run(reference, cases)?, lab.run(member, cases)?, lab.second_opinion(cases)?);
    let is_backed = |at: usize| opinions.get(at).is_some_and(|third| departs_alike(&expected[at], &actual[at], third));
    Ok((0..cases.len()).map(is_backed).collect())
}
