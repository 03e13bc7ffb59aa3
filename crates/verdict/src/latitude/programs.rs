//! Applies the rules, which are each about one call, to a case with several steps.

use std::borrow::Cow;

use polyjury_case::{Case, Completion, Observation, Reply, Seen, Step, Turn, Value};

use super::Call;
use super::table::{APPROXIMATED, Rule};

/// One use of the built-in, as a rule expects to find it: its completion comes first.
pub struct View<'a> {
    pub case: Cow<'a, Case>,
    pub step: usize,
    /// Only the focus's rules know the inputs' numbers, so only they may undo anything in the state or the trace.
    is_focus: bool,
}

impl<'a> View<'a> {
    pub fn all(case: &'a Case) -> impl Iterator<Item = View<'a>> {
        case.steps.iter().enumerate().filter_map(|(step, own)| {
            let is_focus = step == case.focus;
            let case = match is_focus {
                true => Cow::Borrowed(case),
                false => Cow::Owned(own.uses_builtin().then(|| case.alone(own))??),
            };
            Some(View { case, step, is_focus })
        })
    }

    pub fn of<'o>(&self, whole: &'o Observation) -> Cow<'o, Observation> {
        let own = whole.completions.iter().skip(self.step).cloned();
        match self.is_focus {
            true if self.step == 0 => Cow::Borrowed(whole),
            true => Cow::Owned(Observation { completions: own.collect(), ..whole.clone() }),
            false => Cow::Owned(Observation { completions: own.take(1).collect(), ..Observation::default() }),
        }
    }

    pub fn put_back(&self, own: Observation, whole: &mut Observation) {
        if self.is_focus {
            whole.completions.truncate(self.step);
            whole.completions.extend(own.completions);
            (whole.state, whole.trace) = (own.state, own.trace);
        } else if let (Some(place), Some(completion)) = (whole.completions.get_mut(self.step), own.completions.first())
        {
            place.clone_from(completion);
        }
    }
}

/// Whether a call that is free in its outcome shares anything with further steps, which then are free too. A patch
/// shares nothing, and neither does another call on values of its own, unless functions show how it went.
pub fn spreads_freedom(call: &Call) -> bool {
    let case = call.case;
    let has_further_steps = case.other_steps().any(|(_, step)| step.patch().is_none());
    let shares = |(_, step): (usize, &Step)| step.waits() || step.operands().any(Value::is_reference);
    let runs_steps = |value: &Value| value.as_object().is_some_and(|o| o.turns.iter().any(|turn| !turn.is_simple()));
    let is_shared =
        case.any(runs_steps) || case.other_steps().any(shares) || (has_further_steps && case.any(Value::is_function));
    let returned = Observation { completions: vec![Completion::Return(Seen::Opaque)], ..Observation::default() };
    let is_free = |alone: &Case| {
        let call = Call { case: alone, ..*call };
        let mut rules = call.rows().map(|row| &row.rule);
        rules.any(|rule| matches!(rule, Rule::Allows { varies, .. } if varies(&call, &returned)))
    };
    // No rule can find the events of a call that a function makes, so such a call must have no free ones.
    let traces_freely = |inner: Case| inner.any(Value::is_function) && is_free(&inner);
    (is_shared && (View::all(case).any(|view| is_free(&view.case)) || case.inner_calls().any(traces_freely)))
        || (passes_result_on(case) && APPROXIMATED.is_for(call.builtin))
}

/// An approximated number changes no object, so it spreads only as the input of another step.
fn passes_result_on(case: &Case) -> bool {
    let is_result = |value: &Value| matches!(*value, Value::Result(at) if case.steps[at].uses_builtin());
    let returns_result = |turn: &Turn| turn.reply == Reply::Last && turn.steps.last().is_some_and(Step::uses_builtin);
    let is_relay = |value: &Value| value.as_object().is_some_and(|object| object.turns.iter().any(returns_result));
    case.is_program() && case.any(|value| is_result(value) || is_relay(value))
}
