//! The one table of latitude. `docs/latitude.md` shows the same rows, and a test keeps the two in step.

use polyjury_case::{Builtin, Observation, catalogue};

use super::{
    Call, dates, far_dates, free, hosts, intl, limits, local_time, math, nan, numerals, piping, primitives, programs,
    promise_try, radices, regexp_source, sequences, sorting, spelling, temporal, unicode, web,
};

pub struct Row {
    pub topic: &'static str,
    /// An identifier in ECMA-262, or the address of a clause in another standard.
    pub clause: &'static str,
    /// Patterns for the built-ins that the rule is applied to.
    builtins: &'static str,
    pub(super) rule: Rule,
}

pub(super) enum Rule {
    Allows {
        /// Whether a right implementation might give another observation than this one.
        varies: fn(&Call, &Observation) -> bool,
        /// Copies from the expected observation into the actual one what may differ. Runs only where that varies.
        undo: fn(&Call, &Observation, &mut Observation),
    },
    /// Cases that pass this test have no expected outcome. A last resort: they are not judged.
    Open(fn(&Call) -> bool),
    /// Cases that pass this test rest on data from outside the standard. They are judged where all other engines agree.
    Unanimous(fn(&Call) -> bool),
    /// Outcomes that differ only in locale data show no fault of an engine. `intl` says when they show one of a polyfill.
    LocaleData,
    /// The harness does not record it, or the catalogue leaves it out.
    NotObserved,
}

impl Row {
    pub fn has_rule(&self) -> bool {
        !matches!(self.rule, Rule::NotObserved)
    }

    pub(super) fn is_for(&self, builtin: &Builtin) -> bool {
        self.builtins.split_whitespace().any(|pattern| catalogue::matches(pattern, &builtin.name))
    }
}

/// The rows that are for one built-in, a bit for each. Matching their patterns for every case would be slow.
#[derive(Clone, Copy)]
pub(super) struct Rows(u64);

const _: () = assert!(TABLE.len() <= u64::BITS as usize);

impl Rows {
    pub fn of(builtin: &Builtin) -> Rows {
        Rows(TABLE.iter().enumerate().map(|(position, row)| u64::from(row.is_for(builtin)) << position).sum())
    }

    pub fn iter(self) -> impl Iterator<Item = &'static Row> {
        TABLE.iter().enumerate().filter(move |(position, _)| self.0 >> position & 1 == 1).map(|(_, row)| row)
    }
}

const fn not_observed(topic: &'static str, clause: &'static str) -> Row {
    Row { topic, clause, builtins: "", rule: Rule::NotObserved }
}

const INTL: &str = "Intl.* *ocale*";
const SORTS: &str = "*.prototype.sort *.prototype.toSorted";

pub(super) const APPROXIMATED: Row = Row {
    topic: "Approximated `Math` functions",
    clause: "sec-function-properties-of-the-math-object",
    builtins: "Math.*cos Math.*cosh Math.*sin Math.*sinh Math.*tan Math.*tanh Math.atan2 Math.cbrt Math.exp Math.expm1 \
        Math.hypot Math.log Math.log10 Math.log1p Math.log2 Math.pow",
    rule: Rule::Allows { varies: math::is_approximated, undo: math::undo_error },
};

pub const TABLE: &[Row] = &[
    APPROXIMATED,
    Row {
        topic: "The sequence of comparisons in a sort",
        clause: "sec-sortindexedproperties",
        builtins: SORTS,
        rule: Rule::Allows { varies: sorting::shows_comparisons, undo: sorting::undo_sequence },
    },
    Row {
        topic: "The order after inconsistent comparisons",
        clause: "sec-sortindexedproperties",
        builtins: SORTS,
        rule: Rule::Allows { varies: sorting::is_inconsistent, undo: sorting::undo_order },
    },
    Row {
        topic: "Comparisons that throw or change the receiver",
        clause: "sec-sortindexedproperties",
        builtins: SORTS,
        rule: Rule::Allows { varies: sorting::is_disturbed, undo: sorting::undo_disturbance },
    },
    Row {
        topic: "The last digit of a number's shortest form",
        clause: "sec-numeric-types-number-tostring",
        builtins: "*",
        rule: Rule::Allows { varies: spelling::shows_spelling, undo: spelling::undo_last_digits },
    },
    Row {
        topic: "Such a number in place of a string",
        clause: "sec-numeric-types-number-tostring",
        builtins: "String.prototype* RegExp.prototype* *parseInt",
        rule: Rule::Allows { varies: spelling::reads_spelling, undo: spelling::undo_reading },
    },
    Row {
        topic: "Digits in a radix other than 10",
        clause: "sec-numeric-types-number-tostring",
        builtins: "Number.prototype.toString",
        rule: Rule::Allows { varies: radices::has_choice_of_digits, undo: radices::undo_choice_of_digits },
    },
    Row {
        topic: "Parsing past 20 significant digits",
        clause: "sec-roundmvresult",
        builtins: "*",
        rule: Rule::Allows { varies: numerals::has_two_roundings, undo: numerals::undo_rounding },
    },
    Row {
        topic: "`parseInt` in an uncommon radix",
        clause: "sec-parseint-string-radix",
        builtins: "*parseInt",
        rule: Rule::Allows { varies: numerals::is_approximate_integer, undo: numerals::undo_approximate_integer },
    },
    Row {
        topic: "The bits of a stored NaN",
        clause: "sec-numerictorawbytes",
        builtins: "DataView.prototype.setFloat* %TypedArray%.prototype.buffer",
        rule: Rule::Allows { varies: nan::shows_bits, undo: nan::undo_bits },
    },
    Row {
        topic: "Parsing a date that is not in a standard format",
        clause: "sec-date.parse",
        builtins: "Date Date.parse",
        rule: Rule::Allows { varies: dates::parses_freely, undo: dates::undo_parsing },
    },
    Row {
        topic: "The clock",
        clause: "sec-date",
        builtins: "Date",
        rule: Rule::Allows { varies: dates::reads_clock, undo: dates::undo_clock },
    },
    Row {
        topic: "Local time before 1970 or after 2037, in a zone other than UTC",
        clause: "sec-getnamedtimezoneoffsetnanoseconds",
        builtins: "Date Date.parse Date.prototype.*etYear Date.prototype.*etFullYear Date.prototype.*etMonth \
            Date.prototype.*etDate Date.prototype.getDay Date.prototype.*etHours Date.prototype.*etMinutes \
            Date.prototype.*etSeconds Date.prototype.setMilliseconds Date.prototype.getTimezoneOffset \
            Date.prototype.toString Date.prototype.to*DateString Date.prototype.to*TimeString Date.prototype.toLocaleString \
            Date.prototype[*",
        rule: Rule::Allows { varies: local_time::meets_unsettled_year, undo: local_time::undo_offset },
    },
    Row {
        topic: "A year or month outside the range of time values",
        clause: "sec-makeday",
        builtins: "Date Date.UTC Date.prototype.set*FullYear Date.prototype.set*Month",
        rule: Rule::Allows { varies: far_dates::is_far, undo: far_dates::undo_giving_up },
    },
    Row {
        topic: "Case mapping and normalization of recent characters",
        clause: "sec-conformance",
        builtins: "String.prototype.to*Case String.prototype.normalize",
        rule: Rule::Allows { varies: unicode::has_recent_characters, undo: unicode::undo_recent_characters },
    },
    Row {
        topic: "How a regular expression's source is escaped",
        clause: "sec-escaperegexppattern",
        builtins: "RegExp.prototype.source RegExp.prototype.toString",
        rule: Rule::Allows { varies: regexp_source::needs_escapes, undo: regexp_source::undo_escapes },
    },
    Row {
        topic: "Extra own properties of functions, errors and standard objects",
        clause: "sec-ecmascript-standard-built-in-objects",
        builtins: "Object.* Reflect.* JSON.* *Keyed",
        rule: Rule::Allows { varies: hosts::shows_extras, undo: hosts::undo_extras },
    },
    Row {
        topic: "Using such a property by name, or handing it to a proxy's own trap",
        clause: "sec-ecmascript-standard-built-in-objects",
        builtins: "Object.* Reflect.* JSON.* *Keyed",
        rule: Rule::Open(hosts::depends_on_extras),
    },
    Row {
        topic: "Limits on the size of strings, buffers, arrays, BigInts and argument lists",
        clause: "sec-createbytedatablock",
        builtins: "*",
        rule: Rule::Allows { varies: limits::asks_too_much, undo: limits::undo_giving_up },
    },
    Row {
        topic: "The two editions of `Promise.try`",
        clause: "sec-promise.try",
        builtins: "Promise.try",
        rule: Rule::Allows { varies: promise_try::shows_edition, undo: promise_try::undo_edition },
    },
    Row {
        topic: "`Promise.try` where its editions run different code of the case",
        clause: "sec-promise.try",
        builtins: "Promise.try",
        rule: Rule::Open(promise_try::runs_other_code),
    },
    Row {
        topic: "A symbol method that a primitive pattern inherits",
        clause: "sec-string.prototype.replace",
        builtins: "String.prototype.match* String.prototype.replace* String.prototype.search String.prototype.split",
        rule: Rule::Open(primitives::has_symbol_method),
    },
    Row {
        topic: "Results that the host, the locale or chance decides",
        clause: "sec-implementation-defined",
        builtins: "*",
        rule: Rule::Allows { varies: free::has_free_result, undo: free::undo_free_result },
    },
    Row {
        topic: "The name in a proxy's source text",
        clause: "sec-function.prototype.tostring",
        builtins: "Function.prototype.toString",
        rule: Rule::Allows { varies: free::writes_proxy, undo: free::undo_name_read },
    },
    Row {
        topic: "Locales and options for a locale method",
        clause: "sec-number.prototype.tolocalestring",
        builtins: "*ocale*",
        rule: Rule::Open(free::has_locale_arguments),
    },
    Row {
        topic: "The name of the time zone",
        clause: "sec-timezoneestring",
        builtins: "Date.prototype.toString Date.prototype.toTimeString",
        rule: Rule::Allows { varies: free::shows_zone, undo: free::undo_zone_name },
    },
    Row {
        topic: "Closing an iterator when a web API fails",
        clause: "sec-iteratorclose",
        builtins: "URLSearchParams structuredClone Headers Blob File AbortSignal.any",
        rule: Rule::Allows { varies: sequences::may_close, undo: sequences::undo_closing },
    },
    Row {
        topic: "Future changes of a time zone's clocks",
        clause: "sec-getnamedtimezoneoffsetnanoseconds",
        builtins: "Temporal.*",
        rule: Rule::Allows { varies: temporal::reaches_forecast, undo: temporal::undo_forecast },
    },
    Row {
        topic: "Other calendars than ISO 8601, and time zones whose data may differ",
        clause: "sec-time-zone-identifiers",
        builtins: "Temporal.*",
        rule: Rule::Unanimous(temporal::depends_on_data),
    },
    Row {
        topic: "A time after 2025 in a regional time zone",
        clause: "sec-getnamedtimezoneoffsetnanoseconds",
        builtins: "Temporal.*",
        rule: Rule::Open(temporal::lies_in_forecast),
    },
    Row {
        topic: "Spaces, joining words and the widths of fields in formatted text",
        clause: "https://tc39.es/ecma402/#annex-implementation-dependent-behaviour",
        builtins: INTL,
        rule: Rule::Allows { varies: intl::formats, undo: intl::undo_spelling },
    },
    Row {
        topic: "The size of a collator's result",
        clause: "https://tc39.es/ecma402/#sec-collator-comparestrings",
        builtins: INTL,
        rule: Rule::Allows { varies: intl::compares, undo: intl::undo_magnitude },
    },
    Row {
        topic: "The region of the resolved locale, and resolved widths of numeric fields",
        clause: "https://tc39.es/ecma402/#sec-internal-slots",
        builtins: "Intl.*",
        rule: Rule::Allows { varies: intl::resolves_options, undo: intl::undo_resolution },
    },
    Row {
        topic: "The available calendars, collations, currencies, numbering systems and time zones",
        clause: "https://tc39.es/ecma402/#sec-intl.supportedvaluesof",
        builtins: "Intl.supportedValuesOf",
        rule: Rule::Allows { varies: intl::lists_available, undo: intl::undo_available },
    },
    Row {
        topic: "Locale data",
        clause: "https://tc39.es/ecma402/#sec-api-overview",
        builtins: INTL,
        rule: Rule::LocaleData,
    },
    Row {
        topic: "Formatting the present moment",
        clause: "https://tc39.es/ecma402/#sec-datetime-format-functions",
        builtins: "Intl.DateTimeFormat.prototype.format Intl.DateTimeFormat.prototype.formatToParts",
        rule: Rule::Open(intl::formats_now),
    },
    Row {
        topic: "The legacy way of making a `NumberFormat` or a `DateTimeFormat`",
        clause: "https://tc39.es/ecma402/#legacy-constructor",
        builtins: "Intl.NumberFormat Intl.DateTimeFormat Intl.NumberFormat.prototype.format Intl.DateTimeFormat.prototype.format \
            Intl.NumberFormat.prototype.resolvedOptions Intl.DateTimeFormat.prototype.resolvedOptions",
        rule: Rule::Open(intl::meets_legacy_constructor),
    },
    Row {
        topic: "The origin of a `file:` URL",
        clause: "https://url.spec.whatwg.org/#concept-url-origin",
        builtins: "URL.prototype.origin",
        rule: Rule::Open(web::names_file_url),
    },
    Row {
        topic: "The global object as an event target",
        clause: "https://webidl.spec.whatwg.org/#dfn-create-operation-function",
        builtins: "EventTarget.prototype.*",
        rule: Rule::Open(web::acts_on_global),
    },
    Row {
        topic: "A timeout that ends about when the case stops waiting",
        clause: "https://html.spec.whatwg.org/multipage/timers-and-user-prompts.html#run-steps-after-a-timeout",
        builtins: "AbortSignal.timeout",
        rule: Rule::Open(web::times_out_near_pause),
    },
    Row {
        topic: "When a pipe reads and writes",
        clause: "https://streams.spec.whatwg.org/#readable-stream-pipe-to",
        builtins: "ReadableStream.prototype.pipe*",
        rule: Rule::Allows { varies: piping::shows_calls, undo: piping::undo_timing },
    },
    Row {
        topic: "Further steps that share values with a call whose outcome is free",
        clause: "sec-conformance",
        builtins: "*",
        rule: Rule::Open(programs::spreads_freedom),
    },
    not_observed("The name of the host's time zone", "sec-systemtimezoneidentifier"),
    not_observed("Messages and `stack` of errors that a built-in throws", "sec-error-objects"),
    not_observed("The order of `for…in` on exotic objects", "sec-enumerate-object-properties"),
    not_observed("Garbage collection", "sec-weakref-processing-model"),
];
