//! `check`, and its two halves: `generate` and `run`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};
use polyjury_case::stable_hash;
use polyjury_report::{count, terminal};

use super::conclude::Conclusion;
use super::plan::{Plan, Results};
use crate::cli::{self, Execution};
use crate::config::Config;
use crate::output::print;
use crate::run_folder::RunFolder;
use crate::{Ending, suite};

fn generate_suite(plan: Plan<'_>, show_concretized: bool) -> Result<(Results, RunFolder)> {
    let tasks = plan.tasks(None)?;
    let folder = RunFolder::claim(plan.scope.out.as_deref())?;
    let results = plan.carry_out(tasks, &folder, 0)?;
    folder.remove_reports();
    folder.write_suite(&results.cases)?;
    if show_concretized {
        print(&terminal::concretizations(&results.report));
    }
    Ok((results, folder))
}

pub fn check(arguments: cli::Check, config: Config) -> Result<Ending> {
    let cli::Check { subjects, scope, generation, execution, reporting } = arguments;
    let conclusion = Conclusion::new(config.reporting(reporting))?;
    let show_concretized = generation.effort.show_concretized;
    let mut plan = Plan::generating(
        &config,
        subjects,
        scope,
        generation,
        config.execution(execution),
        conclusion.baseline.as_ref(),
    )?;
    plan.skips_unchanged = !conclusion.needs_all();
    let (Results { report, code, .. }, folder) = generate_suite(plan, show_concretized)?;
    conclusion.conclude(report, code, folder)
}

pub fn generate(arguments: cli::Generate, config: Config) -> Result<()> {
    let cli::Generate { subjects, scope, generation } = arguments;
    let show_concretized = generation.effort.show_concretized;
    let mut plan = Plan::generating(&config, subjects, scope, generation, Execution::default(), None)?;
    plan.executes = false;
    let (Results { report, .. }, folder) = generate_suite(plan, show_concretized)?;
    folder.write_report(&report)?;
    let by_builtin: BTreeMap<&str, usize> =
        report.tested().map(|target| (target.builtin.as_str(), target.cases)).collect();
    let path = terminal::inline(&folder.finish().join(suite::FILE).to_string_lossy());
    print(&format!(
        "{}{} for {} in {path}\n",
        terminal::untested(&report),
        count(by_builtin.values().sum(), "case"),
        count(by_builtin.len(), "built-in")
    ));
    if let Some((target, shortfall)) = report.unfinished().next() {
        anyhow::bail!("the suite is incomplete\n  {}: {}", target.builtin, shortfall.words());
    }
    Ok(())
}

/// Checks every line of a suite and sorts its cases into one file for each built-in.
///
/// Returns the built-ins and a hash of the cases.
fn split(suite: &Path, folder: &RunFolder) -> Result<(BTreeSet<String>, u64)> {
    let (mut names, mut hash) = (BTreeSet::new(), 0u64);
    let mut current: Option<(String, BufWriter<File>)> = None;
    let cannot = || format!("cannot write to {}", folder.path.display());
    for read in suite::Reader::open(suite)? {
        let (line, text) = read?;
        hash = hash.rotate_left(5) ^ stable_hash(&text);
        let (name, mut file) = match current.take() {
            Some((name, file)) if name == line.builtin => (name, file),
            other => {
                other.map(|(_, mut file)| file.flush()).transpose().with_context(cannot)?;
                let is_new = names.insert(line.builtin.to_string());
                let file = File::options()
                    .create(true)
                    .write(true)
                    .truncate(is_new)
                    .append(!is_new)
                    .open(folder.cases_of(&line.builtin));
                (line.builtin.into_owned(), BufWriter::new(file.with_context(cannot)?))
            }
        };
        writeln!(file, "{text}").with_context(cannot)?;
        current = Some((name, file));
    }
    current.with_context(|| format!("{} holds no cases", suite.display()))?.1.flush().with_context(cannot)?;
    Ok((names, hash))
}

pub fn run(arguments: cli::Run, config: Config) -> Result<Ending> {
    let conclusion = Conclusion::new(config.reporting(arguments.reporting))?;
    let path = if arguments.suite.is_dir() { arguments.suite.join(suite::FILE) } else { arguments.suite };
    let canonical = path.canonicalize().with_context(|| format!("cannot read {}", path.display()))?;
    let mut plan = Plan::new(
        &config,
        &config.subjects(arguments.subjects),
        &[],
        arguments.scope,
        config.execution(arguments.execution),
        conclusion.baseline.as_ref(),
    )?;
    plan.skips_unchanged = !conclusion.needs_all();
    let folder = RunFolder::claim(plan.scope.out.as_deref())?;
    let (names, hash) = split(&path, &folder)?;
    let Results { report, cases, code } = plan.carry_out(plan.tasks(Some(&names))?, &folder, hash)?;
    // A suite that is run where it lies keeps the cases that this run left out.
    if folder.path.join(suite::FILE).canonicalize().ok() != Some(canonical) {
        folder.write_suite(&cases)?;
    }
    drop(plan);
    conclusion.conclude(report, code, folder)
}
