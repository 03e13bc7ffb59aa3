//! Counts the branches of the specification that cases take.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::map::{Map, PointKind};
use crate::trail::Mark;

/// One way of one decision in the built-in, or in an abstract operation under it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Branch {
    /// What is to be said of it if no case takes it.
    pub when_missed: String,
    /// At how many call sites its operation was entered. It is a branch at each.
    pub sites: usize,
    pub is_in_builtin_itself: bool,
    /// The position of the first branch of its decision.
    pub decision: usize,
}

/// The branches of one built-in, and which of them each of some cases takes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Coverage {
    pub branches: Vec<Branch>,
    /// For each case: the position of each branch that it takes, with the call site.
    taken: Vec<Vec<(usize, u32)>>,
}

impl Coverage {
    /// For each branch, at how many call sites the cases at these positions take it.
    pub fn sites_taken(&self, cases: &[usize]) -> Vec<usize> {
        let taken: BTreeSet<(usize, u32)> =
            cases.iter().filter_map(|&case| self.taken.get(case)).flatten().copied().collect();
        let at = |branch: usize| taken.range((branch, 0)..(branch + 1, 0)).count();
        (0..self.branches.len()).map(at).collect()
    }
}

impl Map {
    /// The branches are those of every operation that some case entered.
    pub fn coverage(&self, builtin: &str, cases: &[&[Mark]]) -> Coverage {
        let mut entered: BTreeMap<usize, BTreeSet<Mark>> = BTreeMap::new();
        for mark in cases.iter().copied().flatten().filter_map(|mark| mark.branch()) {
            let point = &self.points[mark.point()];
            if point.kind == PointKind::Start && mark.way() {
                entered.entry(point.operation).or_default().insert(mark);
            }
        }
        let (mut branches, mut positions) = (Vec::new(), BTreeMap::new());
        for (operation, starts) in entered {
            let operation = &self.operations[operation];
            let is_in_builtin_itself = starts.iter().all(|start| start.is_in_builtin_itself());
            let name = if is_in_builtin_itself { builtin } else { &operation.name };
            for &number in &operation.points {
                let point = &self.points[number];
                let decision = branches.len();
                for &way in point.kind.ways() {
                    let when_missed = match (point.kind, way) {
                        (PointKind::Check, true) => format!("{name}: ? {} never throws", point.text),
                        (PointKind::Check, false) => format!("{name}: ? {} never returns", point.text),
                        _ => format!("{name}: {} is never {way}", point.text),
                    };
                    positions.insert(Mark::new(0, number, way), branches.len());
                    branches.push(Branch { when_missed, sites: starts.len(), is_in_builtin_itself, decision });
                }
            }
        }
        let taken_by = |marks: &&[Mark]| {
            let counted = marks.iter().filter_map(|mark| mark.branch());
            let taken: BTreeSet<_> =
                counted.filter_map(|mark| Some((*positions.get(&mark.anywhere())?, mark.site()))).collect();
            Vec::from_iter(taken)
        };
        Coverage { taken: cases.iter().map(taken_by).collect(), branches }
    }
}
