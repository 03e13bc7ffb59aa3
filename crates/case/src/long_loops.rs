//! Cases with huge lengths, and how to make them end at once.
//!
//! A *tripwire* is an accessor that throws. Placed where a long loop starts, it shows that the loop was entered.

use crate::{Case, Content, Key, Kind, Value};

const LARGE: f64 = 500.0;

fn may_be_large(value: &Value) -> bool {
    match value {
        Value::Number(number) => number.0 > LARGE,
        Value::BigInt(digits) => digits.len() > 2,
        Value::String(text) => text.len() > 2 && text.iter().any(|&unit| (0x30..=0x39).contains(&unit) || unit == 0x49),
        Value::Object(object) => matches!(object.kind, Kind::Array { length } if f64::from(length) > LARGE),
        _ => false,
    }
}

impl Case {
    /// Whether anything in the case could convert to a large number.
    pub fn may_loop_long(&self) -> bool {
        self.any(may_be_large)
    }

    /// Whether a typed array claims a large `length`. It answers for every index itself, so neither a probe nor a
    /// tripwire can end a loop over it.
    pub fn may_loop_unseen(&self) -> bool {
        self.any(|value| {
            let typed = value.as_object().filter(|object| matches!(object.kind, Kind::TypedArray { .. }));
            typed.and_then(|object| object.property(&Key::name("length"))).is_some_and(|length| {
                let (Content::Value(length) | Content::Accessor { get: length, .. }) = &length.content;
                length.any(&may_be_large)
            })
        })
    }

    pub fn with_tripwire(&self, node: usize, key: Key) -> Option<Case> {
        let (slot, _) = self.nodes().into_iter().nth(node)?;
        self.editing(&slot, |object| {
            object.define(key, Content::Accessor { get: Value::throwing(), set: Value::throwing() })
        })
    }

    /// Variants in which a long loop at an unknown place might end at once, the likeliest first.
    pub fn tripwires(&self) -> Vec<Case> {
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
                Kind::Array { length } => index < length.into(),
                _ => object.property(&Key::name("length")).is_some() || object.prototype.is_some(),
            };
            variants.extend(
                objects()
                    .filter(|(.., object)| has_index(object))
                    .filter_map(|(node, ..)| self.with_tripwire(node, Key::Index(index))),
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
