//! Cases that need two or three things at once, which changing one position at a time does not reach.
//!
//! One half crosses each place where the built-in calls user code with each effect there, and with arguments at the
//! receiver's edges before and after it. The other crosses each input that fails with the rest, to show which is checked first.

use anyhow::Result;
use fastrand::Rng;
use polyjury_case::samples::typed_array;
use polyjury_case::{Buffer, Builtin, Case, Content, Key, Kind, Object, Reply, Slot, Source, Value};
use polyjury_engines::wire;

use super::CaseSource;
use super::sift::sift_calls;
use crate::mutate::announcing;
use crate::search::Search;
use crate::user_code::{functions, running};
use crate::{edges, pool};

/// In hundredths of the suite, for each half.
const TRIES: usize = 12;
/// A callback's first call finds the built-in at its start, and the second in its midst.
const TURNS: usize = 2;

pub struct Interference<'a> {
    pub builtin: &'a Builtin,
    pub seeds: &'a [Case],
    pub random: Rng,
}

/// The receiver on each kind of buffer whose length an effect can change.
fn resizable(receiver: &Value) -> Vec<Value> {
    let on = |wanted: Buffer| {
        let mut variant = receiver.clone();
        if let Some(Kind::TypedArray { buffer, .. } | Kind::DataView { buffer }) =
            variant.as_object_mut().map(|object| &mut object.kind)
        {
            *buffer = wanted;
        }
        variant
    };
    [Buffer::Resizable, Buffer::Bounded].map(on).into()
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
    fn with_effects(&mut self, full: &Case, most: usize) -> Vec<Case> {
        let mut receivers: Vec<Value> = Vec::new();
        for receiver in self.seeds.iter().flat_map(|seed| resizable(seed.this())) {
            receivers.extend((!receivers.contains(&receiver)).then_some(receiver));
        }
        let count = |of: fn(&Case) -> usize| self.seeds.iter().map(of).max().unwrap_or(0);
        let factors = [count(|seed| functions(seed).len()), count(|seed| pool::effects(seed).len())];
        let calls = edges::calls(self.builtin, full, &receivers, &factors, most, &mut self.random);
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
                let fails = !case.may_loop_long() && search.screen.0.run(&wire::case(&case))?.threw();
                failures.extend(fails.then_some((input, value)));
            }
        }
        // A second failure, a conversion that is seen, or an ordinary value that ends the call early.
        let watched = full.inputs().enumerate().filter(|(_, value)| value.is_primitive());
        let mut others = failures.clone();
        others.extend(watched.map(|(input, value)| (input, announcing(value))));
        others.extend(self.seeds.iter().flat_map(|seed| seed.inputs().cloned().enumerate()));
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
        let Some(full) = self.seeds.first().filter(|_| search.budget.sources.has(Source::Interference)) else {
            return Ok(());
        };
        let most = search.budget.max_cases * TRIES / 100;
        let mut effects = self.with_effects(full, most).into_iter();
        let mut failures = self.with_failures(full, search)?.into_iter();
        // They take turns, since the suite may have room for the first few only.
        let cases = (0..most).flat_map(|_| [effects.next(), failures.next()]).flatten().collect();
        sift_calls(search, Source::Interference, cases, |_| 0)
    }
}
