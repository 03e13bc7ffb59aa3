//! The source lines of a polyfill's findings, as its author wrote them.

use std::collections::HashMap;

use polyjury_case::{Builtin, Case};
use polyjury_explore::{Clue, Inquiry, Located};
use polyjury_polyfill::{Installation, Location, Mapped, Mapping, Polyfill};
use polyjury_verdict::{Finding, Kind};

use super::{Loaded, Pipeline};
use crate::worker::{self, Job};

/// Among many built-ins, each gets only so many passing cases to hold its failing ones against.
const MOST_PASSING_IN_BREADTH: usize = 80;

#[derive(Clone, Default)]
pub struct Place {
    pub location: Option<Location>,
    /// Whether an edit there mends the finding.
    pub is_mended: bool,
    /// The dependency that the code comes from, if it is not the subject's own.
    pub package: Option<String>,
}

#[derive(Default)]
pub struct Places {
    /// One for each finding.
    pub faults: Vec<Place>,
    /// Where a call enters the polyfill's code.
    pub entrance: Place,
}

/// Turns offsets into places. Each file's source map is read once.
struct Atlas<'a> {
    polyfill: &'a Polyfill,
    script: &'a Installation,
    mappings: HashMap<String, Option<Mapping>>,
}

impl Atlas<'_> {
    fn place(&mut self, offset: u32) -> Option<Place> {
        let (built, text) = (self.script.locate(offset)?, self.script.text_of(self.script.file_at(offset)?));
        let mapping =
            self.mappings.entry(built.file.clone()).or_insert_with(|| self.polyfill.mapping(&built.file, text).ok());
        let mapped = mapping.as_ref().and_then(|mapping| mapping.follow(self.polyfill, text, &built));
        let dependency = self.polyfill.dependency_with(&built.file);
        let Mapped { location, package } = mapped.unwrap_or(Mapped { location: built, package: None });
        Some(Place {
            location: Some(location),
            is_mended: false,
            package: if self.polyfill.is_bundle { package } else { dependency },
        })
    }
}

fn clue(finding: &Finding) -> Option<Clue> {
    // A look at a definition runs no code. The others would take long with each edit, or leave the realm unfit for the next.
    let is_traceable = match finding.kind {
        Kind::Shape | Kind::Crash | Kind::Leak => false,
        Kind::Hang => finding.case.is_quick_call(),
        _ => !finding.case.is_large(),
    };
    let others = finding.samples[1..].iter().filter(|(case, _)| case.is_quick_call());
    // Where a program goes wrong is seldom where the inputs of its call are used.
    let is_one_call = !finding.case.is_program() && finding.kind != Kind::Hang;
    (is_traceable && finding.case.patch().is_none()).then(|| Clue {
        failing: finding.samples[..1].iter().chain(others).cloned().collect(),
        odd_slots: if is_one_call { finding.odd_slots.clone() } else { Vec::new() },
        is_before_call: finding.has_known_cause,
        extra_event: finding.extra_event.filter(|_| is_one_call),
    })
}

impl Pipeline<'_> {
    /// A finding without a place is still a finding, so a failure here only leaves the places out.
    pub(super) fn places(&self, builtin: &Builtin, loaded: &Loaded, findings: &[&Finding], passing: &[Case]) -> Places {
        let (polyfill, script) = (&self.panel.polyfills[loaded.position].implementation, &loaded.ready.installation);
        let clues = Vec::from_iter(findings.iter().map(|finding| clue(finding)));
        let is_in_depth = self.is_in_depth;
        let stride = if is_in_depth { 1 } else { passing.len().div_ceil(MOST_PASSING_IN_BREADTH).max(1) };
        // A neighbour differs from a failing case in one value, and so is the likeliest to expose an edit that only hides the fault.
        let neighbours = findings
            .iter()
            .flat_map(|finding| finding.neighbours.iter().take(if is_in_depth { usize::MAX } else { 4 }));
        let passing = neighbours.chain(passing.iter().step_by(stride)).cloned().collect();
        let inquiry = Inquiry { clues: clues.iter().flatten().cloned().collect(), passing, is_in_depth };
        let is_needed = !inquiry.clues.is_empty() || polyfill.is_bundle;
        let (name, unshown, ulps) = (builtin.entry_name(), builtin.unshown.clone(), self.ulps);
        let ask = || {
            worker::ask::<Located>(&Job::Locate { builtin: name, script: script.clone(), unshown, ulps, inquiry }).ok()
        };
        let Located { faults, entrance } = is_needed.then(ask).flatten().unwrap_or_default();

        let (mut atlas, mut offsets) = (Atlas { polyfill, script, mappings: HashMap::new() }, faults.into_iter());
        let entrance = entrance.and_then(|offset| atlas.place(offset)).unwrap_or_default();
        let place = |clue: &Option<Clue>| {
            let spot = clue.as_ref().and_then(|_| offsets.next()?);
            let own = spot.and_then(|spot| Some(Place { is_mended: spot.is_mended, ..atlas.place(spot.offset)? }));
            own.unwrap_or_else(|| Place {
                package: entrance.package.clone().filter(|_| polyfill.is_bundle),
                ..Place::default()
            })
        };
        Places { faults: clues.iter().map(place).collect(), entrance }
    }
}
