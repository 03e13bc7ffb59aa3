//! Makes a script in which any one condition, operator, literal or statement can be changed while it runs.
//!
//! Mutation testing calls this a *mutant schema*. The script is compiled once, so trying an edit costs only as much as
//! running a case. It also records which of those sites a case runs, and with which truth values.

use std::ops::Range;

use anyhow::Result;
use oxc::allocator::Allocator;
use oxc::ast::AstKind;
use oxc::ast::ast::{BinaryOperator, Expression, LogicalOperator, PropertyKey, Statement, UnaryOperator};
use oxc::ast_visit::{Visit, walk};
use oxc::span::{GetSpan, Span};
use rustc_hash::FxHashSet;

use crate::block_ends::{BlockEnd, BlockEnds};
use crate::syntax::{self, Goal};

#[derive(Clone, Debug, PartialEq)]
pub enum Switch {
    /// The condition of an `if`, a loop or `?:`. An edit is a function of its truth value.
    Test,
    /// `&&` or `||`. An edit is a function of whether the right side would be evaluated.
    Logic,
    /// An edit is another operator, as a string.
    Operator(BinaryOperator),
    /// For the four sorts of literal, an edit is a function that gives another value.
    Number(f64),
    Boolean(bool),
    Text(String),
    Pattern {
        source: String,
        flags: String,
    },
    /// Any edit leaves it out.
    Statement,
    /// The end of a block, where an edit leaves the function. It is the position of a variable to return, or a function
    /// that gives the result or throws.
    Exit {
        variables: usize,
        ends_function: bool,
    },
    /// The end of a block, where any edit adds a `break` or a `continue`.
    Jump,
}

#[derive(Clone, Debug)]
pub struct SwitchSite {
    pub range: Range<u32>,
    pub switch: Switch,
}

pub struct Switched {
    pub code: String,
    /// Hooks receive positions in this list.
    pub sites: Vec<SwitchSite>,
}

impl Switched {
    /// Defines the hooks. It runs before the code.
    pub const HOOKS: &str = include_str!("../js/switches.js");
}

struct Marker<'a> {
    is_wanted: &'a dyn Fn(u32) -> bool,
    sites: Vec<SwitchSite>,
    /// Each with the span that it takes the place of, which is mostly empty. Of two at one offset, the earlier comes first.
    texts: Vec<(Span, String)>,
    tests: FxHashSet<Span>,
    /// None if no exits and jumps are wanted.
    block_ends: Option<BlockEnds>,
}

fn has_other_forms(operator: BinaryOperator) -> bool {
    use BinaryOperator::{Addition, Division, Multiplication, ShiftRight, ShiftRightZeroFill, Subtraction};
    operator.is_equality()
        || operator.is_compare()
        || matches!(operator, Addition | Subtraction | Multiplication | Division | ShiftRight | ShiftRightZeroFill)
}

impl Marker<'_> {
    fn insert(&mut self, offset: u32, text: impl Into<String>) {
        self.texts.push((Span::empty(offset), text.into()));
    }

    fn site(&mut self, span: Span, switch: Switch) -> usize {
        self.sites.push(SwitchSite { range: span.start..span.end, switch });
        self.sites.len() - 1
    }

    /// `texts` go before the left side, in place of the operator, and after the right side.
    fn pair<'a>(&mut self, [left, right]: [&Expression<'a>; 2], [before, between, after]: [&str; 3]) {
        self.insert(left.span().start, before);
        self.visit_expression(left);
        self.texts.push((Span::new(left.span().end, right.span().start), between.to_owned()));
        self.visit_expression(right);
        self.insert(right.span().end, after);
    }

    fn end_block(&mut self, span: Span, BlockEnd { ends_function, variables, jumps }: BlockEnd) {
        let site = self.site(span, Switch::Exit { variables: variables.len(), ends_function });
        let choices = variables.iter().enumerate().map(|(position, name)| format!("$pjPicks({position}) ? {name} : "));
        self.insert(span.end, format!("; if (!$pjRuns({site})) return {}$pjGives();", String::from_iter(choices)));
        for jump in jumps {
            let site = self.site(span, Switch::Jump);
            self.insert(span.end, format!(" if (!$pjRuns({site})) {jump};"));
        }
    }

    fn operation(&mut self, expression: &Expression<'_>) {
        let between = |left: &Expression<'_>, right: &Expression<'_>| Span::new(left.span().end, right.span().start);
        let literal = match expression {
            Expression::BinaryExpression(binary) if has_other_forms(binary.operator) => {
                let site = self.site(between(&binary.left, &binary.right), Switch::Operator(binary.operator));
                let before = format!(" $pjOperate({site}, '{}', ", binary.operator.as_str());
                return self.pair([&binary.left, &binary.right], [&before, ", ", ")"]);
            }
            Expression::LogicalExpression(logical) if logical.operator != LogicalOperator::Coalesce => {
                let site = self.site(between(&logical.left, &logical.right), Switch::Logic);
                let before = format!(" $pjSame($pjGoesOn({site}, {}, ", logical.operator == LogicalOperator::And);
                return self.pair([&logical.left, &logical.right], [&before, ") ? ", " : $pjLeft())"]);
            }
            Expression::NumericLiteral(number) => Switch::Number(number.value),
            Expression::UnaryExpression(unary)
                if let (UnaryOperator::UnaryNegation, Expression::NumericLiteral(number)) =
                    (unary.operator, &unary.argument) =>
            {
                Switch::Number(-number.value)
            }
            Expression::BooleanLiteral(boolean) => Switch::Boolean(boolean.value),
            Expression::StringLiteral(text) => Switch::Text(text.value.to_string()),
            Expression::RegExpLiteral(pattern) => Switch::Pattern {
                source: pattern.regex.pattern.text.to_string(),
                flags: pattern.regex.flags.to_string(),
            },
            _ => return walk::walk_expression(self, expression),
        };
        let (span, site) = (expression.span(), self.site(expression.span(), literal));
        self.insert(span.start, format!(" $pjLiteral({site}, "));
        self.insert(span.end, ")");
    }
}

impl<'a> Visit<'a> for Marker<'_> {
    fn enter_node(&mut self, node: AstKind<'a>) {
        let test = match node {
            AstKind::IfStatement(choice) => Some(&choice.test),
            AstKind::ConditionalExpression(choice) => Some(&choice.test),
            AstKind::WhileStatement(repeat) => Some(&repeat.test),
            AstKind::DoWhileStatement(repeat) => Some(&repeat.test),
            AstKind::ForStatement(repeat) => repeat.test.as_ref(),
            _ => None,
        };
        self.tests.extend(test.map(GetSpan::span));
        self.block_ends.iter_mut().for_each(|ends| ends.enter(node));
    }

    fn leave_node(&mut self, node: AstKind<'a>) {
        self.block_ends.iter_mut().for_each(|ends| ends.leave(node));
    }

    fn visit_expression(&mut self, expression: &Expression<'a>) {
        let span = expression.span();
        if !(self.is_wanted)(span.start) {
            return walk::walk_expression(self, expression);
        }
        if !self.tests.remove(&span) {
            return self.operation(expression);
        }
        let site = self.site(span, Switch::Test);
        self.insert(span.start, format!(" $pjTest({site}, ("));
        self.operation(expression);
        self.insert(span.end, "))");
    }

    fn visit_property_key(&mut self, key: &PropertyKey<'a>) {
        // A key in quotes is no expression.
        if !matches!(key, PropertyKey::StringLiteral(_) | PropertyKey::NumericLiteral(_)) {
            walk::walk_property_key(self, key);
        }
    }

    fn visit_statement(&mut self, statement: &Statement<'a>) {
        use Statement::{
            BreakStatement, ContinueStatement, EmptyStatement, ExpressionStatement, ReturnStatement, ThrowStatement,
        };
        let is_simple = matches!(
            statement,
            ExpressionStatement(_)
                | ReturnStatement(_)
                | ThrowStatement(_)
                | BreakStatement(_)
                | ContinueStatement(_)
                | EmptyStatement(_)
        );
        let span = statement.span();
        if !is_simple || !(self.is_wanted)(span.start) {
            return walk::walk_statement(self, statement);
        }
        let site = self.site(span, Switch::Statement);
        // The statement before may have left its semicolon out, and a brace on a new line cannot continue it.
        self.insert(span.start, format!("{{ if ($pjRuns({site})) "));
        walk::walk_statement(self, statement);
        if let Some(end) = self.block_ends.as_ref().and_then(|ends| ends.at(statement)) {
            self.end_block(span, end);
        }
        self.insert(span.end, " }");
    }
}

/// Puts switches into a classic script, at the offsets that are wanted. Exits and jumps make it slower to load.
pub fn add_switches(source: &str, is_wanted: &dyn Fn(u32) -> bool, has_exits: bool) -> Result<Switched> {
    let allocator = Allocator::default();
    let (program, _) = syntax::parse(&allocator, source, Goal::Script)?;
    let (tests, block_ends) = (FxHashSet::default(), has_exits.then(BlockEnds::default));
    let mut marker = Marker { is_wanted, sites: Vec::new(), texts: Vec::new(), tests, block_ends };
    marker.visit_program(&program);
    marker.texts.sort_by_key(|(span, _)| span.start);
    let (mut code, mut copied) = (String::new(), 0);
    for (span, text) in &marker.texts {
        code.extend([&source[copied..span.start as usize], text]);
        copied = span.end as usize;
    }
    Ok(Switched { code: code + &source[copied..], sites: marker.sites })
}
