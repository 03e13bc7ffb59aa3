//! Cases with huge lengths, and how to make them end at once.
//!
//! An accessor that throws, placed where a long loop starts, shows that the loop was entered and ends it.

use crate::{Case, Content, Key, ObjectKind, Step, Value};

const LARGE: f64 = 500.0;

/// A text such as a URL holds digits, and still converts to NaN.
fn starts_as_numeral(text: &[u16]) -> bool {
    let is_space = |character: &char| character.is_whitespace() || *character == '\u{feff}';
    let first = text.iter().filter_map(|&unit| char::from_u32(unit.into())).find(|character| !is_space(character));
    first.is_some_and(|first| "0123456789+-.I".contains(first))
}

fn may_be_large(value: &Value) -> bool {
    match value {
        Value::Number(number) => number.0 > LARGE,
        Value::BigInt(digits) => digits.len() > 2,
        Value::String(text) => text.len() > 2 && starts_as_numeral(text),
        Value::Object(object) => matches!(object.kind, ObjectKind::Array { length } if f64::from(length) > LARGE),
        _ => false,
    }
}

impl Case {
    /// Whether anything in the case could convert to a large number.
    pub fn may_loop_long(&self) -> bool {
        self.any(may_be_large)
    }

    /// Whether a polyfill may loop for long where a native does not: `>>> 0` makes a negative length huge.
    pub fn may_wrap_long(&self) -> bool {
        let is_negative = |value: &Value| matches!(value, Value::Number(number) if number.0 <= -1.0);
        self.steps.iter().flat_map(Step::operands).any(|value| !value.is_primitive() && value.any(&is_negative))
    }

    /// Whether it may loop for long, and has an object on which a probe would see that.
    pub fn needs_probes(&self) -> bool {
        self.any(|value| value.as_object().is_some()) && self.may_loop_long()
    }

    /// Whether a typed array claims a large `length`. It answers for every index itself, so neither a probe nor a
    /// throwing accessor can end a loop over it.
    pub fn may_loop_unseen(&self) -> bool {
        self.any(|value| {
            let typed = value.as_object().filter(|object| matches!(object.kind, ObjectKind::TypedArray { .. }));
            typed.and_then(|object| object.property(&Key::name("length"))).is_some_and(|length| {
                let (Content::Value(length) | Content::Accessor { get: length, .. }) = &length.content;
                length.any(&may_be_large)
            })
        })
    }

    pub fn with_throwing_accessor(&self, node: usize, key: Key) -> Option<Case> {
        let (slot, _) = self.nodes().into_iter().nth(node)?;
        self.editing(&slot, |object| {
            object.define(key, Content::Accessor { get: Value::throwing(), set: Value::throwing() })
        })
    }

    /// Variants in which a long loop at an unknown place might end at once, the likeliest first.
    pub fn loop_breakers(&self) -> Vec<Case> {
        let nodes = self.nodes();
        let objects = || {
            nodes
                .iter()
                .enumerate()
                .filter(|(_, (slot, _))| slot.edges.len() < 2)
                .filter_map(|(node, (slot, value))| Some((node, slot, value.as_object()?)))
        };
        let mut variants = Vec::new();
        for index in [0, 1, u64::from(u32::MAX) - 1, 2] {
            let has_index = |object: &crate::Object| match object.kind {
                ObjectKind::Array { length } => index < length.into(),
                _ => object.property(&Key::name("length")).is_some() || object.prototype.is_some(),
            };
            variants.extend(
                objects()
                    .filter(|(.., object)| has_index(object))
                    .filter_map(|(node, ..)| self.with_throwing_accessor(node, Key::Index(index))),
            );
        }
        variants.extend(
            objects()
                .filter(|(_, slot, object)| object.is_function() && slot.edges.is_empty())
                .filter_map(|(_, slot, _)| self.with(slot, Value::throwing())),
        );
        variants.retain(|variant| variant != self && variant.validate().is_ok());
        variants
    }
}

#[test]
fn only_a_text_that_starts_as_a_numeral_may_be_large() {
    let is_large = |text| may_be_large(&Value::string(text));
    assert_eq!(["1e9", "\u{feff} 0xfff", "Infinity", "+600"].map(is_large), [true; 4]);
    assert_eq!(["http://a:8080", "a600", "99"].map(is_large), [false; 3]);
}

#[test]
fn only_an_object_can_wrap_or_be_probed() {
    let with_length = |length: i32| Case::call(Value::plain([("length", Value::number(length))]), Vec::new());
    let with_count = |count: i32| Case::call(Value::string("a"), vec![Value::number(count)]);
    assert!(with_length(-1).may_wrap_long() && !with_length(3).may_wrap_long() && !with_count(-1).may_wrap_long());
    assert!(with_length(501).needs_probes() && !with_length(3).needs_probes() && !with_count(501).needs_probes());
}
