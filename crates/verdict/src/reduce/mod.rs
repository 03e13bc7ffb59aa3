//! Shrinks a case to a fixpoint while the same disagreement holds.
//!
//! A case is simpler if it has fewer oddities, and among equals if it is smaller. So reduction may put an ordinary
//! value in place of a shorter but awkward one: `[1]` for `null`.

mod candidates;
mod steps;
mod twins;
mod weight;

use anyhow::Result;
use polyjury_case::Case;

use self::candidates::Candidate;
pub use self::candidates::without_a_property;
pub use self::candidates::without_effects;
pub use self::steps::without_an_inner_step;
pub use self::twins::twins;
use crate::cause::{Cause, Norms};

/// Candidates go to the engines in batches that grow, since the first few usually succeed.
const FIRST_BATCH: usize = 6;
const MOST_TRIALS: usize = 2500;
const MOST_NEIGHBOURS: usize = 24;

pub struct Reduced {
    pub case: Case,
    /// Simpler cases that no longer show the disagreement.
    pub neighbours: Vec<Case>,
}

/// `first_holding` gives the position of the first case that still shows the disagreement.
pub fn reduce(
    norms: &Norms,
    mut case: Case,
    mut first_holding: impl FnMut(&[&Case]) -> Result<Option<usize>>,
) -> Result<Reduced> {
    let (norms, mut trials, mut resume) = (norms.of_callee(&case), 0, 0);
    loop {
        let oddities = norms.oddities(&case);
        let (limit, suspects) = (weight::of(norms, &case, &oddities), Cause::in_inputs(&case, &oddities));
        let closed_up = candidates::closed_up(norms, &case);
        let is_simpler = |candidate: &Case| {
            let oddities = norms.oddities(candidate);
            weight::of(norms, candidate, &oddities) < limit
                && (closed_up.contains(candidate) || suspects.may_become(&Cause::in_inputs(candidate, &oddities)))
                && candidate.validate().is_ok()
        };
        let mut candidates = candidates::of(norms, &case);
        candidates.extend(closed_up.iter().cloned().map(Candidate::Whole));
        // Candidates that failed before the last success will most likely fail again, so they go last.
        let count = candidates.len();
        candidates.rotate_left(resume.min(count));
        let make = |(position, candidate): (usize, Candidate)| Some((position, candidate.made_from(&case)?));
        let mut simpler = candidates.into_iter().enumerate().filter_map(make).filter(|(_, made)| is_simpler(made));
        let (mut neighbours, mut size) = (Vec::new(), FIRST_BATCH);
        loop {
            let batch: Vec<(usize, Case)> = simpler.by_ref().take(size).collect();
            trials += batch.len();
            if batch.is_empty() || trials > MOST_TRIALS {
                neighbours.truncate(MOST_NEIGHBOURS);
                return Ok(Reduced { case, neighbours });
            }
            if let Some(first) = first_holding(&batch.iter().map(|(_, candidate)| candidate).collect::<Vec<_>>())? {
                resume = (resume.min(count) + batch[first].0) % count;
                case = batch[first].1.clone();
                break;
            }
            neighbours.extend(batch.into_iter().map(|(_, candidate)| candidate));
            size *= 3;
        }
    }
}
