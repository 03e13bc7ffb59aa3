//! An input function as source text.

use super::describe::call_label;
use super::writer::{Fidelity, Logging, Writer};
use crate::{Edge, Integrity, Object, ObjectKind, Reply, Slot, Text, Turn, Value};

impl Object {
    /// Whether this is a function with nothing but a body, so that it can be written as a method.
    pub(super) fn is_bare_function(&self) -> bool {
        self.is_function()
            && self.properties.is_empty()
            && self.prototype.is_none()
            && self.integrity == Integrity::Extensible
    }
}

impl Writer<'_> {
    pub fn function(&mut self, slot: &Slot, object: &Object, constructor: bool) -> String {
        let body = self.body(slot, object);
        let is_lexical = |turn: &Turn| matches!(turn.reply, Reply::Return(_) | Reply::Throw(_) | Reply::Last);
        if self.fidelity == Fidelity::Building {
            // The comma keeps the function from being named after its variable or its key.
            if constructor { format!("(0, function () {body})") } else { format!("({{ \"\"() {body} }})[\"\"]") }
        } else if constructor {
            format!("function () {body}")
        } else if self.logging == Logging::Values || !object.turns.iter().all(is_lexical) {
            format!("({{ method() {body} }}).method")
        } else {
            format!("() => {body}")
        }
    }

    /// `name: value`, or `name() {…}` where the value is a function that is no constructor.
    pub fn method(&mut self, name: &str, slot: &Slot, value: &Value) -> String {
        match value.as_object() {
            Some(object)
                if object.kind == (ObjectKind::Function { constructor: false })
                    && object.is_bare_function()
                    && self.fidelity < Fidelity::Building
                    && !self.is_named(slot) =>
            {
                format!("{name}() {}", self.body(slot, object))
            }
            _ => format!("{name}: {}", self.value(slot, value)),
        }
    }

    pub fn body(&mut self, slot: &Slot, object: &Object) -> String {
        let mut statements = Vec::new();
        match self.logging {
            Logging::Off => {}
            Logging::Labels => statements.push(format!("log.push({});", Text::from(call_label(slot).as_str()))),
            Logging::Values => {
                self.needs_strict = true;
                // A trap's receiver is its handler, which is no part of the case.
                let holder = slot.parent().filter(|(_, edge)| matches!(edge, Edge::Property(_)));
                let owner = holder.and_then(|(owner, _)| self.case.at(&owner));
                let is_trap = owner.is_some_and(|owner| owner.type_name() == "proxy");
                let receiver = if is_trap { "" } else { "receiver: this, " };
                statements.push(format!("log.push({{ {receiver}args: arguments }});"));
            }
        }
        if let Some((last, earlier)) = object.turns.split_last() {
            if !earlier.is_empty() {
                let counter = self.fresh_name("calls");
                self.setup.push(format!("var {counter} = 0;"));
                statements.push(format!("{counter}++;"));
                for (index, turn) in earlier.iter().enumerate() {
                    let action = self.turn(slot, index, turn);
                    let action =
                        if action.len() == 1 { action.join("") } else { format!("{{ {} }}", action.join(" ")) };
                    statements.push(format!("if ({counter} === {}) {action}", index + 1));
                }
            }
            statements
                .extend(self.turn(slot, earlier.len(), last).into_iter().filter(|statement| statement != "return;"));
        }
        if statements.is_empty() { "{}".to_owned() } else { format!("{{ {} }}", statements.join(" ")) }
    }

    fn turn(&mut self, function: &Slot, turn: usize, Turn { steps, reply }: &Turn) -> Vec<String> {
        let mut statements = Vec::new();
        for (step, own) in steps.iter().enumerate() {
            let operands = self.operands(own, |position| function.child(Edge::Operand { turn, step, position }));
            statements.push(format!("{};", self.step(own, &operands)));
        }
        let slot = function.child(Edge::Reply(turn));
        let reply = match reply {
            Reply::Last => format!("return {}", statements.pop().unwrap_or_default()),
            Reply::Return(Value::Undefined) => "return;".to_owned(),
            Reply::Return(value) => format!("return {};", self.value(&slot, value)),
            Reply::Throw(value) => format!("throw {};", self.value(&slot, value)),
            Reply::Argument(argument) => format!("return arguments[{argument}];"),
            Reply::This => {
                self.needs_strict = true;
                "return this;".to_owned()
            }
            Reply::Compare => {
                statements.push("var a = arguments[0], b = arguments[1];".to_owned());
                "return a < b ? 1 : a > b ? -1 : 0;".to_owned()
            }
            Reply::Call { argument, value } => {
                statements.push(format!("(0, arguments[{argument}])({});", self.value(&slot, value)));
                "return;".to_owned()
            }
        };
        statements.push(reply);
        statements
    }
}
