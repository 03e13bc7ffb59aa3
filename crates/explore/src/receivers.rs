//! Receivers in each state that changes what a built-in does with them, to be crossed with its arguments.

use polyjury_case::samples::regexp;
use polyjury_case::{Action, Buffer, Case, Hint, Integrity, Key, ObjectKind, Reply, Step, Turn, Value};

use crate::pool::{converting, edited};

/// Each combination of the flags that make `lastIndex` matter, with that at each index of the ordinary text and past it.
pub fn regexps() -> Vec<Value> {
    let length = Hint("string").samples().iter().take(1).map(length_of).sum::<usize>();
    let starting = |flags, index: usize| {
        edited(regexp("b", flags), |regexp| regexp.set(Key::name("lastIndex"), Value::number(index as f64)))
    };
    ["", "g", "y", "gy"].into_iter().flat_map(|flags| (0..=length + 1).map(move |at| starting(flags, at))).collect()
}

/// The number of a text's code units, or of a list's elements.
pub fn length_of(value: &Value) -> usize {
    match value {
        Value::String(text) => text.len(),
        Value::Object(object) => match object.kind {
            ObjectKind::Array { length } => length as usize,
            _ => object.items.len() + object.properties.iter().filter(|one| matches!(one.key, Key::Index(_))).count(),
        },
        _ => 0,
    }
}

/// The receiver with a species that is seen to be called. It gives a new object, the receiver, or a view of its buffer
/// from each element on.
fn with_species(receiver: &Value) -> Vec<Value> {
    let constructor = Key::name("constructor");
    let forget = Step::on(Value::Same(0), Action::Delete(constructor.clone()));
    let sharing = |method, args| {
        Value::running([Turn {
            steps: vec![forget.clone(), Step::invoke(Value::Same(0), method, args)],
            reply: Reply::Last,
        }])
    };
    let mut species = vec![Value::returning(receiver.clone()), sharing("valueOf", Vec::new())];
    let starts = (0..length_of(receiver)).filter(|_| receiver.type_name() == "typedarray");
    species.extend(starts.map(|start| sharing("subarray", vec![Value::number(start as f64)])));
    let with = |species| {
        edited(view_on(receiver, Buffer::Offset), |object| {
            object.set(constructor.clone(), converting([(Key::well_known("species"), species)]))
        })
    };
    species.into_iter().map(with).collect()
}

/// A buffer itself has no offset and no fixed length.
fn view_on(receiver: &Value, buffer: Buffer) -> Value {
    let is_buffer = receiver.as_object().is_some_and(|object| matches!(object.kind, ObjectKind::ArrayBuffer { .. }));
    if is_buffer { receiver.clone() } else { receiver.on_buffer(buffer) }
}

/// `has_species` tells whether the built-in looks for one.
pub fn varied(seeds: &[Case], has_species: bool) -> Vec<Value> {
    let mut receivers = Vec::new();
    for receiver in seeds.iter().map(Case::this) {
        receivers.push(receiver.clone());
        // On a detached buffer, a call throws before its arguments matter.
        let attached = Buffer::ALL.into_iter().filter(|buffer| *buffer != Buffer::Detached);
        receivers.extend(attached.map(|buffer| view_on(receiver, buffer)));
    }
    match seeds.first().map(Case::this) {
        Some(first) if first.type_name() == "regexp" => receivers.extend(regexps()),
        Some(first) if first.type_name() == "array" => {
            for integrity in [Integrity::NonExtensible, Integrity::Sealed, Integrity::Frozen, Integrity::FixedLength] {
                let locked = |array| edited(array, |array| array.integrity = integrity);
                receivers.extend([first.clone(), Value::array([])].map(locked));
            }
            let with_hole = |at: usize| edited(first.clone(), |array| array.remove(&Key::Index(at as u64)));
            receivers.extend((0..length_of(first)).map(with_hole));
        }
        _ => {}
    }
    receivers.extend(seeds.first().filter(|_| has_species).into_iter().flat_map(|seed| with_species(seed.this())));
    let mut seen = rustc_hash::FxHashSet::default();
    receivers.retain(|receiver| seen.insert(receiver.clone()));
    receivers
}
