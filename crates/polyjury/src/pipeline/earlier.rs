//! A built-in's result from this run before it was stopped, or from an earlier run on the same code.

use std::path::PathBuf;
use std::sync::atomic::Ordering;

use anyhow::Result;
use polyjury_case::stable_hash;
use polyjury_report::Status;
use polyjury_system::text_file;
use serde::Serialize;

use super::{Part, Pipeline, Spared};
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
        let code = serde_json::to_string(code)?;
        let budget = pipeline.generation.as_ref().map(|(budget, _)| budget);
        Ok(Places {
            key: pipeline.key ^ stable_hash(&code),
            result: pipeline.folder.result_of(builtin),
            cases: pipeline.folder.cases_of(builtin),
            lasting: pipeline.lasting_key.and_then(|key| Entry::of(&("part", key, builtin, budget, &code))),
        })
    }

    /// A finished part, with its cases in the run folder.
    pub fn finished(&self, spared: &Spared) -> Result<Option<Part>> {
        let resumed = std::fs::read(&self.result).ok().and_then(|bytes| serde_json::from_slice::<Part>(&bytes).ok());
        if let Some(part) = resumed.filter(|part| part.key == self.key && self.cases.is_file()) {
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

    /// Another run gets the part only if nothing in it was down to the clock or the network.
    pub fn keep(&self, pipeline: &Pipeline<'_>, part: &mut Part) -> Result<()> {
        part.key = self.key;
        text_file::write(&self.result, &serde_json::to_string(part)?)?;
        let has_lacked = pipeline.panel.second_opinion.has_failed()
            || pipeline.specification.has_failed()
            || pipeline.spares.advice().is_some();
        let is_whole = part.targets.iter().all(|target| target.status != Status::Inconclusive && !target.cut_short);
        if let Some(entry) = self.lasting.as_ref().filter(|_| is_whole && !has_lacked)
            && let Ok(cases) = text_file::read_up_to(&self.cases, MOST_BYTES_OF_CASES)
        {
            entry.write(&(part, cases));
        }
        Ok(())
    }
}
