//! What a value of a case converts to, worked out from its description.
//!
//! `None` means that the conversion throws, or that the description does not tell. A rule then assumes the worst.

use polyjury_case::{Case, Content, Key, Object, ObjectKind, Reply, Turn, Value};

/// An array is not joined beyond this length, so that a sparse one costs nothing.
const LONGEST_JOINED: u32 = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Preference {
    Number,
    String,
}

/// Visits a value and all that it holds.
pub fn visit<'a>(value: &'a Value, action: &mut dyn FnMut(&'a Value)) {
    action(value);
    if let Some(object) = value.as_object() {
        object.for_each_child(|_, child| visit(child, action));
    }
}

/// A value and all that it holds.
pub fn contents(value: &Value) -> Vec<&Value> {
    let mut values = Vec::new();
    visit(value, &mut |held| values.push(held));
    values
}

pub fn turns(value: &Value) -> &[Turn] {
    value.as_object().map_or(&[], |object| &object.turns)
}

pub fn has_effect(value: &Value) -> bool {
    turns(value).iter().any(|turn| !turn.steps.is_empty())
}

pub fn has_effects(case: &Case) -> bool {
    case.any(has_effect)
}

pub fn kind(value: &Value) -> Option<&ObjectKind> {
    value.as_object().map(|object| &object.kind)
}

pub fn is_proxy(value: &Value) -> bool {
    matches!(kind(value), Some(ObjectKind::Proxy { .. }))
}

/// What a function returns, if that is the same on every call.
pub fn steady_reply(function: &Value) -> Option<&Value> {
    match turns(function) {
        [] if function.is_function() => Some(&Value::Undefined),
        [Turn { reply: Reply::Return(value), .. }] => Some(value),
        _ => None,
    }
}

/// What reading a property gives, if that is the same every time.
pub fn read(content: &Content) -> Option<&Value> {
    match content {
        Content::Value(value) => Some(value),
        Content::Accessor { get, .. } => steady_reply(get),
    }
}

/// <https://tc39.es/ecma262/#sec-toprimitive>
pub fn to_primitive(value: &Value, preference: Preference) -> Option<Value> {
    if value.is_primitive() {
        return Some(value.clone());
    }
    let object = value.as_object().filter(|object| object.prototype.is_none())?;
    let own_reply = |key: &Key| object.property(key).map(|method| steady_reply(read(&method.content)?));
    if is_proxy(value) {
        return None;
    }
    if let Some(reply) = own_reply(&Key::well_known("toPrimitive")) {
        return reply.filter(|reply| reply.is_primitive()).cloned();
    }
    let methods = if preference == Preference::Number { ["valueOf", "toString"] } else { ["toString", "valueOf"] };
    for method in methods {
        let reply = match own_reply(&Key::name(method)) {
            Some(reply) => reply?.clone(),
            None if method == "toString" => Value::string(&inherited_text(object)?),
            None if matches!(object.kind, ObjectKind::Boxed | ObjectKind::Date) => object.items.first()?.clone(),
            None => continue,
        };
        if reply.is_primitive() {
            return Some(reply);
        }
    }
    None
}

/// What the `toString` of the object's standard prototype gives.
fn inherited_text(object: &Object) -> Option<String> {
    let is_replaced = |key: Key| object.property(&key).is_some();
    match object.kind {
        ObjectKind::Plain if !is_replaced(Key::well_known("toStringTag")) => Some("[object Object]".to_owned()),
        ObjectKind::Boxed => to_text(object.items.first()?),
        ObjectKind::Array { length } if length <= LONGEST_JOINED && !is_replaced(Key::name("join")) => {
            let element = |index: u32| match object.property(&Key::Index(index.into())) {
                Some(property) => read(&property.content)
                    .and_then(|value| if value.is_nullish() { Some(String::new()) } else { to_text(value) }),
                None => Some(String::new()),
            };
            Some((0..length).map(element).collect::<Option<Vec<_>>>()?.join(","))
        }
        _ => None,
    }
}

/// <https://tc39.es/ecma262/#sec-tostring>, with lone surrogates replaced.
pub fn to_text(value: &Value) -> Option<String> {
    Some(match to_primitive(value, Preference::String)? {
        Value::Undefined => "undefined".to_owned(),
        Value::Null => "null".to_owned(),
        Value::Boolean(value) => value.to_string(),
        Value::Number(number) => number.to_js_string(),
        Value::String(text) => text.to_lossy(),
        Value::BigInt(digits) => digits,
        _ => return None,
    })
}

/// <https://tc39.es/ecma262/#sec-tonumber>
pub fn to_number(value: &Value) -> Option<f64> {
    Some(match to_primitive(value, Preference::Number)? {
        Value::Undefined => f64::NAN,
        Value::Null => 0.0,
        Value::Boolean(value) => value.into(),
        Value::Number(number) => number.0,
        Value::String(text) => parse_number(&text.to_lossy()).unwrap_or(f64::NAN),
        _ => return None,
    })
}

/// <https://tc39.es/ecma262/#sec-tointegerorinfinity>
pub fn integer(number: f64) -> f64 {
    if number.is_nan() { 0.0 } else { number.trunc() }
}

/// The number that a value converts to or, where that is not known, each one that it holds.
pub fn possible_numbers(value: &Value) -> Vec<f64> {
    match to_number(value) {
        Some(number) => vec![number],
        None => contents(value).into_iter().filter(|held| held.is_primitive()).filter_map(to_number).collect(),
    }
}

/// <https://tc39.es/ecma262/#sec-stringtonumber>
fn parse_number(text: &str) -> Option<f64> {
    let text = text.trim_matches(|char: char| (char.is_whitespace() && char != '\u{85}') || char == '\u{feff}');
    let radix = match text.get(..2) {
        Some("0x" | "0X") => 16,
        Some("0o" | "0O") => 8,
        Some("0b" | "0B") => 2,
        _ if text.is_empty() => return Some(0.0),
        // Rust also reads "inf" and "nan", in any case.
        _ if text.contains(['n', 'N']) && !text.ends_with("Infinity") => return None,
        _ => return text.parse().ok(),
    };
    let digits = text.get(2..).filter(|digits| !digits.is_empty())?;
    digits.chars().try_fold(0.0, |sum, digit| Some(sum * f64::from(radix) + f64::from(digit.to_digit(radix)?)))
}
