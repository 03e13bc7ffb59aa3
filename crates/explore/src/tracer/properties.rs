//! Symbolic objects and mixed-type arrays: the paper's `getProperty` and `setProperty` (sections 4.2 and 4.3).

use std::rc::Rc;

use polyjury_case::{Content, Edge, Key, ObjectKind, Slot, Text, Value};
use polyjury_solver::{Constant, Domain, Op, Sort, TermId};

use super::{Address, Concrete, Operand, Tracer};
use crate::trace::{ChoiceKind, Meaning};

/// A symbolic key is compared with no more known keys than this.
const MOST_FORKS: usize = 6;
const MOST_OPEN_KEYS: usize = 24;
const MOST_WRITES: usize = 512;

impl Tracer {
    /// ToPropertyKey, with the term of a key that depends on an input.
    fn key(&mut self, key: &Operand) -> Option<(Key, Option<TermId>)> {
        let primitive = if key.is_tracked() { self.primitive(key)? } else { key.clone() };
        Some((self.key_of(&primitive.value)?, primitive.term))
    }

    fn key_of(&self, primitive: &Concrete) -> Option<Key> {
        Some(match primitive {
            Concrete::Number(number) => Key::from_number(number.0),
            Concrete::Text(text) => Key::from_text(Text(text.to_vec())),
            Concrete::Symbol(address) => self.realm.symbols.get(address)?.clone(),
            Concrete::Undefined => Key::name("undefined"),
            _ => return None,
        })
    }

    /// Notes a key that a standard prototype could answer for.
    fn note_open_key(&mut self, key: &Operand) {
        if self.trace.open_keys.len() < MOST_OPEN_KEYS
            && let Some(key) = self.key_of(&key.value).filter(|key| !self.trace.open_keys.contains(key))
        {
            self.trace.open_keys.push(key);
        }
    }

    /// The input whose description holds the object's properties. A proxy forwards to its target.
    fn holder(&self, object: Address) -> Option<usize> {
        let mut node = self.objects.get(&object)?.node?;
        while matches!(self.described_object(node)?.kind, ObjectKind::Proxy { .. }) {
            node += 1;
        }
        Some(node)
    }

    /// An array's length, if that is symbolic.
    pub(super) fn length(&mut self, object: Address) -> Option<TermId> {
        if let Some(length) = self.objects.get(&object)?.length {
            return Some(length);
        }
        let node = self.holder(object)?;
        let ObjectKind::Array { length } = self.described_object(node)?.kind else { return None };
        let slot = self.nodes[node].slot.clone();
        let term = self.declare(
            format!("{slot}.length"),
            Meaning::Length(slot),
            Domain::UpTo(u32::MAX),
            Constant::number(length.into()),
        );
        Some(*self.known(object).length.insert(term))
    }

    /// Forks on whether the key is in bounds, and on which of the keys seen so far it is, deleted ones too.
    fn fork_on_keys(&mut self, object: Address, key: &Key, term: Option<TermId>) {
        let index = match (term, key) {
            (Some(term), _) if self.terms.sort(term) == Sort::Number => Some(term),
            (None, Key::Index(index)) => Some(self.terms.number(*index as f64)),
            _ => None,
        };
        if let (Some(index), Some(length)) = (index, index.and_then(|_| self.length(object))) {
            let inside = self.is_index(index, length);
            self.fork_on_key(inside);
        }
        let Some(term) = term else { return };
        let described = self.holder(object).and_then(|node| self.described_object(node));
        let mut keys: Vec<Key> =
            described.iter().flat_map(|object| &object.properties).map(|property| property.key.clone()).collect();
        let written = self.objects.get(&object).filter(|known| known.written.len() <= MOST_FORKS);
        keys.extend(written.iter().flat_map(|known| known.written.keys().cloned()));
        keys.sort_unstable();
        keys.dedup();
        for known in keys.into_iter().take(MOST_FORKS) {
            let constant = match (self.terms.sort(term), known.to_value(), &known) {
                (Sort::Number, _, Key::Index(index)) => Constant::number(*index as f64),
                (Sort::Text, Value::String(name), _) => Constant::Text(name.0.into()),
                _ => continue,
            };
            let constant = self.terms.constant(constant);
            let is_known = self.op(Op::Equal, [term, constant]);
            self.fork_on_key(is_known);
        }
    }

    pub(super) fn get(&mut self, object: &Operand, key: &Operand, value: Concrete) -> Operand {
        if value == Concrete::Undefined {
            self.note_open_key(key);
        }
        let address = object.value.address();
        let is_known = address.is_some_and(|address| self.objects.contains_key(&address));
        if !is_known && !object.is_tracked() && !key.is_tracked() {
            return self.matching(value, None);
        }
        self.choose(object, ChoiceKind::Type);
        let Some((key, term)) = self.key(key) else { return self.matching(value, None) };
        let boxed = address
            .and_then(|address| self.objects.get(&address))
            .filter(|known| known.is_box)
            .and_then(|known| known.primitive.clone());
        let primitive = boxed.as_ref().unwrap_or(object);
        if matches!(primitive.value, Concrete::Text(_))
            && (key.is("length") || term.is_some() || matches!(key, Key::Index(_)))
        {
            let term = self.text_member(primitive, &key, term);
            return self.result(value, term);
        }
        let Some(address) = address else { return self.matching(value, None) };
        if let Some(element) = self.select(address, &key, term, &value) {
            return element;
        }
        self.fork_on_keys(address, &key, term);
        self.property(address, &key, value)
    }

    fn text_member(&mut self, text: &Operand, key: &Key, index: Option<TermId>) -> Option<TermId> {
        let text = self.term_of(text)?;
        let length = self.op(Op::Length, [text]);
        let index = match (index, key) {
            _ if key.is("length") => return Some(length),
            (Some(index), _) if self.terms.sort(index) == Sort::Number => index,
            (_, Key::Index(index)) => self.terms.number(*index as f64),
            _ => return None,
        };
        let inside = self.is_index(index, length);
        self.fork_on_key(inside).then(|| {
            let next = self.with_number(Op::Add, index, 1.0);
            self.op(Op::Substring, [text, index, next])
        })
    }

    /// Gives a value that was read from an object its shadow.
    pub(super) fn property(&mut self, object: Address, key: &Key, value: Concrete) -> Operand {
        let Some(known) = self.objects.get(&object) else { return self.matching(value, None) };
        let is_gone = key.array_index().zip(known.truncated).is_some_and(|(index, end)| index >= end);
        let is_gone = match known.written.get(key) {
            Some(Some(written)) if written.value == value => return written.clone(),
            Some(written) => written.is_none(),
            None => is_gone,
        };
        if let Some(arguments) = known.arguments.clone() {
            return match key {
                Key::Index(index) => self.argument(&arguments, *index as usize, value),
                _ => self.result(value, arguments.count.filter(|_| key.is("length"))),
            };
        }
        if let Some(length) = key.is("length").then(|| self.length(object)).flatten() {
            return self.result(value, Some(length));
        }
        let Some(holder) = self.holder(object) else { return self.matching(value, None) };
        self.choose_property(holder, key, ChoiceKind::Read);
        let (slot, is_accessor) = self.locate(holder, key, is_gone);
        let read = if is_accessor { self.matching(value, self.replied.as_ref()) } else { self.at_slot(slot, value) };
        self.choose(&read, ChoiceKind::Type);
        read
    }

    /// The slot that answers a read, and whether it is an accessor's. Once an own property is deleted or cut off,
    /// only an inherited one can answer, so the fresh symbol stands on the prototype.
    fn locate(&self, holder: usize, key: &Key, is_gone: bool) -> (Slot, bool) {
        let case = Rc::clone(&self.case);
        let own = &self.nodes[holder].slot;
        let start = if is_gone { own.child(Edge::Prototype) } else { own.clone() };
        let mut slot = start.clone();
        while let Some(object) = case.at(&slot).and_then(Value::as_object) {
            if let Some(property) = object.property(key) {
                return (slot.child(Edge::Property(key.clone())), matches!(property.content, Content::Accessor { .. }));
            }
            slot = slot.child(Edge::Prototype);
        }
        (start.child(Edge::Property(key.clone())), false)
    }

    /// `key in object`, and its relatives.
    pub(super) fn has(&mut self, object: &Operand, key: &Operand) {
        self.choose(object, ChoiceKind::Type);
        self.note_open_key(key);
        let (Some(address), Some((key, term))) = (object.value.address(), self.key(key)) else { return };
        self.fork_on_keys(address, &key, term);
        if let Some(holder) = self.holder(address) {
            self.choose_property(holder, &key, ChoiceKind::Read);
        }
    }

    /// A write or, with no value, a deletion. It has not happened yet, and may fail.
    pub(super) fn set(&mut self, object: &Operand, key: &Operand, value: Option<Operand>) {
        self.choose(object, ChoiceKind::Type);
        let Some(address) = object.value.address() else { return };
        self.note_open_key(key);
        let is_tracked = key.is_tracked() || value.as_ref().is_some_and(Operand::is_tracked);
        if !is_tracked && !self.objects.contains_key(&address) {
            return;
        }
        let Some((key, term)) = self.key(key) else { return };
        if let Some(holder) = self.holder(address) {
            self.choose_property(holder, &key, ChoiceKind::Write);
            if self.store(address, &key, term, value.as_ref()) {
                return;
            }
            self.fork_on_keys(address, &key, term);
        }
        match (&value, key.is("length").then(|| self.length(address)).flatten()) {
            (Some(length), Some(_)) => self.set_length(address, length),
            _ => self.remember(address, key, term, value),
        }
    }

    pub(super) fn remember(&mut self, object: Address, key: Key, term: Option<TermId>, value: Option<Operand>) {
        if let Some(index) = key.array_index().filter(|_| value.is_some()) {
            let index = term
                .filter(|&term| self.terms.sort(term) == Sort::Number)
                .unwrap_or_else(|| self.terms.number(index.into()));
            self.grow(object, index);
        }
        let written = &mut self.known(object).written;
        if written.len() < MOST_WRITES {
            written.insert(key, value);
        }
    }

    /// Writing an element makes an array long enough to hold it.
    pub(super) fn grow(&mut self, object: Address, index: TermId) {
        if let Some(length) = self.length(object) {
            let needed = self.with_number(Op::Add, index, 1.0);
            let grown = self.op(Op::Max, [length, needed]);
            self.known(object).length = Some(grown);
        }
    }

    pub(super) fn set_length(&mut self, object: Address, length: &Operand) {
        let Some(term) = self.number(length) else { return };
        let end = self.terms.value(term).as_number() as u32;
        let known = self.known(object);
        known.length = Some(term);
        known.truncated = Some(known.truncated.unwrap_or(u32::MAX).min(end));
        known.written.retain(|key, _| key.array_index().is_none_or(|index| index < end));
    }
}
