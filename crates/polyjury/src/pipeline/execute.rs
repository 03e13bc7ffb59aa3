//! The execution stage: a file of cases streams past every implementation and into the vote.

use std::collections::{BTreeMap, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::path::Path;

use anyhow::{Context, Result};
use polyjury_case::{Builtin, Case, Outcome, Source};
use polyjury_verdict::{Collector, Findings};

use super::lab::{Roster, Sessions};
use super::{Loaded, Pipeline};
use crate::suite::Reader;

const CHUNK: usize = 2048;

#[derive(Clone, Default)]
pub struct Record {
    /// Cases on which its outcome was compared with another's.
    pub compared: usize,
    pub supported: usize,
    pub failed: usize,
    pub exceptions: BTreeMap<String, usize>,
}

pub struct Execution {
    pub roster: Roster,
    pub cases_by_source: BTreeMap<Source, usize>,
    /// For each member.
    pub records: Vec<Record>,
    pub findings: Findings,
}

impl Record {
    fn add(&mut self, outcome: &Outcome) {
        self.supported += usize::from(*outcome != Outcome::Unsupported);
        self.failed += usize::from(matches!(outcome, Outcome::Limit | Outcome::Timeout | Outcome::Crash(_)));
        if let Some(name) = outcome.thrown_error() {
            *self.exceptions.entry(name.to_owned()).or_default() += 1;
        }
    }
}

pub fn execute(
    pipeline: &Pipeline<'_>,
    builtin: &Builtin,
    loaded: &[Loaded],
    cases: &Path,
    has_idle_core: &(dyn Fn() -> bool + Sync),
) -> Result<Execution> {
    let (mut sessions, roster) = Sessions::new(pipeline.panel, builtin, loaded);
    let mut collector = Collector::new(builtin, &roster.members, pipeline.ignore);
    let (mut cases_by_source, mut records) = (BTreeMap::new(), vec![Record::default(); roster.members.len()]);
    let (mut reader, mut seen, hasher) = (Reader::open(cases)?.peekable(), HashSet::new(), RandomState::new());
    while reader.peek().is_some() {
        let mut lines = reader.by_ref().take(CHUNK).map(|read| Ok(read?.0)).collect::<Result<Vec<_>>>()?;
        lines.retain(|line| seen.insert(hasher.hash_one(&line.case)));
        lines.iter().for_each(|line| *cases_by_source.entry(line.source).or_default() += 1);
        if pipeline.executes {
            let chunk: Vec<&Case> = lines.iter().map(|line| line.case.as_ref()).collect();
            let rows = sessions
                .run_everywhere(&chunk, has_idle_core())
                .with_context(|| format!("cannot run the cases of {}", builtin.name))?;
            for (case, outcomes) in chunk.iter().zip(rows) {
                records.iter_mut().zip(&outcomes).for_each(|(record, outcome)| record.add(outcome));
                collector.add(case, &outcomes);
            }
        }
    }
    records.iter_mut().zip(&collector.compared).for_each(|(record, &compared)| record.compared = compared);
    let findings = collector.finish(&mut sessions)?;
    Ok(Execution { roster, cases_by_source, records, findings })
}
