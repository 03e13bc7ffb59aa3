//! What the specification leaves open. A difference there is no fault.
//!
//! This is the one table of it. `docs/latitude.md` shows the same rows, and a test keeps the two in step.

mod dates;
mod numbers;
mod objects;
mod sorting;

use polyjury_case::{Builtin, Case, Completion, Invocation, Number, Observation, Outcome, Seen, Value, catalogue};

pub struct Row {
    pub topic: &'static str,
    /// An identifier in ECMA-262.
    pub clause: &'static str,
    /// Patterns for the built-ins that the rule is applied to.
    builtins: &'static str,
    rule: Rule,
}

enum Rule {
    /// Cases that pass this test have no expected outcome.
    Case(fn(&Builtin, &Case) -> bool),
    /// Two outcomes that pass this test count as the same.
    Pair(fn(&Builtin, &Case, &Observation, &Observation) -> bool),
    /// The harness does not record it, or the catalogue leaves it out.
    NotObserved,
}

const fn row(topic: &'static str, clause: &'static str, builtins: &'static str, rule: Rule) -> Row {
    Row { topic, clause, builtins, rule }
}

const SIZED: &str = "*.repeat *.pad* *.raw *.join BigInt.* *.apply *.construct ArrayBuffer* %TypedArray%* *8*Array *16Array *32Array *64Array";

pub const TABLE: &[Row] = &[
    row(
        "Results of approximated `Math` functions, away from their special cases",
        "sec-function-properties-of-the-math-object",
        "Math.*cos* Math.*sin* Math.*tan* Math.cbrt Math.exp* Math.hypot Math.log* Math.pow",
        Rule::Pair(numbers::approximated),
    ),
    row(
        "The sequence of comparator calls in a sort",
        "sec-sortindexedproperties",
        "*.sort *.toSorted",
        Rule::Pair(sorting::comparator_calls),
    ),
    row(
        "A sort whose comparisons are inconsistent or can be observed",
        "sec-sortindexedproperties",
        "*.sort *.toSorted",
        Rule::Case(sorting::is_inconsistent),
    ),
    row(
        "The last digit of a number's shortest form, and inexact digits in another radix",
        "sec-numeric-types-number-tostring",
        "Number.prototype.toString Number.prototype.toExponential String String.* *.join *.toString JSON.stringify",
        Rule::Pair(numbers::last_digits),
    ),
    row(
        "Results from a number with several shortest forms, given in place of a string",
        "sec-numeric-types-number-tostring",
        "*",
        Rule::Pair(numbers::spelt_input),
    ),
    row(
        "Parsing past 20 significant digits, and large results of `parseInt`",
        "sec-roundmvresult",
        "Number *parseInt *parseFloat JSON.parse",
        Rule::Pair(numbers::long_numerals),
    ),
    row(
        "The bits of a stored NaN",
        "sec-numerictorawbytes",
        "DataView.prototype.setFloat*",
        Rule::Pair(numbers::nan_bits),
    ),
    row(
        "Parsing a date that is not in the standard format, and the clock",
        "sec-date.parse",
        "Date Date.parse",
        Rule::Case(dates::is_unspecified),
    ),
    row(
        "Dates whose fields are far outside the range of time values",
        "sec-makeday",
        "Date Date.UTC Date.prototype.set*",
        Rule::Case(dates::is_far),
    ),
    row(
        "Case mapping and normalization that depend on the Unicode version",
        "sec-conformance",
        "*.toLowerCase *.toUpperCase *.normalize",
        Rule::Case(objects::has_recent_unicode),
    ),
    row(
        "How a regular expression's source is escaped",
        "sec-escaperegexppattern",
        "RegExp.prototype.source RegExp.prototype.toString",
        Rule::Pair(objects::escaped_source),
    ),
    row(
        "Extra own properties of functions, errors and standard objects",
        "sec-ecmascript-standard-built-in-objects",
        "Object.* Reflect.* JSON.*",
        Rule::Case(objects::shows_host_properties),
    ),
    row(
        "Limits on the size of strings, buffers, BigInts and argument lists",
        "sec-createbytedatablock",
        SIZED,
        Rule::Pair(numbers::size_limit),
    ),
    row(
        "`Promise.try`, whose steps changed in 2026, after engines had shipped it",
        "sec-promise.try",
        "Promise.try",
        Rule::Case(|_, _| true),
    ),
    row(
        "Limits on the length of a copied array",
        "sec-arraycreate",
        "Array.prototype.toReversed Array.prototype.toS*ed Array.prototype.with",
        Rule::Pair(numbers::copy_limit),
    ),
    row("The source text of functions", "sec-function.prototype.tostring", "", Rule::NotObserved),
    row("The time zone and its name", "sec-timezoneestring", "", Rule::NotObserved),
    row("Locale methods", "sec-number.prototype.tolocalestring", "", Rule::NotObserved),
    row("Messages and `stack` of errors that a built-in throws", "sec-error-objects", "", Rule::NotObserved),
    row("The order of `for…in` on exotic objects", "sec-enumerate-object-properties", "", Rule::NotObserved),
    row("Garbage collection", "sec-weakref-processing-model", "", Rule::NotObserved),
];

fn rows<'a>(builtin: &'a Builtin, case: &'a Case) -> impl Iterator<Item = &'static Row> + 'a {
    let applies = |row: &&Row| {
        case.invocation != Invocation::Shape
            && row.builtins.split(' ').any(|pattern| catalogue::matches(pattern, &builtin.name))
    };
    TABLE.iter().filter(applies)
}

/// What the specification allows one built-in to do.
#[derive(Clone, Copy)]
pub struct Latitude<'a> {
    pub builtin: &'a Builtin,
    /// How far an approximated result may be from the expected one, in units in the last place.
    pub ulps: u64,
}

/// An approximated result that is too far from the expected one.
#[derive(Clone, Debug, PartialEq)]
pub struct Inaccuracy {
    pub ulps: u64,
    /// The results that would have passed.
    pub allowed: std::ops::RangeInclusive<f64>,
}

impl<'a> Latitude<'a> {
    pub const DEFAULT_ULPS: u64 = u64::MAX;

    pub fn of(builtin: &'a Builtin) -> Latitude<'a> {
        Latitude { builtin, ulps: Latitude::DEFAULT_ULPS }
    }

    /// The topic of the rule that leaves the case's whole outcome open, if one does.
    pub fn open_rule(&self, case: &Case) -> Option<&'static str> {
        rows(self.builtin, case)
            .find(|row| matches!(row.rule, Rule::Case(is_open) if is_open(self.builtin, case)))
            .map(|row| row.topic)
    }

    /// The actual observation, with every difference that is allowed undone. What still differs is not allowed.
    pub fn remainder(&self, case: &Case, expected: &Observation, actual: &Observation) -> Observation {
        let is_allowed = rows(self.builtin, case)
            .any(|row| matches!(row.rule, Rule::Pair(is_open) if is_open(self.builtin, case, expected, actual)));
        if is_allowed { expected.clone() } else { actual.clone() }
    }

    /// Whether the second outcome is allowed where the first is the expected one.
    pub fn are_equivalent(&self, case: &Case, expected: &Outcome, actual: &Outcome) -> bool {
        let is_allowed = |(expected, actual)| self.remainder(case, &expected, &actual) == expected;
        expected == actual || expected.observation().zip(actual.observation()).is_some_and(is_allowed)
    }

    /// Present where the call's results differ, and all that is wrong with the actual one is its accuracy.
    pub fn inaccuracy(&self, _case: &Case, _expected: &Observation, _actual: &Observation) -> Option<Inaccuracy> {
        None
    }

    /// Whether the case asks for so much that an implementation may run out of memory or time on it.
    pub fn may_meet_limit(&self, case: &Case) -> bool {
        SIZED.split(' ').any(|pattern| catalogue::matches(pattern, &self.builtin.name))
            && case.inputs().any(|input| holds_number(input, |number| number > 60_000.0))
    }

    /// Whether an expected outcome holds for every conforming engine, not only up to a difference that is open.
    pub fn is_exact(&self, case: &Case, expected: &Observation) -> bool {
        let mut nearby = expected.clone();
        if let Some(Completion::Return(Seen::Primitive(Value::Number(number)))) = nearby.completions.first_mut() {
            *number = Number(if number.0.is_finite() { number.0.next_up() } else { 1.5 });
        }
        self.open_rule(case).is_none()
            && !rows(self.builtin, case)
                .any(|row| matches!(row.rule, Rule::Pair(is_open) if is_open(self.builtin, case, expected, &nearby)))
    }
}

/// The two primitive results, where nothing else differs.
fn results<'a>(a: &'a Observation, b: &'a Observation) -> Option<(&'a Value, &'a Value)> {
    match (a.completions.as_slice(), b.completions.as_slice()) {
        ([Completion::Return(Seen::Primitive(x))], [Completion::Return(Seen::Primitive(y))])
            if a.trace == b.trace && a.state == b.state =>
        {
            Some((x, y))
        }
        _ => None,
    }
}

/// Whether a value holds a number, or a string that spells one, that passes the test.
fn holds_number(value: &Value, test: impl Fn(f64) -> bool) -> bool {
    value.any(&|value| match value {
        Value::Number(number) => test(number.0),
        Value::String(text) => text.to_lossy().trim().parse().is_ok_and(&test),
        _ => false,
    })
}
