//! `coverage`: what a suite adds to Test262's branch coverage of QuickJS.

mod measure;
mod select;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use polyjury_case::{Builtin, Case, catalogue};
use polyjury_coverage::test262::{self, Checkout};
use polyjury_coverage::{Build, Driver, Function};
use polyjury_report::coverage::Coverage;
use polyjury_report::{FORMAT, terminal};
use polyjury_system::text_file;

use crate::cli::{self, Execution, Scope};
use crate::config::Config;
use crate::output::print;
use crate::panel::Panel;
use crate::parallel::{in_parallel, progress_bar};
use crate::run_folder::RunFolder;
use crate::suite;

pub const FILE: &str = "coverage.json";
const HTML: &str = "coverage.html";
const MOST_CASES: usize = 50_000;

/// Our side of the measurement.
enum Side {
    /// Cases by built-in, and the engines that settle their outcomes.
    Suite(BTreeMap<String, Vec<Case>>, Box<Panel>),
    /// Files in Test262's format and layout, such as `export` writes.
    Tests,
}

struct Study<'a> {
    build: &'a Build,
    checkout: &'a Checkout,
    side: &'a Side,
    arguments: &'a cli::Coverage,
}

/// The tests of a built-in in a folder with Test262's layout.
fn tests_of(root: &Path, builtin: &Builtin) -> Vec<std::path::PathBuf> {
    let own = polyjury_report::test262::folder(builtin);
    let mut folders = vec![own.clone(), format!("annexB/{own}"), format!("staging/{own}")];
    folders.extend(
        own.strip_prefix("built-ins/TypedArray/").map(|rest| format!("built-ins/TypedArrayConstructors/{rest}")),
    );
    // Below a constructor's folder are those of its methods.
    folders.iter().flat_map(|folder| test262::files(&root.join(folder), !builtin.is_global())).collect()
}

pub fn coverage(arguments: cli::Coverage, config: Config) -> Result<()> {
    let checkout = Checkout::open(&arguments.test262)?;
    let path = if arguments.suite.is_dir() { arguments.suite.join(suite::FILE) } else { arguments.suite.clone() };
    let side = match arguments.suite.is_dir() && !path.exists() {
        true => Side::Tests,
        false => Side::Suite(
            suite::smallest_by_builtin(&path, MOST_CASES)?,
            Box::new(Panel::assemble(&config, &[], &[], &config.execution(Execution::default()))?),
        ),
    };
    let is_wanted = |builtin: &Builtin| match (&side, arguments.builtins.as_slice()) {
        (_, patterns @ [_, ..]) => patterns.iter().any(|pattern| catalogue::matches(pattern, &builtin.name)),
        (Side::Suite(cases, _), []) => cases.contains_key(&builtin.name),
        (Side::Tests, []) => !tests_of(&arguments.suite, builtin).is_empty(),
    };
    ensure!(
        catalogue::all().iter().any(is_wanted),
        "{} has no case or test for a standard built-in that was asked for",
        arguments.suite.display()
    );
    let build = Build::new(&arguments.quickjs)?;
    let folder = RunFolder::claim(Some(&arguments.out))?;

    let (mut by_function, mut skipped): (BTreeMap<Function, Vec<&'static Builtin>>, _) =
        (BTreeMap::new(), BTreeMap::new());
    let mut driver = Driver::start(&build, None)?;
    for builtin in catalogue::all() {
        match driver.function_of(builtin)? {
            Some(function) => by_function.entry(function).or_default().push(builtin),
            None => skipped.extend(
                is_wanted(builtin).then(|| (builtin.name.clone(), "this QuickJS has no C function for it".to_owned())),
            ),
        }
    }
    let rows: Vec<_> =
        by_function.into_iter().filter(|(_, builtins)| builtins.iter().any(|builtin| is_wanted(builtin))).collect();
    if rows.is_empty() {
        bail!("QuickJS {} has no C function for {}", build.version, skipped.into_keys().collect::<Vec<_>>().join(", "));
    }
    let (study, bar) =
        (Study { build: &build, checkout: &checkout, side: &side, arguments: &arguments }, progress_bar(rows.len())?);
    let functions =
        in_parallel(&rows, Scope { jobs: arguments.jobs, ..Scope::default() }.jobs(), |(function, builtins)| {
            bar.set_message(function.name.clone());
            study.measure(function, builtins).inspect(|_| bar.inc(1))
        })?;
    bar.finish_and_clear();

    let coverage = Coverage {
        format: FORMAT,
        quickjs: build.version.clone(),
        whole_process: arguments.whole_process,
        functions,
        skipped,
    };
    text_file::write(&folder.path.join(FILE), &(serde_json::to_string_pretty(&coverage)? + "\n"))?;
    text_file::write(&folder.path.join(HTML), &coverage.html()?)?;
    print(&format!(
        "{}Report: {}\n",
        coverage.terminal(),
        terminal::inline(&folder.finish().join(HTML).to_string_lossy())
    ));
    Ok(())
}
