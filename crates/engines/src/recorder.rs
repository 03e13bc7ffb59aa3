//! Runs scripts on a build with coverage instrumentation, for the edges that they take.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use polyjury_case::print::Needs;
use polyjury_executor::{EdgeRecorder, Recording};
use polyjury_system::Stop;

use crate::EngineCommand;
use crate::process::start_reprl;
use crate::reprl::Reprl;

/// For a script of some dozens of cases, each of which takes about a millisecond under a sanitizer.
const SCRIPT_LIMIT: Duration = Duration::from_millis(400);
/// As in Fuzzilli. An engine need not give back all that a script has taken.
const SCRIPTS_PER_PROCESS: usize = 1000;

pub struct Recorder {
    command: Arc<EngineCommand>,
    /// With the number of scripts that it has run, and its time zone.
    process: Option<(Reprl, usize, Needs)>,
}

impl Recorder {
    pub fn new(command: Arc<EngineCommand>) -> Recorder {
        Recorder { command, process: None }
    }
}

impl EdgeRecorder for Recorder {
    fn record(&mut self, script: &str) -> Result<Recording> {
        let needs = Needs { zone: Needs::of_script(script).zone, ..Needs::default() };
        let (mut process, scripts) = match self.process.take() {
            Some((process, scripts, own)) if scripts < SCRIPTS_PER_PROCESS && own == needs => (process, scripts),
            _ => (start_reprl(&self.command, needs.zone)?, 0),
        };
        process.begin(script)?;
        let end = process.wait(SCRIPT_LIMIT * self.command.profile.slowness);
        let (edges, has_crashed) = (process.edges(), matches!(end, Err(Stop::Exited { .. })));
        self.process = end.is_ok().then_some((process, scripts + 1, needs));
        Ok(Recording { edges, has_crashed, has_hung: end.is_err() && !has_crashed })
    }
}
