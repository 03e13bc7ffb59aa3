//! Cases with fewer or plainer steps. Reduction tries these before it changes any value.

use polyjury_case::{Action, Case, Slot, Step, Value, catalogue};

/// Each step is tried alone only this far from the end, which bounds the work on a long case.
const MOST_SINGLE_STEPS: usize = 48;

fn without_all(case: &Case, positions: std::ops::Range<usize>) -> Option<Case> {
    let mut others = positions.rev().filter(|&position| position != case.focus);
    others.try_fold(case.clone(), |shorter, position| shorter.without_step(position))
}

/// The case with a kept value written wherever it is used.
fn in_place(case: &Case, position: usize) -> Option<Case> {
    let (kept, mut copy) = (&case.steps[position].this, case.clone());
    let uses = case.nodes().into_iter().filter(|(_, value)| **value == Value::Result(position));
    uses.for_each(|(slot, _)| _ = copy.put(&slot, kept.clone()));
    copy.without_step(position)
}

/// The case in which a collection has from the start what the first step adds to it.
fn with_entry_given(case: &Case) -> Option<Case> {
    let step = case.steps.first().filter(|_| case.focus > 0)?;
    let (Action::Member(name), &Value::Same(input)) = (&step.action, &step.this) else { return None };
    let width = match name.rsplit('.').next()? {
        "set" => 2,
        "add" => 1,
        _ => return None,
    };
    let entry = (0..width).map(|position| step.args.get(position).cloned().unwrap_or_default());
    case.without_step(0)?.editing(&Slot::input(input), |collection| collection.items.extend(entry))
}

/// The class's other ways of changing an object that have shorter names. They are the older ones, which every engine has.
fn plainer_members(step: &Step) -> Vec<&'static str> {
    let Action::Member(name) = &step.action else { return Vec::new() };
    let Some(own) = catalogue::find(name).filter(|own| own.changes_receiver) else { return Vec::new() };
    let others = catalogue::all().iter().filter(|other| other.owner == own.owner && other.changes_receiver);
    others.map(|other| other.name.as_str()).filter(|other| other.len() < name.len()).collect()
}

/// The case without each of the steps that its functions run, one at a time.
pub fn without_an_inner_step(case: &Case) -> Vec<Case> {
    let mut cases = Vec::new();
    for (slot, value) in case.nodes() {
        for (number, turn) in value.as_object().into_iter().flat_map(|object| object.turns.iter().enumerate()) {
            let without = |step| case.editing(&slot, |function| _ = function.turns[number].steps.remove(step));
            cases.extend((0..turn.steps.len()).filter_map(without).filter(|case| case.validate().is_ok()));
        }
    }
    cases
}

pub fn fewer(case: &Case) -> Vec<Case> {
    let (count, half) = (case.steps.len(), case.steps.len() / 2);
    let runs = [0..count, half..count, 0..half].into_iter().filter(|run| run.len() > 1);
    let singles = (0..count).rev().take(MOST_SINGLE_STEPS).map(|position| position..position + 1);
    let mut cases: Vec<Case> = runs.chain(singles).filter_map(|run| without_all(case, run)).collect();
    if matches!(case.focal().action, Action::CallAs(_)) {
        let mut plain = case.clone();
        plain.focal_mut().action = Action::Call;
        cases.push(plain);
    }
    cases.extend(with_entry_given(case).into_iter().chain(case.refocused()));
    for (position, step) in case.other_steps() {
        cases.extend((step.action == Action::Keep).then(|| in_place(case, position)).flatten());
        let mut edited = |edit: &dyn Fn(&mut Step)| {
            cases.push(case.clone());
            cases.last_mut().into_iter().for_each(|copy| edit(&mut copy.steps[position]));
        };
        // A patch with one function fewer is of another kind.
        (0..step.args.len())
            .filter(|_| step.patch().is_none())
            .for_each(|kept| edited(&|step| step.args.truncate(kept)));
        for name in plainer_members(step) {
            edited(&|step| step.action = Action::Member(name.to_owned()));
        }
        if let Action::Jobs(count) = step.action {
            (0..count).for_each(|count| edited(&|step| step.action = Action::Jobs(count)));
        }
    }
    cases
}
