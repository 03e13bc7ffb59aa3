//! Programs that show in which job each reaction runs, against a chain of plain `then` calls.

use anyhow::Result;
use polyjury_case::samples::{iterator, thenable};
use polyjury_case::{
    Action, Builtin, Case, Edge, Form, Group, Key, Object, ObjectKind, Reply, Slot, Source, Step, Value, Yields,
};

use super::CaseSource;
use super::sift::sift;
use crate::search::Search;

/// Each element of an asynchronous list takes up to three jobs, and the ordinary lists have three.
const JOBS: u8 = 16;
/// In hundredths of the suite: the most programs that are tried.
const TRIES: usize = 20;
const THEN: &str = "Promise.prototype.then";

pub struct Jobs<'a> {
    pub builtin: &'a Builtin,
    pub seeds: &'a [Case],
    pub seed: u64,
}

fn promise(rejected: bool, value: Value) -> Value {
    Value::wrapped(ObjectKind::Promise { rejected }, value)
}

/// What a promise can be resolved with. Each takes its own number of jobs to be taken on.
fn resolutions() -> Vec<Value> {
    let one = || Value::number(1);
    vec![
        promise(false, one()),
        promise(true, one()),
        thenable(0, one()),
        thenable(1, one()),
        thenable(0, thenable(0, one())),
        thenable(0, promise(false, one())),
    ]
}

fn async_iterable(promises_results: bool) -> Value {
    let mut source = iterator(vec![Value::number(1), promise(false, Value::number(2))]);
    let next = source.child_mut(&Edge::Property(Key::name("next"))).and_then(Value::as_object_mut);
    let results = next.into_iter().flat_map(|next| &mut next.turns).filter_map(|turn| turn.reply.value_mut());
    results.filter(|_| promises_results).for_each(|result| *result = promise(false, result.clone()));
    Object::default().with(Key::well_known("asyncIterator"), Value::returning(source.into())).into()
}

fn subclass(class: &str) -> Value {
    Value::wrapped(ObjectKind::Subclass, Value::intrinsic(class))
}

impl Jobs<'_> {
    /// The call as it is, and with each resolution wherever the built-in may take one on.
    fn calls(&self, seed: &Case) -> Vec<Case> {
        let call = Case::from(seed.focal().clone());
        let mut calls = vec![call.clone()];
        for (slot, value) in call.nodes().into_iter().filter(|(slot, _)| slot.input > 0) {
            let hint = self.builtin.hint(slot.input).map_or("", |hint| hint.0);
            let is_list = ["iterable", "promises"].contains(&hint);
            let place = match slot.edges.last() {
                None if is_list => {
                    calls.extend([true, false].into_iter().filter_map(|flag| call.with(&slot, async_iterable(flag))));
                    continue;
                }
                None if value.is_function() => {
                    calls.extend(
                        call.editing(&slot, |function| function.turns = vec![Reply::Throw(Value::number(0)).into()]),
                    );
                    slot.child(Edge::Reply(0))
                }
                None => slot,
                Some(Edge::Property(Key::Index(_))) => slot,
                Some(_) => continue,
            };
            calls.extend(resolutions().into_iter().filter_map(|resolution| call.with(&place, resolution)));
        }
        if self.builtin.receiver.is_none() {
            calls.extend(call.with(&Slot::input(0), subclass(self.builtin.class())));
        }
        calls
    }

    /// A step that adds two reactions to a promise.
    fn react(&self, promise: Value) -> Step {
        let action = if self.builtin.name == THEN { Action::Call } else { Action::Member(THEN.to_owned()) };
        Step::new(action, promise, vec![Value::function([]), Value::function([])])
    }

    /// The ways of watching a call's result, which may still be pending.
    fn watched(&self, call: &Case) -> Vec<Case> {
        let on_result = || self.react(Value::Result(0));
        let mut uses = vec![vec![on_result()], vec![on_result(), on_result()]];
        if call.this().type_name() == "promise" {
            let again = |receiver| Step { this: receiver, ..call.focal().clone() };
            let of_subclass =
                Step::new(Action::Member("Promise.resolve".to_owned()), subclass("Promise"), vec![Value::number(1)]);
            uses.extend([
                vec![self.react(Value::Same(0)), on_result()],
                vec![again(Value::Result(0)), on_result(), self.react(Value::Result(1))],
                vec![of_subclass, again(Value::Result(1)), self.react(Value::Result(2))],
            ]);
        }
        let chain = || Step::on(Value::Undefined, Action::Jobs(JOBS));
        uses.into_iter().map(|steps| call.clone().then(steps).then([chain()])).collect()
    }

    /// The call, with its first element a promise that is fulfilled only in a later job.
    fn with_pending_element(&self, seed: &Case) -> Option<Case> {
        let list = seed.inputs().position(|input| input.type_name() == "array")?;
        let mut case = Case::from(seed.focal().clone());
        case.insert(0, Step::new(Action::Member(THEN.to_owned()), promise(false, Value::number(1)), Vec::new()));
        case.insert(1, Step::new(Action::Set(Key::Index(0)), Value::Same(list), vec![Value::Result(0)]));
        Some(case.then([self.react(Value::Result(2)), Step::on(Value::Undefined, Action::Jobs(JOBS))]))
    }
}

impl CaseSource for Jobs<'_> {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        // No standard says in which job a blob has been read or a pipe has ended.
        let has_free_timing =
            self.builtin.is_in(Group::ReadsData) || (self.builtin.standard.is_web() && self.builtin.is_partly_free);
        if self.builtin.yields != Yields::Promise || has_free_timing {
            return Ok(());
        }
        // How a class schedules its jobs is one fact about it, so only its constructor is asked.
        if let Some(seed) = self.seeds.first().filter(|_| self.builtin.form == Form::Constructor) {
            let steps = [self.react(Value::Result(0)), Step::on(Value::Undefined, Action::EngineJobs)];
            search.emit(&Case::from(seed.focal().clone()).then(steps), Source::Jobs, None)?;
        }
        let calls = self.seeds.iter().flat_map(|seed| self.calls(seed));
        let mut cases: Vec<Case> = calls.flat_map(|call| self.watched(&call)).collect();
        cases.extend(self.seeds.iter().filter_map(|seed| self.with_pending_element(seed)));
        fastrand::Rng::with_seed(self.seed).shuffle(&mut cases);
        cases.truncate(search.budget.max_cases * TRIES / 100);
        sift(search, Source::Jobs, cases)
    }
}
