//! The execution stage: a file of cases streams past every implementation and into the vote.

use std::collections::{BTreeMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::Path;

use anyhow::{Context, Result};
use polyjury_case::{Builtin, Case, Outcome, Source};
use polyjury_executor::Executor;
use polyjury_verdict::latitude::Latitude;
use polyjury_verdict::{Collector, Findings, Jury, Rules};

use super::Pipeline;
use crate::suite::{Line, Reader};

const CHUNK: usize = 2048;

#[derive(Clone, Default)]
pub struct Record {
    pub failed: usize,
    pub exceptions: BTreeMap<String, usize>,
}

pub struct Judged {
    /// The source of each distinct case, by the position of its line.
    pub sources: Vec<(usize, Source)>,
    /// For each member.
    pub records: Vec<Record>,
    /// Their positions are those of lines in the file.
    pub findings: Findings,
    /// As [`digest`] gives it.
    pub digest: u64,
}

impl Judged {
    pub fn cases_by_source(&self) -> BTreeMap<Source, usize> {
        let mut counts = BTreeMap::new();
        self.sources.iter().for_each(|&(_, source)| *counts.entry(source).or_default() += 1);
        counts
    }

    /// The source of a finding's first case.
    pub fn source_of(&self, finding: &polyjury_verdict::Finding) -> Option<Source> {
        let first = finding.positions.iter().min()?;
        Some(self.sources[self.sources.binary_search_by_key(first, |&(position, _)| position).ok()?].1)
    }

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
    let (mut reader, mut seen) = (Reader::open(cases)?.enumerate().peekable(), HashSet::new());
    while reader.peek().is_some() {
        let mut lines = reader.by_ref().take(CHUNK).map(|(at, read)| Ok((at, read?.0))).collect::<Result<Vec<_>>>()?;
        lines.retain(|(_, line)| seen.insert(line.case.fingerprint()));
        take(&lines)?;
    }
    Ok(())
}

fn digest_of(position: usize, member: usize, outcome: &Outcome) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one((position, member, outcome))
}

fn engine_subjects(jury: &Jury) -> impl Iterator<Item = usize> {
    (0..jury.members.len()).filter(|&at| jury.members[at].is_subject && !jury.members[at].is_polyfill())
}

/// The subjects that are programs of their own, which can be rebuilt unseen.
fn external_subjects(jury: &Jury) -> Vec<usize> {
    engine_subjects(jury).filter(|&at| !jury.members[at].capabilities.is_embedded).collect()
}

/// Stands for what the cases do on the external subjects.
pub fn digest(jury: &mut Jury, cases: &Path) -> Result<u64> {
    let mut digest = 0;
    for member in external_subjects(jury) {
        let seat = &mut jury.seats[member];
        in_chunks(cases, |lines| {
            let outcomes = seat.executor.outcomes(&Vec::from_iter(lines.iter().map(|(_, line)| line.case.as_ref())))?;
            lines.iter().zip(&outcomes).for_each(|((at, _), outcome)| digest ^= digest_of(*at, member, outcome));
            Ok(())
        })?;
        seat.restart()?;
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

pub fn execute(pipeline: &Pipeline<'_>, builtin: &Builtin, jury: &mut Jury, cases: &Path) -> Result<Judged> {
    let (members, latitude) = (jury.members.clone(), Latitude::of(builtin).with_ulps(pipeline.ulps));
    let mut collector = Collector::new(Rules { latitude, members: &members, ignored: pipeline.ignore });
    let (mut sources, mut records) = (Vec::new(), vec![Record::default(); members.len()]);
    let (mut has_patched, mut digest, external) = (false, 0, external_subjects(jury));
    in_chunks(cases, |lines| {
        sources.extend(lines.iter().map(|(position, line)| (*position, line.source)));
        if pipeline.executes {
            let chunk: Vec<&Case> = lines.iter().map(|(_, line)| line.case.as_ref()).collect();
            has_patched |= chunk.iter().any(|case| case.patch().is_some());
            let rows =
                jury.poll(latitude, &chunk).with_context(|| format!("cannot run the cases of {}", builtin.name))?;
            rows.iter().for_each(|row| records.iter_mut().zip(row).for_each(|(record, outcome)| record.add(outcome)));
            for (&(position, _), row) in lines.iter().zip(&rows) {
                external.iter().for_each(|&member| digest ^= digest_of(position, member, &row[member]));
            }
            collector.add(&chunk, &rows, jury)?;
        }
        Ok(())
    })?;
    // An engine gives up its fast paths for good once a standard prototype has been patched.
    for member in Vec::from_iter(engine_subjects(jury).filter(|_| has_patched)) {
        jury.seats[member].restart()?;
    }
    let mut findings = collector.finish(jury)?;
    findings.findings.iter_mut().flat_map(|finding| &mut finding.positions).for_each(|at| *at = sources[*at].0);
    Ok(Judged { sources, records, findings, digest })
}
