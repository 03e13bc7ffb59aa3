//! Takes out of an observation whatever the accepted code does too, so that only what is new is left to judge.
//!
//! This goes part by part. A fix that mends one of two faults in a case then leaves nothing new.

use polyjury_case::{Completion, Field, Key, Observation, Seen, Snapshot};

/// Puts the expected part in place of the actual one if that is as accepted. Returns whether it has.
fn restore<T: Clone + PartialEq>(actual: &mut T, accepted: &T, expected: &T) -> bool {
    let is_old = actual == accepted;
    if is_old {
        actual.clone_from(expected);
    }
    is_old
}

/// As [`restore`], and failing that item by item, as far as all three lists go.
fn in_list<T: Clone + PartialEq>(actual: &mut Vec<T>, accepted: &[T], expected: &[T], within: fn(&mut T, &T, &T)) {
    if actual == accepted {
        return expected.clone_into(actual);
    }
    for (actual, (accepted, expected)) in actual.iter_mut().zip(accepted.iter().zip(expected)) {
        if !restore(actual, accepted, expected) {
            within(actual, accepted, expected);
        }
    }
}

fn in_value(actual: &mut Seen, accepted: &Seen, expected: &Seen) {
    if !restore(actual, accepted, expected)
        && let (Seen::Object(actual), Seen::Object(accepted), Seen::Object(expected)) = (actual, accepted, expected)
    {
        in_object(actual, accepted, expected);
    }
}

fn in_field(actual: &Field, accepted: Option<&Field>, expected: Option<&Field>) -> Option<Field> {
    if Some(actual) == accepted {
        return expected.cloned();
    }
    let mut field = actual.clone();
    if let Some((accepted, expected)) = accepted.zip(expected) {
        in_value(&mut field.value, &accepted.value, &expected.value);
        restore(&mut field.writable, &accepted.writable, &expected.writable);
        restore(&mut field.enumerable, &accepted.enumerable, &expected.enumerable);
        restore(&mut field.configurable, &accepted.configurable, &expected.configurable);
    }
    Some(field)
}

/// The keys of an object that the other has too, in the first one's order.
fn shared_keys<'a>(object: &'a Snapshot, other: &Snapshot) -> Vec<&'a Key> {
    object.fields.iter().map(|field| &field.key).filter(|key| other.field(key).is_some()).collect()
}

fn in_object(actual: &mut Snapshot, accepted: &Snapshot, expected: &Snapshot) {
    restore(&mut actual.class, &accepted.class, &expected.class);
    restore(&mut actual.extensible, &accepted.extensible, &expected.extensible);
    in_value(&mut actual.prototype, &accepted.prototype, &expected.prototype);
    in_list(&mut actual.items, &accepted.items, &expected.items, in_value);
    let has_order_of = |other: &Snapshot| shared_keys(actual, other) == shared_keys(other, actual);
    let has_known_order = has_order_of(accepted) || has_order_of(expected);
    let present = |field: &Field| in_field(field, accepted.field(&field.key), expected.field(&field.key));
    let is_missing_as_before = |field: &&Field| actual.field(&field.key).or(accepted.field(&field.key)).is_none();
    let missing = expected.fields.iter().filter(is_missing_as_before).cloned();
    let mut fields: Vec<Field> = actual.fields.iter().filter_map(present).chain(missing).collect();
    if has_known_order {
        fields.sort_by_cached_key(|field| expected.fields.iter().position(|other| other.key == field.key));
    }
    actual.fields = fields;
}

fn in_completion(actual: &mut Completion, accepted: &Completion, expected: &Completion) {
    match (actual, accepted, expected) {
        (Completion::Return(actual), Completion::Return(accepted), Completion::Return(expected))
        | (Completion::Throw(actual), Completion::Throw(accepted), Completion::Throw(expected)) => {
            in_value(actual, accepted, expected)
        }
        _ => {}
    }
}

pub fn without_accepted(mut actual: Observation, accepted: &Observation, expected: &Observation) -> Observation {
    in_list(&mut actual.completions, &accepted.completions, &expected.completions, in_completion);
    in_list(&mut actual.state, &accepted.state, &expected.state, |actual, accepted, expected| {
        if actual.0 == accepted.0 && actual.0 == expected.0 {
            in_object(&mut actual.1, &accepted.1, &expected.1);
        }
    });
    // One event more or less shifts all later ones, so events cannot be paired by position unless the counts agree.
    if actual.trace.len() == accepted.trace.len() && actual.trace.len() == expected.trace.len() {
        in_list(&mut actual.trace, &accepted.trace, &expected.trace, |actual, accepted, expected| {
            if [accepted, expected].iter().all(|other| (other.node, &other.action) == (actual.node, &actual.action)) {
                in_list(&mut actual.values, &accepted.values, &expected.values, in_value);
            }
        });
    } else {
        restore(&mut actual.trace, &accepted.trace, &expected.trace);
    }
    actual.leaks.retain(|leak| !accepted.leaks.contains(leak));
    actual
}
