//! What a worker is asked, and how it answers.
//!
//! It reads one [`Request`] and writes lines that start with a letter: `L` a sign of life, `H` one that names a case, `K` a case that was kept,
//! `Q` a question for the marked interpreter, whose answer it then reads, and last, `R` the result or `E` an error.

use std::ops::Range;
use std::path::PathBuf;

use polyjury_case::Case;
use polyjury_case::catalogue::Addition;
use polyjury_explore::{Budget, Clue, Paths, Versions};
use polyjury_instrument::Grain;
use polyjury_polyfill::{Assumption, Installation, Polyfill};
use serde::{Deserialize, Serialize};

/// Stands before the letter, so that anything else that is printed can be dropped.
pub const PREFIX: &str = "@@";

#[derive(Serialize, Deserialize)]
pub enum Job {
    Offers {
        polyfill: Polyfill,
        discover: bool,
    },
    LeftOut {
        polyfill: Polyfill,
    },
    Prepare {
        polyfill: Polyfill,
        builtin: String,
    },
    Fingerprints {
        polyfill: Polyfill,
        builtins: Vec<String>,
    },
    MarkFeatureTests {
        source: String,
        grain: Grain,
    },
    MarkCoverage {
        source: String,
        ranges: Vec<Range<u32>>,
    },
    Assume {
        script: Installation,
        assumptions: Vec<Assumption>,
    },
    Generate {
        builtin: String,
        /// Each with the ranges in which it differs from its other version.
        scripts: Vec<(Installation, Vec<Range<u32>>)>,
        versions: Vec<Versions>,
        specified: Vec<Case>,
        z3: PathBuf,
        budget: Budget,
    },
    CoverSpecification {
        builtin: String,
    },
    Locate {
        builtin: String,
        script: Installation,
        clues: Vec<Clue>,
    },
    /// The branches that each case takes.
    Cover {
        builtin: String,
        script: Installation,
        cases: Vec<Case>,
    },
    Explore {
        polyfill: Polyfill,
        function: Option<String>,
        builtin: Option<String>,
        z3: PathBuf,
        budget: Budget,
    },
}

#[derive(Serialize, Deserialize)]
pub struct Request<J> {
    pub job: J,
    /// The user's entries.
    pub catalogue: Vec<Addition>,
    /// For `reuse::allow`.
    pub build: Option<u64>,
    /// Name every case before running it, so that one that stops the process is known.
    pub is_careful: bool,
    pub skipped: Vec<u64>,
}

#[derive(Serialize, Deserialize)]
pub struct Explored {
    /// The function's name, or the built-in's.
    pub name: String,
    pub script: Installation,
    pub paths: Paths,
}
