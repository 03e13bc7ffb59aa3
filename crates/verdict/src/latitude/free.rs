//! Results that are left to the host, the locale or chance.

use polyjury_case::{Builtin, Case, Completion, Event, Observation, Seen, Value};

use super::Call;
use super::conversion::is_proxy;
use super::undo::{self, number, result, text, text_length};

pub fn has_free_result(call: &Call, observation: &Observation) -> bool {
    call.builtin.has_free_result && (result(observation).is_some() || !observation.trace.is_empty())
}

/// The type of a value that a free result can have.
fn type_of(seen: &Seen) -> Option<&'static str> {
    let is_boolean = matches!(seen, Seen::Primitive(Value::Boolean(_)));
    let types = [
        (is_boolean, "boolean"),
        (text_length(seen).is_some(), "string"),
        (number(seen).is_some_and(f64::is_finite), "number"),
    ];
    types.into_iter().find_map(|(is_it, name)| is_it.then_some(name))
}

fn are_of_one_type(expected: &Seen, actual: &Seen) -> bool {
    type_of(expected).is_some() && type_of(expected) == type_of(actual)
}

/// The type that the built-in's free result must have, where the actual one has another, or there is none.
pub fn missed_type(builtin: &Builtin, case: &Case, [expected, actual]: [&Observation; 2]) -> Option<&'static str> {
    let type_in = |observation: &Observation| match observation.completions.get(case.focus)? {
        Completion::Return(seen) => type_of(seen),
        _ => None,
    };
    type_in(expected).filter(|&wanted| builtin.has_free_result && type_in(actual) != Some(wanted))
}

pub fn undo_free_result(_: &Call, expected: &Observation, actual: &mut Observation) {
    undo::in_result(expected, actual, &are_of_one_type);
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
