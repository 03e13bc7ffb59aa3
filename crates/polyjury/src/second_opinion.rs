//! The reference implementations that faults are checked against. Each is fetched when the first fault needs it.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use anyhow::Result;
use polyjury_case::{Builtin, Case, ScriptEnd};
use polyjury_engines::Registry;
use polyjury_executor::{Engine, Executor, Isolation, Lazy, Mode, Run};
use polyjury_polyfill::Polyfill;
use polyjury_verdict::{SECOND_OPINION, reference_for};

use crate::worker::prepare_in_worker;

/// The name and the version of the built-in's reference implementation, if that is a polyfill.
pub fn reference_package(builtin: &Builtin) -> Option<(&'static str, &'static str)> {
    builtin.standard.reference?.strip_prefix("npm:")?.rsplit_once('@')
}

pub struct SecondOpinion {
    registry: Registry,
    engines: Mutex<HashMap<&'static str, Option<Engine>>>,
    has_failed: AtomicBool,
}

/// A reference implementation whose failure is only a warning, since the vote stands without it.
struct Optional {
    name: &'static str,
    executor: Option<Box<dyn Executor>>,
    opinion: Arc<SecondOpinion>,
}

impl SecondOpinion {
    pub fn new(registry: Registry) -> SecondOpinion {
        SecondOpinion { registry, engines: Mutex::default(), has_failed: AtomicBool::new(false) }
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Ordering::Relaxed)
    }

    fn or_warn<T>(&self, name: &str, result: Result<T>) -> Option<T> {
        let warn = |error: anyhow::Error| {
            if !self.has_failed.swap(true, Ordering::Relaxed) {
                crate::output::warn(&format!("faults are not checked against {name}: {error:#}"));
            }
        };
        result.map_err(warn).ok()
    }

    pub fn on(self: &Arc<Self>, builtin: &Builtin) -> Lazy {
        let (opinion, builtin, name) = (Arc::clone(self), builtin.clone(), reference_for(builtin));
        Lazy::new(move || {
            let executor = opinion.or_warn(name, opinion.start(&builtin))??;
            Some(Box::new(Optional { name, executor: Some(executor), opinion }))
        })
    }

    /// `None` after a failure that has been reported.
    fn engine(&self, name: &'static str) -> Option<Engine> {
        let fetch = || Some(self.or_warn(name, self.registry.fetch_untested(name))?.0);
        self.engines.lock().ok()?.entry(name).or_insert_with(fetch).clone()
    }

    fn start(&self, builtin: &Builtin) -> Result<Option<Box<dyn Executor>>> {
        if reference_package(builtin).is_none() {
            return Ok(self.engine(reference_for(builtin)).map(|engine| engine.start_shared(Some(builtin))));
        }
        // Where the package lacks the built-in, the host's native must not answer in its place.
        let polyfill = Polyfill::open(reference_for(builtin))?;
        Ok(match prepare_in_worker(&polyfill, &builtin.name)?.ready() {
            Ok(ready) => self.engine("node").map(|node| node.start(Some(&ready.installation.source), Some(builtin))),
            Err(_) => self.engine(SECOND_OPINION).map(|engine| engine.start_shared(Some(builtin))),
        })
    }
}

impl Optional {
    fn ask<T>(&mut self, question: impl FnOnce(&mut dyn Executor) -> Result<T>) -> Option<T> {
        let answer = self.opinion.or_warn(self.name, question(self.executor.as_deref_mut()?));
        self.executor.take_if(|_| answer.is_none());
        answer
    }
}

impl Executor for Optional {
    fn has_target(&mut self) -> Result<bool> {
        Ok(self.ask(|executor| executor.has_target()).unwrap_or(false))
    }

    fn run(&mut self, cases: &[&Case], mode: Mode) -> Result<Vec<Run>> {
        Ok(self.ask(|executor| executor.run(cases, mode)).unwrap_or_else(|| vec![Run::default(); cases.len()]))
    }

    fn script(&mut self, source: &str, isolation: Isolation) -> Result<ScriptEnd> {
        Ok(self.ask(|executor| executor.script(source, isolation)).unwrap_or(ScriptEnd::Undecided))
    }
}
