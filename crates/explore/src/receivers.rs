//! Receivers in each state that changes what a built-in does with them, to be crossed with its arguments.

use polyjury_case::samples::regexp;
use polyjury_case::{Action, Buffer, Case, Integrity, Key, Kind, Reply, Step, Turn, Value};

use crate::pool::{converting, edited};

fn on_buffer(receiver: &Value, wanted: Buffer) -> Value {
    edited(receiver.clone(), |object| {
        if let Kind::TypedArray { buffer, .. } | Kind::DataView { buffer } = &mut object.kind {
            *buffer = wanted;
        }
    })
}

/// Each flag that makes `lastIndex` matter, with that before, at and past a match in the ordinary text.
pub fn regexps() -> Vec<Value> {
    let starting =
        |flags, index: i32| edited(regexp("b", flags), |it| it.set(Key::name("lastIndex"), Value::number(index)));
    ["", "g", "y", "gy"].into_iter().flat_map(|flags| [1, 2, 4].map(|index| starting(flags, index))).collect()
}

/// The receiver with a species that is seen to be called. It gives a new object, the receiver, or a view of its buffer.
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
    species.extend((receiver.type_name() == "typedarray").then(|| sharing("subarray", vec![Value::number(1)])));
    let with = |species| {
        edited(on_buffer(receiver, Buffer::Offset), |object| {
            object.set(constructor.clone(), converting([(Key::well_known("species"), species)]))
        })
    };
    species.into_iter().map(with).collect()
}

/// `has_species` tells whether the built-in looks for one.
pub fn varied(seeds: &[Case], has_species: bool) -> Vec<Value> {
    let mut receivers = Vec::new();
    for receiver in seeds.iter().map(Case::this) {
        // An effect can change the length of these two kinds of buffer.
        receivers.extend([
            receiver.clone(),
            on_buffer(receiver, Buffer::Resizable),
            on_buffer(receiver, Buffer::Bounded),
        ]);
    }
    match seeds.first().map(Case::this) {
        Some(first) if first.type_name() == "regexp" => receivers.extend(regexps()),
        Some(first) if first.type_name() == "array" => {
            let fixed = |array| edited(array, |array| array.integrity = Integrity::FixedLength);
            receivers.extend([first.clone(), Value::array([])].map(fixed));
            receivers.extend([0, 2].map(|hole| edited(first.clone(), |array| array.remove(&Key::Index(hole)))));
        }
        _ => {}
    }
    receivers.extend(seeds.first().filter(|_| has_species).into_iter().flat_map(|seed| with_species(seed.this())));
    let mut seen = rustc_hash::FxHashSet::default();
    receivers.retain(|receiver| seen.insert(receiver.clone()));
    receivers
}
