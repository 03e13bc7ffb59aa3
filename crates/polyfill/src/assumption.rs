//! Makes a feature test go the other way, so that code runs which is meant for other engines than the host.

use anyhow::Result;
use polyjury_instrument::{Grain, mark_feature_tests};
use serde::{Deserialize, Serialize};

use crate::Installation;

/// A feature test is known by its text, which two versions of a polyfill share wherever it stands in them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Assumption {
    pub test: String,
    pub value: bool,
}

impl std::fmt::Display for Assumption {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        /// A test can be a whole function, whose start is enough to find it by.
        const LONGEST: usize = 70;
        let test = Vec::from_iter(self.test.split_whitespace()).join(" ");
        let rest = if test.chars().count() > LONGEST { "…" } else { "" };
        write!(out, "{test:.LONGEST$}{rest} is {}", self.value)
    }
}

impl Installation {
    /// The script with a constant in place of each such test. Everything else keeps its offset and its line.
    pub fn assuming(&self, assumptions: &[Assumption]) -> Result<Installation> {
        let mut bytes = self.source.clone().into_bytes();
        let own = self.own_ranges();
        for range in mark_feature_tests(&self.source, Grain::Operands)?.ranges() {
            let (start, end) = (range.start as usize, range.end as usize);
            let is_same = |known: &&Assumption| known.test.as_bytes() == &bytes[start..end];
            let Some(assumption) = assumptions.iter().find(is_same) else { continue };
            if own.iter().any(|file| file.contains(&range.start)) {
                bytes[start..end].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
                // A minifier leaves no space after `return` unless the test needs one.
                let at = if end - start > 1 && bytes[start + 1] != b'\n' { start + 1 } else { start };
                bytes[at] = if assumption.value { b'1' } else { b'0' };
            }
        }
        Ok(Installation { source: String::from_utf8(bytes)?, ..self.clone() })
    }
}
