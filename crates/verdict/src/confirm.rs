//! Holds a finding to its reproducer: the script that users get, with no harness around it.

use anyhow::Result;
use polyjury_case::print::{Check, Fidelity};
use polyjury_case::{Case, Outcome, ScriptEnd};

use crate::finding::Hearing;
use crate::{Kind, Lab, Member};

/// Whether two members differ without the call. The fault is then in something that the case is built from, and
/// belongs to that built-in.
pub fn differ_when_idle(lab: &mut dyn Lab, members: [usize; 2], case: &Case) -> Result<bool> {
    Ok(lab.idle(members[0], case)? != lab.idle(members[1], case)?)
}

/// The plainest check whose reproducer shows the disagreement, if there is one.
pub fn confirm(hearing: &Hearing<'_>, members: &[Member], lab: &mut dyn Lab) -> Result<Option<(Check, Fidelity)>> {
    let shows_without_call = match hearing.dissent.reference {
        Some(reference) => differ_when_idle(lab, [reference, hearing.member], hearing.case)?,
        None => matches!(lab.idle(hearing.member, hearing.case)?, Outcome::Crash(_)),
    };
    if shows_without_call {
        return Ok(None);
    }
    let mut tried = String::new();
    for fidelity in [Fidelity::Sparing, Fidelity::Sharing, Fidelity::Trapping] {
        let Some(check) = write(hearing, fidelity) else { break };
        let source = check.reproducer();
        if source != tried && reproduces(hearing, members, lab, &source)? {
            return Ok(Some((check, fidelity)));
        }
        tried = source;
    }
    Ok(None)
}

fn write(hearing: &Hearing<'_>, fidelity: Fidelity) -> Option<Check> {
    if matches!(hearing.dissent.departure.symptom.kind, Kind::Crash | Kind::Hang) {
        return Some(Check::survives(hearing.builtin, hearing.case, fidelity));
    }
    let (expected, actual) =
        (hearing.outcomes[hearing.dissent.reference?].observation()?, hearing.outcomes[hearing.member].observation()?);
    Check::against(hearing.builtin, hearing.case, &expected, &actual, fidelity)
}

fn reproduces(hearing: &Hearing<'_>, members: &[Member], lab: &mut dyn Lab, source: &str) -> Result<bool> {
    let is_voter = |member: &Member| !matches!(member.role, crate::Role::Engine { votes: false, .. });
    for other in hearing.agreeing().into_iter().filter(|&other| is_voter(&members[other])) {
        if lab.script(other, source)? != ScriptEnd::Silent {
            return Ok(false);
        }
    }
    for host in 0..=usize::from(members[hearing.member].is_polyfill()) {
        let shows = match (hearing.dissent.departure.symptom.kind, lab.script_alone(hearing.member, host, source)?) {
            (Kind::Crash, end) => matches!(end, ScriptEnd::Crashed(_)),
            (Kind::Hang, end) => end == ScriptEnd::Hung,
            (_, end) => {
                matches!(end, ScriptEnd::Threw(message) if is_about_the_call(&message, hearing))
            }
        };
        if !shows {
            return Ok(false);
        }
    }
    Ok(true)
}

/// An engine that lacks the script's syntax or one of its globals has not been tested by it.
fn is_about_the_call(message: &str, hearing: &Hearing<'_>) -> bool {
    let thrown = hearing.outcomes[hearing.member].thrown_error();
    ["SyntaxError", "ReferenceError"].into_iter().all(|class| !message.starts_with(class) || thrown == Some(class))
}
