//! What Temporal takes from data outside its specification. The ISO calendar and fixed offsets are always exact.

use polyjury_case::zones::{SETTLED_ZONES, is_regional_zone};
use polyjury_case::{Edge, Key, Observation, Seen, Value};

use super::{Call, undo};

/// Those that ECMA-402 defines. The variants of `islamic` and `ethiopic` start with these too.
const CALENDARS: &str =
    "buddhist chinese coptic dangi ethioaa ethiopic gregory hebrew indian islamic japanese persian roc";
/// After this year, a zone's rules are a forecast that the next release may change.
const LAST_SETTLED_YEAR: f64 = 2025.0;
/// In nanoseconds since the epoch: the end of that year.
const LAST_SETTLED_INSTANT: f64 = 1.767e18;

fn is_calendar(name: &str) -> bool {
    CALENDARS.split(' ').any(|known| name.split('-').next() == Some(known) || name == "islamicc")
}

/// Whether it is, or has as its year, a time after the last settled one.
fn is_late(value: &Value) -> bool {
    let year = match value {
        Value::BigInt(digits) => return digits.parse().is_ok_and(|instant: f64| instant > LAST_SETTLED_INSTANT),
        Value::String(text) => {
            let text = text.to_lossy();
            let digits = text.strip_prefix('+').map_or(text.get(..4), |rest| rest.get(..6));
            return digits.and_then(|digits| digits.parse().ok()).is_some_and(|year: f64| year > LAST_SETTLED_YEAR);
        }
        Value::Object(object) if value.type_name().starts_with("Temporal.PlainDate") => object.items.first(),
        Value::Object(object) => object.child(&Edge::Property(Key::name("year"))),
        _ => None,
    };
    matches!(year, Some(Value::Number(year)) if year.0 > LAST_SETTLED_YEAR)
}

pub fn depends_on_data(call: &Call) -> bool {
    let is_unsettled =
        |name: &str| is_regional_zone(name) && !SETTLED_ZONES.iter().any(|zone| zone.eq_ignore_ascii_case(name));
    call.case.names_one(&is_calendar) || call.case.names_one(&is_unsettled)
}

pub fn lies_in_forecast(call: &Call) -> bool {
    call.case.names_one(&is_regional_zone) && call.case.any(is_late)
}

fn late_instant(seen: &Seen) -> Option<i128> {
    match seen {
        Seen::Primitive(value @ Value::BigInt(digits)) if is_late(value) => digits.parse().ok(),
        _ => None,
    }
}

pub fn reaches_forecast(call: &Call, observation: &Observation) -> bool {
    call.case.names_one(&is_regional_zone) && undo::holds(observation, &|seen| late_instant(seen).is_some())
}

/// Clocks in the settled zones change by half an hour or a whole one.
pub fn undo_forecast(_: &Call, expected: &Observation, actual: &mut Observation) {
    const HALF_AN_HOUR: u128 = 1_800_000_000_000;
    let is_a_change_apart = |(a, b): (i128, i128)| [HALF_AN_HOUR, HALF_AN_HOUR * 2].contains(&a.abs_diff(b));
    undo::everywhere(expected, actual, &|a, b| late_instant(a).zip(late_instant(b)).is_some_and(is_a_change_apart));
}
