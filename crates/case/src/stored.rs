//! Cases as suites and reports store them. `docs/formats.md` describes the layout.
//!
//! Format 1 has one call, named follow-ups, and one effect for each turn of a function. Whatever fits those fields is
//! written in them, so such a case keeps its line. Format 2 adds lists of steps.

use serde::{Deserialize, Serialize};

use crate::value::is_default;
use crate::{Action, Case, Integrity, Key, Kind, Reply, Step, Turn, Value};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct StoredCase {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    before: Vec<Step>,
    #[serde(skip_serializing_if = "is_default")]
    invocation: Action,
    this: Value,
    args: Vec<Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    then: Vec<FollowUp>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    after: Vec<Step>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum FollowUp {
    Next,
    Return,
    Call,
    Construct,
    Await,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredTurn {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    effect: Option<Effect>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    runs: Vec<Step>,
    reply: Reply,
}

#[derive(Serialize, Deserialize)]
struct Effect {
    input: usize,
    action: EffectAction,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum EffectAction {
    Set { key: Key, value: Value },
    Delete { key: Key },
    Freeze,
    Detach,
    Resize { bytes: u32 },
    Invoke { method: Key, value: Value },
}

impl FollowUp {
    fn step(self, focus: usize) -> Step {
        let (result, seven) = (Value::Result(focus), vec![Value::number(7)]);
        match self {
            FollowUp::Next => Step::invoke(result, "next", Vec::new()),
            FollowUp::Return => Step::invoke(result, "return", Vec::new()),
            FollowUp::Call => Step::new(Action::Apply, result, seven),
            FollowUp::Construct => Step::new(Action::New, result, seven),
            FollowUp::Await => Step::on(result, Action::Await),
        }
    }

    /// The names of the steps after the focus, if each has one.
    fn all_of(case: &Case) -> Option<Vec<FollowUp>> {
        use FollowUp::{Await, Call, Construct, Next, Return};
        let name = |step: &Step| [Next, Return, Call, Construct, Await].into_iter().find(|one| one.step(0) == *step);
        let names: Vec<FollowUp> = case.steps[1..].iter().map(name).collect::<Option<_>>()?;
        (case.focus == 0 && (names.len() == 1 || case.wait().is_none())).then_some(names)
    }
}

impl Case {
    /// The oldest format of suites that can hold the case.
    pub fn format(&self) -> u32 {
        let is_newer = |value: &Value| {
            value.as_object().is_some_and(|object| {
                matches!(object.kind, Kind::Subclass | Kind::Instance { .. })
                    || object.integrity == Integrity::FixedLength
            })
        };
        let has_manner = matches!(self.focal().action, Action::CallAs(_));
        if has_manner || self.is_program() || FollowUp::all_of(self).is_none() || self.any(is_newer) { 2 } else { 1 }
    }
}

impl From<StoredCase> for Case {
    fn from(StoredCase { before: mut steps, invocation, this, args, then, after }: StoredCase) -> Case {
        let focus = steps.len();
        steps.push(Step::new(invocation, this, args));
        steps.extend(then.into_iter().map(|follow_up| follow_up.step(focus)).chain(after));
        Case { steps, focus }
    }
}

impl From<Case> for StoredCase {
    fn from(case: Case) -> StoredCase {
        let then = FollowUp::all_of(&case);
        let Case { steps: mut before, focus } = case;
        let mut after = before.split_off(focus);
        let Step { action: invocation, this, args } = after.remove(0);
        after.retain(|_| then.is_none());
        StoredCase { before, invocation, this, args, then: then.unwrap_or_default(), after }
    }
}

impl From<Effect> for Step {
    fn from(Effect { input, action }: Effect) -> Step {
        let (action, value) = match action {
            EffectAction::Set { key, value } => (Action::Set(key), Some(value)),
            EffectAction::Delete { key } => (Action::Delete(key), None),
            EffectAction::Freeze => (Action::Freeze, None),
            EffectAction::Detach => (Action::Detach, None),
            EffectAction::Resize { bytes } => (Action::Resize(bytes), None),
            EffectAction::Invoke { method, value } => (Action::Invoke(method), Some(value)),
        };
        Step::new(action, Value::Same(input), Vec::from_iter(value))
    }
}

impl Effect {
    fn of(steps: &[Step]) -> Option<Effect> {
        let [step] = steps else { return None };
        let (input, value) = (step.affected_input()?, step.args.first().cloned());
        let action = match step.action.clone() {
            Action::Set(key) => EffectAction::Set { key, value: value? },
            Action::Delete(key) => EffectAction::Delete { key },
            Action::Freeze => EffectAction::Freeze,
            Action::Detach => EffectAction::Detach,
            Action::Resize(bytes) => EffectAction::Resize { bytes },
            Action::Invoke(method) => EffectAction::Invoke { method, value: value? },
            _ => return None,
        };
        Some(Effect { input, action })
    }
}

impl From<StoredTurn> for Turn {
    fn from(StoredTurn { effect, runs, reply }: StoredTurn) -> Turn {
        Turn { steps: effect.map(Step::from).into_iter().chain(runs).collect(), reply }
    }
}

impl From<Turn> for StoredTurn {
    fn from(Turn { steps, reply }: Turn) -> StoredTurn {
        let effect = Effect::of(&steps);
        StoredTurn { runs: if effect.is_some() { Vec::new() } else { steps }, effect, reply }
    }
}
