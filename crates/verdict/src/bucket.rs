//! Dissenting cases that look alike before reduction: the same suspects, and wrong in the same way on the same path.

use std::collections::BTreeMap;

use polyjury_case::Case;

use crate::cause::{Cause, Norms, Reach};
use crate::departure::Symptom;
use crate::disagreement::Disagreement;
use crate::way::Way;
use crate::{Footprint, Verdict};

/// These two bound the memory for one implementation on one built-in, however large the suite.
const MOST_BUCKETS: usize = 6000;
const MOST_KEPT_CASES: usize = 10_000;

pub struct Bucket {
    /// The smallest of the cases that are the likeliest to be met.
    pub example: Disagreement,
    pub suspects: Cause,
    pub reach: Reach,
    pub footprint: Footprint,
    /// The other cases, as many as there was room for.
    pub others: Vec<Case>,
    /// Where each case stands in the suite: the example, then the others, then those that there was no room for.
    pub positions: Vec<usize>,
}

/// Faults come first, among them single calls, and among those the buckets with the fewest suspects.
type Likeness = (Verdict, bool, usize, Cause, Symptom, Way, Footprint);

#[derive(Default)]
pub struct Buckets {
    buckets: BTreeMap<Likeness, Bucket>,
    /// All that did not fit, as one bucket.
    overflow: Option<Bucket>,
    kept_cases: usize,
}

impl Bucket {
    pub fn new(example: Disagreement, position: usize, footprint: Footprint, norms: &Norms) -> Bucket {
        let oddities = norms.oddities(&example.case);
        let suspects = Cause::suspects(&example.case, &oddities, &example.dissent.departure);
        let reach = Reach::of(&example.case, &oddities, example.kind());
        Bucket { example, suspects, reach, footprint, others: Vec::new(), positions: vec![position] }
    }

    pub fn symptom(&self) -> Symptom {
        self.example.dissent.departure.symptom
    }

    pub fn way(&self) -> Way {
        self.example.dissent.departure.way
    }

    pub fn verdict(&self) -> Verdict {
        self.example.dissent.verdict
    }

    fn likeness(&self) -> Likeness {
        let (suspects, footprint) = (self.suspects.clone(), self.footprint.clone());
        (self.verdict(), suspects.is_of_program(), suspects.len(), suspects, self.symptom(), self.way(), footprint)
    }
}

impl Buckets {
    /// `new` has one case.
    pub fn add(&mut self, mut new: Bucket) {
        let key = new.likeness();
        if let Some(bucket) = self.buckets.get_mut(&key) {
            if (new.reach, new.example.case.size()) < (bucket.reach, bucket.example.case.size()) {
                bucket.reach = new.reach;
                std::mem::swap(&mut new.example, &mut bucket.example);
                std::mem::swap(&mut new.positions[0], &mut bucket.positions[0]);
            }
            bucket.positions.extend(new.positions);
            if self.kept_cases < MOST_KEPT_CASES {
                self.kept_cases += 1;
                bucket.others.push(new.example.case);
            }
            return;
        }
        self.buckets.insert(key, new);
        if self.buckets.len() > MOST_BUCKETS
            && let Some((_, last)) = self.buckets.pop_last()
        {
            match &mut self.overflow {
                Some(overflow) => overflow.positions.extend(last.positions),
                None => self.overflow = Some(last),
            }
        }
    }

    /// The buckets from the plainest up, and the overflow.
    pub fn into_parts(self) -> (Vec<Bucket>, Option<Bucket>) {
        (self.buckets.into_values().collect(), self.overflow)
    }
}
