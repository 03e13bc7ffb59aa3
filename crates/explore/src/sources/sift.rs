//! Chooses among the cases that a source has made. Trying one here costs far less than judging it later.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use anyhow::Result;
use polyjury_case::{Case, Source, Step};
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::search::Search;
use crate::trial::Trial;

/// Each sort of disagreement is reduced and confirmed in processes of its own. An adaptive budget takes a quarter as many.
const MOST_DISAGREEMENTS: usize = 16;
/// In hundredths of the suite: the programs that are kept although no subject differs on them here. An engine can share a
/// fault with the reference, or be too slow to ask here, so it gets as many as there is room for.
const AGREEING_SHARE: usize = 1;
const AGREEING_SHARE_FOR_ENGINES: usize = 12;
/// A source takes at most this fraction of the room that is left, since others come after it.
const FRACTION_OF_ROOM: usize = 3;

/// The same for single calls, which cost less to judge. Those that disagree get as much as an engine does.
const CALLS_SHARE_FOR_ENGINES: usize = 20;

/// Equal for programs that make the same kinds of steps around the same types of input. A patch is one sort
/// where it comes first, and one where it does not.
fn sort_of(case: &Case) -> u64 {
    let hash = |step: &Step| FxBuildHasher.hash_one((&step.action, step.patch().map(|_| &step.this)));
    if let Some(position) = case.steps.iter().position(|step| step.patch().is_some()) {
        return hash(&case.steps[position]) ^ u64::from(position > 0);
    }
    let mut parts: BTreeSet<u64> = case.steps.iter().map(hash).collect();
    for (slot, value) in case.nodes() {
        parts.extend(value.as_object().iter().flat_map(|object| &object.turns).flat_map(|turn| &turn.steps).map(hash));
        parts.extend((slot.step.is_none() && !value.is_primitive()).then(|| FxBuildHasher.hash_one(value.type_name())));
    }
    FxBuildHasher.hash_one(parts)
}

/// Tries the candidates, and keeps the smallest of each sort that disagrees, then an even sample of the rest.
pub fn sift(search: &mut Search<'_>, source: Source, candidates: impl IntoIterator<Item = Case>) -> Result<()> {
    let (mut disagreeing, mut agreeing, mut classes) = (Vec::<Trial>::new(), Vec::new(), FxHashSet::default());
    for case in candidates {
        if search.is_over() {
            break;
        }
        let has_native = search.has_reference;
        match search.try_out(case)?.filter(|trial| trial.reference.is_finished() || !has_native) {
            Some(trial) if trial.disagrees() => disagreeing.push(trial),
            Some(trial) if classes.insert((trial.class(), sort_of(&trial.case))) => agreeing.push(trial),
            _ => {}
        }
    }
    let mut sorts = FxHashSet::default();
    disagreeing.sort_by_cached_key(|trial| (trial.case.steps.len(), trial.case.size()));
    disagreeing.retain(|trial| sorts.insert(sort_of(&trial.case)));
    let room = search.budget.max_cases.saturating_sub(search.kept()).div_ceil(FRACTION_OF_ROOM);
    let most = if search.budget.is_adaptive { MOST_DISAGREEMENTS / 4 } else { MOST_DISAGREEMENTS };
    disagreeing.truncate(most.min(room));
    let sees_subjects = search.has_reference && !search.budget.is_for_engines;
    let share = if sees_subjects { AGREEING_SHARE } else { AGREEING_SHARE_FOR_ENGINES };
    let wanted = (search.budget.max_cases * share / 100).min(room - disagreeing.len());
    let sample = (0..wanted.min(agreeing.len())).map(|at| &agreeing[at * agreeing.len() / wanted.min(agreeing.len())]);
    disagreeing.iter().chain(sample).try_for_each(|trial| search.keep(trial, source))
}

/// Tries single calls, the most telling first. It keeps one of each class that disagrees, by falling `weight`, and
/// then the first of the rest.
pub fn sift_calls(
    search: &mut Search<'_>,
    source: Source,
    candidates: Vec<Case>,
    weight: fn(&Trial) -> u64,
) -> Result<()> {
    let has_native = search.has_reference;
    let room = search.budget.max_cases.saturating_sub(search.kept()).div_ceil(FRACTION_OF_ROOM);
    let part = |share: usize| (search.budget.max_cases * share).div_ceil(100).min(room);
    let sees_subjects = has_native && !search.budget.is_for_engines;
    let (most, most_agreeing) =
        (part(CALLS_SHARE_FOR_ENGINES), part(if sees_subjects { AGREEING_SHARE } else { CALLS_SHARE_FOR_ENGINES }));
    let (mut disagreeing, mut agreeing) = (Vec::new(), Vec::new());
    for case in candidates {
        if search.is_over() || (search.subjects.is_empty() && agreeing.len() == most_agreeing) {
            break;
        }
        match search.try_out(case)?.filter(|trial| trial.reference.is_finished() || !has_native) {
            Some(trial) if trial.disagrees() => disagreeing.push(trial),
            Some(trial) if agreeing.len() < most_agreeing => agreeing.push(trial),
            _ => {}
        }
    }
    let mut classes = FxHashSet::default();
    disagreeing.sort_by_cached_key(|trial| std::cmp::Reverse(weight(trial)));
    disagreeing.retain(|trial| classes.insert(trial.class()));
    disagreeing.iter().chain(&agreeing).take(most).try_for_each(|trial| search.keep(trial, source))
}
