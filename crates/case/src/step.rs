//! One step of a case, or of a function that a case supplies.

use serde::{Deserialize, Serialize};

use crate::value::is_default;
use crate::{Key, Value};

/// An action on a receiver, with arguments. The two together are the step's operands.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub action: Action,
    #[serde(default, skip_serializing_if = "is_default")]
    pub this: Value,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub args: Vec<Value>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    /// Calls the built-in under test.
    #[default]
    Call,
    /// Calls it in a way that the specification cannot tell from a plain call.
    CallAs(Manner),
    /// Constructs with it. The receiver is `new.target`, where `undefined` stands for the built-in.
    Construct,
    /// Looks at its name, length, attributes and constructibility, or with a receiver, at that instance's own fields.
    Shape,
    /// Calls or reads another built-in through the receiver. An implementation without it cannot run the case.
    Member(String),
    /// `receiver[key](...args)`
    Invoke(Key),
    /// `receiver(...args)`
    Apply,
    /// `new receiver(...args)`
    New,
    Get(Key),
    Set(Key),
    Delete(Key),
    Freeze,
    /// Detaches a buffer, or the buffer of a view.
    Detach,
    /// Resizes a buffer, or the buffer of a view, to this many bytes.
    Resize(u32),
    /// Gives the receiver as its result, so that other steps can share it.
    Keep,
    /// Changes a standard object for the length of the case. One argument replaces a method. Two are the getter and
    /// the setter of a new property.
    Patch(Key),
    /// Does with the receiver what the catalogue's [`crate::Use`] of this name says.
    Use(String),
    /// Waits for a timer of this many milliseconds, so that every job has run. It then ends as the receiver has if that
    /// is a promise, or gives `"pending"`. Any step can.
    Pause(u16),
    /// Waits for the receiver to settle. Only a last step can.
    Await,
    /// Starts a chain of plain `then` calls. This many links are events, and the next one ends the case.
    Jobs(u8),
    /// Ends the case after the engine has run many jobs of its own and no timer, whatever `Promise` is.
    EngineJobs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Manner {
    /// The last of enough calls to be compiled. Their number is open, so they must have no effects.
    Hot,
    /// It is made with the stack as good as full, and again with a little more room for as long as it throws.
    Deep,
    /// Each operand that is a string is made by joining its halves, which gives a rope.
    Joined,
    /// Each is cut from a longer string, which gives a view of that.
    Sliced,
    /// The last argument is a large array, whose elements are the arguments in its place.
    Spread,
}

/// What a patch does to the realm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Patch {
    Method,
    Iterator,
    Accessor,
}

impl Step {
    pub fn new(action: Action, this: Value, args: Vec<Value>) -> Step {
        Step { action, this, args }
    }

    pub fn on(this: Value, action: Action) -> Step {
        Step::new(action, this, Vec::new())
    }

    pub fn invoke(this: Value, method: &str, args: Vec<Value>) -> Step {
        Step::new(Action::Invoke(Key::name(method)), this, args)
    }

    /// The receiver, then the arguments.
    pub fn operands(&self) -> impl Iterator<Item = &Value> {
        std::iter::once(&self.this).chain(&self.args)
    }

    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        std::iter::once(&mut self.this).chain(&mut self.args)
    }

    pub fn operand(&self, position: usize) -> Option<&Value> {
        if position == 0 { Some(&self.this) } else { self.args.get(position - 1) }
    }

    /// Adds `undefined` arguments until the operand exists.
    pub fn operand_mut(&mut self, position: usize) -> &mut Value {
        if position == 0 {
            return &mut self.this;
        }
        if self.args.len() < position {
            self.args.resize(position, Value::Undefined);
        }
        &mut self.args[position - 1]
    }

    pub fn key(&self) -> Option<&Key> {
        use Action::{Delete, Get, Invoke, Patch, Set};
        if let Invoke(key) | Get(key) | Set(key) | Delete(key) | Patch(key) = &self.action { Some(key) } else { None }
    }

    pub fn uses_builtin(&self) -> bool {
        matches!(self.action, Action::Call | Action::CallAs(_) | Action::Construct)
    }

    pub fn waits(&self) -> bool {
        matches!(self.action, Action::Await | Action::Jobs(_) | Action::EngineJobs)
    }

    pub fn pauses(&self) -> bool {
        matches!(self.action, Action::Pause(_))
    }

    /// The last name of the member or the use that it takes.
    pub fn member_name(&self) -> Option<&str> {
        if let Action::Member(name) | Action::Use(name) = &self.action { name.rsplit('.').next() } else { None }
    }

    pub fn patch(&self) -> Option<Patch> {
        let Action::Patch(key) = &self.action else { return None };
        Some(match self.args.len() {
            2 => Patch::Accessor,
            _ if key.is("next") || *key == Key::well_known("iterator") => Patch::Iterator,
            _ => Patch::Method,
        })
    }

    /// The input that the step changes, if it is a plain effect: one write, or one call with one argument.
    pub fn affected_input(&self) -> Option<usize> {
        let Value::Same(input) = self.this else { return None };
        let arguments = match self.action {
            Action::Set(_) | Action::Invoke(_) => 1,
            Action::Delete(_) | Action::Freeze | Action::Detach | Action::Resize(_) => 0,
            _ => return None,
        };
        (self.args.len() == arguments && !matches!(self.args.first(), Some(Value::Result(_)))).then_some(input)
    }
}
