//! How far a case is from being the plainest one. Reduction only ever lowers this, so it ends.

use polyjury_case::{
    Action, Buffer, Case, Content, Edge, Integrity, Key, LocalZone, Object, ObjectKind, Reply, STABLE_LANGUAGES, Step,
    Value,
};

use crate::aspect::{Aspect, Oddity};
use crate::cause::Norms;

/// A step that is no follow-up weighs more than the entry that it could be traded for.
const FURTHER_STEP: u64 = 80;

pub fn of(norms: &Norms, case: &Case, oddities: &[Oddity]) -> (Option<(usize, usize)>, usize, usize, u64) {
    let others = case.steps.iter().enumerate().filter(|&(position, _)| position != case.focus);
    let count = |oddities: &[Oddity]| oddities.iter().filter(|oddity| !oddity.aspect.is_instrument()).count();
    let other_calls = if case.repeats_builtin() { case.single_calls().split_off(1) } else { Vec::new() };
    let has_manner = matches!(case.focal().action, Action::CallAs(_));
    let causes = usize::from(has_manner)
        + count(oddities)
        + other_calls.iter().map(|call| count(&norms.oddities(call))).sum::<usize>();
    (
        case.template.as_ref().map(|template| template.weight()),
        causes,
        oddities.iter().filter(|oddity| oddity.aspect != Aspect::Unwritable).count(),
        case.inputs().map(value).sum::<u64>()
            + others.map(|(_, other)| step(other)).sum::<u64>()
            + u64::from(case.zone > Some(LocalZone::PLAINEST))
            + FURTHER_STEP * case.other_steps().count() as u64,
    )
}

/// The usual receivers weigh nothing, so that none is traded for a copy or for a shorter but odd value.
fn step(step: &Step) -> u64 {
    let own = match &step.action {
        Action::Jobs(count) => 20 + u64::from(*count),
        Action::Member(name) => 20 + name.len() as u64,
        _ => 20,
    };
    let is_usual = step.this.is_reference() || matches!(step.this, Value::Undefined | Value::Intrinsic(_));
    let receiver = if is_usual { 0 } else { value(&step.this) };
    own + receiver + step.args.iter().map(value).sum::<u64>()
}

fn number(number: f64) -> u64 {
    let size = number.abs();
    let digits = match size {
        _ if !number.is_finite() => 150,
        _ if number.fract() != 0.0 => 200 + number.to_string().len().min(40) as u64 * 8 + (size as u64).min(8),
        ..=64.0 => size as u64,
        _ => 64 + (size.log2() * 2.0).min(140.0) as u64 + u64::from((size as u64).count_ones()),
    };
    digits + if number.is_sign_negative() { 3 } else { 0 }
}

fn text(units: &[u16]) -> u64 {
    let unit = |&unit: &u16| match unit {
        0x61..=0x7a => 10 + u64::from(unit - 0x61).min(3),
        0x20..0x7f => 14,
        _ => 18,
    };
    units.iter().map(unit).sum()
}

fn value(described: &Value) -> u64 {
    match described {
        Value::Undefined => 24,
        Value::Number(value) => 22 + number(value.0),
        Value::Null | Value::Boolean(false) => 25,
        Value::Boolean(true) => 26,
        // A numeral is heavier than its number.
        Value::String(units) => 26 + text(units) + units.to_lossy().trim().parse().map_or(0, number),
        Value::BigInt(digits) => 40 + text(&digits.encode_utf16().collect::<Vec<_>>()) + u64::from(digits != "0"),
        Value::Symbol(_) => 60 + u64::from(*described != Value::symbol()),
        Value::Intrinsic(_) => 90,
        Value::Same(_) | Value::Result(_) => 400,
        Value::Object(described) => object(described),
    }
}

fn object(object: &Object) -> u64 {
    let buffer = |buffer: &Buffer| if *buffer == Buffer::Fixed { 0 } else { 60 };
    let mut weight = match &object.kind {
        ObjectKind::Array { length } => 40 + number((*length).into()),
        ObjectKind::Plain => 42,
        ObjectKind::Function { constructor } => 60 + u64::from(!constructor),
        ObjectKind::RegExp { source, flags } => 100 + text(source).max(15) + text(flags),
        ObjectKind::TypedArray { class, buffer: layout } => 100 + buffer(layout) + u64::from(class != "Uint8Array"),
        ObjectKind::ArrayBuffer { buffer: layout } | ObjectKind::DataView { buffer: layout } => 110 + buffer(layout),
        ObjectKind::Promise { rejected } => 100 + u64::from(*rejected),
        ObjectKind::Proxy { .. } | ObjectKind::Arguments => 300,
        ObjectKind::Large { size, .. } => 300 + u64::from(*size),
        // A reproducer should depend neither on the data of a rare locale nor on the locale of the machine that runs it.
        _ if object.class().is_some_and(|class| class.standard.is_intl()) => match object.items.first() {
            Some(Value::String(tag)) if STABLE_LANGUAGES.contains(&&*tag.to_lossy()) => 100,
            Some(Value::String(_)) => 140,
            _ => 200,
        },
        _ => 100,
    };
    object.for_each_child(|edge, child| {
        if !matches!(edge(), Edge::Operand { .. }) {
            weight += value(child);
        }
    });
    for turn in &object.turns {
        weight += match turn.reply {
            Reply::Return(_) => 10,
            Reply::Throw(_) => 40,
            _ => 90,
        };
        weight += turn.steps.iter().map(|own| 80 + step(own)).sum::<u64>();
    }
    for property in &object.properties {
        weight += 30 * (u64::from(property.read_only) + u64::from(property.hidden) + u64::from(property.permanent));
        weight += if matches!(property.content, Content::Accessor { .. }) { 40 } else { 0 };
        weight += if let Key::Index(index) = property.key {
            number(index as f64)
        } else if object.kind == ObjectKind::Plain {
            8
        } else {
            30
        };
    }
    weight += object
        .properties
        .iter()
        .filter(|property| !matches!(property.key, Key::Index(_)) && !property.key.is("a"))
        .count() as u64;
    weight
        + match object.integrity {
            Integrity::Extensible => 0,
            Integrity::Frozen => 21,
            Integrity::Sealed => 22,
            Integrity::NonExtensible => 23,
            Integrity::FixedLength => 24,
        }
}
