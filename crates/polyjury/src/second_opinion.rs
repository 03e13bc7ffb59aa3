//! The engine that faults are checked against. It is fetched when the first fault needs it.

use std::sync::{Arc, Once, OnceLock};

use anyhow::Result;
use polyjury_case::{Builtin, Case, Outcome};
use polyjury_engines::{Engine, Implementation, Registry, Session};
use polyjury_verdict::SECOND_OPINION;

pub struct SecondOpinion {
    registry: Registry,
    engine: OnceLock<Option<Arc<Engine>>>,
    warned: Once,
}

impl SecondOpinion {
    pub fn new(registry: Registry) -> SecondOpinion {
        SecondOpinion { registry, engine: OnceLock::new(), warned: Once::new() }
    }

    fn fetch(&self) -> Result<Engine> {
        if let Some(engine) = self.registry.find(SECOND_OPINION)? {
            return Ok(engine);
        }
        self.registry.install(SECOND_OPINION)?;
        self.registry.require(SECOND_OPINION)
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
        let Some(engine) = self.engine.get_or_init(|| self.or_warn(self.fetch()).map(Arc::new)) else {
            return Vec::new();
        };
        self.or_warn(Session::new(Implementation::native(engine), Some(builtin)).run_cases(cases)).unwrap_or_default()
    }
}
