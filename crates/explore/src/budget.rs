//! How much work generation may do. Counts decide, and there is a deadline only if the user sets one.

use std::time::{Duration, Instant};

use polyjury_case::Source;
use serde::{Deserialize, Serialize};

const CASES_PER_RUN: usize = 500_000;
const FEWEST_CASES: usize = 1000;
/// A polyfill is tried on several candidates for each case that is kept. An engine sees only those that are kept.
const FACTOR_FOR_ENGINES: usize = 2;
/// A run of a few built-ins, at no less than default effort, is *in depth*. It is worth the search of each specification
/// and the large domains of the bulk source, each of which takes about as long as all else on a polyfill.
const MOST_BUILTINS_IN_DEPTH: usize = 8;
const FEWEST_CASES_IN_DEPTH: usize = 3000;

/// The search keeps about one in ten of the cases that it follows, so this fills the source's share of the suite.
const FOLLOWED_PER_CASE: usize = 3;
/// A case takes about two milliseconds there, so this bounds the search of the largest built-ins to some seconds.
const MOST_FOLLOWED: usize = 2200;
/// With less, the ordinary calls fill most of the suite, and setting up the search would take longer than all else.
const FEWEST_CASES_TO_FOLLOW: usize = 50;

/// A harmless edit pays for every aimed pass, and each takes about as long as the first. Where many built-ins run the
/// changed code, their first passes add up to more than that anyway.
const AIMED_PASSES_PER_RUN: usize = 8;
const MOST_AIMED_PASSES: usize = 2;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Budget {
    pub max_cases: usize,
    pub time: Option<Duration>,
    /// Whether effort follows yield: a source stops once it finds nothing new, and repeats of a disagreement are left out.
    pub is_adaptive: bool,
    /// Whether the suite gets only a sample of the cases on which every subject gives just the reference's outcome.
    pub samples_agreement: bool,
    pub is_in_depth: bool,
    /// Whether nothing is executed symbolically, not even to measure the branches that the cases cover.
    pub is_untraced: bool,
    /// Whether an engine is among the subjects.
    pub is_for_engines: bool,
    /// In a gate: how often the search may be repeated from the cases that run changed code.
    pub aimed_passes: usize,
    pub seed: u64,
    pub sources: Sources,
}

/// Which sources of cases are used.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sources {
    pub without: Vec<Source>,
    /// Whether `specification` stays on for polyfills, whatever the size of the run.
    pub with_specification: bool,
}

#[derive(Clone, Copy)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    pub fn after(time: Option<Duration>) -> Deadline {
        Deadline(time.map(|time| Instant::now() + time))
    }

    pub fn has_passed(self) -> bool {
        self.0.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

impl Budget {
    /// With default effort a whole library should still take minutes, so many built-ins share one number of cases.
    /// One that is checked alone has no others to save time for.
    pub fn shared_by(mut self, builtins: usize) -> Budget {
        if self.is_adaptive && self.is_for_engines {
            self.max_cases *= FACTOR_FOR_ENGINES;
        }
        if self.is_adaptive {
            self.max_cases = self.max_cases.min((CASES_PER_RUN / builtins.max(1)).max(FEWEST_CASES));
        }
        // An engine has no coverage here, so that a search of it finds nothing new says little.
        self.is_adaptive &= builtins > 1 && !self.is_for_engines;
        self.aimed_passes = (AIMED_PASSES_PER_RUN / builtins.max(1)).min(MOST_AIMED_PASSES);
        self.is_in_depth = Budget::is_few(builtins) && self.max_cases >= FEWEST_CASES_IN_DEPTH;
        let is_guided = self.is_for_engines || self.is_in_depth || self.sources.with_specification;
        self.sources.without.extend((!is_guided).then_some(Source::Specification));
        self
    }

    /// For one built-in of a gate between two builds, with a number of cases of its own.
    pub fn with_share(&self, max_cases: usize) -> Budget {
        // An instrumented build would take a minute over the large domains of one built-in.
        let mut own = Budget { max_cases, is_in_depth: false, ..self.clone() };
        // Each of these two takes seconds, however few the cases are.
        let is_small = max_cases < FEWEST_CASES_IN_DEPTH * FACTOR_FOR_ENGINES;
        own.sources.without.extend([Source::Specification, Source::Size].into_iter().filter(|_| is_small));
        own
    }

    /// Whether a run of so many built-ins can be in depth.
    pub fn is_few(builtins: usize) -> bool {
        builtins <= MOST_BUILTINS_IN_DEPTH
    }

    /// How many cases the search of a built-in's specification may follow. `None` if there is to be no search.
    pub fn for_specification(&self) -> Option<usize> {
        let is_worth_starting = self.sources.has(Source::Specification) && self.max_cases >= FEWEST_CASES_TO_FOLLOW;
        is_worth_starting.then(|| (self.max_cases * FOLLOWED_PER_CASE).min(MOST_FOLLOWED))
    }
}

impl Sources {
    pub fn has(&self, source: Source) -> bool {
        !self.without.contains(&source)
    }

    pub fn is_symbolic(&self) -> bool {
        self.has(Source::Path) || self.has(Source::Implicit)
    }
}
