//! Local time in years for which engines need not have the same offsets.
//!
//! Before 1970 the time zone database has offsets with seconds, which some engines round, and others use the rules of a later
//! year. After 2037 some systems' copies of it end.

use std::ops::Range;

use polyjury_case::{Completion, ObjectKind, Observation, Seen, Value};

use super::Call;
use super::dates::is_nan;
use super::undo::{self, number, text};

/// In milliseconds, from the last day of 1969, so that the epoch itself is judged in every zone.
const SETTLED: Range<f64> = -86_400_000.0..2_145_916_800_000.0;

fn is_unsettled(time: f64) -> bool {
    time.is_finite() && !SETTLED.contains(&time)
}

fn time_in(seen: &Seen) -> Option<f64> {
    match seen {
        Seen::Object(date) if date.class == "Date" => number(date.items.first()?),
        _ => number(seen),
    }
}

pub fn meets_unsettled_year(call: &Call, observation: &Observation) -> bool {
    let is_given = |value: &Value| match value.as_object().map(|object| (&object.kind, object.items.as_slice())) {
        Some((ObjectKind::Date, [Value::Number(time)])) => is_unsettled(time.0),
        _ => false,
    };
    let is_returned =
        |one: &Completion| matches!(one, Completion::Return(seen) if time_in(seen).is_some_and(is_unsettled));
    call.case.zone.is_some() && (call.case.any(is_given) || observation.completions.iter().any(is_returned))
}

/// Another offset gives other numbers and texts, and never NaN, another type or an exception.
pub fn undo_offset(_: &Call, expected: &Observation, actual: &mut Observation) {
    let is_number = |seen: &Seen| number(seen).is_some() && !is_nan(seen);
    undo::everywhere(expected, actual, &|a, b| {
        (is_number(a) && is_number(b)) || (text(a).is_some() && text(b).is_some())
    });
}
