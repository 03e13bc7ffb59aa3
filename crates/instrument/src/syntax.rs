//! Parsing, with errors that say where, and a limit on nesting.

use std::fmt;

use oxc::allocator::Allocator;
use oxc::ast::AstKind;
use oxc::ast::ast::Program;
use oxc::ast_visit::Visit;
use oxc::diagnostics::OxcDiagnostic;
use oxc::parser::{ParseOptions, Parser};
use oxc::semantic::{Scoping, SemanticBuilder};
use oxc::span::{GetSpan, SourceType};

/// The deepest syntax tree that is accepted. All of core-js, bundled, stays under 100.
pub const DEEPEST: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Script,
    CommonJs,
    Module,
    /// A script or a module, with types.
    TypeScript,
}

#[derive(Debug)]
pub struct SyntaxError {
    pub line: usize,
    pub column: usize,
    pub message: String,
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}: {}", self.line, self.column, self.message)
    }
}

impl std::error::Error for SyntaxError {}

/// The line and the column, both from 1, of a byte offset.
pub fn position(source: &str, offset: usize) -> (usize, usize) {
    let before = &source[..source.floor_char_boundary(offset)];
    let line_start = before.rfind('\n').map_or(0, |at| at + 1);
    (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
}

fn error_at(source: &str, offset: usize, message: String) -> SyntaxError {
    let (line, column) = position(source, offset);
    SyntaxError { line, column, message }
}

fn first_error<'a>(source: &str, diagnostics: impl IntoIterator<Item = &'a OxcDiagnostic>) -> Result<(), SyntaxError> {
    let Some(error) = diagnostics.into_iter().next() else { return Ok(()) };
    let offset = error.labels.iter().next().map_or(0, |label| label.offset() as usize);
    Err(error_at(source, offset, format!("syntax error: {}", error.message)))
}

/// The parser recurses, and the depth is known only once it is done. So call this in a worker process, on a large
/// stack.
pub fn parse<'a>(allocator: &'a Allocator, source: &'a str, goal: Goal) -> Result<(Program<'a>, Scoping), SyntaxError> {
    let source_type = match goal {
        Goal::Script => SourceType::script(),
        Goal::CommonJs => SourceType::cjs(),
        Goal::Module => SourceType::mjs(),
        Goal::TypeScript => SourceType::ts(),
    };
    let options = ParseOptions { parse_regular_expression: true, ..ParseOptions::default() };
    let parsed = Parser::new(allocator, source, source_type).with_options(options).parse();
    first_error(source, parsed.diagnostics.iter())?;
    let mut depth = Depth { current: 0, too_deep: None };
    depth.visit_program(&parsed.program);
    if let Some(offset) = depth.too_deep {
        return Err(error_at(source, offset as usize, format!("the code is nested more than {DEEPEST} levels deep")));
    }
    let scoping = {
        let checked = SemanticBuilder::new().with_check_syntax_error(true).build(&parsed.program);
        first_error(source, checked.diagnostics.iter())?;
        checked.semantic.into_scoping()
    };
    Ok((parsed.program, scoping))
}

struct Depth {
    current: usize,
    too_deep: Option<u32>,
}

impl<'a> Visit<'a> for Depth {
    fn enter_node(&mut self, kind: AstKind<'a>) {
        self.current += 1;
        if self.current > DEEPEST {
            self.too_deep.get_or_insert(kind.span().start);
        }
    }

    fn leave_node(&mut self, _: AstKind<'a>) {
        self.current -= 1;
    }
}
