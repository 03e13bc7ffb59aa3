//! The vocabulary that every stage shares: built-ins, cases, outcomes, and how they are written as JavaScript.
//!
//! Internal to polyjury. This crate does no I/O.

mod builtin;
mod case;
pub mod catalogue;
mod class;
mod difference;
mod edit;
mod everyday;
mod grammar;
mod large;
mod local_zone;
mod long_loops;
mod notation;
mod number;
mod outcome;
pub mod print;
pub mod samples;
mod slot;
mod source;
mod step;
mod stored;
pub mod syntax;
mod text;
mod usage;
mod validate;
mod value;
pub mod zones;

pub use builtin::{Builtin, Form, Group, Hint, Standard, Yields};
pub use case::Case;
pub use class::{Class, Shown};
pub use difference::{Access, Difference, Expectation, Root};
pub use everyday::{Everyday, Supplier};
pub use grammar::{Drawn, Grammar};
pub use large::Large;
pub use local_zone::LocalZone;
pub use number::Number;
pub use outcome::{Change, Completion, Event, Field, Leak, Observation, Outcome, ScriptEnd, Seen, Snapshot};
pub use slot::{Edge, Slot};
pub use source::{BulkCalls, Source, Yield};
pub use step::{Action, Manner, Patch, Step};
pub use text::Text;
pub use usage::Use;
pub use value::{
    Buffer, Content, ERRORS, Integrity, Key, Object, ObjectKind, Property, Reply, Symbol, TYPED_ARRAYS, Turn, Value,
};

/// The languages in which a polyfill of `Intl` gets its locale data, and is held to what the engines give. Between them
/// they have both decimal signs, both clocks and four plural forms.
pub const STABLE_LANGUAGES: [&str; 3] = ["en", "de", "ru"];

/// A hash that is the same on every platform and in every release, for identifiers that are stored.
pub fn stable_hash(text: &str) -> u64 {
    stable_hash_of_bytes(text.as_bytes())
}

pub fn stable_hash_of_bytes(bytes: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(bytes)
}
