//! Cases as suites and reports store them. `docs/formats.md` describes the layout.
//!
//! Format 3 is the one that is written. Format 2 is a subset of it. Format 1 had named follow-ups in `then` and one
//! `effect` for each turn of a function, which become steps as they are read.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::syntax::Template;
use crate::value::is_default;
use crate::{Action, Case, Key, LocalZone, Reply, Step, Turn, Value};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct StoredCase {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    before: Vec<Step>,
    #[serde(skip_serializing_if = "is_default")]
    invocation: Action,
    this: Value,
    args: Vec<Value>,
    #[serde(skip_serializing)]
    then: Vec<FollowUp>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    after: Vec<Step>,
    #[serde(skip_serializing_if = "Option::is_none")]
    zone: Option<LocalZone>,
    #[serde(skip_serializing_if = "Option::is_none")]
    template: Option<Arc<Template>>,
}

#[derive(Clone, Copy, Deserialize)]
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
    #[serde(default, skip_serializing)]
    effect: Option<Effect>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    runs: Vec<Step>,
    reply: Reply,
}

#[derive(Deserialize)]
struct Effect {
    input: usize,
    action: EffectAction,
}

#[derive(Deserialize)]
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
}

impl From<StoredCase> for Case {
    fn from(StoredCase { before: mut steps, invocation, this, args, then, after, zone, template }: StoredCase) -> Case {
        let focus = steps.len();
        steps.push(Step::new(invocation, this, args));
        steps.extend(then.into_iter().map(|follow_up| follow_up.step(focus)).chain(after));
        Case { steps, focus, zone, template }
    }
}

impl From<Case> for StoredCase {
    fn from(Case { steps: mut before, focus, zone, template }: Case) -> StoredCase {
        let mut after = before.split_off(focus);
        let Step { action: invocation, this, args } = after.remove(0);
        StoredCase { before, invocation, this, args, then: Vec::new(), after, zone, template }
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

impl From<StoredTurn> for Turn {
    fn from(StoredTurn { effect, runs, reply }: StoredTurn) -> Turn {
        Turn { steps: effect.map(Step::from).into_iter().chain(runs).collect(), reply }
    }
}

impl From<Turn> for StoredTurn {
    fn from(Turn { steps, reply }: Turn) -> StoredTurn {
        StoredTurn { effect: None, runs: steps, reply }
    }
}
