//! The execution stage: a file of cases streams past every implementation and into the vote.

use std::collections::{BTreeMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, RandomState};
use std::path::Path;

use anyhow::{Context, Result};
use polyjury_case::{Builtin, Case, Outcome, Source};
use polyjury_verdict::latitude::Latitude;
use polyjury_verdict::{Collector, Findings, Lab, Rules};

use super::Pipeline;
use super::lab::Sessions;
use crate::suite::{Line, Reader};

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
    /// Their positions are those of lines in the file.
    pub findings: Findings,
    /// As [`digest`] gives it.
    pub digest: u64,
}

impl Execution {
    /// For cases that have been put after so many other lines.
    pub fn shift_by(&mut self, lines: usize) {
        self.findings
            .findings
            .iter_mut()
            .flat_map(|finding| &mut finding.positions)
            .for_each(|position| *position += lines);
    }
}

/// Hands on a file's distinct cases a chunk at a time, each with the position of its line.
fn in_chunks(cases: &Path, mut take: impl FnMut(&[(usize, Line<'_>)]) -> Result<()>) -> Result<()> {
    let (mut reader, mut seen, hasher) =
        (Reader::open(cases)?.enumerate().peekable(), HashSet::new(), RandomState::new());
    while reader.peek().is_some() {
        let mut lines = reader.by_ref().take(CHUNK).map(|(at, read)| Ok((at, read?.0))).collect::<Result<Vec<_>>>()?;
        lines.retain(|(_, line)| seen.insert(hasher.hash_one(&line.case)));
        take(&lines)?;
    }
    Ok(())
}

fn digest_of(position: usize, member: usize, outcome: &Outcome) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one((position, member, outcome))
}

/// Stands for what the cases do on those subjects that are other programs.
pub fn digest(sessions: &mut Sessions, cases: &Path) -> Result<u64> {
    let mut digest = 0;
    for member in sessions.external_subjects() {
        in_chunks(cases, |lines| {
            let outcomes = sessions.run(member, &Vec::from_iter(lines.iter().map(|(_, line)| line.case.as_ref())))?;
            lines.iter().zip(&outcomes).for_each(|((at, _), outcome)| digest ^= digest_of(*at, member, outcome));
            Ok(())
        })?;
        sessions.restart(member);
    }
    Ok(digest)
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
    let (mut has_patched, mut positions, mut digest, external) = (false, Vec::new(), 0, sessions.external_subjects());
    in_chunks(cases, |lines| {
        lines.iter().for_each(|(_, line)| *cases_by_source.entry(line.source).or_default() += 1);
        if pipeline.executes {
            let chunk: Vec<&Case> = lines.iter().map(|(_, line)| line.case.as_ref()).collect();
            has_patched |= chunk.iter().any(|case| case.patch().is_some());
            let rows = sessions
                .run_for_vote(latitude, &chunk, has_idle_core())
                .with_context(|| format!("cannot run the cases of {}", builtin.name))?;
            rows.iter().for_each(|row| records.iter_mut().zip(row).for_each(|(record, outcome)| record.add(outcome)));
            for (&(position, _), row) in lines.iter().zip(&rows) {
                positions.push(position);
                external.iter().for_each(|&member| digest ^= digest_of(position, member, &row[member]));
            }
            collector.add(&chunk, &rows, sessions)?;
        }
        Ok(())
    })?;
    // An engine gives up its fast paths for good once a standard prototype has been patched.
    let is_patched_engine =
        |member: &usize| has_patched && members[*member].is_subject && !members[*member].is_polyfill();
    (0..members.len()).filter(is_patched_engine).for_each(|member| sessions.restart(member));
    let mut findings = collector.finish(sessions)?;
    findings.findings.iter_mut().flat_map(|finding| &mut finding.positions).for_each(|at| *at = positions[*at]);
    Ok(Execution { cases_by_source, records, findings, digest })
}
