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
        "toLowerCase" => forms.extend(char.to_lowercase()),
        "toUpperCase" => forms.extend(char.to_uppercase()),
        _ => {}
    }
    forms
}

/// The forms of the receiver's characters that are recent or have a recent partner, as Georgian letters do.
fn recent_forms(call: &Call) -> Vec<char> {
    let as_text = |value: &Value| if let Value::String(text) = value { Some(text.to_lossy()) } else { None };
    let texts: String = contents(call.case.this()).into_iter().filter_map(as_text).collect();
    let all_forms = texts.chars().filter(|char| !char.is_ascii()).map(|char| forms(call, char));
    all_forms.filter(|forms| !forms.iter().copied().all(is_old)).flatten().collect()
}

pub fn has_recent_characters(call: &Call, observation: &Observation) -> bool {
    result(observation).is_some() && !recent_forms(call).is_empty()
}

pub fn undo_recent_characters(call: &Call, expected: &Observation, actual: &mut Observation) {
    let recent = recent_forms(call);
    let settled_part = |text: String| -> String {
        if call.builtin.key.is("normalize") {
            return DecomposingNormalizerBorrowed::new_nfkd().normalize(&text).into_owned();
        }
        let is_settled = |char: &char| is_old(*char) && !recent.contains(char);
        text.replace('ς', "σ").chars().filter(is_settled).collect()
    };
    // No recent character has a case partner of another length.
    let keeps_length = |a: &Seen, b: &Seen| call.builtin.key.is("normalize") || text_length(a) == text_length(b);
    undo::in_result(expected, actual, &|a, b| match (text(a), text(b)) {
        (Some(x), Some(y)) => keeps_length(a, b) && settled_part(x.to_lossy()) == settled_part(y.to_lossy()),
        _ => keeps_length(a, b) && text_length(a).is_some() && text_length(b).is_some(),
    });
}
