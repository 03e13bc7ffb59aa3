//! Puts buckets in groups, each of which stands for one bug.
//!
//! Buckets are taken from the plainest up, and those that differ from earlier ones only in their path come last. One is counted towards a group only on evidence: either it reduces to an
//! example like the group's, or it has the group's cause among its suspects, goes wrong in a way that the group has
//! shown, and runs all the code that the group's reduced buckets have in common.

use anyhow::Result;

use super::Triage;
use super::shrink::Example;
use super::slip::Care;
use crate::aspect::Aspect;
use crate::bucket::Bucket;
use crate::cause::Cause;
use crate::departure::Symptom;
use crate::way::Way;
use crate::{Footprint, Kind, Verdict};

/// For one implementation on one built-in. Buckets past these are for review, as unexamined.
const MOST_REDUCTIONS: usize = 160;
const MOST_REDUCTIONS_OF_OTHERS: usize = 3;
/// A feature of syntax has many templates, each with bugs of its own. Most crashes are the compiler's, and are quick.
const MOST_REDUCTIONS_OF_SYNTAX: usize = 800;
/// Cases for review come last. A subject with many faults still gets this many reductions for them.
const FEWEST_REDUCTIONS_FOR_REVIEW: usize = 8;
/// Each trial that still hangs or crashes costs a time limit or a process.
const MOST_SLOW_REDUCTIONS: usize = 2;
/// A cause without traits fits every bucket, so it is trusted only after this many reductions have led to it.
const ENOUGH_EXAMPLES: usize = 10;

/// Of the buckets that differ only in their path, this many are reduced before the rest may be counted without.
const BUCKETS_OF_A_SORT: usize = 2;
/// A polyfill that is wrong nearly everywhere looks like a slip on every path, so after this many have opened a
/// group, only another way of going wrong counts as one.
const MOST_SLIPS: usize = 8;

/// Buckets with one cause.
pub struct Group {
    pub cause: Cause,
    pub verdict: Verdict,
    pub examples: Vec<Example>,
    /// How the buckets that were reduced go wrong, before and after.
    symptoms: Vec<(Symptom, Way)>,
    /// The code that every one of those buckets runs.
    common_code: Footprint,
    pub buckets: Vec<Bucket>,
}

impl Example {
    /// Whether another reduced case, whose cause this one's explains, goes wrong alike. The less a cause says, the more is asked.
    fn resembles(&self, other: &Example) -> bool {
        let is_same_way = self.way == other.way;
        let is_nested = self.footprint.includes(&other.footprint) || other.footprint.includes(&self.footprint);
        match () {
            _ if self.reduced.case == other.reduced.case || self.cause.is_complete() => true,
            // Two templates share a bug only through their helpers, which is what their footprints stand for.
            _ if self.reduced.case.template.is_some() && self.footprint != other.footprint => false,
            _ if self.cause.has(Aspect::Syntax) => self.cause == other.cause,
            _ if self.cause.is_about_values() => {
                let shares_suspect_code = !self.suspect_code.common(&other.suspect_code).is_empty();
                let is_on_path = match () {
                    _ if self.cause.is_empty() => self.footprint == other.footprint,
                    _ if self.cause == other.cause => is_nested,
                    _ => other.footprint.includes(&self.footprint),
                };
                is_same_way && (shares_suspect_code || (is_on_path && self.suspect_code == other.suspect_code))
            }
            // Any two programs have steps in common, and an engine has no code to tell them apart by.
            _ if self.cause.is_of_program() && self.footprint.is_empty() => is_same_way,
            _ => is_same_way || is_nested,
        }
    }
}

impl Group {
    fn new(example: Example, bucket: Bucket) -> Group {
        Group {
            cause: example.cause.clone(),
            verdict: example.verdict,
            symptoms: vec![(bucket.symptom(), bucket.way()), (example.symptom, example.way)],
            common_code: bucket.footprint.clone(),
            examples: vec![example],
            buckets: vec![bucket],
        }
    }

    fn has_symptom(&self, symptom: Symptom) -> bool {
        self.symptoms.iter().any(|(known, _)| *known == symptom)
    }

    /// Where its cases crash, if their stacks are known. That alone then decides what belongs to it.
    fn site(&self) -> Option<u64> {
        self.symptoms[0].0.site
    }

    fn explains(&self, other: &Group) -> bool {
        if self.site().or(other.site()).is_some() {
            return self.site() == other.site();
        }
        let has_same_symptoms = other.examples.iter().all(|example| self.has_symptom(example.symptom));
        let is_familiar = |theirs: &Example| self.examples.iter().any(|own| own.resembles(theirs));
        // A guarded example has kept an odd value because it passes without it, so no lesser cause accounts for that.
        let is_apart = self.cause != other.cause && other.examples.iter().any(|example| example.was_guarded);
        !is_apart && self.cause.explains(&other.cause, has_same_symptoms) && other.examples.iter().all(is_familiar)
    }

    /// Whether a bucket can be counted here without being reduced. Once no more can be, less is asked of its suspects.
    /// `is_of_known_sort` says that others like it have been reduced.
    fn accounts_for(&self, bucket: &Bucket, is_of_known_sort: bool, is_exhausted: bool) -> bool {
        let (symptom, has_traits) = (bucket.symptom(), !self.cause.is_empty());
        if self.site().or(symptom.site).is_some() {
            return self.site() == symptom.site;
        }
        let fits = self.has_symptom(symptom) || (symptom.kind == Kind::Hang && has_traits);
        let goes_alike =
            self.symptoms.contains(&(symptom, bucket.way())) && bucket.footprint.includes(&self.common_code);
        let is_proven = has_traits || self.examples.len() >= ENOUGH_EXAMPLES;
        let is_alike = self.cause.is_of_program() == bucket.suspects.is_of_program();
        let is_trusted = bucket.suspects.len() + usize::from(is_of_known_sort) > 1 && is_proven && is_alike;
        // A finding is ranked and ignored by its reach, so a plainer bucket must get to be its example.
        let is_no_plainer = self.examples.iter().any(|example| example.reach <= bucket.reach);
        is_no_plainer
            && self.cause.is_among(&bucket.suspects, fits)
            && ((fits && symptom.kind.is_slow()) || (goes_alike && (is_trusted || is_exhausted)))
    }

    fn absorb(&mut self, other: Group) {
        if other.verdict < self.verdict {
            self.verdict = other.verdict;
            self.examples.clear();
        }
        self.buckets.extend(other.buckets);
        self.symptoms.extend(other.symptoms);
        self.common_code = self.common_code.common(&other.common_code);
        self.examples.extend(other.examples.into_iter().filter(|_| self.verdict == other.verdict));
    }
}

/// The buckets in the order of work, each with whether enough of its sort come before it.
fn in_order(mut buckets: Vec<Bucket>) -> Vec<(bool, Bucket)> {
    let is_same_sort = |a: &Bucket, b: &Bucket| {
        (a.verdict(), &a.suspects, a.symptom(), a.way()) == (b.verdict(), &b.suspects, b.symptom(), b.way())
    };
    let mut ranks = Vec::new();
    for sort in buckets.chunk_by_mut(is_same_sort) {
        sort.sort_by_cached_key(|bucket| (bucket.reach, bucket.example.case.size()));
        ranks.extend((0..sort.len()).map(|rank| rank >= BUCKETS_OF_A_SORT));
    }
    let mut ranked: Vec<(bool, Bucket)> = ranks.into_iter().zip(buckets).collect();
    ranked.sort_by_key(|(is_later, bucket)| (bucket.verdict(), *is_later));
    ranked
}

impl Triage<'_> {
    /// Whether a bucket has more to it than a group whose cause says little: an odd value that it needs, or code that no
    /// passing case runs, and none of the group's examples.
    fn may_be_another_bug(&mut self, bucket: &mut Bucket, group: &Group) -> Result<bool> {
        if !group.cause.is_about_values() || bucket.symptom().kind.is_slow() {
            return Ok(false);
        }
        let own = self.suspect_code(&bucket.footprint);
        let runs_other_code =
            !own.is_empty() && group.examples.iter().all(|one| one.suspect_code.common(&own).is_empty());
        Ok(self.needs_more_than(bucket, &group.cause)? || runs_other_code)
    }

    /// The groups, and the buckets that were past the limits of reduction.
    pub(super) fn group(&mut self, buckets: Vec<Bucket>) -> Result<(Vec<Group>, Vec<Bucket>)> {
        let (mut groups, mut left_over) = (Vec::<Group>::new(), Vec::new());
        let is_subject = self.rules.members[self.member].is_subject;
        let mut reductions = if is_subject { MOST_REDUCTIONS } else { MOST_REDUCTIONS_OF_OTHERS };
        let (mut slow_reductions, mut slips) = (MOST_SLOW_REDUCTIONS, if is_subject { MOST_SLIPS } else { 0 });
        if is_subject && self.rules.latitude.builtin.is_syntax() {
            (reductions, slow_reductions) = (MOST_REDUCTIONS_OF_SYNTAX, MOST_REDUCTIONS_OF_SYNTAX);
        }
        // Reducing and confirming a hang takes seconds, which an engine that only votes is not worth.
        let is_worth_reducing = |bucket: &Bucket| is_subject || bucket.symptom().kind != Kind::Hang;
        // Each site of a crash is reduced once, and there are only as many as there are bugs.
        let is_rationed = |symptom: Symptom| symptom.kind.is_slow() && symptom.site.is_none();
        let mut reserve = Some(FEWEST_REDUCTIONS_FOR_REVIEW).filter(|_| is_subject);
        for (is_of_known_sort, mut bucket) in in_order(buckets) {
            reductions = reductions.max(reserve.take_if(|_| bucket.verdict() == Verdict::Review).unwrap_or(0));
            let is_exhausted = reductions == 0 || (is_rationed(bucket.symptom()) && slow_reductions == 0);
            // The likeliest of the groups that it could slip into decides which of its cases is reduced.
            let accounts = |group: &Group, bucket: &Bucket| group.accounts_for(bucket, is_of_known_sort, is_exhausted);
            let alike = groups.iter_mut().filter(|group| group.accounts_for(&bucket, true, true));
            let mut known = alike.max_by_key(|group| (accounts(group, &bucket), group.cause.len()));
            if let Some(group) = &known
                && ((slips > 0 && !is_exhausted && self.may_be_another_bug(&mut bucket, group)?)
                    || !accounts(group, &bucket))
            {
                known = None;
            }
            if let Some(group) = known {
                group.buckets.push(bucket);
            } else if is_exhausted || !is_worth_reducing(&bucket) {
                left_over.push(bucket);
            } else {
                let example = self.shrink(&bucket, Care::of(is_subject, slips))?;
                reductions -= 1;
                slow_reductions = slow_reductions.saturating_sub(is_rationed(example.symptom).into());
                let (was_guarded, known) = (example.was_guarded, groups.len());
                add(&mut groups, Group::new(example, bucket));
                slips = slips.saturating_sub(usize::from(was_guarded && groups.len() > known));
            }
        }
        Ok((groups, left_over))
    }
}

/// Adds a group to the one that explains it, or else lets it take in those that it explains.
fn add(groups: &mut Vec<Group>, mut new: Group) {
    if let Some(group) = groups.iter_mut().find(|group| group.explains(&new)) {
        return group.absorb(new);
    }
    let explained: Vec<Group> =
        groups.extract_if(.., |group| group.verdict >= new.verdict && new.explains(group)).collect();
    explained.into_iter().for_each(|group| new.absorb(group));
    groups.push(new);
}
