//! `export --as RUNNER`: a polyfill's faults as regression tests for the project's own test runner.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use polyjury_polyfill::declares_module;
use polyjury_report::regression::{Root, Runner, TestFile};
use polyjury_report::{Finding, Report, count, terminal};
use polyjury_verdict::Verdict;

use super::write_under_free_name;
use crate::output::print;
use crate::provenance::relative;

/// Whether a test of the finding can pass in Node. Where Node has the built-in and does not give the expected outcome,
/// it lacks something else that the case needs, or has a fault of its own there.
fn suits_node(report: &Report, finding: &Finding) -> bool {
    let is_right = |finding: &Finding| finding.agreeing.iter().any(|label| label.starts_with("engine:node@"));
    let mut of_builtin = report.findings.iter().filter(|other| other.builtin == finding.builtin);
    finding.assuming.is_empty() && (is_right(finding) || !of_builtin.any(is_right))
}

fn file_stem(builtin: &str) -> String {
    builtin.replace("[Symbol.", ".symbol-").replace(|c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c), "")
}

pub fn export(report: &Report, runner: Runner, to: &Path) -> Result<()> {
    let is_fault = |finding: &&Finding| finding.verdict == Verdict::Fault && report.is_in_subject(finding);
    let faults = Vec::from_iter(report.findings.iter().filter(is_fault).filter(|finding| finding.accepted.is_none()));
    ensure!(
        faults.is_empty() || faults.iter().any(|finding| report.loader_for(finding).is_some()),
        "the run does not say how to load a polyfill in Node\n  for an engine, export --as test262; for a run of an earlier release, check again"
    );
    let mut by_builtin: BTreeMap<(&str, &str), Vec<&Finding>> = BTreeMap::new();
    for finding in faults.iter().filter(|finding| suits_node(report, finding)) {
        by_builtin.entry((&finding.implementation, &finding.builtin)).or_default().push(finding);
    }
    std::fs::create_dir_all(to).with_context(|| format!("cannot write {}", to.display()))?;
    let is_module = declares_module(&to.canonicalize()?.join("any.test.js"));
    let (mut files, mut tests) = (0, 0);
    for ((label, builtin), findings) in &by_builtin {
        let Some((package, loader)) = report.loader_for(findings[0]) else { continue };
        let root = match &package.folder {
            Some(folder) => {
                let way = Path::new(folder).canonicalize().ok().and_then(|folder| relative(&folder, to));
                Root::Relative(way.with_context(|| {
                    format!("cannot find {label}\n  run export in the folder in which you ran check")
                })?)
            }
            None => Root::Package(package.name.clone().unwrap_or_default()),
        };
        let text = TestFile { runner, is_module, root, loader, findings }.render();
        write_under_free_name(to, (&file_stem(builtin), "test.js"), &text)?;
        (files, tests) = (files + 1, tests + findings.len());
    }
    print(&format!(
        "{} in {} in {}\n",
        count(tests, "test"),
        count(files, "file"),
        terminal::inline(&to.to_string_lossy())
    ));
    if tests < faults.len() {
        print(&format!("{} left out, whose tests could not pass in this Node\n", count(faults.len() - tests, "fault")));
    }
    Ok(())
}
