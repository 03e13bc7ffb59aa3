//! A pattern's source may escape slashes and line terminators in any way that makes it a literal of the same meaning.

use polyjury_case::{ObjectKind, Observation, Seen};

use super::Call;
use super::conversion::kind;
use super::undo::{self, result, text};

/// Each character that a literal cannot always hold as it is, with the escapes that mean it, less their backslash.
const ESCAPES: [(char, &[&str]); 5] = [
    ('/', &["/", "x2f", "x2F", "u002f", "u002F"]),
    ('\n', &["n", "x0a", "x0A", "u000a", "u000A"]),
    ('\r', &["r", "x0d", "x0D", "u000d", "u000D"]),
    ('\u{2028}', &["u2028"]),
    ('\u{2029}', &["u2029"]),
];

fn may_need_escape(char: char) -> bool {
    ESCAPES.iter().any(|&(escaped, _)| escaped == char)
}

pub fn needs_escapes(call: &Call, observation: &Observation) -> bool {
    let has_such_source = |value: &_| matches!(kind(value), Some(ObjectKind::RegExp { source, .. }) if source.to_lossy().contains(may_need_escape));
    result(observation).is_some() && call.case.this().any(&has_such_source)
}

/// The source with those escapes resolved. `None` if it cannot stand between the slashes of a literal.
fn unescaped(source: &str) -> Option<String> {
    if source.contains(|char| char != '/' && may_need_escape(char)) {
        return None;
    }
    let mut meaning = String::new();
    let mut is_in_class = false;
    let mut chars = source.chars();
    while let Some(char) = chars.next() {
        match char {
            '\\' => {
                let rest = chars.as_str();
                let resolve = |&(meant, escapes): &(char, &[&str])| {
                    escapes.iter().find_map(|escape| Some((meant, rest.strip_prefix(escape)?)))
                };
                match ESCAPES.iter().find_map(resolve) {
                    Some((meant, after)) => {
                        meaning.push(meant);
                        chars = after.chars();
                    }
                    None => meaning.extend([char, chars.next()?]),
                }
                continue;
            }
            '/' if !is_in_class => return None,
            '[' | ']' => is_in_class = char == '[',
            _ => {}
        }
        meaning.push(char);
    }
    Some(meaning)
}

pub fn undo_escapes(call: &Call, expected: &Observation, actual: &mut Observation) {
    let meaning = |seen: &Seen| {
        let text = text(seen)?.to_lossy();
        let is_literal = call.builtin.key.is("toString");
        let (source, flags) = if is_literal { text.strip_prefix('/')?.rsplit_once('/')? } else { (text.as_str(), "") };
        Some((unescaped(source)?, flags.to_owned()))
    };
    undo::in_result(expected, actual, &|a, b| match (undo::text_length(a), undo::text_length(b)) {
        // A long string is known only by its hash.
        (Some(_), Some(_)) if text(a).is_none() || text(b).is_none() => true,
        _ => meaning(a).is_some() && meaning(a) == meaning(b),
    });
}
