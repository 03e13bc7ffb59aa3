//! What a reader must know of how a polyfill was loaded: what was concluded, and what the host kept from running.

use std::collections::BTreeSet;

use crate::{Report, count, grouped};

pub fn conclusions<'a>(report: &'a Report, subject: &str) -> BTreeSet<&'a str> {
    report
        .targets
        .iter()
        .filter(|target| target.subject == subject)
        .filter_map(|target| target.conclusion.as_deref())
        .collect()
}

pub fn notes(report: &Report, subject: &str) -> Vec<String> {
    conclusions(report, subject).into_iter().map(str::to_owned).chain(behind_feature_tests(report, subject)).collect()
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
