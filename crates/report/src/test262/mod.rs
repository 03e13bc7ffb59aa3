//! A check as a file for Test262.

mod features;

use polyjury_case::print::{Assertion, Check, Dialect, indent, terminated};
use polyjury_case::{Builtin, Group, Key, TYPED_ARRAYS, Text};

pub struct Test<'a> {
    pub builtin: &'a Builtin,
    pub check: &'a Check,
    /// A few words for the file's name.
    pub topic: &'a str,
    pub description: &'a str,
}

pub struct Copyright {
    pub year: i64,
    pub holder: String,
}

const LONGEST_NAME: usize = 64;

/// The folder of a built-in's tests, below Test262's `test`.
pub fn folder(builtin: &Builtin) -> String {
    if builtin.is_syntax() {
        return format!("language/{}", builtin.short_name());
    }
    let last = if matches!(builtin.key, Key::Symbol(_)) {
        format!("Symbol.{}", builtin.short_name())
    } else {
        builtin.short_name()
    };
    let path = match builtin.name.as_str() {
        class if TYPED_ARRAYS.contains(&class) => format!("TypedArrayConstructors/{class}"),
        "TypeError" | "RangeError" | "EvalError" | "ReferenceError" | "SyntaxError" | "URIError" => {
            format!("NativeErrors/{last}")
        }
        _ if builtin.is_global() => last.clone(),
        _ => format!("{}/{last}", builtin.owner.replace('%', "").replace('.', "/")),
    };
    format!("{}built-ins/{path}", if builtin.is_in(Group::AnnexB) { "annexB/" } else { "" })
}

#[derive(Default)]
struct Harness {
    includes: Vec<&'static str>,
}

impl Dialect for Harness {
    fn assertion(&mut self, assertion: &Assertion) -> Vec<String> {
        match assertion {
            Assertion::Same { actual, expected } => vec![format!("assert.sameValue({actual}, {expected});")],
            Assertion::NotSame { actual, unexpected } => vec![format!("assert.notSameValue({actual}, {unexpected});")],
            Assertion::Between { actual, lowest, highest } => {
                vec![format!("assert({actual} >= {lowest} && {actual} <= {highest});")]
            }
            Assertion::ThrowsType { code, class } => {
                vec![
                    format!("assert.throws({class}, function () {{"),
                    format!("  {}", terminated(code)),
                    "});".to_owned(),
                ]
            }
            Assertion::ThrowsValue { code, value } => vec![
                "var thrown = \"nothing\";".to_owned(),
                format!("try {{ {} }} catch (error) {{ thrown = error; }}", terminated(code)),
                format!("assert.sameValue(thrown, {value});"),
            ],
            Assertion::Log { labels } => {
                let labels = labels.iter().map(|label| format!("  {},", Text::from(label.as_str())));
                std::iter::once("assert.compareArray(log, [".to_owned())
                    .chain(labels)
                    .chain(["]);".to_owned()])
                    .collect()
            }
            Assertion::Constructible { function, expected } => {
                self.includes.push("isConstructor.js");
                vec![format!("assert.sameValue(isConstructor({function}), {expected});")]
            }
        }
    }

    fn around_promise(&self) -> (&'static str, &'static str) {
        ("", ".then($DONE, $DONE)")
    }
}

impl Test<'_> {
    /// The path below `test`, without `.js`.
    pub fn stem(&self) -> String {
        format!("{}/{}", folder(self.builtin), self.file_name())
    }

    /// The topic, in letters, digits and dashes.
    pub(crate) fn file_name(&self) -> String {
        let topic = self
            .topic
            .replace("-0", "negative zero")
            .replace("[i]", " element")
            .replace("()", " result")
            .to_lowercase();
        let mut name = String::new();
        for word in topic
            .split(|c: char| !c.is_ascii_alphanumeric())
            .filter(|word| !["", "is", "a", "has", "or", "its"].contains(word))
        {
            if name.len() + word.len() < LONGEST_NAME {
                name += &format!("-{word}");
            }
        }
        name.strip_prefix('-').unwrap_or("case").to_owned()
    }

    pub fn render(&self, copyright: &Copyright) -> String {
        let mut harness = Harness::default();
        let mut body = self.check.render(&mut harness);
        if self.check.needs_strict {
            body = [
                vec!["(function () {".to_owned(), "  \"use strict\";".to_owned()],
                indent(body),
                vec!["})();".to_owned()],
            ]
            .concat();
        }
        let body = body.join("\n");
        let list = |key: &str, values: &[&str]| {
            if values.is_empty() { String::new() } else { format!("{key}: [{}]\n", values.join(", ")) }
        };
        // The front matter is YAML inside a comment. A string literal is valid YAML, and must not end the comment.
        let description = Text::from(self.description)
            .to_string()
            .replace("*/", "*\\u002f")
            .replace("\\/", "\\u002f")
            .replace("\\ud", "\\\\ud");
        let holder: String =
            copyright.holder.chars().filter(|c| !c.is_control() && !matches!(c, '\u{2028}' | '\u{2029}')).collect();
        format!(
            "// Copyright (C) {} {}. All rights reserved.\n// This code is governed by the BSD license found in the LICENSE file.\n\n\
             /*---\nesid: {}\ndescription: {description}\n{}{}{}---*/\n\n{body}\n",
            copyright.year,
            holder.trim_end_matches('.'),
            self.builtin.clause(),
            list("includes", &harness.includes),
            list("flags", if self.check.later.is_some() { &["async"] } else { &[] }),
            list("features", &features::of(self.builtin, &body)),
        )
    }
}
