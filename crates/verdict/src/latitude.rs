//! What the specification leaves open. A difference there is no fault.
//!
//! This is the one table of it. `docs/vote.md` shows the same rows, and a test keeps the two in step.

use polyjury_case::{
    Builtin, Case, Completion, Content, Invocation, Key, Kind, Number, Observation, Outcome, Reply, Seen, Value,
};

pub struct Row {
    pub topic: &'static str,
    /// An identifier in ECMA-262.
    pub clause: &'static str,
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

pub const TABLE: &[Row] = &[
    Row {
        topic: "Results of approximated `Math` functions, away from their special cases",
        clause: "sec-function-properties-of-the-math-object",
        rule: Rule::Pair(approximated),
    },
    Row {
        topic: "The sequence of comparator calls and element conversions in a sort",
        clause: "sec-sortindexedproperties",
        rule: Rule::Pair(sort_calls),
    },
    Row {
        topic: "The result of a sort whose comparisons are inconsistent, throw or have effects",
        clause: "sec-sortindexedproperties",
        rule: Rule::Case(inconsistent_sort),
    },
    Row {
        topic: "The last digit of the shortest form of a number, and inexact digits in another radix",
        clause: "sec-numeric-types-number-tostring",
        rule: Rule::Pair(last_digits),
    },
    Row {
        topic: "Parsing past 20 significant digits, and large results of `parseInt`",
        clause: "sec-roundmvresult",
        rule: Rule::Pair(long_numerals),
    },
    Row { topic: "The bits of a stored NaN", clause: "sec-numerictorawbytes", rule: Rule::Pair(nan_bits) },
    Row {
        topic: "Parsing a date that is not in the standard format, and the clock",
        clause: "sec-date.parse",
        rule: Rule::Case(unspecified_date),
    },
    Row {
        topic: "Dates whose fields are far outside the range of time values",
        clause: "sec-makeday",
        rule: Rule::Case(far_date),
    },
    Row {
        topic: "Case mapping and normalization that depend on the Unicode version",
        clause: "sec-conformance",
        rule: Rule::Case(recent_unicode),
    },
    Row {
        topic: "How a regular expression's source is escaped",
        clause: "sec-escaperegexppattern",
        rule: Rule::Pair(escaped_source),
    },
    Row {
        topic: "Extra own properties of functions, errors and standard objects",
        clause: "sec-ecmascript-standard-built-in-objects",
        rule: Rule::Case(host_properties),
    },
    Row {
        topic: "Limits on the size of strings, buffers, BigInts and argument lists",
        clause: "sec-createbytedatablock",
        rule: Rule::Pair(size_limit),
    },
    Row { topic: "The source text of functions", clause: "sec-function.prototype.tostring", rule: Rule::NotObserved },
    Row { topic: "The time zone and its name", clause: "sec-timezoneestring", rule: Rule::NotObserved },
    Row { topic: "Locale methods", clause: "sec-number.prototype.tolocalestring", rule: Rule::NotObserved },
    Row {
        topic: "Messages and `stack` of errors that a built-in throws",
        clause: "sec-error-objects",
        rule: Rule::NotObserved,
    },
    Row {
        topic: "The order of `for…in` on exotic objects",
        clause: "sec-enumerate-object-properties",
        rule: Rule::NotObserved,
    },
    Row { topic: "Garbage collection", clause: "sec-weakref-processing-model", rule: Rule::NotObserved },
];

pub fn leaves_open(builtin: &Builtin, case: &Case) -> bool {
    case.invocation != Invocation::Shape
        && TABLE.iter().any(|row| matches!(row.rule, Rule::Case(is_open) if is_open(builtin, case)))
}

pub fn are_equivalent(builtin: &Builtin, case: &Case, a: &Outcome, b: &Outcome) -> bool {
    if a == b {
        return true;
    }
    let (Some(a), Some(b)) = (a.observation(), b.observation()) else { return false };
    TABLE.iter().any(|row| matches!(row.rule, Rule::Pair(is_open) if is_open(builtin, case, &a, &b)))
}

/// Whether an expected outcome holds for every conforming engine, not only up to a difference that is open.
pub fn is_exact(builtin: &Builtin, case: &Case, expected: &Observation) -> bool {
    let mut other = expected.clone();
    if let Some(Completion::Return(Seen::Primitive(Value::Number(number)))) = other.completions.first_mut() {
        *number = Number(if number.0.is_finite() { number.0.next_up() } else { 1.5 });
    }
    let is_open = |row: &Row| match row.rule {
        Rule::Case(is_open) => is_open(builtin, case),
        Rule::Pair(is_open) => is_open(builtin, case, expected, &other),
        Rule::NotObserved => false,
    };
    !TABLE.iter().any(is_open)
}

fn is_one_of(builtin: &Builtin, names: &str) -> bool {
    names.split(' ').any(|name| builtin.key.is(name))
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

fn any_number(case: &Case, test: impl Fn(f64) -> bool) -> bool {
    case.any(|value| match value {
        Value::Number(number) => test(number.0),
        Value::String(text) => text.to_lossy().trim().parse().is_ok_and(&test),
        _ => false,
    })
}

fn approximated(builtin: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    const APPROXIMATED: &str = "acos acosh asin asinh atan atan2 atanh cbrt cos cosh exp expm1 hypot log log10 log1p log2 pow sin sinh tan tanh";
    let Some((Value::Number(x), Value::Number(y))) =
        results(a, b).filter(|_| builtin.owner == "Math" && is_one_of(builtin, APPROXIMATED))
    else {
        return false;
    };
    let is_special = |number: f64| !number.is_finite() || number == 0.0 || number.abs() == 1.0;
    let is_special_argument = |value: &Value| matches!(value, Value::Number(number) if is_special(number.0) && (number.0.abs() != 1.0 || is_one_of(builtin, "acos acosh atanh log log10 log1p log2")));
    // Intermediate overflow can turn an approximation into anything but NaN.
    let is_fixed = x.0.is_nan() != y.0.is_nan()
        || (case.args.iter().any(is_special_argument)
            && is_special(x.0)
            && (case.args.iter().all(is_special_argument) || x.0 == y.0 || is_special(y.0)));
    !is_fixed
}

fn is_sort(builtin: &Builtin) -> bool {
    is_one_of(builtin, "sort toSorted")
}

fn sort_calls(builtin: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    let nodes = case.nodes();
    let is_comparison = |node: usize| nodes.get(node).is_some_and(|(slot, _)| slot.input == 1);
    let others = |observation: &Observation| {
        observation.trace.iter().filter(|event| !is_comparison(event.node)).cloned().collect::<Vec<_>>()
    };
    is_sort(builtin)
        && case.args.first().is_some_and(|comparator| !comparator.is_primitive())
        && a.completions == b.completions
        && a.state == b.state
        && others(a) == others(b)
}

/// A sort is left alone unless its comparator and its elements are plainly well behaved.
fn inconsistent_sort(builtin: &Builtin, case: &Case) -> bool {
    if !is_sort(builtin) {
        return false;
    }
    let nodes = case.nodes();
    let is_element = |slot: &polyjury_case::Slot| {
        slot.input == 0
            && slot.edges.iter().any(|edge| match edge {
                polyjury_case::Edge::Property(key) | polyjury_case::Edge::Getter(key) => matches!(key, Key::Index(_)),
                edge => {
                    matches!(edge, polyjury_case::Edge::Item(_) | polyjury_case::Edge::Stored(_))
                        || case.this.type_name() == "proxy"
                }
            })
    };
    let is_carrier = |slot: &polyjury_case::Slot| {
        matches!(slot.edges.last(), Some(polyjury_case::Edge::Getter(_) | polyjury_case::Edge::Setter(_)))
            || (slot.edges.len() == 1 && case.this.type_name() == "proxy")
    };
    let elements: Vec<&Value> =
        nodes.iter().filter(|(slot, _)| is_element(slot) && !is_carrier(slot)).map(|&(_, value)| value).collect();
    let are_all =
        |test: fn(&Value) -> bool| elements.iter().all(|element| **element == Value::Undefined || test(element));
    let Some(comparator) = case.args.first().filter(|comparator| !comparator.is_primitive()) else {
        return !are_all(|element| element.is_primitive() && !matches!(element, Value::Symbol(_)));
    };
    let Some(function) = comparator.as_object().filter(|object| object.is_function()) else {
        return comparator.as_object().is_none_or(|object| matches!(object.kind, Kind::Proxy { .. }));
    };
    let is_ordered = are_all(|element| matches!(element, Value::Number(n) if !n.0.is_nan()))
        || are_all(|element| matches!(element, Value::String(_) | Value::BigInt(_)) && element.type_name() != "bigint")
        || are_all(|element| matches!(element, Value::BigInt(_)));
    let repeats_harmlessly = |step: &polyjury_case::Step| {
        step.effect.as_ref().is_none_or(|effect| {
            !matches!(effect.action, polyjury_case::Action::Detach | polyjury_case::Action::Invoke { .. })
        })
    };
    match function.steps.as_slice() {
        [] => false,
        [step] if repeats_harmlessly(step) => match &step.reply {
            Reply::Compare => !is_ordered,
            Reply::Return(Value::Number(number)) => number.0 != 0.0 && !number.0.is_nan(),
            Reply::Return(value) => !matches!(
                value,
                Value::Undefined | Value::Null | Value::Boolean(false) | Value::Symbol(_) | Value::BigInt(_)
            ),
            reply => !matches!(reply, Reply::Throw(_)),
        },
        _ => true,
    }
}

fn last_digits(builtin: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    let has_radix = builtin.name == "Number.prototype.toString"
        && case.args.first().is_some_and(|radix| ![Value::Undefined, Value::number(10)].contains(radix));
    let returns = |observation: &Observation| matches!(observation.completions.as_slice(), [Completion::Return(_)]);
    if has_radix && returns(a) && returns(b) && a.trace == b.trace {
        let inexact = |value: &Value| matches!(value, Value::Number(n) if n.0.is_finite() && (n.0.fract() != 0.0 || n.0.abs() > Number::MAX_SAFE));
        return case.this.any(&inexact);
    }
    let Some((Value::String(x), Value::String(y))) = results(a, b) else { return false };
    let is_exact_form = is_one_of(builtin, "toFixed toPrecision")
        || (builtin.key.is("toExponential") && case.args.first().is_some_and(|digits| *digits != Value::Undefined));
    let parse = |text: &polyjury_case::Text| text.to_lossy().parse::<f64>().ok();
    !is_exact_form && x != y && x.len() == y.len() && x.len() > 15 && parse(x).is_some() && parse(x) == parse(y)
}

fn long_numerals(builtin: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    let Some((Value::Number(x), Value::Number(y))) = results(a, b) else { return false };
    let is_long = |value: &Value| matches!(value, Value::String(text) if text.iter().filter(|unit| (0x30..=0x39).contains(*unit)).count() > 20);
    let is_close = (x.0 - y.0).abs() <= x.0.abs() * 1e-14;
    x != y && x.0 != 0.0 && is_close && (case.any(is_long) || (builtin.key.is("parseInt") && case.args.len() > 1))
}

fn nan_bits(builtin: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    let stores_a_number = matches!(case.args.get(1), Some(Value::Number(number)) if !number.0.is_nan());
    let reinterprets = is_one_of(builtin, "slice set")
        && case.any(|value| matches!(value, Value::Number(number) if number.0.is_nan()))
        && case.any(|value| value.type_name() == "arraybuffer");
    ((is_one_of(builtin, "setFloat16 setFloat32 setFloat64") && !stores_a_number) || reinterprets)
        && a.completions == b.completions
        && a.trace == b.trace
}

/// `YYYY-MM-DDTHH:mm:ss.sssZ` and its shorter forms, with every field in range.
fn is_standard_date(text: &str) -> bool {
    let shape: String = text
        .chars()
        .map(|c| {
            if c.is_ascii_digit() {
                '0'
            } else if c == '+' {
                '-'
            } else {
                c
            }
        })
        .collect();
    let (date, time) = shape.split_once('T').map_or((shape.as_str(), None), |(date, time)| (date, Some(time)));
    let year = if date.starts_with("-000000") { 7 } else { 4 };
    let time_fits = time.is_none_or(|time| {
        ["00:00", "00:00:00", "00:00:00.000"]
            .contains(&time.strip_suffix('Z').or(time.strip_suffix("-00:00")).unwrap_or(time))
    });
    let fits = date.len() >= year
        && date[year - 4..].starts_with("0000")
        && ["", "-00", "-00-00"].contains(&&date[year..])
        && time_fits;
    if !fits || text[year..year + date.len() - year].contains('+') {
        return false;
    }
    let fields = |part: &str, limits: &[(u32, u32)]| {
        part.split(|c: char| !c.is_ascii_digit())
            .filter(|field| field.len() == 2)
            .zip(limits)
            .all(|(field, &(low, high))| field.parse().is_ok_and(|value: u32| (low..=high).contains(&value)))
    };
    let clock = &text[date.len()..];
    let (local, zone) = clock.split_at(clock.find(['+', '-']).unwrap_or(clock.len()));
    !text.starts_with("-000000")
        && fields(&text[year..date.len()], &[(1, 12), (1, 28)])
        && fields(local, &[(0, 23), (0, 59), (0, 59)])
        && fields(zone, &[(0, 23), (0, 59)])
}

fn unspecified_date(builtin: &Builtin, case: &Case) -> bool {
    let is_fixed = |value: &Value| match value {
        Value::String(text) => text.is_printable_ascii() && is_standard_date(&text.to_lossy()),
        Value::Symbol(_) => true,
        Value::Object(object) => builtin.name == "Date" && object.kind == Kind::Date,
        other => builtin.name == "Date" && other.is_primitive(),
    };
    match builtin.name.as_str() {
        "Date.parse" => !case.args.first().is_some_and(is_fixed),
        "Date" => {
            case.invocation == Invocation::Call
                || case.args.is_empty()
                || (case.args.len() == 1 && !is_fixed(&case.args[0]))
        }
        _ => false,
    }
}

fn far_date(builtin: &Builtin, case: &Case) -> bool {
    let takes_fields =
        builtin.class() == "Date" && !builtin.key.is("setTime") && (builtin.name != "Date" || case.args.len() > 1);
    let fields = Case { this: Value::Undefined, ..case.clone() };
    takes_fields && case.args.len() > 1 && any_number(&fields, |number| number.is_finite() && number.abs() > 275_000.0)
}

fn recent_unicode(builtin: &Builtin, case: &Case) -> bool {
    let is_settled = |unit: u16| {
        unit < 0x180
            || [0x301, 0x3a3, 0x3c2, 0x3c3, 0xfb01, 0xfeff, 0x3000].contains(&unit)
            || (0x2000..0x2060).contains(&unit)
            || (0xd83d..0xe000).contains(&unit)
    };
    is_one_of(builtin, "toLowerCase toUpperCase normalize")
        && case.any(|value| matches!(value, Value::String(text) if !text.iter().all(|&unit| is_settled(unit))))
}

fn escaped_source(builtin: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    let needs_escapes = |value: &Value| matches!(value.as_object().map(|object| &object.kind), Some(Kind::RegExp { source, .. }) if source.iter().any(|unit| [0x2f, 0x0a, 0x0d, 0x2028, 0x2029].contains(unit)));
    builtin.class() == "RegExp" && results(a, b).is_some() && case.any(needs_escapes)
}

fn host_properties(builtin: &Builtin, case: &Case) -> bool {
    let has_extras = |value: &Value| match value {
        Value::Intrinsic(_) => true,
        Value::Object(object) => matches!(object.kind, Kind::Function { .. } | Kind::Error | Kind::Arguments),
        _ => false,
    };
    let is_exposed = |value: &Value| {
        has_extras(value)
            || value.as_object().is_some_and(|object| {
                object.items.iter().any(|item| item.any(&has_extras)) && matches!(object.kind, Kind::Proxy { .. })
            })
    };
    // A proxy reports each key that is listed through it.
    let lists_through_proxy = case.any(|value| value.type_name() == "proxy" && is_exposed(value))
        && (["Object", "Reflect", "JSON"].contains(&builtin.owner.as_str()));
    let lists_all = is_one_of(
        builtin,
        "getOwnPropertyNames getOwnPropertyDescriptors getOwnPropertySymbols ownKeys isFrozen isSealed",
    ) && case.args.first().is_some_and(is_exposed);
    let names_extra = |value: &Value| matches!(value, Value::String(text) if ["stack", "caller", "arguments", "callee"].iter().any(|name| text == *name));
    let defines_extra = |value: &Value| {
        value.as_object().is_some_and(|object| {
            object.is_function()
                && object
                    .properties
                    .iter()
                    .any(|p| p.key.is("prototype") && matches!(p.content, Content::Accessor { .. }))
        })
    };
    lists_through_proxy || lists_all || (case.any(has_extras) && case.any(names_extra)) || case.any(defines_extra)
}

fn size_limit(builtin: &Builtin, case: &Case, a: &Observation, b: &Observation) -> bool {
    let allocates = is_one_of(
        builtin,
        "repeat padStart padEnd asIntN asUintN apply construct resize transfer transferToFixedLength raw join",
    ) || builtin.name == "ArrayBuffer"
        || builtin.owner == "%TypedArray%"
        || (builtin.is_global() && builtin.name.ends_with("Array") && builtin.name != "Array");
    let gives_up = |observation: &Observation| matches!(observation.completions.first(), Some(Completion::Throw(error)) if matches!(error.error_type(), Some("RangeError" | "InternalError")));
    let is_long_array = |value: &Value| matches!(value.as_object().map(|object| &object.kind), Some(&Kind::Array { length }) if length > 60_000);
    let can_be_limit =
        any_number(case, |number| number > 60_000.0 && (number.is_finite() || !builtin.key.is("repeat")))
            || case.any(is_long_array);
    allocates && (gives_up(a) || gives_up(b)) && can_be_limit
}
