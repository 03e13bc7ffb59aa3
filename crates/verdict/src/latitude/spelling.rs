//! Numbers with more than one shortest form: `5e-324` may also be written `7e-324`.
//!
//! Only the last digit can differ. Were there a carry, a number that ends in 0 would lie between, and be shorter.

use polyjury_case::{Number, ObjectKind, Observation, Seen, Value};

use super::Call;
use super::conversion::{contents, kind, to_number, visit};
use super::undo::{self, number, result, text};

/// A normal number that this many digits spell has no other spelling of that length.
const ALWAYS_DISTINCT_DIGITS: usize = 15;

/// Each text that differs from a shortest form only in its last significant digit and reads as the same number.
/// The given form is among them. Empty where it is the only one.
fn variants(form: &str, number: f64) -> Vec<String> {
    let mantissa = form.split('e').next().unwrap_or(form);
    let Some(last) = mantissa.rfind(|char| ('1'..='9').contains(&char)) else { return Vec::new() };
    let with_digit = |digit| format!("{}{digit}{}", &form[..last], &form[last + 1..]);
    let variants: Vec<String> = (1..=9).map(with_digit).filter(|variant| variant.parse() == Ok(number)).collect();
    if variants.len() > 1 { variants } else { Vec::new() }
}

/// The spellings of each number in a value that has several, without their signs.
fn spellings(value: &Value, write: fn(f64) -> String) -> Vec<Vec<String>> {
    let mut numbers = Vec::new();
    visit(value, &mut |held| match held {
        Value::Number(number) => numbers.push(number.0.abs()),
        Value::Object(object) if matches!(&object.kind, ObjectKind::TypedArray { class, .. } if class == "Float32Array") =>
        {
            numbers.extend(object.items.iter().filter_map(to_number).map(|item| f64::from(item.abs() as f32)));
        }
        _ => {}
    });
    let forms = numbers.into_iter().map(|number| (write(number), number));
    let long_forms = forms.filter(|(form, number)| form.len() > ALWAYS_DISTINCT_DIGITS || number.is_subnormal());
    long_forms.map(|(form, number)| variants(&form, number)).filter(|variants| !variants.is_empty()).collect()
}

fn plain_form(number: f64) -> String {
    Number(number).to_js_string()
}

fn exponential_form(number: f64) -> String {
    let form = format!("{number:e}");
    if form.contains("e-") { form } else { form.replace('e', "e+") }
}

/// The spellings that the built-in may write. It has no choice where it is told how many digits to give.
fn written_spellings(call: &Call) -> Vec<Vec<String>> {
    /// From here on, `toFixed` gives what `toString` does.
    const FIXED_LIMIT: f64 = 1e21;
    let has_digit_count = *call.argument(0) != Value::Undefined;
    let is_beyond_fixed = || to_number(call.case.this()).is_none_or(|number| number.abs() >= FIXED_LIMIT);
    let write = match call.builtin.short_name().as_str() {
        "toExponential" | "toPrecision" if has_digit_count => return Vec::new(),
        "toFixed" if !is_beyond_fixed() => return Vec::new(),
        "toExponential" => exponential_form,
        _ => plain_form,
    };
    call.case.inputs().flat_map(|input| spellings(input, write)).collect()
}

pub fn shows_spelling(call: &Call, observation: &Observation) -> bool {
    let spellings = written_spellings(call).concat();
    let has_spelling = |text: String| spellings.iter().any(|spelling| text.contains(spelling));
    let may_show = |seen: &Seen| {
        matches!(seen, Seen::LongString { .. }) || text(seen).is_some_and(|text| has_spelling(text.to_lossy()))
    };
    !spellings.is_empty() && undo::holds(observation, &may_show)
}

pub fn undo_last_digits(call: &Call, expected: &Observation, actual: &mut Observation) {
    let spellings = written_spellings(call);
    let respell = |text: String, variants: &Vec<String>| {
        variants.iter().fold(text, |text, variant| text.replace(variant, &variants[0]))
    };
    let unified = |seen: &Seen| text(seen).map(|text| spellings.iter().fold(text.to_lossy(), respell));
    undo::everywhere(expected, actual, &|a, b| match (a, b) {
        (Seen::LongString { length: a, .. }, Seen::LongString { length: b, .. }) => a == b,
        _ => differ_in_digits(a, b, &|_| true) && unified(a) == unified(b),
    });
}

/// Whether two strings differ only where each has a digit that passes the test.
fn differ_in_digits(a: &Seen, b: &Seen, test: &dyn Fn(u8) -> bool) -> bool {
    let is_digit = |unit: u16| u8::try_from(unit).is_ok_and(|byte| byte.is_ascii_digit() && test(byte));
    let is_allowed = |(&a, &b): (&u16, &u16)| a == b || (is_digit(a) && is_digit(b));
    text(a).zip(text(b)).is_some_and(|(a, b)| a.len() == b.len() && a.iter().zip(b.iter()).all(is_allowed))
}

/// The inputs that the built-in reads as text.
fn text_inputs<'a>(call: &Call<'a>) -> Vec<&'a Value> {
    let takes_text = |input: usize| {
        let hint = call.builtin.hint(input);
        hint.is_some_and(|hint| matches!(hint.0, "string" | "substring" | "numeral" | "pattern" | "regexp"))
    };
    call.case.inputs().enumerate().filter(|&(input, _)| takes_text(input)).map(|(_, value)| value).collect()
}

fn read_spellings(call: &Call) -> Vec<Vec<String>> {
    text_inputs(call).into_iter().flat_map(|input| spellings(input, plain_form)).collect()
}

pub fn reads_spelling(call: &Call, observation: &Observation) -> bool {
    result(observation).is_some() && !read_spellings(call).is_empty()
}

/// The digits that one of the spellings has and another lacks.
fn open_digits(variants: &[String]) -> Vec<u8> {
    let differences = variants.iter().flat_map(|variant| variant.bytes().zip(variants[0].bytes()));
    differences.filter(|(a, b)| a != b).flat_map(|(a, b)| [a, b]).collect()
}

/// Whether the built-in looks for one text in another, and both can hold a digit that is open.
fn searches_for_digit(call: &Call, digits: &[u8]) -> bool {
    let has_digit = |text: &str| text.bytes().any(|byte| digits.contains(&byte));
    let may_match = |value: &Value| match (value, kind(value)) {
        (Value::Number(number), _) => has_digit(&number.to_js_string()),
        (Value::String(text), _) => has_digit(&text.to_lossy()),
        (Value::BigInt(digits), _) => has_digit(digits),
        (_, Some(ObjectKind::RegExp { source, .. })) => source.to_lossy().contains(|char: char| char.is_ascii_digit()),
        _ => false,
    };
    let inputs = text_inputs(call);
    let is_search =
        inputs.len() == 2 && !matches!(call.builtin.short_name().as_str(), "concat" | "padStart" | "padEnd");
    is_search && inputs.into_iter().all(|input| contents(input).into_iter().any(may_match))
}

pub fn undo_reading(call: &Call, expected: &Observation, actual: &mut Observation) {
    let spellings = read_spellings(call);
    let digits: Vec<u8> = spellings.iter().flat_map(|variants| open_digits(variants)).collect();
    let is_open_code = |seen: &Seen| digits.iter().any(|&digit| number(seen) == Some(digit.into()));
    match call.builtin.short_name().as_str() {
        "charCodeAt" | "codePointAt" => undo::in_result(expected, actual, &|a, b| is_open_code(a) && is_open_code(b)),
        // It stops at a decimal point, which comes before the last digit.
        "parseInt" if spellings.iter().any(|variants| !variants[0].contains('.')) => {
            let is_decimal = matches!(call.argument(1), Value::Undefined) || to_number(call.argument(1)) == Some(10.0);
            let is_spelt = |number: f64| digits.contains(&(number.abs() as u8).saturating_add(b'0'));
            let is_possible = |seen: &Seen| number(seen).is_some_and(|number| !is_decimal || is_spelt(number));
            undo::in_result(expected, actual, &|a, b| is_possible(a) && is_possible(b));
        }
        _ if searches_for_digit(call, &digits) => undo::in_result(expected, actual, &|a, b| type_of(a) == type_of(b)),
        _ => undo::everywhere(expected, actual, &|a, b| differ_in_digits(a, b, &|digit| digits.contains(&digit))),
    }
}

/// As `typeof` has it, so that a match and `null` are of one type.
fn type_of(seen: &Seen) -> &'static str {
    match seen {
        Seen::Primitive(value) if *value != Value::Null => value.type_name(),
        Seen::LongString { .. } => "string",
        _ => "object",
    }
}
