//! From outcomes to findings: vote, reduce, group, confirm.
//!
//! Internal to polyjury. This crate does no I/O; it runs cases through a [`Lab`]. Nothing here knows a library or a
//! known bug by name.
//!
//! **A fault is reported only if its reproducer, alone in a new process, fails on the implementation, and for a
//! polyfill on a second host too if it installs there, and is silent on every implementation of the majority.** Any other
//! disagreement is a finding for review.

mod accepted;
mod aspect;
mod cause;
mod collector;
mod comparison;
mod confirm;
mod departure;
mod disagreement;
mod disposition;
mod finding;
mod footprint;
mod ignored;
mod judge;
pub mod latitude;
mod pile;
mod reduce;
mod second_opinion;
mod triage;
mod vote;
mod way;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Outcome, ScriptEnd};

pub use cause::{Reach, describe_inputs};
pub use collector::{Collector, Findings};
pub use departure::Kind;
pub use disagreement::Rules;
pub use disposition::{Account, Disposition, Doubt, Gap};
pub use finding::{Age, Finding, id_of};
pub use footprint::{Footprint, Passage};
pub use ignored::Ignored;
pub use judge::{Ballot, Judgement, Verdict};
pub use vote::{Member, Role, Tally, needs_last_voter, vote};

/// The engine that gives the second opinion on ECMAScript, which is also its family.
pub const SECOND_OPINION: &str = "engine262";

/// The engine that gives the second opinion on a built-in.
pub fn reference_for(builtin: &Builtin) -> &'static str {
    builtin.standard.reference.unwrap_or(SECOND_OPINION)
}

pub enum AcceptedOutcomes {
    /// There is no accepted code.
    Unknown,
    /// The accepted code is the member's own, so whatever the member does is old.
    Same,
    Each(Vec<Outcome>),
}

/// Runs things on the implementations, which are named by their position among the members.
pub trait Lab {
    fn run(&mut self, member: usize, cases: &[&Case]) -> Result<Vec<Outcome>>;

    /// Runs cases on the code that was accepted in the member's place.
    fn run_accepted(&mut self, member: usize, cases: &[&Case]) -> Result<AcceptedOutcomes>;

    /// Runs cases with a polyfill on another engine. `None` for a polyfill that does not install there.
    fn run_on_second_host(&mut self, member: usize, cases: &[&Case]) -> Option<Vec<Outcome>>;

    /// What a polyfill's own code does on each case. Gives nothing for an engine, or where that cannot be seen.
    fn follow(&mut self, member: usize, cases: &[&Case]) -> Vec<Passage>;

    /// Gives the member and its accepted code new processes.
    fn restart(&mut self, member: usize);

    /// Runs a case without its uses of the built-in, fires its functions' steps and converts its inputs to strings.
    fn idle(&mut self, member: usize, case: &Case) -> Result<Outcome>;

    /// An engine that can tell which cases rightly take long, other than the one whose hang is in question.
    fn screen(&self, other_than: Option<usize>) -> usize;

    /// For each case, whether it finishes on the member after a few steps.
    fn are_light(&mut self, member: usize, cases: &[&Case]) -> Result<Vec<bool>>;

    /// Runs cases on an engine that follows the specification step by step. Gives nothing if there is none.
    fn second_opinion(&mut self, cases: &[&Case]) -> Result<Vec<Outcome>>;

    /// Whether a script that changes no standard object passes on that engine.
    fn passes_second_opinion(&mut self, source: &str) -> bool;

    /// Runs a script in a process that may have run others.
    fn script(&mut self, member: usize, source: &str) -> Result<ScriptEnd>;

    /// Runs a script in a new process.
    fn script_alone(&mut self, member: usize, source: &str) -> Result<ScriptEnd>;

    /// The same with a polyfill on another engine. `None` for an engine, and for a polyfill that does not run there.
    fn script_on_second_host(&mut self, member: usize, source: &str) -> Option<ScriptEnd>;

    /// The same on a polyfill's host without the polyfill. `None` for an engine, and for a host that lacks the built-in.
    fn script_on_bare_host(&mut self, member: usize, source: &str) -> Option<ScriptEnd>;
}
