//! The generation stage: a worker's cases, streamed into a file.

use std::path::Path;

use anyhow::Result;
use polyjury_case::Builtin;
use polyjury_explore::{Budget, Exploration};
use polyjury_system::text_file::Replacement;

use super::Loaded;
use crate::worker::{self, Failure, Job, Progress};

/// Fills in each polyfill's figures, and returns whether generation was cut short.
pub fn generate(builtin: &Builtin, loaded: &mut [Loaded], budget: &Budget, z3: &Path, cases: &Path) -> Result<bool> {
    let scripts = loaded.iter().map(|polyfill| polyfill.installation.clone()).collect();
    let job = Job::Generate { builtin: builtin.name.clone(), scripts, z3: z3.to_owned(), budget: budget.clone() };
    let mut file = Replacement::new(cases)?;
    let result = worker::stream::<(Vec<Exploration>, bool)>(&job, &mut |progress| match progress {
        Progress::Kept(line) => file.write(format!("{line}\n").as_bytes()),
        Progress::Restarted => Replacement::new(cases).map(|empty| file = empty),
    });
    let (explorations, was_cut_short) = match result {
        Ok(result) => result,
        // The cases that were sent before the worker stopped are good.
        Err(Failure::Stopped(_)) => (Vec::new(), true),
        Err(failure) => {
            return Err(failure.about(&builtin.name).context(format!("cannot generate cases for {}", builtin.name)));
        }
    };
    loaded.iter_mut().zip(explorations).for_each(|(polyfill, exploration)| polyfill.exploration = exploration);
    file.finish()?;
    Ok(was_cut_short)
}
