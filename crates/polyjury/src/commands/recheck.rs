//! `recheck`: whether the last run's findings are fixed in the subjects as they are now. It generates nothing.
//!
//! A finding is fixed once its reproducer is silent and none of its cases still fails. One that fails only because of
//! another finding, which is not fixed either, is left to that one.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use polyjury_executor::Isolation;
use polyjury_polyfill::Assumption;
use polyjury_report::terminal::{self, Rechecked};
use polyjury_report::{Finding, Report, count};
use polyjury_system::{temporary, text_file};
use polyjury_verdict::Verdict;

use super::plan::Plan;
use super::rerun::Rerun;
use crate::cli::{self, Execution, Scope};
use crate::config::Config;
use crate::output::{print, report_error};
use crate::panel::ENGINE_PREFIX;
use crate::parallel::in_parallel;
use crate::run_folder::{RunFolder, read_report};
use crate::{Ending, suite};

/// The findings of one subject that were made under the same assumptions.
struct Batch<'a> {
    rerun: Rerun<'a>,
    chosen: Vec<&'a Finding>,
}

fn chosen<'a>(report: &'a Report, ids: &[String]) -> Result<Vec<&'a Finding>> {
    if ids.is_empty() {
        return Ok(report
            .findings
            .iter()
            .filter(|finding| finding.has_reproducer() && report.fails_on(finding))
            .collect());
    }
    let with_reproducer = |id: &String| {
        let finding = report.find(id)?;
        ensure!(finding.has_reproducer(), "{id} is for review, and no script is known to show it\n  run check again");
        Ok(finding)
    };
    ids.iter().map(with_reproducer).collect()
}

/// Whether a finding among replayed cases is another one of the run than the one whose cases they are.
fn is_other(found: &Finding, other: &Finding, own: &Finding) -> bool {
    found.builtin == other.builtin
        && (found.call == other.call || (found.cause == other.cause && other.cause != own.cause))
}

impl<'a> Batch<'a> {
    /// Those of the findings in the chosen ones' built-ins whose reproducers are not silent.
    fn still_shown(&self) -> Result<Vec<&'a Finding>> {
        let subject = self.rerun.subject()?;
        let builtins = Vec::from_iter(BTreeSet::from_iter(self.chosen.iter().map(|finding| &finding.builtin)));
        let in_builtin = |&builtin: &&String| {
            let is_own = |finding: &&Finding| finding.implementation == self.rerun.label && finding.builtin == *builtin;
            let mut executor = self.rerun.providing(&subject, builtin)?;
            let mut shown = Vec::new();
            for finding in self.rerun.report.findings.iter().filter(is_own).filter(|finding| finding.has_reproducer()) {
                let end = executor.as_mut().map(|own| own.script(&finding.reproducer, Isolation::Alone)).transpose()?;
                shown.extend(end.is_none_or(|end| !end.passed()).then_some(finding));
            }
            Ok(shown)
        };
        Ok(in_parallel(&builtins, self.rerun.config.scope(Scope::default()).jobs(), in_builtin)?.concat())
    }

    /// Votes again on the findings' cases. Returns the report, and for each built-in where its cases stood in the suite.
    fn replay(&self, findings: &[&Finding], suite: &Path) -> Result<(Report, BTreeMap<String, Vec<usize>>)> {
        let (mut counts, mut picked) =
            (BTreeMap::<String, usize>::new(), BTreeMap::<String, (Vec<usize>, String)>::new());
        for read in suite::Reader::open(suite).context("recheck needs the run's suite")? {
            let (line, text) = read?;
            let position = counts.entry(line.builtin.to_string()).or_default();
            if findings.iter().any(|finding| finding.builtin == line.builtin && finding.positions.contains(*position)) {
                let (positions, lines) = picked.entry(line.builtin.into_owned()).or_default();
                positions.push(*position);
                lines.extend([&text, "\n"]);
            }
            *position += 1;
        }
        if let Some(lost) = findings.iter().find(|finding| !picked.contains_key(&finding.builtin)) {
            bail!("{} lacks the cases of {}\n  run check again", suite.display(), lost.id);
        }
        let scratch = temporary::folder()?;
        let folder = RunFolder::claim(Some(scratch.path()))?;
        picked.iter().try_for_each(|(builtin, (_, lines))| text_file::write(&folder.cases_of(builtin), lines))?;
        let voters = self
            .rerun
            .report
            .implementations
            .iter()
            .filter(|known| known.is_engine() && !known.spare && !known.subject);
        let execution = Execution {
            engines: voters.map(|engine| engine.argument.clone()).collect(),
            host: self
                .rerun
                .named_host
                .or(self.rerun.report.host.as_deref().filter(|host| *host != "quickjs"))
                .map(str::to_owned),
            ignore: self.rerun.report.ignore.clone(),
            ulps: self.rerun.report.ulps,
            target: self.rerun.edition().map(str::to_owned),
            against: None,
        };
        let scope = Scope { builtins: picked.keys().cloned().collect(), ..Scope::default() };
        let mut plan = Plan::new(self.rerun.config, &[self.rerun.argument.to_owned()], &[], scope, execution, None)?;
        plan.assuming = self.rerun.assuming.to_vec();
        let report = plan.carry_out(plan.tasks(Some(&picked.keys().cloned().collect()))?, &folder, 0)?.report;
        Ok((report, picked.into_iter().map(|(builtin, (positions, _))| (builtin, positions)).collect()))
    }

    /// Prints how each finding stands, and returns how many are fixed.
    fn recheck(&self, suite: &Path) -> Result<usize> {
        let shown = self.still_shown()?;
        let is_shown = |finding: &Finding| shown.iter().any(|other| other.id == finding.id);
        let silent = self.chosen.iter().copied().filter(|finding| !is_shown(finding) && !finding.positions.is_empty());
        let silent = Vec::from_iter(silent);
        let (replayed, origins) = if silent.is_empty() { Default::default() } else { self.replay(&silent, suite)? };
        let mut fixed = 0;
        for &finding in &self.chosen {
            let origins = origins.get(&finding.builtin).map_or(&[][..], Vec::as_slice);
            let shared_cases = |found: &Finding| {
                (0..origins.len())
                    .filter(|&at| found.positions.contains(at) && finding.positions.contains(origins[at]))
                    .count()
            };
            let is_rest = |found: &&Finding| {
                let is_own =
                    found.implementation == replayed.implementations[0].label && found.builtin == finding.builtin;
                let is_left = shown.iter().any(|other| is_other(found, other, finding));
                is_own && found.verdict == Verdict::Fault && !is_left && shared_cases(found) > 0
            };
            let rest = Vec::from_iter(replayed.findings.iter().filter(is_rest));
            let state = match rest.first() {
                _ if is_shown(finding) => Rechecked::Fails,
                Some(next) => Rechecked::Partly { cases: rest.iter().copied().map(shared_cases).sum(), next },
                None => Rechecked::Fixed,
            };
            fixed += usize::from(matches!(state, Rechecked::Fixed));
            print(&terminal::rechecked(finding, state));
        }
        Ok(fixed)
    }
}

pub fn recheck(arguments: cli::Recheck, config: &Config) -> Result<Ending> {
    let run = config.last_run(arguments.run);
    let report = read_report(&run)?;
    let suite = if run.is_file() { run.with_file_name(suite::FILE) } else { run.join(suite::FILE) };
    let named_host = config.execution(Execution { host: arguments.host, ..Execution::default() }).host;
    let mut batches = BTreeMap::<(&str, &[Assumption]), Vec<&Finding>>::new();
    for finding in chosen(&report, &arguments.ids)? {
        batches.entry((&finding.implementation, &finding.assuming)).or_default().push(finding);
    }
    let (mut fixed, mut all) = (0, 0);
    for ((label, assuming), chosen) in batches {
        let argument =
            &report.implementation(label).with_context(|| format!("the report does not list {label}"))?.argument;
        if let Some(name) = argument.strip_prefix(ENGINE_PREFIX).filter(|name| config.has_engine(name))
            && let Err(error) = config.registry()?.require(name)
        {
            report_error(&error);
            return Ok(Ending::Unbuilt);
        }
        all += chosen.len();
        let named_host = named_host.as_deref();
        fixed += Batch { rerun: Rerun { report: &report, config, named_host, label, argument, assuming }, chosen }
            .recheck(&suite)?;
    }
    print(&format!("{fixed} of {} fixed. Only check finds new ones.\n", count(all, "fault")));
    Ok(if fixed == all { Ending::Clean } else { Ending::Faults })
}
