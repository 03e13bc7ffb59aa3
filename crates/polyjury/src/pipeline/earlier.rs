//! A built-in's result from this run before it was stopped, or from an earlier run on the same code.

use std::path::PathBuf;
use std::sync::atomic::Ordering;

use anyhow::Result;
use polyjury_case::stable_hash;
use polyjury_report::Target;
use polyjury_system::text_file;
use polyjury_verdict::Jury;
use serde::Serialize;

use super::{Part, Pipeline, Spared, execute};
use crate::reuse::Entry;

/// The cases go into the store as one string. Beyond this, which is many times default effort, they are not kept.
const MOST_BYTES_OF_CASES: u64 = 32 << 20;

/// Where one built-in's result is kept.
pub struct Places {
    key: u64,
    result: PathBuf,
    pub cases: PathBuf,
    lasting: Option<Entry>,
}

impl Places {
    /// `code` is all that was loaded for the built-in.
    pub fn new(pipeline: &Pipeline<'_>, builtin: &str, code: &impl Serialize) -> Result<Places> {
        let budget = pipeline.generation.as_ref().map(|(budget, _)| budget);
        let dependencies = serde_json::to_string(&(pipeline.key, builtin, budget, code))?;
        Ok(Places {
            key: stable_hash(&dependencies),
            result: pipeline.folder.result_of(builtin),
            cases: pipeline.folder.cases_of(builtin),
            lasting: pipeline.has_lasting_results.then(|| Entry::of(&("part", &dependencies))).flatten(),
        })
    }

    /// A finished part, with its cases in the run folder.
    pub fn finished(&self, pipeline: &Pipeline<'_>, jury: &mut Jury, spared: &Spared) -> Result<Option<Part>> {
        let resumed = std::fs::read(&self.result).ok().and_then(|bytes| serde_json::from_slice::<Part>(&bytes).ok());
        // An engine can be rebuilt behind a program that stays as it is, so it is asked again what it does.
        if let Some(part) = resumed.filter(|part| pipeline.resumes && part.key == self.key && self.cases.is_file())
            && (!pipeline.executes || part.digest == execute::digest(jury, &self.cases)?)
        {
            spared.resumed.fetch_add(1, Ordering::Relaxed);
            return Ok(Some(part));
        }
        // The old result must not outlive the cases that it was made from.
        let _ = std::fs::remove_file(&self.result);
        let Some((part, cases)) = self.lasting.as_ref().and_then(Entry::read::<(Part, String)>) else {
            return Ok(None);
        };
        text_file::write(&self.cases, &cases)?;
        spared.unchanged.fetch_add(1, Ordering::Relaxed);
        Ok(Some(part))
    }

    /// A part that is not whole is made again by the next run.
    pub fn keep(&self, part: &mut Part) -> Result<()> {
        if !part.targets.iter().all(Target::is_whole) {
            return Ok(());
        }
        part.key = self.key;
        text_file::write(&self.result, &serde_json::to_string(part)?)?;
        if let Some(entry) = &self.lasting
            && let Ok(cases) = text_file::read_up_to(&self.cases, MOST_BYTES_OF_CASES)
        {
            entry.write(&(part, cases));
        }
        Ok(())
    }
}
