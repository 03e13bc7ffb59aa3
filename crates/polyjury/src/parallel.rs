//! Work on several items at once, and its progress.

use std::time::Duration;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use rayon::ThreadPoolBuilder;
use rayon::iter::{ParallelBridge, ParallelIterator};

/// Runs `work` on each item, `jobs` at a time, and stops handing items out after an error.
pub fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    jobs: usize,
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let pool = ThreadPoolBuilder::new().num_threads(jobs.min(items.len()).max(1)).build()?;
    // Items differ a hundredfold in cost, so they are handed out one by one and not in ranges.
    let numbered = items.iter().enumerate().par_bridge().map(|(position, item)| Ok((position, work(item)?)));
    let mut results = pool.install(|| numbered.collect::<Result<Vec<_>>>())?;
    results.sort_by_key(|&(position, _)| position);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

/// A bar on a terminal, and nothing elsewhere.
pub fn progress_bar(length: usize) -> Result<ProgressBar> {
    let bar = ProgressBar::new(length as u64).with_style(
        ProgressStyle::with_template("{spinner} {elapsed} [{bar:30}] {pos}/{len} {wide_msg}")?.progress_chars("=> "),
    );
    bar.enable_steady_tick(Duration::from_millis(120));
    Ok(bar.with_finish(indicatif::ProgressFinish::AndClear))
}
