//! Reads what a transpiler has written: whether it parses, what it imports, and which part is the template's.

use std::collections::BTreeSet;

use anyhow::{Result, anyhow};
use oxc::allocator::Allocator;
use oxc::ast::AstKind;
use oxc::ast::ast::{Argument, Expression, IdentifierReference, Statement};
use oxc::ast_visit::Visit;
use oxc::codegen::{Codegen, CodegenOptions, IndentChar};
use oxc::parser::Parser;
use oxc::semantic::{Scoping, SemanticBuilder};
use oxc::span::{GetSpan, SourceType};
use polyjury_instrument::syntax::{Goal, parse};
use serde::{Deserialize, Serialize};

/// The parser recurses, and a user's compiler may write anything. Untouched pages cost nothing.
const STACK: usize = 1 << 30;

/// A template, and what a transpiler makes of it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Lowering {
    /// Laid out on several lines.
    pub source: String,
    /// Without the declarations of helpers. Empty if there is none.
    pub output: String,
    /// Those that this output calls.
    pub helpers: Vec<String>,
}

/// What one statement does with the script's top-level names.
struct Uses<'a> {
    scoping: &'a Scoping,
    /// Babel moves the body of an async function `f` into `_f`.
    touches_template: bool,
    called: BTreeSet<String>,
    /// A helper may try a module of Node's when it is called. That is no import.
    open_functions: usize,
    required: BTreeSet<String>,
}

impl Uses<'_> {
    fn is_top_level(&self, name: &IdentifierReference<'_>) -> bool {
        let symbol = self.scoping.get_reference(name.reference_id()).symbol_id();
        symbol.is_some_and(|symbol| self.scoping.symbol_scope_id(symbol) == self.scoping.root_scope_id())
    }
}

impl<'a> Visit<'a> for Uses<'_> {
    fn enter_node(&mut self, node: AstKind<'a>) {
        let is_template = |name: &str| name == "f" || name == "_f";
        match node {
            AstKind::BindingIdentifier(name) if is_template(&name.name) => {
                self.touches_template |= self.scoping.symbol_scope_id(name.symbol_id()) == self.scoping.root_scope_id()
            }
            AstKind::FunctionBody(_) => self.open_functions += 1,
            AstKind::CallExpression(call) => match (&call.callee, call.arguments.first()) {
                (Expression::Identifier(name), Some(Argument::StringLiteral(module))) if name.name == "require" => {
                    self.required.extend((self.open_functions == 0).then(|| module.value.to_string()));
                }
                (Expression::Identifier(name), _) if self.is_top_level(name) && !is_template(&name.name) => {
                    self.called.insert(name.name.to_string());
                }
                _ => {}
            },
            _ => {}
        }
    }

    fn leave_node(&mut self, node: AstKind<'a>) {
        self.open_functions -= usize::from(matches!(node, AstKind::FunctionBody(_)));
    }
}

fn uses<'a>(statement: &Statement<'_>, scoping: &'a Scoping) -> Uses<'a> {
    let mut uses = Uses {
        scoping,
        touches_template: false,
        called: BTreeSet::new(),
        open_functions: 0,
        required: BTreeSet::new(),
    };
    uses.visit_statement(statement);
    uses
}

/// What can be read in a transpiler's output.
#[derive(Default)]
pub struct Reading {
    /// Our parser's first complaint. It refuses some valid code, so an engine has to agree.
    pub syntax_error: Option<String>,
    pub required: BTreeSet<String>,
    /// The statements that declare `f`, and the helpers that they call.
    pub own: Vec<String>,
    pub helpers: BTreeSet<String>,
}

pub fn read(output: &str) -> Result<Reading> {
    let work = || {
        let allocator = Allocator::default();
        let parsed = Parser::new(&allocator, output, SourceType::script()).parse();
        let checked = SemanticBuilder::new().with_check_syntax_error(true).build(&parsed.program);
        let first = parsed.diagnostics.iter().chain(checked.diagnostics.iter()).next();
        let syntax_error = first.map(|error| format!("syntax error: {}", error.message));
        let mut reading = Reading { syntax_error, ..Reading::default() };
        for statement in &parsed.program.body {
            let Uses { touches_template, called, required, .. } = uses(statement, checked.semantic.scoping());
            reading.required.extend(required);
            if touches_template {
                reading.own.push(statement.span().source_text(output).to_owned());
                reading.helpers.extend(called);
            }
        }
        // The parser has given up.
        reading.own.extend(parsed.program.body.is_empty().then(|| output.to_owned()));
        reading
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work);
        thread?.join().map_err(|_| anyhow!("the parser failed on a transpiler's output"))
    })
}

/// Whether a template's function is free of early errors. Not every nesting of rules is.
pub fn is_valid(function: &str) -> bool {
    parse(&Allocator::default(), &format!("\"use strict\"; {function}"), Goal::Script).is_ok()
}

pub fn laid_out(function: &str) -> String {
    let allocator = Allocator::default();
    let options = CodegenOptions { indent_char: IndentChar::Space, indent_width: 2, ..CodegenOptions::default() };
    parse(&allocator, function, Goal::Script)
        .map_or_else(|_| function.to_owned(), |(program, _)| Codegen::new().with_options(options).build(&program).code)
}

#[cfg(test)]
mod tests {
    use polyjury_case::syntax::{Node, Rule, Template, rules};

    use super::*;

    #[test]
    fn every_rule_is_valid_alone_or_as_the_target_of_an_assignment() {
        let assigned = |rule| Template::around(Node::of(rule).within(Rule::named("assignment-pattern")?, 0)?);
        let has_valid_use =
            |rule| [Template::alone(rule), assigned(rule)].iter().flatten().any(|one| is_valid(&one.source("f")));
        let used = rules().iter().filter(|rule| rule.is_nestable() || rule.is_whole());
        assert_eq!(Vec::from_iter(used.filter(|&rule| !has_valid_use(rule)).map(|rule| rule.name)), [""; 0]);
    }

    #[test]
    fn helpers_are_what_the_template_calls_and_not_what_they_call() {
        let reading =
            read("function _a() { _b(); } function _b() {} var _c = require('c'); function f(g) { g(_a(_c())); }")
                .unwrap();
        assert_eq!((Vec::from_iter(reading.helpers), reading.own.len()), (vec!["_a".to_owned(), "_c".to_owned()], 1));
        assert_eq!(Vec::from_iter(reading.required), ["c"]);
    }
}
