//! Turns one implementation's dissent into a short list of findings, each of which stands for some of the cases.
//!
//! Buckets are reduced and put in groups by cause, and each group is confirmed through one example. An example that
//! falls short says nothing about the rest of its group, so that group is taken apart again.

mod conclude;
mod examples;
mod group;
mod history;
mod inherited;
mod shrink;
mod slip;

use anyhow::Result;
use polyjury_case::{Case, Outcome, Patch};
use polyjury_executor::Executor;
use rustc_hash::FxHashMap;

use crate::bucket::Buckets;
use crate::cause::Norms;
use crate::departure::Departure;
use crate::disagreement::Disagreement;
use crate::judge::{Ballot, Judgement};
use crate::rules::Rules;
use crate::{Age, Doubt, Finding, Footprint, Jury, Role, Seat};

/// What the triage of every member starts from.
pub struct Background {
    pub norms: Norms,
    pub history: Vec<Case>,
}

pub struct Triage<'a> {
    rules: Rules<'a>,
    norms: &'a Norms,
    jury: &'a mut Jury,
    member: usize,
    /// Where that is new, every case is also run on the accepted code, and keeps its age through reduction.
    age: Age,
    /// Reductions pass through the same small cases again and again. By reference, then by case.
    known: FxHashMap<usize, FxHashMap<Case, Option<Departure>>>,
    /// How many more buckets may be examined on their own, after their group's example fell short.
    second_tries: usize,
    fruitless_histories: usize,
    /// The first cases of the suite, in the order in which they ran.
    history: &'a [Case],
    /// Whether the member does better than the accepted code on one of them, once that has been needed.
    mends_a_case: Option<bool>,
    /// Those of them on which the member agreed, and all the code that they run, once that has been needed.
    passing_cases: Vec<&'a Case>,
    cleared_code: Option<Footprint>,
    /// While this is set, each case that reduction tries gets a new process, up to this many more.
    fresh_trials: Option<usize>,
    /// On how many of reduction's trials the member has hung or crashed.
    stalls: usize,
    findings: Vec<Finding>,
}

impl<'a> Triage<'a> {
    /// `agreed` are the positions in the history of the cases on which the member agreed.
    pub fn new(
        rules: Rules<'a>,
        seen: &'a Background,
        jury: &'a mut Jury,
        (member, agreed): (usize, &[usize]),
        age: Age,
    ) -> Triage<'a> {
        Triage {
            rules,
            norms: &seen.norms,
            jury,
            member,
            age,
            known: FxHashMap::default(),
            second_tries: if rules.members[member].is_subject { conclude::MOST_SECOND_TRIES } else { 0 },
            fruitless_histories: 0,
            history: &seen.history,
            // A program can drop the result of a call that goes wrong.
            passing_cases: agreed
                .iter()
                .map(|&at| &seen.history[at])
                .filter(|case| !case.may_loop_long() && !case.is_program())
                .collect(),
            mends_a_case: None,
            cleared_code: None,
            fresh_trials: None,
            stalls: 0,
            findings: Vec::new(),
        }
    }

    /// Every case of every bucket is counted towards exactly one of the findings.
    pub fn findings(mut self, buckets: Buckets) -> Result<Vec<Finding>> {
        let (buckets, overflow) = buckets.into_parts();
        let (groups, left_over) = self.group(buckets)?;
        for group in groups {
            self.conclude(group)?;
        }
        for bucket in left_over.into_iter().chain(overflow) {
            self.leave_unexamined(&bucket);
        }
        if matches!(self.rules.members[self.member].role, Role::Polyfill { keeps_methods: false, .. }) {
            let replaces =
                |finding: &&mut Finding| matches!(finding.case.patch(), Some(Patch::Method | Patch::Iterator));
            self.findings
                .iter_mut()
                .filter(replaces)
                .for_each(|finding| finding.doubt = finding.doubt.or(Some(Doubt::Unguarded)));
        }
        Ok(self.findings)
    }

    fn seat(&mut self) -> &mut Seat {
        &mut self.jury.seats[self.member]
    }

    fn run(&mut self, member: usize, cases: &[&Case]) -> Result<Vec<Outcome>> {
        self.jury.seats[member].executor.outcomes(cases)
    }

    /// The accepted code's outcomes, where only what is new counts.
    fn run_accepted(&mut self, cases: &[&Case]) -> Result<Option<Vec<Outcome>>> {
        if self.age.is_new() { self.seat().accepted_outcomes(cases) } else { Ok(None) }
    }

    /// Runs a case on the members whose votes can matter. `None` if this member does not dissent.
    fn vote_on(&mut self, case: &Case) -> Result<Option<Disagreement>> {
        self.forget_history()?;
        let outcomes = self.jury.poll(self.rules.latitude, &[case])?.remove(0);
        self.dissent_in(case, outcomes)
    }

    /// The same with every member, as a finding needs.
    fn full_vote_on(&mut self, case: &Case) -> Result<Option<Disagreement>> {
        self.forget_history()?;
        let outcomes = self.jury.ask_all(&[case])?.remove(0);
        self.dissent_in(case, outcomes)
    }

    fn dissent_in(&mut self, case: &Case, outcomes: Vec<Outcome>) -> Result<Option<Disagreement>> {
        let Rules { latitude, members, .. } = self.rules;
        let ballot = Ballot::new(latitude, case, members, &outcomes);
        let (mut judgement, mut needed_opinion) = (ballot.judge(self.member), false);
        if ballot.wants_opinion(self.member, &judgement)
            && let Some(opinion) = self.jury.break_tie(case, &outcomes, self.rules, true)?
            && let Some(settled @ Judgement::Dissent(_)) = ballot.settled_by(&opinion, self.member)
        {
            (judgement, needed_opinion) = (settled, true);
        }
        let Judgement::Dissent(dissent) = judgement else { return Ok(None) };
        let disagreement = Disagreement { needed_opinion, ..Disagreement::new(case, self.member, &outcomes, dissent) };
        let keeps_age = |new: &Disagreement, age, rules| age != Age::New || !new.comparison(latitude).was_wrong(rules);
        Ok(match self.run_accepted(&[case])?.and_then(|mut outcomes| outcomes.pop()) {
            Some(accepted) => disagreement.since(accepted, latitude).filter(|new| keeps_age(new, self.age, self.rules)),
            None => Some(disagreement),
        })
    }
}
