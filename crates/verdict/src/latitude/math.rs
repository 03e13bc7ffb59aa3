//! The `Math` functions whose results are implementation-approximated, away from the cases that their steps fix.

use std::f64::consts::{FRAC_PI_2, PI};
use std::ops::RangeInclusive;

use polyjury_case::Observation;

use super::conversion::to_number;
use super::undo::{self, number, result};
use super::{Call, Inaccuracy};

/// A number's place among all numbers in order. Both zeros are at 0, and infinity follows the greatest finite number.
fn rank(number: f64) -> i64 {
    let magnitude = number.abs().to_bits().cast_signed();
    if number.is_sign_negative() { -magnitude } else { magnitude }
}

fn number_at(rank: i64) -> f64 {
    let magnitude = f64::from_bits(rank.unsigned_abs().min(f64::INFINITY.to_bits()));
    if rank < 0 { -magnitude } else { magnitude }
}

/// How far apart two numbers are, in units in the last place. NaN is at no distance from anything.
pub fn distance(a: f64, b: f64) -> Option<u64> {
    (!a.is_nan() && !b.is_nan()).then(|| rank(a).abs_diff(rank(b)))
}

pub fn are_within(ulps: u64, a: f64, b: f64) -> bool {
    distance(a, b).is_some_and(|distance| distance <= ulps)
}

/// Whether a step before the last one returns an exact number. The steps that return NaN need no listing.
fn is_special_case(call: &Call) -> Option<bool> {
    let argument = |position| to_number(call.argument(position));
    let is_zero_or_infinite = |number: f64| number == 0.0 || number.is_infinite();
    let name = call.builtin.short_name();
    if name == "hypot" {
        let numbers = (0..call.case.args().len()).map(argument).collect::<Option<Vec<_>>>()?;
        return Some(numbers.iter().any(|number| number.is_infinite()) || numbers.iter().all(|&number| number == 0.0));
    }
    let first = argument(0)?;
    Some(match name.as_str() {
        "pow" => is_zero_or_infinite(first) || is_zero_or_infinite(argument(1)?),
        // Its other special cases give multiples of π, which are approximated.
        "atan2" => {
            let x = argument(1)?;
            (first == 0.0 && x.is_sign_positive()) || (first.is_finite() && x == f64::INFINITY)
        }
        "acos" => first == 1.0,
        "atan" => first == 0.0,
        "atanh" => first == 0.0 || first.abs() == 1.0,
        "log1p" => is_zero_or_infinite(first) || first == -1.0,
        "acosh" | "log" | "log10" | "log2" => is_zero_or_infinite(first) || first == 1.0,
        _ => is_zero_or_infinite(first),
    })
}

pub fn is_approximated(call: &Call, observation: &Observation) -> bool {
    result(observation).and_then(number).is_some_and(|number| !number.is_nan()) && is_special_case(call) != Some(true)
}

/// The interval in which the clause puts every result, however it is approximated.
fn range(call: &Call) -> RangeInclusive<f64> {
    match call.builtin.short_name().as_str() {
        "acos" => 0.0..=PI,
        "asin" | "atan" => -FRAC_PI_2..=FRAC_PI_2,
        "atan2" => -PI..=PI,
        _ => f64::NEG_INFINITY..=f64::INFINITY,
    }
}

pub fn undo_error(call: &Call, expected: &Observation, actual: &mut Observation) {
    undo::in_result(expected, actual, &|a, b| {
        number(a).zip(number(b)).is_some_and(|(a, b)| are_within(call.ulps, a, b) && range(call).contains(&b))
    });
}

pub fn inaccuracy(call: &Call, expected: &Observation, actual: &Observation) -> Option<Inaccuracy> {
    let expected = number(result(expected)?)?;
    let lowest = number_at(rank(expected).saturating_sub_unsigned(call.ulps)).max(*range(call).start());
    let highest = number_at(rank(expected).saturating_add_unsigned(call.ulps)).min(*range(call).end());
    let actual = number(result(actual)?).filter(|actual| !(lowest..=highest).contains(actual))?;
    Some(Inaccuracy { step: 0, ulps: distance(expected, actual)?, allowed: lowest..=highest })
}
