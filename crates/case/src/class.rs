//! A class of the catalogue: how an instance is made, and what shows its state.

use crate::{Kind, Object, Value, catalogue};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Class {
    /// The path of its constructor, or any identifier if it has a maker.
    pub name: &'static str,
    /// The owner of its methods.
    pub prototype: String,
    /// A function's source, between parentheses, for objects that no constructor makes.
    pub maker: Option<&'static str>,
    /// Instances are equal if all of these are. They are a snapshot's items.
    pub shown: Vec<Shown>,
    /// Engines give errors own properties as they like.
    pub is_error: bool,
}

/// A part of an instance's public interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shown {
    Getter(&'static str),
    /// Called without arguments.
    Method(&'static str),
    /// An array of what iterating it gives.
    Iterated,
    /// The contents of a buffer.
    Bytes,
}

impl Class {
    /// The expression for an instance, up to its arguments.
    pub fn callee(&self) -> String {
        self.maker.map_or_else(|| format!("new {}", self.name), str::to_owned)
    }

    pub fn instance(&self, arguments: Vec<Value>) -> Value {
        Object::new(Kind::Instance { class: self.name.to_owned() }, arguments).into()
    }
}

impl Shown {
    /// An expression for this part of an instance.
    pub fn of(self, instance: &str) -> String {
        match self {
            Shown::Getter(name) => format!("{instance}.{name}"),
            Shown::Method(name) => format!("{instance}.{name}()"),
            Shown::Iterated => format!("Array.from({instance})"),
            Shown::Bytes => format!("new Uint8Array({instance})"),
        }
    }
}

impl Object {
    /// Its class, if that is one of the catalogue's.
    pub fn class(&self) -> Option<&'static Class> {
        if let Kind::Instance { class } = &self.kind { catalogue::class(class) } else { None }
    }
}
