//! The inputs of the case as symbols.
//!
//! A primitive input is a variable of its present type. Its type is not a variable: each use of an input is a
//! choice point instead, and so is each read of a property that the input does not have yet.

use polyjury_case::{Case, Edge, Key, Object, ObjectKind, Reply, Slot, Value};
use polyjury_solver::{Constant, Domain, TermId};

use super::{Address, Concrete, Operand, Tracer};
use crate::trace::{Choice, ChoiceKind, Meaning};

const MOST_CHOICES: usize = 300;
const MOST_NODES: usize = 400;

/// Later calls of an input function cannot be given replies of their own.
const MOST_TURNS: usize = 4;

/// A value of the case, or a place where the case could have one.
pub struct Node {
    pub slot: Slot,
    /// Made on first use.
    operand: Option<Operand>,
    address: Option<Address>,
}

impl Node {
    pub fn all(case: &Case) -> Vec<Node> {
        case.nodes().into_iter().map(|(slot, _)| Node { slot, operand: None, address: None }).collect()
    }
}

impl Tracer {
    /// The harness has built the values and is about to take the first step.
    pub(super) fn built(&mut self, objects: Vec<(usize, Address)>) {
        for (node, address) in objects {
            self.nodes[node].address = Some(address);
            self.known(address).node = Some(node);
            if self.description(node).and_then(Value::as_object).is_some_and(|object| object.kind == ObjectKind::Boxed)
            {
                let primitive = self.input(node + 1);
                self.box_up(address, primitive);
            }
        }
    }

    pub(super) fn box_up(&mut self, object: Address, primitive: Operand) {
        let known = self.known(object);
        (known.primitive, known.is_box) = (Some(primitive), true);
    }

    pub(super) fn declare(&mut self, name: String, meaning: Meaning, domain: Domain, value: Constant) -> TermId {
        self.trace.meanings.push(meaning);
        self.terms.declare(name, domain, value)
    }

    pub(super) fn description(&self, node: usize) -> Option<&Value> {
        self.case.at(&self.nodes[node].slot)
    }

    pub(super) fn described_object(&self, node: usize) -> Option<&Object> {
        self.description(node)?.as_object()
    }

    /// The node for a slot. One that the case lacks is added: this is the paper's fresh, untyped symbol.
    pub(super) fn node_at(&mut self, slot: Slot) -> Option<usize> {
        self.nodes.iter().position(|node| node.slot == slot).or_else(|| {
            (self.nodes.len() < MOST_NODES).then(|| {
                self.nodes.push(Node { slot, operand: None, address: None });
                self.nodes.len() - 1
            })
        })
    }

    /// An input as the case describes it.
    pub(super) fn input(&mut self, node: usize) -> Operand {
        if let Some(operand) = &self.nodes[node].operand {
            return operand.clone();
        }
        let value = match (self.description(node), self.nodes[node].address) {
            (_, Some(address)) => Concrete::Object(address),
            (None | Some(Value::Undefined), _) => Concrete::Undefined,
            (Some(Value::Null), _) => Concrete::Null,
            (Some(Value::Boolean(value)), _) => Concrete::Boolean(*value),
            (Some(Value::Number(value)), _) => Concrete::Number(*value),
            (Some(Value::String(value)), _) => Concrete::Text(value.0.as_slice().into()),
            _ => Concrete::Other,
        };
        let slot = &self.nodes[node].slot;
        let declaration = value.constant().map(|constant| (slot.to_string(), Meaning::Value(slot.clone()), constant));
        let term = declaration.map(|(name, meaning, constant)| self.declare(name, meaning, Domain::Any, constant));
        self.nodes[node].operand.insert(Operand { value, term, node: Some(node) }).clone()
    }

    /// A real value that was read from a slot. It is symbolic if it is what the case put there.
    pub(super) fn at_slot(&mut self, slot: Slot, value: Concrete) -> Operand {
        let Some(node) = self.node_at(slot) else { return self.matching(value, None) };
        let described = self.input(node);
        let read = self.matching(value, Some(&described));
        Operand { node: read.node.or(Some(node)), ..read }
    }

    pub(super) fn choose(&mut self, operand: &Operand, kind: ChoiceKind) {
        if let Some(node) = operand.node {
            self.choose_node(node, kind);
        }
    }

    pub(super) fn choose_node(&mut self, node: usize, kind: ChoiceKind) {
        if self.trace.choices.len() < MOST_CHOICES && self.chosen.insert((self.site, node, kind)) {
            self.trace.choices.push(Choice { site: self.site, slot: self.nodes[node].slot.clone(), kind });
        }
    }

    pub(super) fn choose_property(&mut self, owner: usize, key: &Key, kind: ChoiceKind) {
        if let Some(node) = self.node_at(self.nodes[owner].slot.child(Edge::Property(key.clone()))) {
            self.choose_node(node, kind);
        }
    }

    /// An input function is about to reply, for the `call`th time, counted from 0.
    pub(super) fn input_called(&mut self, function: usize, call: usize) {
        let slot = self.nodes[function].slot.clone();
        let turns = self.described_object(function).map_or(&[][..], |object| &object.turns);
        let turn = call.min(turns.len().saturating_sub(1));
        let returns = turns.get(turn).is_none_or(|turn| matches!(turn.reply, Reply::Return(_)));
        self.choose_node(function, ChoiceKind::Call);
        if let Some(own) = (call < MOST_TURNS).then(|| self.node_at(slot.child(Edge::Reply(call)))).flatten() {
            self.choose_node(own, ChoiceKind::Type);
        }
        self.replied = self.node_at(slot.child(Edge::Reply(turn))).filter(|_| returns).map(|node| self.input(node));
        if let Some((owner, Edge::Property(key))) = slot.parent()
            && (key.is("valueOf") || key.is("toString") || *key == Key::well_known("toPrimitive"))
            && let Some(address) = self.node_at(owner).and_then(|owner| self.nodes[owner].address)
        {
            self.known(address).primitive = self.replied.clone();
        }
    }
}
