//! A script that installs one built-in, and the map from its text back to the polyfill's files.

use std::ops::Range;

use polyjury_case::{Builtin, Group, catalogue};
use polyjury_instrument::syntax::position;
use serde::{Deserialize, Serialize};

use crate::original::Original;

/// How the message starts with which our own code in a script turns a built-in down, once the library has loaded.
pub const DECLINED: &str = "polyjury declines: ";

/// `Date.prototype.toTemporalInstant` comes with `Temporal`, and polyfills look only for that.
pub(crate) fn namespace_of(builtin: &Builtin) -> Option<&'static Builtin> {
    let comes_with = |whole: &&Builtin| whole.standard == builtin.standard && whole.name != builtin.class();
    catalogue::namespaces().iter().find(comes_with).filter(|_| !builtin.standard.is_core && !builtin.standard.is_intl())
}

/// What is done with the engine's own built-in before the polyfill loads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Native {
    Kept,
    Removed,
    ClassRemoved,
}

impl Native {
    /// The ways worth trying for a built-in, the least invasive first.
    pub(crate) fn options(builtin: &Builtin) -> Vec<Native> {
        // The methods of some classes are only ever polyfilled together, because they share hidden state.
        let is_member = !builtin.is_global() && builtin.has_shared_state();
        let mut options = vec![Native::Kept, Native::Removed];
        options.extend(is_member.then_some(Native::ClassRemoved));
        // Scripts are chosen on an engine that may lack such a class, and must work on a host that has it.
        let may_be_lacking = builtin.has_shared_state() || builtin.standard.is_intl();
        if (may_be_lacking && !builtin.standard.is_core) || namespace_of(builtin).is_some() {
            options.reverse();
        }
        options
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Installation {
    pub source: String,
    /// A script that does the same in Node, from the polyfill's own files. See `on_node.rs`.
    pub on_node: String,
    pub files: Vec<SourceFile>,
    pub native: Native,
    /// Whether the polyfill defines the property itself. If we do, its name and attributes are not its own work.
    pub has_own_shape: bool,
    /// A library may count on a native that we removed. A script that is written for its absence cannot.
    pub may_need_native: bool,
    /// It is worth trying only if no earlier script installs anything.
    pub is_fallback: bool,
    /// A global of servers that it looks into while it loads. A stand-in gives wrong answers to that without being called.
    pub inspects: Option<String>,
    /// What was concluded about the polyfill to make it, if that does not go without saying.
    pub conclusion: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SourceFile {
    pub name: String,
    pub range: Range<u32>,
    pub original: Option<Original>,
}

impl SourceFile {
    /// An offset in the script, as one in the file that was written.
    pub fn offset(&self, in_script: u32) -> u32 {
        let own = in_script - self.range.start;
        self.original.as_ref().map_or(own, |original| original.offset(own))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Location {
    pub file: String,
    pub line: usize,
    pub column: usize,
}

impl std::fmt::Display for Location {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Installation {
    /// Whether it shows the polyfill an engine that it could really meet.
    pub(crate) fn is_realistic(&self, builtin: &Builtin) -> bool {
        !(builtin.is_in(Group::PropertyModel) && self.may_need_native && self.native != Native::Kept)
    }

    /// The same script, after some statements of ours.
    pub fn after(&self, statements: &str) -> Installation {
        let shift = statements.len() as u32;
        let shifted =
            |file: &SourceFile| SourceFile { range: file.range.start + shift..file.range.end + shift, ..file.clone() };
        Installation {
            source: format!("{statements}{}", self.source),
            on_node: crate::on_node::bare(statements) + &self.on_node,
            files: self.files.iter().map(shifted).collect(),
            inspects: self.inspects.clone(),
            conclusion: self.conclusion.clone(),
            ..*self
        }
    }

    /// Whether the polyfill's own text has the word.
    pub fn mentions(&self, word: &str) -> bool {
        self.files.iter().any(|file| self.text_of(file).contains(word))
    }

    pub fn own_ranges(&self) -> Vec<Range<u32>> {
        self.files.iter().map(|file| file.range.clone()).collect()
    }

    /// The file as it was written.
    pub fn text_of<'a>(&'a self, file: &'a SourceFile) -> &'a str {
        let own = &self.source[file.range.start as usize..file.range.end as usize];
        file.original.as_ref().map_or(own, |original| &original.text)
    }

    /// Adds to what was concluded about the polyfill.
    pub fn conclude(&mut self, conclusion: String) {
        self.conclusion =
            Some(self.conclusion.take().map_or(conclusion.clone(), |known| format!("{known}, and {conclusion}")));
    }

    pub fn file_at(&self, offset: u32) -> Option<&SourceFile> {
        self.files.iter().find(|file| file.range.contains(&offset))
    }

    pub fn locate(&self, offset: u32) -> Option<Location> {
        let file = self.file_at(offset)?;
        let (line, column) = position(self.text_of(file), file.offset(offset) as usize);
        Some(Location { file: file.name.clone(), line, column })
    }
}
