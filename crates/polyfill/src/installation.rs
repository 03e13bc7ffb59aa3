//! A script that installs one built-in, and the map from its text back to the polyfill's files.

use std::ops::Range;
use std::path::Path;

use polyjury_case::print::{key_expression, owner_expression};
use polyjury_case::{Builtin, Case, Form};
use polyjury_instrument::syntax::position;
use serde::{Deserialize, Serialize};

use crate::Polyfill;
use crate::module::Module;

/// How the message starts with which our own code in a script turns a built-in down, once the library has loaded.
pub const DECLINED: &str = "polyjury declines: ";

/// No engine with property attributes ever lacked these. A library's fallback for them is meant for ES3, and would
/// look wrong here only because the rest of the engine is newer.
const PROPERTY_MODEL: &str = "create defineProperty defineProperties getOwnPropertyDescriptor getOwnPropertyNames \
    getPrototypeOf keys freeze seal preventExtensions isExtensible isFrozen isSealed";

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
        let is_member = !builtin.is_global() && Case::instance_shape(builtin).is_some();
        [Native::Kept, Native::Removed].into_iter().chain(is_member.then_some(Native::ClassRemoved)).collect()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Installation {
    pub source: String,
    pub files: Vec<SourceFile>,
    pub native: Native,
    /// Whether the polyfill defines the property itself. If we do, its name and attributes are not its own work.
    pub has_own_shape: bool,
    /// A library may count on a native that we removed. A script that is written for its absence cannot.
    pub may_need_native: bool,
    /// It is worth trying only if no earlier script installs anything.
    pub is_fallback: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SourceFile {
    pub name: String,
    pub range: Range<u32>,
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
        let is_basic = builtin.owner == "Object" && PROPERTY_MODEL.split_whitespace().any(|name| builtin.key.is(name));
        !(is_basic && self.may_need_native && self.native != Native::Kept)
    }

    pub fn own_ranges(&self) -> Vec<Range<u32>> {
        self.files.iter().map(|file| file.range.clone()).collect()
    }

    pub fn text_of(&self, file: &SourceFile) -> &str {
        &self.source[file.range.start as usize..file.range.end as usize]
    }

    pub fn file_at(&self, offset: u32) -> Option<&SourceFile> {
        self.files.iter().find(|file| file.range.contains(&offset))
    }

    pub fn locate(&self, offset: u32) -> Option<Location> {
        let file = self.file_at(offset)?;
        let (line, column) = position(self.text_of(file), (offset - file.range.start) as usize);
        Some(Location { file: file.name.clone(), line, column })
    }
}

/// A script being put together from the polyfill's files and our own glue.
#[derive(Clone)]
pub(crate) struct Assembly<'a> {
    pub polyfill: &'a Polyfill,
    source: String,
    files: Vec<SourceFile>,
}

impl<'a> Assembly<'a> {
    pub fn new(polyfill: &'a Polyfill) -> Assembly<'a> {
        Assembly { polyfill, source: String::new(), files: Vec::new() }
    }

    pub fn glue(&mut self, code: &str) {
        self.source.push_str(code);
    }

    pub fn file(&mut self, path: &Path, module: &Module) {
        let start = self.source.len() as u32;
        self.source.push_str(&module.text);
        self.files.push(SourceFile { name: self.polyfill.file_name(path), range: start..self.source.len() as u32 });
    }

    /// Adds a statement that makes a function the built-in, with the attributes that the standard gives it.
    pub fn define(&mut self, builtin: &Builtin, function: &str) {
        let part = if builtin.form == Form::Accessor { "get: value" } else { "value: value, writable: true" };
        self.glue(&format!(
            "(function (value) {{ if (typeof value === 'function') Object.defineProperty({}, {}, {{ {part}, configurable: true }}); }})({function});\n",
            owner_expression(&builtin.owner),
            key_expression(&builtin.key),
        ));
    }

    /// The script, after statements that prepare the global object.
    pub fn finish(&self, builtin: Option<&Builtin>, native: Native) -> Installation {
        let removal = match (builtin, native) {
            (Some(builtin), Native::Removed) => {
                format!("delete {}[{}];", owner_expression(&builtin.owner), key_expression(&builtin.key))
            }
            (Some(builtin), Native::ClassRemoved) => format!("delete globalThis.{};", builtin.class()),
            _ => String::new(),
        };
        let prelude = format!(
            "(function (globalThis) {{ {}\ntry {{ {removal} }} catch (error) {{}} }})(Function('return this')());\n",
            include_str!("../js/aliases.js")
        );
        let shifted = |file: &SourceFile| SourceFile {
            name: file.name.clone(),
            range: file.range.start + prelude.len() as u32..file.range.end + prelude.len() as u32,
        };
        let files = self.files.iter().map(shifted).collect();
        Installation {
            source: prelude + &self.source,
            files,
            native,
            has_own_shape: true,
            may_need_native: false,
            is_fallback: false,
        }
    }

    /// One script for each way of treating the native.
    pub fn variants(&self, builtin: &Builtin, may_need_native: bool) -> Vec<Installation> {
        Native::options(builtin)
            .into_iter()
            .map(|native| Installation { may_need_native, ..self.finish(Some(builtin), native) })
            .collect()
    }
}
