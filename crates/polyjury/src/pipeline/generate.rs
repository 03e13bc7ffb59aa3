//! The generation stage: a worker's cases, streamed into a file.

use std::path::Path;

use anyhow::Result;
use polyjury_case::Builtin;
use polyjury_explore::{Budget, Exploration};
use polyjury_polyfill::Installation;
use polyjury_system::text_file::Replacement;

use super::Loaded;
use crate::worker::{self, Failure, Job, Progress};

/// How generation ended.
pub enum Generated {
    Whole,
    CutShort,
    /// Its process died, in this way. The cases that it had sent by then are good.
    Failed(String),
}

/// Fills in each polyfill's figures. `earlier` are versions of the subjects that have changed since.
pub fn generate(
    builtin: &Builtin,
    loaded: &mut [Loaded],
    earlier: &[Installation],
    (budget, z3): &(Budget, std::path::PathBuf),
    cases: &Path,
) -> Result<Generated> {
    // A check that an edit removed has its branch only in the earlier version.
    let scripts = loaded.iter().map(|polyfill| &polyfill.ready.installation).chain(earlier).cloned().collect();
    // Changed code is where a new fault would be, so it gets the whole budget.
    let budget = Budget { stops_early: budget.stops_early && earlier.is_empty(), ..budget.clone() };
    let job = Job::Generate { builtin: builtin.name.clone(), scripts, z3: z3.clone(), budget };
    let mut file = Replacement::new(cases)?;
    let result = worker::stream::<(Vec<Exploration>, bool)>(&job, &mut |progress| match progress {
        Progress::Kept(line) => file.write(format!("{line}\n").as_bytes()),
        Progress::Restarted => Replacement::new(cases).map(|empty| file = empty),
    });
    let (explorations, generated) = match result {
        Ok((explorations, false)) => (explorations, Generated::Whole),
        Ok((explorations, true)) => (explorations, Generated::CutShort),
        Err(Failure::Stopped(stop)) => (Vec::new(), Generated::Failed(stop.to_string())),
        Err(failure) => {
            return Err(failure.about(&builtin.name).context(format!("cannot generate cases for {}", builtin.name)));
        }
    };
    loaded.iter_mut().zip(explorations).for_each(|(polyfill, exploration)| polyfill.exploration = exploration);
    file.finish()?;
    Ok(generated)
}
