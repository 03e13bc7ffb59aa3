//! An input function as source text.

use super::describe::call_label;
use super::program::{Fidelity, Logging, Writer};
use crate::{Action, Edge, Effect, Integrity, Kind, Object, Reply, Slot, Step, Text, Value};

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
        let is_lexical = |step: &Step| matches!(step.reply, Reply::Return(_) | Reply::Throw(_));
        if self.fidelity == Fidelity::Building {
            // The comma keeps the function from being named after its variable or its key.
            if constructor { format!("(0, function () {body})") } else { format!("({{ \"\"() {body} }})[\"\"]") }
        } else if constructor {
            format!("function () {body}")
        } else if self.logging == Logging::Values || !object.steps.iter().all(is_lexical) {
            format!("({{ method() {body} }}).method")
        } else {
            format!("() => {body}")
        }
    }

    /// `name: value`, or `name() {…}` where the value is a function that is no constructor.
    pub fn method(&mut self, name: &str, slot: &Slot, value: &Value) -> String {
        match value.as_object() {
            Some(object)
                if object.kind == (Kind::Function { constructor: false })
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
                statements.push("log.push({ receiver: this, args: arguments });".to_owned());
            }
        }
        if let Some((last, earlier)) = object.steps.split_last() {
            if !earlier.is_empty() {
                let counter = self.fresh_name("calls");
                self.setup.push(format!("var {counter} = 0;"));
                statements.push(format!("{counter}++;"));
                for (index, step) in earlier.iter().enumerate() {
                    let action = self.step(slot, index, step);
                    let action =
                        if action.len() == 1 { action.join("") } else { format!("{{ {} }}", action.join(" ")) };
                    statements.push(format!("if ({counter} === {}) {action}", index + 1));
                }
            }
            statements
                .extend(self.step(slot, earlier.len(), last).into_iter().filter(|statement| statement != "return;"));
        }
        if statements.is_empty() { "{}".to_owned() } else { format!("{{ {} }}", statements.join(" ")) }
    }

    fn step(&mut self, slot: &Slot, index: usize, step: &Step) -> Vec<String> {
        let mut statements =
            Vec::from_iter(step.effect.as_ref().map(|effect| self.effect(&slot.child(Edge::Stored(index)), effect)));
        let slot = slot.child(Edge::Reply(index));
        let reply = match &step.reply {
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

    fn effect(&mut self, slot: &Slot, effect: &Effect) -> String {
        self.needs_strict = true;
        let input = Slot::input(effect.input);
        let target = self.variable(&input);
        let is_buffer = self.case.at(&input).is_some_and(|value| value.type_name() == "arraybuffer");
        let buffer = if is_buffer { target.clone() } else { format!("{target}.buffer") };
        match &effect.action {
            Action::Set { key, value } => format!("{target}{} = {};", self.member(key), self.value(slot, value)),
            Action::Delete { key } => format!("delete {target}{};", self.member(key)),
            Action::Freeze => format!("Object.freeze({target});"),
            Action::Detach => format!("{buffer}.transfer();"),
            Action::Resize { bytes } => format!("{buffer}.resize({bytes});"),
            Action::Invoke { method, value } => {
                format!("{target}{}({});", self.member(method), self.value(slot, value))
            }
        }
    }
}
