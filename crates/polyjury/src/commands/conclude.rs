//! The end of every command that has a report: baseline, files, terminal, exit status.

use anyhow::{Result, bail, ensure};
use polyjury_report::accepted_code::AcceptedCode;
use polyjury_report::{Report, count, junit, sarif, terminal};

use crate::baseline_files::{BaselineFiles, write_with_folders};
use crate::cli::Reporting;
use crate::output::{inform, print};
use crate::run_folder::{HTML, RunFolder};
use crate::{Ending, provenance, selection};

pub struct Conclusion {
    options: Reporting,
    pub baseline: Option<BaselineFiles>,
}

impl Conclusion {
    /// Reads the baseline now, so that a mistake in it does not cost a whole run.
    pub fn new(options: Reporting) -> Result<Conclusion> {
        ensure!(
            !options.update_baseline || options.baseline.is_some(),
            "--update-baseline needs --baseline FILE, or baseline in polyjury.toml"
        );
        let baseline = options.baseline.as_deref().map(|path| BaselineFiles::read(path, options.update_baseline));
        Ok(Conclusion { baseline: baseline.transpose()?, options })
    }

    /// Whether the user wants results for built-ins that a gate has no need to run.
    pub fn needs_all(&self) -> bool {
        self.options.all || self.options.update_baseline
    }

    /// `code` holds the scripts that were tested.
    pub fn conclude(self, mut report: Report, code: AcceptedCode, folder: RunFolder) -> Result<Ending> {
        report.strict |= self.options.strict;
        folder.write_code(report.shard.map(|_| code.clone()))?;
        let mut note = None;
        match self.baseline {
            Some(files) if self.options.update_baseline => files.update(&mut report, code)?,
            Some(files) => note = files.apply(&mut report),
            None => {}
        }
        folder.write_report(&report)?;
        if let Some(path) = &self.options.junit {
            write_with_folders(path, &junit::render(&report)?)?;
        }
        if let Some(path) = &self.options.sarif {
            let find_file = |subject: &str, name: &str| provenance::find_file(&report, subject, name);
            write_with_folders(path, &sarif::render(&report, &find_file)?)?;
        }
        let html = folder.finish().join(HTML);
        print(&format!(
            "{}Report: {}\n",
            terminal::render(&report, self.options.all),
            terminal::inline(&html.to_string_lossy())
        ));
        note.inspect(|note| inform(&format!("note: {note}")));
        if report.fails() {
            return Ok(Ending::Faults);
        }
        if let Some((target, shortfall)) = report.unfinished().next() {
            let unfinished = count(report.unfinished().count(), "built-in");
            bail!(
                "the run is incomplete for {unfinished}, so it does not pass\n  {}: {}",
                target.builtin,
                shortfall.words()
            );
        }
        // A shard may rightly have nothing to test. `merge` looks at the whole. A project may have no polyfills.
        match report.has_result() || report.shard.is_some() || (report.audit.is_some() && report.targets.is_empty()) {
            true => Ok(Ending::Clean),
            false => Err(selection::nothing_tested(&report)),
        }
    }
}
