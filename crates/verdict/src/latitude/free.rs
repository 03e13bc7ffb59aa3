//! Results that are left to the host, the locale or chance.

use polyjury_case::{Event, Observation, Seen, Value};

use super::Call;
use super::conversion::is_proxy;
use super::demands::Demand;
use super::undo::{self, result, text};

pub fn has_free_result(call: &Call, observation: &Observation) -> bool {
    let passes_arguments_on = call.builtin.key.is("toLocaleString") && !observation.trace.is_empty();
    let is_open_to_host = |seen: &Seen| *seen == Seen::Opaque || Demand::of(call, seen).is_some();
    call.builtin.has_free_result && (result(observation).is_some_and(is_open_to_host) || passes_arguments_on)
}

pub fn undo_free_result(call: &Call, expected: &Observation, actual: &mut Observation) {
    undo::in_result(expected, actual, &|a, b| Demand::of(call, a).is_some_and(|demand| demand.allows(a, b)));
    // With ECMA-402, a list passes its two arguments on to each element, although they are `undefined`.
    let given = |values: &[Seen]| values.iter().rposition(|value| *value != Seen::Primitive(Value::Undefined));
    for (expected, actual) in expected.trace.iter().zip(&mut actual.trace) {
        let [own, other] = [&expected.values, &actual.values].map(|all| &all[..given(all).map_or(0, |last| last + 1)]);
        if own == other {
            actual.values.clone_from(&expected.values);
        }
    }
}

pub fn writes_proxy(call: &Call, observation: &Observation) -> bool {
    is_proxy(call.case.this()) && result(observation).is_some()
}

/// The text is the engine's choice and may hold a name, which only the proxy can tell.
pub fn undo_name_read(_: &Call, expected: &Observation, actual: &mut Observation) {
    let is_other = |event: &&Event| event.action != "get" || !event.key().is_some_and(|key| key.is("name"));
    if expected.trace.iter().filter(is_other).eq(actual.trace.iter().filter(is_other)) {
        actual.trace.clone_from(&expected.trace);
    }
}

/// ECMA-262 reserves the further parameters of a locale method for ECMA-402.
pub fn has_locale_arguments(call: &Call) -> bool {
    let further = call.case.args().iter().skip(call.builtin.parameters.len());
    call.builtin.has_free_result && further.into_iter().any(|argument| *argument != Value::Undefined)
}

pub fn shows_zone(_: &Call, observation: &Observation) -> bool {
    result(observation).and_then(text).is_some_and(|text| text.to_lossy().contains(" GMT"))
}

/// The name is nothing, or a space and any text between parentheses.
pub fn undo_zone_name(_: &Call, expected: &Observation, actual: &mut Observation) {
    let without_name = |seen: &Seen| {
        let whole = text(seen)?.to_lossy();
        Some(whole.split_once(" (").filter(|_| whole.ends_with(')')).map_or(&whole[..], |(date, _)| date).to_owned())
    };
    undo::in_result(expected, actual, &|a, b| without_name(a).is_some() && without_name(a) == without_name(b));
}
