//! The reference implementations that faults are checked against. Each is fetched when the first fault needs it.
//!
//! engine262 takes longer to start than to run a built-in's few faults, so one process serves the whole run.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use anyhow::Result;
use polyjury_case::{Builtin, Case, Outcome};
use polyjury_engines::{Implementation, Registry, Session};
use polyjury_verdict::reference_for;

const UNPOISONED: &str = "no thread panics with the lock";

#[derive(Default)]
struct Reference {
    session: OnceLock<Option<Mutex<Session>>>,
    has_failed: AtomicBool,
}

pub struct SecondOpinion {
    registry: Registry,
    references: Mutex<HashMap<&'static str, Arc<Reference>>>,
}

impl Reference {
    /// The vote stands without a second opinion, so a failure is only a warning.
    fn or_warn<T>(&self, name: &str, result: Result<T>) -> Option<T> {
        let warn = |error: anyhow::Error| {
            if !self.has_failed.swap(true, Ordering::Relaxed) {
                crate::output::warn(&format!("faults are not checked against {name}: {error:#}"));
            }
        };
        result.map_err(warn).ok()
    }
}

impl SecondOpinion {
    pub fn new(registry: Registry) -> SecondOpinion {
        SecondOpinion { registry, references: Mutex::default() }
    }

    fn open(&self, builtin: &Builtin) -> Result<Session> {
        let engine = self.registry.fetch_untested(reference_for(builtin))?;
        Ok(Session::new(Implementation::native(&Arc::new(engine)), Some(builtin)))
    }

    fn ask<T: Default>(&self, builtin: &Builtin, question: impl FnOnce(&mut Session) -> Result<T>) -> T {
        let name = reference_for(builtin);
        let reference = Arc::clone(self.references.lock().expect(UNPOISONED).entry(name).or_default());
        let session = reference.session.get_or_init(|| reference.or_warn(name, self.open(builtin)).map(Mutex::new));
        let answer =
            |session: &Mutex<Session>| reference.or_warn(name, question(&mut session.lock().expect(UNPOISONED)));
        session.as_ref().and_then(answer).unwrap_or_default()
    }

    pub fn has_failed(&self) -> bool {
        self.references.lock().expect(UNPOISONED).values().any(|one| one.has_failed.load(Ordering::Relaxed))
    }

    /// One outcome for each case, or none at all.
    pub fn run(&self, builtin: &Builtin, cases: &[&Case]) -> Vec<Outcome> {
        self.ask(builtin, |session| session.turn_to(builtin).and_then(|()| session.run_cases(cases)))
    }

    pub fn passes(&self, builtin: &Builtin, script: &str) -> bool {
        self.ask(builtin, |session| Ok(session.script(script)?.passed()))
    }
}
