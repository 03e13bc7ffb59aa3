//! Names the step of the specification at which an engine departs from it.

use serde::{Deserialize, Serialize};

use crate::map::{Map, PointKind};
use crate::trail::Mark;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    /// The abstract operation that holds it. Absent for a step of the built-in itself.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub operation: Option<String>,
    /// The step, in the terms of engine262's code.
    pub text: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
}

impl std::fmt::Display for Step {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.operation.iter().try_for_each(|operation| write!(out, "{operation}: "))?;
        out.write_str(&self.text)
    }
}

impl Map {
    fn step(&self, mark: Mark, text: String) -> Step {
        let operation = &self.operations[self.points[mark.point()].operation];
        let is_shared = !mark.is_in_builtin_itself();
        Step {
            operation: is_shared.then(|| operation.name.clone()),
            text,
            url: operation.clause.clone().filter(|_| is_shared),
        }
    }

    fn is_decision(&self, mark: Mark) -> bool {
        mark.is_way() && self.points[mark.point()].kind.ways().contains(&mark.way())
    }

    fn taking(&self, mark: Mark) -> String {
        let point = &self.points[mark.point()];
        match (point.kind, mark.way()) {
            (PointKind::Check, true) => format!("? {} throws", point.text),
            (PointKind::Check, false) => format!("? {}", point.text),
            (_, way) => format!("{} is {way}", point.text),
        }
    }

    /// The step that throws an error of the specification's own, with the decision that leads to it.
    pub fn throwing_step(&self, marks: &[Mark]) -> Option<Step> {
        let at = marks.iter().position(|mark| self.points[mark.point()].kind == PointKind::Throw)?;
        let throw = &self.points[marks[at].point()];
        let is_near = |mark: &&Mark| self.is_decision(**mark) && self.points[mark.point()].operation == throw.operation;
        let reason = marks[..at].iter().rfind(is_near).map(|&mark| format!(" where {}", self.taking(mark)));
        Some(self.step(marks[at], format!("throws {}{}", throw.text, reason.unwrap_or_default())))
    }

    /// The first decision that a failing case takes and no passing case does.
    pub fn parting_step(&self, failing: &[Mark], passing: &[Vec<Mark>]) -> Option<Step> {
        let is_own = |mark: &&Mark| self.is_decision(**mark) && passing.iter().all(|marks| !marks.contains(mark));
        let mark = *failing.iter().find(is_own).filter(|_| !passing.is_empty())?;
        Some(self.step(mark, self.taking(mark)))
    }
}
