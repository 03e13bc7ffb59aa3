//! In a gate, the changed code that no case has run.

use std::collections::BTreeSet;

use polyjury_polyfill::Location;
use serde::{Deserialize, Serialize};

use crate::Report;

/// A statement or an operand that differs from the accepted code.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Change {
    pub subject: String,
    pub location: Location,
    pub reached: bool,
}

impl Report {
    /// A change is reached if the cases of any built-in reach it.
    pub(crate) fn join_changes(&mut self) {
        self.changes.sort();
        self.changes.dedup_by(|later, first| {
            let is_same = (&later.subject, &later.location) == (&first.subject, &first.location);
            first.reached |= is_same && later.reached;
            is_same
        });
    }

    /// Each as `file:line`, in order.
    pub fn unreached_lines(&self, subject: &str) -> Vec<String> {
        let own = self.changes.iter().filter(|change| change.subject == subject && !change.reached);
        let lines = BTreeSet::from_iter(own.map(|change| (&change.location.file, change.location.line)));
        lines.into_iter().map(|(file, line)| format!("{file}:{line}")).collect()
    }
}
