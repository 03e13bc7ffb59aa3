//! A number's digits in a radix other than 10. They must be as few as read back as the number, which can leave a choice.

use num_bigint::BigUint;
use polyjury_case::{Number, ObjectKind, Observation, Seen, Value};

use super::Call;
use super::conversion::{integer, to_number};
use super::undo::{self, result, text, text_length};

/// No numeral needs more significant digits than a number has bits, so right ones differ in length by no more.
const MOST_DIGITS: u64 = f64::MANTISSA_DIGITS as u64;

/// The receiver, if more than one numeral may read back as it in the radix asked for. A safe integer has only one.
fn inexact_receiver(call: &Call) -> Option<f64> {
    let held = match call.case.this() {
        Value::Object(object) if object.kind == ObjectKind::Boxed => object.items.first()?,
        other => other,
    };
    let Value::Number(Number(number)) = *held else { return None };
    let is_decimal = *call.argument(0) == Value::Undefined || to_number(call.argument(0)).map(integer) == Some(10.0);
    let is_inexact = number.is_finite() && (number.fract() != 0.0 || number.abs() > Number::MAX_SAFE);
    (is_inexact && !is_decimal).then_some(number)
}

pub fn has_choice_of_digits(call: &Call, observation: &Observation) -> bool {
    result(observation).is_some() && inexact_receiver(call).is_some()
}

/// The significant digits of an unsigned numeral and the power of the radix that they are multiplied by, if it is
/// written as `toString` writes them: in lower case, with no exponent and no needless zero.
fn read(numeral: &str, radix: u32) -> Option<(BigUint, i32)> {
    let (whole, fraction) = numeral.split_once('.').unwrap_or((numeral, ""));
    let has_needless_zero = (whole.starts_with('0') && whole != "0") || fraction.ends_with('0');
    let digits = format!("{whole}{fraction}");
    let are_digits = digits.chars().all(|digit| digit.is_digit(radix) && !digit.is_uppercase());
    if whole.is_empty() || numeral.ends_with('.') || has_needless_zero || !are_digits {
        return None;
    }
    let significant = digits.trim_end_matches('0');
    let power = (digits.len() - significant.len()) as i32 - fraction.len() as i32;
    Some((BigUint::parse_bytes(significant.as_bytes(), radix)?, power))
}

/// Whether `digits` × `radix`^`power` rounds to a positive number.
fn rounds_to(digits: &BigUint, radix: u32, power: i32, number: f64) -> bool {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let (biased, fraction) = ((number.to_bits() >> FRACTION_BITS) as i32, number.to_bits() % (1 << FRACTION_BITS));
    let mantissa = fraction + (u64::from(biased > 0) << FRACTION_BITS);
    // In quarters of the last place, since the number below a power of two is only half as far away.
    let (quarters, exponent) = (mantissa * 4, biased.max(1) - 1075 - 2);
    let below = if fraction == 0 && biased > 1 { 1 } else { 2 };
    let scaled = |value: BigUint, power: i32, exponent: i32| {
        (value * BigUint::from(radix).pow(power.max(0) as u32)) << exponent.max(0) as u32
    };
    let value = scaled(digits.clone(), power, -exponent);
    let [low, high] = [quarters - below, quarters + 2].map(|bound| scaled(bound.into(), -power, exponent));
    if mantissa.is_multiple_of(2) { low <= value && value <= high } else { low < value && value < high }
}

/// <https://tc39.es/ecma262/#sec-numeric-types-number-tostring>
fn is_shortest(numeral: &str, radix: u32, number: f64) -> bool {
    let unsigned = if number < 0.0 { numeral.strip_prefix('-') } else { Some(numeral) };
    let Some((digits, power)) = unsigned.and_then(|unsigned| read(unsigned, radix)) else { return false };
    // If any shorter numeral reads back, then so does one of the two that are next to this one.
    let down = &digits / radix;
    let has_shorter = down > BigUint::ZERO
        && [&down + 1u32, down].iter().any(|shorter| rounds_to(shorter, radix, power + 1, number.abs()));
    rounds_to(&digits, radix, power, number.abs()) && !has_shorter
}

/// Most engines write more digits than they should, so the expected numeral is not held to the rule.
pub fn undo_choice_of_digits(call: &Call, expected: &Observation, actual: &mut Observation) {
    let Some(receiver) = inexact_receiver(call) else { return };
    let asked = to_number(call.argument(0)).map(integer);
    let radixes = || (2..=36).filter(|&radix| asked.is_none_or(|asked| asked == f64::from(radix)));
    undo::in_result(expected, actual, &|a, b| {
        let are_about_as_long = text_length(a).zip(text_length(b)).is_some_and(|(a, b)| a.abs_diff(b) <= MOST_DIGITS);
        let is_right = |text: String| radixes().any(|radix| is_shortest(&text, radix, receiver));
        are_about_as_long && (matches!(b, Seen::LongString { .. }) || text(b).is_some_and(|b| is_right(b.to_lossy())))
    });
}
