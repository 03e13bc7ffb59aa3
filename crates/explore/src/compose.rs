//! Makes steps on the objects of a case, from the catalogue's methods for their classes.
//!
//! Keys and indices come from a small set that the whole case shares, so that steps meet each other's entries.

use polyjury_case::samples::{numbers, strings};
use polyjury_case::{
    Action, Builtin, Case, Class, Completion, Form, Group, Hint, Key, Object, ObjectKind, Seen, Step, TYPED_ARRAYS,
    Value, Yields, catalogue,
};

use crate::pool;

/// Something that steps can act on.
#[derive(Clone)]
pub struct Handle {
    pub reference: Value,
    /// The object itself, or an ordinary one of its class.
    pub like: Object,
}

pub struct Composer {
    builtin: Builtin,
    pub random: fastrand::Rng,
    /// The keys of the case that is being added to.
    keys: Vec<Value>,
    texts: Vec<Value>,
}

/// An ordinary object of the class that a step returned.
pub fn stand_in(completion: &Completion) -> Option<Object> {
    let Completion::Return(Seen::Object(result)) = completion else { return None };
    let Seen::Intrinsic(prototype) = &result.prototype else { return None };
    let is_typed = prototype.strip_suffix(".prototype").is_some_and(|class| TYPED_ARRAYS.contains(&class));
    let owner = if is_typed { "%TypedArray%.prototype" } else { prototype };
    catalogue::plainest_receiver(owner)?.as_object().cloned()
}

impl Handle {
    pub fn iterator(reference: Value) -> Handle {
        Handle { reference, like: Object::new(ObjectKind::Iterator, Vec::new()) }
    }

    pub fn of_inputs(case: &Case) -> Vec<Handle> {
        let handle = |(input, value): (usize, &Value)| {
            let like = value.as_object().filter(|object| !object.is_function())?.clone();
            Some(Handle { reference: Value::Same(input), like })
        };
        case.inputs().enumerate().filter_map(handle).collect()
    }

    pub fn is_iterator(&self) -> bool {
        self.like.kind == ObjectKind::Iterator
    }

    /// Whether it has state that only its methods show.
    pub fn hides_state(&self) -> bool {
        let can_change =
            |class: &Class| catalogue::all().iter().any(|it| it.owner == class.prototype && it.changes_receiver);
        matches!(
            self.like.kind,
            ObjectKind::Map | ObjectKind::Set | ObjectKind::WeakMap | ObjectKind::WeakSet | ObjectKind::Iterator
        ) || self.like.class().is_some_and(can_change)
    }

    /// What a step on it gives that later steps can use, where the step's position is `result`.
    pub fn made_by(&self, step: &Step, builtin: &Builtin, result: usize) -> Option<Handle> {
        let reference = Value::Result(result);
        let member = match &step.action {
            Action::Member(name) => catalogue::find(name)?,
            Action::Call => builtin,
            Action::New => {
                let kind = ObjectKind::TypedArray { class: "Uint8Array".to_owned(), buffer: Default::default() };
                return Some(Handle { reference, like: Object::new(kind, self.like.items.clone()) });
            }
            _ => return None,
        };
        match member.yields {
            Yields::Iterator => Some(Handle::iterator(reference)),
            _ => member.is_in(Group::GivesView).then(|| Handle { reference, like: self.like.clone() }),
        }
    }
}

impl Composer {
    pub fn new(builtin: &Builtin, seed: u64) -> Composer {
        Composer {
            builtin: builtin.clone(),
            random: fastrand::Rng::with_seed(seed),
            keys: Vec::new(),
            texts: Vec::new(),
        }
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> Option<T> {
        self.random.choice(options).cloned()
    }

    pub fn chance(&mut self, hundredths: u32) -> bool {
        self.random.u32(..100) < hundredths
    }

    /// Takes the keys from a case: those that its collections hold, those that it asks for, and one more.
    pub fn turn_to(&mut self, case: &Case) {
        self.keys.clear();
        for (input, value) in case.inputs().enumerate() {
            let is_key = self.builtin.hint(input).is_some_and(|hint| ["element", "object"].contains(&hint.0));
            match value.as_object() {
                Some(map) if map.kind == ObjectKind::Map => self.keys.extend(map.items.iter().step_by(2).cloned()),
                Some(set) if set.kind == ObjectKind::Set => self.keys.extend(set.items.iter().cloned()),
                Some(_) if is_key => self.keys.push(Value::Same(input)),
                None if is_key => self.keys.push(value.clone()),
                _ => {}
            }
        }
        // Keys that SameValueZero joins or keeps apart, and that a table of names would take for one another.
        let awkward = [numbers(&[f64::NAN, -0.0, 0.0]), strings(&["1", "__proto__"]), vec![Value::Undefined]].concat();
        let other = if self.chance(25) { self.pick(&awkward) } else { None };
        self.keys.push(other.unwrap_or(Value::number(9)));
        self.texts = case.inputs().filter(|input| input.type_name() == "string").cloned().collect();
        self.texts.push(Value::string("abab"));
    }

    /// `None` for a hint whose values need more care than a step in passing gives.
    fn argument(&mut self, hint: Hint) -> Option<Value> {
        match hint.0 {
            "element" => self.random.choice(&self.keys).cloned(),
            "object" => {
                let shared = self.random.choice(&self.keys).filter(|key| key.is_reference()).cloned();
                let first = self.keys.iter().find(|key| key.is_reference()).cloned().filter(|_| self.random.bool());
                Some(shared.or(first).unwrap_or(Value::plain([])))
            }
            "string" => self.random.choice(&self.texts).cloned(),
            "index" => Some(Value::number(self.random.i32(0..4))),
            "any" | "number" => Some(Value::number(self.random.i32(5..8))),
            "year" => Some(Value::number(self.random.i32(1999..2002))),
            _ => hint.structure().and_then(|grammar| grammar.value(grammar.valid(&mut self.random))),
        }
    }

    /// A step that uses a member on a receiver, with its first two arguments. An accessor is written if it is there
    /// to change the receiver, and otherwise read.
    fn use_of(&mut self, member: &Builtin, receiver: &Value) -> Option<Step> {
        let writes = member.form == Form::Accessor && member.changes_receiver;
        let count = if member.form == Form::Accessor { usize::from(writes) } else { 2 };
        let args = member.parameters.iter().take(count).map(|hint| self.argument(*hint)).collect::<Option<_>>()?;
        let action = if writes { Action::Set(member.key.clone()) } else { self.action_for(member) };
        Some(Step::new(action, receiver.clone(), args))
    }

    fn member(&mut self, handle: &Handle, is_wanted: impl Fn(&Builtin) -> bool) -> Option<Step> {
        // The methods of these classes neither read nor change any state that the properties do not show.
        let is_stateless =
            matches!(handle.like.kind, ObjectKind::Plain | ObjectKind::Error | ObjectKind::Promise { .. });
        let owner = handle.like.owner_of_methods().filter(|_| !is_stateless)?;
        let is_fixed = |member: &Builtin| !member.is_in(Group::GivesBuffer) && member.is_exact();
        // A proposal's member would keep most engines from running the case.
        let is_at_hand = |member: &Builtin| member.standard.is_core || member.standard == self.builtin.standard;
        let is_usable =
            |member: &&Builtin| member.owner == owner && is_fixed(member) && is_at_hand(member) && is_wanted(member);
        let mut members: Vec<&Builtin> = catalogue::all().iter().filter(is_usable).collect();
        self.random.shuffle(&mut members);
        // Single entries are what goes stale, so mostly they are added and deleted, and not all swept away.
        if self.chance(80) {
            members.sort_by_key(|member| member.changes_receiver && member.parameters.is_empty());
        }
        members.into_iter().find_map(|member| self.use_of(member, &handle.reference))
    }

    pub fn change(&mut self, handle: &Handle) -> Option<Step> {
        if handle.is_iterator() {
            let method = if self.chance(15) { "return" } else { "next" };
            return Some(Step::invoke(handle.reference.clone(), method, Vec::new()));
        }
        let by_method = handle.hides_state() || self.random.bool();
        let method = by_method.then(|| self.member(handle, |member| member.changes_receiver)).flatten();
        method.or_else(|| self.pick(&pool::changes(&handle.reference, &handle.like)))
    }

    /// Every way of changing a collection with the shared keys and the methods that add, delete and clear.
    pub fn all_changes(&self, handle: &Handle) -> Vec<Step> {
        let members = catalogue::all().iter().filter(|member| Some(&*member.owner) == handle.like.owner_of_methods());
        let steps = |member: &Builtin| {
            let step = |key: &Value| {
                let args = [key.clone(), Value::number(5)].into_iter().take(member.parameters.len()).collect();
                Step::new(self.action_for(member), handle.reference.clone(), args)
            };
            self.keys
                .iter()
                .take(if member.parameters.is_empty() { 1 } else { usize::MAX })
                .map(step)
                .collect::<Vec<_>>()
        };
        members.filter(|member| member.is_in(Group::EditsEntries)).flat_map(steps).collect()
    }

    fn action_for(&self, member: &Builtin) -> Action {
        if member.name == self.builtin.name { Action::Call } else { Action::Member(member.name.clone()) }
    }

    pub fn read(&mut self, handle: &Handle) -> Option<Step> {
        let own_key = match handle.like.kind {
            ObjectKind::Iterator => return Some(Step::invoke(handle.reference.clone(), "next", Vec::new())),
            ObjectKind::RegExp { .. } => Some(Key::name("lastIndex")),
            ObjectKind::Array { .. } => Some(Key::name("length")),
            ObjectKind::Plain => self.random.choice(&handle.like.properties).map(|property| property.key.clone()),
            _ => None,
        };
        match own_key {
            Some(key) => Some(Step::on(handle.reference.clone(), Action::Get(key))),
            None => self.member(handle, |member| !member.changes_receiver && member.yields == Yields::Value),
        }
    }

    /// A step that gives something live: an iterator over the object, or another view of its bytes.
    pub fn open(&mut self, handle: &Handle) -> Option<Step> {
        if matches!(handle.like.kind, ObjectKind::ArrayBuffer { .. }) {
            return Some(Step::new(Action::New, Value::intrinsic("Uint8Array"), vec![handle.reference.clone()]));
        }
        self.member(handle, |member| member.yields == Yields::Iterator || member.is_in(Group::GivesView))
    }
}

/// The same call first, then the steps, then the case.
pub fn twice(case: &Case, between: impl IntoIterator<Item = Step>) -> Case {
    let mut twice = case.clone();
    for (position, step) in std::iter::once(same_call(case)).chain(between).enumerate() {
        twice.insert(position, step);
    }
    twice
}

/// The focus once more, on the very same objects.
pub fn same_call(case: &Case) -> Step {
    let mut step = case.focal().clone();
    for (input, operand) in step.operands_mut().enumerate().filter(|(_, operand)| operand.as_object().is_some()) {
        *operand = Value::Same(input);
    }
    step
}
