//! One entry, or one finding with all that is known of it.

use console::style;
use polyjury_verdict::{Kind, Verdict};

use super::text::{Extent, inline, list};
use crate::entries::{Entry, entries, title};
use crate::{Finding, Report, count, grouped, visible};

/// Longer outcomes push the names of the voters to the right.
const COLUMN: usize = 48;
/// In the short form, an entry has this many examples besides its first, and counts its further findings.
const MOST_OTHERS: usize = 2;
/// Enough to get from a helper to the built-in that calls it. `show` has the whole report.
const MOST_FRAMES: usize = 4;

fn line(label: &str, value: &str) -> String {
    format!("  {label:10}{}\n", inline(value))
}

fn finding(report: &Report, finding: &Finding, cases: usize) -> String {
    let heading = match finding.verdict {
        Verdict::Fault if finding.advisory => style(format!("advisory: {}", title(finding.kind))).yellow(),
        Verdict::Fault if report.is_in_subject(finding) => style(title(finding.kind).to_owned()).red().bold(),
        Verdict::Fault => style(title(finding.kind).to_owned()).yellow(),
        Verdict::Review => style(format!("review: {}?", title(finding.kind))).yellow(),
    };
    let reach = finding.reach.map(|reach| format!(", {} input", reach.name())).unwrap_or_default();
    let mut text = format!(
        "{}  {}  {heading}  ({}{reach})  {}\n",
        inline(&finding.implementation),
        style(inline(&finding.builtin)).bold(),
        count(cases, "case"),
        style(inline(&finding.id)).dim()
    );
    if finding.kind != Kind::Shape {
        text += &format!("  {}\n  {}\n", inline(&finding.in_words()), style(inline(&finding.call)).cyan());
    }
    let (expected, actual) = (inline(&finding.expected), inline(&finding.actual));
    let voters: Vec<&str> = finding.agreeing.iter().map(|label| report.short_name(label)).collect();
    let width = expected.chars().count().max(actual.chars().count()).min(COLUMN);
    text +=
        &format!("  expected  {expected:width$}   {}\n  actual    {actual}\n", style(inline(&voters.join(", "))).dim());
    for other in &finding.other_examples {
        text += &line("likewise", &format!("{}   expected {}, actual {}", other.call, other.expected, other.actual));
    }
    text.extend(finding.ulps.map(|ulps| line("error", &format!("{} ulps", grouped(ulps as usize)))));
    text.extend(finding.formerly.as_deref().map(|formerly| line("before", formerly)));
    text.extend(finding.advisory.then(|| line("advisory", "it is new, but fails the gate only under --strict")));
    text.extend(finding.assumptions_in_words().map(|words| line("needs", &words)));
    text.extend(finding.doubt_in_words().map(|doubt| line("doubt", doubt)));
    text.extend(finding.location.as_ref().map(|location| line("at", &location.to_string())));
    let frames = finding.crash.iter().flat_map(|crash| &crash.frames).take(MOST_FRAMES).enumerate();
    text.extend(frames.map(|(depth, frame)| line(if depth == 0 { "stack" } else { "" }, &frame.to_string())));
    let helpers = finding.lowering.iter().map(|lowering| &lowering.helpers).find(|helpers| !helpers.is_empty());
    text.extend(helpers.map(|helpers| line("helpers", &helpers.join(", "))));
    text.extend(finding.package.as_deref().map(|package| line("from", &format!("the dependency {package}"))));
    text.extend(finding.step.as_ref().map(|step| line("step", &step.to_string())));
    text.extend(finding.stage_in_words().map(|stage| line("standard", &stage)));
    text
}

pub(super) fn entry(report: &Report, entry: &Entry<'_>, extent: Extent) -> String {
    let lists = [("  also when", entry.other_patches()), ("  also in  ", entry.other_builtins())];
    let lists =
        lists.into_iter().filter(|(_, items)| !items.is_empty()).map(|(start, items)| list(start, items, extent));
    let sibling = |other: &Finding| line("also", &format!("{}   actual {}   {}", other.call, other.actual, other.id));
    let is_as_plain = |other: &&Finding| extent == Extent::Whole || other.reach <= entry.first.reach;
    let room =
        if extent == Extent::Whole { usize::MAX } else { MOST_OTHERS.saturating_sub(entry.first.other_examples.len()) };
    let mut siblings: Vec<String> = entry.siblings().filter(is_as_plain).take(room).map(sibling).collect();
    let rest = entry.siblings().count() - siblings.len();
    siblings.extend((rest > 0).then(|| line("also", &format!("{} in this built-in", count(rest, "more finding")))));
    finding(report, entry.first, entry.cases()) + &siblings.concat() + &lists.collect::<String>() + "\n"
}

/// One line for a fault that is shown while the run goes on.
pub fn early_notice(finding: &Finding) -> String {
    format!("found in {}: {}", inline(&finding.builtin), inline(&finding.in_words()))
}

/// For `show`.
pub fn whole(report: &Report, shown: &Finding) -> String {
    let mut text = finding(report, shown, shown.cases);
    text += &line("cause", &shown.cause);
    text.extend(shown.accepted.as_deref().map(|reason| line("accepted", reason)));
    text += &line("clause", &shown.specification);
    if let Some(lowering) = &shown.lowering {
        text += &format!("\nSource\n{}", visible(&lowering.source));
        text.extend((!lowering.output.is_empty()).then(|| format!("\nOutput\n{}\n", visible(&lowering.output))));
    }
    text.extend(shown.crash.as_ref().map(|crash| format!("\nReport\n{}", visible(&crash.text))));
    text += "\nOutcomes\n";
    let width = shown.votes.keys().map(|label| label.chars().count()).max().unwrap_or(0);
    text.extend(
        shown.votes.iter().map(|(label, outcome)| format!("  {:width$}  {}\n", inline(label), inline(outcome))),
    );
    let own = entries(report).into_iter().find(|entry| entry.all().any(|finding| finding.id == shown.id));
    let others = own.iter().flat_map(Entry::all).filter(|other| other.id != shown.id);
    let others: String = others
        .map(|other| format!("  {}  {}  {}\n", inline(&other.id), inline(&other.builtin), inline(&other.in_words())))
        .collect();
    if !others.is_empty() {
        text += &format!("\nIn the same entry\n{others}");
    }
    text + "\nReproducer\n" + &visible(&shown.reproducer)
}

/// How a finding stands after `recheck`.
#[derive(Clone, Copy)]
pub enum Rechecked<'a> {
    Fixed,
    Fails,
    /// Its reproducer is silent, but so many of its cases still fail.
    Partly {
        cases: usize,
        next: &'a Finding,
    },
}

pub fn rechecked(finding: &Finding, state: Rechecked<'_>) -> String {
    let word =
        if matches!(state, Rechecked::Fixed) { style("fixed      ").green() } else { style("still fails").red() };
    let text =
        format!("{word}  {}  {} {}\n", inline(&finding.id), inline(&finding.builtin), inline(&finding.in_words()));
    let Rechecked::Partly { cases, next } = state else { return text };
    let all = count(finding.cases, "case");
    format!("{text}  its example is mended, but it still fails on {} of its {all}. The next one:\n", grouped(cases))
        + &format!("  {}\n", style(inline(&next.call)).cyan())
        + &line("expected", &next.expected)
        + &line("actual", &next.actual)
}
