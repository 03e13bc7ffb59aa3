//! A transpiler as an executor: it compiles a case's template, and a host runs the output.
//!
//! Internal to polyjury. **The output is judged as a polyfill is, whose native is the template.**

mod departures;
mod executor;
mod output;
mod process;
mod tool;
mod transpiler;

pub use departures::Departure;
pub use output::{Lowering, is_valid};
pub use tool::{Profile, TARGETS};
pub use transpiler::{Compilation, PREFIX, Transpiler};
