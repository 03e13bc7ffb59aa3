//! Cases from everyday input, in bulk: a few of the very many plain calls on which a subject differs from the reference.
//!
//! A case costs far more than a call, so the other sources take their values from small pools. This one draws calls as
//! applications would make them, goes through small domains in full, and compares the outcomes in blocks. Only a call
//! that shows a difference becomes a case, which is then voted on, reduced and confirmed as any other.

mod comparison;
mod domains;
mod draw;
mod lists;
mod numbers;
mod patterns;
mod programs;
mod sizes;
mod symptom;
mod texts;
mod times;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Group, LocalZone, Source};
use polyjury_instrument::Literals;

use self::comparison::Comparison;
use self::domains::Domain;
use self::draw::Draw;
pub use self::sizes::Sizes;
use crate::search::{CaseSource, Search};

/// Effort is counted in simple calls, for each case that the suite may have.
struct Effort {
    /// The calls that are drawn at random.
    draws: f64,
    /// The most that it may take to go through a domain in full.
    whole_domain: f64,
    /// What a larger domain gets.
    sample: f64,
    /// The most differences that become cases. Each costs a reduction.
    most_kept: usize,
}

/// At default effort this takes about a second, and has room for every day of 400 years.
const IN_DEPTH: Effort = Effort { draws: 8.0, whole_domain: 60.0, sample: 1.5, most_kept: 40 };
/// This takes about as long as symbolic execution does, so that a whole library is still checked in minutes.
const IN_BREADTH: Effort = Effort { draws: 0.7, whole_domain: 0.25, sample: 0.06, most_kept: 6 };

/// Each local time zone gets this fraction of the draws.
const FRACTION_FOR_ZONE: usize = 6;
/// In hundredths of the suite: the calls that an engine's suite gets although it agrees, for the other voters to see.
const AGREEING_SHARE_FOR_ENGINES: usize = 3;
/// A member of a domain is given up after so many calls in a row that have had no place for it.
const TRIES_PER_MEMBER: usize = 200;
/// A domain is gone through only if at least one in so many random calls has had a place for a member.
const RAREST_DOMAIN: usize = 20;

pub struct Bulk<'a> {
    pub builtin: &'a Builtin,
    pub seeds: &'a [Case],
    pub literals: &'a Literals,
    pub seed: u64,
}

/// Returns whether every member was in a call that was compared.
fn go_through(
    domain: &Domain,
    members: impl Iterator<Item = usize>,
    draw: &mut Draw<'_>,
    comparison: &mut Comparison<'_, '_>,
) -> Result<bool> {
    let (uncompared, mut is_whole) = (comparison.uncompared(), true);
    for member in members {
        if comparison.is_over() {
            return Ok(false);
        }
        let calls = (0..TRIES_PER_MEMBER).find_map(|_| draw.calls_with(domain.sort, domain.member(member)));
        is_whole &= calls.is_some();
        calls.into_iter().flatten().try_for_each(|call| comparison.add(call))?;
    }
    comparison.end_part()?;
    Ok(is_whole && comparison.uncompared() == uncompared)
}

/// Returns how many calls were drawn.
fn draw_at_random(work: usize, draw: &mut Draw<'_>, comparison: &mut Comparison<'_, '_>) -> Result<usize> {
    let (end, mut count) = (comparison.work() + work, 0);
    while comparison.work() < end && count < work && !comparison.is_over() {
        count += 1;
        draw.calls().into_iter().try_for_each(|call| comparison.add(call))?;
    }
    comparison.end_part().map(|()| count)
}

impl CaseSource for Bulk<'_> {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        let (effort, max_cases) =
            (if search.budget.is_in_depth { IN_DEPTH } else { IN_BREADTH }, search.budget.max_cases);
        let work = |factor: f64| (factor * max_cases as f64) as usize;
        let mut draw = Draw::new(self.builtin, self.seeds, self.literals, self.seed);
        let zones = LocalZone::all().filter(|_| self.builtin.is_in(Group::MeetsLocalTime));
        let zones = Vec::from_iter(zones.map(Some));

        let mut comparison = Comparison::new(search);
        let count = draw_at_random(work(effort.draws), &mut draw, &mut comparison)?;
        let work_per_call = comparison.work().div_ceil(count.max(1)).max(1);
        let are_wanted = Vec::from_iter(draw.sorts_with_places(count.div_ceil(RAREST_DOMAIN).max(1)));
        let mut whole_domains = Vec::new();
        for domain in are_wanted.into_iter().flat_map(|sort| Domain::all_of(sort, self.literals)) {
            if domain.len() * work_per_call > work(effort.whole_domain) {
                let mut random = draw.random.fork();
                let members = (0..work(effort.sample) / work_per_call).map(|_| random.usize(..domain.len()));
                go_through(&domain, members, &mut draw, &mut comparison)?;
                continue;
            }
            // A small domain is gone through several times, so that each member meets several surroundings.
            let rounds = (work(effort.sample) / (domain.len() * work_per_call)).clamp(1, TRIES_PER_MEMBER);
            let members = (0..rounds).flat_map(|_| 0..domain.len());
            whole_domains.extend(go_through(&domain, members, &mut draw, &mut comparison)?.then_some(domain.name));
        }
        for &zone in &zones {
            draw.zone = zone;
            draw_at_random(work(effort.draws) / FRACTION_FOR_ZONE, &mut draw, &mut comparison)?;
        }

        for case in comparison.finish(whole_domains, effort.most_kept) {
            match search.try_out(case)? {
                Some(trial) if trial.disagrees() && search.substitutes.is_empty() => {
                    search.keep(&trial, Source::Bulk)?
                }
                // The difference is on an implementation that a trial leaves out.
                Some(trial) => search.emit(&trial.case, Source::Bulk, Some(&trial))?,
                None => {}
            }
        }
        let agreeing = if search.budget.is_for_engines { max_cases * AGREEING_SHARE_FOR_ENGINES / 100 } else { 0 };
        for number in 0..agreeing {
            // The zones follow one another, since each has processes of its own.
            draw.zone = zones.get(number * (zones.len() + 1) / agreeing).copied().flatten();
            if let Some(trial) = draw.calls().pop().map(|case| search.try_out(case)).transpose()?.flatten() {
                search.emit(&trial.case, Source::Bulk, Some(&trial))?;
            }
        }
        Ok(())
    }
}
