//! The lines that account for a subject's built-ins and cases.

use std::collections::BTreeMap;

use console::style;
use polyjury_verdict::Verdict;

use super::text::{Extent, inline, list};
use crate::baseline::AS_BEFORE;
use crate::entries::{Entry, entries};
use crate::totals::Totals;
use crate::{Omission, Report, Status, count, grouped, loading, specification};

/// A short report has room for this many reasons, the commonest first.
const MOST_REASONS: usize = 3;

/// The built-ins that were not tested, by reason.
pub(super) fn untested(report: &Report, extent: Extent) -> String {
    let mut by_reason: BTreeMap<(&str, &str, &str), Vec<&str>> = BTreeMap::new();
    for target in report.targets.iter().filter(|target| !target.unchanged) {
        let status = match target.status {
            Status::Tested => continue,
            Status::Inconclusive => "inconclusive",
            Status::Skipped => "skipped",
        };
        let reason = target.reason.as_deref().unwrap_or("");
        by_reason.entry((&target.subject, status, reason)).or_default().push(&target.builtin);
    }
    let (mut groups, mut rest) = (Vec::from_iter(by_reason), 0);
    if extent == Extent::Short && groups.len() > MOST_REASONS {
        groups.sort_by_key(|(_, builtins)| std::cmp::Reverse(builtins.len()));
        rest = groups.drain(MOST_REASONS..).map(|(_, builtins)| builtins.len()).sum();
    }
    let group = |((subject, status, reason), builtins): ((&str, &str, &str), Vec<&str>)| {
        format!(
            "{}  {}: {}\n{}\n",
            inline(subject),
            style(status).yellow(),
            inline(reason),
            list(" ", builtins, extent)
        )
    };
    let others = (rest > 0).then(|| format!("{} not tested for other reasons\n\n", count(rest, "more built-in")));
    groups.into_iter().map(group).chain(others).collect()
}

pub(super) fn summary(report: &Report, subject: &str, extent: Extent) -> String {
    let all_targets = || report.targets.iter().filter(|target| target.subject == subject);
    let targets = || all_targets().filter(|target| target.status == Status::Tested);
    let findings = || report.findings.iter().filter(|finding| finding.implementation == subject);
    let open = |verdict| findings().filter(move |finding| finding.verdict == verdict && finding.accepted.is_none());
    let is_advisory = |finding: &&crate::Finding| finding.advisory && !report.strict;
    let unchanged = all_targets().filter(|target| target.unchanged).count();
    let sum = |figure: &dyn Fn(&crate::Target) -> usize| targets().map(figure).sum::<usize>();
    // The cases of an inconclusive built-in were run too, and the next line accounts for them.
    let cases = all_targets().map(|target| target.cases).sum();
    let is_of_syntax = targets().next().is_some() && targets().all(|target| target.builtin.starts_with("syntax."));
    let tested = count(targets().count(), if is_of_syntax { "feature" } else { "built-in" });
    let edition = report.implementation(subject).and_then(|known| known.target.as_ref());
    let edition = edition.map_or(String::new(), |edition| format!(" for {}", inline(edition)));
    let mut parts = vec![format!("{tested} tested{edition} with {}", count(cases, "case"))];
    parts.extend((unchanged > 0).then(|| format!("{unchanged} unchanged")));
    let total = sum(&|target| target.branches.total);
    if total > 0 {
        parts.push(format!(
            "{} of {} branches covered",
            grouped(sum(&|target| target.branches.covered)),
            grouped(total)
        ));
    }
    let noun = if unchanged > 0 || findings().any(|finding| finding.new.is_some()) { "new fault" } else { "fault" };
    match open(Verdict::Fault).filter(|finding| !is_advisory(finding)).count() {
        0 if targets().count() + unchanged == 0 || all_targets().any(|target| target.fatal_shortfall().is_some()) => {}
        0 => parts.push(style(format!("no {noun}s")).green().to_string()),
        faults => {
            let holds_one =
                |entry: &Entry<'_>| entry.all().any(|own| own.implementation == subject && report.fails_on(own));
            let shown = entries(report)
                .iter()
                .filter(|entry| entry.first.verdict == Verdict::Fault && holds_one(entry))
                .count();
            let grouping = match shown {
                1 if faults > 1 => " in 1 entry".to_owned(),
                2.. if faults > shown => format!(" in {} entries", grouped(shown)),
                _ => String::new(),
            };
            parts.push(style(count(faults, noun) + &grouping).red().bold().to_string())
        }
    }
    let reviews = open(Verdict::Review).count();
    parts.extend((reviews > 0).then(|| format!("{} to review", count(reviews, "finding"))));
    let reasons = || findings().filter(|one| one.deliberate.is_none()).filter_map(|one| one.accepted.as_deref());
    let others = [
        (findings().filter(|finding| finding.deliberate.is_some()).count(), "deliberate"),
        (reasons().filter(|&reason| reason != AS_BEFORE).count(), "accepted by the baseline"),
        (reasons().filter(|&reason| reason == AS_BEFORE).count(), "as in the accepted code"),
        (open(Verdict::Fault).filter(is_advisory).count(), "advisory"),
        (all_targets().filter(|target| target.status == Status::Inconclusive).count(), "inconclusive"),
        (all_targets().filter(|target| target.lost).count(), "no longer provided"),
        (targets().filter(|target| target.forwards_to_native).count(), "forwarding to the native"),
        (targets().filter(|target| target.shape_only).count(), "judged by shape alone"),
    ];
    parts.extend(others.into_iter().filter(|&(number, _)| number > 0).map(|(number, what)| format!("{number} {what}")));
    let mut text = format!("{}: {}\n", style(inline(subject)).bold(), parts.join(", "));
    if let Some(totals) = Totals::of_subject(report, subject) {
        text += &format!("  {}\n", totals.line);
        let details = first_few(totals.details, "more reason", extent);
        text.extend(details.iter().map(|line| format!("    {}\n", style(inline(line)).dim())));
    }
    text.extend(loading::shortfalls(report, subject).iter().map(|line| format!("  {}\n", style(line).yellow())));
    text.extend(crate::bulk::in_words(targets()).map(|words| format!("  {}\n", inline(&words))));
    text.extend(crate::nestings::in_words(targets()).map(|words| format!("  {words}\n")));
    text.extend(specification::in_words(targets()).map(|words| format!("  {words}\n")));
    text.extend(crate::engine_coverage::compared_in_words(targets()).map(|words| format!("  {words}\n")));
    text.extend(crate::engine_coverage::in_words(targets()).map(|words| format!("  {words}\n")));
    text += &omissions(report, subject, extent);
    let conclusions = loading::conclusions(report, subject).into_iter().map(str::to_owned).collect();
    let notes = first_few(conclusions, "more conclusion", extent).into_iter();
    text.extend(
        notes.chain(loading::behind_feature_tests(report, subject)).map(|note| format!("  {}\n", inline(&note))),
    );
    let other_ways = first_few(loading::other_ways(report, subject), "more built-in", extent);
    text.extend(other_ways.iter().map(|note| format!("  {}\n", inline(note))));
    let unreached = report.unreached_lines(subject);
    if !unreached.is_empty() {
        text += &list(
            &format!("  {}", loading::UNREACHED),
            unreached.iter().map(String::as_str).collect::<Vec<_>>(),
            extent,
        );
    }
    text
}

/// A short report names a few, and a whole one gives every name with its reason.
fn omissions(report: &Report, subject: &str, extent: Extent) -> String {
    let own = || report.omissions.iter().filter(|omission| omission.subject == subject);
    let names: Vec<&str> = own().flat_map(|omission| &omission.names).map(String::as_str).collect();
    let with_reason = |omission: &Omission| {
        let names: Vec<&str> = omission.names.iter().map(String::as_str).collect();
        format!("  left out, as {}:\n{}", inline(&omission.reason), list("   ", names, extent))
    };
    match extent {
        Extent::Short if !names.is_empty() => list("  left out, for reasons that --all gives:", names, extent),
        _ => own().map(with_reason).collect(),
    }
}

fn first_few(mut lines: Vec<String>, noun: &str, extent: Extent) -> Vec<String> {
    if extent == Extent::Short && lines.len() > MOST_REASONS {
        let rest = lines.drain(MOST_REASONS..).count();
        lines.push(format!("and {}", count(rest, noun)));
    }
    lines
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
