//! Generates the cases for one built-in.
//!
//! Internal to polyjury. Everything here runs JavaScript in this process, so it belongs in a worker. Nothing here
//! knows a library or a known bug by name.

mod budget;
mod choices;
mod concolic;
mod evidence;
mod frontier;
mod generator;
mod locate;
mod mutate;
mod paths;
mod pool;
mod probe;
mod runner;
mod screen;
mod script;
mod trace;
mod tracer;
mod trial;

pub use budget::{Budget, Sources};
pub use evidence::{Evidence, examine};
pub use generator::{Exploration, Generator, Observer};
pub use locate::{Clue, Locator};
pub use mutate::Mutator;
pub use paths::{Path, Paths, paths};
pub use script::{BranchCoverage, Script};
