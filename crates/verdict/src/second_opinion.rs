//! Checks faults against an engine that follows the specification step by step.
//!
//! Engines copy each other's shortcuts, so a majority can be wrong. That engine is too slow to run every case, so it
//! runs only the reduced ones. It can turn a fault into a finding for review, and never makes one.

use anyhow::Result;
use polyjury_case::{Case, Difference, Outcome};

use crate::{Finding, Kind, Lab, Verdict};

/// Whether a third outcome first departs from the expected one just as the actual one does.
fn departs_alike([expected, actual]: &[Outcome; 2], third: &Outcome) -> bool {
    let departure = |other: &Outcome| Difference::between(&expected.observation()?, &other.observation()?);
    departure(third).is_some_and(|seen| Some(seen) == departure(actual))
}

pub fn consult<'f>(findings: impl Iterator<Item = &'f mut Finding>, lab: &mut dyn Lab) -> Result<()> {
    let is_a_matter_of_steps = |kind: Kind| !matches!(kind, Kind::Shape | Kind::Crash | Kind::Hang);
    let mut faults: Vec<&mut Finding> =
        findings.filter(|finding| finding.verdict == Verdict::Fault && is_a_matter_of_steps(finding.kind)).collect();
    let cases: Vec<&Case> = faults.iter().map(|finding| &finding.case).collect();
    let opinions = if cases.is_empty() { Vec::new() } else { lab.second_opinion(&cases)? };
    for (finding, opinion) in faults.iter_mut().zip(opinions) {
        if departs_alike(&finding.compared, &opinion) {
            (finding.verdict, finding.is_backed) = (Verdict::Review, true);
        }
    }
    Ok(())
}
