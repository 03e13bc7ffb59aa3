//! Finds the place in a polyfill that a finding points to. Without evidence it gives none.

use std::collections::HashSet;
use std::rc::Rc;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Edge, Outcome, Reply, Slot};
use polyjury_instrument::{BinaryOperator, SiteKind, UnaryOperator};
use serde::{Deserialize, Serialize};

use crate::script::Script;
use crate::trace::{Choice, ChoiceKind, Trace};
use crate::traced::Traced;

/// What reduction learnt about a finding.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Clue {
    pub case: Case,
    /// The inputs without whose oddity the case passes.
    pub odd_slots: Vec<Slot>,
    /// The position of its first event that should not have happened there, if that is how its trace departs.
    pub extra_event: Option<usize>,
    /// Whether it first leaves out an event. Code that is missing has no place.
    pub skips_event: bool,
    /// Cases that differ from it in one position and pass.
    pub passing: Vec<Case>,
}

pub struct Locator {
    script: Script,
    traced: Traced,
}

impl Locator {
    pub fn new(builtin: &Builtin, script: Script) -> Result<Locator> {
        Ok(Locator { traced: Traced::new(builtin, &script)?, script })
    }

    fn trace(&mut self, case: &Case) -> Result<(Outcome, Trace)> {
        self.traced.trace(&Rc::new(case.clone()))
    }

    /// The branches that a case takes, as offsets in the source.
    pub fn branches(&mut self, case: &Case) -> Result<Vec<(u32, bool)>> {
        let visits = self.trace(case)?.1.visits;
        Ok(visits.into_iter().filter_map(|((site, way), _)| Some((self.script.offset(site)?, way))).collect())
    }

    /// An offset in the source: the operation that has an effect which it must not, or else the one at which an odd
    /// value first matters.
    pub fn locate(&mut self, clue: &Clue) -> Result<Option<u32>> {
        let site = match clue.extra_event {
            Some(event) => self.trace(&without_throws(&clue.case))?.1.event_sites.get(event).copied().flatten(),
            None if clue.skips_event => None,
            None => self.where_it_matters(clue)?,
        };
        Ok(site.and_then(|site| self.script.offset(site)))
    }

    /// Where an odd value meets an operation that departs from the specification's own, or failing that, the first
    /// test of an input that no passing neighbour decides in the same way.
    fn where_it_matters(&mut self, clue: &Clue) -> Result<Option<u32>> {
        let (outcome, trace) = self.trace(&clue.case)?;
        let touches = |choice: &&Choice| clue.odd_slots.iter().any(|odd_slot| is_about(choice, odd_slot));
        if let Some(choice) = trace.choices.iter().filter(touches).find(|choice| self.is_suspect(choice)) {
            return Ok(Some(choice.site));
        }
        let passing = clue.passing.iter().map(|case| self.trace(case)).collect::<Result<Vec<_>>>()?;
        let all = passing.iter().map(|(_, trace)| trace);
        // A check that wrongly rejects the case also rejects some neighbours rightly, so those would hide it.
        let accepted = passing.iter().filter(|(other, _)| outcome.threw() && !other.threw()).map(|(_, trace)| trace);
        let site = self.parting(&trace, all).or_else(|| self.parting(&trace, accepted));
        // A branch on what a helper has worked out only shows the fault, which is in the helper.
        let touches_input = |site: u32| {
            trace.decisions.iter().any(|decision| decision.site == site)
                || trace.choices.iter().any(|choice| choice.site == site)
        };
        Ok(site.filter(|&branch| self.condition_of(&trace, branch).any(touches_input)))
    }

    /// A branch, and the operations of its condition back to the last call of another function.
    fn condition_of(&self, trace: &Trace, branch: u32) -> impl Iterator<Item = u32> {
        let (sites, own) = (&self.script.sites, &self.script.sites[branch as usize]);
        let before = &trace.sites[..trace.sites.iter().position(|&site| site == branch).unwrap_or(0)];
        let is_inside = move |site: &u32| {
            sites.get(*site as usize).is_some_and(|site| site.function == own.function && site.offset >= own.offset)
        };
        before.iter().rev().copied().take_while(is_inside).chain([branch])
    }

    /// The first branch that some of the others reach, and none takes in the same way.
    fn parting<'a>(&self, trace: &Trace, others: impl Iterator<Item = &'a Trace>) -> Option<u32> {
        let theirs: HashSet<(u32, bool)> = others.flat_map(|other| other.visits.iter().map(|&(way, _)| way)).collect();
        let is_parting = |&(site, way): &(u32, bool)| {
            self.script.sites[site as usize].kind == SiteKind::Branch
                && !theirs.contains(&(site, way))
                && theirs.contains(&(site, !way))
        };
        let own: Vec<(u32, bool)> = trace.visits.iter().map(|&(way, _)| way).filter(is_parting).collect();
        trace.sites.iter().copied().find(|&site| own.iter().any(|&(other, _)| other == site))
    }

    /// Unary plus and templates are exactly ToNumber and ToString, so they are never to blame.
    fn is_suspect(&self, choice: &Choice) -> bool {
        match (choice.kind, self.script.sites.get(choice.site as usize).map(|site| site.kind)) {
            (_, None | Some(SiteKind::ToText | SiteKind::Unary(UnaryOperator::UnaryPlus) | SiteKind::Get)) => false,
            (_, Some(SiteKind::Binary(BinaryOperator::In))) => false,
            (kind, _) => matches!(kind, ChoiceKind::Conversion | ChoiceKind::Write),
        }
    }
}

/// An operation that throws never tells of itself. Up to the first throw, this case runs as the other does.
fn without_throws(case: &Case) -> Case {
    let mut calm = case.clone();
    calm.for_each_value_mut(|value| {
        for turn in value.as_object_mut().into_iter().flat_map(|function| &mut function.turns) {
            if let Reply::Throw(value) = &turn.reply {
                turn.reply = Reply::Return(value.clone());
            }
        }
    });
    calm
}

/// A write concerns the object that refuses it as well as the property.
fn is_about(choice: &Choice, odd_slot: &Slot) -> bool {
    let owner =
        choice.slot.parent().filter(|(_, edge)| choice.kind == ChoiceKind::Write && matches!(edge, Edge::Property(_)));
    choice.slot == *odd_slot || owner.is_some_and(|(owner, _)| owner == *odd_slot)
}
