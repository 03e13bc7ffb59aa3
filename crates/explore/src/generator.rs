//! Generates the cases for one built-in: the ordinary calls, then those from the specification and from
//! the grammars of its inputs, then rounds of search, then single calls made to a
//! plan, then programs.

use std::path::Path;
use std::rc::Rc;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Source, samples, stable_hash};
use serde::{Deserialize, Serialize};

use crate::budget::Budget;
use crate::schedule;
use crate::script::Script;
use crate::search::{Observer, Search};
use crate::sources::{
    Accuracy, CaseSource, Exploration, Interference, Jobs, Mutation, Patches, Probes, ROUNDS, Reentry, Repeats,
    Representations, Sequences, Specified, Structures, Symbolic, Texts, ThroughSteps,
};

#[derive(Default, Serialize, Deserialize)]
pub struct Generation {
    /// Each polyfill's figures.
    pub explorations: Vec<Exploration>,
    /// The positions of those of the specification's cases that are in the suite.
    pub specified: Vec<usize>,
    pub was_cut_short: bool,
}

/// `specified` are the cases that cover the specification.
pub fn generate(
    builtin: &Builtin,
    scripts: Vec<Script>,
    specified: &[Case],
    z3: &Path,
    budget: Budget,
    observer: &mut dyn Observer,
) -> Result<Generation> {
    let (seed, seeds) = (budget.seed ^ stable_hash(&builtin.name), samples::seeds(builtin));
    let scripts: Vec<Rc<Script>> = scripts.into_iter().map(Rc::new).collect();
    let mut search = Search::new(builtin, &scripts, budget, observer)?;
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
    Structures::new(builtin, &seeds, seed).draw(&mut search, 1)?;

    let mut symbolic = Symbolic::new(builtin, &scripts, z3, &search.budget, seed)?;
    let sources: &mut [&mut dyn CaseSource] =
        &mut [&mut symbolic, &mut Probes::new(&seeds, &search), &mut Mutation::new(builtin, &seeds, &search, seed)];
    for round in 1..=ROUNDS {
        sources.iter_mut().try_for_each(|source| source.draw(&mut search, round))?;
        if search.has_stalled() && sources.iter().all(|source| source.may_stop()) {
            break;
        }
    }
    symbolic.trace_corpus(&mut search)?;
    let were_rounds_cut_short = search.is_late();

    let sources: &mut [&mut dyn CaseSource] = &mut [
        &mut Texts::new(builtin, &seeds, seed),
        &mut Accuracy { builtin, seeds: &seeds, seed },
        &mut Interference { builtin, seeds: &seeds, random: fastrand::Rng::with_seed(seed) },
        &mut Representations { builtin, seeds: &seeds, seed },
        &mut Jobs { builtin, seeds: &seeds, seed },
        &mut Repeats::new(builtin, &seeds, seed),
        &mut Reentry::new(builtin, &seeds, seed),
        &mut Sequences::new(builtin, &seeds, seed),
    ];
    // Patches come last in the suite too, since an engine gives up its fast paths once it has run one.
    let last: &mut [&mut dyn CaseSource] = &mut [&mut ThroughSteps(&mut symbolic), &mut Patches { builtin }];
    let was_cut_short = schedule::run(&mut search, sources, last)? || were_rounds_cut_short;
    let specified = (0..specified.len()).filter(|&position| search.has_kept(&specified[position])).collect();
    Ok(Generation { explorations: symbolic.figures(), specified, was_cut_short })
}
