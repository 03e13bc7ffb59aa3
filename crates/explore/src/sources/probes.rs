//! Cases from watching the native built-in: each key that it looks for and does not find is then supplied.
//!
//! A polyfill that forgot a key has no branch that points at it, and a built-in may have no polyfill at all.

use std::collections::VecDeque;

use anyhow::Result;
use polyjury_case::{Case, Content, Edge, Hint, Key, Slot, Source, Value};
use polyjury_executor::{Executor, Mode};
use rustc_hash::FxHashSet;

use super::{CaseSource, share};
use crate::choices::{place, types};
use crate::corpus::Corpus;
use crate::pool::Pool;
use crate::search::Search;

/// In hundredths of the suite. What is left unused goes to mutation.
const SHARE: usize = 12;
/// Probes tried for each that may be kept, where a polyfill might disagree on one.
const PROBES_PER_CASE: usize = 3;
/// Cases with the same types mostly look for the same keys, so only one in this many of them is watched.
const WATCHED_ONE_IN: usize = 8;
const DEEPEST: usize = 6;
/// Each key is supplied with about twenty contents, and a polyfill that forgot one key has no branch that points at it.
const PATIENCE: usize = 250;

pub struct Probes {
    pool: Pool,
    /// How many of the corpus's parents have been considered for watching.
    considered: usize,
    watched_types: FxHashSet<Vec<&'static str>>,
    unprobed: VecDeque<Case>,
    /// The values that suit a key come first, and shallow keys before deep ones.
    ready: [VecDeque<Case>; DEEPEST],
    /// Each key is supplied once for each kind of object in each role.
    supplied: FxHashSet<(Slot, &'static str)>,
}

impl CaseSource for Probes {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        if !search.has_reference {
            return Ok(());
        }
        search.set_patience(PATIENCE);
        let most = share(&search.budget, SHARE);
        let limit = search.kept() + most;
        for _ in 0..if search.subjects.is_empty() { most } else { most * PROBES_PER_CASE } {
            if search.is_over() {
                break;
            }
            self.watch_new_parents(&search.corpus);
            let Some(case) = self.next(&mut *search.reference)? else { break };
            let Some(trial) = search.try_out(case)?.filter(|trial| trial.reference.is_finished()) else { continue };
            let may_overrun =
                search.kept() < limit + most / 4 && trial.disagrees() && !search.corpus.has_class_of(&trial);
            if search.kept() < limit || may_overrun {
                search.keep(&trial, Source::Probe)?;
            }
        }
        Ok(())
    }
}

impl Probes {
    pub fn new(seeds: &[Case], search: &Search<'_>) -> Probes {
        let (considered, watched_types, unprobed, ready, supplied) = Default::default();
        let mut probes = Probes { pool: Pool::new(), considered, watched_types, unprobed, ready, supplied };
        probes.watch_new_parents(&search.corpus);
        // Probes can watch only objects, so each input is tried as one. Where a key says nothing, the specification
        // goes by the object's brand, so those with one are tried too.
        let seed = seeds.first().cloned().unwrap_or_default();
        let branded = ["array", "regexp", "date", "callback"].map(|hint| Hint(hint).samples().remove(0));
        for object in std::iter::once(Value::plain([])).chain(branded) {
            let with_object = |input| seed.with(&Slot::input(input), object.clone());
            probes.unprobed.extend((0..=seed.args().len()).filter_map(with_object));
        }
        probes
    }

    fn watch_new_parents(&mut self, corpus: &Corpus) {
        for (case, source) in &corpus.parents[self.considered..] {
            self.considered += 1;
            let has_new_types = self.watched_types.insert(case.inputs().map(Value::type_name).collect());
            if has_new_types || *source == Source::Probe || self.considered.is_multiple_of(WATCHED_ONE_IN) {
                self.unprobed.push_back(Case::clone(case));
            }
        }
    }

    fn next(&mut self, reference: &mut dyn Executor) -> Result<Option<Case>> {
        while let Some(case) = self.unprobed.pop_front() {
            let nodes = case.nodes();
            for (node, key) in reference.run_one(&case, Mode::Probing)?.missing_keys {
                let Some((owner, value)) = nodes.get(node).filter(|(owner, _)| owner.edges.len() < DEEPEST) else {
                    continue;
                };
                let role = owner.child(Edge::Property(key.clone())).role();
                if !self.supplied.insert((role.clone(), value.type_name())) {
                    continue;
                }
                // Every object that is converted is asked for the same three keys, with the same effect.
                let is_routine = !self.supplied.insert((role, ""))
                    && (key.is("valueOf")
                        || key.is("toString")
                        || key.is("join")
                        || key == Key::well_known("toPrimitive"));
                let tier = owner.edges.len() / 2 + if is_routine { 2 } else { 0 };
                let (suited, others) = contents(&key, &self.pool);
                let supply = |content| case.editing(owner, |object| object.define(key.clone(), content));
                self.ready[tier].extend(tucked_away(&case, owner, &key, &self.pool));
                self.ready[tier].extend(suited.into_iter().filter_map(supply));
                self.ready[tier + 1].extend(others.into_iter().filter_map(supply));
            }
        }
        Ok(self.ready.iter_mut().find_map(VecDeque::pop_front))
    }
}

/// The key where a fast path that looks only at the object's own enumerable keys would miss it. Such a path
/// is mostly for the shortest call.
fn tucked_away(case: &Case, owner: &Slot, key: &Key, pool: &Pool) -> Vec<Case> {
    let Some(value) = pool.values_for(key).first() else { return Vec::new() };
    let case = &case.with_args(&case.args()[..owner.input.min(case.args().len())]);
    let hidden = case.editing(owner, |object| {
        object.set(key.clone(), value.clone());
        object.property_mut(key).into_iter().for_each(|property| property.hidden = true);
    });
    let inherited = place(case, &owner.child(Edge::Prototype).child(Edge::Property(key.clone())), value.clone());
    hidden.into_iter().chain(inherited).collect()
}

/// What to put under a key: first what is known to suit it, then one value of each type.
pub fn contents(key: &Key, pool: &Pool) -> (Vec<Content>, Vec<Content>) {
    let known = pool.values_for(key);
    let getters = [Value::returning(known.first().cloned().unwrap_or(Value::number(1))), Value::throwing()];
    let accessors = getters.map(|get| Content::Accessor { get, set: Value::Undefined });
    let mut others = types(&Value::Undefined, true);
    others.extend([Value::Boolean(false), Value::returning(Value::plain([])), Value::returning(Value::number(1))]);
    (
        accessors.into_iter().chain(known.iter().cloned().map(Content::Value)).collect(),
        others.into_iter().map(Content::Value).collect(),
    )
}
