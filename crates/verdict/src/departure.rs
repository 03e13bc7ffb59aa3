//! How one outcome departs from the expected one.

use polyjury_case::{Outcome, stable_hash};
use serde::{Deserialize, Serialize};

use crate::aspect::Trait;
use crate::way::Way;

/// In the order in which findings are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Crash,
    Value,
    Exception,
    State,
    Hang,
    Effects,
    Accuracy,
    Leak,
    Shape,
}

impl Kind {
    pub const NAMES: [&str; 9] =
        ["crash", "value", "exception", "state", "hang", "effects", "accuracy", "leak", "shape"];

    /// Whether each case that shows it costs a time limit or a process.
    pub(crate) fn is_slow(self) -> bool {
        matches!(self, Kind::Hang | Kind::Crash)
    }
}

/// The form of a disagreement. Reduction keeps it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symptom {
    pub kind: Kind,
    /// For an exception: whether one is expected, and whether one was thrown.
    pub throws: (bool, bool),
    /// Whether the inputs are used alike, and only not in the same jobs.
    pub is_in_timing: bool,
    /// For a crash whose stack is known: a hash of its site.
    pub site: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Departure {
    pub symptom: Symptom,
    pub way: Way,
    pub divergence: Option<Trait>,
    pub both_throw: bool,
    /// Whether a completion, a state, or which functions run is wrong. Any later step can go wrong after that.
    pub changes_course: bool,
}

impl Departure {
    pub fn of_crash(outcome: &Outcome) -> Departure {
        let plain = Departure::of(Kind::Crash);
        Departure {
            symptom: Symptom { site: outcome.crash_site().map(|site| stable_hash(&site)), ..plain.symptom },
            ..plain
        }
    }

    pub const fn of(kind: Kind) -> Departure {
        Departure {
            symptom: Symptom { kind, throws: (false, false), is_in_timing: false, site: None },
            way: Way::UNKNOWN,
            divergence: None,
            both_throw: false,
            changes_course: true,
        }
    }
}
