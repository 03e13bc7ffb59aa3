//! A pipe between two streams. The Streams standard says what it must do, and not in which jobs or how far it reads ahead.

use polyjury_case::{Case, Edge, Event, Observation};

use super::Call;

pub fn shows_calls(_: &Call, observation: &Observation) -> bool {
    !observation.trace.is_empty()
}

/// Whether the function is one that a stream calls for each chunk that it reads or queues, or one of a second pipe that
/// a callback has started. Nothing waits for that pipe.
fn is_free(case: &Case, event: &Event) -> bool {
    let Some((slot, _)) = case.nodes().into_iter().nth(event.node) else { return false };
    matches!(slot.edges.last(), Some(Edge::Property(key)) if key.is("pull") || key.is("size"))
        || (case.repeats_builtin() && slot.edges.iter().any(|edge| matches!(edge, Edge::Operand { .. })))
}

/// The calls of each stream's functions keep their order. Those of the two streams may alternate in any way.
pub fn undo_timing(call: &Call, expected: &Observation, actual: &mut Observation) {
    let nodes = call.case.nodes();
    let by_stream = |trace: &[Event]| {
        let mut events = Vec::from_iter(trace.iter().filter(|event| !is_free(call.case, event)).cloned());
        events.sort_by_key(|event| nodes.get(event.node).map(|(slot, _)| (slot.step, slot.input)));
        events
    };
    if by_stream(&expected.trace) == by_stream(&actual.trace) {
        actual.trace.clone_from(&expected.trace);
    }
}
