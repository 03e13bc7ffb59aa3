//! The execution stage: a file of cases streams past every implementation and into the vote.

use std::collections::{BTreeMap, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::path::Path;

use anyhow::{Context, Result};
use polyjury_case::{Builtin, Case, Outcome, Source};
use polyjury_verdict::latitude::Latitude;
use polyjury_verdict::{Collector, Findings, Lab, Rules};

use super::Pipeline;
use super::lab::Sessions;
use crate::suite::Reader;

const CHUNK: usize = 2048;

#[derive(Clone, Default)]
pub struct Record {
    pub failed: usize,
    pub exceptions: BTreeMap<String, usize>,
}

pub struct Execution {
    pub cases_by_source: BTreeMap<Source, usize>,
    /// For each member.
    pub records: Vec<Record>,
    pub findings: Findings,
}

impl Record {
    fn add(&mut self, outcome: &Outcome) {
        let has_failed =
            matches!(outcome, Outcome::Limit(_) | Outcome::Unreadable(_) | Outcome::Timeout | Outcome::Crash(_));
        self.failed += usize::from(has_failed);
        if let Some(name) = outcome.thrown_error() {
            *self.exceptions.entry(name.to_owned()).or_default() += 1;
        }
    }
}

pub fn execute(
    pipeline: &Pipeline<'_>,
    builtin: &Builtin,
    sessions: &mut Sessions,
    cases: &Path,
    has_idle_core: &(dyn Fn() -> bool + Sync),
) -> Result<Execution> {
    let (members, latitude) = (sessions.members.clone(), Latitude::of(builtin).with_ulps(pipeline.ulps));
    let mut collector = Collector::new(Rules { latitude, members: &members, ignored: pipeline.ignore });
    let (mut cases_by_source, mut records) = (BTreeMap::new(), vec![Record::default(); members.len()]);
    let (mut reader, mut seen, hasher) = (Reader::open(cases)?.peekable(), HashSet::new(), RandomState::new());
    let mut has_patched = false;
    while reader.peek().is_some() {
        let mut lines = reader.by_ref().take(CHUNK).map(|read| Ok(read?.0)).collect::<Result<Vec<_>>>()?;
        lines.retain(|line| seen.insert(hasher.hash_one(&line.case)));
        lines.iter().for_each(|line| *cases_by_source.entry(line.source).or_default() += 1);
        if pipeline.executes {
            let chunk: Vec<&Case> = lines.iter().map(|line| line.case.as_ref()).collect();
            has_patched |= chunk.iter().any(|case| case.patch().is_some());
            let rows = sessions
                .run_for_vote(latitude, &chunk, has_idle_core())
                .with_context(|| format!("cannot run the cases of {}", builtin.name))?;
            rows.iter().for_each(|row| records.iter_mut().zip(row).for_each(|(record, outcome)| record.add(outcome)));
            collector.add(&chunk, &rows, sessions)?;
        }
    }
    // An engine gives up its fast paths for good once a standard prototype has been patched.
    let is_patched_engine =
        |member: &usize| has_patched && members[*member].is_subject && !members[*member].is_polyfill();
    (0..members.len()).filter(is_patched_engine).for_each(|member| sessions.restart(member));
    Ok(Execution { cases_by_source, records, findings: collector.finish(sessions)? })
}
