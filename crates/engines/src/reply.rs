//! Reads the harness's replies, and tells what it means where a process stops without one.

use anyhow::{Result, bail};
use polyjury_case::{Key, Outcome, ScriptEnd};
use polyjury_executor::{Mode, Run};
use polyjury_system::Stop;
use serde::de::DeserializeOwned;

use crate::wire;

/// A line from the harness, or why none came.
pub type Reply = Result<String, Stop>;

/// Starts a reply after which the realm must not be used again.
pub const SPOILED: char = '!';

fn outcome_of(stop: Stop) -> Outcome {
    const OUT_OF_MEMORY: [&str; 5] =
        ["out of memory", "memory allocation of", "capacity overflow", "allocation failed", "fatal process oom"];
    match stop {
        Stop::Timeout => Outcome::Timeout,
        Stop::Memory => Outcome::Limit(Box::new(Outcome::Crash("it runs out of memory".into()))),
        Stop::Exited { status, stderr } => {
            // A Rust panic starts with a line that names a thread and a source file. Its message follows.
            let message = stderr.lines().find(|line| !line.starts_with("thread '") && !line.trim().is_empty());
            let crash = Outcome::Crash(message.map_or(status.clone(), |message| format!("{status}: {message}")).into());
            let is_limit = OUT_OF_MEMORY.iter().any(|phrase| stderr.to_lowercase().contains(phrase));
            if is_limit { Outcome::Limit(Box::new(crash)) } else { crash }
        }
    }
}

/// A JSON list of pairs, each of an owner and a key.
fn keys<Owner: DeserializeOwned>(json: &str) -> Vec<(Owner, Key)> {
    let pairs: Vec<(Owner, serde_json::Value)> = serde_json::from_str(json).unwrap_or_default();
    pairs.into_iter().filter_map(|(owner, key)| Some((owner, wire::read_key(&key)?))).collect()
}

pub fn run(reply: Reply, mode: &Mode) -> Run {
    let line = match reply {
        Ok(line) => line,
        Err(stop) => return outcome_of(stop).into(),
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
    match reply.map_err(outcome_of).as_ref().map(|line| line.trim_start_matches(SPOILED)).map_err(Outcome::literal) {
        Ok("ok") => ScriptEnd::Silent,
        Ok("rejection") => ScriptEnd::LeftRejection,
        // An embedded engine gives up on a job queue that never runs dry.
        Ok("timeout") | Err(Outcome::Timeout) => ScriptEnd::Hung,
        Ok("limit") => ScriptEnd::Crashed("it runs out of memory".to_owned()),
        Ok(line) => {
            line.strip_prefix("threw ").map_or(ScriptEnd::Undecided, |text| ScriptEnd::Threw(wire::read_message(text)))
        }
        Err(Outcome::Crash(how)) => ScriptEnd::Crashed(how.to_string()),
        Err(_) => ScriptEnd::Undecided,
    }
}
