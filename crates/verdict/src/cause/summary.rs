//! A finding in the words of someone who maintains the code: what it does wrong, and when.
//!
//! Ids are made from the cause's text, and never from this.

use polyjury_case::print::{Describer, member};
use polyjury_case::{Case, Completion, Difference, Edge, Event, Expectation, Key, Observation, Root, Slot, Value};

use super::divergence::{Touch, first_difference, touch_of};
use super::role::is_conversion;
use super::steps;
use crate::aspect::{Aspect, Excess, Oddity};

const ORDINALS: [&str; 8] = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth"];
/// A sentence with more conditions than this is harder to read than the call.
const MOST_CONDITIONS: usize = 3;

fn code(key: &Key) -> String {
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

/// A wrapper stands for the value that it gives, as in a role.
fn place(case: &Case, slot: &Slot) -> String {
    let Some((parent, edge)) = slot.parent() else {
        return match (slot.step, slot.input) {
            (Some(_), _) => "a function of another step".to_owned(),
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
fn deed(case: &Case, event: &Event) -> Option<(&'static str, String)> {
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

fn with_article(noun: &str) -> String {
    format!("{} {noun}", if noun.starts_with(['a', 'e', 'i', 'o', 'A', 'E', 'I', 'O']) { "an" } else { "a" })
}

fn condition(case: &Case, Oddity { slot, aspect }: &Oddity) -> String {
    let words = match (aspect, case.at(slot)) {
        (Aspect::LocalZone, _) => return "the time zone is not UTC".to_owned(),
        (Aspect::Nullish | Aspect::OtherType, None) => "is missing".to_owned(),
        (Aspect::Nullish | Aspect::OtherType, Some(value)) if value.is_nullish() => format!("is {}", value.type_name()),
        (Aspect::OtherType, Some(Value::Intrinsic(name))) => format!("is {name}"),
        (Aspect::OtherType, Some(value)) if !value.is_reference() => format!("is {}", with_article(value.type_name())),
        (Aspect::OutOfRange(_), Some(Value::Number(number))) if number.0.is_infinite() => "is infinite".to_owned(),
        (Aspect::OutOfRange(Excess::Fractional), _) => "has a fraction".to_owned(),
        (Aspect::OutOfRange(Excess::Negative), _) => "is negative".to_owned(),
        (Aspect::OutOfRange(_), _) => "is huge".to_owned(),
        (Aspect::Present, _) => "is overridden".to_owned(),
        _ => aspect.words(),
    };
    format!("{} {words}", place(case, slot))
}

fn conditions(case: &Case, oddities: &[Oddity], has_effect: bool) -> Vec<String> {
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
    let of_inputs =
        oddities.iter().filter(matters).filter(|_| case.patch().is_none()).map(|oddity| condition(case, oddity));
    let of_steps = steps::traits(case).into_iter().filter_map(|(role, aspect)| match aspect {
        Aspect::Again => Some("it is called more than once".to_owned()),
        Aspect::Called(_) => Some(format!("it {}", aspect.words())),
        Aspect::Replaced | Aspect::Accessor => Some(format!("`{}` {}", role.replace('`', "\\u0060"), aspect.words())),
        Aspect::Further | Aspect::Within => {
            let step = if role.contains(' ') { role } else { format!("`{role}`") };
            Some(format!(
                "{step} {}",
                if aspect == Aspect::Within { "happens during the call" } else { "comes before or after" }
            ))
        }
        _ => None,
    });
    let mut all: Vec<String> = of_inputs.chain(of_steps).collect();
    all.dedup();
    all.truncate(MOST_CONDITIONS);
    all
}

fn thrown(case: &Case, side: &Expectation) -> Option<String> {
    let Expectation::Completion(Completion::Throw(error)) = side else { return None };
    Some(error.error_type().map_or_else(|| Describer::new(case).value(error).replace('`', "'"), with_article))
}

fn failure(case: &Case, difference: &Difference) -> String {
    match (difference.root, thrown(case, &difference.expected), thrown(case, &difference.actual)) {
        (_, Some(_), None) => "does not throw".to_owned(),
        (_, None, Some(error)) => format!("throws {error}"),
        (_, Some(right), Some(wrong)) => format!("throws {wrong} in place of {right}"),
        (Root::Completion(step), ..) if step == case.focus || case.is_follow_up(step) => {
            "gives the wrong result".to_owned()
        }
        (Root::Completion(_), ..) => "makes another step give the wrong result".to_owned(),
        (Root::State(node), ..) => format!("leaves {} wrong", place(case, &Describer::new(case).slot(node))),
        (Root::Leak, ..) => "writes to a standard object".to_owned(),
        (Root::Order(_) | Root::Event(_), ..) => "has the wrong effects".to_owned(),
    }
}

/// `what` is the failure where it is known without the observations, as for a crash.
pub fn summary(
    case: &Case,
    oddities: &[Oddity],
    what: Option<&str>,
    sides: Option<&(Observation, Observation)>,
) -> String {
    let effect = sides
        .filter(|_| what.is_none() && case.patch().is_none())
        .and_then(|(expected, actual)| effect(case, &expected.trace, &actual.trace));
    let difference = sides.and_then(|(expected, actual)| Difference::between(expected, actual));
    let conditions = conditions(case, oddities, effect.is_some());
    // Where the inputs have nothing odd but what watches them, the first effect is the fault and the rest follows.
    let is_about_effect = conditions.is_empty()
        || difference.as_ref().is_some_and(|one| matches!(one.root, Root::Order(_) | Root::Event(_)));
    let what =
        what.map(str::to_owned).or(effect.filter(|_| is_about_effect)).or(difference.map(|one| failure(case, &one)));
    let what = what.unwrap_or_else(|| "gives no outcome that can be read".to_owned());
    if conditions.is_empty() { what } else { format!("{what} when {}", conditions.join(" and ")) }
}
