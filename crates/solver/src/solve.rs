//! The order of attack for a query: slice it, look it up, search locally, and only then ask Z3.

use std::path::PathBuf;

use polyjury_system::Stop;
use rustc_hash::FxHashMap;

use crate::problem::{Model, Problem};
use crate::smt::{self, Numbers};
use crate::z3::Z3;
use crate::{Constant, Op, TermId, Terms, Variable, search};

const LEAST_ALLOWANCE: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// No Z3.
    Search,
    /// Z3, with whole numbers where the execution had them.
    Integers,
    /// Z3, and if that fails, again with fractions, NaN and infinities everywhere.
    Full,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    pub queries: u64,
    pub z3_queries: u64,
    pub z3_models: u64,
    /// Queries during which Z3 died or had to be killed.
    pub z3_failures: u64,
    /// Z3 died twice on one query, or stopped answering trivial ones. It was asked nothing after that.
    pub is_z3_lost: bool,
}

pub struct Solver {
    z3: Z3,
    allowance: usize,
    /// The most effort that has been spent in vain on a query.
    failed: FxHashMap<u64, Effort>,
    /// Z3's answers, by variable name.
    solved: FxHashMap<u64, Vec<(String, Constant)>>,
    pub statistics: Statistics,
}

impl Solver {
    /// Z3 is started when it is first needed, and is given about `allowance` small queries, or fewer large ones.
    pub fn new(z3: PathBuf, allowance: usize) -> Solver {
        Solver {
            z3: Z3::new(z3),
            allowance: allowance.max(LEAST_ALLOWANCE),
            failed: FxHashMap::default(),
            solved: FxHashMap::default(),
            statistics: Statistics::default(),
        }
    }

    /// Gives Z3 as many queries again.
    pub fn renew_allowance(&mut self, allowance: usize) {
        self.allowance = allowance.max(LEAST_ALLOWANCE);
    }

    /// Looks for values that make `goal` true and keep `kept` true. Those must hold in the execution itself.
    pub fn solve(&mut self, terms: &Terms, kept: &[TermId], goal: TermId, effort: Effort) -> Option<Model> {
        self.statistics.queries += 1;
        let negates = |a: TermId, b: TermId| terms.term(a).op == Op::Not && terms.term(a).args[0] == b;
        if !terms.is_symbolic(goal) || kept.iter().any(|&other| negates(goal, other) || negates(other, goal)) {
            return terms.value(goal).is_true().then(Vec::new);
        }
        let mut problem = Problem::slice(terms, kept, goal);
        let key = problem.fingerprint();
        if self.failed.get(&key).is_some_and(|&spent| spent >= effort) {
            return None;
        }
        if search::repair(&mut problem) || self.recall(key, &mut problem) {
            return Some(problem.model());
        }
        let attempts = [(Effort::Integers, Numbers::AsExecuted), (Effort::Full, Numbers::General)];
        for (_, numbers) in attempts.into_iter().filter(|&(needed, _)| effort >= needed) {
            if let Some(model) = self.ask_z3(terms, kept, goal, numbers) {
                return Some(model);
            }
        }
        self.failed.insert(key, effort);
        None
    }

    /// Asks Z3 alone, with no search before it.
    pub fn solve_with_z3(&mut self, terms: &Terms, kept: &[TermId], goal: TermId) -> Option<Model> {
        [Numbers::AsExecuted, Numbers::General].into_iter().find_map(|numbers| self.ask_z3(terms, kept, goal, numbers))
    }

    fn recall(&self, key: u64, problem: &mut Problem<'_>) -> bool {
        let Some(answer) = self.solved.get(&key) else { return false };
        for variable in problem.variables.clone() {
            if let Some((_, value)) =
                answer.iter().find(|(name, _)| *name == problem.terms.variables()[variable.0].name)
            {
                problem.assign(variable, value.clone());
            }
        }
        problem.is_satisfied()
    }

    fn ask_z3(&mut self, terms: &Terms, kept: &[TermId], goal: TermId, numbers: Numbers) -> Option<Model> {
        let mut problem = Problem::slice(terms, kept, goal);
        let query = smt::encode(&problem, numbers)
            .filter(|query| query.cost() <= self.allowance && !self.statistics.is_z3_lost)?;
        self.allowance -= query.cost();
        self.statistics.z3_queries += 1;
        let has_died = |answered: &anyhow::Result<bool>| {
            answered.as_ref().is_err_and(|error| matches!(error.downcast_ref(), Some(Stop::Exited { .. })))
        };
        let mut answered = query.solve(&mut self.z3, &mut problem);
        if has_died(&answered) {
            answered = query.solve(&mut self.z3, &mut problem);
        }
        if answered.is_err() {
            self.statistics.z3_failures += 1;
            self.statistics.is_z3_lost = has_died(&answered) || !self.z3.works();
            // The query was too hard, and others like it would each cost the whole time limit.
            self.allowance /= 8;
        }
        if !answered.ok()? || !search::repair(&mut problem) {
            return None;
        }
        tidy(&mut problem);
        self.statistics.z3_models += 1;
        let named =
            |&variable: &Variable| (terms.variables()[variable.0].name.clone(), problem.value_of(variable).clone());
        self.solved.insert(problem.fingerprint(), problem.variables.iter().map(named).collect());
        Some(problem.model())
    }
}

/// Z3 fills what it is free to choose with arbitrary values. This puts back the execution's own, or letters.
fn tidy(problem: &mut Problem<'_>) {
    let attempt = |problem: &mut Problem<'_>, variable, value| {
        let old = problem.assign(variable, value);
        let holds = problem.is_satisfied();
        if !holds {
            problem.assign(variable, old);
        }
        holds
    };
    for (variable, value) in problem.model() {
        let original = problem.terms.value(problem.terms.variables()[variable.0].term).clone();
        if attempt(problem, variable, original) {
            continue;
        }
        for at in 0..value.as_text().len().min(24) {
            let mut text = problem.value_of(variable).as_text().to_vec();
            text[at] = 0x61 + at as u16;
            attempt(problem, variable, Constant::Text(text.into()));
        }
    }
}
