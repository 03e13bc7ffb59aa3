//! QuickJS realms that are set up for one built-in, and are replaced when a case spoils them.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Result, bail};
use polyjury_case::{Builtin, Case, Key, Outcome};
use polyjury_engines::quickjs::Realm;
use polyjury_engines::wire::{self, Parsed};
use polyjury_system::fork;

use crate::script::Script;
use crate::trace::Trace;
use crate::tracer::{Tracer, hooks};

const MEMORY_LIMIT: usize = 48 << 20;
/// What compiling takes for each byte of a script. QuickJS keeps the text of each function, those inside it included.
const MEMORY_PER_BYTE: usize = 32;
const LOAD_BUDGET: u32 = 3000;
/// A tenth of what the executor allows, so that no case that is kept here times out there.
const PLAIN_BUDGET: u32 = 5;
/// Every hook is a call, and calls use up the budget.
const INSTRUMENTED_BUDGET: u32 = PLAIN_BUDGET * 20;

/// CPU time. A case within the budget takes a few milliseconds, unless it loops inside a native.
const TIME_IN_COPY: Duration = Duration::from_millis(50);

pub struct Runner {
    builtin: Builtin,
    script: Option<Rc<Script>>,
    tracer: Option<Rc<RefCell<Tracer>>>,
    realm: Option<Realm>,
    pub has_builtin: bool,
}

impl Runner {
    pub fn native(builtin: &Builtin) -> Result<Runner> {
        Runner::new(builtin, None, false)
    }

    pub fn plain(builtin: &Builtin, script: &Rc<Script>) -> Result<Runner> {
        Runner::new(builtin, Some(Rc::clone(script)), false)
    }

    pub fn instrumented(builtin: &Builtin, script: &Rc<Script>) -> Result<Runner> {
        Runner::new(builtin, Some(Rc::clone(script)), true)
    }

    fn new(builtin: &Builtin, script: Option<Rc<Script>>, traced: bool) -> Result<Runner> {
        let mut runner = Runner {
            builtin: builtin.clone(),
            script,
            tracer: traced.then(Rc::default),
            realm: None,
            has_builtin: false,
        };
        runner.realm = Some(runner.start()?);
        Ok(runner)
    }

    fn start(&mut self) -> Result<Realm> {
        let source = self
            .script
            .as_ref()
            .map(|script| if self.tracer.is_some() { &script.instrumented } else { &script.source });
        let realm = Realm::new(MEMORY_LIMIT + source.map_or(0, String::len) * MEMORY_PER_BYTE, true)?;
        if let (Some(tracer), Some(script)) = (&self.tracer, &self.script) {
            tracer.take();
            tracer.borrow_mut().realm.sites = Rc::clone(&script.sites);
            hooks::connect(&realm, &self.builtin, tracer)?;
        }
        if let Some(source) = source {
            realm.load(source, LOAD_BUDGET)?;
        }
        self.has_builtin = realm.ask(&wire::choose(&self.builtin), LOAD_BUDGET) == "ok";
        realm.refuse_large_blocks();
        Ok(realm)
    }

    /// The harness's reply, and whether the case spoiled the realm.
    pub fn ask(&mut self, request: &str) -> Result<(String, bool)> {
        self.answer(&Parsed::new(request))
    }

    /// As [`Self::ask`], for a case that other runners get too.
    pub fn answer(&mut self, request: &Parsed<'_>) -> Result<(String, bool)> {
        let realm = self.realm.take().map_or_else(|| self.start(), Ok)?;
        let budget = if self.tracer.is_some() { INSTRUMENTED_BUDGET } else { PLAIN_BUDGET };
        let reply = realm.answer(request, budget);
        if let Some(reply) = reply.strip_prefix('!') {
            return Ok((reply.to_owned(), true));
        }
        self.realm = Some(realm);
        Ok((reply, false))
    }

    /// Whether the outcome says that the case's inputs cannot be built in this realm.
    pub fn cannot_build(&self, outcome: &Outcome) -> bool {
        self.has_builtin && *outcome == Outcome::Unsupported
    }

    pub fn run(&mut self, request: &str) -> Result<Outcome> {
        self.outcome(&Parsed::new(request))
    }

    fn outcome(&mut self, request: &Parsed<'_>) -> Result<Outcome> {
        Ok(Outcome::from_reply(&self.answer(request)?.0))
    }

    /// The standard methods that are read while a case runs, each with its owner's name.
    pub fn methods_read(&mut self, request: &str) -> Result<Vec<(String, Key)>> {
        let reads: Vec<(String, serde_json::Value)> =
            serde_json::from_str(&self.ask(&wire::watching(request))?.0).unwrap_or_default();
        Ok(reads.into_iter().filter_map(|(owner, key)| Some((owner, wire::read_key(&key)?))).collect())
    }

    /// As [`Self::run`], but a case that may loop for long runs with probes first. A polyfill can loop inside a
    /// native, where it cannot be interrupted.
    pub fn run_guarded(&mut self, case: &Case, request: &Parsed<'_>) -> Result<Outcome> {
        if case.needs_probes() && self.answer(&request.with_probes())?.0.ends_with("timeout") {
            return Ok(Outcome::Timeout);
        }
        self.outcome(request)
    }

    /// Whether a copy of this process gets through the case. Nothing else can end a loop inside a native, such as that
    /// of `new Array(2 ** 31).join("")`, where no probe sees it.
    pub fn finishes_in_copy(&mut self, request: &Parsed<'_>) -> Result<bool> {
        if self.realm.is_none() {
            self.realm = Some(self.start()?);
        }
        let run = || self.answer(request).map(|_| String::new()).unwrap_or_default();
        // SAFETY: a worker's other threads only wait, for this one and for requests to start a process.
        Ok(unsafe { fork::in_copy(TIME_IN_COPY, run) }.is_some())
    }

    /// Runs a case symbolically. The runner must be an instrumented one.
    pub fn trace(&mut self, case: &Rc<Case>, request: &str) -> Result<(Outcome, Trace)> {
        if self.realm.is_none() {
            self.realm = Some(self.start()?);
        }
        let Some(tracer) = self.tracer.clone() else { bail!("this runner has no tracer") };
        tracer.borrow_mut().begin(case);
        let outcome = self.run(request)?;
        Ok((outcome, tracer.borrow_mut().finish()))
    }
}

/// A runner lives about as long as its process. QuickJS aborts if its collector has missed an object when the runtime
/// is freed, which it can after much use of weak collections, and that would lose the job's result.
impl Drop for Runner {
    fn drop(&mut self) {
        std::mem::forget(self.realm.take());
    }
}
