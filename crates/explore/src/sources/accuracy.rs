//! Cases from the numbers at which a formula loses its accuracy, overflows too early, or rounds the wrong way.

use std::f64::consts::{FRAC_PI_2, LN_2};

use anyhow::Result;
use fastrand::Rng;
use polyjury_case::{Builtin, Case, Completion, Hint, Outcome, Seen, Source, Value};

use super::CaseSource;
use super::sift::sift_calls;
use crate::search::Search;
use crate::trial::Trial;

/// In hundredths of the suite.
const TRIES: usize = 30;
/// Formulas change over where 1 + x, x² or x³ loses a term, all within 2 to this power and its inverse.
const DENSE_EXPONENTS: i32 = 64;
/// Beyond that, a wrong range spans far more exponents than this.
const SPARSE_STEP: usize = 24;

pub struct Accuracy<'a> {
    pub builtin: &'a Builtin,
    pub seeds: &'a [Case],
    pub seed: u64,
}

fn power_of_two(exponent: i32) -> f64 {
    // In two halves, since `powi` takes the inverse of a power that overflows.
    2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
}

/// Points at which a result changes its nature. Their neighbours count too.
fn thresholds() -> Vec<f64> {
    let smallest = power_of_two(-1074);
    let exponential =
        [f64::MAX.ln(), f64::MAX.ln() + LN_2, -f64::MIN_POSITIVE.ln(), -smallest.ln(), LN_2 - smallest.ln()];
    let squares = [f64::MAX.sqrt(), f64::MIN_POSITIVE.sqrt(), smallest.sqrt(), f64::MAX / 2.0];
    let subnormal_ends = [smallest, f64::MIN_POSITIVE];
    let zeros_and_poles = [1.0, 2.0, 3.0, 4.0, 1e6].map(|quarters| quarters * FRAC_PI_2);
    let integer_ties =
        [0.0, 1.0, 2.0, power_of_two(31) - 1.0, power_of_two(51), power_of_two(52) - 1.0].map(|whole| whole + 0.5);
    // For binary16 and binary32: a tie towards each side, and those that overflow and underflow.
    let narrow_ties = [(11, 15, -24), (24, 127, -149)].map(|(digits, largest, least)| {
        let half = power_of_two(-digits);
        [
            1.0 + half,
            1.0 + 3.0 * half,
            (2.0 - half) * power_of_two(largest),
            power_of_two(least - 1),
            1.5 * power_of_two(least),
        ]
    });
    // Exact ties, and those that only their decimal spelling makes look so.
    let decimal_ties = [0.125, 0.375, 25.0, 1.25e21, 0.15, 1.005, 9.95, 99.5, 5e-7];
    // Logarithms and roots of these are whole, and a number's text changes its form at the first two.
    let exact = [1e21, 1e-6, 1.0, 8.0, 27.0, 1e3, 1e15, 1e22, power_of_two(29), power_of_two(53)];
    [
        &exponential[..],
        &squares,
        &subnormal_ends,
        &zeros_and_poles,
        &integer_ties,
        narrow_ties.as_flattened(),
        &decimal_ties,
        &exact,
    ]
    .concat()
}

fn numbers(random: &mut Rng) -> Vec<f64> {
    let around = thresholds().into_iter().flat_map(|point| [point, point.next_down(), point.next_up()]);
    let near_one = (2..f64::MANTISSA_DIGITS as i32)
        .step_by(5)
        .flat_map(|bits| [1.0, -1.0].map(|side| 1.0 + side * 1.3 * power_of_two(-bits)));
    let exponents = (-DENSE_EXPONENTS..DENSE_EXPONENTS).chain((-1074..1024).step_by(SPARSE_STEP)).chain([1023]);
    let magnitudes = Vec::from_iter(exponents.map(|exponent| (1.0 + random.f64()) * power_of_two(exponent)));
    let mut all: Vec<f64> = around.chain(near_one).chain(magnitudes).flat_map(|number| [number, -number]).collect();
    random.shuffle(&mut all);
    all
}

fn result(outcome: &Outcome) -> Option<f64> {
    match outcome.observation()?.completions.first()? {
        Completion::Return(Seen::Primitive(Value::Number(number))) => Some(number.0),
        _ => None,
    }
}

/// Nearly every polyfill of a function differs in the last place somewhere, and that must not crowd out the rest.
fn error(trial: &Trial) -> u64 {
    let distance = |outcome| Some(result(&trial.reference)?.to_bits().abs_diff(result(outcome)?.to_bits()));
    trial.subjects.iter().map(|outcome| distance(outcome).unwrap_or(u64::MAX)).max().unwrap_or(0)
}

impl CaseSource for Accuracy<'_> {
    fn draw(&mut self, search: &mut Search<'_>, round: usize) -> Result<()> {
        let is_number = |input: &usize| self.builtin.hint(*input) == Some(Hint("number"));
        let inputs: Vec<usize> = (0..=self.builtin.parameters.len()).filter(is_number).collect();
        if inputs.is_empty() {
            return Ok(());
        }
        let mut random = Rng::with_seed(self.seed ^ (round as u64 - 1));
        let numbers = numbers(&mut random);
        let call = |&number: &f64| {
            let (mut case, own) = (random.choice(self.seeds)?.clone(), *random.choice(&inputs)?);
            for &input in inputs.iter().filter(|&&input| input < own) {
                // Two operands go wrong together if they are of one size, or of very different ones.
                let others = [number * (1.0 + random.f64()), *random.choice(&numbers)?, 2.0];
                *case.input_mut(input) = Value::number(random.choice(others)?);
            }
            *case.input_mut(own) = Value::number(number);
            Some(case)
        };
        let tries = search.budget.max_cases * TRIES / 100;
        let cases = numbers.iter().cycle().take(tries).filter_map(call).collect();
        sift_calls(search, Source::Accuracy, cases, error)
    }
}
