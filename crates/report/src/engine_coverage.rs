//! How much of a built-in's code its cases reach, in an engine's own build.

use polyjury_case::Source;
use serde::{Deserialize, Serialize};

use crate::{Branches, Target, count, grouped};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct EngineCoverage {
    /// The functions that all its ordinary calls enter and those that these call, less the helpers that much of the engine shares.
    pub functions: Vec<String>,
    /// The edges of their control-flow graphs.
    pub edges: Branches,
    /// Their lines of which no edge was taken, each as `file:line`.
    pub unreached_lines: Vec<String>,
}

/// In a gate between two builds.
pub(crate) fn compared_in_words<'a>(targets: impl Iterator<Item = &'a Target>) -> Option<String> {
    let of_builds = targets.filter(|target| target.engine_coverage.is_some());
    let compared: usize =
        of_builds.filter_map(|target| target.yields.get(&Source::Change)).map(|own| own.candidates).sum();
    (compared > 0).then(|| {
        format!("{} run on both builds; the vote had the ordinary ones and those that differ", count(compared, "case"))
    })
}

pub(crate) fn in_words<'a>(targets: impl Iterator<Item = &'a Target>) -> Option<String> {
    let all = Vec::from_iter(targets.filter_map(|target| target.engine_coverage.as_ref()));
    let [covered, total] = [all.iter().map(|one| one.edges.covered).sum(), all.iter().map(|one| one.edges.total).sum()];
    let lines = count(all.iter().map(|one| one.unreached_lines.len()).sum(), "line");
    (total > 0).then(|| {
        format!(
            "{} of {} edges taken in the built-ins' own code, and {lines} not reached",
            grouped(covered),
            grouped(total)
        )
    })
}
