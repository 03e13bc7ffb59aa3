//! Holds a finding to its reproducer: the script that users get, with no harness around it.

use anyhow::Result;
use polyjury_case::ScriptEnd;
use polyjury_case::print::{Check, Hoisting};

use crate::finding::Hearing;
use crate::{Kind, Lab, Member};

/// The check whose reproducer shows the disagreement, if there is one.
///
/// There is none if the member already differs without the call: the fault is then in something that the case is
/// built from, and belongs to that built-in.
pub fn confirm(hearing: &Hearing<'_>, members: &[Member], lab: &mut dyn Lab) -> Result<Option<Check>> {
    if let Some(reference) = hearing.dissent.reference
        && lab.idle(reference, hearing.case)? != lab.idle(hearing.member, hearing.case)?
    {
        return Ok(None);
    }
    let mut tried = String::new();
    for hoisting in [Hoisting::Sparing, Hoisting::Exact] {
        let Some(check) = write(hearing, hoisting) else { break };
        let source = check.reproducer();
        if source != tried && reproduces(hearing, members, lab, &source)? {
            return Ok(Some(check));
        }
        tried = source;
    }
    Ok(None)
}

fn write(hearing: &Hearing<'_>, hoisting: Hoisting) -> Option<Check> {
    if matches!(hearing.dissent.departure.symptom.kind, Kind::Crash | Kind::Hang) {
        return Some(Check::survives(hearing.builtin, hearing.case, hoisting));
    }
    let (expected, actual) =
        (hearing.outcomes[hearing.dissent.reference?].observation()?, hearing.outcomes[hearing.member].observation()?);
    Check::against(hearing.builtin, hearing.case, &expected, &actual, hoisting)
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
