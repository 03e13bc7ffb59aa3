//! What the specification still demands of a result that the host, the locale or chance decides.

use icu_normalizer::DecomposingNormalizerBorrowed;
use polyjury_case::{Buffer, Content, Key, ObjectKind, Seen, Text, Value};

use super::Call;
use super::conversion::{has_effects, integer, read, steady_reply, to_number, to_text};
use super::dates::{CLOCK_TOLERANCE, are_same_moment};
use super::undo::{number, text, text_length};

/// Longer lists are sparse, and are not gone through.
const LONGEST_LIST: u32 = 64;

pub enum Demand {
    /// From 0 up to 1.
    Fraction,
    /// The time now.
    Now,
    Number,
    Boolean,
    /// A string that has these pieces in order, and at least this length.
    Text {
        pieces: Vec<String>,
        shortest: usize,
    },
    /// The expected string, but for what the rules of some language do otherwise.
    Cased,
    /// The text of a function.
    Source,
}

/// A test of a result that passes on every conforming engine.
pub struct Requirement {
    pub words: String,
    /// An expression, in which [`Requirement::RESULT`] stands for the result.
    pub test: String,
}

impl Requirement {
    pub const RESULT: &str = "{result}";
}

/// `None` where the conversion is not known, or gives a lone surrogate.
fn whole_text(value: &Value) -> Option<String> {
    to_text(value).filter(|text| !text.contains(char::REPLACEMENT_CHARACTER))
}

fn decomposed(text: &str) -> String {
    DecomposingNormalizerBorrowed::new_nfd().normalize(text).into_owned()
}

/// The text without the marks that Turkish, Azeri, Lithuanian and Greek add or drop when they change its case.
fn without_local_marks(text: &str) -> String {
    let takes_marks = |base: char| "iIjJ".contains(base) || ('\u{370}'..='\u{3ff}').contains(&base);
    let (mut plain, is_mark) = (String::new(), |char: char| ('\u{300}'..='\u{36f}').contains(&char));
    for char in decomposed(text).replace('\u{131}', "i").chars() {
        plain.extend((!is_mark(char) || !plain.ends_with(takes_marks)).then_some(char));
    }
    plain
}

fn has_local_casing(text: &str) -> bool {
    decomposed(text).contains(|char: char| "iIjJ\u{131}".contains(char) || ('\u{370}'..='\u{3ff}').contains(&char))
}

/// What an element adds to a list's text: a known piece, or else at least so many characters.
fn piece_of(element: &Value) -> Result<String, usize> {
    let own_reply = || steady_reply(read(&element.as_object()?.property(&Key::name("toLocaleString"))?.content)?);
    match element {
        Value::Undefined | Value::Null => Ok(String::new()),
        Value::String(_) | Value::Boolean(_) => whole_text(element).ok_or(0),
        Value::Number(_) | Value::BigInt(_) => Err(1),
        _ => own_reply().and_then(whole_text).ok_or(0),
    }
}

/// The pieces of a list whose elements are plain to see.
fn pieces_of(call: &Call) -> Option<Vec<Result<String, usize>>> {
    let list = call.case.this().as_object().filter(|list| list.prototype.is_none() && !has_effects(call.case))?;
    let element = |index: u32| match list.property(&Key::Index(index.into())).map(|property| &property.content) {
        None => Ok(String::new()),
        Some(Content::Value(value)) => piece_of(value),
        Some(Content::Accessor { .. }) => Err(0),
    };
    match list.kind {
        ObjectKind::Array { length } if length <= LONGEST_LIST => Some((0..length).map(element).collect()),
        ObjectKind::TypedArray { buffer: Buffer::Fixed, .. } if list.properties.is_empty() => {
            Some(vec![Err(1); list.items.len()])
        }
        _ => None,
    }
}

/// Only the separator and the form of numbers and dates are the host's.
fn of_list(call: &Call) -> Option<Demand> {
    let Some(all) = pieces_of(call).filter(|_| !call.case.is_program()) else { return Some(Demand::any_text(0)) };
    let length =
        |piece: &Result<String, usize>| piece.as_ref().map_or_else(|least| *least, |text| text.chars().count());
    let (shortest, is_fixed) = (all.iter().map(length).sum(), matches!(all[..], [] | [Ok(_)]));
    let pieces = all.into_iter().flatten().filter(|piece| !piece.is_empty()).collect();
    (!is_fixed).then_some(Demand::Text { pieces, shortest })
}

impl Demand {
    fn any_text(shortest: usize) -> Demand {
        Demand::Text { pieces: Vec::new(), shortest }
    }

    /// `None` if this call has only one right result.
    pub fn of(call: &Call, expected: &Seen) -> Option<Demand> {
        if !call.builtin.has_free_result {
            return None;
        }
        // A patch may change what any object converts to.
        let known = |value: &Value| whole_text(value).filter(|_| value.is_primitive() || !call.case.is_program());
        match call.builtin.name.as_str() {
            "Math.random" => Some(Demand::Fraction),
            "Date.now" => Some(Demand::Now),
            "Atomics.isLockFree" => {
                let size = to_number(call.argument(0)).map(integer);
                size.is_none_or(|size| [1.0, 2.0, 8.0].contains(&size)).then_some(Demand::Boolean)
            }
            "String.prototype.localeCompare" => {
                let [this, that] = [call.case.this(), call.argument(0)].map(|side| Some(decomposed(&known(side)?)));
                (this.is_none() || this != that).then_some(Demand::Number)
            }
            "String.prototype.toLocaleLowerCase" | "String.prototype.toLocaleUpperCase" => {
                known(call.case.this()).is_none_or(|text| has_local_casing(&text)).then_some(Demand::Cased)
            }
            "Array.prototype.toLocaleString" | "%TypedArray%.prototype.toLocaleString" => of_list(call),
            "Function.prototype.toString" => Some(Demand::Source),
            _ if matches!(expected, Seen::Primitive(Value::Boolean(_))) => Some(Demand::Boolean),
            _ if number(expected).is_some() => Some(Demand::Number),
            _ => text_length(expected).map(|length| Demand::any_text(usize::from(length > 0))),
        }
    }

    pub fn allows(&self, expected: &Seen, actual: &Seen) -> bool {
        let is_long = matches!(actual, Seen::LongString { .. });
        let said = text(actual).map(Text::to_lossy);
        match self {
            Demand::Fraction => number(actual).is_some_and(|number| number.is_sign_positive() && number < 1.0),
            Demand::Now => are_same_moment(expected, actual),
            Demand::Number => number(actual).is_some_and(|number| !number.is_nan()),
            Demand::Boolean => matches!(actual, Seen::Primitive(Value::Boolean(_))),
            Demand::Text { pieces, shortest } => {
                let has_pieces = |said: String| {
                    let rest = pieces.iter().try_fold(&said[..], |rest, piece| Some(rest.split_once(piece)?.1));
                    rest.is_some() && said.chars().count() >= *shortest
                };
                is_long || said.is_some_and(has_pieces)
            }
            Demand::Cased => match text(expected).zip(said) {
                Some((expected, said)) => without_local_marks(&expected.to_lossy()) == without_local_marks(&said),
                None => is_long && matches!(expected, Seen::LongString { .. }),
            },
            Demand::Source => is_long || said.is_some_and(|said| said.trim_end().ends_with('}') || said.contains("=>")),
        }
    }

    /// `None` where the expected result itself makes the better test.
    pub fn requirement(&self) -> Option<Requirement> {
        let result = Requirement::RESULT;
        let is_a = |name: &str| format!("typeof {result} === \"{name}\"");
        let (words, test) = match self {
            // One call may be right by chance.
            Demand::Fraction => (
                "a number from 0 up to 1".to_owned(),
                "function () { for (var i = 0; i < 1000; i++) { var x = Math.random(); \
                 if (typeof x !== \"number\" || !(1 / x > 1)) return false; } return true; }()"
                    .to_owned(),
            ),
            Demand::Now => (
                "the time now".to_owned(),
                format!(
                    "{} && {result} % 1 === 0 && Math.abs({result} - new Date()) < {CLOCK_TOLERANCE}",
                    is_a("number")
                ),
            ),
            Demand::Number => ("a number other than NaN".to_owned(), format!("{} && !isNaN({result})", is_a("number"))),
            Demand::Boolean => ("a boolean".to_owned(), is_a("boolean")),
            Demand::Text { pieces, shortest } => {
                let quoted: Vec<String> = pieces.iter().map(|piece| Text::from(piece.as_str()).to_string()).collect();
                let mut test = format!("{} && {result}.length >= {shortest}", is_a("string"));
                if pieces.is_empty() {
                    let words = if *shortest > 0 { "a string that is not empty" } else { "a string" };
                    return Some(Requirement { words: words.to_owned(), test });
                }
                test += &format!(
                    " && [{}].reduce(function (from, piece) {{ var at = from < 0 ? -1 : {result}.indexOf(piece, from); \
                     return at < 0 ? -1 : at + piece.length; }}, 0) >= 0",
                    quoted.join(", ")
                );
                (format!("a string with {}", quoted.join(", then ")), test)
            }
            Demand::Cased => return None,
            Demand::Source => {
                ("the text of a function".to_owned(), format!("{} && /\\}}\\s*$|=>/.test({result})", is_a("string")))
            }
        };
        Some(Requirement { words, test })
    }
}
