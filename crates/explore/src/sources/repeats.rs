//! Programs that call the built-in twice, to show caches and left-over state.

use anyhow::Result;
use polyjury_case::{Builtin, Case, Reply, Slot, Source, Step, Value, Yields};

use super::CaseSource;
use super::sift::sift;
use crate::compose::{Composer, Handle, stand_in, twice};
use crate::pool;
use crate::search::Search;

/// In hundredths of the suite: the most programs that are tried on ordinary calls, and those on other kept cases.
const TRIES_ON_SEEDS: usize = 6;
const TRIES_ON_OTHERS: usize = 3;
/// Larger cases would make reproducers that reduction cannot bring down within its limits.
const LARGEST: usize = 24;

pub struct Repeats<'a> {
    builtin: &'a Builtin,
    seeds: &'a [Case],
    composer: Composer,
}

/// The case with a function that throws on its first call only. What a failed call leaves behind shows on the next.
fn failing_once(case: &Case, function: &Slot) -> Option<Case> {
    case.editing(function, |function| {
        function.turns.resize(function.turns.len().max(1), Reply::Return(Value::Undefined).into());
        function.turns.insert(0, Reply::Throw(Value::string("stop")).into());
    })
}

impl<'a> Repeats<'a> {
    pub fn new(builtin: &'a Builtin, seeds: &'a [Case], seed: u64) -> Repeats<'a> {
        Repeats { builtin, seeds, composer: Composer::new(builtin, seed) }
    }

    /// The call twice, with a change between the two to an input or to the first result.
    fn with_changes(&mut self, seed: &Case, search: &mut Search<'_>) -> Result<Vec<Case>> {
        let mut changes = pool::effects(seed);
        self.composer.turn_to(seed);
        let seen = search.reference.outcome(seed)?.observation();
        let like = seen.and_then(|seen| stand_in(seen.completions.first()?));
        let first_result = match self.builtin.yields {
            Yields::Iterator => Some(Handle::iterator(Value::Result(0))),
            _ => like.map(|like| Handle { reference: Value::Result(0), like }),
        };
        changes.extend(Handle::of_inputs(seed).iter().chain(&first_result).filter_map(|one| self.composer.change(one)));
        let mut cases: Vec<Case> = changes.into_iter().map(|change| twice(seed, [change])).collect();
        if self.builtin.yields == Yields::Iterator {
            let next = || Step::invoke(Value::Result(0), "next", Vec::new());
            cases.push(twice(seed, [next()]).then([next(), next()]));
        }
        let functions = seed.nodes().into_iter().filter(|(_, value)| value.is_function());
        cases.extend(functions.filter_map(|(slot, _)| failing_once(seed, &slot)).map(|case| twice(&case, [])));
        Ok(cases)
    }
}

impl CaseSource for Repeats<'_> {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        let mut varied = Vec::new();
        for seed in self.seeds {
            varied.extend(self.with_changes(seed, search)?);
            varied.extend(self.composer.pick(self.seeds).and_then(|earlier| seed.after(&earlier)));
        }
        self.composer.random.shuffle(&mut varied);
        let hundredth = search.budget.max_cases.div_ceil(100);
        let mut cases: Vec<Case> = self.seeds.iter().map(|seed| twice(seed, [])).collect();
        cases.extend(varied.into_iter().take(hundredth * TRIES_ON_SEEDS));
        let kept = search.corpus.parents.iter().map(|(case, _)| case).chain(&search.corpus.notable);
        let kept: Vec<&Case> =
            kept.map(|case| &**case).filter(|case| case.size() <= LARGEST && !case.may_loop_long()).collect();
        for _ in 0..hundredth * TRIES_ON_OTHERS {
            let (Some(one), Some(seed)) = (self.composer.pick(&kept), self.composer.pick(self.seeds)) else { break };
            cases.extend(if self.composer.random.bool() { Some(twice(one, [])) } else { seed.after(one) });
        }
        sift(search, Source::Repeat, cases)
    }
}
