//! The meaning of each operation, exactly as JavaScript has it.

use std::rc::Rc;

use polyjury_case::Number;

use crate::convert::{parse_float, parse_int, text_to_number, to_int32};
use crate::{Constant, Op};

/// Longer strings evaluate to [`Constant::Overflow`].
pub const LONGEST_TEXT: usize = 1 << 13;

/// The position in a text of this length that a number names, clamped.
pub fn clamp(position: f64, length: usize) -> usize {
    (position as usize).min(length)
}

fn index(number: f64) -> Option<u32> {
    Some(number as u32).filter(|&index| f64::from(index) == number)
}

pub fn find(text: &[u16], needle: &[u16], from: usize) -> Option<usize> {
    (from..=text.len()).find(|&start| text[start..].starts_with(needle))
}

fn extreme(a: f64, b: f64, first_wins: bool) -> f64 {
    if a.is_nan() || b.is_nan() {
        f64::NAN
    } else if first_wins {
        a
    } else {
        b
    }
}

/// <https://tc39.es/ecma262/#sec-math.round>
fn round(number: f64) -> f64 {
    let floor = number.floor();
    (if number - floor >= 0.5 { floor + 1.0 } else { floor }).copysign(number)
}

pub fn apply<'a>(op: &Op, count: usize, arg: impl Fn(usize) -> &'a Constant) -> Constant {
    if (0..count).any(|position| matches!(arg(position), Constant::Overflow)) {
        return Constant::Overflow;
    }
    let (number, text) = (|position| arg(position).as_number(), |position| arg(position).as_text());
    let is_text = || matches!(arg(0), Constant::Text(_));
    let bounded = |length: f64, make: &dyn Fn() -> Vec<u16>| match length <= LONGEST_TEXT as f64 {
        true => Constant::Text(make().into()),
        false => Constant::Overflow,
    };
    match op {
        Op::Constant(value) => value.clone(),
        Op::Variable(_) => Constant::Overflow,
        Op::If => arg(if arg(0).is_true() { 1 } else { 2 }).clone(),
        Op::Not => Constant::Boolean(!arg(0).is_true()),
        Op::And => Constant::Boolean(arg(0).is_true() && arg(1).is_true()),
        Op::Or => Constant::Boolean(arg(0).is_true() || arg(1).is_true()),
        Op::Equal => Constant::Boolean(if matches!(arg(0), Constant::Number(_)) {
            number(0) == number(1)
        } else {
            arg(0) == arg(1)
        }),
        Op::Less => Constant::Boolean(if is_text() { text(0) < text(1) } else { number(0) < number(1) }),
        Op::LessOrEqual => Constant::Boolean(if is_text() { text(0) <= text(1) } else { number(0) <= number(1) }),
        Op::IsNaN => Constant::Boolean(number(0).is_nan()),
        Op::IsFinite => Constant::Boolean(number(0).is_finite()),
        Op::Concat => bounded((text(0).len() + text(1).len()) as f64, &|| [text(0), text(1)].concat()),
        Op::Substring => {
            let (from, to) = (clamp(number(1), text(0).len()), clamp(number(2), text(0).len()));
            Constant::Text(text(0)[from..to.max(from)].into())
        }
        Op::FromCode => Constant::Text([to_int32(number(0)) as u16].into()),
        Op::Repeat if text(0).is_empty() => arg(0).clone(),
        Op::Repeat => bounded(text(0).len() as f64 * number(1), &|| text(0).repeat(number(1) as usize)),
        Op::NumberToText => Constant::text(&Number(number(0)).to_js_string()),
        Op::Store => match (arg(0), index(number(1))) {
            (Constant::List(list), Some(index)) => {
                let mut list = list.as_ref().clone();
                list.insert(index, Number(number(2)));
                Constant::List(Rc::new(list))
            }
            (list, _) => list.clone(),
        },
        _ => Constant::number(apply_numeric(op, &arg)),
    }
}

fn apply_numeric<'a>(op: &Op, arg: &impl Fn(usize) -> &'a Constant) -> f64 {
    let (number, text) = (|position| arg(position).as_number(), |position| arg(position).as_text());
    let int = |position| to_int32(number(position));
    let or_minus_one = |position: Option<usize>| position.map_or(-1.0, |position| position as f64);
    match op {
        Op::Add => number(0) + number(1),
        Op::Subtract => number(0) - number(1),
        Op::Multiply => number(0) * number(1),
        Op::Divide => number(0) / number(1),
        Op::Remainder => number(0) % number(1),
        Op::Power if number(1).is_nan() || (number(0).abs() == 1.0 && number(1).is_infinite()) => f64::NAN,
        Op::Power => number(0).powf(number(1)),
        Op::Negate => -number(0),
        Op::Abs => number(0).abs(),
        Op::Floor => number(0).floor(),
        Op::Ceil => number(0).ceil(),
        Op::Trunc => number(0).trunc(),
        Op::Round => round(number(0)),
        Op::Min => extreme(number(0), number(1), number(0).total_cmp(&number(1)).is_le()),
        Op::Max => extreme(number(0), number(1), number(0).total_cmp(&number(1)).is_ge()),
        Op::ToInt32 => int(0).into(),
        Op::ToUint32 => (int(0) as u32).into(),
        Op::BitAnd => (int(0) & int(1)).into(),
        Op::BitOr => (int(0) | int(1)).into(),
        Op::BitXor => (int(0) ^ int(1)).into(),
        Op::ShiftLeft => int(0).wrapping_shl(int(1) as u32).into(),
        Op::ShiftRight => int(0).wrapping_shr(int(1) as u32).into(),
        Op::ShiftRightUnsigned => (int(0) as u32).wrapping_shr(int(1) as u32).into(),
        Op::Length => text(0).len() as f64,
        Op::CodeAt => index(number(1)).and_then(|at| text(0).get(at as usize)).map_or(f64::NAN, |&unit| unit.into()),
        Op::IndexOf => or_minus_one(find(text(0), text(1), clamp(number(2), text(0).len()))),
        Op::TextToNumber => text_to_number(text(0)),
        Op::ParseInt => parse_int(text(0), number(1)),
        Op::ParseFloat => parse_float(text(0)),
        Op::Match { pattern, group, end } => or_minus_one(
            pattern.find(text(0), number(1) as usize, *group).map(|range| if *end { range.end } else { range.start }),
        ),
        Op::Select => match (arg(0), index(number(1))) {
            (Constant::List(list), Some(index)) => list.get(&index).map_or(0.0, |element| element.0),
            _ => 0.0,
        },
        _ => f64::NAN,
    }
}
