//! Holds a disagreement to its reproducer: the script that users get, with no harness around it.

use anyhow::Result;
use polyjury_case::print::{self, Check, Fidelity};
use polyjury_case::{Case, Completion, Outcome, ScriptEnd};
use polyjury_executor::{Executor, Isolation, Lazy, Mode};

use crate::disagreement::Disagreement;
use crate::latitude::Requirement;
use crate::reduce::without_effects;
use crate::rules::Rules;
use crate::{Doubt, Jury, Kind, Role, Seat};

/// The best script for a disagreement, and why it falls short, if it does.
pub struct Proof {
    pub check: Check,
    pub fidelity: Fidelity,
    pub doubt: Option<Doubt>,
    /// Whether an instance of the built-in's own class is wrong before the call already.
    pub has_wrong_instance: bool,
    /// What a sanitizer or an assertion printed as the script ran.
    pub crash_report: Option<String>,
}

fn without_target(jury: &mut Jury, member: usize, case: &Case) -> Result<Outcome> {
    Ok(jury.seats[member].executor.run_one(case, Mode::WithoutTarget)?.outcome)
}

/// Whether two members differ without the call. The fault is then in something that the case is built from, and
/// belongs to that built-in.
pub fn differ_when_idle(jury: &mut Jury, members: [usize; 2], case: &Case) -> Result<bool> {
    // An idle run fires every effect, and one that the call never reaches may wipe the difference out.
    for case in std::iter::once(case).chain(without_effects(case).as_ref()) {
        if without_target(jury, members[0], case)?.literal() != without_target(jury, members[1], case)?.literal() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether a difference in the inputs is the work of the class that the built-in belongs to. Its members share their
/// state, so there is no other built-in to leave the fault to.
fn is_of_own_class(disagreement: &Disagreement, rules: Rules<'_>, jury: &mut Jury) -> Result<bool> {
    let Some(reference) = disagreement.dissent.reference.filter(|_| rules.latitude.builtin.has_shared_state()) else {
        return Ok(false);
    };
    match &rules.members[disagreement.member].role {
        // An engine's constructor is tested by itself, so only a call that also ends wrongly adds anything.
        // So are its other methods, and a step that goes just as wrong without the call is theirs.
        Role::Engine { .. } if !matches!(disagreement.kind(), Kind::Value | Kind::Exception) => Ok(false),
        Role::Engine { .. } => {
            let ends = |outcome: &Outcome| outcome.observation().map(|seen| seen.completions).unwrap_or_default();
            let differing =
                |[one, other]: [Vec<Completion>; 2]| Vec::from_iter(one.iter().zip(&other).map(|(a, b)| a != b));
            let members = [reference, disagreement.member];
            let [expected, actual] = members.map(|member| without_target(jury, member, &disagreement.case));
            let idle = differing([ends(&expected?), ends(&actual?)]);
            let called = differing(members.map(|member| ends(&disagreement.outcomes[member])));
            Ok(called.iter().enumerate().any(|(step, &differs)| differs && idle.get(step) != Some(&true)))
        }
        Role::Polyfill { host_family, .. } => {
            let has_run = |&at: &usize| disagreement.outcomes[at].is_finished();
            let host = (0..rules.members.len()).filter(has_run).find(|&at| rules.members[at].family == *host_family);
            Ok(!host.map_or(Ok(false), |host| differ_when_idle(jury, [reference, host], &disagreement.case))?)
        }
    }
}

/// The plainest script for a disagreement, which nothing has been run on.
pub fn unproven(disagreement: &Disagreement, rules: Rules<'_>, doubt: Doubt) -> Proof {
    let fidelity = Fidelity::Sparing;
    let check = checks(disagreement, rules, fidelity).remove(0);
    Proof { check, fidelity, doubt: Some(doubt), has_wrong_instance: false, crash_report: None }
}

/// Looks for the plainest check whose reproducer shows the disagreement.
pub fn confirm(disagreement: &Disagreement, rules: Rules<'_>, jury: &mut Jury) -> Result<Proof> {
    let Disagreement { case, member, .. } = disagreement;
    let has_wrong_instance = match disagreement.dissent.reference {
        Some(reference) => differ_when_idle(jury, [reference, *member], case)?,
        None => matches!(without_target(jury, *member, case)?, Outcome::Crash(_)),
    };
    // A crash with a stack says for itself which code is at fault.
    let has_wrong_instance = has_wrong_instance && disagreement.dissent.departure.symptom.site.is_none();
    if has_wrong_instance && !is_of_own_class(disagreement, rules, jury)? {
        return Ok(unproven(disagreement, rules, Doubt::InputsDiffer));
    }
    let doubt = if has_wrong_instance { Doubt::InputsDiffer } else { Doubt::NoReproducer };
    let (mut best, mut tried) = (unproven(disagreement, rules, doubt), Vec::new());
    // A script whose collections stay empty would fail, but not for the disagreement.
    let filling = print::constructors_fill(case).filter(|_| rules.members[*member].is_polyfill());
    let can_fill = filling.map_or(Ok(true), |script| jury.seats[*member].script(&script).map(|end| end.passed()))?;
    for fidelity in Fidelity::ALL.into_iter().filter(|&fidelity| can_fill || fidelity >= Fidelity::Trapping) {
        for mut check in checks(disagreement, rules, fidelity) {
            let source = check.reproducer();
            if tried.contains(&source) {
                continue;
            }
            match try_out(&mut check, &source, disagreement, rules, jury)? {
                None => {
                    let replaces_promise =
                        rules.members[*member].is_polyfill() && rules.latitude.builtin.class() == "Promise";
                    check.hides_rejection = replaces_promise && check.is_async();
                    let crash_report = match jury.seats[*member].executor.script(&source, Isolation::Alone)? {
                        ScriptEnd::Crashed(how) if case.template.is_none() || !rules.members[*member].is_polyfill() => {
                            how.split_once('\n').map(|(_, report)| report.to_owned())
                        }
                        _ => None,
                    };
                    return Ok(Proof { check, fidelity, doubt: None, has_wrong_instance, crash_report });
                }
                doubt @ Some(Doubt::OneHost) if best.doubt != doubt => {
                    best = Proof { check, fidelity, doubt, has_wrong_instance, crash_report: None }
                }
                Some(_) => {}
            }
            tried.push(source);
        }
    }
    Ok(best)
}

/// The checks that might show it, the best first. There is always one.
fn checks(disagreement: &Disagreement, rules: Rules<'_>, fidelity: Fidelity) -> Vec<Check> {
    let (builtin, case) = (rules.latitude.builtin, &disagreement.case);
    let comparison = disagreement.comparison(rules.latitude);
    let survives = || Check::survives(builtin, case, fidelity);
    let Some(expected) = comparison.expected.observation().filter(|_| disagreement.kind() != Kind::Crash) else {
        return vec![survives()];
    };
    if let Some(inaccuracy) = comparison.inaccuracy().filter(|_| disagreement.kind() == Kind::Accuracy) {
        return vec![Check::within(builtin, case, (inaccuracy.step, &inaccuracy.allowed), fidelity)];
    }
    if let Some(Requirement { test, .. }) = comparison.requirement() {
        return vec![Check::satisfying(builtin, case, |result| test.replace(Requirement::RESULT, result), fidelity)];
    }
    if let Some((_, actual)) = comparison.observations()
        && let Some(check) = Check::against(builtin, case, &expected, &actual, fidelity)
    {
        // The first check may pass on only some voters, if several results are right. And it may pass on the member,
        // if it uses the built-in at fault to spell the expected value.
        let has_other_result = actual.completions.get(case.focus) != expected.completions.get(case.focus);
        let refusing = has_other_result.then(|| Check::refusing(builtin, case, &actual, fidelity)).flatten();
        return std::iter::once(check).chain(refusing).collect();
    }
    // The member gave nothing to compare. The harness also gives up on a call that only takes far too many steps.
    let tracing = Check::tracing(builtin, case, &expected, fidelity);
    let expecting = Check::expecting(builtin, case, &expected, fidelity);
    match disagreement.kind() {
        // A loop that allocates ends with an error once memory is gone, and only `expecting` lets that through.
        Kind::Hang => {
            let tracing = Some(tracing).filter(|_| !rules.ignores(Kind::Effects));
            [Some(survives()), tracing, expecting].into_iter().flatten().collect()
        }
        _ => expecting.into_iter().chain([tracing]).collect(),
    }
}

/// `None` if the script passes on the majority, and fails on the member in a new process on each host.
fn try_out(
    check: &mut Check,
    source: &str,
    disagreement: &Disagreement,
    rules: Rules<'_>,
    jury: &mut Jury,
) -> Result<Option<Doubt>> {
    let is_voter = |&other: &usize| !matches!(rules.members[other].role, Role::Engine { votes: false, .. });
    for other in disagreement.agreeing(rules.latitude).into_iter().filter(is_voter) {
        let end = jury.seats[other].script(source)?;
        if !end.passed() {
            return Ok(Some(Doubt::NoReproducer));
        }
        check.leaves_rejection |= end == ScriptEnd::LeftRejection;
    }
    let seat = &mut jury.seats[disagreement.member];
    let end = seat.executor.script(source, Isolation::Alone)?;
    if !shows(&end, check, disagreement) || is_unparsed(&end, source, seat)? {
        return Ok(Some(Doubt::NoReproducer));
    }
    // Only a host on which the script runs can clear it. Without one, the fault may be the first host's if that has it too.
    let has_run = |there: &ScriptEnd| !matches!(there, ScriptEnd::Crashed(_)) || matches!(end, ScriptEnd::Crashed(_));
    let end_on = |host: &mut Lazy| host.get()?.script(source, Isolation::Alone).ok();
    // Boa takes any number of arguments, where the engines that polyfills are for do not. So it cannot clear an overflow.
    let overflows = disagreement.case.is_large()
        && disagreement.outcomes[disagreement.member].literal().thrown_error() == Some("RangeError");
    let is_cleared = match (!overflows).then(|| end_on(&mut seat.on_second_host)).flatten().filter(has_run) {
        Some(there) => there.passed(),
        None => end_on(&mut seat.bare_host) == Some(end),
    };
    Ok(is_cleared.then_some(Doubt::OneHost))
}

/// Whether a SyntaxError is the script's own. A built-in such as `JSON.parse` throws them too.
fn is_unparsed(end: &ScriptEnd, source: &str, seat: &mut Seat) -> Result<bool> {
    let is_syntax_error = matches!(end, ScriptEnd::Threw(message) if message.starts_with("SyntaxError"));
    Ok(is_syntax_error && !seat.script(&format!("void function () {{\n{source}\n}};"))?.passed())
}

/// Whether a script failed for the reason that it was written for.
fn shows(end: &ScriptEnd, check: &Check, disagreement: &Disagreement) -> bool {
    let outcome = &disagreement.outcomes[disagreement.member];
    match (end, disagreement.kind()) {
        // Whether memory or time runs out first depends on the machine, and either shows that the call does not end.
        (ScriptEnd::Crashed(_) | ScriptEnd::Hung, _) if outcome.is_limit() || outcome.threw_like_a_limit() => true,
        (ScriptEnd::Crashed(_) | ScriptEnd::Hung, Kind::Hang) => !check.traces(),
        (ScriptEnd::Crashed(_) | ScriptEnd::Hung, _) if check.asserts() => false,
        (ScriptEnd::Crashed(_), kind) => kind == Kind::Crash,
        (ScriptEnd::Threw(message), kind) => kind != Kind::Crash && is_about_the_call(message, outcome.literal()),
        (ScriptEnd::Hung | ScriptEnd::Silent | ScriptEnd::LeftRejection | ScriptEnd::Undecided, _) => false,
    }
}

/// An engine that lacks the script's syntax, or a function that its assertion uses, has not been tested by it.
fn is_about_the_call(message: &str, outcome: &Outcome) -> bool {
    let is_foreign = |class: &str| message.starts_with(class) && outcome.thrown_error() != Some(class);
    let throws = |completion: &Completion| matches!(completion, Completion::Throw(_));
    let may_throw = outcome.observation().is_none_or(|seen| seen.completions.iter().any(throws));
    !is_foreign("SyntaxError") && !is_foreign("ReferenceError") && (may_throw || !is_foreign("TypeError"))
}
