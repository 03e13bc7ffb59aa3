//! Arrays of numbers in the SMT theory of arrays (the paper's section 4.4), so that an index can stay symbolic.
//!
//! An input array becomes a list when it is first indexed by a symbolic number, if it holds only numbers. Its
//! elements remain the variables that they were, stored over one list variable for whatever may lie past its end.
//! Storing anything but a number downgrades it to a mixed array for good.

use std::rc::Rc;

use polyjury_case::{Content, Edge, Key, ObjectKind, Value};
use polyjury_solver::{Constant, Domain, Op, Sort, TermId};

use super::{Address, Concrete, Operand, Tracer};
use crate::trace::{ChoiceKind, Meaning};

/// Each element adds a store to every query about the list, and Z3's work on a query is bounded.
const LONGEST: u32 = 16;
/// Writes can make a list far longer than it started, and a downgrade makes a term for each element that it copies.
const MOST_COPIED: u32 = LONGEST * 4;

#[derive(Clone, Copy, Default)]
pub enum List {
    #[default]
    Undecided,
    Homogeneous(TermId),
    Mixed,
}

impl Tracer {
    fn promote(&mut self, object: Address) -> Option<TermId> {
        let known = self.objects.get(&object).filter(|known| known.written.is_empty() && known.truncated.is_none())?;
        let node = known.node?;
        let array = self.described_object(node)?;
        let ObjectKind::Array { length: length @ 0..=LONGEST } = array.kind else { return None };
        let is_number = |index| {
            array.property(&Key::Index(index)).is_some_and(|p| matches!(p.content, Content::Value(Value::Number(_))))
        };
        (0..length.into()).all(is_number).then_some(())?;
        let slot = self.nodes[node].slot.clone();
        let mut list =
            self.declare(slot.to_string(), Meaning::Elements(slot.clone()), Domain::Any, Constant::List(Rc::default()));
        for index in 0..length {
            let element = self.node_at(slot.child(Edge::Property(Key::Index(index.into()))))?;
            let (position, element) = (self.terms.number(index.into()), self.input(element).term?);
            list = self.op(Op::Store, [list, position, element]);
        }
        Some(list)
    }

    /// The object's list and the index as a term, if the access is one for the theory of arrays.
    fn list_access(&mut self, object: Address, key: &Key, term: Option<TermId>) -> Option<(TermId, TermId)> {
        let symbolic = term.filter(|&term| self.terms.sort(term) == Sort::Number);
        match (self.objects.get(&object)?.list, symbolic) {
            (List::Homogeneous(list), _) => {
                Some((list, symbolic.or_else(|| Some(self.terms.number(key.array_index()?.into())))?))
            }
            (List::Undecided, Some(index)) => {
                let list = self.promote(object);
                self.known(object).list = list.map_or(List::Mixed, List::Homogeneous);
                Some((list?, index))
            }
            _ => None,
        }
    }

    pub(super) fn select(
        &mut self,
        object: Address,
        key: &Key,
        term: Option<TermId>,
        value: &Concrete,
    ) -> Option<Operand> {
        let (list, index) = self.list_access(object, key, term)?;
        let length = self.length(object)?;
        let inside = self.is_index(index, length);
        if !self.fork_on_key(inside) {
            return None;
        }
        // The element is still an input, which could be a hole or have another type.
        let owner = self.known(object).node?;
        self.choose_property(owner, key, ChoiceKind::Read);
        self.choose_property(owner, key, ChoiceKind::Type);
        // The bounds are part of the term, so that a model which moves the index also makes the array long enough.
        // Outside them a read gives `undefined`, which as a number is NaN.
        let stored = self.op(Op::Select, [list, index]);
        let missing = self.terms.number(f64::NAN);
        let element = self.op(Op::If, [inside, stored, missing]);
        Some(self.result(value.clone(), Some(element))).filter(|element| element.term.is_some())
    }

    /// Returns whether the list took the write.
    pub(super) fn store(&mut self, object: Address, key: &Key, term: Option<TermId>, value: Option<&Operand>) -> bool {
        let Some((list, index)) = self.list_access(object, key, term) else { return false };
        let number =
            value.filter(|value| matches!(value.value, Concrete::Number(_))).and_then(|value| self.term_of(value));
        let (Some(number), Some(_)) = (number, key.array_index()) else {
            self.downgrade(object, list);
            return false;
        };
        self.known(object).list = List::Homogeneous(self.op(Op::Store, [list, index, number]));
        self.grow(object, index);
        true
    }

    /// Copies each element out of the list, and keeps the length with its constraints.
    fn downgrade(&mut self, object: Address, list: TermId) {
        let length = self.length(object).map_or(0.0, |length| self.terms.value(length).as_number());
        for index in 0..(length as u32).min(MOST_COPIED) {
            let element = self.with_number(Op::Select, list, index.into());
            let element = self.computed(element);
            self.known(object).written.insert(Key::Index(index.into()), Some(element));
        }
        self.known(object).list = List::Mixed;
    }
}
