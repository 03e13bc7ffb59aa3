//! The alternatives at a choice point: other types for a lazy input, and the language's own hidden decisions.

use polyjury_case::samples::{self, numbers};
use polyjury_case::{Case, Content, Edge, Integrity, Key, Object, ObjectKind, Reply, Slot, Source, Value};

use crate::pool::{self, converting};
use crate::trace::ChoiceKind;

impl ChoiceKind {
    /// Forking over types is the paper's method. The rest are decisions that no branch in the polyfill shows.
    pub fn source(self) -> Source {
        if self == ChoiceKind::Type { Source::Path } else { Source::Implicit }
    }
}

/// Stores a value, first giving its object a prototype if that is where the slot is.
pub fn place(case: &Case, slot: &Slot, value: Value) -> Option<Case> {
    let (prototype, _) = slot.parent().filter(|(parent, _)| case.at(parent).is_none()).unzip();
    let Some(prototype) = prototype else { return case.with(slot, value) };
    let (owner, Edge::Prototype) = prototype.parent()? else { return None };
    let empty = if case.at(&owner)?.type_name() == "array" { Value::array([]) } else { Value::plain([]) };
    case.with(&prototype, empty)?.with(slot, value)
}

pub fn alternatives(case: &Case, slot: &Slot, kind: ChoiceKind) -> Vec<Case> {
    let current = case.at(slot).cloned().unwrap_or_default();
    let values = match kind {
        ChoiceKind::Type => types(&current, case.at(slot).is_none()),
        ChoiceKind::Conversion => conversions(&current),
        ChoiceKind::Call => return calls(case, slot),
        ChoiceKind::Keys => return keys(case, slot),
        ChoiceKind::Read | ChoiceKind::Write => {
            let Some((owner, Edge::Property(key))) = slot.parent() else { return Vec::new() };
            let variants = if kind == ChoiceKind::Read { reads } else { writes };
            return variants(case, &owner, key, current);
        }
    };
    values.into_iter().filter_map(|value| place(case, slot, value)).collect()
}

/// One value of each other type. The solver takes it from there.
pub fn types(current: &Value, is_absent: bool) -> Vec<Value> {
    let mut values = vec![
        Value::number(1),
        Value::string("a"),
        Value::plain([]),
        Value::array([Value::number(1)]),
        Value::function([]),
        Value::Undefined,
        Value::Null,
        Value::Boolean(true),
        Value::symbol(),
    ];
    values.retain(|value| is_absent || value.type_name() != current.type_name());
    values.extend(counterpart(current));
    values
}

/// A value of another type that keeps what the solver may have found for this one: its number, or its length.
fn counterpart(value: &Value) -> Option<Value> {
    let of_length = |length: u32| Object::new(ObjectKind::Array { length }, Vec::new()).into();
    match value {
        Value::String(text) => {
            Some(text.to_lossy().parse::<f64>().map_or_else(|_| of_length(text.len() as u32), Value::number))
        }
        Value::Object(object) => match object.kind {
            ObjectKind::Array { length } => Some(
                Object { kind: ObjectKind::Plain, ..Object::clone(object) }
                    .with(Key::name("length"), Value::number(length))
                    .into(),
            ),
            _ => None,
        },
        _ => None,
    }
}

fn conversions(current: &Value) -> Vec<Value> {
    let primitive = if current.is_primitive() && !current.is_nullish() { current.clone() } else { Value::number(1) };
    let returning = || Value::returning(primitive.clone());
    let mut values = vec![
        converting([
            (Key::name("valueOf"), returning()),
            (Key::name("toString"), Value::returning(Value::string("2"))),
        ]),
        converting([(Key::name("toString"), returning()), (Key::name("valueOf"), Value::returning(Value::number(2)))]),
        converting([(Key::well_known("toPrimitive"), returning())]),
        converting([(Key::name("valueOf"), Value::throwing()), (Key::name("toString"), Value::throwing())]),
        Value::wrapped(ObjectKind::Boxed, primitive.clone()),
        Value::BigInt("0".to_owned()),
        Value::BigInt("1".to_owned()),
    ];
    values.extend(numbers(&[f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -0.0, 1.5, -0.5, -1.0, 1e21]));
    values.extend(samples::strings(&["", "1", " 0x2 ", "1e1"]));
    values
}

fn reads(case: &Case, owner: &Slot, key: &Key, current: Value) -> Vec<Case> {
    let getter = |get: Value| {
        case.editing(owner, |object| object.define(key.clone(), Content::Accessor { get, set: Value::Undefined }))
    };
    let without = case.editing(owner, |object| object.remove(key));
    let value = if current == Value::Undefined { Value::number(1) } else { current.clone() };
    let inherited = without
        .as_ref()
        .and_then(|case| place(case, &owner.child(Edge::Prototype).child(Edge::Property(key.clone())), value.clone()));
    let present = case.editing(owner, |object| object.set(key.clone(), value));
    [without, present, getter(Value::returning(current)), getter(Value::throwing()), inherited]
        .into_iter()
        .flatten()
        .collect()
}

fn writes(case: &Case, owner: &Slot, key: &Key, current: Value) -> Vec<Case> {
    let define = |content: Content, read_only: bool, permanent: bool| {
        case.editing(owner, |object| {
            object.define(key.clone(), content);
            if let Some(property) = object.property_mut(key) {
                (property.read_only, property.permanent) = (read_only, permanent);
            }
        })
    };
    let accessor = |set: Value| define(Content::Accessor { get: Value::returning(current.clone()), set }, false, false);
    let locked = |integrity| case.editing(owner, |object: &mut Object| object.integrity = integrity);
    let variants = [
        define(Content::Value(current.clone()), true, false),
        define(Content::Value(current.clone()), false, true),
        accessor(Value::function([])),
        accessor(Value::throwing()),
        accessor(Value::Undefined),
        locked(Integrity::NonExtensible),
        locked(Integrity::Frozen),
        locked(Integrity::FixedLength),
    ];
    variants.into_iter().flatten().collect()
}

/// The function throws, now or on its second call, or first changes an input.
fn calls(case: &Case, slot: &Slot) -> Vec<Case> {
    let first = |object: &Object| object.turns.first().cloned().unwrap_or(Reply::Return(Value::Undefined).into());
    let stop = || Reply::Throw(Value::string("stop")).into();
    let throwing = [
        case.editing(slot, |object| object.turns = vec![stop()]),
        case.editing(slot, |object| object.turns = vec![first(object), stop()]),
    ];
    let meddling = pool::effects(case).into_iter().map(|effect| {
        case.editing(slot, |object| {
            object.turns.resize(object.turns.len().max(1), first(object));
            object.turns[0].steps = vec![effect];
        })
    });
    throwing.into_iter().chain(meddling).flatten().collect()
}

fn keys(case: &Case, slot: &Slot) -> Vec<Case> {
    let added = [Key::name("z"), Key::Index(0), Key::Symbol(polyjury_case::Symbol::Fresh("s".into()))];
    let own = added.into_iter().map(|key| case.with(&slot.child(Edge::Property(key)), Value::number(1)));
    let inherited = place(case, &slot.child(Edge::Prototype).child(Edge::Property(Key::name("z"))), Value::number(1));
    let hidden =
        case.editing(slot, |object| object.properties.iter_mut().take(1).for_each(|property| property.hidden = true));
    let proxied = case
        .at(slot)
        .filter(|value| value.as_object().is_some())
        .and_then(|value| case.with(slot, pool::proxy(value.clone())));
    own.chain([inherited, hidden, proxied]).flatten().collect()
}
