//! The executor for QuickJS in this process. It is the quickest, since nothing crosses a pipe, and generation runs on it.
//!
//! Its limits are tight, and QuickJS cannot be interrupted inside every native, so it belongs in a supervised worker.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use anyhow::Result;
use polyjury_case::{Builtin, Case, LocalZone, Outcome};
use polyjury_executor::{Executor, Mode, Run};
use polyjury_system::{fork, time_zone};

use super::Realm;
use crate::wire::{self, Parsed};
use crate::{bulk, reply};

const MEMORY_LIMIT: usize = 48 << 20;
/// What compiling takes for each byte of a script. QuickJS keeps the text of each function, those inside it included.
const MEMORY_PER_BYTE: usize = 32;
/// Budgets count QuickJS's interrupts. Loading all of core-js takes a few dozen.
const LOAD_BUDGET: u32 = 3000;
/// An eighth of what a child process allows, so that no case that is kept here times out there.
const PLAIN_BUDGET: u32 = super::CASE_BUDGET / 8;
/// Every hook of an instrumented script is a call, and calls use up the budget.
const INSTRUMENTED_BUDGET: u32 = PLAIN_BUDGET * 20;
/// A block of simple calls gets one more interrupt for so many calls, and a large case for so many parts of its values.
/// The latter allows some 60 calls or jumps for each part, and so gives up soon on an algorithm that is quadratic.
const CALLS_PER_INTERRUPT: usize = 4;
const PARTS_PER_INTERRUPT: u32 = 150;
/// CPU time. A case within the budget takes a few milliseconds, unless it loops inside a native.
const TIME_IN_COPY: Duration = Duration::from_millis(50);
const BULK_TIME_IN_COPY: Duration = Duration::from_millis(500);

self_cell::self_cell!(
    /// A request, and what QuickJS's natives read from it.
    struct Encoded {
        owner: String,
        #[covariant]
        dependent: Parsed,
    }
);

/// A candidate runs in several realms in a row, and encoding it costs as much as running it, so the last one is kept.
fn encoded(case: &Case) -> Rc<Encoded> {
    thread_local!(static LAST: RefCell<Option<(u64, Rc<Encoded>)>> = RefCell::default());
    LAST.with_borrow_mut(|last| {
        let fingerprint = case.fingerprint();
        last.take_if(|(known, _)| *known != fingerprint);
        let encode = || (fingerprint, Rc::new(Encoded::new(wire::case(case), |line| Parsed::new(line))));
        Rc::clone(&last.get_or_insert_with(encode).1)
    })
}

/// Returns whether this machine has the case's time zone.
fn enter_zone(case: &Case) -> bool {
    // SAFETY: a worker's other threads only wait, for this one and for requests to start a process.
    unsafe { time_zone::enter(case.zone.map_or("UTC", LocalZone::name)) }
}

/// Connects the hooks of an instrumented script to a new realm, before the script loads.
pub type Connect = Box<dyn Fn(&Realm) -> Result<()>>;

pub struct InProcess {
    choice: String,
    polyfill: Option<Rc<str>>,
    connect: Option<Connect>,
    /// Whether a case that may loop inside a native is first tried in a copy of this process. Nothing else can end such
    /// a loop as that of `new Array(2 ** 31).join("")`, where no probe sees it.
    pub tries_in_copy: bool,
    /// Absent after a case has spoiled it.
    realm: Option<Realm>,
    has_target: bool,
}

impl InProcess {
    pub fn new(target: &Builtin, polyfill: Option<Rc<str>>, connect: Option<Connect>) -> Result<InProcess> {
        let choice = wire::choose(target);
        let mut executor =
            InProcess { choice, polyfill, connect, tries_in_copy: false, realm: None, has_target: false };
        executor.realm()?;
        Ok(executor)
    }

    /// The realm, which is set up anew if the last one was spoiled.
    pub fn realm(&mut self) -> Result<&Realm> {
        let realm = self.realm.take().map_or_else(|| self.new_realm(), Ok)?;
        Ok(self.realm.insert(realm))
    }

    fn new_realm(&mut self) -> Result<Realm> {
        let realm = Realm::new(MEMORY_LIMIT + self.polyfill.as_deref().map_or(0, str::len) * MEMORY_PER_BYTE, true)?;
        self.connect.iter().try_for_each(|connect| connect(&realm))?;
        self.polyfill.iter().try_for_each(|source| realm.load(source, LOAD_BUDGET))?;
        self.has_target =
            realm.ask(&self.choice, super::budget_for(self.polyfill.as_deref().unwrap_or(""), LOAD_BUDGET)) == "ok";
        realm.refuse_large_blocks();
        Ok(realm)
    }

    fn answer(&mut self, request: &Parsed<'_>) -> Result<String> {
        let budget = if self.connect.is_some() { INSTRUMENTED_BUDGET } else { PLAIN_BUDGET };
        self.answer_within(request, budget)
    }

    fn answer_within(&mut self, request: &Parsed<'_>, budget: u32) -> Result<String> {
        let reply = self.realm()?.answer(request, budget);
        self.realm.take_if(|_| reply.starts_with(reply::SPOILED));
        Ok(reply)
    }

    fn ends_in_copy(&mut self, time: Duration, work: impl FnOnce(&mut InProcess)) -> Result<bool> {
        self.realm()?;
        let run = || {
            work(self);
            String::new()
        };
        // SAFETY: a worker's other threads only wait, for this one and for requests to start a process.
        Ok(unsafe { fork::in_copy(time, run) }.is_some())
    }

    fn run_unguarded(&mut self, cases: &[&Case], mode: &Mode) -> Result<Vec<Run>> {
        if let Some(block) = (*mode == Mode::Bulk).then(|| bulk::request(cases)).flatten()
            && enter_zone(cases[0])
        {
            let budget = PLAIN_BUDGET + (cases.len() / CALLS_PER_INTERRUPT) as u32;
            return Ok(bulk::runs(Ok(self.answer_within(&Parsed::new(&block), budget)?), cases.len()));
        }
        cases.iter().map(|case| self.run_one(case, mode.clone())).collect()
    }

    /// Whether a polyfill would loop for long on the case, perhaps inside a native where it cannot be interrupted.
    fn would_hang(&mut self, case: &Case, request: &Parsed<'_>) -> Result<bool> {
        let may_be_stuck = self.tries_in_copy && (case.may_loop_long() || case.may_wrap_long());
        if may_be_stuck && !self.ends_in_copy(TIME_IN_COPY, |copy| drop(copy.answer(request)))? {
            return Ok(true);
        }
        Ok(case.needs_probes() && self.answer(&request.with_probes())?.ends_with("timeout"))
    }
}

impl Executor for InProcess {
    fn has_target(&mut self) -> Result<bool> {
        Ok(self.has_target)
    }

    fn run(&mut self, cases: &[&Case], mode: Mode) -> Result<Vec<Run>> {
        let may_be_stuck = self.tries_in_copy && mode == Mode::Bulk;
        if may_be_stuck && !self.ends_in_copy(BULK_TIME_IN_COPY, |copy| drop(copy.run_unguarded(cases, &mode)))? {
            return Ok(vec![Run::default(); cases.len()]);
        }
        self.run_unguarded(cases, &mode)
    }

    fn run_one(&mut self, case: &Case, mode: Mode) -> Result<Run> {
        if !enter_zone(case) {
            return Ok(Outcome::Unsupported.into());
        }
        let encoded = encoded(case);
        let request = encoded.borrow_dependent();
        // An instrumented script gets only cases that its plain version has finished.
        let needs_guard = self.polyfill.is_some() && self.connect.is_none();
        let line = match &mode {
            Mode::Plain | Mode::Bulk if wire::is_large(request.line) => {
                self.answer_within(request, PLAIN_BUDGET + case.large_size() / PARTS_PER_INTERRUPT)?
            }
            Mode::Plain if needs_guard && self.would_hang(case, request)? => return Ok(Outcome::Timeout.into()),
            Mode::Plain | Mode::Bulk | Mode::Inspecting(_) => self.answer(request)?,
            Mode::Probing => self.answer(&request.with_probes())?,
            _ => self.answer(&Parsed::new(&wire::in_mode(request.line.to_owned(), &mode)))?,
        };
        let inspected = if let Mode::Inspecting(expression) = &mode { self.evaluate(expression).ok() } else { None };
        Ok(Run { inspected, ..reply::run(Ok(line), &mode) })
    }

    fn restart(&mut self) -> Result<()> {
        self.realm = None;
        self.realm().map(drop)
    }

    fn evaluate(&mut self, expression: &str) -> Result<String> {
        reply::value(Ok(self.answer(&Parsed::new(&wire::expression(expression)))?))
    }
}

/// An executor lives about as long as its process. QuickJS aborts if its collector has missed an object when the runtime
/// is freed, which it can after much use of weak collections, and that would lose the job's result.
impl Drop for InProcess {
    fn drop(&mut self) {
        std::mem::forget(self.realm.take());
    }
}
