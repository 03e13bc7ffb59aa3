//! Searches for cases that take every branch of the specification. They depend on no subject.
//!
//! The other sources give the first cases. Each that takes a new way is then varied just where it passed a decision
//! whose other way is still untaken, and last at random. A small set that takes all the ways is the result.

mod fewest;
mod turns;

use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Edge, Outcome, Slot, Source, Value, stable_hash};
use polyjury_engines::quickjs::InProcess;
use polyjury_specification::{Mark, Request, Trail};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use self::turns::Turns;
use crate::budget::{Budget, Deadline, Sources};
use crate::generator::{Subjects, generate};
use crate::mutate::Mutator;
use crate::search::{Observer, Search};
use crate::trial::Trial;

/// The most cases that the other sources make to start from.
const FIRST_CASES: usize = 400;
/// How many cases are varied for one untaken way. Most that stay untaken cannot be taken at their call site.
const TRIES_PER_WAY: usize = 4;
const TRIES_PER_OWN_SETTING: usize = 2;
/// How many variants of one case are followed that the embedded engine cannot tell apart. Those of each sort of value
/// get more, since many steps throw the same error.
const VARIANTS_PER_BEHAVIOUR: usize = 2;
const SORTS_PER_BEHAVIOUR: usize = 6;
/// Random changes end after this many in a row that take no new branch.
const PATIENCE: usize = 100;
/// Larger cases are not varied, since each change would make them larger still.
const LARGEST_PARENT: usize = 60;

/// The marked interpreter.
pub trait Reference {
    /// `None` if the case does not run to its end there.
    fn follow(&mut self, request: &Request) -> Result<Option<Trail>>;
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Followed {
    pub case: Case,
    pub marks: Vec<Mark>,
}

/// Passes signs of life on, and collects the cases.
struct Collector<'a> {
    observer: &'a mut dyn Observer,
    cases: Vec<Case>,
}

impl Observer for Collector<'_> {
    fn may_run(&mut self, case: u64) -> bool {
        self.observer.may_run(case)
    }

    fn keep(&mut self, case: &Case, _: Source, _: Option<&Trial>) -> Result<()> {
        self.cases.extend((!case.is_shape()).then(|| case.clone()));
        Ok(())
    }
}

struct Guide<'a> {
    builtin: &'a Builtin,
    reference: &'a mut dyn Reference,
    turns: Turns,
    seen: FxHashSet<Mark>,
    /// The branches among them, each with only its own call site.
    branches: FxHashSet<Mark>,
    novel: Vec<Followed>,
    /// The cases that took a new branch or met a new boundary.
    parents: Vec<Case>,
    /// For each untaken way, how things stood each time that a case was varied for it.
    tries: FxHashMap<Mark, Vec<Setting>>,
    /// The roles that have had a value of each sort, and those in which a function has returned a type of object.
    roles: FxHashSet<Slot>,
    made: FxHashSet<(Slot, &'static str)>,
    /// How many more cases may be followed.
    left: usize,
    deadline: Deadline,
}

/// The same decision is worth another try where it is about another object, or at its boundary.
#[derive(PartialEq)]
enum Setting {
    After(Option<(bool, usize)>),
    Tied,
}

/// How the case's steps end and which of its functions run, as a hash.
fn behaviour(outcome: &Outcome) -> Option<u64> {
    outcome.parts().map(|[ends, _, trace]| stable_hash(&[ends, trace].concat()))
}

/// How often each behaviour has been seen.
#[derive(Default)]
struct Behaviours(FxHashMap<u64, usize>);

impl Behaviours {
    /// An outcome without a behaviour, as where the embedded engine lacks the built-in, is always admitted.
    fn admits(&mut self, outcome: &Outcome, most: usize) -> bool {
        behaviour(outcome).is_none_or(|behaviour| {
            let count = self.0.entry(behaviour).or_default();
            *count += 1;
            *count <= most
        })
    }
}

impl Guide<'_> {
    fn is_over(&self) -> bool {
        self.left == 0 || self.deadline.has_passed()
    }

    /// Returns whether the case takes a new branch.
    fn follow(&mut self, case: Case) -> Result<bool> {
        if self.is_over() {
            return Ok(false);
        }
        self.left -= 1;
        let Some(Trail { marks, .. }) = self.reference.follow(&Request::new(self.builtin, &case, false))? else {
            return Ok(false);
        };
        let known = (self.seen.len(), self.branches.len());
        let meets_new_boundary = marks.iter().any(|mark| mark.is_own_boundary() && !self.seen.contains(mark));
        self.seen.extend(&marks);
        self.branches.extend(marks.iter().filter_map(|mark| mark.branch()));
        let takes_new_branch = self.branches.len() > known.1;
        if (takes_new_branch || meets_new_boundary) && case.size() <= LARGEST_PARENT {
            self.parents.push(case.clone());
        }
        if self.seen.len() > known.0 {
            self.novel.push(Followed { case, marks });
        }
        Ok(takes_new_branch)
    }

    /// The other way of the mark's decision, if no case has taken it.
    fn untaken(&self, mark: Mark) -> Option<Mark> {
        mark.branch().map(Mark::opposite).filter(|way| !self.branches.contains(way))
    }

    /// Whether the decision at this position of the trail gets another try.
    fn may_try(&mut self, wanted: Mark, trail: &Trail, position: usize) -> bool {
        let setting = match trail.marks[..position].last().is_some_and(|mark| mark.is_own_boundary()) {
            true => Setting::Tied,
            false => Setting::After(trail.accesses_before(position).last().map(|one| (one.is_callable, one.own_keys))),
        };
        let tries = self.tries.entry(wanted).or_default();
        let alike = tries.iter().filter(|earlier| **earlier == setting).count();
        let has_room = tries.len() < TRIES_PER_WAY || setting == Setting::Tied;
        let may_try = has_room && alike < if wanted.is_in_builtin_itself() { TRIES_PER_OWN_SETTING } else { 1 };
        tries.extend(may_try.then_some(setting));
        may_try
    }

    /// Tries variants of a case. The embedded engine is far faster, so it picks out those that do something new.
    fn vary(&mut self, parent: &Case, search: &mut Search<'_>) -> Result<()> {
        let trail = self.reference.follow(&Request::new(self.builtin, parent, true))?.unwrap_or_default();
        let unchanged = behaviour(&search.reference.outcome(parent)?);
        for position in 0..trail.marks.len() {
            let Some(wanted) = self.untaken(trail.marks[position]) else { continue };
            let variants = match self.may_try(wanted, &trail, position) {
                true => self.turns.at(parent, &trail, position),
                false if wanted.is_in_builtin_itself() => turns::meeting(parent, &trail, position),
                false => continue,
            };
            let mut counts = Behaviours(FxHashMap::from_iter(unchanged.map(|behaviour| (behaviour, 1))));
            for case in variants {
                let Some(trial) = search.try_out(case)? else { continue };
                if !counts.admits(&trial.reference, VARIANTS_PER_BEHAVIOUR) {
                    continue;
                }
                if behaviour(&trial.reference) != unchanged && self.returns_new_object(&trial.case) {
                    self.parents.push(Case::clone(&trial.case));
                }
                self.follow(Rc::unwrap_or_clone(trial.case))?;
                if self.branches.contains(&wanted) {
                    break;
                }
            }
        }
        self.try_each_sort(parent, unchanged, search)
    }

    /// What a function returns is an input too, though calling it may take no new branch.
    fn returns_new_object(&mut self, case: &Case) -> bool {
        let is_made =
            |slot: &Slot, value: &Value| matches!(slot.edges.last(), Some(Edge::Reply(_))) && !value.is_primitive();
        case.nodes()
            .into_iter()
            .any(|(slot, value)| is_made(&slot, value) && self.made.insert((slot.role(), value.type_name())))
    }

    /// Puts a value of each sort in each role that has had none, if the built-in cares what is there.
    fn try_each_sort(&mut self, parent: &Case, unchanged: Option<u64>, search: &mut Search<'_>) -> Result<()> {
        for (slot, _) in parent.nodes() {
            if self.roles.contains(&slot.role()) || self.is_over() {
                continue;
            }
            let mut trials = Vec::new();
            for case in self.turns.with_each_sort(parent, &slot) {
                trials.extend(search.try_out(case)?);
            }
            if unchanged.is_some() && trials.iter().all(|trial| behaviour(&trial.reference) == unchanged) {
                continue;
            }
            self.roles.insert(slot.role());
            let mut counts = Behaviours::default();
            for trial in trials.into_iter().filter(|trial| counts.admits(&trial.reference, SORTS_PER_BEHAVIOUR)) {
                self.follow(Rc::unwrap_or_clone(trial.case))?;
            }
        }
        Ok(())
    }

    /// Returns whether a random change took a new branch before patience ran out.
    fn wander(&mut self, mutator: &mut Mutator, search: &mut Search<'_>) -> Result<bool> {
        for _ in 0..if self.parents.is_empty() { 0 } else { PATIENCE } {
            let [parent, donor] = [(); 2].map(|()| &self.parents[mutator.random.usize(..self.parents.len())]);
            let Some(trial) = mutator.mutate(parent, donor).map(|case| search.try_out(case)).transpose()?.flatten()
            else {
                continue;
            };
            if self.follow(Rc::unwrap_or_clone(trial.case))? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn budget(max_cases: usize) -> Budget {
    let without = vec![Source::Bulk, Source::Patch, Source::Repeat, Source::Representation, Source::Inheritance];
    let sources = Sources { without, ..Sources::default() };
    Budget { max_cases, is_for_engines: true, sources, ..Budget::default() }
}

/// Follows at most `most` cases. Of those that it returns, the ones that take the most branches come first. The flag
/// says whether the time ran out.
pub fn cover_specification(
    builtin: &Builtin,
    (most, time): (usize, Option<Duration>),
    reference: &mut dyn Reference,
    observer: &mut dyn Observer,
) -> Result<(Vec<Followed>, bool)> {
    let deadline = Deadline::after(time);
    let mut collector = Collector { observer, cases: Vec::new() };
    generate(builtin, Subjects::default(), &[], Path::new(""), budget(FIRST_CASES.min(most / 2)), &mut collector)?;
    let mut first = std::mem::take(&mut collector.cases);
    first.sort_by_cached_key(Case::size);
    let (seen, branches, novel, parents, tries, roles, made) = Default::default();
    let turns = Turns::new(builtin);
    let mut guide =
        Guide { builtin, reference, turns, seen, branches, novel, parents, tries, roles, made, left: most, deadline };
    for case in first {
        guide.follow(case)?;
    }

    // The search screens each case, so that none is chosen that the engines could not finish.
    let mut search =
        Search::new(builtin, Box::new(InProcess::new(builtin, None, None)?), Vec::new(), budget(0), &mut collector)?;
    let (mut mutator, mut varied) = (Mutator::new(builtin, stable_hash(&builtin.name)), 0);
    while !guide.is_over() {
        if let Some(parent) = guide.parents.get(varied).cloned() {
            varied += 1;
            guide.vary(&parent, &mut search)?;
        } else if !guide.wander(&mut mutator, &mut search)? {
            break;
        }
    }
    Ok((fewest::covering(guide.novel), deadline.has_passed()))
}
