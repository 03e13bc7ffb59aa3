//! A class of the catalogue: how an instance is made, and what shows its state.

use crate::{Buffer, Hint, Object, ObjectKind, Standard, Value, catalogue};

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
    /// The position among the shown parts of the one that names the tables which an instance works with, such as a calendar.
    pub tables: Option<usize>,
    /// The class whose members it inherits.
    pub parent: Option<&'static str>,
    /// The hint for another object without which a program can do little with an instance, such as an event's target.
    pub partner: Option<Hint>,
    pub standard: Standard,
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
    /// Itself, the class of what it makes if it is a maker, and the classes that those inherit from.
    pub fn ancestry(&self) -> impl Iterator<Item = &Class> {
        let next = |class: &&Class| match class.maker {
            Some(_) => {
                catalogue::class(class.prototype.strip_suffix(".prototype")?).filter(|made| made.maker.is_none())
            }
            None => catalogue::class(class.parent?),
        };
        // A user's classes may name each other as parents.
        std::iter::successors(Some(self), next).take(catalogue::classes().len())
    }

    pub fn instance(&self, arguments: Vec<Value>) -> Value {
        Object::new(ObjectKind::Instance { class: self.name.to_owned() }, arguments).into()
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

impl Value {
    /// The same typed array, view or buffer on another sort of buffer. Any other value stays as it is.
    pub fn on_buffer(&self, wanted: Buffer) -> Value {
        let mut value = self.clone();
        if let Some(
            ObjectKind::TypedArray { buffer, .. }
            | ObjectKind::DataView { buffer }
            | ObjectKind::ArrayBuffer { buffer },
        ) = value.as_object_mut().map(|object| &mut object.kind)
        {
            *buffer = wanted;
        }
        value
    }
}

impl Object {
    /// The owner of its methods in the catalogue, such as `Map.prototype`, unless it has been given another prototype.
    pub fn owner_of_methods(&self) -> Option<&'static str> {
        Some(match self.kind {
            ObjectKind::Plain => "Object.prototype",
            ObjectKind::Array { .. } => "Array.prototype",
            ObjectKind::Function { .. } => "Function.prototype",
            ObjectKind::RegExp { .. } => "RegExp.prototype",
            ObjectKind::Date => "Date.prototype",
            ObjectKind::Error => "Error.prototype",
            ObjectKind::Map => "Map.prototype",
            ObjectKind::WeakMap => "WeakMap.prototype",
            ObjectKind::Set => "Set.prototype",
            ObjectKind::WeakSet => "WeakSet.prototype",
            ObjectKind::Iterator => "Iterator.prototype",
            ObjectKind::Promise { .. } => "Promise.prototype",
            ObjectKind::TypedArray { .. } => "%TypedArray%.prototype",
            ObjectKind::ArrayBuffer { .. } => "ArrayBuffer.prototype",
            ObjectKind::DataView { .. } => "DataView.prototype",
            ObjectKind::Large { class, .. } => class.owner_of_methods(),
            _ => &self.class()?.prototype,
        })
    }

    /// Its class, if that is one of the catalogue's.
    pub fn class(&self) -> Option<&'static Class> {
        if let ObjectKind::Instance { class } = &self.kind { catalogue::class(class) } else { None }
    }
}
