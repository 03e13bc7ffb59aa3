//! Names the step of the specification at which an engine departs from it.
//!
//! A wrong value has no one step, unless a conversion made it. No step is named then.

use serde::{Deserialize, Serialize};

use crate::map::{Map, PointKind};
use crate::trail::{Mark, Trail};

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

/// What is known of how the engine goes wrong on a reduced case.
#[derive(Clone, Copy, Debug, Default)]
pub struct Clues {
    /// An exception is expected, and none or another is thrown.
    pub misses_error: bool,
    /// The position of the first expected event that does not happen there.
    pub missed_event: Option<usize>,
    /// One string is all that is odd about the case, and no number could take its place.
    pub needs_text: bool,
}

const READS_STRING: &str = "reads a string as a number";
/// The operations that read a number from a string, for every built-in that takes one.
const READING_NUMBERS: [&str; 2] = ["ToNumber", "ToBigInt"];

impl Step {
    /// Whether engines have one piece of code for it, so that its faults in several built-ins are one bug.
    pub fn is_shared_conversion(&self) -> bool {
        self.operation.as_deref().is_some_and(|name| READING_NUMBERS.contains(&name)) && self.text == READS_STRING
    }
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

    /// The step that throws an error of the specification's own, with the decision that leads to it.
    fn throwing_step(&self, marks: &[Mark]) -> Option<Step> {
        let point = |mark: Mark| &self.points[mark.point()];
        let at = marks.iter().position(|&mark| point(mark).kind == PointKind::Throw)?;
        let throw = point(marks[at]);
        let is_near = |mark: &&Mark| {
            let is_condition = matches!(point(**mark).kind, PointKind::Condition | PointKind::Case);
            mark.is_way() && is_condition && point(**mark).operation == throw.operation
        };
        let reason =
            marks[..at].iter().rfind(is_near).map(|&mark| format!(" where {} is {}", point(mark).text, mark.way()));
        Some(self.step(marks[at], format!("throws a {}{}", throw.text, reason.unwrap_or_default())))
    }

    fn reading_step(&self, marks: &[Mark]) -> Option<Step> {
        let reads_string = |mark: &&Mark| {
            let point = &self.points[mark.point()];
            // A string or a typed array also reads each key that it is asked for as a number, in an internal method.
            let is_string = mark.branch().is_some() && mark.way() && point.text.ends_with("instanceof JSStringValue");
            is_string && READING_NUMBERS.contains(&self.operations[point.operation].name.as_str())
        };
        marks.iter().find(reads_string).map(|&mark| self.step(mark, READS_STRING.to_owned()))
    }

    fn calling_step(&self, trail: &Trail, event: usize) -> Option<Step> {
        let call = self.calls.get(*trail.events.get(event)? as usize).filter(|call| !call.is_empty())?;
        Some(Step { operation: None, text: call.clone(), url: None })
    }

    pub(crate) fn departure(&self, trail: &Trail, clues: Clues) -> Option<Step> {
        let reading = || self.reading_step(&trail.marks).filter(|_| clues.needs_text && clues.missed_event.is_none());
        let throwing = || self.throwing_step(&trail.marks).filter(|_| clues.misses_error);
        reading().or_else(|| self.calling_step(trail, clues.missed_event?)).or_else(throwing)
    }
}
