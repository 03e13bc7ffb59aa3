//! The table that `audit` prints: one row for each package, the worst first.

use std::collections::{BTreeMap, BTreeSet};

use console::{Alignment, measure_text_width, pad_str, style, truncate_str};
use polyjury_verdict::{Reach, Verdict};

use super::text::{Extent, inline, list};
use crate::{Audit, Finding, Report, Status, Target, count};

const HEADINGS: [&str; 4] = ["Package", "Pulled in by", "Built-ins", "Worst finding"];
/// Of the three columns before the last.
const WIDEST: usize = 36;
const WIDEST_CALL: usize = 72;
/// In a bundle, the code that no installed package holds.
const OWN_CODE: &str = "the bundle's own code";

#[derive(Default)]
struct Row<'a> {
    pulled_in_by: Vec<&'a str>,
    targets: Vec<&'a Target>,
    /// In the report's order, which has the likeliest first.
    faults: Vec<&'a Finding>,
}

/// The first name, and how many more there are.
fn first_of(names: &[&str]) -> String {
    match names {
        [] => "-".to_owned(),
        [only] => inline(only),
        [first, rest @ ..] => format!("{} +{}", inline(first), rest.len()),
    }
}

impl Row<'_> {
    fn tested(&self) -> Vec<&str> {
        let tested = self.targets.iter().filter(|target| target.status == Status::Tested);
        let names =
            self.faults.iter().map(|fault| fault.builtin.as_str()).chain(tested.map(|target| target.builtin.as_str()));
        let mut seen = BTreeSet::new();
        names.filter(|name| seen.insert(*name)).collect()
    }

    /// The lines of the last column.
    fn worst(&self) -> Vec<String> {
        let Some(worst) = self.faults.first() else {
            let reason =
                self.targets.iter().find_map(|target| target.reason.as_deref()).unwrap_or("it installs no built-in");
            let is_tested = !self.tested().is_empty();
            return vec![if is_tested {
                style("no faults").green().to_string()
            } else {
                format!("not tested: {}", inline(reason))
            }];
        };
        let reach = worst.reach.unwrap_or(Reach::Ordinary);
        let heading = style(format!("{} input:", reach.name()));
        vec![
            format!(
                "{} {}",
                if reach == Reach::Ordinary { heading.red().bold() } else { heading.yellow() },
                inline(&worst.in_words())
            ),
            style(truncate_str(&inline(&worst.call), WIDEST_CALL, "…")).cyan().to_string(),
            style(format!("{}, of {}", inline(&worst.id), count(self.faults.len(), "fault"))).dim().to_string(),
        ]
    }
}

fn rows<'a>(report: &'a Report, audit: &Audit) -> Vec<(&'a str, Row<'a>)> {
    let mut rows: BTreeMap<&str, Row<'_>> = BTreeMap::new();
    let name = |subject: &'a String, package: &'a Option<String>| match audit.is_of_bundle {
        true => package.as_deref().unwrap_or(OWN_CODE),
        false => subject.as_str(),
    };
    for (label, package) in report.packages.iter().filter(|_| !audit.is_of_bundle) {
        let is_direct = |by: &&String| Some(*by) == package.name.as_ref();
        let direct = package.pulled_in_by.iter().filter(is_direct).map(|_| "the project");
        let others = package.pulled_in_by.iter().filter(|by| !is_direct(by)).map(String::as_str);
        rows.entry(label).or_default().pulled_in_by = direct.chain(others).collect();
    }
    for target in report.targets.iter().filter(|target| !audit.is_of_bundle || target.status == Status::Tested) {
        let row = rows.entry(name(&target.subject, &target.package)).or_default();
        row.targets.push(target);
        row.pulled_in_by.extend((audit.is_of_bundle && row.pulled_in_by.is_empty()).then_some(target.subject.as_str()));
    }
    let is_fault = |finding: &&Finding| finding.verdict == Verdict::Fault && report.fails_on(finding);
    for finding in report.findings.iter().filter(is_fault) {
        rows.entry(name(&finding.implementation, &finding.package)).or_default().faults.push(finding);
    }
    let mut rows = Vec::from_iter(rows);
    rows.sort_by_key(|(_, row)| {
        (row.faults.is_empty(), row.tested().is_empty(), row.faults.first().map(|worst| (worst.reach, worst.rarity)))
    });
    rows
}

pub fn render(report: &Report, audit: &Audit) -> String {
    let rows = rows(report, audit);
    let cells = |(name, row): &(&str, Row<'_>)| {
        ([inline(name), first_of(&row.pulled_in_by), first_of(&row.tested())], row.worst())
    };
    let [package, by, builtins, worst] = HEADINGS.map(|heading| style(heading).bold().to_string());
    let table = Vec::from_iter(std::iter::once(([package, by, builtins], vec![worst])).chain(rows.iter().map(cells)));
    let width = |column: usize| table.iter().map(|(cells, _)| measure_text_width(&cells[column])).max().unwrap_or(0);
    let widths = [0, 1, 2].map(|column| if column == 0 { width(0) } else { width(column).min(WIDEST) });
    let mut text = String::new();
    for (cells, lines) in table.iter().filter(|_| !rows.is_empty()) {
        for (number, line) in lines.iter().enumerate() {
            for (cell, width) in cells.iter().zip(widths) {
                text +=
                    &format!("{}  ", pad_str(if number == 0 { cell } else { "" }, width, Alignment::Left, Some("…")));
            }
            text += &format!("{line}\n");
        }
    }
    text += if rows.is_empty() { "" } else { "\n" };
    for (reason, labels) in &audit.not_run {
        text +=
            &list(&format!("Not tested, since {}:", inline(reason)), labels.iter().map(String::as_str), Extent::Whole);
    }
    let tested = rows.iter().filter(|(_, row)| !row.tested().is_empty()).count();
    let worst_is = |reach| {
        rows.iter().filter(|(_, row)| row.faults.first().is_some_and(|worst| worst.reach == Some(reach))).count()
    };
    let among = if audit.is_of_bundle {
        "in the bundle".to_owned()
    } else {
        format!("among {}", count(audit.packages, "installed package"))
    };
    text += &format!(
        "{} tested {among}: {} with a fault on ordinary input, {} with faults only on unusual input\n",
        count(tested, "polyfill"),
        worst_is(Reach::Ordinary),
        worst_is(Reach::Unusual),
    );
    let untested = report.targets.iter().filter(|target| target.status != Status::Tested).count();
    let reviews =
        report.findings.iter().filter(|own| own.verdict == Verdict::Review && report.is_in_subject(own)).count();
    text + &format!(
        "  {} tested, {untested} not tested, {} to review. --all prints everything, and polyjury show ID explains a finding\n",
        count(report.tested().count(), "built-in"),
        count(reviews, "finding"),
    )
}
