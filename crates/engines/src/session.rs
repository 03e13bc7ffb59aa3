//! Runs requests on one implementation, and replaces its process whenever that dies, hangs or is spoiled.
//!
//! A request that stops a process costs only itself. It is blamed only once it has done so alone, and for a crash,
//! in a new process. That covers both buffered output and damage left by an earlier case.

use std::io::Write;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use polyjury_case::{LocalZone, ScriptEnd};
use polyjury_system::{Child, Stop, temporary};

use crate::harness::{self, REPLY_PREFIX};
use crate::reply::{self, Reply, SPOILED};
use crate::worker::{COPY_FAILED, IN_COPY};
use crate::{EngineCommand, bulk, wire};

const START_LIMIT: Duration = Duration::from_secs(5);
/// Cases are screened to take well under a millisecond on an engine that is right.
const CASE_LIMIT: Duration = Duration::from_millis(500);
/// What each further case adds to the limit of a batch whose output is held back.
const SHARE_OF_BATCH: Duration = Duration::from_millis(2);
/// After this many time-outs, a session waits much less long. A hang is confirmed with a script in any case.
const PATIENCE: usize = 2;
/// A script that confirms a hang gets longer.
const SCRIPT_LIMIT: Duration = Duration::from_millis(1500);
/// For a large case or a block of calls, which do the work of thousands of cases.
const LONG_LIMIT: Duration = Duration::from_secs(3);
const MEMORY_LIMIT: u64 = 768 << 20;
const LARGEST_BATCH: usize = 4096;
/// After a stop, this many requests are sent one by one. It is more than fit in a driver's input buffer.
const MOST_HELD_BACK: usize = 1500;

pub struct Session {
    engine: Arc<EngineCommand>,
    /// The requests that load the polyfill and choose the target. Each new process gets them first.
    load: Option<Arc<str>>,
    choice: Option<String>,
    zone: Option<LocalZone>,
    timeouts: usize,
    /// How long a batch engine took over the preamble alone, once that has had to be tried.
    bare_start: Option<Duration>,
    process: Option<Process>,
    /// The implementation lacks the target, so there is no need to ask.
    lacks_target: bool,
}

struct Process {
    child: Child,
    answered: usize,
    _script: Option<tempfile::NamedTempFile>,
}

impl Session {
    /// No process starts until one is needed.
    pub fn new(engine: Arc<EngineCommand>, load: Option<Arc<str>>, zone: Option<LocalZone>) -> Session {
        Session { engine, load, zone, choice: None, timeouts: 0, bare_start: None, process: None, lacks_target: false }
    }

    pub fn choice(&self) -> Option<&str> {
        self.choice.as_deref()
    }

    /// Chooses another target, and keeps the process. Without any target, the session runs only scripts.
    pub fn turn_to(&mut self, choice: Option<&str>) -> Result<()> {
        let Some(choice) = choice.filter(|&choice| self.choice() != Some(choice)) else { return Ok(()) };
        (self.choice, self.lacks_target, self.timeouts) = (Some(choice.to_owned()), false, 0);
        if self.process.is_some() {
            self.lacks_target = self.exchange(&[choice])?.remove(0).is_ok_and(|reply| reply == "unsupported");
        }
        Ok(())
    }

    pub fn has_target(&mut self) -> Result<bool> {
        if self.process.is_none() {
            let (process, _) = self.start(&[])?;
            self.process = (!self.engine.profile.batch).then_some(process);
        }
        Ok(!self.lacks_target)
    }

    /// How many requests its process has answered.
    pub fn answers(&self) -> usize {
        self.process.as_ref().map_or(0, |process| process.answered)
    }

    /// Ends the process, so that the next request meets nothing that earlier ones left.
    pub fn restart(&mut self) {
        self.process = None;
    }

    pub fn script(&mut self, source: &str) -> Result<ScriptEnd> {
        Ok(reply::script_end(self.exchange(&[&wire::script(source)])?.remove(0)))
    }

    /// Runs a script in a process that has run no other. The session must be used for nothing else.
    ///
    /// For an embedded engine, that is a copy of a process that has only loaded the polyfill.
    pub fn script_alone(&mut self, source: &str) -> Result<ScriptEnd> {
        if self.engine.is_embedded() {
            let reply = self.exchange(&[&format!("{IN_COPY}{}", wire::script(source))])?.remove(0);
            if reply.as_ref().is_ok_and(|reply| reply != COPY_FAILED) {
                return Ok(reply::script_end(reply));
            }
        }
        let end = self.script(source);
        self.restart();
        end
    }

    fn preamble(&self) -> Vec<Arc<str>> {
        self.load.iter().cloned().chain(self.choice().map(Arc::from)).collect()
    }

    /// One reply for each request. An error means that no process can be started.
    pub fn exchange(&mut self, requests: &[&str]) -> Result<Vec<Reply>> {
        let mut replies = Vec::with_capacity(requests.len());
        let (mut batch_size, mut suspects) = (LARGEST_BATCH, 0usize);
        let is_script = requests.iter().all(|request| request.starts_with(['S', 'E', IN_COPY]));
        let is_batch = self.engine.profile.batch;
        while replies.len() < requests.len() {
            let batch = &requests[replies.len()..requests.len().min(replies.len() + batch_size)];
            if self.lacks_target && batch[0].starts_with('C') {
                replies.resize_with(requests.len(), || Ok("unsupported".to_owned()));
                break;
            }
            let (mut process, mut stop) = match self.process.take() {
                Some(process) => (process, None),
                None => self.start(batch)?,
            };
            if !is_batch {
                batch.iter().for_each(|request| process.child.send(request));
            }
            let case_limit = if is_batch { CASE_LIMIT } else { self.case_limit() };
            let is_long = batch.iter().any(|request| wire::is_large(request) || request.starts_with(bulk::LETTER));
            let case_limit = if is_long { LONG_LIMIT } else { case_limit };
            let limit = if is_script { SCRIPT_LIMIT } else { case_limit } * self.engine.profile.slowness;
            let (first, mut spoiled) = (replies.len(), false);
            while stop.is_none() && !spoiled && replies.len() < first + batch.len() {
                match process.child.read_line(REPLY_PREFIX, limit) {
                    Ok(reply) => {
                        spoiled = reply.starts_with(SPOILED);
                        process.answered += 1;
                        replies.push(Ok(reply));
                    }
                    Err(reason) => stop = Some(reason),
                }
            }
            let is_alone = batch.len() == 1 && (process.answered == 0 || !matches!(stop, Some(Stop::Exited { .. })));
            match stop {
                Some(stop) if is_alone => {
                    self.timeouts += usize::from(stop == Stop::Timeout);
                    replies.push(Err(stop));
                    suspects = 0;
                }
                // The request that stopped it is the first without a reply, or where replies were held back, a later one.
                Some(_) if is_batch => batch_size = if replies.len() > first { 1 } else { (batch.len() / 4).max(1) },
                Some(_) => (batch_size, suspects) = (1, MOST_HELD_BACK),
                None => {
                    suspects = suspects.saturating_sub(1);
                    batch_size = if suspects > 0 { 1 } else { (batch_size * 4).min(LARGEST_BATCH) };
                    self.process = (!is_batch && !spoiled).then_some(process);
                }
            }
        }
        Ok(replies)
    }

    /// A batch engine that buffers its output can stop before even the preamble's replies are seen. That stop is
    /// returned for the caller to place, once the preamble is known to work alone.
    fn start(&mut self, batch: &[&str]) -> Result<(Process, Option<Stop>)> {
        let mut process = self.spawn(batch)?;
        let limit = self.start_limit(batch.len());
        for request in self.preamble() {
            match process.child.read_line(REPLY_PREFIX, limit) {
                Ok(reply) if reply == "ok" => {}
                Ok(reply) if reply == "unsupported" => self.lacks_target = true,
                Ok(reply) => bail!(
                    "loading {} on {}",
                    reply
                        .strip_prefix("threw ")
                        .map_or(reply.clone(), |text| format!("throws {}", wire::read_message(text))),
                    self.engine.name
                ),
                Err(stop) if self.engine.profile.batch && !batch.is_empty() => {
                    if self.bare_start.is_none() {
                        let started = Instant::now();
                        self.start(&[])?;
                        self.bare_start = Some(started.elapsed());
                    }
                    return Ok((process, Some(stop)));
                }
                Err(stop) if request.starts_with('L') => {
                    bail!("loading does not finish on {}: {stop}", self.engine.name)
                }
                Err(stop) => bail!("{} does not start: {stop}", self.engine.name),
            }
        }
        Ok((process, None))
    }

    fn case_limit(&self) -> Duration {
        if self.timeouts < PATIENCE { CASE_LIMIT } else { CASE_LIMIT / 8 }
    }

    /// Where output is held back, this limit covers the whole batch, and each hang costs it several times over.
    fn start_limit(&self, requests: usize) -> Duration {
        let slowness = self.engine.profile.slowness;
        let full = START_LIMIT * slowness;
        let Some(bare) = self.bare_start.filter(|_| self.choice.is_some() && requests > 0) else { return full };
        full.min(bare * 2 + (self.case_limit() + SHARE_OF_BATCH * requests as u32) * slowness)
    }

    fn spawn(&self, batch: &[&str]) -> Result<Process> {
        let (profile, preamble) = (&self.engine.profile, self.preamble());
        let mut script = None;
        if !self.engine.is_embedded() {
            let requests: Vec<&str> = preamble.iter().map(AsRef::as_ref).chain(batch.iter().copied()).collect();
            let source =
                harness::script(profile.driver.source(), self.choice.is_some(), profile.batch.then_some(&requests));
            let mut file = temporary::file(&profile.extension)?;
            file.write_all(source.as_bytes()).with_context(|| format!("cannot write {}", file.path().display()))?;
            script = Some(file);
        }
        let mut command = self.engine.running(script.as_ref().map_or("".as_ref(), |file| file.path()));
        command.args((self.engine.is_embedded() && self.choice.is_none()).then_some(crate::worker::SCRIPTS_ONLY));
        command.envs(self.zone.map(|zone| ("TZ", zone.name())));
        let spawn = if self.engine.is_embedded() { Child::spawn_worker } else { Child::spawn };
        let mut child = spawn(command, MEMORY_LIMIT).with_context(|| format!("cannot start {}", self.engine.name))?;
        if !profile.batch {
            preamble.iter().for_each(|request| child.send(request));
        }
        Ok(Process { child, answered: 0, _script: script })
    }
}
