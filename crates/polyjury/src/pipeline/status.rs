//! Whether a built-in counts as tested, and what became of its cases.

use polyjury_report::{Dispositions, Shortfall, Status, Target};
use polyjury_verdict::{Account, Disposition, Doubt, Gap, Ignored, Kind};

use super::Pipeline;
use super::generate::Generated;

pub fn untested(subject: &str, builtin: &str, status: Status, reason: String) -> Target {
    Target {
        subject: subject.to_owned(),
        builtin: builtin.to_owned(),
        status,
        reason: Some(reason),
        dispositions: Some(Dispositions::default()),
        distinct_paths: Some(0),
        ..Target::default()
    }
}

pub fn unchanged(subject: &str, builtin: &str) -> Target {
    let reason = "its code is as accepted; --all runs it".to_owned();
    Target { unchanged: true, ..untested(subject, builtin, Status::Skipped, reason) }
}

/// For a built-in of an engine's own build.
pub fn unaffected(subject: &str, builtin: &str) -> Target {
    Target {
        reason: Some("no case is seen to run changed code; --all runs it".to_owned()),
        ..unchanged(subject, builtin)
    }
}

pub fn lost(subject: &str, builtin: &str, reason: &str) -> Target {
    let reason = format!("the accepted code provides it, and now {reason}; restore it, or accept the new code");
    Target { lost: true, ..untested(subject, builtin, Status::Inconclusive, reason) }
}

/// Why cases were not judged, with the way out. `fetching` is the command for spare engines that are missing.
fn main_obstacle(account: &Account, what: &str, fetching: Option<String>) -> Option<String> {
    let obstacles = account.entries().filter_map(|(disposition, cases)| {
        let (why, advice) = match disposition {
            Disposition::Agreed | Disposition::Ignored | Disposition::Fault => return None,
            Disposition::Review(Doubt::Unsettled) => (Doubt::Unsettled.words(), Gap::Divided.advice()),
            Disposition::Review(Doubt::Unchecked) => (Doubt::Unchecked.words(), Gap::Divided.advice()),
            Disposition::Review(doubt) => (doubt.words(), "read its findings for review"),
            Disposition::Open(_) => ("the specification leaves their outcome open", "run a suite of other cases"),
            Disposition::Unjudged(gap) => (gap.words(), gap.advice()),
        };
        let needs_voters =
            matches!(disposition, Disposition::Review(Doubt::Unsettled) | Disposition::Unjudged(Gap::NoVoter));
        let fetching = fetching.as_ref().filter(|_| needs_voters).map(|command| format!(", or run {command}"));
        Some((cases, format!("{what}: {why}; {advice}{}", fetching.unwrap_or_default())))
    });
    obstacles.max_by_key(|&(cases, _)| cases).map(|(_, reason)| reason)
}

/// Fills in the dispositions of a target's cases, and the status that follows from them.
pub fn account_for(target: &mut Target, account: &Account, fetching: Option<String>) {
    let mut sum = Dispositions::default();
    for (disposition, cases) in account.entries() {
        match disposition {
            Disposition::Agreed => sum.agreed += cases,
            Disposition::Ignored => {
                sum.agreed += cases;
                target.ignored += cases;
            }
            Disposition::Fault => sum.fault += cases,
            Disposition::Review(doubt) => {
                sum.review += cases;
                match doubt {
                    Doubt::Unexamined => target.unexamined += cases,
                    doubt if doubt.lacks_reproducer() => target.unconfirmed += cases,
                    _ => {}
                }
            }
            Disposition::Open(rule) => {
                sum.open += cases;
                target.open_by_rule.insert(rule.to_owned(), cases);
            }
            Disposition::Unjudged(gap) => {
                sum.unjudged += cases;
                target.unjudged_by_reason.insert(gap.words().to_owned(), cases);
            }
        }
    }
    target.dispositions = Some(sum);
    // Most calls of a getter throw, for their receiver. That those agree says nothing of its results.
    let lacks_result = account.has_agreed_result == Some(false) && sum.fault == 0 && sum.review > 0;
    let what = match (sum.agreed + sum.fault) * 2 < target.cases {
        true => "most cases were not judged",
        false if lacks_result => "none of its results was judged",
        false => return,
    };
    (target.status, target.reason) = (Status::Inconclusive, main_obstacle(account, what, fetching));
}

/// An ignored difference counts as agreement, which must not make a built-in pass on which nothing else is judged.
pub fn note_ignored_shape(target: &mut Target, ignored: &[Ignored]) {
    if target.shape_only && ignored.contains(&Ignored::Kind(Kind::Shape)) {
        let reason = "only its shape can be judged, and that is ignored; leave out --ignore shape";
        (target.status, target.reason) = (Status::Inconclusive, Some(reason.to_owned()));
    }
}

/// For a run that only generates.
pub fn leave_unrun(target: &mut Target) {
    target.dispositions = Some(Dispositions { unjudged: target.cases, ..Dispositions::default() });
    target.unjudged_by_reason.insert("the case was only generated".to_owned(), target.cases);
}

pub fn note_generation(pipeline: &Pipeline<'_>, target: &mut Target, generated: &Generated) {
    let all = [
        (generated.has_lost_solver, Shortfall::SolverLost),
        (generated.stop.is_some(), Shortfall::GeneratorStopped),
        (generated.is_late, pipeline.lateness),
    ];
    for (_, shortfall) in all.into_iter().filter(|&(holds, _)| holds) {
        target.shortfalls.retain(|known| *known != shortfall);
        target.shortfalls.push(shortfall);
    }
    target.cut_short |= generated.is_late || generated.stop.is_some();
    // A generator that died has searched an unknown part of what it should have.
    if let Some(how) = &generated.stop {
        (target.status, target.reason) = (Status::Inconclusive, Some(format!("generation stopped early, as {how}")));
    }
}

/// Which built-in needed a tool is not known, so every one that ends after its loss counts as having done without.
pub fn note_missing_tools(pipeline: &Pipeline<'_>, builtin: &str, targets: &mut [Target]) {
    let Pipeline { panel, specification, spares, .. } = pipeline;
    if panel.has_lost_voter
        || panel.second_opinion.has_failed()
        || specification.has_failed()
        || spares.advice().is_some()
    {
        let ran = targets.iter_mut().filter(|target| target.builtin == builtin && target.cases > 0);
        ran.for_each(|target| target.shortfalls.push(Shortfall::ToolMissing));
    }
}
