//! `polyjury.toml`. An option on the command line replaces the same key here.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use polyjury_case::{Source, catalogue};
use polyjury_engines::{Profile, Registry};
use polyjury_explore::{Budget, Sources};
use polyjury_system::text_file;
use polyjury_verdict::Ignored;
use serde::Deserialize;

use crate::cli::{Effort, Execution, Generation, LastRun, Reporting, Scope, check_seconds};
use crate::run_folder;

const FILE: &str = "polyjury.toml";
const DEFAULT_CASES: usize = 3000;
/// Set so that generation normally ends by count, in about a third of its time, and so is repeatable.
const CASES_PER_SECOND: f64 = 600.0;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    subjects: Vec<String>,
    builtins: Vec<String>,
    guides: Vec<String>,
    engines: Vec<String>,
    host: Option<String>,
    target: Option<String>,
    time: Option<f64>,
    max_cases: Option<NonZeroUsize>,
    seed: Option<u64>,
    jobs: Option<NonZeroUsize>,
    without: Vec<Source>,
    with_specification: bool,
    ignore: Vec<Ignored>,
    ulps: Option<u64>,
    against: Option<String>,
    strict: bool,
    spare_engines: Option<Vec<String>>,
    out: Option<PathBuf>,
    baseline: Option<PathBuf>,
    junit: Option<PathBuf>,
    sarif: Option<PathBuf>,
    catalogue: Vec<PathBuf>,
    engine: BTreeMap<String, Profile>,
    pub transpiler: BTreeMap<String, polyjury_transpiler::Profile>,
}

fn or_list<T: Clone>(given: Vec<T>, configured: &[T]) -> Vec<T> {
    if given.is_empty() { configured.to_vec() } else { given }
}

impl Config {
    pub fn load(chosen: Option<&Path>) -> Result<Config> {
        let Some(path) = chosen.or_else(|| Some(Path::new(FILE)).filter(|path| path.exists())) else {
            return Ok(Config::default());
        };
        let mut config: Config =
            toml::from_str(&text_file::read(path)?).with_context(|| format!("{} is not valid", path.display()))?;
        config.time.map(check_seconds).transpose().map_err(|error| anyhow!("{}: time: {error}", path.display()))?;
        if let Some(folder) = path.parent().filter(|folder| !folder.as_os_str().is_empty()) {
            config.rebase(folder);
        }
        let read = |file: &PathBuf| Ok((file.display().to_string(), text_file::read(file)?));
        if !config.catalogue.is_empty() {
            let additions = config.catalogue.iter().map(read).collect::<Result<_>>()?;
            let checked = catalogue::extend(additions).and_then(|()| catalogue::check());
            checked.with_context(|| format!("the catalogue of {} is not valid", path.display()))?;
        }
        Ok(config)
    }

    /// Paths in the file are relative to it.
    fn rebase(&mut self, folder: &Path) {
        for path in [&mut self.out, &mut self.baseline, &mut self.junit, &mut self.sarif]
            .into_iter()
            .flatten()
            .chain(&mut self.catalogue)
            .chain(self.transpiler.values_mut().flat_map(|profile| &mut profile.folder))
        {
            *path = folder.join(&path);
        }
        let programs = self.engine.values_mut().flat_map(|profile| &mut profile.programs);
        let programs = programs.chain(self.transpiler.values_mut().flat_map(|profile| &mut profile.command));
        let subjects = self.subjects.iter_mut().chain(&mut self.guides).chain(&mut self.against);
        for name in subjects.chain(programs).filter(|name| name.starts_with('.')) {
            *name = Path::new(".").join(folder).join(name.trim_start_matches("./")).to_string_lossy().into_owned();
        }
    }

    pub fn registry(&self) -> Result<Registry> {
        Registry::new(crate::worker::executable()?, self.engine.clone())
    }

    pub fn spare_engines(&self) -> Option<Vec<String>> {
        self.spare_engines.clone()
    }

    pub fn subjects(&self, given: Vec<String>) -> Vec<String> {
        or_list(given, &self.subjects)
    }

    pub fn has_engine(&self, name: &str) -> bool {
        self.engine.contains_key(name)
    }

    pub fn has_own_engines(&self) -> bool {
        !self.engine.is_empty()
    }

    pub fn scope(&self, given: Scope) -> Scope {
        Scope {
            builtins: or_list(given.builtins, &self.builtins),
            out: given.out.or(self.out.clone()),
            jobs: given.jobs.or(self.jobs),
            ..given
        }
    }

    pub fn last_run(&self, given: LastRun) -> PathBuf {
        given.folder.or(self.out.clone()).unwrap_or_else(|| run_folder::DEFAULT.into())
    }

    pub fn generation(&self, given: Generation) -> Generation {
        let Effort { time, max_cases, seed, .. } = given.effort;
        Generation {
            guides: or_list(given.guides, &self.guides),
            without: or_list(given.without, &self.without),
            with_specification: given.with_specification || self.with_specification,
            effort: Effort {
                time: time.or(self.time),
                max_cases: max_cases.or(self.max_cases),
                seed: seed.or(self.seed),
                ..given.effort
            },
        }
    }

    pub fn execution(&self, given: Execution) -> Execution {
        Execution {
            engines: or_list(given.engines, &self.engines),
            host: given.host.or(self.host.clone()),
            target: given.target.or(self.target.clone()),
            ignore: or_list(given.ignore, &self.ignore),
            ulps: given.ulps.or(self.ulps),
            against: given.against.or(self.against.clone()),
        }
    }

    pub fn reporting(&self, given: Reporting) -> Reporting {
        Reporting {
            baseline: given.baseline.or(self.baseline.clone()),
            junit: given.junit.or(self.junit.clone()),
            sarif: given.sarif.or(self.sarif.clone()),
            strict: given.strict || self.strict,
            ..given
        }
    }
}

impl Effort {
    /// Without a number of cases, one follows from the time. Without a time there is no deadline.
    pub fn budget(&self, sources: Sources) -> Budget {
        let cases = self.max_cases.map(NonZeroUsize::get);
        let in_time = self.time.map(|seconds| (seconds * CASES_PER_SECOND).ceil() as usize);
        Budget {
            max_cases: cases.or(in_time).unwrap_or(DEFAULT_CASES).min(1 << 40),
            time: self.time.map(Duration::from_secs_f64),
            is_adaptive: self.time.is_none() && cases.is_none(),
            seed: self.seed.unwrap_or(0),
            sources,
            ..Budget::default()
        }
    }
}

impl Scope {
    pub fn jobs(&self) -> usize {
        self.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }
}
