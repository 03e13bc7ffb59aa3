//! Numerals that need not be read exactly: those in an uncommon radix, and decimal ones of more than 20 digits.

use polyjury_case::{Number, Observation, Seen, Value};

use super::Call;
use super::conversion::{integer, to_number, visit};
use super::math::are_within;
use super::undo::{self, number, result};

/// Engines convert a digit at a time in floating point, and each step can lose half an ulp. A numeral that the
/// harness sends whole has at most 200 digits.
const RADIX_ULPS: u64 = 256;
/// RoundMVResult may cut a decimal numeral here, and round it either way.
const EXACT_DIGITS: usize = 20;

/// The two numbers that an unsigned decimal numeral may be read as, if they differ. `parseInt` may only drop the
/// further digits or keep them, and may not round them up.
fn roundings(mantissa: &str, exponent: i64, may_round_up: bool) -> Option<[f64; 2]> {
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{whole}{fraction}");
    let (kept, cut) = digits.trim_start_matches('0').split_at_checked(EXACT_DIGITS)?;
    let exponent = exponent.saturating_add(cut.len() as i64 - fraction.len() as i64);
    let kept: u128 = kept.parse().ok().filter(|_| cut.bytes().any(|digit| digit != b'0'))?;
    let [down, up] = [kept, kept + 1].map(|digits| format!("{digits}e{exponent}").parse::<f64>().ok());
    let up = if may_round_up { up } else { format!("{kept}.{cut}e{exponent}").parse().ok() };
    (down != up).then_some([down?, up?])
}

/// The roundings of each numeral in a text. `parseInt` reads only the whole part.
fn roundings_in(call: &Call, text: &str) -> Vec<[f64; 2]> {
    let words = text.split(|char: char| !char.is_ascii_digit() && !".eE+-".contains(char));
    let of_word = |word: &str| {
        let word = word.trim_start_matches(['+', '-']);
        let (mantissa, exponent) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
        let whole = mantissa.split('.').next().unwrap_or(mantissa);
        match call.builtin.key.is("parseInt") {
            true => roundings(whole, 0, false),
            false => roundings(mantissa, exponent.parse().unwrap_or(0), true),
        }
    };
    words.filter_map(of_word).collect()
}

fn roundings_of_case(call: &Call) -> Vec<[f64; 2]> {
    let mut found = Vec::new();
    for input in call.case.inputs() {
        visit(input, &mut |value| match value {
            Value::String(text) if text.len() > EXACT_DIGITS => found.extend(roundings_in(call, &text.to_lossy())),
            Value::BigInt(digits) if call.builtin.name.contains("parse") => found.extend(roundings_in(call, digits)),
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
