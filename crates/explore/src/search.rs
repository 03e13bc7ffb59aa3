//! What all sources of cases share: the budget, the executors that candidates are tried on, and what has been kept.
//!
//! A candidate is a *find* if it runs new code of a polyfill, or if a subject disagrees on it in a new way. Where the
//! budget is adaptive, a source's turn ends once it has gone for long without a find.

use std::collections::BTreeMap;
use std::rc::Rc;

use anyhow::Result;
use polyjury_case::{Builtin, BulkCalls, Case, Outcome, Source, Yield};
use polyjury_executor::Executor;
use polyjury_system::own_cpu_time;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::blame;
use crate::budget::{Budget, Deadline};
use crate::corpus::Corpus;
use crate::differences::Differences;
use crate::screen::{Screened, screen};
use crate::trial::Trial;

/// With an adaptive budget, a turn ends after this many candidates in a row without a find. It trades time against
/// rare faults, and `bench/seeded.py --in-library` shows what a change to it costs.
const PATIENCE: usize = 60;
/// With an adaptive budget, the suite gets this many cases with one symptom, and then only smaller ones. Wrong values
/// get more, since two bugs that each return a wrong number have the same symptom.
const CASES_PER_SYMPTOM: usize = 2;
const CASES_PER_WRONG_VALUE: usize = 8;
/// A case on which an implementation loops costs every later stage its time limit, so few are kept.
const MOST_SLOW_CASES: usize = 2;
/// A candidate that loops is tried again with a throwing accessor in each of the likeliest places.
const MOST_LOOP_BREAKERS: usize = 3;

pub trait Observer {
    /// Called before anything runs a case. Returning false keeps the case without running it here: it is the way
    /// past one that took down an earlier process.
    fn may_run(&mut self, case: u64) -> bool;

    /// Takes a case of the suite, with its outcomes if it has been run.
    fn keep(&mut self, case: &Case, source: Source, trial: Option<&Trial>) -> Result<()>;

    /// Called between steps that run no case.
    fn show_life(&mut self) {}

    /// Whether some case has taken down an earlier process.
    fn is_careful(&self) -> bool {
        false
    }
}

pub trait CaseSource {
    /// Tries candidates and keeps some, within its share of one round. Rounds count from 1. A source that needs no
    /// others gets a second only if its first found something.
    fn draw(&mut self, search: &mut Search<'_>, round: usize) -> Result<()>;

    /// Whether it has offered all that it must, so that it needs no turn if it finds nothing.
    fn may_stop(&self) -> bool {
        true
    }
}

/// Whether the standard allows the second outcome of a case where the first is expected.
pub type IsAllowed<'a> = &'a dyn Fn(&Case, &Outcome, &Outcome) -> bool;

pub struct Search<'a> {
    pub builtin: &'a Builtin,
    pub budget: Budget,
    pub deadline: Deadline,
    pub observer: &'a mut dyn Observer,
    /// What the subjects are held against.
    pub reference: Box<dyn Executor>,
    /// Whether that has the target. If not, only coverage and the subjects' outcomes guide the search.
    pub has_reference: bool,
    pub subjects: Vec<Box<dyn Executor>>,
    /// Engines that take too long over a single case to be asked about each candidate. They get only blocks of calls.
    pub slow_subjects: Vec<Box<dyn Executor>>,
    /// The positions of the subjects that run a polyfill on QuickJS only because its real host is one of those.
    pub substitutes: Vec<usize>,
    pub is_allowed: IsAllowed<'a>,
    pub yields: BTreeMap<Source, Yield>,
    pub bulk: BulkCalls,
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
    disagreements: FxHashSet<u64>,
    /// For each symptom and each class of agreement: how many cases of the suite have it, and the size of the smallest.
    alike: FxHashMap<u64, (usize, usize)>,
    /// The yield of the turn that is under way.
    turn: Yield,
    /// The candidates since that turn's last find, and how many of those end it.
    fruitless: usize,
    patience: usize,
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
        builtin: &'a Builtin,
        mut reference: Box<dyn Executor>,
        subjects: Vec<Box<dyn Executor>>,
        budget: Budget,
        observer: &'a mut dyn Observer,
    ) -> Result<Search<'a>> {
        Ok(Search {
            deadline: Deadline::after(budget.time),
            has_reference: reference.has_target()?,
            reference,
            subjects,
            builtin,
            slow_subjects: Vec::new(),
            substitutes: Vec::new(),
            is_allowed: &|_, _, _| false,
            yields: BTreeMap::new(),
            bulk: BulkCalls::default(),
            corpus: Corpus::default(),
            differences: Differences::default(),
            progress: Progress::default(),
            budget,
            observer,
        })
    }

    /// The reference if it has the target, and then every subject where it really runs.
    pub fn implementations(&mut self) -> impl Iterator<Item = &mut Box<dyn Executor>> {
        let real = self.subjects.iter_mut().enumerate().filter(|(position, _)| !self.substitutes.contains(position));
        let reference = self.has_reference.then_some(&mut self.reference);
        reference.into_iter().chain(real.map(|(_, subject)| subject)).chain(&mut self.slow_subjects)
    }

    pub fn implementation_count(&self) -> usize {
        usize::from(self.has_reference) + self.subjects.len() - self.substitutes.len() + self.slow_subjects.len()
    }

    pub fn kept(&self) -> usize {
        self.progress.kept
    }

    pub fn has_kept(&self, case: &Case) -> bool {
        self.progress.kept_cases.contains(&case.fingerprint())
    }

    /// Gives a source one turn, unless it is switched off, and adds to its yield. Returns how many finds it made.
    pub fn give_turn(&mut self, (name, source): &mut (Source, &mut dyn CaseSource), round: usize) -> Result<usize> {
        // Symbolic execution measures coverage for all sources, so it runs even where it may add no cases.
        if *name != Source::Path && !self.budget.sources.has(*name) {
            return Ok(0);
        }
        let started = own_cpu_time();
        (self.progress.turn, self.progress.fruitless, self.progress.patience) = (Yield::default(), 0, PATIENCE);
        source.draw(self, round)?;
        let turn = Yield { cpu_seconds: (own_cpu_time() - started).as_secs_f64(), ..self.progress.turn };
        self.progress.fruitless = 0;
        if turn.candidates > 0 || matches!(name, Source::Bulk | Source::Size) {
            *self.yields.entry(*name).or_default() += turn;
        }
        Ok(turn.new_code + turn.new_disagreements)
    }

    /// For a source with candidates that it must try, however little the last ones found.
    pub fn renew_patience(&mut self) {
        self.progress.fruitless = 0;
    }

    /// For a source whose finds are further apart than most. It lasts for this turn.
    pub fn set_patience(&mut self, candidates: usize) {
        self.progress.patience = candidates;
    }

    pub fn is_late(&self) -> bool {
        self.deadline.has_passed()
    }

    /// Whether the source whose turn it is must stop.
    pub fn is_over(&self) -> bool {
        let has_stalled = self.budget.is_adaptive && self.progress.fruitless > self.progress.patience;
        has_stalled || self.kept() >= self.budget.max_cases || self.is_late()
    }

    pub fn note_new_code(&mut self, case: &Rc<Case>) {
        self.progress.fruitless = 0;
        self.progress.turn.new_code += 1;
        self.corpus.notable.extend((!case.is_program()).then(|| Rc::clone(case)));
    }

    /// Puts a case in the suite, and not in the corpus.
    pub fn emit(&mut self, case: &Case, source: Source, trial: Option<&Trial>) -> Result<()> {
        if self.kept() < self.budget.max_cases {
            self.progress.kept += 1;
            if !self.progress.is_aimed {
                self.progress.kept_cases.insert(case.fingerprint());
                self.observer.keep(case, source, trial)?;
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
                self.observer.keep(&case, Source::Change, None)?;
            }
        }
        Ok(())
    }

    /// Whether the suite has enough cases like this one, and one that is as small.
    fn is_repeat(&mut self, trial: &Trial) -> bool {
        let most = if trial.returns_wrong_value() { CASES_PER_WRONG_VALUE } else { CASES_PER_SYMPTOM };
        let symptom = self.budget.is_adaptive.then(|| trial.symptom()).flatten().map(|key| (key, most));
        let agreement = || self.budget.samples_agreement.then(|| trial.agreement()).flatten().map(|key| (key, 1));
        let Some((key, most)) = symptom.or_else(agreement) else { return false };
        let (size, (count, smallest)) = (trial.case.size(), self.progress.alike.entry(key).or_insert((0, usize::MAX)));
        let is_repeat = *count >= most && size >= *smallest;
        (*count, *smallest) = (*count + 1, size.min(*smallest));
        is_repeat
    }

    /// Puts a candidate in the corpus, and in the suite unless it is a repeat. It counts against the budget either way.
    pub fn keep(&mut self, trial: &Trial, source: Source) -> Result<()> {
        self.corpus.add(trial, source);
        let runs_new_code = self.corpus.notable.last().is_some_and(|last| Rc::ptr_eq(last, &trial.case));
        // The bulk source has told its few cases apart more finely than a symptom does.
        let is_chosen = matches!(source, Source::Seed | Source::Specification)
            || (source == Source::Bulk && self.budget.is_in_depth);
        if self.is_repeat(trial) && !runs_new_code && !is_chosen {
            self.progress.kept += 1;
            self.progress.turn.repeats += 1;
            return Ok(());
        }
        self.emit(&trial.case, source, Some(trial))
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
                            false => self.emit(&case, Source::Mutation, None)?,
                        }
                    }
                }
            }
            is_original = false;
        }
        Ok(None)
    }

    fn attempt(&mut self, case: &Rc<Case>) -> Result<Attempt> {
        let id = case.fingerprint();
        if !self.progress.tried.insert(id) || case.is_shape() || case.validate().is_err() {
            return Ok(Attempt::Unusable);
        }
        if !self.observer.may_run(id) {
            return self.emit(case, Source::Mutation, None).map(|()| Attempt::Unusable);
        }
        self.progress.turn.candidates += 1;
        self.progress.fruitless += 1;
        let reference = match screen(&mut *self.reference, case)? {
            Screened::Quick(outcome) => outcome,
            Screened::Unusable => return Ok(Attempt::Unusable),
            Screened::Slow { stuck_on } => {
                let variants = Vec::from_iter(stuck_on.and_then(|(node, key)| case.with_throwing_accessor(node, key)));
                // If nothing in the case asks for a long loop, this engine may be the only one that hangs.
                return Ok(Attempt::Loops {
                    variants,
                    is_worth_keeping: self.budget.is_for_engines && !case.may_loop_long(),
                    is_new: false,
                });
            }
        };
        let mut subjects = Vec::new();
        for subject in &mut self.subjects {
            subjects.push(subject.outcome(case)?);
            // A case that one engine cannot build may still test another.
            if subjects.last() == Some(&Outcome::Unsupported) && !self.budget.is_for_engines && subject.has_target()? {
                return Ok(Attempt::Unusable);
            }
        }
        if subjects.contains(&Outcome::Timeout) {
            let variants = case.loop_breakers().into_iter().take(MOST_LOOP_BREAKERS).rev().collect();
            // Anything that walks a huge array is slow, and a throwing accessor shows that better than a time limit does.
            let has_huge_array =
                case.any(|value| value.type_name() == "array" && Case::call(value.clone(), Vec::new()).may_loop_long());
            let is_new = self.differences.is_new_hang(&subjects);
            let is_worth_keeping = (reference.is_finished() || is_new) && !has_huge_array;
            return Ok(Attempt::Loops { variants, is_worth_keeping, is_new });
        }
        let trial = Trial { case: Rc::clone(case), reference, subjects };
        if trial.disagrees()
            && case.is_program()
            && blame::lies_elsewhere(&trial, &mut *self.reference, &mut self.subjects)?
        {
            return Ok(Attempt::Unusable);
        }
        self.differences.note(&trial);
        if trial.disagreement().is_some_and(|way| self.progress.disagreements.insert(way)) {
            self.progress.turn.new_disagreements += 1;
            self.progress.fruitless = 0;
        }
        Ok(Attempt::Ran(trial))
    }
}
