//! In a gate: the code that a built-in's script has changed, and which of it the cases reach.

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use polyjury_case::{Builtin, Case};
use polyjury_executor::{Executor, Mode};
use polyjury_report::Change;

use super::Loaded;
use super::follow::Follower;
use crate::gate::{Gate, changes};
use crate::suite::Reader;

/// This bounds the memory for a suite of any size.
const CHUNK: usize = 2048;

pub struct Changed {
    pub in_new: Vec<Range<u32>>,
    pub in_old: Vec<Range<u32>>,
    /// Whether all the changed code runs while the versions load, so that no call can be seen to come near it.
    pub differ_in_loading: bool,
    /// Each place in the new version's changed code, with the unit that has to run for it.
    places: Vec<(u32, Range<u32>)>,
    /// The units that have run. A script keeps their ranges when a feature test is taken the other way.
    reached: HashSet<Range<u32>>,
}

pub fn ranges_of<'a>(follower: &'a Follower, units: &'a [usize]) -> impl Iterator<Item = Range<u32>> {
    units.iter().filter_map(|&unit| Some(follower.covered.units.get(unit)?.range.clone()))
}

impl Changed {
    /// `None` without accepted code that differs.
    pub fn of(builtin: &Builtin, polyfill: &Loaded, gate: &Gate<'_>, label: &str) -> Result<Option<Changed>> {
        let (new, Some(old)) = (&polyfill.ready.installation, polyfill.earlier()) else { return Ok(None) };
        let host = &polyfill.hosts[0];
        let (of_new, of_old) = (Follower::new(host, builtin, new)?, Follower::new(host, builtin, old)?);
        let [in_new, in_old] =
            changes::between((new, &of_new.covered), (old, &of_old.covered), &|file| gate.has_file(label, new, file));
        let places_in = |follower: &Follower, changes| {
            Vec::from_iter(
                changes::places(&follower.covered, changes).into_iter().map(|(at, unit)| (at, unit.range.clone())),
            )
        };
        let changes_loading = |follower: &Follower, changes| {
            let ran = HashSet::<_>::from_iter(ranges_of(follower, &follower.while_loading));
            places_in(follower, changes).iter().all(|(_, unit)| ran.contains(unit))
        };
        let differ_in_loading = changes_loading(&of_new, &in_new) && changes_loading(&of_old, &in_old);
        let places = places_in(&of_new, &in_new);
        Ok(Some(Changed { in_new, in_old, differ_in_loading, places, reached: HashSet::new() }))
    }

    /// The units of changed code that have not run.
    pub fn unreached(&self) -> Vec<Range<u32>> {
        self.places.iter().map(|(_, unit)| unit.clone()).filter(|unit| !self.reached.contains(unit)).collect()
    }

    pub fn has_reached(&self, unit: &Range<u32>) -> bool {
        self.reached.contains(unit)
    }

    /// Notes what a file of cases runs.
    pub fn follow(&mut self, builtin: &Builtin, polyfill: &Loaded, cases: &Path) -> Result<()> {
        let mut follower = Follower::new(&polyfill.hosts[0], builtin, &polyfill.ready.installation)?;
        self.reached.extend(ranges_of(&follower, &follower.while_loading));
        let mut reader = Reader::open(cases)?.peekable();
        while reader.peek().is_some() && !self.unreached().is_empty() {
            let chunk = reader.by_ref().take(CHUNK).map(|read| Ok(read?.0.case.into_owned()));
            let chunk = chunk.collect::<Result<Vec<Case>>>()?;
            for run in follower.run(&Vec::from_iter(&chunk), Mode::Covering)? {
                self.reached.extend(ranges_of(&follower, &run.covered));
            }
        }
        Ok(())
    }

    pub fn for_report(&self, subject: &str, polyfill: &Loaded) -> Vec<Change> {
        let change = |(offset, unit): &(u32, Range<u32>)| {
            let location = polyfill.ready.installation.locate(*offset)?;
            Some(Change { subject: subject.to_owned(), location, reached: self.reached.contains(unit) })
        };
        self.places.iter().filter_map(change).collect()
    }
}
