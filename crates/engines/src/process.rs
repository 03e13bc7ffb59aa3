//! What a session's requests go to: a child process, one script of a REPRL process, or a browser's page.

use std::io::Write;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result};
use polyjury_case::LocalZone;
use polyjury_native::Diagnosis;
use polyjury_system::{Child, Stop, temporary};
use tempfile::NamedTempFile;

use crate::browser::Page;
use crate::harness::{self, REPLY_PREFIX};
use crate::profile::Driver;
use crate::reprl::Reprl;
use crate::{EngineCommand, worker};

pub const START_LIMIT: Duration = Duration::from_secs(5);
const MEMORY_LIMIT: u64 = 768 << 20;

/// What a process is started for.
#[derive(Clone, Copy)]
pub struct Use {
    pub zone: Option<LocalZone>,
    pub runs_cases: bool,
    /// Only an embedded QuickJS heeds it.
    pub has_small_heap: bool,
}

pub enum Process {
    Child { child: Child, _script: Option<NamedTempFile> },
    Reprl(Box<Reprl>),
    Page(Page),
}

fn in_zone(mut command: Command, zone: Option<LocalZone>) -> Command {
    command.envs(zone.map(|zone| ("TZ", zone.name())));
    command
}

pub fn start_reprl(engine: &EngineCommand, zone: Option<LocalZone>) -> Result<Reprl> {
    Reprl::start(in_zone(engine.running("".as_ref()), zone), MEMORY_LIMIT, START_LIMIT * engine.profile.slowness)
}

impl Process {
    /// An engine that takes batches gets all its requests now. `idle` is a process that has finished its last batch.
    pub fn start(engine: &EngineCommand, own: Use, batch: &[&str], idle: Option<Process>) -> Result<Process> {
        let profile = &engine.profile;
        let source = || harness::script(profile, own.runs_cases, profile.takes_batches().then_some(batch));
        match profile.driver {
            _ if engine.is_embedded() => {
                let mut command = in_zone(engine.running("".as_ref()), own.zone);
                command.args((!own.runs_cases).then_some(worker::SCRIPTS_ONLY));
                command.args(own.has_small_heap.then_some(worker::SMALL_HEAP));
                Ok(Process::Child { child: Child::spawn_worker(command, MEMORY_LIMIT)?, _script: None })
            }
            Driver::Chromium | Driver::Firefox => Ok(Process::Page(Page::open(engine, &source(), own.zone)?)),
            Driver::Reprl => {
                let mut process = match idle {
                    Some(Process::Reprl(process)) => process,
                    _ => Box::new(start_reprl(engine, own.zone)?),
                };
                process.begin(&source())?;
                Ok(Process::Reprl(process))
            }
            Driver::Shell | Driver::Node => {
                let mut file = temporary::file(&profile.extension)?;
                file.write_all(source().as_bytes())
                    .with_context(|| format!("cannot write {}", file.path().display()))?;
                let child = Child::spawn(in_zone(engine.running(file.path()), own.zone), MEMORY_LIMIT)?;
                Ok(Process::Child { child, _script: Some(file) })
            }
        }
    }

    /// For an engine that does not take batches.
    pub fn send(&mut self, request: &str) {
        match self {
            Process::Child { child, .. } => child.send(request),
            Process::Page(page) => page.send(request),
            Process::Reprl(_) => {}
        }
    }

    pub fn read_reply(&mut self, limit: Duration) -> Result<String, Stop> {
        match self {
            Process::Child { child, .. } => child.read_line(REPLY_PREFIX, limit),
            Process::Page(page) => page.read_reply(limit),
            Process::Reprl(process) => process.read_line(limit)?.ok_or_else(|| Stop::Exited {
                status: "its script ended early".to_owned(),
                stderr: process.child.errors(),
            }),
        }
    }

    /// Undefined behaviour that a sanitizer has reported, and that the engine has survived.
    pub fn recovery(&mut self) -> Option<Stop> {
        let stderr = match self {
            Process::Child { child, .. } => child.errors(),
            Process::Reprl(process) => process.child.errors(),
            Process::Page(_) => return None,
        };
        Diagnosis::has_recovery(&stderr).then(|| Stop::Exited { status: String::new(), stderr })
    }

    /// Lets the engine tear its realm down, which is where it checks for leaks. Gives back a process that can take
    /// another batch. An exit status alone is no failure, since a shell may throw where its input ends.
    pub fn finish(self, limit: Duration) -> Result<Option<Process>, Stop> {
        let stop = match self {
            Process::Child { mut child, .. } => child.finish(limit),
            // It may report a script's status first, so it has to run another.
            Process::Reprl(mut process) => match process
                .wait(limit)
                .and_then(|()| process.begin("0").map_err(|_| Stop::Timeout).and_then(|()| process.wait(limit)))
            {
                Ok(()) => return Ok(Some(Process::Reprl(process))),
                Err(stop) => stop,
            },
            Process::Page(_) => return Ok(None),
        };
        // We kill a process that has closed its output and lingers.
        let is_signal = |status: &str| status.starts_with("signal") && !status.contains("SIGKILL");
        match stop {
            Stop::Exited { status, stderr } if is_signal(&status) || Diagnosis::find(&stderr).is_some() => {
                Err(Stop::Exited { status: format!("{AT_EXIT}{status}"), stderr })
            }
            _ => Ok(None),
        }
    }
}

/// Starts the status of a process that failed after its last reply.
pub const AT_EXIT: &str = "as it exits: ";
