//! The natives that the harness is given in QuickJS. `js/shortcuts.js` says what each does.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use rquickjs::function::This;
use rquickjs::{Ctx, Function, IntoJs, Object, Result, Value};

use super::Budget;
use super::build::{Builder, Built};
use super::encode::{self, Names, Stop};
use super::layout::Copies;
use super::lent::Lent;
use super::observer::Observer;
use super::record::Record;
use super::run::{Run, caught};
use crate::wire::reader;

/// Holds values only while a case runs, since QuickJS's collector does not see them here.
struct Host<'js> {
    running: RefCell<Option<Rc<Run<'js>>>>,
    /// Functions are numbered across cases, so that one which a polyfill has kept is never taken for a new one.
    first_function: Cell<usize>,
    observer: Rc<OnceCell<Rc<dyn Observer>>>,
    names: RefCell<Names>,
    budget: Budget,
}

impl<'js> Host<'js> {
    fn running(&self) -> Option<Rc<Run<'js>>> {
        self.running.borrow().clone()
    }

    fn run(&self, request: &str, lent: Lent<'js>, invoke: &Function<'js>) -> Result<Value<'js>> {
        let Some(case) = request.strip_prefix(['C', 'P']).and_then(reader::Case::read) else {
            return Ok(Value::new_null(lent.ctx().clone()));
        };
        let (has_probes, first_function) = (request.starts_with('P'), self.first_function.get());
        lent.call::<()>("begin", (has_probes,))?;
        let mut builder = Builder { lent: &lent, invoke, first_function, has_probes, built: Built::default() };
        let (status, built) = (builder.case(&case), builder.built);
        let functions = built.functions.len();
        let reply = match status {
            Ok(()) => {
                let run = Rc::new(Run::new(built, lent, self.observer.get().cloned()));
                self.running.replace(Some(Rc::clone(&run)));
                run.perform()
            }
            Err(error) => caught(&lent, error).and_then(|thrown| lent.call("unbuilt", (thrown,))),
        };
        self.running.take();
        self.first_function.set(first_function + functions);
        reply
    }

    fn invoke(&self, number: f64, receiver: Value<'js>, args: Object<'js>) -> Result<Value<'js>> {
        match self.running().zip((number as usize).checked_sub(self.first_function.get())) {
            Some((run, position)) => run.take_turn(position, receiver, args),
            None => Ok(Value::new_undefined(args.ctx().clone())),
        }
    }

    fn record(&self, node: usize, action: String, args: Object<'js>) -> Result<()> {
        let receiver = Value::new_undefined(args.ctx().clone());
        self.running().map_or(Ok(()), |run| run.note(node, action.into(), receiver, args))
    }

    fn outcome(&self, run: &Object<'js>, lent: &Lent<'js>) -> Result<Value<'js>> {
        let encode = |record: &Record<'js>| encode::outcome(record, lent, &mut self.names.borrow_mut(), &self.budget);
        let text = match self.running() {
            Some(own) => encode(&own.record()),
            None => Record::of(run).map_err(Stop::from).and_then(|record| encode(&record)),
        };
        let ctx = lent.ctx();
        match text {
            Ok(text) => text.into_js(ctx),
            Err(Stop::TooLarge) => Ok(Value::new_undefined(ctx.clone())),
            Err(Stop::LeftToScript) => {
                ctx.catch();
                Ok(Value::new_null(ctx.clone()))
            }
        }
    }
}

pub fn shortcuts<'js>(
    ctx: &Ctx<'js>,
    budget: &Budget,
    observer: &Rc<OnceCell<Rc<dyn Observer>>>,
) -> Result<Object<'js>> {
    let (running, first_function, names) = Default::default();
    let host = Rc::new(Host { running, first_function, observer: Rc::clone(observer), names, budget: budget.clone() });
    let [for_run, for_invoke, for_record, for_hand_over, for_outcome] = [0; 5].map(|_| Rc::clone(&host));
    let run = move |This(all): This<Object<'js>>, request: String, lent: Object<'js>| {
        for_run.run(&request, Lent(lent), &all.get("invoke")?)
    };
    let invoke = move |number: f64, receiver: Value<'js>, args: Object<'js>| for_invoke.invoke(number, receiver, args);
    let record = move |node: usize, action: String, args: Object<'js>| for_record.record(node, action, args);
    let hand_over = move || for_hand_over.running().map_or(Ok(()), |run| run.hand_over());
    let outcome = move |run: Object<'js>, lent: Object<'js>| for_outcome.outcome(&run, &Lent(lent));
    let copies = Rc::new(RefCell::new(Copies::new()));
    let taken = Rc::clone(&copies);
    let copy = move |position: usize, object: Value<'js>| taken.borrow_mut().take(position, &object);
    let first_touched = move |start: usize, end: usize| copies.borrow().first_touched(start, end);

    let shortcuts = Object::new(ctx.clone())?;
    shortcuts.set("run", Function::new(ctx.clone(), run)?)?;
    shortcuts.set("invoke", Function::new(ctx.clone(), invoke)?)?;
    shortcuts.set("record", Function::new(ctx.clone(), record)?)?;
    shortcuts.set("handOver", Function::new(ctx.clone(), hand_over)?)?;
    shortcuts.set("outcome", Function::new(ctx.clone(), outcome)?)?;
    shortcuts.set("copy", Function::new(ctx.clone(), copy)?)?;
    shortcuts.set("firstTouched", Function::new(ctx.clone(), first_touched)?)?;
    Ok(shortcuts)
}
