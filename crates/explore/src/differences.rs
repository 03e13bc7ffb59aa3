//! The candidates on which a subject and its accepted code differ, in a gate.
//!
//! A source keeps one case of each class, and in a polyfill with old faults that one seldom shows what has changed. So
//! every candidate of every source passes through here, and the suite has room set aside for the best of them.

use std::cmp::Reverse;
use std::rc::Rc;

use polyjury_case::{Case, Outcome};
use rustc_hash::FxHashMap;

use crate::trial::Trial;

/// This bounds the memory where a change affects every call.
const MOST_CLASSES: usize = 5000;

/// Two versions of one polyfill, by their positions among the scripts.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Versions {
    pub new: usize,
    pub old: usize,
    /// Whether all the changed code runs while they load, so that no call can be seen to come near it.
    pub differ_in_loading: bool,
}

/// Why a candidate is of interest, the strongest reason first. The native here only suggests who is right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Interest {
    /// It is the first to run some changed code, or only the new version hangs on it.
    Essential,
    /// The old version agrees with the native, and the new one does not.
    Regression,
    /// Neither agrees with the native, or there is none.
    OtherDifference,
    /// The gate does not fail on what needs a patched realm.
    InPatchedRealm,
    /// The new version agrees with the native.
    Improvement,
}

struct Candidate {
    case: Rc<Case>,
    /// Equal for candidates that differ in roughly the same way.
    way: Option<u64>,
}

#[derive(Default)]
pub struct Differences {
    pub versions: Vec<Versions>,
    /// The smallest candidate of each class.
    classes: FxHashMap<(Interest, u64), Candidate>,
}

impl Differences {
    pub fn between(versions: Vec<Versions>) -> Differences {
        Differences { versions, ..Differences::default() }
    }

    fn add(&mut self, key: (Interest, u64), case: &Rc<Case>, way: Option<u64>) {
        let has_room = self.classes.len() < MOST_CLASSES || key.0 <= Interest::Regression;
        if self.classes.get(&key).map_or(has_room, |known| case.size() < known.case.size()) {
            self.classes.insert(key, Candidate { case: Rc::clone(case), way });
        }
    }

    pub fn note(&mut self, trial: &Trial) {
        let interest = |versions: &Versions| {
            let (new, old) = (&trial.subjects[versions.new], &trial.subjects[versions.old]);
            (new != old).then(|| match () {
                _ if *new == trial.reference => Interest::Improvement,
                _ if trial.case.patch().is_some() => Interest::InPatchedRealm,
                _ if *old == trial.reference => Interest::Regression,
                _ => Interest::OtherDifference,
            })
        };
        if let Some(interest) = self.versions.iter().filter_map(interest).min() {
            self.add((interest, trial.class()), &trial.case, trial.symptom());
        }
    }

    pub fn note_essential(&mut self, case: &Rc<Case>) {
        self.add((Interest::Essential, self.classes.len() as u64), case, None);
    }

    /// Whether a new version does not finish a case that its old version does.
    pub fn is_new_hang(&self, outcomes: &[Outcome]) -> bool {
        self.versions
            .iter()
            .any(|versions| outcomes[versions.new] == Outcome::Timeout && outcomes[versions.old].is_finished())
    }

    pub fn has_regression(&self) -> bool {
        self.classes.keys().any(|(interest, _)| *interest == Interest::Regression)
    }

    /// The best candidates. Each way of differing gets its smallest one before any gets a second.
    pub fn best(&self, most: usize) -> Vec<Rc<Case>> {
        let mut all = Vec::from_iter(&self.classes);
        all.sort_by_cached_key(|(key, candidate)| (candidate.case.size(), **key));
        let mut taken: FxHashMap<(Interest, Option<u64>), usize> = FxHashMap::default();
        let ranked = all.into_iter().map(|(&(interest, _), candidate)| {
            let count = taken.entry((interest, candidate.way)).or_default();
            *count += 1;
            let turn = if interest == Interest::Essential { 0 } else { *count };
            ((Reverse(interest <= Interest::OtherDifference), turn, interest), Rc::clone(&candidate.case))
        });
        let mut ranked: Vec<_> = ranked.collect();
        ranked.sort_by_key(|(rank, _)| *rank);
        ranked.into_iter().take(most).map(|(_, case)| case).collect()
    }
}
