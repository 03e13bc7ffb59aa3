//! Faults that need no vote, because they keep cases from being run or seen at all.

use polyjury_case::print::{Assertion, Check, Line, held_function};
use polyjury_case::{Builtin, Case, Source};
use polyjury_executor::{Engine, Isolation};
use polyjury_loading::Crash;
use polyjury_polyfill::Installation;
use polyjury_report::baseline::AS_BEFORE;
use polyjury_report::{Dispositions, Finding, Status, Target};
use polyjury_verdict::{Kind, Reach, Verdict, id_of};

use super::{Part, Pipeline, status};

/// What is particular to one such fault.
pub struct Unvoted {
    pub kind: Kind,
    pub cause: &'static str,
    pub summary: String,
    pub expected: &'static str,
    pub actual: String,
    pub location: Option<polyjury_polyfill::Location>,
    /// The script that loads the polyfill in Node.
    pub loader: Option<String>,
    /// `None` if no accepted code can tell.
    pub is_new: Option<bool>,
}

impl Unvoted {
    pub fn crash(crash: Crash, is_new: Option<bool>) -> Unvoted {
        Unvoted {
            kind: Kind::Crash,
            cause: "it is loaded without the native",
            summary: "throws while it loads on an engine that lacks the built-in".to_owned(),
            expected: "it loads",
            actual: crash.message,
            location: crash.location,
            loader: Some(crash.on_node),
            is_new,
        }
    }

    pub fn missing_member(script: &Installation, is_new: Option<bool>) -> Unvoted {
        Unvoted {
            kind: Kind::Value,
            cause: "it is missing from its class",
            summary: "is missing from the polyfill's class".to_owned(),
            expected: "a function",
            actual: "undefined".to_owned(),
            location: None,
            loader: Some(script.on_node.clone()),
            is_new,
        }
    }
}

/// A script that throws unless the built-in is there.
pub fn presence_test(builtin: &Builtin) -> String {
    let is_there = Assertion::Same { actual: "typeof found".to_owned(), expected: "\"function\"".to_owned() };
    let lines = vec![Line::Statement(format!("var found = {};", held_function(builtin))), Line::Assert(is_there)];
    Check { lines, ..Check::default() }.reproducer()
}

impl Pipeline<'_> {
    /// Whether the script throws on both hosts without the native, and loads on an engine that has that.
    pub(super) fn confirms(&self, builtin: &Builtin, crash: &Crash) -> bool {
        let loads = |host: &Engine, source: &str| host.start(Some(source), None).script("", Isolation::Shared).is_ok();
        let mut engines = self.panel.hosts.iter().chain(self.spares.confined(&builtin.name));
        !self.panel.hosts.iter().any(|host| loads(host, &crash.without_native))
            && engines.find(|engine| engine.has(builtin)).is_some_and(|engine| loads(engine, &crash.with_native))
    }

    /// Adds the fault, and a target whose one case is the look at the built-in's definition.
    pub(super) fn record_unvoted(&self, position: usize, builtin: &Builtin, fault: Unvoted, part: &mut Part) {
        let label = &self.panel.polyfills[position].implementation.label;
        let name = self.panel.name_of_polyfill(position);
        part.targets.push(Target {
            reason: None,
            cases: 1,
            cases_by_source: [(Source::Seed, 1)].into(),
            loader: fault.loader.clone(),
            dispositions: Some(Dispositions { fault: 1, ..Dispositions::default() }),
            ..status::untested(label, &builtin.name, Status::Tested, String::new())
        });
        let Unvoted { kind, cause, summary, expected, actual, location, is_new, .. } = fault;
        let call = if kind == Kind::Crash {
            format!("delete {}; /* load the polyfill */", builtin.name)
        } else {
            builtin.name.clone()
        };
        part.findings.push(Finding {
            id: id_of(&name, &builtin.name, cause),
            group: id_of(label, &location.as_ref().map_or(String::new(), ToString::to_string), cause),
            implementation: label.clone(),
            builtin: builtin.name.clone(),
            verdict: Verdict::Fault,
            kind,
            cause: cause.to_owned(),
            summary: Some(summary),
            reach: Some(Reach::Ordinary),
            call,
            expected: expected.to_owned(),
            votes: [(label.clone(), actual.clone())].into(),
            actual,
            cases: 1,
            reproducer: presence_test(builtin),
            specification: builtin.specification_url(),
            stage: builtin.standard.stage.map(str::to_owned),
            location,
            new: is_new,
            accepted: (is_new == Some(false)).then(|| AS_BEFORE.to_owned()),
            case: Case::shape(),
            rarity: 0,
            group_without_line: None,
            other_examples: Vec::new(),
            package: None,
            doubt: None,
            reason: None,
            patch: None,
            ulps: None,
            agreeing: Vec::new(),
            positions: Default::default(),
            step: None,
            crash: None,
            requirement: None,
            lowering: None,
            deliberate: None,
            first_effect: None,
            backed_by: None,
            formerly: None,
            advisory: false,
            assuming: Vec::new(),
            check: None,
        });
    }
}
