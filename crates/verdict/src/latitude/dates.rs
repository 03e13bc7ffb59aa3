//! Dates: text that an engine may read as it likes, and the clock.

use jiff::civil::{Date, DateTime};
use polyjury_case::{ObjectKind, Observation, Seen, Value};

use super::Call;
use super::conversion::{Preference, kind, to_primitive, to_text};
use super::demands::Requirement;
use super::undo::{self, number, result, text};

const GREATEST_TIME: f64 = 8.64e15;
/// In milliseconds. The implementations run a case one after another, which on a busy machine can take minutes. No time
/// zone is this close to another, so a clock that gives local time for UTC is still caught.
pub const CLOCK_TOLERANCE: f64 = 600_000.0;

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

/// The hours and minutes of what ends a time.
fn offset(text: &str) -> Option<(i32, i32)> {
    if matches!(text, "" | "Z") {
        return Some((0, 0));
    }
    let (hours, rest) = field(text, "+", 2).or_else(|| field(text, "-", 2))?;
    field(rest, ":", 2).filter(|(_, rest)| rest.is_empty()).map(|(minutes, _)| (hours, minutes))
}

fn is_offset(text: &str) -> bool {
    matches!(offset(text), Some((..24, ..60)))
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

/// Whether the text is a date and a time in the format, but for an element that is out of its bounds, as the year
/// -000000 is. `Date.parse` "shall" then return NaN. Without a time, an engine's own formats may claim the text.
pub fn is_out_of_bounds(text: &str) -> bool {
    let elements = || {
        let (_, rest) = field(text, "", 4).or_else(|| field(text, "+", 6)).or_else(|| field(text, "-", 6))?;
        let (month, rest) = field(rest, "-", 2)?;
        let (day, rest) = field(rest, "-", 2)?;
        let (hour, rest) = field(rest, "T", 2)?;
        let (minute, rest) = field(rest, ":", 2)?;
        let (second, rest) = field(rest, ":", 2).unwrap_or((0, rest));
        Some((month, day, hour, minute, second, offset(field(rest, ".", 3).map_or(rest, |(_, rest)| rest))?))
    };
    let are_in_bounds = |elements| matches!(elements, (1..=12, 1..=31, ..=24, ..60, ..60, (..=24, ..60)));
    elements().is_some_and(|elements| text.starts_with("-000000") || !are_in_bounds(elements))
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
            || kind(argument) == Some(&ObjectKind::Date)
            || to_primitive(argument, Preference::Number).is_some_and(is_time)
    } else {
        to_text(argument).is_some_and(|text| has_fixed_reading(&text))
    };
    result(observation).is_some() && !is_fixed
}

/// Whether it is a number that TimeClip returns, other than NaN.
pub fn is_valid_time(seen: &Seen) -> bool {
    let is_negative_zero = |time: f64| time == 0.0 && time.is_sign_negative();
    number(seen).is_some_and(|time| time.fract() == 0.0 && time.abs() <= GREATEST_TIME && !is_negative_zero(time))
}

pub fn is_nan(seen: &Seen) -> bool {
    number(seen).is_some_and(f64::is_nan)
}

/// Undoes an allowed difference in the time that is returned, whether as a number or in a date.
pub fn undo_time(expected: &Observation, actual: &mut Observation, allows: &dyn Fn(&Seen, &Seen) -> bool) {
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

/// Whether two times, read from the clock for one case, may both be right.
pub fn are_same_moment(expected: &Seen, actual: &Seen) -> bool {
    is_valid_time(actual) && number(expected).zip(number(actual)).is_some_and(|(a, b)| (a - b).abs() < CLOCK_TOLERANCE)
}

pub fn undo_clock(call: &Call, expected: &Observation, actual: &mut Observation) {
    const FORMAT: &str = "%a %b %d %Y %H:%M:%S";
    let time_in = |seen: &Seen| {
        let text = text(seen)?.to_lossy();
        let (local, _) = text.split_once(" GMT+0000").filter(|(local, _)| is_written_as(FORMAT, local))?;
        let since = DateTime::strptime(FORMAT, local).ok()?.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0));
        Some(Seen::Primitive(Value::number(since.as_millis() as f64)))
    };
    match call.case.constructs() {
        true => undo_time(expected, actual, &are_same_moment),
        false => undo::in_result(expected, actual, &|a, b| {
            time_in(a).zip(time_in(b)).is_some_and(|(a, b)| are_same_moment(&a, &b))
        }),
    }
}

/// What holds of `new Date()` and `Date()`, by another way of reading the clock.
pub fn clock_requirement(call: &Call) -> Requirement {
    let read = if call.case.constructs() { "Date.prototype.getTime.call" } else { "Date.parse" };
    let test = format!("Math.abs({read}({}) - Date.now()) < {CLOCK_TOLERANCE}", Requirement::RESULT);
    Requirement { words: "the time now".to_owned(), test }
}
