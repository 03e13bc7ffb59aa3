//! A short program around one call of one built-in.

use std::hash::BuildHasher;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::stored::StoredCase;
use crate::syntax::Template;
use crate::{Action, Builtin, LocalZone, Object, ObjectKind, Patch, Reply, Step, Turn, Use, Value, catalogue};

/// One call is a case of one step.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "StoredCase", into = "StoredCase")]
pub struct Case {
    pub steps: Vec<Step>,
    /// The position of the step that the case is about. Its operands are the case's *inputs*.
    pub focus: usize,
    /// The local time zone, unless that is UTC.
    pub zone: Option<LocalZone>,
    /// Where the target is a feature of syntax: the function that the case calls.
    pub template: Option<Arc<Template>>,
}

impl Default for Case {
    fn default() -> Case {
        Step::default().into()
    }
}

impl From<Step> for Case {
    fn from(step: Step) -> Case {
        Case { steps: vec![step], focus: 0, zone: None, template: None }
    }
}

impl Turn {
    /// Whether it does no more than reply after one plain effect.
    pub fn is_simple(&self) -> bool {
        let replies_simply =
            !matches!(self.reply, Reply::Last) && !matches!(self.reply.value(), Some(Value::Result(_)));
        replies_simply && self.steps.len() <= 1 && self.steps.iter().all(|step| step.affected_input().is_some())
    }
}

impl Case {
    pub fn call(this: Value, args: Vec<Value>) -> Case {
        Step::new(Action::Call, this, args).into()
    }

    /// Stands for the case in caches. It is the same in every process of one build, and is never stored.
    pub fn fingerprint(&self) -> u64 {
        foldhash::quality::FixedState::default().hash_one(self)
    }

    pub fn shape() -> Case {
        Step::on(Value::Undefined, Action::Shape).into()
    }

    /// The classes with a [`ObjectKind`] of their own that polyfills replace as a whole.
    pub const CORE_CLASSES: [&str; 5] = ["Map", "WeakMap", "Set", "WeakSet", "Promise"];

    /// The shape of an instance of the built-in's class, if polyfills replace that class as a whole. Most hosts keep a
    /// web API's state in own fields too, so their majority would blame one that has none.
    pub fn instance_shape(builtin: &Builtin) -> Option<Case> {
        let is_own = |class: &str| class == builtin.name || (builtin.standard.is_core && class == builtin.class());
        let instance = Case::instances(builtin).into_iter().find(|(class, _)| is_own(class))?.1;
        (!builtin.standard.is_web()).then(|| Step::on(instance, Action::Shape).into())
    }

    /// One instance of each such class that the built-in may meet. Some fields appear only with the first entry.
    pub fn instances(builtin: &Builtin) -> Vec<(&'static str, Value)> {
        let (key, zero) = (|| Value::plain([]), || Value::number(0));
        let core = [
            Object::new(ObjectKind::Map, vec![key(), zero()]).into(),
            Object::new(ObjectKind::WeakMap, vec![key(), zero()]).into(),
            Value::wrapped(ObjectKind::Set, key()),
            Value::wrapped(ObjectKind::WeakSet, key()),
            Value::wrapped(ObjectKind::Promise { rejected: false }, zero()),
        ];
        let others = builtin.classes().filter(|class| !class.is_error);
        let others = others.filter_map(|class| Some((class.name, catalogue::plainest_receiver(&class.prototype)?)));
        Case::CORE_CLASSES.into_iter().zip(core).chain(others).collect()
    }

    pub fn focal(&self) -> &Step {
        &self.steps[self.focus]
    }

    pub fn focal_mut(&mut self) -> &mut Step {
        &mut self.steps[self.focus]
    }

    pub fn this(&self) -> &Value {
        &self.focal().this
    }

    pub fn args(&self) -> &[Value] {
        &self.focal().args
    }

    pub fn with_args(&self, args: &[Value]) -> Case {
        let mut case = self.clone();
        case.focal_mut().args = args.to_vec();
        case
    }

    pub fn constructs(&self) -> bool {
        self.focal().action == Action::Construct
    }

    pub fn is_shape(&self) -> bool {
        self.focal().action == Action::Shape
    }

    pub fn is_instance_shape(&self) -> bool {
        self.is_shape() && *self.this() != Value::Undefined
    }

    /// The receiver, then the arguments.
    pub fn inputs(&self) -> impl Iterator<Item = &Value> {
        self.focal().operands()
    }

    pub fn input(&self, input: usize) -> Option<&Value> {
        self.focal().operand(input)
    }

    /// Adds `undefined` arguments until the input exists.
    pub fn input_mut(&mut self, input: usize) -> &mut Value {
        self.focal_mut().operand_mut(input)
    }

    /// The value itself, or the one that it refers to where the case describes that.
    pub fn resolve<'a>(&'a self, value: &'a Value) -> &'a Value {
        let referent = match *value {
            Value::Same(input) => self.input(input),
            Value::Result(step) => {
                self.steps.get(step).filter(|step| step.action == Action::Keep).map(|step| &step.this)
            }
            _ => None,
        };
        referent.unwrap_or(value)
    }

    /// Whether any value in the case, at any depth, passes the test.
    pub fn any(&self, test: impl Fn(&Value) -> bool) -> bool {
        self.steps.iter().flat_map(Step::operands).any(|operand| operand.any(&test))
    }

    /// Whether a step only takes the focus's result as it is meant to be taken: it draws from an iterator, calls a
    /// function, waits for a promise, or shows what an instance holds.
    pub fn is_follow_up(&self, position: usize) -> bool {
        let step = &self.steps[position];
        let is_usual = match &step.action {
            Action::Use(name) => Use::named(name).is_some_and(|known| known.follows),
            Action::Await | Action::Pause(_) if step.this == Value::Result(self.focus + 1) => {
                return matches!(self.steps[self.focus + 1].action, Action::Use(_))
                    && self.is_follow_up(self.focus + 1);
            }
            Action::Invoke(key) => key.is("next") || key.is("return"),
            action => matches!(action, Action::Apply | Action::New | Action::Await),
        };
        is_usual && step.this == Value::Result(self.focus) && step.args.iter().all(Value::is_primitive)
    }

    /// The steps besides the focus and its follow-ups, with their positions.
    pub fn other_steps(&self) -> impl Iterator<Item = (usize, &Step)> {
        self.steps.iter().enumerate().filter(|&(position, _)| position != self.focus && !self.is_follow_up(position))
    }

    /// Whether it is more than one call with follow-ups and plain effects.
    pub fn is_program(&self) -> bool {
        let runs_steps =
            |value: &Value| value.as_object().is_some_and(|object| !object.turns.iter().all(Turn::is_simple));
        self.other_steps().next().is_some() || self.any(runs_steps)
    }

    /// Whether it is one call on primitives, standard objects and dates, which an engine can make with little ceremony.
    pub fn is_simple(&self) -> bool {
        let is_bare_date = |object: &Object| *object == Object::new(ObjectKind::Date, object.items.clone());
        matches!(&self.steps[..], [Step { action: Action::Call | Action::Construct, .. }])
            && self.template.is_none()
            && self.inputs().all(|input| input.as_object().map_or(!input.is_reference(), is_bare_date))
    }

    /// Whether it waits for the promise of one call, on inputs that give the specification's steps no way to leave
    /// another promise rejected without a handler.
    pub fn handles_every_rejection(&self) -> bool {
        let is_plain = |object: &Object| {
            let calls_back = |turn: &Turn| !turn.steps.is_empty() || matches!(turn.reply, Reply::Call { .. });
            let has_only_elements = object.properties.iter().all(|property| {
                matches!((&property.key, &property.content), (crate::Key::Index(_), crate::Content::Value(_)))
            });
            matches!(object.kind, ObjectKind::Array { .. } | ObjectKind::Promise { .. } | ObjectKind::Function { .. })
                && has_only_elements
                && object.prototype.is_none()
                && !object.turns.iter().any(calls_back)
        };
        matches!(&self.steps[..], [_, Step { action: Action::Await, .. }])
            && self.template.is_none()
            && !self.this().is_function()
            && !self.any(|value| value.as_object().is_some_and(|object| !is_plain(object)))
    }

    /// Whether it calls the built-in in a realm that is left as it is, on values over which no loop takes long.
    pub fn is_quick_call(&self) -> bool {
        let is_repeated = matches!(self.focal().action, Action::CallAs(crate::Manner::Hot | crate::Manner::Deep));
        !(self.is_shape()
            || is_repeated
            || self.is_large()
            || self.patch().is_some()
            || self.may_loop_long()
            || self.may_wrap_long())
    }

    pub fn repeats_builtin(&self) -> bool {
        let calls_it = |value: &Value| {
            value
                .as_object()
                .is_some_and(|object| object.turns.iter().flat_map(|turn| &turn.steps).any(Step::uses_builtin))
        };
        self.other_steps().any(|(_, step)| step.uses_builtin()) || self.any(calls_it)
    }

    pub fn patch(&self) -> Option<Patch> {
        self.steps.iter().find_map(Step::patch)
    }

    /// Whether its patches last while it waits. A replaced method does not, since waiting may need that method.
    pub fn waits_patched(&self) -> bool {
        let mut patches = self.steps.iter().filter_map(Step::patch);
        self.wait().is_some() && self.patch().is_some() && patches.all(|patch| patch == Patch::Accessor)
    }

    /// The last step, if it waits for jobs.
    pub fn wait(&self) -> Option<&Step> {
        self.steps.last().filter(|step| step.waits())
    }

    pub fn pauses(&self) -> bool {
        self.steps.iter().any(Step::pauses)
    }

    pub fn counts_jobs(&self) -> bool {
        self.wait().is_some_and(|step| step.action != Action::Await)
    }
}
