//! A short local search that answers most queries without Z3.
//!
//! Each step takes a condition that fails, tries every guess that might repair it, and keeps the one that leaves
//! the fewest failing. Boundary values are tried as well, since NaN, ±∞ and −0 are where JavaScript surprises.

use crate::invert::{Guess, guesses};
use crate::problem::Problem;
use crate::{Constant, Op, Sort, TermId};

const MOST_STEPS: usize = 6;
const BOUNDARIES: [f64; 10] = [
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    -0.0,
    0.5,
    -1.5,
    2_147_483_648.0,
    4_294_967_296.0,
    9_007_199_254_740_992.0,
    5e-324,
];

/// Leaves the problem satisfied if it returns true, and in some other state if not.
pub fn repair(problem: &mut Problem<'_>) -> bool {
    let mut visited: Vec<Guess> = Vec::new();
    for step in 0..MOST_STEPS {
        let Some(failing) = problem.violated().next() else { return true };
        let mut candidates = guesses(problem, failing, Constant::Boolean(true));
        if step == 0 {
            candidates.extend(boundary_guesses(problem));
        }
        let mut best: Option<(usize, Guess)> = None;
        for (variable, value) in candidates.into_iter().filter(|guess| !visited.contains(guess)) {
            let old = problem.assign(variable, value);
            let cost = problem
                .violated()
                .map(|condition| distance(problem, condition) + usize::from(condition == failing))
                .sum();
            if cost == 0 {
                return true;
            }
            let value = problem.assign(variable, old);
            if best.as_ref().is_none_or(|(least, _)| cost < *least) {
                best = Some((cost, (variable, value)));
            }
        }
        let Some((_, (variable, value))) = best else { return false };
        visited.push((variable, problem.assign(variable, value)));
    }
    problem.is_satisfied()
}

/// Counts the failing parts of a conjunction, so that repairing one of them is progress.
fn distance(problem: &Problem<'_>, condition: TermId) -> usize {
    let term = problem.terms.term(condition);
    match term.op {
        _ if problem.value(condition).is_true() => 0,
        Op::And => term.args.iter().map(|&part| distance(problem, part)).sum(),
        _ => 2,
    }
}

fn boundary_guesses(problem: &Problem<'_>) -> Vec<Guess> {
    let goal = problem.terms.term(problem.conditions[0]).support;
    let numeric = problem.variables.iter().copied().filter(|variable| {
        let term = problem.terms.term(problem.terms.variables()[variable.0].term);
        term.sort == Sort::Number && term.support & goal != 0
    });
    let all = numeric.take(4).flat_map(|variable| BOUNDARIES.map(|value| (variable, Constant::number(value))));
    all.filter(|(variable, value)| problem.allows(*variable, value)).collect()
}
