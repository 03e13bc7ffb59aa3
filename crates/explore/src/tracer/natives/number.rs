//! `Math`, `Number` and the global number functions.

use polyjury_case::Number;
use polyjury_solver::{Constant, Op, TermId};

use super::Model;
use crate::trace::ChoiceKind;
use crate::tracer::calls::Frame;
use crate::tracer::{Concrete, Tracer};

pub const MODELS: &[(&str, Model)] = &[
    ("Math.abs", |tracer, call| unary(tracer, call, Op::Abs)),
    ("Math.ceil", |tracer, call| unary(tracer, call, Op::Ceil)),
    ("Math.floor", |tracer, call| unary(tracer, call, Op::Floor)),
    ("Math.round", |tracer, call| unary(tracer, call, Op::Round)),
    ("Math.trunc", |tracer, call| unary(tracer, call, Op::Trunc)),
    ("Math.min", |tracer, call| fold(tracer, call, Op::Min)),
    ("Math.max", |tracer, call| fold(tracer, call, Op::Max)),
    ("Math.pow", |tracer, call| fold(tracer, call, Op::Power)),
    ("Math.sign", sign),
    ("isNaN", |tracer, call| unary(tracer, call, Op::IsNaN)),
    ("isFinite", |tracer, call| unary(tracer, call, Op::IsFinite)),
    ("Number.isNaN", |tracer, call| without_conversion(tracer, call, |tracer, x| tracer.op(Op::IsNaN, [x]))),
    ("Number.isFinite", |tracer, call| without_conversion(tracer, call, |tracer, x| tracer.op(Op::IsFinite, [x]))),
    ("Number.isInteger", |tracer, call| without_conversion(tracer, call, |tracer, x| is_integer(tracer, x, f64::MAX))),
    ("Number.isSafeInteger", |tracer, call| {
        without_conversion(tracer, call, |tracer, x| is_integer(tracer, x, Number::MAX_SAFE))
    }),
    ("Number.prototype.valueOf", |tracer, call| tracer.number(&call.this)),
    ("Number.prototype.toString", |tracer, call| call.arguments.values.is_empty().then(|| tracer.text(&call.this))?),
    ("Object.is", same_value),
    ("parseFloat", |tracer, call| tracer.text(&call.argument(0)).map(|text| tracer.op(Op::ParseFloat, [text]))),
    ("parseInt", |tracer, call| {
        let operands = [tracer.text(&call.argument(0))?, tracer.number(&call.argument(1))?];
        Some(tracer.op(Op::ParseInt, operands))
    }),
];

fn unary(tracer: &mut Tracer, call: &Frame, op: Op) -> Option<TermId> {
    let operand = tracer.number(&call.argument(0))?;
    Some(tracer.op(op, [operand]))
}

/// `min` and `max` hide a comparison, so its boundary is asked for as with `<`.
fn fold(tracer: &mut Tracer, call: &Frame, op: Op) -> Option<TermId> {
    let operands: Vec<TermId> =
        call.arguments.values.iter().map(|operand| tracer.number(operand)).collect::<Option<_>>()?;
    operands.into_iter().reduce(|a, b| {
        let result = tracer.op(op.clone(), [a, b]);
        if op != Op::Power && tracer.terms.is_symbolic(result) {
            tracer.note(crate::trace::DecisionKind::Boundary(a, b));
        }
        result
    })
}

fn sign(tracer: &mut Tracer, call: &Frame) -> Option<TermId> {
    let x = tracer.number(&call.argument(0))?;
    let [zero, one, minus_one] = [0.0, 1.0, -1.0].map(|constant| tracer.terms.number(constant));
    let (positive, negative) = (tracer.op(Op::Less, [zero, x]), tracer.op(Op::Less, [x, zero]));
    let otherwise = tracer.op(Op::If, [negative, minus_one, x]);
    Some(tracer.op(Op::If, [positive, one, otherwise]))
}

fn without_conversion(tracer: &mut Tracer, call: &Frame, test: fn(&mut Tracer, TermId) -> TermId) -> Option<TermId> {
    let argument = call.argument(0);
    tracer.choose(&argument, ChoiceKind::Type);
    Some(match (argument.term, argument.value) {
        (Some(term), Concrete::Number(_)) => test(tracer, term),
        _ => tracer.terms.boolean(false),
    })
}

fn is_integer(tracer: &mut Tracer, x: TermId, most: f64) -> TermId {
    let (whole, size) = (tracer.op(Op::Trunc, [x]), tracer.op(Op::Abs, [x]));
    let conditions = [tracer.op(Op::Equal, [x, whole]), tracer.with_number(Op::LessOrEqual, size, most)];
    tracer.op(Op::And, conditions)
}

fn same_value(tracer: &mut Tracer, call: &Frame) -> Option<TermId> {
    let (a, b) = (call.argument(0), call.argument(1));
    let Some(equal) = tracer.same_value_zero(&a, &b) else {
        return Some(tracer.terms.constant(Constant::Boolean(false)));
    };
    if !matches!(a.value, Concrete::Number(_)) {
        return Some(equal);
    }
    let (zero, one) = (tracer.terms.number(0.0), tracer.terms.number(1.0));
    let signs = [tracer.term_of(&a)?, tracer.term_of(&b)?].map(|x| {
        let reciprocal = tracer.op(Op::Divide, [one, x]);
        tracer.op(Op::Less, [reciprocal, zero])
    });
    let same_sign = tracer.op(Op::Equal, signs);
    Some(tracer.op(Op::And, [equal, same_sign]))
}
