//! Takes each built-in through the stages, on every core, and gathers the results into a report.

mod changed;
mod earlier;
mod edges;
mod execute;
mod follow;
mod generate;
pub mod host;
pub mod jury;
mod load;
mod one;
mod other_way;
mod places;
pub mod record;
mod relocate;
mod status;
mod syntax;
mod unvoted;

use std::collections::HashSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;
use polyjury_explore::Budget;
use polyjury_polyfill::Assumption;
use polyjury_report::accepted_code::AcceptedCode;
use polyjury_report::baseline::Accepted;
use polyjury_report::{Change, FeatureTest, File, Finding, Implementation, Shortfall, Target, count, terminal};
use polyjury_verdict::{Ignored, Kind, Verdict};
use serde::{Deserialize, Serialize};

use self::load::Loaded;
use crate::builds::OwnBuild;
use crate::gate::Gate;
use crate::output::inform;
use crate::panel::Panel;
use crate::parallel::{in_parallel, progress_bar};
use crate::run_folder::RunFolder;
use crate::spares::Spares;
use crate::specification::Specification;
use crate::task::Task;

pub struct Pipeline<'a> {
    pub panel: &'a Panel,
    pub spares: &'a Spares,
    pub specification: &'a Specification,
    pub gate: &'a Gate<'a>,
    pub builds: &'a [OwnBuild],
    pub folder: &'a RunFolder,
    /// The budget and the solver. Without them, the cases are in the folder already.
    pub generation: Option<(Budget, std::path::PathBuf)>,
    /// What it means if the deadline ends generation.
    pub lateness: Shortfall,
    /// Whether the run has so few built-ins that the search for source lines may take seconds for each.
    pub is_in_depth: bool,
    pub executes: bool,
    pub skips_unchanged: bool,
    /// Feature tests that go the other way in every polyfill.
    pub assuming: &'a [Assumption],
    pub ignore: &'a [Ignored],
    pub ulps: u64,
    pub jobs: usize,
    /// Stands for the settings, the engines, the solver and this build of polyjury. A part made with another is not used.
    pub key: u64,
    pub resumes: bool,
    /// Whether parts are kept for other runs, and taken from them.
    pub has_lasting_results: bool,
    /// The rules of syntax that the transpilers get wrong alone, once a feature has needed them.
    pub failing_rules: Mutex<Option<HashSet<&'static str>>>,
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
    /// Stands for the outcomes of the engines that are subjects.
    digest: u64,
    pub has_cases: bool,
    pub targets: Vec<Target>,
    pub findings: Vec<Finding>,
    pub files: Vec<File>,
    pub feature_tests: Vec<FeatureTest>,
    pub changes: Vec<Change>,
    pub spares: Vec<Implementation>,
    pub fixed: Vec<Accepted>,
    /// The subjects' scripts, for a baseline that is to accept them.
    pub code: AcceptedCode,
}

impl Pipeline<'_> {
    /// The plainest of a part's faults that is sure to fail the run.
    fn news_in<'p>(&self, part: &'p Part) -> Option<&'p Finding> {
        let fails = |finding: &&Finding| {
            let is_of_subject = part.targets.iter().any(|target| target.subject == finding.implementation);
            let is_new = finding.new.unwrap_or_else(|| !self.gate.has_baseline());
            is_of_subject && is_new && finding.verdict == Verdict::Fault && !finding.advisory
        };
        part.findings
            .iter()
            .filter(fails)
            .min_by_key(|finding| (finding.kind == Kind::Shape, finding.reach, finding.kind))
    }

    pub fn run(&self, tasks: &[Task]) -> Result<Vec<Part>> {
        let bar = progress_bar(tasks.len())?;
        let (spared, done) = (Spared::default(), AtomicUsize::new(0));
        let parts = in_parallel(tasks, self.jobs, |task| {
            bar.set_message(polyjury_report::visible(&task.name));
            let part = self.one(task, &spared)?;
            // The bar is hidden off a terminal, and a log needs only the report.
            if let Some(finding) = self.news_in(&part).filter(|_| !bar.is_hidden()) {
                bar.suspend(|| inform(&terminal::early_notice(finding)));
            }
            bar.inc(1);
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            if bar.is_hidden() && tasks.len() > 10 && done * 10 / tasks.len() > (done - 1) * 10 / tasks.len() {
                inform(&format!("{done} of {} built-ins done", tasks.len()));
            }
            Ok(part)
        });
        bar.finish_and_clear();
        match spared.resumed.into_inner() {
            0 => {}
            resumed => inform(&format!("resumed: {} had been finished before", count(resumed, "built-in"))),
        }
        match spared.unchanged.into_inner() {
            0 => {}
            reused => {
                inform(&format!("unchanged since an earlier run: {}; --fresh runs all", count(reused, "built-in")))
            }
        }
        parts
    }
}
