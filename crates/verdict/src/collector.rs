//! Votes on cases as they stream past, and keeps a bounded sample of the dissent.

use std::collections::BTreeMap;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Outcome};

use crate::cause::{Cause, Norms};
use crate::dissent::{Dissent, Symptom};
use crate::second_opinion::consult;
use crate::triage::Triage;
use crate::{Finding, Kind, Lab, Member, SECOND_OPINION, Verdict, vote};

/// For one implementation on one built-in. Cases past it are counted as unexamined.
const MOST_PILES: usize = 3000;

/// Dissenting cases that look alike before reduction, with the smallest of them.
pub(crate) struct Pile {
    pub case: Case,
    pub dissent: Dissent,
    pub count: usize,
}

/// Ordered so that faults come first, and among them the piles with the fewest suspects.
pub(crate) type Piles = BTreeMap<(Verdict, usize, Cause, Symptom), Pile>;

pub struct Collector<'a> {
    pub(crate) builtin: &'a Builtin,
    pub(crate) members: &'a [Member],
    pub(crate) ignored: &'a [Kind],
    pub(crate) norms: Norms,
    piles: Vec<Piles>,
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

impl<'a> Collector<'a> {
    pub fn new(builtin: &'a Builtin, members: &'a [Member], ignored: &'a [Kind]) -> Collector<'a> {
        let (piles, zeros) = (members.iter().map(|_| Piles::new()).collect(), vec![0; members.len()]);
        Collector {
            builtin,
            members,
            ignored,
            norms: Norms::of(builtin),
            piles,
            unexamined: zeros.clone(),
            compared: zeros,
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
            let dissent = Dissent::of(self.builtin, case, self.members, outcomes, tally.as_ref(), member);
            if let Some(dissent) = dissent.filter(|dissent| !self.ignored.contains(&dissent.departure.symptom.kind)) {
                self.pile_up(member, case, dissent);
            }
        }
    }

    fn pile_up(&mut self, member: usize, case: &Case, dissent: Dissent) {
        let suspects = Cause::suspects(case, &self.norms.oddities(case), Some(&dissent.departure));
        let (key, piles) =
            ((dissent.verdict, suspects.len(), suspects, dissent.departure.symptom), &mut self.piles[member]);
        let pile = piles.entry(key).or_insert_with(|| Pile { case: case.clone(), dissent: dissent.clone(), count: 0 });
        pile.count += 1;
        if case.size() < pile.case.size() {
            (pile.case, pile.dissent) = (case.clone(), dissent);
        }
        if piles.len() > MOST_PILES {
            self.unexamined[member] += piles.pop_last().map_or(0, |(_, pile)| pile.count);
        }
    }

    pub fn finish(mut self, lab: &mut dyn Lab) -> Result<Findings> {
        let mut all = Findings { unconfirmed: vec![0; self.members.len()], ..Findings::default() };
        for (member, piles) in std::mem::take(&mut self.piles).into_iter().enumerate() {
            let mut triage = Triage::new(&self, lab, member);
            let (groups, unexamined) = triage.group(piles)?;
            for group in groups {
                let count = group.count;
                let Some(finding) = triage.conclude(group)? else {
                    all.unconfirmed[member] += count;
                    continue;
                };
                match all.findings.iter_mut().find(|other| other.member == member && other.case == finding.case) {
                    Some(same) => same.cases += count,
                    None => all.findings.push(finding),
                }
            }
            all.unexamined.push(self.unexamined[member] + unexamined);
        }
        let is_other = |finding: &&mut Finding| self.members[finding.member].family != SECOND_OPINION;
        consult(all.findings.iter_mut().filter(is_other), lab)?;
        Ok(all)
    }
}
