//! Makes the interpreter's code tell which ways it goes.
//!
//! Each function gets a variable for its *context*: 0 unless the built-in led to it, and else a number for the last
//! few call sites. An abstract operation gets its context as `this`, and a closure keeps that of its maker, so
//! generators and promise jobs need no stack. Assertions, and the unwrapping of completions, are left as they are.

use anyhow::{Result, ensure};
use oxc::allocator::Allocator;
use oxc::ast::ast::*;
use oxc::ast_visit::{Visit, walk};
use oxc::semantic::{ScopeFlags, Scoping, SymbolId};
use oxc::span::{GetSpan, Span};
use polyjury_instrument::syntax::{self, Goal};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::map::{Map, Operation, Point, PointKind};
use crate::trail::{Method, OWN_SITE, SITE_BITS, WAY_BITS, WAYS_PER_POINT};

/// A condition that mentions one of these is about the interpreter's debugger or its host, and is no step.
const HOST_WORDS: [&str; 3] = ["debugger", "breakpoints", "hostDefinedOptions"];
const LONGEST_TEXT: usize = 90;
/// More would not fit in that.
const MOST_NESTED_TEMPORARIES: usize = 4;

struct Marker<'s> {
    source: &'s str,
    scoping: &'s Scoping,
    /// The functions that are steps of the specification, as opposed to the interpreter's own helpers.
    specified: FxHashSet<SymbolId>,
    map: Map,
    /// The operations that the walk is in, the innermost last.
    open: Vec<usize>,
    /// What each variable was last given.
    initializers: FxHashMap<String, Span>,
    /// The starts of the conditions whose failure leads to an assertion.
    last_cases: FxHashSet<u32>,
    /// Insertions at one offset are made in the order of the walk, which makes them nest.
    insertions: Vec<(u32, String)>,
}

/// The address in a comment that ends right before the offset.
fn clause_before(source: &str, offset: u32) -> Option<&str> {
    let (_, comment) = source[..offset as usize].trim_end().strip_suffix("*/")?.rsplit_once("/*")?;
    comment.split_whitespace().find(|word| word.starts_with("https://tc39.es/"))
}

/// The specification's own errors are returned. Only a failed assertion is thrown.
fn is_failed_assertion(statement: &Statement<'_>) -> bool {
    match statement {
        Statement::BlockStatement(block) => block.body.first().is_some_and(is_failed_assertion),
        _ => matches!(statement, Statement::ThrowStatement(_)),
    }
}

fn is_about_host(code: &str) -> bool {
    HOST_WORDS.iter().any(|word| code.contains(word))
}

struct Specified<'s> {
    source: &'s str,
    symbols: FxHashSet<SymbolId>,
}

impl<'a> Visit<'a> for Specified<'_> {
    fn visit_function(&mut self, function: &Function<'a>, flags: ScopeFlags) {
        let text = function.span.source_text(self.source);
        let is_step = clause_before(self.source, function.span.start).is_some()
            || ["/* ReturnIfAbrupt */", " Throw."].iter().any(|sign| text.contains(sign));
        self.symbols.extend(function.id.as_ref().filter(|_| is_step).map(BindingIdentifier::symbol_id));
        walk::walk_function(self, function, flags);
    }
}

impl Marker<'_> {
    fn text(&self, span: Span) -> &str {
        span.source_text(self.source)
    }

    fn context(&self) -> String {
        if self.open.is_empty() { "0".to_owned() } else { format!("$c{}", self.open.len()) }
    }

    fn insert(&mut self, offset: u32, text: impl Into<String>) {
        self.insertions.push((offset, text.into()));
    }

    /// The interpreter's compiler moves each `? X` out of its expression into a variable such as `_temp56`. This puts it back.
    fn without_temporaries(&self, span: Span, depth: usize) -> String {
        let is_in_name = |letter: char| letter.is_alphanumeric() || "_$".contains(letter);
        let restore = |piece: &str| {
            let name = piece.trim_end_matches(|letter| !is_in_name(letter));
            match self.initializers.get(name).filter(|_| name.starts_with('_') && depth > 0) {
                Some(&value) => self.without_temporaries(value, depth - 1) + &piece[name.len()..],
                None => piece.to_owned(),
            }
        };
        self.text(span).split_inclusive(|letter| !is_in_name(letter)).map(restore).collect()
    }

    /// Code on one line, for people.
    fn short_text(&self, span: Span) -> String {
        let code = self.without_temporaries(span, MOST_NESTED_TEMPORARIES);
        let words: Vec<&str> = code.split_whitespace().filter(|word| *word != "yield*").collect();
        let mut text = words.join(" ").replace("exports.surroundingAgent", "agent").replace("$1", "");
        if let Some((end, _)) = text.char_indices().nth(LONGEST_TEXT) {
            text.replace_range(end.., "...");
        }
        text
    }

    fn site(&mut self, call: &CallExpression<'_>) -> usize {
        self.map.calls.push(self.short_text(call.span));
        self.map.calls.len() - 1
    }

    /// Returns the number of the point's first way.
    fn point(&mut self, kind: PointKind, text: Span) -> u32 {
        let (number, text) = (self.map.points.len(), self.short_text(text));
        let operation = self.open.last().copied().unwrap_or_default();
        self.map.points.push(Point { operation, kind, text });
        self.map.operations[operation].points.push(number);
        number as u32 * WAYS_PER_POINT
    }

    fn operation(&mut self, name: Option<&str>, span: Span, body: &FunctionBody<'_>, receiver: &str) {
        let outer = self.open.last().map(|&outer| &self.map.operations[outer]);
        let clause = clause_before(self.source, span.start).map(str::to_owned);
        let operation = Operation {
            // The bundler has numbered the names that clash, as in `Set$1`.
            name: name
                .and_then(|name| name.split('$').next())
                .or(outer.map(|outer| &outer.name[..]))
                .unwrap_or_default()
                .to_owned(),
            clause: clause.or_else(|| outer?.clause.clone()),
            points: Vec::new(),
        };
        let outer_context = self.context();
        self.open.push(self.map.operations.len());
        self.map.operations.push(operation);
        let start = self.point(PointKind::Start, Span::default());
        let offset = body.directives.last().map_or(body.span.start + 1, |directive| directive.span.end);
        self.insert(offset, format!("const {} = $enter({start}, {receiver}, {outer_context});", self.context()));
        self.visit_statements(&body.statements);
        self.open.pop();
    }

    /// Marks each operand of `&&` and `||` as a decision of its own.
    fn condition(&mut self, test: &Expression<'_>, kind: PointKind) {
        match test.without_parentheses() {
            Expression::LogicalExpression(both) if both.operator != LogicalOperator::Coalesce => {
                let is_or = both.operator == LogicalOperator::Or;
                self.condition(&both.left, if is_or { PointKind::Condition } else { kind });
                self.condition(&both.right, kind);
            }
            Expression::BooleanLiteral(_) => {}
            test if is_about_host(self.text(test.span())) => {}
            test => {
                let way = self.point(kind, test.span());
                self.insert(test.span().start, format!("$way({}, {way}, (", self.context()));
                self.visit_expression(test);
                self.insert(test.span().end, "))");
            }
        }
    }

    /// The expansion of `?` and of `!` tests whether a variable holds a completion, and then whether that is abrupt.
    fn unwrapping(&mut self, statement: &IfStatement<'_>, variable: &str) {
        let text = self.text(statement.consequent.span());
        let call = self.initializers.get(variable).copied().unwrap_or(statement.test.span());
        if text.contains("AbruptCompletion) return") && !is_about_host(self.text(call)) {
            let way = self.point(PointKind::Check, call);
            let check = format!("$way({}, {way}, {variable} instanceof AbruptCompletion), ", self.context());
            self.insert(statement.test.span().start, check);
        }
    }

    fn note_last_case(&mut self, mut statement: &IfStatement<'_>) {
        while let Some(Statement::IfStatement(next)) = &statement.alternate {
            statement = next;
        }
        if statement.alternate.is_none() {
            self.last_cases.insert(statement.span.start);
        }
    }

    fn internal_method(&mut self, call: &CallExpression<'_>, member: &StaticMemberExpression<'_>) {
        let opening = format!("$access({}, {}, '{}', ", self.context(), self.site(call), member.property.name);
        self.insert(member.object.span().start, opening);
        self.visit_expression(&member.object);
        self.insert(member.object.span().end, ", [");
        // The method's name and its parenthesis become a comment, and the arguments a list.
        self.insert(member.object.span().end, "/*");
        let parenthesis = member.span.end + self.source[member.span.end as usize..].find('(').unwrap_or(0) as u32;
        self.insert(parenthesis + 1, "*/");
        self.visit_arguments(&call.arguments);
        self.insert(call.span.end - 1, "]");
    }
}

impl<'a> Visit<'a> for Marker<'_> {
    fn visit_function(&mut self, function: &Function<'a>, _: ScopeFlags) {
        if let Some(body) = &function.body {
            self.operation(function.id.as_ref().map(|id| id.name.as_str()), function.span, body, "this");
        }
    }

    fn visit_arrow_function_expression(&mut self, arrow: &ArrowFunctionExpression<'a>) {
        match arrow.body.as_function_body() {
            Some(body) => self.operation(None, arrow.span, body, "0"),
            None => walk::walk_arrow_function_expression(self, arrow),
        }
    }

    /// Of the interpreter's classes, only the internal methods of objects are steps.
    fn visit_class(&mut self, class: &Class<'a>) {
        for element in &class.body.body {
            if let ClassElement::MethodDefinition(method) = element
                && method.key.static_name().is_some_and(|name| Method::is_named(&name))
            {
                self.visit_function(&method.value, ScopeFlags::empty());
            }
        }
    }

    fn visit_statements(&mut self, statements: &oxc::allocator::Vec<'a, Statement<'a>>) {
        for (position, statement) in statements.iter().enumerate() {
            if let Statement::IfStatement(choice) = statement
                && statements.get(position + 1).is_some_and(is_failed_assertion)
            {
                self.note_last_case(choice);
            }
            self.visit_statement(statement);
        }
    }

    fn visit_throw_statement(&mut self, _: &ThrowStatement<'a>) {}

    fn visit_variable_declarator(&mut self, declarator: &VariableDeclarator<'a>) {
        if let Some((name, value)) = declarator.id.get_identifier_name().zip(declarator.init.as_ref()) {
            self.initializers.insert(name.to_string(), value.span());
        }
        walk::walk_variable_declarator(self, declarator);
    }

    fn visit_assignment_expression(&mut self, assignment: &AssignmentExpression<'a>) {
        // Unwrapping a completion gives a variable its own value.
        if let AssignmentTarget::AssignmentTargetIdentifier(variable) = &assignment.left
            && !self.text(assignment.right.span()).contains(variable.name.as_str())
        {
            self.initializers.insert(variable.name.to_string(), assignment.right.span());
        }
        walk::walk_assignment_expression(self, assignment);
    }

    fn visit_if_statement(&mut self, choice: &IfStatement<'a>) {
        let test = choice.test.span().source_text(self.source);
        let variable = test.strip_suffix(" instanceof Completion").filter(|name| !name.contains(' '));
        if let (Some(variable), None) = (variable, &choice.alternate) {
            return self.unwrapping(choice, variable);
        }
        let only_runs_generator = test.contains("'next' in ");
        if !is_failed_assertion(&choice.consequent) && !only_runs_generator && !is_about_host(test) {
            let is_last =
                self.last_cases.contains(&choice.span.start) || choice.alternate.iter().any(is_failed_assertion);
            self.condition(&choice.test, if is_last { PointKind::Case } else { PointKind::Condition });
            self.visit_statement(&choice.consequent);
        }
        choice.alternate.iter().for_each(|alternate| self.visit_statement(alternate));
    }

    fn visit_conditional_expression(&mut self, choice: &ConditionalExpression<'a>) {
        self.condition(&choice.test, PointKind::Condition);
        self.visit_expression(&choice.consequent);
        self.visit_expression(&choice.alternate);
    }

    fn visit_while_statement(&mut self, repeat: &WhileStatement<'a>) {
        self.condition(&repeat.test, PointKind::Condition);
        self.visit_statement(&repeat.body);
    }

    fn visit_do_while_statement(&mut self, repeat: &DoWhileStatement<'a>) {
        self.visit_statement(&repeat.body);
        self.condition(&repeat.test, PointKind::Condition);
    }

    fn visit_for_statement(&mut self, repeat: &ForStatement<'a>) {
        repeat.init.iter().for_each(|start| self.visit_for_statement_init(start));
        repeat.test.iter().for_each(|test| self.condition(test, PointKind::Condition));
        self.visit_statement(&repeat.body);
    }

    fn visit_switch_case(&mut self, case: &SwitchCase<'a>) {
        if let Some(first) = case.consequent.first().filter(|first| !is_failed_assertion(first)) {
            let label =
                Span::new(case.span.start, case.test.as_ref().map_or(case.span.start + 7, |test| test.span().end));
            let way = self.point(PointKind::Case, label);
            self.insert(first.span().start, format!("$pass({}, {way});", self.context()));
            self.visit_statements(&case.consequent);
        }
    }

    fn visit_binary_expression(&mut self, binary: &BinaryExpression<'a>) {
        if !binary.operator.is_compare() && !binary.operator.is_equality() {
            return walk::walk_binary_expression(self, binary);
        }
        // Where equality is the test itself, its way tells of it.
        let way = if binary.operator.is_compare() { self.point(PointKind::Comparison, binary.span) } else { 0 };
        self.insert(binary.left.span().start, " $left(");
        self.visit_expression(&binary.left);
        self.insert(binary.left.span().end, ")");
        self.insert(binary.right.span().start, format!("$right({}, {way}, ", self.context()));
        self.visit_expression(&binary.right);
        self.insert(binary.right.span().end, ")");
    }

    fn visit_call_expression(&mut self, call: &CallExpression<'a>) {
        match &call.callee {
            Expression::Identifier(name) => {
                let symbol = self.scoping.get_reference(name.reference_id()).symbol_id();
                if symbol.is_some_and(|symbol| self.specified.contains(&symbol)) && !call.optional {
                    let site = self.site(call);
                    self.insert(name.span.end, ".call");
                    self.insert(name.span.end + 1, format!("$at({}, {site}), ", self.context()));
                }
            }
            Expression::StaticMemberExpression(member) if self.text(member.object.span()) == "Throw" => {
                let way = self.point(PointKind::Throw, member.property.span);
                self.insert(call.span.start, format!("($pass({}, {way}), ", self.context()));
                return self.insert(call.span.end, ")");
            }
            Expression::StaticMemberExpression(member)
                if Method::is_named(&member.property.name) && !member.optional && !call.optional =>
            {
                return self.internal_method(call, member);
            }
            _ => {}
        }
        walk::walk_call_expression(self, call);
    }
}

/// The marked code, which calls the hooks of `js/host.js`, and its map.
pub fn mark(source: &str) -> Result<(String, Map)> {
    let allocator = Allocator::default();
    let (program, scoping) = syntax::parse(&allocator, source, Goal::CommonJs)?;
    let mut specified = Specified { source, symbols: FxHashSet::default() };
    specified.visit_program(&program);
    let outside = Operation { name: String::new(), clause: None, points: Vec::new() };
    let mut marker = Marker {
        source,
        scoping: &scoping,
        specified: specified.symbols,
        map: Map { operations: vec![outside], points: Vec::new(), calls: vec![String::new(); OWN_SITE as usize + 1] },
        open: Vec::new(),
        initializers: FxHashMap::default(),
        last_cases: FxHashSet::default(),
        insertions: Vec::new(),
    };
    marker.visit_program(&program);
    let ways = marker.map.points.len() as u32 * WAYS_PER_POINT;
    ensure!(
        ways < 1 << WAY_BITS && marker.map.calls.len() < 1 << SITE_BITS,
        "it has more steps than a mark can number"
    );
    marker.insertions.sort_by_key(|(offset, _)| *offset);
    let (mut code, mut copied) = (String::new(), 0);
    for (offset, text) in &marker.insertions {
        code += &source[copied..*offset as usize];
        code += text;
        copied = *offset as usize;
    }
    Ok((code + &source[copied..], marker.map))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The branches of a function with this body.
    #[track_caller]
    fn check(body: &str, expected: &[&str]) {
        let (code, map) = mark(&format!("function* f(a, b) {{ {body} }}")).unwrap();
        syntax::parse(&Allocator::default(), &code, Goal::CommonJs).unwrap();
        let ways = |point: &Point| Vec::from_iter(point.kind.ways().iter().map(|way| format!("{} {way}", point.text)));
        assert_eq!(Vec::from_iter(map.points.iter().flat_map(ways)), expected);
    }

    #[test]
    fn each_operand_of_a_condition_goes_both_ways() {
        check(
            "while (true) if (a < 1 || (b.Get(a, b))) return;",
            &["a < 1 false", "a < 1 true", "b.Get(a, b) false", "b.Get(a, b) true"],
        );
    }

    #[test]
    fn a_question_mark_is_one_decision() {
        let unwrapping = "if (c instanceof Completion) { if (c instanceof AbruptCompletion) return c; c = c.Value; }";
        check(&format!("let c = yield* Get(a, b); {unwrapping}"), &["Get(a, b) false", "Get(a, b) true"]);
    }

    #[test]
    fn a_step_is_worded_without_the_compilers_variables() {
        let unwrapping = "if (_temp5 instanceof Completion) _temp5 = _temp5.Value;";
        check(
            &format!("let _temp5 = yield* ToString(b); {unwrapping} if (Has(a, _temp5)) return;"),
            &["Has(a, ToString(b)) false", "Has(a, ToString(b)) true"],
        );
    }

    #[test]
    fn assertions_are_left_out() {
        check("if (!(a > 0)) throw new Assert.Error('a > 0');", &[]);
        check("if (a instanceof Completion) { if (a instanceof AbruptCompletion) throw new Assert.Error(); }", &[]);
        check(
            "if (a) return 1; else if (b) return 2; throw OutOfRange.exhaustive(a);",
            &["a false", "a true", "b true"],
        );
        check("switch (a) { case 1: return 1; default: throw OutOfRange.exhaustive(a); }", &["case 1 true"]);
    }
}
