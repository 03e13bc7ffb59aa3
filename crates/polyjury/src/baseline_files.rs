//! A baseline on disk: the list of accepted findings, and beside it the accepted code.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use polyjury_report::accepted_code::AcceptedCode;
use polyjury_report::baseline::{self, Baseline};
use polyjury_report::{Finding, Report, Target};
use polyjury_system::text_file;

/// The scripts for all of core-js take about 2 MB.
const LARGEST_CODE: u64 = 256 << 20;

pub struct BaselineFiles {
    path: PathBuf,
    pub baseline: Baseline,
    pub code: AcceptedCode,
}

/// `accepted.json` has its code in `accepted.code.json`.
fn code_path(baseline: &Path) -> PathBuf {
    let is_json = baseline.extension().is_some_and(|extension| extension == "json");
    if is_json { baseline.with_extension("code.json") } else { baseline.with_added_extension("code.json") }
}

/// Empty if there is no such file.
pub fn read_code(path: &Path) -> Result<AcceptedCode> {
    if !path.exists() {
        return Ok(AcceptedCode::default());
    }
    AcceptedCode::parse(&text_file::read_up_to(path, LARGEST_CODE)?)
        .with_context(|| format!("{} does not hold accepted code", path.display()))
}

pub fn write_with_folders(path: &Path, text: &str) -> Result<()> {
    std::fs::create_dir_all(path.parent().unwrap_or(path))
        .with_context(|| format!("cannot write {}", path.display()))?;
    text_file::write(path, text)
}

impl BaselineFiles {
    pub fn read(path: &Path, may_be_new: bool) -> Result<BaselineFiles> {
        let mut files =
            BaselineFiles { path: path.to_owned(), baseline: Baseline::default(), code: AcceptedCode::default() };
        if !path.exists() {
            ensure!(may_be_new, "there is no baseline {}\n  --update-baseline creates it", path.display());
            return Ok(files);
        }
        files.baseline = Baseline::parse(&text_file::read(path)?)
            .with_context(|| format!("{} is not a valid baseline", path.display()))?;
        if files.baseline.format == baseline::FORMAT {
            files.code = read_code(&code_path(path))?;
        }
        Ok(files)
    }

    /// The migration needs to know the run's subjects, so it cannot be part of reading the file.
    fn migrate(&mut self, report: &Report) {
        let place = |path: &str| Path::new(path).canonicalize().ok();
        self.baseline.migrate(report, |typed| {
            let typed = place(typed)?;
            let subject =
                report.implementations.iter().find(|known| place(&known.argument).as_ref() == Some(&typed))?;
            Some(subject.name.as_str())
        });
    }

    /// Marks the accepted findings. Returns a note for the user if a polyfill's were matched only by id.
    pub fn apply(mut self, report: &mut Report) -> Option<String> {
        self.migrate(report);
        self.baseline.apply(report);
        let advice = self.advice(report)?;
        Some(format!("findings are matched by id, which can let a new fault pass and fail an old one\n  {advice}"))
    }

    /// How to get the exact gate, if a polyfill that could have had it did not.
    fn advice(&self, report: &Report) -> Option<String> {
        let polyfills =
            Vec::from_iter(report.implementations.iter().filter(|known| known.subject && known.is_polyfill()));
        let by_id = || report.findings.iter().filter(|finding| finding.new.is_none());
        let name_of =
            |finding: &Finding| Some(&polyfills.iter().find(|known| known.label == finding.implementation)?.name);
        let has_code = |finding: &Finding| {
            name_of(finding).is_some_and(|name| self.code.builtins(name).any(|builtin| *builtin == finding.builtin))
        };
        let (path, code) = (self.path.display(), code_path(&self.path));
        if self.baseline.format < baseline::FORMAT && !polyfills.is_empty() {
            Some(format!(
                "{path} has format 1. To upgrade it, run the accepted code with --update-baseline, and commit both files"
            ))
        } else if self.code.is_empty() && by_id().any(|finding| name_of(finding).is_some()) {
            Some(format!("{} is missing. --update-baseline writes it; commit it with {path}", code.display()))
        } else {
            by_id()
                .any(has_code)
                .then(|| "The shards ran without the accepted code. Pass --baseline to each of them too".to_owned())
        }
    }

    /// Accepts the run's findings and the code that it tested.
    pub fn update(mut self, report: &mut Report, tested: AcceptedCode) -> Result<()> {
        self.migrate(report);
        for Target { subject, builtin, .. } in report.targets.iter().filter(|target| target.lost) {
            report.implementation(subject).into_iter().for_each(|known| self.code.remove(&known.name, builtin));
        }
        self.baseline.update(report);
        self.code.extend(tested);
        let code = code_path(&self.path);
        if !self.code.is_empty() || code.exists() {
            write_with_folders(&code, &self.code.to_json()?)?;
        }
        write_with_folders(&self.path, &(serde_json::to_string_pretty(&self.baseline)? + "\n"))
    }
}
