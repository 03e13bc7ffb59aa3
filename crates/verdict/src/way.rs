//! How two outcomes differ, without the values. Cases that go wrong in different ways are never assumed to share a bug.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use polyjury_case::{Access, Completion, Difference, Expectation, Key, Observation, Root, Seen, Value};
use rustc_hash::FxHasher;

/// For example "an element of the result is `undefined`", or "a RangeError is thrown where a value is expected".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Way(u64);

/// An index, a symbol or a name that the case has made up says nothing about the bug.
fn hash_access(access: &Access, hasher: &mut FxHasher) {
    let specified = |key: &Key| (!key.is_arbitrary() && !matches!(key, Key::Symbol(_))).then(|| key.clone());
    discriminant(access).hash(hasher);
    match access {
        Access::Property(key) | Access::Has(key) => specified(key).hash(hasher),
        Access::Attribute(key, attribute) => (specified(key), attribute).hash(hasher),
        Access::Shown(shown) => shown.of("").hash(hasher),
        _ => {}
    }
}

fn contrast(expected: &Seen, actual: &Seen) -> &'static str {
    let length = |seen: &Seen| match seen {
        Seen::Primitive(Value::String(text)) => Some(text.len() as u64),
        Seen::LongString { length, .. } => Some(*length),
        _ => None,
    };
    match length(expected).zip(length(actual)) {
        Some((expected, actual)) if actual > expected => return "longer",
        Some((expected, actual)) if actual < expected => return "shorter",
        _ => {}
    }
    let (Seen::Primitive(expected), Seen::Primitive(actual)) = (expected, actual) else { return "another value" };
    match (expected, actual) {
        (_, Value::Undefined) => "undefined",
        (Value::Boolean(_), Value::Boolean(true)) => "true",
        (Value::Boolean(_), Value::Boolean(false)) => "false",
        (Value::Number(a), Value::Number(b)) if a.0 == b.0 => "the other zero",
        (Value::Number(a), Value::Number(b)) if a.0.is_nan() || b.0.is_nan() => "NaN on one side",
        _ => "another value",
    }
}

impl Way {
    pub const UNKNOWN: Way = Way(0);

    /// A wrong value in one class of object, encoding or calendar says nothing about the others, so those count too.
    pub fn of(difference: &Difference, observation: &Observation) -> Way {
        let mut hasher = FxHasher::default();
        // The cause names the first wrong event, which says more than this could.
        if matches!(difference.root, Root::Order(_) | Root::Event(_) | Root::Leak) {
            return Way::UNKNOWN;
        }
        discriminant(&difference.root).hash(&mut hasher);
        // How deep a wrong value lies depends on the inputs, so only the last step to it counts.
        difference.path.last().into_iter().for_each(|access| hash_access(access, &mut hasher));
        match (&difference.expected, &difference.actual) {
            (Expectation::Value(expected), Expectation::Value(actual)) => {
                (contrast(expected, actual), difference.clock_shift(observation)).hash(&mut hasher);
                (difference.class_in(observation), observation.tables()).hash(&mut hasher)
            }
            (expected, actual) => {
                for side in [expected, actual] {
                    let Expectation::Completion(completion) = side else { continue };
                    let error = if let Completion::Throw(thrown) = completion { thrown.error_type() } else { None };
                    (discriminant(completion), error).hash(&mut hasher);
                }
            }
        }
        Way(hasher.finish() | 1)
    }
}
