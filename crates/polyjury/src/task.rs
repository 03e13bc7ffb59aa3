//! One built-in to work on, and what each polyfill says of it.

use std::collections::BTreeMap;

use anyhow::Result;
use polyjury_case::{Builtin, catalogue};
use polyjury_polyfill::Offer;

pub struct Task {
    pub name: String,
    /// By position in the panel: what each polyfill says of it.
    pub offers: BTreeMap<usize, Offer>,
    /// The subjects whose accepted code seems to provide it.
    pub owed: Vec<usize>,
    /// In a gate: every subject's code for it is as accepted.
    pub is_unchanged: bool,
    /// In a gate between two builds: its share of the cases. That is 0 where neither has it.
    pub cases: Option<usize>,
}

impl Task {
    pub fn builtin(&self) -> Result<Builtin> {
        catalogue::resolve(&self.name)
    }

    /// False where its name alone rules it out for every polyfill.
    pub fn may_be_tested(&self) -> bool {
        self.offers.is_empty() || self.offers.values().any(|offer| offer.obstacle.is_none())
    }
}
