//! Takes each built-in through the stages, on every core, and gathers the results into a report.

mod earlier;
mod execute;
mod generate;
pub mod host;
pub mod lab;
mod one;
pub mod record;
mod status;
mod voters;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;
use polyjury_engines::Engine;
use polyjury_explore::{Budget, Exploration};
use polyjury_loading::Ready;
use polyjury_report::accepted_code::AcceptedCode;
use polyjury_report::baseline::Accepted;
use polyjury_report::{FeatureTest, File, Finding, Implementation, Target};
use polyjury_verdict::Ignored;
use serde::{Deserialize, Serialize};

use crate::gate::Gate;
use crate::panel::Panel;
use crate::parallel::{in_parallel, progress_bar};
use crate::run_folder::RunFolder;
use crate::selection::Task;
use crate::spares::Spares;
use crate::specification::Specification;

pub struct Pipeline<'a> {
    pub panel: &'a Panel,
    pub spares: &'a Spares,
    pub specification: &'a Specification,
    pub gate: &'a Gate<'a>,
    pub folder: &'a RunFolder,
    /// The budget and the solver. Without them, the cases are in the folder already.
    pub generation: Option<(Budget, std::path::PathBuf)>,
    pub executes: bool,
    pub ignore: &'a [Ignored],
    pub ulps: u64,
    pub jobs: usize,
    /// Stands for the settings and for this build of polyjury. Parts that were made with another are not resumed from.
    pub key: u64,
    /// The same for parts from other runs, if any may be used.
    pub lasting_key: Option<u64>,
}

/// How many built-ins needed no work.
#[derive(Default)]
struct Spared {
    resumed: AtomicUsize,
    unchanged: AtomicUsize,
}

/// What one built-in adds to the report.
#[derive(Default, Serialize, Deserialize)]
pub struct Part {
    key: u64,
    pub has_cases: bool,
    pub targets: Vec<Target>,
    pub findings: Vec<Finding>,
    pub files: Vec<File>,
    pub feature_tests: Vec<FeatureTest>,
    pub spares: Vec<Implementation>,
    pub fixed: Vec<Accepted>,
    /// The subjects' scripts, for a baseline that is to accept them.
    pub code: AcceptedCode,
}

/// A polyfill that installs the built-in.
pub struct Loaded {
    /// Its position in the panel.
    pub position: usize,
    pub ready: Ready,
    /// Where it runs, and where its faults are confirmed.
    pub hosts: [Arc<Engine>; 2],
    pub exploration: Exploration,
}

impl Pipeline<'_> {
    pub fn run(&self, tasks: &[Task]) -> Result<Vec<Part>> {
        let bar = progress_bar(tasks.len())?;
        let (spared, done) = (Spared::default(), AtomicUsize::new(0));
        let has_idle_core = || tasks.len() - done.load(Ordering::Relaxed) < self.jobs;
        let parts = in_parallel(tasks, self.jobs, |task| {
            bar.set_message(polyjury_report::visible(&task.name));
            let part = self.one(task, &has_idle_core, &spared)?;
            bar.inc(1);
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            if bar.is_hidden() && tasks.len() > 10 && done * 10 / tasks.len() > (done - 1) * 10 / tasks.len() {
                eprintln!("{done} of {} built-ins done", tasks.len());
            }
            Ok(part)
        });
        bar.finish_and_clear();
        match spared.resumed.into_inner() {
            0 => {}
            count => eprintln!("resumed: {} had been finished before", polyjury_report::count(count, "built-in")),
        }
        match spared.unchanged.into_inner() {
            0 => {}
            count => eprintln!(
                "unchanged since an earlier run: {}; --fresh runs all",
                polyjury_report::count(count, "built-in")
            ),
        }
        parts
    }
}
