//! In a gate: chooses feature tests to take the other way, so that changed code runs which is meant for other engines.
//!
//! Tests are tried one at a time, the nearest first, and the one that gets closest to the changed code is kept. Both
//! versions get the same ones, and the accepted code must still work with them, or the engine would be one that cannot exist.

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use polyjury_case::{Builtin, Case};
use polyjury_executor::{Engine, Executor, Mode};
use polyjury_instrument::{Grain, UnitKind};
use polyjury_polyfill::{Assumption, Installation};

use super::changed::{Changed, ranges_of};
use super::follow::Follower;
use super::{Loaded, host};
use crate::suite::Reader;
use crate::worker::assume_in_worker;

/// Libraries seldom nest their feature tests more deeply.
const MOST_ASSUMPTIONS: usize = 3;
/// Each trial starts three processes. These two keep a search that finds nothing to about a second.
const MOST_TRIED: usize = 12;
const MOST_CASES: usize = 100;

/// The two versions as they are under some assumptions.
pub struct OtherWay {
    pub assumptions: Vec<Assumption>,
    pub new: Installation,
    pub old: Installation,
}

/// How much has newly run: of the changed units, of the units around them, and of the conditions that guard them.
type Progress = [usize; 3];

struct Search<'a> {
    host: &'a Engine,
    builtin: &'a Builtin,
    changed: &'a Changed,
    wanted: Vec<Range<u32>>,
    cases: Vec<Case>,
}

impl Search<'_> {
    /// The feature tests that always go one way, each with its offset and the other way.
    fn reversals(&self, script: &Installation) -> Vec<(u32, Assumption)> {
        let tests = host::run_feature_tests(self.host, self.builtin, &script.source, Grain::Operands);
        let reversal = |(range, way): (Range<u32>, bool)| {
            let test = script.source[range.start as usize..range.end as usize].to_owned();
            (range.start, Assumption { test, value: !way })
        };
        let all = tests.map_or(Vec::new(), |(tests, digits)| tests.one_sided(&digits));
        all.into_iter().filter(|(range, _)| script.file_at(range.start).is_some()).map(reversal).collect()
    }

    /// How far a test is from the wanted code. `None` unless it is in the same file, or in one that imports that.
    fn distance(&self, script: &Installation, offset: u32) -> Option<(bool, u32)> {
        let own = script.file_at(offset)?;
        let to = |unit: &Range<u32>| {
            let file = script.file_at(unit.start)?;
            let is_imported = || {
                Path::new(&file.name)
                    .file_stem()
                    .is_some_and(|stem| script.text_of(own).contains(&*stem.to_string_lossy()))
            };
            (file.range == own.range || is_imported()).then(|| (file.range != own.range, unit.start.abs_diff(offset)))
        };
        self.wanted.iter().filter_map(to).min()
    }

    fn candidates(&self, current: &OtherWay) -> Vec<Assumption> {
        let near = |(offset, assumption)| Some((self.distance(&current.new, offset)?, assumption));
        let of_new = self.reversals(&current.new);
        let mut all: Vec<_> = of_new.iter().cloned().filter_map(near).collect();
        let of_old = if all.is_empty() { Vec::new() } else { self.reversals(&current.old) };
        all.sort();
        let mut seen = HashSet::new();
        // A test that only one version has may guard code that was never meant to run without what it tests for.
        let is_shared = |own: &Assumption| {
            let [new, old] = [&of_new, &of_old].map(|all| all.iter().filter(|(_, other)| other == own).count());
            new == old && seen.insert(own.test.clone())
        };
        all.into_iter().map(|(_, assumption)| assumption).filter(is_shared).take(MOST_TRIED).collect()
    }

    fn progress(&self, script: &Installation) -> Result<Progress> {
        let mut follower = Follower::new(self.host, self.builtin, script)?;
        let followed = follower.run(&Vec::from_iter(&self.cases), Mode::Covering)?;
        let units: Vec<usize> =
            followed.into_iter().flat_map(|one| one.covered).chain(follower.while_loading.clone()).collect();
        let ran: HashSet<Range<u32>> =
            ranges_of(&follower, &units).filter(|unit| !self.changed.has_reached(unit)).collect();
        let holds_wanted = |unit: &Range<u32>| self.wanted.iter().any(|wanted| unit.contains(&wanted.start));
        let guards_wanted = |unit: &&Range<u32>| {
            let around = follower
                .covered
                .units
                .iter()
                .filter(|outer| outer.range != **unit && outer.range.contains(&unit.start));
            let statement =
                around.filter(|outer| outer.kind != UnitKind::Operand).min_by_key(|outer| outer.range.len());
            statement.is_some_and(|outer| outer.kind == UnitKind::Statement && holds_wanted(&outer.range))
        };
        Ok([
            self.wanted.iter().filter(|unit| ran.contains(unit)).count(),
            ran.iter().filter(|unit| holds_wanted(unit)).count(),
            ran.iter().filter(guards_wanted).count(),
        ])
    }

    /// Whether a script is installed, and answers most ordinary calls as another does.
    fn works_like(&self, script: &Installation, other: &Installation) -> Result<bool> {
        host::installed(self.host, self.builtin, &script.source)?;
        let [own, other] = [script, other].map(|script| host::seed_outcomes(self.host, self.builtin, &script.source));
        let (own, other) = (own?, other?);
        Ok(own.iter().zip(&other).filter(|(own, other)| own == other).count() * 2 > own.len())
    }

    /// The best way to go on from here. A trial that cannot even load is no way.
    fn step(&self, current: &OtherWay, reached: Progress) -> Option<(Progress, OtherWay)> {
        let mut best = None;
        for assumption in self.candidates(current) {
            let attempt = |known: Progress| {
                let new = assume_in_worker(&current.new, std::slice::from_ref(&assumption)).ok()?;
                let progress = self.progress(&new).ok().filter(|progress| *progress > known)?;
                let old = assume_in_worker(&current.old, std::slice::from_ref(&assumption)).ok()?;
                let assumptions = [&current.assumptions[..], std::slice::from_ref(&assumption)].concat();
                self.works_like(&old, &current.old).ok()?.then_some((progress, OtherWay { assumptions, new, old }))
            };
            best = attempt(best.as_ref().map_or(reached, |(progress, _)| *progress)).or(best);
        }
        best
    }
}

/// `None` if no feature test keeps changed code from running. `cases` is the built-in's suite.
pub fn find(builtin: &Builtin, polyfill: &Loaded, changed: &Changed, cases: &Path) -> Result<Option<OtherWay>> {
    let (wanted, Some(old)) = (changed.unreached(), polyfill.earlier()) else { return Ok(None) };
    if wanted.is_empty() {
        return Ok(None);
    }
    let cases =
        Reader::open(cases)?.take(MOST_CASES).map(|read| Ok(read?.0.case.into_owned())).collect::<Result<_>>()?;
    let search = Search { host: &polyfill.hosts[0], builtin, changed, wanted, cases };
    let mut current = OtherWay { assumptions: Vec::new(), new: polyfill.ready.installation.clone(), old: old.clone() };
    let mut reached = [0; 3];
    while current.assumptions.len() < MOST_ASSUMPTIONS
        && reached[0] < search.wanted.len()
        && let Some(next) = search.step(&current, reached)
    {
        (reached, current) = next;
    }
    Ok((reached[1] > 0).then_some(current))
}
