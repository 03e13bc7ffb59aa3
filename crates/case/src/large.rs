//! Values that are too large to list: a string, a list or a collection with up to a million parts.
//!
//! Such a value is described by its class, its size and at most one item. One expression makes it, both in the harness
//! and in a reproducer.

use serde::{Deserialize, Serialize};

use crate::{Case, Object, ObjectKind, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Large {
    /// Its item, a string, repeated.
    String,
    /// Its item in every element, or without an item, each element's index.
    Array,
    /// Its item in every element, or without an item, zeros.
    Uint8Array,
    ArrayBuffer,
    /// The indices are its keys and its values. The same holds for the next two.
    Set,
    Map,
    Object,
    /// Arrays inside one another, with the number 1 in the innermost.
    NestedArrays,
}

impl Large {
    pub const LARGEST_SIZE: u32 = 1 << 20;

    pub fn of(self, size: u32, item: Option<Value>) -> Value {
        Object::new(ObjectKind::Large { class: self, size }, Vec::from_iter(item)).into()
    }

    /// As [`Value::type_name`] gives it for a small value of the class.
    pub(crate) fn type_name(self) -> &'static str {
        match self {
            Large::String => "string",
            Large::Array | Large::NestedArrays => "array",
            Large::Uint8Array => "typedarray",
            Large::ArrayBuffer => "arraybuffer",
            Large::Set => "set",
            Large::Map => "map",
            Large::Object => "object",
        }
    }

    pub(crate) fn owner_of_methods(self) -> &'static str {
        match self {
            Large::String => "String.prototype",
            Large::Array | Large::NestedArrays => "Array.prototype",
            Large::Uint8Array => "%TypedArray%.prototype",
            Large::ArrayBuffer => "ArrayBuffer.prototype",
            Large::Set => "Set.prototype",
            Large::Map => "Map.prototype",
            Large::Object => "Object.prototype",
        }
    }

    pub(crate) fn takes(self, items: &[Value]) -> bool {
        match (self, items) {
            (Large::String, _) => matches!(items, [Value::String(_)]),
            (Large::Array, [item]) => item.is_primitive(),
            (Large::Uint8Array, [item]) => matches!(item, Value::Number(_)),
            _ => items.is_empty(),
        }
    }

    /// An expression in ES5 that calls as few standard methods as it can, since a polyfill may have replaced them.
    pub fn built_by_steps(self, size: u32, item: Option<&str>) -> String {
        let (start, step) = match (self, item) {
            (Large::String, _) => return format!("new Array({}).join({})", size + 1, item.unwrap_or("\"\"")),
            (Large::Uint8Array, None) => return format!("new Uint8Array({size})"),
            (Large::ArrayBuffer, _) => return format!("new ArrayBuffer({size})"),
            (Large::Uint8Array, Some(item)) => (format!("new Uint8Array({size})"), format!("made[i] = {item}")),
            (Large::Array, _) => ("[]".to_owned(), format!("made[i] = {}", item.unwrap_or("i"))),
            (Large::Set, _) => ("new Set()".to_owned(), "made.add(i)".to_owned()),
            (Large::Map, _) => ("new Map()".to_owned(), "made.set(i, i)".to_owned()),
            (Large::Object, _) => ("{}".to_owned(), "made[i] = i".to_owned()),
            (Large::NestedArrays, _) => ("1".to_owned(), "made = [made]".to_owned()),
        };
        format!("(function () {{ for (var made = {start}, i = 0; i < {size}; i++) {step}; return made; }})()")
    }

    /// The expression that a person would write.
    pub(crate) fn written(self, size: u32, item: Option<&str>) -> String {
        match (self, item) {
            (Large::String, Some(item)) => format!("{item}.repeat({size})"),
            (Large::Array, Some(item)) => format!("new Array({size}).fill({item})"),
            (Large::Array, None) => format!("Array.from(new Array({size}).keys())"),
            (Large::Uint8Array, Some(item)) => format!("new Uint8Array({size}).fill({item})"),
            (Large::Set, _) => format!("new Set(new Array({size}).keys())"),
            _ => self.built_by_steps(size, item),
        }
    }
}

impl Value {
    /// The size of a large value, and 0 for any other.
    pub fn large_size(&self) -> u32 {
        if let Some(Object { kind: ObjectKind::Large { size, .. }, .. }) = self.as_object() { *size } else { 0 }
    }
}

impl Case {
    /// Whether it has a large value. It then gets more time, and its outcome shows only a sample of a large result.
    pub fn is_large(&self) -> bool {
        self.any(|value| value.large_size() > 0)
    }

    /// The sum of the sizes of its large values.
    pub fn large_size(&self) -> u32 {
        self.nodes().iter().fold(0, |sum, (_, value)| sum.saturating_add(value.large_size()))
    }
}
