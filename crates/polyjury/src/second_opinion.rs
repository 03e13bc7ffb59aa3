//! The reference implementations that faults are checked against. Each is fetched when the first fault needs it.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use anyhow::Result;
use polyjury_case::{Builtin, Case, ScriptEnd};
use polyjury_engines::Registry;
use polyjury_executor::{Engine, Executor, Isolation, Lazy, Mode, Run};
use polyjury_verdict::reference_for;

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
            let fetch = || Some(opinion.or_warn(name, opinion.registry.fetch_untested(name))?.0);
            let engine = opinion.engines.lock().ok()?.entry(name).or_insert_with(fetch).clone()?;
            Some(Box::new(Optional { name, executor: Some(engine.start_shared(Some(&builtin))), opinion }))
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
