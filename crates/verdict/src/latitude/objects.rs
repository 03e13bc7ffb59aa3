//! Unicode versions, regular expression sources, and the properties that hosts add.

use polyjury_case::{Builtin, Case, Kind, Observation, Value};

use super::results;

pub fn has_recent_unicode(_: &Builtin, case: &Case) -> bool {
    let is_settled = |unit: &u16| matches!(unit, ..0x180 | 0x301 | 0x3a3 | 0x3c2 | 0x3c3 | 0x2000..0x2060 | 0x3000 | 0xd83d..0xe000 | 0xfb01 | 0xfeff);
    case.any(|value| matches!(value, Value::String(text) if !text.iter().all(is_settled)))
}

pub fn escaped_source(_: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    let needs_escapes = |value: &Value| match value.as_object().map(|object| &object.kind) {
        Some(Kind::RegExp { source, .. }) => {
            source.iter().any(|unit| [0x2f, 0x0a, 0x0d, 0x2028, 0x2029].contains(unit))
        }
        _ => false,
    };
    results(a, b).is_some() && case.any(needs_escapes)
}

fn has_extras(value: &Value) -> bool {
    match value {
        Value::Object(object) if matches!(object.kind, Kind::Proxy { .. }) => object.items.iter().any(has_extras),
        Value::Object(object) => matches!(object.kind, Kind::Function { .. } | Kind::Error | Kind::Arguments),
        other => matches!(other, Value::Intrinsic(_)),
    }
}

pub fn shows_host_properties(builtin: &Builtin, case: &Case) -> bool {
    let listing = [
        "getOwnPropertyNames",
        "getOwnPropertyDescriptors",
        "getOwnPropertySymbols",
        "ownKeys",
        "isFrozen",
        "isSealed",
    ];
    let lists_all = listing.iter().any(|name| builtin.key.is(name)) && case.args.first().is_some_and(has_extras);
    // A proxy reports each key that is listed through it.
    let lists_through_proxy = case.any(|value| value.type_name() == "proxy" && has_extras(value));
    let names_extra = |value: &Value| matches!(value, Value::String(text) if ["stack", "caller", "arguments", "callee"].iter().any(|name| text == *name));
    lists_all || lists_through_proxy || (case.args.iter().any(has_extras) && case.any(names_extra))
}
