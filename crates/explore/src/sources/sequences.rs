//! Programs that use the call's objects before and after it, with their own class's methods.

use anyhow::Result;
use polyjury_case::{Builtin, Case, ObjectKind, Source, Value, Yields, catalogue};

use super::protocols::Protocols;
use super::sift::{sift, sift_calls};
use super::{CaseSource, views};
use crate::compose::{Composer, Handle, stand_in};
use crate::search::Search;

/// In hundredths of the suite: the programs that are tried. Most objects have no state but what one call shows.
const TRIES_WITH_HIDDEN_STATE: usize = 60;
const TRIES: usize = 4;
const TRIES_WITH_VIEWS: usize = 10;
/// A fault in hidden state shows only after a rare sequence of steps, and no coverage tells of coming near one.
const PATIENCE_WITH_HIDDEN_STATE: usize = 900;
const MOST_BEFORE: usize = 4;
/// Enough to move an iterator, take away the entries around it, add one, and go on.
const MOST_AFTER: usize = 8;

pub struct Sequences<'a> {
    builtin: &'a Builtin,
    seeds: &'a [Case],
    composer: Composer,
}

/// An ordinary call, and what its result is like if steps can use that.
struct Start {
    call: Case,
    result: Option<Handle>,
}

impl<'a> Sequences<'a> {
    pub fn new(builtin: &'a Builtin, seeds: &'a [Case], seed: u64) -> Sequences<'a> {
        Sequences { builtin, seeds, composer: Composer::new(builtin, seed) }
    }

    fn starts(&self, search: &mut Search<'_>) -> Result<Vec<Start>> {
        let mut starts: Vec<Start> = Vec::new();
        for call in self.seeds.iter().map(|seed| Case::from(seed.focal().clone())) {
            let outcome = search.reference.outcome(&call)?;
            let like = match outcome.observation() {
                Some(seen) => seen.completions.first().and_then(stand_in),
                // Without a native, only a constructor's result is known.
                None => catalogue::plainest_receiver(&format!("{}.prototype", self.builtin.name))
                    .and_then(|instance| instance.as_object().cloned()),
            };
            let result = match self.builtin.yields {
                Yields::Iterator => Some(Handle::iterator(Value::Undefined)),
                _ => like.map(|like| Handle { reference: Value::Undefined, like }),
            };
            let result = result.filter(|result| !matches!(result.like.kind, ObjectKind::Promise { .. }));
            let has_objects = result.is_some() || !Handle::of_inputs(&call).is_empty();
            if has_objects && !outcome.threw() && starts.iter().all(|start| start.call != call) {
                starts.push(Start { call, result });
            }
        }
        Ok(starts)
    }

    /// Adds a step at a position, and a handle for what it gives.
    fn extend(&mut self, case: &mut Case, position: usize, handles: &mut Vec<Handle>) -> Option<()> {
        let composer = &mut self.composer;
        let iterators: Vec<Handle> = handles.iter().filter(|handle| handle.is_iterator()).cloned().collect();
        let others: Vec<Handle> = handles.iter().filter(|handle| !handle.is_iterator()).cloned().collect();
        let takes_iterator = others.is_empty() || (!iterators.is_empty() && composer.chance(40));
        let handle = composer.pick(if takes_iterator { &iterators } else { &others })?;
        let step = match composer.random.u32(..100) {
            ..5 => composer.open(&handle),
            5..25 if iterators.is_empty() => composer.open(&handle),
            25..35 => composer.read(&handle),
            _ => composer.change(&handle),
        }?;
        handles.extend(handle.made_by(&step, self.builtin, position));
        case.insert(position, step);
        Some(())
    }

    fn program(&mut self, start: &Start) -> Case {
        let (mut case, mut handles) = (start.call.clone(), Handle::of_inputs(&start.call));
        self.composer.turn_to(&case);
        let is_live = start.result.as_ref().is_some_and(Handle::is_iterator);
        let before = if is_live && self.composer.chance(70) { 0 } else { self.composer.random.usize(..=MOST_BEFORE) };
        for _ in 0..before {
            let position = case.focus;
            self.extend(&mut case, position, &mut handles);
        }
        handles.extend(start.result.clone().map(|result| Handle { reference: Value::Result(case.focus), ..result }));
        let most = if handles.iter().any(Handle::is_iterator) { MOST_AFTER } else { MOST_AFTER / 2 };
        for _ in 0..self.composer.random.usize(..=most) {
            let position = case.steps.len();
            self.extend(&mut case, position, &mut handles);
        }
        // The outcome has what the harness can see of each object. The rest shows only when it is asked for.
        for handle in handles.iter().filter(|handle| handle.hides_state()) {
            case.steps.extend([self.composer.read(handle), self.composer.read(handle)].into_iter().flatten());
        }
        case
    }
}

impl CaseSource for Sequences<'_> {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        // A polyfill has no hand in how its host keeps views up to date.
        if search.budget.is_for_engines {
            let most = search.budget.max_cases * TRIES_WITH_VIEWS / 100;
            sift_calls(
                search,
                Source::Sequence,
                views::programs(self.builtin, self.seeds, most, &mut self.composer.random),
                |_| 0,
            )?;
        }
        if let Some(call) = self.seeds.first().filter(|call| Protocols::suit(self.builtin, call)) {
            for case in Protocols::observed(call) {
                search.try_out(case)?.map_or(Ok(()), |trial| search.keep(&trial, Source::Sequence))?;
            }
            let mut protocols = Protocols::new(self.builtin, self.composer.random.u64(..));
            let tries = search.budget.max_cases * TRIES_WITH_HIDDEN_STATE / 100;
            search.set_patience(PATIENCE_WITH_HIDDEN_STATE);
            return sift(search, Source::Sequence, std::iter::repeat_with(|| protocols.program(call)).take(tries));
        }
        let starts = self.starts(search)?;
        let hides_state =
            |start: &Start| Handle::of_inputs(&start.call).iter().chain(&start.result).any(Handle::hides_state);
        let has_hidden_state = starts.first().is_some_and(hides_state);
        if has_hidden_state {
            search.set_patience(PATIENCE_WITH_HIDDEN_STATE);
        }
        let share = if has_hidden_state { TRIES_WITH_HIDDEN_STATE } else { TRIES };
        let tries = starts.iter().cycle().take(search.budget.max_cases * share / 100);
        sift(search, Source::Sequence, tries.map(|start| self.program(start)))
    }
}
