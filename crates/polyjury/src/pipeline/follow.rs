//! An executor that runs a polyfill with coverage points, and tells which of its code each case runs. It works on any host.

use anyhow::Result;
use polyjury_case::{Builtin, Case};
use polyjury_executor::{Engine, Executor, Mode, Run};
use polyjury_instrument::Covered;
use polyjury_polyfill::{Installation, host::LAST_USED};

use crate::worker::{self, Job};

/// No unit has this number.
const SEPARATOR: char = '\u{ffff}';

pub struct Follower {
    pub covered: Covered,
    /// The units that ran before any case did. A unit is a statement or an operand, by its position in [`Covered::units`].
    pub while_loading: Vec<usize>,
    host: Box<dyn Executor>,
}

impl Follower {
    pub fn new(host: &Engine, builtin: &Builtin, script: &Installation) -> Result<Follower> {
        let job = Job::MarkCoverage { source: script.source.clone(), ranges: script.own_ranges() };
        let covered: Covered = worker::ask(&job).map_err(|failure| failure.about(&builtin.name))?;
        let mut host = host.start(Some(&covered.code), Some(builtin));
        let while_loading = Covered::read(&host.evaluate(Covered::TAKE)?);
        Ok(Follower { covered, while_loading, host })
    }
}

impl Executor for Follower {
    fn has_target(&mut self) -> Result<bool> {
        self.host.has_target()
    }

    fn run(&mut self, cases: &[&Case], mode: Mode) -> Result<Vec<Run>> {
        if mode != Mode::Covering {
            return self.host.run(cases, mode);
        }
        let question = format!("{} + '\\u{:x}' + ({LAST_USED})", Covered::TAKE, u32::from(SEPARATOR));
        let read = |mut run: Run| {
            let answer = run.inspected.take().unwrap_or_default();
            let (units, stand_in) = answer.split_once(SEPARATOR).unwrap_or_default();
            let covered = Covered::read(units);
            // A case that has cost the process is answered by the next one, which has only loaded the script.
            match covered.first() == self.while_loading.first() {
                true => run,
                false => Run { covered, stand_in: Some(stand_in.to_owned()).filter(|name| !name.is_empty()), ..run },
            }
        };
        Ok(self.host.run(cases, Mode::Inspecting(question.into()))?.into_iter().map(read).collect())
    }
}
