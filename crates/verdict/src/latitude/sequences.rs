//! A web API that fails while it reads a sequence. Web IDL leaves the iterator open, and hosts close it.

use polyjury_case::{Action, Case, Edge, Event, Key, Observation};

use super::{Call, undo};

/// Whether it is a look for an iterator's `return`, or a call of it.
fn closes(case: &Case, event: &Event) -> bool {
    let key = Key::name("return");
    let Some((slot, _)) = case.nodes().into_iter().nth(event.node) else { return false };
    let is_patch = slot.step.is_some_and(|step| case.steps[step].action == Action::Patch(key.clone()));
    let is_own = matches!(slot.edges.last(), Some(Edge::Property(own) | Edge::Getter(own)) if *own == key);
    is_patch || is_own || (event.action == "get" && event.key() == Some(key))
}

pub fn may_close(call: &Call, observation: &Observation) -> bool {
    let has_object = call.case.args().iter().any(|argument| !argument.is_primitive());
    has_object && undo::thrown(observation).is_some()
}

/// Closing is the last thing that happens.
pub fn undo_closing(call: &Call, expected: &Observation, actual: &mut Observation) {
    let before_closing =
        |trace: &[Event]| trace.iter().rposition(|event| !closes(call.case, event)).map_or(0, |at| at + 1);
    if expected.trace[..before_closing(&expected.trace)] == actual.trace[..before_closing(&actual.trace)] {
        actual.trace.clone_from(&expected.trace);
    }
}
