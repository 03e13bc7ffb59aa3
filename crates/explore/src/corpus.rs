//! The kept cases that sources make new ones from: one for each class of outcome.

use std::collections::BTreeMap;
use std::rc::Rc;

use polyjury_case::{Action, Case, Key, Source};
use rustc_hash::FxHashSet;

use crate::trial::Trial;

/// Larger cases are kept but not varied further, since each step would make them larger still.
const LARGEST_PARENT: usize = 60;
/// This bounds the memory of a long run.
const MOST_PARENTS: usize = 30_000;

/// The first case to meet a key may have failed before the key mattered.
const CASES_PER_KEY: usize = 2;

#[derive(Default)]
pub struct Corpus {
    /// It only grows, so a source can remember how far it has read.
    pub parents: Vec<(Rc<Case>, Source)>,
    /// The seeds, and the cases that reached new code.
    pub notable: Vec<Rc<Case>>,
    /// In a gate: single calls that run changed code, each on a path of its own.
    pub reaching_change: Vec<Rc<Case>>,
    /// The kept cases with several steps. They are no parents, since changing one call is the better way to search it.
    pub programs: Vec<Rc<Case>>,
    /// The keys that a polyfill was seen to miss or to write, each with a few cases in which it did.
    pub open_keys: BTreeMap<Key, Vec<Rc<Case>>>,
    classes: FxHashSet<u64>,
}

impl Corpus {
    pub fn has_class_of(&self, trial: &Trial) -> bool {
        self.classes.contains(&trial.class())
    }

    pub fn note_open_keys(&mut self, case: &Rc<Case>, keys: &[Key]) {
        for key in keys {
            let cases = self.open_keys.entry(key.clone()).or_default();
            cases.extend((cases.len() < CASES_PER_KEY).then(|| Rc::clone(case)));
        }
    }

    pub fn add(&mut self, trial: &Trial, source: Source) {
        // Each time zone costs every later stage processes of its own.
        if trial.case.zone.is_some() {
            return;
        }
        let is_new = self.classes.insert(trial.class());
        if trial.case.is_program() {
            self.programs.push(Rc::clone(&trial.case));
        } else if is_new
            && !matches!(trial.case.focal().action, Action::CallAs(_))
            && trial.case.size() <= LARGEST_PARENT
            && !trial.reference.is_limit()
            && self.parents.len() < MOST_PARENTS
        {
            self.parents.push((Rc::clone(&trial.case), source));
        }
    }
}
