//! Takes each built-in through the stages, on every core, and gathers the results into a report.

mod execute;
mod generate;
pub mod lab;
pub mod record;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use polyjury_case::{Case, Source, stable_hash};
use polyjury_explore::{Budget, Exploration};
use polyjury_polyfill::Installation;
use polyjury_report::{File, Finding, Target};
use polyjury_system::text_file;
use polyjury_verdict::Kind;
use serde::{Deserialize, Serialize};

use crate::panel::Panel;
use crate::run_folder::RunFolder;
use crate::selection::Task;
use crate::worker::{self, Failure, Job, NOT_INSTALLED, Prepared};

pub struct Pipeline<'a> {
    pub panel: &'a Panel,
    pub folder: &'a RunFolder,
    /// The budget and the solver. Without them, the cases are in the folder already.
    pub generation: Option<(Budget, std::path::PathBuf)>,
    pub executes: bool,
    pub ignore: &'a [Kind],
    pub jobs: usize,
    /// Parts that were made with other settings are not resumed from.
    pub settings: &'a str,
}

/// What one built-in adds to the report.
#[derive(Default, Serialize, Deserialize)]
pub struct Part {
    key: u64,
    pub has_cases: bool,
    pub targets: Vec<Target>,
    pub findings: Vec<Finding>,
    pub files: Vec<File>,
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

/// The installation of one built-in by one polyfill, or why there is none.
pub fn prepare(polyfill: &polyjury_polyfill::Polyfill, builtin: &str) -> Result<Prepared> {
    match worker::ask(&Job::Prepare { polyfill: polyfill.clone(), builtin: builtin.to_owned() }) {
        Err(Failure::Broken(error)) => Err(error),
        Err(failure) => Ok(Prepared::Skipped(format!("{:#}", failure.about("it")))),
        Ok(prepared) => Ok(prepared),
    }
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

    /// The polyfills that install the built-in. Those that should and do not are recorded in the part.
    fn load(&self, task: &Task, part: &mut Part) -> Result<Vec<Loaded>> {
        let mut loaded = Vec::new();
        for (&seat, offer) in &task.offers {
            let polyfill = &self.panel.polyfills[seat];
            match offer
                .obstacle
                .clone()
                .map_or_else(|| prepare(&polyfill.holder, &task.name), |obstacle| Ok(Prepared::Skipped(obstacle)))?
            {
                Prepared::Ready { installation, only_forwards } => {
                    loaded.push(Loaded { seat, installation, only_forwards, exploration: Exploration::default() })
                }
                Prepared::Skipped(reason) if polyfill.is_subject && (offer.is_promised || reason != NOT_INSTALLED) => {
                    part.targets.push(record::skipped(&polyfill.holder.label, &task.name, reason));
                }
                Prepared::Skipped(_) => {}
            }
        }
        Ok(loaded)
    }

    fn one(&self, task: &Task, has_idle_core: &(dyn Fn() -> bool + Sync), resumed: &AtomicUsize) -> Result<Part> {
        let mut part = Part::default();
        let mut loaded = self.load(task, &mut part)?;
        let is_for_engines = self.panel.has_engine_subjects() || !self.panel.has_subjects();
        if !is_for_engines && loaded.iter().all(|polyfill| !self.panel.polyfills[polyfill.seat].is_subject) {
            return Ok(part);
        }
        part.key = loaded.iter().fold(stable_hash(self.settings), |key, polyfill| {
            key.rotate_left(7) ^ stable_hash(&polyfill.installation.source)
        });
        let (result, cases) = (self.folder.result_of(&task.name), self.folder.cases_of(&task.name));
        let earlier = std::fs::read(&result).ok().and_then(|bytes| serde_json::from_slice::<Part>(&bytes).ok());
        if let Some(earlier) = earlier.filter(|earlier| earlier.key == part.key && cases.is_file()) {
            resumed.fetch_add(1, Ordering::Relaxed);
            return Ok(earlier);
        }
        // The old result must not outlive the cases that it was made from.
        let _ = std::fs::remove_file(&result);

        let builtin = task.builtin()?;
        let is_comparable = !self.executes || lab::has_two_implementations(self.panel, &builtin, &loaded)?;
        let was_cut_short = match &self.generation {
            Some(_) if !is_comparable => {
                text_file::write(&cases, &(crate::suite::to_line(&task.name, Source::Seed, &Case::shape())? + "\n"))
                    .map(|()| false)?
            }
            Some((budget, z3)) => generate::generate(&builtin, &mut loaded, budget, z3, &cases)?,
            None => false,
        };
        let execution = execute::execute(self, &builtin, &loaded, &cases, has_idle_core)?;
        record::record(self, &builtin, &loaded, execution, was_cut_short, &mut part);
        text_file::write(&result, &serde_json::to_string(&part)?)?;
        Ok(part)
    }
}
