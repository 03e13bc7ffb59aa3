//! Turns a case and its expected outcome into statements and assertions.
//!
//! A check asserts one thing: the place where the outcomes differ. A [`super::Dialect`] gives it its final form.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::describe::{Describer, follow};
use super::literal::{self, owner_expression};
use super::program::{Fidelity, Logging, Program, Writer};
use crate::{
    Access, Builtin, Case, Change, Completion, Difference, Expectation, FollowUp, Invocation, Key, Leak, Number,
    Observation, Root, Seen, Symbol, Text, Value,
};

/// The hash that the harness takes of a long string.
const HASH: &str = "(function (text) { var hash = 0, stride = text.length > 4096 ? text.length >> 10 | 1 : 1; \
    for (var i = 0; i < text.length; i += i < 256 || i > text.length - 512 ? 1 : stride) \
    hash = (hash * 31 + text.charCodeAt(i)) % 1000000007; return hash; })";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Check {
    pub lines: Vec<Line>,
    /// For a promise: how long to wait, and the lines that run then. They can read `state` and `value`.
    pub later: Option<(Wait, Vec<Line>)>,
    pub needs_strict: bool,
    /// On a correct engine, a promise that the check cannot reach ends up rejected without a handler.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub leaves_rejection: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Wait {
    /// Until `result` settles.
    Settled,
    /// For as many turns of the job queue as the harness waits.
    Drained,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Line {
    Statement(String),
    Assert(Assertion),
}

/// Every operand is JavaScript source, except the labels.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Assertion {
    Same { actual: String, expected: String },
    NotSame { actual: String, unexpected: String },
    Between { actual: String, lowest: String, highest: String },
    ThrowsType { code: String, class: String },
    ThrowsValue { code: String, value: String },
    Log { labels: Vec<String> },
    Constructible { function: String, expected: bool },
}

impl Check {
    /// Only makes the call, for an implementation that crashes or hangs on it.
    pub fn survives(builtin: &Builtin, case: &Case, fidelity: Fidelity) -> Check {
        let program = Program::new(builtin, case, fidelity);
        let follow_ups = program.follow_ups.iter().filter(|_| case.then != [FollowUp::Await]);
        let steps: Vec<String> = follow_ups.map(|step| format!(" {step};")).collect();
        let call =
            if steps.is_empty() { format!("{};", program.call) } else { format!("var result = {};", program.call) };
        let mut lines: Vec<Line> = program.setup.into_iter().map(Line::Statement).collect();
        lines.push(Line::Statement(format!("try {{ {call}{} }} catch (error) {{}}", steps.concat())));
        Check { lines, needs_strict: program.needs_strict, ..Check::default() }
    }

    /// Asserts that an approximated result is close enough.
    pub fn within(builtin: &Builtin, case: &Case, allowed: &RangeInclusive<f64>, fidelity: Fidelity) -> Check {
        let program = Program::new(builtin, case, fidelity);
        let statements = program.setup.into_iter().chain([format!("var result = {};", program.call)]);
        let [lowest, highest] = [allowed.start(), allowed.end()].map(|&end| Number(end).to_string());
        let assertion = Line::Assert(Assertion::Between { actual: "result".to_owned(), lowest, highest });
        let lines = statements.map(Line::Statement).chain([assertion]).collect();
        Check { lines, needs_strict: program.needs_strict, ..Check::default() }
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
        if case.invocation == Invocation::Shape {
            return Some(super::shape::check(builtin, case, expected, actual));
        }
        Some(Check::of(builtin, case, expected, &[difference], fidelity))
    }

    /// Asserts an outcome on its own: how the last step ends, and what it leaves in the receiver.
    pub fn expecting(builtin: &Builtin, case: &Case, expected: &Observation, fidelity: Fidelity) -> Option<Check> {
        let aspects = Difference::aspects_of(expected);
        (!aspects.is_empty() && case.invocation != Invocation::Shape)
            .then(|| Check::of(builtin, case, expected, &aspects, fidelity))
    }

    /// Asserts the expected side of each difference. Those of one completion come first.
    fn of(
        builtin: &Builtin,
        case: &Case,
        expected: &Observation,
        differences: &[Difference],
        fidelity: Fidelity,
    ) -> Check {
        let mut builder = Builder { writer: Writer::new(case, fidelity), describer: Describer::new(case), expected };
        differences.iter().for_each(|difference| builder.name_what_is_mentioned(difference));
        builder.build(builtin, differences)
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
            Some(Seen::Primitive(Value::Symbol(symbol))) => self.writer.name_symbol_later(symbol),
            _ => {}
        }
    }

    fn build(&mut self, builtin: &Builtin, differences: &[Difference]) -> Check {
        let program = self.writer.program(builtin);
        let awaits = self.writer.case.then == [FollowUp::Await];
        let mut steps = vec![program.call];
        steps.extend(program.follow_ups.into_iter().filter(|_| !awaits));
        let first = &differences[0];
        let mut lines = Vec::new();
        let mut later = None;
        if let Expectation::Leak(Some(leak @ Leak { change: Change::Changes, .. })) = &first.actual {
            lines.push(Line::Statement(format!(
                "var before = {}{};",
                standard(&leak.owner),
                literal::member(&leak.key)
            )));
        }
        let gives_promise = matches!(self.expected.completions.first(), Some(Completion::Return(Seen::Object(result)))
            if result.prototype == Seen::Intrinsic("Promise.prototype".to_owned()));
        match first.root {
            Root::Completion(at) if at < steps.len() => {
                lines.extend(self.run(&steps[..at], true));
                let (own, others) =
                    differences.split_at(differences.partition_point(|difference| difference.root == first.root));
                lines.extend(self.completion(&steps[at], at, own));
                lines.extend(self.afterwards(others));
            }
            _ if awaits && self.expected.completions.len() > 1 => {
                lines.extend(self.run(&steps, true));
                let pending = |side: &Expectation| *side == Expectation::Completion(Completion::Pending);
                let prompt =
                    matches!(first.root, Root::Completion(_)) && !pending(&first.expected) && !pending(&first.actual);
                later = Some((if prompt { Wait::Settled } else { Wait::Drained }, self.afterwards(differences)));
            }
            _ => {
                lines.extend(self.run(&steps, steps.len() > 1 || gives_promise));
                lines.extend(self.afterwards(differences));
            }
        }
        if gives_promise && later.is_none() {
            lines.push(Line::Statement("result.then(null, function () {});".to_owned()));
        }
        let log = (self.writer.logging != Logging::Off).then(|| "var log = [];".to_owned());
        let setup = log.into_iter().chain(self.writer.setup.clone()).map(Line::Statement);
        Check {
            lines: setup.chain(lines).collect(),
            later,
            needs_strict: self.writer.needs_strict,
            leaves_rejection: false,
        }
    }

    /// Runs steps whose results are not asserted.
    fn run(&self, steps: &[String], keep_result: bool) -> Vec<Line> {
        let run_one = |(position, (step, completion)): (usize, (&String, &Completion))| match completion {
            Completion::Throw(_) => format!("try {{ {step}; }} catch (error) {{}}"),
            _ if position == 0 && keep_result => format!("var result = {step};"),
            _ => format!("{step};"),
        };
        steps.iter().zip(&self.expected.completions).enumerate().map(run_one).map(Line::Statement).collect()
    }

    fn completion(&mut self, code: &str, at: usize, differences: &[Difference]) -> Vec<Line> {
        let name = if at == 0 { "result" } else { "step" };
        let code = code.to_owned();
        let capture = match &self.expected.completions[at] {
            Completion::Throw(thrown) => {
                match (differences[0].path.is_empty(), thrown.error_type(), self.expression(thrown)) {
                    (true, Some(class), _) => {
                        return vec![Line::Assert(Assertion::ThrowsType { code, class: class.to_owned() })];
                    }
                    (true, _, Some(value)) => return vec![Line::Assert(Assertion::ThrowsValue { code, value })],
                    _ => format!("var {name}; try {{ {code}; }} catch (error) {{ {name} = error; }}"),
                }
            }
            _ => format!("var {name} = {code};"),
        };
        let assertions = differences.iter().map(|difference| self.assertion(name, &difference.path, difference));
        std::iter::once(Line::Statement(capture)).chain(assertions).collect()
    }

    /// The assertions that are made once every step has run.
    fn afterwards(&mut self, differences: &[Difference]) -> Vec<Line> {
        let mut lines = Vec::new();
        if let Some(Root::Completion(at)) = differences.first().map(|difference| difference.root) {
            let (expected, settled) = match self.expected.completions[at] {
                Completion::Return(_) => ("\"fulfilled\"", true),
                Completion::Throw(_) => ("\"rejected\"", true),
                Completion::Pending => ("\"pending\"", false),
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
                    Line::Assert(left_alone(leak))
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
        let actual =
            path.iter().fold(base.to_owned(), |base, access| follow(&base, access, |key| self.writer.key(key)));
        let same = |actual: String, expected: &str| Assertion::Same { actual, expected: expected.to_owned() };
        let expected = seen(&difference.expected).unwrap_or(&Seen::Opaque);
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
            (Seen::Object(object), ..) if object.class == "Function" => {
                same(format!("typeof {actual}"), "\"function\"")
            }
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
            Seen::Intrinsic(name) => Some(standard(name)),
            Seen::LongString { .. } | Seen::Opaque | Seen::Object(_) => None,
        }
    }
}

fn seen(expectation: &Expectation) -> Option<&Seen> {
    match expectation {
        Expectation::Value(seen) | Expectation::Completion(Completion::Return(seen) | Completion::Throw(seen)) => {
            Some(seen)
        }
        _ => None,
    }
}

/// A standard object, also where the engine has no `globalThis`.
pub(super) fn standard(name: &str) -> String {
    owner_expression(name).replace("globalThis", "Function(\"return this\")()")
}

fn left_alone(leak: &Leak) -> Assertion {
    let owner = standard(&leak.owner);
    let (access, expected) = match leak.change {
        Change::Adds => (Access::Has(leak.key.clone()), "false"),
        Change::Deletes => (Access::Has(leak.key.clone()), "true"),
        Change::Changes => (Access::Property(leak.key.clone()), "before"),
    };
    Assertion::Same { actual: follow(&owner, &access, literal::key_expression), expected: expected.to_owned() }
}
