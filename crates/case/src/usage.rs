//! A way of using an object that is no single member of its class, such as reading a stream to its end.
//!
//! The catalogue gives each as JavaScript. A case holds only its name, so a suite still holds no code.

use crate::{Action, Step, Value, catalogue};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Use {
    /// The class or maker whose objects it is for, a dot, and a name of its own.
    pub name: String,
    pub class: &'static str,
    /// A function between parentheses that takes the object, or a chain of members such as `.resolvedOptions()`.
    pub source: &'static str,
    /// The class or maker of its result, where later steps can use that.
    pub gives: Option<&'static str>,
    pub gives_promise: bool,
    /// Whether it follows every ordinary call that gives such an object, because nothing else shows what that holds.
    pub follows: bool,
    /// In milliseconds: how long its result takes to be complete, if it is not at once.
    pub delay: Option<u16>,
}

impl Use {
    pub fn of(class: &str) -> impl Iterator<Item = &'static Use> {
        catalogue::uses().iter().filter(move |one| one.class == class)
    }

    pub fn named(name: &str) -> Option<&'static Use> {
        catalogue::uses().iter().find(|one| one.name == name)
    }

    pub fn short_name(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or_default()
    }

    pub fn is_chain(&self) -> bool {
        self.source.starts_with('.')
    }

    /// `object` is an expression that a member access can follow.
    pub fn expression(&self, object: &str) -> String {
        match self.is_chain() {
            true => format!("{object}{}", self.source),
            false => format!("{}({object})", self.source),
        }
    }

    /// Its step and the wait for its result, where the first of them is to stand at a position.
    pub fn steps(&self, object: Value, position: usize) -> Vec<Step> {
        let wait = self.delay.map(Action::Pause).or(self.gives_promise.then_some(Action::Await));
        let wait = wait.map(|action| Step::on(Value::Result(position), action));
        std::iter::once(Step::on(object, Action::Use(self.name.clone()))).chain(wait).collect()
    }
}
