//! An instrumented script in QuickJS, with the tracer that its hooks report to.

use std::cell::RefCell;
use std::rc::Rc;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Outcome};
use polyjury_engines::quickjs::{InProcess, Realm};
use polyjury_executor::Executor;

use crate::script::Script;
use crate::trace::Trace;
use crate::tracer::{Tracer, hooks};

pub struct Traced {
    pub executor: InProcess,
    tracer: Rc<RefCell<Tracer>>,
}

impl Traced {
    pub fn new(builtin: &Builtin, script: &Script) -> Result<Traced> {
        let tracer = Rc::<RefCell<Tracer>>::default();
        let (own, target, sites) = (Rc::clone(&tracer), builtin.clone(), Rc::clone(&script.sites));
        let connect = move |realm: &Realm| {
            own.take();
            own.borrow_mut().realm.sites = Rc::clone(&sites);
            hooks::connect(realm, &target, &own)
        };
        let executor = InProcess::new(builtin, Some(Rc::clone(&script.instrumented)), Some(Box::new(connect)))?;
        Ok(Traced { executor, tracer })
    }

    /// Runs a case symbolically.
    pub fn trace(&mut self, case: &Rc<Case>) -> Result<(Outcome, Trace)> {
        // Setting up a new realm resets the tracer, so that comes first.
        self.executor.realm()?;
        self.tracer.borrow_mut().begin(case);
        let outcome = self.executor.outcome(case)?;
        Ok((outcome, self.tracer.borrow_mut().finish()))
    }
}
