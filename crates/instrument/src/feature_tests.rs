//! Finds the tests in a script that depend on the engine alone, and makes the script note which ways they go.
//!
//! Such a test reads only globals, and variables that are set once, in code that runs once. Whether code runs once is
//! seen only when it runs, so the functions in question count their calls. The output is ES5 as far as the input is.

use std::ops::Range;

use anyhow::Result;
use oxc::allocator::Allocator;
use oxc::ast::AstKind;
use oxc::ast::ast::*;
use oxc::ast_visit::Visit;
use oxc::semantic::Scoping;
use oxc::span::{GetSpan, Span};
use serde::{Deserialize, Serialize};

use crate::insertions::Insertions;
use crate::syntax::{self, Goal};

/// `$pjSeen[n]` has the bit 1 if the test `n` was false and 2 if it was true. `$pjRuns[n]` counts calls up to 2.
const PRELUDE: &str = "Object.defineProperties(Function('return this')(), { $pjSeen: { value: [] }, $pjRuns: { value: [] }, \
    $pjTest: { value: function (n, value) { $pjSeen[n] |= value ? 2 : 1; return value; } }, \
    $pjRun: { value: function (n) { $pjRuns[n] = $pjRuns[n] ? 2 : 1; } } });\n";
const PINNING_PRELUDE: &str = "Object.defineProperties(Function('return this')(), { $pjRun: { value: function () {} }, \
    $pjTest: { value: function (n, value) { return 'WAYS'[n] === (value ? '1' : '2') ? !value : value; } } });\n";

/// What counts as one test in `if (!A && B)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Grain {
    /// `!A && B` and `!A`, each of which decides whether some code runs.
    Conditions,
    /// `A` and `B`, which other conditions may share.
    Operands,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Candidate {
    range: Range<u32>,
    /// The function that holds it, and those that declare what it reads. The script itself is no function.
    holder: Option<usize>,
    declarers: Vec<usize>,
    /// Whether it looks into an object of the script's own, which may hold state.
    reads_member: bool,
    /// What each way leads to, first the false one.
    ways: [Region; 2],
}

struct Run<'a> {
    test: &'a Candidate,
    /// What `$pjSeen` has for it.
    digit: u8,
    is_loading: bool,
}

/// Code that only one way of a test leads to.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Region {
    /// Two for each decision, and one for each function.
    branches: usize,
    has_function: bool,
    has_code: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FeatureTests {
    pub code: String,
    candidates: Vec<Candidate>,
    functions: usize,
}

impl FeatureTests {
    /// An expression for what has been noted, as a string of digits.
    pub fn digits(&self) -> String {
        let listed = |list: &str, count: usize| format!("for (i = 0; i < {count}; i++) text += {list}[i] || 0;");
        let lists = listed("$pjSeen", self.candidates.len()) + &listed("$pjRuns", self.functions);
        format!("(function () {{ var text = '', i; {lists} return text; }})()")
    }

    /// For each candidate, how it went if it is a feature test that ran.
    fn runs(&self, digits: &str) -> Vec<Option<Run<'_>>> {
        let (seen, runs) = digits.as_bytes().split_at_checked(self.candidates.len()).unwrap_or_default();
        let ran_once = |function: &usize| runs.get(*function) == Some(&b'1');
        let mut all = Vec::new();
        for (test, &digit) in self.candidates.iter().zip(seen) {
            let is_loading = test.holder.iter().all(ran_once);
            let is_fixed = test.declarers.iter().all(ran_once) && (is_loading || !test.reads_member);
            all.push((is_fixed && digit != b'0').then_some(Run { test, digit, is_loading }));
        }
        all
    }

    /// The script in which each feature test goes as it went, on whichever engine it runs.
    pub fn pinned(&self, digits: &str) -> String {
        let ways: String =
            self.runs(digits).iter().map(|run| run.as_ref().map_or('0', |run| run.digit.into())).collect();
        PINNING_PRELUDE.replace("WAYS", &ways) + &self.code[PRELUDE.len()..]
    }

    /// Where the tests are that may be feature tests, the outer ones first.
    pub fn ranges(&self) -> Vec<Range<u32>> {
        let mut ranges = Vec::from_iter(self.candidates.iter().map(|test| test.range.clone()));
        ranges.sort_by_key(|range| (range.start, std::cmp::Reverse(range.end)));
        ranges
    }

    /// Each feature test that always went one way, with that way.
    pub fn one_sided(&self, digits: &str) -> Vec<(Range<u32>, bool)> {
        let runs = self.runs(digits).into_iter().flatten().filter(|run| run.digit != b'3');
        runs.map(|run| (run.test.range.clone(), run.digit == b'2')).collect()
    }

    /// Each feature test that ran: its offset, and how many branches it kept from running, first by being true.
    pub fn read(&self, digits: &str) -> Vec<(u32, [usize; 2])> {
        let unreached = |Run { test, digit, is_loading }| {
            // While a script loads, only the functions that it leaves for later are of interest.
            let size = |way: usize| match test.ways[way] {
                region if digit & (1 << way) != 0 || !region.has_code || (is_loading && !region.has_function) => 0,
                region => region.branches + usize::from(!is_loading),
            };
            (test.range.start, [size(0), size(1)])
        };
        self.runs(digits).into_iter().flatten().map(unreached).collect()
    }
}

#[derive(Default)]
struct Marker {
    /// The spans of all functions and decisions, in the order of their starts.
    functions: Vec<Span>,
    decisions: Vec<Span>,
    /// Where the statements of each function start, if it has any.
    bodies: Vec<Option<u32>>,
    /// Each test, with the code that it leads to when false and when true.
    tests: Vec<(Span, [Span; 2])>,
    /// The parts of those tests between `!`, `&&` and `||`.
    operands: Vec<Span>,
    /// Each use of a variable: where it is, where the variable is declared, and whether this writes it.
    uses: Vec<(Span, Option<u32>, bool)>,
    /// `this` and `arguments`.
    own_uses: Vec<Span>,
    /// The variables whose members are read or that are called.
    inspected: Vec<Span>,
}

struct Walk<'s> {
    scoping: &'s Scoping,
    marker: Marker,
}

/// In `if (A && b) c`, `A` alone decides whether `b` and `c` run.
fn first_condition<'e, 'a>(test: &'e Expression<'a>) -> &'e Expression<'a> {
    match test.without_parentheses() {
        Expression::LogicalExpression(both) if both.operator == LogicalOperator::And => first_condition(&both.left),
        _ => test,
    }
}

impl Marker {
    fn function(&mut self, span: Span, body: Option<&FunctionBody<'_>>) {
        self.functions.push(span);
        self.bodies.push(body.and_then(|body| Some(body.statements.first()?.span().start)));
    }

    fn add_operands(&mut self, test: &Expression<'_>) {
        match test.without_parentheses() {
            Expression::UnaryExpression(not) if not.operator.is_not() => self.add_operands(&not.argument),
            Expression::LogicalExpression(both) => {
                [&both.left, &both.right].into_iter().for_each(|side| self.add_operands(side))
            }
            operand => self.operands.push(operand.span()),
        }
    }

    fn choice(&mut self, whole: Span, test: &Expression<'_>, when_true: Span, when_false: Option<Span>) {
        self.add_operands(test);
        let first = first_condition(test).span();
        self.decisions.push(whole);
        self.tests.push((test.span(), [when_false.unwrap_or_default(), when_true]));
        if first != test.span() {
            self.tests.push((first, [Span::default(), Span::new(first.end, when_true.end)]));
        }
    }

    fn holder(&self, offset: u32) -> Option<usize> {
        let before = &self.functions[..self.functions.partition_point(|span| span.start < offset)];
        before.iter().rposition(|span| offset < span.end)
    }

    fn region(&self, span: Span) -> Region {
        let count = |spans: &[Span]| {
            spans.partition_point(|one| one.start < span.end) - spans.partition_point(|one| one.start < span.start)
        };
        let functions = count(&self.functions);
        Region {
            branches: count(&self.decisions) * 2 + functions,
            has_function: functions > 0,
            has_code: !span.is_empty(),
        }
    }

    /// `changing` holds the variables that a function other than their own writes.
    fn candidate(&self, test: Span, ways: [Span; 2], changing: &[u32]) -> Option<Candidate> {
        let inside = |span: &Span| test.contains_inclusive(*span);
        let from = self.uses.partition_point(|(span, ..)| span.start < test.start);
        let uses = self.uses[from..].iter().take_while(|(span, ..)| inside(span));
        let variables: Vec<(Span, u32)> = uses.filter_map(|&(span, declared, _)| Some((span, declared?))).collect();
        // What a function inside the test declares is no input to it.
        let variables: Vec<_> =
            variables.into_iter().filter(|&(_, at)| !(test.start..test.end).contains(&at)).collect();
        if variables.iter().any(|(_, declared)| changing.binary_search(declared).is_ok()) {
            return None;
        }
        let own = &self.own_uses[self.own_uses.partition_point(|span| span.start < test.start)..];
        let holder = self.holder(test.start);
        let declarers = variables.iter().filter_map(|&(_, declared)| self.holder(declared));
        Some(Candidate {
            range: test.start..test.end,
            holder,
            declarers: declarers.chain(holder.filter(|_| own.first().is_some_and(inside))).collect(),
            reads_member: variables
                .iter()
                .any(|(span, _)| self.inspected.binary_search_by_key(&span.start, |one| one.start).is_ok()),
            ways: ways.map(|way| self.region(way)),
        })
    }
}

impl<'a> Visit<'a> for Walk<'_> {
    fn enter_node(&mut self, kind: AstKind<'a>) {
        let marker = &mut self.marker;
        match kind {
            AstKind::Function(function) => marker.function(function.span, function.body.as_deref()),
            AstKind::ArrowFunctionExpression(arrow) => marker.function(arrow.span, arrow.body.as_function_body()),
            AstKind::IfStatement(choice) => marker.choice(
                choice.span,
                &choice.test,
                choice.consequent.span(),
                choice.alternate.as_ref().map(GetSpan::span),
            ),
            AstKind::ConditionalExpression(choice) => {
                marker.choice(choice.span, &choice.test, choice.consequent.span(), Some(choice.alternate.span()))
            }
            AstKind::LogicalExpression(logical) => {
                marker.decisions.push(logical.span);
                let (right, none) = (logical.right.span(), Span::default());
                let ways = if logical.operator == LogicalOperator::And { [none, right] } else { [right, none] };
                marker.tests.push((logical.left.span(), ways));
                marker.add_operands(&logical.left);
            }
            AstKind::ForStatement(_)
            | AstKind::WhileStatement(_)
            | AstKind::DoWhileStatement(_)
            | AstKind::SwitchCase(_) => marker.decisions.push(kind.span()),
            AstKind::ThisExpression(this) => marker.own_uses.push(this.span),
            AstKind::StaticMemberExpression(member) => marker.inspected.push(member.object.span()),
            AstKind::ComputedMemberExpression(member) => marker.inspected.push(member.object.span()),
            AstKind::CallExpression(call) => marker.inspected.push(call.callee.span()),
            AstKind::IdentifierReference(name) if name.name == "arguments" => marker.own_uses.push(name.span),
            AstKind::IdentifierReference(name) => {
                let reference = self.scoping.get_reference(name.reference_id());
                let declared = reference.symbol_id().map(|symbol| self.scoping.symbol_span(symbol).start);
                marker.uses.push((name.span, declared, reference.is_write()));
            }
            _ => {}
        }
    }
}

pub fn mark_feature_tests(source: &str, grain: Grain) -> Result<FeatureTests> {
    let allocator = Allocator::default();
    let (program, scoping) = syntax::parse(&allocator, source, Goal::Script)?;
    let mut walk = Walk { scoping: &scoping, marker: Marker::default() };
    walk.visit_program(&program);
    let mut marker = walk.marker;
    marker.inspected.sort_by_key(|span| span.start);
    marker.uses.sort_by_key(|(span, ..)| span.start);
    let writes =
        marker.uses.iter().filter_map(|&(span, declared, is_write)| Some((span, declared.filter(|_| is_write)?)));
    let is_foreign = |(span, declared): &(Span, u32)| marker.holder(span.start) != marker.holder(*declared);
    let mut changing: Vec<u32> = writes.filter(is_foreign).map(|(_, declared)| declared).collect();
    changing.sort_unstable();

    let (mut candidates, mut insertions) = (Vec::new(), Insertions::default());
    for (function, start) in
        marker.bodies.iter().enumerate().filter_map(|(function, start)| Some((function, (*start)?)))
    {
        insertions.surround(Span::new(start, marker.functions[function].end), format!(";$pjRun({function});"), "");
    }
    let tests = match grain {
        Grain::Conditions => marker.tests.clone(),
        Grain::Operands => marker.operands.iter().map(|&operand| (operand, Default::default())).collect(),
    };
    let mut marked = rustc_hash::FxHashSet::default();
    for (test, ways) in tests.into_iter().filter(|(test, _)| marked.insert(*test)) {
        let Some(candidate) = marker.candidate(test, ways, &changing) else { continue };
        insertions.surround(test, format!(" $pjTest({}, (", candidates.len()), "))");
        candidates.push(candidate);
    }
    let code = PRELUDE.to_owned() + &insertions.apply(source);
    Ok(FeatureTests { code, candidates, functions: marker.functions.len() })
}
