//! One module for each command, or family of commands.

pub mod audit;
pub mod check;
mod conclude;
pub mod coverage;
pub mod engines;
pub mod eval;
pub mod explore;
pub mod export;
pub mod merge;
mod plan;
pub mod recheck;
mod rerun;
pub mod show;
