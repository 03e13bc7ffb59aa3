//! Results that are left to the host, the locale or chance.

use polyjury_case::{Observation, Seen, Value};

use super::Call;
use super::undo::{self, number, result, text, text_length};

pub fn has_free_result(call: &Call, observation: &Observation) -> bool {
    call.builtin.has_free_result && (result(observation).is_some() || !observation.trace.is_empty())
}

fn are_of_one_type(expected: &Seen, actual: &Seen) -> bool {
    let is_boolean = |seen: &Seen| matches!(seen, Seen::Primitive(Value::Boolean(_)));
    let is_string = |seen: &Seen| text_length(seen).is_some();
    let is_finite = |seen: &Seen| number(seen).is_some_and(f64::is_finite);
    [is_boolean, is_string, is_finite].iter().any(|test| test(expected) && test(actual))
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
