//! What all sources of cases share: the budget, the realms that candidates are tried in, and what has been kept.

use std::hash::BuildHasher;
use std::rc::Rc;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Outcome, Source, stable_hash};
use polyjury_engines::wire;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::blame;
use crate::budget::{Budget, Deadline};
use crate::corpus::Corpus;
use crate::differences::Differences;
use crate::runner::Runner;
use crate::screen::{Screen, Screened};
use crate::script::Script;
use crate::trial::Trial;

/// A case on which an implementation loops costs every later stage its time limit, so few are kept.
const MOST_SLOW_CASES: usize = 2;
/// A candidate that loops is tried again with a tripwire in each of the likeliest places.
const MOST_TRIPWIRES: usize = 3;

pub trait Observer {
    /// Called before anything runs a case. Returning false keeps the case without running it here: it is the way
    /// past one that took down an earlier process.
    fn may_run(&mut self, case: u64) -> bool;
    fn keep(&mut self, case: &Case, source: Source) -> Result<()>;

    /// Called between steps that run no case.
    fn show_life(&mut self) {}

    /// Whether some case has taken down an earlier process.
    fn is_careful(&self) -> bool {
        false
    }
}

pub struct Search<'a> {
    pub budget: Budget,
    pub deadline: Deadline,
    pub observer: &'a mut dyn Observer,
    pub screen: Screen,
    /// The polyfills as they were published.
    pub polyfills: Vec<Runner>,
    pub corpus: Corpus,
    pub differences: Differences,
    progress: Progress,
}

#[derive(Default)]
struct Progress {
    tried: FxHashSet<u64>,
    kept: usize,
    kept_cases: FxHashSet<u64>,
    /// Those on which only a new version hangs are counted apart, second, so that old hangs cannot crowd them out.
    slow_cases: [usize; 2],
    /// In an aimed pass, sources count their cases as usual, and none of those goes to the suite.
    is_aimed: bool,
    /// Each with whether it was a program's.
    disagreements: FxHashSet<(u64, bool)>,
    /// Candidates tried since one reached new code or disagreed in a new way.
    idle: usize,
    /// How often one did.
    finds: usize,
}

/// How a candidate fared.
enum Attempt {
    Ran(Trial),
    Unusable,
    /// It loops for long. These variants of it might not, the likeliest last.
    Loops {
        variants: Vec<Case>,
        is_worth_keeping: bool,
        /// The accepted code finishes it.
        is_new: bool,
    },
}

impl<'a> Search<'a> {
    pub fn new(
        builtin: &Builtin,
        scripts: &[Rc<Script>],
        budget: Budget,
        observer: &'a mut dyn Observer,
    ) -> Result<Search<'a>> {
        Ok(Search {
            deadline: Deadline::after(budget.time),
            screen: Screen::new(builtin)?,
            polyfills: scripts.iter().map(|script| Runner::plain(builtin, script)).collect::<Result<_>>()?,
            corpus: Corpus::default(),
            differences: Differences::default(),
            progress: Progress::default(),
            budget,
            observer,
        })
    }

    pub fn kept(&self) -> usize {
        self.progress.kept
    }

    pub fn has_kept(&self, case: &Case) -> bool {
        self.progress.kept_cases.contains(&FxBuildHasher.hash_one(case))
    }

    /// How many candidates have reached new code or disagreed in a new way.
    pub fn finds(&self) -> usize {
        self.progress.finds
    }

    pub fn is_late(&self) -> bool {
        self.deadline.has_passed()
    }

    pub fn is_over(&self) -> bool {
        self.kept() >= self.budget.max_cases || self.is_late()
    }

    /// Whether it has been so long since anything new turned up that default effort may end.
    pub fn has_stalled(&self) -> bool {
        self.budget.stops_early && !self.polyfills.is_empty() && self.progress.idle > self.budget.max_cases / 2
    }

    pub fn note_new_code(&mut self, case: &Rc<Case>) {
        self.progress.idle = 0;
        self.progress.finds += 1;
        self.corpus.notable.extend((!case.is_program()).then(|| Rc::clone(case)));
    }

    /// Puts a case in the suite, and not in the corpus.
    pub fn emit(&mut self, case: &Case, source: Source) -> Result<()> {
        if self.kept() < self.budget.max_cases {
            self.progress.kept += 1;
            if !self.progress.is_aimed {
                self.progress.kept_cases.insert(FxBuildHasher.hash_one(case));
                self.observer.keep(case, source)?;
            }
        }
        Ok(())
    }

    pub fn is_aimed(&self) -> bool {
        self.progress.is_aimed
    }

    /// Gives the sources their whole budget again, only to look for differences between versions.
    pub fn begin_aimed_pass(&mut self) {
        (self.progress.is_aimed, self.progress.kept) = (true, 0);
        self.deadline = Deadline::after(self.budget.time);
    }

    /// Ends the suite with up to this many of the cases on which versions differ.
    pub fn emit_differences(&mut self, most: usize) -> Result<()> {
        for case in self.differences.best(most) {
            if !self.has_kept(&case) {
                self.observer.keep(&case, Source::Change)?;
            }
        }
        Ok(())
    }

    pub fn keep(&mut self, trial: &Trial, source: Source) -> Result<()> {
        self.corpus.add(trial, source);
        self.emit(&trial.case, source)
    }

    /// Screens a candidate and runs it plainly. One that loops for long is first given a way out, if there is one.
    pub fn try_out(&mut self, case: Case) -> Result<Option<Trial>> {
        let (mut candidates, mut is_original) = (vec![case], true);
        while let Some(case) = candidates.pop() {
            let case = Rc::new(case);
            match self.attempt(&case)? {
                Attempt::Ran(trial) => return Ok(Some(trial)),
                Attempt::Unusable => {}
                Attempt::Loops { variants, is_worth_keeping, is_new } => {
                    candidates.extend(variants.into_iter().filter(|_| is_original));
                    let slow_cases = &mut self.progress.slow_cases[usize::from(is_new)];
                    if is_worth_keeping && candidates.is_empty() && *slow_cases < MOST_SLOW_CASES {
                        *slow_cases += 1;
                        match is_new {
                            true => self.differences.note_essential(&case),
                            false => self.emit(&case, Source::Mutation)?,
                        }
                    }
                }
            }
            is_original = false;
        }
        Ok(None)
    }

    fn attempt(&mut self, case: &Rc<Case>) -> Result<Attempt> {
        let request = wire::case(case);
        let id = stable_hash(&request);
        if case.is_shape() || case.validate().is_err() || !self.progress.tried.insert(id) {
            return Ok(Attempt::Unusable);
        }
        if !self.observer.may_run(id) {
            return self.emit(case, Source::Mutation).map(|()| Attempt::Unusable);
        }
        let parsed = wire::Parsed::new(&request);
        let native = match self.screen.check(case, &parsed)? {
            Screened::Light(outcome) => outcome,
            Screened::Unusable => return Ok(Attempt::Unusable),
            Screened::Heavy { stuck_on } => {
                let variants = Vec::from_iter(stuck_on.and_then(|(node, key)| case.with_tripwire(node, key)));
                // If nothing in the case asks for a long loop, this engine may be the only one that hangs.
                return Ok(Attempt::Loops {
                    variants,
                    is_worth_keeping: self.budget.is_for_engines && !case.may_loop_long(),
                    is_new: false,
                });
            }
        };
        let may_stop_process = self.observer.is_careful() && (case.may_loop_long() || case.may_wrap_long());
        let run = |runner: &mut Runner| match may_stop_process && !runner.finishes_in_copy(&parsed)? {
            true => Ok(Outcome::Timeout),
            false => runner.run_guarded(case, &parsed),
        };
        let polyfills = self.polyfills.iter_mut().map(run).collect::<Result<Vec<_>>>()?;
        if self.polyfills.iter().zip(&polyfills).any(|(runner, outcome)| runner.cannot_build(outcome)) {
            return Ok(Attempt::Unusable);
        }
        if polyfills.contains(&Outcome::Timeout) {
            let variants = case.tripwires().into_iter().take(MOST_TRIPWIRES).rev().collect();
            // Anything that walks a huge array is slow, and a tripwire shows that better than a time limit does.
            let has_huge_array =
                case.any(|value| value.type_name() == "array" && Case::call(value.clone(), Vec::new()).may_loop_long());
            let is_new = self.differences.is_new_hang(&polyfills);
            let is_worth_keeping = (native.is_finished() || is_new) && !has_huge_array;
            return Ok(Attempt::Loops { variants, is_worth_keeping, is_new });
        }
        drop(parsed);
        let trial = Trial { case: Rc::clone(case), request, native, polyfills };
        let is_program = case.is_program();
        if is_program && trial.disagrees() && blame::lies_elsewhere(&trial, &mut self.screen.0, &mut self.polyfills)? {
            return Ok(Attempt::Unusable);
        }
        self.differences.note(&trial);
        let is_new = trial.disagreement().is_some_and(|way| self.progress.disagreements.insert((way, is_program)));
        self.progress.finds += usize::from(is_new);
        self.progress.idle = if is_new { 0 } else { self.progress.idle + 1 };
        Ok(Attempt::Ran(trial))
    }
}
