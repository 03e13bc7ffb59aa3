//! Finds the place in a polyfill that a finding points to. Without evidence it gives none.

mod edits;
mod repair;
mod traced;
mod workbench;

use std::ops::Range;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Outcome, Slot};
use polyjury_instrument::add_switches;
use serde::{Deserialize, Serialize};

use self::repair::{Limits, Repairs};
pub use self::traced::Locator;
use crate::script::Script;
use crate::search::IsAllowed;

/// A trial takes some 50 microseconds, so a built-in among many gets a tenth of a second, and one that is checked alone two seconds.
const IN_BREADTH: Limits = Limits { trials_per_finding: 300, trials: 2000, reloads: 0 };
const IN_DEPTH: Limits = Limits { trials_per_finding: 2500, trials: 30_000, reloads: 150 };

/// What triage has learnt about a finding.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Clue {
    /// Some of its cases, the reduced one first, each with the expected outcome.
    pub failing: Vec<(Case, Outcome)>,
    /// The inputs whose type or range the reduced case needs.
    pub odd_slots: Vec<Slot>,
    /// The position of that case's first event that should not have happened there, if that is how its trace departs.
    pub extra_event: Option<usize>,
    /// Whether the fault is in how an input was built or stored. An edit of the built-in could then only hide it.
    pub is_before_call: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Inquiry {
    /// The most important first, since the trials may run out.
    pub clues: Vec<Clue>,
    /// Cases on which the polyfill is right.
    pub passing: Vec<Case>,
    pub is_in_depth: bool,
}

/// A place in the script that a finding points to.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Spot {
    pub offset: u32,
    /// Whether an edit there mends the finding. All findings that are mended at one place have one cause.
    pub is_mended: bool,
}

impl Spot {
    fn suspected(offset: u32) -> Spot {
        Spot { offset, is_mended: false }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct Located {
    /// One for each clue.
    pub faults: Vec<Option<Spot>>,
    /// The offset at which a call of the built-in enters the polyfill's code.
    pub entrance: Option<u32>,
}

/// `own` are the parts of the source that are the polyfill's, in order.
pub fn locate(
    builtin: &Builtin,
    (source, own): (&str, &[Range<u32>]),
    Inquiry { clues, passing, is_in_depth }: &Inquiry,
    is_allowed: IsAllowed<'_>,
    show_life: &mut dyn FnMut(),
) -> Result<Located> {
    let is_own =
        |offset| own.get(own.partition_point(|range| range.end <= offset)).is_some_and(|range| range.contains(&offset));
    let limits = if *is_in_depth { IN_DEPTH } else { IN_BREADTH };
    let mut repairs = Repairs::new(
        builtin,
        (source, add_switches(source, &is_own, *is_in_depth)?),
        (clues, passing),
        is_allowed,
        limits,
    )?;
    let (mut faults, mut tracer) = (Vec::new(), None);
    for (position, clue) in clues.iter().enumerate() {
        show_life();
        // Tracing gives the very operation that has an extra effect, for much less than the trials cost.
        let needs_trials = !clue.is_before_call && (*is_in_depth || clue.extra_event.is_none());
        let mut place = if needs_trials { repairs.locate(position, show_life)? } else { None };
        if place.is_none() && (clue.extra_event.is_some() || !clue.odd_slots.is_empty()) {
            let mut traced = tracer
                .take()
                .map_or_else(|| Locator::new(builtin, Script::new(source.to_owned(), own.to_vec())?), Ok)?;
            place = traced.locate(clue, passing, repairs.entrance())?.map(Spot::suspected);
            tracer = Some(traced);
        }
        faults.push(place);
    }
    Ok(Located { faults, entrance: repairs.entrance() })
}
