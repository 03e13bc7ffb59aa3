//! Cases from changing one position of a kept case to something awkward.

mod object;
mod primitive;

use polyjury_case::samples::follow_ups;
use polyjury_case::{Action, Builtin, Case, Content, Edge, Form, Key, ObjectKind, Slot, Step, Value, Yields};

use crate::pool::{self, Pool, converting};

const MOST_ARGUMENTS: usize = 8;

pub struct Mutator {
    builtin: Builtin,
    pool: Pool,
    /// The ordinary values of each input.
    samples: Vec<Vec<Value>>,
    pub random: fastrand::Rng,
}

/// Whether it is the receiver of a function's step, which can only be a reference.
fn is_acted_on(slot: &Slot) -> bool {
    matches!(slot.edges.last(), Some(Edge::Operand { position: 0, .. }))
}

/// Whether it is an argument that an instance is made with. Most changes would leave nothing to build.
fn makes_instance(case: &Case, slot: &Slot) -> bool {
    let is_instance = |outer: &Slot| case.at(outer).and_then(Value::as_object).is_some_and(|it| it.class().is_some());
    slot.parent().is_some_and(|(outer, edge)| {
        (matches!(edge, Edge::Item(_)) && is_instance(&outer)) || makes_instance(case, &outer)
    })
}

/// The same value, but each conversion of it is an event.
pub fn announcing(value: &Value) -> Value {
    converting(["valueOf", "toString"].map(|name| (Key::name(name), Value::returning(value.clone()))))
}

/// The case with every input made to report how it is used. One such case shows the order of all steps.
fn observed(case: &Case, proxies: bool) -> Case {
    let mut observed = case.clone();
    for input in 0..=case.args().len() {
        let value = observed.input_mut(input);
        match value.as_object_mut() {
            Some(object) if matches!(object.kind, ObjectKind::Plain | ObjectKind::Array { .. }) && proxies => {
                *value = pool::proxy(value.clone())
            }
            Some(object) if matches!(object.kind, ObjectKind::Plain | ObjectKind::Array { .. }) => {
                for property in &mut object.properties {
                    if let (Content::Value(held), false) = (&property.content, property.read_only) {
                        property.content =
                            Content::Accessor { get: Value::returning(held.clone()), set: Value::function([]) };
                    }
                }
            }
            _ => {}
        }
        if value.is_primitive() && !value.is_nullish() {
            *value = announcing(value);
        }
    }
    observed
}

impl Mutator {
    pub fn new(builtin: &Builtin, seed: u64) -> Mutator {
        let samples = (0..=builtin.parameters.len())
            .map(|input| builtin.hint(input).map(|hint| hint.samples()).unwrap_or_default())
            .collect();
        Mutator { builtin: builtin.clone(), pool: Pool::new(), samples, random: fastrand::Rng::with_seed(seed) }
    }

    /// Every awkward value at every input of an ordinary call, in random order, after the cases that show order.
    ///
    /// Each value goes into the shortest call and into a random one, or with `is_brief` into one of the two.
    pub fn sweep(&mut self, seeds: &[Case], is_brief: bool) -> Vec<Case> {
        let mut cases = Vec::new();
        let Some(full) = seeds.first() else { return cases };
        for input in usize::from(self.builtin.receiver.is_none())..=full.args().len() {
            let shortest = full.with_args(&full.args()[..input]);
            // A call without its callback mostly just throws, and what the callback returns decides how far a call gets.
            let callback = (input + 1..=full.args().len()).find(|&at| full.input(at).is_some_and(Value::is_function));
            let with_each_callback = |at: usize| {
                let samples = self.builtin.hint(at).map_or(Vec::new(), |hint| hint.samples());
                Vec::from_iter(samples.into_iter().filter_map(|sample| full.with(&Slot::input(at), sample)))
            };
            let calls = callback.map_or(vec![shortest], with_each_callback);
            for value in &self.pool.all {
                let any = Some(&seeds[self.random.usize(..seeds.len())]).filter(|_| callback.is_none());
                let chosen = calls.iter().chain(any).filter_map(|call| call.with(&Slot::input(input), value.clone()));
                match is_brief && callback.is_none() {
                    true => cases.extend(chosen.skip(self.random.usize(..2)).take(1)),
                    false => cases.extend(chosen),
                }
            }
        }
        self.random.shuffle(&mut cases);
        let orders = seeds.iter().flat_map(|seed| [observed(seed, true), observed(seed, false)]);
        // With one input invalid, the events show what is done before the check for it.
        let invalid = (0..=full.args().len())
            .flat_map(|input| [Value::Null, Value::symbol(), Value::number(-1)].map(|value| (input, value)));
        let checks = invalid.flat_map(|(input, value)| {
            [true, false].map(|proxies| observed(full, proxies).with(&Slot::input(input), value.clone()))
        });
        // An explicit `undefined` must mostly act as a missing argument does, whatever the other inputs are.
        let explicit = seeds
            .iter()
            .filter(|seed| seed.args().len() < full.args().len())
            .filter_map(|seed| seed.with(&Slot::input(seed.args().len() + 1), Value::Undefined));
        orders.chain(checks.flatten()).chain(explicit).chain(cases).collect()
    }

    /// Ordinary calls with one input replaced by an awkward value of its own type, in random order.
    pub fn crossed(&mut self, seeds: &[Case]) -> Vec<Case> {
        let mut cases = Vec::new();
        for seed in seeds {
            for (input, old) in seed.inputs().enumerate() {
                let values = [&self.pool.numbers, &self.pool.strings].into_iter().flatten();
                let alike = values.filter(|value| value.type_name() == old.type_name());
                cases.extend(alike.filter_map(|value| seed.with(&Slot::input(input), value.clone())));
            }
        }
        self.random.shuffle(&mut cases);
        cases
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> Option<T> {
        self.random.choice(options).cloned()
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.random.u32(..count) == 0
    }

    fn awkward(&mut self) -> Value {
        self.pool.all[self.random.usize(..self.pool.all.len())].clone()
    }

    /// One change, and sometimes a second or third. The result may be ill formed.
    pub fn mutate(&mut self, case: &Case, donor: &Case) -> Option<Case> {
        let mut case = case.clone();
        for _ in 0..[1, 1, 1, 2, 2, 3][self.random.usize(..6)] {
            match self.random.u32(..100) {
                0..10 => self.change_call(&mut case),
                10..16 => {
                    let input = self.random.usize(..=donor.args().len());
                    *case.input_mut(input) = donor.input(input)?.clone();
                }
                18..23 => self.twin(&mut case)?,
                16..18 => case = observed(&case, self.random.bool()),
                _ => self.change_value(&mut case)?,
            }
        }
        Some(case)
    }

    fn change_call(&mut self, case: &mut Case) {
        let is_class = matches!(self.builtin.form, Form::Constructor | Form::Conversion);
        match self.random.u32(..6) {
            0 => drop(case.focal_mut().args.pop()),
            1 if is_class => case.focal_mut().action = if self.one_in(3) { Action::Call } else { Action::Construct },
            2 | 3 if self.builtin.yields == Yields::Iterator => {
                case.steps.truncate(case.focus + 1);
                for _ in 0..self.random.usize(..6) {
                    let method = if self.one_in(3) { "return" } else { "next" };
                    case.steps.push(Step::invoke(Value::Result(case.focus), method, Vec::new()));
                }
            }
            2 if self.builtin.yields == Yields::Function => {
                case.steps.truncate(case.focus + 1);
                case.steps
                    .extend(self.pick(&follow_ups(Yields::Function, &Value::Result(case.focus))).unwrap_or_default());
            }
            4 if case.args().len() > 1 => {
                let input = self.random.usize(1..=case.args().len());
                *case.input_mut(input) = Value::Same(self.random.usize(..input));
            }
            _ if case.args().len() < (self.builtin.parameters.len() + 2).min(MOST_ARGUMENTS) => {
                let samples =
                    self.samples.get(case.args().len() + 1).or(self.samples.last()).cloned().unwrap_or_default();
                let ordinary = self.pick(&samples).filter(|_| self.random.bool());
                case.focal_mut().args.push(ordinary.unwrap_or_else(|| self.awkward()));
            }
            _ => {}
        }
    }

    fn change_value(&mut self, case: &mut Case) -> Option<()> {
        // The receiver of a static method seldom matters.
        let first = usize::from(self.builtin.receiver.is_none() && !case.args().is_empty() && !self.one_in(8));
        let input = self.random.usize(first..=case.args().len());
        let slot = match self.random.bool() {
            true => Slot::input(input),
            false => self.pick(
                &case
                    .nodes()
                    .into_iter()
                    .map(|(slot, _)| slot)
                    .filter(|slot| {
                        slot.root() == Slot::input(input) && !is_acted_on(slot) && !makes_instance(case, slot)
                    })
                    .collect::<Vec<_>>(),
            )?,
        };
        let old = case.at(&slot)?.clone();
        let new = match (self.random.u32(..10), old) {
            (0, _) if slot.edges.is_empty() => self.pick(&self.samples.get(input)?.clone())?,
            (0 | 1, _) => self.awkward(),
            (2, old) if self.one_in(3) => Value::array([old]),
            (2, old @ Value::Object(_)) => pool::proxy(old),
            (2 | 3, old) if old.is_primitive() => self.disguise(old, case),
            (_, Value::Object(mut object)) => {
                self.change_object(&mut object, case)?;
                Value::Object(object)
            }
            (_, old) => self.nearby(&old, case)?,
        };
        case.put(&slot, new).then_some(())
    }

    /// Puts one awkward primitive in an argument and inside another input, as a search for it would need.
    fn twin(&mut self, case: &mut Case) -> Option<()> {
        let value = std::iter::repeat_with(|| self.awkward()).find(Value::is_primitive)?;
        let special = self.pick(&[Value::number(f64::NAN), Value::number(-0.0), Value::Undefined])?;
        let (value, argument) =
            (if self.random.bool() { value } else { special }, self.random.usize(1..=case.args().len().clamp(1, 2)));
        let inner = case.nodes().into_iter().filter(|(slot, held)| {
            slot.step.is_none() && slot.input != argument && !slot.edges.is_empty() && held.is_primitive()
        });
        let slot = self.pick(&inner.map(|(slot, _)| slot).collect::<Vec<_>>())?;
        case.put(&slot, value.clone());
        *case.input_mut(argument) = value;
        Some(())
    }

    /// An object that converts to the primitive, and perhaps meddles with an input as it does.
    fn disguise(&mut self, primitive: Value, case: &Case) -> Value {
        if self.one_in(5) && !primitive.is_nullish() {
            return Value::wrapped(ObjectKind::Boxed, primitive);
        }
        let key = [Key::name("valueOf"), Key::name("toString"), Key::well_known("toPrimitive")][self.random.usize(..3)]
            .clone();
        let mut method = Value::returning(primitive);
        if let (true, Some(function)) = (self.random.bool(), method.as_object_mut()) {
            function.turns[0].steps = Vec::from_iter(self.pick(&pool::effects(case)));
        }
        converting([(key, method)])
    }
}
