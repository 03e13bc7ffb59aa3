//! The language's conversions, on operands. Each gives `None` where there is no term for the result.

use polyjury_solver::{Constant, Op, Sort, TermId};

use super::{Concrete, Operand, Tracer};
use crate::trace::{ChoiceKind, DecisionKind};

impl Tracer {
    /// The operand's own term, or a constant.
    pub(super) fn term_of(&mut self, operand: &Operand) -> Option<TermId> {
        operand.term.or_else(|| Some(self.terms.constant(operand.value.constant()?)))
    }

    /// The engine has converted the operand already. For an object, this is what that conversion gave.
    pub(super) fn primitive(&mut self, operand: &Operand) -> Option<Operand> {
        self.choose(operand, ChoiceKind::Type);
        self.choose(operand, ChoiceKind::Conversion);
        let Concrete::Object(address) = operand.value else { return Some(operand.clone()) };
        let primitive = self.objects.get(&address)?.primitive.clone()?;
        self.choose(&primitive, ChoiceKind::Type);
        self.choose(&primitive, ChoiceKind::Conversion);
        primitive.value.address().is_none().then_some(primitive)
    }

    pub(super) fn number(&mut self, operand: &Operand) -> Option<TermId> {
        let primitive = self.primitive(operand)?;
        let constant = match primitive.value {
            Concrete::Undefined => f64::NAN,
            Concrete::Null => 0.0,
            _ => {
                let term = self.term_of(&primitive)?;
                return Some(match self.terms.sort(term) {
                    Sort::Boolean => self.pick(term, Constant::number(1.0), Constant::number(0.0)),
                    Sort::Text => self.op(Op::TextToNumber, [term]),
                    _ => term,
                });
            }
        };
        Some(self.terms.number(constant))
    }

    pub(super) fn text(&mut self, operand: &Operand) -> Option<TermId> {
        let primitive = self.primitive(operand)?;
        let constant = match primitive.value {
            Concrete::Undefined => "undefined",
            Concrete::Null => "null",
            _ => {
                let term = self.term_of(&primitive)?;
                return Some(match self.terms.sort(term) {
                    Sort::Boolean => self.pick(term, Constant::text("true"), Constant::text("false")),
                    Sort::Number => self.op(Op::NumberToText, [term]),
                    _ => term,
                });
            }
        };
        Some(self.terms.constant(Constant::text(constant)))
    }

    /// ToIntegerOrInfinity.
    pub(super) fn integer(&mut self, operand: &Operand) -> Option<TermId> {
        let number = self.number(operand)?;
        let (is_nan, zero, whole) =
            (self.op(Op::IsNaN, [number]), self.terms.number(0.0), self.op(Op::Trunc, [number]));
        Some(self.op(Op::If, [is_nan, zero, whole]))
    }

    /// A number that is about to be wrapped to 32 bits.
    pub(super) fn wrapping(&mut self, operand: &Operand) -> Option<TermId> {
        let number = self.number(operand)?;
        if self.terms.is_symbolic(number) {
            self.note(DecisionKind::Wrap(number));
        }
        Some(number)
    }

    /// ToBoolean, where it depends on an input's value.
    pub(super) fn truthiness(&mut self, operand: &Operand) -> Option<TermId> {
        self.choose(operand, ChoiceKind::Type);
        let term = operand.term?;
        let zero = self.terms.number(0.0);
        Some(match self.terms.sort(term) {
            Sort::Text => {
                let length = self.op(Op::Length, [term]);
                self.op(Op::Less, [zero, length])
            }
            Sort::Number => {
                let (is_zero, is_nan) = (self.op(Op::Equal, [term, zero]), self.op(Op::IsNaN, [term]));
                let falsy = self.op(Op::Or, [is_zero, is_nan]);
                self.op(Op::Not, [falsy])
            }
            _ => term,
        })
    }

    pub(super) fn pick(&mut self, condition: TermId, yes: Constant, no: Constant) -> TermId {
        let (yes, no) = (self.terms.constant(yes), self.terms.constant(no));
        self.op(Op::If, [condition, yes, no])
    }

    /// `op(term, constant)`
    pub(super) fn with_number(&mut self, op: Op, term: TermId, constant: f64) -> TermId {
        let constant = self.terms.number(constant);
        self.op(op, [term, constant])
    }

    /// Whether `index` is a whole number from 0 to below `length`.
    pub(super) fn is_index(&mut self, index: TermId, length: TermId) -> TermId {
        let (zero, whole) = (self.terms.number(0.0), self.op(Op::Trunc, [index]));
        let (low, high) = (self.op(Op::LessOrEqual, [zero, index]), self.op(Op::Less, [index, length]));
        let (inside, is_whole) = (self.op(Op::And, [low, high]), self.op(Op::Equal, [index, whole]));
        self.op(Op::And, [inside, is_whole])
    }
}
