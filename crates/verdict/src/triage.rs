//! Turns thousands of dissenting cases into a short list of findings.
//!
//! Cases are taken from the plainest up. One whose oddities include the cause of a finding with the same symptom is
//! counted towards it. Any other is reduced, and then either turns out to have a known cause or opens a finding.

use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use polyjury_case::{Builtin, Case, Outcome};

use crate::cause::{Cause, Norms, culprits};
use crate::confirm::confirm;
use crate::dissent::{Dissent, Symptom};
use crate::finding::Hearing;
use crate::reduce::{Reduced, reduce};
use crate::{Finding, Kind, Lab, Member, Verdict, vote};

/// Limits for one implementation on one built-in. Cases past them are counted as unexamined.
const MOST_PILES: usize = 3000;
const MOST_REDUCTIONS: usize = 120;
const MOST_REDUCTIONS_OF_OTHERS: usize = 12;
/// Each trial of a hang or a crash costs a time limit or a process.
const MOST_SLOW_REDUCTIONS: usize = 2;
const MOST_SLOW_TRIALS: usize = 24;
const MOST_CONFIRMATIONS: usize = 3;

/// Dissenting cases that look alike before reduction, with the smallest of them.
struct Pile {
    case: Case,
    dissent: Dissent,
    count: usize,
}

/// Votes on cases as they stream past, and keeps a bounded sample of the dissent.
pub struct Collector<'a> {
    builtin: &'a Builtin,
    members: &'a [Member],
    ignored: &'a [Kind],
    norms: Norms,
    piles: Vec<BTreeMap<(Verdict, usize, Cause, Symptom), Pile>>,
    unexamined: Vec<usize>,
    /// For each member: the cases on which its outcome was compared with another's.
    pub compared: Vec<usize>,
}

#[derive(Default)]
pub struct Findings {
    pub findings: Vec<Finding>,
    /// For each member: dissenting cases whose reproducer did not show the disagreement.
    pub unconfirmed: Vec<usize>,
    pub unexamined: Vec<usize>,
}

/// Reduced cases with one cause.
struct Group {
    cause: Cause,
    verdict: Verdict,
    witnesses: Vec<(Symptom, Reduced)>,
    count: usize,
}

impl<'a> Collector<'a> {
    pub fn new(builtin: &'a Builtin, members: &'a [Member], ignored: &'a [Kind]) -> Collector<'a> {
        let piles = members.iter().map(|_| BTreeMap::new()).collect();
        Collector {
            builtin,
            members,
            ignored,
            norms: Norms::of(builtin),
            piles,
            unexamined: vec![0; members.len()],
            compared: vec![0; members.len()],
        }
    }

    /// `outcomes` has one entry for each member.
    pub fn add(&mut self, case: &Case, outcomes: &[Outcome]) {
        let answers =
            |outcome: &Outcome| matches!(outcome, Outcome::Finished(_) | Outcome::Timeout | Outcome::Crash(_));
        for (member, outcome) in outcomes.iter().enumerate().filter(|(_, outcome)| answers(outcome)) {
            let has_peer = outcomes.iter().enumerate().any(|(other, outcome)| other != member && outcome.is_finished());
            self.compared[member] += usize::from(has_peer || matches!(outcome, Outcome::Crash(_)));
        }
        let mut given = outcomes.iter().filter(|outcome| answers(outcome));
        if given.next().is_none_or(|first| first.is_finished() && given.all(|other| other == first)) {
            return;
        }
        let tally = vote(self.builtin, case, self.members, outcomes);
        for member in 0..self.members.len() {
            let Some(dissent) = Dissent::of(self.builtin, case, self.members, outcomes, tally.as_ref(), member) else {
                continue;
            };
            if self.ignored.contains(&dissent.symptom.kind) {
                continue;
            }
            let suspects = Cause::suspects(case, &self.norms.oddities(case));
            let (key, piles) = ((dissent.verdict, suspects.len(), suspects, dissent.symptom), &mut self.piles[member]);
            let pile = piles.entry(key).or_insert_with(|| Pile { case: case.clone(), dissent, count: 0 });
            pile.count += 1;
            if case.size() < pile.case.size() {
                (pile.case, pile.dissent) = (case.clone(), dissent);
            }
            if piles.len() > MOST_PILES {
                self.unexamined[member] += piles.pop_last().map_or(0, |(_, pile)| pile.count);
            }
        }
    }

    pub fn finish(mut self, lab: &mut dyn Lab) -> Result<Findings> {
        let mut all = Findings { unconfirmed: vec![0; self.members.len()], ..Findings::default() };
        for (member, piles) in std::mem::take(&mut self.piles).into_iter().enumerate() {
            let mut triage = Triage { collector: &self, lab, member, known: HashMap::new() };
            let (groups, unexamined) = triage.group(piles)?;
            for group in groups {
                let count = group.count;
                match triage.conclude(group)? {
                    Some(finding) if all.findings.iter().all(|other| other.id != finding.id) => {
                        all.findings.push(finding)
                    }
                    Some(_) => {}
                    None => all.unconfirmed[member] += count,
                }
            }
            all.unexamined.push(self.unexamined[member] + unexamined);
        }
        Ok(all)
    }
}

struct Triage<'t, 'a> {
    collector: &'t Collector<'a>,
    lab: &'t mut dyn Lab,
    member: usize,
    /// Reductions pass through the same small cases again and again.
    known: HashMap<(usize, Case), Option<Symptom>>,
}

impl Triage<'_, '_> {
    fn group(&mut self, piles: BTreeMap<(Verdict, usize, Cause, Symptom), Pile>) -> Result<(Vec<Group>, usize)> {
        let mut groups: Vec<Group> = Vec::new();
        let mut reductions =
            if self.collector.members[self.member].is_subject { MOST_REDUCTIONS } else { MOST_REDUCTIONS_OF_OTHERS };
        let (mut slow_reductions, mut unexamined) = (MOST_SLOW_REDUCTIONS, 0);
        for ((verdict, _, suspects, symptom), pile) in piles {
            let is_slow = matches!(symptom.kind, Kind::Hang | Kind::Crash);
            let shows = |group: &Group| {
                group.cause.is_among(&suspects)
                    && ((symptom.kind == Kind::Hang && !group.cause.is_vague())
                        || group.witnesses.iter().any(|(seen, _)| *seen == symptom))
            };
            // A vague cause is among the oddities of almost any case, so it would hide other bugs.
            let likeliest = groups
                .iter_mut()
                .filter(|group| shows(group))
                .max_by_key(|group| (!group.cause.is_vague(), group.cause.len()));
            let is_exhausted = reductions == 0 || (is_slow && slow_reductions == 0);
            match likeliest {
                Some(group)
                    if is_exhausted
                        || is_slow
                        || !group.cause.is_vague()
                        || suspects.is_vague()
                        || group.witnesses.len() > 12 =>
                {
                    group.count += pile.count;
                    continue;
                }
                _ if is_exhausted => {
                    unexamined += pile.count;
                    continue;
                }
                _ => reductions -= 1,
            }
            let Some((symptom, reduced)) = self.witness(&pile, verdict)? else { continue };
            slow_reductions -= usize::from(matches!(symptom.kind, Kind::Hang | Kind::Crash));
            let cause = Cause::of(&reduced.case, &self.collector.norms.oddities(&reduced.case), symptom);
            let mut new = Group { cause, verdict, witnesses: vec![(symptom, reduced)], count: pile.count };
            if let Some(group) = groups.iter_mut().find(|group| group.cause.explains(&new.cause)) {
                group.count += new.count;
                group.witnesses.extend(new.witnesses.into_iter().filter(|_| group.verdict == verdict));
                continue;
            }
            for absorbed in groups
                .extract_if(.., |group| group.verdict == verdict && new.cause.explains(&group.cause))
                .collect::<Vec<_>>()
            {
                new.count += absorbed.count;
                new.witnesses.extend(absorbed.witnesses);
            }
            groups.push(new);
        }
        Ok((groups, unexamined))
    }

    /// The pile's case, reduced. `None` for a hang on a case that may rightly take long.
    fn witness(&mut self, pile: &Pile, verdict: Verdict) -> Result<Option<(Symptom, Reduced)>> {
        let (mut case, mut symptom) = (pile.case.clone(), pile.dissent.symptom);
        let reference = pile.dissent.reference.unwrap_or(self.member);
        if symptom.kind == Kind::Hang {
            if self.lab.are_light(&[&case])? != [true] {
                return Ok(None);
            }
            // A reproducer that throws is more use than one that hangs.
            let variants = case.tripwires();
            let symptoms = self.symptoms(reference, &variants.iter().collect::<Vec<_>>())?;
            let finishing = variants
                .into_iter()
                .zip(symptoms)
                .find_map(|(variant, seen)| Some((variant, seen.filter(|seen| seen.kind != Kind::Hang)?)));
            (case, symptom) = finishing.unwrap_or((case, symptom));
        }
        let norms = &self.collector.norms;
        let mut trials = if matches!(symptom.kind, Kind::Hang | Kind::Crash) { MOST_SLOW_TRIALS } else { usize::MAX };
        let reduced = reduce(norms, case.clone(), |cases| {
            let allowed = &cases[..cases.len().min(trials)];
            let symptoms = self.symptoms(reference, allowed)?;
            trials = trials.saturating_sub(symptoms.iter().filter(|&&seen| seen == Some(symptom)).count());
            Ok(symptoms.into_iter().map(|seen| seen == Some(symptom)).collect())
        })?;
        // Two implementations were enough to reduce with. If the others see the result differently, all are asked.
        let holds = |dissent: Option<Dissent>| {
            dissent.is_some_and(|dissent| (dissent.verdict, dissent.symptom) == (verdict, symptom))
        };
        if trials < MOST_SLOW_TRIALS || holds(self.hear(&[&reduced.case])?.remove(0).1) {
            return Ok(Some((symptom, reduced)));
        }
        let reduced = reduce(norms, case, |cases| {
            let symptoms = self.symptoms(reference, cases)?;
            let each = cases
                .iter()
                .zip(symptoms)
                .map(|(case, seen)| Ok(seen == Some(symptom) && holds(self.hear(&[case])?.remove(0).1)));
            each.collect()
        })?;
        Ok(Some((symptom, reduced)))
    }

    /// How the member departs from one other member on each case.
    fn symptoms(&mut self, reference: usize, cases: &[&Case]) -> Result<Vec<Option<Symptom>>> {
        let key = |case: &Case| (reference, case.clone());
        let (large, mut fresh): (Vec<&Case>, Vec<&Case>) =
            cases.iter().filter(|case| !self.known.contains_key(&key(case))).partition(|case| case.may_loop_long());
        fresh.extend(
            large.iter().zip(self.lab.are_light(&large)?).filter(|&(_, is_light)| is_light).map(|(case, _)| *case),
        );
        let (expected, actual) = (self.lab.run(reference, &fresh)?, self.lab.run(self.member, &fresh)?);
        self.known.extend(large.iter().map(|case| (key(case), None)));
        for ((case, expected), actual) in fresh.iter().zip(&expected).zip(&actual) {
            self.known.insert(key(case), Symptom::between(self.collector.builtin, case, expected, actual));
        }
        Ok(cases.iter().map(|case| self.known.get(&key(case)).copied().flatten()).collect())
    }

    /// Runs cases on every member and votes.
    fn hear(&mut self, cases: &[&Case]) -> Result<Vec<(Vec<Outcome>, Option<Dissent>)>> {
        let Collector { builtin, members, .. } = *self.collector;
        let columns = (0..members.len()).map(|member| self.lab.run(member, cases)).collect::<Result<Vec<_>>>()?;
        let row = |(index, case): (usize, &&Case)| {
            let outcomes: Vec<Outcome> = columns.iter().map(|column| column[index].clone()).collect();
            let dissent = Dissent::of(
                builtin,
                case,
                members,
                &outcomes,
                vote(builtin, case, members, &outcomes).as_ref(),
                self.member,
            );
            (outcomes, dissent)
        };
        Ok(cases.iter().enumerate().map(row).collect())
    }

    /// The group's finding, from its most telling witness that can be confirmed.
    fn conclude(&mut self, mut group: Group) -> Result<Option<Finding>> {
        let Collector { builtin, members, ref norms, .. } = *self.collector;
        group.witnesses.sort_by_cached_key(|(symptom, reduced)| {
            let oddities = norms.oddities(&reduced.case);
            (
                Cause::of(&reduced.case, &oddities, *symptom) != group.cause,
                symptom.kind,
                oddities.len(),
                reduced.case.size(),
            )
        });
        group.witnesses.dedup_by(|a, b| a.1.case == b.1.case);
        for (_, Reduced { case, neighbours }) in group.witnesses.into_iter().take(MOST_CONFIRMATIONS) {
            let (outcomes, Some(dissent)) = self.hear(&[&case])?.remove(0) else { continue };
            let hearing = Hearing { builtin, case: &case, outcomes: &outcomes, member: self.member, dissent };
            if let Some(check) = confirm(&hearing, members, self.lab)? {
                let passes = |neighbour: &Case| {
                    dissent
                        .reference
                        .is_some_and(|reference| self.known.get(&(reference, neighbour.clone())) == Some(&None))
                };
                return Ok(Some(Finding {
                    cases: group.count,
                    culprits: culprits(&norms.oddities(&case)).map(|oddity| oddity.slot.clone()).collect(),
                    neighbours: neighbours
                        .into_iter()
                        .filter(|neighbour| passes(neighbour) && !neighbour.may_loop_long())
                        .collect(),
                    ..hearing.finding(members, &group.cause, check)
                }));
            }
        }
        Ok(None)
    }
}
