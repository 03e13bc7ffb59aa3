//! How a case ends for one implementation.
//!
//! **Every case has exactly one disposition, and no disagreement is dropped.** A new way out must be a variant here,
//! and so is counted and shown.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Disposition {
    Agreed,
    /// It differs only in a kind that the user ignores. It counts as agreed, and is also counted apart.
    Ignored,
    Fault,
    Review(Doubt),
    /// The specification leaves the whole outcome open, by the rule with this topic.
    Open(&'static str),
    Unjudged(Gap),
}

/// Why a disagreement is no fault yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Doubt {
    Unsettled,
    Backed,
    Unchecked,
    OnlyIcu,
    EarlyPrototype,
    NoReproducer,
    OneHost,
    InputsDiffer,
    Unsteady,
    Unexamined,
    Unguarded,
}

/// Why a case could not be judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    Unbuildable,
    NoVoter,
    Divided,
    Limit,
    OurDefinition,
    StandIn,
    Crashes,
}

impl Doubt {
    pub fn words(self) -> &'static str {
        match self {
            Doubt::Unsettled => "the vote does not settle the expected outcome",
            Doubt::Backed => {
                "the reference implementation, which follows the specification step by step, gives this too"
            }
            Doubt::Unchecked => {
                "only two families outvote a current engine, and no reference implementation can check them"
            }
            Doubt::OnlyIcu => {
                "the engines all take this from ICU, and FormatJS, which follows the text, may be the one that is right"
            }
            Doubt::EarlyPrototype => {
                "the majority reads the prototype of new.target first, and Web IDL converts the arguments before that"
            }
            Doubt::NoReproducer => "the harness sees this, and no stand-alone script shows it",
            Doubt::OneHost => "it shows on only one of the two hosts, so it may be the host's",
            Doubt::InputsDiffer => "the inputs differ before the call, so another built-in may be at fault",
            Doubt::Unsteady => "it did not recur, so it may depend on an earlier case",
            Doubt::Unexamined => "there were too many disagreements to reduce and confirm them all",
            Doubt::Unguarded => {
                "it keeps no standard method for itself, so it does not try to survive their replacement"
            }
        }
    }

    /// With the reference implementation by name.
    pub fn naming(self, reference: &str) -> String {
        self.words().replace("the reference implementation", reference)
    }

    /// Whether the expectation is settled, and only a reproducer is lacking.
    pub fn lacks_reproducer(self) -> bool {
        !matches!(
            self,
            Doubt::Unsettled
                | Doubt::Backed
                | Doubt::Unchecked
                | Doubt::OnlyIcu
                | Doubt::EarlyPrototype
                | Doubt::Unguarded
        )
    }
}

impl Gap {
    pub fn words(self) -> &'static str {
        match self {
            Gap::Unbuildable => "its engine lacks something that the case is built from",
            Gap::NoVoter => "no other implementation could run the case",
            Gap::Divided => "the other implementations disagree among themselves",
            Gap::Limit => "the case meets a limit of memory, size or time",
            Gap::StandIn => "it calls a function of browsers or Node, for which its host has only a stand-in",
            Gap::Crashes => "it had crashed on too many of the cases before",
            Gap::OurDefinition => "polyjury defines the property, so its shape is not the polyfill's",
        }
    }

    /// What a user can do where most cases end so.
    pub fn advice(self) -> &'static str {
        match self {
            Gap::Unbuildable => "run a suite of cases that it can express",
            Gap::NoVoter => "add one that has this built-in with --engine or --guide",
            Gap::Divided => "add more families with --engine",
            Gap::Limit => "run a suite with smaller cases",
            Gap::StandIn => "name a host that has the function with --host",
            Gap::Crashes => "mend its crashes, and run again",
            Gap::OurDefinition => "run a suite that calls it",
        }
    }
}

/// How many of one implementation's cases have each disposition.
#[derive(Clone, Debug, Default)]
pub struct Account {
    cases: BTreeMap<Disposition, usize>,
    /// Whether any call that returned was agreed. `None` if none returned.
    pub has_agreed_result: Option<bool>,
    /// The stand-ins that kept cases from being judged.
    pub stand_ins: BTreeSet<String>,
}

impl Account {
    pub fn add(&mut self, disposition: Disposition, cases: usize) {
        *self.cases.entry(disposition).or_default() += cases;
    }

    pub fn entries(&self) -> impl Iterator<Item = (Disposition, usize)> {
        self.cases.iter().map(|(&disposition, &cases)| (disposition, cases)).filter(|&(_, cases)| cases > 0)
    }

    pub fn count(&self, test: impl Fn(Disposition) -> bool) -> usize {
        self.entries().filter(|&(disposition, _)| test(disposition)).map(|(_, cases)| cases).sum()
    }
}
