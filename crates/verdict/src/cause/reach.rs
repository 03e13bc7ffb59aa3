//! How likely a program is to meet a finding, judged by the inputs that it needs.

use polyjury_case::{Action, Case, Content, Edge, Key, Object, Reply, Slot, Step, Value};
use serde::{Deserialize, Serialize};

use super::role::is_conversion;
use crate::aspect::{Aspect, Oddity};
use crate::departure::Kind;

const TWO_31: f64 = 2_147_483_648.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reach {
    /// Values of the types that the built-in is meant for.
    Ordinary,
    /// Other types, holes, boxed values, array-likes, huge numbers, and code that looks at the built-in or its timing.
    Unusual,
    /// Proxies, accessors, overridden methods, side effects in conversions, and patched realms.
    Hostile,
}

fn of_oddity(oddity: &Oddity) -> Reach {
    use Aspect::{
        Empty, Given, NaN, NegativeZero, NonAscii, Nullish, Observed, OutOfBounds, OutOfRange, Present, Sign,
    };
    match oddity.aspect {
        Present => Reach::Hostile,
        Nullish if oddity.slot == Slot::input(0) => Reach::Unusual,
        Aspect::Large | Aspect::LocalZone => Reach::Ordinary,
        // The objects that observe are judged one by one.
        Nullish | OutOfRange(_) | OutOfBounds | NaN | NegativeZero | Empty | NonAscii | Sign(_) | Given | Observed => {
            Reach::Ordinary
        }
        _ => Reach::Unusual,
    }
}

fn of_object(slot: &Slot, object: &Object, kind: Kind) -> Reach {
    use polyjury_case::ObjectKind::{Arguments, Array, Boxed, Plain, Proxy};
    let has_accessor = object.properties.iter().any(|property| matches!(property.content, Content::Accessor { .. }));
    let has_steps = object.turns.iter().any(|turn| !turn.steps.is_empty());
    let converts = matches!(slot.edges.last(), Some(Edge::Property(key)) if is_conversion(key));
    let is_steady = object.turns.len() <= 1 && object.turns.iter().all(|turn| matches!(turn.reply, Reply::Return(_)));
    match object.kind {
        Proxy { .. } => Reach::Hostile,
        _ if has_accessor => Reach::Hostile,
        _ if converts && (has_steps || !is_steady || kind == Kind::Effects) => Reach::Hostile,
        _ if converts || has_steps => Reach::Unusual,
        Boxed | Arguments => Reach::Unusual,
        Plain if object.property(&Key::name("length")).is_some() => Reach::Unusual,
        Array { length } if f64::from(length) >= TWO_31 => Reach::Unusual,
        _ => Reach::Ordinary,
    }
}

impl Reach {
    pub const NAMES: [&str; 3] = ["ordinary", "unusual", "hostile"];

    pub fn name(self) -> &'static str {
        Reach::NAMES[self as usize]
    }

    pub(crate) fn of(case: &Case, oddities: &[Oddity], kind: Kind) -> Reach {
        let makes_odd = |step: &Step| matches!(step.action, Action::Freeze | Action::Detach | Action::Resize(_));
        let of_steps = match case.patch() {
            Some(_) => Reach::Hostile,
            None if case.is_shape() || case.counts_jobs() || case.steps.iter().any(makes_odd) => Reach::Unusual,
            None => Reach::Ordinary,
        };
        // A date's time value is huge on every ordinary day.
        let is_time =
            |slot: &Slot| slot.parent().and_then(|(owner, _)| case.at(&owner)).map(Value::type_name) == Some("date");
        let of_values = case.nodes().into_iter().filter(|(slot, _)| !is_time(slot)).map(|(slot, value)| match value {
            Value::Object(object) => of_object(&slot, object, kind),
            Value::Number(number) if number.0.is_finite() && number.0.abs() >= TWO_31 => Reach::Unusual,
            _ => Reach::Ordinary,
        });
        oddities.iter().map(of_oddity).chain(of_values).fold(of_steps, Reach::max)
    }
}
