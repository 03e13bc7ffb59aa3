//! The sources of cases, and what each has cost and found.

use serde::{Deserialize, Serialize};

/// Where a case came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    /// An ordinary call, from the catalogue.
    Seed,
    Path,
    Implicit,
    Probe,
    Mutation,
    Specification,
    Bulk,
    Size,
    Structure,
    Text,
    Accuracy,
    Interference,
    Representation,
    Inheritance,
    Sequence,
    Reentry,
    /// In a gate: it runs changed code, or the two versions differ on it.
    Change,
    Jobs,
    Repeat,
    Patch,
    /// A template without parameters, from the grammar of syntax.
    Nesting,
    /// A mutant that takes a new edge in an engine's own build.
    Edge,
}

impl Source {
    /// The names of those that can be switched off.
    pub const OPTIONAL: [&str; 20] = [
        "path",
        "implicit",
        "probe",
        "mutation",
        "specification",
        "bulk",
        "size",
        "structure",
        "text",
        "accuracy",
        "interference",
        "representation",
        "inheritance",
        "sequence",
        "reentry",
        "jobs",
        "repeat",
        "patch",
        "nesting",
        "edge",
    ];
}

/// The calls that the bulk source compared for one built-in. They are no cases, unless they showed a difference.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct BulkCalls {
    /// The distinct calls that the reference and the subjects all finished.
    pub compared: usize,
    /// The calls that one of them could not build or did not finish.
    pub uncompared: usize,
    /// The domains of which every member was in a compared call, such as `all 65,536 code units`.
    pub whole_domains: Vec<String>,
}

/// What one source did for one built-in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Yield {
    /// The cases that it tried, kept or not.
    pub candidates: usize,
    /// Those that ran code of a polyfill which none had run before.
    pub new_code: usize,
    /// Those on which a subject disagreed with the reference in a new way.
    pub new_disagreements: usize,
    /// Those that were left out of the suite, since it had enough with the same symptom, or a part of them fails alone.
    pub repeats: usize,
    /// The subject's faults whose first case in the suite is from this source.
    pub faults: usize,
    pub cpu_seconds: f64,
}

impl std::ops::AddAssign for Yield {
    fn add_assign(&mut self, other: Yield) {
        self.candidates += other.candidates;
        self.new_code += other.new_code;
        self.new_disagreements += other.new_disagreements;
        self.repeats += other.repeats;
        self.faults += other.faults;
        self.cpu_seconds += other.cpu_seconds;
    }
}
