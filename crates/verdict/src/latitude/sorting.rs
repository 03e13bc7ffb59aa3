//! A sort reads all elements, compares them in a sequence of its own choice, and writes a permutation of them.

use polyjury_case::{Event, Key, Observation, Seen, Snapshot, Value};

use super::Call;
use super::comparisons::Comparisons;
use super::undo::{result, result_mut, thrown};

const UNDEFINED: Seen = Seen::Primitive(Value::Undefined);

/// A trace without comparisons may still vary: a sort is free to skip the comparison of a value with itself.
pub fn shows_comparisons(call: &Call, _: &Observation) -> bool {
    !call.case.this().is_nullish() && Comparisons::of(call).is_some_and(|comparisons| comparisons.can_be_seen())
}

/// For each run of comparisons, how many other events come before it.
fn starts(comparisons: &Comparisons, trace: &[Event]) -> Vec<usize> {
    let mut starts = Vec::new();
    let mut others = 0;
    for event in trace {
        if comparisons.includes(event.node) {
            starts.push(others);
        } else {
            others += 1;
        }
    }
    starts.dedup();
    starts
}

/// A comparator gets no receiver and two elements, neither of them `undefined`.
fn is_proper_call(event: &Event) -> bool {
    matches!(event.values.as_slice(), [receiver, a, b] if *receiver == UNDEFINED && *a != UNDEFINED && *b != UNDEFINED)
}

pub fn undo_sequence(call: &Call, expected: &Observation, actual: &mut Observation) {
    let Some(comparisons) = Comparisons::of(call) else { return };
    let is_comparator = |event: &Event| Some(event.node) == comparisons.comparator_node;
    let improper = actual.trace.iter().find(|event| is_comparator(event) && !is_proper_call(event)).cloned();
    let is_comparison = |event: &&Event| comparisons.includes(event.node);
    let mut trace: Vec<Event> = actual.trace.iter().filter(|event| !is_comparison(event)).cloned().collect();
    let (expected_starts, actual_starts) = (starts(&comparisons, &expected.trace), starts(&comparisons, &actual.trace));
    // Comparisons come after the reads and before the writes.
    if !expected_starts.is_empty() && !actual_starts.is_empty() && expected_starts != actual_starts {
        return;
    }
    for (position, event) in expected.trace.iter().enumerate().filter(|(_, event)| is_comparison(event)) {
        trace.insert(position.min(trace.len()), event.clone());
    }
    if let Some(improper) = improper {
        match trace.iter_mut().find(|event| is_comparator(event)) {
            Some(first) => *first = improper,
            None => trace.push(improper),
        }
    }
    actual.trace = trace;
}

pub fn is_inconsistent(call: &Call, _: &Observation) -> bool {
    Comparisons::of(call).is_some_and(|comparisons| !comparisons.are_consistent())
}

/// The places that a sort fills in an order of its choice. `undefined` always goes to the end.
fn places(object: &mut Snapshot) -> Vec<&mut Seen> {
    let is_typed = object.class == "TypedArray";
    let items = object.items.iter_mut().filter(|_| is_typed);
    let fields = object.fields.iter_mut().filter(|field| matches!(field.key, Key::Index(_)) && field.setter.is_none());
    items.chain(fields.map(|field| &mut field.value)).filter(|seen| **seen != UNDEFINED).collect()
}

/// Moves each actual element to where it is expected. One that is not expected takes the place of one that is missing.
fn rearrange(expected: &Snapshot, actual: &mut Snapshot) {
    let mut expected = expected.clone();
    let (expected, actual) = (places(&mut expected), places(actual));
    if expected.len() != actual.len() {
        return;
    }
    let mut spare: Vec<Seen> = actual.iter().map(|seen| (**seen).clone()).collect();
    let mut unfilled = Vec::new();
    for (wanted, place) in expected.into_iter().zip(actual) {
        match spare.iter().position(|seen| seen == wanted) {
            Some(position) => *place = spare.swap_remove(position),
            None => unfilled.push(place),
        }
    }
    for (place, stranger) in unfilled.into_iter().zip(spare) {
        *place = stranger;
    }
}

/// For a receiver that may drop or refuse a write: the same places are filled, with whichever elements.
fn overwrite(expected: &Snapshot, actual: &mut Snapshot) {
    for (wanted, place) in places(&mut expected.clone()).into_iter().zip(places(actual)) {
        place.clone_from(wanted);
    }
}

/// The position of the element among the values of an event that writes one.
fn written_at(event: &Event) -> Option<usize> {
    match (event.action.as_str(), event.values.len()) {
        // A trap that is logged gets the key first, and a setter its receiver.
        ("set" | "defineProperty", _) | ("call", 2) => Some(1),
        // A trap of the case's own gets a receiver, the target and the key first.
        ("call", 4 | 5) => Some(3),
        _ => None,
    }
}

pub fn undo_order(call: &Call, expected: &Observation, actual: &mut Observation) {
    let Some(comparisons) = Comparisons::of(call) else { return };
    if call.builtin.key.is("toSorted") {
        if let (Some(Seen::Object(expected)), Some(Seen::Object(actual))) = (result(expected), result_mut(actual)) {
            rearrange(expected, actual);
        }
        return;
    }
    let undo = if comparisons.is_stored_whole() { rearrange } else { overwrite };
    for ((node, expected), (_, actual)) in expected.state.iter().zip(&mut actual.state) {
        if !comparisons.includes(*node) {
            undo(expected, actual);
        }
    }
    let pairs = expected.trace.iter().zip(&mut actual.trace);
    for (expected, actual) in pairs.filter(|(event, _)| !comparisons.includes(event.node)) {
        if let Some(at) = written_at(expected)
            && let (Some(expected), Some(actual)) = (expected.values.get(at), actual.values.get_mut(at))
            && (*expected == UNDEFINED) == (*actual == UNDEFINED)
        {
            actual.clone_from(expected);
        }
    }
}

pub fn is_disturbed(call: &Call, observation: &Observation) -> bool {
    Comparisons::of(call).is_some_and(|comparisons| {
        comparisons.are_erratic() || thrown(observation).is_some_and(|error| comparisons.may_throw(error))
    })
}

/// Whether the call returned what a sort does: its receiver, or a new array.
fn has_sorted(call: &Call, observation: &Observation) -> bool {
    match result(observation) {
        Some(Seen::Object(copy)) if call.builtin.key.is("toSorted") => matches!(&*copy.class, "Array" | "TypedArray"),
        Some(Seen::Input(0)) => call.builtin.key.is("sort"),
        _ => false,
    }
}

pub fn undo_disturbance(call: &Call, expected: &Observation, actual: &mut Observation) {
    let Some(comparisons) = Comparisons::of(call) else { return };
    let was_stopped = |observation: &Observation| thrown(observation).is_some_and(|error| comparisons.may_throw(error));
    // The other may have got as far as a write that the receiver refuses.
    let may_refuse_writes = call.builtin.key.is("sort") && !comparisons.is_stored_whole();
    let went_on = |other| has_sorted(call, other) || (may_refuse_writes && thrown(other).is_some());
    let is_cut_short = |stopped, other| was_stopped(stopped) && went_on(other);
    let one_is_cut_short =
        comparisons.are_erratic() && (is_cut_short(expected, actual) || is_cut_short(actual, expected));
    if one_is_cut_short || (was_stopped(expected) && was_stopped(actual)) {
        actual.completions.clone_from(&expected.completions);
    }
    let has_compared = expected.trace.iter().chain(&actual.trace).any(|event| comparisons.includes(event.node));
    if one_is_cut_short || (comparisons.meddle() && (has_compared || comparisons.is_tangled)) {
        actual.state.clone_from(&expected.state);
        actual.trace.clone_from(&expected.trace);
    }
}
