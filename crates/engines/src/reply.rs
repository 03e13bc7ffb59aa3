//! Reads the harness's replies, and tells what it means where a process stops without one.

use anyhow::{Result, bail};
use polyjury_case::{Key, Outcome, ScriptEnd};
use polyjury_executor::{Mode, Run};
use polyjury_native::Diagnosis;
use polyjury_system::Stop;
use serde::de::DeserializeOwned;

use crate::process::AT_EXIT;
use crate::wire;

/// A line from the harness, or why none came.
pub type Reply = Result<String, Stop>;

/// Starts a reply after which the realm must not be used again.
pub const SPOILED: char = '!';
const LONGEST_MESSAGE: usize = 2048;

fn diagnosis_of(stop: &Stop) -> Option<Diagnosis> {
    if let Stop::Exited { stderr, .. } = stop { Diagnosis::find(stderr) } else { None }
}

/// For an error message.
pub fn in_full(stop: &Stop) -> String {
    diagnosis_of(stop).map_or_else(|| stop.to_string(), |diagnosis| diagnosis.text)
}

fn outcome_of(stop: &Stop) -> Outcome {
    const OUT_OF_MEMORY: [&str; 6] = [
        "out of memory",
        "out-of-memory",
        "memory allocation of",
        "capacity overflow",
        "allocation failed",
        "fatal process oom",
    ];
    let (status, stderr) = match stop {
        Stop::Timeout => return Outcome::Timeout,
        Stop::Memory => return Outcome::Limit(Box::new(Outcome::Crash("it runs out of memory".into()))),
        Stop::Exited { status, stderr } => (status, stderr),
    };
    let (how, words) = match diagnosis_of(stop) {
        // Every leak fails at the same place, so its stack says nothing of the bug.
        Some(found) if status.starts_with(AT_EXIT) => (format!("{AT_EXIT}{}", found.what), found.what),
        Some(found) => {
            (found.site().map_or(found.what.clone(), |site| [&found.what, Outcome::SITE, &site].concat()), found.what)
        }
        None => {
            // A Rust panic starts with a line that names a thread and a source file. Its message follows.
            let message = stderr.lines().find(|line| !line.starts_with("thread '") && !line.trim().is_empty());
            (message.map_or(status.clone(), |message| format!("{status}: {message:.LONGEST_MESSAGE$}")), stderr.clone())
        }
    };
    let (crash, words) = (Outcome::Crash(how.into()), words.to_lowercase());
    if OUT_OF_MEMORY.iter().any(|phrase| words.contains(phrase)) { Outcome::Limit(Box::new(crash)) } else { crash }
}

/// A JSON list of pairs, each of an owner and a key.
fn keys<Owner: DeserializeOwned>(json: &str) -> Vec<(Owner, Key)> {
    let pairs: Vec<(Owner, serde_json::Value)> = serde_json::from_str(json).unwrap_or_default();
    pairs.into_iter().filter_map(|(owner, key)| Some((owner, wire::read_key(&key)?))).collect()
}

pub fn run(reply: Reply, mode: &Mode) -> Run {
    let line = match reply {
        Ok(line) => line,
        Err(stop) => return outcome_of(&stop).into(),
    };
    let text = line.trim_start_matches(SPOILED);
    let run = match mode {
        Mode::Watching => Run { methods_read: keys(text), ..Run::default() },
        Mode::Probing => {
            let (missing, outcome) = text.split_once('\t').unwrap_or(("[]", text));
            Run { missing_keys: keys(missing), ..Outcome::from_reply(outcome).into() }
        }
        _ => Outcome::from_reply(text).into(),
    };
    Run { spoils_realm: line.starts_with(SPOILED), ..run }
}

pub fn value(reply: Reply) -> Result<String> {
    let reply = reply?;
    match reply.trim_start_matches(SPOILED).split_once(' ') {
        Some(("ok", text)) => Ok(wire::read_message(text)),
        Some(("threw", text)) => bail!("threw {}", wire::read_message(text)),
        _ => bail!("{reply}"),
    }
}

/// An embedded engine's reply to a script that has passed, as `js/server.js` gives it where a host reports rejections.
pub fn noting_rejections(request: &str, reply: String, unhandled: u32) -> String {
    if unhandled > 0 && request.starts_with('S') && reply == "ok" { "rejection".to_owned() } else { reply }
}

pub fn script_end(reply: Reply) -> ScriptEnd {
    let report = reply.as_ref().err().and_then(diagnosis_of).map(|diagnosis| format!("\n{}", diagnosis.text));
    match reply
        .map_err(|stop| outcome_of(&stop))
        .as_ref()
        .map(|line| line.trim_start_matches(SPOILED))
        .map_err(Outcome::literal)
    {
        Ok("ok") => ScriptEnd::Silent,
        Ok("rejection") => ScriptEnd::LeftRejection,
        // An embedded engine gives up on a job queue that never runs dry.
        Ok("timeout") | Err(Outcome::Timeout) => ScriptEnd::Hung,
        Ok("limit") => ScriptEnd::Crashed("it runs out of memory".to_owned()),
        Ok(line) => {
            line.strip_prefix("threw ").map_or(ScriptEnd::Undecided, |text| ScriptEnd::Threw(wire::read_message(text)))
        }
        Err(Outcome::Crash(how)) => ScriptEnd::Crashed(format!("{how}{}", report.unwrap_or_default())),
        Err(_) => ScriptEnd::Undecided,
    }
}
