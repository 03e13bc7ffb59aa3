//! Sorting. Only the result of a sort with consistent comparisons is specified.

use polyjury_case::{Action, Builtin, Case, Edge, Key, Kind, Observation, Reply, Slot, Step, Value};

pub fn comparator_calls(_: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    let nodes = case.nodes();
    let is_comparison = |node: usize| nodes.get(node).is_some_and(|(slot, _)| slot.input == 1);
    let others = |observation: &Observation| {
        observation.trace.iter().filter(|event| !is_comparison(event.node)).cloned().collect::<Vec<_>>()
    };
    case.args.first().is_some_and(Value::is_function)
        && a.completions == b.completions
        && a.state == b.state
        && others(a) == others(b)
}

/// Every value that may end up being compared, and more where that is hard to tell.
fn elements(case: &Case) -> Vec<&Value> {
    let is_proxy = |slot: &Slot| case.at(slot).is_some_and(|value| value.type_name() == "proxy");
    let gives_elements = |slot: &Slot| match slot.parent() {
        Some((_, Edge::Getter(Key::Index(_)))) => true,
        Some((owner, Edge::Property(_))) => is_proxy(&owner),
        _ => false,
    };
    let is_element = |slot: &Slot| match slot.parent() {
        Some((_, Edge::Stored(_))) => true,
        _ if slot.input > 0 => false,
        Some((_, Edge::Property(Key::Index(_)))) => true,
        Some((owner, Edge::Item(_))) => !is_proxy(&owner),
        Some((function, Edge::Reply(_))) => gives_elements(&function),
        _ => false,
    };
    case.nodes()
        .into_iter()
        .filter(|(slot, value)| is_element(slot) && **value != Value::Undefined)
        .map(|(_, value)| value)
        .collect()
}

pub fn is_inconsistent(_: &Builtin, case: &Case) -> bool {
    let elements = elements(case);
    let has_odd_getter = case.this.any(&|value| {
        value.as_object().is_some_and(|object| {
            object.steps.iter().any(|step| matches!(step.reply, Reply::This | Reply::Argument(_)))
        })
    });
    let comparator = match case.args.first() {
        None | Some(Value::Undefined) => {
            return has_odd_getter
                || elements.iter().any(|element| !element.is_primitive() || matches!(element, Value::Symbol(_)));
        }
        Some(Value::Object(object)) if object.is_function() => object,
        Some(Value::Object(object)) => return matches!(object.kind, Kind::Proxy { .. }),
        Some(other) => return !other.is_primitive(),
    };
    let is_ordered = |element: &&Value| match element {
        Value::Number(number) => !number.0.is_nan(),
        other => matches!(other, Value::String(_) | Value::BigInt(_)),
    };
    let are_ordered = !has_odd_getter
        && elements.iter().all(|element| is_ordered(element) && element.type_name() == elements[0].type_name());
    let repeats_harmlessly = |step: &Step| {
        step.effect.as_ref().is_none_or(|effect| !matches!(effect.action, Action::Detach | Action::Invoke { .. }))
    };
    match comparator.steps.as_slice() {
        [] => false,
        [step] if repeats_harmlessly(step) => match &step.reply {
            Reply::Compare => !are_ordered,
            Reply::Return(Value::Number(number)) => number.0 != 0.0 && !number.0.is_nan(),
            Reply::Return(value) => !matches!(
                value,
                Value::Undefined | Value::Null | Value::Boolean(false) | Value::Symbol(_) | Value::BigInt(_)
            ),
            reply => !matches!(reply, Reply::Throw(_)),
        },
        _ => true,
    }
}
