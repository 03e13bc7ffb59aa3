//! Terms for the operators.

use std::mem::discriminant;

use polyjury_instrument::{BinaryOperator, SiteKind, UnaryOperator};
use polyjury_solver::{Op, Sort, TermId};

use super::{Concrete, Operand, Tracer};
use crate::trace::{ChoiceKind, DecisionKind};

fn is_text(operand: &Operand) -> bool {
    matches!(operand.value, Concrete::Text(_))
}

impl Tracer {
    pub(super) fn site_kind(&self, site: u32) -> Option<SiteKind> {
        Some(self.realm.sites.get(site as usize)?.kind)
    }

    pub(super) fn binary(&mut self, site: u32, left: &Operand, right: &Operand, result: Concrete) -> Operand {
        self.at(site);
        let Some(SiteKind::Binary(operator)) = self.site_kind(site) else { return result.into() };
        let term = self.binary_term(operator, left, right);
        if term.is_none()
            && !operator.is_equality()
            && operator != BinaryOperator::In
            && (left.term.is_some() || right.term.is_some())
        {
            self.concretize();
        }
        self.result(result, term)
    }

    fn binary_term(&mut self, operator: BinaryOperator, left: &Operand, right: &Operand) -> Option<TermId> {
        use BinaryOperator as B;
        let op = match operator {
            B::StrictEquality => return self.strictly_equal(left, right),
            B::Equality => return self.loosely_equal(left, right),
            B::StrictInequality => return self.strictly_equal(left, right).map(|equal| self.op(Op::Not, [equal])),
            B::Inequality => return self.loosely_equal(left, right).map(|equal| self.op(Op::Not, [equal])),
            B::LessThan => return self.ordered(Op::Less, left, right),
            B::LessEqualThan => return self.ordered(Op::LessOrEqual, left, right),
            B::GreaterThan => return self.ordered(Op::Less, right, left),
            B::GreaterEqualThan => return self.ordered(Op::LessOrEqual, right, left),
            B::Addition => return self.add(left, right),
            B::In => {
                self.has(right, left);
                return None;
            }
            B::Instanceof => {
                self.choose(left, ChoiceKind::Type);
                return None;
            }
            B::Subtraction => Op::Subtract,
            B::Multiplication => Op::Multiply,
            B::Division => Op::Divide,
            B::Remainder => Op::Remainder,
            B::Exponential => Op::Power,
            B::BitwiseAnd => Op::BitAnd,
            B::BitwiseOR => Op::BitOr,
            B::BitwiseXOR => Op::BitXor,
            B::ShiftLeft => Op::ShiftLeft,
            B::ShiftRight => Op::ShiftRight,
            B::ShiftRightZeroFill => Op::ShiftRightUnsigned,
        };
        let convert = if operator.is_arithmetic() { Tracer::number } else { Tracer::wrapping };
        let (a, b) = (convert(self, left), convert(self, right));
        Some(self.op(op, [a?, b?]))
    }

    fn add(&mut self, left: &Operand, right: &Operand) -> Option<TermId> {
        let (left, right) = (self.primitive(left), self.primitive(right));
        let (left, right) = (left?, right?);
        let joins = is_text(&left) || is_text(&right);
        let convert = if joins { Tracer::text } else { Tracer::number };
        let operands = [convert(self, &left)?, convert(self, &right)?];
        Some(self.op(if joins { Op::Concat } else { Op::Add }, operands))
    }

    fn ordered(&mut self, op: Op, left: &Operand, right: &Operand) -> Option<TermId> {
        let (left, right) = (self.primitive(left), self.primitive(right));
        let (left, right) = (left?, right?);
        let convert = if is_text(&left) && is_text(&right) { Tracer::text } else { Tracer::number };
        let (a, b) = (convert(self, &left)?, convert(self, &right)?);
        Some(self.compare(op, a, b))
    }

    fn compare(&mut self, op: Op, a: TermId, b: TermId) -> TermId {
        let condition = self.op(op.clone(), [a, b]);
        if a != b && self.terms.sort(a) == Sort::Number && self.terms.is_symbolic(condition) {
            self.note(DecisionKind::Boundary(a, b));
            if op == Op::Equal {
                self.note(DecisionKind::Equality(a, b));
            }
        }
        condition
    }

    /// `None` where the types alone decide.
    pub(super) fn strictly_equal(&mut self, left: &Operand, right: &Operand) -> Option<TermId> {
        self.choose(left, ChoiceKind::Type);
        self.choose(right, ChoiceKind::Type);
        (discriminant(&left.value) == discriminant(&right.value)).then_some(())?;
        let (a, b) = (self.term_of(left)?, self.term_of(right)?);
        Some(self.compare(Op::Equal, a, b))
    }

    fn loosely_equal(&mut self, left: &Operand, right: &Operand) -> Option<TermId> {
        let is_nullish = |operand: &Operand| matches!(operand.value, Concrete::Undefined | Concrete::Null);
        if is_nullish(left) || is_nullish(right) || discriminant(&left.value) == discriminant(&right.value) {
            return self.strictly_equal(left, right);
        }
        let (left, right) = (self.primitive(left)?, self.primitive(right)?);
        if is_nullish(&left) || is_nullish(&right) || (is_text(&left) && is_text(&right)) {
            return self.strictly_equal(&left, &right);
        }
        let (a, b) = (self.number(&left)?, self.number(&right)?);
        Some(self.compare(Op::Equal, a, b))
    }

    pub(super) fn unary(&mut self, site: u32, operand: &Operand, result: Concrete) -> Operand {
        self.at(site);
        let term = match self.site_kind(site) {
            Some(SiteKind::ToText) => self.text(operand),
            Some(SiteKind::Step(by)) => self.number(operand).map(|number| self.with_number(Op::Add, number, by.into())),
            Some(SiteKind::Unary(UnaryOperator::UnaryPlus)) => self.number(operand),
            Some(SiteKind::Unary(UnaryOperator::UnaryNegation)) => {
                self.number(operand).map(|number| self.op(Op::Negate, [number]))
            }
            Some(SiteKind::Unary(UnaryOperator::LogicalNot)) => {
                self.truthiness(operand).map(|truth| self.op(Op::Not, [truth]))
            }
            Some(SiteKind::Unary(UnaryOperator::BitwiseNot)) => self.wrapping(operand).map(|number| {
                let (minus_one, wrapped) = (self.terms.number(-1.0), self.op(Op::ToInt32, [number]));
                self.op(Op::Subtract, [minus_one, wrapped])
            }),
            _ => {
                self.choose(operand, ChoiceKind::Type);
                None
            }
        };
        self.result(result, term)
    }
}
