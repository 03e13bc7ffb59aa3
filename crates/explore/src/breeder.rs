//! Mutates cases of several built-ins for a caller that judges them itself, such as by an engine's coverage.

use polyjury_case::{Builtin, Case, stable_hash};

use crate::mutate::Mutator;

/// A case that runs out of time costs as much as a hundred others, so parents stay small.
const LARGEST_PARENT: usize = 200;

pub struct Breeder {
    mutators: Vec<Mutator>,
    /// Each with the position of its built-in.
    parents: Vec<(usize, Case)>,
    /// The positions of the parents that half of all mutants come from.
    favourites: Vec<usize>,
}

impl Breeder {
    pub fn new(builtins: &[&Builtin], seed: u64) -> Breeder {
        let mutators = builtins.iter().map(|builtin| Mutator::new(builtin, seed ^ stable_hash(&builtin.name)));
        Breeder { mutators: mutators.collect(), parents: Vec::new(), favourites: Vec::new() }
    }

    pub fn adopt(&mut self, builtin: usize, case: &Case, is_favourite: bool) {
        if case.size() <= LARGEST_PARENT {
            self.favourites.extend(is_favourite.then_some(self.parents.len()));
            self.parents.push((builtin, case.clone()));
        }
    }

    /// A new case with the position of its built-in. `None` if this try gave no valid one.
    pub fn mutant(&mut self) -> Option<(usize, Case)> {
        let random = &mut self.mutators.first_mut()?.random;
        let favourite = random.bool().then(|| random.choice(&self.favourites)).flatten();
        let (builtin, parent) = favourite.map_or_else(|| random.choice(&self.parents), |&at| self.parents.get(at))?;
        let (_, donor) = random.choice(&self.parents)?;
        let case = self.mutators[*builtin].mutate(parent, donor)?;
        case.validate().is_ok().then_some((*builtin, case))
    }
}
