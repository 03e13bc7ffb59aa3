//! Turns one implementation's dissent into a short list of findings.
//!
//! Piles are taken from the plainest up. One with several suspects, among them the cause of a group with the same
//! symptom, is counted towards that group. Any other is reduced, and then either turns out to have a known cause or opens a group.

use std::collections::HashMap;

use anyhow::Result;
use polyjury_case::{Case, Outcome};

use crate::cause::{Cause, culprits};
use crate::collector::{Collector, Pile, Piles};
use crate::confirm::{confirm, differ_when_idle};
use crate::dissent::{Departure, Dissent, Symptom};
use crate::finding::Hearing;
use crate::reduce::{Reduced, calmed, reduce};
use crate::{Finding, Kind, Lab, Verdict, vote};

/// For one implementation on one built-in. Cases past these are counted as unexamined.
const MOST_REDUCTIONS: usize = 120;
const MOST_REDUCTIONS_OF_OTHERS: usize = 8;
/// Each trial that still hangs or crashes costs a time limit or a process.
const MOST_SLOW_REDUCTIONS: usize = 2;
const MOST_SLOW_TRIALS: usize = 16;
const MOST_CONFIRMATIONS: usize = 3;
/// A cause without traits fits every pile, so it is trusted only after this many reductions have led to it.
const ENOUGH_WITNESSES: usize = 10;

struct Witness {
    cause: Cause,
    verdict: Verdict,
    symptom: Symptom,
    reduced: Reduced,
}

/// Reduced cases with one cause.
pub struct Group {
    cause: Cause,
    verdict: Verdict,
    witnesses: Vec<Witness>,
    /// The symptoms of the piles that led here.
    symptoms: Vec<Symptom>,
    pub count: usize,
}

impl Group {
    fn explains(&self, other: &Group) -> bool {
        self.cause
            .explains(&other.cause, other.witnesses.iter().all(|witness| self.symptoms.contains(&witness.symptom)))
    }

    fn absorb(&mut self, other: Group) {
        if other.verdict < self.verdict {
            self.verdict = other.verdict;
            self.witnesses.clear();
        }
        self.count += other.count;
        self.symptoms.extend(other.symptoms);
        self.witnesses.extend(other.witnesses.into_iter().filter(|_| self.verdict == other.verdict));
    }
}

pub struct Triage<'t, 'a> {
    collector: &'t Collector<'a>,
    lab: &'t mut dyn Lab,
    member: usize,
    /// Reductions pass through the same small cases again and again. By reference, then by case.
    known: HashMap<usize, HashMap<Case, Option<Departure>>>,
}

fn is_slow(symptom: Symptom) -> bool {
    matches!(symptom.kind, Kind::Hang | Kind::Crash)
}

impl<'t, 'a> Triage<'t, 'a> {
    pub fn new(collector: &'t Collector<'a>, lab: &'t mut dyn Lab, member: usize) -> Triage<'t, 'a> {
        Triage { collector, lab, member, known: HashMap::new() }
    }

    /// The groups, and the number of cases that were left unexamined.
    pub fn group(&mut self, piles: Piles) -> Result<(Vec<Group>, usize)> {
        let mut groups: Vec<Group> = Vec::new();
        let mut reductions =
            if self.collector.members[self.member].is_subject { MOST_REDUCTIONS } else { MOST_REDUCTIONS_OF_OTHERS };
        let (mut slow_reductions, mut unexamined) = (MOST_SLOW_REDUCTIONS, 0);
        for ((_, _, suspects, symptom), pile) in piles {
            let is_exhausted = reductions == 0 || (is_slow(symptom) && slow_reductions == 0);
            let accounts = |group: &Group| {
                let fits = group.symptoms.contains(&symptom) || (symptom.kind == Kind::Hang && !group.cause.is_empty());
                let is_trusted = is_slow(symptom)
                    || (suspects.len() > 1 && (!group.cause.is_empty() || group.witnesses.len() >= ENOUGH_WITNESSES));
                group.cause.is_among(&suspects, fits)
                    && ((fits && is_trusted) || (is_exhausted && (fits || !group.cause.is_empty())))
            };
            if let Some(group) = groups.iter_mut().filter(|group| accounts(group)).max_by_key(|group| group.cause.len())
            {
                group.count += pile.count;
            } else if is_exhausted {
                unexamined += pile.count;
            } else if let Some(witness) = self.witness(&pile)? {
                reductions -= 1;
                slow_reductions -= usize::from(is_slow(witness.symptom));
                let symptoms = vec![symptom, witness.symptom];
                add(
                    &mut groups,
                    Group {
                        cause: witness.cause.clone(),
                        verdict: witness.verdict,
                        symptoms,
                        witnesses: vec![witness],
                        count: pile.count,
                    },
                );
            }
        }
        Ok((groups, unexamined))
    }

    /// The case to reduce for a pile. `None` for a hang on a case that may rightly take long.
    fn starting_point(&mut self, pile: &Pile, reference: usize) -> Result<Option<(Case, Symptom)>> {
        let symptom = pile.dissent.departure.symptom;
        let variants = match symptom.kind {
            Kind::Crash => Vec::new(),
            Kind::Hang if self.lab.are_light(None, &[&pile.case])? != [true] => return Ok(None),
            // A reproducer that throws is more use than one that hangs.
            Kind::Hang => pile.case.tripwires(),
            // An effect often only makes it visible in the state that a function was called.
            _ => Vec::from_iter(calmed(&pile.case)),
        };
        let departures = self.departures(reference, &variants.iter().collect::<Vec<_>>(), false)?;
        let is_usable = |symptom: &Symptom| !is_slow(*symptom) && !self.collector.ignored.contains(&symptom.kind);
        let better = variants
            .into_iter()
            .zip(departures)
            .find_map(|(case, seen)| Some((case, Some(seen?.symptom).filter(is_usable)?)));
        Ok(Some(better.unwrap_or((pile.case.clone(), symptom))))
    }

    fn witness(&mut self, pile: &Pile) -> Result<Option<Witness>> {
        let reference = pile.dissent.reference.unwrap_or(self.member);
        let Some((case, symptom)) = self.starting_point(pile, reference)? else { return Ok(None) };
        let norms = &self.collector.norms;
        let is_same = |seen: &Option<Departure>| seen.as_ref().is_some_and(|seen| seen.symptom == symptom);
        let mut trials = if is_slow(symptom) { MOST_SLOW_TRIALS } else { usize::MAX };
        let mut reduced = reduce(norms, case.clone(), |cases| {
            let results: Vec<bool> = self
                .departures(reference, &cases[..cases.len().min(trials)], is_slow(symptom))?
                .iter()
                .map(is_same)
                .collect();
            trials -= results.iter().filter(|&&holds| holds).count();
            Ok(results)
        })?;
        // Two implementations were enough to reduce with. If that led astray, each step is checked in full.
        if !is_slow(symptom) && !self.upholds(&reduced.case, pile, symptom)? && self.upholds(&case, pile, symptom)? {
            reduced = reduce(norms, case, |cases| {
                let departures = self.departures(reference, cases, false)?;
                let mut results = Vec::new();
                for (case, seen) in cases.iter().zip(&departures) {
                    results.push(!results.contains(&true) && is_same(seen) && self.upholds(case, pile, symptom)?);
                }
                Ok(results)
            })?;
        }
        let last = self.departures(reference, &[&reduced.case], is_slow(symptom))?.remove(0);
        let cause =
            Cause::of(&reduced.case, &norms.oddities(&reduced.case), last.as_ref().unwrap_or(&pile.dissent.departure));
        // What kept the vote from being settled may have been reduced away.
        let is_settled = pile.dissent.verdict == Verdict::Fault
            || (!is_slow(symptom)
                && self.hear(&reduced.case)?.1.is_some_and(|dissent| dissent.verdict == Verdict::Fault));
        Ok(Some(Witness {
            cause,
            verdict: if is_settled { Verdict::Fault } else { Verdict::Review },
            symptom,
            reduced,
        }))
    }

    /// Whether the whole vote sees in a case what it saw in the pile, and the call is what shows it.
    fn upholds(&mut self, case: &Case, pile: &Pile, symptom: Symptom) -> Result<bool> {
        let is_alike = |seen: &Dissent| seen.verdict <= pile.dissent.verdict && seen.departure.symptom == symptom;
        let Some(dissent) = self.hear(case)?.1.filter(is_alike) else { return Ok(false) };
        Ok(!differ_when_idle(self.lab, [dissent.reference.unwrap_or(self.member), self.member], case)?)
    }

    /// How the member departs from one other member on each case. Cases that would loop for long are not run.
    fn departures(&mut self, reference: usize, cases: &[&Case], may_hang: bool) -> Result<Vec<Option<Departure>>> {
        let known = self.known.entry(reference).or_default();
        let (mut large, mut fresh): (Vec<&Case>, Vec<&Case>) =
            cases.iter().filter(|case| !known.contains_key(case)).partition(|case| case.may_loop_long());
        let is_polyfill = self.collector.members[self.member].is_polyfill();
        for screen in std::iter::once(None).chain((is_polyfill && !may_hang).then_some(Some(self.member))) {
            let mut are_light = self.lab.are_light(screen, &large)?.into_iter();
            large.retain(|_| are_light.next() == Some(true));
        }
        fresh.extend(large);
        let (expected, actual) = (self.lab.run(reference, &fresh)?, self.lab.run(self.member, &fresh)?);
        for ((&case, expected), actual) in fresh.iter().zip(&expected).zip(&actual) {
            known.insert(case.clone(), Departure::between(self.collector.builtin, case, expected, actual));
        }
        Ok(cases.iter().map(|case| known.get(case).cloned().flatten()).collect())
    }

    /// Runs a case on every member and votes.
    fn hear(&mut self, case: &Case) -> Result<(Vec<Outcome>, Option<Dissent>)> {
        let Collector { builtin, members, .. } = *self.collector;
        let outcomes = (0..members.len())
            .map(|member| Ok(self.lab.run(member, &[case])?.remove(0)))
            .collect::<Result<Vec<_>>>()?;
        let dissent = Dissent::of(
            builtin,
            case,
            members,
            &outcomes,
            vote(builtin, case, members, &outcomes).as_ref(),
            self.member,
        );
        Ok((outcomes, dissent))
    }

    /// The group's finding, from its most telling witness that can be confirmed.
    pub fn conclude(&mut self, mut group: Group) -> Result<Option<Finding>> {
        let Collector { builtin, members, ref norms, .. } = *self.collector;
        group.witnesses.sort_by_cached_key(|Witness { symptom, reduced, .. }| {
            let call = polyjury_case::print::call(builtin, &reduced.case);
            // A short call that shows an effect is easier to act on than a long one that turns it into a value.
            (call.len() + if symptom.kind < Kind::Hang { 0 } else { 40 } + symptom.kind as usize * 4, call)
        });
        group.witnesses.dedup_by(|a, b| a.reduced.case == b.reduced.case);
        for Witness { reduced: Reduced { case, neighbours }, .. } in
            group.witnesses.into_iter().take(MOST_CONFIRMATIONS)
        {
            let (outcomes, Some(dissent)) = self.hear(&case)? else { continue };
            let known = dissent.reference.and_then(|reference| self.known.get(&reference));
            let passes = |neighbour: &Case| {
                known.is_some_and(|known| known.get(neighbour) == Some(&None)) && !neighbour.may_loop_long()
            };
            let neighbours = neighbours.into_iter().filter(passes).collect();
            let hearing = Hearing { builtin, case: &case, outcomes: &outcomes, member: self.member, dissent };
            let confirmed = confirm(&hearing, members, self.lab)?;
            if let Some((check, fidelity)) = confirmed {
                let culprits = culprits(&norms.oddities(&case));
                return Ok(Some(Finding {
                    cases: group.count,
                    culprits,
                    neighbours,
                    ..hearing.finding(members, &group.cause, check, fidelity)
                }));
            }
        }
        Ok(None)
    }
}

/// Adds a group to the one that explains it, or else lets it take in those that it explains.
fn add(groups: &mut Vec<Group>, mut new: Group) {
    if let Some(group) = groups.iter_mut().find(|group| group.explains(&new)) {
        return group.absorb(new);
    }
    let explained: Vec<Group> =
        groups.extract_if(.., |group| group.verdict >= new.verdict && new.explains(group)).collect();
    explained.into_iter().for_each(|group| new.absorb(group));
    groups.push(new);
}
