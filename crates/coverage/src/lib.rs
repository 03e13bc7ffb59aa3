//! Measures which branches of QuickJS a set of scripts takes inside one built-in, with gcov.
//!
//! Internal to polyjury. **Only the built-in's own work counts**: counting runs from entering its C function to
//! leaving it, and pauses whenever it calls JavaScript. So no harness, ours or Test262's, can add a branch.

mod build;
mod driver;
mod gcov;
mod graph;
mod sources;
pub mod test262;

pub use build::Build;
pub use driver::{Driver, Edge, Ending};
pub use gcov::{Branch, Profile};
pub use graph::Function;
