//! Terms over JavaScript primitives, their exact evaluation, and the search for inputs that satisfy them.
//!
//! Internal to polyjury. **Every model is evaluated exactly before it is returned.** So the encoding for Z3 is
//! free to be approximate, with reals for doubles and bounded strings: it can lose a model, never invent one.

mod convert;
mod evaluate;
mod invert;
mod pattern;
mod problem;
mod search;
mod show;
mod smt;
mod solve;
mod term;
pub mod z3;

pub use convert::{to_int32, to_integer};
pub use pattern::Pattern;
pub use problem::Model;
pub use solve::{Effort, Solver, Statistics};
pub use term::{Constant, Domain, Op, Sort, TermId, Terms, Variable};
