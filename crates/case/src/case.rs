//! One call of one built-in.

use serde::{Deserialize, Serialize};

use crate::value::is_default;
use crate::{Builtin, Kind, Object, Value};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub struct Case {
    #[serde(skip_serializing_if = "is_default")]
    pub invocation: Invocation,
    /// The receiver; for [`Invocation::Construct`], `new.target`, where `undefined` stands for the built-in.
    pub this: Value,
    pub args: Vec<Value>,
    /// What is done with the result, if the call returns.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub then: Vec<FollowUp>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Invocation {
    #[default]
    Call,
    Construct,
    /// No call: looks at the built-in's name, length, attributes and constructibility, or with a receiver, at the own
    /// fields of that instance.
    Shape,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FollowUp {
    /// `result.next()`
    Next,
    /// `result.return()`
    Return,
    /// `result(7)`
    Call,
    /// `new result(7)`
    Construct,
    /// Waits for a promise to settle. It is the only follow-up of its case.
    Await,
}

/// Where a case came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    /// An ordinary call, from the catalogue.
    Seed,
    Path,
    Implicit,
    Probe,
    Mutation,
}

impl Case {
    pub fn call(this: Value, args: Vec<Value>) -> Case {
        Case { this, args, ..Case::default() }
    }

    pub fn shape() -> Case {
        Case { invocation: Invocation::Shape, ..Case::default() }
    }

    /// The shape of an instance of the built-in's class, if polyfills replace that class as a whole.
    pub fn instance_shape(builtin: &Builtin) -> Option<Case> {
        let (key, zero) = (Value::plain([]), Value::number(0));
        let instance = match builtin.class() {
            "Map" => Object::new(Kind::Map, vec![key, zero]),
            "WeakMap" => Object::new(Kind::WeakMap, vec![key, zero]),
            "Set" => Object::new(Kind::Set, vec![key]),
            "WeakSet" => Object::new(Kind::WeakSet, vec![key]),
            "Promise" => Object::new(Kind::Promise { rejected: false }, vec![zero]),
            _ => return None,
        };
        Some(Case { this: instance.into(), ..Case::shape() })
    }

    pub fn is_instance_shape(&self) -> bool {
        self.invocation == Invocation::Shape && self.this != Value::Undefined
    }

    /// The receiver, then the arguments.
    pub fn inputs(&self) -> impl Iterator<Item = &Value> {
        std::iter::once(&self.this).chain(&self.args)
    }

    pub fn input(&self, input: usize) -> Option<&Value> {
        if input == 0 { Some(&self.this) } else { self.args.get(input - 1) }
    }

    /// Adds `undefined` arguments until the input exists.
    pub fn input_mut(&mut self, input: usize) -> &mut Value {
        if input == 0 {
            return &mut self.this;
        }
        if self.args.len() < input {
            self.args.resize(input, Value::Undefined);
        }
        &mut self.args[input - 1]
    }

    /// Whether any value in the case, at any depth, passes the test.
    pub fn any(&self, test: impl Fn(&Value) -> bool) -> bool {
        self.inputs().any(|input| input.any(&test))
    }
}
