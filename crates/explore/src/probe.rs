//! Cases from watching the native built-in: each key that it looks for and does not find is then supplied.
//!
//! A polyfill that forgot a key has no branch that points at it, and a built-in may have no polyfill at all.

use std::collections::VecDeque;

use anyhow::Result;
use polyjury_case::{Case, Content, Edge, Key, Slot, Value};
use polyjury_engines::wire;
use rustc_hash::FxHashSet;

use crate::choices::types;
use crate::pool::Pool;
use crate::screen::Screen;

const DEEPEST: usize = 6;

#[derive(Default)]
pub struct Prober {
    unprobed: VecDeque<Case>,
    /// The values that suit a key come first, and shallow keys before deep ones.
    ready: [VecDeque<Case>; DEEPEST],
    /// Each key is supplied once for each kind of object in each role.
    supplied: FxHashSet<(Slot, &'static str)>,
}

impl Prober {
    pub fn watch(&mut self, case: Case) {
        self.unprobed.push_back(case);
    }

    pub fn next(&mut self, screen: &mut Screen, pool: &Pool) -> Result<Option<Case>> {
        while let Some(case) = self.unprobed.pop_front() {
            let nodes = case.nodes();
            for (node, key) in screen.probe(&wire::case(&case))?.0 {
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
                let (suited, others) = contents(&key, pool);
                let supply = |content| case.editing(owner, |object| object.define(key.clone(), content));
                self.ready[tier].extend(suited.into_iter().filter_map(supply));
                self.ready[tier + 1].extend(others.into_iter().filter_map(supply));
            }
        }
        Ok(self.ready.iter_mut().find_map(VecDeque::pop_front))
    }
}

/// What to put under a key: first what is known to suit it, then one value of each type.
fn contents(key: &Key, pool: &Pool) -> (Vec<Content>, Vec<Content>) {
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
