//! Dates: text that an engine may read as it likes, the clock, and years that no time value has.

use std::ops::RangeInclusive;

use jiff::civil::{Date, DateTime};
use polyjury_case::{Kind, Observation, Seen, Value};

use super::Call;
use super::conversion::{Preference, integer, kind, possible_numbers, to_primitive, to_text};
use super::undo::{self, number, result, text};

const GREATEST_TIME: f64 = 8.64e15;
/// The years in which the first of every month has a time value, near enough: the last one ends in September.
const YEARS: RangeInclusive<f64> = -271_820.0..=275_759.0;

/// Takes a prefix and a number of so many digits off the front of the text.
fn field<'a>(text: &'a str, prefix: &str, count: usize) -> Option<(i32, &'a str)> {
    let (digits, rest) = text.strip_prefix(prefix)?.split_at_checked(count)?;
    digits.bytes().all(|byte| byte.is_ascii_digit()).then_some((digits.parse().ok()?, rest))
}

/// What follows a date that exists, written `YYYY-MM-DD` or in a shorter form.
fn after_date(text: &str) -> Option<&str> {
    /// The calendar repeats after so many years.
    const CYCLE: i32 = 400;
    let before_zero = || field(text, "-", 6).filter(|&(year, _)| year != 0);
    let (year, rest) = field(text, "", 4).or_else(|| field(text, "+", 6)).or_else(before_zero)?;
    let (month, rest) = field(rest, "-", 2).unwrap_or((1, rest));
    let (day, rest) = field(rest, "-", 2).unwrap_or((1, rest));
    Date::new((year % CYCLE) as i16, month as i8, day as i8).is_ok().then_some(rest)
}

/// What follows a time that exists, written `THH:mm:ss.sss` or in a shorter form. A day ends at 24:00.
fn after_time(text: &str) -> Option<&str> {
    let (hour, rest) = field(text, "T", 2)?;
    let (minute, rest) = field(rest, ":", 2)?;
    let (second, (millisecond, rest)) = match field(rest, ":", 2) {
        Some((second, rest)) => (second, field(rest, ".", 3).unwrap_or((0, rest))),
        None => (0, (0, rest)),
    };
    let exists = (hour < 24 && minute < 60 && second < 60) || (hour, minute, second, millisecond) == (24, 0, 0, 0);
    exists.then_some(rest)
}

fn is_offset(text: &str) -> bool {
    let hours = field(text, "+", 2).or_else(|| field(text, "-", 2)).filter(|&(hours, _)| hours < 24);
    matches!(text, "" | "Z") || matches!(hours.and_then(|(_, rest)| field(rest, ":", 2)), Some((..60, "")))
}

fn is_written_as(format: &str, text: &str) -> bool {
    DateTime::strptime(format, text).is_ok_and(|time| time.strftime(format).to_string() == text)
}

/// Whether the text is in the Date Time String Format, or is what `toUTCString` writes. For the latter the clause
/// only says "should", and engines read a year with leading zeros as a short one.
fn is_standard(text: &str) -> bool {
    let is_utc_string =
        || is_written_as("%a, %d %b %Y %H:%M:%S GMT", text) && matches!(text.get(12..13), Some(digit) if digit > "0");
    after_date(text).is_some_and(|rest| rest.is_empty() || after_time(rest).is_some_and(is_offset)) || is_utc_string()
}

/// Whether the text is a date and a time in the format, but for an element that is out of its bounds. `Date.parse`
/// "shall" then return NaN. Without a time, an engine's own formats may claim the text.
pub fn is_out_of_bounds(text: &str) -> bool {
    let elements = || {
        let (_, rest) = field(text, "", 4).or_else(|| field(text, "+", 6)).or_else(|| field(text, "-", 6))?;
        let (month, rest) = field(rest, "-", 2)?;
        let (day, rest) = field(rest, "-", 2)?;
        let (hour, rest) = field(rest, "T", 2)?;
        let (minute, rest) = field(rest, ":", 2)?;
        let (second, rest) = field(rest, ":", 2).unwrap_or((0, rest));
        is_offset(field(rest, ".", 3).map_or(rest, |(_, rest)| rest)).then_some((month, day, hour, minute, second))
    };
    elements().is_some_and(|elements| !matches!(elements, (1..=12, 1..=31, ..=24, ..60, ..60)))
}

fn has_fixed_reading(text: &str) -> bool {
    is_standard(text) || is_out_of_bounds(text)
}

pub fn parses_freely(call: &Call, observation: &Observation) -> bool {
    let argument = call.argument(0);
    let is_fixed = if call.builtin.is_global() {
        let takes_one = call.case.constructs() && call.case.args().len() == 1;
        let is_time = |value: Value| !matches!(value, Value::String(text) if !has_fixed_reading(&text.to_lossy()));
        !takes_one
            || kind(argument) == Some(&Kind::Date)
            || to_primitive(argument, Preference::Number).is_some_and(is_time)
    } else {
        to_text(argument).is_some_and(|text| has_fixed_reading(&text))
    };
    result(observation).is_some() && !is_fixed
}

/// Whether it is a number that TimeClip returns, other than NaN.
fn is_valid_time(seen: &Seen) -> bool {
    let is_negative_zero = |time: f64| time == 0.0 && time.is_sign_negative();
    number(seen).is_some_and(|time| time.fract() == 0.0 && time.abs() <= GREATEST_TIME && !is_negative_zero(time))
}

fn is_nan(seen: &Seen) -> bool {
    number(seen).is_some_and(f64::is_nan)
}

/// Undoes an allowed difference in the time that is returned, whether as a number or in a date.
fn undo_time(expected: &Observation, actual: &mut Observation, allows: &dyn Fn(&Seen, &Seen) -> bool) {
    undo::in_result(expected, actual, allows);
    if let (Some(Seen::Object(expected)), Some(Seen::Object(actual))) = (result(expected), undo::result_mut(actual))
        && let ([expected], [actual]) = (expected.items.as_slice(), actual.items.as_mut_slice())
        && allows(expected, actual)
    {
        actual.clone_from(expected);
    }
}

pub fn undo_parsing(_: &Call, expected: &Observation, actual: &mut Observation) {
    undo_time(expected, actual, &|a, b| [a, b].into_iter().all(|seen| is_nan(seen) || is_valid_time(seen)));
}

pub fn reads_clock(call: &Call, observation: &Observation) -> bool {
    result(observation).is_some() && (!call.case.constructs() || call.case.args().is_empty())
}

pub fn undo_clock(call: &Call, expected: &Observation, actual: &mut Observation) {
    let is_date_text = |seen: &Seen| {
        let text = text(seen).map(|text| text.to_lossy()).unwrap_or_default();
        text.split_once(" GMT").is_some_and(|(local, _)| is_written_as("%a %b %d %Y %H:%M:%S", local))
    };
    match call.case.constructs() {
        false => undo::in_result(expected, actual, &|a, b| is_date_text(a) && is_date_text(b)),
        true => undo_time(expected, actual, &|a, b| is_valid_time(a) && is_valid_time(b)),
    }
}

/// The year of the receiver, to within one.
fn own_year(call: &Call) -> f64 {
    const MILLISECONDS_IN_A_YEAR: f64 = 365.2425 * 86_400_000.0;
    match call.case.this().as_object().and_then(|date| date.items.first()) {
        Some(Value::Number(time)) => 1970.0 + integer(time.0 / MILLISECONDS_IN_A_YEAR),
        _ => 1970.0,
    }
}

/// MakeDay returns NaN if "some argument is out of range", although a later field might bring the date back.
pub fn is_far(call: &Call, observation: &Observation) -> bool {
    let finite = |position: usize| -> Vec<f64> {
        let Some(argument) = call.case.args().get(position) else { return vec![0.0] };
        possible_numbers(call.case.resolve(argument)).into_iter().filter(|number| number.is_finite()).collect()
    };
    let sets_month = call.builtin.name.ends_with("Month");
    let (years, months) = if sets_month { (vec![own_year(call)], finite(0)) } else { (finite(0), finite(1)) };
    let is_out_of_range = |year: f64, month: f64| {
        let carried = (month.trunc() / 12.0).floor();
        [year.trunc(), carried, year.trunc() + carried].iter().any(|year| !YEARS.contains(year))
    };
    // With no later field, the date stays out of range.
    result(observation).is_some()
        && call.case.args().len() > 1
        && years.iter().any(|&year| months.iter().any(|&month| is_out_of_range(year, month)))
}

pub fn undo_giving_up(_: &Call, expected: &Observation, actual: &mut Observation) {
    let allows = |a: &Seen, b: &Seen| (is_nan(a) && is_valid_time(b)) || (is_valid_time(a) && is_nan(b));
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
