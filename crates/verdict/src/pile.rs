//! Dissenting cases that look alike before reduction.

use std::collections::BTreeMap;

use polyjury_case::Case;

use crate::Verdict;
use crate::cause::{Cause, Norms, Reach};
use crate::departure::Symptom;
use crate::disagreement::Disagreement;

/// These two bound the memory for one implementation on one built-in, however large the suite.
const MOST_PILES: usize = 3000;
const MOST_KEPT_CASES: usize = 10_000;

pub struct Pile {
    /// The smallest of the cases that are the likeliest to be met.
    pub example: Disagreement,
    pub suspects: Cause,
    pub reach: Reach,
    /// The other cases, as many as there was room for.
    pub others: Vec<Case>,
    pub count: usize,
}

#[derive(Default)]
pub struct Piles {
    /// Faults come first, among them single calls, and among those the piles with the fewest suspects.
    piles: BTreeMap<(Verdict, bool, usize, Cause, Symptom), Pile>,
    /// All that did not fit, as one pile.
    overflow: Option<Pile>,
    kept_cases: usize,
}

impl Pile {
    pub fn new(example: Disagreement, norms: &Norms) -> Pile {
        let oddities = norms.oddities(&example.case);
        let suspects = Cause::suspects(&example.case, &oddities, &example.dissent.departure);
        let reach = Reach::of(&example.case, &oddities, example.kind());
        Pile { example, suspects, reach, others: Vec::new(), count: 1 }
    }

    pub fn symptom(&self) -> Symptom {
        self.example.dissent.departure.symptom
    }

    pub fn verdict(&self) -> Verdict {
        self.example.dissent.verdict
    }
}

impl Piles {
    pub fn add(&mut self, disagreement: Disagreement, norms: &Norms) {
        let mut new = Pile::new(disagreement, norms);
        let key =
            (new.verdict(), new.suspects.is_of_program(), new.suspects.len(), new.suspects.clone(), new.symptom());
        if let Some(pile) = self.piles.get_mut(&key) {
            pile.count += 1;
            if (new.reach, new.example.case.size()) < (pile.reach, pile.example.case.size()) {
                pile.reach = new.reach;
                std::mem::swap(&mut new.example, &mut pile.example);
            }
            if self.kept_cases < MOST_KEPT_CASES {
                self.kept_cases += 1;
                pile.others.push(new.example.case);
            }
            return;
        }
        self.piles.insert(key, new);
        if self.piles.len() > MOST_PILES
            && let Some((_, last)) = self.piles.pop_last()
        {
            match &mut self.overflow {
                Some(overflow) => overflow.count += last.count,
                None => self.overflow = Some(last),
            }
        }
    }

    /// The piles from the plainest up, and the overflow.
    pub fn into_parts(self) -> (Vec<Pile>, Option<Pile>) {
        (self.piles.into_values().collect(), self.overflow)
    }
}
