//! The sources of cases. Each has its own state, and they meet only in the [`Search`].
//!
//! A new source is a file here, and an entry in the generator's list.

mod mutation;
mod probes;
mod symbolic;

use anyhow::Result;

pub use self::mutation::Mutation;
pub use self::probes::Probes;
pub use self::symbolic::{Exploration, Symbolic};
use crate::budget::Budget;
use crate::search::Search;

/// Sources take turns, so that each can start from what the others have found.
pub const ROUNDS: usize = 4;

pub trait CaseSource {
    /// Tries candidates and keeps some, within its share of one round. Rounds count from 1.
    fn draw(&mut self, search: &mut Search<'_>, round: usize) -> Result<()>;

    /// Whether it has offered all that it must, even in a search that has stalled.
    fn may_stop(&self) -> bool {
        true
    }
}

/// The cases of one round, for a share of the suite that is given in hundredths.
fn share(budget: &Budget, hundredths: usize) -> usize {
    (budget.max_cases * hundredths / 100).div_ceil(ROUNDS)
}
