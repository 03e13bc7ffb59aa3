//! Sorts the differences among bulk calls, so that a rare bug gets a case beside one that shows on every other call.

use std::hash::{BuildHasher, Hash};
use std::mem::discriminant;

use polyjury_case::{Access, Case, Completion, Difference, Expectation, Observation, Outcome, Seen, Value};
use rustc_hash::FxBuildHasher;

/// How each implementation's outcome differs from the first one's, if it does.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Symptom {
    pub ways: Vec<Option<u64>>,
    /// A hash of the encoding or calendar that the call works from.
    pub tables: u64,
}

fn hash_of(value: impl Hash) -> u64 {
    FxBuildHasher.hash_one(value)
}

/// The sort of a value or a completion, and nothing that was drawn at random.
fn sort_of(side: &Expectation) -> u64 {
    match side {
        Expectation::Value(Seen::Primitive(Value::Number(number))) if number.0 == 0.0 => hash_of(number.0.to_bits()),
        Expectation::Value(Seen::Primitive(value)) => hash_of(value.type_name()),
        Expectation::Value(seen) => hash_of(discriminant(seen)),
        Expectation::Completion(Completion::Throw(thrown)) => hash_of(thrown.error_type()),
        other => hash_of(discriminant(other)),
    }
}

/// Which part of which class of object is wrong, and how.
fn way_of(expected: &Observation, actual: &Observation) -> Option<u64> {
    let difference = Difference::between(expected, actual)?;
    let class = difference.class_in(expected);
    let part = difference.path.last().map(|access| match access {
        // A plain object's keys were drawn at random.
        Access::Property(key) | Access::Has(key) if class.is_some() && !key.is_arbitrary() => hash_of(key),
        other => hash_of(discriminant(other)),
    });
    Some(hash_of((
        discriminant(&difference.root),
        class,
        part,
        difference.clock_shift(expected),
        sort_of(&difference.expected),
        sort_of(&difference.actual),
    )))
}

impl Symptom {
    pub fn of(call: &Case, outcomes: &[&Outcome]) -> Symptom {
        // Of a simple call, most executors give only how it ended, which is not worth parsing.
        let expected = (!call.is_simple()).then(|| outcomes[0].observation()).flatten();
        let way = |own: &&Outcome| {
            let Some((expected_text, actual_text)) = outcomes[0].parts().zip(own.parts()) else {
                return matches!(own, Outcome::Timeout | Outcome::Crash(_)).then_some(0);
            };
            let part =
                (0..if call.is_simple() { 1 } else { 3 }).find(|&part| expected_text[part] != actual_text[part])?;
            let in_detail = expected.as_ref().and_then(|expected| way_of(expected, &own.observation()?));
            let by_length = || hash_of((part, expected_text[part].len().cmp(&actual_text[part].len())));
            let is_text =
                |seen: &Observation| matches!(seen.completions.last(), Some(Completion::Return(Seen::Primitive(_))));
            let length = (in_detail.is_none() || expected.as_ref().is_some_and(is_text)).then(by_length);
            Some(hash_of((outcomes[0].threw(), own.threw(), length, in_detail)))
        };
        Symptom {
            ways: outcomes[1..].iter().map(way).collect(),
            tables: hash_of(expected.as_ref().and_then(Observation::tables)),
        }
    }
}
