//! Jobs that parse or run a polyfill, in a worker process: `polyjury __job`.
//!
//! Starting a worker takes longer than most jobs do, so one that has finished its job waits for the next.

mod protocol;
mod serve;

use std::path::PathBuf;
use std::process::Command;
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use anyhow::{Context, Result};
use polyjury_case::{Outcome, catalogue};
use polyjury_loading::{Fingerprints, Prepared};
use polyjury_polyfill::{Assumption, Installation, Offer, Polyfill};
use polyjury_system::{Child, Stop};
use serde::de::DeserializeOwned;

pub use self::protocol::{Explored, GenerationJob, Job, Question, ScriptToExplore, Slot};
use self::protocol::{PREFIX, Request, SEPARATOR};
pub use self::serve::serve;

pub const COMMAND: &str = "__job";
/// CPU time between two lines.
const SILENCE_LIMIT: Duration = Duration::from_secs(3);
/// Parsing and loading a whole library is one step, and may take longer.
const FIRST_LINE_LIMIT: Duration = Duration::from_secs(15);
const MEMORY_LIMIT: u64 = 768 << 20;
const MOST_RESTARTS: usize = 5;
/// A worker never frees a job's realms, so it is not used again once it holds this much.
const MOST_IDLE_BYTES: u64 = 96 << 20;

fn idle_workers() -> MutexGuard<'static, Vec<Child>> {
    static IDLE: Mutex<Vec<Child>> = Mutex::new(Vec::new());
    IDLE.lock().expect("no thread panics with the lock")
}

/// Ends the workers that wait for a job. Their CPU time then counts as this process's.
pub fn end_idle() {
    idle_workers().clear();
}

#[derive(Debug)]
pub enum Failure {
    /// The job itself failed, and said why.
    Refused(String),
    Stopped(Stop),
    Broken(anyhow::Error),
}

impl Failure {
    /// As an error about a polyfill.
    pub fn about(self, label: &str) -> anyhow::Error {
        match self {
            Failure::Refused(message) => anyhow::anyhow!(message),
            Failure::Broken(error) => error,
            Failure::Stopped(Stop::Exited { stderr, .. }) if stderr.contains("overflowed its stack") => {
                anyhow::anyhow!("{label} is nested more than {} levels deep", polyjury_instrument::syntax::DEEPEST)
            }
            Failure::Stopped(stop) => anyhow::anyhow!("cannot load {label}: {stop}"),
        }
    }
}

/// The caller of a job, while the job runs.
pub trait Listener {
    /// It gets a line of the suite.
    fn keep(&mut self, _line: &str) -> Result<()> {
        Ok(())
    }

    /// It gets the outcomes of the case on the last line.
    fn remember(&mut self, _fingerprint: u64, _outcomes: Vec<Outcome>) {}

    /// The job starts again from the beginning, and will send the same lines again.
    fn restart(&mut self) -> Result<()> {
        Ok(())
    }

    fn answer(&mut self, _question: &str) -> Result<String> {
        anyhow::bail!("this job has nothing to ask")
    }
}

impl Listener for () {}

pub fn executable() -> Result<PathBuf> {
    std::env::current_exe().context("cannot find polyjury's own executable")
}

/// Runs a job once. `last_case` is left holding the last case that the worker named.
fn attempt<T: DeserializeOwned>(
    request: &Request<&Job>,
    last_case: &mut Option<u64>,
    listener: &mut dyn Listener,
) -> Result<T, Failure> {
    let start = || {
        let mut command = Command::new(executable()?);
        command.arg(COMMAND).env("TZ", "UTC").env_remove("RUST_BACKTRACE");
        Child::spawn_worker(command, MEMORY_LIMIT).context("cannot start a worker")
    };
    let idle = idle_workers().pop();
    let (mut child, mut limit) = (idle.map_or_else(start, Ok).map_err(Failure::Broken)?, FIRST_LINE_LIMIT);
    child.send(&serde_json::to_string(request).map_err(|error| Failure::Broken(error.into()))?);
    loop {
        let line = child.read_line(PREFIX, limit).map_err(Failure::Stopped)?;
        limit = SILENCE_LIMIT;
        match line.split_at_checked(1) {
            Some(("H", case)) => *last_case = case.parse().ok(),
            Some(("K", text)) => listener.keep(text).map_err(Failure::Broken)?,
            Some(("O", text)) => {
                let mut parts = text.split(SEPARATOR);
                let fingerprint = parts.next().and_then(|digits| digits.parse().ok()).unwrap_or_default();
                listener.remember(fingerprint, parts.map(Outcome::from_reply).collect());
            }
            Some(("Q", question)) => child.send(&listener.answer(question).map_err(Failure::Broken)?),
            Some(("R", json)) => {
                let has_room = child.resident_bytes().is_some_and(|bytes| bytes < MOST_IDLE_BYTES);
                idle_workers().extend(has_room.then_some(child));
                return serde_json::from_str(json).map_err(|error| Failure::Broken(error.into()));
            }
            Some(("E", json)) => return Err(Failure::Refused(serde_json::from_str(json).unwrap_or_default())),
            _ => {}
        }
    }
}

pub fn ask<T: DeserializeOwned>(job: &Job) -> Result<T, Failure> {
    stream(job, &mut ())
}

/// With `discover`, a script is run to find out what it installs. Without, its layout and syntax are only read.
pub fn offers_in_worker(polyfill: &Polyfill, discover: bool) -> Result<Vec<Offer>> {
    ask(&Job::Offers { polyfill: polyfill.clone(), discover }).map_err(|error| error.about(&polyfill.label))
}

pub fn fingerprints_in_worker(polyfill: &Polyfill, builtins: &[String]) -> Result<Fingerprints> {
    let job = Job::Fingerprints { polyfill: polyfill.clone(), builtins: builtins.to_vec() };
    ask(&job).map_err(|error| error.about(&polyfill.label))
}

pub fn assume_in_worker(script: &Installation, assumptions: &[Assumption]) -> Result<Installation> {
    ask(&Job::Assume { script: script.clone(), assumptions: assumptions.to_vec() })
        .map_err(|error| error.about("the script"))
}

/// The installation of one built-in by one polyfill, or why there is none.
pub fn prepare_in_worker(polyfill: &Polyfill, builtin: &str) -> Result<Prepared> {
    match ask(&Job::Prepare { polyfill: polyfill.clone(), builtin: builtin.to_owned() }) {
        Err(Failure::Broken(error)) => Err(error),
        Err(failure) => Ok(Prepared::Failed(format!("{:#}", failure.about("it")))),
        Ok(prepared) => Ok(prepared),
    }
}

/// A job is deterministic. So when its process stops, it runs again naming each case, and then once more without the
/// case that stopped it.
pub fn stream<T: DeserializeOwned>(job: &Job, listener: &mut dyn Listener) -> Result<T, Failure> {
    let mut request = Request {
        job,
        catalogue: catalogue::additions().to_vec(),
        build: crate::reuse::build(),
        is_careful: false,
        skipped: Vec::new(),
    };
    loop {
        let mut last_case = None;
        let result = attempt(&request, &mut last_case, listener);
        match (&result, last_case) {
            (Err(Failure::Stopped(_)), Some(case)) if request.skipped.len() < MOST_RESTARTS => {
                request.skipped.extend(request.is_careful.then_some(case))
            }
            _ => return result,
        }
        if let (Err(Failure::Stopped(Stop::Exited { stderr, .. })), false) = (&result, request.is_careful)
            && stderr.contains("panicked")
        {
            crate::output::warn(&format!("a bug in polyjury costs one case; please report it: {stderr}"));
        }
        request.is_careful = true;
        listener.restart().map_err(Failure::Broken)?;
    }
}
