//! Finds the first place where two observations differ, in a form that can be written as one assertion.
//!
//! Completions come before the state of the inputs, that before the trace, and leaks come last.

use crate::{Completion, Event, Field, Key, Leak, Observation, Seen, Shown, Snapshot, Value, catalogue};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    pub root: Root,
    pub path: Vec<Access>,
    pub expected: Expectation,
    pub actual: Expectation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Root {
    /// A step, by its position.
    Completion(usize),
    /// An input object, by its number.
    State(usize),
    /// The order of events, from this position on.
    Order(usize),
    /// The values of one event.
    Event(usize),
    /// A standard object that must stay as it is.
    Leak,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Access {
    Property(Key),
    /// A part of a property's descriptor, such as `writable`.
    Attribute(Key, &'static str),
    Has(Key),
    Keys,
    /// The own keys that are strings.
    Names,
    Prototype,
    Extensible,
    Class,
    /// The internal contents of an object of this class, as a list.
    Items(String),
    /// The same for a class of the catalogue, whose items each have a name.
    Shown(Shown),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expectation {
    Completion(Completion),
    Value(Seen),
    Event(Option<Event>),
    Leak(Option<Leak>),
}

type Found = Option<(Vec<Access>, Seen, Seen)>;

fn leaf(access: Access, expected: Value, actual: Value) -> Found {
    (expected != actual).then(|| (vec![access], Seen::Primitive(expected), Seen::Primitive(actual)))
}

fn flag(access: Access, expected: bool, actual: bool) -> Found {
    leaf(access, Value::Boolean(expected), Value::Boolean(actual))
}

fn under(access: Access, found: Found) -> Found {
    let (mut path, expected, actual) = found?;
    path.insert(0, access);
    Some((path, expected, actual))
}

fn in_values(expected: &Seen, actual: &Seen) -> Found {
    match (expected, actual) {
        _ if expected == actual => None,
        (Seen::Object(expected), Seen::Object(actual)) => in_objects(expected, actual),
        _ => Some((Vec::new(), expected.clone(), actual.clone())),
    }
}

fn in_lists(expected: &[Seen], actual: &[Seen]) -> Found {
    let length = |list: &[Seen]| Value::number(list.len() as f64);
    leaf(Access::Property(Key::name("length")), length(expected), length(actual)).or_else(|| {
        (0..)
            .zip(expected.iter().zip(actual))
            .find_map(|(at, (e, a))| under(Access::Property(Key::Index(at)), in_values(e, a)))
    })
}

fn in_fields(expected: &Field, actual: &Field) -> Found {
    let key = || expected.key.clone();
    let attribute = |name| Access::Attribute(key(), name);
    match (&expected.setter, &actual.setter) {
        (None, None) => under(Access::Property(key()), in_values(&expected.value, &actual.value))
            .or_else(|| flag(attribute("writable"), expected.writable, actual.writable)),
        (Some(expected_setter), Some(actual_setter)) => {
            under(attribute("get"), in_values(&expected.value, &actual.value))
                .or_else(|| under(attribute("set"), in_values(expected_setter, actual_setter)))
        }
        (None, Some(_)) => leaf(attribute("writable"), Value::Boolean(expected.writable), Value::Undefined),
        (Some(_), None) => leaf(attribute("writable"), Value::Undefined, Value::Boolean(actual.writable)),
    }
    .or_else(|| flag(attribute("enumerable"), expected.enumerable, actual.enumerable))
    .or_else(|| flag(attribute("configurable"), expected.configurable, actual.configurable))
}

/// The way to one of an object's items.
fn to_item(object: &Snapshot, index: usize) -> Vec<Access> {
    match catalogue::class(&object.class).and_then(|class| class.shown.get(index)) {
        Some(&shown) => vec![Access::Shown(shown)],
        None => vec![Access::Items(object.class.clone()), Access::Property(Key::Index(index as u64))],
    }
}

impl Seen {
    /// The way to each object within it, in the order in which [`Seen::Again`] numbers them.
    pub(crate) fn ways_to_objects(&self) -> Vec<Vec<Access>> {
        let Seen::Object(object) = self else { return Vec::new() };
        let items = object.items.iter().enumerate().map(|(index, item)| (to_item(object, index), item));
        let fields = object.fields.iter().flat_map(|Field { key, value, setter, .. }| match setter {
            None => vec![(vec![Access::Property(key.clone())], value)],
            Some(setter) => [("get", value), ("set", setter)]
                .map(|(part, function)| (vec![Access::Attribute(key.clone(), part)], function))
                .into(),
        });
        let within = |(way, held): (Vec<Access>, &Seen)| {
            held.ways_to_objects().into_iter().map(move |rest| [&way[..], &rest].concat())
        };
        std::iter::once(Vec::new()).chain(items.chain(fields).flat_map(within)).collect()
    }
}

fn in_items(expected: &Snapshot, actual: &Snapshot) -> Found {
    let length = |object: &Snapshot| Value::number(object.items.len() as f64);
    let in_length = leaf(Access::Property(Key::name("length")), length(expected), length(actual));
    under(Access::Items(expected.class.clone()), in_length).or_else(|| {
        expected.items.iter().zip(&actual.items).enumerate().find_map(|(index, (own, other))| {
            let (path, own, other) = in_values(own, other)?;
            Some(([to_item(expected, index), path].concat(), own, other))
        })
    })
}

fn in_objects(expected: &Snapshot, actual: &Snapshot) -> Found {
    let shared = |field: &Field| in_fields(field, actual.field(&field.key)?);
    let presence = |field: &Field| {
        flag(Access::Has(field.key.clone()), expected.field(&field.key).is_some(), actual.field(&field.key).is_some())
    };
    let keys =
        |object: &Snapshot| -> Vec<Seen> { object.fields.iter().map(|f| Seen::Primitive(f.key.to_value())).collect() };
    let names = |object: &Snapshot| {
        Value::number(object.fields.iter().filter(|field| !matches!(field.key, Key::Symbol(_))).count() as f64)
    };
    under(Access::Prototype, in_values(&expected.prototype, &actual.prototype))
        .or_else(|| leaf(Access::Class, Value::string(&expected.class), Value::string(&actual.class)))
        .or_else(|| in_items(expected, actual))
        .or_else(|| expected.field(&Key::name("length")).and_then(shared))
        .or_else(|| expected.fields.iter().find_map(shared))
        .or_else(|| {
            expected
                .fields
                .iter()
                .chain(actual.fields.iter().filter(|field| !field.key.may_be_random()))
                .find_map(presence)
        })
        .or_else(|| under(Access::Names, leaf(Access::Property(Key::name("length")), names(expected), names(actual))))
        .or_else(|| flag(Access::Extensible, expected.extensible, actual.extensible))
        .or_else(|| under(Access::Keys, in_lists(&keys(expected), &keys(actual))))
}

impl Difference {
    pub fn between(expected: &Observation, actual: &Observation) -> Option<Difference> {
        Difference::in_completions(expected, actual)
            .or_else(|| Difference::in_state(expected, actual))
            .or_else(|| Difference::in_trace(&expected.trace, &actual.trace))
            .or_else(|| Difference::in_leaks(expected, actual))
    }

    /// The class of the innermost object of a result that holds the difference, unless that is a plain object or an array.
    pub fn class_in<'a>(&self, expected: &'a Observation) -> Option<&'a str> {
        let Root::Completion(position) = self.root else { return None };
        let Completion::Return(Seen::Object(result)) = expected.completions.get(position)? else { return None };
        let (mut owner, mut is_in_items): (&Snapshot, _) = (result, false);
        for access in &self.path[..self.path.len().saturating_sub(1)] {
            let held = match access {
                Access::Property(Key::Index(index)) if is_in_items => owner.items.get(*index as usize),
                Access::Property(key) => owner.field(key).map(|field| &field.value),
                _ => None,
            };
            is_in_items = matches!(access, Access::Items(_));
            if let Some(Seen::Object(inner)) = held {
                owner = inner;
            }
        }
        Some(owner.class.as_str()).filter(|class| !self.path.is_empty() && !matches!(*class, "Object" | "Array"))
    }

    /// By how many half hours a resulting date is off, where that is as much as clocks are ever changed by. A date that
    /// is an hour early and one that is half an hour late come from different mistakes about a time zone.
    pub fn clock_shift(&self, expected: &Observation) -> Option<i8> {
        const HALF_HOUR: f64 = 1_800_000.0;
        const MOST: f64 = 4.0;
        let time = |side: &Expectation| match side {
            Expectation::Value(Seen::Primitive(Value::Number(time))) => Some(time.0),
            _ => None,
        };
        let shift = (time(&self.actual)? - time(&self.expected)?) / HALF_HOUR;
        (self.class_in(expected) == Some("Date") && shift.fract() == 0.0 && shift.abs() <= MOST).then_some(shift as i8)
    }

    fn in_leaks(expected: &Observation, actual: &Observation) -> Option<Difference> {
        let leak = actual.leaks.iter().find(|leak| !expected.leaks.contains(leak))?;
        Some(Difference {
            root: Root::Leak,
            path: Vec::new(),
            expected: Expectation::Leak(None),
            actual: Expectation::Leak(Some(leak.clone())),
        })
    }

    /// The parts of an observation that a test of it should assert, each as a difference from nothing in particular.
    pub(crate) fn aspects_of(observation: &Observation) -> Vec<Difference> {
        const MOST: usize = 8;
        let Some((at, completion)) = observation.completions.iter().enumerate().next_back() else { return Vec::new() };
        let aspect =
            |root, path, expected| Difference { root, path, expected, actual: Expectation::Value(Seen::Opaque) };
        let members = |root, object: &Snapshot| {
            let items = object.items.iter().enumerate().filter(|(_, item)| **item != Seen::Opaque);
            let items = items.map(|(index, item)| (to_item(object, index), item));
            let fields = object
                .fields
                .iter()
                .filter(|field| field.setter.is_none())
                .map(|field| (vec![Access::Property(field.key.clone())], &field.value));
            items
                .chain(fields)
                .take(MOST)
                .map(|(path, value)| aspect(root, path, Expectation::Value(value.clone())))
                .collect::<Vec<_>>()
        };
        let mut aspects = match completion {
            Completion::Return(Seen::Object(object)) => members(Root::Completion(at), object),
            _ => Vec::new(),
        };
        if aspects.is_empty() {
            aspects.push(aspect(Root::Completion(at), Vec::new(), Expectation::Completion(completion.clone())));
        }
        let receiver = observation
            .state
            .iter()
            .find(|(node, _)| *node == 0)
            .filter(|_| *completion == Completion::Return(Seen::Input(0)));
        aspects.extend(receiver.into_iter().flat_map(|(_, object)| members(Root::State(0), object)));
        aspects
    }

    fn at(root: Root, found: Found) -> Option<Difference> {
        let (path, expected, actual) = found?;
        Some(Difference { root, path, expected: Expectation::Value(expected), actual: Expectation::Value(actual) })
    }

    fn in_completions(expected: &Observation, actual: &Observation) -> Option<Difference> {
        let pairs = expected.completions.iter().zip(&actual.completions);
        let (position, (expected, actual)) = pairs.enumerate().find(|(_, (expected, actual))| expected != actual)?;
        let root = Root::Completion(position);
        match (expected, actual) {
            (Completion::Return(expected), Completion::Return(actual)) => {
                Difference::at(root, in_values(expected, actual))
            }
            (Completion::Throw(expected), Completion::Throw(actual))
                if expected.error_type().is_some() && expected.error_type() == actual.error_type() =>
            {
                Difference::at(root, in_values(expected, actual))
            }
            _ => Some(Difference {
                root,
                path: Vec::new(),
                expected: Expectation::Completion(expected.clone()),
                actual: Expectation::Completion(actual.clone()),
            }),
        }
    }

    fn in_state(expected: &Observation, actual: &Observation) -> Option<Difference> {
        expected.state.iter().find_map(|(node, expected)| {
            let (_, actual) = actual.state.iter().find(|(other, _)| other == node)?;
            Difference::at(Root::State(*node), in_objects(expected, actual))
        })
    }

    pub fn in_trace(expected: &[Event], actual: &[Event]) -> Option<Difference> {
        let name = |event: &Event| (event.node, event.action.clone(), event.key());
        let positions = 0..expected.len().max(actual.len());
        if let Some(at) = positions.into_iter().find(|&at| expected.get(at).map(name) != actual.get(at).map(name)) {
            let event = |trace: &[Event]| Expectation::Event(trace.get(at).cloned());
            return Some(Difference {
                root: Root::Order(at),
                path: Vec::new(),
                expected: event(expected),
                actual: event(actual),
            });
        }
        let mut pairs = expected.iter().zip(actual).enumerate();
        pairs.find_map(|(at, (expected, actual))| {
            Difference::at(Root::Event(at), in_lists(&expected.values, &actual.values))
        })
    }
}

impl Event {
    /// Which link of a chain of jobs it is, counted from 1.
    pub fn job(&self) -> Option<&str> {
        self.action.strip_prefix("job-")
    }

    /// The property that a trap was asked about.
    pub fn key(&self) -> Option<Key> {
        let keyed = ["get", "set", "has", "deleteProperty", "defineProperty", "getOwnPropertyDescriptor"];
        if keyed.contains(&self.action.as_str()) { self.values.first()?.as_key() } else { None }
    }
}
