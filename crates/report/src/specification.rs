//! How much of the specification's text for a built-in the suite takes.

use std::collections::BTreeSet;

use polyjury_specification::Coverage;
use serde::{Deserialize, Serialize};

use crate::{Branches, Target, count, grouped};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SpecificationBranches {
    /// In the built-in and in the abstract operations under it, each call site apart.
    pub covered: usize,
    pub total: usize,
    /// Those in the built-in's own steps.
    pub own: Branches,
    /// Each branch counted once, wherever its operation is called.
    pub distinct: Branches,
    /// The branches that no case takes at any call site, the built-in's own first. Those behind one are left out.
    pub missed: Vec<String>,
}

impl SpecificationBranches {
    /// `kept` has the positions of those of the coverage's cases that are in the suite.
    pub fn of(coverage: &Coverage, kept: &[usize]) -> SpecificationBranches {
        let mut branches: Vec<_> = coverage.branches.iter().zip(coverage.sites_taken(kept)).collect();
        let reached: BTreeSet<usize> =
            branches.iter().filter(|(_, taken)| *taken > 0).map(|(branch, _)| branch.decision).collect();
        branches.sort_by_key(|(branch, _)| !branch.is_in_builtin_itself);
        let mut sum = SpecificationBranches::default();
        for (branch, taken) in branches {
            sum.covered += taken;
            sum.total += branch.sites;
            for part in
                [Some(&mut sum.distinct), branch.is_in_builtin_itself.then_some(&mut sum.own)].into_iter().flatten()
            {
                part.covered += usize::from(taken > 0);
                part.total += 1;
            }
            let is_listed = taken == 0 && (branch.is_in_builtin_itself || reached.contains(&branch.decision));
            sum.missed.extend(is_listed.then(|| branch.when_missed.clone()));
        }
        sum
    }
}

/// The sums over the built-ins that the specification guided, if it guided any.
pub fn in_words<'a>(targets: impl Iterator<Item = &'a Target>) -> Option<String> {
    let all: Vec<_> = targets.map(|target| target.specification_branches.as_ref()).collect();
    let guided: Vec<_> = all.iter().copied().flatten().collect();
    let rest = match all.len() - guided.len() {
        0 => String::new(),
        others => format!("; not followed for {}", count(others, "built-in")),
    };
    let sum = |figure: fn(&SpecificationBranches) -> usize| grouped(guided.iter().map(|one| figure(one)).sum());
    (!guided.is_empty()).then(|| {
        format!(
            "specification: {} of {} branches in the built-ins' own steps, {} of {} with the operations under them{rest}",
            sum(|one| one.own.covered),
            sum(|one| one.own.total),
            sum(|one| one.covered),
            sum(|one| one.total)
        )
    })
}
