//! Takes each built-in through the stages, on every core, and gathers the results into a report.

mod execute;
mod generate;
pub mod lab;
mod one;
pub mod record;
mod status;
mod voters;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use polyjury_explore::{Budget, Exploration};
use polyjury_polyfill::Installation;
use polyjury_report::accepted_code::AcceptedCode;
use polyjury_report::baseline::Accepted;
use polyjury_report::{File, Finding, Implementation, Target};
use polyjury_verdict::Kind;
use serde::{Deserialize, Serialize};

use crate::gate::Gate;
use crate::panel::Panel;
use crate::run_folder::RunFolder;
use crate::selection::Task;
use crate::spares::Spares;

pub struct Pipeline<'a> {
    pub panel: &'a Panel,
    pub spares: &'a Spares,
    pub gate: &'a Gate<'a>,
    pub folder: &'a RunFolder,
    /// The budget and the solver. Without them, the cases are in the folder already.
    pub generation: Option<(Budget, std::path::PathBuf)>,
    pub executes: bool,
    pub ignore: &'a [Kind],
    pub ulps: u64,
    pub jobs: usize,
    /// Stands for the settings and for this build of polyjury. Parts that were made with another are not resumed from.
    pub key: u64,
}

/// What one built-in adds to the report.
#[derive(Default, Serialize, Deserialize)]
pub struct Part {
    key: u64,
    pub has_cases: bool,
    pub targets: Vec<Target>,
    pub findings: Vec<Finding>,
    pub files: Vec<File>,
    pub spares: Vec<Implementation>,
    pub fixed: Vec<Accepted>,
    /// The subjects' scripts, for a baseline that is to accept them.
    pub code: AcceptedCode,
}

/// A polyfill that installs the built-in.
pub struct Loaded {
    /// Its position in the panel.
    pub seat: usize,
    pub installation: Installation,
    pub only_forwards: bool,
    pub exploration: Exploration,
}

/// Runs `work` on each item, `jobs` at a time, and stops handing items out after an error.
///
/// `work` is told whether some core has nothing else to do.
pub fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    jobs: usize,
    work: impl Fn(&T, &(dyn Fn() -> bool + Sync)) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let threads = jobs.min(items.len());
    let (next, busy, results) = (AtomicUsize::new(0), AtomicUsize::new(threads), Mutex::new(Vec::new()));
    let has_idle_core = || busy.load(Ordering::Relaxed) < jobs;
    let take_items = || {
        for (position, item) in
            std::iter::from_fn(|| Some(next.fetch_add(1, Ordering::Relaxed))).map_while(|at| Some((at, items.get(at)?)))
        {
            let result = work(item, &has_idle_core);
            if result.is_err() {
                next.store(items.len(), Ordering::Relaxed);
            }
            results.lock().expect("no thread panics with the lock").push((position, result));
        }
        busy.fetch_sub(1, Ordering::Relaxed);
    };
    std::thread::scope(|scope| (0..threads).for_each(|_| drop(scope.spawn(take_items))));
    let mut results = results.into_inner().expect("no thread panics with the lock");
    results.sort_by_key(|&(position, _)| position);
    results.into_iter().map(|(_, result)| result).collect()
}

/// A bar on a terminal, and nothing elsewhere.
pub fn progress_bar(length: usize) -> Result<ProgressBar> {
    let bar = ProgressBar::new(length as u64).with_style(
        ProgressStyle::with_template("{spinner} {elapsed} [{bar:30}] {pos}/{len} {wide_msg}")?.progress_chars("=> "),
    );
    bar.enable_steady_tick(Duration::from_millis(120));
    Ok(bar.with_finish(indicatif::ProgressFinish::AndClear))
}

impl Pipeline<'_> {
    pub fn run(&self, tasks: &[Task]) -> Result<Vec<Part>> {
        let bar = progress_bar(tasks.len())?;
        let (resumed, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let parts = in_parallel(tasks, self.jobs, |task, has_idle_core| {
            bar.set_message(polyjury_report::visible(&task.name));
            let part = self.one(task, has_idle_core, &resumed)?;
            bar.inc(1);
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            if bar.is_hidden() && tasks.len() > 10 && done * 10 / tasks.len() > (done - 1) * 10 / tasks.len() {
                eprintln!("{done} of {} built-ins done", tasks.len());
            }
            Ok(part)
        });
        bar.finish_and_clear();
        match resumed.into_inner() {
            0 => {}
            count => eprintln!("resumed: {} had been finished before", polyjury_report::count(count, "built-in")),
        }
        parts
    }
}
