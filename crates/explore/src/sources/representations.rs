//! Cases with each kind of array and string that engines store differently, on both sides of their fast paths.

use anyhow::Result;
use fastrand::Rng;
use polyjury_case::samples::{numbers, typed_array};
use polyjury_case::{Buffer, Builtin, Case, Integrity, Key, Source, Text, Value};

use super::CaseSource;
use super::sift::sift_calls;
use crate::edges;
use crate::search::Search;

/// In hundredths of the suite.
const TRIES: usize = 8;
/// Unrolled and vector loops, insertion sorts and inline storage end at a power of two, so these lie just past one.
const LENGTHS: [u32; 5] = [2, 5, 9, 17, 33];

pub struct Representations<'a> {
    pub builtin: &'a Builtin,
    pub seeds: &'a [Case],
    pub seed: u64,
}

/// Small integers in no order, with repeats.
fn integers(length: u32) -> Vec<f64> {
    (0..length).map(|index| f64::from((index * 7 + 5) % 12)).collect()
}

/// Each kind of element, in an array that is packed, has a hole at each place, or cannot grow.
fn arrays(length: u32) -> Vec<Value> {
    let ending_with = |last: Value| [numbers(&integers(length - 1)), vec![last]].concat();
    let kinds = [Value::number(12), Value::number(-0.0), Value::number(f64::NAN), Value::string("a"), Value::Undefined];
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

impl CaseSource for Representations<'_> {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        let kinds: fn(u32) -> Vec<Value> = match self.builtin.receiver.map(|hint| hint.0) {
            _ if !search.budget.sources.has(Source::Representation) => return Ok(()),
            Some("array") => arrays,
            Some("typed-array") => typed_arrays,
            Some("string") => strings,
            _ => return Ok(()),
        };
        let Some(full) = self.seeds.first() else { return Ok(()) };
        let receivers: Vec<Value> = LENGTHS.into_iter().flat_map(kinds).collect();
        let most = search.budget.max_cases * TRIES / 100;
        let calls = edges::calls(self.builtin, full, &receivers, &[], most, &mut Rng::with_seed(self.seed));
        sift_calls(search, Source::Representation, calls.into_iter().map(|(case, _)| case).collect(), |_| 0)
    }
}
