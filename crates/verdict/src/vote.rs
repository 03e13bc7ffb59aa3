//! Picks the expected outcome of one case.
//!
//! Engines that share a code base share their bugs, so each family has one vote, cast by its most senior member
//! that answered. Polyfills vote only when fewer than three engine families do.

use std::cell::RefCell;

use polyjury_case::{Case, Outcome};
use polyjury_executor::Capabilities;

use crate::latitude::Latitude;

/// The fewest families among which one can be outvoted.
pub const ENOUGH_FAMILIES: usize = 3;

#[derive(Clone, Debug)]
pub struct Member {
    /// Without a version.
    pub name: String,
    /// With the version.
    pub label: String,
    pub family: String,
    pub role: Role,
    pub is_subject: bool,
    /// For a polyfill, those of its host.
    pub capabilities: Capabilities,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    Engine {
        votes: bool,
        seniority: (u32, Vec<u64>),
    },
    Polyfill {
        host_family: String,
        /// Whether it defines the property itself. If we do, the name and attributes are not its work.
        has_own_shape: bool,
        /// Whether it takes any standard method for itself while it loads.
        keeps_methods: bool,
    },
}

impl Member {
    pub fn is_polyfill(&self) -> bool {
        matches!(self.role, Role::Polyfill { .. })
    }

    /// Whether it is an engine that casts the vote of the other's family in that one's place.
    pub fn is_senior_to(&self, other: &Member) -> bool {
        let roles = (&self.role, &other.role);
        self.family == other.family
            && matches!(roles, (Role::Engine { votes: true, seniority: own }, Role::Engine { seniority, .. }) if own > seniority)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tally {
    /// The voters on the largest side. The outcome of the first is the expected one.
    pub majority: Vec<usize>,
    /// The other voters.
    pub minority: Vec<usize>,
    /// Every member whose call finished with an outcome other than the expected one, voter or not.
    pub differing: Vec<usize>,
    /// Whether the expected outcome can be relied on.
    pub is_settled: bool,
}

/// One member for each family, among those that finished.
fn speakers(members: &[Member], outcomes: &[Outcome], rank: impl Fn(&Member) -> Option<(u32, Vec<u64>)>) -> Vec<usize> {
    let mut chosen: Vec<usize> = Vec::new();
    for (index, member) in
        members.iter().enumerate().filter(|&(index, member)| outcomes[index].is_finished() && rank(member).is_some())
    {
        match chosen.iter_mut().find(|other| members[**other].family == member.family) {
            Some(other) if rank(member) > rank(&members[*other]) => *other = index,
            Some(_) => {}
            None => chosen.push(index),
        }
    }
    chosen
}

/// The engines that cast their families' votes.
pub fn engine_voters(members: &[Member], outcomes: &[Outcome]) -> Vec<usize> {
    speakers(members, outcomes, |member| match &member.role {
        Role::Engine { votes: true, seniority } => Some(seniority.clone()),
        _ => None,
    })
}

/// Whether one more voter, whose outcome is still [`Outcome::Unasked`], could change how the case ends for a subject.
///
/// It cannot where all other engines, of two families at least, agree. Polyfills do not count
/// towards that, since one may only be passing on its host's answer. The last voter could still side with a polyfill that
/// differs, which calls for the second opinion. That is seen to for each finding, whose case all voters run.
pub fn needs_last_voter(latitude: Latitude<'_>, case: &Case, members: &[Member], outcomes: &[Outcome]) -> bool {
    let engines = members.iter().zip(outcomes).filter(|(member, _)| !member.is_polyfill()).map(|(_, outcome)| outcome);
    let mut answers = engines.filter(|outcome| !matches!(outcome, Outcome::Unasked | Outcome::Unsupported));
    let Some(agreed) = answers.next().filter(|first| first.is_finished()) else { return true };
    // Whether a polyfill may give up depends on whether any engine does.
    let gives_up = |outcome: &Outcome| outcome != agreed && (outcome.threw_like_a_limit() || !outcome.is_finished());
    let agrees = |other| latitude.are_equivalent(case, agreed, other) && latitude.are_equivalent(case, other, agreed);
    !answers.all(agrees)
        || engine_voters(members, outcomes).len() < ENOUGH_FAMILIES - 1
        || members.iter().zip(outcomes).any(|(member, outcome)| member.is_polyfill() && gives_up(outcome))
}

/// `None` if no voter finished, or if the specification leaves the case's outcome open.
pub fn vote(latitude: Latitude<'_>, case: &Case, members: &[Member], outcomes: &[Outcome]) -> Option<Tally> {
    if latitude.open_rule(case).is_some() {
        return None;
    }
    let mut voters = engine_voters(members, outcomes);
    if voters.len() + usize::from(outcomes.contains(&Outcome::Unasked)) < ENOUGH_FAMILIES {
        voters.extend(speakers(members, outcomes, |member| member.is_polyfill().then(Default::default)));
    }
    // Decoding two outcomes costs more than all the rest of a vote, so no pair is compared twice.
    let known = RefCell::new(Vec::<(&Outcome, &Outcome, bool)>::new());
    let agree = |a: usize, b: usize| {
        let (a, b, mut known) = (&outcomes[a], &outcomes[b], known.borrow_mut());
        if a == b {
            return true;
        }
        known.iter().find(|pair| (pair.0, pair.1) == (a, b)).map(|pair| pair.2).unwrap_or_else(|| {
            let are_equivalent = latitude.are_equivalent(case, a, b);
            known.push((a, b, are_equivalent));
            are_equivalent
        })
    };
    let sides = voters.iter().map(|&voter| {
        let others = voters.iter().copied().filter(|&other| other != voter && agree(voter, other));
        std::iter::once(voter).chain(others).collect::<Vec<usize>>()
    });
    let majority = sides.rev().max_by_key(Vec::len)?;
    let minority: Vec<usize> = voters.iter().copied().filter(|voter| !majority.contains(voter)).collect();
    // A polyfill may only be passing on its host's answer, so the two together do not outvote another engine.
    let code_base = |&voter: &usize| match &members[voter].role {
        Role::Polyfill { host_family, .. } if minority.iter().any(|&other| !members[other].is_polyfill()) => {
            host_family
        }
        _ => &members[voter].family,
    };
    let is_independent = majority.iter().any(|voter| code_base(voter) != code_base(&majority[0]));
    let differing =
        (0..members.len()).filter(|&member| outcomes[member].is_finished() && !agree(majority[0], member)).collect();
    let is_settled = is_independent && majority.len() > minority.len() && minority.len() <= 1;
    Some(Tally { majority, minority, differing, is_settled })
}
