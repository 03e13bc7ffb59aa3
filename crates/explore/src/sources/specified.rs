//! The cases that cover the specification. `guide` has searched for them before, since they depend on no subject.

use anyhow::Result;
use polyjury_case::{Case, Source};

use super::CaseSource;
use crate::search::Search;

/// In hundredths of the suite. They are in falling order of worth.
const SHARE: usize = 35;

pub struct Specified<'a>(pub &'a [Case]);

impl CaseSource for Specified<'_> {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        for case in self.0.iter().take(search.budget.max_cases * SHARE / 100) {
            if let Some(trial) = search.try_out(case.clone())? {
                search.keep(&trial, Source::Specification)?;
            }
        }
        Ok(())
    }
}
