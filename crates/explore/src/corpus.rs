//! The kept cases that sources make new ones from: one for each class of outcome.

use std::rc::Rc;

use polyjury_case::{Case, Source};
use rustc_hash::FxHashSet;

use crate::trial::Trial;

/// Larger cases are kept but not varied further, since each step would make them larger still.
const LARGEST_PARENT: usize = 60;
/// This bounds the memory of a long run.
const MOST_PARENTS: usize = 30_000;

#[derive(Default)]
pub struct Corpus {
    /// It only grows, so a source can remember how far it has read.
    pub parents: Vec<(Rc<Case>, Source)>,
    /// The seeds, and the cases that reached new code.
    pub notable: Vec<Rc<Case>>,
    classes: FxHashSet<u64>,
}

impl Corpus {
    pub fn has_class_of(&self, trial: &Trial) -> bool {
        self.classes.contains(&trial.class())
    }

    pub fn add(&mut self, trial: &Trial, source: Source) {
        let is_new = self.classes.insert(trial.class());
        if is_new
            && trial.case.size() <= LARGEST_PARENT
            && !trial.native.is_limit()
            && self.parents.len() < MOST_PARENTS
        {
            self.parents.push((Rc::clone(&trial.case), source));
        }
    }
}
