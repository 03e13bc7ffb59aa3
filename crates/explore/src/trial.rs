//! A candidate with its outcomes, and the hashes that decide whether it is worth keeping.

use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

use polyjury_case::{Case, Outcome, Value};
use rustc_hash::FxBuildHasher;

/// A candidate that has been screened, and run on the reference and on every subject.
pub struct Trial {
    pub case: Rc<Case>,
    pub reference: Outcome,
    /// The polyfills in the order of their scripts, then the engines.
    pub subjects: Vec<Outcome>,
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

/// What each of two encoded outcomes has at the first place where they differ, with all numbers alike.
fn first_difference([expected, actual]: [&str; 2]) -> [Vec<u8>; 2] {
    /// Enough for the tag of a value or the name of an event.
    const LENGTH: usize = 4;
    let start = expected.bytes().zip(actual.bytes()).take_while(|(one, other)| one == other).count();
    let blur = |byte: u8| if byte.is_ascii_digit() { b'0' } else { byte };
    [expected, actual].map(|text| text.bytes().skip(start).take(LENGTH).map(blur).collect())
}

impl Trial {
    pub fn disagrees(&self) -> bool {
        let differs = |own: &Outcome| !matches!(own, Outcome::Unsupported | Outcome::Unasked) && *own != self.reference;
        self.reference.is_finished() && self.subjects.iter().any(differs)
    }

    /// Whether the subjects differ among themselves, as two versions of a polyfill do where it has changed.
    fn divides_subjects(&self) -> bool {
        self.subjects.windows(2).any(|pair| pair[0] != pair[1])
    }

    /// A name for the way in which the subjects disagree: which of them do, in which part of the outcome, and how.
    pub fn disagreement(&self) -> Option<u64> {
        let expected = self.reference.parts()?;
        let of_subject = |(subject, own): (usize, &Outcome)| {
            let parts = expected.into_iter().zip(own.parts()?);
            let (part, (one, other)) = parts.enumerate().find(|(_, (one, other))| one != other)?;
            Some((subject, own.threw(), part, first_difference([one, other])))
        };
        let differences = Vec::from_iter(self.subjects.iter().enumerate().filter_map(of_subject));
        let context = (self.reference.threw(), self.case.is_program(), self.divides_subjects());
        (!differences.is_empty()).then(|| FxBuildHasher.hash_one((differences, context)))
    }

    fn has_wrong_result(&self) -> bool {
        let completions = |outcome| Outcome::parts(outcome).map(|[completions, ..]| completions);
        self.subjects.iter().any(|own| own.is_finished() && completions(own) != completions(&self.reference))
    }

    /// Whether a result is wrong, and no exception is either expected or thrown.
    pub fn returns_wrong_value(&self) -> bool {
        self.has_wrong_result() && !self.reference.threw() && !self.subjects.iter().any(Outcome::threw)
    }

    /// The way of disagreeing, with the types of the inputs where a result is wrong. Two bugs can give the same wrong
    /// result, and mostly need other inputs. A wrong trace shows up with inputs of every type.
    pub fn symptom(&self) -> Option<u64> {
        let (way, has_wrong_result) = (self.disagreement()?, self.has_wrong_result());
        let inputs = self.case.inputs().filter(|_| has_wrong_result);
        let types = Vec::from_iter(inputs.map(|input| if input.is_primitive() { input.type_name() } else { "" }));
        Some(FxBuildHasher.hash_one((way, types)))
    }

    /// Where every subject gives just the reference's outcome: a name for that outcome's class.
    pub fn agreement(&self) -> Option<u64> {
        let mut hasher = FxBuildHasher.build_hasher();
        self.reference.hash_class(&mut hasher);
        let agrees = self.reference.is_finished() && self.subjects.iter().all(|own| *own == self.reference);
        agrees.then(|| hasher.finish())
    }

    /// Equal for candidates with inputs of the same sorts and outcomes of the same classes.
    pub fn class(&self) -> u64 {
        let mut hasher = FxBuildHasher.build_hasher();
        self.case.steps.iter().for_each(|step| step.action.hash(&mut hasher));
        (self.disagrees(), self.divides_subjects()).hash(&mut hasher);
        self.case.inputs().for_each(|input| hash_input(input, &mut hasher));
        self.reference.hash_class(&mut hasher);
        self.subjects.iter().filter(|own| **own != self.reference).for_each(|own| own.hash_class(&mut hasher));
        hasher.finish()
    }
}
