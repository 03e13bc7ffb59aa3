//! JUnit XML: one suite for each subject, one test for each built-in.

use anyhow::Result;
use serde::Serialize;

use crate::totals::Totals;
use crate::{Finding, Report, Status, Target};

#[derive(Serialize)]
struct Suite<'a> {
    name: &'a str,
    tests: Vec<Test<'a>>,
    failures: usize,
    skipped: usize,
    totals: Option<Totals>,
}

#[derive(Serialize)]
struct Test<'a> {
    target: &'a Target,
    /// The findings that fail the run.
    findings: Vec<&'a Finding>,
    fails: bool,
    is_skipped: bool,
    totals: Option<Totals>,
}

fn test<'a>(report: &'a Report, target: &'a Target) -> Test<'a> {
    let is_own = |finding: &&Finding| finding.implementation == target.subject && finding.builtin == target.builtin;
    let findings: Vec<&Finding> = report.findings.iter().filter(is_own).filter(|own| report.fails_on(own)).collect();
    let fails = !findings.is_empty() || report.fails_on_target(target);
    Test {
        target,
        findings,
        fails,
        is_skipped: !fails && target.status != Status::Tested,
        totals: Totals::of([target]),
    }
}

fn suite<'a>(report: &'a Report, name: &'a str) -> Suite<'a> {
    let targets = report.targets.iter().filter(|target| target.subject == name);
    let tests: Vec<Test<'_>> = targets.map(|target| test(report, target)).collect();
    Suite {
        name,
        failures: tests.iter().filter(|test| test.fails).count(),
        skipped: tests.iter().filter(|test| test.is_skipped).count(),
        totals: Totals::of_subject(report, name),
        tests,
    }
}

pub fn render(report: &Report) -> Result<String> {
    let suites = report.implementations.iter().map(|implementation| suite(report, &implementation.label));
    let suites: Vec<Suite<'_>> = suites.filter(|suite| !suite.tests.is_empty()).collect();
    crate::render(include_str!("../templates/junit.xml"), minijinja::context! { suites })
}
