//! Whether a case needs only locale data that has not changed in years, and that every implementation can be expected to have.

use polyjury_case::zones::{SETTLED_ZONES, is_regional_zone};
use polyjury_case::{Key, Object, STABLE_LANGUAGES, Value};

use super::{Call, DATE_FIELDS};

const REGIONS: [&str; 3] = ["en-us", "de-de", "ru-ru"];
/// For each option that selects data: its stable values. An option with none is unstable whenever it is given.
const OPTIONS: [(&str, &[&str]); 9] = [
    ("numberingSystem", &["latn"]),
    ("calendar", &["gregory"]),
    ("currency", &["usd", "eur", "jpy", "kwd"]),
    ("granularity", &["grapheme"]),
    ("usage", &["sort"]),
    ("collation", &[]),
    ("timeZoneName", &[]),
    ("era", &[]),
    ("dayPeriod", &[]),
];
/// ECMA-402 asks for a format for each of these sets of fields, or CLDR has always had one.
const DATES: [&str; 9] =
    ["", "weekday year month day", "year month day", "year month", "month day", "year", "month", "day", "weekday"];
const TIMES: [&str; 5] = ["", "hour", "hour minute", "hour minute second", "hour minute second fractionalSecondDigits"];
/// In milliseconds since 1970: the end of 2037. Outside that span, releases of the time zone database differ.
const LAST_SETTLED_TIME: f64 = 2.146e12;

fn lower_case(value: &Value) -> Option<String> {
    if let Value::String(text) = value { Some(text.to_lossy().to_lowercase()) } else { None }
}

/// The values that say which locale is meant.
fn locales<'a>(call: &Call<'a>) -> impl Iterator<Item = &'a Value> {
    let of_receiver =
        call.case.this().as_object().filter(|this| this.class().is_some()).and_then(|this| this.items.first());
    let position = call.builtin.parameters.iter().position(|hint| hint.0 == "locales");
    of_receiver.into_iter().chain(position.map(|position| call.argument(position)))
}

fn is_unstable_tag(value: &Value) -> bool {
    let is_known = |tag: &str| STABLE_LANGUAGES.contains(&tag) || REGIONS.contains(&tag);
    // A conversion can give a tag too: `NaN` is that of a Chinese language.
    matches!(value, Value::Number(number) if !number.0.is_finite())
        || lower_case(value).is_some_and(|tag| !is_known(&tag))
}

fn has_unstable_option(options: &Object) -> bool {
    let given = |name: &str| options.property(&Key::name(name)).is_some();
    let is_unstable = |&(name, stable): &(&str, &[&str])| {
        let value = options.child(&polyjury_case::Edge::Property(Key::name(name)));
        given(name) && !value.and_then(lower_case).is_some_and(|value| stable.contains(&&*value))
    };
    let fields = Vec::from_iter(DATE_FIELDS.split(' ').filter(|name| given(name))).join(" ");
    let is_usual = |date: &&str| TIMES.iter().any(|time| format!("{date} {time}").trim() == fields);
    OPTIONS.iter().any(is_unstable) || !DATES.iter().any(is_usual)
}

pub fn is_stable(call: &Call) -> bool {
    let case = call.case;
    let is_unsettled =
        |name: &str| is_regional_zone(name) && !SETTLED_ZONES.iter().any(|zone| zone.eq_ignore_ascii_case(name));
    let is_far = |value: &Value| matches!(value, Value::Number(time) if !(0.0..LAST_SETTLED_TIME).contains(&time.0));
    let has_zone_name = case.any(|value| {
        let style =
            value.as_object().and_then(|options| options.child(&polyjury_case::Edge::Property(Key::name("timeStyle"))));
        style.and_then(lower_case).is_some_and(|style| ["long", "full"].contains(&&*style))
    });
    !(locales(call).any(|locales| locales.any(&is_unstable_tag))
        || case.any(|value| value.as_object().is_some_and(has_unstable_option))
        || has_zone_name
        || case.names_one(&is_unsettled)
        || (case.names_one(&is_regional_zone) && case.any(is_far)))
}
