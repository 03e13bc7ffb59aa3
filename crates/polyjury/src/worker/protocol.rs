//! What a worker is asked, and how it answers.
//!
//! For each [`Request`] that it reads, it writes lines that start with a letter: `L` a sign of life, `H` one that names a case, `K` a case that
//! was kept, `O` that case's outcomes, `Q` a question for an executor or for the marked interpreter, whose answer it then reads,
//! and last, `R` the result or `E` an error.

use std::borrow::Cow;
use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

use polyjury_case::Case;
use polyjury_case::catalogue::Addition;
use polyjury_case::syntax::Template;
use polyjury_executor::Mode;
use polyjury_explore::{Budget, Inquiry, Paths, Versions};
use polyjury_instrument::Grain;
use polyjury_polyfill::{Assumption, Installation, Polyfill};
use serde::{Deserialize, Serialize};

/// Stands before the letter, so that anything else that is printed can be dropped.
pub const PREFIX: &str = "@@";
/// Separates the fingerprint and the encoded outcomes in an `O` line. No outcome holds it, since they are JSON.
pub const SEPARATOR: char = '\u{1f}';

/// One of the executors of the jury, which the main process has.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Slot {
    pub member: usize,
    pub is_accepted_code: bool,
}

impl Slot {
    pub fn of(member: usize) -> Slot {
        Slot { member, is_accepted_code: false }
    }
}

/// Its answer is a list of runs.
#[derive(Serialize, Deserialize)]
pub struct Question<'a> {
    pub slot: Slot,
    pub cases: Vec<Cow<'a, Case>>,
    pub mode: Mode,
}

#[derive(Serialize, Deserialize)]
pub struct ScriptToExplore {
    pub script: Installation,
    /// Where it differs from its other version.
    pub changes: Vec<Range<u32>>,
    /// Where it runs, unless that is the worker's own QuickJS.
    pub remote: Option<Slot>,
    /// Where it runs, if that is too slow for anything but blocks of calls.
    pub slow_host: Option<Slot>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct GenerationJob {
    pub builtin: String,
    pub unshown: Vec<String>,
    pub scripts: Vec<ScriptToExplore>,
    pub versions: Vec<Versions>,
    pub engines: Vec<Slot>,
    pub slow_engines: Vec<Slot>,
    /// How far an approximated result may be off.
    pub ulps: u64,
    /// Without one, the reference is the worker's own QuickJS.
    pub reference: Option<Slot>,
    pub specified: Vec<Case>,
    pub z3: PathBuf,
    pub budget: Budget,
}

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
    Generate(Box<GenerationJob>),
    /// Inputs for a template with parameters. `scripts` are the outputs of transpilers for it.
    GenerateForTemplate {
        feature: String,
        template: Template,
        scripts: Vec<String>,
        z3: PathBuf,
        budget: Budget,
    },
    CoverSpecification {
        builtin: String,
        most_cases: usize,
        time: Option<Duration>,
    },
    Locate {
        builtin: String,
        script: Installation,
        unshown: Vec<String>,
        ulps: u64,
        inquiry: Inquiry,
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
