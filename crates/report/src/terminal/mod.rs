//! The report as terminal text. `console` drops the styles off a terminal and under `NO_COLOR`.
//!
//! The short form fits about one screen. **What it leaves out, it counts.**

mod audit;
mod entry;
mod summary;
mod text;

use std::collections::BTreeMap;

use console::style;
use polyjury_verdict::{Reach, Verdict};

pub use self::entry::{Rechecked, early_notice, rechecked, whole};
pub use self::summary::concretizations;
use self::text::Extent;
pub use self::text::inline;
use crate::Report;
use crate::entries::{Entry, entries};

/// With the summary and the untested built-ins, this makes about 60 lines.
const LINES_FOR_ENTRIES: usize = 44;
const MOST_FIXED: usize = 5;

/// The built-ins that were not tested, by reason.
pub fn untested(report: &Report) -> String {
    summary::untested(report, Extent::Whole)
}

/// How often each name comes, in the order in which the names first come.
fn tally<'a>(names: impl Iterator<Item = &'a str>) -> Vec<(&'a str, usize)> {
    let mut counts: BTreeMap<&str, (usize, usize)> = BTreeMap::new();
    for (position, name) in names.enumerate() {
        counts.entry(name).or_insert((position, 0)).1 += 1;
    }
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|&(_, (first, _))| first);
    counts.into_iter().map(|(name, (_, count))| (name, count)).collect()
}

fn own_entries(report: &Report, own: &[&Entry<'_>], extent: Extent) -> String {
    let (mut text, mut shown) = (String::new(), 0);
    // What plain application code can trigger is not to be lost among the rest. In a gate, all that is new matters alike.
    let is_plain =
        |entry: &&&Entry<'_>| entry.first.verdict == Verdict::Fault && entry.first.reach == Some(Reach::Ordinary);
    let shows_only_plain =
        extent == Extent::Short && own.iter().any(|entry| is_plain(&entry) && entry.first.new.is_none());
    let (first, rest): (Vec<&Entry<'_>>, Vec<_>) = own.iter().partition(|entry| !shows_only_plain || is_plain(entry));
    let own = [&first[..], &rest].concat();
    for next in first.iter().map(|one| entry::entry(report, one, extent)) {
        if extent == Extent::Short && shown > 0 && text.lines().count() + next.lines().count() > LINES_FOR_ENTRIES {
            break;
        }
        text += &next;
        shown += 1;
    }
    let rest = tally(own[shown..].iter().map(|entry| entry.class()))
        .into_iter()
        .map(|(class, count)| format!("{count} {class}"));
    if shown < own.len() {
        text += &format!(
            "{} {}\n  --all prints them, the report has them, and polyjury show ID gives one whole\n\n",
            style("More entries:").bold(),
            rest.collect::<Vec<_>>().join(", ")
        );
    }
    text
}

fn other_engines(report: &Report, others: &[&Entry<'_>], extent: Extent) -> String {
    let heading = style("Faults of the engines that were compared with (these do not change the exit status):").bold();
    let counts = tally(others.iter().map(|entry| report.short_name(&entry.first.implementation)));
    let counts: Vec<String> = counts.into_iter().map(|(name, count)| format!("{count} in {}", inline(name))).collect();
    match extent {
        _ if others.is_empty() => String::new(),
        Extent::Short => format!("{heading} {}\n\n", counts.join(", ")),
        Extent::Whole => {
            format!("{heading}\n\n") + &others.iter().map(|one| entry::entry(report, one, extent)).collect::<String>()
        }
    }
}

/// Each departure that a tool's makers document, with the ids of its findings.
fn deliberate(report: &Report, extent: Extent) -> String {
    let mut departures: BTreeMap<_, Vec<&str>> = BTreeMap::new();
    for finding in &report.findings {
        let own = finding.deliberate.iter().map(|one| (&finding.implementation, &one.words, &one.url));
        own.for_each(|key| departures.entry(key).or_default().push(&finding.id));
    }
    let heading = style("Departures that the tool documents (these do not change the exit status):").bold();
    let whole = |((subject, words, url), ids): ((&String, &String, &String), Vec<&str>)| {
        format!("{}  {}\n  {}\n  {}\n", inline(subject), inline(words), inline(url), inline(&ids.join(", ")))
    };
    match extent {
        _ if departures.is_empty() => String::new(),
        Extent::Short => format!("{heading} {}\n\n", departures.len()),
        Extent::Whole => format!("{heading}\n\n{}\n", String::from_iter(departures.into_iter().map(whole))),
    }
}

fn fixed(report: &Report, extent: Extent) -> String {
    let shown = if extent == Extent::Short { MOST_FIXED } else { usize::MAX };
    let lines = report.fixed.iter().take(shown).map(|fixed| {
        format!(
            "{}  {}  {}: {} (remove {} from the baseline)\n",
            inline(&fixed.implementation),
            inline(&fixed.builtin),
            style("fixed").green(),
            inline(&fixed.cause),
            inline(&fixed.id)
        )
    });
    let rest = report.fixed.len().saturating_sub(shown);
    lines.chain((rest > 0).then(|| format!("and {rest} more fixed; --update-baseline removes them all\n"))).collect()
}

pub fn render(report: &Report, is_whole: bool) -> String {
    let extent = if is_whole { Extent::Whole } else { Extent::Short };
    if let Some(audit) = report.audit.as_ref().filter(|_| !is_whole) {
        return audit::render(report, audit);
    }
    let has_subjects = report.implementations.iter().any(|implementation| implementation.subject);
    let all = entries(report);
    let is_own = |entry: &&Entry<'_>| report.is_in_subject(entry.first) || !has_subjects;
    let is_shown =
        |entry: &&Entry<'_>| entry.first.accepted.is_none() && (is_own(entry) || entry.first.verdict == Verdict::Fault);
    let (own, others): (Vec<&Entry<'_>>, Vec<&Entry<'_>>) = all.iter().filter(is_shown).partition(is_own);
    let summarized = report.implementations.iter().filter(|implementation| implementation.subject || !has_subjects);
    let parts = [
        own_entries(report, &own, extent),
        deliberate(report, extent),
        other_engines(report, &others, extent),
        summary::untested(report, extent),
        fixed(report, extent),
    ];
    parts.into_iter().chain(summarized.map(|one| summary::summary(report, &one.label, extent))).collect()
}
