//! Cases that need two or three things at once, which changing one position at a time does not reach.
//!
//! One part crosses each place where the built-in calls user code with each effect there, and with arguments at the
//! receiver's edges before and after it. One crosses receivers and arguments alone. The last crosses each input that
//! fails with the rest, to show which is checked first.

use anyhow::Result;
use fastrand::Rng;
use polyjury_case::samples::typed_array;
use polyjury_case::{
    Buffer, Builtin, Case, Content, Edge, Integrity, Key, Object, ObjectKind, Property, Reply, Slot, Source, Value,
};
use polyjury_executor::Mode;

use super::sift::sift_calls;
use super::{CaseSource, views};
use crate::mutate::announcing;
use crate::search::Search;
use crate::user_code::{functions, running};
use crate::{edges, pool, receivers};

/// In hundredths of the suite, for each part. Effects have more factors, and get twice as many.
const TRIES: usize = 12;
/// A callback's first call finds the built-in at its start, and the second in its midst.
const TURNS: usize = 2;

pub struct Interference<'a> {
    pub builtin: &'a Builtin,
    pub seeds: &'a [Case],
    pub random: Rng,
}

/// The case in which each primitive within an object tells when it is converted.
fn announcing_within(case: &Case) -> Case {
    let mut watched = case.clone();
    for (slot, value) in case.nodes() {
        let is_held = slot.step.is_none() && matches!(slot.edges[..], [Edge::Property(_)]);
        if is_held && matches!(value, Value::Number(_) | Value::String(_)) {
            watched.put(&slot, announcing(value));
        }
    }
    watched
}

/// The case in which each array has every element twice.
fn doubled(case: &Case) -> Case {
    let mut doubled = case.clone();
    for array in doubled.focal_mut().operands_mut().filter_map(Value::as_object_mut) {
        let (ObjectKind::Array { length }, Integrity::Extensible) = (&array.kind, array.integrity) else { continue };
        let length = u64::from(*length);
        for Property { key, content, .. } in array.properties.clone() {
            if let Key::Index(index) = key {
                array.define(Key::Index(index + length), content);
            }
        }
    }
    doubled
}

/// Values that some check of the specification rejects. What they throw themselves tells the inputs apart.
fn rejected(input: usize) -> Vec<Value> {
    let throwing = || Value::function([Reply::Throw(Value::number(input as f64))]);
    let mut unreadable = Object::default();
    for key in [Key::name("length"), Key::well_known("iterator"), Key::well_known("toPrimitive")] {
        unreadable.define(key, Content::Accessor { get: throwing(), set: Value::Undefined });
    }
    vec![
        unreadable.into(),
        Value::Null,
        Value::symbol(),
        Value::number(-1),
        Value::number(f64::INFINITY),
        Value::string("?"),
        Value::plain([]),
        typed_array("Uint8Array", Buffer::Detached, Vec::new()),
    ]
}

impl Interference<'_> {
    /// Each row as it is, with its lists doubled, or with its contents watched.
    fn crossed(&mut self, full: &Case, receivers: &[Value], most: usize) -> Vec<Case> {
        let changes: [fn(&Case) -> Case; 3] = [Case::clone, doubled, announcing_within];
        let calls = edges::calls(self.builtin, full, receivers, &[changes.len()], most, &mut self.random);
        let mut cases: Vec<Case> = calls.into_iter().map(|(case, chosen)| changes[chosen[0]](&case)).collect();
        // A missing argument is not `undefined`, and there are few such calls.
        let fewer = (0..full.args().len()).map(|count| full.with_args(&full.args()[..count]));
        let with_each = |case: Case| receivers.iter().filter_map(move |one| case.with(&Slot::input(0), one.clone()));
        cases.extend(fewer.flat_map(with_each));
        self.random.shuffle(&mut cases);
        cases
    }

    fn with_effects(&mut self, full: &Case, receivers: &[Value], most: usize) -> Vec<Case> {
        let mut bases = self.seeds.to_vec();
        bases.extend(receivers.iter().filter_map(|receiver| full.with(&Slot::input(0), receiver.clone())));
        let count = |of: fn(&Case) -> usize| bases.iter().map(of).max().unwrap_or(0);
        let factors = [count(|base| functions(base).len()), count(|base| pool::effects(base).len())];
        let calls = edges::calls(self.builtin, full, receivers, &factors, most, &mut self.random);
        let with_effect = |(case, chosen): (Case, Vec<usize>)| {
            let effect = pool::effects(&case).into_iter().cycle().nth(chosen[1])?;
            let (case, function) = functions(&case).into_iter().cycle().nth(chosen[0])?;
            let turn = if function.edges.is_empty() { self.random.usize(..TURNS) } else { 0 };
            running(&case, &function, turn, vec![effect], false)
        };
        calls.into_iter().filter_map(with_effect).collect()
    }

    fn with_failures(&mut self, full: &Case, search: &mut Search<'_>) -> Result<Vec<Case>> {
        let mut failures = Vec::new();
        for input in 0..=full.args().len() {
            for value in rejected(input) {
                let Some(case) = full.with(&Slot::input(input), value.clone()) else { continue };
                let fails = !case.may_loop_long() && search.reference.outcome(&case)?.threw();
                failures.extend(fails.then_some((input, value)));
            }
        }
        // A second failure, a conversion that is seen, or an ordinary value that ends the call early.
        let watched = full.inputs().enumerate().filter(|(_, value)| value.is_primitive());
        let mut others = failures.clone();
        others.extend(watched.map(|(input, value)| (input, announcing(value))));
        others.extend(self.seeds.iter().flat_map(|seed| seed.inputs().cloned().enumerate()));
        // An object is watched through a proxy, and so is `new.target`.
        let objects = full.inputs().enumerate().filter(|(_, value)| value.as_object().is_some());
        others.extend(objects.map(|(input, value)| (input, pool::proxy(value.clone()))));
        others.extend(full.constructs().then(|| (0, pool::proxy(Value::function([])))));
        let mut cases = Vec::new();
        for (input, failure) in &failures {
            for (other, value) in others.iter().filter(|(other, _)| other != input) {
                let failing = full.with(&Slot::input(*input), failure.clone());
                cases.extend(failing.and_then(|case| case.with(&Slot::input(*other), value.clone())));
            }
        }
        let mut seen = rustc_hash::FxHashSet::default();
        cases.retain(|case| seen.insert(case.clone()));
        self.random.shuffle(&mut cases);
        Ok(cases)
    }
}

impl CaseSource for Interference<'_> {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        let Some(full) = self.seeds.first() else { return Ok(()) };
        let most = search.budget.max_cases * TRIES / 100;
        let missed = search.reference.run_one(full, Mode::Probing)?.missing_keys;
        let receivers =
            receivers::varied(self.seeds, missed.iter().any(|(node, key)| *node == 0 && key.is("constructor")));
        let mut effects = self.with_effects(full, &receivers, most * 2).into_iter();
        let mut crossed = self.crossed(full, &receivers, most).into_iter();
        let mut failures = self.with_failures(full, search)?.into_iter();
        let mut resizes = views::changed_during_call(self.seeds).into_iter();
        // They take turns, since the suite may have room for the first few only.
        let cases = (0..most)
            .flat_map(|_| [effects.next(), crossed.next(), resizes.next(), effects.next(), failures.next()])
            .flatten()
            .collect();
        sift_calls(search, Source::Interference, cases, |_| 0)
    }
}
