//! Decides how one case ends for one member.
//!
//! **A subject cannot excuse itself.** It is judged by what it did, whatever it says of limits or of the source text
//! that it read. Only the case and the other engines' outcomes can leave a case open or unjudged.

use std::borrow::Cow;

use polyjury_case::{Case, Outcome};
use serde::{Deserialize, Serialize};

use crate::comparison::Comparison;
use crate::departure::Departure;
use crate::latitude::Latitude;
use crate::vote::engine_voters;
use crate::{Disposition, Gap, Member, Role, SECOND_OPINION, Tally, vote};

const SOURCE_TEXT: &str = "The text of a function or a date, where the call converts one";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Fault,
    /// The implementations disagree, and that alone does not show who is wrong.
    Review,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dissent {
    /// As far as the vote goes. A fault has yet to be confirmed.
    pub verdict: Verdict,
    pub departure: Departure,
    /// A member that has the expected outcome. A crash needs none.
    pub reference: Option<usize>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Judgement {
    Closed(Disposition),
    /// Its disposition is that of the finding which it is counted towards.
    Dissent(Dissent),
}

/// Every member's outcome on one case, with the vote.
pub struct Ballot<'a> {
    latitude: Latitude<'a>,
    case: &'a Case,
    members: &'a [Member],
    outcomes: &'a [Outcome],
    /// The outcomes as they were voted on.
    votes: Cow<'a, [Outcome]>,
    tally: Option<Tally>,
}

fn unjudged(gap: Gap) -> Judgement {
    Judgement::Closed(Disposition::Unjudged(gap))
}

fn is_exhausted(outcome: &Outcome) -> bool {
    outcome.is_limit() || *outcome == Outcome::Timeout
}

impl<'a> Ballot<'a> {
    pub fn new(latitude: Latitude<'a>, case: &'a Case, members: &'a [Member], outcomes: &'a [Outcome]) -> Ballot<'a> {
        // Whether the case is open is for most engines to say. Where it is not, all votes count.
        let mut votes = Cow::Borrowed(outcomes);
        for (at, outcome) in outcomes.iter().enumerate().filter(|(_, outcome)| outcome.is_open()) {
            votes.to_mut()[at] = outcome.literal().clone();
        }
        Ballot { latitude, case, members, outcomes, tally: vote(latitude, case, members, &votes), votes }
    }

    /// The outcomes of the engines other than the member that ran the case.
    fn other_engines(&self, member: usize) -> impl Iterator<Item = &Outcome> {
        let all = self.members.iter().zip(self.outcomes).enumerate();
        all.filter(move |&(other, (engine, outcome))| {
            other != member && !engine.is_polyfill() && !matches!(outcome, Outcome::Unsupported | Outcome::Unasked)
        })
        .map(|(_, (_, outcome))| outcome)
    }

    /// Whether the engines of at least two families other than the member's have run the case, all with one outcome.
    fn other_engines_agree(&self, member: usize) -> bool {
        let mut voters = engine_voters(self.members, self.outcomes);
        voters.retain(|&voter| self.members[voter].family != self.members[member].family);
        voters.len() >= 2 && voters.iter().all(|&voter| self.outcomes[voter] == self.outcomes[voters[0]])
    }

    /// The topic of the rule, where locale data is all that keeps the member from agreeing with most other engines.
    /// That is no excuse for a polyfill if the data is stable and those engines all agree.
    fn differs_in_data(&self, member: usize) -> Option<&'static str> {
        let (own, mut voters) = (&self.outcomes[member], self.voters_beside(member)?);
        let agree = |one: &Outcome, other: &Outcome| self.latitude.are_equivalent(self.case, one, other);
        let is_unanimous = voters.len() >= 2 && voters.iter().all(|voter| agree(voters[0], voter));
        let count = voters.len();
        voters.retain(|voter| !agree(voter, own));
        let differences =
            Vec::from_iter(voters.iter().filter_map(|voter| self.latitude.data_difference(self.case, voter, own)));
        let is_held = self.members[member].is_polyfill() && is_unanimous && differences.first()?.is_stable;
        let is_near_most = (voters.len() - differences.len()) * 2 < count;
        // One engine with other data does not keep two that agree from settling the case.
        let is_settled = voters.len() * 2 < count;
        Some(differences.first()?.topic).filter(|_| is_near_most && !is_held && !is_settled)
    }

    /// The outcomes of the other families' engines, for a built-in that has locale data.
    fn voters_beside(&self, member: usize) -> Option<Vec<&Outcome>> {
        let voters = self.latitude.builtin.standard.is_intl().then(|| engine_voters(self.members, self.outcomes))?;
        let others = voters.into_iter().filter(|&voter| self.members[voter].family != self.members[member].family);
        Some(others.map(|voter| &self.outcomes[voter]).collect())
    }

    pub fn judge(&self, member: usize) -> Judgement {
        if let Some(disposition) = self.excuse(member) {
            return Judgement::Closed(disposition);
        }
        let own = &self.outcomes[member];
        if !own.is_limit() {
            return self.compare(member);
        }
        let mut outcomes = self.outcomes.to_vec();
        outcomes[member] = own.literal().clone();
        Ballot::new(self.latitude, self.case, self.members, &outcomes).compare(member)
    }

    /// Why the member's outcome is not held against the others', if it is not.
    fn excuse(&self, member: usize) -> Option<Disposition> {
        let (who, own) = (&self.members[member], &self.outcomes[member]);
        let is_definition = self.case.is_shape() && !self.case.is_instance_shape();
        let count = |test: fn(&Outcome) -> bool| self.other_engines(member).filter(|other| test(other)).count();
        // A polyfill can only throw where its host runs out of stack or memory.
        let gives_up = is_exhausted(own) || own.threw_like_a_limit();
        if is_definition && matches!(who.role, Role::Polyfill { has_own_shape: false, .. }) {
            Some(Disposition::Unjudged(Gap::OurDefinition))
        } else if *own == Outcome::Abandoned {
            Some(Disposition::Unjudged(Gap::Crashes))
        } else if matches!(own, Outcome::Unsupported | Outcome::Unasked) {
            Some(Disposition::Unjudged(if count(|_| true) == 0 { Gap::NoVoter } else { Gap::Unbuildable }))
        } else if own.compilation_failure().is_some() && count(Outcome::is_finished) < 2 {
            // Two engines have to accept a program before it counts as valid.
            Some(Disposition::Unjudged(Gap::NoVoter))
        } else if matches!(own, Outcome::Crash(_)) {
            None
        } else if let Some(topic) = self.latitude.open_rule(self.case) {
            Some(Disposition::Open(topic))
        } else if let Some(topic) = self.latitude.data_rule(self.case).filter(|_| !self.other_engines_agree(member)) {
            Some(Disposition::Open(topic))
        } else if let Some(topic) = self.differs_in_data(member) {
            Some(Disposition::Open(topic))
        } else if count(Outcome::is_open) * 2 > count(|_| true) {
            Some(Disposition::Open(SOURCE_TEXT))
        } else {
            let is_limited = (gives_up && count(is_exhausted) > 0)
                || (*own == Outcome::Timeout && self.latitude.may_meet_limit(self.case))
                || (own.is_limit() && self.latitude.may_run_out_of_memory(self.case))
                || (own.is_limit() && (!who.is_subject || count(Outcome::is_finished) == 0));
            is_limited.then_some(Disposition::Unjudged(Gap::Limit))
        }
    }

    fn compare(&self, member: usize) -> Judgement {
        let own = &self.votes[member];
        if matches!(own, Outcome::Crash(_)) {
            let reference = self.tally.as_ref().filter(|tally| tally.is_settled).map(|tally| tally.majority[0]);
            return Judgement::Dissent(Dissent {
                verdict: Verdict::Fault,
                departure: Departure::of_crash(own),
                reference,
            });
        }
        let alone = || unjudged(if self.other_engines(member).any(is_exhausted) { Gap::Limit } else { Gap::NoVoter });
        let Some(tally) = &self.tally else { return alone() };
        let mut is_settled = tally.is_settled;
        let mut reference = self.quickest_like(&tally.majority);
        if own.is_finished() && !tally.differing.contains(&member) {
            let is_other_engine = |&voter: &usize| voter != member && !self.members[voter].is_polyfill();
            // With no majority at all, a subject is in doubt whichever side it is on.
            let is_tied = tally.majority.len() <= tally.minority.len() && self.members[member].is_subject;
            match tally.minority.first() {
                _ if is_settled => return Judgement::Closed(Disposition::Agreed),
                None => return alone(),
                Some(&other) if is_tied && !tally.majority.iter().any(is_other_engine) => reference = other,
                Some(_) => return unjudged(Gap::Divided),
            }
        } else if self.members[member].is_polyfill() {
            // An engine that sides with the polyfill makes two code bases against the majority.
            let sides_with = |&voter: &usize| {
                !self.members[voter].is_polyfill() && self.latitude.are_equivalent(self.case, &self.votes[voter], own)
            };
            is_settled &= !tally.minority.iter().any(sides_with);
        }
        let verdict = if is_settled { Verdict::Fault } else { Verdict::Review };
        match self.comparison(reference, member).departure() {
            Some(departure) => Judgement::Dissent(Dissent { verdict, departure, reference: Some(reference) }),
            None if is_settled => Judgement::Closed(Disposition::Agreed),
            None => unjudged(Gap::Divided),
        }
    }

    /// The first of the voters, or a quicker engine among them with the very same outcome. Reduction asks it often.
    fn quickest_like(&self, voters: &[usize]) -> usize {
        let will_do = |&voter: &usize| {
            let member = &self.members[voter];
            !member.capabilities.is_slow && !member.is_polyfill() && self.outcomes[voter] == self.outcomes[voters[0]]
        };
        voters.iter().copied().find(will_do).unwrap_or(voters[0])
    }

    fn comparison(&self, reference: usize, member: usize) -> Comparison<'_> {
        let (expected, actual) = (&self.votes[reference], self.votes[member].literal());
        Comparison { latitude: self.latitude, case: self.case, expected, actual, accepted: None }
    }

    /// Whether it takes the polyfills' own votes to outnumber the engines that dissent.
    fn engines_are_tied(&self) -> bool {
        let engines = |side: &[usize]| side.iter().filter(|&&voter| !self.members[voter].is_polyfill()).count();
        self.tally.as_ref().is_some_and(|tally| engines(&tally.minority) >= engines(&tally.majority).max(1))
    }

    /// Whether the engines alone have a majority that can be relied on.
    pub fn engines_have_settled(&self) -> bool {
        self.tally.as_ref().is_some_and(|tally| tally.is_settled) && !self.engines_are_tied() && !self.rests_on_icu()
    }

    /// Whether an engine dissents on `Intl`. The others hand most of that to ICU, so they may all have the one fault.
    fn rests_on_icu(&self) -> bool {
        let has_dissent = |tally: &Tally| tally.minority.iter().any(|&voter| !self.members[voter].is_polyfill());
        self.latitude.builtin.standard.is_intl() && self.tally.as_ref().is_some_and(has_dissent)
    }

    /// Whether the vote has left the expected outcome in doubt, because voters are split, too few, or have crashed.
    pub fn wants_opinion(&self, member: usize, judgement: &Judgement) -> bool {
        let is_in_doubt = match judgement {
            Judgement::Dissent(dissent) => dissent.verdict == Verdict::Review || dissent.reference.is_none(),
            Judgement::Closed(Disposition::Unjudged(Gap::Divided)) => true,
            Judgement::Closed(Disposition::Unjudged(Gap::NoVoter)) => {
                self.other_engines(member).any(|outcome| matches!(outcome, Outcome::Crash(_)))
            }
            Judgement::Closed(Disposition::Agreed) => {
                (self.members[member].is_polyfill() && self.engines_are_tied()) || self.rests_on_icu()
            }
            Judgement::Closed(_) => false,
        };
        is_in_doubt && self.tally.is_some() && self.members.iter().all(|one| one.family != SECOND_OPINION)
    }

    /// How the case ends for the member, if the reference interpreter gives one side of the engines a majority.
    ///
    /// Engines that go three ways are more likely free to than wrong, so the interpreter does not choose among those.
    pub fn settled_by(&self, opinion: &Outcome, member: usize) -> Option<Judgement> {
        let agrees = |voter: usize, other: &Outcome| self.latitude.are_equivalent(self.case, &self.votes[voter], other);
        let (with, against): (Vec<usize>, Vec<usize>) =
            engine_voters(self.members, &self.votes).into_iter().partition(|&voter| agrees(voter, opinion));
        // Engines that share ICU and agree count as one.
        let weight_against = if self.rests_on_icu() { against.len().min(1) } else { against.len() };
        if weight_against > with.len() || !against.iter().all(|&voter| agrees(against[0], &self.votes[voter])) {
            return None;
        }
        let reference = *with.iter().find(|&&voter| voter != member).or(with.first())?;
        // A reference implementation's locale data is only one more version.
        if self.latitude.data_difference(self.case, &self.votes[reference], &self.votes[member]).is_some() {
            return None;
        }
        match self.comparison(reference, member).departure() {
            Some(departure) => {
                Some(Judgement::Dissent(Dissent { verdict: Verdict::Fault, departure, reference: Some(reference) }))
            }
            None => self.votes[member].is_finished().then_some(Judgement::Closed(Disposition::Agreed)),
        }
    }
}
