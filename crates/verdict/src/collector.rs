//! Judges cases as they stream past, and in the end accounts for every one of them.

use anyhow::{Result, ensure};
use polyjury_case::{Case, Outcome};

use crate::cause::Norms;
use crate::disagreement::{Disagreement, Rules};
use crate::judge::{Ballot, Judgement};
use crate::pile::Piles;
use crate::triage::{Background, Triage};
use crate::{AcceptedOutcomes, Account, Age, Disposition, Doubt, Finding, Gap, Ignored, Kind, Lab, finding};

/// Left-over state shows early, and this is more than default effort generates. It bounds the memory of a long run.
const LONGEST_HISTORY: usize = 4096;

pub struct Collector<'a> {
    rules: Rules<'a>,
    background: Background,
    cases: usize,
    ledgers: Vec<Ledger>,
}

/// What is known of one member so far.
#[derive(Default)]
struct Ledger {
    account: Account,
    /// Whether the member has accepted code.
    is_gated: bool,
    /// Dissent that the member's accepted code has too.
    old: Piles,
    /// All other dissent. The two are never grouped together, so nothing new can hide behind something old.
    new: Piles,
}

pub struct Findings {
    pub findings: Vec<Finding>,
    /// One for each member.
    pub accounts: Vec<Account>,
}

impl<'a> Collector<'a> {
    pub fn new(rules: Rules<'a>) -> Collector<'a> {
        let ledgers = rules.members.iter().map(|_| Ledger::default()).collect();
        let background = Background { norms: Norms::of(rules.latitude.builtin), history: Vec::new() };
        Collector { rules, background, cases: 0, ledgers }
    }

    /// Each row has one outcome for each member.
    pub fn add(&mut self, cases: &[&Case], rows: &[Vec<Outcome>], lab: &mut dyn Lab) -> Result<()> {
        let Rules { latitude, members, .. } = self.rules;
        let mut disagreements: Vec<Vec<Disagreement>> = vec![Vec::new(); members.len()];
        for (case, outcomes) in cases.iter().zip(rows) {
            let ballot = Ballot::new(latitude, case, members, outcomes);
            for (member, ledger) in self.ledgers.iter_mut().enumerate() {
                let judgement = ballot.judge(member);
                if !case.is_shape() && outcomes[member].is_finished() && !outcomes[member].threw() {
                    *ledger.account.has_agreed_result.get_or_insert(false) |=
                        matches!(judgement, Judgement::Closed(Disposition::Agreed));
                }
                match judgement {
                    Judgement::Closed(disposition) => ledger.account.add(disposition, 1),
                    Judgement::Dissent(dissent) => {
                        disagreements[member].push(Disagreement::new(case, member, outcomes, dissent))
                    }
                }
            }
        }
        self.cases += cases.len();
        let history = &mut self.background.history;
        history.extend(cases.iter().take(LONGEST_HISTORY - history.len()).map(|&case| case.clone()));
        for (member, own) in disagreements.into_iter().enumerate() {
            let own = self.clear_on_second_host(member, own, lab);
            self.pile_up(member, own, lab)?;
        }
        Ok(())
    }

    /// A case that a polyfill's host gets wrong by itself is no test of the polyfill, so it is judged on the second
    /// host. Returns the disagreements that remain.
    fn clear_on_second_host(&mut self, member: usize, all: Vec<Disagreement>, lab: &mut dyn Lab) -> Vec<Disagreement> {
        let Rules { latitude, members, .. } = self.rules;
        let (suspect, mut remaining): (Vec<_>, Vec<_>) = all.into_iter().partition(|one| one.host_departs(self.rules));
        if suspect.is_empty() {
            return remaining;
        }
        let cases: Vec<&Case> = suspect.iter().map(|disagreement| &disagreement.case).collect();
        let mut outcomes = lab.run_on_second_host(member, &cases).into_iter().flatten();
        for disagreement in suspect {
            let mut row = disagreement.outcomes.clone();
            if let Some(outcome) = outcomes.next() {
                row[member] = outcome;
            }
            match Ballot::new(latitude, &disagreement.case, members, &row).judge(member) {
                Judgement::Closed(Disposition::Agreed) => self.ledgers[member].account.add(Disposition::Agreed, 1),
                _ => remaining.push(disagreement),
            }
        }
        remaining
    }

    fn pile_up(&mut self, member: usize, disagreements: Vec<Disagreement>, lab: &mut dyn Lab) -> Result<()> {
        let cases: Vec<&Case> = disagreements.iter().map(|disagreement| &disagreement.case).collect();
        let accepted = lab.run_accepted(member, &cases)?;
        let ledger = &mut self.ledgers[member];
        ledger.is_gated = !matches!(accepted, AcceptedOutcomes::Unknown);
        for (at, disagreement) in disagreements.into_iter().enumerate() {
            let (disagreement, piles) = match &accepted {
                AcceptedOutcomes::Unknown => (disagreement, &mut ledger.new),
                AcceptedOutcomes::Same => (disagreement, &mut ledger.old),
                AcceptedOutcomes::Each(outcomes) => match disagreement.since(outcomes[at].clone(), self.rules.latitude)
                {
                    Some(new) => (new, &mut ledger.new),
                    None => (disagreement, &mut ledger.old),
                },
            };
            let may_take_long = disagreement.kind() == Kind::Hang && disagreement.case.may_loop_long();
            if may_take_long && lab.are_light(lab.screen(Some(member)), &[&disagreement.case])? != [true] {
                ledger.account.add(Disposition::Unjudged(Gap::Limit), 1);
            } else if self.rules.ignored.iter().any(|class| class.holds(disagreement.kind(), &disagreement.case)) {
                ledger.account.add(Disposition::Ignored, 1);
            } else {
                piles.add(disagreement, &self.background.norms);
            }
        }
        Ok(())
    }

    pub fn finish(self, lab: &mut dyn Lab) -> Result<Findings> {
        let mut all = Findings { findings: Vec::new(), accounts: Vec::new() };
        for (member, Ledger { mut account, is_gated, old, new }) in self.ledgers.into_iter().enumerate() {
            let age = if is_gated { Age::New } else { Age::Unknown };
            let mut findings = Triage::new(self.rules, &self.background, lab, member, Age::Old).findings(old)?;
            findings.extend(Triage::new(self.rules, &self.background, lab, member, age).findings(new)?);
            finding::keep_ids_apart(&mut findings);
            // Cases that were not reduced may be of any reach.
            let is_ignored = |finding: &mut Finding| {
                self.rules.ignored.contains(&Ignored::Reach(finding.reach))
                    && !matches!(finding.doubt, Some(Doubt::Unexamined))
            };
            findings.extract_if(.., is_ignored).for_each(|finding| account.add(Disposition::Ignored, finding.cases));
            findings.iter().for_each(|finding| account.add(finding.disposition(), finding.cases));
            ensure!(
                account.count(|_| true) == self.cases,
                "a bug in polyjury lost count of the cases of {}; please report it",
                self.rules.latitude.builtin.name
            );
            all.findings.extend(findings);
            all.accounts.push(account);
        }
        Ok(all)
    }
}
