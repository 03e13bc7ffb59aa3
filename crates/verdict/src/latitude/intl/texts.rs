//! Compares two formatted texts, or two lists of parts.

use polyjury_case::{Key, Seen, Snapshot, Value};

use super::{Call, Service, elements, service, text};

/// The words that only join the fields of a date in the stable languages.
const JOINING_WORDS: [&str; 5] = ["at", "um", "uhr", "г", "в"];
/// An abbreviation of a month or a weekday keeps at least this many letters.
const SHORTEST_NAME: usize = 2;

/// A part, or a whole text.
struct Piece {
    /// All of a part but its `value` and its `source`.
    frame: Option<Snapshot>,
    source: Option<Seen>,
    is_literal: bool,
    /// With every kind of space as U+0020, and no marks of direction.
    value: String,
}

fn plain(seen: &Seen) -> Option<String> {
    let whole = text(seen)?.to_lossy();
    let letters = whole.chars().filter(|letter| !"\u{200e}\u{200f}\u{61c}".contains(*letter));
    Some(letters.map(|letter| if "\u{a0}\u{2009}\u{202f}".contains(letter) { ' ' } else { letter }).collect())
}

fn pieces(seen: &Seen) -> Option<Vec<Piece>> {
    let part = |part: &Seen| {
        let Seen::Object(part) = part else { return None };
        let field = |name| part.field(&Key::name(name)).map(|field| &field.value);
        let mut frame = Snapshot::clone(part);
        let varying = frame.fields.iter_mut().filter(|field| field.key.is("value") || field.key.is("source"));
        varying.for_each(|field| field.value = Seen::Opaque);
        let is_literal = *field("type")? == Seen::Primitive(Value::string("literal"));
        Some(Piece { frame: Some(frame), source: field("source").cloned(), is_literal, value: plain(field("value")?)? })
    };
    match plain(seen) {
        Some(value) => Some(vec![Piece { frame: None, source: None, is_literal: false, value }]),
        None => elements(seen)?.into_iter().map(part).collect(),
    }
}

/// A run of digits or of letters, or one other sign, with the part that it is in.
#[derive(PartialEq)]
struct Token<'a> {
    frame: &'a Option<Snapshot>,
    source: &'a Option<Seen>,
    text: String,
}

impl Token<'_> {
    fn is_number(&self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_digit())
    }

    /// Whether both give one field of a date, in any width.
    fn is_same_field(&self, other: &Token<'_>) -> bool {
        let (own, others) = (self.text.to_lowercase(), other.text.to_lowercase());
        let is_short_for = |short: &str, long: &str| match (short.parse::<u32>(), long.parse::<u32>()) {
            (Ok(a), Ok(b)) => a == b || (short.len() == 2 && long.len() >= 4 && a == b % 100),
            _ => {
                short == long
                    || (!self.is_number() && short.chars().count() >= SHORTEST_NAME && long.starts_with(short))
            }
        };
        self.frame == other.frame && (is_short_for(&own, &others) || is_short_for(&others, &own))
    }
}

/// Those of all but the literal parts, without spaces.
fn tokens(pieces: &[Piece]) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    for Piece { frame, source, value, .. } in pieces.iter().filter(|piece| !piece.is_literal) {
        let letters = Vec::from_iter(value.chars());
        let go_together =
            |a: &char, b: &char| (a.is_ascii_digit() && b.is_ascii_digit()) || (a.is_alphabetic() && b.is_alphabetic());
        let runs = letters.chunk_by(go_together).filter(|run| run[0] != ' ');
        tokens.extend(runs.map(|run| Token { frame, source, text: String::from_iter(run) }));
    }
    tokens
}

fn is_range(call: &Call) -> bool {
    call.builtin.name.contains("Range")
}

/// The tokens must come in the same order. But a range may give what its ends share once or twice, so there each must only
/// be among the other's.
fn are_alike(
    call: &Call,
    one: &[Token<'_>],
    other: &[Token<'_>],
    is_same: impl Fn(&Token<'_>, &Token<'_>) -> bool,
) -> bool {
    let covers =
        |all: &[Token<'_>], wanted: &[Token<'_>]| wanted.iter().all(|token| all.iter().any(|own| is_same(own, token)));
    match one.len() == other.len() {
        true => one.iter().zip(other).all(|(a, b)| is_same(a, b) && a.source == b.source),
        false => is_range(call) && covers(one, other) && covers(other, one),
    }
}

pub fn differ_only_in_spelling(call: &Call, expected: &Seen, actual: &Seen) -> bool {
    // An outcome has only the length and a hash of a long text, and the hash tells one kind of space from another.
    if let (Seen::LongString { length, .. }, Seen::LongString { length: other, .. }) = (expected, actual) {
        return length == other;
    }
    let (Some(expected), Some(actual)) = (pieces(expected), pieces(actual)) else { return false };
    let [mut one, mut other] = [&expected, &actual].map(|side| tokens(side));
    match service(call) {
        Some(Service::Dates) => {
            let is_field = |token: &Token<'_>| {
                token.text.starts_with(char::is_alphanumeric) && !JOINING_WORDS.contains(&&*token.text.to_lowercase())
            };
            [&mut one, &mut other].into_iter().for_each(|side| side.retain(is_field));
            are_alike(call, &one, &other, |a, b| a.is_same_field(b))
        }
        // A literal part of a number is a space, or a parenthesis that stands for its sign.
        Some(Service::Numbers) => {
            let parentheses = |side: &[Piece]| side.iter().any(|piece| piece.value.contains('('));
            parentheses(&expected) == parentheses(&actual)
                && are_alike(call, &one, &other, |a, b| (a.frame, &a.text) == (b.frame, &b.text))
        }
        _ => {
            expected.len() == actual.len()
                && expected.iter().zip(&actual).all(|(a, b)| (&a.frame, &a.value) == (&b.frame, &b.value))
        }
    }
}

/// Whether both have the same numbers, signs and listed strings, and so differ only in words, symbols and their order.
pub fn differ_only_in_data(call: &Call, expected: &Seen, actual: &Seen) -> bool {
    let (Some(expected), Some(actual)) = (pieces(expected), pieces(actual)) else { return false };
    let whole = |side: &[Piece]| String::from_iter(side.iter().map(|piece| piece.value.as_str()));
    let signs = |side: &[Piece]| Vec::from_iter(whole(side).chars().filter(|letter| "+-(∞".contains(*letter)));
    let digits = |side: &[Piece]| {
        let numbers = tokens(side).into_iter().filter(Token::is_number);
        Vec::from_iter(
            numbers.flat_map(|token| Vec::from_iter(token.text.chars().map(|digit| (token.frame.clone(), digit)))),
        )
    };
    match service(call) {
        Some(Service::Dates) => {
            let [one, other] =
                [&expected, &actual].map(|side| Vec::from_iter(tokens(side).into_iter().filter(Token::is_number)));
            let covers = |all: &[Token<'_>], wanted: &[Token<'_>]| {
                wanted.iter().all(|token| all.iter().any(|own| own.is_same_field(token)))
            };
            covers(&one, &other) && covers(&other, &one)
        }
        Some(Service::Lists) => {
            let (one, other) = (whole(&expected), whole(&actual));
            let listed = |side: &[Piece]| {
                Vec::from_iter(
                    side.iter()
                        .filter(|piece| !piece.is_literal && piece.frame.is_some())
                        .map(|piece| piece.value.clone()),
                )
            };
            let is_lost = |value: &Value| matches!(value, Value::String(item) if one.contains(&item.to_lossy()) != other.contains(&item.to_lossy()));
            listed(&expected) == listed(&actual) && !call.argument(0).any(&is_lost)
        }
        // Data says at which magnitudes a compact form starts.
        _ if call.case.names_one(&|name| name == "compact") => signs(&expected) == signs(&actual),
        _ => digits(&expected) == digits(&actual) && signs(&expected) == signs(&actual),
    }
}
