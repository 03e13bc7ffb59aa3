//! The own properties that an engine may add to functions, errors and standard objects.

use polyjury_case::{Event, Integrity, Key, ObjectKind, Observation, Seen, Snapshot, Value};

use super::Call;
use super::conversion::{contents, is_proxy, kind};
use super::undo::{self, result, result_mut};

/// Whether an object has these is specified. In which order it has them is not, for a standard object.
const STANDARD_KEYS: [&str; 3] = ["length", "name", "prototype"];
/// What current engines add to errors and functions.
const EXTRA_KEYS: &str =
    "stack line column originalLine originalColumn sourceURL fileName lineNumber columnNumber caller arguments";
/// The built-ins that return an object's keys, enumerable or not.
const LISTS_KEYS: &str = "getOwnPropertyNames getOwnPropertySymbols getOwnPropertyDescriptors ownKeys";
/// The other built-ins that visit all of an object's keys.
const VISITS_KEYS: &str = "assign create defineProperties entries keys values freeze seal isFrozen isSealed parse stringify \
    allKeyed allSettledKeyed zipKeyed";

fn is_one_of(names: &str, key: &Key) -> bool {
    names.split(' ').any(|name| key.is(name))
}

/// The object behind any proxies.
fn target(value: &Value) -> &Value {
    match value.as_object() {
        Some(object) if is_proxy(value) => object.items.first().map_or(value, target),
        _ => value,
    }
}

fn has_extras(value: &Value) -> bool {
    let target = target(value);
    matches!(target, Value::Intrinsic(_))
        || matches!(kind(target), Some(ObjectKind::Function { .. } | ObjectKind::Error))
}

/// Whether the case itself gives the object this key.
fn declares(value: &Value, key: &Key) -> bool {
    target(value).as_object().is_some_and(|object| object.property(key).is_some())
}

fn lists_extras(call: &Call) -> bool {
    is_one_of(LISTS_KEYS, &call.builtin.key) && has_extras(call.argument(0))
}

/// Whether an extra property can be all that keeps the argument from being sealed or frozen.
fn extras_decide_integrity(call: &Call) -> bool {
    let Some(object) = target(call.argument(0)).as_object().filter(|_| has_extras(call.argument(0))) else {
        return false;
    };
    match object.integrity {
        Integrity::NonExtensible => is_one_of("isFrozen isSealed", &call.builtin.key),
        Integrity::Sealed => call.builtin.key.is("isFrozen"),
        Integrity::Extensible | Integrity::Frozen | Integrity::FixedLength => false,
    }
}

fn visits_keys(call: &Call) -> bool {
    is_one_of(LISTS_KEYS, &call.builtin.key) || is_one_of(VISITS_KEYS, &call.builtin.key)
}

fn traces_extras(call: &Call) -> bool {
    visits_keys(call) && call.case.any(|value| is_proxy(value) && has_extras(value))
}

pub fn shows_extras(call: &Call, observation: &Observation) -> bool {
    let returns_extras = result(observation).is_some() && (lists_extras(call) || extras_decide_integrity(call));
    returns_extras || traces_extras(call)
}

pub fn undo_extras(call: &Call, expected: &Observation, actual: &mut Observation) {
    if extras_decide_integrity(call) {
        let is_boolean = |seen: &Seen| matches!(seen, Seen::Primitive(Value::Boolean(_)));
        undo::in_result(expected, actual, &|a, b| is_boolean(a) && is_boolean(b));
    }
    if lists_extras(call)
        && let (Some(Seen::Object(expected)), Some(Seen::Object(actual))) = (result(expected), result_mut(actual))
        && specified_entries(call, expected).is_some_and(|entries| Some(entries) == specified_entries(call, actual))
    {
        actual.fields.clone_from(&expected.fields);
    }
    if traces_extras(call) {
        let [first, second] = [&expected.trace, &actual.trace].map(|trace| specified_events(call, trace));
        // A test of integrity ends at the first key that fails it.
        let ends_early = extras_decide_integrity(call) && (first.starts_with(&second) || second.starts_with(&first));
        if first == second || ends_early {
            actual.trace.clone_from(&expected.trace);
        }
    }
}

/// The entries of a list of keys, or of an object of descriptors, that every engine has: the standard ones, then the
/// case's own in their order. `None` if the list holds something other than a key of the kind asked for.
fn specified_entries<'a>(call: &Call, listing: &'a Snapshot) -> Option<Vec<(Key, &'a Seen)>> {
    let mut entries = Vec::new();
    for field in &listing.fields {
        match (call.builtin.key.is("getOwnPropertyDescriptors"), &field.key) {
            (true, key) => entries.push((key.clone(), &field.value)),
            (false, Key::Index(_)) => entries.push((field.value.as_key()?, &field.value)),
            (false, _) => {}
        }
    }
    let is_misplaced = |key: &Key| match key {
        Key::Symbol(_) => call.builtin.key.is("getOwnPropertyNames"),
        _ => call.builtin.key.is("getOwnPropertySymbols"),
    };
    if entries.iter().any(|(key, _)| is_misplaced(key)) {
        return None;
    }
    let standard_rank = |key: &Key| STANDARD_KEYS.iter().position(|name| key.is(name));
    entries.retain(|(key, _)| standard_rank(key).is_some() || declares(call.argument(0), key));
    entries.sort_by_key(|(key, _)| standard_rank(key).unwrap_or(STANDARD_KEYS.len()));
    Some(entries)
}

/// The trace without what a proxy reports, once its keys are listed, about those that the case did not give it.
fn specified_events<'a>(call: &Call, trace: &'a [Event]) -> Vec<&'a Event> {
    let nodes = call.case.nodes();
    let listed_at = trace.iter().position(|event| event.action == "ownKeys").unwrap_or(trace.len());
    let is_about_extra = |event: &Event| {
        let (Some((_, proxy)), Some(key)) = (nodes.get(event.node), event.key()) else { return false };
        has_extras(proxy) && (!declares(proxy, &key) || STANDARD_KEYS.iter().any(|name| key.is(name)))
    };
    let (before, after) = trace.split_at(listed_at);
    before.iter().chain(after.iter().filter(|event| !is_about_extra(event))).collect()
}

pub fn depends_on_extras(call: &Call) -> bool {
    let is_extra_key =
        |value: &Value| matches!(value, Value::String(text) if EXTRA_KEYS.split(' ').any(|key| text == key));
    let has_odd_receiver = call.builtin.receiver.is_some() && has_extras(call.case.this());
    let names_extra = call.case.any(is_extra_key) && (has_odd_receiver || has_extras(call.argument(0)));
    let has_own_traps = |value: &&Value| is_proxy(value) && value.as_object().is_some_and(|o| !o.properties.is_empty());
    let traps_extras = || call.case.inputs().flat_map(contents).filter(has_own_traps).any(has_extras);
    names_extra || (visits_keys(call) && traps_extras())
}
