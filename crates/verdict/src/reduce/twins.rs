//! The cases that differ from a given one only in that one odd value is made ordinary, as little changed as can be.

use polyjury_case::{Case, Number, Text, Value};

use crate::aspect::{Aspect, Excess, Oddity};
use crate::cause::Norms;

fn ordinary(value: &Value, aspect: Aspect) -> Option<Value> {
    let edited = |text: &Text, edit: &dyn Fn(u16) -> Option<u16>| {
        Value::String(Text(text.iter().copied().filter_map(edit).collect()))
    };
    Some(match (aspect, value) {
        (Aspect::OutOfRange(Excess::Negative) | Aspect::NegativeZero, Value::Number(Number(number))) => {
            Value::number(-number)
        }
        (Aspect::OutOfRange(Excess::Fractional), Value::Number(Number(number))) => Value::number(number.trunc()),
        (Aspect::OutOfRange(Excess::Infinite), Value::Number(Number(number))) => {
            Value::number((Number::MAX_SAFE + 1.0).copysign(*number))
        }
        (Aspect::OutOfRange(_) | Aspect::NaN, Value::Number(Number(number))) => Value::number(1f64.copysign(*number)),
        (Aspect::Sign(sign), Value::String(text)) => edited(text, &|unit| (unit != u16::from(sign)).then_some(unit)),
        (Aspect::NonAscii | Aspect::Surrogate, Value::String(text)) => {
            edited(text, &|unit| Some(if (0x20..0x7f).contains(&unit) { unit } else { b'a'.into() }))
        }
        (Aspect::Empty, Value::String(_)) => Value::string("a"),
        _ => return None,
    })
}

/// Each with the aspect that it lacks.
pub fn twins(norms: &Norms, case: &Case) -> Vec<(Aspect, Case)> {
    let twin = |Oddity { slot, aspect }| Some((aspect, case.with(&slot, ordinary(case.at(&slot)?, aspect)?)?));
    norms.oddities(case).into_iter().filter_map(twin).filter(|(_, twin)| twin.validate().is_ok()).collect()
}
