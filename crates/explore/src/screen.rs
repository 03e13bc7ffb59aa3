//! Runs a candidate on the reference, to keep out cases that no engine could finish.
//!
//! A native loop over 2^32 holes cannot be interrupted. So a case with a large number in it runs first with probes,
//! which count every access to a missing key and throw after a few hundred.

use anyhow::Result;
use polyjury_case::{Case, Key, Outcome};
use polyjury_executor::{Executor, Mode, Run};

pub enum Screened {
    Quick(Outcome),
    /// It loops for long. `stuck_on` is the object and the key where the loop began.
    Slow {
        stuck_on: Option<(usize, Key)>,
    },
    /// It cannot be built, or damages a standard object.
    Unusable,
}

pub fn screen(reference: &mut dyn Executor, case: &Case) -> Result<Screened> {
    if case.may_loop_unseen() {
        return Ok(Screened::Slow { stuck_on: None });
    }
    if case.needs_probes() {
        let Run { outcome, missing_keys, .. } = reference.run_one(case, Mode::Probing)?;
        if outcome == Outcome::Timeout {
            let stuck_on = missing_keys.into_iter().find(|(_, key)| matches!(key, Key::Index(_)));
            return Ok(Screened::Slow { stuck_on });
        }
    }
    let Run { outcome, spoils_realm, .. } = reference.run_one(case, Mode::Plain)?;
    Ok(match outcome {
        Outcome::Timeout => Screened::Slow { stuck_on: None },
        Outcome::Unsupported if reference.has_target()? => Screened::Unusable,
        _ if spoils_realm => Screened::Unusable,
        outcome => Screened::Quick(outcome),
    })
}
