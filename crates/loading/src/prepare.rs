//! Chooses the script that installs a built-in.
//!
//! **A polyfill counts as tested only if what it installed answers, and a fault caused by our way of loading is a
//! false alarm.** So a script that leaves the native in place and does not call it is best. Where the polyfill calls
//! the native, removing that is preferred only if the polyfill does as well without it. Another native under the
//! built-in's name comes last.

use anyhow::Result;
use polyjury_case::Builtin;
use polyjury_explore::{Evidence, Script, examine};
use polyjury_polyfill::{DECLINED, Installation, Native, Polyfill};
use serde::{Deserialize, Serialize};

pub const NOT_INSTALLED: &str = "it does not install this built-in";

#[derive(Serialize, Deserialize)]
pub enum Prepared {
    Ready {
        installation: Installation,
        only_forwards: bool,
    },
    /// There is nothing of the polyfill's to test.
    Skipped(String),
    /// There is, and the polyfill's own behaviour keeps us from it.
    Failed(String),
}

/// The script, instrumented.
pub fn script(installation: &Installation) -> Result<Script> {
    Script::new(installation.source.clone(), installation.own_ranges())
}

fn is_broken(installation: &Installation, evidence: &Evidence) -> bool {
    installation.may_need_native && installation.native != Native::Kept && evidence.throwing * 2 > evidence.returning
}

fn load_failure(installation: &Installation, error: &anyhow::Error) -> Prepared {
    let message = format!("{error:#}");
    match message.split_once(DECLINED) {
        Some((_, reason)) => Prepared::Skipped(reason.to_owned()),
        None if installation.native == Native::Kept => Prepared::Failed(message),
        None => Prepared::Failed(format!("without the native, {message}")),
    }
}

pub fn prepare(polyfill: &Polyfill, builtin: &Builtin) -> Result<Prepared> {
    let (mut best, mut alias, mut obstacle): (Option<(Installation, Evidence)>, _, _) = (None, None, None);
    let mut has_installed = false;
    for installation in polyfill.installations(builtin)? {
        if installation.is_fallback && has_installed {
            break;
        }
        let evidence = match script(&installation).and_then(|script| examine(builtin, script)) {
            Ok(evidence) => evidence,
            Err(error) => {
                obstacle.get_or_insert_with(|| load_failure(&installation, &error));
                continue;
            }
        };
        has_installed |= evidence.installs;
        let is_worse = |(_, known): &(_, Evidence)| evidence.calls_native || evidence.does_worse_than(known);
        if !evidence.installs || best.as_ref().is_some_and(is_worse) {
            continue;
        } else if is_broken(&installation, &evidence) {
            let reason = "it keeps the native where there is one, and cannot work without it";
            obstacle = Some(Prepared::Failed(reason.to_owned()));
        } else if !evidence.own_code_ran {
            alias.get_or_insert(Prepared::Ready { installation, only_forwards: true });
        } else if evidence.calls_native {
            best = Some((installation, evidence));
        } else {
            return Ok(Prepared::Ready { installation, only_forwards: false });
        }
    }
    let best =
        best.map(|(installation, evidence)| Prepared::Ready { installation, only_forwards: evidence.only_forwards });
    Ok(best.or(alias).or(obstacle).unwrap_or(Prepared::Skipped(NOT_INSTALLED.to_owned())))
}
