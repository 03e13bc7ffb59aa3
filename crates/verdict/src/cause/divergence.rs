//! The first event in which two traces differ, as a trait.

use polyjury_case::print::member;
use polyjury_case::{Case, Difference, Edge, Event, Key, Root, Slot, Value};

use super::role::{is_conversion, role};
use crate::aspect::{Aspect, Trait};

/// What an event is about, however the input happened to notice it: a trap, a getter and a method call can all tell
/// that one property was used.
#[derive(PartialEq)]
enum Use {
    Conversion(String),
    /// A property that the specification names.
    Property(String),
    Other(String),
}

/// An event as an operation on an object, whether a trap, an accessor or a method noticed it.
pub struct Touch {
    pub owner: Slot,
    pub key: Option<Key>,
    /// The name of a trap, or `call`.
    pub action: String,
}

pub fn touch_of(case: &Case, event: &Event) -> Option<Touch> {
    let (slot, _) =
        case.nodes().into_iter().nth(event.node).filter(|(slot, _)| slot.step.is_none() && event.job().is_none())?;
    let is_proxy = |owner: &Slot| case.at(owner).map(Value::type_name) == Some("proxy");
    let (owner, key, action) = match slot.parent().filter(|_| event.action == "call") {
        // An input function that serves as a trap gets its target, and then the key.
        Some((owner, Edge::Property(trap))) if is_proxy(&owner) => {
            (owner, event.values.get(2).and_then(|key| key.as_key()), member(trap).replace('.', ""))
        }
        Some((owner, Edge::Property(key))) => (owner, Some(key.clone()), "call".to_owned()),
        Some((owner, Edge::Getter(key))) => (owner, Some(key.clone()), "get".to_owned()),
        Some((owner, Edge::Setter(key))) => (owner, Some(key.clone()), "set".to_owned()),
        _ => (slot.clone(), event.key(), event.action.clone()),
    };
    Some(Touch { owner, key, action })
}

fn use_of(case: &Case, event: &Event) -> Option<Use> {
    let Touch { owner, key, .. } = touch_of(case, event)?;
    Some(match key {
        Some(key) if is_conversion(&key) => Use::Conversion(role(case, &owner)),
        Some(key) if key.is_arbitrary() || key.is("length") => {
            Use::Other(role(case, &owner.child(Edge::Property(key))))
        }
        Some(key) => Use::Property(role(case, &owner.child(Edge::Property(key)))),
        None => Use::Other(role(case, &owner)),
    })
}

/// Where two traces first differ, the event that is to blame, and what is wrong with it.
pub fn first_difference<'a>(expected: &'a [Event], actual: &'a [Event]) -> Option<(usize, &'a Event, Aspect)> {
    let at = match Difference::in_trace(expected, actual)?.root {
        Root::Order(at) => at,
        Root::Event(at) => return Some((at, &expected[at], Aspect::OtherArguments)),
        _ => return None,
    };
    let occurs = |event: &Event, trace: &[Event]| {
        trace[at.min(trace.len())..]
            .iter()
            .any(|other| (other.node, &other.action, other.key()) == (event.node, &event.action, event.key()))
    };
    Some(match (expected.get(at), actual.get(at)) {
        (Some(skipped), _) if !occurs(skipped, actual) => (at, skipped, Aspect::Skipped),
        (_, Some(extra)) if !occurs(extra, expected) => (at, extra, Aspect::Repeated),
        (late, _) => (at, late?, Aspect::OutOfTurn),
    })
}

pub fn divergence(case: &Case, expected: &[Event], actual: &[Event]) -> Option<Trait> {
    let (at, event, aspect) = first_difference(expected, actual)?;
    // `valueOf` in place of `toString` is the wrong conversion, whichever comes later.
    let [wanted, seen] = [expected, actual].map(|trace| use_of(case, trace.get(at)?));
    if let (Some(Use::Conversion(role)), true) = (&wanted, wanted == seen) {
        return Some((role.clone(), Aspect::Unconverted));
    }
    Some(match (use_of(case, event)?, aspect) {
        (Use::Conversion(role), Aspect::Skipped | Aspect::OtherArguments) => (role, Aspect::Unconverted),
        (Use::Property(role), Aspect::Skipped | Aspect::Repeated) => (role, Aspect::Present),
        (Use::Conversion(role) | Use::Property(role) | Use::Other(role), aspect) => (role, aspect),
    })
}
