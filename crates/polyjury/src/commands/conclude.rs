//! The end of every command that has a report: baseline, files, terminal, exit status.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use polyjury_report::baseline::Baseline;
use polyjury_report::{Report, junit, terminal};
use polyjury_system::text_file;

use crate::cli::Reporting;
use crate::run_folder::{HTML, RunFolder};
use crate::{Ending, print};

pub struct Conclusion {
    options: Reporting,
    baseline: Option<Baseline>,
}

fn read_baseline(path: &Path, may_be_new: bool) -> Result<Baseline> {
    if !path.exists() {
        ensure!(may_be_new, "there is no baseline {}\n  --update-baseline creates it", path.display());
        return Ok(Baseline::default());
    }
    polyjury_report::parse(&text_file::read(path)?)
        .with_context(|| format!("{} is not a valid baseline", path.display()))
}

fn write(path: &Path, text: &str) -> Result<()> {
    std::fs::create_dir_all(path.parent().unwrap_or(path))
        .with_context(|| format!("cannot write {}", path.display()))?;
    text_file::write(path, text)
}

impl Conclusion {
    /// Reads the baseline now, so that a mistake in it does not cost a whole run.
    pub fn new(options: Reporting) -> Result<Conclusion> {
        ensure!(
            !options.update_baseline || options.baseline.is_some(),
            "--update-baseline needs --baseline FILE, or baseline in polyjury.toml"
        );
        let baseline =
            options.baseline.as_deref().map(|path| read_baseline(path, options.update_baseline)).transpose()?;
        Ok(Conclusion { options, baseline })
    }

    pub fn conclude(self, mut report: Report, folder: RunFolder) -> Result<Ending> {
        match (self.baseline, &self.options.baseline) {
            (Some(mut baseline), Some(path)) if self.options.update_baseline => {
                baseline.update(&mut report);
                write(path, &(serde_json::to_string_pretty(&baseline)? + "\n"))?;
            }
            (Some(baseline), _) => baseline.apply(&mut report),
            (None, _) => {}
        }
        folder.write_report(&report)?;
        if let Some(path) = &self.options.junit {
            write(path, &junit::render(&report)?)?;
        }
        print(&format!(
            "{}Report: {}\n",
            terminal::render(&report),
            terminal::inline(&folder.finish().join(HTML).to_string_lossy())
        ));
        Ok(if report.findings.iter().any(|finding| report.fails_on(finding)) { Ending::Faults } else { Ending::Clean })
    }
}
