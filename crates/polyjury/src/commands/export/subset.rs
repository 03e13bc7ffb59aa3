//! A few cases for each built-in that together take every branch of its polyfills that the settled cases take.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, ensure};
use polyjury_case::{Builtin, Case, catalogue};
use polyjury_loading::Ready;
use polyjury_report::Report;

use super::Writer;
use super::settle::{Settled, Settler, cover};
use crate::cli::Execution;
use crate::config::Config;
use crate::panel::Panel;
use crate::suite;
use crate::worker::{self, Job};

/// The smallest cases are the readable ones, and a larger pool than this seldom adds a branch.
const MOST_CASES: usize = 5000;

pub(super) fn export(run: &Path, report: &Report, config: &Config, writer: &mut Writer) -> Result<()> {
    let arguments = |is_engine: bool| {
        report
            .implementations
            .iter()
            .filter(move |known| if is_engine { known.is_engine() } else { known.is_polyfill() })
            .map(|known| known.argument.clone())
    };
    let polyfills: Vec<String> = arguments(false).collect();
    ensure!(
        !polyfills.is_empty(),
        "--suite keeps the coverage of a polyfill, and this run has none\n  for an engine's coverage, use polyjury coverage"
    );
    let panel = Panel::assemble(
        config,
        &polyfills,
        &[],
        &Execution { engines: arguments(true).collect(), ..Execution::default() },
    )?;
    let by_size = suite::smallest_by_builtin(&run.join(suite::FILE), MOST_CASES)?;
    let standard: BTreeMap<&str, (&Builtin, &Vec<Case>)> =
        by_size.iter().filter_map(|(name, cases)| Some((name.as_str(), (catalogue::find(name)?, cases)))).collect();
    standard.into_values().try_for_each(|(builtin, cases)| export_one(&panel, builtin, cases, writer))
}

fn export_one(panel: &Panel, builtin: &Builtin, cases: &[Case], writer: &mut Writer) -> Result<()> {
    let mut settler = Settler::new(panel, builtin);
    let settled: Vec<Settled> = settler.settle(&cases.iter().collect::<Vec<_>>())?.into_iter().flatten().collect();
    let mut branches = vec![Vec::new(); settled.len()];
    for (position, participant) in panel.polyfills.iter().enumerate() {
        let Ok(Ready { installation, .. }) =
            worker::prepare_in_worker(&participant.implementation, &builtin.name)?.ready()
        else {
            continue;
        };
        let job = Job::Cover {
            builtin: builtin.name.clone(),
            script: installation,
            cases: settled.iter().map(|one| one.case.clone()).collect(),
        };
        let taken: Vec<Vec<(u32, bool)>> =
            worker::ask(&job).map_err(|failure| failure.about(&participant.implementation.label))?;
        branches.iter_mut().zip(taken).for_each(|(all, own)| all.extend(own.into_iter().map(|way| (position, way))));
    }
    cover(&branches, |chosen| {
        let Some(test) = settler.test(&settled[chosen])? else { return Ok(false) };
        writer.write_added(&test).map(|()| true)
    })
}
