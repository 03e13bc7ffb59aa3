//! Numerals that need not be exact: those in an uncommon radix, and decimal ones of more than 20 digits.

use polyjury_case::{Kind, Number, Observation, Seen, Value};

use super::Call;
use super::conversion::{integer, to_number, visit};
use super::math::are_within;
use super::undo::{self, number, result, text, text_length};

/// Engines convert a digit at a time in floating point, and each step can lose half an ulp. A numeral that the
/// harness sends whole has at most 200 digits.
const RADIX_ULPS: u64 = 256;
/// No numeral needs more significant digits than a number has bits, so right ones differ in length by no more.
const MOST_DIGITS: u64 = f64::MANTISSA_DIGITS as u64;
/// RoundMVResult may cut a decimal numeral here, and round it either way.
const EXACT_DIGITS: usize = 20;

/// The receiver, if its digits in the radix asked for are approximated. Those of a safe integer are exact.
fn inexact_receiver(call: &Call) -> Option<f64> {
    let held = match call.case.this() {
        Value::Object(object) if object.kind == Kind::Boxed => object.items.first()?,
        other => other,
    };
    let Value::Number(Number(number)) = *held else { return None };
    let is_decimal = *call.argument(0) == Value::Undefined || to_number(call.argument(0)).map(integer) == Some(10.0);
    let is_inexact = number.is_finite() && (number.fract() != 0.0 || number.abs() > Number::MAX_SAFE);
    (is_inexact && !is_decimal).then_some(number)
}

pub fn has_inexact_digits(call: &Call, observation: &Observation) -> bool {
    result(observation).is_some() && inexact_receiver(call).is_some()
}

/// The value of a numeral as `toString` writes them: in lower case, with no exponent and no needless zero.
fn evaluate(numeral: &str, radix: u32) -> Option<f64> {
    let (sign, unsigned) = numeral.strip_prefix('-').map_or((1.0, numeral), |unsigned| (-1.0, unsigned));
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let has_needless_zero = (whole.starts_with('0') && whole != "0") || fraction.ends_with('0');
    if whole.is_empty() || unsigned.ends_with('.') || has_needless_zero || numeral.contains(char::is_uppercase) {
        return None;
    }
    let mut mantissa = 0u128;
    let mut exponent = -(fraction.len() as f64);
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = digit.to_digit(radix)?;
        match mantissa.checked_mul(radix.into()).and_then(|shifted| shifted.checked_add(digit.into())) {
            Some(longer) if mantissa <= u64::MAX.into() => mantissa = longer,
            _ => exponent += 1.0,
        }
    }
    // In two halves, since the whole power can be out of range where the product is not.
    let half = (exponent / 2.0).trunc();
    Some(sign * mantissa as f64 * f64::from(radix).powf(half) * f64::from(radix).powf(exponent - half))
}

pub fn undo_inexact_digits(call: &Call, expected: &Observation, actual: &mut Observation) {
    let Some(receiver) = inexact_receiver(call) else { return };
    let asked = to_number(call.argument(0)).map(integer);
    let radixes = || (2..=36).filter(|&radix| asked.is_none_or(|asked| asked == f64::from(radix)));
    let spells = |seen: &Seen, radix| match text(seen) {
        Some(text) => evaluate(&text.to_lossy(), radix).is_some_and(|value| are_within(RADIX_ULPS, value, receiver)),
        None => matches!(seen, Seen::LongString { .. }),
    };
    undo::in_result(expected, actual, &|a, b| {
        let are_about_as_long = text_length(a).zip(text_length(b)).is_some_and(|(a, b)| a.abs_diff(b) <= MOST_DIGITS);
        are_about_as_long && radixes().any(|radix| spells(a, radix) && spells(b, radix))
    });
}

/// The two numbers that an unsigned decimal numeral may be read as, if they differ.
fn roundings(mantissa: &str, exponent: i64) -> Option<[f64; 2]> {
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{whole}{fraction}");
    let (kept, cut) = digits.trim_start_matches('0').split_at_checked(EXACT_DIGITS)?;
    let exponent = exponent.saturating_add(cut.len() as i64 - fraction.len() as i64);
    let kept: u128 = kept.parse().ok().filter(|_| cut.bytes().any(|digit| digit != b'0'))?;
    let [down, up] = [kept, kept + 1].map(|digits| format!("{digits}e{exponent}").parse::<f64>().ok());
    (down != up).then_some([down?, up?])
}

/// The roundings of each numeral in a text, and of its whole part, which is what `parseInt` reads.
fn roundings_in(text: &str) -> Vec<[f64; 2]> {
    let words = text.split(|char: char| !char.is_ascii_digit() && !".eE+-".contains(char));
    let of_word = |word: &str| {
        let word = word.trim_start_matches(['+', '-']);
        let (mantissa, exponent) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
        let whole = mantissa.split('.').next().unwrap_or(mantissa);
        [roundings(mantissa, exponent.parse().unwrap_or(0)), roundings(whole, 0)]
    };
    words.flat_map(of_word).flatten().collect()
}

fn roundings_of_case(call: &Call) -> Vec<[f64; 2]> {
    let mut found = Vec::new();
    for input in call.case.inputs() {
        visit(input, &mut |value| match value {
            Value::String(text) if text.len() > EXACT_DIGITS => found.extend(roundings_in(&text.to_lossy())),
            Value::BigInt(digits) if call.builtin.name.contains("parse") => found.extend(roundings_in(digits)),
            _ => {}
        });
    }
    found
}

fn is_among(roundings: &[f64; 2], seen: &Seen) -> bool {
    number(seen).is_some_and(|number| roundings.contains(&number.abs()))
}

pub fn has_two_roundings(call: &Call, observation: &Observation) -> bool {
    roundings_of_case(call).iter().any(|pair| undo::holds(observation, &|seen| is_among(pair, seen)))
}

pub fn undo_rounding(call: &Call, expected: &Observation, actual: &mut Observation) {
    let pairs = roundings_of_case(call);
    let is_negative = |seen: &Seen| number(seen).map(f64::is_sign_negative);
    undo::everywhere(expected, actual, &|a, b| {
        is_negative(a) == is_negative(b) && pairs.iter().any(|pair| is_among(pair, a) && is_among(pair, b))
    });
}

/// Below 2^53 every step of the sum is exact, so there is nothing to approximate.
pub fn is_approximate_integer(call: &Call, observation: &Observation) -> bool {
    const EXACT_RADIXES: [f64; 7] = [0.0, 2.0, 4.0, 8.0, 10.0, 16.0, 32.0];
    const TWO_32: f64 = 4_294_967_296.0;
    let to_uint32 = |number: f64| integer(number.trunc().rem_euclid(TWO_32));
    let is_exact_radix = to_number(call.argument(1)).is_some_and(|radix| EXACT_RADIXES.contains(&to_uint32(radix)));
    !is_exact_radix && result(observation).and_then(number).is_some_and(|number| number.abs() > Number::MAX_SAFE)
}

pub fn undo_approximate_integer(_: &Call, expected: &Observation, actual: &mut Observation) {
    let is_close = |(a, b): (f64, f64)| b.abs() > Number::MAX_SAFE && are_within(RADIX_ULPS, a, b);
    undo::in_result(expected, actual, &|a, b| number(a).zip(number(b)).is_some_and(is_close));
}
