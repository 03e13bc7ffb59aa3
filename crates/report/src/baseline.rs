//! Findings that a project has accepted, so that only new ones fail its CI.

use serde::{Deserialize, Serialize};

use crate::{FORMAT, Report};

/// What a new entry says until someone writes down why it is accepted.
const NO_REASON: &str = "no reason given yet";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Baseline {
    pub format: u32,
    pub accepted: Vec<Accepted>,
}

/// Only `id` is matched. The other fields are for readers, and tell whether a run could have found it.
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
    /// Whatever else people have noted in the entry.
    #[serde(flatten)]
    pub notes: serde_json::Map<String, serde_json::Value>,
}

impl Default for Baseline {
    fn default() -> Baseline {
        Baseline { format: FORMAT, accepted: Vec::new() }
    }
}

impl Baseline {
    /// Marks the findings that are accepted, and lists the entries that are fixed.
    pub fn apply(&self, report: &mut Report) {
        for finding in &mut report.findings {
            finding.accepted =
                self.accepted.iter().find(|entry| entry.id == finding.id).map(|entry| entry.reason.clone());
        }
        let was_tested = |entry: &Accepted| {
            let is_named =
                |label: &str| report.implementation(label).is_some_and(|known| known.name == entry.implementation);
            report.tested().any(|target| target.builtin == entry.builtin && is_named(&target.subject))
        };
        let is_fixed =
            |entry: &&Accepted| was_tested(entry) && report.findings.iter().all(|finding| finding.id != entry.id);
        report.fixed = self.accepted.iter().filter(is_fixed).cloned().collect();
    }

    /// Accepts the report's new faults and drops what is fixed. Reasons, and entries that were not tested, stay.
    pub fn update(&mut self, report: &mut Report) {
        self.apply(report);
        self.accepted.retain(|entry| !report.fixed.contains(entry));
        for finding in report.findings.iter().filter(|finding| report.fails_on(finding)) {
            self.accepted.push(Accepted {
                id: finding.id.clone(),
                implementation: report
                    .implementation(&finding.implementation)
                    .map_or_else(String::new, |known| known.name.clone()),
                builtin: finding.builtin.clone(),
                cause: finding.cause.clone(),
                reason: NO_REASON.to_owned(),
                notes: Default::default(),
            });
        }
        self.accepted
            .sort_by(|a, b| (&a.implementation, &a.builtin, &a.id).cmp(&(&b.implementation, &b.builtin, &b.id)));
        self.apply(report);
    }
}
