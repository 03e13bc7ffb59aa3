//! A value means one thing: a case does the same in the harness as in the script that is printed for it.
//!
//! Each generated case runs in the harness. Scripts that assert parts of that outcome must then pass, and a script
//! that asserts another value must fail. QuickJS's shortcuts must give the very outcome that the harness gives without them.

use std::collections::BTreeSet;
use std::mem::ManuallyDrop;

use polyjury_case::print::{self, Check, Fidelity};
use polyjury_case::{
    Action, Builtin, Case, Completion, ObjectKind, Observation, Outcome, Reply, Seen, Snapshot, Source, Step, Text,
    Value, catalogue, samples, syntax,
};
use polyjury_engines::quickjs::{CASE_BUDGET, Realm};
use polyjury_engines::wire;
use polyjury_executor::Mode;
use polyjury_explore::{Budget, Observer, Polyfill, Script, Subjects, Trial, generate};
use serde::Serialize;
use serde::de::DeserializeOwned;

const SEED: u64 = 0;
const CASES_PER_BUILTIN: usize = 150;
/// Cases are generated for this fraction of the catalogue, and for each built-in that has a stored case or a polyfill.
const FRACTION: usize = 8;
/// Of each case's outcome, this many places are asserted one by one.
const PLACES: usize = 4;

/// Symbolic execution needs code to execute.
const POLYFILL: (&str, &str) = (
    "Array.prototype.at",
    "Array.prototype.at = function (index) { 'use strict';
       var length = this.length >>> 0, at = Math.trunc(index) || 0;
       if (at < 0) at += length;
       return at < 0 || at >= length ? undefined : this[at]; };",
);

#[derive(Default)]
struct Suite(Vec<(Case, Source)>);

impl Observer for Suite {
    fn may_run(&mut self, _: u64) -> bool {
        true
    }

    fn keep(&mut self, case: &Case, source: Source, _: Option<&Trial>) -> anyhow::Result<()> {
        self.0.push((case.clone(), source));
        Ok(())
    }
}

fn generated(builtin: &Builtin) -> Vec<(Case, Source)> {
    let budget = Budget {
        // Symbolic execution flips the language's own decisions last.
        max_cases: CASES_PER_BUILTIN * if builtin.name == POLYFILL.0 { 4 } else { 1 },
        is_for_engines: true,
        seed: SEED,
        ..Budget::default()
    };
    let script = (builtin.name == POLYFILL.0).then(|| Script::new(POLYFILL.1.to_owned(), Vec::new()).unwrap());
    let mut suite = Suite::default();
    // The specification's search only varies cases of the other sources, so any case can stand for its own.
    let specified = [Case::call(Value::Null, vec![Value::symbol(); 5])];
    let polyfills = Vec::from_iter(script.map(|script| Polyfill { script, executor: None, slow_host: None }));
    generate(
        builtin,
        Subjects { polyfills, ..Subjects::default() },
        &specified,
        &polyjury_solver::z3::locate().unwrap(),
        budget,
        &mut suite,
    )
    .unwrap();
    suite.0
}

/// The fixtures have the actions that only the joining of two cases makes, and the large values that only a fault brings.
fn stored(builtin: &Builtin) -> impl Iterator<Item = (Case, Source)> {
    let lines = include_str!("../../polyjury/tests/fixtures/format-2/suite.jsonl").lines();
    let lines = lines.chain(include_str!("../../polyjury/tests/fixtures/format-3/suite.jsonl").lines());
    let own = lines.filter(|line| line.contains(&format!("\"builtin\":\"{}\"", builtin.name)));
    own.map(|line| (serde_json::from_str(line).unwrap(), Source::Seed))
}

/// QuickJS can abort when a runtime that has used weak collections is freed.
fn realm(runs_cases: bool) -> ManuallyDrop<Realm> {
    ManuallyDrop::new(Realm::new(256 << 20, runs_cases).unwrap())
}

/// Each change is made to a copy. `places` counts down to the one place that is changed.
struct Alteration {
    places: usize,
    /// Whether the place held a primitive, so that the altered value can be asserted too.
    was_primitive: bool,
    is_large: bool,
}

impl Alteration {
    fn is_due(&mut self) -> bool {
        self.places = self.places.wrapping_sub(1);
        self.places == usize::MAX
    }

    fn flag(&mut self, flag: &mut bool) {
        *flag ^= self.is_due();
    }

    fn value(&mut self, seen: &mut Seen) {
        match seen {
            Seen::Object(object) => self.object(object),
            _ if !self.is_due() => {}
            Seen::Primitive(Value::Boolean(value)) => (*value, self.was_primitive) = (!*value, true),
            Seen::LongString { hash, .. } => (*hash, self.was_primitive) = (*hash + 1, true),
            _ => {
                self.was_primitive = matches!(seen, Seen::Primitive(_));
                *seen = Seen::Primitive(Value::string("altered"));
            }
        }
    }

    fn object(&mut self, object: &mut Snapshot) {
        self.value(&mut object.prototype);
        self.flag(&mut object.extensible);
        object.items.iter_mut().filter(|item| **item != Seen::Opaque).for_each(|item| self.value(item));
        let is_outline = self.is_large || object.prototype == Seen::Opaque;
        for field in &mut object.fields {
            self.value(&mut field.value);
            // What is shown through a getter or as a sample has no attributes.
            if is_outline || field.key.is("buffer") || field.key.is("byteOffset") {
                continue;
            }
            field.setter.iter_mut().for_each(|setter| self.value(setter));
            self.flag(&mut field.enumerable);
            self.flag(&mut field.configurable);
            if field.setter.is_none() {
                self.flag(&mut field.writable);
            }
        }
    }

    /// A patch and a count of jobs have no result.
    fn observation(&mut self, case: &Case, original: &Observation) -> Observation {
        let mut copy = original.clone();
        let has_result = |step: &Step| !matches!(step.action, Action::Patch(_) | Action::Jobs(_) | Action::EngineJobs);
        for (completion, _) in copy.completions.iter_mut().zip(&case.steps).filter(|(_, step)| has_result(step)) {
            if let Completion::Return(seen) | Completion::Throw(seen) = completion {
                self.value(seen);
            }
        }
        copy.state.iter_mut().for_each(|(_, object)| self.object(object));
        copy.trace.iter_mut().flat_map(|event| &mut event.values).for_each(|seen| self.value(seen));
        copy
    }
}

/// Checks of the outcome, each with whether it must pass.
fn checks(builtin: &Builtin, case: &Case, seen: &Observation, random: &mut fastrand::Rng) -> Vec<(Check, bool)> {
    let fidelity = Fidelity::Building;
    let tracing = (!case.is_shape()).then(|| Check::tracing(builtin, case, seen, fidelity));
    let whole = Check::expecting(builtin, case, seen, fidelity).into_iter().chain(tracing);
    let mut checks: Vec<_> = whole.map(|check| (check, true)).collect();
    let mut counter = Alteration { places: usize::MAX, was_primitive: false, is_large: case.is_large() };
    counter.observation(case, seen);
    for places in random.choose_multiple(0..usize::MAX - counter.places, PLACES) {
        let mut alteration = Alteration { places, was_primitive: false, ..counter };
        let altered = alteration.observation(case, seen);
        checks.push((Check::against(builtin, case, seen, &altered, fidelity).unwrap(), true));
        if alteration.was_primitive {
            checks.push((Check::against(builtin, case, &altered, seen, fidelity).unwrap(), false));
        }
    }
    checks
}

/// The name of a value's variant, as it is stored.
fn variant(value: impl Serialize) -> String {
    match serde_json::to_value(value).unwrap() {
        serde_json::Value::Object(fields) => fields.keys().next().unwrap().clone(),
        name => name.as_str().unwrap().to_owned(),
    }
}

/// The variants of an enum that are not among the names. Serde lists them all when it meets an unknown one.
fn missing<T: DeserializeOwned>(names: &BTreeSet<String>) -> Vec<String> {
    let complaint = serde_json::from_str::<T>("\"?\"").err().unwrap().to_string();
    let all: Vec<&str> = complaint.split('`').skip(3).step_by(2).collect();
    assert!(all.len() > 2, "{complaint}");
    all.into_iter().filter(|name| !names.contains(*name)).map(str::to_owned).collect()
}

/// What has been compared so far, and where the two sides differed.
#[derive(Default)]
struct Comparison {
    kinds: BTreeSet<String>,
    actions: BTreeSet<String>,
    replies: BTreeSet<String>,
    sources: BTreeSet<String>,
    cases: usize,
    drifts: Vec<String>,
}

impl Comparison {
    fn note(&mut self, case: &Case, source: Source) {
        self.cases += 1;
        self.sources.insert(variant(source));
        self.actions.extend(case.steps.iter().map(|step| variant(&step.action)));
        for object in case.nodes().into_iter().filter_map(|(_, value)| value.as_object()) {
            self.kinds.insert(variant(&object.kind));
            self.replies.extend(object.turns.iter().map(|turn| variant(&turn.reply)));
        }
    }

    /// Leaves out the cases whose outcome the harness calls open or cannot record.
    fn run(&mut self, builtin: &Builtin, cases: impl IntoIterator<Item = (Case, Source)>) {
        let (harness, mut scripts, mut random) = (realm(true), realm(false), fastrand::Rng::with_seed(SEED));
        let portable = ManuallyDrop::new(Realm::without_shortcuts(256 << 20, true).unwrap());
        harness.ask(&wire::choose(builtin), u32::MAX);
        portable.ask(&wire::choose(builtin), u32::MAX);
        for (case, source) in cases {
            let reads_clock = builtin.name == "Date" && case.single_calls().iter().any(|call| call.args().is_empty());
            if reads_clock || builtin.has_free_result {
                continue;
            }
            let reply = harness.ask(&wire::case(&case), CASE_BUDGET);
            assert_eq!(reply, portable.ask(&wire::case(&case), CASE_BUDGET), "{}", print::call(builtin, &case));
            let probing = wire::in_mode(wire::case(&case), &Mode::Probing);
            assert_eq!(harness.ask(&probing, CASE_BUDGET), portable.ask(&probing, CASE_BUDGET), "{probing}");
            let Some(seen) = Outcome::from_reply(&reply).observation() else {
                continue;
            };
            self.note(&case, source);
            // A pause needs timers, which a realm gets with a polyfill.
            case.pauses().then(|| scripts.load("", u32::MAX).unwrap());
            for (check, must_pass) in checks(builtin, &case, &seen, &mut random) {
                let script = check.reproducer();
                // A case may leave a promise rejected on purpose.
                let is_right =
                    |end: &str| if must_pass { matches!(end, "ok" | "rejection") } else { end.starts_with("threw ") };
                // Nothing undoes a script's writes to standard objects, so only a new realm can show a drift.
                if is_right(&scripts.ask(&wire::script(&script), u32::MAX)) {
                    continue;
                }
                scripts = realm(false);
                let end = scripts.ask(&wire::script(&script), u32::MAX);
                if !is_right(&end) {
                    let (call, end) =
                        (print::call(builtin, &case), wire::read_message(end.trim_start_matches("threw ")));
                    self.drifts.push(format!("{}: {call}\nmust pass: {must_pass}, but: {end}\n{script}", builtin.name));
                    break;
                }
            }
        }
    }

    #[track_caller]
    fn assert_agreement(&mut self) {
        self.drifts.sort_by_key(String::len);
        let shortest = self.drifts[..self.drifts.len().min(25)].join("\n");
        assert!(self.drifts.is_empty(), "{} of {} cases differ:\n{shortest}", self.drifts.len(), self.cases);
    }
}

#[test]
fn the_harness_and_the_script_agree_on_generated_cases() {
    let mut comparison = Comparison::default();
    for (position, builtin) in catalogue::all().iter().enumerate() {
        // Few other built-ins are ever given a weak set or a comparator, or are of a class of errors.
        let is_needed = [
            POLYFILL.0,
            "WeakSet.prototype.add",
            "Array.prototype.sort",
            "SuppressedError",
            "DOMException.prototype.code",
        ]
        .contains(&builtin.name.as_str());
        if position % FRACTION == 0 || stored(builtin).next().is_some() || is_needed {
            comparison.run(builtin, stored(builtin).chain(generated(builtin)));
        }
    }
    for feature in catalogue::features() {
        let alone = syntax::rules_of(feature).filter(|rule| rule.is_lead).filter_map(syntax::Template::alone);
        comparison.run(feature, alone.map(|template| (template.case(), Source::Nesting)));
    }
    comparison.assert_agreement();
    let left_out = [
        missing::<ObjectKind>(&comparison.kinds),
        missing::<Action>(&comparison.actions),
        missing::<Reply>(&comparison.replies),
        missing::<Source>(&comparison.sources),
    ];
    // These sources keep only cases on which a subject differs from the reference, or from its accepted code, or need
    // an engine's own build. Only web APIs and `Intl` have uses, and QuickJS has neither.
    assert_eq!(BTreeSet::from_iter(left_out.concat()), ["change", "edge", "size", "use"].map(str::to_owned).into());
    assert!(comparison.cases > catalogue::all().len() / FRACTION * CASES_PER_BUILTIN / 2, "{}", comparison.cases);
}

#[test]
fn the_harness_and_the_script_hash_a_long_string_alike() {
    // The hash takes every unit up to 4,096, and samples of a longer string.
    let lengths = [201, 4096, 4097, 6145, 30_000];
    let text = |length: usize| Value::String(Text((0..length).map(|at| (at * 7919) as u16).collect()));
    let builtin = catalogue::find("String.prototype.valueOf").unwrap();
    let mut comparison = Comparison::default();
    comparison.run(builtin, lengths.map(|length| (Case::call(text(length), Vec::new()), Source::Seed)));
    comparison.assert_agreement();
    assert_eq!(comparison.cases, lengths.len());
}

/// Otherwise a short run would pass a built-in whose every result is wrong.
#[test]
fn every_builtin_has_an_ordinary_call_that_returns() {
    let never_returns = |builtin: &&Builtin| {
        let harness = realm(true);
        let returns = |seed: &Case| {
            let outcome = Outcome::from_reply(harness.ask(&wire::case(seed), CASE_BUDGET).trim_start_matches('!'));
            outcome.literal().is_finished() && !outcome.literal().threw()
        };
        harness.ask(&wire::choose(builtin), u32::MAX) == "ok" && !samples::seeds(builtin).iter().any(returns)
    };
    // `Iterator` is abstract, so it has no ordinary call.
    let called = catalogue::all().iter().filter(|builtin| !builtin.is_uncalled && builtin.name != "Iterator");
    assert_eq!(Vec::from_iter(called.filter(never_returns).map(|builtin| &builtin.name[..])), [""; 0]);
}
