//! What is said of the programs that nest one piece of syntax in another.

use std::collections::BTreeMap;

use polyjury_case::Source;
use polyjury_case::syntax::Rule;
use polyjury_verdict::{Kind, Verdict};

use crate::{Finding, Target, count};

/// Two findings that share a rule are often two bugs. From this many on, one bug in that rule is the likelier reading.
const FEWEST_ALIKE: usize = 3;

/// An implementation, a rule, and a way of going wrong.
type Likeness<'a> = (&'a str, &'static str, Verdict, Kind, &'a str);

/// None for a finding that needs only one rule. A rule that is only there to give what another needs is not to blame.
fn likenesses(finding: &Finding) -> Vec<Likeness<'_>> {
    let rules = finding.case.template.as_ref().map_or(Vec::new(), |template| template.rules());
    let is_needed = |rule: &Rule| rules.iter().any(|other| other.needs.iter().any(|need| rule.gives.contains(need)));
    let suspects = rules
        .iter()
        .enumerate()
        .filter(|&(at, rule)| rules.len() == 2 || (rules.len() > 2 && (at > 0 || !is_needed(rule))));
    // Wrong values differ from program to program, and errors do not.
    let is_error = ["throws ", "rejects "].iter().any(|start| finding.actual.starts_with(start));
    let has_error = finding.kind == Kind::Crash || (finding.kind == Kind::Exception && is_error);
    let error = if has_error { finding.actual.as_str() } else { "" };
    suspects
        .map(|(_, rule)| (finding.implementation.as_str(), rule.name, finding.verdict, finding.kind, error))
        .collect()
}

/// One bug in a context shows with many rules inside it, and one in a rule shows in many contexts. So findings that
/// share a rule and go wrong alike get one group, the most numerous first.
pub fn join(findings: &mut [Finding]) {
    let mut alike: BTreeMap<Likeness<'_>, Vec<usize>> = BTreeMap::new();
    for (position, finding) in findings.iter().enumerate() {
        likenesses(finding).into_iter().for_each(|likeness| alike.entry(likeness).or_default().push(position));
    }
    let mut sets = Vec::from_iter(alike.into_values().filter(|set| set.len() >= FEWEST_ALIKE));
    sets.sort_by_key(|set| std::cmp::Reverse(set.len()));
    let mut is_joined = vec![false; findings.len()];
    for set in sets {
        // Too few are left for an entry of their own, so they go where the others of their set went.
        let (joined, free): (Vec<usize>, Vec<usize>) = set.iter().partition(|&&at| is_joined[at]);
        let leaders = if free.len() < FEWEST_ALIKE { &joined } else { &free };
        let group = leaders.iter().map(|&at| findings[at].group.clone()).min().unwrap_or_default();
        for at in free {
            (findings[at].group, is_joined[at]) = (group.clone(), true);
        }
    }
}

pub fn in_words<'a>(targets: impl Iterator<Item = &'a Target>) -> Option<String> {
    let left_out: usize = targets.filter_map(|target| target.yields.get(&Source::Nesting)).map(|own| own.repeats).sum();
    (left_out > 0).then(|| {
        format!("{} not run, since one of their rules fails alone or is refused", count(left_out, "nested program"))
    })
}
