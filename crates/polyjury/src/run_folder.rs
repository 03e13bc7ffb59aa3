//! The folder that a run writes to.
//!
//! Each finished built-in is a file in `parts/`, written whole or not at all, so a run that is stopped in any way
//! resumes from them. The suite and the reports replace the old ones only at the end. A folder is ours if it is
//! empty or holds our marker, which is also the lock.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use polyjury_case::stable_hash;
use polyjury_report::Report;
use polyjury_report::accepted_code::AcceptedCode;
use polyjury_system::text_file::{self, Replacement};

use crate::suite;

pub const DEFAULT: &str = "polyjury-out";
const MARKER: &str = ".polyjury-run";
const PARTS: &str = "parts";
pub const REPORT: &str = "report.json";
pub const HTML: &str = "report.html";
/// A shard's scripts, for `merge --update-baseline`.
pub const CODE: &str = "code.json";
const LARGEST_REPORT: u64 = 1 << 30;

pub struct RunFolder {
    pub path: PathBuf,
    _lock: File,
}

pub fn read_report(folder: &Path) -> Result<Report> {
    let path = if folder.is_file() { folder.to_owned() } else { folder.join(REPORT) };
    if !path.is_file() {
        let cause = if folder.join(PARTS).is_dir() {
            "its run did not finish; run the same command again to resume it"
        } else {
            "name the folder that check or run wrote"
        };
        bail!("{} has no {REPORT}\n  {cause}", folder.display());
    }
    polyjury_report::parse(&text_file::read_up_to(&path, LARGEST_REPORT)?)
        .with_context(|| format!("cannot read {}", path.display()))
}

impl RunFolder {
    /// Without a path, takes the default folder, or while another run holds that, a numbered one beside it.
    pub fn claim(chosen: Option<&Path>) -> Result<RunFolder> {
        if let Some(path) = chosen {
            return RunFolder::try_claim(path)?.with_context(|| {
                format!(
                    "another run is writing to {}\n  wait for it, or choose another folder with --out",
                    path.display()
                )
            });
        }
        let mut names = std::iter::once(DEFAULT.to_owned()).chain((2..100).map(|number| format!("{DEFAULT}-{number}")));
        names
            .find_map(|name| RunFolder::try_claim(Path::new(&name)).transpose())
            .context("too many runs are writing here; choose a folder with --out")?
    }

    fn try_claim(path: &Path) -> Result<Option<RunFolder>> {
        let cannot = || format!("cannot write to {}", path.display());
        std::fs::create_dir_all(path).with_context(cannot)?;
        if std::fs::read_dir(path).with_context(cannot)?.next().is_some() && !path.join(MARKER).is_file() {
            bail!(
                "{} holds files that polyjury did not write\n  choose a new or empty folder with --out",
                path.display()
            );
        }
        let lock = File::options().create(true).append(true).open(path.join(MARKER)).with_context(cannot)?;
        if let Err(std::fs::TryLockError::WouldBlock) = lock.try_lock() {
            return Ok(None);
        }
        std::fs::create_dir_all(path.join(PARTS)).with_context(cannot)?;
        Ok(Some(RunFolder { path: path.to_owned(), _lock: lock }))
    }

    fn part(&self, builtin: &str, extension: &str) -> PathBuf {
        self.path.join(PARTS).join(format!("{:016x}.{extension}", stable_hash(builtin)))
    }

    pub fn cases_of(&self, builtin: &str) -> PathBuf {
        self.part(builtin, "jsonl")
    }

    pub fn result_of(&self, builtin: &str) -> PathBuf {
        self.part(builtin, "json")
    }

    /// Joins files of cases into the suite.
    pub fn write_suite(&self, parts: &[PathBuf]) -> Result<()> {
        let mut file = Replacement::new(&self.path.join(suite::FILE))?;
        parts.iter().try_for_each(|part| file.append(&mut File::open(part)?))?;
        file.finish()
    }

    pub fn write_report(&self, report: &Report) -> Result<()> {
        text_file::write(&self.path.join(HTML), &polyjury_report::html::render(report)?)?;
        text_file::write(&self.path.join(REPORT), &(serde_json::to_string_pretty(report)? + "\n"))
    }

    /// Without any code, removes what an earlier run left.
    pub fn write_code(&self, code: Option<AcceptedCode>) -> Result<()> {
        let path = self.path.join(CODE);
        let _ = std::fs::remove_file(&path);
        code.map_or(Ok(()), |code| text_file::write(&path, &code.to_json()?))
    }

    /// Removes reports that describe an earlier suite.
    pub fn remove_reports(&self) {
        for name in [REPORT, HTML] {
            let _ = std::fs::remove_file(self.path.join(name));
        }
    }

    /// Removes what was kept for resuming, and any file that a killed run left half written.
    pub fn finish(self) -> PathBuf {
        let _ = std::fs::remove_dir_all(self.path.join(PARTS));
        let entries = std::fs::read_dir(&self.path).into_iter().flatten().flatten();
        for partial in
            entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(text_file::PARTIAL_PREFIX))
        {
            let _ = std::fs::remove_file(partial.path());
        }
        self.path
    }
}
