//! Small changes to numbers and strings.

use polyjury_case::{Case, ObjectKind, Text, Value};

use super::Mutator;

const LONGEST: usize = 80;

impl Mutator {
    /// A value of the same type, often one that is related to another value of the case.
    pub(super) fn nearby(&mut self, old: &Value, case: &Case) -> Option<Value> {
        Some(match old {
            Value::Boolean(value) => Value::Boolean(!value),
            Value::Number(number) => self.nearby_number(number.0, case)?,
            Value::String(text) if !self.one_in(4) => Value::String(self.nearby_text(text, case)?),
            Value::String(_) => self.random.choice(&self.pool.strings)?.clone(),
            Value::BigInt(_) => Value::BigInt((self.random.i128(..) >> self.random.u32(..127)).to_string()),
            _ => self.awkward(),
        })
    }

    fn nearby_number(&mut self, number: f64, case: &Case) -> Option<Value> {
        let step = f64::from(self.random.i32(-1..=1));
        Some(Value::number(match self.random.u32(..12) {
            0 | 1 => self.random.i32(-4..=6).into(),
            2 => number + if step == 0.0 { 0.5 } else { step },
            3 if self.random.bool() => -number,
            3 => number + step * 4_294_967_296.0,
            4 => f64::from_bits(number.to_bits().wrapping_add_signed(step as i64)),
            5 => 2f64.powi(self.random.i32(-30..=64)) + step,
            6 if self.one_in(3) => f64::from_bits(self.random.u64(..)),
            6 => f64::from(self.random.i32(-99_999..=99_999)) / 10f64.powi(self.random.i32(0..6)),
            7 | 8 => {
                let size = |value: &Value| match value {
                    Value::Number(other) => Some(other.0),
                    Value::String(text) => Some(text.len() as f64),
                    Value::Object(object) => Some(if let ObjectKind::Array { length } = object.kind {
                        length.into()
                    } else {
                        object.items.len() as f64
                    }),
                    _ => None,
                };
                let sizes: Vec<f64> = case.nodes().into_iter().filter_map(|(_, value)| size(value)).collect();
                (self.pick(&sizes)? + if self.random.bool() { step } else { 0.0 })
                    * if self.one_in(4) { -1.0 } else { 1.0 }
            }
            _ => return self.random.choice(&self.pool.numbers).cloned(),
        }))
    }

    pub(super) fn nearby_text(&mut self, text: &Text, case: &Case) -> Option<Text> {
        let as_text = |value: &Value| if let Value::String(text) = value { Some(text.clone()) } else { None };
        let own: Vec<Text> = case.nodes().into_iter().filter_map(|(_, value)| as_text(value)).collect();
        let donor = match self.random.bool() {
            true => self.pick(&own).unwrap_or_default(),
            false => as_text(self.random.choice(&self.pool.strings)?)?,
        };
        let [part, hole] = [donor.len(), text.len()].map(|length| {
            let start = self.random.usize(..=length);
            start..self.random.usize(start..=length)
        });
        let mut units = text.0.clone();
        match self.random.u32(..8) {
            0 => units = donor[part].to_vec(),
            1 => drop(units.drain(hole)),
            2 => drop(units.splice(hole.start..(hole.start + 1).min(text.len()), [])),
            3 => units.insert(hole.start, self.random.u16(0x20..0x7f)),
            4 => drop(units.splice(hole.start..hole.start, text[hole].repeat(self.random.usize(1..8)))),
            5 => drop(units.splice(hole, donor[part].iter().copied())),
            6 => drop(units.splice(hole.start..hole.start, donor.0)),
            _ => {
                *units.get_mut(hole.start)? =
                    text.get(hole.start)?.wrapping_add_signed(self.pick(&[1, -1, 32, -32, 0x100])?)
            }
        }
        units.truncate(LONGEST);
        Some(Text(units))
    }
}
