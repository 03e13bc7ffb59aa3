//! The sources of cases. Each has its own state, and they meet only in the [`crate::search::Search`].
//!
//! A new source is a file here, and an entry in the generator's list.

mod accuracy;
mod inheritance;
mod interference;
mod jobs;
mod mutation;
mod patches;
mod probes;
mod protocols;
mod reentry;
mod repeats;
mod representations;
mod sequences;
mod sift;
mod specified;
mod structures;
mod symbolic;
mod texts;
mod views;

pub use self::accuracy::Accuracy;
pub use self::inheritance::Inheritance;
pub use self::interference::Interference;
pub use self::jobs::Jobs;
pub use self::mutation::Mutation;
pub use self::patches::Patches;
pub use self::probes::{Probes, contents};
pub use self::reentry::Reentry;
pub use self::repeats::Repeats;
pub use self::representations::Representations;
pub use self::sequences::Sequences;
pub use self::specified::Specified;
pub use self::structures::Structures;
pub use self::symbolic::{Exploration, Symbolic, ThroughSteps};
pub use self::texts::Texts;
use crate::budget::Budget;
pub use crate::search::CaseSource;

/// How many turns each of the sources that search can get.
pub const ROUNDS: usize = 4;

/// The cases of one round, for a share of the suite that is given in hundredths.
fn share(budget: &Budget, hundredths: usize) -> usize {
    (budget.max_cases * hundredths / 100).div_ceil(ROUNDS)
}
