//! Everyday lists and collections, and values that are like one of a hint's samples.

use polyjury_case::{Group, Hint, Key, Object, ObjectKind, Reply, TYPED_ARRAYS, Value};

use super::domains::{Sort, TERMS};
use super::draw::Draw;
use super::patterns::Pattern;
use crate::edges::elements;

impl Draw<'_> {
    pub(super) fn length(&mut self) -> usize {
        let longest = if self.chance(90) { 8 } else { 40 };
        self.member_of(Sort::Length).unwrap_or_else(|| self.random.usize(..=longest))
    }

    pub(super) fn scalar(&mut self) -> Value {
        match self.random.u32(..100) {
            0..35 => Value::number(self.random.i32(-2..10)),
            35..55 => Value::number(self.number()),
            55..85 => Value::String(self.word()),
            _ => self.pick(&[
                Value::Null,
                Value::Undefined,
                Value::Boolean(true),
                Value::Boolean(false),
                Value::string(""),
            ]),
        }
    }

    /// Its elements are mostly of one sort.
    fn list(&mut self) -> Vec<Value> {
        if let Some(sum) = self.builtin.is_in(Group::AddsNumbers).then(|| self.member_of(Sort::Sum)).flatten() {
            let term = |digit: usize| Value::number(TERMS[digit / 2] * [1.0, -1.0][digit % 2]);
            let radix = 2 * TERMS.len();
            return Vec::from_iter((0..3).map(|place| term(sum / radix.pow(place) % radix)));
        }
        let (sort, length, scale) = (self.random.u32(..100), self.length(), self.scale());
        let element = |_| match sort {
            0..20 => Value::number(self.random.i32(0..6)),
            20..37 => Value::number(self.random.i32(-20..=120)),
            37..47 => Value::number(self.number_at(scale)),
            47..60 => Value::number(self.number()),
            60..75 => Value::String(self.word()),
            85.. if self.chance(40) => {
                let inner = Value::array((0..self.random.usize(..3)).map(|_| self.scalar()));
                if self.chance(30) { Value::array([inner]) } else { inner }
            }
            _ => self.scalar(),
        };
        (0..length).map(element).collect()
    }

    /// Mostly one that an earlier input holds.
    pub(super) fn element(&mut self) -> Value {
        let mut held = Vec::from_iter(self.shared.earlier.iter().flat_map(elements));
        held.retain(Value::is_primitive);
        if held.is_empty() || self.chance(25) { self.scalar() } else { self.pick(&held) }
    }

    /// Mostly one that an earlier input has.
    pub(super) fn key(&mut self) -> Value {
        let objects = self.shared.earlier.iter().filter_map(Value::as_object);
        let keys =
            Vec::from_iter(objects.flat_map(|object| &object.properties).map(|property| property.key.to_value()));
        if keys.is_empty() || self.chance(30) { Value::String(self.word()) } else { self.pick(&keys) }
    }

    /// The same structure, with some of its numbers and strings changed. Numbers stay near, since one may be a length.
    pub(super) fn varied(&mut self, mut value: Value) -> Value {
        value.for_each_mut(&mut |held| match held {
            Value::Number(number) if number.0.abs() < 1e4 && self.chance(40) => {
                *held = Value::number(self.random.i32(0..=2 * number.0.abs() as i32 + 9))
            }
            Value::String(_) if self.chance(20) => *held = Value::String(self.word()),
            _ => {}
        });
        value
    }

    fn typed_elements(&mut self, class: &str) -> Vec<Value> {
        match class {
            "Uint8Array" if self.random.bool() => self.bytes().into_iter().map(Value::number).collect(),
            _ if class.starts_with("Big") => (0..self.length()).map(|_| self.bigint()).collect(),
            _ => {
                let is_small = self.random.bool();
                (0..self.length())
                    .map(|_| Value::number(if is_small { self.random.i32(-3..12).into() } else { self.number() }))
                    .collect()
            }
        }
    }

    fn object_like(&mut self, sample: &Object, hint: Hint) -> Option<Value> {
        let mut kind = sample.kind.clone();
        let items = match &mut kind {
            ObjectKind::Array { .. } => {
                let held = elements(&sample.clone().into());
                // A list of entries or of promises has to stay one.
                let keeps_elements =
                    !matches!(hint.0, "array" | "iterable") && held.iter().any(|one| !one.is_primitive());
                let varied = |draw: &mut Self| {
                    let element = draw.pick(&held);
                    draw.varied(element)
                };
                return Some(Value::array(match keeps_elements {
                    true => (0..self.length().min(8)).map(|_| varied(self)).collect(),
                    false => self.list(),
                }));
            }
            ObjectKind::Function { .. } if hint.0 == "callback" && self.random.bool() => {
                return Some(Value::function((0..6).map(|_| Reply::Return(self.scalar()))));
            }
            ObjectKind::RegExp { .. } => {
                let Pattern { source, flags, .. } = self.shared.pattern.clone()?;
                return Some(Object::new(ObjectKind::RegExp { source, flags }, Vec::new()).into());
            }
            ObjectKind::Plain if sample.property(&Key::well_known("iterator")).is_some() && hint.0 == "iterable" => {
                kind = ObjectKind::Set;
                self.list()
            }
            ObjectKind::Date => vec![Value::number(self.time_value())],
            ObjectKind::Set | ObjectKind::Iterator => self.list(),
            ObjectKind::Map => self.list().into_iter().flat_map(|key| [key, self.scalar()]).collect(),
            ObjectKind::TypedArray { class, .. } => {
                if self.chance(40) {
                    *class = self.pick(&TYPED_ARRAYS).to_owned();
                }
                self.typed_elements(class)
            }
            ObjectKind::ArrayBuffer { .. } | ObjectKind::DataView { .. } => {
                (0..self.length() + 8).map(|_| Value::number(self.random.u8(..))).collect()
            }
            _ => return None,
        };
        Some(Object::new(kind, items).into())
    }

    /// Another value of the sample's type and class.
    pub(super) fn like(&mut self, sample: &Value, hint: Hint) -> Value {
        let other = match sample {
            Value::BigInt(_) => Some(self.bigint()),
            Value::Object(object) => self.object_like(object, hint),
            _ => None,
        };
        other.unwrap_or_else(|| self.varied(sample.clone()))
    }
}
