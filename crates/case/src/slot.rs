//! Positions inside a case.
//!
//! The values of a case are numbered in the order of [`Case::nodes`]. Outcomes refer to inputs by those numbers.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::print::member;
use crate::{Case, Content, Key, Object, Reply, Step, Value};

/// The way from an object to a value that it holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Edge {
    Item(usize),
    /// An operand of one of the steps that a function runs.
    Operand {
        turn: usize,
        step: usize,
        position: usize,
    },
    /// The value that a function returns, throws or passes on, by turn.
    Reply(usize),
    Property(Key),
    Getter(Key),
    Setter(Key),
    Prototype,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Slot {
    /// The position of the step. `None` for the focus, whose operands are the inputs.
    pub step: Option<usize>,
    /// 0 is the receiver, 1 the first argument.
    pub input: usize,
    pub edges: Vec<Edge>,
}

impl Slot {
    pub fn input(input: usize) -> Slot {
        Slot { step: None, input, edges: Vec::new() }
    }

    pub fn child(&self, edge: Edge) -> Slot {
        Slot { edges: self.edges.iter().cloned().chain([edge]).collect(), ..*self }
    }

    pub fn parent(&self) -> Option<(Slot, &Edge)> {
        let (last, rest) = self.edges.split_last()?;
        Some((Slot { edges: rest.to_vec(), ..*self }, last))
    }

    /// The operand that holds it, or is it.
    pub fn root(&self) -> Slot {
        Slot { edges: Vec::new(), ..*self }
    }

    pub fn is_within(&self, outer: &Slot) -> bool {
        (self.step, self.input) == (outer.step, outer.input) && self.edges.starts_with(&outer.edges)
    }

    /// The slot with every index and turn set to 0: all elements of one array have one role.
    pub fn role(&self) -> Slot {
        let key = |key: &Key| if matches!(key, Key::Index(_)) { Key::Index(0) } else { key.clone() };
        let edges = self.edges.iter().map(|edge| match edge {
            Edge::Item(_) => Edge::Item(0),
            &Edge::Operand { position, .. } => Edge::Operand { turn: 0, step: 0, position },
            Edge::Reply(_) => Edge::Reply(0),
            Edge::Property(name) => Edge::Property(key(name)),
            Edge::Getter(name) => Edge::Getter(key(name)),
            Edge::Setter(name) => Edge::Setter(key(name)),
            Edge::Prototype => Edge::Prototype,
        });
        Slot { edges: edges.collect(), ..*self }
    }
}

impl fmt::Display for Slot {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(step) = self.step {
            write!(out, "step{}.", step + 1)?;
        }
        match self.input {
            0 => out.write_str("this")?,
            input => write!(out, "arg{}", input - 1)?,
        }
        self.edges.iter().try_for_each(|edge| match edge {
            Edge::Item(index) => write!(out, ".<item {index}>"),
            Edge::Operand { .. } => out.write_str(".<stored>"),
            Edge::Reply(0) => out.write_str("()"),
            Edge::Reply(turn) => write!(out, "(<call {}>)", turn + 1),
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
        for (turn, own) in self.turns.iter().enumerate() {
            for (step, operands) in own.steps.iter().map(Step::operands).enumerate() {
                for (position, operand) in operands.enumerate() {
                    visit(&|| Edge::Operand { turn, step, position }, operand);
                }
            }
            if let Some(value) = own.reply.value() {
                visit(&|| Edge::Reply(turn), value);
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
            &Edge::Operand { turn, step, position } => {
                self.turns.get_mut(turn)?.steps.get_mut(step)?.operands_mut().nth(position)
            }
            Edge::Reply(turn) => self.turns.get_mut(*turn)?.reply.value_mut(),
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

    /// Stores a value along an edge. A property, a prototype or a function's next turn is created if it is absent.
    fn put(&mut self, edge: &Edge, value: Value) -> bool {
        if let Some(child) = self.child_mut(edge) {
            *child = value;
            return true;
        }
        match edge {
            Edge::Property(key) => self.set(key.clone(), value),
            Edge::Prototype => self.prototype = Some(value),
            Edge::Reply(index) if self.is_function() => {
                let last = self.turns.last().cloned().unwrap_or(Reply::Return(Value::Undefined).into());
                self.turns.resize(self.turns.len().max(index + 1), last);
                self.turns[*index].reply = Reply::Return(value);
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
        if !found && let Value::Object(object) = self {
            object.for_each_child(|_, child| found = found || child.any(test));
        }
        found
    }

    /// Visits this value, and then all that it holds.
    pub fn for_each_mut(&mut self, visit: &mut impl FnMut(&mut Value)) {
        visit(self);
        let Value::Object(object) = self else { return };
        let Object { items, turns, properties, prototype, .. } = &mut **object;
        let in_turns = turns
            .iter_mut()
            .flat_map(|turn| turn.steps.iter_mut().flat_map(Step::operands_mut).chain(turn.reply.value_mut()));
        let in_properties = properties.iter_mut().flat_map(|property| match &mut property.content {
            Content::Value(value) => [Some(value), None],
            Content::Accessor { get, set } => [Some(get), Some(set)],
        });
        let held = items.iter_mut().chain(in_turns).chain(in_properties.flatten()).chain(prototype);
        held.for_each(|child| child.for_each_mut(visit));
    }
}

impl Case {
    /// The slot of an operand of the step at a position.
    pub fn slot(&self, position: usize, input: usize) -> Slot {
        Slot { step: Some(position).filter(|&step| step != self.focus), ..Slot::input(input) }
    }

    /// The positions of the steps in the order in which their operands are built and numbered: the focus first.
    pub fn building_order(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.focus).chain((0..self.steps.len()).filter(|&position| position != self.focus))
    }

    /// The number of values that the case describes.
    pub fn size(&self) -> usize {
        let count = std::cell::Cell::new(0);
        self.any(|value| {
            count.set(count.get() + usize::from(!value.is_reference()));
            false
        });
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
        for position in self.building_order() {
            for (input, value) in self.steps[position].operands().enumerate() {
                collect(self.slot(position, input), value, &mut nodes);
            }
        }
        nodes
    }

    pub fn at(&self, slot: &Slot) -> Option<&Value> {
        let root = self.steps.get(slot.step.unwrap_or(self.focus))?.operand(slot.input)?;
        slot.edges.iter().try_fold(root, |value, edge| value.as_object()?.child(edge))
    }

    pub fn at_mut(&mut self, slot: &Slot) -> Option<&mut Value> {
        let root = self.steps.get_mut(slot.step.unwrap_or(self.focus))?.operands_mut().nth(slot.input)?;
        slot.edges.iter().try_fold(root, |value, edge| value.as_object_mut()?.child_mut(edge))
    }

    /// Stores a value in a slot whose parent exists. Returns whether it could.
    pub fn put(&mut self, slot: &Slot, value: Value) -> bool {
        match slot.parent() {
            None => {
                let step = self.steps.get_mut(slot.step.unwrap_or(self.focus));
                step.map(|step| *step.operand_mut(slot.input) = value).is_some()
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
