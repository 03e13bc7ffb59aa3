//! Generates the cases for one built-in: the ordinary calls, then those from the specification, from
//! everyday input in bulk and from the grammars of its inputs, then rounds of search, then single calls made to a plan, then programs.
//!
//! In a gate, all of that is then repeated from the cases that run the changed lines, until the new version is seen to
//! be worse than the old. Those further passes add only the cases on which the two differ.

use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;

use anyhow::Result;
use polyjury_case::{Builtin, BulkCalls, Case, Outcome, Source, Yield, samples, stable_hash};
use polyjury_engines::quickjs::InProcess;
use polyjury_executor::Executor;
use polyjury_instrument::Literals;
use serde::{Deserialize, Serialize};

use crate::budget::{Budget, Deadline};
use crate::bulk::{Bulk, Sizes};
use crate::differences::{Differences, Versions};
use crate::schedule;
use crate::script::Script;
use crate::search::{IsAllowed, Observer, Search};
use crate::sources::{
    Accuracy, CaseSource, Exploration, Inheritance, Interference, Jobs, Mutation, Patches, Probes, Reentry, Repeats,
    Representations, Sequences, Specified, Structures, Symbolic, Texts, ThroughSteps,
};

/// In hundredths of the suite: the room that a gate sets aside for cases on which the versions differ.
const SHARE_OF_DIFFERENCES: usize = 10;

#[derive(Default, Serialize, Deserialize)]
pub struct Generation {
    /// Each polyfill's figures.
    pub explorations: Vec<Exploration>,
    /// The positions of those of the specification's cases that are in the suite.
    pub specified: Vec<usize>,
    pub yields: BTreeMap<Source, Yield>,
    pub bulk: BulkCalls,
    pub was_cut_short: bool,
}

pub struct Polyfill {
    pub script: Script,
    /// Where it runs, unless that is QuickJS in this process. Symbolic execution is always done there.
    pub executor: Option<Box<dyn Executor>>,
    /// Its host, if that is too slow to be asked about each candidate, so that QuickJS stands in for it.
    pub slow_host: Option<Box<dyn Executor>>,
}

/// What candidates are tried on.
#[derive(Default)]
pub struct Subjects<'a> {
    pub polyfills: Vec<Polyfill>,
    /// Those of the polyfills that are two versions of one.
    pub versions: Vec<Versions>,
    pub engines: Vec<Box<dyn Executor>>,
    /// What they are held against, unless that is QuickJS in this process.
    pub reference: Option<Box<dyn Executor>>,
    /// Engines that are asked only about blocks of calls.
    pub slow_engines: Vec<Box<dyn Executor>>,
    /// Without it, every difference counts.
    pub is_allowed: Option<IsAllowed<'a>>,
}

/// Gives every source but the specification its turns. Returns whether the deadline cut one short.
fn pass(
    (seeds, literals): (&[Case], &Literals),
    seed: u64,
    search: &mut Search<'_>,
    symbolic: &mut Symbolic,
) -> Result<bool> {
    let builtin = search.builtin;
    search.give_turn(&mut (Source::Bulk, &mut Bulk { builtin, seeds, literals, seed }), 1)?;
    search.give_turn(&mut (Source::Size, &mut Sizes { builtin, seeds }), 1)?;
    search.give_turn(&mut (Source::Structure, &mut Structures::new(builtin, seeds, seed)), 1)?;
    let searching: &mut [(Source, &mut dyn CaseSource)] = &mut [
        (Source::Path, symbolic),
        (Source::Probe, &mut Probes::new(seeds, search)),
        (Source::Mutation, &mut Mutation::new(builtin, seeds, search, seed)),
    ];
    schedule::in_rounds(search, searching)?;
    symbolic.trace_corpus(search)?;
    let were_rounds_cut_short = search.is_late();

    let planned: &mut [(Source, &mut dyn CaseSource)] = &mut [
        (Source::Text, &mut Texts::new(builtin, seeds, seed)),
        (Source::Accuracy, &mut Accuracy { builtin, seeds, seed }),
        (Source::Interference, &mut Interference { builtin, seeds, random: fastrand::Rng::with_seed(seed) }),
        (Source::Representation, &mut Representations { builtin, seeds, seed }),
        (Source::Inheritance, &mut Inheritance { builtin, seeds, seed }),
        (Source::Jobs, &mut Jobs { builtin, seeds, seed }),
        (Source::Repeat, &mut Repeats::new(builtin, seeds, seed)),
        (Source::Reentry, &mut Reentry::new(builtin, seeds, seed)),
        (Source::Sequence, &mut Sequences::new(builtin, seeds, seed)),
    ];
    // Patches come last in the suite too, since an engine gives up its fast paths once it has run one.
    let last: &mut [(Source, &mut dyn CaseSource)] =
        &mut [(Source::Path, &mut ThroughSteps(symbolic)), (Source::Patch, &mut Patches { builtin })];
    Ok(schedule::by_yield(search, planned, last)? || were_rounds_cut_short)
}

/// `specified` are the cases that cover the specification.
pub fn generate(
    builtin: &Builtin,
    Subjects { polyfills, versions, engines, reference, mut slow_engines, is_allowed }: Subjects<'_>,
    specified: &[Case],
    z3: &Path,
    mut budget: Budget,
    observer: &mut dyn Observer,
) -> Result<Generation> {
    let (seed, seeds) = (budget.seed ^ stable_hash(&builtin.name), samples::seeds(builtin));
    // Loading the polyfills counts against the time too.
    let deadline = Deadline::after(budget.time);
    let (mut scripts, mut subjects, mut literals) = (Vec::new(), Vec::new(), Literals::default());
    let mut substitutes = Vec::new();
    for Polyfill { script, executor, slow_host } in polyfills {
        substitutes.extend(slow_host.is_some().then_some(subjects.len()));
        slow_engines.extend(slow_host);
        literals.add(script.literals()?);
        let mut plain = script.plain(builtin)?;
        plain.tries_in_copy = observer.is_careful();
        // The instrumented script is verified against the plain one on the same engine.
        let (subject, verifier) = match executor {
            Some(elsewhere) => (elsewhere, Some(plain)),
            None => (Box::new(plain) as Box<dyn Executor>, None),
        };
        subjects.push(subject);
        scripts.push((Rc::new(script), verifier));
    }
    subjects.extend(engines);
    let reference = reference.map_or_else(|| anyhow::Ok(Box::new(InProcess::new(builtin, None, None)?) as _), Ok)?;
    let room_for_differences = if versions.is_empty() { 0 } else { budget.max_cases * SHARE_OF_DIFFERENCES / 100 };
    budget.max_cases -= room_for_differences;
    let mut search = Search::new(builtin, reference, subjects, budget, observer)?;
    (search.slow_subjects, search.substitutes) = (slow_engines, substitutes);
    search.is_allowed = is_allowed.unwrap_or(search.is_allowed);
    (search.differences, search.deadline) = (Differences::between(versions), deadline);
    for shape in std::iter::once(Case::shape()).chain(Case::instance_shape(builtin)) {
        search.emit(&shape, Source::Seed, None)?;
    }
    if seeds.is_empty() {
        return Ok(Generation::default());
    }
    for case in &seeds {
        if let Some(trial) = search.try_out(case.clone())? {
            search.keep(&trial, Source::Seed)?;
            search.corpus.notable.push(trial.case);
        }
    }
    search.give_turn(&mut (Source::Specification, &mut Specified(specified)), 1)?;
    // A polyfill that has been moved may be too slow for QuickJS even on an ordinary call, and each time-out costs a new realm.
    for verifier in scripts.iter_mut().filter_map(|(_, verifier)| verifier.as_mut()) {
        search.budget.is_untraced |= verifier.outcome(&seeds[0])? == Outcome::Timeout;
    }
    scripts.retain(|_| !search.budget.is_untraced);
    let mut symbolic = Symbolic::new(builtin, scripts, z3, &search.budget, seed)?;
    let mut was_cut_short = pass((&seeds, &literals), seed, &mut search, &mut symbolic)?;

    let may_matter =
        symbolic.has_come_near_change() || search.differences.versions.iter().any(|pair| pair.differ_in_loading);
    for further_seed in (1..=search.budget.aimed_passes as u64).map(|number| seed.wrapping_add(number)) {
        if !may_matter || was_cut_short || search.differences.has_regression() {
            break;
        }
        search.begin_aimed_pass();
        symbolic.aim(&mut search)?;
        was_cut_short = pass((&seeds, &literals), further_seed, &mut search, &mut symbolic)?;
    }
    search.emit_differences(room_for_differences)?;
    let specified = (0..specified.len()).filter(|&position| search.has_kept(&specified[position])).collect();
    Ok(Generation {
        explorations: symbolic.figures(),
        specified,
        yields: search.yields,
        bulk: search.bulk,
        was_cut_short,
    })
}
