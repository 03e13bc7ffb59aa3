//! Finds out whether a script really makes a polyfill's own code answer for a built-in.
//!
//! Comparing functions is not enough: a library may install a wrapper, an alias of another native, or a function
//! that claims to be native code. So ordinary calls are traced.

use std::rc::Rc;

use anyhow::Result;
use polyjury_case::{Builtin, Outcome, samples};
use polyjury_engines::quickjs::InProcess;
use polyjury_executor::Executor;

use crate::script::Script;
use crate::traced::Traced;

#[derive(Clone, Debug, Default)]
pub struct Evidence {
    /// The script leaves a function there that is not the engine's own.
    pub installs: bool,
    /// The script has added the built-in, and no input of an ordinary call can be built.
    pub lacks_inputs: bool,
    pub own_code_ran: bool,
    pub calls_native: bool,
    /// Every ordinary call that returned went through the engine's own built-in.
    pub only_forwards: bool,
    /// Of the ordinary calls that return on the engine, how many there are, and how many of them throw here.
    pub returning: usize,
    pub throwing: usize,
    /// How many ordinary calls have another outcome than on the engine.
    pub disagreeing: usize,
    /// The stand-in that each of those has called, where it returns on the engine or the engine lacks the built-in.
    pub stand_ins: Vec<String>,
    /// How many ordinary calls were made.
    pub calls: usize,
    /// Whether the engine has the built-in.
    pub has_native: bool,
}

impl Evidence {
    /// Exceptions count apart, since a polyfill that is always wrong cannot be wrong more often.
    pub fn does_worse_than(&self, other: &Evidence) -> bool {
        self.disagreeing > other.disagreeing || self.throwing > other.throwing
    }
}

/// An error means that the script does not load. `last_stand_in` is an expression for the name of one that was called.
pub fn examine(builtin: &Builtin, script: Script, last_stand_in: &str) -> Result<Evidence> {
    let (mut native, mut polyfill) = (InProcess::new(builtin, None, None)?, Traced::new(builtin, &script)?);
    // Reading the name clears it, and what was called while the script loaded has done its work.
    let _ = polyfill.executor.evaluate(last_stand_in);
    let mut evidence = Evidence { only_forwards: true, has_native: native.has_target()?, ..Evidence::default() };
    // A function that is never judged by its calls must still be seen to answer.
    let seeds = samples::seeds(&Builtin { is_uncalled: false, ..builtin.clone() });
    let has_target = polyfill.executor.has_target()?;
    for seed in seeds.into_iter().filter(|_| has_target).map(Rc::new) {
        let (outcome, trace) = polyfill.trace(&seed)?;
        if trace.is_native || outcome == Outcome::Unsupported {
            continue;
        }
        evidence.installs = true;
        evidence.calls += 1;
        evidence.own_code_ran |= trace.visits.iter().any(|&((site, _), _)| script.offset(site).is_some());
        evidence.calls_native |= trace.called_native;
        evidence.only_forwards &= trace.called_native || outcome.threw();
        let (stand_in, expected) = (polyfill.executor.evaluate(last_stand_in).ok(), native.outcome(&seed)?);
        evidence.disagreeing += usize::from(expected.is_finished() && expected != outcome);
        if !evidence.has_native {
            evidence.stand_ins.extend(stand_in.filter(|name| !name.is_empty()));
        } else if expected.is_finished() && !expected.threw() {
            evidence.returning += 1;
            evidence.stand_ins.extend(stand_in.filter(|name| !name.is_empty() && expected != outcome));
            evidence.throwing += usize::from(outcome.threw());
        }
    }
    evidence.only_forwards &= evidence.calls_native;
    evidence.lacks_inputs = has_target && !evidence.has_native && !evidence.installs;
    Ok(evidence)
}
