//! Which lines of a suite are a finding's cases, written as `0-3,7`.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

/// Counted from 0 among the lines for one built-in.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Positions(Vec<RangeInclusive<usize>>);

impl Positions {
    pub fn contains(&self, position: usize) -> bool {
        let at = self.0.partition_point(|run| *run.end() < position);
        self.0.get(at).is_some_and(|run| run.contains(&position))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl FromIterator<usize> for Positions {
    fn from_iter<T: IntoIterator<Item = usize>>(positions: T) -> Positions {
        let mut all = Vec::from_iter(positions);
        all.sort_unstable();
        Positions(all.chunk_by(|a, b| a + 1 >= *b).map(|run| run[0]..=run[run.len() - 1]).collect())
    }
}

impl From<Positions> for String {
    fn from(positions: Positions) -> String {
        let run = |run: &RangeInclusive<usize>| match run.start() == run.end() {
            true => run.start().to_string(),
            false => format!("{}-{}", run.start(), run.end()),
        };
        Vec::from_iter(positions.0.iter().map(run)).join(",")
    }
}

impl TryFrom<String> for Positions {
    type Error = std::num::ParseIntError;

    fn try_from(text: String) -> Result<Positions, Self::Error> {
        let run = |run: &str| {
            let (first, last) = run.split_once('-').unwrap_or((run, run));
            Ok(first.parse()?..=last.parse()?)
        };
        text.split_terminator(',').map(run).collect::<Result<_, _>>().map(Positions)
    }
}
