//! Positions inside a case.
//!
//! The values of a case are numbered in the order of [`Case::nodes`]. Outcomes refer to inputs by those numbers.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::print::member;
use crate::{Action, Case, Content, Key, Object, Reply, Value};

/// The way from an object to a value that it holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Edge {
    Item(usize),
    /// The value that a function's effect stores, by step.
    Stored(usize),
    /// The value that a function returns, throws or passes on, by step.
    Reply(usize),
    Property(Key),
    Getter(Key),
    Setter(Key),
    Prototype,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Slot {
    /// 0 is the receiver, 1 the first argument.
    pub input: usize,
    pub edges: Vec<Edge>,
}

impl Slot {
    pub fn input(input: usize) -> Slot {
        Slot { input, edges: Vec::new() }
    }

    pub fn child(&self, edge: Edge) -> Slot {
        Slot { input: self.input, edges: self.edges.iter().cloned().chain([edge]).collect() }
    }

    pub fn parent(&self) -> Option<(Slot, &Edge)> {
        let (last, rest) = self.edges.split_last()?;
        Some((Slot { input: self.input, edges: rest.to_vec() }, last))
    }

    /// The slot with every index and step set to 0: all elements of one array have one role.
    pub fn role(&self) -> Slot {
        let key = |key: &Key| if matches!(key, Key::Index(_)) { Key::Index(0) } else { key.clone() };
        let edges = self.edges.iter().map(|edge| match edge {
            Edge::Item(_) => Edge::Item(0),
            Edge::Stored(_) => Edge::Stored(0),
            Edge::Reply(_) => Edge::Reply(0),
            Edge::Property(name) => Edge::Property(key(name)),
            Edge::Getter(name) => Edge::Getter(key(name)),
            Edge::Setter(name) => Edge::Setter(key(name)),
            Edge::Prototype => Edge::Prototype,
        });
        Slot { input: self.input, edges: edges.collect() }
    }
}

impl fmt::Display for Slot {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.input {
            0 => out.write_str("this")?,
            input => write!(out, "arg{}", input - 1)?,
        }
        self.edges.iter().try_for_each(|edge| match edge {
            Edge::Item(index) => write!(out, ".<item {index}>"),
            Edge::Stored(_) => out.write_str(".<stored>"),
            Edge::Reply(0) => out.write_str("()"),
            Edge::Reply(step) => write!(out, "(<call {}>)", step + 1),
            Edge::Property(key) => out.write_str(&member(key)),
            Edge::Getter(key) => write!(out, "{}<get>", member(key)),
            Edge::Setter(key) => write!(out, "{}<set>", member(key)),
            Edge::Prototype => out.write_str(".__proto__"),
        })
    }
}

impl Object {
    /// Visits the values that the object holds, in the order in which they are numbered.
    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&dyn Fn() -> Edge, &'a Value)) {
        for (index, item) in self.items.iter().enumerate() {
            visit(&|| Edge::Item(index), item);
        }
        for (index, step) in self.steps.iter().enumerate() {
            if let Some(Action::Set { value, .. } | Action::Invoke { value, .. }) =
                step.effect.as_ref().map(|e| &e.action)
            {
                visit(&|| Edge::Stored(index), value);
            }
            if let Reply::Return(value) | Reply::Throw(value) | Reply::Call { value, .. } = &step.reply {
                visit(&|| Edge::Reply(index), value);
            }
        }
        for property in &self.properties {
            match &property.content {
                Content::Value(value) => visit(&|| Edge::Property(property.key.clone()), value),
                Content::Accessor { get, set } => {
                    visit(&|| Edge::Getter(property.key.clone()), get);
                    visit(&|| Edge::Setter(property.key.clone()), set);
                }
            }
        }
        if let Some(prototype) = &self.prototype {
            visit(&|| Edge::Prototype, prototype);
        }
    }

    pub fn child(&self, edge: &Edge) -> Option<&Value> {
        let mut found = None;
        self.for_each_child(|candidate, value| {
            if found.is_none() && candidate() == *edge {
                found = Some(value);
            }
        });
        found
    }

    pub fn child_mut(&mut self, edge: &Edge) -> Option<&mut Value> {
        match edge {
            Edge::Item(index) => self.items.get_mut(*index),
            Edge::Stored(index) => match &mut self.steps.get_mut(*index)?.effect.as_mut()?.action {
                Action::Set { value, .. } | Action::Invoke { value, .. } => Some(value),
                _ => None,
            },
            Edge::Reply(index) => match &mut self.steps.get_mut(*index)?.reply {
                Reply::Return(value) | Reply::Throw(value) | Reply::Call { value, .. } => Some(value),
                _ => None,
            },
            Edge::Property(key) | Edge::Getter(key) | Edge::Setter(key) => {
                match (edge, &mut self.property_mut(key)?.content) {
                    (Edge::Property(_), Content::Value(value))
                    | (Edge::Getter(_), Content::Accessor { get: value, .. })
                    | (Edge::Setter(_), Content::Accessor { set: value, .. }) => Some(value),
                    _ => None,
                }
            }
            Edge::Prototype => self.prototype.as_mut(),
        }
    }

    /// Stores a value along an edge. A property, a prototype or a function's next step is created if it is absent.
    fn put(&mut self, edge: &Edge, value: Value) -> bool {
        if let Some(child) = self.child_mut(edge) {
            *child = value;
            return true;
        }
        match edge {
            Edge::Property(key) => self.set(key.clone(), value),
            Edge::Prototype => self.prototype = Some(value),
            Edge::Reply(index) if self.is_function() => {
                let last = self.steps.last().cloned().unwrap_or(Reply::Return(Value::Undefined).into());
                self.steps.resize(self.steps.len().max(index + 1), last);
                self.steps[*index].reply = Reply::Return(value);
            }
            _ => return false,
        }
        true
    }
}

impl Value {
    /// Whether this value, or any that it holds, passes the test.
    pub fn any(&self, test: &impl Fn(&Value) -> bool) -> bool {
        let mut found = test(self);
        if let Value::Object(object) = self {
            object.for_each_child(|_, child| found = found || child.any(test));
        }
        found
    }
}

impl Case {
    /// The number of values in the case.
    pub fn size(&self) -> usize {
        let count = std::cell::Cell::new(0);
        self.any(|_| count.replace(count.get() + 1) == usize::MAX);
        count.get()
    }

    /// Every value of the case, each before those that it holds. A value's position here is its number.
    pub fn nodes(&self) -> Vec<(Slot, &Value)> {
        fn collect<'a>(slot: Slot, value: &'a Value, nodes: &mut Vec<(Slot, &'a Value)>) {
            let own = nodes.len();
            nodes.push((slot, value));
            if let Value::Object(object) = value {
                object.for_each_child(|edge, child| collect(nodes[own].0.child(edge()), child, nodes));
            }
        }
        let mut nodes = Vec::new();
        for (input, value) in self.inputs().enumerate() {
            collect(Slot::input(input), value, &mut nodes);
        }
        nodes
    }

    pub fn at(&self, slot: &Slot) -> Option<&Value> {
        slot.edges.iter().try_fold(self.input(slot.input)?, |value, edge| value.as_object()?.child(edge))
    }

    pub fn at_mut(&mut self, slot: &Slot) -> Option<&mut Value> {
        self.input(slot.input)?;
        slot.edges.iter().try_fold(self.input_mut(slot.input), |value, edge| value.as_object_mut()?.child_mut(edge))
    }

    /// Stores a value in a slot whose parent exists. Returns whether it could.
    pub fn put(&mut self, slot: &Slot, value: Value) -> bool {
        match slot.parent() {
            None => {
                *self.input_mut(slot.input) = value;
                true
            }
            Some((parent, edge)) => {
                self.at_mut(&parent).and_then(Value::as_object_mut).is_some_and(|object| object.put(edge, value))
            }
        }
    }

    /// A copy with another value in one slot.
    pub fn with(&self, slot: &Slot, value: Value) -> Option<Case> {
        let mut case = self.clone();
        case.put(slot, value).then_some(case)
    }

    /// A copy with a change to the object in one slot.
    pub fn editing(&self, slot: &Slot, edit: impl FnOnce(&mut Object)) -> Option<Case> {
        let mut case = self.clone();
        edit(case.at_mut(slot)?.as_object_mut()?);
        Some(case)
    }
}
