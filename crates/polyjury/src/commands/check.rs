//! `check`, and its two halves: `generate` and `run`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use polyjury_case::stable_hash;
use polyjury_explore::Budget;
use polyjury_report::{FORMAT, Report, count, terminal};

use super::conclude::Conclusion;
use crate::cli::{self, Execution, Scope};
use crate::config::Config;
use crate::panel::Panel;
use crate::pipeline::Pipeline;
use crate::run_folder::RunFolder;
use crate::selection::{self, Task};
use crate::{Ending, print, suite};

/// Everything that is settled before any case runs.
struct Plan {
    panel: Panel,
    scope: Scope,
    execution: Execution,
    budget: Option<Budget>,
    executes: bool,
}

impl Plan {
    fn new(
        config: &Config,
        subjects: &[String],
        guides: &[String],
        scope: Scope,
        execution: Execution,
    ) -> Result<Plan> {
        let panel = Panel::assemble(&config.registry()?, subjects, guides, &execution)?;
        Ok(Plan { panel, scope: config.scope(scope), execution, budget: None, executes: true })
    }

    fn generating(
        config: &Config,
        subjects: Vec<String>,
        scope: Scope,
        generation: cli::Generation,
        execution: Execution,
    ) -> Result<Plan> {
        let (subjects, generation) = (config.subjects(subjects), config.generation(generation));
        ensure!(
            !subjects.is_empty(),
            "there is no subject\n  name a package, a file or an engine, or list subjects in polyjury.toml"
        );
        let plan = Plan::new(config, &subjects, &generation.guides, scope, execution)?;
        let is_for_engines = plan.panel.has_engine_subjects();
        Ok(Plan { budget: Some(Budget { is_for_engines, ..generation.effort.budget(generation.without) }), ..plan })
    }

    /// Runs the pipeline. `input` stands for the suite that is being run, if one is.
    fn carry_out(&self, tasks: Vec<Task>, folder: &RunFolder, input: u64) -> Result<(Report, Vec<PathBuf>)> {
        let names: Vec<&String> = tasks.iter().map(|task| &task.name).collect();
        let decisive = (
            self.panel.describe(),
            &self.panel.hosts[0].name,
            &self.budget,
            &self.execution.ignore,
            self.executes,
            names,
            input,
        );
        let settings =
            format!("{:016x}", stable_hash(&(serde_json::to_string(&decisive)? + env!("CARGO_PKG_VERSION"))));
        let needs_solver = |budget: &Budget| !self.panel.polyfills.is_empty() && budget.sources.is_symbolic();
        let with_solver = |budget: Budget| {
            anyhow::Ok((
                budget.clone(),
                if needs_solver(&budget) { polyjury_solver::z3::locate()? } else { PathBuf::new() },
            ))
        };
        let pipeline = Pipeline {
            panel: &self.panel,
            folder,
            generation: self.budget.clone().map(|budget| with_solver(budget.shared_by(tasks.len()))).transpose()?,
            executes: self.executes,
            ignore: &self.execution.ignore,
            jobs: self.scope.jobs(),
            settings: &settings,
        };
        let has_other_shares = self.scope.shard.is_some() && !tasks.is_empty();
        let tasks = selection::share(tasks, self.scope.shard);
        let mut report = Report {
            format: FORMAT,
            polyjury: env!("CARGO_PKG_VERSION").to_owned(),
            seed: self.budget.as_ref().map_or(0, |budget| budget.seed),
            settings: settings.clone(),
            shard: self.scope.shard,
            implementations: self.panel.describe(),
            ..Report::default()
        };
        let mut cases = Vec::new();
        for (task, part) in tasks.iter().zip(pipeline.run(&tasks)?) {
            cases.extend(part.has_cases.then(|| folder.cases_of(&task.name)));
            report.targets.extend(part.targets);
            report.findings.extend(part.findings);
            part.files.into_iter().for_each(|file| report.add_file(file));
        }
        report.sort();
        // A shard may rightly have nothing to test. `merge` looks at the whole.
        if report.tested().next().is_none() && !has_other_shares {
            let reasons: Vec<_> = report
                .targets
                .iter()
                .map(|target| {
                    (format!("{} {}", target.subject, target.builtin), target.reason.clone().unwrap_or_default())
                })
                .collect();
            return Err(selection::explain_nothing(&self.panel, &self.scope.builtins, &reasons));
        }
        Ok((report, cases))
    }

    fn generate(&self, show_concretized: bool) -> Result<(Report, RunFolder)> {
        let tasks = selection::select(&self.panel, &self.scope.builtins, None)?;
        let folder = RunFolder::claim(self.scope.out.as_deref())?;
        let (report, cases) = self.carry_out(tasks, &folder, 0)?;
        folder.remove_reports();
        folder.write_suite(cases)?;
        if show_concretized {
            print(&terminal::concretizations(&report));
        }
        Ok((report, folder))
    }
}

pub fn check(arguments: cli::Check, config: Config) -> Result<Ending> {
    let conclusion = Conclusion::new(config.reporting(arguments.reporting))?;
    let show_concretized = arguments.generation.effort.show_concretized;
    let plan = Plan::generating(
        &config,
        arguments.subjects,
        arguments.scope,
        arguments.generation,
        config.execution(arguments.execution),
    )?;
    let (report, folder) = plan.generate(show_concretized)?;
    conclusion.conclude(report, folder)
}

pub fn generate(arguments: cli::Generate, config: Config) -> Result<()> {
    let show_concretized = arguments.generation.effort.show_concretized;
    let plan = Plan {
        executes: false,
        ..Plan::generating(&config, arguments.subjects, arguments.scope, arguments.generation, Execution::default())?
    };
    let (report, folder) = plan.generate(show_concretized)?;
    folder.write_report(&report)?;
    let by_builtin: BTreeMap<&str, usize> =
        report.tested().map(|target| (target.builtin.as_str(), target.cases)).collect();
    let path = terminal::inline(&folder.finish().join(suite::FILE).to_string_lossy());
    print(&format!(
        "{}{} for {} in {path}\n",
        terminal::skipped(&report),
        count(by_builtin.values().sum(), "case"),
        count(by_builtin.len(), "built-in")
    ));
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
    let plan = Plan::new(
        &config,
        &config.subjects(arguments.subjects),
        &[],
        arguments.scope,
        config.execution(arguments.execution),
    )?;
    let folder = RunFolder::claim(plan.scope.out.as_deref())?;
    let (names, hash) = split(&path, &folder)?;
    let (report, cases) =
        plan.carry_out(selection::select(&plan.panel, &plan.scope.builtins, Some(&names))?, &folder, hash)?;
    // A suite that is run where it lies keeps the cases that this run left out.
    if folder.path.join(suite::FILE).canonicalize().ok() != Some(canonical) {
        folder.write_suite(cases)?;
    }
    conclusion.conclude(report, folder)
}
