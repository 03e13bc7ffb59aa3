//! Programs in which a callback, a getter or a conversion runs steps while the built-in is under way: on the inputs,
//! on the result in progress, or with the built-in itself.

use anyhow::Result;
use polyjury_case::{Buffer, Builtin, Case, ObjectKind, Slot, Source, Step, Value, Yields};
use rustc_hash::FxHashSet;

use super::CaseSource;
use super::sift::sift;
use crate::compose::{Composer, Handle, same_call};
use crate::pool;
use crate::search::Search;
use crate::user_code::{functions, running};

/// In hundredths of the suite: the random programs that are tried, and the most single and double changes.
const TRIES_WITH_HIDDEN_STATE: usize = 15;
const TRIES: usize = 5;
const CHANGES: usize = 10;
/// The first call of a function finds the built-in at its start, and the second and third in its midst.
const MOST_TURNS: usize = 3;
const MOST_STEPS: usize = 3;

pub struct Reentry<'a> {
    builtin: &'a Builtin,
    seeds: &'a [Case],
    composer: Composer,
}

/// A case, and a function in it that the built-in calls.
struct Site {
    case: Case,
    function: Slot,
    /// How often it does, up to [`MOST_TURNS`].
    calls: usize,
}

/// The receiver at a boundary that the ordinary ones lack: a view that can end up out of bounds, or a collection whose
/// first entry is its last.
fn at_boundary(seed: &Case) -> Option<Case> {
    seed.editing(&Slot::input(0), |object| match &mut object.kind {
        ObjectKind::TypedArray { buffer, .. } | ObjectKind::DataView { buffer } => *buffer = Buffer::Bounded,
        ObjectKind::Map => object.items.truncate(2),
        _ => {}
    })
}

impl<'a> Reentry<'a> {
    pub fn new(builtin: &'a Builtin, seeds: &'a [Case], seed: u64) -> Reentry<'a> {
        Reentry { builtin, seeds, composer: Composer::new(builtin, seed) }
    }

    /// Each plain effect at each site, once for each number of arguments and each kind of object that it changes.
    fn single_changes(&mut self, sites: &[Site]) -> Vec<Case> {
        let (mut seen, mut cases) = (FxHashSet::default(), Vec::new());
        for site @ Site { case, function, .. } in sites {
            for effect in pool::effects(case) {
                let kind = case.resolve(&effect.this).as_object().map(|object| object.kind.clone());
                let kind = kind.filter(|kind| !matches!(kind, ObjectKind::Array { .. }));
                if seen.insert((case.args().len(), function.clone(), kind, effect.action.clone())) {
                    cases.extend(running(&site.case, &site.function, 0, vec![effect], false));
                }
            }
        }
        self.composer.random.shuffle(&mut cases);
        cases
    }

    /// Each pair of changes to a collection, on each call. Its entries' links go wrong only after two.
    fn double_changes(&mut self, sites: &[Site]) -> Vec<Case> {
        let (mut seen, mut cases) = (FxHashSet::default(), Vec::new());
        for site in sites.iter().filter(|site| seen.insert((&site.function, site.case.this()))) {
            self.composer.turn_to(&site.case);
            for handle in Handle::of_inputs(&site.case).iter().filter(|handle| handle.hides_state()) {
                let changes = self.composer.all_changes(handle);
                let pairs =
                    changes.iter().flat_map(|first| changes.iter().map(|second| vec![first.clone(), second.clone()]));
                cases.extend(pairs.flat_map(|pair| {
                    (0..site.calls)
                        .filter_map(move |turn| running(&site.case, &site.function, turn, pair.clone(), false))
                }));
            }
        }
        self.composer.random.shuffle(&mut cases);
        cases
    }

    fn sites(&self, search: &mut Search<'_>) -> Result<Vec<Site>> {
        let variants = self.seeds.iter().filter_map(|seed| at_boundary(seed).filter(|variant| variant != seed));
        let mut sites = Vec::new();
        for (case, function) in self.seeds.iter().cloned().chain(variants).flat_map(|seed| functions(&seed)) {
            let node = case.nodes().iter().position(|(slot, _)| *slot == function);
            let seen = search.reference.outcome(&case)?.observation();
            let calls = seen.map_or(1, |seen| seen.trace.iter().filter(|event| Some(event.node) == node).count());
            sites.extend((calls > 0).then_some(Site { case, function, calls: calls.min(MOST_TURNS) }));
        }
        Ok(sites)
    }

    fn handles(&self, case: &Case) -> Vec<Handle> {
        let result = (self.builtin.yields == Yields::Iterator).then(|| Handle::iterator(Value::Result(case.focus)));
        Handle::of_inputs(case).into_iter().chain(result).collect()
    }

    fn step(&mut self, case: &Case) -> Option<Step> {
        let handles = self.handles(case);
        let composer = &mut self.composer;
        match (composer.random.u32(..100), composer.pick(&handles)) {
            (..55, Some(handle)) if handle.is_iterator() && composer.random.bool() => {
                Some(Step::invoke(handle.reference, "return", Vec::new()))
            }
            (..55, Some(handle)) => composer.change(&handle),
            (55..70, Some(handle)) => composer.read(&handle),
            _ if composer.random.bool() => Some(same_call(case)),
            _ => composer.pick(self.seeds).map(|other| other.focal().clone()),
        }
    }

    fn program(&mut self, site: &Site) -> Option<Case> {
        self.composer.turn_to(&site.case);
        let count = self.composer.random.usize(1..=MOST_STEPS);
        let steps = (0..count).map(|_| self.step(&site.case)).collect::<Option<Vec<Step>>>()?;
        let turn = self.composer.random.usize(..site.calls);
        let mut case = running(&site.case, &site.function, turn, steps, self.composer.chance(25))?;
        let is_waiting = case.wait().is_some();
        for handle in Handle::of_inputs(&case).iter().filter(|handle| handle.hides_state() && !is_waiting) {
            case.steps.extend(self.composer.read(handle).filter(|_| self.composer.random.bool()));
        }
        Some(case)
    }
}

impl CaseSource for Reentry<'_> {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        let mut sites = self.sites(search)?;
        let hundredth = search.budget.max_cases.div_ceil(100);
        let singles = self.single_changes(&sites).into_iter().take(hundredth * CHANGES);
        let doubles = self.double_changes(&sites).into_iter().take(hundredth * CHANGES);
        let hides_state = sites.first().is_some_and(|site| self.handles(&site.case).iter().any(Handle::hides_state));
        self.composer.random.shuffle(&mut sites);
        let tries = sites.iter().cycle().take(hundredth * if hides_state { TRIES_WITH_HIDDEN_STATE } else { TRIES });
        sift(search, Source::Reentry, singles.chain(doubles).chain(tries.filter_map(|site| self.program(site))))
    }
}
