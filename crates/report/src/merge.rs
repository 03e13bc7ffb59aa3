//! Joins the reports of a run's shards.

use anyhow::{Context, Result, bail, ensure};

use crate::{Implementation, Report};

/// A shard has a spare engine only if one of its own built-ins needed that.
fn regulars(report: &Report) -> impl Iterator<Item = &Implementation> {
    report.implementations.iter().filter(|implementation| !implementation.spare)
}

/// Each report comes with the name of its folder, for messages.
pub fn merge(shards: Vec<(String, Report)>) -> Result<Report> {
    let (first_name, first) = shards.first().context("there is nothing to merge")?;
    let mut seen: Vec<(usize, &str)> = Vec::new();
    for (name, report) in &shards {
        let shard = report.shard.with_context(|| format!("{name} is a whole run, not a shard"))?;
        let is_alike = report.settings == first.settings
            && report.polyjury == first.polyjury
            && Some(shard.count) == first.shard.map(|own| own.count);
        ensure!(
            is_alike && regulars(report).eq(regulars(first)),
            "{name} and {first_name} are not shards of one run\n  their subjects, engines, options, shard counts or polyjury versions differ"
        );
        if let Some((_, other)) = seen.iter().find(|(index, _)| *index == shard.index) {
            bail!("{name} and {other} are both shard {}/{}", shard.index, shard.count);
        }
        seen.push((shard.index, name));
    }
    let count = first.shard.map_or(0, |shard| shard.count);
    let missing = (1..=count).filter(|index| seen.iter().all(|(other, _)| other != index));
    let missing: Vec<String> = missing.take(20).map(|index| format!("{index}/{count}")).collect();
    ensure!(missing.is_empty(), "these shards are missing: {}", missing.join(", "));

    let mut whole = Report {
        shard: None,
        targets: Vec::new(),
        findings: Vec::new(),
        fixed: Vec::new(),
        files: Vec::new(),
        feature_tests: Vec::new(),
        changes: Vec::new(),
        ..first.clone()
    };
    for (_, report) in shards {
        report.implementations.into_iter().for_each(|implementation| whole.add_spare(implementation));
        whole.targets.extend(report.targets);
        whole.findings.extend(report.findings);
        whole.fixed.extend(report.fixed);
        whole.feature_tests.extend(report.feature_tests);
        whole.changes.extend(report.changes);
        report.files.into_iter().for_each(|file| whole.add_file(file));
    }
    whole.sort();
    Ok(whole)
}
