//! Tells whether a polyfill's disagreement on a program needs both the program and the built-in.
//!
//! One that the call shows alone is found with less. One that the other steps show alone belongs to another built-in
//! of the same class, and is found when that is checked. A suite full of either would crowd out what only it can show.

use anyhow::Result;
use polyjury_case::{Action, Case, Difference, Outcome, Root, Step, Value};
use polyjury_executor::{Executor, Mode};

use crate::compose::stand_in;
use crate::trial::Trial;

/// The part of the outcome in which two first differ.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    /// A completion, a state, or which functions run. Any later step can go wrong after that.
    Course,
    /// The values of an event.
    Event,
    Leak,
}

fn part(expected: &Outcome, actual: &Outcome) -> Option<Part> {
    let actual = Some(actual).filter(|&actual| actual != expected)?;
    let Some((expected, actual)) = expected.observation().zip(actual.observation()) else {
        return Some(Part::Course);
    };
    Some(match Difference::between(&expected, &actual)?.root {
        Root::Completion(_) | Root::State(_) | Root::Order(_) => Part::Course,
        Root::Event(_) => Part::Event,
        Root::Leak => Part::Leak,
    })
}

/// The case with an ordinary object in place of the focus's result, so that the steps on that run without the call.
fn with_stand_in(trial: &Trial) -> Option<Case> {
    let (mut case, focus) = (Case::clone(&trial.case), trial.case.focus);
    let object = stand_in(trial.reference.observation()?.completions.get(focus)?)?;
    case.insert(focus, Step::on(object.into(), Action::Keep));
    case.for_each_value_mut(|value| {
        if *value == Value::Result(focus + 1) {
            *value = Value::Result(focus);
        }
    });
    Some(case)
}

/// Whether every subject that disagrees does so on one of the program's calls, or without any.
pub fn lies_elsewhere(trial: &Trial, reference: &mut dyn Executor, subjects: &mut [Box<dyn Executor>]) -> Result<bool> {
    let without_call = with_stand_in(trial).unwrap_or_else(|| Case::clone(&trial.case));
    let calls = trial.case.single_calls().into_iter().map(|call| (call, Mode::Plain));
    let lesser: Vec<(Case, Mode)> = calls.chain([(without_call, Mode::WithoutTarget)]).collect();
    for (subject, outcome) in subjects.iter_mut().zip(&trial.subjects) {
        let own = part(&trial.reference, outcome);
        let mut is_explained = own.is_none();
        for (case, mode) in &lesser {
            let run = |executor: &mut dyn Executor| executor.run_one(case, mode.clone()).map(|run| run.outcome);
            is_explained =
                is_explained || [own, Some(Part::Course)].contains(&part(&run(reference)?, &run(&mut **subject)?));
        }
        if !is_explained {
            return Ok(false);
        }
    }
    Ok(true)
}
