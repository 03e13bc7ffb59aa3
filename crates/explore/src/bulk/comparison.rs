//! Runs calls in blocks on the reference and on every subject, and holds on to the plainest that show each difference.

use std::collections::BTreeMap;

use anyhow::Result;
use polyjury_case::{Case, Outcome, print};
use polyjury_executor::Mode;
use rustc_hash::FxHashSet;

use super::symptom::Symptom;
use crate::search::Search;

/// Large enough that a request costs little beside its calls, and small enough to stay far within every time limit.
const BLOCK: usize = 256;
/// A call that is not [simple](Case::is_simple) takes about so many times as long as one that is.
const WORK_OF_CASE: usize = 5;
/// A block in which one call hangs is halved until that call is found. Each try costs a time limit, so after this many
/// the source ends.
const MOST_FAILED_BLOCKS: usize = 24;
/// For one symptom in one part of the work: how many differences are looked at, and how many of those can be kept.
const MOST_LOOKED_AT: usize = 200;
const MOST_PER_SYMPTOM: usize = 3;

#[derive(Default)]
struct Differences {
    looked_at: usize,
    /// Each with the length of its text, the shortest first.
    plainest: Vec<(usize, Case)>,
}

pub struct Comparison<'a, 'b> {
    search: &'a mut Search<'b>,
    /// The calls that wait for their block to fill: the others, and the simple ones.
    blocks: [Vec<Case>; 2],
    seen: FxHashSet<u64>,
    work: usize,
    failed_blocks: usize,
    /// Counts the parts of the work: the random draws, each domain and each zone. A second bug with the symptom of a first
    /// mostly has its own part.
    part: usize,
    /// By symptom and by part.
    differences: BTreeMap<(Symptom, usize), Differences>,
}

impl<'a, 'b> Comparison<'a, 'b> {
    pub fn new(search: &'a mut Search<'b>) -> Comparison<'a, 'b> {
        let (blocks, seen, differences) = Default::default();
        Comparison { search, blocks, seen, work: 0, failed_blocks: 0, part: 0, differences }
    }

    /// How much has been added, in simple calls.
    pub fn work(&self) -> usize {
        self.work
    }

    pub fn uncompared(&self) -> usize {
        self.search.bulk.uncompared
    }

    pub fn is_over(&self) -> bool {
        self.search.implementation_count() < 2 || self.failed_blocks >= MOST_FAILED_BLOCKS || self.search.is_late()
    }

    /// A call that has been added before is left out.
    pub fn add(&mut self, call: Case) -> Result<()> {
        let is_simple = call.is_simple();
        self.work += if is_simple { 1 } else { WORK_OF_CASE };
        if !self.seen.insert(call.fingerprint()) || (!is_simple && call.validate().is_err()) {
            return Ok(());
        }
        let block = &mut self.blocks[usize::from(is_simple)];
        block.push(call);
        let full = if block.len() == BLOCK { std::mem::take(block) } else { Vec::new() };
        self.compare(&full)
    }

    /// Compares the calls that are still waiting.
    pub fn end_part(&mut self) -> Result<()> {
        std::mem::take(&mut self.blocks).iter().try_for_each(|block| self.compare(block))?;
        self.part += 1;
        Ok(())
    }

    fn compare(&mut self, block: &[Case]) -> Result<()> {
        let Some(first) = block.first() else { return Ok(()) };
        if self.is_over() || !self.search.observer.may_run(first.fingerprint() ^ block.len() as u64) {
            self.search.bulk.uncompared += block.len();
            return Ok(());
        }
        let (calls, mut columns) = (Vec::from_iter(block), Vec::new());
        for executor in self.search.implementations() {
            columns.push(executor.run(&calls, Mode::Bulk)?);
        }
        let has_failed = |runs: &Vec<polyjury_executor::Run>| runs.iter().all(|run| run.outcome == Outcome::Unasked);
        if columns.iter().any(has_failed) {
            self.failed_blocks += 1;
            if block.len() > 1 {
                let (one, other) = block.split_at(block.len() / 2);
                return self.compare(one).and_then(|()| self.compare(other));
            }
            // The call that stops the block is worth a case as one that hangs is.
            columns.iter_mut().filter(|runs| has_failed(runs)).for_each(|runs| runs[0].outcome = Outcome::Timeout);
        }
        let mut outcomes = Vec::with_capacity(columns.len());
        for (row, call) in block.iter().enumerate() {
            outcomes.clear();
            outcomes.extend(columns.iter().map(|runs| &runs[row].outcome));
            self.judge(call, &outcomes);
        }
        Ok(())
    }

    fn judge(&mut self, call: &Case, outcomes: &[&Outcome]) {
        let bulk = &mut self.search.bulk;
        *(if outcomes.iter().all(|outcome| outcome.is_finished()) {
            &mut bulk.compared
        } else {
            &mut bulk.uncompared
        }) += 1;
        if !outcomes[0].is_finished() || outcomes.iter().all(|outcome| *outcome == outcomes[0]) {
            return;
        }
        let differs = |(outcome, own): (&&Outcome, &Option<_>)| {
            own.is_some() && !(self.search.is_allowed)(call, outcomes[0], outcome)
        };
        let key = (Symptom::of(call, outcomes), self.part);
        let known = self.differences.get(&key);
        if known.is_some_and(|known| known.looked_at >= MOST_LOOKED_AT)
            || !outcomes[1..].iter().zip(&key.0.ways).any(differs)
        {
            return;
        }
        let Differences { looked_at, plainest } = self.differences.entry(key).or_default();
        *looked_at += 1;
        plainest.push((print::call(self.search.builtin, call).len(), call.clone()));
        plainest.sort_by_key(|&(length, _)| length);
        plainest.truncate(MOST_PER_SYMPTOM);
    }

    /// The calls that are to become cases. Each symptom gets one before any gets a second, and each encoding, calendar
    /// and part of the work likewise. In a gate, those on which the two versions go wrong differently come first.
    pub fn finish(self, whole_domains: Vec<String>, most: usize) -> Vec<Case> {
        let known = &mut self.search.bulk.whole_domains;
        known.extend(Vec::from_iter(whole_domains.into_iter().filter(|domain| !known.contains(domain))));
        let (mut ranked, mut parts, mut symptoms) = (Vec::new(), BTreeMap::new(), BTreeMap::new());
        let mut differences = Vec::from_iter(self.differences);
        differences.sort_by_key(|(_, own)| own.plainest[0].0);
        for ((symptom, _), Differences { plainest, .. }) in differences {
            let (is_shared, tables) = (symptom.ways.iter().all(|own| *own == symptom.ways[0]), symptom.tables);
            let earlier_parts: usize = *parts.entry(symptom).and_modify(|count| *count += 1).or_default();
            let earlier_symptoms: usize =
                *symptoms.entry(tables).and_modify(|count| *count += usize::from(earlier_parts == 0)).or_default();
            let rank = |(rank, (length, call))| ((rank, earlier_parts, is_shared, earlier_symptoms, length), call);
            ranked.extend(plainest.into_iter().enumerate().map(rank));
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        ranked.into_iter().take(most).map(|(_, call)| call).collect()
    }
}
