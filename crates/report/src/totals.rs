//! The dispositions of several built-ins' cases, added up.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::{Dispositions, Report, Target, count, grouped};

#[derive(Default, Serialize)]
pub struct Totals {
    pub dispositions: Dispositions,
    /// The same in one line.
    pub line: String,
    /// What was not judged, one line for each rule or reason.
    pub details: Vec<String>,
}

impl Totals {
    /// `None` for a report of a release that did not count dispositions.
    pub fn of_subject(report: &Report, subject: &str) -> Option<Totals> {
        Totals::of(report.targets.iter().filter(|target| target.subject == subject))
    }

    pub fn of<'a>(targets: impl IntoIterator<Item = &'a Target>) -> Option<Totals> {
        let (mut sum, mut ignored, mut unconfirmed) = (Dispositions::default(), 0, 0);
        let mut details: BTreeMap<(&str, &str), usize> = BTreeMap::new();
        for target in targets {
            let own = target.dispositions.unwrap_or_default();
            sum.agreed += own.agreed;
            sum.fault += own.fault;
            sum.review += own.review;
            sum.open += own.open;
            sum.unjudged += own.unjudged;
            ignored += target.ignored;
            unconfirmed += target.unconfirmed + target.unexamined;
            for (disposition, counts) in
                [("left open", &target.open_by_rule), ("not judged", &target.unjudged_by_reason)]
            {
                counts.iter().for_each(|(why, cases)| *details.entry((disposition, why)).or_default() += cases);
            }
        }
        let Dispositions { agreed, fault, review, open, unjudged } = sum;
        let cases = Some(agreed + fault + review + open + unjudged).filter(|&cases| cases > 0)?;
        let aside = |number: usize, what: &str| {
            if number > 0 { format!(" ({} {what})", grouped(number)) } else { String::new() }
        };
        let line = format!(
            "{}: {} agreed{}, {} failed, {} for review{}, {} left open by the standard, {} not judged",
            count(cases, "case"),
            grouped(agreed),
            aside(ignored, "but for an ignored kind"),
            grouped(fault),
            grouped(review),
            aside(unconfirmed, "for want of a reproducer"),
            grouped(open),
            grouped(unjudged),
        );
        let details =
            details.into_iter().map(|((disposition, why), cases)| format!("{} {disposition}: {why}", grouped(cases)));
        Some(Totals { dispositions: sum, line, details: details.collect() })
    }
}
