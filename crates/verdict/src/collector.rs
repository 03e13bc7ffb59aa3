//! Judges cases as they stream past, and in the end accounts for every one of them.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use polyjury_case::{Case, Outcome};
use polyjury_executor::{Executor, Run};

use crate::bucket::{Bucket, Buckets};
use crate::cause::Norms;
use crate::disagreement::Disagreement;
use crate::judge::{Ballot, Judgement};
use crate::rules::Rules;
use crate::triage::{Background, Triage};
use crate::{AcceptedCode, Account, Age, Disposition, Doubt, Finding, Footprint, Gap, Ignored, Jury, Kind, finding};

/// Left-over state shows early, and this is more than default effort generates. It bounds the memory of a long run.
const LONGEST_HISTORY: usize = 4096;

/// The search for a finding's source line runs each of these with every promising edit.
const MOST_PASSING: usize = 600;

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
    /// Ages are never grouped together, so nothing new can hide behind something old.
    buckets: BTreeMap<Age, Buckets>,
    /// The positions of the cases in the history on which it agreed.
    agreed: Vec<usize>,
}

/// A disagreement, with the position of its case among all that were added.
type Placed = (usize, Disagreement);

pub struct Findings {
    pub findings: Vec<Finding>,
    /// One for each member.
    pub accounts: Vec<Account>,
    /// For each member, some of the cases on which it agreed. They are kept only for a subject.
    pub passing: Vec<Vec<Case>>,
}

impl<'a> Collector<'a> {
    pub fn new(rules: Rules<'a>) -> Collector<'a> {
        let ledgers = rules.members.iter().map(|_| Ledger::default()).collect();
        let background = Background { norms: Norms::of(rules.latitude.builtin), history: Vec::new() };
        Collector { rules, background, cases: 0, ledgers }
    }

    /// Each row has one outcome for each member.
    pub fn add(&mut self, cases: &[&Case], rows: &[Vec<Outcome>], jury: &mut Jury) -> Result<()> {
        let Rules { latitude, members, .. } = self.rules;
        let mut disagreements: Vec<Vec<Placed>> = vec![Vec::new(); members.len()];
        for (case, outcomes) in cases.iter().zip(rows) {
            let ballot = Ballot::new(latitude, case, members, outcomes);
            let judgements: Vec<Judgement> = (0..members.len()).map(|member| ballot.judge(member)).collect();
            // Where the engines have a majority, triage asks for the second opinion, once for each cause.
            let is_undecided = |(member, judgement): (usize, &Judgement)| {
                members[member].is_subject && !ballot.engines_have_settled() && ballot.wants_opinion(member, judgement)
            };
            let opinion = match judgements.iter().enumerate().any(is_undecided) {
                true => jury.break_tie(case, outcomes, self.rules, false)?,
                false => None,
            };
            for (member, (ledger, judgement)) in self.ledgers.iter_mut().zip(judgements).enumerate() {
                let wanted = opinion.as_ref().filter(|_| ballot.wants_opinion(member, &judgement));
                let settled = wanted.and_then(|opinion| ballot.settled_by(opinion, member));
                let (needed_opinion, judgement) = (settled.is_some(), settled.unwrap_or(judgement));
                if !case.is_shape() && outcomes[member].is_finished() && !outcomes[member].threw() {
                    *ledger.account.has_agreed_result.get_or_insert(false) |=
                        matches!(judgement, Judgement::Closed(Disposition::Agreed));
                }
                if self.cases < LONGEST_HISTORY && judgement == Judgement::Closed(Disposition::Agreed) {
                    ledger.agreed.push(self.cases);
                }
                match judgement {
                    Judgement::Closed(disposition) => ledger.account.add(disposition, 1),
                    Judgement::Dissent(dissent) => {
                        let disagreement = Disagreement::new(case, member, outcomes, dissent);
                        disagreements[member].push((self.cases, Disagreement { needed_opinion, ..disagreement }))
                    }
                }
            }
            self.cases += 1;
        }
        let history = &mut self.background.history;
        history.extend(cases.iter().take(LONGEST_HISTORY - history.len()).map(|&case| case.clone()));
        for (member, own) in disagreements.into_iter().enumerate() {
            let own = self.clear_on_second_host(member, own, jury);
            self.put_in_buckets(member, own, jury)?;
        }
        Ok(())
    }

    /// A case that a polyfill's host gets wrong by itself is no test of the polyfill, so it is judged on the second
    /// host. Returns the disagreements that remain.
    fn clear_on_second_host(&mut self, member: usize, all: Vec<Placed>, jury: &mut Jury) -> Vec<Placed> {
        let latitude = self.rules.latitude;
        let (suspect, mut remaining): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|(_, one)| one.host_departs(self.rules));
        if suspect.is_empty() {
            return remaining;
        }
        let cases: Vec<&Case> = suspect.iter().map(|(_, disagreement)| &disagreement.case).collect();
        let there = jury.seats[member].on_second_host.get().and_then(|executor| executor.outcomes(&cases).ok());
        let mut outcomes = there.into_iter().flatten();
        for (position, disagreement) in suspect {
            let expected = &disagreement.outcomes[disagreement.reference()];
            let mut row = disagreement.outcomes.clone();
            if let Some(outcome) = outcomes.next() {
                row[member] = outcome;
            }
            let is_as_settled =
                disagreement.needed_opinion && latitude.are_equivalent(&disagreement.case, expected, &row[member]);
            let judgement = Ballot::new(latitude, &disagreement.case, self.rules.members, &row).judge(member);
            match is_as_settled || judgement == Judgement::Closed(Disposition::Agreed) {
                true => self.ledgers[member].account.add(Disposition::Agreed, 1),
                false => remaining.push((position, disagreement)),
            }
        }
        remaining
    }

    fn put_in_buckets(&mut self, member: usize, disagreements: Vec<Placed>, jury: &mut Jury) -> Result<()> {
        let cases: Vec<&Case> = disagreements.iter().map(|(_, disagreement)| &disagreement.case).collect();
        let accepted = jury.seats[member].accepted_outcomes(&cases)?;
        let is_as_accepted = matches!(jury.seats[member].accepted, AcceptedCode::Same);
        let (account, mut remaining) = (&mut self.ledgers[member].account, Vec::new());
        for (at, (position, disagreement)) in disagreements.into_iter().enumerate() {
            let (age, disagreement) = match &accepted {
                None => (if is_as_accepted { Age::Old } else { Age::Unknown }, disagreement),
                Some(outcomes) => match disagreement.since(outcomes[at].clone(), self.rules.latitude) {
                    Some(new) if new.comparison(self.rules.latitude).was_wrong(self.rules) => (Age::Altered, new),
                    Some(new) => (Age::New, new),
                    None => (Age::Old, disagreement),
                },
            };
            let may_take_long = disagreement.kind() == Kind::Hang && disagreement.case.may_loop_long();
            if may_take_long && jury.screen(Some(member)).are_quick(&[&disagreement.case])? != [true] {
                account.add(Disposition::Unjudged(Gap::Limit), 1);
            } else if self.rules.ignored.iter().any(|class| class.holds(disagreement.kind(), &disagreement.case)) {
                account.add(Disposition::Ignored, 1);
            } else {
                remaining.push((age, position, disagreement));
            }
        }
        // Following a case that hangs or crashes would cost as much again, and show nothing.
        let quick = remaining.iter().map(|(.., one)| one).filter(|one| !one.kind().is_slow());
        let mut runs = jury.seats[member].coverage(&Vec::from_iter(quick.map(|one| &one.case))).into_iter();
        let Ledger { account, buckets, .. } = &mut self.ledgers[member];
        for (age, position, disagreement) in remaining {
            let run = (!disagreement.kind().is_slow()).then(|| runs.next()).flatten();
            let Run { covered, stand_in, .. } = run.unwrap_or_default();
            if let Some(name) = stand_in {
                account.add(Disposition::Unjudged(Gap::StandIn), 1);
                account.stand_ins.insert(name);
            } else {
                let bucket = Bucket::new(disagreement, position, Footprint::new(covered), &self.background.norms);
                buckets.entry(age).or_default().add(bucket);
            }
        }
        Ok(())
    }

    pub fn finish(self, jury: &mut Jury) -> Result<Findings> {
        let mut all = Findings { findings: Vec::new(), accounts: Vec::new(), passing: Vec::new() };
        for (member, Ledger { mut account, buckets, agreed }) in self.ledgers.into_iter().enumerate() {
            let mut findings = Vec::new();
            for (age, buckets) in buckets {
                findings
                    .extend(Triage::new(self.rules, &self.background, jury, (member, &agreed), age).findings(buckets)?);
            }
            finding::join_new(&mut findings);
            finding::keep_ids_apart(&mut findings);
            findings.sort_by_key(|finding| (finding.doubt, finding.reach, finding.rarity));
            // Cases that were not reduced may be of any reach.
            let is_ignored = |finding: &mut Finding| {
                self.rules.ignored.contains(&Ignored::Reach(finding.reach))
                    && !matches!(finding.doubt, Some(Doubt::Unexamined))
            };
            for finding in findings.extract_if(.., is_ignored) {
                account.add(Disposition::Ignored, finding.positions.len());
            }
            findings.iter().for_each(|finding| account.add(finding.disposition(), finding.positions.len()));
            ensure!(
                account.count(|_| true) == self.cases,
                "a bug in polyjury lost count of the cases of {}; please report it",
                self.rules.latitude.builtin.name
            );
            let who = &self.rules.members[member];
            let passing = agreed.iter().filter(|_| who.is_subject).map(|&at| &self.background.history[at]);
            let passing = Vec::from_iter(passing.filter(|case| case.is_quick_call()));
            all.passing
                .push(passing.iter().step_by(passing.len().div_ceil(MOST_PASSING).max(1)).copied().cloned().collect());
            all.findings.extend(findings);
            all.accounts.push(account);
        }
        Ok(all)
    }
}
