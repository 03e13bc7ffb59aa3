//! Cases from watching the native built-in: each key that it looks for and does not find is then supplied.
//!
//! A polyfill that forgot a key has no branch that points at it, and a built-in may have no polyfill at all.

use std::collections::VecDeque;

use anyhow::Result;
use polyjury_case::{Case, Content, Edge, Key, Slot, Value};
use polyjury_engines::wire;
use rustc_hash::FxHashMap;

use crate::choices::types;
use crate::pool::Pool;
use crate::screen::Screen;

/// A key is supplied in this many of the cases that lack it.
const TIMES: u8 = 2;
const DEEPEST: usize = 6;

#[derive(Default)]
pub struct Prober {
    unprobed: VecDeque<Case>,
    /// By the depth of the key, so that shallow keys are all tried before deep ones.
    ready: [VecDeque<Case>; DEEPEST],
    supplied: FxHashMap<Slot, u8>,
}

impl Prober {
    pub fn watch(&mut self, case: Case) {
        self.unprobed.push_back(case);
    }

    pub fn next(&mut self, screen: &mut Screen, pool: &Pool) -> Result<Option<Case>> {
        while let Some(case) = self.unprobed.pop_front() {
            let nodes = case.nodes();
            for (node, key) in screen.probe(&wire::case(&case))?.0 {
                let Some((owner, _)) = nodes.get(node).filter(|(owner, _)| owner.edges.len() < DEEPEST) else {
                    continue;
                };
                let slot = owner.child(Edge::Property(key.clone()));
                let times = self.supplied.entry(slot.role()).or_default();
                if *times < TIMES {
                    *times += 1;
                    self.ready[owner.edges.len() / 2 + usize::from(*times > 1) * 2]
                        .extend(supply(&case, owner, &key, pool));
                }
            }
        }
        Ok(self.ready.iter_mut().find_map(VecDeque::pop_front))
    }
}

fn supply(case: &Case, owner: &Slot, key: &Key, pool: &Pool) -> Vec<Case> {
    let mut values = pool.values_for(key).to_vec();
    values.extend(types(&Value::Undefined, true));
    values.extend([Value::Boolean(false), Value::returning(Value::plain([])), Value::returning(Value::number(1))]);
    let getters = [Value::function([]), Value::returning(values[0].clone()), Value::throwing()];
    let accessors = getters.map(|get| Content::Accessor { get, set: Value::Undefined });
    let contents = accessors.into_iter().chain(values.into_iter().map(Content::Value));
    contents.filter_map(|content| case.editing(owner, |object| object.define(key.clone(), content))).collect()
}
