//! A check as a file for Test262.

mod dialect;
mod features;
mod layout;
mod statement;
mod steps;

use polyjury_case::print::Check;
use polyjury_case::{Builtin, Group, Key, TYPED_ARRAYS};

use self::dialect::Harness;
use self::layout::laid_out;
use self::statement::statement;
pub use self::steps::steps_of;

pub struct Test<'a> {
    pub builtin: &'a Builtin,
    pub check: &'a Check,
    /// What it requires, in one line. The file is named after it.
    pub description: &'a str,
    /// Whether that is known to hold beyond the test's own inputs, as what is said of a built-in's shape does.
    pub is_rule: bool,
    /// The built-in's steps in the specification.
    pub steps: Option<&'a str>,
}

pub struct Copyright {
    pub year: i64,
    pub holder: String,
}

const LONGEST_NAME: usize = 72;
/// Even a single phrase is cut here, well within what file systems allow.
const LONGEST_FILE_NAME: usize = 120;
const FILLERS: [&str; 10] = ["", "a", "an", "the", "is", "has", "of", "its", "it", "when"];
/// A function of Test262's harness, and the file that defines it.
const INCLUDES: [(&str, &str); 3] = [
    ("$DETACHBUFFER(", "detachArrayBuffer.js"),
    ("isConstructor(", "isConstructor.js"),
    ("TypedArrayConstructors(", "testTypedArray.js"),
];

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
    if builtin.standard.is_intl() {
        // Only the functions of `Intl` itself have its name in their folder.
        let is_of_class = builtin.class().starts_with("Intl.") && builtin.has_shared_state();
        return format!("intl402/{}", if is_of_class { path.trim_start_matches("Intl/") } else { &path });
    }
    format!("{}built-ins/{path}", if builtin.is_in(Group::AnnexB) { "annexB/" } else { "" })
}

impl Test<'_> {
    /// A description that can stand as it is in the main suite.
    fn finished_description(&self) -> Option<String> {
        if self.is_rule { Some(self.description.to_owned()) } else { statement(self.check) }
    }

    /// Whether it takes a person to say what it shows. Test262 has the folder `staging` for such mechanical tests.
    pub fn is_staged(&self) -> bool {
        self.finished_description().is_none()
    }

    /// The path below `test`, without `.js`.
    pub fn stem(&self) -> String {
        format!("{}{}/{}", if self.is_staged() { "staging/" } else { "" }, folder(self.builtin), self.file_name())
    }

    /// The description's telling words, joined by dashes.
    pub(crate) fn file_name(&self) -> String {
        let spelt = |word: &str| match word.trim_end_matches([')', ',']).strip_suffix("-0") {
            Some(before) if !before.ends_with(char::is_alphanumeric) => format!("{before} negative zero"),
            _ => word.strip_prefix('-').map_or_else(|| word.to_owned(), |rest| format!("minus {rest}")),
        };
        let description = Vec::from_iter(self.description.split(' ').map(spelt)).join(" ").to_lowercase();
        // A name that would be too long loses whole conditions, from the last.
        let mut words: Vec<&str> = Vec::new();
        for phrase in description.split(" when ").flat_map(|part| part.split(" and ")) {
            let more = phrase.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !FILLERS.contains(word));
            let longer = Vec::from_iter(words.iter().copied().chain(more));
            if longer.join("-").len() > LONGEST_NAME && !words.is_empty() {
                break;
            }
            words = longer;
        }
        if words.is_empty() { "case".to_owned() } else { format!("{:.LONGEST_FILE_NAME$}", words.join("-")) }
    }

    /// The ways to write it, the best first. A test of all typed arrays comes before one of a single class, but what it
    /// expects may hold for that one only.
    pub fn drafts(&self, copyright: &Copyright) -> Vec<String> {
        let mut harness = Harness::for_check(self.check);
        let body =
            dialect::in_paragraphs(self.check.render(&mut harness).into_iter().map(dialect::spelt_out).collect());
        let is_generic = self.builtin.owner.starts_with("%TypedArray%") && self.check.later.is_none();
        let for_all = is_generic.then(|| dialect::for_all_typed_arrays(&body)).flatten();
        let finish =
            |body: String| laid_out(&body, harness.thrown.as_deref(), !self.builtin.name.contains(".transfer"));
        let bodies = for_all.into_iter().chain([body]).map(finish);
        // A write fails in silence in sloppy code, which matters only to some tests that have one.
        let modes = if self.check.needs_strict && !self.builtin.is_syntax() {
            &[false, true][..]
        } else {
            &[self.check.needs_strict]
        };
        bodies
            .flat_map(|body| {
                Vec::from_iter(modes.iter().map(|&is_strict| self.with_front_matter(&body, is_strict, copyright)))
            })
            .collect()
    }

    fn with_front_matter(&self, body: &str, is_strict: bool, copyright: &Copyright) -> String {
        let list = |key: &str, values: &[&str]| {
            if values.is_empty() { String::new() } else { format!("{key}: [{}]\n", values.join(", ")) }
        };
        // The front matter is YAML inside a comment, which its text must not end.
        let block = |lines: &mut dyn Iterator<Item = &str>| {
            String::from_iter(lines.map(|line| format!("  {}\n", crate::visible(line).replace("*/", "* /"))))
        };
        let info = self.steps.map(|steps| format!("info: |\n{}", block(&mut steps.lines()).replace("\n  \n", "\n\n")));
        let flags = [("async", self.check.is_async()), ("onlyStrict", is_strict)];
        let flags = Vec::from_iter(flags.into_iter().filter(|&(_, is_set)| is_set).map(|(flag, _)| flag));
        let includes = INCLUDES.iter().filter(|(used, _)| body.contains(used)).map(|&(_, file)| file);
        let description =
            self.finished_description().unwrap_or_else(|| format!("{}, for the inputs below", self.description));
        let holder: String =
            copyright.holder.chars().filter(|c| !c.is_control() && !matches!(c, '\u{2028}' | '\u{2029}')).collect();
        format!(
            "// Copyright (C) {} {}. All rights reserved.\n// This code is governed by the BSD license found in the LICENSE file.\n\n\
             /*---\nesid: {}\ndescription: >\n{}{}{}{}{}---*/\n\n{body}\n",
            copyright.year,
            holder.trim_end_matches('.'),
            self.builtin.clause(),
            block(&mut std::iter::once(description.replace(['\n', '\r'], " ").trim())),
            info.unwrap_or_default(),
            list("includes", &Vec::from_iter(includes)),
            list("flags", &flags),
            list("features", &features::of(self.builtin, body)),
        )
    }
}
