//! Makes findings of a group.
//!
//! A confirmed fault speaks for its whole group. A doubt does not: the second opinion demotes only cases that it was
//! asked about, and a bucket whose group has no reproducer gets the chance of one of its own.

use anyhow::Result;
use polyjury_case::Case;

use super::Triage;
use super::group::Group;
use super::shrink::Example;
use crate::bucket::Bucket;
use crate::cause::Cause;
use crate::confirm::{Proof, confirm, unproven};
use crate::departure::Symptom;
use crate::disagreement::Disagreement;
use crate::way::Way;
use crate::{Doubt, Finding, Footprint, Ignored, Kind, Verdict, second_opinion};

/// Each examination starts several processes. These bound them for a group, a member, and one careful reduction.
const MOST_CONFIRMATIONS: usize = 3;
pub const MOST_SECOND_TRIES: usize = 24;
const MOST_CAREFUL_STEPS: usize = 24;
/// A search of the earlier cases takes dozens of processes. Once this many have found nothing, the member's unsteadiness
/// has another cause, such as its compiler.
const MOST_FRUITLESS_HISTORIES: usize = 2;

/// Lower is better. A short call that shows an effect is easier to act on than a long one that turns it into a value.
fn rank(kind: Kind, call: &str) -> usize {
    call.len() + if kind < Kind::Hang { 0 } else { 40 } + kind as usize * 4
}

impl Triage<'_> {
    pub(super) fn conclude(&mut self, mut group: Group) -> Result<()> {
        group.examples.sort_by_cached_key(|Example { symptom, reduced, reach, .. }| {
            let call = polyjury_case::print::call(self.rules.latitude.builtin, &reduced.case);
            (*reach, rank(symptom.kind, &call), call)
        });
        group.examples.dedup_by(|a, b| a.reduced.case == b.reduced.case);
        let (mut confirmed, mut doubted) = (None, None);
        // An example that the user ignores cannot speak for one that they do not.
        let is_ignored = |example: &Example| self.rules.ignored.contains(&Ignored::Reach(example.reach));
        if !group.examples.iter().all(is_ignored) {
            group.examples.retain(|example| !is_ignored(example));
        }
        for Example { reduced, .. } in group.examples.drain(..).take(MOST_CONFIRMATIONS) {
            let Some((disagreement, proof)) = self.examine(&reduced.case)? else { continue };
            let mut finding = self.finding(&disagreement, &group.cause, proof);
            if finding.doubt.is_some() && group.verdict != Verdict::Review {
                doubted.get_or_insert(finding);
                continue;
            }
            finding.neighbours = self.passing(disagreement.reference(), reduced.neighbours)?;
            finding.is_inherited = self.is_inherited(&disagreement, finding.reach)?;
            // An example that would not fail the gate cannot speak for one that would.
            if !finding.is_inherited {
                confirmed = Some(finding);
                break;
            }
            confirmed.get_or_insert(finding);
        }
        if let Some(finding) = confirmed {
            let finding = self.illustrate(finding, &group)?;
            self.count(&finding, &Vec::from_iter(group.buckets.iter().flat_map(|bucket| bucket.positions.clone())));
            return Ok(());
        }
        let doubted = doubted.unwrap_or_else(|| self.doubted(&group.buckets[0], Doubt::Unsteady));
        self.take_apart(group.buckets, &doubted)
    }

    /// Votes on a case again, and proves what it can of any disagreement.
    pub(super) fn examine(&mut self, case: &Case) -> Result<Option<(Disagreement, Proof)>> {
        let is_transpiler = case.template.is_some() && self.rules.members[self.member].is_polyfill();
        if self.age.is_new() || is_transpiler {
            // Two versions have run different cases, which may have left each with another hidden count. A transpiler
            // has compiled the case together with others.
            self.seat().restart()?;
        }
        self.full_vote_on(case)?.map(|disagreement| self.prove(disagreement)).transpose()
    }

    /// Holds a disagreement to a reproducer and to the second opinion.
    fn prove(&mut self, disagreement: Disagreement) -> Result<(Disagreement, Proof)> {
        let mut proof = confirm(&disagreement, self.rules, self.jury)?;
        let is_settled = disagreement.dissent.verdict == Verdict::Fault;
        let is_worth_asking = is_settled || self.rules.members[self.member].is_subject;
        let doubt = match is_worth_asking {
            true => second_opinion::doubt(&disagreement, &proof, self.rules, self.jury)?,
            false => None,
        };
        proof.doubt = match doubt {
            Some(Doubt::Backed) => doubt,
            _ if !is_settled => Some(Doubt::Unsettled),
            _ => proof.doubt.or(doubt),
        };
        Ok((disagreement, proof))
    }

    /// Gives each bucket of a group whose example fell short a finding of its own, as far as the limits go.
    fn take_apart(&mut self, buckets: Vec<Bucket>, doubted: &Finding) -> Result<()> {
        let is_subject = self.rules.members[self.member].is_subject;
        // The faults that buckets have turned out to be, each with how its bucket goes wrong and where.
        let mut faults: Vec<(Finding, Symptom, Way, Footprint)> = Vec::new();
        for mut bucket in buckets {
            if !is_subject || bucket.verdict() == Verdict::Review {
                self.count(doubted, &bucket.positions);
                continue;
            }
            if doubted.doubt == Some(Doubt::Backed) {
                let Some(rest) = self.take_backed(bucket, doubted)? else { continue };
                bucket = rest;
            }
            let (symptom, way, footprint) = (bucket.symptom(), bucket.way(), bucket.footprint.clone());
            let goes_alike = |known: &&(Finding, Symptom, Way, Footprint)| {
                // State that is left over spoils cases in every way and place.
                let has_history = known.0.case.repeats_builtin() && known.0.kind == symptom.kind;
                has_history || ((known.1, known.2) == (symptom, way) && footprint.includes(&known.3))
            };
            if let Some((fault, ..)) = faults.iter().find(goes_alike) {
                self.count(fault, &bucket.positions);
            } else if self.second_tries > 0 {
                self.second_tries -= 1;
                faults.extend(self.try_again(bucket, doubted)?.map(|fault| (fault, symptom, way, footprint)));
            } else if doubted.doubt.is_some_and(Doubt::lacks_reproducer) {
                self.count(doubted, &bucket.positions);
            } else {
                self.leave_unexamined(&bucket);
            }
        }
        Ok(())
    }

    /// Examines a bucket as it is, and counts its cases. Returns its finding if that is a fault.
    fn try_again(&mut self, bucket: Bucket, doubted: &Finding) -> Result<Option<Finding>> {
        let may_have_history = matches!(doubted.doubt, Some(Doubt::NoReproducer | Doubt::Unsteady));
        if may_have_history
            && !bucket.symptom().kind.is_slow()
            && let Some(fault) = self.history_of(&bucket)?
        {
            self.count(&fault, &bucket.positions);
            return Ok(Some(fault));
        }
        let (disagreement, proof) = match self.examine(&bucket.example.case)? {
            Some(examined) => examined,
            // What a used process no longer does, a script in a new one still may. Whether that is new is unknown.
            None if self.age.is_new() => {
                (bucket.example.clone(), unproven(&bucket.example, self.rules, Doubt::Unsteady))
            }
            None => {
                let (disagreement, proof) = self.prove(bucket.example.clone())?;
                (disagreement, Proof { doubt: proof.doubt.map(|_| Doubt::Unsteady), ..proof })
            }
        };
        if proof.doubt.is_none() {
            let fault = self.reduce_carefully(disagreement, proof)?;
            self.count(&fault, &bucket.positions);
            return Ok(Some(fault));
        }
        let own = self.finding(&disagreement, &self.cause_of(&disagreement), proof);
        let finding = if own.doubt == doubted.doubt { doubted } else { &own };
        if finding.doubt != Some(Doubt::Backed) {
            self.count(finding, &bucket.positions);
        } else if let Some(rest) = self.take_backed(bucket, finding)? {
            self.leave_unexamined(&rest);
        }
        Ok(None)
    }

    /// State that is left over spoils cases of every sort, so one such fault stands for all that pass alone.
    fn history_of(&mut self, bucket: &Bucket) -> Result<Option<Finding>> {
        let has_history = |finding: &&Finding| finding.doubt.is_none() && finding.case.repeats_builtin();
        match self.findings.iter().find(has_history).cloned() {
            Some(known) if !self.shows_after(&[], &bucket.example)? => Ok(Some(known)),
            _ if self.fruitless_histories == MOST_FRUITLESS_HISTORIES => Ok(None),
            _ => self
                .explain_by_history(bucket)
                .inspect(|found| self.fruitless_histories += usize::from(found.is_none())),
        }
    }

    /// Counts the cases that the second opinion backs towards the finding, and returns the rest of the bucket.
    fn take_backed(&mut self, bucket: Bucket, backed: &Finding) -> Result<Option<Bucket>> {
        let cases: Vec<&Case> = std::iter::once(&bucket.example.case).chain(&bucket.others).collect();
        let opinions =
            second_opinion::backs_each(&cases, [bucket.example.reference(), self.member], self.rules, self.jury)?;
        let (asked, unasked) = bucket.positions.split_at(cases.len());
        let all = cases.into_iter().cloned().zip(asked.iter().copied()).zip(opinions);
        let (taken, mut rest): (Vec<_>, Vec<_>) = all.partition(|&(_, is_backed)| is_backed);
        self.count(backed, &Vec::from_iter(taken.into_iter().map(|((_, position), _)| position)));
        if rest.is_empty() && unasked.is_empty() {
            return Ok(None);
        }
        rest.sort_by_cached_key(|((case, _), _)| case.size());
        let (rest, mut positions): (Vec<Case>, Vec<usize>) = rest.into_iter().map(|(placed, _)| placed).unzip();
        positions.extend(unasked);
        let mut rest = rest.into_iter();
        let example = rest.next().map(|smallest| self.vote_on(&smallest)).transpose()?.flatten();
        Ok(Some(Bucket { example: example.unwrap_or(bucket.example), others: rest.collect(), positions, ..bucket }))
    }

    /// Reduces a confirmed fault through steps that are each confirmed too.
    fn reduce_carefully(&mut self, disagreement: Disagreement, proof: Proof) -> Result<Finding> {
        let (case, reference) = (disagreement.case.clone(), disagreement.reference());
        let symptom = disagreement.dissent.departure.symptom;
        let (mut best, mut steps) = ((disagreement, proof), 0);
        let reduced = self.reduce_while(case, reference, symptom, |triage, case| {
            steps += 1;
            if steps > MOST_CAREFUL_STEPS {
                return Ok(None);
            }
            let fault = triage.examine(case)?.filter(|(_, proof)| proof.doubt.is_none());
            Ok(Some(fault.map(|fault| best = fault).is_some()))
        })?;
        let (disagreement, proof) = best;
        let mut finding = self.finding(&disagreement, &self.cause_of(&disagreement), proof);
        finding.neighbours = self.passing(reference, reduced.neighbours)?;
        finding.is_inherited = self.is_inherited(&disagreement, finding.reach)?;
        Ok(finding)
    }

    pub(super) fn leave_unexamined(&mut self, bucket: &Bucket) {
        self.count(&self.doubted(bucket, Doubt::Unexamined), &bucket.positions);
    }

    pub(super) fn cause_of(&self, disagreement: &Disagreement) -> Cause {
        Cause::of(&disagreement.case, &self.norms.oddities(&disagreement.case), &disagreement.dissent.departure)
    }

    /// A finding for review that shows a bucket's case as the harness first saw it.
    fn doubted(&self, bucket: &Bucket, doubt: Doubt) -> Finding {
        self.finding(&bucket.example, &self.cause_of(&bucket.example), unproven(&bucket.example, self.rules, doubt))
    }

    pub(super) fn finding(&self, disagreement: &Disagreement, cause: &Cause, proof: Proof) -> Finding {
        let oddities = self.norms.oddities(&disagreement.case);
        Finding::new(disagreement, self.rules, (cause, &oddities), proof, self.age)
    }

    /// Counts cases towards a finding, or towards an earlier one that is the same.
    fn count(&mut self, finding: &Finding, positions: &[usize]) {
        // With these doubts the inputs say nothing of the cause, so one case stands for all.
        let is_causeless = matches!(finding.doubt, Some(Doubt::Unexamined | Doubt::Unsteady | Doubt::InputsDiffer));
        let is_same = |known: &&mut Finding| {
            let reads_alike = known.case == finding.case || (known.kind, &known.call) == (finding.kind, &finding.call);
            // Two faults with one cause are in different groups for a reason. A doubt is not worth telling twice.
            let has_same_doubt = finding.doubt.is_some() && known.id == finding.id;
            known.doubt == finding.doubt && (is_causeless || reads_alike || has_same_doubt)
        };
        match self.findings.iter_mut().find(is_same) {
            Some(known) => known.positions.extend(positions),
            None if positions.is_empty() => {}
            None => self.findings.push(Finding { positions: positions.to_vec(), ..finding.clone() }),
        }
    }
}
