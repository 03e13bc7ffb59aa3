//! Runs requests on one implementation, and replaces its process whenever that dies, hangs or is spoiled.
//!
//! A request that stops a process costs only itself. It is blamed only once it has done so alone, and for a crash,
//! in a new process. That covers both buffered output and damage left by an earlier case.
//!
//! A user's own build is *watched* where it is a subject: a sanitizer's report stops it even if it would go on, and it
//! must exit cleanly after each batch. A batch that fails so is split until one request does that alone.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use polyjury_case::{LocalZone, Outcome, ScriptEnd};
use polyjury_system::Stop;

use crate::process::{Process, START_LIMIT, Use};
use crate::profile::Driver;
use crate::reply::{self, Reply, SPOILED};
use crate::worker::{COPY_FAILED, IN_COPY};
use crate::{EngineCommand, bulk, wire};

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
const LARGEST_BATCH: usize = 4096;
/// Escaping at most doubles the requests in a script, which must leave room for the harness and a polyfill.
const MOST_BYTES_OF_BATCH: usize = crate::reprl::LONGEST_SCRIPT / 4;
/// Placing one crash costs two to six processes, of about a tenth of a second each under a sanitizer. After this many
/// in one exchange, a watched engine is not given the rest.
const MOST_LOST_PROCESSES: usize = 64;
/// After a stop, this many requests are sent one by one. It is more than fit in a driver's input buffer.
const MOST_HELD_BACK: usize = 1500;

/// What is the same for all of a session's processes.
#[derive(Clone, Default)]
pub struct Setup {
    /// The request that loads the polyfill.
    pub load: Option<Arc<str>>,
    pub zone: Option<LocalZone>,
    pub is_watched: bool,
    pub has_small_heap: bool,
}

pub struct Session {
    engine: Arc<EngineCommand>,
    setup: Setup,
    /// The request that chooses the target. Each new process gets it after the polyfill.
    choice: Option<String>,
    timeouts: usize,
    /// How long a batch engine took over the preamble alone, once that has had to be tried.
    bare_start: Option<Duration>,
    process: Option<Process>,
    /// How many requests that has answered.
    answered: usize,
    /// A REPRL process that waits for its next batch.
    idle: Option<Process>,
    /// Once that has happened, even a single case is followed by an exit, so that reduction sees the failure too.
    has_failed_at_exit: bool,
    /// The implementation lacks the target, so there is no need to ask.
    lacks_target: bool,
}

impl Session {
    /// No process starts until one is needed.
    pub fn new(engine: Arc<EngineCommand>, setup: Setup) -> Session {
        let (choice, timeouts, bare_start, process, answered, idle, has_failed_at_exit, lacks_target) =
            Default::default();
        Session {
            engine,
            setup,
            choice,
            timeouts,
            bare_start,
            process,
            answered,
            idle,
            has_failed_at_exit,
            lacks_target,
        }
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
            self.process = (!self.engine.profile.takes_batches()).then_some(process);
        }
        Ok(!self.lacks_target)
    }

    /// How many requests its process has answered.
    pub fn answers(&self) -> usize {
        self.answered
    }

    /// Ends the process, so that the next request meets nothing that earlier ones left.
    pub fn restart(&mut self) {
        (self.process, self.idle) = (None, None);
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
        let replies = self.exchange_and_end(&[&wire::script(source)], true);
        self.restart();
        Ok(reply::script_end(replies?.remove(0)))
    }

    fn preamble(&self) -> Vec<Arc<str>> {
        self.setup.load.iter().cloned().chain(self.choice().map(Arc::from)).collect()
    }

    /// One reply for each request. An error means that no process can be started.
    pub fn exchange(&mut self, requests: &[&str]) -> Result<Vec<Reply>> {
        self.exchange_and_end(requests, requests.len() > 1)
    }

    fn reply_limit(&self, batch: &[&str]) -> Duration {
        let limit = match () {
            _ if batch.iter().all(|request| request.starts_with(['S', 'E', IN_COPY])) => SCRIPT_LIMIT,
            _ if batch.iter().any(|request| wire::is_large(request) || request.starts_with(bulk::LETTER)) => LONG_LIMIT,
            _ if self.engine.profile.takes_batches() => CASE_LIMIT,
            _ => self.case_limit(),
        };
        limit * self.engine.profile.slowness
    }

    /// `is_worth_an_exit` says whether a watched process is to end after these requests, so that its exit is judged.
    fn exchange_and_end(&mut self, requests: &[&str], is_worth_an_exit: bool) -> Result<Vec<Reply>> {
        let mut replies = Vec::with_capacity(requests.len());
        let (mut batch_size, mut suspects, mut crashes) = (LARGEST_BATCH, 0usize, 0);
        let (is_batch, is_watched) = (self.engine.profile.takes_batches(), self.setup.is_watched);
        while replies.len() < requests.len() {
            let batch = fitting(&requests[replies.len()..], batch_size);
            let has_given_up = is_watched && crashes >= MOST_LOST_PROCESSES;
            if has_given_up || (self.lacks_target && batch[0].starts_with('C')) {
                replies.resize(
                    requests.len(),
                    Ok(if has_given_up { Outcome::ABANDONED } else { "unsupported" }.to_owned()),
                );
                break;
            }
            let (mut process, mut stop) = match self.process.take() {
                Some(process) => (process, None),
                None => self.start(batch)?,
            };
            if !is_batch {
                batch.iter().for_each(|request| process.send(request));
            }
            let (limit, is_new) = (self.reply_limit(batch), self.answered == 0);
            let (first, mut spoiled) = (replies.len(), false);
            while stop.is_none() && !spoiled && replies.len() < first + batch.len() {
                match process.read_reply(limit) {
                    Ok(reply) => {
                        spoiled = reply.starts_with(SPOILED);
                        self.answered += 1;
                        replies.push(Ok(reply));
                    }
                    Err(reason) => stop = Some(reason),
                }
            }
            // A sanitizer's report and a failure at exit come with no sign of which request is at fault.
            let mut unplaced = if is_watched { process.recovery() } else { None };
            if stop.is_none() && unplaced.is_none() {
                let ends = is_watched && (is_batch || spoiled || is_worth_an_exit || self.has_failed_at_exit);
                match ends || self.engine.profile.driver == Driver::Reprl {
                    true => match process.finish(START_LIMIT * self.engine.profile.slowness) {
                        Ok(idle) => self.idle = idle,
                        Err(failure) => (unplaced, self.has_failed_at_exit) = (is_watched.then_some(failure), true),
                    },
                    false => self.process = (!is_batch && !spoiled).then_some(process),
                }
            }
            let is_unplaced = unplaced.is_some();
            replies.truncate(if is_unplaced { first } else { replies.len() });
            let stop = unplaced.or(stop);
            let has_exited = matches!(stop, Some(Stop::Exited { .. }));
            crashes += usize::from(has_exited);
            match stop {
                Some(stop) if batch.len() == 1 && (is_new || !has_exited) => {
                    self.timeouts += usize::from(stop == Stop::Timeout);
                    replies.push(Err(stop));
                    suspects = 0;
                }
                // The request that stopped it is the first without a reply, or where replies were held back, a later one.
                Some(_) if is_batch || is_unplaced => {
                    batch_size = if replies.len() > first { 1 } else { (batch.len() / 4).max(1) }
                }
                Some(_) => (batch_size, suspects) = (1, MOST_HELD_BACK),
                None => {
                    suspects = suspects.saturating_sub(1);
                    // A watched process ends after each batch, so single requests would each cost a new one.
                    batch_size = if suspects > 0 && !is_watched { 1 } else { (batch_size * 4).min(LARGEST_BATCH) };
                }
            }
        }
        Ok(replies)
    }

    /// A batch engine that buffers its output can stop before even the preamble's replies are seen. That stop is
    /// returned for the caller to place, once the preamble is known to work alone.
    fn start(&mut self, batch: &[&str]) -> Result<(Process, Option<Stop>)> {
        let (preamble, is_batch) = (self.preamble(), self.engine.profile.takes_batches());
        let all = Vec::from_iter(preamble.iter().map(AsRef::as_ref).chain(batch.iter().copied()));
        let Setup { zone, has_small_heap, .. } = self.setup;
        let own = Use { zone, runs_cases: self.choice.is_some(), has_small_heap };
        let mut process = Process::start(&self.engine, own, &all, self.idle.take())
            .with_context(|| format!("cannot start {}", self.engine.name))?;
        if !is_batch {
            preamble.iter().for_each(|request| process.send(request));
        }
        self.answered = 0;
        let limit = self.start_limit(batch.len());
        for request in preamble {
            match process.read_reply(limit) {
                Ok(reply) if reply == "ok" => {}
                Ok(reply) if reply == "unsupported" => self.lacks_target = true,
                Ok(reply) => bail!(
                    "loading {} on {}",
                    reply
                        .strip_prefix("threw ")
                        .map_or(reply.clone(), |text| format!("throws {}", wire::read_message(text))),
                    self.engine.name
                ),
                Err(stop) if is_batch && !batch.is_empty() => {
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
                Err(stop) => bail!("{} does not start: {}", self.engine.name, reply::in_full(&stop)),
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
}

/// The first requests, up to this many, that one script can hold.
fn fitting<'r>(requests: &'r [&'r str], most: usize) -> &'r [&'r str] {
    let mut bytes = 0;
    let fits = |request: &&&str| {
        bytes += request.len();
        bytes <= MOST_BYTES_OF_BATCH
    };
    &requests[..requests.iter().take(most).take_while(fits).count().max(1)]
}
