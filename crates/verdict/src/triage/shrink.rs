//! Reduces a bucket's smallest case, mostly by asking only two members, and names its cause.

use anyhow::Result;
use polyjury_case::{Case, Outcome};
use polyjury_executor::Executor;

use super::Triage;
use super::slip::{Care, Guard};
use crate::bucket::Bucket;
use crate::cause::{Cause, Reach};
use crate::comparison::Comparison;
use crate::confirm::differ_when_idle;
use crate::departure::{Departure, Symptom};
use crate::reduce::{Reduced, reduce, without_effects};
use crate::way::Way;
use crate::{Age, Footprint, Kind, Verdict};

/// Each trial that still hangs or crashes costs a time limit or a process.
pub const MOST_SLOW_TRIALS: usize = 16;
/// Such a trial can take a second, which a finding in an engine that only votes is not worth many times over.
const MOST_STALLS_OF_OTHERS: usize = 2;

/// A reduced case.
pub struct Example {
    pub cause: Cause,
    pub verdict: Verdict,
    pub symptom: Symptom,
    pub way: Way,
    pub footprint: Footprint,
    /// Where the cause says little: the part of the footprint that no passing case runs.
    pub suspect_code: Footprint,
    /// Whether a second reduction made it, after the first had slipped.
    pub was_guarded: bool,
    pub reach: Reach,
    pub reduced: Reduced,
}

/// Of the cases that are suspect, drops those that do not run to their end with probes.
fn keep_quick(executor: &mut dyn Executor, cases: &mut Vec<&Case>, is_suspect: fn(&Case) -> bool) -> Result<()> {
    let suspects: Vec<&Case> = cases.extract_if(.., |case| is_suspect(case)).collect();
    let are_quick = executor.are_quick(&suspects)?;
    cases.extend(suspects.into_iter().zip(are_quick).filter_map(|(case, is_quick)| is_quick.then_some(case)));
    Ok(())
}

impl Triage<'_> {
    /// One of a program's calls that goes wrong alone, in a way that accounts for the program, and its symptom.
    fn faulty_call(&mut self, program: &Case, bucket: &Bucket) -> Result<Option<(Case, Symptom)>> {
        let whole = &bucket.example.dissent.departure;
        if !program.is_program() || whole.symptom.kind.is_slow() {
            return Ok(None);
        }
        // The first call may only lead up to a later one that needs no more than the steps between them.
        let calls = [program.single_calls(), Vec::from_iter(program.refocused())].concat();
        let departures = self.departures(bucket.example.reference(), &Vec::from_iter(&calls), false)?;
        let accounts = |own: &Departure| {
            let is_usable = !own.symptom.kind.is_slow() && !self.rules.ignores(own.symptom.kind);
            is_usable && (own.changes_course || (!whole.changes_course && own.symptom == whole.symptom))
        };
        Ok(calls.into_iter().zip(departures).find_map(|(call, seen)| Some((call, seen.filter(accounts)?.symptom))))
    }

    /// The case to reduce for a bucket, and its symptom.
    fn starting_point(&mut self, bucket: &Bucket) -> Result<(Case, Symptom)> {
        let case = &bucket.example.case;
        if let Some(call) = self.faulty_call(case, bucket)? {
            return Ok(call);
        }
        let variants = match bucket.symptom().kind {
            Kind::Crash => Vec::new(),
            // A reproducer that throws is more use than one that hangs, and the loop may be in the case's own effects.
            Kind::Hang => without_effects(case).into_iter().chain(case.loop_breakers()).collect(),
            _ if case.is_program() => Vec::new(),
            // An effect often only makes it visible in the state that a function was called.
            _ => Vec::from_iter(without_effects(case)),
        };
        let departures = self.departures(bucket.example.reference(), &Vec::from_iter(&variants), false)?;
        let is_usable = |symptom: &Symptom| !symptom.kind.is_slow() && !self.rules.ignores(symptom.kind);
        let better = variants
            .into_iter()
            .zip(departures)
            .find_map(|(case, seen)| Some((case, Some(seen?.symptom).filter(is_usable)?)));
        Ok(better.unwrap_or((case.clone(), bucket.symptom())))
    }

    pub(super) fn shrink(&mut self, bucket: &Bucket, care: Care) -> Result<Example> {
        let start = self.starting_point(bucket)?;
        let example = self.shrink_from(start, bucket, care)?;
        match self.faulty_call(&example.reduced.case, bucket)? {
            Some(call) => self.shrink_from(call, bucket, care),
            None => Ok(example),
        }
    }

    pub(super) fn footprint_of(&mut self, case: &Case) -> Footprint {
        Footprint::new(self.seat().coverage(&[case]).remove(0).covered)
    }

    pub(super) fn way_of(&mut self, reference: usize, case: &Case) -> Result<Option<Way>> {
        Ok(self.departures(reference, &[case], false)?.remove(0).map(|departure| departure.way))
    }

    fn shrink_from(&mut self, (case, symptom): (Case, Symptom), bucket: &Bucket, care: Care) -> Result<Example> {
        let example = self.shrink_keeping(case.clone(), symptom, None, bucket)?;
        if care == Care::None || symptom.kind.is_slow() || !example.cause.is_about_values() {
            return Ok(example);
        }
        match self.guard_against_slip(bucket.example.reference(), &case, &example, care)? {
            Some(guard) => self.shrink_keeping(case, symptom, Some(&guard), bucket),
            None => Ok(example),
        }
    }

    fn shrink_keeping(
        &mut self,
        case: Case,
        symptom: Symptom,
        guard: Option<&Guard>,
        bucket: &Bucket,
    ) -> Result<Example> {
        let reference = bucket.example.reference();
        let is_slow = symptom.kind.is_slow();
        let mut trials = if is_slow { MOST_SLOW_TRIALS } else { usize::MAX };
        // An exception on a large value mostly comes from a limit, and a smaller one would be within that of other engines.
        let needed_size = if symptom.throws == (false, true) { case.large_size() } else { 0 };
        let is_guarded =
            |triage: &mut Self, case: &Case| match needed_size > 0 && (1..needed_size).contains(&case.large_size()) {
                true => Ok(false),
                false => guard.map_or(Ok(true), |guard| triage.keeps(guard, reference, case)),
            };
        let mut reduced = self.reduce_while(case.clone(), reference, symptom, |triage, case| {
            trials = trials.saturating_sub(1);
            (trials > 0).then(|| is_guarded(triage, case)).transpose()
        })?;
        // Two implementations were enough to reduce with. If that led astray, each step is checked in full.
        if !is_slow && !self.upholds(&reduced.case, bucket, symptom)? && self.upholds(&case, bucket, symptom)? {
            reduced = self.reduce_while(case, reference, symptom, |triage, case| {
                Ok(Some(is_guarded(triage, case)? && triage.upholds(case, bucket, symptom)?))
            })?;
        }
        // What kept the vote from being settled may have been reduced away.
        let is_settled = bucket.verdict() == Verdict::Fault
            || (!is_slow && self.vote_on(&reduced.case)?.is_some_and(|seen| seen.dissent.verdict == Verdict::Fault));
        let last = self.departures(reference, &[&reduced.case], is_slow)?.remove(0);
        let departure = last.as_ref().unwrap_or(&bucket.example.dissent.departure);
        let oddities = self.norms.oddities(&reduced.case);
        let (cause, reach) =
            (Cause::of(&reduced.case, &oddities, departure), Reach::of(&reduced.case, &oddities, symptom.kind));
        let footprint = if is_slow { Footprint::default() } else { self.footprint_of(&reduced.case) };
        Ok(Example {
            suspect_code: if cause.is_about_values() { self.suspect_code(&footprint) } else { Footprint::default() },
            was_guarded: guard.is_some(),
            cause,
            verdict: if is_settled { Verdict::Fault } else { Verdict::Review },
            symptom,
            way: departure.way,
            footprint,
            reach,
            reduced,
        })
    }

    /// Reduces while the symptom stays and `approves` says so. Once that gives `None`, reduction ends.
    pub(super) fn reduce_while(
        &mut self,
        case: Case,
        reference: usize,
        symptom: Symptom,
        mut approves: impl FnMut(&mut Self, &Case) -> Result<Option<bool>>,
    ) -> Result<Reduced> {
        if case.is_shape() {
            return Ok(Reduced { case, neighbours: Vec::new() });
        }
        let is_slow = symptom.kind.is_slow();
        // A call that always passes a wrong value to its callback must not take the place of a program's own fault.
        let start =
            if case.is_program() && !is_slow { self.departures(reference, &[&case], false)?.remove(0) } else { None };
        let keeps_course = start.is_some_and(|start| start.changes_course);
        let holds = |seen: &Departure| seen.symptom == symptom && (seen.changes_course || !keeps_course);
        let (mut is_over, earlier_stalls) = (false, self.stalls);
        let most_stalls = if self.rules.members[self.member].is_subject { usize::MAX } else { MOST_STALLS_OF_OTHERS };
        reduce(self.norms, case, |cases| {
            // Slow trials go one by one, so that none is paid for after the first that holds.
            let size = if is_slow { 1 } else { cases.len() };
            for (number, batch) in cases.chunks(size).enumerate() {
                is_over |= !is_slow && self.stalls - earlier_stalls >= most_stalls;
                let departures = if is_over { Vec::new() } else { self.departures(reference, batch, is_slow)? };
                for (at, seen) in departures.iter().enumerate() {
                    if is_over || !seen.as_ref().is_some_and(holds) {
                        continue;
                    }
                    match approves(self, batch[at])? {
                        Some(true) => return Ok(Some(number * size + at)),
                        Some(false) => {}
                        None => is_over = true,
                    }
                }
            }
            Ok(None)
        })
    }

    /// Whether the whole vote sees in a case what it saw in the bucket, and the call is what shows it.
    fn upholds(&mut self, case: &Case, bucket: &Bucket, symptom: Symptom) -> Result<bool> {
        let Some(seen) = self.vote_on(case)? else { return Ok(false) };
        let is_alike = seen.dissent.verdict <= bucket.verdict() && seen.dissent.departure.symptom == symptom;
        Ok(is_alike
            && self.seat().coverage(&[case])[0].stand_in.is_none()
            && !differ_when_idle(self.jury, [seen.reference(), self.member], case)?)
    }

    /// How the member departs from one other member on each case. Cases that would loop for long are not run.
    pub(super) fn departures(
        &mut self,
        reference: usize,
        cases: &[&Case],
        may_hang: bool,
    ) -> Result<Vec<Option<Departure>>> {
        let known = self.known.entry(reference).or_default();
        let mut unknown: Vec<&Case> = cases.iter().copied().filter(|case| !known.contains_key(case)).collect();
        let who = &self.rules.members[self.member];
        // An engine that only votes is not worth a time limit.
        unknown.retain(|case| who.is_subject || may_hang || !case.may_loop_long());
        keep_quick(self.jury.screen(may_hang.then_some(self.member)), &mut unknown, Case::may_loop_long)?;
        if who.is_polyfill() && !may_hang {
            keep_quick(&mut self.seat().executor, &mut unknown, |case| case.may_loop_long() || case.may_wrap_long())?;
        }
        if let Some(left) = &mut self.fresh_trials {
            unknown.truncate(*left);
            *left -= unknown.len();
        }
        let expected = self.run(reference, &unknown)?;
        let (mut actual, mut accepted) = (Vec::new(), None::<Vec<Outcome>>);
        for batch in unknown.chunks(if self.fresh_trials.is_some() { 1 } else { unknown.len().max(1) }) {
            self.forget_history()?;
            actual.extend(self.run(self.member, batch)?);
            self.run_accepted(batch)?
                .into_iter()
                .for_each(|outcomes| accepted.get_or_insert_default().extend(outcomes));
        }
        self.stalls += actual.iter().filter(|outcome| matches!(outcome, Outcome::Timeout | Outcome::Crash(_))).count();
        let (latitude, known) = (self.rules.latitude, self.known.entry(reference).or_default());
        for (at, &case) in unknown.iter().enumerate() {
            let is_excused = !who.is_subject || (actual[at].is_limit() && latitude.may_run_out_of_memory(case));
            let comparison = Comparison {
                latitude,
                case,
                expected: &expected[at],
                actual: if is_excused { &actual[at] } else { actual[at].literal() },
                accepted: accepted.as_ref().map(|outcomes| &outcomes[at]).map(Outcome::literal),
            };
            let keeps_age = |_: &Departure| self.age != Age::New || !comparison.was_wrong(self.rules);
            known.insert(case.clone(), comparison.departure().filter(keeps_age));
        }
        Ok(cases.iter().map(|case| known.get(case).cloned().flatten()).collect())
    }

    /// Of the simpler cases that reduction turned down, those that were seen to pass.
    pub(super) fn passing(&mut self, reference: usize, mut neighbours: Vec<Case>) -> Result<Vec<Case>> {
        let known = self.known.get(&reference);
        neighbours.retain(|case| known.is_some_and(|known| known.get(case) == Some(&None)) && case.is_quick_call());
        // A case whose outcome is open does not depart either, whatever the member gives.
        let mut expected = self.run(reference, &Vec::from_iter(&neighbours))?.into_iter();
        neighbours.retain(|_| expected.next().is_some_and(|outcome| outcome.is_finished()));
        Ok(neighbours)
    }
}
