//! JUnit XML: one suite for each subject, one test for each built-in.

use anyhow::Result;
use serde::Serialize;

use crate::totals::Totals;
use crate::{Finding, Report, Shortfall, Status, Target};

#[derive(Serialize)]
struct Suite<'a> {
    name: &'a str,
    tests: Vec<Test<'a>>,
    failures: usize,
    errors: usize,
    skipped: usize,
    totals: Option<Totals>,
}

#[derive(Serialize)]
struct Test<'a> {
    target: &'a Target,
    /// The findings that fail the run.
    findings: Vec<&'a Finding>,
    fails: bool,
    /// Why it does not pass, although it has not failed.
    error: Option<&'static str>,
    shortfalls: Vec<&'static str>,
    is_skipped: bool,
    totals: Option<Totals>,
}

fn test<'a>(report: &'a Report, target: &'a Target) -> Test<'a> {
    let is_own = |finding: &&Finding| finding.implementation == target.subject && finding.builtin == target.builtin;
    let findings: Vec<&Finding> = report.findings.iter().filter(is_own).filter(|own| report.fails_on(own)).collect();
    let fails = !findings.is_empty() || report.fails_on_target(target);
    let error = target.fatal_shortfall().filter(|_| !fails).map(Shortfall::words);
    Test {
        target,
        findings,
        fails,
        error,
        shortfalls: target.shortfalls.iter().copied().map(Shortfall::words).collect(),
        is_skipped: !fails && error.is_none() && target.status != Status::Tested,
        totals: Totals::of([target]),
    }
}

fn suite<'a>(report: &'a Report, name: &'a str) -> Suite<'a> {
    let targets = report.targets.iter().filter(|target| target.subject == name);
    let tests: Vec<Test<'_>> = targets.map(|target| test(report, target)).collect();
    Suite {
        name,
        failures: tests.iter().filter(|test| test.fails).count(),
        errors: tests.iter().filter(|test| test.error.is_some()).count(),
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
