//! Cases with each kind of array and string that engines store differently, on both sides of their fast paths,
//! and calls that are hot enough to be compiled, or have hardly any stack left.

use anyhow::Result;
use fastrand::Rng;
use polyjury_case::samples::{numbers, typed_array};
use polyjury_case::{
    Action, Buffer, Builtin, Case, Completion, Content, Form, Hint, Integrity, Key, Manner, ObjectKind, Slot, Source,
    Text, Value, Yields,
};

use super::CaseSource;
use super::sift::sift_calls;
use crate::compose::twice;
use crate::edges;
use crate::search::Search;

/// In hundredths of the suite.
const TRIES: usize = 8;
/// Unrolled and vector loops, insertion sorts and inline storage end at a power of two, so these lie just past one.
const LENGTHS: [u32; 5] = [2, 5, 9, 17, 33];
/// An element that is a list is nested as deep as its array is long, up to this, so that the same edges suit both.
const DEEPEST: u32 = 9;
/// In hundredths of the suite, for each way of making a string.
const TRIES_ON_REMADE_STRINGS: usize = 2;
/// Every engine copies strings that are shorter than the first, and some all that are shorter than the second.
const LENGTHS_OF_ROPES: [u32; 2] = [65, 1025];
/// In thousandths of the suite. One takes a compiling engine as long as a thousand plain calls.
const HOT_CALLS: usize = 10;
/// Where a built-in checks the stack depends little on its values, and filling the stack takes some milliseconds.
const HOT_CALLS_PER_DEEP: usize = 4;

pub struct Representations<'a> {
    pub builtin: &'a Builtin,
    pub seeds: &'a [Case],
    pub seed: u64,
}

/// Small integers in no order, with repeats.
fn integers(length: u32) -> Vec<f64> {
    (0..length).map(|index| f64::from((index * 7 + 5) % 12)).collect()
}

/// Each kind of element, in an array that is packed, has a hole at each place, cannot grow, or is a dictionary.
fn arrays(length: u32) -> Vec<Value> {
    let ending_with = |last: Value| [numbers(&integers(length - 1)), vec![last]].concat();
    let nested = (0..length.min(DEEPEST)).fold(Value::number(1), |inner, _| Value::array([inner]));
    let kinds =
        [Value::number(12), Value::number(-0.0), Value::number(f64::NAN), Value::string("a"), Value::Undefined, nested];
    let holes = [None, Some(0), Some(length / 2), Some(length - 1)];
    let layouts = holes.map(|hole| (hole, Integrity::default())).into_iter().chain([(None, Integrity::Sealed)]);
    let mut arrays = Vec::new();
    for (hole, integrity) in layouts {
        for mut array in kinds.iter().map(|last| Value::array(ending_with(last.clone()))) {
            if let Some(object) = array.as_object_mut() {
                hole.into_iter().for_each(|hole| object.remove(&Key::Index(hole.into())));
                object.integrity = integrity;
            }
            arrays.push(array);
        }
    }
    // An element with attributes of its own makes it one.
    for mut array in kinds.iter().map(|last| Value::array(ending_with(last.clone()))) {
        array
            .as_object_mut()
            .iter_mut()
            .flat_map(|object| object.properties.first_mut())
            .for_each(|first| first.hidden = true);
        arrays.push(array);
    }
    arrays
}

/// Each size of element, at the start of its buffer and further in.
fn typed_arrays(length: u32) -> Vec<Value> {
    let classes = ["Int8Array", "Uint8ClampedArray", "Uint16Array", "Int32Array", "Float32Array", "Float64Array"];
    let array = |class, buffer| typed_array(class, buffer, numbers(&integers(length)));
    classes.into_iter().flat_map(|class| [Buffer::Fixed, Buffer::Offset].map(|buffer| array(class, buffer))).collect()
}

/// In ASCII, in one byte a letter, and in two, where the low byte of the last is an `a`.
fn strings(length: u32) -> Vec<Value> {
    let start = b"aab".iter().cycle().take(length as usize - 1).map(|&byte| u16::from(byte));
    [0x63, 0xe9, 0x161].map(|last| Value::String(Text(start.clone().chain([last]).collect()))).into()
}

fn called_as(manner: Manner, mut case: Case) -> Case {
    case.focal_mut().action = Action::CallAs(manner);
    case
}

impl Representations<'_> {
    fn at_edges(&self, receivers: &[Value], most: usize) -> Vec<Case> {
        let Some(full) = self.seeds.first() else { return Vec::new() };
        let calls = edges::calls(self.builtin, full, receivers, &[], most, &mut Rng::with_seed(self.seed));
        calls.into_iter().map(|(case, _)| case).collect()
    }

    /// For each argument that is looked up: the call with this text there, and in the place of the first key or element of
    /// each object. Only the argument is remade, so the engine has to find a rope among flat strings.
    fn with_keys(&self, seed: &Case, text: &Value) -> Vec<Case> {
        let Value::String(name) = text else { return Vec::new() };
        let mut case = seed.clone();
        for object in case.focal_mut().operands_mut().filter_map(Value::as_object_mut) {
            match (&object.kind, object.items.first_mut(), object.properties.first_mut()) {
                (ObjectKind::Map | ObjectKind::Set, Some(first), _) => *first = text.clone(),
                (ObjectKind::Array { .. }, _, Some(first)) => first.content = Content::Value(text.clone()),
                (ObjectKind::Plain, _, Some(first)) if first.key.is_arbitrary() => first.key = Key::Name(name.clone()),
                _ => {}
            }
        }
        let is_looked_up =
            |input: &usize| self.builtin.hint(*input).is_some_and(|hint| ["element", "key", "any"].contains(&hint.0));
        (1..=seed.args().len())
            .filter(is_looked_up)
            .filter_map(|input| case.with(&Slot::input(input), text.clone()))
            .collect()
    }

    fn with_remade_strings(&self, most: usize) -> Vec<Case> {
        let long: Vec<Value> = LENGTHS_OF_ROPES.into_iter().flat_map(strings).collect();
        let mut calls = match self.builtin.receiver {
            Some(Hint("string")) => self.at_edges(&long, most),
            _ => Vec::new(),
        };
        // A text that the built-in reads is made long by white space, which most of them skip.
        let padded = |seed: &Case| {
            let (input, Value::String(text)) =
                seed.inputs().enumerate().skip(1).find(|(_, input)| input.type_name() == "string")?
            else {
                return None;
            };
            let text = [&vec![u16::from(b' '); LENGTHS_OF_ROPES[0] as usize][..], text].concat();
            seed.with(&Slot::input(input), Value::String(Text(text)))
        };
        calls.extend(self.seeds.iter().filter_map(padded).take(most));
        let keyed = self.seeds.iter().flat_map(|seed| long.iter().flat_map(move |text| self.with_keys(seed, text)));
        calls.extend(keyed.take(most));
        calls.retain(|case| !case.constructs());
        calls
            .into_iter()
            .flat_map(|case| [Manner::Joined, Manner::Sliced].map(|manner| called_as(manner, case.clone())))
            .collect()
    }

    /// Kept calls that return, and do just the same a second time. Compilers take most care with those at the edges.
    fn hot(&self, search: &mut Search<'_>) -> Result<Vec<Case>> {
        let mut kept: Vec<Case> = search.corpus.parents.iter().map(|(case, _)| Case::clone(case)).collect();
        let is_plain = |case: &Case| case.steps.len() == 1 && !case.constructs() && !case.may_loop_long();
        let has_usual_types = |case: &Case| {
            let types = |case: &Case| Vec::from_iter(case.inputs().map(Value::type_name));
            self.seeds.iter().any(|seed| types(seed) == types(case))
        };
        kept.retain(|case| {
            is_plain(case) && has_usual_types(case) && called_as(Manner::Hot, case.clone()).validate().is_ok()
        });
        Rng::with_seed(self.seed).shuffle(&mut kept);
        let mut hot = Vec::new();
        for case in kept {
            if hot.len() == search.budget.max_cases * HOT_CALLS / 1000 {
                break;
            }
            let [once, twice] = [&case, &twice(&case, [])].map(|case| search.reference.outcome(case));
            let is_steady = once?.observation().zip(twice?.observation()).is_some_and(|(once, twice)| {
                let returns = matches!(once.completions[..], [Completion::Return(_)]);
                returns && once.state == twice.state && twice.completions.iter().all(|end| *end == once.completions[0])
            });
            hot.extend(is_steady.then(|| called_as(Manner::Hot, case)));
        }
        Ok(hot)
    }
}

impl CaseSource for Representations<'_> {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        let kinds: fn(u32) -> Vec<Value> = match self.builtin.receiver.map(|hint| hint.0) {
            Some("array") => arrays,
            Some("typed-array") => typed_arrays,
            Some("string") => strings,
            _ => |_| Vec::new(),
        };
        let part = |share: usize| search.budget.max_cases * share / 100;
        let stored = self.at_edges(&Vec::from_iter(LENGTHS.into_iter().flat_map(kinds)), part(TRIES));
        // Only an engine can tell these from plain calls.
        if search.budget.is_for_engines && self.builtin.form != Form::Accessor {
            let mut cases = self.with_remade_strings(part(TRIES_ON_REMADE_STRINGS));
            let hot = if self.builtin.changes_receiver { Vec::new() } else { self.hot(search)? };
            // A promise is rightly rejected for want of stack, and is then not tried again.
            let deep = hot.iter().step_by(HOT_CALLS_PER_DEEP).filter(|_| self.builtin.yields != Yields::Promise);
            cases.splice(..0, Vec::from_iter(deep.map(|case| called_as(Manner::Deep, case.clone()))));
            cases.splice(..0, hot);
            sift_calls(search, Source::Representation, cases, |_| 0)?;
        }
        sift_calls(search, Source::Representation, stored, |_| 0)
    }
}
