//! Gives a check its final form: a stand-alone script, or the body of a test in another dialect.

use super::check::Check;
use super::line::{Assertion, Line, Wait};
use super::step::SETTLED;
use crate::{Case, LocalZone, Text};

/// What a reproducer needs of the process that runs it. Its first lines say so, both to people and to executors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(default)]
pub struct Needs {
    pub zone: Option<LocalZone>,
    /// Whether a rejection without a handler must count as a failure, as it does in Node.
    pub fails_on_rejection: bool,
    /// Whether all of it is strict, as a module is. A transpiler's helpers then are too.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_strict: bool,
}

const ON_REJECTION: &str = "// This fails by leaving a rejected promise without a handler.\n";

const STRICT: &str = "\"use strict\";\n";

fn in_zone(zone: LocalZone) -> String {
    format!("// Run this with TZ={}.\n", zone.name())
}

impl Needs {
    pub(super) fn of_case(case: &Case) -> Needs {
        Needs { zone: case.zone, fails_on_rejection: false, is_strict: case.template.is_some() }
    }

    pub fn of_script(source: &str) -> Needs {
        let zone = LocalZone::all().find(|&zone| source.starts_with(&in_zone(zone)));
        Needs { zone, fails_on_rejection: source.starts_with(ON_REJECTION), is_strict: source.starts_with(STRICT) }
    }

    /// No case needs both, since dates and promises have no built-in in common.
    pub fn heading(self) -> String {
        self.zone.map(in_zone).or(self.fails_on_rejection.then(|| ON_REJECTION.to_owned())).unwrap_or_default()
            + if self.is_strict { STRICT } else { "" }
    }
}

/// How assertions are spelt.
pub trait Dialect {
    fn assertion(&mut self, assertion: &Assertion) -> Vec<String>;

    /// Whether it also asserts what a check only passes by. A reproducer must fail for its one fault alone.
    fn is_thorough(&self) -> bool {
        false
    }

    /// The text before and after the promise chain of an asynchronous check.
    fn around_promise(&self) -> (&'static str, &'static str);
}

pub fn indent(lines: Vec<String>) -> Vec<String> {
    lines.into_iter().map(|line| format!("  {line}")).collect()
}

/// Statements that keep `state` and `value` up to date, and make `later` the promise to wait for.
fn watch_result(wait: &Wait) -> Vec<String> {
    let keep = if *wait == Wait::Settled { "var later = " } else { "" };
    let mut text = vec![
        "var state = \"pending\", value;".to_owned(),
        format!("{keep}result.then("),
        "  function (v) { state = \"fulfilled\"; value = v; },".to_owned(),
        "  function (v) { state = \"rejected\"; value = v; });".to_owned(),
    ];
    if *wait == Wait::Drained {
        text.push("var later = Promise.resolve();".to_owned());
        // Without a function, a polyfill's `then` may give back its receiver, and nothing would wait.
        text.push(format!("for (var turn = 0; turn < {}; turn++) later = later.then(function () {{}});", Check::TURNS));
    }
    text
}

/// Code that a check runs is an expression, or statements that end with a `finally` block.
pub fn terminated(code: &str) -> String {
    if code.ends_with("; }") && code.contains(" finally { ") { code.to_owned() } else { format!("{code};") }
}

impl Check {
    /// Turns of the job queue that the harness waits for a promise.
    pub const TURNS: usize = 60;

    pub fn render(&self, dialect: &mut impl Dialect) -> Vec<String> {
        let (before, after) = dialect.around_promise();
        if !self.pauses {
            return self.render_between(dialect, (before, after));
        }
        let body = indent(self.render_between(dialect, ("return ", "")));
        let opening = SETTLED.map(str::to_owned).into_iter().chain([format!("{before}(async function () {{")]);
        opening.chain(body).chain([format!("}})(){after};")]).collect()
    }

    fn render_between(&self, dialect: &mut impl Dialect, (before, after): (&str, &str)) -> Vec<String> {
        let mut render = |lines: &[Line]| -> Vec<String> {
            let each = |line: &Line| match line {
                Line::Attempt { ends: Some(assertion), .. } if dialect.is_thorough() => dialect.assertion(assertion),
                Line::Statement(statement) | Line::Attempt { statement, .. } => vec![statement.clone()],
                Line::Assert(assertion @ Assertion::Object { details, .. }) if dialect.is_thorough() => {
                    let details =
                        details.iter().cloned().map(|(actual, expected)| Assertion::Same { actual, expected });
                    std::iter::once(assertion.clone()).chain(details).flat_map(|one| dialect.assertion(&one)).collect()
                }
                Line::Assert(assertion) => dialect.assertion(assertion),
            };
            lines.iter().flat_map(each).collect()
        };
        let mut text = render(&self.lines);
        let Some((wait, lines)) = &self.later else { return text };
        let promise = match wait {
            Wait::Chain(chain) => chain,
            Wait::Settled | Wait::Drained => {
                text.extend(watch_result(wait));
                "later"
            }
        };
        text.push(format!("{before}{promise}.then(function () {{"));
        text.extend(indent(render(lines)));
        text.push(format!("}}){after};"));
        text
    }

    /// A script that needs no harness, throws where the check fails, and is silent elsewhere.
    ///
    /// An asynchronous check evaluates to a promise, which is rejected where the check fails.
    pub fn reproducer(&self) -> String {
        let mut lines = self.render(&mut Plain);
        // A transpiler may lower a function differently within another, so the template stands where it stood in the case.
        let is_template =
            |line: &String| self.needs.is_strict && line.split('(').next().is_some_and(|head| head.ends_with(" f"));
        let template = lines.iter().position(is_template).map_or(String::new(), |at| lines.remove(at) + "\n");
        let script = format!("(function () {{\n  \"use strict\";\n{}\n}})();\n", indent(lines).join("\n"));
        let additions = [(self.leaves_rejection, TOLERATE_REJECTION), (self.hides_rejection, REPORT_REJECTION)];
        let additions: String =
            additions.into_iter().filter(|&(is_needed, _)| is_needed).map(|(_, code)| code).collect();
        let script = if additions.is_empty() { script } else { format!("var checked = {script}{additions}checked;\n") };
        self.needs.heading() + &template + &script
    }
}

const TOLERATE_REJECTION: &str = "\
// The call rightly leaves a promise rejected. Only a failure of the check counts.
if (typeof process === \"object\") process.on(\"unhandledRejection\", function (reason, promise) {
  if (promise === checked) throw reason;
});
";

const REPORT_REJECTION: &str = "\
// A polyfill's promise may be rejected in silence.
checked.then(null, function (error) { setTimeout(function () { throw error; }); });
";

struct Plain;

fn fail_if(condition: &str, message: &str) -> String {
    format!("if ({condition}) throw new Error({});", Text::from(message))
}

/// Spells out SameValue, since `Object.is` may be missing or may be the built-in at fault.
fn differs(actual: &str, expected: &str) -> String {
    match expected {
        "NaN" => format!("{actual} === {actual}"),
        "0" => format!("{actual} !== 0 || 1 / {actual} < 0"),
        "-0" => format!("{actual} !== 0 || 1 / {actual} > 0"),
        _ => format!("{actual} !== {expected}"),
    }
}

impl Dialect for Plain {
    fn assertion(&mut self, assertion: &Assertion) -> Vec<String> {
        let catching = |code: &str, condition: &str, expected: &str| {
            vec![
                "var thrown = \"nothing\";".to_owned(),
                format!("try {{ {} }} catch (error) {{ thrown = error; }}", terminated(code)),
                fail_if(condition, &format!("expected {expected} to be thrown")),
            ]
        };
        match assertion {
            Assertion::Same { actual, expected } => {
                vec![fail_if(&differs(actual, expected), &format!("expected {actual} to be {expected}"))]
            }
            Assertion::NotSame { actual, unexpected } => {
                vec![fail_if(
                    &format!("{actual} === {unexpected}"),
                    &format!("expected {actual} not to be {unexpected}"),
                )]
            }
            Assertion::Object { actual, kind, .. } => {
                self.assertion(&Assertion::Same { actual: format!("typeof {actual}"), expected: format!("\"{kind}\"") })
            }
            Assertion::Between { actual, lowest, highest } => vec![fail_if(
                &format!("!({actual} >= {lowest} && {actual} <= {highest})"),
                &format!("expected {actual} to be between {lowest} and {highest}"),
            )],
            Assertion::ThrowsType { code, class } => {
                catching(code, &format!("Object(thrown).constructor !== {class}"), class)
            }
            Assertion::ThrowsValue { code, value } => catching(code, &differs("thrown", value), value),
            Assertion::Log { labels } => vec![format!(
                "if (log.join(\", \") !== {}) throw new Error(\"unexpected order: \" + log.join(\", \"));",
                Text::from(labels.join(", ").as_str())
            )],
            Assertion::Constructible { function, expected } => vec![
                "var constructible = true;".to_owned(),
                format!(
                    "try {{ Reflect.construct(Object, [], {function}); }} catch (error) {{ constructible = false; }}"
                ),
                fail_if(&format!("constructible !== {expected}"), &format!("expected constructible to be {expected}")),
            ],
        }
    }

    fn around_promise(&self) -> (&'static str, &'static str) {
        ("return ", "")
    }
}
