//! Descriptions of JavaScript values. A description is data: each engine builds its own value from it.

use serde::{Deserialize, Serialize};

use crate::stored::StoredTurn;
use crate::{Large, Number, Step, Text};

pub const ERRORS: [&str; 7] =
    ["Error", "TypeError", "RangeError", "SyntaxError", "ReferenceError", "URIError", "EvalError"];

pub const TYPED_ARRAYS: [&str; 12] = [
    "Uint8Array",
    "Int8Array",
    "Uint8ClampedArray",
    "Int16Array",
    "Uint16Array",
    "Int32Array",
    "Uint32Array",
    "Float16Array",
    "Float32Array",
    "Float64Array",
    "BigInt64Array",
    "BigUint64Array",
];

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Value {
    #[default]
    Undefined,
    Null,
    Boolean(bool),
    Number(Number),
    String(Text),
    /// Decimal digits, with an optional minus sign.
    BigInt(String),
    Symbol(Symbol),
    /// A standard object, by its name, such as `Array`.
    Intrinsic(String),
    /// The value of an input of the case: 0 is the receiver, 1 the first argument.
    Same(usize),
    /// The result of one of the case's steps, by its position. Only an operand or a function's reply can be one.
    Result(usize),
    Object(Box<Object>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Symbol {
    /// `Symbol.iterator` is `WellKnown("iterator")`.
    WellKnown(String),
    /// `Symbol(description)`. Within a case, one description is one symbol.
    Fresh(Text),
    /// `Symbol.for(key)`.
    Registered(Text),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(untagged, expecting = "an index, a property name or a symbol")]
pub enum Key {
    Index(u64),
    Name(Text),
    Symbol(Symbol),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Object {
    #[serde(skip_serializing_if = "is_default")]
    pub kind: ObjectKind,
    /// What the object holds in internal slots. Each [`ObjectKind`] says what its items are.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub items: Vec<Value>,
    /// What a function does, call by call. The last turn repeats; with none, it returns `undefined`.
    #[serde(rename = "steps", skip_serializing_if = "Vec::is_empty")]
    pub turns: Vec<Turn>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub properties: Vec<Property>,
    /// Replaces the prototype that objects of this kind have.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prototype: Option<Value>,
    #[serde(skip_serializing_if = "is_default")]
    pub integrity: Integrity,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ObjectKind {
    #[default]
    Plain,
    /// Its elements are properties; an index without one is a hole.
    Array {
        length: u32,
    },
    Function {
        constructor: bool,
    },
    /// One item: the standard class that it extends, and adds nothing to.
    Subclass,
    /// One item: the primitive.
    Boxed,
    #[serde(rename = "regexp")]
    RegExp {
        source: Text,
        flags: Text,
    },
    /// One item: the time value.
    Date,
    /// No items, or its standard class and then the arguments that it is made with.
    Error,
    /// Items: keys and values in turn.
    Map,
    /// Items: keys and values in turn.
    WeakMap,
    Set,
    WeakSet,
    Arguments,
    /// The engine's own array iterator over the items.
    Iterator,
    /// One item: the value or the reason.
    Promise {
        rejected: bool,
    },
    /// One item: the target. Properties are the handler's traps; other traps are logged and forwarded.
    Proxy {
        revoked: bool,
    },
    /// Items: the elements.
    TypedArray {
        class: String,
        buffer: Buffer,
    },
    /// Items: the bytes.
    ArrayBuffer {
        buffer: Buffer,
    },
    /// Items: the bytes.
    DataView {
        buffer: Buffer,
    },
    /// Of a [`crate::Class`]. Items: the arguments that it is made with.
    Instance {
        class: String,
    },
    /// Items: what [`Large`] says. A large string is a primitive, although it is described as an object.
    Large {
        class: Large,
        size: u32,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Buffer {
    #[default]
    Fixed,
    /// The view starts [`Buffer::OFFSET`] bytes into its buffer.
    Offset,
    /// The buffer can grow by [`Buffer::GROWTH`] bytes, and the view follows its length.
    Resizable,
    /// The buffer is resizable and the view has a fixed length, so it can end up out of bounds.
    Bounded,
    Detached,
}

impl Buffer {
    pub const OFFSET: usize = 8;
    pub const GROWTH: usize = 64;
    pub const ALL: [Buffer; 5] = [Buffer::Fixed, Buffer::Offset, Buffer::Resizable, Buffer::Bounded, Buffer::Detached];
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Integrity {
    #[default]
    Extensible,
    NonExtensible,
    Sealed,
    Frozen,
    /// An array whose `length` is read-only, and that is not locked otherwise.
    FixedLength,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Property {
    pub key: Key,
    #[serde(flatten)]
    pub content: Content,
    #[serde(default, skip_serializing_if = "is_default")]
    pub read_only: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub hidden: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub permanent: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Content {
    Value(Value),
    /// Each half is a function or `undefined`.
    Accessor {
        get: Value,
        set: Value,
    },
}

/// What a function does on one call: its steps, and then its reply.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "StoredTurn", into = "StoredTurn")]
pub struct Turn {
    pub steps: Vec<Step>,
    pub reply: Reply,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reply {
    Return(Value),
    Throw(Value),
    /// Returns one of its arguments.
    Argument(usize),
    This,
    /// Returns the result of its last step.
    Last,
    /// Orders its two arguments, the greater first.
    Compare,
    /// Calls one of its arguments with a value, as a thenable or an executor does.
    Call {
        argument: usize,
        value: Value,
    },
}

impl Reply {
    pub fn value(&self) -> Option<&Value> {
        if let Reply::Return(value) | Reply::Throw(value) | Reply::Call { value, .. } = self {
            Some(value)
        } else {
            None
        }
    }

    pub fn value_mut(&mut self) -> Option<&mut Value> {
        if let Reply::Return(value) | Reply::Throw(value) | Reply::Call { value, .. } = self {
            Some(value)
        } else {
            None
        }
    }
}

impl Key {
    pub fn from_text(text: Text) -> Key {
        let digits = !text.is_empty() && text.len() <= 16 && text.iter().all(|unit| (0x30..=0x39).contains(unit));
        if digits && (text.len() == 1 || text[0] != 0x30) {
            let index = text.iter().fold(0, |sum, unit| sum * 10 + u64::from(unit - 0x30));
            if index <= Number::MAX_SAFE as u64 + 1 {
                return Key::Index(index);
            }
        }
        Key::Name(text)
    }

    pub fn from_number(number: f64) -> Key {
        if number >= 0.0 && number.fract() == 0.0 && number <= Number::MAX_SAFE + 1.0 {
            Key::Index(number as u64)
        } else {
            Key::name(&Number(number).to_js_string())
        }
    }

    pub fn name(name: &str) -> Key {
        Key::from_text(name.into())
    }

    pub fn well_known(name: &str) -> Key {
        Key::Symbol(Symbol::WellKnown(name.to_owned()))
    }

    pub fn is(&self, name: &str) -> bool {
        matches!(self, Key::Name(text) if text == name)
    }

    /// Whether it is only data. The specification reads no key that is shorter than `get`.
    pub fn is_arbitrary(&self) -> bool {
        match self {
            Key::Index(_) => true,
            Key::Name(name) => name.len() < 3,
            Key::Symbol(symbol) => !matches!(symbol, Symbol::WellKnown(_)),
        }
    }

    /// A polyfill's hidden key may have another name in every process, so no reproducer can name it.
    pub fn may_be_random(&self) -> bool {
        matches!(self, Key::Name(name) if name.len() > 12 && name.iter().any(|unit| (0x30..=0x39).contains(unit)))
    }

    /// The index, if an array's length counts it.
    pub fn array_index(&self) -> Option<u32> {
        match self {
            Key::Index(index) => u32::try_from(*index).ok().filter(|&index| index != u32::MAX),
            _ => None,
        }
    }

    pub fn to_value(&self) -> Value {
        match self {
            Key::Index(index) => Value::string(&index.to_string()),
            Key::Name(name) => Value::String(name.clone()),
            Key::Symbol(symbol) => Value::Symbol(symbol.clone()),
        }
    }
}

impl Property {
    pub fn new(key: Key, content: Content) -> Property {
        Property { key, content, read_only: false, hidden: false, permanent: false }
    }

    pub fn has_default_attributes(&self) -> bool {
        !(self.read_only || self.hidden || self.permanent)
    }
}

impl From<Reply> for Turn {
    fn from(reply: Reply) -> Turn {
        Turn { steps: Vec::new(), reply }
    }
}

impl From<Object> for Value {
    fn from(object: Object) -> Value {
        Value::Object(Box::new(object))
    }
}

impl Object {
    pub fn new(kind: ObjectKind, items: Vec<Value>) -> Object {
        Object { kind, items, ..Object::default() }
    }

    pub fn property(&self, key: &Key) -> Option<&Property> {
        self.properties.iter().find(|property| property.key == *key)
    }

    pub fn property_mut(&mut self, key: &Key) -> Option<&mut Property> {
        self.properties.iter_mut().find(|property| property.key == *key)
    }

    /// Adds or replaces a property. An array grows to hold it.
    pub fn define(&mut self, key: Key, content: Content) {
        if let (ObjectKind::Array { length }, Some(index)) = (&mut self.kind, key.array_index()) {
            *length = (*length).max(index + 1);
        }
        if let Some(property) = self.property_mut(&key) {
            property.content = content;
            return;
        }
        // Indices stay in order, as engines keep them, so that equal objects have equal descriptions.
        let position = match key {
            Key::Index(_) => self.properties.iter().position(|property| property.key > key),
            _ => None,
        };
        self.properties.insert(position.unwrap_or(self.properties.len()), Property::new(key, content));
    }

    pub fn set(&mut self, key: Key, value: Value) {
        self.define(key, Content::Value(value));
    }

    pub fn with(mut self, key: Key, value: Value) -> Object {
        self.set(key, value);
        self
    }

    pub fn remove(&mut self, key: &Key) {
        self.properties.retain(|property| property.key != *key);
    }

    /// Truncates or grows an array, as writing `length` does.
    pub fn set_length(&mut self, length: u32) {
        self.kind = ObjectKind::Array { length };
        self.properties.retain(|property| property.key.array_index().is_none_or(|index| index < length));
    }

    pub fn is_function(&self) -> bool {
        matches!(self.kind, ObjectKind::Function { .. })
    }

    /// The bytes in one element of a typed array; 1 for other objects.
    pub fn element_size(&self) -> usize {
        let ObjectKind::TypedArray { class, .. } = &self.kind else { return 1 };
        [("16", 2), ("32", 4), ("64", 8)].iter().find(|(bits, _)| class.contains(bits)).map_or(1, |&(_, size)| size)
    }
}

impl Value {
    pub fn number(number: impl Into<f64>) -> Value {
        Value::Number(Number(number.into()))
    }

    pub fn string(text: &str) -> Value {
        Value::String(text.into())
    }

    pub fn symbol() -> Value {
        Value::Symbol(Symbol::Fresh(Text::default()))
    }

    pub fn intrinsic(name: &str) -> Value {
        Value::Intrinsic(name.to_owned())
    }

    pub fn array(elements: impl IntoIterator<Item = Value>) -> Value {
        let properties: Vec<Property> =
            (0..).zip(elements).map(|(index, value)| Property::new(Key::Index(index), Content::Value(value))).collect();
        Object { kind: ObjectKind::Array { length: properties.len() as u32 }, properties, ..Object::default() }.into()
    }

    pub fn plain<'a>(properties: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
        properties
            .into_iter()
            .fold(Object::default(), |object, (name, value)| object.with(Key::name(name), value))
            .into()
    }

    pub fn function(replies: impl IntoIterator<Item = Reply>) -> Value {
        Value::running(replies.into_iter().map(Turn::from))
    }

    pub fn running(turns: impl IntoIterator<Item = Turn>) -> Value {
        let turns = turns.into_iter().collect();
        Object { kind: ObjectKind::Function { constructor: true }, turns, ..Object::default() }.into()
    }

    pub fn returning(value: Value) -> Value {
        Value::function([Reply::Return(value)])
    }

    pub fn throwing() -> Value {
        Value::function([Reply::Throw(Value::string("stop"))])
    }

    pub fn wrapped(kind: ObjectKind, item: Value) -> Value {
        Object::new(kind, vec![item]).into()
    }

    pub fn as_object(&self) -> Option<&Object> {
        if let Value::Object(object) = self { Some(object) } else { None }
    }

    pub fn as_object_mut(&mut self) -> Option<&mut Object> {
        if let Value::Object(object) = self { Some(object) } else { None }
    }

    pub fn is_function(&self) -> bool {
        self.as_object().is_some_and(Object::is_function)
    }

    pub fn is_nullish(&self) -> bool {
        matches!(self, Value::Undefined | Value::Null)
    }

    pub fn is_primitive(&self) -> bool {
        !matches!(self, Value::Object(_) | Value::Intrinsic(_)) && !self.is_reference()
    }

    /// Whether it stands for a value that is described or made elsewhere in the case.
    pub fn is_reference(&self) -> bool {
        matches!(self, Value::Same(_) | Value::Result(_))
    }

    /// The type of a primitive, or the kind of an object, as one word.
    pub fn type_name(&self) -> &'static str {
        match self {
            Value::Undefined => "undefined",
            Value::Null => "null",
            Value::Boolean(_) => "boolean",
            Value::Number(_) => "number",
            Value::String(_) => "string",
            Value::BigInt(_) => "bigint",
            Value::Symbol(_) => "symbol",
            Value::Intrinsic(_) => "intrinsic",
            Value::Same(_) => "alias",
            Value::Result(_) => "result",
            Value::Object(object) => match object.kind {
                ObjectKind::Plain => "object",
                ObjectKind::Array { .. } => "array",
                ObjectKind::Function { .. } => "function",
                ObjectKind::Subclass => "subclass",
                ObjectKind::Boxed => "boxed",
                ObjectKind::RegExp { .. } => "regexp",
                ObjectKind::Date => "date",
                ObjectKind::Error => "error",
                ObjectKind::Map => "map",
                ObjectKind::WeakMap => "weakmap",
                ObjectKind::Set => "set",
                ObjectKind::WeakSet => "weakset",
                ObjectKind::Arguments => "arguments",
                ObjectKind::Iterator => "iterator",
                ObjectKind::Promise { .. } => "promise",
                ObjectKind::Proxy { .. } => "proxy",
                ObjectKind::TypedArray { .. } => "typedarray",
                ObjectKind::ArrayBuffer { .. } => "arraybuffer",
                ObjectKind::DataView { .. } => "dataview",
                ObjectKind::Instance { .. } => object.class().map_or("instance", |class| class.name),
                ObjectKind::Large { class, .. } => class.type_name(),
            },
        }
    }
}
