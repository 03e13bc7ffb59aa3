//! From outcomes to findings: vote, reduce, group, confirm.
//!
//! Internal to polyjury. This crate does no I/O; it runs cases through a [`Lab`]. Nothing here knows a library or a
//! known bug by name.
//!
//! **A fault is reported only if its reproducer, alone in a new process, throws on the implementation, and for a
//! polyfill on a second host too, and is silent on every implementation of the majority.**

mod cause;
mod collector;
mod confirm;
mod dissent;
mod finding;
pub mod latitude;
mod reduce;
mod second_opinion;
mod triage;
mod vote;

use anyhow::Result;
use polyjury_case::{Case, Outcome, ScriptEnd};

pub use cause::describe_inputs;
pub use collector::{Collector, Findings};
pub use dissent::{Kind, Verdict};
pub use finding::Finding;
pub use vote::{Member, Role, Tally, vote};

/// The engine that gives the second opinion, which is also its family.
pub const SECOND_OPINION: &str = "engine262";

/// Runs things on the implementations, which are named by their position among the members.
pub trait Lab {
    fn run(&mut self, member: usize, cases: &[&Case]) -> Result<Vec<Outcome>>;

    /// Builds a case's inputs, fires their effects and converts them to strings, without the call.
    fn idle(&mut self, member: usize, case: &Case) -> Result<Outcome>;

    /// For each case, whether it finishes after a few steps: on a member, or with none, by the specification.
    fn are_light(&mut self, member: Option<usize>, cases: &[&Case]) -> Result<Vec<bool>>;

    /// Runs cases on an engine that follows the specification step by step. Gives nothing if there is none.
    fn second_opinion(&mut self, cases: &[&Case]) -> Result<Vec<Outcome>>;

    /// Runs a script in a process that may have run others.
    fn script(&mut self, member: usize, source: &str) -> Result<ScriptEnd>;

    /// Runs a script in a new process: on the member's own host (0), or a polyfill's second host (1).
    fn script_alone(&mut self, member: usize, host: usize, source: &str) -> Result<ScriptEnd>;
}
