//! `report.html`: one file that needs no network. All data is in the markup; the script only shows and hides it.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use polyjury_verdict::{Kind, Reach, Verdict};
use serde::Serialize;

use crate::entries::{entries, title};
use crate::totals::Totals;
use crate::{File, Finding, Report, Status, Target, loading};

#[derive(Serialize)]
struct Row<'a> {
    builtin: &'a str,
    cells: Vec<Cell>,
    cases: usize,
}

#[derive(Serialize)]
struct Cell {
    class: &'static str,
    text: String,
    detail: String,
    /// The dispositions of its cases.
    totals: String,
    coverage: String,
}

#[derive(Serialize)]
struct Card<'a> {
    finding: &'a Finding,
    /// The heading that it stands under.
    section: String,
    title: &'static str,
    /// Text and code in turn.
    summary: Vec<String>,
    other_builtins: usize,
    doubt: Option<&'a str>,
    builtins: Vec<&'a str>,
    others: Vec<&'a Finding>,
    cases: usize,
    /// The anchor of its source line.
    line: Option<String>,
}

#[derive(Serialize)]
struct Listing<'a> {
    file: &'a File,
    covered: usize,
    lines: Vec<Vec<Piece<'a>>>,
}

/// Source text, and the branch that stands before it, if any.
#[derive(Serialize)]
struct Piece<'a> {
    branch: Option<(bool, bool)>,
    text: &'a str,
}

fn cell(report: &Report, label: &str, builtin: &str) -> Cell {
    let target = report.targets.iter().find(|target| target.subject == label && target.builtin == builtin);
    let own: Vec<&Finding> = report
        .findings
        .iter()
        .filter(|finding| finding.implementation == label && finding.builtin == builtin)
        .collect();
    let faults = own.iter().filter(|finding| finding.verdict == Verdict::Fault && finding.accepted.is_none()).count();
    let is_subject = report.implementation(label).is_some_and(|known| known.subject);
    let (class, text) = match target {
        _ if faults > 0 => ("fault", crate::count(faults, "fault")),
        Some(Target { status: Status::Inconclusive, .. }) => ("inconclusive", "inconclusive".to_owned()),
        _ if own.iter().any(|finding| finding.accepted.is_none()) => ("review", "review".to_owned()),
        _ if !own.is_empty() => ("accepted", "accepted".to_owned()),
        Some(Target { unchanged: true, .. }) => ("none", "unchanged".to_owned()),
        Some(target) if !target.is_whole() => ("inconclusive", "incomplete".to_owned()),
        Some(Target { status: Status::Skipped, .. }) => ("none", "skipped".to_owned()),
        Some(_) => ("clean", "no faults".to_owned()),
        None if is_subject => ("none", "not provided".to_owned()),
        None => ("none", "–".to_owned()),
    };
    let branches = target.map(|target| target.branches).filter(|branches| branches.total > 0);
    let coverage =
        branches.map_or_else(String::new, |branches| format!("{}/{} branches", branches.covered, branches.total));
    let totals = Totals::of(target).map_or_else(String::new, |totals| totals.line);
    Cell { class, text, coverage, totals, detail: target.and_then(|target| target.reason.clone()).unwrap_or_default() }
}

fn listing(file: &File) -> Listing<'_> {
    let marks: BTreeMap<usize, (bool, bool)> =
        file.branches.iter().map(|&(offset, no, yes)| (offset as usize, (no, yes))).collect();
    let (mut lines, mut start) = (Vec::new(), 0);
    for line in file.text.split_inclusive('\n') {
        let end = start + line.trim_end_matches(['\n', '\r']).len();
        let inside = marks.range(start..start + line.len()).filter(|(offset, _)| file.text.is_char_boundary(**offset));
        let cuts: Vec<(usize, Option<(bool, bool)>)> =
            std::iter::once((start, None)).chain(inside.map(|(&at, &ways)| (at.min(end), Some(ways)))).collect();
        let ends = cuts.iter().skip(1).map(|&(at, _)| at).chain([end]);
        lines.push(
            cuts.iter().zip(ends).map(|(&(from, branch), to)| Piece { branch, text: &file.text[from..to] }).collect(),
        );
        start += line.len();
    }
    Listing { file, covered: file.branches.iter().map(|&(_, no, yes)| usize::from(no) + usize::from(yes)).sum(), lines }
}

pub fn render(report: &Report) -> Result<String> {
    let builtins: BTreeSet<&str> = report.targets.iter().map(|target| target.builtin.as_str()).collect();
    let row = |builtin| Row {
        builtin,
        cells: report
            .implementations
            .iter()
            .map(|implementation| cell(report, &implementation.label, builtin))
            .collect(),
        cases: report
            .targets
            .iter()
            .filter(|target| target.builtin == builtin)
            .map(|target| target.cases)
            .max()
            .unwrap_or(0),
    };
    let mut rows: Vec<Row<'_>> = builtins.into_iter().map(row).collect();
    rows.sort_by_key(|row| row.cases == 0);
    let anchor = |finding: &Finding| {
        let location = finding.location.as_ref()?;
        let file = report
            .files
            .iter()
            .position(|file| file.subject == finding.implementation && file.name == location.file)?;
        Some(format!("source-{file}-{}", location.line))
    };
    let mut entries = entries(report);
    entries.sort_by_key(|entry| (!report.is_in_subject(entry.first), entry.first.accepted.is_some()));
    let cards = entries.into_iter().map(|entry| Card {
        section: format!("{}: {}", entry.first.implementation, entry.class()),
        summary: entry.first.in_words().split('`').map(str::to_owned).collect(),
        other_builtins: entry.other_builtins().len(),
        finding: entry.first,
        title: title(entry.first.kind),
        doubt: entry.first.doubt_in_words(),
        builtins: std::iter::once(entry.first)
            .chain(entry.others.iter().copied())
            .map(|finding| finding.builtin.as_str())
            .collect(),
        cases: entry.cases(),
        line: anchor(entry.first),
        others: entry.others,
    });
    let totals = report.implementations.iter().filter_map(|known| {
        let mut notes = loading::notes(report, &known.label);
        let targets = || report.targets.iter().filter(|target| target.subject == known.label);
        notes.extend(crate::bulk::in_words(targets()).chain(crate::nestings::in_words(targets())));
        Some((&known.label, Totals::of_subject(report, &known.label)?, notes))
    });
    let with_status = |status| {
        BTreeSet::from_iter(
            report.targets.iter().filter(|target| target.status == status).map(|target| &target.builtin),
        )
        .len()
    };
    let is_fault = |finding: &&Finding| finding.verdict == Verdict::Fault && report.fails_on(finding);
    let guided: BTreeMap<&str, _> = report
        .tested()
        .filter_map(|target| Some((target.builtin.as_str(), target.specification_branches.as_ref()?)))
        .collect();
    let native = Vec::from_iter(report.tested().filter(|target| target.engine_coverage.is_some()));
    let context = minijinja::context! {
        implementations => report.implementations,
        version => report.polyjury,
        seed => report.seed,
        fixed => report.fixed,
        faults => report.findings.iter().filter(is_fault).count(),
        tested => with_status(Status::Tested),
        inconclusive => with_status(Status::Inconclusive),
        totals => totals.collect::<Vec<_>>(),
        kinds => Kind::NAMES,
        reaches => Reach::NAMES,
        cases => crate::count(rows.iter().map(|row| row.cases).sum(), "case"),
        cards => cards.collect::<Vec<_>>(),
        listings => report.files.iter().map(listing).collect::<Vec<_>>(),
        rows,
        guided,
        native,
    };
    crate::render(include_str!("../templates/report.html"), context)
}
