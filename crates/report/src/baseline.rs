//! Findings that a project has accepted, so that only new ones fail its CI.
//!
//! Causes are guesses, and a new bug can share an old one's. So where the accepted code was run, that alone decides
//! what is new, and the entries here only give people's reasons. Elsewhere they are matched by id.

use polyjury_verdict::id_of;
use serde::{Deserialize, Serialize};

use crate::{Finding, Report};

/// Format 2 has reproducers, and the accepted code in a file beside it.
pub const FORMAT: u32 = 2;

/// What a new entry says until someone writes down why it is accepted.
const NO_REASON: &str = "no reason given yet";
/// The reason for an old finding that no entry names.
pub const AS_BEFORE: &str = "the accepted code does the same";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Baseline {
    pub format: u32,
    pub accepted: Vec<Accepted>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Accepted {
    pub id: String,
    /// Without a version.
    #[serde(default)]
    pub implementation: String,
    #[serde(default)]
    pub builtin: String,
    #[serde(default)]
    pub cause: String,
    pub reason: String,
    /// The entry is fixed once this is silent, and never without one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reproducer: Option<String>,
    /// Whatever else people have noted in the entry.
    #[serde(flatten)]
    pub notes: serde_json::Map<String, serde_json::Value>,
}

impl Default for Baseline {
    fn default() -> Baseline {
        Baseline { format: FORMAT, accepted: Vec::new() }
    }
}

impl Accepted {
    pub(crate) fn order(&self) -> (&str, &str, &str) {
        (&self.implementation, &self.builtin, &self.id)
    }
}

impl Baseline {
    pub fn parse(json: &str) -> anyhow::Result<Baseline> {
        crate::parse_up_to(json, FORMAT)
    }

    /// In format 1, a local subject was named by its path as it was typed, and its ids were made from that. This gives
    /// such entries today's name and id. `name_of` finds the subject at a path. Any other format stays as it is.
    pub fn migrate<'a>(&mut self, report: &Report, name_of: impl Fn(&str) -> Option<&'a str>) {
        for entry in self.accepted.iter_mut().filter(|_| self.format == 1) {
            let id_under = |name: &str| id_of(name, &entry.builtin, &entry.cause);
            let had_id = |finding: &&Finding| {
                let typed = finding.implementation.trim_start_matches("./").trim_end_matches('/');
                entry.id == id_of(typed, &finding.builtin, &finding.cause)
            };
            match name_of(&entry.implementation).filter(|_| entry.id == id_under(&entry.implementation)) {
                Some(name) => (entry.id, entry.implementation) = (id_under(name), name.to_owned()),
                // An entry that was written by hand may have only its id, and a shard's path may not exist here.
                None => entry.id = report.findings.iter().find(had_id).map_or(&entry.id, |finding| &finding.id).clone(),
            }
        }
    }

    /// Marks the findings that are accepted.
    pub fn apply(&self, report: &mut Report) {
        for finding in report.findings.iter_mut().filter(|finding| finding.deliberate.is_none()) {
            let reason = self.accepted.iter().find(|entry| entry.id == finding.id).map(|entry| entry.reason.clone());
            finding.accepted = match finding.new {
                Some(true) => None,
                Some(false) => reason.or(Some(AS_BEFORE.to_owned())),
                None => reason,
            };
            finding.advisory |= finding.accepted.is_none() && finding.patch.is_some();
        }
    }

    /// Accepts what fails the run and drops what is fixed. Reasons, and entries that were not tested, stay.
    pub fn update(&mut self, report: &mut Report) {
        self.format = FORMAT;
        self.apply(report);
        self.accepted.retain(|entry| report.fixed.iter().all(|fixed| fixed.id != entry.id));
        // An entry's reproducer must fail on the code as it loads here, or it would count as fixed.
        for finding in report.findings.iter().filter(|finding| finding.assuming.is_empty()) {
            let implementation = report.implementation(&finding.implementation).map(|known| known.name.clone());
            let entry = Accepted {
                id: finding.id.clone(),
                implementation: implementation.unwrap_or_default(),
                builtin: finding.builtin.clone(),
                cause: finding.cause.clone(),
                reason: NO_REASON.to_owned(),
                reproducer: finding.has_reproducer().then(|| finding.reproducer.clone()),
                notes: Default::default(),
            };
            match self.accepted.iter_mut().find(|known| known.id == finding.id) {
                Some(known) if entry.reproducer.is_some() => {
                    *known = Accepted { reason: known.reason.clone(), notes: known.notes.clone(), ..entry }
                }
                None if report.fails_on(&Finding { advisory: false, ..finding.clone() }) => self.accepted.push(entry),
                _ => {}
            }
        }
        self.accepted.sort_by(|a, b| a.order().cmp(&b.order()));
        // The code that was just tested is the accepted code from now on.
        report.findings.iter_mut().for_each(|finding| finding.new = finding.new.map(|_| false));
        report.findings.iter_mut().for_each(|finding| finding.advisory = false);
        report.targets.iter_mut().for_each(|target| target.lost = false);
        self.apply(report);
    }
}
