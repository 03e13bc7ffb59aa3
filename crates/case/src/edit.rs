//! Adds, drops and joins steps, and keeps each reference pointing at what it meant.

use crate::{Action, Case, Step, Value};

impl Case {
    /// Visits every value, each before those that it holds.
    pub fn for_each_value_mut(&mut self, mut visit: impl FnMut(&mut Value)) {
        self.steps.iter_mut().flat_map(Step::operands_mut).for_each(|operand| operand.for_each_mut(&mut visit));
    }

    fn renumber(&mut self, renumbered: impl Fn(usize) -> usize) {
        self.focus = renumbered(self.focus);
        self.for_each_value_mut(|value| {
            if let Value::Result(step) = value {
                *step = renumbered(*step);
            }
        });
    }

    /// The new step's own references are to the positions that steps have afterwards.
    pub fn insert(&mut self, position: usize, step: Step) {
        self.renumber(|old| old + usize::from(old >= position));
        self.steps.insert(position, step);
    }

    /// The case with more steps at its end.
    pub fn then(mut self, steps: impl IntoIterator<Item = Step>) -> Case {
        self.steps.extend(steps);
        self
    }

    /// The case without a step, and without the steps that use its result. `None` if the focus would go, or if a
    /// function uses a result that would.
    pub fn without_step(&self, position: usize) -> Option<Case> {
        let result = Value::Result(position);
        let mut case = self.clone();
        let uses_it = |step: &Step| step.operands().any(|operand| *operand == result);
        while let Some(user) = case.steps.iter().rposition(uses_it).filter(|&user| user > position) {
            case = case.without_step(user)?;
        }
        if position == case.focus {
            return None;
        }
        case.steps.remove(position);
        if case.any(|value| *value == result) {
            return None;
        }
        case.renumber(|old| old - usize::from(old > position));
        Some(case)
    }

    /// The case without its focus, where a later use of the built-in on the same receiver can be the focus instead.
    pub fn refocused(&self) -> Option<Case> {
        let is_next = |(position, step): &(usize, &Step)| *position > self.focus && step.uses_builtin();
        let (next, step) = self.other_steps().find(is_next)?;
        let mut case = self.clone();
        if step.this == Value::Same(0) {
            case.steps[next].this = self.this().clone();
        } else if self.any(|value| *value == Value::Same(0)) {
            return None;
        }
        case.focus = next;
        case.without_step(self.focus).filter(|_| !self.any(|value| matches!(value, Value::Same(1..))))
    }

    /// The focus and its follow-ups, with functions that only reply where they did more than a plain effect.
    fn one_call(&self) -> Case {
        let mut case = self.clone();
        case.for_each_value_mut(|value| {
            let turns = value.as_object_mut().into_iter().flat_map(|object| &mut object.turns);
            turns
                .filter(|turn| !turn.is_simple())
                .for_each(|turn| *turn = crate::Reply::Return(Value::Undefined).into());
        });
        let mut position = case.steps.len();
        while position > 0 {
            position -= 1;
            if position != case.focus && !case.is_follow_up(position) {
                case = case.without_step(position).unwrap_or(case);
            }
        }
        case
    }

    /// A use of the built-in as a case of its own, with a copy of each input that it refers to. `None` for any other
    /// step, and for one that needs further steps.
    pub fn alone(&self, step: &Step) -> Option<Case> {
        let mut case = Case { zone: self.zone, template: self.template.clone(), ..Case::from(step.clone()) };
        case.focal_mut().operands_mut().for_each(|operand| *operand = self.resolve(operand).clone());
        case.for_each_value_mut(|value| {
            if let Some(input) = step.operands().position(|operand| value.is_reference() && operand == value) {
                *value = Value::Same(input);
            }
        });
        let case = case.one_call();
        case.validate().is_ok().then_some(case)
    }

    /// Each use of the built-in as one call, the focus first.
    pub fn single_calls(&self) -> Vec<Case> {
        let with_follow_ups = |(position, step): (usize, &Step)| {
            let uses = self
                .steps
                .iter()
                .filter(|later| later.this == Value::Result(position) && later.args.iter().all(Value::is_primitive));
            Some(self.alone(step)?.then(uses.map(|later| Step { this: Value::Result(0), ..later.clone() })).one_call())
        };
        let others = self.other_steps().filter(|(_, step)| step.uses_builtin()).filter_map(with_follow_ups);
        std::iter::once(self.one_call()).chain(others).chain(self.inner_calls()).collect()
    }

    /// Each use of the built-in that a function of the case makes, as one call.
    pub fn inner_calls(&self) -> impl Iterator<Item = Case> {
        let functions = self.nodes().into_iter().filter_map(|(_, value)| value.as_object());
        let steps = functions.flat_map(|function| &function.turns).flat_map(|turn| &turn.steps);
        steps.filter(|step| step.uses_builtin()).filter_map(|step| self.alone(step))
    }

    /// This case after the steps of another, which keeps its own values. `None` if the two cannot be joined.
    pub fn after(&self, earlier: &Case) -> Option<Case> {
        let mut first = earlier.clone();
        first.steps.retain(|step| !step.waits());
        // Only the focus has inputs, so those that the earlier case refers to become results.
        for input in 0..=first.args().len() {
            if first.any(|value| *value == Value::Same(input)) {
                first.insert(0, Step::on(Value::Undefined, Action::Keep));
                first.steps[0].this = std::mem::replace(first.input_mut(input), Value::Result(0));
                first.for_each_value_mut(|value| {
                    if *value == Value::Same(input) {
                        *value = Value::Result(0);
                    }
                });
            }
        }
        let mut joined = self.clone();
        joined.renumber(|old| old + first.steps.len());
        joined.steps.splice(..0, first.steps);
        joined.validate().is_ok().then_some(joined)
    }
}
