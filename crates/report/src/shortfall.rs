//! The ways in which a built-in's test can be less than was asked for.
//!
//! **An incomplete run is no pass.** The exit status, the cache, resuming and JUnit all ask [`Target::is_whole`].

use serde::{Deserialize, Serialize};

use crate::{Report, Target};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shortfall {
    SolverLost,
    GeneratorStopped,
    /// The deadline came before the number of cases that the user asked for.
    TooFewCases,
    /// The deadline ended generation, and the user set no number of cases.
    Deadline,
    ToolMissing,
}

impl Shortfall {
    pub fn words(self) -> &'static str {
        match self {
            Shortfall::SolverLost => "Z3 stopped working; mend it, or set POLYJURY_Z3 to another",
            Shortfall::GeneratorStopped => {
                "the generator's process stopped; mend the polyfill's hangs and crashes, or try --without path --without implicit"
            }
            Shortfall::TooFewCases => "--time ran out before --max-cases was reached; raise it, or leave it out",
            Shortfall::Deadline => "--time cut generation short",
            Shortfall::ToolMissing => "an engine or a reference implementation could not be had, as a warning has said",
        }
    }

    /// Whether the run cannot pass with it. The user chose a deadline, and may work without a network.
    pub fn is_fatal(self) -> bool {
        !matches!(self, Shortfall::Deadline | Shortfall::ToolMissing)
    }
}

impl Target {
    pub fn is_whole(&self) -> bool {
        self.shortfalls.is_empty()
    }

    pub fn fatal_shortfall(&self) -> Option<Shortfall> {
        self.shortfalls.iter().copied().find(|shortfall| shortfall.is_fatal())
    }
}

impl Report {
    /// The built-ins that keep a run without faults from passing.
    pub fn unfinished(&self) -> impl Iterator<Item = (&Target, Shortfall)> {
        self.targets.iter().filter_map(|target| Some((target, target.fatal_shortfall()?)))
    }
}
