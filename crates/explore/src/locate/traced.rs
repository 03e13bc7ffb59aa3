//! What a symbolic execution of a case tells about where a polyfill goes wrong.

use std::collections::HashSet;
use std::rc::Rc;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Edge, Outcome, Reply, Slot};
use polyjury_instrument::{BinaryOperator, SiteKind, UnaryOperator};

use super::Clue;
use crate::script::Script;
use crate::trace::{Choice, ChoiceKind, Trace};
use crate::traced::Traced;

/// Tracing a case takes as long as ten plain runs.
const MOST_TRACED: usize = 40;

pub struct Locator {
    /// The operations that have an effect in some passing case, once that has been needed.
    rightful_sites: Option<HashSet<u32>>,
    script: Script,
    traced: Traced,
}

impl Locator {
    pub fn new(builtin: &Builtin, script: Script) -> Result<Locator> {
        Ok(Locator { traced: Traced::new(builtin, &script)?, script, rightful_sites: None })
    }

    fn trace(&mut self, case: &Case) -> Result<(Outcome, Trace)> {
        self.traced.trace(&Rc::new(case.clone()))
    }

    /// The branches that a case takes, as offsets in the source.
    pub fn branches(&mut self, case: &Case) -> Result<Vec<(u32, bool)>> {
        let visits = self.trace(case)?.1.visits;
        Ok(visits.into_iter().filter_map(|((site, way), _)| Some((self.script.offset(site)?, way))).collect())
    }

    /// Whether an operation is that of a helper such as `Call` or `Get`, which does rightly what it is told. That is so if
    /// passing cases see it too, and it is in another file than the one in which they enter the polyfill.
    fn is_in_helper(&mut self, site: u32, passing: &[Case], entrance: Option<u32>) -> Result<bool> {
        if self
            .script
            .offset(site)
            .zip(entrance)
            .is_none_or(|(own, entrance)| self.script.is_in_one_file([own, entrance]))
        {
            return Ok(false);
        }
        if self.rightful_sites.is_none() {
            let watching = passing.iter().filter(|case| case.any(|value| value.is_function())).take(MOST_TRACED);
            let traces = watching.map(|case| self.trace(case)).collect::<Result<Vec<_>>>()?;
            self.rightful_sites = Some(traces.into_iter().flat_map(|(_, trace)| trace.event_sites).flatten().collect());
        }
        Ok(self.rightful_sites.as_ref().is_some_and(|sites| sites.contains(&site)))
    }

    /// A branch, and the operations of its condition back to the last call of another function.
    fn condition_of(&self, trace: &Trace, branch: u32) -> impl Iterator<Item = u32> {
        let (sites, own) = (&self.script.sites, &self.script.sites[branch as usize]);
        let before = &trace.sites[..trace.sites.iter().rposition(|&site| site == branch).unwrap_or(0)];
        let is_inside = move |site: &u32| {
            sites.get(*site as usize).is_some_and(|site| site.function == own.function && site.offset >= own.offset)
        };
        before.iter().rev().copied().take_while(is_inside).chain([branch])
    }

    /// The check that wrongly rejects a case: its last branch, if that looks at an input, and every case that is accepted
    /// takes it the other way. No edit shows such a check, since it also rejects other cases rightly.
    fn rejecting_check(&mut self, trace: &Trace, passing: &[Case]) -> Result<Option<u32>> {
        let is_branch =
            |site: &u32| self.script.sites.get(*site as usize).is_some_and(|own| own.kind == SiteKind::Branch);
        let Some(branch) = trace.sites.iter().copied().rfind(is_branch) else { return Ok(None) };
        // A branch on what a helper has worked out only shows the fault, which is in the helper.
        if !self.condition_of(trace, branch).any(|site| trace.choices.iter().any(|choice| choice.site == site)) {
            return Ok(None);
        }
        let ways = |trace: &Trace| {
            Vec::from_iter(trace.visits.iter().filter(|(way, _)| way.0 == branch).map(|(way, _)| way.1))
        };
        let mut accepted = HashSet::new();
        for case in passing.iter().take(MOST_TRACED) {
            let (outcome, other) = self.trace(case)?;
            accepted.extend(ways(&other).into_iter().filter(|_| !outcome.threw()));
        }
        Ok((accepted.len() == 1 && ways(trace).iter().any(|way| !accepted.contains(way))).then_some(branch))
    }

    /// An offset in the source: the operation that has an effect which it must not, the one at which an odd value meets a
    /// conversion or a write that departs from the specification's own, or the check that rejects that value.
    pub(super) fn locate(&mut self, clue: &Clue, passing: &[Case], entrance: Option<u32>) -> Result<Option<u32>> {
        let case = &clue.failing[0].0;
        let site = match clue.extra_event {
            Some(event) => self.trace(&without_throws(case))?.1.event_sites.get(event).copied().flatten(),
            None => {
                let touches = |choice: &Choice| clue.odd_slots.iter().any(|odd_slot| is_about(choice, odd_slot));
                let (outcome, trace) = self.trace(case)?;
                let suspect = trace.choices.iter().find(|choice| touches(choice) && self.is_suspect(choice));
                match suspect.map(|choice| choice.site) {
                    None if outcome.threw() && !clue.failing[0].1.threw() => {
                        return Ok(self.rejecting_check(&trace, passing)?.and_then(|site| self.script.offset(site)));
                    }
                    site => site,
                }
            }
        };
        match site {
            Some(site) if !self.is_in_helper(site, passing, entrance)? => Ok(self.script.offset(site)),
            _ => Ok(None),
        }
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
