//! Dates whose year and month have no time value, although a later field may bring them back into range.
//!
//! MakeDay returns NaN "if this is not possible (because some argument is out of range)". Engines draw that line in
//! different places, so both NaN and the date that the arithmetic gives are allowed.

use std::ops::RangeInclusive;

use jiff::civil::date;
use polyjury_case::{Observation, Seen, Value};

use super::Call;
use super::conversion::{integer, possible_numbers, to_number};
use super::dates::{is_nan, is_valid_time, undo_time};
use super::undo::{number, result};

const DAY: f64 = 86_400_000.0;
/// The calendar repeats after so many years, and so many days.
const CYCLE: (f64, f64) = (400.0, 146_097.0);
/// The months whose first day has a time value, counted from January of the year 0: May -271821 to September 275760.
const MONTHS: RangeInclusive<f64> = -271_821.0 * 12.0 + 4.0..=275_760.0 * 12.0 + 8.0;

/// The year, month, day, hour, minute, second and millisecond that the call's arguments do not replace.
fn given_fields(call: &Call) -> [f64; 7] {
    let time = match call.case.this().as_object().and_then(|date| date.items.first()) {
        Some(Value::Number(time)) if call.builtin.receiver.is_some() => integer(time.0),
        _ => 0.0,
    };
    let days = (time / DAY).floor();
    let day = date(1970, 1, 1) + jiff::Span::new().days(days.rem_euclid(CYCLE.1) as i64);
    let year = f64::from(day.year()) + (days / CYCLE.1).floor() * CYCLE.0;
    [year, f64::from(day.month() - 1), f64::from(day.day()), 0.0, 0.0, 0.0, time.rem_euclid(DAY)]
}

/// The position among the fields of the call's first argument, and how many arguments it reads.
fn fields_set(call: &Call) -> (usize, usize) {
    match call.builtin.receiver {
        None => (0, 7),
        Some(_) if call.builtin.name.ends_with("Month") => (1, 2),
        Some(_) => (0, 3),
    }
}

fn full_year(call: &Call, year: f64) -> f64 {
    if call.builtin.receiver.is_none() && (0.0..=99.0).contains(&year) { year + 1900.0 } else { year }
}

pub fn is_far(call: &Call, observation: &Observation) -> bool {
    let (given, (first, _)) = (given_fields(call), fields_set(call));
    let possible = |field: usize| match field.checked_sub(first).and_then(|position| call.case.args().get(position)) {
        Some(argument) => possible_numbers(call.case.resolve(argument)).into_iter().map(f64::trunc).collect(),
        None => vec![given[field]],
    };
    let is_out_of_range =
        |year: f64, month: f64| (year + month).is_finite() && !MONTHS.contains(&(full_year(call, year) * 12.0 + month));
    result(observation).is_some()
        && (call.builtin.receiver.is_some() || call.case.args().len() > 1)
        && possible(0).iter().any(|&year| possible(1).iter().any(|&month| is_out_of_range(year, month)))
}

/// The time that the steps give if MakeDay does not give up. `None` if the arguments do not tell.
fn computed_time(call: &Call) -> Option<f64> {
    let (mut fields, (first, count)) = (given_fields(call), fields_set(call));
    for (field, argument) in fields[first..].iter_mut().zip(call.case.args().iter().take(count)) {
        *field = to_number(call.case.resolve(argument)).filter(|_| !call.case.is_program())?.trunc();
    }
    let [year, month, day, hour, minute, second, millisecond] = fields;
    let since_1970 = full_year(call, year) + (month / 12.0).floor() - 1970.0;
    let start = date(1970 + since_1970.rem_euclid(CYCLE.0) as i16, 1 + month.rem_euclid(12.0) as i8, 1);
    let days = f64::from((start - date(1970, 1, 1)).get_days()) + (since_1970 / CYCLE.0).floor() * CYCLE.1;
    Some((days + day - 1.0) * DAY + (hour * 3_600_000.0 + minute * 60_000.0 + second * 1000.0 + millisecond))
}

pub fn undo_giving_up(call: &Call, expected: &Observation, actual: &mut Observation) {
    let computed = computed_time(call);
    let is_computed = |seen: &Seen| is_valid_time(seen) && (computed.is_none() || computed == number(seen));
    let allows = |a: &Seen, b: &Seen| (is_nan(a) && is_computed(b)) || (is_valid_time(a) && is_nan(b));
    // A setter stores what it returns, so the receiver follows only where it does so on both sides.
    let stores_result = |observation: &Observation| {
        let receiver = observation.state.first().filter(|(node, date)| *node == 0 && date.class == "Date");
        receiver.is_some_and(|(_, date)| date.items.first() == result(observation))
    };
    let both_store = stores_result(expected) && stores_result(actual);
    undo_time(expected, actual, &allows);
    if both_store
        && result(expected) == result(actual)
        && let (Some((_, expected)), Some((_, actual))) = (expected.state.first(), actual.state.first_mut())
    {
        actual.items.clone_from(&expected.items);
    }
}
