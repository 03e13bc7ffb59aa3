//! A polyfill to explore, and the coverage of its own code.

use std::ops::Range;
use std::rc::Rc;

use anyhow::Result;
use polyjury_case::Builtin;
use polyjury_engines::quickjs::InProcess;
use polyjury_instrument::{Literals, Site, SiteKind, instrument, literals};
use serde::{Deserialize, Serialize};

pub struct Script {
    pub source: Rc<str>,
    pub(crate) instrumented: Rc<str>,
    pub(crate) sites: Rc<[Site]>,
    /// The parts of the source that are the polyfill's, as opposed to our own loading code.
    own: Vec<Range<u32>>,
    /// In a gate, for each site: whether it is in code that the other version lacks.
    changed: Vec<bool>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct BranchCoverage {
    pub offset: u32,
    pub when_false: bool,
    pub when_true: bool,
}

/// For each site: bit 0 if it was left the false way, bit 1 if it was left the true way or, for a function, entered.
#[derive(Clone, Debug, Default)]
pub(crate) struct Coverage(Vec<u8>);

impl Coverage {
    /// Returns whether this is the first time.
    pub fn mark(&mut self, site: u32, way: bool) -> bool {
        let site = site as usize;
        self.0.resize(self.0.len().max(site + 1), 0);
        let before = self.0[site];
        self.0[site] |= 1 << u8::from(way);
        before != self.0[site]
    }

    pub fn has(&self, site: u32, way: bool) -> bool {
        self.0.get(site as usize).is_some_and(|bits| bits & (1 << u8::from(way)) != 0)
    }
}

impl Script {
    pub fn new(source: String, own: Vec<Range<u32>>) -> Result<Script> {
        let instrumented = instrument(&source)?;
        Ok(Script {
            source: source.into(),
            instrumented: instrumented.code.into(),
            sites: instrumented.sites.into(),
            own,
            changed: Vec::new(),
        })
    }

    pub(crate) fn literals(&self) -> Result<Literals> {
        literals(&self.source, &self.own)
    }

    /// The script as it was published, in QuickJS.
    pub(crate) fn plain(&self, builtin: &Builtin) -> Result<InProcess> {
        InProcess::new(builtin, Some(Rc::clone(&self.source)), None)
    }

    /// `ranges` are the parts of the source in which it differs from the other version.
    pub fn with_changes(self, ranges: &[Range<u32>]) -> Script {
        let is_changed = |site: &Site| ranges.iter().any(|range| range.contains(&site.offset));
        let mut changed: Vec<bool> = self.sites.iter().map(is_changed).collect();
        // A line such as `break;` has no site, so the last one before it stands for it.
        for range in ranges.iter().filter(|range| self.sites.iter().all(|site| !range.contains(&site.offset))) {
            let before = (0..self.sites.len()).filter(|&site| self.sites[site].offset < range.start);
            before.max_by_key(|&site| self.sites[site].offset).into_iter().for_each(|site| changed[site] = true);
        }
        Script { changed, ..self }
    }

    pub(crate) fn is_changed(&self, site: u32) -> bool {
        self.changed.get(site as usize) == Some(&true)
    }

    /// Whether a call has entered a function with changed code in it.
    pub(crate) fn has_entered_change(&self, coverage: &Coverage) -> bool {
        let changed = (0..).zip(self.sites.iter()).filter(|&(id, _)| self.is_changed(id));
        changed.flat_map(|(id, site)| site.function.into_iter().chain([id])).any(|site| coverage.has(site, true))
    }

    pub(crate) fn is_in_one_file(&self, offsets: [u32; 2]) -> bool {
        self.own.iter().any(|file| offsets.iter().all(|offset| file.contains(offset)))
    }

    pub(crate) fn offset(&self, site: u32) -> Option<u32> {
        let offset = self.sites.get(site as usize)?.offset;
        self.own.iter().any(|range| range.contains(&offset)).then_some(offset)
    }

    /// Every branch of every function that a call of the built-in entered. Code that runs only while loading, and
    /// functions that no case entered, are not counted.
    pub(crate) fn branches(&self, coverage: &Coverage) -> Vec<BranchCoverage> {
        let reachable = (0..).zip(self.sites.iter()).filter(|(id, site)| {
            site.kind == SiteKind::Branch
                && site.function.is_some_and(|function| coverage.has(function, true))
                && self.offset(*id).is_some()
        });
        let describe = |(id, site): (u32, &Site)| BranchCoverage {
            offset: site.offset,
            when_false: coverage.has(id, false),
            when_true: coverage.has(id, true),
        };
        reachable.map(describe).collect()
    }
}
