//! A disagreement, described for people.

use std::collections::HashSet;

use polyjury_case::print::{Check, Describer, Program};
use polyjury_case::{Action, Builtin, Case, Difference, Event, Outcome, Root, Slot, TYPED_ARRAYS, stable_hash};
use serde::{Deserialize, Serialize};

use crate::aspect::{Aspect, Oddity};
use crate::cause::{
    Cause, Reach, changing_methods, collision, converts_within_conversion, first_difference, odd_slots, summary,
};
use crate::comparison::Comparison;
use crate::confirm::Proof;
use crate::departure::Symptom;
use crate::disagreement::Disagreement;
use crate::rarity::RARE;
use crate::rules::Rules;
use crate::way::Way;
use crate::{Disposition, Doubt, Kind, Verdict};

/// Whether the accepted code does the same on the finding's cases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Age {
    Old,
    /// The accepted code gets them right, or lacks the built-in.
    New,
    /// The accepted code gets them wrong in another way.
    Altered,
    /// There is no accepted code to ask.
    Unknown,
}

impl Age {
    pub fn is_new(self) -> bool {
        matches!(self, Age::New | Age::Altered)
    }
}

/// A further case of a finding, in words. It has no reproducer of its own.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OtherExample {
    pub call: String,
    pub expected: String,
    pub actual: String,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub id: String,
    pub member: usize,
    /// Why it is for review. A fault has none.
    pub doubt: Option<Doubt>,
    pub age: Age,
    pub kind: Kind,
    pub cause: String,
    /// What is wrong, for people.
    pub summary: String,
    /// What the standard requires instead, as the description of a test.
    pub requirement: Option<String>,
    pub reach: Reach,
    /// The higher it is, the less likely an application is to meet the finding.
    pub rarity: u32,
    pub(crate) manner: (Symptom, Way),
    pub other_examples: Vec<OtherExample>,
    /// Some of its cases, its own first, each with the expected outcome.
    pub samples: Vec<(Case, Outcome)>,
    /// Equal for findings at one place that may share a cause.
    pub(crate) aspects: String,
    /// Equal for findings that go wrong in the same way, wherever that is.
    pub(crate) theme: String,
    pub case: Case,
    pub call: String,
    pub expected: String,
    pub actual: String,
    /// For a new finding: what the accepted code gives, where that is wrong in another way.
    pub formerly: Option<String>,
    /// For a new finding: whether a fault that the accepted code has too accounts for it.
    pub is_inherited: bool,
    /// For an inaccurate result: its error, in units in the last place.
    pub ulps: Option<u64>,
    /// The first event in which the expected and the actual trace differ.
    pub first_effect: Option<(String, String)>,
    /// Each member's outcome, in words.
    pub outcomes: Vec<String>,
    /// The members that have the expected outcome.
    pub agreeing: Vec<usize>,
    /// Whether it took the second opinion to settle the expected outcome.
    pub needed_opinion: bool,
    /// Its cases, by their positions among all that the collector was given.
    pub positions: Vec<usize>,
    /// Whether its theme names its cause, so that a source line could add nothing, and could only part it from its like.
    pub has_known_cause: bool,
    pub check: Check,
    /// Whether every conforming engine must pass the check exactly as it is written.
    pub is_exact: bool,
    pub odd_slots: Vec<Slot>,
    /// The position of the first event that should not have happened there, if that is how the trace departs.
    pub extra_event: Option<usize>,
    /// Whether an exception is expected, and none or another is thrown.
    pub misses_error: bool,
    /// For one call: the position of the first expected event that does not happen there.
    pub missed_event: Option<usize>,
    /// What a sanitizer or an assertion printed as its reproducer ran.
    pub crash_report: Option<String>,
    /// Simpler cases than its own that pass.
    pub neighbours: Vec<Case>,
}

fn short_hash(text: &str) -> String {
    format!("{:012x}", stable_hash(text) >> 16)
}

/// A finding's id does not depend on the seed, nor on the implementation's version.
pub fn id_of(implementation: &str, builtin: &str, cause: &str) -> String {
    short_hash(&format!("{implementation}\n{builtin}\n{cause}"))
}

/// Cases that were right and cases that were wrong in another way can reduce to one example, which is then one finding.
pub fn join_new(findings: &mut Vec<Finding>) {
    for mut later in std::mem::take(findings) {
        let is_same = |known: &&mut Finding| {
            known.age.is_new() && later.age.is_new() && (&known.case, known.doubt) == (&later.case, later.doubt)
        };
        match findings.iter_mut().find(is_same) {
            Some(known) => known.positions.append(&mut later.positions),
            None => findings.push(later),
        }
    }
}

/// One cause can have several findings. The id stays with the plainest of the oldest faults.
pub fn keep_ids_apart(findings: &mut [Finding]) {
    findings.sort_by_key(|finding| (finding.doubt, finding.age, finding.reach, finding.call.len()));
    let mut taken = HashSet::new();
    for finding in findings {
        while !taken.insert(finding.id.clone()) {
            finding.id = short_hash(&finding.id);
        }
    }
}

fn in_words(case: &Case, outcome: &Outcome) -> String {
    match outcome {
        Outcome::Finished(_) => match outcome.observation() {
            Some(seen) => Describer::new(case).summary(&seen),
            None => in_words(case, &Outcome::GARBLED),
        },
        Outcome::Unasked => "not asked: the others had settled it".to_owned(),
        Outcome::Abandoned => "not asked: it had crashed too often".to_owned(),
        Outcome::Unsupported => "abstains: lacks a feature".to_owned(),
        Outcome::Open(_) => "abstains: left open by the specification".to_owned(),
        Outcome::Limit(_) => "abstains: met a limit".to_owned(),
        Outcome::Unreadable(why) => format!("no outcome: {why}"),
        Outcome::Timeout => "does not finish".to_owned(),
        Outcome::Crash(how) if outcome.compilation_failure().is_some() => how.to_string(),
        Outcome::Crash(how) => format!("crashes ({how})"),
    }
}

/// The expected outcome and the actual one, each in words that show how they differ.
pub(crate) fn contrast(comparison: &Comparison<'_>) -> (String, String) {
    let Comparison { case, expected, actual, .. } = *comparison;
    let described = comparison.observations().and_then(|(expected, actual)| {
        Some(Describer::new(case).difference(&Difference::between(&expected, &actual)?, &expected, &actual))
    });
    let expected = if expected.is_finished() { in_words(case, expected) } else { "no crash".to_owned() };
    let (expected, actual) = described.unwrap_or_else(|| (expected, in_words(case, actual)));
    (comparison.requirement().map_or(expected, |requirement| requirement.words), actual)
}

/// What the accepted code gives, in words that tell it from the actual outcome. `None` if it is right.
fn formerly(comparison: &Comparison<'_>, actual: &str, rules: Rules<'_>) -> Option<String> {
    let accepted = comparison.accepted.filter(|_| comparison.was_wrong(rules))?;
    let (_, before) = contrast(&Comparison { actual: accepted, accepted: None, ..*comparison });
    let (then, now) = contrast(&Comparison { expected: accepted, accepted: None, ..*comparison });
    Some(match () {
        _ if before != actual => before,
        _ if then != now => format!("the same up to there, and then {then} where it now has {now}"),
        _ => "the same up to there, and different further on".to_owned(),
    })
}

fn first_effect(comparison: &Comparison<'_>) -> Option<(String, String)> {
    let (expected, actual) = comparison.observations()?;
    let Root::Order(at) = Difference::in_trace(&expected.trace, &actual.trace)?.root else { return None };
    let event = |trace: &[Event]| {
        trace.get(at).map_or("nothing more".to_owned(), |event| Describer::new(comparison.case).event_in_words(event))
    };
    Some((event(&expected.trace), event(&actual.trace)))
}

/// The methods of one class share their helpers, so those that break the same step of the specification go together.
fn theme(builtin: &Builtin, case: &Case, cause: &Cause, summary: &str) -> String {
    let methods = changing_methods(builtin, case);
    // The constructors of typed arrays are made by one function.
    let shared = |name| if TYPED_ARRAYS.contains(&name) { "%TypedArray%" } else { name };
    let (class, name) = (shared(builtin.class()), shared(&builtin.name));
    match case.patch() {
        _ if let Some(template) = &case.template => format!("{} {cause}", template.root.rule.name),
        Some(patch) => format!("{patch:?}"),
        None if case.counts_jobs() => cause.aspects(),
        None if converts_within_conversion(case) => "a conversion within itself".to_owned(),
        None if !methods.is_empty() => format!("{class} {methods:?}"),
        None if cause.is_empty() || case.repeats_builtin() => format!("{name} {cause}"),
        None => format!("{class} {summary}"),
    }
}

impl Finding {
    /// It stands for no cases yet, and has no neighbours.
    pub(crate) fn new(
        disagreement: &Disagreement,
        rules: Rules<'_>,
        (cause, oddities): (&Cause, &[Oddity]),
        proof: Proof,
        age: Age,
    ) -> Finding {
        let Rules { latitude, members, .. } = rules;
        let Disagreement { case, member, .. } = disagreement;
        let comparison = disagreement.comparison(latitude);
        let (mut kind, (mut expected, mut actual)) = (disagreement.kind(), contrast(&comparison));
        if kind == Kind::Hang && proof.check.traces() {
            // It finishes after all, and its reproducer shows the steps that the harness gave up on.
            let events = comparison.expected.observation().map_or(0, |seen| seen.trace.len());
            (kind, expected, actual) =
                (Kind::Effects, format!("{events} effects"), "too many effects to record".to_owned());
        }
        let agreeing = disagreement.agreeing(latitude);
        let of_other = |actual| Comparison { actual, accepted: None, ..comparison };
        let in_words = |(other, outcome)| match other {
            _ if other == *member => actual.clone(),
            _ if agreeing.contains(&other) => expected.clone(),
            _ => contrast(&of_other(outcome)).1,
        };
        let is_late = case.wait().is_some_and(|wait| wait.action == Action::EngineJobs);
        let is_of_keys = matches!(kind, Kind::Value | Kind::State | Kind::Effects) && case.patch().is_none();
        let collision = collision(latitude.builtin, case).filter(|_| is_of_keys && !cause.is_about_trace());
        let what = match kind {
            _ if let Some(collision) = &collision => Some(collision.words.clone()),
            Kind::Crash if let Some(words) = comparison.actual.compilation_failure() => Some(words.to_owned()),
            Kind::Crash => Some("crashes".to_owned()),
            Kind::Hang => Some("does not finish".to_owned()),
            Kind::Accuracy => Some("is inaccurate".to_owned()),
            Kind::Leak => Some(actual.replace('`', "'")),
            _ if proof.has_wrong_instance => Some("meets an instance that its class has already got wrong".to_owned()),
            Kind::Shape if case.is_instance_shape() => Some("keeps an instance's state in own properties".to_owned()),
            Kind::Shape => Some(format!("is defined with {}", actual.replace('`', "'"))),
            _ if is_late => Some("runs reactions from a timer, and not as promise jobs".to_owned()),
            _ if disagreement.dissent.departure.symptom.is_in_timing => {
                Some("runs a reaction in the wrong job".to_owned())
            }
            _ => None,
        };
        let sides = comparison.observations();
        let summary = summary(case, oddities, what.as_deref(), sides.as_ref());
        // An effect that is missing after a wrong exception, or there for want of one, only follows from that.
        let is_cause = kind == Kind::Effects || cause.is_about_trace();
        let departing = sides
            .as_ref()
            .filter(|_| is_cause)
            .and_then(|(expected, actual)| first_difference(&expected.trace, &actual.trace));
        let departing = departing.map(|(at, _, aspect)| (at, aspect));
        let missed_event = sides.as_ref().filter(|_| is_cause && !case.is_program() && case.wait().is_none()).and_then(
            |(expected, actual)| {
                let Root::Order(at) = Difference::in_trace(&expected.trace, &actual.trace)?.root else { return None };
                (at < expected.trace.len()).then_some(at)
            },
        );
        let is_exact = |expected| kind != Kind::Leak && latitude.is_exact(case, &expected);
        let crash_site = comparison.actual.crash_site();
        let rarity = disagreement.rarity(latitude, oddities);
        let throwing = [comparison.expected, comparison.actual].map(Outcome::throwing_steps).concat();
        let cause_in_words = match case.template.as_ref().filter(|template| template.is_whole()) {
            Some(template) => format!("{} is used, {cause}", template.root.rule.name),
            None => cause.to_string(),
        };
        Finding {
            id: id_of(&members[*member].name, &latitude.builtin.name, &cause_in_words),
            member: *member,
            doubt: proof.doubt,
            age,
            kind,
            cause: cause_in_words,
            summary: summary.words,
            requirement: sides.as_ref().filter(|_| !case.is_shape()).map(|(expected, actual)| {
                crate::cause::requirement(latitude.builtin, case, oddities, expected, Some(actual))
            }),
            reach: Reach::of(case, oddities, kind).max(if rarity < RARE { Reach::Ordinary } else { Reach::Unusual }),
            rarity,
            manner: disagreement.manner(),
            other_examples: Vec::new(),
            samples: vec![(case.clone(), comparison.expected.clone())],
            aspects: cause.aspects(),
            case: case.clone(),
            call: Program::new(latitude.builtin, case, proof.fidelity).one_line(&throwing),
            formerly: formerly(&comparison, &actual, rules),
            ulps: comparison.inaccuracy().filter(|_| kind == Kind::Accuracy).map(|inaccuracy| inaccuracy.ulps),
            first_effect: first_effect(&comparison),
            outcomes: disagreement.outcomes.iter().enumerate().map(in_words).collect(),
            is_exact: comparison.expected.observation().is_some_and(is_exact),
            needed_opinion: disagreement.needed_opinion,
            is_inherited: false,
            positions: Vec::new(),
            has_known_cause: proof.has_wrong_instance || collision.is_some() || crash_site.is_some(),
            crash_report: proof.crash_report,
            odd_slots: match (&collision, departing) {
                (Some(collision), _) => vec![collision.slot.clone()],
                // Code that is missing has no place.
                (_, Some((_, Aspect::Skipped))) => Vec::new(),
                _ => odd_slots(oddities),
            },
            extra_event: departing.filter(|(_, aspect)| *aspect != Aspect::Skipped).map(|(at, _)| at),
            misses_error: kind == Kind::Exception && disagreement.dissent.departure.symptom.throws.0,
            missed_event,
            theme: match collision {
                _ if let Some(site) = crash_site => site,
                Some(collision) => collision.theme,
                None if proof.has_wrong_instance => format!("instances of {}", latitude.builtin.class()),
                None => theme(latitude.builtin, case, cause, &summary.sort),
            },
            neighbours: Vec::new(),
            check: proof.check,
            agreeing,
            expected,
            actual,
        }
    }

    /// Equal for an implementation's findings in several built-ins that are one thing to fix. `place` is where the
    /// polyfill's code goes wrong, or the conversion in which the engine does, if that is known. `is_mended` says that an edit
    /// there mends the finding, whatever is odd in its inputs.
    pub fn group(&self, implementation: &str, place: Option<String>, is_mended: bool) -> String {
        let origin = match place.filter(|_| !self.has_known_cause) {
            Some(place) if is_mended || self.extra_event.is_some() => place,
            Some(place) => format!("{place} {}", self.aspects),
            None if matches!(self.kind, Kind::Shape | Kind::Leak) => self.actual.clone(),
            None => self.theme.clone(),
        };
        short_hash(&format!("{implementation}\n{origin}"))
    }

    /// The same for a transpiler's findings in several templates, whose output calls the same helpers.
    pub fn group_by_helpers(&self, implementation: &str, helpers: &[String]) -> String {
        let is_of_inputs = self.case.template.as_ref().is_some_and(|template| template.is_whole());
        let place = (is_of_inputs && !helpers.is_empty()).then(|| helpers.join(" "));
        self.group(implementation, place.map(|place| format!("{place} {}", self.aspects)), false)
    }

    pub fn verdict(&self) -> Verdict {
        if self.doubt.is_some() { Verdict::Review } else { Verdict::Fault }
    }

    /// The disposition of every case that is counted towards it.
    pub fn disposition(&self) -> Disposition {
        self.doubt.map_or(Disposition::Fault, Disposition::Review)
    }
}
