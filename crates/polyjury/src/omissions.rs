//! The functions that a subject has and a run does not test, each with the reason.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use polyjury_case::catalogue;
use polyjury_engines::exposed;
use polyjury_polyfill::Polyfill;
use polyjury_report::Omission;

use crate::panel::{Panel, engine_label};
use crate::parallel::in_parallel;
use crate::worker::{self, Job};

fn reason(name: &str) -> &'static str {
    let is_member = name.contains(['.', '[']);
    catalogue::omission(name).unwrap_or(match is_member {
        true => "the catalogue lacks it, and a config can add it",
        false => "it is a global of the DOM, a host or a library, which is out of scope",
    })
}

fn by_reason(subject: &str, names: Vec<String>) -> Vec<Omission> {
    let mut groups: BTreeMap<&str, BTreeSet<String>> = BTreeMap::new();
    let is_known = |name: &str| catalogue::find(name).is_some() || catalogue::owners().any(|owner| owner == name);
    for name in names.into_iter().filter(|name| !is_known(name)) {
        groups.entry(reason(&name)).or_default().insert(name);
    }
    let omission = |(reason, names): (&str, BTreeSet<String>)| Omission {
        subject: subject.to_owned(),
        reason: reason.to_owned(),
        names: names.into_iter().collect(),
    };
    groups.into_iter().map(omission).collect()
}

/// The names of what a polyfill provides and the catalogue lacks.
pub fn outside_catalogue(polyfill: &Polyfill) -> Vec<String> {
    // A script that cannot be loaded has that said of each of its built-ins.
    worker::ask::<BTreeSet<String>>(&Job::LeftOut { polyfill: polyfill.clone() }).map_or(Vec::new(), Vec::from_iter)
}

pub fn of_subjects(panel: &Panel, jobs: usize) -> Result<Vec<Omission>> {
    let mut omissions = Vec::new();
    for engine in panel.engines.iter().filter(|engine| engine.is_subject).map(|engine| &engine.implementation) {
        let label = engine_label(engine);
        // A fault that stops the listing must not stop the search for faults.
        match exposed(engine) {
            Ok(names) => omissions.extend(by_reason(&label, names)),
            Err(error) => crate::output::warn(&format!("cannot list what else {label} has: {error:#}")),
        }
    }
    let polyfills = Vec::from_iter(panel.polyfills.iter().filter(|one| one.is_subject).map(|one| &one.implementation));
    let of_polyfills = in_parallel(&polyfills, jobs, |one| Ok(by_reason(&one.label, outside_catalogue(one))))?;
    Ok(omissions.into_iter().chain(of_polyfills.into_iter().flatten()).collect())
}
