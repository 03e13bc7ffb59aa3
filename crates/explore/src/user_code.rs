//! The places where a built-in may call user code, and steps that run there.

use polyjury_case::{Case, Content, Edge, Key, Reply, Slot, Step, Value};

use crate::mutate::announcing;

/// The functions that the case has, and one in place of each primitive input and of the first element of each list.
pub fn functions(seed: &Case) -> Vec<(Case, Slot)> {
    let mut sites = Vec::new();
    for (slot, value) in seed.nodes().into_iter().filter(|(slot, _)| slot.step.is_none()) {
        if value.is_function() {
            sites.push((seed.clone(), slot));
        } else if slot.edges.is_empty() && value.is_primitive() && !value.is_nullish() {
            let method = Key::name(if value.type_name() == "string" { "toString" } else { "valueOf" });
            sites.extend(seed.with(&slot, announcing(value)).map(|case| (case, slot.child(Edge::Property(method)))));
        } else if slot.edges.is_empty()
            && let Some(first) = value.as_object().and_then(|object| object.properties.first())
            && let Content::Value(held) = &first.content
            && !held.is_function()
        {
            let content = Content::Accessor { get: Value::returning(held.clone()), set: Value::function([]) };
            let case = seed.editing(&slot, |object| object.define(first.key.clone(), content));
            sites.extend(case.map(|case| (case, slot.child(Edge::Getter(first.key.clone())))));
        }
    }
    sites
}

/// The case in which the function runs the steps on one call only, so that it cannot set itself off for ever.
pub fn running(case: &Case, function: &Slot, turn: usize, steps: Vec<Step>, returns_last: bool) -> Option<Case> {
    case.editing(function, |function| {
        let last = function.turns.last().cloned().unwrap_or(Reply::Return(Value::Undefined).into());
        function.turns.resize(function.turns.len().max(turn + 2), last);
        function.turns[turn].steps = steps;
        if returns_last {
            function.turns[turn].reply = Reply::Last;
        }
    })
}
