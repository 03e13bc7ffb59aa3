//! Runs a candidate on the native built-in, to keep out cases that no engine could finish.
//!
//! A native loop over 2^32 holes cannot be interrupted. So a case with a large number in it runs first with probes,
//! which count every access to a missing key and throw after a few hundred.

use anyhow::Result;
use polyjury_case::{Builtin, Case, Key, Outcome};
use polyjury_engines::wire::{self, Parsed};

use crate::runner::Runner;

pub struct Screen(pub Runner);

pub enum Screened {
    Light(Outcome),
    /// It loops for long. `stuck_on` is the object and the key where the loop began.
    Heavy {
        stuck_on: Option<(usize, Key)>,
    },
    /// It cannot be built, or damages a standard object.
    Unusable,
}

impl Screen {
    pub fn new(builtin: &Builtin) -> Result<Screen> {
        Runner::native(builtin).map(Screen)
    }

    pub fn has_builtin(&self) -> bool {
        self.0.has_builtin
    }

    /// The keys that the native looked for and the inputs lack, each with its object's number, and how it ended.
    pub fn probe(&mut self, request: &Parsed<'_>) -> Result<(Vec<(usize, Key)>, Outcome)> {
        let (reply, _) = self.0.answer(&request.with_probes())?;
        let (keys, outcome) = reply.split_once('\t').unwrap_or(("[]", &reply));
        let keys: Vec<(usize, serde_json::Value)> = serde_json::from_str(keys).unwrap_or_default();
        let decode = |(node, key)| Some((node, wire::read_key(&key)?));
        Ok((keys.into_iter().filter_map(decode).collect(), Outcome::from_reply(outcome)))
    }

    pub fn check(&mut self, case: &Case, request: &Parsed<'_>) -> Result<Screened> {
        if case.may_loop_unseen() {
            return Ok(Screened::Heavy { stuck_on: None });
        }
        if case.needs_probes() {
            let (keys, outcome) = self.probe(request)?;
            if outcome == Outcome::Timeout {
                return Ok(Screened::Heavy {
                    stuck_on: keys.into_iter().find(|(_, key)| matches!(key, Key::Index(_))),
                });
            }
        }
        let (reply, spoiled) = self.0.answer(request)?;
        Ok(match Outcome::from_reply(&reply) {
            Outcome::Timeout => Screened::Heavy { stuck_on: None },
            Outcome::Unsupported if self.has_builtin() => Screened::Unusable,
            _ if spoiled => Screened::Unusable,
            outcome => Screened::Light(outcome),
        })
    }
}
