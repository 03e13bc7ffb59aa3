//! Keeps the reduction of one bug from slipping into another.
//!
//! A bug that needs only plain values is met by many of the simplest cases, such as those with 0 or with no argument. So
//! the reduction of any other case can end there. Three signs show that it has: the case goes wrong in another way, it
//! has lost an odd value without which it had passed, or it has entered or left code that no passing case runs. It is
//! then reduced again, and has to keep what it lost.

use anyhow::Result;
use polyjury_case::Case;

use super::Triage;
use super::shrink::Example;
use crate::Footprint;
use crate::aspect::Aspect;
use crate::bucket::Bucket;
use crate::cause::Cause;
use crate::reduce::twins;
use crate::way::Way;

/// With fewer passing cases than this, that none of them runs some code says nothing about it.
const FEWEST_PASSING: usize = 30;

/// A bucket's smallest case often meets a plainer bug too, so this many of its others are looked at.
const MOST_TRIED: usize = 8;

/// Which signs of a slip are looked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Care {
    None,
    OnlyWay,
    Full,
}

impl Care {
    pub fn of(is_subject: bool, slips_left: usize) -> Care {
        match (is_subject, slips_left) {
            (false, _) => Care::None,
            (true, 0) => Care::OnlyWay,
            (true, _) => Care::Full,
        }
    }
}

/// What every step of a second reduction must keep.
pub struct Guard {
    way: Way,
    /// An odd value of this sort, without which the case passes.
    needed: Option<Aspect>,
    /// The suspect code that it may run, and that of which it must still run some.
    suspect_code: Option<(Footprint, Footprint)>,
}

impl Triage<'_> {
    /// The part of a footprint that no passing case runs.
    pub(super) fn suspect_code(&mut self, footprint: &Footprint) -> Footprint {
        if footprint.is_empty() || self.passing_cases.len() < FEWEST_PASSING {
            return Footprint::default();
        }
        let follow_all = || {
            let runs = self.jury.seats[self.member].coverage(&self.passing_cases);
            Footprint::new(runs.into_iter().flat_map(|run| run.covered).collect())
        };
        footprint.without(self.cleared_code.get_or_insert_with(follow_all))
    }

    /// The sorts of odd values without one of which the case passes.
    fn needed_aspects(&mut self, reference: usize, case: &Case) -> Result<Vec<Aspect>> {
        let twins = twins(self.norms, case);
        let departures = self.departures(reference, &Vec::from_iter(twins.iter().map(|(_, twin)| twin)), false)?;
        let passes = |((aspect, twin), seen): (&(Aspect, Case), Option<_>)| {
            (seen.is_none() && !twin.may_loop_long()).then_some(*aspect)
        };
        Ok(twins.iter().zip(departures).filter_map(passes).collect())
    }

    /// Whether a bucket has a case that passes without an odd value which a cause does not need. That case becomes its example.
    pub(super) fn needs_more_than(&mut self, bucket: &mut Bucket, cause: &Cause) -> Result<bool> {
        let reference = bucket.example.reference();
        for at in 0..=bucket.others.len().min(MOST_TRIED) {
            let case = at.checked_sub(1).map_or(&bucket.example.case, |other| &bucket.others[other]);
            if self.needed_aspects(reference, case)?.iter().all(|aspect| cause.has(*aspect)) {
                continue;
            }
            if at > 0 {
                let Some(example) = self.vote_on(case)? else { continue };
                bucket.others[at - 1] = std::mem::replace(&mut bucket.example, example).case;
                bucket.positions.swap(0, at);
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// `None` if nothing shows that the reduction from `start` to `example` has slipped.
    pub(super) fn guard_against_slip(
        &mut self,
        reference: usize,
        start: &Case,
        example: &Example,
        care: Care,
    ) -> Result<Option<Guard>> {
        let Some(way) = self.way_of(reference, start)? else { return Ok(None) };
        if care == Care::OnlyWay {
            return Ok((way != example.way).then_some(Guard { way, needed: None, suspect_code: None }));
        }
        let kept = self.norms.oddities(&example.reduced.case);
        let is_lost = |aspect: &Aspect| kept.iter().all(|oddity| oddity.aspect != *aspect);
        let needed = self.needed_aspects(reference, start)?.into_iter().find(is_lost);
        let footprint = self.footprint_of(start);
        let before = self.suspect_code(&footprint);
        let suspect_code =
            (before != example.suspect_code).then(|| (before.clone(), before.without(&example.suspect_code)));
        Ok((way != example.way || needed.is_some() || suspect_code.is_some()).then_some(Guard {
            way,
            needed,
            suspect_code,
        }))
    }

    pub(super) fn keeps(&mut self, guard: &Guard, reference: usize, case: &Case) -> Result<bool> {
        if self.way_of(reference, case)? != Some(guard.way) {
            return Ok(false);
        }
        if let Some((allowed, wanted)) = &guard.suspect_code {
            let footprint = self.footprint_of(case);
            let own = self.suspect_code(&footprint);
            if !allowed.includes(&own) || (!wanted.is_empty() && own.common(wanted).is_empty()) {
                return Ok(false);
            }
        }
        guard.needed.map_or(Ok(true), |aspect| Ok(self.needed_aspects(reference, case)?.contains(&aspect)))
    }
}
