//! Checks faults against an engine that follows the specification step by step.
//!
//! Engines copy each other's shortcuts, so a majority can be wrong. That engine is too slow to run every case, so it
//! runs the reduced ones, and then all that would share the fate of one that it doubts.

use anyhow::Result;
use polyjury_case::{Builtin, Case, Completion, Difference, Form, Key, Outcome, Seen, Value};

use crate::confirm::Proof;
use crate::disagreement::{Disagreement, Rules};
use crate::vote::{ENOUGH_FAMILIES, engine_voters};
use crate::{Doubt, Kind, Lab, SECOND_OPINION};

/// Whether a third outcome first departs from the expected one just as the actual one does.
fn departs_alike(expected: &Outcome, actual: &Outcome, third: &Outcome) -> bool {
    let departure = |other: &Outcome| Difference::between(&expected.observation()?, &other.literal().observation()?);
    // Steps that never end overflow the stack, and each engine has its own error for that.
    let overflows = |outcome: &Outcome| outcome.is_limit() || matches!(outcome, Outcome::Crash(_));
    let gives_up = overflows(actual) || actual.threw_like_a_limit();
    (gives_up && overflows(third)) || departure(third).is_some_and(|seen| Some(seen) == departure(actual))
}

/// Whether its script could leave a standard object changed. It takes its patches back, and no built-in writes to the
/// class that it is called on.
fn may_change_standard(builtin: &Builtin, case: &Case) -> bool {
    let is_standard = |value: &Value| matches!(value, Value::Intrinsic(_));
    let is_class =
        matches!(case.this(), Value::Intrinsic(name) if *name == builtin.owner && !name.ends_with(".prototype"));
    let is_only_called_on = is_class && !case.any(|value| *value == Value::Same(0));
    let patches = case.steps.iter().filter(|step| step.patch().is_some() && is_standard(&step.this)).count();
    let uses = case.nodes().iter().filter(|(_, value)| is_standard(value)).count();
    uses > patches + usize::from(is_only_called_on)
}

/// Any reference but engine262 is a library, which a patch reaches where the standard's steps would not.
fn can_be_asked(builtin: &Builtin, case: &Case) -> bool {
    builtin.standard.reference.is_none() || case.patch().is_none()
}

/// One outcome for each case, or none at all.
pub fn opinions(cases: &[&Case], rules: Rules<'_>, lab: &mut dyn Lab) -> Result<Vec<Outcome>> {
    let usable = |(case, opinion): (&&Case, Outcome)| match can_be_asked(rules.latitude.builtin, case) {
        true => opinion,
        false => Outcome::Unsupported,
    };
    Ok(cases.iter().zip(lab.second_opinion(cases)?).map(usable).collect())
}

/// Whether a current engine has the member's outcome, and no more than two families have the expected one. Engines copy
/// each other, so without a reference to check them, two are too often both wrong.
fn is_narrow(disagreement: &Disagreement, Rules { latitude, members, .. }: Rules<'_>) -> bool {
    let Disagreement { case, outcomes, member, .. } = disagreement;
    let voters = engine_voters(members, outcomes);
    let with = |one: usize| {
        voters.iter().filter(|&&voter| latitude.are_equivalent(case, &outcomes[one], &outcomes[voter])).count()
    };
    with(*member) > 0 && with(disagreement.reference()) < ENOUGH_FAMILIES
}

/// Whether a web API's constructor turns to `new.target` first in the majority, and not in the member. A JavaScript class
/// cannot do otherwise, and most hosts and the reference are written as one.
fn reads_prototype_early(disagreement: &Disagreement, builtin: &Builtin) -> bool {
    let Disagreement { case, outcomes, member, .. } = disagreement;
    let starts_with_new_target = |one: usize| {
        let first = outcomes[one].observation().and_then(|seen| Some(seen.trace.first()?.node));
        first.is_some_and(|node| case.nodes().get(node).is_some_and(|(slot, _)| slot.step.is_none() && slot.input == 0))
    };
    let has_arguments = case.args().iter().any(|argument| *argument != Value::Undefined);
    let converts = builtin.standard.is_web() && case.constructs() && has_arguments;
    // The order decides which exception is thrown, and never whether one is.
    let is_about_order = disagreement.kind() == Kind::Effects
        || (outcomes[*member].threw() && outcomes[disagreement.reference()].threw());
    converts && is_about_order && starts_with_new_target(disagreement.reference()) && !starts_with_new_target(*member)
}

/// Whether the majority's shape of a web API's method or getter is that of a constructor, which Web IDL rules out. Such hosts
/// have written it as a plain JavaScript function, so its other attributes are no evidence either.
fn expects_a_constructor(disagreement: &Disagreement, builtin: &Builtin) -> bool {
    let is_operation = builtin.standard.is_web() && matches!(builtin.form, Form::Method | Form::Accessor);
    if !is_operation || disagreement.kind() != Kind::Shape {
        return false;
    }
    let expected = disagreement.outcomes[disagreement.reference()].observation();
    let Some(Completion::Return(Seen::Object(shape))) = expected.as_ref().and_then(|seen| seen.completions.first())
    else {
        return false;
    };
    shape.field(&Key::name("constructible")).is_some_and(|field| field.value == Seen::Primitive(Value::Boolean(true)))
}

/// Why the majority cannot be relied on, if it cannot.
pub fn doubt(disagreement: &Disagreement, proof: &Proof, rules: Rules<'_>, lab: &mut dyn Lab) -> Result<Option<Doubt>> {
    let (builtin, case) = (rules.latitude.builtin, &disagreement.case);
    if expects_a_constructor(disagreement, builtin) {
        return Ok(Some(Doubt::Unsettled));
    }
    let is_a_matter_of_steps = !matches!(disagreement.kind(), Kind::Shape | Kind::Crash | Kind::Hang | Kind::Leak);
    // Where the inputs differ, so would any opinion on the call.
    if !is_a_matter_of_steps || proof.doubt == Some(Doubt::InputsDiffer) {
        return Ok(None);
    }
    // Nothing checks a majority against the reference itself.
    if rules.members[disagreement.member].family == SECOND_OPINION {
        return Ok(is_narrow(disagreement, rules).then_some(Doubt::Unchecked));
    }
    if reads_prototype_early(disagreement, builtin) {
        return Ok(Some(Doubt::EarlyPrototype));
    }
    // A reproducer asserts the expected outcome where the two first part, and takes a fraction of the harness's time.
    // It would pass for the wrong reason where it expects a RangeError, and the reference lacks the case's time zone.
    let is_fit = !may_change_standard(builtin, case) && !case.needs_regional_zone(&builtin.name);
    let has_script = proof.doubt.is_none() && can_be_asked(builtin, case) && is_fit;
    if has_script && lab.passes_second_opinion(&proof.check.reproducer()) {
        return Ok(None);
    }
    let [expected, actual] = [disagreement.reference(), disagreement.member].map(|at| &disagreement.outcomes[at]);
    Ok(match opinions(&[case], rules, lab)?.first() {
        Some(third) if departs_alike(expected, actual, third) => Some(Doubt::Backed),
        Some(Outcome::Unsupported) if is_narrow(disagreement, rules) => Some(Doubt::Unchecked),
        _ => None,
    })
}

/// For each case, whether the second opinion is with the member against the reference.
pub fn backs_each(
    cases: &[&Case],
    [reference, member]: [usize; 2],
    rules: Rules<'_>,
    lab: &mut dyn Lab,
) -> Result<Vec<bool>> {
    let (expected, actual, opinions) =
        (lab.run(reference, cases)?, lab.run(member, cases)?, opinions(cases, rules, lab)?);
    let is_backed = |at: usize| opinions.get(at).is_some_and(|third| departs_alike(&expected[at], &actual[at], third));
    Ok((0..cases.len()).map(is_backed).collect())
}
