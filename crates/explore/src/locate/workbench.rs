//! Runs cases on a polyfill with one edit switched on.

use std::cell::RefCell;
use std::rc::Rc;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Outcome};
use polyjury_engines::quickjs::{InProcess, Realm, evaluate};
use polyjury_executor::Executor;
use polyjury_instrument::{SwitchSite, Switched};

use super::edits::Edit;

/// An edit may take so many times the steps of the unedited code, and so many more, before it counts as an endless loop.
const STEP_FACTOR: usize = 4;
const SPARE_STEPS: usize = 2000;
/// Unedited code that takes more steps than this is taken to hang. It is within what QuickJS allows an instrumented case.
const MOST_STEPS: usize = 50_000;
const NO_EDIT: &str = "$pjSwitch(-1, 0, Infinity)";

/// A site's position times two, plus one if its truth value was true. These are the columns of a spectrum.
pub type Way = usize;

/// What a case does on the unedited code.
pub struct Baseline<'a> {
    pub case: &'a Case,
    pub outcome: Outcome,
    /// In the order in which each was first taken.
    pub ways: Vec<Way>,
    steps: usize,
}

impl Baseline<'_> {
    pub fn is_endless(&self) -> bool {
        self.steps > MOST_STEPS
    }

    pub fn runs(&self, site: usize) -> bool {
        self.ways.iter().any(|way| way / 2 == site)
    }
}

pub struct Workbench {
    pub sites: Vec<SwitchSite>,
    pub ways_while_loading: Vec<Way>,
    executor: InProcess,
    /// What a new realm evaluates before the polyfill loads.
    before_loading: Rc<RefCell<String>>,
    /// How many cases have been run with an edit.
    pub trials: usize,
}

/// The steps and the ways that `$pjSwitch` tells of.
fn read(record: &str) -> (usize, Vec<Way>) {
    let mut numbers = record.split(' ').filter_map(|number| number.parse().ok());
    (numbers.next().unwrap_or(0), numbers.collect())
}

impl Workbench {
    pub fn new(builtin: &Builtin, Switched { code, sites }: Switched) -> Result<Workbench> {
        let before_loading = Rc::new(RefCell::new(NO_EDIT.to_owned()));
        let first = Rc::clone(&before_loading);
        let connect = move |realm: &Realm| {
            realm.in_context(|ctx| evaluate::<()>(ctx, &format!("{}{};", Switched::HOOKS, first.borrow())))
        };
        let mut executor = InProcess::new(builtin, Some(code.into()), Some(Box::new(connect)))?;
        let (_, ways_while_loading) = read(&executor.evaluate(NO_EDIT)?);
        Ok(Workbench { sites, ways_while_loading, executor, before_loading, trials: 0 })
    }

    pub fn baseline<'a>(&mut self, case: &'a Case) -> Result<Baseline<'a>> {
        self.executor.evaluate(&format!("$pjSwitch(-1, 0, {MOST_STEPS}), 0"))?;
        let outcome = self.executor.outcome(case)?;
        let (steps, ways) = read(&self.executor.evaluate(NO_EDIT)?);
        Ok(Baseline { case, outcome, ways, steps })
    }

    /// The outcome with the edit. An edit that keeps the polyfill from loading gives none.
    pub fn outcome(&mut self, edit: &Edit, baseline: &Baseline<'_>) -> Outcome {
        self.trials += 1;
        let limit = SPARE_STEPS + if baseline.is_endless() { 0 } else { baseline.steps * STEP_FACTOR };
        let switched = self.executor.evaluate(&format!("$pjSwitch({}, {}, {limit}), 0", edit.site, edit.code));
        switched.and_then(|_| self.executor.outcome(baseline.case)).unwrap_or_default()
    }

    /// Loads the polyfill again, with an edit of code that runs while it loads, or with none.
    pub fn reload(&mut self, edit: Option<&Edit>) -> Result<()> {
        let switch = |edit: &Edit| format!("$pjSwitch({}, {}, Infinity)", edit.site, edit.code);
        *self.before_loading.borrow_mut() = edit.map_or(NO_EDIT.to_owned(), switch);
        self.executor.restart()
    }
}
