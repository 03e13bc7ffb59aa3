//! Decides which unexplored alternative to try next.
//!
//! Alternatives that mean the same, such as "take this branch the other way", form one *goal*, however many
//! executions offer them. The goal that has cost least so far goes next. So a loop, which offers thousands of
//! alternatives, gets no more attention than a single check, and code that no case has reached comes first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::trace::Trace;

const MOST_OFFERS: usize = 6;

#[derive(Clone, Copy, Debug)]
pub enum Point {
    Decision(usize),
    Choice(usize),
}

/// One execution's chance to reach a goal.
#[derive(Clone)]
pub struct Offer {
    pub trace: Rc<Trace>,
    pub point: Point,
    /// The size of the case. Small cases are tried first and kept longest.
    pub size: usize,
}

struct Goal {
    offers: Vec<Offer>,
    cost: u32,
    attempts: u32,
    failures: u32,
    is_queued: bool,
}

pub struct Turn {
    goal: usize,
    pub offer: Offer,
    pub attempts: u32,
    pub failures: u32,
}

#[derive(Default)]
pub struct Frontier {
    goals: Vec<Goal>,
    by_key: FxHashMap<u64, usize>,
    queue: BinaryHeap<Reverse<(u32, usize)>>,
}

impl Frontier {
    /// `cost` is what a new goal starts with.
    pub fn offer(&mut self, key: impl Hash, cost: u32, offer: Offer, random: &mut fastrand::Rng) {
        let id = *self.by_key.entry(FxBuildHasher.hash_one(key)).or_insert(self.goals.len());
        if id == self.goals.len() {
            self.goals.push(Goal { offers: Vec::new(), cost, attempts: 0, failures: 0, is_queued: false });
        }
        let goal = &mut self.goals[id];
        if goal.offers.len() < MOST_OFFERS {
            goal.offers.push(offer);
        } else {
            let rival = &mut goal.offers[random.usize(1..MOST_OFFERS)];
            if offer.size <= rival.size + random.usize(..4) {
                *rival = offer;
            }
        }
        self.enqueue(id);
    }

    fn enqueue(&mut self, id: usize) {
        let goal = &mut self.goals[id];
        if !goal.is_queued && !goal.offers.is_empty() {
            goal.is_queued = true;
            self.queue.push(Reverse((goal.cost, id)));
        }
    }

    /// Every turn must be ended with [`Self::charge`].
    pub fn next(&mut self) -> Option<Turn> {
        let Reverse((_, id)) = self.queue.pop()?;
        let goal = &mut self.goals[id];
        let smallest = (0..goal.offers.len()).min_by_key(|&index| goal.offers[index].size)?;
        // The oldest offer is nearest to an ordinary call, where a difference shows best.
        let offer = goal.offers.remove([0, smallest, goal.offers.len() - 1][goal.attempts as usize % 3]);
        Some(Turn { goal: id, offer, attempts: goal.attempts, failures: goal.failures })
    }

    pub fn charge(&mut self, turn: &Turn, cost: u32, failed: bool) {
        let goal = &mut self.goals[turn.goal];
        goal.attempts += 1;
        goal.failures += u32::from(failed);
        goal.cost += cost;
        goal.is_queued = false;
        self.enqueue(turn.goal);
    }
}
