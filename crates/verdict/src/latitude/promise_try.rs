//! `Promise.try` changed in 2026, after engines had shipped it. Both editions are right.
//!
//! The first makes a promise with the receiver, then calls the callback. The second calls the callback first, and
//! passes what it returns through PromiseResolve, which hands a promise back as it is.

use polyjury_case::{Event, ObjectKind, Observation, Seen, Slot, Value};

use super::Call;
use super::conversion::{has_effects, kind};
use super::undo::{self, thrown};

fn is_promise(value: &Value) -> bool {
    matches!(kind(value), Some(ObjectKind::Promise { .. }))
}

/// Both editions refuse a primitive at once, and the standard constructor leaves no trace.
fn has_other_receiver(call: &Call) -> bool {
    !call.case.this().is_primitive() && *call.case.this() != Value::intrinsic("Promise")
}

pub fn shows_edition(call: &Call, _: &Observation) -> bool {
    has_other_receiver(call) || call.case.any(is_promise)
}

/// One edition reads a promise's `constructor` and the other its `then`. And where the receiver and the callback
/// can affect each other, what each does depends on which runs first.
pub fn runs_other_code(call: &Call) -> bool {
    let is_altered_promise = |value: &Value| {
        is_promise(value) && value.as_object().is_some_and(|o| !o.properties.is_empty() || o.prototype.is_some())
    };
    let order_matters =
        has_other_receiver(call) && (call.case.args().contains(&Value::Same(0)) || has_effects(call.case));
    order_matters || call.case.any(is_altered_promise)
}

pub fn undo_edition(call: &Call, expected: &Observation, actual: &mut Observation) {
    let nodes = call.case.nodes();
    let is_given =
        |seen: &Seen| matches!(seen, Seen::Input(node) if nodes.get(*node).is_some_and(|(_, value)| is_promise(value)));
    let is_fresh = |seen: &Seen| {
        let prototype = Seen::Intrinsic("Promise.prototype".to_owned());
        matches!(seen, Seen::Object(promise) if promise.prototype == prototype && promise.fields.is_empty())
    };
    if !has_other_receiver(call) {
        undo::in_result(expected, actual, &|a, b| (is_given(a) && is_fresh(b)) || (is_fresh(a) && is_given(b)));
        return;
    }
    let is_receivers = |event: &Event| nodes.get(event.node).is_some_and(|(slot, _)| slot.root() == Slot::input(0));
    let split = |observation: &Observation| observation.trace.iter().cloned().partition::<Vec<_>, _>(is_receivers);
    let (expected_making, expected_calling) = split(expected);
    let (actual_making, actual_calling) = split(actual);
    // Where the receiver makes no promise, the first edition never gets to the callback.
    let both_throw = thrown(expected).is_some() && thrown(actual).is_some();
    let one_skips_callback = both_throw && expected_calling.is_empty() != actual_calling.is_empty();
    if expected_making == actual_making && (expected_calling == actual_calling || one_skips_callback) {
        actual.trace.clone_from(&expected.trace);
    }
}
