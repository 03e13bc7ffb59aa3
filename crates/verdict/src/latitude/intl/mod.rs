//! What ECMA-402 leaves to an implementation.
//!
//! It fixes how options are read, every error, the rounding and the digits, and the types of parts. Two things are free
//! beyond that. *Spelling*, such as the kind of a space, is allowed outright. *Locale data*, such as a currency's sign, is
//! no fault in an engine, but a polyfill is held to it where all engines agree and the data is [`stable`].

mod stable;
mod texts;

use polyjury_case::{Action, Completion, Field, Key, Observation, Seen, Snapshot, Value};

pub use self::stable::is_stable;
use super::Call;
use super::conversion::is_proxy;
use super::undo::{self, number, text};

/// The fields of a date, whose widths a best-fit matcher chooses.
const DATE_FIELDS: &str = "weekday era year month day dayPeriod hour minute second fractionalSecondDigits timeZoneName";
/// The resolved options that depend on which data an implementation has.
const DATA_OPTIONS: &str = "locale calendar numberingSystem collation timeZone hourCycle hour12 pluralCategories \
    minimumFractionDigits maximumFractionDigits caseFirst ignorePunctuation";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Service {
    Numbers,
    Dates,
    Durations,
    Lists,
    Names,
    Order,
    Options,
    /// Its result is a datum as a whole, such as the calendars of a region.
    Data,
    /// Its result follows from its steps, in a locale that it has.
    Steps,
    /// It needs no locale's data.
    Tags,
}

fn service(call: &Call) -> Option<Service> {
    let builtin = Some(call.builtin).filter(|builtin| builtin.standard.is_intl())?;
    Some(match (builtin.class().trim_start_matches("Intl."), builtin.short_name().as_str()) {
        ("Locale", _) if builtin.is_partly_free => Service::Data,
        ("Locale" | "getCanonicalLocales" | "supportedValuesOf", _) => Service::Tags,
        (_, "toLocaleLowerCase" | "toLocaleUpperCase") => Service::Tags,
        (_, "supportedLocalesOf") => Service::Steps,
        (_, "resolvedOptions") => Service::Options,
        _ if builtin.owner == "Intl" => Service::Options,
        ("NumberFormat" | "Number" | "BigInt" | "Array", _) => Service::Numbers,
        ("DateTimeFormat" | "Date", _) => Service::Dates,
        ("DurationFormat" | "RelativeTimeFormat", _) => Service::Durations,
        ("ListFormat", _) => Service::Lists,
        ("DisplayNames", _) => Service::Names,
        ("Collator" | "String", _) => Service::Order,
        _ => Service::Steps,
    })
}

fn is_one_of(names: &str, key: &Key) -> bool {
    names.split_whitespace().any(|name| key.is(name))
}

fn is_of_dates(call: &Call) -> bool {
    call.builtin.class() == "Intl.DateTimeFormat"
}

/// Each pair of values that the same step returned.
fn for_results(expected: &Observation, actual: &mut Observation, mut undo: impl FnMut(&Seen, &mut Seen)) {
    for pair in expected.completions.iter().zip(&mut actual.completions) {
        if let (Completion::Return(expected), Completion::Return(actual)) = pair {
            undo(expected, actual);
        }
    }
}

fn copy_if(expected: &Observation, actual: &mut Observation, allows: impl Fn(&Seen, &Seen) -> bool) {
    for_results(expected, actual, |expected, actual| {
        if allows(expected, actual) {
            actual.clone_from(expected);
        }
    });
}

fn elements(list: &Seen) -> Option<Vec<&Seen>> {
    let Seen::Object(list) = list else { return None };
    let fields = list.fields.iter().filter(|field| matches!(field.key, Key::Index(_)));
    (list.class == "Array").then(|| fields.map(|field| &field.value).collect())
}

fn has_result(observation: &Observation) -> bool {
    undo::result(observation).is_some_and(|seen| *seen != Seen::Opaque)
}

pub fn formats(call: &Call, observation: &Observation) -> bool {
    use Service::{Dates, Durations, Lists, Numbers};
    matches!(service(call), Some(Numbers | Dates | Durations | Lists)) && has_result(observation)
}

pub fn undo_spelling(call: &Call, expected: &Observation, actual: &mut Observation) {
    copy_if(expected, actual, |expected, actual| texts::differ_only_in_spelling(call, expected, actual));
}

pub fn compares(call: &Call, observation: &Observation) -> bool {
    service(call) == Some(Service::Order) && has_result(observation)
}

pub fn undo_magnitude(_: &Call, expected: &Observation, actual: &mut Observation) {
    copy_if(expected, actual, |a, b| number(a).zip(number(b)).is_some_and(|(a, b)| a * b > 0.0));
}

pub fn resolves_options(call: &Call, observation: &Observation) -> bool {
    service(call) == Some(Service::Options) && has_result(observation)
}

/// Whether one tag is the other with a region, such as `en-US-u-kn` and `en-u-kn`.
fn is_fallback(one: &str, other: &str) -> bool {
    let parts = |tag: &str| {
        let (name, extension) = tag.split_once("-u-").unwrap_or((tag, ""));
        (format!("{name}-"), extension.to_owned())
    };
    let ((one, own), (other, others)) = (parts(one), parts(other));
    own == others && (one.starts_with(&other) || other.starts_with(&one))
}

pub fn undo_resolution(call: &Call, expected: &Observation, actual: &mut Observation) {
    let is_allowed = |expected: &Field, actual: &Field| {
        let [Some(one), Some(other)] = [expected, actual].map(|field| text(&field.value).map(|text| text.to_lossy()))
        else {
            return false;
        };
        let is_width = |value: &str| ["numeric", "2-digit"].contains(&value);
        (expected.key.is("locale") && is_fallback(&one, &other))
            || (is_of_dates(call) && is_width(&one) && is_width(&other))
    };
    for_results(expected, actual, |expected, actual| {
        let (Seen::Object(expected), Seen::Object(actual)) = (expected, actual) else { return };
        for field in &mut actual.fields {
            if let Some(wanted) = expected.field(&field.key).filter(|wanted| is_allowed(wanted, field)) {
                field.value.clone_from(&wanted.value);
            }
        }
    });
}

/// The units are a table of the standard's.
pub fn lists_available(call: &Call, observation: &Observation) -> bool {
    let is_unit = |value: &Value| *value == Value::string("unit");
    !call.argument(0).any(&is_unit) && has_result(observation)
}

/// Any list is sorted and has no value twice. Two implementations have some value in common, such as `UTC` or `latn`.
pub fn undo_available(_: &Call, expected: &Observation, actual: &mut Observation) {
    let names = |list| elements(list)?.into_iter().map(|name| text(name).cloned()).collect::<Option<Vec<_>>>();
    let result = undo::result(actual).cloned();
    let is_allowed =
        undo::result(expected).and_then(names).zip(result.as_ref().and_then(names)).is_some_and(|(wanted, own)| {
            own.is_sorted_by(|a, b| a[..] < b[..]) && own.iter().any(|name| wanted.contains(name))
        });
    undo::in_result(expected, actual, &|_, _| is_allowed);
}

pub fn formats_now(call: &Call) -> bool {
    let is_now = |step: &polyjury_case::Step| step.args.first().is_none_or(|date| *date == Value::Undefined);
    call.case.steps.iter().any(|step| step.uses_builtin() && is_now(step))
}

/// The first edition let these two constructors turn their receiver into an instance, and that is now optional.
pub fn meets_legacy_constructor(call: &Call) -> bool {
    let (step, is_constructor) = (call.case.focal(), call.builtin.owner == "Intl");
    let may_inherit = |this: &Value| {
        is_proxy(this)
            || this
                .as_object()
                .is_some_and(|object| object.prototype.is_some() || (is_constructor && object.class().is_some()))
    };
    step.action != Action::Construct && may_inherit(&step.this)
}

pub fn has_data(call: &Call) -> bool {
    service(call).is_some_and(|service| service != Service::Tags)
}

fn is_of_same_type(expected: &Seen, actual: &Seen) -> bool {
    match (expected, actual) {
        (Seen::Object(one), Seen::Object(other)) => (&one.class, &one.prototype) == (&other.class, &other.prototype),
        (Seen::Primitive(one), Seen::Primitive(other)) => one.type_name() == other.type_name(),
        _ => undo::text_length(expected).and(undo::text_length(actual)).is_some(),
    }
}

/// Whether two sets of resolved options are the same without those that data decides.
fn differ_only_in_options(call: &Call, expected: &Seen, actual: &Seen) -> bool {
    let (Seen::Object(expected), Seen::Object(actual)) = (expected, actual) else { return false };
    let is_data = |key: &Key| match is_stable(call) {
        true => is_of_dates(call) && is_one_of(DATE_FIELDS, key),
        false => is_one_of(DATA_OPTIONS, key) || (is_of_dates(call) && is_one_of(DATE_FIELDS, key)),
    };
    let fixed = |own: &Snapshot| Snapshot {
        fields: own.fields.iter().filter(|field| !is_data(&field.key)).cloned().collect(),
        ..own.clone()
    };
    fixed(expected) == fixed(actual)
}

/// Undoes each difference that another version of the locale data could make.
pub fn undo_data(call: &Call, expected: &Observation, actual: &mut Observation) {
    let is_name = |seen: &Seen| {
        text(seen).is_some_and(|name| !call.case.names_one(&|code| name.to_lossy().eq_ignore_ascii_case(code)))
    };
    copy_if(expected, actual, |expected, actual| match service(call) {
        Some(Service::Options) => differ_only_in_options(call, expected, actual),
        // Without a name, the result is the code or nothing.
        Some(Service::Names) => {
            let is_text = |seen: &Seen| text(seen).is_some() || *seen == Seen::Primitive(Value::Undefined);
            is_text(expected) && is_text(actual) && (is_name(expected) || is_name(actual))
        }
        _ if !is_of_same_type(expected, actual) => false,
        _ if !is_stable(call) => true,
        Some(Service::Data) => true,
        Some(Service::Order) => number(expected).zip(number(actual)).is_some_and(|(a, b)| a * b < 0.0),
        Some(Service::Steps | Service::Tags) | None => false,
        Some(_) => texts::differ_only_in_data(call, expected, actual),
    });
}
