//! What can be read from the machine code of an engine's own build, and from what its sanitizers print.
//!
//! Internal to polyjury. It runs nothing.

mod build;
mod changes;
mod constants;
mod diagnosis;
mod symbols;

pub use build::Build;
pub use changes::Changes;
pub use diagnosis::Diagnosis;
pub use symbols::Frame;
