//! Literals and property names.

use crate::{Key, Symbol, Text, Value, catalogue};

/// `.name`, `[0]`, `["a b"]` or `[Symbol.iterator]`.
pub fn member(key: &Key) -> String {
    member_with(key, key_expression)
}

pub(super) fn member_with(key: &Key, expression: impl FnOnce(&Key) -> String) -> String {
    match key {
        Key::Name(name) if name.is_identifier() => format!(".{}", name.to_lossy()),
        _ => format!("[{}]", expression(key)),
    }
}

/// The key as it stands before the colon in an object literal.
pub(super) fn property_name(key: &Key, expression: impl FnOnce(&Key) -> String) -> String {
    match key {
        Key::Name(name) if name.is_identifier() && !key.is("__proto__") => name.to_lossy(),
        Key::Name(name) if !key.is("__proto__") => name.to_string(),
        Key::Index(index) => index.to_string(),
        _ => format!("[{}]", expression(key)),
    }
}

pub fn key_expression(key: &Key) -> String {
    match key {
        Key::Index(index) => index.to_string(),
        Key::Name(name) => name.to_string(),
        Key::Symbol(key) => symbol(key),
    }
}

pub(super) fn symbol(symbol: &Symbol) -> String {
    match symbol {
        Symbol::WellKnown(name) => format!("Symbol.{name}"),
        Symbol::Fresh(description) if description.is_empty() => "Symbol()".to_owned(),
        Symbol::Fresh(description) => format!("Symbol({description})"),
        Symbol::Registered(key) => format!("Symbol.for({key})"),
    }
}

/// Goes before the name of a standard object of a second realm, such as that of a frame.
pub const OTHER_REALM: &str = "%OtherRealm%.";
const OTHER_GLOBAL: &str =
    "(typeof $262 === \"object\" ? $262.createRealm().global : require(\"vm\").runInNewContext(\"this\"))";

/// An expression for a standard object, given its name in the catalogue.
pub fn owner_expression(name: &str) -> String {
    if let Some(name) = name.strip_prefix(OTHER_REALM) {
        return format!("{OTHER_GLOBAL}.{name}");
    }
    let unnamed = |&(prototype, heir): &(&str, &str)| Some((heir.to_owned(), name.strip_prefix(prototype)?));
    match catalogue::unnamed_prototypes().iter().find_map(unnamed) {
        Some((heir, member)) => format!("Object.getPrototypeOf({heir}){member}"),
        None => name.replace("%TypedArray%", "Object.getPrototypeOf(Int8Array)"),
    }
}

/// `None` for an object.
pub(super) fn primitive(value: &Value) -> Option<String> {
    Some(match value {
        Value::Undefined => "undefined".to_owned(),
        Value::Null => "null".to_owned(),
        Value::Boolean(value) => value.to_string(),
        Value::Number(number) => number.to_string(),
        Value::String(text) => text.to_string(),
        Value::BigInt(digits) => format!("{digits}n"),
        Value::Symbol(value) => symbol(value),
        Value::Intrinsic(_) | Value::Same(_) | Value::Result(_) | Value::Object(_) => return None,
    })
}

/// A literal where the pattern is plainly safe between slashes, and a constructor call otherwise.
pub(super) fn regexp(source: &Text, flags: &Text) -> String {
    let pattern = source.to_lossy();
    let plain =
        source.is_printable_ascii() && !pattern.is_empty() && !pattern.starts_with('*') && !pattern.ends_with('\\');
    let letters = flags.iter().all(|unit| (0x61..=0x7a).contains(unit));
    if plain && letters && !pattern.contains(['/', '<', '[']) {
        format!("/{pattern}/{}", flags.to_lossy())
    } else if flags.is_empty() {
        format!("new RegExp({source})")
    } else {
        format!("new RegExp({source}, {flags})")
    }
}
