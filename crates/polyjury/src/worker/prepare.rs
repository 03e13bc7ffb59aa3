//! Chooses the script that installs a built-in.
//!
//! **A polyfill counts as tested only if its own code ran, and a fault caused by our way of loading is a false
//! alarm.** So a script that leaves the native in place and does not call it is best. Where the polyfill calls the
//! native, removing that is preferred only if the polyfill does as well without it.

use anyhow::Result;
use polyjury_case::Builtin;
use polyjury_explore::{Evidence, examine};
use polyjury_polyfill::{Installation, Native, Polyfill};
use serde::{Deserialize, Serialize};

use super::serve::script;

pub const NOT_INSTALLED: &str = "it does not install this built-in";

#[derive(Serialize, Deserialize)]
pub enum Prepared {
    Ready { installation: Installation, only_forwards: bool },
    Skipped(String),
}

fn obstacle(installation: &Installation, evidence: &Evidence) -> Option<&'static str> {
    let is_broken = installation.may_need_native
        && installation.native != Native::Kept
        && evidence.throwing * 2 > evidence.returning;
    match evidence {
        Evidence { installs: false, .. } => Some(NOT_INSTALLED),
        Evidence { own_code_ran: false, .. } => Some("it only forwards to a native: none of its own code runs"),
        _ => is_broken.then_some("it keeps the native where there is one, and cannot work without it"),
    }
}

pub fn prepare(polyfill: &Polyfill, builtin: &Builtin) -> Result<Prepared> {
    let (mut best, mut reason): (Option<(Installation, Evidence)>, _) = (None, NOT_INSTALLED.to_owned());
    for installation in polyfill.installations(builtin)? {
        let examined = script(&installation).and_then(|script| examine(builtin, script));
        let evidence = match examined {
            Ok(evidence) => evidence,
            Err(error) if reason == NOT_INSTALLED => {
                reason = if installation.native == Native::Kept {
                    format!("{error:#}")
                } else {
                    format!("without the native, {error:#}")
                };
                continue;
            }
            Err(_) => continue,
        };
        match obstacle(&installation, &evidence) {
            Some(NOT_INSTALLED) => {}
            Some(obstacle) => reason = obstacle.to_owned(),
            None if best
                .as_ref()
                .is_some_and(|(_, known)| evidence.calls_native || evidence.disagreeing > known.disagreeing) => {}
            None if evidence.calls_native => best = Some((installation, evidence)),
            None => return Ok(Prepared::Ready { installation, only_forwards: false }),
        }
    }
    Ok(best.map_or(Prepared::Skipped(reason), |(installation, evidence)| Prepared::Ready {
        installation,
        only_forwards: evidence.only_forwards,
    }))
}
