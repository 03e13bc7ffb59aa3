//! Makes a script note which of its statements run. Unlike the hooks for symbolic execution, this works on any engine.

use std::ops::Range;

use anyhow::Result;
use oxc::allocator::Allocator;
use oxc::ast::AstKind;
use oxc::ast::ast::{Expression, Statement};
use oxc::ast_visit::Visit;
use oxc::span::{GetSpan, Span};
use serde::{Deserialize, Serialize};

use crate::insertions::Insertions;
use crate::syntax::{self, Goal};

/// It calls nothing that a polyfill or a case can replace, and its lists inherit nothing.
const PRELUDE: &str = "(function (create, character) { var seen = create(null), ran = ''; \
    Object.defineProperties(Function('return this')(), { \
    $pjRan: { value: function (n) { if (!seen[n]) { seen[n] = true; ran += character(n); } } }, \
    $pjTake: { value: function () { var all = ran; seen = create(null); ran = ''; return all; } } }); \
    })(Object.create, String.fromCharCode);\n";
/// A unit's number travels as one character, which must not be a surrogate. Further units are not marked.
const MOST_UNITS: usize = 0xd800;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum UnitKind {
    Statement,
    Throw,
    /// The body of a function, which runs when that is entered.
    Body,
    Catch,
    /// An arm of `?:`, or the right side of `&&`, `||` or `??`.
    Operand,
}

/// A piece of code that either runs or does not.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Unit {
    pub range: Range<u32>,
    pub kind: UnitKind,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Covered {
    pub code: String,
    pub units: Vec<Unit>,
    pub comments: Vec<Range<u32>>,
}

impl Covered {
    /// An expression for the units that have run since it was last evaluated, in the order in which each first did.
    pub const TAKE: &str = "$pjTake()";

    /// The positions in `units` that a value of [`Self::TAKE`] stands for.
    pub fn read(taken: &str) -> Vec<usize> {
        taken.chars().map(|unit| unit as usize).collect()
    }
}

struct Marker<'a> {
    is_wanted: &'a dyn Fn(&Range<u32>) -> bool,
    units: Vec<Unit>,
    insertions: Insertions,
}

impl Marker<'_> {
    /// The call that notes a new unit, if the unit is wanted.
    fn unit(&mut self, span: Span, kind: UnitKind) -> Option<String> {
        let range = span.start..span.end;
        ((self.is_wanted)(&range) && self.units.len() < MOST_UNITS).then(|| {
            self.units.push(Unit { range, kind });
            format!("$pjRan({})", self.units.len() - 1)
        })
    }

    fn statement(&mut self, statement: &Statement<'_>, is_in_list: bool) {
        let kind = match statement {
            Statement::BlockStatement(_) | Statement::FunctionDeclaration(_) | Statement::EmptyStatement(_) => return,
            Statement::ThrowStatement(_) => UnitKind::Throw,
            _ => UnitKind::Statement,
        };
        let Some(call) = self.unit(statement.span(), kind) else { return };
        // Braces would end the scope of a declaration, which stands only in a list.
        let (before, after) = if is_in_list { (format!(";{call};"), "") } else { (format!("{{{call};"), "}") };
        self.insertions.surround(statement.span(), before, after);
    }

    fn list(&mut self, statements: &[Statement<'_>]) {
        statements.iter().for_each(|statement| self.statement(statement, true));
    }

    fn operand(&mut self, operand: &Expression<'_>, kind: UnitKind) {
        if let Some(call) = self.unit(operand.span(), kind) {
            self.insertions.surround(operand.span(), format!("({call}, "), ")");
        }
    }

    /// The note goes after any directives, at `start`.
    fn block(&mut self, span: Span, start: u32, kind: UnitKind) {
        if let Some(call) = self.unit(span, kind) {
            self.insertions.surround(Span::new(start, span.end - 1), format!(";{call};"), "");
        }
    }
}

impl<'a> Visit<'a> for Marker<'_> {
    fn enter_node(&mut self, node: AstKind<'a>) {
        match node {
            AstKind::Program(program) => self.list(&program.body),
            AstKind::BlockStatement(block) => self.list(&block.body),
            AstKind::StaticBlock(block) => self.list(&block.body),
            AstKind::SwitchCase(case) => self.list(&case.consequent),
            AstKind::FunctionBody(body) => {
                let start = body.directives.last().map_or(body.span.start + 1, |last| last.span.end);
                self.block(body.span, start, UnitKind::Body);
                self.list(&body.statements);
            }
            AstKind::ArrowFunctionExpression(arrow) => {
                arrow.body.as_expression().into_iter().for_each(|body| self.operand(body, UnitKind::Body))
            }
            AstKind::CatchClause(catch) => self.block(catch.body.span, catch.body.span.start + 1, UnitKind::Catch),
            AstKind::IfStatement(choice) => {
                [&choice.consequent].into_iter().chain(&choice.alternate).for_each(|arm| self.statement(arm, false))
            }
            AstKind::ForStatement(repeat) => self.statement(&repeat.body, false),
            AstKind::ForInStatement(repeat) => self.statement(&repeat.body, false),
            AstKind::ForOfStatement(repeat) => self.statement(&repeat.body, false),
            AstKind::WhileStatement(repeat) => self.statement(&repeat.body, false),
            AstKind::DoWhileStatement(repeat) => self.statement(&repeat.body, false),
            AstKind::ConditionalExpression(choice) => {
                [&choice.consequent, &choice.alternate].into_iter().for_each(|arm| self.operand(arm, UnitKind::Operand))
            }
            AstKind::LogicalExpression(logical) => self.operand(&logical.right, UnitKind::Operand),
            _ => {}
        }
    }
}

/// Marks the units of a classic script whose ranges are wanted. The output is ES5 as far as the input is.
pub fn mark_coverage(source: &str, is_wanted: &dyn Fn(&Range<u32>) -> bool) -> Result<Covered> {
    let allocator = Allocator::default();
    let (program, _) = syntax::parse(&allocator, source, Goal::Script)?;
    let mut marker = Marker { is_wanted, units: Vec::new(), insertions: Insertions::default() };
    marker.visit_program(&program);
    let comments =
        program.comments.iter().map(|comment| comment.span.start..comment.span.end).filter(is_wanted).collect();
    Ok(Covered { code: PRELUDE.to_owned() + &marker.insertions.apply(source), units: marker.units, comments })
}
