//! Dates.

use polyjury_case::{Builtin, Case, Invocation, Kind, Value};

use super::holds_number;

/// Takes a separator and a two-digit field within bounds off the front of the text.
fn field(text: &str, separator: char, bounds: std::ops::RangeInclusive<u8>) -> Option<&str> {
    let (digits, rest) = text.strip_prefix(separator)?.split_at_checked(2)?;
    (digits.bytes().all(|byte| byte.is_ascii_digit()) && bounds.contains(&digits.parse().ok()?)).then_some(rest)
}

fn digits(text: &str, count: usize) -> Option<&str> {
    text.split_at_checked(count)
        .filter(|(digits, _)| digits.bytes().all(|byte| byte.is_ascii_digit()))
        .map(|(_, rest)| rest)
}

/// Whether the text is `YYYY-MM-DDTHH:mm:ss.sssZ` or a shorter form of it, with every field valid in every month.
fn is_standard(text: &str) -> Option<bool> {
    let rest = match text.strip_prefix(['+', '-']) {
        Some(unsigned) => digits(unsigned, 6).filter(|_| !text.starts_with("-000000"))?,
        None => digits(text, 4)?,
    };
    let rest = field(rest, '-', 1..=12).map_or(rest, |rest| field(rest, '-', 1..=28).unwrap_or(rest));
    if rest.is_empty() {
        return Some(true);
    }
    let rest = field(field(rest, 'T', 0..=23)?, ':', 0..=59)?;
    let rest = field(rest, ':', 0..=59)
        .map_or(rest, |rest| rest.strip_prefix('.').and_then(|rest| digits(rest, 3)).unwrap_or(rest));
    let offset = || field(field(rest, '+', 0..=23).or_else(|| field(rest, '-', 0..=23))?, ':', 0..=59);
    Some(rest.is_empty() || rest == "Z" || offset() == Some(""))
}

pub fn is_unspecified(builtin: &Builtin, case: &Case) -> bool {
    let is_constructor = builtin.is_global();
    let is_fixed = |value: &Value| match value {
        Value::String(text) => is_standard(&text.to_lossy()) == Some(true),
        Value::Symbol(_) => true,
        Value::Object(object) => is_constructor && object.kind == Kind::Date,
        other => is_constructor && other.is_primitive(),
    };
    match case.args.as_slice() {
        _ if is_constructor && case.invocation == Invocation::Call => true,
        [_, _, ..] if is_constructor => false,
        arguments => !arguments.first().is_some_and(is_fixed),
    }
}

/// An engine may give up on a year and a month that no time value has, although later fields would bring it back.
pub fn is_far(_: &Builtin, case: &Case) -> bool {
    case.args.len() > 1
        && case.args.iter().any(|field| holds_number(field, |number| number.is_finite() && number.abs() > 270_000.0))
}
