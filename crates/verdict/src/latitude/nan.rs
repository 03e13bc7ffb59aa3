//! A NaN may be stored as any bit pattern that means NaN.

use polyjury_case::{ObjectKind, Observation, Seen, Value};

use super::Call;
use super::conversion::{integer, to_number};
use super::undo::{number, result, result_mut};

/// Where in a list of bytes a NaN may have been stored.
struct Layout {
    width: usize,
    is_little_endian: bool,
    /// `None` where the case does not tell.
    offset: Option<usize>,
    /// Whether floats follow each other through the whole list.
    repeats: bool,
}

fn is_truthy(value: &Value) -> bool {
    match value {
        Value::Undefined | Value::Null => false,
        Value::Boolean(value) => *value,
        Value::Number(number) => number.0 != 0.0 && !number.0.is_nan(),
        Value::String(text) => !text.is_empty(),
        Value::BigInt(digits) => digits != "0",
        _ => true,
    }
}

fn layout(call: &Call) -> Option<Layout> {
    let may_be_nan = |value: &Value| to_number(value).is_none_or(f64::is_nan);
    if let Some(bits) = call.builtin.short_name().strip_prefix("setFloat") {
        let width = bits.parse::<usize>().ok()? / 8;
        let offset = to_number(call.argument(0)).map(|offset| integer(offset) as usize);
        let is_little_endian = is_truthy(call.argument(2));
        return may_be_nan(call.argument(1)).then_some(Layout { width, is_little_endian, offset, repeats: false });
    }
    let array = call.case.this().as_object()?;
    let holds_floats = matches!(&array.kind, ObjectKind::TypedArray { class, .. } if class.starts_with("Float"));
    let is_little_endian = cfg!(target_endian = "little");
    let layout = Layout { width: array.element_size(), is_little_endian, offset: None, repeats: true };
    (holds_floats && array.items.iter().any(may_be_nan)).then_some(layout)
}

impl Layout {
    fn is_nan(&self, bytes: &[Seen]) -> bool {
        let Some(mut bytes) = bytes.iter().map(|byte| Some(number(byte)? as u8)).collect::<Option<Vec<u8>>>() else {
            return false;
        };
        if self.is_little_endian {
            bytes.reverse();
        }
        let bits = bytes.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        // Without its sign, a NaN is whatever lies above infinity.
        match self.width {
            2 => bits & 0x7fff > 0x7c00,
            4 => f32::from_bits(bits as u32).is_nan(),
            _ => f64::from_bits(bits).is_nan(),
        }
    }

    fn undo(&self, expected: &[Seen], actual: &mut [Seen]) {
        let stride = if self.repeats { self.width.max(1) } else { 1 };
        let starts = (0..expected.len()).step_by(stride).filter(|&start| self.offset.is_none_or(|at| at == start));
        for place in starts.map(|start| start..start + self.width) {
            if let (Some(expected), Some(actual)) = (expected.get(place.clone()), actual.get_mut(place))
                && self.is_nan(expected)
                && self.is_nan(actual)
            {
                actual.clone_from_slice(expected);
            }
        }
    }
}

pub fn shows_bits(call: &Call, observation: &Observation) -> bool {
    result(observation).is_some() && layout(call).is_some()
}

pub fn undo_bits(call: &Call, expected: &Observation, actual: &mut Observation) {
    let Some(layout) = layout(call) else { return };
    if let (Some(Seen::Object(expected)), Some(Seen::Object(actual))) = (result(expected), result_mut(actual)) {
        layout.undo(&expected.items, &mut actual.items);
    }
    for ((node, expected), (_, actual)) in expected.state.iter().zip(&mut actual.state) {
        if *node == 0 && !layout.repeats {
            layout.undo(&expected.items, &mut actual.items);
        }
    }
}
