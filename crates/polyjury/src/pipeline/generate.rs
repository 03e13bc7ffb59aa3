//! The generation stage: a worker's cases, streamed into a file.

use std::path::Path;

use anyhow::Result;
use polyjury_case::{Builtin, Case};
use polyjury_explore::{Budget, Generation};
use polyjury_polyfill::Installation;
use polyjury_system::text_file::Replacement;

use super::Loaded;
use crate::worker::{self, Failure, Job, Listener};

/// How generation ended.
pub enum Generated {
    Whole,
    CutShort,
    /// Its process died, in this way. The cases that it had sent by then are good.
    Failed(String),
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

/// Fills in each polyfill's figures. `earlier` are versions of the subjects that have changed since.
///
/// Also returns the positions of those of the specification's cases that are in the suite.
pub fn generate(
    builtin: &Builtin,
    loaded: &mut [Loaded],
    earlier: &[Installation],
    specified: Vec<Case>,
    (budget, z3): &(Budget, std::path::PathBuf),
    cases: &Path,
) -> Result<(Generated, Vec<usize>)> {
    // A check that an edit removed has its branch only in the earlier version.
    let scripts = loaded.iter().map(|polyfill| &polyfill.ready.installation).chain(earlier).cloned().collect();
    // Changed code is where a new fault would be, so it gets the whole budget.
    let budget = Budget { stops_early: budget.stops_early && earlier.is_empty(), ..budget.clone() };
    let job = Job::Generate { builtin: builtin.name.clone(), scripts, specified, z3: z3.clone(), budget };
    let mut listener = CaseFile { path: cases, file: Replacement::new(cases)? };
    let (generated, generation) = match worker::stream::<Generation>(&job, &mut listener) {
        Ok(generation) => (if generation.was_cut_short { Generated::CutShort } else { Generated::Whole }, generation),
        Err(Failure::Stopped(stop)) => (Generated::Failed(stop.to_string()), Generation::default()),
        Err(failure) => {
            return Err(failure.about(&builtin.name).context(format!("cannot generate cases for {}", builtin.name)));
        }
    };
    loaded
        .iter_mut()
        .zip(generation.explorations)
        .for_each(|(polyfill, exploration)| polyfill.exploration = exploration);
    listener.file.finish()?;
    Ok((generated, generation.specified))
}
