//! Approximation, digits and size limits.

use polyjury_case::{Builtin, Case, Completion, Kind, Number, Observation, Value};

use super::{holds_number, results};

/// The specification fixes the result where the arguments are NaN, zero or infinite, at a few ends of domains, and
/// wherever it is NaN. Overflow along the way may turn any other result into anything but NaN.
pub fn approximated(builtin: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    let Some((Value::Number(x), Value::Number(y))) = results(a, b) else { return false };
    let is_special = |number: f64| !number.is_finite() || number == 0.0 || number.abs() == 1.0;
    let ends_at_one = builtin.name.contains("acos") || builtin.name.contains("log") || builtin.key.is("atanh");
    let is_special_argument = |value: &Value| matches!(value, Value::Number(number) if is_special(number.0) && (number.0.abs() != 1.0 || ends_at_one));
    let is_special_case = is_special(x.0)
        && (case.args.iter().all(is_special_argument)
            || (case.args.iter().any(is_special_argument) && is_special(y.0)));
    x.0.is_nan() == y.0.is_nan() && !is_special_case
}

pub fn last_digits(builtin: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    let Some((Value::String(x), Value::String(y))) = results(a, b) else { return false };
    let has_argument = case.args.first().is_some_and(|first| *first != Value::Undefined);
    if builtin.name == "Number.prototype.toString" && has_argument && case.args[0] != Value::number(10) {
        return holds_number(&case.this, |number| {
            number.is_finite() && (number.fract() != 0.0 || number.abs() > Number::MAX_SAFE)
        });
    }
    let is_exact_form = builtin.key.is("toExponential") && has_argument;
    let (x, y) = (x.to_lossy(), y.to_lossy());
    let is_same_number = |(x, y): (&str, &str)| {
        let differs_in_digits = x.len() == y.len()
            && x.bytes().zip(y.bytes()).all(|(x, y)| x == y || (x.is_ascii_digit() && y.is_ascii_digit()));
        let is_same_value = || x.parse::<f64>().is_ok_and(|x| x != 0.0 && x.is_finite() && Ok(x) == y.parse());
        x == y || (differs_in_digits && is_same_value())
    };
    !is_exact_form && x != y && x.len() == y.len() && pieces(&x).zip(pieces(&y)).all(is_same_number)
}

/// Whether another last digit spells the same number, as 7e-324 does 5e-324.
fn has_other_spelling(number: f64) -> bool {
    let shortest = format!("{number:e}");
    let Some((digits, exponent)) = shortest.split_once('e').filter(|_| number != 0.0) else { return false };
    let (leading, last) = digits.split_at(digits.len() - 1);
    (1..=9).any(|digit| digit.to_string() != last && format!("{leading}{digit}e{exponent}").parse() == Ok(number))
}

/// Whatever a built-in makes of such a number as a text depends on the digit that the engine chose.
pub fn spelt_input(builtin: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    let takes_text = |input: usize| {
        builtin.hint(input).is_some_and(|hint| hint.samples().iter().all(|sample| matches!(sample, Value::String(_))))
    };
    let is_open = |value: &Value| matches!(value, Value::Number(number) if has_other_spelling(number.0));
    let returns = |seen: &Observation| matches!(seen.completions.first(), Some(Completion::Return(_)));
    returns(a) && returns(b) && case.inputs().enumerate().any(|(input, value)| value.any(&is_open) && takes_text(input))
}

/// A text cut before and after each run of characters that can spell a number.
fn pieces(text: &str) -> impl Iterator<Item = &str> {
    let is_numeric = |byte: &u8| b"0123456789.e+-".contains(byte);
    let runs = text.as_bytes().chunk_by(move |a, b| is_numeric(a) == is_numeric(b));
    runs.filter_map(|run| str::from_utf8(run).ok())
}

pub fn long_numerals(builtin: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    let Some((Value::Number(x), Value::Number(y))) = results(a, b) else { return false };
    let is_long = |value: &Value| matches!(value, Value::String(text) if text.iter().filter(|unit| (0x30..=0x39).contains(*unit)).count() > 20);
    let is_exact_radix = case
        .args
        .get(1)
        .is_none_or(|radix| [0, 2, 4, 8, 10, 16, 32].map(Value::number).contains(radix) || radix.is_nullish());
    let is_close = x != y && x.0 != 0.0 && (x.0 - y.0).abs() <= x.0.abs() * 1e-14;
    is_close && (case.any(is_long) || (builtin.key.is("parseInt") && !is_exact_radix))
}

pub fn nan_bits(_: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    let stores_a_number = matches!(case.args.get(1), Some(Value::Number(number)) if !number.0.is_nan());
    !stores_a_number && a.completions == b.completions && a.trace == b.trace
}

const LARGE: f64 = 60_000.0;

fn thrown_type(observation: &Observation) -> Option<&str> {
    if let Completion::Throw(error) = observation.completions.first()? { error.error_type() } else { None }
}

fn gives_up(observation: &Observation) -> bool {
    matches!(thrown_type(observation), Some("RangeError" | "InternalError"))
}

fn is_long_array(value: &Value) -> bool {
    matches!(value.as_object().map(|object| &object.kind), Some(&Kind::Array { length }) if f64::from(length) > LARGE)
}

pub fn size_limit(builtin: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    // Repeating infinitely often is an error by the specification, not a limit.
    let is_large = |number: f64| number > LARGE && (number.is_finite() || !builtin.key.is("repeat"));
    // V8 refuses to join more than 2^32 elements with a TypeError.
    let refuses = |seen| gives_up(seen) || (builtin.key.is("join") && thrown_type(seen) == Some("TypeError"));
    (refuses(a) || refuses(b)) && (case.inputs().any(|input| holds_number(input, is_large)) || case.any(is_long_array))
}

/// A length of 2^32 or more is an error by the specification, not a limit.
pub fn copy_limit(_: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    let is_large = |number: f64| (LARGE..=f64::from(u32::MAX)).contains(&number);
    (gives_up(a) || gives_up(b)) && (holds_number(&case.this, is_large) || case.any(is_long_array))
}
