//! `String` methods, over UTF-16 code units.

use polyjury_solver::{Op, TermId};

use super::Model;
use crate::tracer::calls::Frame;
use crate::tracer::{Concrete, Operand, Tracer};

pub const MODELS: &[(&str, Model)] = &[
    ("String.fromCharCode", |tracer, call| {
        let codes: Vec<TermId> =
            call.arguments.values.iter().map(|code| tracer.wrapping(code)).collect::<Option<_>>()?;
        let units: Vec<TermId> = codes.into_iter().map(|code| tracer.op(Op::FromCode, [code])).collect();
        units.into_iter().reduce(|a, b| tracer.op(Op::Concat, [a, b]))
    }),
    ("String.prototype.toString", |tracer, call| tracer.text(&call.this)),
    ("String.prototype.valueOf", |tracer, call| tracer.text(&call.this)),
    ("String.prototype.concat", |tracer, call| {
        let start = tracer.text(&call.this)?;
        call.arguments
            .values
            .iter()
            .try_fold(start, |text, part| tracer.text(part).map(|part| tracer.op(Op::Concat, [text, part])))
    }),
    ("String.prototype.charCodeAt", |tracer, call| with_integer(tracer, call, Op::CodeAt)),
    ("String.prototype.repeat", |tracer, call| with_integer(tracer, call, Op::Repeat)),
    ("String.prototype.codePointAt", code_point_at),
    ("String.prototype.charAt", |tracer, call| {
        let (text, at) = (tracer.text(&call.this)?, tracer.integer(&call.argument(0))?);
        let next = tracer.with_number(Op::Add, at, 1.0);
        Some(tracer.op(Op::Substring, [text, at, next]))
    }),
    ("String.prototype.slice", |tracer, call| {
        let (text, length, from, to) = range(tracer, call)?;
        let (from, to) = (relative(tracer, from, length), relative(tracer, to, length));
        Some(tracer.op(Op::Substring, [text, from, to]))
    }),
    ("String.prototype.substring", |tracer, call| {
        let (text, _, a, b) = range(tracer, call)?;
        let (from, to) = (tracer.op(Op::Min, [a, b]), tracer.op(Op::Max, [a, b]));
        Some(tracer.op(Op::Substring, [text, from, to]))
    }),
    ("String.prototype.substr", |tracer, call| {
        let (text, length, from, count) = range(tracer, call)?;
        let from = relative(tracer, from, length);
        let to = tracer.op(Op::Add, [from, count]);
        Some(tracer.op(Op::Substring, [text, from, to]))
    }),
    ("String.prototype.indexOf", index_of),
    ("String.prototype.includes", |tracer, call| {
        let (position, zero) = (index_of(tracer, call)?, tracer.terms.number(0.0));
        Some(tracer.op(Op::LessOrEqual, [zero, position]))
    }),
    ("String.prototype.startsWith", |tracer, call| has_affix(tracer, call, false)),
    ("String.prototype.endsWith", |tracer, call| has_affix(tracer, call, true)),
    ("String.prototype.trim", |tracer, call| trimmed(tracer, call, true, true)),
    ("String.prototype.trimStart", |tracer, call| trimmed(tracer, call, true, false)),
    ("String.prototype.trimEnd", |tracer, call| trimmed(tracer, call, false, true)),
];

fn with_integer(tracer: &mut Tracer, call: &Frame, op: Op) -> Option<TermId> {
    let operands = [tracer.text(&call.this)?, tracer.integer(&call.argument(0))?];
    Some(tracer.op(op, operands))
}

fn integer_or(tracer: &mut Tracer, operand: &Operand, default: TermId) -> Option<TermId> {
    let integer = tracer.integer(operand)?;
    Some(if operand.value == Concrete::Undefined { default } else { integer })
}

/// The receiver, its length, and two integer arguments of which the second defaults to the length.
fn range(tracer: &mut Tracer, call: &Frame) -> Option<(TermId, TermId, TermId, TermId)> {
    let text = tracer.text(&call.this)?;
    let length = tracer.op(Op::Length, [text]);
    Some((text, length, tracer.integer(&call.argument(0))?, integer_or(tracer, &call.argument(1), length)?))
}

/// A negative position counts from the end.
fn relative(tracer: &mut Tracer, position: TermId, length: TermId) -> TermId {
    let (is_negative, from_end) = (tracer.with_number(Op::Less, position, 0.0), tracer.op(Op::Add, [length, position]));
    let from_end = tracer.with_number(Op::Max, from_end, 0.0);
    tracer.op(Op::If, [is_negative, from_end, position])
}

fn index_of(tracer: &mut Tracer, call: &Frame) -> Option<TermId> {
    let operands = [tracer.text(&call.this)?, tracer.text(&call.argument(0))?, tracer.integer(&call.argument(1))?];
    Some(tracer.op(Op::IndexOf, operands))
}

fn has_affix(tracer: &mut Tracer, call: &Frame, at_end: bool) -> Option<TermId> {
    let (text, affix) = (tracer.text(&call.this)?, tracer.text(&call.argument(0))?);
    let (length, size, zero) =
        (tracer.op(Op::Length, [text]), tracer.op(Op::Length, [affix]), tracer.terms.number(0.0));
    let position = integer_or(tracer, &call.argument(1), if at_end { length } else { zero })?;
    let position = tracer.op(Op::Max, [position, zero]);
    let position = tracer.op(Op::Min, [position, length]);
    let other = tracer.op(if at_end { Op::Subtract } else { Op::Add }, [position, size]);
    let part = tracer.op(Op::Substring, if at_end { [text, other, position] } else { [text, position, other] });
    Some(tracer.op(Op::Equal, [part, affix]))
}

/// Whether there is anything to trim is a decision, so that the usual text keeps its plain term.
fn trimmed(tracer: &mut Tracer, call: &Frame, at_start: bool, at_end: bool) -> Option<TermId> {
    let (text, zero) = (tracer.text(&call.this)?, tracer.terms.number(0.0));
    let length = tracer.op(Op::Length, [text]);
    let mut edge = |is_trimmed: bool, source: &str, end: bool| {
        let pattern = is_trimmed.then(|| tracer.pattern(source.to_owned(), String::new()))??;
        let edge = tracer.op(Op::Match { pattern, group: 0, end }, [text, zero]);
        let has_space = tracer.op(Op::LessOrEqual, [zero, edge]);
        tracer.fork(has_space).then_some(edge)
    };
    Some(match (edge(at_start, r"^\s+", true), edge(at_end, r"\s+$", false)) {
        (None, None) => text,
        (from, to) => tracer.op(Op::Substring, [text, from.unwrap_or(zero), to.unwrap_or(length)]),
    })
}

fn code_point_at(tracer: &mut Tracer, call: &Frame) -> Option<TermId> {
    let (text, at) = (tracer.text(&call.this)?, tracer.integer(&call.argument(0))?);
    let (length, next) = (tracer.op(Op::Length, [text]), tracer.with_number(Op::Add, at, 1.0));
    let inside = tracer.is_index(at, length);
    tracer.fork(inside).then_some(())?;
    let [(lead, high, is_lead), (_, low, is_trail)] = [(at, 0xd800), (next, 0xdc00)].map(|(position, first)| {
        let unit = tracer.op(Op::CodeAt, [text, position]);
        let (offset, span) = (tracer.with_number(Op::Subtract, unit, first.into()), tracer.terms.number(1024.0));
        (unit, offset, tracer.is_index(offset, span))
    });
    let shifted = tracer.with_number(Op::Multiply, high, 1024.0);
    let sum = tracer.op(Op::Add, [shifted, low]);
    let (point, is_pair) = (tracer.with_number(Op::Add, sum, 65536.0), tracer.op(Op::And, [is_lead, is_trail]));
    Some(tracer.op(Op::If, [is_pair, point, lead]))
}
