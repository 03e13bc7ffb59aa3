//! The interface of everything that runs cases: a realm in this process, a child process, or a polyfill on either.
//!
//! Internal to polyjury. Generation and the vote know only this interface, so a new kind of engine needs an
//! [`Executor`] and a [`Launcher`], and can then be a subject, a voter or a host.

mod cached;
mod engine;
mod in_utc_only;

use std::sync::Arc;

use anyhow::{Result, bail};
use polyjury_case::{Case, Key, Outcome, ScriptEnd};
use serde::{Deserialize, Serialize};

pub use cached::{Cached, Lazy};
pub use engine::{Capabilities, EdgeRecorder, Engine, Launch, Launcher, Recording};
pub use in_utc_only::InUtcOnly;

/// How a case is run, and so which fields of its [`Run`] are filled in.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Mode {
    Plain,
    /// For calls whose outcomes are only compared with others of this mode. The outcome of a [simple](Case::is_simple)
    /// call may have its completion alone, and where one call hangs or crashes, none of them may have an outcome.
    Bulk,
    /// Runs all of the case except its calls of the target. What differs then is not the target's fault.
    WithoutTarget,
    /// Records each key that is looked for on an input and is missing. After a few hundred, the case ends as a
    /// timeout, which tells a loop over a huge length from a quick call without waiting for it.
    Probing,
    /// Records the standard methods that are read. There is no outcome.
    Watching,
    /// Records the code of a polyfill that runs, where the executor has it with coverage points.
    Covering,
    /// Evaluates this expression before the first case and after each.
    Inspecting(Arc<str>),
}

/// What one case did.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Run {
    pub outcome: Outcome,
    /// Whether it damaged a standard object so that the realm had to be replaced.
    pub spoils_realm: bool,
    /// For [`Mode::Probing`]: each key with the number of its object in the case.
    pub missing_keys: Vec<(usize, Key)>,
    /// For [`Mode::Watching`]: each method with the name of its owner.
    pub methods_read: Vec<(String, Key)>,
    /// For [`Mode::Inspecting`]: the expression's value, unless evaluating it failed.
    pub inspected: Option<String>,
    /// For [`Mode::Covering`]: the numbers of the statements and operands that ran.
    pub covered: Vec<usize>,
    /// For the same: the host's function that the case called last, if that was only a stand-in.
    pub stand_in: Option<String>,
}

impl From<Outcome> for Run {
    fn from(outcome: Outcome) -> Run {
        Run { outcome, ..Run::default() }
    }
}

/// What may have run in a script's realm before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Isolation {
    /// Other scripts, but no case.
    Shared,
    /// Nothing but the polyfill.
    Alone,
}

/// Runs the cases of one target on one implementation.
///
/// A crash or a hang of the implementation is an outcome. An error means that nothing can be run at all. An executor
/// that serves only generation may leave out the methods that have a default.
pub trait Executor {
    /// Whether the implementation has the function under test.
    fn has_target(&mut self) -> Result<bool>;

    /// Runs the cases in order, and gives one result for each.
    fn run(&mut self, cases: &[&Case], mode: Mode) -> Result<Vec<Run>>;

    /// Runs a script with no harness around it.
    fn script(&mut self, _source: &str, _isolation: Isolation) -> Result<ScriptEnd> {
        bail!("this executor runs no scripts")
    }

    /// The value of an expression as a string, in the realm where cases run.
    fn evaluate(&mut self, _expression: &str) -> Result<String> {
        bail!("this executor evaluates no expressions")
    }

    /// Drops all state, so that the next case meets nothing that earlier ones left.
    fn restart(&mut self) -> Result<()> {
        bail!("this executor cannot be restarted")
    }

    fn run_one(&mut self, case: &Case, mode: Mode) -> Result<Run> {
        Ok(self.run(&[case], mode)?.remove(0))
    }

    fn outcome(&mut self, case: &Case) -> Result<Outcome> {
        Ok(self.run_one(case, Mode::Plain)?.outcome)
    }

    fn outcomes(&mut self, cases: &[&Case]) -> Result<Vec<Outcome>> {
        Ok(self.run(cases, Mode::Plain)?.into_iter().map(|run| run.outcome).collect())
    }

    /// For each case, whether it ends within the limits of [`Mode::Probing`].
    fn are_quick(&mut self, cases: &[&Case]) -> Result<Vec<bool>> {
        let is_quick = |run: Run| !matches!(run.outcome, Outcome::Timeout | Outcome::Limit(_) | Outcome::Crash(_));
        Ok(self.run(cases, Mode::Probing)?.into_iter().map(is_quick).collect())
    }
}
