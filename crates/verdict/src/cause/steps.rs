//! What the steps around a call add to its cause.
//!
//! Steps that only read serve to make a bug visible, so they are named only where no other is.

use std::collections::BTreeSet;

use polyjury_case::print::member;
use polyjury_case::{Action, Builtin, Case, Edge, Key, Patch, Slot, Step, Value, catalogue};

use super::role::{is_conversion, role};
use crate::aspect::{Aspect, Oddity, Trait};

const READ: &str = "a read";

/// Whether only an object's own methods show its state, so that it matters which of them changed it.
fn hides_state(case: &Case, receiver: &Value) -> bool {
    ["map", "set", "weakmap", "weakset", "result"].contains(&case.resolve(receiver).type_name())
}

pub(super) fn is_change(step: &Step) -> bool {
    match &step.action {
        Action::Member(name) => catalogue::find(name).is_some_and(|other| other.changes_receiver),
        Action::Invoke(key) => !key.is("next") && !key.is("return"),
        action => {
            matches!(action, Action::Set(_) | Action::Delete(_) | Action::Freeze | Action::Detach | Action::Resize(_))
        }
    }
}

/// How a step makes an input odd, where a description or a plain effect could do the same.
pub fn oddity(step: &Step, is_within_call: bool) -> Option<Oddity> {
    let Value::Same(input) = step.this else { return None };
    let aspect = match step.action {
        Action::Freeze => Aspect::Locked,
        Action::Detach | Action::Resize(_) => Aspect::Buffer,
        _ if !is_within_call => return None,
        _ if step.affected_input().is_some() || is_change(step) => Aspect::Meddles,
        _ => return None,
    };
    Some(Oddity { slot: Slot::input(input), aspect })
}

fn name(case: &Case, step: &Step) -> String {
    match &step.action {
        _ if !is_change(step) => READ.to_owned(),
        Action::Member(name) if hides_state(case, &step.this) => name.rsplit('.').next().unwrap_or(name).to_owned(),
        _ => "a change".to_owned(),
    }
}

/// The methods with which a case changes a collection in further steps or within the call. None for one call.
pub fn changing_methods(builtin: &Builtin, case: &Case) -> BTreeSet<String> {
    let functions = case.nodes().into_iter().filter_map(|(_, value)| value.as_object());
    let inner: Vec<&Step> = functions.flat_map(|function| &function.turns).flat_map(|turn| &turn.steps).collect();
    let steps = case.steps.iter().filter(|_| case.is_program()).chain(inner);
    let name = |step: &Step| match &step.action {
        Action::Call if builtin.changes_receiver => Some(builtin.short_name()),
        Action::Invoke(Key::Name(name)) if is_change(step) => Some(name.to_lossy()),
        Action::Member(_) if is_change(step) => Some(name(case, step)),
        _ => None,
    };
    steps.filter(|step| hides_state(case, &step.this)).filter_map(name).collect()
}

/// Whether an input's conversion method hands that input to the built-in, which must then convert it again.
pub fn converts_within_conversion(case: &Case) -> bool {
    case.nodes().into_iter().any(|(slot, value)| {
        let converts = matches!(&slot.edges[..], [Edge::Property(key)] if is_conversion(key)) && slot.step.is_none();
        let hands_on = |step: &Step| step.uses_builtin() && step.operands().any(|one| *one == Value::Same(slot.input));
        converts
            && value.as_object().iter().flat_map(|function| &function.turns).flat_map(|turn| &turn.steps).any(hands_on)
    })
}

/// The patches, which are a cause on their own.
pub fn patches(case: &Case) -> BTreeSet<Trait> {
    let describe = |step: &Step| {
        let (Value::Intrinsic(owner), Some(key), Some(patch)) = (&step.this, step.key(), step.patch()) else {
            return None;
        };
        let key = if key.is_arbitrary() { "[i]".to_owned() } else { member(key) };
        Some((format!("{owner}{key}"), if patch == Patch::Accessor { Aspect::Accessor } else { Aspect::Replaced }))
    };
    case.steps.iter().filter_map(describe).collect()
}

/// Empty for one call, whatever its follow-ups and plain effects.
pub fn traits(case: &Case) -> BTreeSet<Trait> {
    let mut found = patches(case);
    let rules = case.template.iter().filter(|template| !template.is_whole()).flat_map(|template| template.rules());
    found.extend(rules.map(|rule| (rule.name.to_owned(), Aspect::Syntax)));
    // Jobs are watched with `then`, which may be the built-in.
    found.extend((case.repeats_builtin() && !case.counts_jobs()).then(|| ("the built-in".to_owned(), Aspect::Again)));
    if let Action::CallAs(manner) = case.focal().action {
        found.insert(("the built-in".to_owned(), Aspect::Called(manner)));
    }
    let mut has_reads = false;
    for (position, step) in case.other_steps() {
        match step.action {
            Action::EngineJobs => return [("its jobs".to_owned(), Aspect::EngineJobs)].into(),
            Action::Jobs(_) => found.extend([("jobs".to_owned(), Aspect::JobsCounted)]),
            _ if position < case.focus && oddity(step, false).is_some() => {}
            _ if is_change(step) => found.extend([(name(case, step), Aspect::Further)]),
            _ => has_reads = true,
        }
    }
    for (slot, value) in case.nodes() {
        for turn in value.as_object().iter().flat_map(|object| &object.turns) {
            // One change is a plain effect. In a collection, several can break what none does alone.
            let is_named =
                |step: &&Step| oddity(step, true).is_none() || (turn.steps.len() > 1 && hides_state(case, &step.this));
            let own = turn.steps.iter().filter(|step| !step.uses_builtin()).filter(is_named);
            found.extend(own.map(|step| (name(case, step), Aspect::Within)));
            has_reads |= matches!(turn.reply.value(), Some(Value::Result(_)));
        }
        // Taking on a promise has its own jobs. The receiver of `then` is not taken on.
        let is_taken_on = value.type_name() == "promise" && slot.step.is_none() && slot.input > 0;
        if is_taken_on && case.counts_jobs() {
            found.insert((role(case, &slot), Aspect::Promise));
        }
    }
    if found.is_empty() && has_reads {
        found.insert((READ.to_owned(), Aspect::Further));
    }
    found
}
