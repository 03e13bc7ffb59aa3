//! The generation stage: a worker's cases, streamed into a file.

use std::path::Path;

use anyhow::Result;
use polyjury_case::{Builtin, Case};
use polyjury_explore::{Budget, Generation, Versions};
use polyjury_system::text_file::Replacement;

use super::Loaded;
use super::changed::Changed;
use crate::worker::{self, Failure, Job, Listener};

/// How generation ended.
#[derive(Default)]
pub struct Generated {
    pub is_late: bool,
    pub has_lost_solver: bool,
    /// How its process died, if it did. The cases that it had sent by then are good.
    pub stop: Option<String>,
}

struct CaseFile<'a> {
    path: &'a Path,
    file: Replacement,
}

impl Listener for CaseFile<'_> {
    fn keep(&mut self, line: &str) -> Result<()> {
        self.file.write(format!("{line}\n").as_bytes())
    }

    fn restart(&mut self) -> Result<()> {
        Replacement::new(self.path).map(|empty| self.file = empty)
    }
}

/// Fills in each polyfill's figures. `changes` has an item for each.
///
/// Also returns the positions of those of the specification's cases that are in the suite.
pub fn generate(
    builtin: &Builtin,
    loaded: &mut [Loaded],
    changes: &[Option<&Changed>],
    specified: Vec<Case>,
    (budget, z3): &(Budget, std::path::PathBuf),
    cases: &Path,
) -> Result<(Generated, Vec<usize>)> {
    let mut scripts = Vec::from_iter(loaded.iter().map(|polyfill| (polyfill.ready.installation.clone(), Vec::new())));
    let mut versions = Vec::new();
    // A check that an edit removed has its branch only in the earlier version.
    for (new, (polyfill, changed)) in loaded.iter().zip(changes).enumerate() {
        let Some((earlier, changed)) = polyfill.earlier().zip(*changed) else { continue };
        scripts[new].1.clone_from(&changed.in_new);
        versions.push(Versions { new, old: scripts.len(), differ_in_loading: changed.differ_in_loading });
        scripts.push((earlier.clone(), changed.in_old.clone()));
    }
    // Changed code is where a new fault would be, so it gets the whole budget.
    let budget = Budget { stops_early: budget.stops_early && versions.is_empty(), ..budget.clone() };
    let job = Job::Generate { builtin: builtin.name.clone(), scripts, versions, specified, z3: z3.clone(), budget };
    let mut listener = CaseFile { path: cases, file: Replacement::new(cases)? };
    let (stop, generation) = match worker::stream::<Generation>(&job, &mut listener) {
        Ok(generation) => (None, generation),
        Err(Failure::Stopped(stop)) => (Some(stop.to_string()), Generation::default()),
        Err(failure) => {
            return Err(failure.about(&builtin.name).context(format!("cannot generate cases for {}", builtin.name)));
        }
    };
    let has_lost_solver = generation.explorations.iter().any(|exploration| exploration.is_z3_lost);
    let generated = Generated { is_late: generation.was_cut_short, has_lost_solver, stop };
    loaded
        .iter_mut()
        .zip(generation.explorations)
        .for_each(|(polyfill, exploration)| polyfill.exploration = exploration);
    listener.file.finish()?;
    Ok((generated, generation.specified))
}
