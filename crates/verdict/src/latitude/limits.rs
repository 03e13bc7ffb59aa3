//! An implementation may give up on a case that asks for too much. It may not quietly provide less.

use polyjury_case::{Completion, Observation, Seen, Value};

use super::Call;
use super::sizes::{self, Excess};
use super::undo::{result, text_length, thrown};

pub fn asks_too_much(call: &Call, _: &Observation) -> bool {
    sizes::excess(call).is_some()
}

fn gives_up(call: &Call, observation: &Observation) -> bool {
    // The last completion is the rejection, for a built-in that returns a promise.
    let Some(Completion::Throw(error)) = observation.completions.last() else { return false };
    match error.error_type() {
        Some("RangeError" | "InternalError") => true,
        // V8 refuses in this way to join more than 2^32 elements.
        Some("TypeError") => call.builtin.key.is("join"),
        _ => false,
    }
}

/// The length of the result, or of the longest argument list.
fn shown_size(observation: &Observation) -> f64 {
    let of_result = result(observation).map_or(0, |seen| match seen {
        // The harness shows a buffer that is too large for a view as a plain object.
        Seen::Object(object) if object.class == "Object" => u64::MAX,
        Seen::Object(object) => object.items.len().max(object.fields.len()) as u64,
        Seen::Primitive(Value::BigInt(digits)) => digits.len() as u64,
        other => text_length(other).unwrap_or(0),
    });
    observation.trace.iter().map(|event| event.values.len() as u64).fold(of_result, u64::max) as f64
}

/// Whether the call may have gone on to provide all that was asked for, or to fail for another reason.
fn may_have_gone_on(excess: Excess, observation: &Observation) -> bool {
    thrown(observation).is_some() || excess.shown_size.is_none_or(|size| shown_size(observation) >= size)
}

pub fn undo_giving_up(call: &Call, expected: &Observation, actual: &mut Observation) {
    let Some(excess) = sizes::excess(call) else { return };
    let stops_short_of =
        |stopped: &Observation, other: &Observation| gives_up(call, stopped) && may_have_gone_on(excess, other);
    let (expected_stops, actual_stops) = (stops_short_of(expected, actual), stops_short_of(actual, expected));
    if !expected_stops && !actual_stops {
        return;
    }
    // Up to the point where one gives up, both do the same.
    if (expected_stops && actual.trace.starts_with(&expected.trace))
        || (actual_stops && expected.trace.starts_with(&actual.trace))
    {
        actual.trace.clone_from(&expected.trace);
    }
    actual.completions.clone_from(&expected.completions);
    actual.state.clone_from(&expected.state);
}
