//! Finds the statements that end a block, while a syntax tree is walked. Only there can a `return`, `throw`, `break` or
//! `continue` have been forgotten.

use oxc::ast::AstKind;
use oxc::ast::ast::Statement;
use oxc::span::{GetSpan, Span};
use rustc_hash::FxHashMap;

/// A function mostly returns a variable that it has declared lately, or a parameter of a short one.
const MOST_VARIABLES: usize = 8;

#[derive(Default)]
struct Function {
    /// A class's static block has variables of its own, but cannot return.
    is_static_block: bool,
    variables: Vec<String>,
    open_loops: usize,
    open_switches: usize,
}

pub struct BlockEnd {
    /// Whether the function ends here too, and so returns `undefined`.
    pub ends_function: bool,
    /// Those that the function has declared so far, the latest first.
    pub variables: Vec<String>,
    /// `break` and `continue`, where they are allowed.
    pub jumps: &'static [&'static str],
}

#[derive(Default)]
pub struct BlockEnds {
    /// Each statement that ends a block, and whether it ends its function.
    ends: FxHashMap<Span, bool>,
    functions: Vec<Function>,
}

fn loop_body<'a>(node: AstKind<'a>) -> Option<&'a Statement<'a>> {
    match node {
        AstKind::WhileStatement(repeat) => Some(&repeat.body),
        AstKind::DoWhileStatement(repeat) => Some(&repeat.body),
        AstKind::ForStatement(repeat) => Some(&repeat.body),
        AstKind::ForInStatement(repeat) => Some(&repeat.body),
        AstKind::ForOfStatement(repeat) => Some(&repeat.body),
        _ => None,
    }
}

fn has_own_variables(node: AstKind<'_>) -> bool {
    matches!(node, AstKind::Function(_) | AstKind::ArrowFunctionExpression(_) | AstKind::StaticBlock(_))
}

impl BlockEnds {
    pub fn enter(&mut self, node: AstKind<'_>) {
        let ends_function = self.ends.get(&node.span()) == Some(&true);
        let (last, ends_function) = match node {
            AstKind::FunctionBody(body) => (vec![body.statements.last()], true),
            AstKind::BlockStatement(block) => (vec![block.body.last()], ends_function),
            AstKind::IfStatement(choice) => (vec![Some(&choice.consequent), choice.alternate.as_ref()], ends_function),
            AstKind::SwitchCase(case) => (vec![case.consequent.last()], false),
            _ => (vec![loop_body(node)], false),
        };
        self.ends.extend(last.into_iter().flatten().map(|statement| (statement.span(), ends_function)));
        if has_own_variables(node) {
            self.functions
                .push(Function { is_static_block: matches!(node, AstKind::StaticBlock(_)), ..Function::default() });
        }
        let Some(function) = self.functions.last_mut() else { return };
        function.open_loops += usize::from(loop_body(node).is_some());
        match node {
            AstKind::SwitchStatement(_) => function.open_switches += 1,
            AstKind::BindingIdentifier(variable) => function.variables.push(variable.name.to_string()),
            _ => {}
        }
    }

    pub fn leave(&mut self, node: AstKind<'_>) {
        if has_own_variables(node) {
            self.functions.pop();
        } else if let Some(function) = self.functions.last_mut() {
            function.open_loops -= usize::from(loop_body(node).is_some());
            function.open_switches -= usize::from(matches!(node, AstKind::SwitchStatement(_)));
        }
    }

    /// What could follow the statement, if it ends a block of a function and is no jump itself.
    pub fn at(&self, statement: &Statement<'_>) -> Option<BlockEnd> {
        let goes_on = matches!(statement, Statement::ExpressionStatement(_) | Statement::EmptyStatement(_));
        let function = self.functions.last().filter(|function| goes_on && !function.is_static_block)?;
        Some(BlockEnd {
            ends_function: *self.ends.get(&statement.span())?,
            variables: function.variables.iter().rev().take(MOST_VARIABLES).cloned().collect(),
            jumps: match (function.open_loops, function.open_switches) {
                (1.., _) => &["break", "continue"],
                (0, 1..) => &["break"],
                (0, 0) => &[],
            },
        })
    }
}
