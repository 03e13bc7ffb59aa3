//! Findings as a reader meets them: one entry for each cause, with the built-ins that it affects.

use std::collections::BTreeSet;

use polyjury_polyfill::Polyfill;
use polyjury_verdict::{Kind, Reach, Verdict};

use crate::{Finding, Report};

pub struct Entry<'a> {
    pub first: &'a Finding,
    /// Findings with the same cause at the same place, most of them in other built-ins.
    pub others: Vec<&'a Finding>,
}

impl Entry<'_> {
    pub fn all(&self) -> impl Iterator<Item = &Finding> {
        std::iter::once(self.first).chain(self.others.iter().copied())
    }

    /// The built-ins besides the first finding's, each once, and the other half of a dual package.
    pub fn other_builtins(&self) -> BTreeSet<&str> {
        let names = self.others.iter().flat_map(|other| [other.builtin.as_str(), other.implementation.as_str()]);
        names.filter(|name| *name != self.first.builtin && *name != self.first.implementation).collect()
    }

    /// The other findings in the first one's built-in. Each may be a bug of its own, so each is shown.
    pub fn siblings(&self) -> impl Iterator<Item = &Finding> {
        let Finding { implementation, builtin, .. } = self.first;
        let is_sibling = move |other: &&Finding| (&other.implementation, &other.builtin) == (implementation, builtin);
        self.others.iter().copied().filter(is_sibling).filter(|other| other.patch.is_none())
    }

    /// The patches of the realm besides the first finding's, each once.
    pub fn other_patches(&self) -> BTreeSet<&str> {
        let is_other = |other: &&&Finding| other.patch.is_some() && other.cause != self.first.cause;
        self.others.iter().filter(is_other).map(|other| other.cause.as_str()).collect()
    }

    /// What sort of entry it is, as words that can follow a count.
    pub fn class(&self) -> &'static str {
        match (self.first.verdict, self.first.reach) {
            _ if self.first.deliberate.is_some() => "deliberate",
            _ if self.first.accepted.is_some() => "accepted",
            (Verdict::Review, _) => "for review",
            _ if self.first.advisory => "advisory",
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

/// Whether two findings are one, seen in both halves of a dual package.
fn are_twins(a: &Finding, b: &Finding) -> bool {
    let package = Polyfill::whole_label;
    let are_halves = a.implementation != b.implementation && package(&a.implementation) == package(&b.implementation);
    are_halves && (&a.builtin, &a.cause, a.kind) == (&b.builtin, &b.cause, b.kind)
}

pub fn entries(report: &Report) -> Vec<Entry<'_>> {
    let mut entries: Vec<Entry<'_>> = Vec::new();
    for finding in &report.findings {
        let identity = |finding: &Finding| {
            (finding.verdict, finding.doubt, finding.accepted.is_some(), finding.deliberate.is_some(), finding.advisory)
        };
        let is_same = |entry: &&mut Entry<'_>| {
            let is_related = entry.first.group == finding.group || entry.all().any(|other| are_twins(other, finding));
            is_related && identity(entry.first) == identity(finding)
        };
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
