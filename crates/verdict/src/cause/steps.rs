//! What the steps around a call add to its cause.
//!
//! Steps that only read serve to make a bug visible, so they are named only where no other is.

use std::collections::BTreeSet;

use polyjury_case::print::member;
use polyjury_case::{Action, Case, Key, Patch, Step, Value, catalogue};

use super::Trait;
use super::oddity::Aspect;
use super::role::role;

const READ: &str = "a read";

/// `None` for a step that changes nothing.
fn change(step: &Step) -> Option<String> {
    Some(match &step.action {
        Action::Member(name) => catalogue::find(name).filter(|other| other.changes_receiver)?.short_name(),
        Action::Invoke(Key::Name(name)) if name != "next" && name != "return" => name.to_lossy(),
        Action::Set(_) | Action::Delete(_) => "a write".to_owned(),
        Action::Freeze => "freeze".to_owned(),
        Action::Detach => "transfer".to_owned(),
        Action::Resize(_) => "resize".to_owned(),
        _ => return None,
    })
}

/// The patches, which are a cause on their own.
pub fn patches(case: &Case) -> BTreeSet<Trait> {
    let describe = |step: &Step| {
        let (Value::Intrinsic(owner), Some(key), Some(patch)) = (&step.this, step.key(), step.patch()) else {
            return None;
        };
        let key = if matches!(key, Key::Index(_)) { "[i]".to_owned() } else { member(key) };
        Some((format!("{owner}{key}"), if patch == Patch::Accessor { Aspect::Accessor } else { Aspect::Replaced }))
    };
    case.steps.iter().filter_map(describe).collect()
}

/// Empty for one call, whatever its follow-ups and plain effects.
pub fn traits(case: &Case) -> BTreeSet<Trait> {
    let mut found = patches(case);
    // Jobs are watched with `then`, which may be the built-in.
    found.extend((case.repeats_builtin() && !case.counts_jobs()).then(|| ("the built-in".to_owned(), Aspect::Again)));
    for (_, step) in case.other_steps() {
        match step.action {
            Action::EngineJobs => return [("its jobs".to_owned(), Aspect::EngineJobs)].into(),
            Action::Jobs(_) => found.extend([("jobs".to_owned(), Aspect::JobsCounted)]),

            _ => found.extend(change(step).map(|name| (name, Aspect::Further))),
        }
    }
    for (slot, value) in case.nodes() {
        let turns = value.as_object().into_iter().flat_map(|object| &object.turns).filter(|turn| !turn.is_simple());
        for step in turns.flat_map(|turn| &turn.steps).filter(|step| !step.uses_builtin()) {
            found.insert((change(step).unwrap_or(READ.to_owned()), Aspect::Within));
        }
        // Taking on a promise has its own jobs. The receiver of `then` is not taken on.
        let is_taken_on = value.type_name() == "promise" && slot.step.is_none() && slot.input > 0;
        if is_taken_on && case.counts_jobs() {
            found.insert((role(case, &slot), Aspect::Promise));
        }
    }
    if found.is_empty() && case.is_program() {
        found.insert((READ.to_owned(), Aspect::Further));
    }
    found
}
