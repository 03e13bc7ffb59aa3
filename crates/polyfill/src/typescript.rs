//! Compiles TypeScript to JavaScript of the same edition. Types are not checked.

use std::path::Path;

use anyhow::{Result, bail};
use oxc::allocator::Allocator;
use oxc::codegen::{Codegen, CodegenOptions};
use oxc::semantic::SemanticBuilder;
use oxc_transformer::{TransformOptions, Transformer};
use polyjury_instrument::syntax::{self, Goal};

use crate::original::Marks;

pub fn is_typescript(path: &Path) -> bool {
    path.extension().is_some_and(|extension| ["ts", "mts", "cts"].iter().any(|known| extension == *known))
}

/// Turns the lines and columns of a source map into byte offsets.
struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    fn of(text: &'a str) -> Lines<'a> {
        let is_break = |&(at, c): &(usize, char)| {
            matches!(c, '\n' | '\u{2028}' | '\u{2029}') || (c == '\r' && !text[at..].starts_with("\r\n"))
        };
        let later = text.char_indices().filter(is_break).map(|(at, c)| at + c.len_utf8());
        Lines { text, starts: std::iter::once(0).chain(later).collect() }
    }

    /// Columns count UTF-16 code units.
    fn offset(&self, line: u32, column: u32) -> Option<u32> {
        let (start, mut units) = (*self.starts.get(line as usize)?, 0);
        let is_reached = |&(_, c): &(usize, char)| {
            units += c.len_utf16();
            units > column as usize
        };
        Some((start + self.text[start..].char_indices().find(is_reached)?.0) as u32)
    }
}

/// `name` is for messages.
pub fn compile(text: &str, path: &Path, name: &str) -> Result<(String, Marks)> {
    let allocator = Allocator::default();
    let mut program = match syntax::parse(&allocator, text, Goal::TypeScript) {
        Ok((program, _)) => program,
        Err(error) => bail!("{name}:{error}"),
    };
    let scoping = SemanticBuilder::new().with_enum_eval(true).build(&program).semantic.into_scoping();
    let transformed =
        Transformer::new(&allocator, path, &TransformOptions::default()).build_with_scoping(scoping, &mut program);
    if let Some(error) =
        transformed.diagnostics.iter().find(|error| error.severity == oxc::diagnostics::Severity::Error)
    {
        let (line, column) = syntax::position(text, error.labels.first().map_or(0, |label| label.offset() as usize));
        bail!("{name}:{line}:{column}: {}\n  compile it with tsc, and name the result", error.message);
    }
    let options = CodegenOptions { source_map_path: Some(path.to_owned()), ..CodegenOptions::default() };
    let printed = Codegen::new().with_options(options).build(&program);
    let (new, old) = (Lines::of(&printed.code), Lines::of(text));
    let tokens = printed.map.iter().flat_map(|map| map.get_tokens());
    let mut marks: Marks = tokens
        .filter_map(|token| {
            let written = old.offset(token.get_src_line(), token.get_src_col())?;
            Some((new.offset(token.get_dst_line(), token.get_dst_col())?, written))
        })
        .collect();
    marks.sort_unstable();
    Ok((printed.code, marks))
}
