//! Turns a case and its expected outcome into statements and assertions.
//!
//! A check asserts one thing: the place where the outcomes differ. A [`super::Dialect`] gives it its final form.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::describe::{Describer, follow};
use super::line::{Assertion, Line, Wait};
use super::literal::{self, owner_expression};
use super::program::{Place, Program, Written};
use super::reproducer::Needs;
use super::writer::{Fidelity, Logging, Writer};
use crate::{
    Access, Builtin, Case, Change, Completion, Difference, Expectation, Key, Leak, Number, Observation, Root, Seen,
    Snapshot, Symbol, Text, Value,
};

/// A log that no patch of `Array.prototype` or `Object.prototype` reaches.
const SAFE_LOG: &str = "Object.setPrototypeOf([], { __proto__: null, push: [].push, join: [].join })";

/// What the harness records for a regular expression's source that matches this pattern, since engines escape it
/// as they like.
const ESCAPED_SOURCE: &str = "<escaped>";
const HAS_ESCAPE: &str = r"/[\/\\\n]/";

/// Reads a regular expression as the harness does, past any properties of its own.
const SOURCE_AND_FLAGS: &str = "(function (regexp) { \
    function read(name) { var found = Object.getOwnPropertyDescriptor(RegExp.prototype, name); \
    return found && found.get ? found.get.call(regexp) : regexp[name]; } \
    var names = ['hasIndices', 'global', 'ignoreCase', 'multiline', 'dotAll', 'unicode', 'unicodeSets', 'sticky']; \
    return [read('source'), names.map(function (name, at) { return read(name) ? 'dgimsuvy'[at] : ''; }).join('')]; })";

/// Reads a DataView as the harness does, whatever its prototype is.
const BYTES_OF_VIEW: &str = "(function (view) { \
    function read(name) { return Object.getOwnPropertyDescriptor(DataView.prototype, name).get.call(view); } \
    return new Uint8Array(read('buffer'), read('byteOffset'), read('byteLength')); })";

/// The hash that the harness takes of a long string.
const HASH: &str = "(function (text) { var hash = 0, stride = text.length > 4096 ? text.length >> 10 | 1 : 1; \
    for (var i = 0; i < text.length; i += i < 256 || i > text.length - 512 ? 1 : stride) \
    hash = (hash * 31 + text.charCodeAt(i)) % 1000000007; return hash; })";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Check {
    pub lines: Vec<Line>,
    /// For a promise: how long to wait, and the lines that run then. They can read `state` and `value`.
    pub later: Option<(Wait, Vec<Line>)>,
    /// Whether its lines use `await`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub pauses: bool,
    pub needs_strict: bool,
    /// On a correct engine, a promise that the check cannot reach ends up rejected without a handler.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub leaves_rejection: bool,
    /// It waits with a polyfill's `Promise`, whose rejections no host reports.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub hides_rejection: bool,
    #[serde(default, skip_serializing_if = "crate::value::is_default")]
    pub needs: Needs,
}

impl Check {
    fn new(case: &Case, lines: Vec<Line>, needs_strict: bool) -> Check {
        Check { lines, needs_strict, needs: Needs::of_case(case), pauses: case.pauses(), ..Check::default() }
    }

    /// Whether its script ends with a promise.
    pub fn is_async(&self) -> bool {
        self.pauses || self.later.is_some()
    }

    /// Only runs the steps, for an implementation that crashes or hangs on them.
    pub fn survives(builtin: &Builtin, case: &Case, fidelity: Fidelity) -> Check {
        let program = Writer::new(builtin, case, fidelity).program(&|_| false);
        let steps = program.steps.iter().filter(|step| step.place == Place::Statement);
        let attempts = program.patched(steps.map(Written::attempt).collect());
        let lines = program.setup.into_iter().chain(attempts).map(Line::Statement).collect();
        Check::new(case, lines, program.needs_strict)
    }

    /// Asserts that the approximated result of the step at a position is close enough.
    pub fn within(
        builtin: &Builtin,
        case: &Case,
        (position, allowed): (usize, &RangeInclusive<f64>),
        fidelity: Fidelity,
    ) -> Check {
        let [lowest, highest] = [allowed.start(), allowed.end()].map(|&end| Number(end).to_string());
        Check::about_result(builtin, case, position, fidelity, |actual| Assertion::Between { actual, lowest, highest })
    }

    /// Asserts only a condition, where the host chooses the focus's result. `test` writes it for the result's name.
    pub fn satisfying(builtin: &Builtin, case: &Case, test: impl FnOnce(&str) -> String, fidelity: Fidelity) -> Check {
        let assertion =
            |result: String| Assertion::Same { actual: format!("({})", test(&result)), expected: "true".to_owned() };
        Check::about_result(builtin, case, case.focus, fidelity, assertion)
    }

    /// One that asserts nothing only has to come to its end.
    pub fn asserts(&self) -> bool {
        self.lines.iter().any(|line| matches!(line, Line::Assert(_)))
    }

    /// Whether it asserts the order of events.
    pub fn traces(&self) -> bool {
        let all = self.lines.iter().chain(self.later.iter().flat_map(|(_, lines)| lines));
        all.into_iter().any(|line| matches!(line, Line::Assert(Assertion::Log { .. })))
    }

    /// Asserts only that the focus does not give the primitive that it gave, where several results are right.
    pub fn refusing(builtin: &Builtin, case: &Case, actual: &Observation, fidelity: Fidelity) -> Option<Check> {
        let Completion::Return(Seen::Primitive(value)) = actual.completions.get(case.focus)? else { return None };
        let unexpected = literal::primitive(value)?;
        let assertion = |actual| Assertion::NotSame { actual, unexpected };
        Some(Check::about_result(builtin, case, case.focus, fidelity, assertion))
    }

    /// Runs the steps up to a position, and makes an assertion from the name of that step's result.
    fn about_result(
        builtin: &Builtin,
        case: &Case,
        position: usize,
        fidelity: Fidelity,
        assertion: impl FnOnce(String) -> Assertion,
    ) -> Check {
        let mut writer = Writer::new(builtin, case, fidelity);
        let assertion = Line::Assert(assertion(writer.result(position)));
        let program = writer.program(&|_| false);
        let steps = program.steps[..=position].iter().enumerate().filter(|(_, step)| step.place == Place::Statement);
        let steps = steps.map(|(at, step)| if at < position { step.attempt() } else { step.statement() });
        let statements = program.setup.iter().cloned().chain(program.patched(steps.collect()));
        let lines = statements.map(Line::Statement).chain([assertion]).collect();
        Check::new(case, lines, program.needs_strict)
    }

    /// Asserts the order of events, for an implementation that uses the inputs far more often than it should.
    pub fn tracing(builtin: &Builtin, case: &Case, expected: &Observation, fidelity: Fidelity) -> Check {
        let nothing = Expectation::Event(None);
        let order = Difference { root: Root::Order(0), path: Vec::new(), expected: nothing.clone(), actual: nothing };
        Check::of(builtin, case, expected, &[order], fidelity)
    }

    /// Asserts the expected side of the first difference. `None` if the observations are equal.
    pub fn against(
        builtin: &Builtin,
        case: &Case,
        expected: &Observation,
        actual: &Observation,
        fidelity: Fidelity,
    ) -> Option<Check> {
        let difference = Difference::between(expected, actual)?;
        if case.is_shape() {
            return Some(super::shape::check(builtin, case, expected, actual));
        }
        Some(Check::of(builtin, case, expected, &[difference], fidelity))
    }

    /// Asserts an outcome on its own: how the last step ends, and what it leaves in the receiver.
    pub fn expecting(builtin: &Builtin, case: &Case, expected: &Observation, fidelity: Fidelity) -> Option<Check> {
        let aspects = Difference::aspects_of(expected);
        (!aspects.is_empty() && !case.is_shape()).then(|| Check::of(builtin, case, expected, &aspects, fidelity))
    }

    /// Asserts the expected side of each difference. Those of one completion come first.
    fn of(
        builtin: &Builtin,
        case: &Case,
        expected: &Observation,
        differences: &[Difference],
        fidelity: Fidelity,
    ) -> Check {
        let mut builder =
            Builder { writer: Writer::new(builtin, case, fidelity), describer: Describer::new(case), expected };
        differences.iter().for_each(|difference| builder.name_what_is_mentioned(difference));
        builder.build(differences)
    }
}

struct Builder<'a> {
    writer: Writer<'a>,
    describer: Describer<'a>,
    expected: &'a Observation,
}

impl Builder<'_> {
    fn name_what_is_mentioned(&mut self, difference: &Difference) {
        match difference.root {
            Root::State(node) => self.writer.name_later(self.describer.slot(node)),
            Root::Order(_) => self.writer.logging = Logging::Labels,
            Root::Event(_) => self.writer.logging = Logging::Values,
            Root::Completion(at) if self.writer.case.steps.get(at).is_some_and(|step| !step.waits()) => {
                drop(self.writer.result(at))
            }
            Root::Completion(_) | Root::Leak => {}
        }
        for access in &difference.path {
            if let Access::Property(Key::Symbol(symbol))
            | Access::Has(Key::Symbol(symbol))
            | Access::Attribute(Key::Symbol(symbol), _) = access
            {
                self.writer.name_symbol_later(symbol);
            }
        }
        let (expected, actual) = (seen(&difference.expected), seen(&difference.actual));
        let mentioned = if matches!(expected, Some(Seen::Object(_) | Seen::Opaque)) { actual } else { expected };
        match mentioned {
            Some(Seen::Input(node)) => self.writer.name_later(self.describer.slot(*node)),
            Some(Seen::Result(step)) => drop(self.writer.result(*step)),
            Some(Seen::Primitive(Value::Symbol(symbol))) => self.writer.name_symbol_later(symbol),
            _ => {}
        }
    }

    fn build(&mut self, differences: &[Difference]) -> Check {
        let (case, first) = (self.writer.case, &differences[0]);
        let gives_promise = !case.counts_jobs()
            && matches!(self.expected.completions.get(case.focus), Some(Completion::Return(Seen::Object(result)))
                if result.prototype == Seen::Intrinsic("Promise.prototype".to_owned()));
        if gives_promise {
            self.writer.result(case.focus);
        }
        let is_about_order = case.counts_jobs() && matches!(first.root, Root::Order(_));
        let completions = &self.expected.completions;
        let program =
            self.writer.program(&|at| is_about_order && matches!(completions.get(at), Some(Completion::Return(_))));
        let mut lines = Vec::new();
        if let Expectation::Leak(Some(leak @ Leak { change: Change::Changes, .. })) = &first.actual {
            let property = format!("{}{}", standard(&leak.owner), literal::member(&leak.key));
            lines.push(Line::Statement(format!("var before = {property};")));
        }
        let mut later = None;
        match first.root {
            Root::Completion(at) if program.steps.get(at).is_some_and(|step| step.place != Place::Wait) => {
                let (own, others) =
                    differences.split_at(differences.partition_point(|difference| difference.root == first.root));
                lines.extend(self.completion(&program, at, own));
                lines.extend(self.afterwards(others));
            }
            _ => {
                let statements = self.run(&program, 0..case.steps.len());
                let waits = case.wait().is_some() && self.expected.completions.len() == case.steps.len();
                let [making, undoing] = program.patching.clone();
                let (now, first_later) = match waits && case.waits_patched() {
                    true => ([making, statements].concat(), undoing),
                    false => (program.patched(statements), Vec::new()),
                };
                lines.extend(self.as_lines(&program, now));
                let assertions = first_later.into_iter().map(Line::Statement).chain(self.afterwards(differences));
                match waits {
                    true => later = Some((self.wait(&program, first, &mut lines), assertions.collect())),
                    false => lines.extend(assertions),
                }
            }
        }
        let has_result = !matches!(first.root, Root::Completion(at) if at < case.focus);
        if gives_promise && has_result && later.is_none() {
            lines.push(Line::Statement("result.then(null, function () {});".to_owned()));
        }
        let empty_log = if case.patch().is_some() { SAFE_LOG } else { "[]" };
        let log = (self.writer.logging != Logging::Off).then(|| format!("var log = {empty_log};"));
        let declarations = self.results_of_functions().into_iter().map(|name| format!("var {name};"));
        let setup = log.into_iter().chain(declarations).chain(self.writer.setup.clone()).map(Line::Statement);
        let mut check = Check { later, ..Check::new(case, setup.chain(lines).collect(), self.writer.needs_strict) };
        check.needs.fails_on_rejection =
            matches!(first.actual, Expectation::Leak(Some(Leak { change: Change::Rejects, .. })));
        check
    }

    /// The variables that the case's functions read. A check may never come to the step that would declare one.
    fn results_of_functions(&mut self) -> BTreeSet<String> {
        let within = self.writer.case.nodes().into_iter().filter(|(slot, _)| !slot.edges.is_empty());
        let steps = within.filter_map(|(_, value)| if let Value::Result(step) = value { Some(*step) } else { None });
        steps.map(|step| self.writer.result(step)).collect()
    }

    /// How the script waits before its assertions.
    fn wait(&mut self, program: &Program, first: &Difference, lines: &mut Vec<Line>) -> Wait {
        let case = self.writer.case;
        if case.counts_jobs() {
            return Wait::Chain(program.last().to_owned());
        }
        if let Some(step) = case.wait().filter(|step| step.this != Value::Result(case.focus)) {
            let awaited = self.writer.value(&crate::Slot::input(0), &step.this);
            lines.push(Line::Statement(format!("var result = {awaited};")));
        }
        let is_pending = |side: &Expectation| *side == Expectation::Completion(Completion::Pending);
        let is_prompt =
            matches!(first.root, Root::Completion(_)) && !is_pending(&first.expected) && !is_pending(&first.actual);
        if is_prompt { Wait::Settled } else { Wait::Drained }
    }

    /// The statements of the steps at some positions, as far as they are expected to run.
    fn run(&self, program: &Program, positions: std::ops::Range<usize>) -> Vec<String> {
        let statement = |position: usize| {
            let step = Some(&program.steps[position]).filter(|step| step.place == Place::Statement)?;
            match self.expected.completions.get(position)? {
                Completion::Throw(_) => Some(step.attempt()),
                Completion::Return(_) => Some(step.statement()),
                Completion::Pending | Completion::Skipped => None,
            }
        };
        positions.filter_map(statement).collect()
    }

    /// Notes what is expected of each statement that only attempts a step.
    fn as_lines(&mut self, program: &Program, statements: Vec<String>) -> Vec<Line> {
        let expected = self.expected;
        let mut line = |statement: String| {
            let mut steps = program.steps.iter().zip(&expected.completions);
            match steps.find(|(step, _)| step.attempt() == statement) {
                Some((step, Completion::Throw(thrown))) if !step.pauses => {
                    Line::Attempt { statement, ends: self.throwing(step.expression.clone(), thrown) }
                }
                _ => Line::Statement(statement),
            }
        };
        statements.into_iter().map(&mut line).collect()
    }

    /// `None` for a value that would need a variable of its own.
    fn throwing(&mut self, code: String, thrown: &Seen) -> Option<Assertion> {
        match (thrown.error_type(), thrown) {
            (Some(class), _) => Some(Assertion::ThrowsType { code, class: class.to_owned() }),
            (_, Seen::Primitive(value)) => Some(Assertion::ThrowsValue { code, value: literal::primitive(value)? }),
            _ => None,
        }
    }

    /// Runs the steps, and asserts how one of them ends.
    fn completion(&mut self, program: &Program, at: usize, differences: &[Difference]) -> Vec<Line> {
        let (name, code) = (self.writer.result(at), program.steps[at].expression.clone());
        // A step that comes before a patch is run where the patch is made, and must not be run again under it.
        let is_before_patch = program.steps[at].place == Place::Patching;
        let throws = matches!(self.expected.completions.get(at), Some(Completion::Throw(_)));
        let (unpatched, mut statements) = (Program { patching: Default::default(), ..program.clone() }, Vec::new());
        let program = if is_before_patch && throws {
            statements.extend(program.steps[..at].iter().map(Written::attempt));
            &unpatched
        } else {
            statements.extend(self.run(program, 0..at));
            program
        };
        // A dialect may put code that throws into a function of its own, where no `await` can stand.
        let is_whole = differences[0].path.is_empty() && !program.steps[at].pauses;
        match self.expected.completions.get(at) {
            Some(Completion::Throw(thrown)) if is_whole && self.is_nameable(thrown) => {
                let code = match self.writer.case.patch() {
                    Some(_) => {
                        statements.push(format!("{code};"));
                        program.patched(std::mem::take(&mut statements)).join(" ")
                    }
                    None => code,
                };
                let assertion = match thrown.error_type() {
                    Some(class) => Assertion::ThrowsType { code, class: class.to_owned() },
                    None => Assertion::ThrowsValue { code, value: self.expression(thrown).unwrap_or_default() },
                };
                return self.as_lines(program, statements).into_iter().chain([Line::Assert(assertion)]).collect();
            }
            Some(Completion::Throw(_)) => {
                let otherwise = if program.steps[at].pauses { " = \"no rejection\"" } else { "" };
                statements.push(format!("var {name}{otherwise}; try {{ {code}; }} catch (error) {{ {name} = error; }}"))
            }
            _ if is_before_patch => {}
            _ => statements.push(format!("var {name} = {code};")),
        }
        // The harness describes an object as it is after the last step.
        if matches!(seen_in(self.expected.completions.get(at)), Some(Seen::Object(_)))
            && !differences[0].path.is_empty()
            && !(is_before_patch && throws)
        {
            statements.extend(self.run(program, at + 1..program.steps.len()));
        }
        let lines = self.as_lines(program, program.patched(statements));
        let assertions = differences.iter().map(|difference| self.assertion(&name, &difference.path, difference));
        lines.into_iter().chain(assertions).collect()
    }

    fn is_nameable(&mut self, thrown: &Seen) -> bool {
        thrown.error_type().is_some() || self.expression(thrown).is_some()
    }

    /// The assertions that are made once every step has run.
    fn afterwards(&mut self, differences: &[Difference]) -> Vec<Line> {
        let mut lines = Vec::new();
        if let Some(Root::Completion(at)) = differences.first().map(|difference| difference.root) {
            if self.writer.case.counts_jobs() {
                // That these lines run at all shows that the chain has ended.
                return lines;
            }
            let (expected, settled) = match self.expected.completions[at] {
                Completion::Return(_) => ("\"fulfilled\"", true),
                Completion::Throw(_) => ("\"rejected\"", true),
                Completion::Pending | Completion::Skipped => ("\"pending\"", false),
            };
            lines.push(Line::Assert(Assertion::Same { actual: "state".to_owned(), expected: expected.to_owned() }));
            if !settled {
                return lines;
            }
        }
        for difference in differences {
            lines.push(match difference.root {
                Root::Completion(_) => self.assertion("value", &difference.path, difference),
                Root::State(node) => {
                    let variable = self.writer.variable(&self.describer.slot(node));
                    self.assertion(&variable, &difference.path, difference)
                }
                Root::Order(_) => {
                    let labels = self.expected.trace.iter().map(|event| self.describer.event(event)).collect();
                    Line::Assert(Assertion::Log { labels })
                }
                Root::Event(at) => self.event_assertion(at, difference),
                Root::Leak => {
                    let Expectation::Leak(Some(leak)) = &difference.actual else { continue };
                    let Some(assertion) = left_alone(leak) else { continue };
                    Line::Assert(assertion)
                }
            });
        }
        lines
    }

    fn event_assertion(&mut self, at: usize, difference: &Difference) -> Line {
        let is_call = self.expected.trace[at].action == "call";
        let base = match (&difference.path[0], is_call) {
            (Access::Property(Key::Index(0)), true) => format!("log[{at}].receiver"),
            (Access::Property(Key::Index(index)), true) => format!("log[{at}].args[{}]", index - 1),
            (Access::Property(Key::Index(index)), false) => format!("log[{at}].args[{}]", index + 1),
            _ => {
                let values = self.expected.trace[at].values.len();
                let count = if is_call { values - 1 } else { values + 1 };
                return Line::Assert(Assertion::Same {
                    actual: format!("log[{at}].args.length"),
                    expected: count.to_string(),
                });
            }
        };
        self.assertion(&base, &difference.path[1..], difference)
    }

    fn assertion(&mut self, base: &str, path: &[Access], difference: &Difference) -> Line {
        let uses_methods = self.writer.fidelity >= Fidelity::Trapping;
        // The harness reads descriptors, which a new proxy's `get` trap does not see.
        let makes_proxy = uses_methods && self.writer.builtin.class() == "Proxy";
        let mut at_end_of = |path: &[Access]| {
            path.iter().fold(base.to_owned(), |base, access| match access {
                Access::Property(key) if makes_proxy && path.iter().all(|one| matches!(one, Access::Property(_))) => {
                    follow(&base, &Access::Attribute(key.clone(), "value"), |key| self.writer.key(key))
                }
                Access::Items(class) if uses_methods && class == "Map" => {
                    format!("{}({base})", items(class, "key, value"))
                }
                Access::Items(class) if uses_methods && class == "Set" => format!("{}({base})", items(class, "value")),
                Access::Items(class) if uses_methods && class == "RegExp" => format!("{SOURCE_AND_FLAGS}({base})"),
                Access::Items(class) if uses_methods && class == "DataView" => format!("{BYTES_OF_VIEW}({base})"),
                _ => follow(&base, access, |key| self.writer.key(key)),
            })
        };
        let actual = at_end_of(path);
        // Up to the first difference both results have the same objects, so the expected one has the way to either's.
        let earlier_place = |side: &Expectation| match (seen(side), difference.root) {
            (Some(Seen::Again(number)), Root::Completion(at)) => {
                seen_in(self.expected.completions.get(at))?.ways_to_objects().into_iter().nth(*number)
            }
            _ => None,
        };
        let expects_object = matches!(seen(&difference.expected), Some(Seen::Object(_)));
        if let Some(way) = earlier_place(&difference.expected) {
            return Line::Assert(Assertion::Same { actual, expected: at_end_of(&way) });
        } else if let Some(way) = earlier_place(&difference.actual).filter(|_| expects_object) {
            return Line::Assert(Assertion::NotSame { actual, unexpected: at_end_of(&way) });
        }
        let same = |actual: String, expected: &str| Assertion::Same { actual, expected: expected.to_owned() };
        let expected = seen(&difference.expected).unwrap_or(&Seen::Opaque);
        let is_source = matches!(path, [.., Access::Items(class), _] if class == "RegExp");
        if is_source && *expected == Seen::Primitive(Value::string(ESCAPED_SOURCE)) {
            return Line::Assert(same(format!("{HAS_ESCAPE}.test({actual})"), "true"));
        }
        // `Symbol.for`, which would name the symbol, may be the built-in at fault.
        if let Seen::Primitive(Value::Symbol(Symbol::Registered(key))) = expected
            && self.writer.builtin.name == "Symbol.for"
        {
            let key_of = format!("(typeof {actual} === \"symbol\" && Symbol.keyFor({actual}))");
            return Line::Assert(same(key_of, &key.to_string()));
        }
        if let Some(expected) = self.expression(expected) {
            return Line::Assert(same(actual, &expected));
        }
        match (expected, seen(&difference.actual)) {
            (Seen::Primitive(Value::Symbol(Symbol::Fresh(description))), Some(Seen::Primitive(Value::Symbol(_)))) => {
                let text = Text([&Text::from("Symbol(")[..], description, &Text::from(")")].concat());
                return Line::Assert(same(format!("String({actual})"), &text.to_string()));
            }
            (Seen::LongString { length, hash }, Some(Seen::LongString { length: other, .. })) if length == other => {
                return Line::Assert(same(format!("{HASH}({actual})"), &hash.to_string()));
            }
            _ => {}
        }
        let other =
            seen(&difference.actual).filter(|other| !matches!(other, Seen::Primitive(value) if *value != Value::Null));
        Line::Assert(match (expected, expected.error_type(), other.and_then(|other| self.expression(other))) {
            (Seen::LongString { length, .. }, ..) => same(format!("{actual}.length"), &length.to_string()),
            (Seen::Primitive(_), ..) => same(format!("typeof {actual}"), "\"symbol\""),
            (_, Some(class), _) => same(format!("Object({actual}).constructor"), class),
            (_, _, Some(unexpected)) => Assertion::NotSame { actual, unexpected },
            (Seen::Object(object), ..) => {
                let kind = if object.class == "Function" { "function" } else { "object" }.to_owned();
                Assertion::Object { details: details_of(&actual, object), actual, kind }
            }
            // What an outcome does not describe may be a function, as another realm's `Function.prototype` is.
            (Seen::Opaque, ..) => same(format!("/^(object|function)$/.test(typeof {actual})"), "true"),
            _ => same(format!("typeof {actual}"), "\"object\""),
        })
    }

    /// An expression whose value is the very value that was seen, where there is one.
    fn expression(&mut self, seen: &Seen) -> Option<String> {
        match seen {
            Seen::Primitive(value @ Value::Symbol(symbol)) => {
                let supplied = self.writer.case.any(|input| {
                    input == value
                        || input.as_object().is_some_and(|o| o.property(&Key::Symbol(symbol.clone())).is_some())
                });
                (supplied || !matches!(symbol, Symbol::Fresh(_))).then(|| self.writer.symbol(symbol))
            }
            Seen::Primitive(value) => Some(self.writer.value(&crate::Slot::input(0), value)),
            Seen::Input(node) => Some(self.writer.variable(&self.describer.slot(*node))),
            Seen::Result(step) => Some(self.writer.result(*step)),
            Seen::Intrinsic(name) => Some(standard(name)),
            Seen::LongString { .. } | Seen::Again(_) | Seen::Opaque | Seen::Object(_) => None,
        }
    }
}

/// What can be said of an object without naming any other: its prototype, and the first few primitives in it.
fn details_of(actual: &str, object: &Snapshot) -> Vec<(String, String)> {
    const MOST: usize = 4;
    let is_boxed = ["String", "Number", "Boolean", "BigInt"].contains(&object.class.as_str());
    let plain = |seen: &Seen| match seen {
        Seen::Primitive(Value::Symbol(_)) => None,
        Seen::Primitive(value) => literal::primitive(value),
        Seen::Intrinsic(name) => Some(standard(name)),
        _ => None,
    };
    let prototype = (format!("Object.getPrototypeOf({actual})"), &object.prototype);
    let held = object.items.first().filter(|_| is_boxed).map(|item| (format!("{actual}.valueOf()"), item));
    let fields = object
        .fields
        .iter()
        .filter(|field| field.setter.is_none() && !is_boxed && !matches!(field.key, Key::Symbol(_)));
    let fields = fields.take(MOST).map(|field| (format!("{actual}{}", literal::member(&field.key)), &field.value));
    std::iter::once(prototype)
        .chain(held)
        .chain(fields)
        .filter_map(|(actual, seen)| Some((actual, plain(seen)?)))
        .collect()
}

/// A function that lists a collection's contents as the harness does.
fn items(class: &str, pushed: &str) -> String {
    format!(
        "(function (all) {{ var items = []; {class}.prototype.forEach.call(all, function (value, key) {{ items.push({pushed}); }}); return items; }})"
    )
}

fn seen_in(completion: Option<&Completion>) -> Option<&Seen> {
    if let Completion::Return(seen) | Completion::Throw(seen) = completion? { Some(seen) } else { None }
}

fn seen(expectation: &Expectation) -> Option<&Seen> {
    match expectation {
        Expectation::Value(seen) => Some(seen),
        Expectation::Completion(completion) => seen_in(Some(completion)),
        _ => None,
    }
}

/// A standard object, also where the engine has no `globalThis`.
pub(super) fn standard(name: &str) -> String {
    owner_expression(name).replace("globalThis", "Function(\"return this\")()")
}

/// `None` for a rejection, which only the script's host can see.
fn left_alone(leak: &Leak) -> Option<Assertion> {
    let owner = standard(&leak.owner);
    let (access, expected) = match leak.change {
        Change::Adds => (Access::Has(leak.key.clone()), "false"),
        Change::Deletes => (Access::Has(leak.key.clone()), "true"),
        Change::Changes => (Access::Property(leak.key.clone()), "before"),
        Change::Rejects => return None,
    };
    Some(Assertion::Same { actual: follow(&owner, &access, literal::key_expression), expected: expected.to_owned() })
}
