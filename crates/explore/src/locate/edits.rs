//! The small edits that are tried at a site: the slips that people make, each undone.

use std::collections::BTreeSet;

use polyjury_case::{Number, Text};
use polyjury_instrument::{BinaryOperator, Switch};

/// Each edit of a text costs a run, and a table can be edited in very many ways.
const MOST_PER_TEXT: usize = 12;
/// A shorter string is a word or a sign, and a longer one may list characters.
const SHORTEST_TABLE: usize = 8;
/// Words that a script may hold only once, so that its own strings do not show how they are spelt.
const STANDARD_WORDS: &str = "undefined object boolean number bigint string symbol function default length prototype \
    constructor iterator asyncIterator species toStringTag toPrimitive match matchAll replace search split";

/// How much it says about a site that an edit there mends a case. The first says most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Evidence {
    /// A string becomes a known word that differs from it in one letter.
    Misspelling,
    /// One token is changed, or the very error that is expected is thrown.
    Slip,
    /// A `return`, `break` or `continue` is added.
    Omission,
    /// A condition is forced, or code is dropped. That mends many a case that the site is not to blame for.
    Bypass,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edit {
    pub site: usize,
    /// JavaScript for the hook of that site.
    pub code: String,
    pub evidence: Evidence,
}

/// What edits are made of.
pub struct Vocabulary<'a> {
    /// The script's own short strings.
    pub words: &'a BTreeSet<String>,
    /// The characters in a failing case and in its expected outcome.
    pub characters: Vec<char>,
    /// The type of error that is expected of that case.
    pub error: Option<&'a str>,
    /// The primitive that it should return, as JavaScript.
    pub result: Option<String>,
}

fn other_operators(operator: BinaryOperator) -> &'static [&'static str] {
    match operator.as_str() {
        "<" => &["<=", ">="],
        "<=" => &["<", ">"],
        ">" => &[">=", "<="],
        ">=" => &[">", "<"],
        "===" => &["!==", "=="],
        "!==" => &["===", "!="],
        "==" => &["!=", "==="],
        "!=" => &["==", "!=="],
        "+" => &["-"],
        "-" => &["+"],
        "*" => &["/"],
        "/" => &["*"],
        ">>" => &[">>>"],
        _ => &[">>"],
    }
}

fn shifted(character: char, by: i32) -> Option<char> {
    char::from_u32(u32::from(character).checked_add_signed(by)?)
}

/// The table with a character that it lacks: where its neighbours say that it belongs, or else at the end.
fn tables_with(table: &[char], missing: char) -> Vec<String> {
    let position_of = |by| table.iter().position(|&own| Some(own) == shifted(missing, by));
    let at = position_of(-1).map(|before| before + 1).or(position_of(1)).unwrap_or(table.len());
    let with =
        |replaced: usize| Some(String::from_iter([&table[..at], &[missing], table.get(at + replaced..)?].concat()));
    [0, 1].into_iter().filter_map(with).collect()
}

fn near_words<'a>(text: &'a str, vocabulary: &'a Vocabulary<'_>) -> impl Iterator<Item = String> {
    let words = STANDARD_WORDS.split_whitespace().chain(vocabulary.words.iter().map(String::as_str));
    let is_near = move |word: &&str| {
        text.len() > 2 && word.len().abs_diff(text.len()) <= 1 && strsim::levenshtein(word, text) == 1
    };
    BTreeSet::from_iter(words.filter(is_near)).into_iter().map(str::to_owned)
}

fn other_texts(text: &str, vocabulary: &Vocabulary<'_>) -> Vec<String> {
    let (own, mut texts) = (Vec::from_iter(text.chars()), Vec::new());
    let missing = vocabulary.characters.iter().filter(|character| !own.contains(character));
    match own.len() {
        0 | 1 => {
            texts.extend(own.iter().flat_map(|&only| [-1, 1].map(|by| shifted(only, by))).flatten().map(String::from));
            texts.extend(missing.flat_map(|character| [character.to_string(), format!("{text}{character}")]));
            texts.dedup();
        }
        2 => texts
            .extend(missing.flat_map(|character| [format!("{}{character}", own[0]), format!("{character}{}", own[1])])),
        // A message or a file's name repeats many of its characters.
        SHORTEST_TABLE.. if BTreeSet::from_iter(&own).len() + 1 >= own.len() => {
            texts.extend(missing.flat_map(|&character| tables_with(&own, character)));
        }
        _ => {}
    }
    texts
}

/// The pattern with one more character in one of its classes.
fn other_patterns(source: &str, vocabulary: &Vocabulary<'_>) -> Vec<String> {
    let ends = source.match_indices(']').map(|(at, _)| at).filter(|&at| !source[..at].ends_with('\\'));
    let ends = Vec::from_iter(ends);
    let with = |character: &char| {
        let escaped =
            String::from_iter(character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")));
        Vec::from_iter(ends.iter().map(|&at| format!("{}{escaped}{}", &source[..at], &source[at..])))
    };
    vocabulary.characters.iter().flat_map(with).collect()
}

pub fn edits_at(site: usize, switch: &Switch, vocabulary: &Vocabulary<'_>) -> Vec<Edit> {
    use Evidence::{Bypass, Misspelling, Omission, Slip};
    let edit = |code: String, evidence| Edit { site, code, evidence };
    let giving = |value: String| edit(format!("() => {value}"), Slip);
    let literal = |text: &str| Text::from(text).to_string();
    match switch {
        Switch::Test | Switch::Logic => [("truth => !truth", Slip), ("() => true", Bypass), ("() => false", Bypass)]
            .map(|(code, evidence)| edit(code.to_owned(), evidence))
            .into(),
        Switch::Operator(operator) => {
            other_operators(*operator).iter().map(|other| edit(literal(other), Slip)).collect()
        }
        Switch::Boolean(value) => vec![giving((!value).to_string())],
        Switch::Number(value) => {
            let is_count = value.fract() == 0.0 && value.abs() <= Number::MAX_SAFE + 1.0;
            let others = if is_count { [value + 1.0, value - 1.0] } else { [value * 2.0, value / 2.0] };
            others.map(|other| giving(Number(other).to_string())).into()
        }
        Switch::Text(text) => {
            let words = near_words(text, vocabulary).map(|word| edit(format!("() => {}", literal(&word)), Misspelling));
            let others = other_texts(text, vocabulary).into_iter().map(|other| giving(literal(&other)));
            words.chain(others).take(MOST_PER_TEXT).collect()
        }
        Switch::Pattern { source, flags } => {
            let patterns = other_patterns(source, vocabulary).into_iter().take(MOST_PER_TEXT);
            patterns.map(|other| giving(format!("/{other}/{flags}"))).collect()
        }
        Switch::Statement => vec![edit("0".to_owned(), Bypass)],
        Switch::Jump => vec![edit("0".to_owned(), Omission)],
        Switch::Exit { variables, ends_function } => {
            // Any block of the built-in's own function could return the expected result, so that says nothing about the others.
            let result = vocabulary.result.as_deref().filter(|_| *ends_function);
            let results =
                ["true", "false", "undefined"].into_iter().chain(result).map(|value| format!("() => {value}"));
            let error = vocabulary.error.map(|error| format!("() => {{ throw new {error}(); }}"));
            let variables = (0..*variables).map(|position| position.to_string());
            let returns = variables.chain(results).map(|code| edit(code, Omission));
            error.map(|code| edit(code, Slip)).into_iter().chain(returns).collect()
        }
    }
}
