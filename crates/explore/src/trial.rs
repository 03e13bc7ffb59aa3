//! A candidate with its outcomes in this process, and the class that decides whether it is worth keeping.

use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

use polyjury_case::{Case, Outcome, Value};
use rustc_hash::FxBuildHasher;

/// A candidate that has been screened and run on every polyfill.
pub struct Trial {
    pub case: Rc<Case>,
    pub request: String,
    pub native: Outcome,
    pub polyfills: Vec<Outcome>,
}

/// Hashes encoded text with its numbers and lower-case words left out, so that only its structure counts.
fn hash_skeleton(encoded: &str, hasher: &mut impl Hasher) {
    let mut previous = 0;
    for byte in encoded.bytes().take(400).map(|byte| if byte.is_ascii_digit() { b'0' } else { byte }) {
        if byte != previous && !(byte.is_ascii_lowercase() && previous.is_ascii_lowercase()) {
            hasher.write_u8(byte);
        }
        previous = byte;
    }
}

fn hash_outcome(outcome: &Outcome, hasher: &mut impl Hasher) {
    match outcome.parts() {
        Some([completions, _, trace]) => [completions, trace].into_iter().for_each(|part| hash_skeleton(part, hasher)),
        None => std::mem::discriminant(outcome).hash(hasher),
    }
}

/// Values in one class are treated alike by most conversions.
fn hash_input(value: &Value, hasher: &mut impl Hasher) {
    value.type_name().hash(hasher);
    match value {
        Value::Number(number) => {
            let magnitude = number.0.abs();
            let scale =
                if (1.0..4.0).contains(&magnitude) { magnitude } else { (magnitude.log2() / 8.0).floor() + 1000.0 };
            (number.0.is_sign_negative(), number.0.fract() == 0.0, scale as i32).hash(hasher);
        }
        Value::String(text) => (text.len().min(4), text.first(), text.last().map(|unit| unit >> 4)).hash(hasher),
        Value::Object(object) => {
            let (kind, integrity) = (std::mem::discriminant(&object.kind), object.integrity);
            (kind, integrity, object.properties.len().min(4), object.items.len().min(2), object.prototype.is_some())
                .hash(hasher);
        }
        _ => {}
    }
}

impl Trial {
    pub fn disagrees(&self) -> bool {
        self.native.is_finished()
            && self.polyfills.iter().any(|outcome| *outcome != Outcome::Unsupported && *outcome != self.native)
    }

    /// Whether the polyfills differ among themselves, as two versions of one do where it has changed.
    fn divides_polyfills(&self) -> bool {
        self.polyfills.windows(2).any(|pair| pair[0] != pair[1])
    }

    /// A coarse name for the way in which a polyfill disagrees. A difference only in the trace shows up with inputs
    /// of every type, so the types count only where a result or a state differs.
    pub fn disagreement(&self) -> Option<u64> {
        let other = self.polyfills.iter().find(|outcome| outcome.is_finished() && **outcome != self.native)?;
        let (expected, actual) = (self.native.parts()?, other.parts()?);
        let types: Vec<&str> = self
            .case
            .inputs()
            .filter(|_| expected[0] != actual[0])
            .map(|input| if input.is_primitive() { input.type_name() } else { "" })
            .collect();
        Some(FxBuildHasher.hash_one((
            types,
            expected[1] != actual[1],
            self.native.threw(),
            other.threw(),
            self.divides_polyfills(),
        )))
    }

    pub fn class(&self) -> u64 {
        let mut hasher = FxBuildHasher.build_hasher();
        self.case.steps.iter().for_each(|step| step.action.hash(&mut hasher));
        self.disagrees().hash(&mut hasher);
        if self.divides_polyfills() {
            hasher.write_u8(1);
        }
        self.case.inputs().for_each(|input| hash_input(input, &mut hasher));
        std::iter::once(&self.native).chain(&self.polyfills).for_each(|outcome| hash_outcome(outcome, &mut hasher));
        hasher.finish()
    }
}
