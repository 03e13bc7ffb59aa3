//! A check of a web API as a file for web-platform-tests.

use polyjury_case::Text;
use polyjury_case::print::{Assertion, Dialect, indent, terminated};

use crate::test262::Test;

struct Harness;

impl Dialect for Harness {
    fn assertion(&mut self, assertion: &Assertion) -> Vec<String> {
        let throwing = |assert: &str, expected: &str, code: &str| {
            vec![format!("{assert}({expected}, function () {{"), format!("  {}", terminated(code)), "});".to_owned()]
        };
        match assertion {
            Assertion::Same { actual, expected } => vec![format!("assert_equals({actual}, {expected});")],
            Assertion::NotSame { actual, unexpected } => vec![format!("assert_not_equals({actual}, {unexpected});")],
            Assertion::Object { actual, kind, .. } => vec![format!("assert_equals(typeof {actual}, \"{kind}\");")],
            Assertion::Between { actual, lowest, highest } => {
                vec![format!("assert_between_inclusive({actual}, {lowest}, {highest});")]
            }
            // `assert_throws_js` holds an error's name against its constructor's, and `assert_throws_dom` needs the name.
            Assertion::ThrowsType { code, class } if class == "DOMException" => vec![
                "var thrown;".to_owned(),
                format!("try {{ {} }} catch (error) {{ thrown = error; }}", terminated(code)),
                "assert_true(thrown instanceof DOMException);".to_owned(),
            ],
            Assertion::ThrowsType { code, class } => throwing("assert_throws_js", class, code),
            Assertion::ThrowsValue { code, value } => throwing("assert_throws_exactly", value, code),
            Assertion::Log { labels } => {
                let labels: Vec<String> = labels.iter().map(|label| Text::from(label.as_str()).to_string()).collect();
                vec![format!("assert_equals(log.join(), [{}].join());", labels.join(", "))]
            }
            Assertion::Constructible { function, expected } => {
                let code = format!("Reflect.construct(Object, [], {function})");
                if *expected { vec![terminated(&code)] } else { throwing("assert_throws_js", "TypeError", &code) }
            }
        }
    }

    fn around_promise(&self) -> (&'static str, &'static str) {
        ("return ", "")
    }
}

/// The path below the suite's root, without `.any.js`. It starts with `wpt`, to keep it apart from Test262's.
pub fn stem(test: &Test<'_>, folder: &str) -> String {
    let words = test.builtin.name.split(|c: char| !c.is_ascii_alphanumeric());
    let words: Vec<&str> = words.filter(|word| !["", "prototype"].contains(word)).collect();
    format!("wpt/{folder}/{}-{}", words.join("-").to_lowercase(), test.file_name())
}

pub fn render(test: &Test<'_>) -> String {
    let function = if test.check.is_async() { "promise_test" } else { "test" };
    format!(
        "// {}\n\n{function}(function () {{\n  \"use strict\";\n{}\n}}, {});\n",
        test.builtin.specification_url(),
        indent(test.check.render(&mut Harness)).join("\n"),
        Text::from(test.description),
    )
}
