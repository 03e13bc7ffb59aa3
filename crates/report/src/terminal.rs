//! The report as terminal text. `console` drops the styles off a terminal and under `NO_COLOR`.

use std::collections::BTreeMap;

use console::style;
use polyjury_verdict::{Kind, Verdict};

use crate::baseline::AS_BEFORE;
use crate::entries::{Entry, entries, title};
use crate::totals::Totals;
use crate::{Report, Status, count, grouped, visible};

const WIDTH: usize = 110;
/// Longer outcomes push the names of the voters onto the next line.
const COLUMN: usize = 48;

/// Text from outside, on one line.
pub fn inline(text: &str) -> String {
    visible(text).replace('\n', "\\n")
}

/// A list that wraps, with later lines indented.
fn wrapped<'a>(start: &str, items: impl IntoIterator<Item = &'a str>) -> String {
    let (mut text, mut column) = (start.to_owned(), start.len());
    for (position, item) in items.into_iter().map(inline).enumerate() {
        text += if position == 0 { "" } else { "," };
        if position > 0 && column + item.len() > WIDTH {
            text += "\n           ";
            column = 11;
        }
        text += &format!(" {item}");
        column += item.len() + 2;
    }
    text + "\n"
}

fn entry(report: &Report, entry: &Entry<'_>) -> String {
    let finding = entry.first;
    let heading = match finding.verdict {
        Verdict::Fault if report.is_in_subject(finding) => style(title(finding.kind).to_owned()).red().bold(),
        Verdict::Fault => style(title(finding.kind).to_owned()).yellow(),
        Verdict::Review => style(format!("review: {}?", title(finding.kind))).yellow(),
    };
    let mut text = format!(
        "{}  {}  {heading}  ({})\n",
        inline(&finding.implementation),
        style(inline(&finding.builtin)).bold(),
        count(entry.cases(), "case")
    );
    if finding.kind != Kind::Shape {
        text += &format!("  {}\n", style(inline(&finding.call)).cyan());
    }
    let (expected, actual) = (inline(&finding.expected), inline(&finding.actual));
    let voters: Vec<&str> = finding.agreeing.iter().map(|label| report.short_name(label)).collect();
    let width = expected.chars().count().max(actual.chars().count()).min(COLUMN);
    text +=
        &format!("  expected  {expected:width$}   {}\n  actual    {actual}\n", style(inline(&voters.join(", "))).dim());
    if let Some(ulps) = finding.ulps {
        text += &format!("  error     {} ulps\n", grouped(ulps as usize));
    }
    if let Some(formerly) = &finding.formerly {
        text += &format!("  before    {}\n", inline(formerly));
    }
    if let Some(doubt) = finding.doubt_in_words() {
        text += &format!("  doubt     {}\n", inline(doubt));
    }
    if let Some(location) = &finding.location {
        text += &format!("  at        {}\n", inline(&location.to_string()));
    }
    for (start, list) in [("  when     ", entry.causes()), ("  also in  ", entry.other_builtins())] {
        if !list.is_empty() {
            text += &wrapped(start, list);
        }
    }
    text + "\n"
}

/// The built-ins that were not tested, by reason.
pub fn untested(report: &Report) -> String {
    let mut by_reason: BTreeMap<(&str, &str, &str), Vec<&str>> = BTreeMap::new();
    for target in &report.targets {
        let status = match target.status {
            Status::Tested => continue,
            Status::Inconclusive => "inconclusive",
            Status::Skipped => "skipped",
        };
        let reason = target.reason.as_deref().unwrap_or("");
        by_reason.entry((&target.subject, status, reason)).or_default().push(&target.builtin);
    }
    let group = |((subject, status, reason), builtins): ((&str, &str, &str), Vec<&str>)| {
        format!("{}  {}: {}\n{}\n", inline(subject), style(status).yellow(), inline(reason), wrapped(" ", builtins))
    };
    by_reason.into_iter().map(group).collect()
}

fn summary(report: &Report, subject: &str) -> String {
    let all_targets = || report.targets.iter().filter(|target| target.subject == subject);
    let targets = || all_targets().filter(|target| target.status == Status::Tested);
    let findings = || report.findings.iter().filter(|finding| finding.implementation == subject);
    let unaccepted =
        |verdict| findings().filter(|finding| finding.verdict == verdict && finding.accepted.is_none()).count();
    let sum = |figure: &dyn Fn(&crate::Target) -> usize| targets().map(figure).sum::<usize>();
    let mut parts = vec![format!(
        "{} tested with {}",
        count(targets().count(), "built-in"),
        count(sum(&|target| target.cases), "case")
    )];
    let total = sum(&|target| target.branches.total);
    if total > 0 {
        parts.push(format!("{} of {total} branches covered", sum(&|target| target.branches.covered)));
    }
    let noun = if findings().any(|finding| finding.new.is_some()) { "new fault" } else { "fault" };
    match unaccepted(Verdict::Fault) {
        0 if targets().next().is_none() => {}
        0 => parts.push(style(format!("no {noun}s")).green().to_string()),
        faults => parts.push(style(count(faults, noun)).red().bold().to_string()),
    }
    let reasons = || findings().filter_map(|finding| finding.accepted.as_deref());
    let others = [
        (reasons().filter(|&reason| reason != AS_BEFORE).count(), "accepted by the baseline"),
        (reasons().filter(|&reason| reason == AS_BEFORE).count(), "as in the accepted code"),
        (unaccepted(Verdict::Review), "to review"),
        (all_targets().filter(|target| target.status == Status::Inconclusive).count(), "inconclusive"),
        (all_targets().filter(|target| target.lost).count(), "no longer provided"),
        (targets().filter(|target| target.forwards_to_native).count(), "forwarding to the native"),
        (targets().filter(|target| target.cut_short).count(), "cut short by --time"),
    ];
    parts.extend(others.into_iter().filter(|&(number, _)| number > 0).map(|(number, what)| format!("{number} {what}")));
    let mut text = format!("{}: {}\n", style(inline(subject)).bold(), parts.join(", "));
    if let Some(totals) = Totals::of_subject(report, subject) {
        text += &format!("  {}\n", totals.line);
        text.extend(totals.details.iter().map(|line| format!("    {}\n", style(inline(line)).dim())));
    }
    text
}

/// Where symbolic values were made concrete.
pub fn concretizations(report: &Report) -> String {
    let place = |target: &crate::Target| {
        let lines = target.concretized.iter().map(|(place, times)| format!("  {times:>8}  {}\n", inline(place)));
        format!(
            "{}  {}  values made concrete\n{}\n",
            inline(&target.subject),
            inline(&target.builtin),
            lines.collect::<String>()
        )
    };
    report.tested().filter(|target| !target.concretized.is_empty()).map(place).collect()
}

pub fn render(report: &Report) -> String {
    let has_subjects = report.implementations.iter().any(|implementation| implementation.subject);
    let all = entries(report);
    let is_shown = |entry: &&Entry<'_>| {
        entry.first.accepted.is_none()
            && (report.is_in_subject(entry.first) || entry.first.verdict == Verdict::Fault || !has_subjects)
    };
    let (own, others): (Vec<&Entry<'_>>, Vec<&Entry<'_>>) =
        all.iter().filter(is_shown).partition(|entry| report.is_in_subject(entry.first) || !has_subjects);
    let mut text: String = own.into_iter().map(|one| entry(report, one)).collect();
    if !others.is_empty() {
        text +=
            &format!("{}\n\n", style("In engines that are not subjects (these do not change the exit status):").bold());
        text.extend(others.into_iter().map(|one| entry(report, one)));
    }
    text += &untested(report);
    for fixed in &report.fixed {
        text += &format!(
            "{}  {}  {}: {} (remove {} from the baseline)\n",
            inline(&fixed.implementation),
            inline(&fixed.builtin),
            style("fixed").green(),
            inline(&fixed.cause),
            inline(&fixed.id)
        );
    }
    let summarized = report.implementations.iter().filter(|implementation| implementation.subject || !has_subjects);
    text + &summarized.map(|implementation| summary(report, &implementation.label)).collect::<String>()
}
