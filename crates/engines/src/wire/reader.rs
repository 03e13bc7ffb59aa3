//! Reads the usual sorts of case back from a request. Any field or action that is not named here makes it give up.

use std::borrow::Cow;

use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Visitor};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case<'a> {
    /// The focus comes first.
    #[serde(borrow)]
    pub steps: Vec<Step<'a>>,
}

/// One of [`PLAIN_ACTIONS`].
pub type Action = &'static str;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, bound = "'de: 'a")]
pub struct Step<'a> {
    pub position: usize,
    #[serde(deserialize_with = "plain_action")]
    pub action: Action,
    pub key: Value<'a>,
    pub receiver: Value<'a>,
    pub args: Vec<Value<'a>>,
}

#[derive(Default)]
pub enum Value<'a> {
    /// Its field is left out.
    #[default]
    Absent,
    Null,
    Boolean(bool),
    Integer(i32),
    Ascii(Cow<'a, str>),
    Tagged(Box<Tagged<'a>>),
}

/// An object, a reference, or a primitive that JSON lacks.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase", bound = "'de: 'a")]
pub struct Tagged<'a> {
    pub is: &'a str,
    pub text: Value<'a>,
    pub units: Vec<u16>,
    pub high: i32,
    pub low: i32,
    pub exponent: i32,
    pub position: usize,
    /// Present for an object.
    pub node: Option<usize>,
    pub details: Option<serde_json::Value>,
    pub sparse_length: u32,
    pub is_method: bool,
    pub is_revoked: bool,
    pub items: Vec<Value<'a>>,
    pub turns: Vec<Turn<'a>>,
    pub elements: Vec<Value<'a>>,
    pub properties: Vec<Property<'a>>,
    pub parent: Value<'a>,
    pub lock: Option<&'a str>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase", bound = "'de: 'a")]
pub struct Property<'a> {
    pub key: Value<'a>,
    pub value: Value<'a>,
    pub getter: Value<'a>,
    pub setter: Value<'a>,
    pub is_read_only: bool,
    pub is_hidden: bool,
    pub is_permanent: bool,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, bound = "'de: 'a")]
pub struct Turn<'a> {
    pub steps: Vec<Step<'a>>,
    pub reply: Reply,
    pub argument: u32,
    pub value: Value<'a>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reply {
    #[default]
    Return,
    Throw,
    Call,
    Argument,
    This,
    Last,
    Compare,
}

/// The actions that need nothing but their key and their operands.
const PLAIN_ACTIONS: [&str; 10] =
    ["call", "construct", "invoke", "apply", "new", "get", "set", "delete", "freeze", "keep"];

impl<'a> Case<'a> {
    /// `json` is a request without its first character.
    pub fn read(json: &'a str) -> Option<Case<'a>> {
        serde_json::from_str(json).ok()
    }
}

fn plain_action<'de, D: serde::Deserializer<'de>>(from: D) -> Result<&'static str, D::Error> {
    let action = <&str>::deserialize(from)?;
    PLAIN_ACTIONS.into_iter().find(|&plain| plain == action).ok_or_else(|| D::Error::custom("not a plain action"))
}

struct ValueVisitor;

impl<'de> Visitor<'de> for ValueVisitor {
    type Value = Value<'de>;

    fn expecting(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("a value")
    }

    fn visit_unit<E>(self) -> Result<Value<'de>, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value<'de>, E> {
        Ok(Value::Boolean(value))
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<Value<'de>, E> {
        value.try_into().map(Value::Integer).map_err(E::custom)
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<Value<'de>, E> {
        value.try_into().map(Value::Integer).map_err(E::custom)
    }

    fn visit_borrowed_str<E>(self, text: &'de str) -> Result<Value<'de>, E> {
        Ok(Value::Ascii(text.into()))
    }

    fn visit_str<E>(self, text: &str) -> Result<Value<'de>, E> {
        Ok(Value::Ascii(text.to_owned().into()))
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Value<'de>, A::Error> {
        Box::deserialize(MapAccessDeserializer::new(fields)).map(Value::Tagged)
    }
}

/// An untagged enum would be read into a tree first, and then tried as each variant.
impl<'de: 'a, 'a> Deserialize<'de> for Value<'a> {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Value<'a>, D::Error> {
        from.deserialize_any(ValueVisitor)
    }
}

#[test]
fn a_usual_case_is_read_and_a_rare_one_is_not() {
    use polyjury_case::{Action, Manner, catalogue, samples};

    let is_read = |case: &polyjury_case::Case| Case::read(&super::case(case)[1..]).is_some();
    let mut seeds = samples::seeds(catalogue::find("Array.prototype.map").unwrap());
    assert!(seeds.iter().all(is_read));
    for rare in [Action::CallAs(Manner::Hot), Action::Detach] {
        seeds[0].steps[0].action = rare;
        assert!(!is_read(&seeds[0]));
    }
}
