//! Chooses few cases that together leave every mark.

use std::cmp::Reverse;

use polyjury_specification::Mark;
use rustc_hash::FxHashSet;

use super::Followed;

/// First those that take the branches, and then those that take them by another chain of calls, or meet a boundary.
pub fn covering(mut left: Vec<Followed>) -> Vec<Followed> {
    let mut chosen: Vec<Followed> = Vec::new();
    for view in [Mark::branch, Some] {
        let mut covered: FxHashSet<Mark> = chosen.iter().flat_map(|one| &one.marks).copied().filter_map(view).collect();
        loop {
            let gain = |one: &Followed| {
                one.marks.iter().copied().filter_map(view).filter(|mark| !covered.contains(mark)).count()
            };
            let gains = left.iter().map(gain).enumerate().filter(|&(_, gain)| gain > 0);
            let Some((best, _)) = gains.max_by_key(|&(position, gain)| (gain, Reverse(position))) else { break };
            covered.extend(left[best].marks.iter().copied().filter_map(view));
            chosen.push(left.remove(best));
        }
    }
    chosen
}
