//! What a reader must know of how a subject was tested: what was concluded to load it, and what did not run.

use std::collections::BTreeSet;

use crate::{Assumed, Report, Shortfall, Target, count, grouped};

pub fn conclusions<'a>(report: &'a Report, subject: &str) -> BTreeSet<&'a str> {
    report
        .targets
        .iter()
        .filter(|target| target.subject == subject)
        .filter_map(|target| target.conclusion.as_deref())
        .collect()
}

pub fn notes(report: &Report, subject: &str) -> Vec<String> {
    let unreached = Some(report.unreached_lines(subject)).filter(|lines| !lines.is_empty());
    let unreached = unreached.map(|lines| format!("{UNREACHED} {}", lines.join(", ")));
    let conclusions = conclusions(report, subject).into_iter().map(str::to_owned);
    let of_gate = other_ways(report, subject).into_iter().chain(unreached);
    shortfalls(report, subject)
        .into_iter()
        .chain(conclusions)
        .chain(behind_feature_tests(report, subject))
        .chain(of_gate)
        .collect()
}

pub const UNREACHED: &str = "changed code that no case ran:";

pub fn shortfalls(report: &Report, subject: &str) -> Vec<String> {
    let all = || report.targets.iter().filter(|target| target.subject == subject).flat_map(|target| &target.shortfalls);
    let line = |shortfall: &Shortfall| {
        format!(
            "incomplete for {}: {}",
            count(all().filter(|other| *other == shortfall).count(), "built-in"),
            shortfall.words()
        )
    };
    BTreeSet::from_iter(all()).into_iter().map(line).collect()
}

pub fn other_ways(report: &Report, subject: &str) -> Vec<String> {
    let line = |target: &Target| {
        let Assumed { assuming, cases } = target.other_way.as_ref()?;
        let assumptions = Vec::from_iter(assuming.iter().map(ToString::to_string)).join(", and ");
        Some(format!("{} also ran {} as if {assumptions}", target.builtin, count(*cases, "case")))
    };
    report.targets.iter().filter(|target| target.subject == subject).filter_map(line).collect()
}

pub fn behind_feature_tests(report: &Report, subject: &str) -> Option<String> {
    let own = report.feature_tests.iter().filter(|test| test.subject == subject);
    let sizes: Vec<usize> = own.map(|test| test.unreached.iter().sum()).filter(|&size| size > 0).collect();
    let targets = report.tested().filter(|target| target.subject == subject);
    let hosts: BTreeSet<&str> =
        targets.filter_map(|target| target.host.as_deref().or(report.host.as_deref())).collect();
    let (branches, host) = (sizes.iter().sum(), Vec::from_iter(hosts).join(" or "));
    (branches > 0 && !host.is_empty()).then(|| {
        let noun = if branches == 1 { "branch" } else { "branches" };
        let tests = count(sizes.len(), "feature test");
        format!("{} {noun} behind {tests} did not run on {host}; --host names another engine", grouped(branches))
    })
}
