//! Calls whose arguments lie at the edges of their receiver, in every combination that there is room for.

use fastrand::Rng;
use polyjury_case::samples::{iterator, numbers};
use polyjury_case::{Builtin, Case, Content, Hint, Key, Text, Value};

use crate::{covering, receivers};

/// Engines choose the algorithm of a search by the length of its needle, and change over at some power of two.
const NEEDLE_LENGTHS: [usize; 6] = [1, 2, 4, 8, 16, 32];

pub fn elements(receiver: &Value) -> Vec<Value> {
    let Some(object) = receiver.as_object() else { return Vec::new() };
    let held = object.properties.iter().filter_map(|property| match (&property.key, &property.content) {
        (Key::Index(_), Content::Value(value)) => Some(value.clone()),
        _ => None,
    });
    object.items.iter().cloned().chain(held).collect()
}

/// Every receiver gets the same number of values for a hint.
fn values(hint: Hint, receiver: &Value) -> Vec<Value> {
    let (length, elements) = (receivers::length_of(receiver) as f64, elements(receiver));
    match (hint.0, receiver) {
        // An effect leaves no element or one, or adds one.
        ("index" | "width", _) => {
            let ends = numbers(&[0.0, 1.0, 2.0, length - 1.0, length, length + 1.0, -1.0, -length]);
            [ends, vec![Value::Undefined]].concat()
        }
        // A hole, and an element that is gone, read as `undefined`. A new one in a buffer is 0.
        ("element", _) => {
            let ends = [elements.first(), elements.last()].map(|end| end.cloned().unwrap_or_default());
            [&ends[..], &[Value::Undefined], &numbers(&[0.0, f64::NAN])].concat()
        }
        ("substring", Value::String(text)) => {
            let last = |count: usize| text[text.len().saturating_sub(count)..].to_vec();
            let almost = |count: usize| [last(count), vec![u16::from(b'?')]].concat();
            let needles = NEEDLE_LENGTHS.into_iter().flat_map(|count| [last(count), almost(count)]);
            needles.chain([Vec::new(), text.0.clone()]).map(|units| Value::String(Text(units))).collect()
        }
        // Which of two sets is walked depends on their sizes. An engine may keep a size in an integer of any width.
        ("set-like", _) => {
            let widths = [31, 32, 53, 63, 64].map(|bits| 2f64.powi(bits));
            let sizes = [&[0.0, length - 1.0, length, length + 1.0, f64::INFINITY], &widths[..]].concat();
            let set_like = |size: f64, has: bool| {
                let keys = iterator(numbers(&[3.0, 4.0, 4.0]));
                Value::plain([
                    ("size", Value::number(size)),
                    ("has", Value::returning(Value::Boolean(has))),
                    ("keys", Value::returning(keys.into())),
                ])
            };
            sizes
                .into_iter()
                .flat_map(|size| [true, false].map(|has| set_like(size, has)))
                .chain(hint.samples())
                .collect()
        }
        ("regexp" | "pattern", _) => [hint.samples(), receivers::regexps()].concat(),
        _ => hint.samples(),
    }
}

/// `seed` has every argument. Each call comes with a value for each of the caller's `further` factors.
pub fn calls(
    builtin: &Builtin,
    seed: &Case,
    receivers: &[Value],
    further: &[usize],
    most: usize,
    random: &mut Rng,
) -> Vec<(Case, Vec<usize>)> {
    let Some(first) = receivers.first() else { return Vec::new() };
    let of_arguments = builtin.parameters.iter().map(|&hint| values(hint, first).len());
    let sizes: Vec<usize> = further.iter().copied().chain([receivers.len()]).chain(of_arguments).collect();
    let call = |mut row: Vec<usize>| {
        let chosen = row.split_off(further.len());
        let (mut case, receiver) = (seed.clone(), &receivers[chosen[0]]);
        *case.input_mut(0) = receiver.clone();
        for (position, (&hint, &choice)) in builtin.parameters.iter().zip(&chosen[1..]).enumerate() {
            *case.input_mut(position + 1) = values(hint, receiver).into_iter().cycle().nth(choice).unwrap_or_default();
        }
        (case, row)
    };
    covering::rows(&sizes, most, random).into_iter().map(call).collect()
}
