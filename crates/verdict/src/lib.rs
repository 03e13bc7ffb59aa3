//! From outcomes to findings: vote, reduce, group, confirm.
//!
//! Internal to polyjury. This crate does no I/O; it runs cases through a [`Jury`]. Nothing here knows a library or a
//! known bug by name.
//!
//! **A fault is reported only if its reproducer, alone in a new process, fails on the implementation, and for a
//! polyfill on a second host too if it installs there, and is silent on every implementation of the majority.** Any other
//! disagreement is a finding for review.

mod accepted;
mod aspect;
mod bucket;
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
mod jury;
pub mod latitude;
mod rarity;
mod reduce;
mod rules;
mod second_opinion;
mod ties;
mod triage;
mod vote;
mod way;

use polyjury_case::Builtin;

pub use cause::{Reach, describe};
pub use collector::{Collector, Findings};
pub use departure::Kind;
pub use disposition::{Account, Disposition, Doubt, Gap};
pub use finding::{Age, Finding, OtherExample, id_of};
pub use footprint::Footprint;
pub use ignored::Ignored;
pub use judge::{Ballot, Judgement, Verdict};
pub use jury::{AcceptedCode, Jury, Seat};
pub use rules::Rules;
pub use vote::{Member, Role, Tally, needs_last_voter, vote};

/// The engine that gives the second opinion on ECMAScript, which is also its family.
pub const SECOND_OPINION: &str = "engine262";

/// The engine that gives the second opinion on a built-in.
pub fn reference_for(builtin: &Builtin) -> &'static str {
    builtin.standard.reference.unwrap_or(SECOND_OPINION)
}
