//! Runs cases on a polyfill whose statements are marked, to see which of them each case runs.

use std::sync::Arc;

use anyhow::Result;
use polyjury_case::{Builtin, Case};
use polyjury_engines::{Engine, Session};
use polyjury_instrument::Covered;
use polyjury_polyfill::{Installation, host::LAST_USED};

use super::host::hosted;
use crate::worker::{self, Job};

/// No unit has this number.
const SEPARATOR: char = '\u{ffff}';

pub struct Follower {
    pub covered: Covered,
    /// The units that ran before any case did.
    pub while_loading: Vec<usize>,
    session: Session,
}

/// What one case ran.
pub struct Followed {
    /// By their positions in [`Covered::units`].
    pub units: Vec<usize>,
    /// The stand-in that it called last.
    pub stand_in: Option<String>,
}

impl Follower {
    pub fn new(host: &Arc<Engine>, builtin: &Builtin, script: &Installation) -> Result<Follower> {
        let job = Job::MarkCoverage { source: script.source.clone(), ranges: script.own_ranges() };
        let covered: Covered = worker::ask(&job).map_err(|failure| failure.about(&builtin.name))?;
        let mut session = Session::new(hosted(host, &covered.code), Some(builtin));
        let while_loading = Covered::read(&session.evaluate(Covered::TAKE)?);
        Ok(Follower { covered, while_loading, session })
    }

    pub fn run(&mut self, cases: &[&Case]) -> Result<Vec<Followed>> {
        let question = format!("{} + '\\u{:x}' + ({LAST_USED})", Covered::TAKE, u32::from(SEPARATOR));
        let read = |answer: String| {
            let (units, stand_in) = answer.split_once(SEPARATOR).unwrap_or_default();
            let units = Covered::read(units);
            // A case that has cost the process is answered by the next one, which has only loaded the script.
            match units.first() == self.while_loading.first() {
                true => Followed { units: Vec::new(), stand_in: None },
                false => Followed { units, stand_in: Some(stand_in.to_owned()).filter(|name| !name.is_empty()) },
            }
        };
        Ok(self.session.evaluate_between(cases, &question)?.into_iter().map(read).collect())
    }
}
