//! What the standard requires of a case, as the description of a test: "Throws a TypeError when the receiver is a string".
//!
//! A finding's summary says what an implementation does wrong. This says nothing of any implementation.

use polyjury_case::print::{self, Describer};
use polyjury_case::{
    Access, Action, Builtin, Case, Completion, Difference, Event, Expectation, Key, Observation, Root, Seen, Value,
};

use super::divergence::first_difference;
use super::summary::{code, conditions, deed, place, with_article};
use crate::aspect::{Aspect, Oddity};

/// Test262 asks for descriptions of less than a hundred characters, so further conditions are left to the test's body.
const LONGEST: usize = 99;
/// It also puts clarity before brevity, and without its one condition a description may be untrue.
const LONGEST_WITH_ONE_CONDITION: usize = 115;
const LONGEST_VALUE: usize = 24;
/// A finding's title names a step as an event. A description says what is done.
const PLAINER: [(&str, &str); 5] = [
    ("detaching the buffer happens", "the buffer is detached"),
    ("resizing the buffer happens", "the buffer is resized"),
    ("freezing happens", "an object is frozen"),
    ("` happens", "` is used"),
    ("refuses changes", "cannot be changed"),
];

fn effect(case: &Case, expected: &[Event], actual: &[Event]) -> Option<String> {
    let (at, event, aspect) = first_difference(expected, actual)?;
    let own = deed(case, event)?;
    let (verb, object) = (own.0.replace("seek", "check"), &own.1);
    let other = actual.get(at).and_then(|event| deed(case, event)).filter(|other| *other != own);
    Some(match (aspect, other) {
        (Aspect::OtherArguments, _) if verb == "call" => {
            format!("passes the specified `this` and arguments to {object}")
        }
        (Aspect::OtherArguments, _) => format!("{verb}s {object} with the specified trap arguments"),
        (Aspect::Repeated, _) if expected.iter().any(|right| deed(case, right).as_ref() == Some(&own)) => {
            format!("{verb}s {object} only as often as specified")
        }
        (Aspect::Repeated, _) => format!("does not {verb} {object}"),
        (Aspect::OutOfTurn, Some((other_verb, other))) => format!("{verb}s {object} before it {other_verb}s {other}"),
        _ => format!("{verb}s {object}"),
    })
}

/// The part of an object that a path leads to, as words that "of" can follow.
fn part(path: &[Access]) -> String {
    match path.first() {
        Some(Access::Prototype) => "the prototype".to_owned(),
        Some(Access::Keys | Access::Names) => "the own keys".to_owned(),
        Some(Access::Attribute(..)) => "the property attributes".to_owned(),
        Some(Access::Property(key) | Access::Has(key)) if key.array_index().is_some() => "the elements".to_owned(),
        Some(Access::Property(key) | Access::Has(key)) if !key.is_arbitrary() => code(key),
        Some(Access::Property(_) | Access::Has(_)) => "the properties".to_owned(),
        Some(Access::Shown(shown)) => format!("`{}`", shown.of("it").trim_start_matches("it.")),
        _ => "the contents".to_owned(),
    }
}

/// How a step is to end. `has_thrown` says that an implementation throws there.
fn ending(
    case: &Case,
    step: usize,
    expected: &Observation,
    difference: Option<&Difference>,
    has_thrown: bool,
) -> Option<String> {
    let path = difference.map_or(&[][..], |difference| &difference.path);
    let (describer, own) = (Describer::new(case), case.steps.get(step)?);
    let (returns, throws) =
        if own.action == Action::Await { ("fulfills with", "rejects with") } else { ("returns", "throws") };
    let words = match expected.completions.get(step)? {
        Completion::Throw(error) => match error.error_type() {
            Some(class) => format!("{throws} {}", with_article(class)),
            None => "propagates the abrupt completion of user code".to_owned(),
        },
        Completion::Return(Seen::Input(node)) => format!("{returns} {}", place(case, &describer.slot(*node))),
        Completion::Return(_) if has_thrown && own.action != Action::Await => "does not throw".to_owned(),
        Completion::Return(value) => match describer.value(value) {
            text if matches!(value, Seen::Primitive(_)) && text.len() <= LONGEST_VALUE && text.is_ascii() => {
                format!("{returns} {text}")
            }
            _ if let Seen::Primitive(value) = value => format!("{returns} the specified {}", value.type_name()),
            _ if path.is_empty() => format!("{returns} an object"),
            _ if let ([Access::Property(key)], Some(Expectation::Value(held @ Seen::Primitive(_)))) =
                (path, difference.map(|one| &one.expected))
                && !key.is_arbitrary()
                && describer.value(held).len() <= LONGEST_VALUE =>
            {
                format!("{returns} an object whose {} is {}", code(key), describer.value(held))
            }
            _ => format!("sets {} of the result as specified", part(path)),
        },
        Completion::Pending | Completion::Skipped => "does not settle".to_owned(),
    };
    let later = match (&own.action, own.key()) {
        _ if step == case.focus || own.waits() => return Some(words),
        _ if let Some(name) = own.member_name() => format!("`{name}`"),
        (_, Some(key)) => code(key),
        _ => "another call".to_owned(),
    };
    let place = if own.this == Value::Result(case.focus) {
        "on the result"
    } else if step < case.focus {
        "beforehand"
    } else {
        "afterwards"
    };
    Some(format!("{later} {place} {words}"))
}

/// How an input is to be left.
fn state(case: &Case, node: usize, difference: &Difference) -> String {
    let describer = Describer::new(case);
    let owner = place(case, &describer.slot(node));
    let value = match &difference.expected {
        Expectation::Value(held @ Seen::Primitive(_)) => {
            Some(describer.value(held)).filter(|text| text.len() <= LONGEST_VALUE)
        }
        _ => None,
    };
    let is_true = value.as_deref() == Some("true");
    let name = |key: &Key| key.array_index().map_or_else(|| code(key), |index| format!("element {index}"));
    match (&difference.path[..], value) {
        ([Access::Extensible], _) => {
            format!("leaves {owner} {}", if is_true { "extensible" } else { "non-extensible" })
        }
        ([Access::Has(key)], _) => format!("leaves {owner} {} {}", if is_true { "with" } else { "without" }, name(key)),
        ([Access::Property(key)], Some(value)) => format!("leaves {} of {owner} at {value}", name(key)),
        (path, _) => format!("leaves {} of {owner} as specified", part(path)),
    }
}

/// For a call of user code with one wrong argument. Its receiver comes first among an event's values.
fn argument(case: &Case, event: &Event, path: &[Access]) -> Option<String> {
    let ((verb, function), Some(Access::Property(Key::Index(position)))) = (deed(case, event)?, path.first()) else {
        return None;
    };
    let which = ["`this` value", "first argument", "second argument", "third argument", "fourth argument"]
        .get(*position as usize)?;
    let function = if function.ends_with(" argument") { "the callback".to_owned() } else { function };
    (verb == "call" && event.action == "call").then(|| format!("calls {function} with the specified {which}"))
}

fn of_difference(case: &Case, expected: &Observation, actual: &Observation) -> Option<String> {
    let difference = Difference::between(expected, actual)?;
    match difference.root {
        Root::Completion(step) => {
            let has_thrown = matches!(actual.completions.get(step), Some(Completion::Throw(_)));
            ending(case, step, expected, Some(&difference), has_thrown)
        }
        Root::State(node) => Some(state(case, node, &difference)),
        Root::Event(at) if let Some(words) = argument(case, expected.trace.get(at)?, &difference.path) => Some(words),
        Root::Order(_) if case.counts_jobs() => Some("calls user code in the specified promise jobs".to_owned()),
        Root::Order(_) | Root::Event(_) if case.patch().is_some() && expected.trace.is_empty() => {
            Some("calls no user code".to_owned())
        }
        Root::Order(_) | Root::Event(_) => effect(case, &expected.trace, &actual.trace),
        Root::Leak => Some("leaves the standard objects unchanged".to_owned()),
    }
}

/// With `actual`, it is about the place where that differs. Without, it is about how the case ends.
pub fn requirement(
    builtin: &Builtin,
    case: &Case,
    oddities: &[Oddity],
    expected: &Observation,
    actual: Option<&Observation>,
) -> String {
    let last = expected.completions.len().saturating_sub(1);
    let what = actual
        .and_then(|actual| of_difference(case, expected, actual))
        .or_else(|| ending(case, last, expected, None, false));
    let mut words = what.unwrap_or_else(|| "behaves as specified".to_owned());
    let is_of_trace = actual
        .and_then(|actual| Difference::between(expected, actual))
        .is_some_and(|one| matches!(one.root, Root::Order(_) | Root::Event(_)));
    let mut conditions = conditions(case, oddities, is_of_trace);
    let rules = case.template.iter().flat_map(|template| template.rules()).map(|rule| rule.name.replace('-', " "));
    conditions.splice(..0, rules.map(|rule| format!("{rule} is used")));
    // A call from within another is what such a case is about, whatever else is odd in it.
    if case.inner_calls().next().is_some() {
        conditions = vec!["user code calls it again during the call".to_owned()];
    }
    let call = print::call(builtin, case);
    if conditions.is_empty()
        && !is_of_trace
        && case.steps.len() == 1
        && !call.contains("function")
        && words.len() + call.len() < LONGEST - " for ".len()
        && call.is_ascii()
    {
        words = format!("{words} for {call}");
    }
    for (position, condition) in conditions.iter().enumerate() {
        let longer = format!("{words} {} {condition}", if position == 0 { "when" } else { "and" });
        let longer = PLAINER.iter().fold(longer, |text, (old, new)| text.replace(old, new));
        if longer.len() > if position == 0 { LONGEST_WITH_ONE_CONDITION } else { LONGEST } {
            break;
        }
        words = longer;
    }
    words[..1].to_uppercase() + &words[1..]
}
