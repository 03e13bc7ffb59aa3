//! Checks faults against an engine that follows the specification step by step.
//!
//! Engines copy each other's shortcuts, so a majority can be wrong. That engine is too slow to run every case, so it
//! runs the reduced ones, and then all that would share the fate of one that it doubts.
//!
//! It interprets the harness twenty times as slowly as a case's own script. So wherever the question is which of two
//! outcomes it has, it gets a script for each, and the harness only if that does not tell.

use anyhow::Result;
use polyjury_case::print::{Check, Fidelity, held_function};
use polyjury_case::{
    Access, Builtin, Case, Completion, Difference, Event, Expectation, Form, Hint, Key, ObjectKind, Outcome, Seen,
    Value,
};
use polyjury_executor::{Executor, Isolation};

use crate::comparison::Comparison;
use crate::confirm::Proof;
use crate::disagreement::Disagreement;
use crate::latitude::Latitude;
use crate::rules::Rules;
use crate::vote::{ENOUGH_FAMILIES, engine_voters};
use crate::{Doubt, Jury, Kind, SECOND_OPINION};

/// Whether a third outcome first departs from the expected one just as the actual one does.
fn departs_alike(expected: &Outcome, actual: &Outcome, third: &Outcome) -> bool {
    let departure = |other: &Outcome| Difference::between(&expected.observation()?, &other.literal().observation()?);
    // Steps that never end overflow the stack, and each engine has its own error for that.
    let overflows = |outcome: &Outcome| outcome.is_limit() || matches!(outcome, Outcome::Crash(_));
    let gives_up = overflows(actual) || actual.threw_like_a_limit();
    (gives_up && overflows(third)) || departure(third).is_some_and(|seen| Some(seen) == departure(actual))
}

/// Whether its script could leave a standard object changed. It takes its patches back, and no built-in writes to the
/// class or the function that it is called on.
fn may_change_standard(builtin: &Builtin, case: &Case) -> bool {
    let is_standard = |value: &Value| matches!(value, Value::Intrinsic(_));
    let is_class =
        matches!(case.this(), Value::Intrinsic(name) if *name == builtin.owner && !name.ends_with(".prototype"));
    let is_function = is_standard(case.this()) && builtin.receiver == Some(Hint("callback"));
    let is_only_called_on = (is_class || is_function) && !case.any(|value| *value == Value::Same(0));
    let patches = case.steps.iter().filter(|step| step.patch().is_some() && is_standard(&step.this)).count();
    let uses = case.nodes().iter().filter(|(_, value)| is_standard(value)).count();
    uses > patches + usize::from(is_only_called_on)
}

/// Any reference but engine262 is a library, which a patch reaches where the standard's steps would not. engine262 has no
/// local time zone and no data for other zones and calendars, and would take minutes over a large value.
fn can_be_asked(builtin: &Builtin, case: &Case) -> bool {
    let is_beyond_it = case.zone.is_some() || case.is_large() || Latitude::of(builtin).data_rule(case).is_some();
    !is_beyond_it && (builtin.standard.reference.is_none() || case.patch().is_none())
}

/// Whether a script for the case can be run on the reference, and would pass there only for the right reason.
fn suits_a_script(builtin: &Builtin, case: &Case, reference: &mut dyn Executor) -> Result<bool> {
    // A script that expects an error would get one from a reference that lacks the built-in or the case's time zone.
    let function = case.template.as_ref().map_or_else(|| held_function(builtin), |template| template.source("f"));
    // Without `Intl`, a locale method is ECMA-262's.
    let intl = if builtin.standard.is_intl() { "Intl;" } else { "" };
    let has_target = format!("{intl}if (typeof ({function}) !== 'function') throw 0;");
    let is_fit = !may_change_standard(builtin, case) && !case.needs_regional_zone(&builtin.name);
    Ok(is_fit && can_be_asked(builtin, case) && reference.script(&has_target, Isolation::Shared)?.passed())
}

/// The one of two outcomes that the reference has at the first place where they differ.
fn side_taken<'a>(sides: Comparison<'a>, reference: &mut dyn Executor) -> Result<Option<&'a Outcome>> {
    let (builtin, Some((one, other))) = (sides.latitude.builtin, sides.observations()) else { return Ok(None) };
    let mut passes = |own, other| {
        let check = Check::against(builtin, sides.case, own, other, Fidelity::ALL[Fidelity::ALL.len() - 1]);
        check.map_or(Ok(false), |check| anyhow::Ok(reference.script(&check.reproducer(), Isolation::Shared)?.passed()))
    };
    Ok(if passes(&one, &other)? { Some(sides.expected) } else { passes(&other, &one)?.then_some(sides.actual) })
}

/// The second opinion's outcome, or the one of two disputed outcomes that it is with. Without a second opinion, it is
/// [`Outcome::Unasked`].
pub fn opinion(case: &Case, [expected, actual]: [&Outcome; 2], rules: Rules<'_>, jury: &mut Jury) -> Result<Outcome> {
    let (builtin, Some(reference)) = (rules.latitude.builtin, jury.second_opinion.get()) else {
        return Ok(Outcome::Unasked);
    };
    let sides = Comparison { latitude: rules.latitude, case, expected, actual, accepted: None };
    if suits_a_script(builtin, case, reference)?
        && let Some(side) = side_taken(sides, reference)?
    {
        return Ok(side.clone());
    }
    if can_be_asked(builtin, case) { reference.outcome(case) } else { Ok(Outcome::Unsupported) }
}

/// The second opinion on a case that has divided the members.
pub fn opinion_on_vote(case: &Case, outcomes: &[Outcome], rules: Rules<'_>, jury: &mut Jury) -> Result<Outcome> {
    let mut voters =
        engine_voters(rules.members, outcomes).into_iter().chain(0..outcomes.len()).map(|at| &outcomes[at]);
    let one = voters.next().unwrap_or(&Outcome::Unasked);
    let other = voters.find(|other| other.is_finished() && !rules.latitude.are_equivalent(case, one, other));
    opinion(case, [one, other.unwrap_or(&Outcome::Unasked)], rules, jury)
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
    // Without arguments there is nothing to convert, and a constructor that misses one throws first too.
    let has_arguments = case.args().iter().any(|argument| *argument != Value::Undefined);
    let converts = builtin.standard.is_web() && case.constructs() && (has_arguments || outcomes[*member].threw());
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

/// Whether the majority looks into a proxy that stands where a web API's instance belongs. Web IDL refuses one untouched,
/// and hosts that keep an instance's state in properties cannot tell it from its target.
fn expects_use_of_proxy(disagreement: &Disagreement, builtin: &Builtin) -> bool {
    let case = &disagreement.case;
    let wants_instance = |input: usize| {
        let sample = builtin.hint(input).and_then(|hint| hint.samples().into_iter().next());
        sample.as_ref().and_then(|sample| sample.as_object()?.class()).is_some_and(|class| class.standard.is_web())
    };
    let nodes = case.nodes();
    let is_on_proxy = |event: &Event| {
        nodes.get(event.node).is_some_and(|(slot, value)| {
            let is_proxy = value.as_object().is_some_and(|object| matches!(object.kind, ObjectKind::Proxy { .. }));
            is_proxy && slot.step.is_none() && slot.edges.is_empty() && wants_instance(slot.input)
        })
    };
    let expected = || disagreement.outcomes[disagreement.reference()].observation();
    builtin.standard.is_web() && !case.constructs() && expected().is_some_and(|seen| seen.trace.iter().any(is_on_proxy))
}

/// Whether the majority has `value` before `done` in what a stream's reader gives. That is a dictionary, whose keys Web IDL sorts.
fn expects_unsorted_dictionary(disagreement: &Disagreement, builtin: &Builtin) -> bool {
    let sides = [disagreement.reference(), disagreement.member].map(|at| disagreement.outcomes[at].observation());
    let ([Some(expected), Some(actual)], Some("streams")) = (&sides, builtin.standard.wpt_folder) else { return false };
    let is_key = |side: &Expectation, key| *side == Expectation::Value(Seen::Primitive(Value::string(key)));
    Difference::between(expected, actual).is_some_and(|difference| {
        difference.path.iter().any(|access| matches!(access, Access::Keys | Access::Names))
            && is_key(&difference.expected, "value")
            && is_key(&difference.actual, "done")
    })
}

/// Why the majority cannot be relied on, if it cannot.
pub fn doubt(disagreement: &Disagreement, proof: &Proof, rules: Rules<'_>, jury: &mut Jury) -> Result<Option<Doubt>> {
    let (builtin, case) = (rules.latitude.builtin, &disagreement.case);
    let departures_from_web_idl = [expects_a_constructor, expects_use_of_proxy, expects_unsorted_dictionary];
    if departures_from_web_idl.iter().any(|majority_has| majority_has(disagreement, builtin)) {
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
    // Each engine reads options with its own code, and hands the rest to ICU.
    if disagreement.kind() == Kind::Value
        && can_be_asked(builtin, case)
        && let Some(release) = jury.own_release.get()
    {
        let [expected, actual] = [disagreement.reference(), disagreement.member].map(|at| &disagreement.outcomes[at]);
        return Ok(departs_alike(expected, actual, &release.outcome(case)?).then_some(Doubt::OnlyIcu));
    }
    // A reproducer asserts the expected outcome where the two first part.
    if proof.doubt.is_none()
        && let Some(reference) = jury.second_opinion.get()
        && suits_a_script(builtin, case, reference)?
        && reference.script(&proof.check.reproducer(), Isolation::Shared)?.passed()
    {
        return Ok(None);
    }
    let [expected, actual] = [disagreement.reference(), disagreement.member].map(|at| &disagreement.outcomes[at]);
    Ok(match opinion(case, [expected, actual], rules, jury)? {
        third if departs_alike(expected, actual, &third) => Some(Doubt::Backed),
        Outcome::Unsupported if is_narrow(disagreement, rules) => Some(Doubt::Unchecked),
        // Two families may have one fault from ICU, so there the reference must be with them, and not just go a third way.
        third if builtin.standard.is_intl() && !rules.latitude.are_equivalent(case, expected, &third) => {
            is_narrow(disagreement, rules).then_some(Doubt::Unchecked)
        }
        _ => None,
    })
}

/// For each case, whether the second opinion is with the member against the reference.
pub fn backs_each(
    cases: &[&Case],
    [reference, member]: [usize; 2],
    rules: Rules<'_>,
    jury: &mut Jury,
) -> Result<Vec<bool>> {
    let expected = jury.seats[reference].executor.outcomes(cases)?;
    let actual = jury.seats[member].executor.outcomes(cases)?;
    let is_backed = |((case, expected), actual): ((&&Case, &Outcome), &Outcome)| {
        Ok(departs_alike(expected, actual, &opinion(case, [expected, actual], rules, jury)?))
    };
    cases.iter().zip(&expected).zip(&actual).map(is_backed).collect()
}
