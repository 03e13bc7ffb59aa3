//! The engine that faults are checked against. It is fetched when the first fault needs it.
//!
//! It takes longer to start than to run a built-in's few faults, so one process serves the whole run.

use std::sync::{Arc, Mutex, Once, OnceLock};

use anyhow::Result;
use polyjury_case::{Builtin, Case, Outcome};
use polyjury_engines::{Implementation, Registry, Session};
use polyjury_verdict::SECOND_OPINION;

pub struct SecondOpinion {
    registry: Registry,
    session: OnceLock<Option<Mutex<Session>>>,
    warned: Once,
}

impl SecondOpinion {
    pub fn new(registry: Registry) -> SecondOpinion {
        SecondOpinion { registry, session: OnceLock::new(), warned: Once::new() }
    }

    fn open(&self, builtin: &Builtin) -> Result<Session> {
        let engine = self.registry.fetch_untested(SECOND_OPINION)?;
        Ok(Session::new(Implementation::native(&Arc::new(engine)), Some(builtin)))
    }

    /// The vote stands without a second opinion, so a failure is only a warning.
    fn or_warn<T>(&self, result: Result<T>) -> Option<T> {
        let warn = |error: anyhow::Error| {
            let cause = polyjury_report::visible(&format!("{error:#}"));
            self.warned.call_once(|| eprintln!("warning: faults are not checked against {SECOND_OPINION}: {cause}"));
        };
        result.map_err(warn).ok()
    }

    /// One outcome for each case, or none at all.
    pub fn run(&self, builtin: &Builtin, cases: &[&Case]) -> Vec<Outcome> {
        let Some(session) = self.session.get_or_init(|| self.or_warn(self.open(builtin)).map(Mutex::new)) else {
            return Vec::new();
        };
        let mut session = session.lock().expect("no thread panics with the lock");
        self.or_warn(session.turn_to(builtin).and_then(|()| session.run_cases(cases))).unwrap_or_default()
    }
}
