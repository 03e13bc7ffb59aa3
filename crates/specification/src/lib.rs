//! Follows cases through the steps of the specification.
//!
//! Internal to polyjury. engine262 is the specification written as JavaScript, so its branches stand for the steps.
//! A copy of it is marked, and runs each case as a printed script, since interpreting the harness would cost far more.

mod coverage;
mod departure;
mod interpreter;
mod map;
mod marker;
mod trail;

pub use coverage::{Branch, Coverage};
pub use departure::{Clues, Step};
pub use interpreter::{Interpreter, Marked};
pub use map::Map;
pub use trail::{Access, Comparison, Mark, Method, Operand, Request, Trail};
