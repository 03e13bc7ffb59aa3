//! The description of a test that makes one call, in terms of that very call.
//!
//! A rule drawn from one example is often untrue: `BigInt("\ufeff")` does not throw, and most other text outside ASCII does.

use polyjury_case::print::{Assertion, Check, Line};

/// Test262 asks for descriptions of less than a hundred characters.
const LONGEST: usize = 99;

/// `None` if the check needs more than one expression, or that is too long to quote.
pub fn statement(check: &Check) -> Option<String> {
    let words = match &check.lines[..] {
        _ if check.is_async() => return None,
        [Line::Assert(Assertion::ThrowsType { code, class })] => {
            let article = if class.starts_with(['A', 'E', 'I', 'O']) { "an" } else { "a" };
            format!("Throws {article} {class} for {code}")
        }
        [Line::Statement(first), Line::Assert(assertion)] => {
            let call = first.strip_prefix("var result = ")?.strip_suffix(';')?;
            match assertion {
                Assertion::Same { actual, expected } if actual == "result" => format!("Returns {expected} for {call}"),
                Assertion::Same { actual, expected } => {
                    let part = actual.strip_prefix("result").filter(|_| !expected.contains("result"))?;
                    format!("{call}{part} is {expected}")
                }
                Assertion::Object { actual, kind, .. } if actual == "result" && kind == "object" => {
                    format!("Returns an object for {call}")
                }
                _ => return None,
            }
        }
        _ => return None,
    };
    Some(words).filter(|words| words.len() <= LONGEST)
}
