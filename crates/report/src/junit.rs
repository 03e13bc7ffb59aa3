//! JUnit XML: one suite for each subject, one test for each built-in.

use anyhow::Result;
use serde::Serialize;

use crate::{Finding, Report, Status, Target};

#[derive(Serialize)]
struct Suite<'a> {
    name: &'a str,
    tests: Vec<Test<'a>>,
    failures: usize,
    skipped: usize,
}

#[derive(Serialize)]
struct Test<'a> {
    target: &'a Target,
    faults: Vec<&'a Finding>,
}

pub fn render(report: &Report) -> Result<String> {
    let test = |target| {
        let Target { subject, builtin, .. }: &Target = target;
        let is_own = |finding: &&Finding| {
            finding.implementation == *subject && finding.builtin == *builtin && report.fails_on(finding)
        };
        Test { target, faults: report.findings.iter().filter(is_own).collect() }
    };
    let suite = |name| {
        let tests: Vec<Test<'_>> = report.targets.iter().filter(|target| target.subject == name).map(test).collect();
        let failures = tests.iter().filter(|test| !test.faults.is_empty()).count();
        Suite {
            name,
            failures,
            skipped: tests.iter().filter(|test| test.target.status == Status::Skipped).count(),
            tests,
        }
    };
    let suites: Vec<Suite<'_>> = report
        .implementations
        .iter()
        .map(|implementation| suite(implementation.label.as_str()))
        .filter(|suite| !suite.tests.is_empty())
        .collect();
    crate::render(include_str!("../templates/junit.xml"), minijinja::context! { suites })
}
