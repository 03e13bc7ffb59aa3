//! Characters whose case mapping or normalization depends on the version of Unicode that an engine has.

use std::sync::LazyLock;

use icu_normalizer::DecomposingNormalizerBorrowed;
use polyjury_case::{Observation, Seen, Value};
use regex_syntax::hir::{Class, ClassUnicodeRange, HirKind};

use super::Call;
use super::conversion::contents;
use super::undo::{self, result, text, text_length};

/// ES2016 requires Unicode 8 or later. The three exceptions have since changed in whether they are cased or
/// case-ignorable, which decides whether a sigma beside them is final.
const SETTLED: &str = r"[\p{Age=8.0}--[\u{295}\u{10fc}\u{1171e}]]";

static SETTLED_RANGES: LazyLock<Vec<ClassUnicodeRange>> =
    LazyLock::new(|| match regex_syntax::parse(SETTLED).map(|pattern| pattern.into_kind()) {
        Ok(HirKind::Class(Class::Unicode(class))) => class.ranges().to_vec(),
        _ => unreachable!("SETTLED is a character class"),
    });

fn is_old(char: char) -> bool {
    let position = SETTLED_RANGES.partition_point(|range| range.end() < char);
    SETTLED_RANGES.get(position).is_some_and(|range| range.start() <= char)
}

/// A character and what the built-in may map it to. Normalization of an assigned character never changes.
fn forms(call: &Call, char: char) -> Vec<char> {
    let mut forms = vec![char];
    match call.builtin.short_name().as_str() {
        "toLowerCase" | "toLocaleLowerCase" => forms.extend(char.to_lowercase()),
        "toUpperCase" | "toLocaleUpperCase" => forms.extend(char.to_uppercase()),
        _ => {}
    }
    forms
}

/// The forms of the receiver's characters that are recent or have a recent partner, as Georgian letters do.
fn recent_forms(call: &Call) -> Vec<Vec<char>> {
    let as_text = |value: &Value| if let Value::String(text) = value { Some(text.to_lossy()) } else { None };
    let texts: String = contents(call.case.this()).into_iter().filter_map(as_text).collect();
    let all_forms = texts.chars().filter(|char| !char.is_ascii()).map(|char| forms(call, char));
    all_forms.filter(|forms| !forms.iter().copied().all(is_old)).collect()
}

pub fn has_recent_characters(call: &Call, observation: &Observation) -> bool {
    result(observation).is_some() && !recent_forms(call).is_empty()
}

pub fn undo_recent_characters(call: &Call, expected: &Observation, actual: &mut Observation) {
    let recent = recent_forms(call);
    // Whether a sigma is final depends on whether its neighbours are letters with a case.
    let are_forms = |(a, b): (char, char)| {
        a == b
            || [a, b].iter().all(|char| "σς".contains(*char))
            || recent.iter().any(|all| all.contains(&a) && all.contains(&b))
    };
    let decomposed = |text: &str| DecomposingNormalizerBorrowed::new_nfkd().normalize(text).into_owned();
    let are_alike = |a: String, b: String| match call.builtin.key.is("normalize") {
        true => decomposed(&a) == decomposed(&b),
        false => a.chars().zip(b.chars()).all(are_forms),
    };
    // No recent character has a case partner of another length.
    let keeps_length = |a: &Seen, b: &Seen| call.builtin.key.is("normalize") || text_length(a) == text_length(b);
    undo::in_result(expected, actual, &|a, b| match (text(a), text(b)) {
        (Some(x), Some(y)) => keeps_length(a, b) && are_alike(x.to_lossy(), y.to_lossy()),
        _ => keeps_length(a, b) && text_length(a).is_some() && text_length(b).is_some(),
    });
}
