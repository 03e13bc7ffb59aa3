//! A voter that gives no answer on cases in a local time zone.

use anyhow::Result;
use polyjury_case::{Case, Outcome, ScriptEnd};

use crate::{Executor, Isolation, Mode, Run};

/// Answers [`Outcome::Unsupported`] to a case in any zone but UTC, and passes on all else.
pub struct InUtcOnly(pub Box<dyn Executor>);

impl Executor for InUtcOnly {
    fn has_target(&mut self) -> Result<bool> {
        self.0.has_target()
    }

    fn run(&mut self, cases: &[&Case], mode: Mode) -> Result<Vec<Run>> {
        let in_utc = Vec::from_iter(cases.iter().copied().filter(|case| case.zone.is_none()));
        let mut runs = self.0.run(&in_utc, mode)?.into_iter();
        let run_of = |case: &&Case| case.zone.is_none().then(|| runs.next()).flatten();
        Ok(cases.iter().map(run_of).map(|run| run.unwrap_or_else(|| Outcome::Unsupported.into())).collect())
    }

    fn script(&mut self, source: &str, isolation: Isolation) -> Result<ScriptEnd> {
        self.0.script(source, isolation)
    }

    fn evaluate(&mut self, expression: &str) -> Result<String> {
        self.0.evaluate(expression)
    }

    fn restart(&mut self) -> Result<()> {
        self.0.restart()
    }
}
