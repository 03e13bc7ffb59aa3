//! `recheck`: runs the last run's reproducers on the subjects as they are now. It generates and votes on nothing.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use anyhow::{Context, Result, bail, ensure};
use polyjury_engines::{Implementation, Session};
use polyjury_loading::Prepared;
use polyjury_polyfill::Polyfill;
use polyjury_report::{Finding, Report, count, terminal};

use crate::cli::{self, Execution, Scope};
use crate::config::Config;
use crate::panel::ENGINE_PREFIX;
use crate::parallel::in_parallel;
use crate::{Ending, print, worker};

enum Subject {
    Engine(Implementation),
    Polyfill(Box<Polyfill>, Implementation),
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

impl Subject {
    fn open(report: &Report, label: &str, host: &str, config: &Config) -> Result<Subject> {
        let argument =
            &report.implementation(label).with_context(|| format!("the report does not list {label}"))?.argument;
        let engine = |name: &str| anyhow::Ok(Implementation::native(&config.registry()?.require(name)?.into()));
        Ok(match argument.strip_prefix(ENGINE_PREFIX) {
            Some(name) => Subject::Engine(engine(name)?),
            None => Subject::Polyfill(Polyfill::open(argument)?.into(), engine(host)?),
        })
    }

    fn providing(&self, builtin: &str) -> Result<Implementation> {
        match self {
            Subject::Engine(engine) => Ok(engine.clone()),
            Subject::Polyfill(polyfill, host) => {
                match worker::prepare_in_worker(&polyfill.declaring(builtin), builtin)? {
                    Prepared::Ready(ready) => {
                        Ok(Implementation { polyfill: Some(ready.installation.source.into()), ..host.clone() })
                    }
                    Prepared::Skipped(reason) | Prepared::Failed(reason) => {
                        bail!("cannot recheck {builtin} in {}: {reason}", polyfill.label)
                    }
                }
            }
        }
    }
}

pub fn recheck(arguments: cli::Recheck, config: &Config) -> Result<Ending> {
    let report = config.last_run(arguments.run)?;
    let named_host = config.execution(Execution { host: arguments.host, ..Execution::default() }).host;
    let (mut subjects, mut tasks) = (BTreeMap::new(), BTreeMap::<(_, &str), Vec<&Finding>>::new());
    for finding in chosen(&report, &arguments.ids)? {
        let label = finding.implementation.as_str();
        let target = report.targets.iter().find(|target| target.subject == label && target.builtin == finding.builtin);
        let own_host = target.and_then(|target| target.host.as_deref());
        let host = named_host.as_deref().or(own_host).or(report.host.as_deref()).unwrap_or("quickjs");
        if let Entry::Vacant(place) = subjects.entry((label, host)) {
            place.insert(Subject::open(&report, label, host, config)?);
        }
        tasks.entry(((label, host), &finding.builtin)).or_default().push(finding);
    }
    let results =
        in_parallel(&Vec::from_iter(tasks), config.scope(Scope::default()).jobs(), |((subject, builtin), own)| {
            let mut session = Session::new(subjects[subject].providing(builtin)?, None);
            let mut is_silent = |finding: &Finding| anyhow::Ok(session.script_alone(&finding.reproducer)?.passed());
            own.iter().map(|&finding| Ok((finding, is_silent(finding)?))).collect::<Result<Vec<_>>>()
        })?
        .concat();
    results.iter().for_each(|&(finding, is_fixed)| print(&terminal::rechecked(finding, is_fixed)));
    let fixed = results.iter().filter(|(_, is_fixed)| *is_fixed).count();
    print(&format!("{fixed} of {} fixed. Only check finds new ones.\n", count(results.len(), "fault")));
    Ok(if fixed == results.len() { Ending::Clean } else { Ending::Faults })
}
