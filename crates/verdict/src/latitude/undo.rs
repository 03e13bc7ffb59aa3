//! Reading an observation, and copying allowed values from one into another.

use polyjury_case::{Completion, Observation, Seen, Snapshot, Text, Value};

/// What the call returned, if it did.
pub fn result(observation: &Observation) -> Option<&Seen> {
    if let Completion::Return(seen) = observation.completions.first()? { Some(seen) } else { None }
}

pub fn result_mut(observation: &mut Observation) -> Option<&mut Seen> {
    if let Completion::Return(seen) = observation.completions.first_mut()? { Some(seen) } else { None }
}

/// What the call threw, if it did.
pub fn thrown(observation: &Observation) -> Option<&Seen> {
    if let Completion::Throw(seen) = observation.completions.first()? { Some(seen) } else { None }
}

pub fn number(seen: &Seen) -> Option<f64> {
    if let Seen::Primitive(Value::Number(number)) = seen { Some(number.0) } else { None }
}

pub fn text(seen: &Seen) -> Option<&Text> {
    if let Seen::Primitive(Value::String(text)) = seen { Some(text) } else { None }
}

/// The length of a string, whether or not it was sent whole.
pub fn text_length(seen: &Seen) -> Option<u64> {
    if let Seen::LongString { length, .. } = seen { Some(*length) } else { Some(text(seen)?.len() as u64) }
}

/// Whether the actual value, the second, may stand where the first is expected.
type Allows<'a> = &'a dyn Fn(&Seen, &Seen) -> bool;

/// Undoes an allowed difference between the results, as wholes.
pub fn in_result(expected: &Observation, actual: &mut Observation, allows: Allows) {
    if let (Some(expected), Some(actual)) = (result(expected), result_mut(actual))
        && allows(expected, actual)
    {
        actual.clone_from(expected);
    }
}

/// Undoes each allowed difference between values or keys that stand in the same place, at any depth.
pub fn everywhere(expected: &Observation, actual: &mut Observation, allows: Allows) {
    for pair in expected.completions.iter().zip(&mut actual.completions) {
        if let (Completion::Return(expected), Completion::Return(actual))
        | (Completion::Throw(expected), Completion::Throw(actual)) = pair
        {
            in_value(expected, actual, allows);
        }
    }
    for ((_, expected), (_, actual)) in expected.state.iter().zip(&mut actual.state) {
        in_object(expected, actual, allows);
    }
    for (expected, actual) in expected.trace.iter().zip(&mut actual.trace) {
        in_list(&expected.values, &mut actual.values, allows);
    }
}

fn in_value(expected: &Seen, actual: &mut Seen, allows: Allows) {
    if let (Seen::Object(expected), Seen::Object(actual)) = (expected, &mut *actual) {
        in_object(expected, actual, allows);
    } else if allows(expected, actual) {
        actual.clone_from(expected);
    }
}

fn in_list(expected: &[Seen], actual: &mut [Seen], allows: Allows) {
    for (expected, actual) in expected.iter().zip(actual) {
        in_value(expected, actual, allows);
    }
}

fn in_object(expected: &Snapshot, actual: &mut Snapshot, allows: Allows) {
    in_list(&expected.items, &mut actual.items, allows);
    for (expected, actual) in expected.fields.iter().zip(&mut actual.fields) {
        if allows(&Seen::Primitive(expected.key.to_value()), &Seen::Primitive(actual.key.to_value())) {
            actual.key.clone_from(&expected.key);
        }
        in_value(&expected.value, &mut actual.value, allows);
    }
}

/// Whether a value or key that is not itself described as an object passes the test, at any depth.
pub fn holds(observation: &Observation, test: &dyn Fn(&Seen) -> bool) -> bool {
    let in_completion = |completion: &Completion| match completion {
        Completion::Return(seen) | Completion::Throw(seen) => value_holds(seen, test),
        Completion::Pending | Completion::Skipped => false,
    };
    observation.completions.iter().any(in_completion)
        || observation.state.iter().any(|(_, object)| object_holds(object, test))
        || observation.trace.iter().flat_map(|event| &event.values).any(|seen| value_holds(seen, test))
}

fn value_holds(seen: &Seen, test: &dyn Fn(&Seen) -> bool) -> bool {
    if let Seen::Object(object) = seen { object_holds(object, test) } else { test(seen) }
}

fn object_holds(object: &Snapshot, test: &dyn Fn(&Seen) -> bool) -> bool {
    let mut values = object.items.iter().chain(object.fields.iter().map(|field| &field.value));
    values.any(|seen| value_holds(seen, test))
        || object.fields.iter().any(|field| test(&Seen::Primitive(field.key.to_value())))
}
