//! The parts of a polyfill's code that one case runs.

use std::sync::Arc;

/// The numbers of statements and operands, in order. An engine's is empty, as is one that could not be taken.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Footprint(Arc<[usize]>);

impl Footprint {
    pub fn new(mut units: Vec<usize>) -> Footprint {
        units.sort_unstable();
        units.dedup();
        Footprint(units.into())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn without(&self, other: &Footprint) -> Footprint {
        Footprint(self.0.iter().copied().filter(|unit| !other.has(unit)).collect())
    }

    fn has(&self, unit: &usize) -> bool {
        self.0.binary_search(unit).is_ok()
    }

    pub fn includes(&self, other: &Footprint) -> bool {
        other.0.iter().all(|unit| self.has(unit))
    }

    pub fn common(&self, other: &Footprint) -> Footprint {
        Footprint(self.0.iter().copied().filter(|unit| other.has(unit)).collect())
    }
}
