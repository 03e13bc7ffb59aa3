//! Generates the cases for one built-in: the ordinary calls, then those from the specification and from
//! the grammars of its inputs, then rounds of search, then single calls made to a plan, then programs.
//!
//! In a gate, all of that is then repeated from the cases that run the changed lines, until the new version is seen to
//! be worse than the old. Those further passes add only the cases on which the two differ.

use std::path::Path;
use std::rc::Rc;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Source, samples, stable_hash};
use serde::{Deserialize, Serialize};

use crate::budget::Budget;
use crate::differences::{Differences, Versions};
use crate::schedule;
use crate::script::Script;
use crate::search::{Observer, Search};
use crate::sources::{
    Accuracy, CaseSource, Exploration, Inheritance, Interference, Jobs, Mutation, Patches, Probes, ROUNDS, Reentry,
    Repeats, Representations, Sequences, Specified, Structures, Symbolic, Texts, ThroughSteps,
};

/// In hundredths of the suite: the room that a gate sets aside for cases on which the versions differ.
const SHARE_OF_DIFFERENCES: usize = 10;

#[derive(Default, Serialize, Deserialize)]
pub struct Generation {
    /// Each polyfill's figures.
    pub explorations: Vec<Exploration>,
    /// The positions of those of the specification's cases that are in the suite.
    pub specified: Vec<usize>,
    pub was_cut_short: bool,
}

/// The polyfills to explore.
#[derive(Default)]
pub struct Polyfills {
    pub scripts: Vec<Script>,
    /// Those of the scripts that are two versions of one polyfill.
    pub versions: Vec<Versions>,
}

/// Gives every source but the specification its turns. Returns whether the deadline cut one short.
fn pass(
    builtin: &Builtin,
    seeds: &[Case],
    seed: u64,
    search: &mut Search<'_>,
    symbolic: &mut Symbolic,
) -> Result<bool> {
    Structures::new(builtin, seeds, seed).draw(search, 1)?;
    let sources: &mut [&mut dyn CaseSource] =
        &mut [symbolic, &mut Probes::new(seeds, search), &mut Mutation::new(builtin, seeds, search, seed)];
    for round in 1..=ROUNDS {
        sources.iter_mut().try_for_each(|source| source.draw(search, round))?;
        if search.has_stalled() && sources.iter().all(|source| source.may_stop()) {
            break;
        }
    }
    symbolic.trace_corpus(search)?;
    let were_rounds_cut_short = search.is_late();

    let sources: &mut [&mut dyn CaseSource] = &mut [
        &mut Texts::new(builtin, seeds, seed),
        &mut Accuracy { builtin, seeds, seed },
        &mut Interference { builtin, seeds, random: fastrand::Rng::with_seed(seed) },
        &mut Representations { builtin, seeds, seed },
        &mut Inheritance { builtin, seeds, seed },
        &mut Jobs { builtin, seeds, seed },
        &mut Repeats::new(builtin, seeds, seed),
        &mut Reentry::new(builtin, seeds, seed),
        &mut Sequences::new(builtin, seeds, seed),
    ];
    // Patches come last in the suite too, since an engine gives up its fast paths once it has run one.
    let last: &mut [&mut dyn CaseSource] = &mut [&mut ThroughSteps(symbolic), &mut Patches { builtin }];
    Ok(schedule::run(search, sources, last)? || were_rounds_cut_short)
}

/// `specified` are the cases that cover the specification.
pub fn generate(
    builtin: &Builtin,
    Polyfills { scripts, versions }: Polyfills,
    specified: &[Case],
    z3: &Path,
    mut budget: Budget,
    observer: &mut dyn Observer,
) -> Result<Generation> {
    let (seed, seeds) = (budget.seed ^ stable_hash(&builtin.name), samples::seeds(builtin));
    let scripts: Vec<Rc<Script>> = scripts.into_iter().map(Rc::new).collect();
    let room_for_differences = if versions.is_empty() { 0 } else { budget.max_cases * SHARE_OF_DIFFERENCES / 100 };
    budget.max_cases -= room_for_differences;
    let mut search = Search::new(builtin, &scripts, budget, observer)?;
    search.differences = Differences::between(versions);
    for shape in std::iter::once(Case::shape()).chain(Case::instance_shape(builtin)) {
        search.emit(&shape, Source::Seed)?;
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
    Specified(specified).draw(&mut search, 1)?;
    let mut symbolic = Symbolic::new(builtin, &scripts, z3, &search.budget, seed)?;
    let mut was_cut_short = pass(builtin, &seeds, seed, &mut search, &mut symbolic)?;

    let may_matter =
        symbolic.has_come_near_change() || search.differences.versions.iter().any(|pair| pair.differ_in_loading);
    for further_seed in (1..=search.budget.aimed_passes as u64).map(|number| seed.wrapping_add(number)) {
        if !may_matter || was_cut_short || search.differences.has_regression() {
            break;
        }
        search.begin_aimed_pass();
        symbolic.aim(&mut search)?;
        was_cut_short = pass(builtin, &seeds, further_seed, &mut search, &mut symbolic)?;
    }
    search.emit_differences(room_for_differences)?;
    let specified = (0..specified.len()).filter(|&position| search.has_kept(&specified[position])).collect();
    Ok(Generation { explorations: symbolic.figures(), specified, was_cut_short })
}
