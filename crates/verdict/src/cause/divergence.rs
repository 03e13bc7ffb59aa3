//! The first event in which two traces differ, as a trait.

use polyjury_case::{Case, Difference, Edge, Event, Key, Root, Slot, Value};

use super::aspect::{Aspect, Trait};
use super::role::{is_arbitrary, is_conversion, role};

/// What an event is about, however the input happened to notice it: a trap, a getter and a method call can all tell
/// that one property was used.
#[derive(PartialEq)]
enum Use {
    Conversion(String),
    /// A property that the specification names.
    Property(String),
    Other(String),
}

fn use_of(case: &Case, slots: &[Slot], event: &Event) -> Option<Use> {
    let slot = slots.get(event.node).filter(|slot| slot.step.is_none() && event.job().is_none())?;
    let is_proxy = |owner: &Slot| case.at(owner).map(Value::type_name) == Some("proxy");
    let (owner, key): (Slot, Option<Key>) = match slot.parent().filter(|_| event.action == "call") {
        // An input function that serves as a trap gets its target, and then the key.
        Some((owner, Edge::Property(_))) if is_proxy(&owner) => {
            (owner, event.values.get(2).and_then(|key| key.as_key()))
        }
        Some((owner, Edge::Property(key) | Edge::Getter(key) | Edge::Setter(key))) => (owner, Some(key.clone())),
        _ => (slot.clone(), event.key()),
    };
    Some(match key {
        Some(key) if is_conversion(&key) => Use::Conversion(role(case, &owner)),
        Some(key) if is_arbitrary(&key) || key.is("length") => {
            Use::Other(role(case, &owner.child(Edge::Property(key))))
        }
        Some(key) => Use::Property(role(case, &owner.child(Edge::Property(key)))),
        None => Use::Other(role(case, &owner)),
    })
}

pub fn divergence(case: &Case, expected: &[Event], actual: &[Event]) -> Option<Trait> {
    let slots: Vec<Slot> = case.nodes().into_iter().map(|(slot, _)| slot).collect();
    let at = match Difference::in_trace(expected, actual)?.root {
        Root::Order(at) => at,
        Root::Event(at) => {
            return Some(match use_of(case, &slots, &expected[at])? {
                Use::Conversion(role) => (role, Aspect::Unconverted),
                Use::Property(role) | Use::Other(role) => (role, Aspect::OtherArguments),
            });
        }
        _ => return None,
    };
    // `valueOf` in place of `toString` is the wrong conversion, whichever comes later.
    let [wanted, seen] = [expected, actual].map(|trace| use_of(case, &slots, trace.get(at)?));
    if let (Some(Use::Conversion(role)), true) = (&wanted, wanted == seen) {
        return Some((role.clone(), Aspect::Unconverted));
    }
    let occurs = |event: &Event, trace: &[Event]| {
        trace[at.min(trace.len())..]
            .iter()
            .any(|other| (other.node, &other.action, other.key()) == (event.node, &event.action, event.key()))
    };
    let (event, aspect) = match (expected.get(at), actual.get(at)) {
        (Some(skipped), _) if !occurs(skipped, actual) => (skipped, Aspect::Skipped),
        (_, Some(extra)) if !occurs(extra, expected) => (extra, Aspect::Repeated),
        (late, _) => (late?, Aspect::OutOfTurn),
    };
    Some(match (use_of(case, &slots, event)?, aspect) {
        (Use::Conversion(role), Aspect::Skipped) => (role, Aspect::Unconverted),
        (Use::Property(role), Aspect::Skipped | Aspect::Repeated) => (role, Aspect::Present),
        (Use::Conversion(role) | Use::Property(role) | Use::Other(role), aspect) => (role, aspect),
    })
}
