//! Runs the usual cases with natives, and gives the harness those that `js/shortcuts.js` lists.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use rquickjs::{Ctx, Error, Function, IntoJs, JsLifetime, Object, Result, Value};

use super::Budget;
use super::build::{Builder, Built};
use super::encode::{self, Names, Stop};
use super::harness_functions::HarnessFunctions;
use super::layout::Copies;
use super::observer::Observer;
use super::record::Record;
use super::run::{Run, caught};
use crate::wire::reader;

/// The runtime owns it, and lets go of its values before it ends. No native may own it: QuickJS's collector would
/// not see the cycle.
pub struct Host<'js> {
    harness: Rc<HarnessFunctions<'js>>,
    /// What the functions of a case pass their calls on to.
    invoke: Function<'js>,
    fire_timers: Function<'js>,
    running: RefCell<Option<Rc<Run<'js>>>>,
    /// Functions are numbered across cases, so that one which a polyfill has kept is never taken for a new one.
    first_function: Cell<usize>,
    observer: Rc<OnceCell<Rc<dyn Observer>>>,
    names: RefCell<Names>,
    budget: Budget,
}

// SAFETY: `'js` is its only lifetime.
unsafe impl<'js> JsLifetime<'js> for Host<'js> {
    type Changed<'to> = Host<'to>;
}

impl<'js> Host<'js> {
    /// `harness` is what `js/server.js` returns.
    pub fn install(harness: &Object<'js>, budget: &Budget, observer: &Rc<OnceCell<Rc<dyn Observer>>>) -> Result<()> {
        let ctx = harness.ctx();
        let Some(runner) = harness.get::<_, Option<Object<'js>>>("runner")? else { return Ok(()) };
        let functions = runner.get::<_, Function<'js>>("useShortcuts")?.call((shortcuts(ctx)?,))?;
        let invoke = |number: f64, receiver: Value<'js>, args: Object<'js>| {
            with_host(&args.ctx().clone(), |host| host.invoke(number, receiver, args))
        };
        let host = Host {
            harness: Rc::new(HarnessFunctions::of(&functions)?),
            invoke: Function::new(ctx.clone(), invoke)?,
            fire_timers: harness.get("fireTimers")?,
            running: RefCell::default(),
            first_function: Cell::default(),
            observer: Rc::clone(observer),
            names: RefCell::default(),
            budget: budget.clone(),
        };
        ctx.store_userdata(host).map(drop).map_err(|_| Error::Unknown)
    }

    fn running(&self) -> Option<Rc<Run<'js>>> {
        self.running.borrow().clone()
    }

    /// The harness's reply, or `None` if the harness keeps this realm's cases to itself. Jobs may be pending after it.
    pub fn run(&self, case: &reader::Case<'_>, has_probes: bool) -> Result<Option<String>> {
        let (harness, first_function) = (&self.harness, self.first_function.get());
        if !harness.begin.call::<_, bool>((has_probes,))? {
            return Ok(None);
        }
        let mut builder =
            Builder { harness, invoke: &self.invoke, first_function, has_probes, built: Built::default() };
        let (status, built) = (builder.case(case), builder.built);
        let functions = built.functions.len();
        let reply = match status {
            Ok(()) => {
                let run = Rc::new(Run::new(built, Rc::clone(harness), self.observer.get().cloned()));
                self.running.replace(Some(Rc::clone(&run)));
                run.perform().and_then(|()| self.conclude(&run))
            }
            Err(error) => caught(harness, error).and_then(|thrown| harness.unbuilt.call((thrown,))),
        };
        self.running.take();
        self.first_function.set(first_function + functions);
        reply.and_then(|reply| self.fire_timers.call(()).map(|()| Some(reply)))
    }

    fn conclude(&self, run: &Run<'js>) -> Result<String> {
        let is_usual = self.harness.stop.call(())?;
        match if is_usual { self.encode(&run.record()) } else { Err(Stop::LeftToScript) } {
            Ok(mut reply) => {
                let frame: String = self.harness.close.call((true,))?;
                let (before, after) = frame.split_once('\n').ok_or(Error::Unknown)?;
                reply.insert_str(0, before);
                reply.push_str(after);
                Ok(reply)
            }
            Err(Stop::TooLarge) => self.harness.close.call((false,)),
            Err(Stop::LeftToScript) => {
                self.harness.ctx().catch();
                run.hand_over()?;
                self.harness.conclude.call(())
            }
        }
    }

    fn encode(&self, record: &Record<'js>) -> std::result::Result<String, Stop> {
        encode::outcome(record, &self.harness, &mut self.names.borrow_mut(), &self.budget)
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

    fn outcome(&self, run: &Object<'js>) -> Result<Value<'js>> {
        let ctx = run.ctx();
        match Record::of(run).map_err(Stop::from).and_then(|record| self.encode(&record)) {
            Ok(text) => text.into_js(ctx),
            Err(Stop::TooLarge) => Ok(Value::new_undefined(ctx.clone())),
            Err(Stop::LeftToScript) => {
                ctx.catch();
                Ok(Value::new_null(ctx.clone()))
            }
        }
    }
}

fn with_host<'js, T>(ctx: &Ctx<'js>, action: impl FnOnce(&Host<'js>) -> Result<T>) -> Result<T> {
    action(&*ctx.userdata::<Host<'js>>().ok_or(Error::Unknown)?)
}

fn shortcuts<'js>(ctx: &Ctx<'js>) -> Result<Object<'js>> {
    let record = |node: usize, action: String, args: Object<'js>| {
        with_host(&args.ctx().clone(), |host| host.record(node, action, args))
    };
    let outcome = |run: Object<'js>| with_host(run.ctx(), |host| host.outcome(&run));
    let copies = Rc::new(RefCell::new(Copies::default()));
    let taken = Rc::clone(&copies);
    let copy = move |position: usize, object: Value<'js>| taken.borrow_mut().take(position, &object);
    let first_touched = move |start: usize, end: usize| copies.borrow().first_touched(start, end);

    let shortcuts = Object::new(ctx.clone())?;
    shortcuts.set("record", Function::new(ctx.clone(), record)?)?;
    shortcuts.set("outcome", Function::new(ctx.clone(), outcome)?)?;
    shortcuts.set("copy", Function::new(ctx.clone(), copy)?)?;
    shortcuts.set("firstTouched", Function::new(ctx.clone(), first_touched)?)?;
    Ok(shortcuts)
}
