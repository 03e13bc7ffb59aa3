//! Finds the properties that a script's text defines, for a script that cannot be run to see.

use anyhow::Result;
use oxc::allocator::Allocator;
use oxc::ast::AstKind;
use oxc::ast::ast::{Argument, Expression};
use oxc::ast_visit::Visit;
use oxc::span::{GetSpan, Span};

use crate::syntax::{self, Goal};

/// `Math.trunc = f` and `define(Math, "trunc", f)` both define `trunc` on `Math`. `{ trunc: f }` has no holder.
pub struct Definition {
    pub offset: u32,
    /// The text of the expression for the object that gets the property.
    pub holder: Option<String>,
    pub name: String,
}

struct Finder<'s> {
    source: &'s str,
    found: Vec<Definition>,
}

impl Finder<'_> {
    fn add(&mut self, span: Span, holder: Option<Span>, name: &str) {
        let holder = holder.map(|holder| holder.source_text(self.source).to_owned());
        self.found.push(Definition { offset: span.start, holder, name: name.to_owned() });
    }
}

impl<'a> Visit<'a> for Finder<'_> {
    fn enter_node(&mut self, node: AstKind<'a>) {
        match node {
            AstKind::AssignmentExpression(assignment) => {
                if let Some(member) = assignment.left.as_member_expression()
                    && let Some(name) = member.static_property_name()
                {
                    self.add(assignment.span, Some(member.object().span()), name.as_ref());
                }
            }
            AstKind::CallExpression(call) => match call.arguments.as_slice() {
                [holder, Argument::StringLiteral(name), _, ..] => self.add(call.span, Some(holder.span()), &name.value),
                [Argument::StringLiteral(name), _, ..] => self.add(call.span, None, &name.value),
                _ => {}
            },
            AstKind::ObjectProperty(property) if !matches!(property.value, Expression::BooleanLiteral(_)) => {
                property.key.static_name().into_iter().for_each(|name| self.add(property.span, None, &name))
            }
            _ => {}
        }
    }
}

pub fn definitions(source: &str) -> Result<Vec<Definition>> {
    let allocator = Allocator::default();
    let (program, _) = syntax::parse(&allocator, source, Goal::Script)?;
    let mut finder = Finder { source, found: Vec::new() };
    finder.visit_program(&program);
    Ok(finder.found)
}
