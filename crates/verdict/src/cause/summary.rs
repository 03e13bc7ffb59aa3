//! A finding in the words of someone who maintains the code: what it does wrong, and when.
//!
//! Ids are made from the cause's text, and never from this.

use polyjury_case::print::member;
use polyjury_case::{
    Action, Buffer, Case, Completion, Difference, Edge, Event, Integrity, Key, ObjectKind, Observation, Root, Slot,
    Step, Value,
};

use super::divergence::{Touch, first_difference, touch_of};
use super::failure::{Failure, failure};
use super::role::is_conversion;
use super::steps;
use crate::aspect::{Aspect, Excess, Oddity};

const ORDINALS: [&str; 8] = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth"];
/// A sentence with more conditions than this is harder to read than the call.
const MOST_CONDITIONS: usize = 3;

pub(super) fn code(key: &Key) -> String {
    let text = member(key).replace('`', "\\u0060");
    let bare = text.strip_prefix('.').or_else(|| text.strip_prefix('[')?.strip_suffix(']'));
    format!("`{}`", bare.unwrap_or(&text))
}

fn property(key: &Key, owner: &str) -> String {
    match key {
        Key::Index(_) => format!("an element of {owner}"),
        _ if key.is_arbitrary() => format!("a property of {owner}"),
        _ => format!("{} of {owner}", code(key)),
    }
}

/// A step as the subject of a sentence.
fn step_name(step: &Step) -> String {
    match &step.action {
        _ if let Some(name) = step.member_name() => format!("`{name}`"),
        Action::Invoke(key) => code(key),
        Action::Get(key) => format!("a read of {}", code(key)),
        Action::Set(key) => format!("a write to {}", code(key)),
        Action::Delete(key) => format!("a deletion of {}", code(key)),
        Action::Freeze => "freezing".to_owned(),
        Action::Detach => "detaching the buffer".to_owned(),
        Action::Resize(_) => "resizing the buffer".to_owned(),
        _ => "another call".to_owned(),
    }
}

/// The other steps of a program, by when they happen. A change says more than a read does.
fn other_steps(case: &Case, aspect: Aspect) -> Option<String> {
    let functions = case.nodes().into_iter().filter_map(|(_, value)| value.as_object());
    let inner =
        functions.flat_map(|function| &function.turns).flat_map(|turn| &turn.steps).map(|step| (step, "during"));
    let outer =
        case.other_steps().map(|(position, step)| (step, if position < case.focus { "before" } else { "after" }));
    let steps: Vec<_> = if aspect == Aspect::Within { inner.collect() } else { outer.collect() };
    let telling = steps.into_iter().filter(|(step, _)| step.action != Action::Keep && !step.waits() && !step.pauses());
    let (step, when) = telling.min_by_key(|(step, _)| !steps::is_change(step))?;
    Some(format!("{} happens {when} the call", step_name(step)))
}

/// A wrapper stands for the value that it gives, as in a role.
pub(super) fn place(case: &Case, slot: &Slot) -> String {
    let Some((parent, edge)) = slot.parent() else {
        return match (slot.step, slot.input) {
            (Some(step), _) => format!("what {} was given", step_name(&case.steps[step])),
            (None, 0) if case.constructs() => "`new.target`".to_owned(),
            (None, 0) => "the receiver".to_owned(),
            (None, input) => format!("the {} argument", ORDINALS.get(input - 1).unwrap_or(&"last")),
        };
    };
    let (owner, is_wrapper) =
        (place(case, &parent), matches!(case.at(&parent).map(Value::type_name), Some("proxy" | "boxed")));
    let is_wrapping_function = match parent.edges.last() {
        Some(Edge::Property(key)) => is_conversion(key),
        last => matches!(last, Some(Edge::Getter(_))),
    };
    match edge {
        Edge::Property(key) | Edge::Getter(key) | Edge::Setter(key) if !is_conversion(key) && !is_wrapper => {
            property(key, &owner)
        }
        Edge::Item(_) if !is_wrapper => format!("an element of {owner}"),
        Edge::Reply(_) if !is_wrapping_function => format!("the result of {owner}"),
        _ => owner,
    }
}

/// What an event does, as a verb in its plain form and its object.
pub(super) fn deed(case: &Case, event: &Event) -> Option<(&'static str, String)> {
    let Touch { owner, key, action } = touch_of(case, event)?;
    let owner = place(case, &owner);
    let verb = match (action.as_str(), &key) {
        ("get" | "call", Some(key)) if is_conversion(key) => return Some(("convert", owner)),
        ("ownKeys", _) => return Some(("list", format!("the keys of {owner}"))),
        ("getPrototypeOf", _) => return Some(("read", format!("the prototype of {owner}"))),
        ("setPrototypeOf", _) => return Some(("change", format!("the prototype of {owner}"))),
        ("isExtensible", _) => return Some(("test", format!("the extensibility of {owner}"))),
        ("getOwnPropertyDescriptor", Some(key)) => {
            return Some(("read", format!("the descriptor of {}", property(key, &owner))));
        }
        ("preventExtensions", _) => "lock",
        ("get", _) => "read",
        ("set", _) => "write",
        ("has", _) => "seek",
        ("deleteProperty", _) => "delete",
        ("defineProperty", _) => "define",
        _ => "call",
    };
    Some((verb, key.map_or_else(|| owner.clone(), |key| property(&key, &owner))))
}

/// The first effect that differs.
fn effect(case: &Case, expected: &[Event], actual: &[Event]) -> Option<String> {
    let (at, event, aspect) = first_difference(expected, actual)?;
    let own = deed(case, event)?;
    let (verb, object) = &own;
    let in_its_place = actual.get(at).and_then(|event| deed(case, event));
    Some(match aspect {
        Aspect::OtherArguments => format!("{verb}s {object} with the wrong arguments"),
        _ if *verb == "convert" && expected.get(at).and_then(|event| deed(case, event)) == in_its_place => {
            format!("converts {object} in the wrong way")
        }
        Aspect::Skipped => format!("does not {verb} {object}"),
        Aspect::Repeated if actual[..at].iter().any(|earlier| deed(case, earlier).as_ref() == Some(&own)) => {
            format!("{verb}s {object} once too often")
        }
        Aspect::Repeated => format!("needlessly {verb}s {object}"),
        _ => in_its_place.map(|(other_verb, other)| format!("{other_verb}s {other} before it {verb}s {object}"))?,
    })
}

pub(super) fn with_article(noun: &str) -> String {
    format!("{} {noun}", if noun.starts_with(['a', 'e', 'i', 'o', 'A', 'E', 'I', 'O']) { "an" } else { "a" })
}

fn buffer_in_words(value: &Value) -> Option<&'static str> {
    Some(match &value.as_object()?.kind {
        ObjectKind::ArrayBuffer { buffer: Buffer::Detached } => "is detached",
        ObjectKind::ArrayBuffer { .. } => "is resizable",
        ObjectKind::TypedArray { buffer, .. } | ObjectKind::DataView { buffer } => match buffer {
            Buffer::Fixed => return None,
            Buffer::Offset => "has a byte offset",
            Buffer::Resizable => "tracks a resizable buffer",
            Buffer::Bounded => "has a fixed length in a resizable buffer",
            Buffer::Detached => "has a detached buffer",
        },
        _ => return None,
    })
}

fn lock_in_words(value: &Value) -> Option<&'static str> {
    Some(match value.as_object()?.integrity {
        Integrity::Extensible => return None,
        Integrity::NonExtensible => "is not extensible",
        Integrity::Sealed => "is sealed",
        Integrity::Frozen => "is frozen",
        Integrity::FixedLength => "has a read-only length",
    })
}

/// A subject, and what is said of it.
fn condition(case: &Case, Oddity { slot, aspect }: &Oddity) -> (String, String) {
    let words = match (aspect, case.at(slot)) {
        (Aspect::LocalZone, _) => return ("the time zone".to_owned(), "is not UTC".to_owned()),
        (Aspect::Nullish | Aspect::OtherType, None) => "is missing".to_owned(),
        (Aspect::Nullish | Aspect::OtherType, Some(value)) if value.is_nullish() => format!("is {}", value.type_name()),
        (Aspect::OtherType, Some(Value::Object(object)))
            if matches!(object.kind, ObjectKind::Proxy { revoked: true }) =>
        {
            "is a revoked proxy".to_owned()
        }
        (Aspect::OtherType, Some(Value::Intrinsic(name))) => format!("is {name}"),
        (Aspect::OtherType, Some(value)) if !value.is_reference() => format!("is {}", with_article(value.type_name())),
        (Aspect::OutOfRange(_), Some(Value::Number(number))) if number.0.is_infinite() => "is infinite".to_owned(),
        (Aspect::OutOfRange(Excess::Fractional), _) => "has a fraction".to_owned(),
        (Aspect::OutOfRange(Excess::Negative), _) => "is negative".to_owned(),
        (Aspect::OutOfRange(_), _) => "is huge".to_owned(),
        (Aspect::Present, _) => "is overridden".to_owned(),
        (Aspect::Hole, Some(value)) if value.type_name() != "array" => "lacks an element below its length".to_owned(),
        (Aspect::Buffer, Some(value)) if let Some(words) = buffer_in_words(value) => words.to_owned(),
        (Aspect::Locked, Some(value)) if let Some(words) = lock_in_words(value) => words.to_owned(),
        _ => aspect.words(),
    };
    (place(case, slot), words)
}

pub(super) fn conditions(case: &Case, oddities: &[Oddity], has_effect: bool) -> Vec<String> {
    // The effect names the property that was watched.
    let is_named = |oddity: &Oddity| has_effect && oddity.aspect == Aspect::Present;
    // An object that is only there to watch, or to hold an odd property, is not odd itself.
    let is_holder = |oddity: &Oddity| {
        let serves = |other: &Oddity| match other.aspect {
            Aspect::Present => other.slot.is_within(&oddity.slot),
            Aspect::Observed => has_effect && other.slot.root() == oddity.slot.root(),
            _ => false,
        };
        oddity.aspect == Aspect::OtherType && oddities.iter().any(serves)
    };
    let matters = |oddity: &&Oddity| !(oddity.aspect.is_instrument() || is_named(oddity) || is_holder(oddity));
    let of_inputs = oddities.iter().filter(matters).filter(|_| case.patch().is_none());
    let mut of_inputs = Vec::from_iter(of_inputs.map(|oddity| condition(case, oddity)));
    of_inputs.dedup();
    let of_inputs = of_inputs.chunk_by(|one, other| one.0 == other.0).map(|alike| {
        format!("{} {}", alike[0].0, Vec::from_iter(alike.iter().map(|(_, words)| words.as_str())).join(" and "))
    });
    let of_steps = steps::traits(case).into_iter().filter_map(|(role, aspect)| match aspect {
        Aspect::Again => Some("it is called more than once".to_owned()),
        Aspect::Called(_) => Some(format!("it {}", aspect.words())),
        Aspect::Replaced | Aspect::Accessor => Some(format!("`{}` {}", role.replace('`', "\\u0060"), aspect.words())),
        Aspect::Further | Aspect::Within => other_steps(case, aspect),
        _ => None,
    });
    let mut all: Vec<String> = of_inputs.chain(of_steps).collect();
    all.dedup();
    all.truncate(MOST_CONDITIONS);
    all
}

/// `what` is the failure where it is known without the observations, as for a crash.
pub fn summary(
    case: &Case,
    oddities: &[Oddity],
    what: Option<&str>,
    sides: Option<&(Observation, Observation)>,
) -> Failure {
    // An effect that is missing after an error of the implementation's own only follows from that error.
    let errs = |seen: &Observation| matches!(seen.completions.get(case.focus), Some(Completion::Throw(own)) if own.error_type().is_some());
    let effect = sides
        .filter(|(expected, actual)| what.is_none() && case.patch().is_none() && (errs(expected) || !errs(actual)))
        .and_then(|(expected, actual)| effect(case, &expected.trace, &actual.trace));
    let difference = sides.and_then(|(expected, actual)| Difference::between(expected, actual));
    let conditions = conditions(case, oddities, effect.is_some());
    // Where the inputs have nothing odd but what watches them, the first effect is the fault and the rest follows.
    let is_about_effect = conditions.is_empty()
        || difference.as_ref().is_some_and(|one| matches!(one.root, Root::Order(_) | Root::Event(_)));
    let failed = || sides.zip(difference).map(|((expected, actual), one)| failure(case, &one, [expected, actual]));
    let what = what.map(str::to_owned).or(effect.filter(|_| is_about_effect)).map(Failure::from).or_else(failed);
    let Failure { words, sort } = what.unwrap_or_else(|| "gives a result that is too large to read".to_owned().into());
    let when = if conditions.is_empty() { String::new() } else { format!(" when {}", conditions.join(" and ")) };
    let rules = case.template.iter().flat_map(|template| template.rules()).rev();
    let rules = Vec::from_iter(rules.map(|rule| format!("`{}`", rule.name)));
    let syntax = if rules.is_empty() { String::new() } else { format!(" for {}", rules.join(" with ")) };
    Failure { words: words + &syntax + &when, sort: sort + &when }
}
