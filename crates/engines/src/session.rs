//! Runs requests on one implementation, and replaces its process whenever that dies, hangs or is spoiled.
//!
//! A request that stops a process costs only itself. It is blamed only once it has done so alone, and for a crash,
//! in a new process. That covers both buffered output and damage left by an earlier case.

use std::collections::HashMap;
use std::io::Write;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use polyjury_case::{Builtin, Case, Outcome, ScriptEnd};
use polyjury_system::{Child, Stop, temporary};

use crate::harness::{self, REPLY_PREFIX};
use crate::worker::{COPY_FAILED, IN_COPY};
use crate::{Engine, wire, zones};

const START_LIMIT: Duration = Duration::from_secs(5);
/// Cases are screened to take well under a millisecond on an engine that is right.
const CASE_LIMIT: Duration = Duration::from_millis(500);
/// What each further case adds to the limit of a batch whose output is held back.
const SHARE_OF_BATCH: Duration = Duration::from_millis(2);
/// After this many time-outs, a session waits much less long. A hang is confirmed with a script in any case.
const PATIENCE: usize = 2;
/// A script that confirms a hang gets longer.
const SCRIPT_LIMIT: Duration = Duration::from_millis(1500);
const MEMORY_LIMIT: u64 = 768 << 20;
const LARGEST_BATCH: usize = 4096;
/// After a stop, this many requests are sent one by one. It is more than fit in a driver's input buffer.
const MOST_HELD_BACK: usize = 1500;

/// An engine, with or without a polyfill loaded.
#[derive(Clone, Debug)]
pub struct Implementation {
    pub engine: Arc<Engine>,
    pub polyfill: Option<Arc<str>>,
}

impl Implementation {
    pub fn native(engine: &Arc<Engine>) -> Implementation {
        Implementation { engine: Arc::clone(engine), polyfill: None }
    }
}

pub struct Session {
    engine: Arc<Engine>,
    /// What each new process is asked first.
    preamble: Vec<String>,
    /// The name of the built-in whose cases it runs.
    builtin: Option<String>,
    timeouts: usize,
    /// How long a batch engine took over the preamble alone, once that has had to be tried.
    bare_start: Option<Duration>,
    process: Option<Process>,
    /// The implementation lacks the built-in, so there is no need to ask.
    lacks_builtin: bool,
    /// Whether it has no time zone but UTC, once that has mattered.
    is_utc_only: Option<bool>,
    /// How each script ended that ran alone. Many cases reduce to the same one.
    lone_ends: HashMap<String, ScriptEnd>,
}

struct Process {
    child: Child,
    answered: usize,
    _script: Option<tempfile::NamedTempFile>,
}

fn outcome_of(stop: Stop) -> Outcome {
    const OUT_OF_MEMORY: [&str; 5] =
        ["out of memory", "memory allocation of", "capacity overflow", "allocation failed", "fatal process oom"];
    match stop {
        Stop::Timeout => Outcome::Timeout,
        Stop::Memory => Outcome::Limit(Box::new(Outcome::Crash("it runs out of memory".into()))),
        Stop::Exited { status, stderr } => {
            // A Rust panic starts with a line that names a thread and a source file. Its message follows.
            let message = stderr.lines().find(|line| !line.starts_with("thread '") && !line.trim().is_empty());
            let crash = Outcome::Crash(message.map_or(status.clone(), |message| format!("{status}: {message}")).into());
            let is_limit = OUT_OF_MEMORY.iter().any(|phrase| stderr.to_lowercase().contains(phrase));
            if is_limit { Outcome::Limit(Box::new(crash)) } else { crash }
        }
    }
}

fn outcome_from(reply: Result<String, Stop>) -> Outcome {
    reply.map_or_else(outcome_of, |reply| Outcome::from_reply(&reply))
}

fn value_of(reply: Result<String, Stop>) -> Result<String> {
    let reply = reply?;
    match reply.split_once(' ') {
        Some(("ok", text)) => Ok(wire::read_message(text)),
        Some(("threw", text)) => bail!("threw {}", wire::read_message(text)),
        _ => bail!("{reply}"),
    }
}

fn end_of_script(reply: Result<String, Stop>) -> ScriptEnd {
    match reply {
        Ok(reply) if reply == "ok" => ScriptEnd::Silent,
        Ok(reply) if reply == "rejection" => ScriptEnd::LeftRejection,
        // An embedded engine gives up on a job queue that never runs dry.
        Ok(reply) if reply == "timeout" => ScriptEnd::Hung,
        Ok(reply) if reply == "limit" => ScriptEnd::Crashed("it runs out of memory".to_owned()),
        Ok(reply) => {
            reply.strip_prefix("threw ").map_or(ScriptEnd::Undecided, |text| ScriptEnd::Threw(wire::read_message(text)))
        }
        Err(stop) => match outcome_of(stop).literal() {
            Outcome::Timeout => ScriptEnd::Hung,
            Outcome::Crash(how) => ScriptEnd::Crashed(how.to_string()),
            _ => ScriptEnd::Undecided,
        },
    }
}

impl Session {
    /// No process starts until one is needed. Without a built-in, the session runs only scripts.
    pub fn new(implementation: Implementation, builtin: Option<&Builtin>) -> Session {
        let preamble = implementation.polyfill.as_deref().map(wire::load).into_iter().chain(builtin.map(wire::choose));
        Session {
            engine: implementation.engine,
            preamble: preamble.collect(),
            builtin: builtin.map(|builtin| builtin.name.clone()),
            timeouts: 0,
            bare_start: None,
            process: None,
            lacks_builtin: false,
            is_utc_only: None,
            lone_ends: HashMap::new(),
        }
    }

    /// Turns a session that was made for one built-in to another, and keeps its process.
    pub fn turn_to(&mut self, builtin: &Builtin) -> Result<()> {
        let request = wire::choose(builtin);
        if self.preamble.contains(&request) {
            return Ok(());
        }
        self.preamble.retain(|earlier| earlier.starts_with('L'));
        self.preamble.push(request.clone());
        self.builtin = Some(builtin.name.clone());
        (self.lacks_builtin, self.timeouts) = (false, 0);
        if self.process.is_some() {
            self.lacks_builtin = self.exchange(&[&request])?.remove(0).is_ok_and(|reply| reply == "unsupported");
        }
        Ok(())
    }

    pub fn has_builtin(&mut self) -> Result<bool> {
        if self.process.is_none() {
            let (process, _) = self.start(&[])?;
            self.process = (!self.engine.profile.batch).then_some(process);
        }
        Ok(!self.lacks_builtin)
    }

    /// How many requests its process has answered, if it has one.
    pub fn answers(&self) -> Option<usize> {
        self.process.as_ref().map(|process| process.answered)
    }

    /// Ends the process, so that the next request meets nothing that earlier ones left.
    pub fn restart(&mut self) {
        self.process = None;
    }

    pub fn run_cases(&mut self, cases: &[&Case]) -> Result<Vec<Outcome>> {
        let requests: Vec<String> = cases.iter().map(|case| wire::case(case)).collect();
        self.run_encoded(cases, &requests)
    }

    /// As [`Self::run_cases`], with each case's request at hand.
    pub fn run_encoded(&mut self, cases: &[&Case], requests: &[String]) -> Result<Vec<Outcome>> {
        let mut outcomes = self.run(requests)?;
        for (case, outcome) in cases.iter().zip(&mut outcomes) {
            if self.lacks_zone_of(case, outcome)? {
                *outcome = Outcome::Unsupported;
            }
        }
        Ok(outcomes)
    }

    fn lacks_zone_of(&mut self, case: &Case, outcome: &Outcome) -> Result<bool> {
        let may_be_refusal = |builtin: &str| zones::may_be_refusal(builtin, case, outcome);
        if self.is_utc_only == Some(false) || !self.builtin.as_deref().is_some_and(may_be_refusal) {
            return Ok(false);
        }
        if self.is_utc_only.is_none() {
            self.is_utc_only = Some(self.script(&zones::utc_only_test())?.passed());
        }
        Ok(self.is_utc_only == Some(true))
    }

    /// Runs requests made by [`wire::case`]. An error means that no process can be started.
    pub fn run(&mut self, requests: &[String]) -> Result<Vec<Outcome>> {
        let replies = self.exchange(&requests.iter().map(String::as_str).collect::<Vec<_>>())?;
        Ok(replies.into_iter().map(outcome_from).collect())
    }

    /// For each case, whether it runs with probes to its end. See `Screen` in the explore crate.
    pub fn are_light(&mut self, cases: &[&Case]) -> Result<Vec<bool>> {
        let requests: Vec<String> = cases.iter().map(|case| wire::probing(&wire::case(case))).collect();
        let replies = self.exchange(&requests.iter().map(String::as_str).collect::<Vec<_>>())?;
        let is_light = |reply: String| {
            let outcome = Outcome::from_reply(reply.split_once('\t').map_or(&reply, |(_keys, outcome)| outcome));
            outcome != Outcome::Timeout && !outcome.is_limit()
        };
        Ok(replies.into_iter().map(|reply| reply.is_ok_and(is_light)).collect())
    }

    pub fn script(&mut self, source: &str) -> Result<ScriptEnd> {
        Ok(end_of_script(self.exchange(&[&wire::script(source)])?.remove(0)))
    }

    /// Runs a script in a process that has run no other. The session must be used for nothing else.
    pub fn script_alone(&mut self, source: &str) -> Result<ScriptEnd> {
        if let Some(end) = self.lone_ends.get(source) {
            return Ok(end.clone());
        }
        let end = self.script_in_new_process(source)?;
        self.lone_ends.insert(source.to_owned(), end.clone());
        Ok(end)
    }

    /// For an embedded engine, that is a copy of one that has only loaded the polyfill.
    fn script_in_new_process(&mut self, source: &str) -> Result<ScriptEnd> {
        if self.engine.is_embedded() {
            let reply = self.exchange(&[&format!("{IN_COPY}{}", wire::script(source))])?.remove(0);
            if reply.as_ref().is_ok_and(|reply| reply != COPY_FAILED) {
                return Ok(end_of_script(reply));
            }
        }
        let end = self.script(source);
        self.restart();
        end
    }

    /// The value of an expression, as a string.
    pub fn evaluate(&mut self, source: &str) -> Result<String> {
        self.evaluate_after(&[], source)
    }

    /// Runs cases, and then evaluates an expression. They go as one batch, so that a batch engine has them in one process.
    pub fn evaluate_after(&mut self, cases: &[&Case], source: &str) -> Result<String> {
        let requests: Vec<String> =
            cases.iter().map(|case| wire::case(case)).chain([wire::expression(source)]).collect();
        value_of(self.exchange(&requests.iter().map(String::as_str).collect::<Vec<_>>())?.remove(cases.len()))
    }

    /// Evaluates an expression before the first case, and gives its value after each. One that cannot be had is empty.
    pub fn evaluate_between(&mut self, cases: &[&Case], source: &str) -> Result<Vec<String>> {
        let (expression, cases) = (wire::expression(source), Vec::from_iter(cases.iter().map(|case| wire::case(case))));
        let pairs = cases.iter().flat_map(|case| [case.as_str(), &expression]);
        let replies = self.exchange(&Vec::from_iter([expression.as_str()].into_iter().chain(pairs)))?;
        Ok(replies.into_iter().step_by(2).skip(1).map(|reply| value_of(reply).unwrap_or_default()).collect())
    }

    fn exchange(&mut self, requests: &[&str]) -> Result<Vec<Result<String, Stop>>> {
        let mut replies = Vec::with_capacity(requests.len());
        let (mut batch_size, mut suspects) = (LARGEST_BATCH, 0usize);
        let is_script = requests.iter().all(|request| request.starts_with(['S', 'E', IN_COPY]));
        let is_batch = self.engine.profile.batch;
        while replies.len() < requests.len() {
            let batch = &requests[replies.len()..requests.len().min(replies.len() + batch_size)];
            if self.lacks_builtin && batch[0].starts_with('C') {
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
            let limit = if is_script { SCRIPT_LIMIT } else { case_limit } * self.engine.profile.slowness;
            let (first, mut spoiled) = (replies.len(), false);
            while stop.is_none() && !spoiled && replies.len() < first + batch.len() {
                match process.child.read_line(REPLY_PREFIX, limit) {
                    Ok(reply) => {
                        spoiled = reply.starts_with('!');
                        process.answered += 1;
                        replies.push(Ok(if spoiled { reply[1..].to_owned() } else { reply }));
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
        for request in self.preamble.clone() {
            match process.child.read_line(REPLY_PREFIX, limit) {
                Ok(reply) if reply == "ok" => {}
                Ok(reply) if reply == "unsupported" => self.lacks_builtin = true,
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
        let Some(bare) = self.bare_start.filter(|_| self.builtin.is_some() && requests > 0) else { return full };
        full.min(bare * 2 + (self.case_limit() + SHARE_OF_BATCH * requests as u32) * slowness)
    }

    fn spawn(&self, batch: &[&str]) -> Result<Process> {
        let profile = &self.engine.profile;
        let mut script = None;
        if !self.engine.is_embedded() {
            let requests: Vec<&str> = self.preamble.iter().map(String::as_str).chain(batch.iter().copied()).collect();
            let source =
                harness::script(profile.driver.source(), self.builtin.is_some(), profile.batch.then_some(&requests));
            let mut file = temporary::file(&profile.extension)?;
            file.write_all(source.as_bytes()).with_context(|| format!("cannot write {}", file.path().display()))?;
            script = Some(file);
        }
        let mut command = self.engine.command(script.as_ref().map_or("".as_ref(), |file| file.path()));
        command.args((self.engine.is_embedded() && self.builtin.is_none()).then_some(crate::worker::SCRIPTS_ONLY));
        let spawn = if self.engine.is_embedded() { Child::spawn_worker } else { Child::spawn };
        let mut child = spawn(command, MEMORY_LIMIT).with_context(|| format!("cannot start {}", self.engine.name))?;
        if !profile.batch {
            self.preamble.iter().for_each(|request| child.send(request));
        }
        Ok(Process { child, answered: 0, _script: script })
    }
}
