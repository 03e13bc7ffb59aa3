//! A case as set-up statements and steps.

use super::writer::{Fidelity, Logging, Writer};
use crate::{Action, Builtin, Case, LocalZone, Patch, Value};

#[derive(Clone, Debug)]
pub struct Program {
    pub setup: Vec<String>,
    /// One for each step of the case.
    pub(super) steps: Vec<Written>,
    /// The statements up to and with the patches, and those that take the patches back.
    pub(super) patching: [Vec<String>; 2],
    /// Whether a step behaves otherwise in sloppy mode.
    pub needs_strict: bool,
    pub(super) zone: Option<LocalZone>,
}

#[derive(Clone, Debug)]
pub(super) struct Written {
    pub expression: String,
    /// The variable that its result must be kept in.
    pub variable: Option<String>,
    pub place: Place,
    pub pauses: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Statement,
    /// It is a patch, or comes before one.
    Patching,
    /// It is the receiver of the next step, and written as part of that.
    Elsewhere,
    Wait,
}

impl Written {
    pub fn statement(&self) -> String {
        match &self.variable {
            Some(name) => format!("var {name} = {};", self.expression),
            None => format!("{};", self.expression),
        }
    }

    /// The statement for a step that may throw.
    pub fn attempt(&self) -> String {
        guarded(&self.statement())
    }
}

fn guarded(statement: &str) -> String {
    format!("try {{ {statement} }} catch (error) {{}}")
}

impl Program {
    pub fn new(builtin: &Builtin, case: &Case, fidelity: Fidelity) -> Program {
        Writer::new(builtin, case, fidelity).program(&|_| true)
    }

    /// Its functions and traps call `log.push` for each event, which the script does not define.
    pub fn logging(builtin: &Builtin, case: &Case) -> Program {
        let mut writer = Writer::new(builtin, case, Fidelity::Sharing);
        writer.logging = Logging::Labels;
        writer.program(&|_| true)
    }

    /// The expression of the last step.
    pub(super) fn last(&self) -> &str {
        self.steps.last().map_or("", |step| &step.expression)
    }

    /// The statements, to be run while the case's patches are in place.
    pub(super) fn patched(&self, statements: Vec<String>) -> Vec<String> {
        let [making, undoing] = &self.patching;
        if making.is_empty() {
            return statements;
        }
        let undone = format!("try {{ {} }} finally {{ {} }}", statements.join(" "), undoing.join(" "));
        making.iter().cloned().chain([undone]).collect()
    }

    /// A script that tries each step, checks nothing and does not wait. `between` follows the set-up.
    pub fn attempts(&self, between: &str) -> String {
        let steps = self.steps.iter().filter(|step| matches!(step.place, Place::Statement | Place::Wait));
        let steps = self.patched(steps.map(Written::attempt).collect()).join(" ");
        format!("(function () {{ \"use strict\"; {} {between} {steps} }})();", self.setup.join(" "))
    }

    /// For people to read. It leaves the patches in place, and goes on past the `throwing` steps before the last.
    pub fn one_line(&self, throwing: &[usize]) -> String {
        let zone = self.zone.map(|zone| format!("/* TZ={} */", zone.name()));
        let mut statements = Vec::from_iter(zone.into_iter().chain(self.setup.clone()));
        let mut may_throw = false;
        for (position, step) in self.steps.iter().enumerate() {
            may_throw |= throwing.contains(&position);
            let statement = match step.place {
                Place::Statement | Place::Patching => step.statement(),
                Place::Wait => format!("await {};", step.expression),
                Place::Elsewhere => continue,
            };
            let is_last = position + 1 == self.steps.len();
            statements.push(if may_throw && !is_last { guarded(&statement) } else { statement });
            may_throw = false;
        }
        let text = statements.join(" ");
        text.strip_suffix(';').unwrap_or(&text).to_owned()
    }
}

impl Writer<'_> {
    /// Whether a step's result is used once, as the receiver of the next step.
    fn leads_on(&self, position: usize) -> bool {
        let result = Value::Result(position);
        let is_receiver = self.case.steps.get(position + 1).is_some_and(|next| next.this == result);
        is_receiver && self.case.nodes().iter().filter(|(_, value)| **value == result).count() == 1
    }

    /// `may_chain` tells whether the step at a position can be written as the receiver of the next one.
    pub(super) fn program(&mut self, may_chain: &dyn Fn(usize) -> bool) -> Program {
        let case = self.case;
        let mut operands = vec![Vec::new(); case.steps.len()];
        for position in case.building_order() {
            operands[position] = self.operands(&case.steps[position], |input| case.slot(position, input));
        }
        let (mut steps, mut patching): (Vec<Written>, [Vec<String>; 2]) = Default::default();
        for (position, step) in case.steps.iter().enumerate() {
            let expression = self.step(step, &operands[position]);
            let mut place = if step.waits() { Place::Wait } else { Place::Statement };
            if let (Action::Patch(key), Some(patch)) = (&step.action, step.patch()) {
                let property = format!("{}{}", operands[position][0], self.member(key));
                let [making, undoing] = &mut patching;
                if patch == Patch::Accessor {
                    undoing.insert(0, format!("delete {property};"));
                } else {
                    let saved = self.fresh_name("saved");
                    making.push(format!("var {saved} = {property};"));
                    undoing.insert(0, format!("{property} = {saved};"));
                }
                place = Place::Patching;
            } else if case.steps[position..].iter().any(|later| later.patch().is_some()) {
                place = Place::Patching;
            } else if may_chain(position)
                && self.leads_on(position)
                && !matches!(step.action, Action::Set(_) | Action::Delete(_) | Action::Pause(_))
            {
                operands[position + 1][0].clone_from(&expression);
                place = Place::Elsewhere;
            }
            let written =
                Written { expression, variable: self.used_result(position).cloned(), place, pauses: step.pauses() };
            match place {
                Place::Patching if step.patch().is_some() => patching[0].push(written.statement()),
                Place::Patching => patching[0].push(written.attempt()),
                _ => {}
            }
            steps.push(written);
        }
        Program { setup: self.setup.clone(), steps, patching, needs_strict: self.needs_strict, zone: case.zone }
    }
}
