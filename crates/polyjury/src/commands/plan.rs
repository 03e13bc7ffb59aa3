//! Everything about a run that is settled before any case runs, and the report that comes of it.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use polyjury_case::{Source, catalogue, stable_hash, stable_hash_of_bytes};
use polyjury_explore::{Budget, Sources};
use polyjury_polyfill::Assumption;
use polyjury_report::accepted_code::AcceptedCode;
use polyjury_report::{FORMAT, Report, Shortfall, Status};
use polyjury_verdict::latitude::Latitude;
use polyjury_verdict::{Ignored, Reach};

use crate::baseline_files::BaselineFiles;
use crate::builds::OwnBuild;
use crate::cli::{self, Execution, Scope};
use crate::config::Config;
use crate::gate::Gate;
use crate::omissions;
use crate::panel::Panel;
use crate::pipeline::Pipeline;
use crate::provenance;
use crate::reuse;
use crate::run_folder::RunFolder;
use crate::selection;
use crate::spares::Spares;
use crate::specification::Specification;
use crate::task::Task;

pub struct Plan<'a> {
    panel: Panel,
    spares: Spares,
    specification: Specification,
    /// Differs between any two builds of polyjury, which a version number does not, and between catalogues.
    build: u64,
    gate: Gate<'a>,
    builds: Vec<OwnBuild>,
    has_own_engines: bool,
    baseline: Option<&'a BaselineFiles>,
    pub scope: Scope,
    execution: Execution,
    budget: Option<Budget>,
    /// What it means if the deadline ends generation.
    lateness: Shortfall,
    pub executes: bool,
    pub skips_unchanged: bool,
    /// Feature tests that go the other way in every subject.
    pub assuming: Vec<Assumption>,
}

pub struct Results {
    pub report: Report,
    /// The files of cases.
    pub cases: Vec<PathBuf>,
    /// The scripts that were tested.
    pub code: AcceptedCode,
}

/// Stands for the user's entries in the catalogue.
fn additions() -> u64 {
    catalogue::additions().iter().fold(0, |hash: u64, (_, text)| hash.rotate_left(7) ^ stable_hash(text))
}

fn own_build() -> Result<u64> {
    let executable = crate::worker::executable()?;
    let bytes = std::fs::read(&executable).with_context(|| format!("cannot read {}", executable.display()))?;
    Ok(stable_hash_of_bytes(&bytes) ^ additions())
}

impl<'a> Plan<'a> {
    pub fn new(
        config: &Config,
        subjects: &[String],
        guides: &[String],
        scope: Scope,
        execution: Execution,
        baseline: Option<&'a BaselineFiles>,
    ) -> Result<Plan<'a>> {
        let scope = config.scope(scope);
        let mut panel = Panel::assemble(config, subjects, guides, &execution)?;
        panel.declare(&scope.builtins);
        Plan::on(config, panel, scope, execution, baseline)
    }

    pub fn on(
        config: &Config,
        panel: Panel,
        scope: Scope,
        execution: Execution,
        baseline: Option<&'a BaselineFiles>,
    ) -> Result<Plan<'a>> {
        let registry = config.registry()?;
        let build = own_build()?;
        if !scope.fresh {
            reuse::allow(build);
        }
        let gate = Gate::open(config, &panel, execution.against.as_deref(), baseline)?;
        let specification = Specification::new(registry.clone(), build);
        let spares = Spares::new(registry, config.spare_engines());
        Ok(Plan {
            builds: OwnBuild::all_in(&panel, &gate)?,
            has_own_engines: config.has_own_engines(),
            panel,
            spares,
            specification,
            build,
            gate,
            baseline,
            scope,
            execution,
            budget: None,
            lateness: Shortfall::Deadline,
            executes: true,
            skips_unchanged: false,
            assuming: Vec::new(),
        })
    }

    pub fn generating(
        config: &Config,
        subjects: Vec<String>,
        scope: Scope,
        generation: cli::Generation,
        execution: Execution,
        baseline: Option<&'a BaselineFiles>,
    ) -> Result<Plan<'a>> {
        let (subjects, generation) = (config.subjects(subjects), config.generation(generation));
        ensure!(
            !subjects.is_empty(),
            "there is no subject\n  name a package, a file or an engine, or list subjects in polyjury.toml"
        );
        Ok(Plan::new(config, &subjects, &generation.guides, scope, execution, baseline)?.with_generation(generation))
    }

    pub fn with_generation(self, generation: cli::Generation) -> Plan<'a> {
        let is_for_engines = self.panel.has_engine_subjects();
        let mut without = generation.without;
        let is_patched = |class: &Ignored| matches!(class, Ignored::Patched | Ignored::Reach(Reach::Hostile));
        without.extend(self.execution.ignore.iter().any(is_patched).then_some(Source::Patch));
        let sources = Sources { without, with_specification: generation.with_specification };
        let lateness = if generation.effort.max_cases.is_some() { Shortfall::TooFewCases } else { Shortfall::Deadline };
        Plan { budget: Some(Budget { is_for_engines, ..generation.effort.budget(sources) }), lateness, ..self }
    }

    /// For a run that shows no branch coverage, and has no source that executes symbolically.
    pub fn untraced(self) -> Plan<'a> {
        Plan { budget: self.budget.clone().map(|budget| Budget { is_untraced: true, ..budget }), ..self }
    }

    /// The subject, if it is the only one and a build with coverage.
    fn only_build(&self) -> Option<&OwnBuild> {
        self.builds.first().filter(|_| self.panel.describe().iter().filter(|known| known.subject).count() == 1)
    }

    /// `suite` holds the names in a suite that is being run.
    pub fn tasks(&self, suite: Option<&BTreeSet<String>>) -> Result<Vec<Task>> {
        let mut tasks = selection::select(&self.panel, &self.gate, &self.scope.builtins, suite, self.scope.jobs())?;
        if self.skips_unchanged {
            self.gate.mark_unchanged(&self.panel, &mut tasks)?;
            if let Some((build, budget)) = self.only_build().zip(self.budget.clone()) {
                build.aim(&mut tasks, &budget.shared_by(1), self.scope.jobs())?;
            }
        }
        Ok(tasks)
    }

    /// A hash of everything that decides the findings, and that the shards of a run must share.
    fn settings(&self, tasks: &[Task], input: u64) -> Result<String> {
        let names: Vec<(&String, bool)> = tasks.iter().map(|task| (&task.name, task.is_unchanged)).collect();
        let implementations = (self.panel.describe(), &self.panel.hosts[0].name, self.spares.names());
        let judging = (&self.execution.ignore, self.execution.ulps, &self.execution.against, self.executes);
        let decisive = serde_json::to_string(&(implementations, &self.budget, judging, names, input))?;
        Ok(format!("{:016x}", stable_hash(&(decisive + env!("CARGO_PKG_VERSION"))) ^ additions()))
    }

    /// All that a built-in's result depends on, besides its name, its scripts and its share of the budget.
    fn key(&self, z3: Option<&PathBuf>, input: u64) -> Result<u64> {
        let baseline = self.baseline.map(|files| (&files.baseline, &files.code));
        let engines = self.panel.engines.iter().map(|engine| &engine.implementation).chain(&self.panel.hosts);
        let builds =
            Vec::from_iter(engines.chain(self.gate.engines()).map(|one| (&one.name, &one.version, &one.build)));
        let solver = z3.and_then(|path| path.metadata().ok()).map(|file| (file.len(), file.modified().ok()));
        let transpilers = self.panel.transpilers.iter().flat_map(|own| [Some(own), self.gate.transpiler(&own.label())]);
        let transpilers = Vec::from_iter(transpilers.flatten().map(|one| (one.label(), &one.build)));
        let all = (self.settings(&[], input)?, self.build, baseline, builds, transpilers, solver, &self.assuming);
        Ok(stable_hash(&serde_json::to_string(&all)?))
    }

    /// Whether results may be kept for other runs. An engine's maker may change it in ways that cannot be seen, and what a
    /// program of the user's own does may depend on any file, unless all its code is known to be in its executable.
    fn has_lasting_results(&self) -> bool {
        if let Some(build) = self.only_build() {
            let own_engines = self.panel.engines.iter().filter(|one| one.implementation.capabilities.is_watched);
            let is_old_known = build.gate.is_some() || self.gate.engines().next().is_none();
            return build.is_self_contained() && is_old_known && own_engines.count() == 1 && self.budget.is_some();
        }
        let has_others = self.panel.has_engine_subjects() || !self.panel.transpilers.is_empty() || self.has_own_engines;
        let is_of_polyfills = self.panel.has_subjects() && !has_others;
        is_of_polyfills && self.budget.is_some() && self.gate.engines().next().is_none()
    }

    fn generation(&self, tasks: &[Task]) -> Result<Option<(Budget, PathBuf)>> {
        let changed =
            tasks.iter().filter(|task| !task.is_unchanged && task.cases != Some(0) && task.may_be_tested()).count();
        let Some(budget) = self.budget.clone() else { return Ok(None) };
        let has_scripts = !self.panel.polyfills.is_empty() || !self.panel.transpilers.is_empty();
        let has_polyfills = changed > 0 && (has_scripts || self.gate.has_polyfills());
        let z3 =
            if has_polyfills && budget.sources.is_symbolic() { polyjury_solver::z3::locate()? } else { PathBuf::new() };
        Ok(Some((budget.shared_by(changed), z3)))
    }

    /// Runs the pipeline. `input` stands for the suite that is being run, if one is.
    pub fn carry_out(&self, tasks: Vec<Task>, folder: &RunFolder, input: u64) -> Result<Results> {
        let (settings, generation) = (self.settings(&tasks, input)?, self.generation(&tasks)?);
        let pipeline = Pipeline {
            panel: &self.panel,
            spares: &self.spares,
            specification: &self.specification,
            gate: &self.gate,
            builds: &self.builds,
            folder,
            key: self.key(generation.as_ref().map(|(_, z3)| z3), input)?,
            is_in_depth: generation.as_ref().map_or(Budget::is_few(tasks.len()), |(budget, _)| budget.is_in_depth),
            generation,
            lateness: self.lateness,
            skips_unchanged: self.skips_unchanged,
            assuming: &self.assuming,
            executes: self.executes,
            ignore: &self.execution.ignore,
            ulps: self.execution.ulps.unwrap_or(Latitude::DEFAULT_ULPS),
            jobs: self.scope.jobs(),
            resumes: !self.scope.fresh,
            has_lasting_results: self.has_lasting_results(),
            failing_rules: Default::default(),
        };
        let has_unchanged = tasks.iter().any(|task| task.is_unchanged);
        let has_other_shares = self.scope.shard.is_some() && !tasks.is_empty();
        let is_of_all = self.scope.builtins.is_empty() && self.budget.is_some();
        let changes = if is_of_all { self.gate.unloaded_changes(&self.panel, &tasks)? } else { Vec::new() };
        let tasks = selection::share(tasks, self.scope.shard);
        // A run that names its built-ins, has them from a suite, or is about a change has asked for nothing else.
        let is_whole = is_of_all && !has_unchanged;
        let mut report = Report {
            format: FORMAT,
            polyjury: env!("CARGO_PKG_VERSION").to_owned(),
            seed: self.budget.as_ref().map_or(0, |budget| budget.seed),
            settings,
            host: Some(self.panel.hosts[0].name.clone()),
            shard: self.scope.shard,
            ignore: self.execution.ignore.clone(),
            ulps: self.execution.ulps,
            implementations: self.panel.describe(),
            packages: provenance::of_subjects(&self.panel),
            omissions: if is_whole { omissions::of_subjects(&self.panel, self.scope.jobs())? } else { Vec::new() },
            changes,
            ..Report::default()
        };
        let (mut cases, mut code) = (Vec::new(), AcceptedCode::default());
        for (task, part) in tasks.iter().zip(pipeline.run(&tasks)?) {
            cases.extend(part.has_cases.then(|| folder.cases_of(&task.name)));
            code.extend(part.code);
            report.targets.extend(part.targets);
            report.findings.extend(part.findings);
            report.fixed.extend(part.fixed);
            part.files.into_iter().for_each(|file| report.add_file(file));
            report.feature_tests.extend(part.feature_tests);
            report.changes.extend(part.changes);
            part.spares.into_iter().for_each(|spare| report.add_spare(spare));
        }
        reuse::tidy();
        report.sort();
        let is_inconclusive =
            self.executes && report.targets.iter().any(|target| target.status == Status::Inconclusive);
        if !report.has_result() && !is_inconclusive && !has_other_shares {
            return Err(selection::explain_nothing(&self.panel, &self.scope.builtins, &report));
        }
        Ok(Results { report, cases, code })
    }
}
