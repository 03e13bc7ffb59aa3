//! The ordinary calls of a built-in, which are made of the values that the catalogue lists for each [`Hint`].

use std::sync::OnceLock;

use crate::{
    Action, Buffer, Builtin, Case, Form, Grammar, Hint, Key, Object, ObjectKind, Reply, Step, Use, Value, Yields,
};
use crate::{catalogue, notation};

pub fn numbers(numbers: &[f64]) -> Vec<Value> {
    numbers.iter().map(|&number| Value::number(number)).collect()
}

pub fn strings(texts: &[&str]) -> Vec<Value> {
    texts.iter().map(|text| Value::string(text)).collect()
}

pub fn bigints(digits: &[&str]) -> Vec<Value> {
    digits.iter().map(|&digits| Value::BigInt(digits.to_owned())).collect()
}

pub fn regexp(source: &str, flags: &str) -> Value {
    Object::new(ObjectKind::RegExp { source: source.into(), flags: flags.into() }, Vec::new()).into()
}

pub fn typed_array(class: &str, buffer: Buffer, elements: Vec<Value>) -> Value {
    Object::new(ObjectKind::TypedArray { class: class.to_owned(), buffer }, elements).into()
}

/// An iterator written by hand, with `next` and `return`.
pub fn iterator(elements: Vec<Value>) -> Object {
    let results = elements.into_iter().map(|value| Value::plain([("value", value), ("done", Value::Boolean(false))]));
    let next = Value::function(results.chain([Value::plain([("done", Value::Boolean(true))])]).map(Reply::Return));
    Object::default().with(Key::name("next"), next).with(Key::name("return"), Value::returning(Value::plain([])))
}

pub fn iterable(elements: Vec<Value>) -> Value {
    Object::default().with(Key::well_known("iterator"), Value::returning(iterator(elements).into())).into()
}

pub fn array_like(elements: Vec<Value>) -> Value {
    let length = Value::number(elements.len() as f64);
    let object =
        (0..).zip(elements).fold(Object::default(), |object, (index, value)| object.with(Key::Index(index), value));
    object.with(Key::name("length"), length).into()
}

pub fn thenable(argument: usize, value: Value) -> Value {
    Value::plain([("then", Value::function([Reply::Call { argument, value }]))])
}

impl Hint {
    /// Whether it stands for an application's data, which the built-in copies or writes out whatever its keys are.
    pub fn is_data(self) -> bool {
        matches!(self.0, "data" | "cloned")
    }

    /// Empty for a name that is not a hint.
    pub fn samples(self) -> Vec<Value> {
        match catalogue::samples(self.0) {
            Some(samples) => samples.values().cloned().unwrap_or_default(),
            None => self.structure().map_or(Vec::new(), |grammar| grammar.samples()),
        }
    }

    /// The grammar of its values, if the catalogue gives one.
    pub fn structure(self) -> Option<Grammar> {
        Grammar::named(self.0).filter(Grammar::gives_values)
    }
}

/// A line of the catalogue that lists values. It is read when it is first needed, since most processes need few.
pub(crate) struct Samples {
    pub notation: String,
    values: OnceLock<Result<Vec<Value>, String>>,
}

impl Samples {
    pub fn new(notation: &str) -> Samples {
        Samples { notation: notation.to_owned(), values: OnceLock::new() }
    }

    pub fn values(&self) -> Result<&Vec<Value>, &String> {
        self.values.get_or_init(|| notation::read_list(&self.notation).map_err(|error| format!("{error:#}"))).as_ref()
    }
}

/// The ways of using a result that cases of a built-in choose from, the most ordinary first.
pub fn follow_ups(yields: Yields, result: &Value) -> Vec<Vec<Step>> {
    let draw = |methods: &[&str]| methods.iter().map(|name| Step::invoke(result.clone(), name, Vec::new())).collect();
    let apply = |action| vec![Step::new(action, result.clone(), vec![Value::number(7)])];
    match yields {
        Yields::Value => vec![Vec::new()],
        Yields::Iterator => {
            vec![draw(&["next"; 5]), draw(&["next", "return", "return", "next"]), draw(&["return", "next"])]
        }
        Yields::Promise => vec![vec![Step::on(result.clone(), Action::Await)]],
        Yields::Job => vec![vec![Step::on(Value::Undefined, Action::Jobs(2))], Vec::new()],
        Yields::Function => vec![apply(Action::Apply), apply(Action::New)],
    }
}

/// Ordinary calls: every number of arguments, then each sample of each input in turn.
pub fn seeds(builtin: &Builtin) -> Vec<Case> {
    if builtin.is_uncalled {
        return Vec::new();
    }
    let mut choices = vec![builtin.receiver.map_or_else(|| Vec::from_iter(builtin.implied_receiver()), Hint::samples)];
    choices.extend(builtin.parameters.iter().map(|hint| hint.samples()));
    let [usual, other] = if builtin.form == Form::Constructor {
        [Action::Construct, Action::Call]
    } else {
        [Action::Call, Action::Construct]
    };
    let full = Step::new(usual, choices[0][0].clone(), choices[1..].iter().map(|values| values[0].clone()).collect());
    let mut calls = Vec::new();
    for count in (0..=full.args.len()).rev() {
        let base = Case::from(full.clone()).with_args(&full.args[..count]);
        calls.push(base.clone());
        for (input, values) in choices.iter().enumerate().take(count + 1) {
            calls.extend(values[1..].iter().filter_map(|value| base.with(&crate::Slot::input(input), value.clone())));
        }
    }
    let showing = builtin.gives.and_then(|class| Use::of(class).find(|one| one.follows));
    let uses = showing
        .map_or_else(|| follow_ups(builtin.yields, &Value::Result(0)), |one| vec![one.steps(Value::Result(0), 1)]);
    let mut seeds: Vec<Case> =
        uses.iter().flat_map(|steps| calls.iter().map(|call| call.clone().then(steps.clone()))).collect();
    if matches!(builtin.form, Form::Constructor | Form::Conversion) {
        seeds.push(Case::from(Step { action: other, ..full }).then(uses[0].clone()));
    }
    seeds
}
