//! `show`: one finding of the last run.

use anyhow::Result;
use polyjury_report::{markdown, terminal};

use crate::cli;
use crate::config::Config;
use crate::output::print;

pub fn show(arguments: cli::Show, config: &Config) -> Result<()> {
    let report = crate::run_folder::read_report(&config.last_run(arguments.run))?;
    let finding = report.find(&arguments.id)?;
    print(&if arguments.markdown { markdown::render(&report, finding) } else { terminal::whole(&report, finding) });
    Ok(())
}
