//! A check's assertions in the words of Test262's harness.

use polyjury_case::print::{Assertion, Check, Dialect, Line, terminated};
use polyjury_case::{TYPED_ARRAYS, Text};

pub struct Harness {
    /// A primitive that the check expects its own function to throw. Test262 has a class for such exceptions.
    pub thrown: Option<String>,
}

fn throws(class: &str, code: &str) -> Vec<String> {
    vec![format!("assert.throws({class}, function () {{ {} }});", terminated(code))]
}

impl Harness {
    pub fn for_check(check: &Check) -> Harness {
        let thrown = |line: &Line| match line {
            Line::Assert(Assertion::ThrowsValue { value, .. })
            | Line::Attempt { ends: Some(Assertion::ThrowsValue { value, .. }), .. } => Some(value.clone()),
            _ => None,
        };
        let is_thrown_by_test = |value: &String| check.reproducer().contains(&format!("throw {value};"));
        let is_literal = |value: &String| value.starts_with(|first: char| first.is_ascii_digit() || first == '"');
        // Where nothing looks at what is thrown, the test throws the 0 that reduction has left, if anything.
        let keeps_error = |line: &Line| matches!(line, Line::Statement(code) if code.contains(" = error; }"));
        let is_unseen = check.later.is_none() && !check.lines.iter().any(keeps_error);
        let thrown = check.lines.iter().rev().find_map(thrown).or(is_unseen.then(|| "0".to_owned()));
        Harness { thrown: thrown.filter(is_literal).filter(is_thrown_by_test) }
    }
}

impl Dialect for Harness {
    fn assertion(&mut self, assertion: &Assertion) -> Vec<String> {
        let same = |actual: &str, expected: &str| format!("assert.sameValue({actual}, {expected});");
        match assertion {
            Assertion::Same { actual, expected } => vec![same(actual, expected)],
            Assertion::NotSame { actual, unexpected } => vec![format!("assert.notSameValue({actual}, {unexpected});")],
            Assertion::Object { actual, kind, .. } => vec![same(&format!("typeof {actual}"), &format!("\"{kind}\""))],
            Assertion::Between { actual, lowest, highest } => {
                vec![format!("assert({actual} >= {lowest} && {actual} <= {highest});")]
            }
            Assertion::ThrowsType { code, class } => throws(class, code),
            Assertion::ThrowsValue { code, value } if self.thrown.as_ref() == Some(value) => {
                throws("Test262Error", code)
            }
            Assertion::ThrowsValue { code, value } => vec![
                "var thrown = \"nothing\";".to_owned(),
                format!("try {{ {} }} catch (error) {{ thrown = error; }}", terminated(code)),
                same("thrown", value),
            ],
            Assertion::Log { labels } => {
                let labels = String::from_iter(labels.iter().map(|label| format!("\n{},", Text::from(label.as_str()))));
                vec![format!("assert.compareArray(log, [{labels}]);")]
            }
            Assertion::Constructible { function, expected } => {
                vec![same(&format!("isConstructor({function})"), &expected.to_string())]
            }
        }
    }

    fn is_thorough(&self) -> bool {
        true
    }

    fn around_promise(&self) -> (&'static str, &'static str) {
        ("", ".then($DONE, $DONE)")
    }
}

/// A reproducer has the same function on one line.
const SPY: &str = r#"function spy(name, handler) {
var withKey = [
"get", "set", "has", "deleteProperty", "defineProperty", "getOwnPropertyDescriptor"];
var withoutKey = [
"ownKeys", "getPrototypeOf", "setPrototypeOf", "isExtensible", "preventExtensions", "apply", "construct"];
withKey.concat(withoutKey).forEach(function (trap, position) {
if (trap in handler) return;
handler[trap] = function (target, key) {
log.push(name + ": " + trap + (position < withKey.length ? " " + String(key) : ""));
return Reflect[trap].apply(undefined, arguments); }; });
return handler; }
"#;

/// Spells out what a reproducer keeps short: the function that logs a proxy's traps, and the labels of values within others.
pub fn spelt_out(line: String) -> String {
    match line.starts_with("function spy(") && line.contains("\": \" + trap") {
        true => SPY.to_owned(),
        false => line.replace(".<item 0>", " inner"),
    }
}

/// Sets the assertions off from the statements around them.
pub fn in_paragraphs(lines: Vec<String>) -> String {
    let sort =
        |line: &String| (line.trim_start().starts_with("assert"), line.trim_start().starts_with("assert.throws"));
    Vec::from_iter(
        lines.chunk_by(|one, other| sort(one) == sort(other) || other.starts_with('}')).map(|lines| lines.join("\n")),
    )
    .join("\n\n")
}

/// The body for every class of typed array, if it names just one and counts no bytes.
pub fn for_all_typed_arrays(body: &str) -> Option<String> {
    let [class] = Vec::from_iter(TYPED_ARRAYS.into_iter().filter(|class| body.contains(class)))[..] else {
        return None;
    };
    let helper = if class.starts_with("Big") {
        "testWithBigIntTypedArrayConstructors"
    } else {
        "testWithTypedArrayConstructors"
    };
    let counts_bytes = ["ArrayBuffer", ".resize(", "byte"].iter().any(|word| body.contains(word));
    // The harness would otherwise repeat the test for each of its ways to make an argument, which it does not use.
    (!counts_bytes)
        .then(|| format!("{helper}(function (TA) {{ {} }}, null, [\"passthrough\"]);", body.replace(class, "TA")))
}
