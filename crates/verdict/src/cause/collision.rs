//! Two keys that a collection takes for one.
//!
//! A polyfill of `Map` or `Set` makes a string of each primitive key. Where it forgets a type, every method goes wrong on
//! keys such as `1` and `1n`, each in its own way, and all for one cause.

use polyjury_case::{Builtin, Case, Slot, Value, print};

pub struct Collision {
    /// The key that is not of the most common type.
    pub slot: Slot,
    pub words: String,
    /// Equal for all collisions of the same two types.
    pub theme: String,
}

fn as_text(value: &Value) -> Option<String> {
    match value {
        Value::Number(number) => Some(number.to_js_string()),
        Value::String(text) => Some(text.to_lossy()),
        Value::BigInt(digits) => Some(digits.clone()),
        Value::Boolean(truth) => Some(truth.to_string()),
        Value::Null | Value::Undefined => Some(value.type_name().to_owned()),
        _ => None,
    }
}

/// The case must be reduced, so that it needs both keys to go wrong.
pub fn collision(builtin: &Builtin, case: &Case) -> Option<Collision> {
    let nodes = case.nodes();
    let keys = nodes.iter().filter(|_| ["Map", "Set"].contains(&builtin.class()));
    let mut keys = Vec::from_iter(keys.filter_map(|(slot, value)| Some((slot, *value, as_text(value)?))));
    keys.sort_by_key(|(_, value, _)| (value.type_name() != "number", value.type_name()));
    keys.iter().enumerate().find_map(|(at, (_, usual, text))| {
        let (slot, odd, _) =
            keys[at..].iter().find(|(_, other, own)| own == text && other.type_name() != usual.type_name())?;
        let code = |value| print::value(builtin, value).replace('`', "'");
        Some(Collision {
            slot: (*slot).clone(),
            words: format!("takes the keys `{}` and `{}` for one", code(usual), code(odd)),
            theme: format!("keys of the types {} and {}", usual.type_name(), odd.type_name()),
        })
    })
}
