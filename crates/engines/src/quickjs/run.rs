//! Runs the steps and the functions of a case as `js/cases.js` and `js/functions.js` would. A test holds the two together.
//!
//! What each action other than a call does is left to `js/steps.js`.

use std::borrow::Cow;
use std::cell::{Cell, Ref, RefCell};
use std::rc::Rc;

use rquickjs::function::Args;
use rquickjs::{Error, Function, Object, Result, Value};

use super::build::{Built, Callable, Operand, Step};
use super::harness_functions::HarnessFunctions;
use super::make::array_of;
use super::observer::Observer;
use super::properties::address;
use super::record::{Event, Record};
use crate::wire::reader::Reply;

// These two are those of `js/functions.js`.
const MOST_EVENTS: usize = 1200;
const MOST_NESTED_STEPS: usize = 8;

pub struct Run<'js> {
    harness: Rc<HarnessFunctions<'js>>,
    observer: Option<Rc<dyn Observer>>,
    steps: Vec<Step<'js>>,
    inputs: Vec<Value<'js>>,
    functions: Vec<Callable<'js>>,
    record: RefCell<Record<'js>>,
    is_over: Cell<bool>,
}

/// What was thrown, unless it is an interrupt, which nothing may catch.
pub fn caught<'js>(harness: &HarnessFunctions<'js>, error: Error) -> Result<Value<'js>> {
    let thrown = if error.is_exception() { harness.ctx().catch() } else { return Err(error) };
    if thrown.is_uncatchable_error() { Err(harness.ctx().throw(thrown)) } else { Ok(thrown) }
}

impl<'js> Run<'js> {
    pub fn new(built: Built<'js>, harness: Rc<HarnessFunctions<'js>>, observer: Option<Rc<dyn Observer>>) -> Run<'js> {
        let Built { steps, inputs, functions, objects } = built;
        let endings = vec![('s', Value::new_undefined(harness.ctx().clone())); steps.len()];
        let record = RefCell::new(Record { inputs: objects, endings, trace: Vec::new() });
        Run { harness, observer, steps, inputs, functions, record, is_over: Cell::new(false) }
    }

    pub fn record(&self) -> Ref<'_, Record<'js>> {
        self.record.borrow()
    }

    pub fn hand_over(&self) -> Result<()> {
        self.record().hand_over(self.steps.iter().map(|step| step.action), &self.harness)
    }

    pub fn perform(&self) -> Result<()> {
        let builtin: Value<'js> = self.harness.start.call(())?;
        if let Some(observer) = &self.observer {
            let objects = self.record().inputs.iter().map(|input| (input.node, address(&input.object))).collect();
            observer.built(objects, address(&builtin));
        }
        for (position, step) in self.steps.iter().enumerate() {
            let is_lacking =
                |operand: &Operand<'js>| matches!(*operand, Operand::Result(at) if self.result(at).is_none());
            if step.operands.iter().any(is_lacking) {
                continue;
            }
            let ending = match self.act(step) {
                Ok(result) => ('r', result),
                Err(error) => ('t', self.note_throw(caught(&self.harness, error)?)?),
            };
            self.record.borrow_mut().endings[position] = ending;
        }
        self.is_over.set(true);
        Ok(())
    }

    fn note_throw(&self, thrown: Value<'js>) -> Result<Value<'js>> {
        let is_input = self.record().inputs.iter().any(|input| input.object == thrown);
        self.harness.note_throw.call::<_, ()>((&thrown, is_input))?;
        Ok(thrown)
    }

    fn undefined(&self) -> Value<'js> {
        Value::new_undefined(self.harness.ctx().clone())
    }

    fn result(&self, position: usize) -> Option<Value<'js>> {
        self.record().endings.get(position).filter(|(how, _)| *how == 'r').map(|(_, value)| value.clone())
    }

    fn look_up(&self, operand: &Operand<'js>) -> Value<'js> {
        let found = match *operand {
            Operand::Built(ref value) => Some(value.clone()),
            Operand::Input(position) => self.inputs.get(position).cloned(),
            Operand::Result(position) => self.result(position),
        };
        found.unwrap_or_else(|| self.undefined())
    }

    fn act(&self, step: &Step<'js>) -> Result<Value<'js>> {
        let receiver = self.look_up(&step.operands[0]);
        let args: Vec<Value<'js>> = step.operands[1..].iter().map(|operand| self.look_up(operand)).collect();
        let observed =
            self.observer.as_ref().map(|observer| (observer, observer.stepping(step.place, &receiver, &args)));
        let result = self.apply(step, receiver, args)?;
        if let Some((observer, token)) = observed {
            observer.returned(token, step.place, &result);
        }
        Ok(result)
    }

    fn apply(&self, step: &Step<'js>, receiver: Value<'js>, args: Vec<Value<'js>>) -> Result<Value<'js>> {
        if step.action == "call"
            && let Some(callee) = self.harness.callee.call::<_, Option<Function<'js>>>((!args.is_empty(),))?
        {
            let mut given = Args::new(self.harness.ctx().clone(), args.len());
            given.this(receiver)?;
            given.push_args(args)?;
            return callee.call_arg(given);
        }
        self.harness.act.call((step.action, &step.key, receiver, array_of(self.harness.ctx(), args)?))
    }

    pub fn note(&self, node: usize, action: Cow<'static, str>, receiver: Value<'js>, args: Object<'js>) -> Result<()> {
        if self.record().trace.len() >= MOST_EVENTS {
            return self.harness.give_up.call(());
        }
        if let Some(observer) = &self.observer {
            observer.noticed(node, action == "set" || action == "deleteProperty");
        }
        self.record.borrow_mut().trace.push(Event { node, action, receiver, args });
        Ok(())
    }

    /// Gives the result of the last.
    fn run_steps(&self, function: &Callable<'js>, steps: &[Step<'js>]) -> Result<Value<'js>> {
        if steps.is_empty() {
            return Ok(self.undefined());
        }
        function.nested.update(|nested| nested + 1);
        if function.nested.get() > MOST_NESTED_STEPS {
            return self.harness.give_up.call(());
        }
        let last = steps.iter().try_fold(self.undefined(), |_, step| self.act(step));
        function.nested.update(|nested| nested - 1);
        last
    }

    /// Answers a call of one of the case's functions.
    pub fn take_turn(&self, position: usize, receiver: Value<'js>, args: Object<'js>) -> Result<Value<'js>> {
        let Some(function) = self.functions.get(position).filter(|_| !self.is_over.get()) else {
            return Ok(self.undefined());
        };
        let shown = if function.is_trap { self.undefined() } else { receiver.clone() };
        self.note(function.node, "call".into(), shown, args.clone())?;
        let call = function.calls.replace(function.calls.get() + 1);
        let turn = function.turns.get(call).or(function.turns.last());
        let last = self.run_steps(function, turn.map_or(&[], |turn| &turn.steps))?;
        if let Some(observer) = &self.observer {
            observer.called(function.node, call);
        }
        let Some(turn) = turn else { return Ok(self.undefined()) };
        match turn.reply {
            Reply::Return => Ok(self.look_up(&turn.operand)),
            Reply::Throw => Err(self.harness.ctx().throw(self.look_up(&turn.operand))),
            Reply::Argument => args.get(turn.argument),
            Reply::This => Ok(receiver),
            Reply::Last => Ok(last),
            Reply::Compare => self.harness.compare.call((args,)),
            Reply::Call => self.harness.call_argument.call((args, turn.argument, self.look_up(&turn.operand))),
        }
    }
}
