//! `audit`: finds the polyfills among a project's dependencies or in its bundle, and checks them.

use std::path::{Path, PathBuf};

use anyhow::Result;
use polyjury_case::{Source, catalogue};
use polyjury_polyfill::Polyfill;
use polyjury_polyfill::project::{Claim, Installed, installed_packages};
use polyjury_report::accepted_code::AcceptedCode;
use polyjury_report::{Audit, FORMAT, Report};
use polyjury_verdict::{Ignored, Kind, Reach};

use super::conclude::Conclusion;
use super::plan::{Plan, Results};
use crate::cli::{self, Effort, Execution, Generation};
use crate::config::Config;
use crate::omissions::outside_catalogue;
use crate::panel::Panel;
use crate::parallel::in_parallel;
use crate::run_folder::RunFolder;
use crate::{Ending, worker};

/// For each built-in. A project often has two copies of core-js, with several hundred built-ins each, and this keeps that
/// within a few minutes.
const DEFAULT_CASES: usize = 120;
/// An application passes no proxies and patches no prototypes, so the sources that mostly make such cases are left out.
const UNUSED_SOURCES: [Source; 9] = [
    Source::Path,
    Source::Implicit,
    Source::Probe,
    Source::Specification,
    Source::Interference,
    Source::Inheritance,
    Source::Reentry,
    Source::Jobs,
    Source::Repeat,
];

/// The package as a subject, or why it is none.
fn try_out(package: &Installed) -> Result<Polyfill, String> {
    if package.claim == Claim::OutsideCatalogue {
        return Err("they name no built-in of the catalogue".to_owned());
    }
    let first_line = |error: anyhow::Error| format!("{error:#}").lines().next().unwrap_or_default().to_owned();
    let polyfill = package.open().map_err(first_line)?;
    // A known layout says what it has without being run.
    let offers = worker::offers_in_worker(&polyfill, polyfill.is_one_script()).map_err(first_line)?;
    if offers.iter().any(|offer| offer.obstacle.is_none()) {
        return Ok(polyfill);
    }
    Err(match outside_catalogue(&polyfill).first() {
        Some(name) => format!("the catalogue lacks {name}"),
        None => "they were not seen to provide a built-in of the catalogue".to_owned(),
    })
}

/// Each subject, with the project's own dependencies that pull it in.
type Subjects = Vec<(Polyfill, Vec<String>)>;

fn survey(project: &Path, jobs: usize) -> Result<(Subjects, Audit)> {
    let mut packages = installed_packages(project)?;
    let (mut subjects, mut audit) = (Vec::new(), Audit { packages: packages.len(), ..Audit::default() });
    packages.retain(|package| package.claim != Claim::None);
    for (package, tried) in packages.iter().zip(in_parallel(&packages, jobs, |package| Ok(try_out(package)))?) {
        match tried {
            Ok(polyfill) => subjects.push((polyfill, package.pulled_in_by.iter().cloned().collect())),
            Err(reason) => audit.not_run.entry(reason).or_default().push(package.label()),
        }
    }
    Ok((subjects, audit))
}

pub fn audit(arguments: cli::Audit, config: Config) -> Result<Ending> {
    let cli::Audit { project, scope, effort, reporting } = arguments;
    let (conclusion, project, scope) =
        (Conclusion::new(reporting)?, project.unwrap_or(PathBuf::from(".")), config.scope(scope));
    let (subjects, audit) = match project.is_file() {
        true => (vec![(Polyfill::bundle(&project)?, Vec::new())], Audit { is_of_bundle: true, ..Audit::default() }),
        false => survey(&project, scope.jobs())?,
    };
    let folder = RunFolder::claim(scope.out.as_deref())?;
    if subjects.is_empty() {
        let report = Report {
            format: FORMAT,
            polyjury: env!("CARGO_PKG_VERSION").to_owned(),
            audit: Some(audit),
            ..Report::default()
        };
        return conclusion.conclude(report, AcceptedCode::default(), folder);
    }
    let ignore = vec![Ignored::Reach(Reach::Hostile), Ignored::Kind(Kind::Shape)];
    let execution = Execution { against: None, ..config.execution(Execution { ignore, ..Execution::default() }) };
    let mut panel = Panel::assemble(&config, &[], &[], &execution)?;
    subjects.iter().for_each(|(polyfill, _)| panel.add_polyfill(polyfill.clone(), true));
    let max_cases = effort.max_cases.or(DEFAULT_CASES.try_into().ok().filter(|_| effort.time.is_none()));
    let generation =
        Generation { effort: Effort { max_cases, ..effort }, without: UNUSED_SOURCES.into(), ..Generation::default() };
    let plan = Plan::on(&config, panel, scope, execution, conclusion.baseline.as_ref())?
        .with_generation(generation)
        .untraced();
    // A proposal that the catalogue lacks is in no engine yet, so there is nothing to compare it with.
    let mut tasks = plan.tasks(None)?;
    tasks.retain(|task| catalogue::find(&task.name).is_some());
    let Results { mut report, cases, code } = plan.carry_out(tasks, &folder, 0)?;
    drop(plan);
    folder.write_suite(&cases)?;
    for (polyfill, pulled_in_by) in subjects {
        report.packages.entry(polyfill.label).or_default().pulled_in_by = pulled_in_by;
    }
    conclusion.conclude(Report { audit: Some(audit), ..report }, code, folder)
}
