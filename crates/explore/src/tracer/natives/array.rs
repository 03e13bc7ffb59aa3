//! `Array`, and the array methods that have a model.

use polyjury_case::Key;
use polyjury_solver::{Op, TermId};

use crate::tracer::calls::{Arguments, Frame};
use crate::tracer::{Concrete, Heap, Operand, Tracer};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    New,
    Push,
    Pop,
    Slice,
    IndexOf,
    Includes,
}

pub const METHODS: &[(&str, Method)] = &[
    ("Array", Method::New),
    ("Array.prototype.push", Method::Push),
    ("Array.prototype.pop", Method::Pop),
    ("Array.prototype.slice", Method::Slice),
    ("Array.prototype.indexOf", Method::IndexOf),
    ("Array.prototype.includes", Method::Includes),
];

impl Tracer {
    pub(super) fn before_array_method(&mut self, method: Method, call: &mut Frame, heap: &dyn Heap) {
        if !matches!(method, Method::New | Method::Push) {
            call.elements = self.elements(&call.this, heap).unwrap_or_default();
        }
    }

    pub(super) fn after_array_method(&mut self, method: Method, call: &Frame, value: &Concrete) -> Option<Operand> {
        if method == Method::New {
            let [length] = call.arguments.values.as_slice() else { return None };
            let term = length.term.filter(|_| matches!(length.value, Concrete::Number(_)))?;
            *self.known(value.address()?) = crate::tracer::Known { length: Some(term), ..Default::default() };
            return None;
        }
        self.choose(&call.this, crate::trace::ChoiceKind::Type);
        let array = call.this.value.address()?;
        let length = self.length(array);
        let term = match method {
            Method::Push => {
                let first = value.as_number()? - call.arguments.values.len() as f64;
                for (offset, element) in (0..).zip(&call.arguments.values) {
                    let index = length.map(|length| self.with_number(Op::Add, length, offset.into()));
                    let key = Key::from_number(first + f64::from(offset));
                    if !self.store(array, &key, index, Some(element)) {
                        self.remember(array, key, index, Some(element.clone()));
                    }
                }
                self.length(array)
            }
            Method::Pop => {
                if let Some(length) = length {
                    let is_empty = self.with_number(Op::Equal, length, 0.0);
                    if !self.fork(is_empty) {
                        let shorter = self.with_number(Op::Subtract, length, 1.0);
                        let shorter = self.computed(shorter);
                        self.set_length(array, &shorter);
                    }
                }
                return Some(self.matching(value.clone(), call.elements.last()));
            }
            Method::Slice => {
                let passed_on = self.objects.get(&array).and_then(|known| known.arguments.clone());
                let mut arguments = Arguments { values: call.elements.clone(), ..passed_on.unwrap_or_default() };
                self.shift(&mut arguments, call.argument(0).value.as_number().unwrap_or(0.0).clamp(0.0, 64.0) as isize);
                self.adopt(value.address()?, arguments);
                return None;
            }
            _ => self.search(method, call, length),
        };
        Some(self.result(value.clone(), term))
    }

    /// One comparison for each element. Whether there are more elements is left as a decision.
    fn search(&mut self, method: Method, call: &Frame, length: Option<TermId>) -> Option<TermId> {
        let count = call.elements.len() as f64;
        if let Some(length) = length {
            let is_all = self.with_number(Op::LessOrEqual, length, count);
            self.fork_on_key(is_all);
        }
        let from = self.integer(&call.argument(1))?;
        let (is_negative, from_end) = (self.with_number(Op::Less, from, 0.0), self.with_number(Op::Add, from, count));
        let start = self.op(Op::If, [is_negative, from_end, from]);
        let (wanted, mut position) = (call.argument(0), self.terms.number(-1.0));
        for (index, element) in call.elements.iter().enumerate().rev() {
            let equal = if method == Method::Includes {
                self.same_value_zero(element, &wanted)
            } else {
                self.strictly_equal(element, &wanted)
            };
            let equal = equal.unwrap_or_else(|| self.terms.boolean(element.value == wanted.value));
            let (reached, index) =
                (self.with_number(Op::LessOrEqual, start, index as f64), self.terms.number(index as f64));
            let found = self.op(Op::And, [reached, equal]);
            position = self.op(Op::If, [found, index, position]);
        }
        let zero = self.terms.number(0.0);
        Some(if method == Method::Includes { self.op(Op::LessOrEqual, [zero, position]) } else { position })
    }

    /// `None` where the types alone decide.
    pub(super) fn same_value_zero(&mut self, a: &Operand, b: &Operand) -> Option<TermId> {
        let equal = self.strictly_equal(a, b)?;
        if !matches!(a.value, Concrete::Number(_)) {
            return Some(equal);
        }
        let both = [self.term_of(a)?, self.term_of(b)?].map(|x| self.op(Op::IsNaN, [x]));
        let both = self.op(Op::And, both);
        Some(self.op(Op::Or, [equal, both]))
    }
}
