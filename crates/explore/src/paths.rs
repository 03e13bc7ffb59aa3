//! The paths of any function, for people to read.

use std::collections::BTreeSet;
use std::rc::Rc;

use anyhow::Result;
use polyjury_case::print::Describer;
use polyjury_case::{Builtin, Case, Outcome, samples};
use polyjury_engines::wire;
use polyjury_executor::Executor;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::budget::{Budget, Deadline};
use crate::concolic::{Concolic, conditions};
use crate::script::{BranchCoverage, Script};
use crate::search::Observer;
use crate::trace::{ChoiceKind, NO_SITE, Trace};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Path {
    /// The types that the path was taken with, then the conditions on values.
    pub condition: Vec<String>,
    pub case: Case,
    pub result: String,
    /// Offsets in the source of the operations that ran.
    pub offsets: BTreeSet<u32>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Paths {
    pub paths: Vec<Path>,
    pub executions: u64,
    pub discarded: u64,
    pub branches: Vec<BranchCoverage>,
    pub concretized: Vec<(u32, u64)>,
}

fn condition(trace: &Trace) -> Vec<String> {
    let used = trace.choices.iter().filter(|choice| choice.kind == ChoiceKind::Type && choice.site != NO_SITE);
    let types = used.filter_map(|choice| match trace.case.at(&choice.slot) {
        None if !choice.slot.edges.is_empty() => None,
        value => Some(format!("{} is {}", choice.slot, value.map_or("undefined", |value| value.type_name()))),
    });
    let terms = trace.terms.borrow();
    let mut seen = FxHashSet::default();
    types
        .chain(conditions(&trace.decisions, false).into_iter().map(|term| terms.show(term)))
        .filter(|text| seen.insert(text.clone()))
        .collect()
}

fn result(case: &Case, outcome: &Outcome) -> String {
    outcome.observation().map_or_else(
        || "a result that the specification leaves open".to_owned(),
        |seen| Describer::new(case).summary(&seen),
    )
}

/// One path for each set of branches and way of ending, with the smallest input that was found to take it.
pub fn paths(
    function: &Builtin,
    script: Script,
    z3: &std::path::Path,
    budget: &Budget,
    observer: &mut dyn Observer,
) -> Result<Paths> {
    let deadline = Deadline::after(budget.time);
    let script = Rc::new(script);
    let mut plain = script.plain(function)?;
    let mut concolic = Concolic::new(function, script, z3, budget, budget.seed)?;
    let mut seeds = samples::seeds(function).into_iter();
    let (mut found, mut tried, mut by_route) = (Paths::default(), FxHashSet::default(), FxHashMap::default());
    let mut weights = FxHashMap::default();
    while (found.executions as usize) < budget.max_cases && !deadline.has_passed() {
        let Some(case) = seeds.next().or_else(|| Some(concolic.next(deadline, observer)?.case)) else { break };
        let id = case.fingerprint();
        if case.validate().is_err() || !tried.insert(id) || !observer.may_run(id) {
            continue;
        }
        let (outcome, case) = (plain.outcome(&case)?, Rc::new(case));
        if !outcome.is_finished() {
            continue;
        }
        found.executions += 1;
        let Some(execution) = concolic.execute(&case, &outcome)? else {
            found.discarded += 1;
            continue;
        };
        let trace = &execution.trace;
        let ways: Vec<_> = trace.visits.iter().map(|&(way, _)| way).collect();
        let position = *by_route.entry((ways, crate::concolic::ending(&outcome))).or_insert(found.paths.len());
        let weight = (case.size(), *case.this() != polyjury_case::Value::Undefined, wire::case(&case).len());
        if weights.get(&position).is_none_or(|lightest| weight < *lightest) {
            weights.insert(position, weight);
            let offsets = trace.sites.iter().filter_map(|&site| concolic.script.offset(site)).collect();
            let path = Path {
                condition: condition(trace),
                result: result(&case, &outcome),
                case: Case::clone(&case),
                offsets,
            };
            found.paths.splice(position..(position + 1).min(found.paths.len()), [path]);
        }
    }
    Ok(Paths { branches: concolic.script.branches(&concolic.coverage), concretized: concolic.concretized(), ..found })
}
