//! Findings as a reader meets them: one entry for each cause, with the built-ins that it affects.

use std::collections::BTreeSet;

use polyjury_verdict::{Kind, Reach, Verdict};

use crate::{Finding, Report};

pub struct Entry<'a> {
    pub first: &'a Finding,
    /// Findings in other built-ins with the same cause.
    pub others: Vec<&'a Finding>,
}

impl Entry<'_> {
    pub fn all(&self) -> impl Iterator<Item = &Finding> {
        std::iter::once(self.first).chain(self.others.iter().copied())
    }

    /// The built-ins besides the first finding's, each once.
    pub fn other_builtins(&self) -> BTreeSet<&str> {
        self.others.iter().map(|other| other.builtin.as_str()).filter(|name| *name != self.first.builtin).collect()
    }

    /// The patches of the realm besides the first finding's, each once.
    pub fn other_patches(&self) -> BTreeSet<&str> {
        let is_other = |other: &&&Finding| other.patch.is_some() && other.cause != self.first.cause;
        self.others.iter().filter(is_other).map(|other| other.cause.as_str()).collect()
    }

    /// What sort of entry it is, as words that can follow a count.
    pub fn class(&self) -> &'static str {
        match (self.first.verdict, self.first.reach) {
            _ if self.first.accepted.is_some() => "accepted",
            (Verdict::Review, _) => "for review",
            _ if self.first.patch.is_some() => "in a patched realm",
            (Verdict::Fault, Some(Reach::Ordinary)) => "on ordinary input",
            (Verdict::Fault, Some(Reach::Unusual)) => "on unusual input",
            (Verdict::Fault, Some(Reach::Hostile)) => "on hostile input",
            (Verdict::Fault, None) => "at fault",
        }
    }

    pub fn cases(&self) -> usize {
        self.all().map(|finding| finding.cases).sum()
    }
}

pub fn entries(report: &Report) -> Vec<Entry<'_>> {
    let mut entries: Vec<Entry<'_>> = Vec::new();
    for finding in &report.findings {
        let identity = |finding: &Finding| (finding.verdict, finding.doubt, finding.accepted.is_some());
        let is_same =
            |entry: &&mut Entry<'_>| entry.first.group == finding.group && identity(entry.first) == identity(finding);
        match entries.iter_mut().find(is_same) {
            Some(entry) => entry.others.push(finding),
            None => entries.push(Entry { first: finding, others: Vec::new() }),
        }
    }
    entries
}

pub fn title(kind: Kind) -> &'static str {
    match kind {
        Kind::Crash => "crash",
        Kind::Value => "wrong value",
        Kind::Exception => "wrong exception",
        Kind::State => "wrong state",
        Kind::Hang => "hang",
        Kind::Effects => "wrong effects",
        Kind::Accuracy => "inaccurate",
        Kind::Leak => "leak",
        Kind::Shape => "wrong shape",
    }
}
