//! Cases in which an object's class and its prototype tell different stories.
//!
//! The specification goes by internal slots where a polyfill is tempted to use `instanceof`, and it calls only some of
//! the methods that a subclass may override. An object of another realm, such as a frame's, has other prototypes too.

use anyhow::Result;
use polyjury_case::print::OTHER_REALM;
use polyjury_case::{
    Action, Builtin, Case, Content, Form, Integrity, Key, Object, ObjectKind, Slot, Source, Step, Value, catalogue,
};

use super::CaseSource;
use super::sift::{sift, sift_calls};
use crate::pool::{edited, proxy};
use crate::search::Search;

/// In hundredths of the suite: the most cases that are tried.
const TRIES: usize = 10;

pub struct Inheritance<'a> {
    pub builtin: &'a Builtin,
    pub seeds: &'a [Case],
    pub seed: u64,
}

/// The prototype of an object with internal slots, if the catalogue knows it.
fn prototype_of(object: &Object) -> Option<String> {
    let prototype = match &object.kind {
        ObjectKind::Plain | ObjectKind::Function { .. } | ObjectKind::Iterator => return None,
        ObjectKind::TypedArray { class, .. } => format!("{class}.prototype"),
        _ => object.owner_of_methods()?.to_owned(),
    };
    Some(prototype).filter(|name| catalogue::is_owner(name))
}

/// The call with a plain object that only inherits from an input's prototype, in place of that input.
fn with_impostors(seed: &Case) -> Vec<Case> {
    let impostor = |(input, value): (usize, &Value)| {
        let prototype = Some(Value::Intrinsic(prototype_of(value.as_object()?)?));
        seed.with(&Slot::input(input), Object { prototype, ..Object::default() }.into())
    };
    seed.inputs().enumerate().filter_map(impostor).collect()
}

/// The call with one input, or the class that it is called on, from another realm. Only a function belongs to a realm, so
/// any other object of one is just an object with that realm's prototype.
fn from_other_realm(seed: &Case) -> Vec<Case> {
    let other = |name: &str| Value::Intrinsic(format!("{OTHER_REALM}{name}"));
    let moved = |(input, value): (usize, &Value)| match value {
        Value::Intrinsic(class) if catalogue::find(class).is_some() => seed.with(&Slot::input(input), other(class)),
        Value::Object(object) if object.class().is_none() => {
            let prototype =
                if object.kind == ObjectKind::Plain { "Object.prototype".to_owned() } else { prototype_of(object)? };
            seed.editing(&Slot::input(input), |object| object.prototype = Some(other(&prototype)))
        }
        _ => None,
    };
    seed.inputs().enumerate().filter_map(moved).collect()
}

/// Constructors whose instances take a built-in's results as they come, refuse them, or see them arrive.
fn result_makers() -> [Value; 5] {
    let locked = |integrity| edited(Value::array([]), |array| array.integrity = integrity);
    let setter = Content::Accessor { get: Value::Undefined, set: Value::function([]) };
    let with_setter = edited(Value::plain([]), |object| object.define(Key::Index(0), setter));
    let made = [
        Value::plain([]),
        locked(Integrity::Frozen),
        locked(Integrity::NonExtensible),
        with_setter,
        proxy(Value::plain([])),
    ];
    made.map(Value::returning)
}

impl Inheritance<'_> {
    /// The call with each maker in the place of the class that makes its result: as the receiver of a static method, or
    /// as the species of the receiver's own class.
    fn with_other_results(&self, seed: &Case) -> Vec<Case> {
        let has_species = catalogue::find(&format!("{}[Symbol.species]", self.builtin.class())).is_some();
        let placed = |maker: Value| match seed.this() {
            Value::Intrinsic(class) if catalogue::find(class).is_some() => seed.with(&Slot::input(0), maker),
            _ => {
                let class = edited(Value::function([]), |class| class.set(Key::well_known("species"), maker));
                seed.editing(&Slot::input(0), |receiver| receiver.set(Key::name("constructor"), class))
            }
        };
        result_makers().into_iter().filter(|_| has_species && !seed.constructs()).filter_map(placed).collect()
    }

    /// The call of a constructor or a static method on a subclass, once for each method that the subclass could override.
    fn with_overrides(&self, seed: &Case) -> Vec<Case> {
        let class = self.builtin.class();
        let subclass = Value::wrapped(ObjectKind::Subclass, Value::intrinsic(class));
        let makes_instances = seed.focal().action == Action::Construct || self.builtin.owner == class;
        let Some(call) = seed.with(&Slot::input(0), subclass).filter(|_| makes_instances) else { return Vec::new() };
        let owner = format!("{class}.prototype");
        let methods = catalogue::all().iter().filter(|method| method.owner == owner && method.form == Form::Method);
        let overridden = |method: &Builtin| {
            let mut case = call.clone();
            case.insert(0, Step::on(Value::Same(0), Action::Get(Key::name("prototype"))));
            case.insert(1, Step::new(Action::Set(method.key.clone()), Value::Result(0), vec![Value::function([])]));
            case
        };
        methods.map(overridden).filter(|case| case.validate().is_ok()).collect()
    }
}

impl CaseSource for Inheritance<'_> {
    fn draw(&mut self, search: &mut Search<'_>, round: usize) -> Result<()> {
        let mut overrides = Vec::from_iter(self.seeds.iter().flat_map(|seed| self.with_overrides(seed)));
        fastrand::Rng::with_seed(self.seed.wrapping_add(round as u64)).shuffle(&mut overrides);
        let cases = self
            .seeds
            .iter()
            .flat_map(|seed| [from_other_realm(seed), with_impostors(seed)])
            .flatten()
            .chain(overrides);
        let most = search.budget.max_cases * TRIES / 100;
        sift(search, Source::Inheritance, cases.take(most))?;
        let seeds = &self.seeds[..if search.budget.is_adaptive { 1 } else { self.seeds.len() }];
        let with_makers = seeds.iter().flat_map(|seed| self.with_other_results(seed)).take(most);
        sift_calls(search, Source::Inheritance, with_makers.collect(), |_| 0)
    }
}
