//! Variants of a case that may turn one decision of the specification.
//!
//! A decision mostly rests on the comparison that it makes, or on the last use of an object before it. This is much
//! cheaper than executing the interpreter symbolically, and needs no model of its values.

use polyjury_case::samples::{bigints, numbers, regexp, typed_array};
use polyjury_case::{Buffer, Builtin, Case, Content, Edge, Key, Object, ObjectKind, Reply, Slot, Text, Value};
use polyjury_specification::{Access, Comparison, Method, Operand, Trail};

use crate::choices::{alternatives, place};
use crate::pool::{self, Pool};
use crate::sources::contents;
use crate::trace::ChoiceKind;

/// Of the objects and the numbers that a decision may be about, the first few are changed.
const MOST_PLACES: usize = 3;
/// A trap is made to fail at its first call or at the one that was seen, unless that is later than this.
const LATEST_CALL: usize = 6;

pub struct Turns {
    pool: Pool,
    sorts: Vec<Value>,
    has_receiver: bool,
}

/// One value of each sort that some step tells apart by a type or an internal slot, and one for each way to fail.
fn sorts() -> Vec<Value> {
    let primitives = [Value::number(7), Value::string("z"), Value::Boolean(false), Value::BigInt("7".into())];
    let mut unreadable = pool::proxy(Value::array([]));
    unreadable.as_object_mut().into_iter().for_each(|proxy| proxy.set(Key::name("get"), Value::throwing()));
    let objects = [
        Value::wrapped(ObjectKind::Proxy { revoked: true }, Value::array([])),
        unreadable,
        pool::converting([(Key::well_known("toPrimitive"), Value::throwing())]),
        Value::plain([]),
        Value::array([Value::number(7)]),
        Value::function([]),
        regexp("", ""),
        typed_array("Float64Array", Buffer::Fixed, numbers(&[0.0; 4])),
        typed_array("BigInt64Array", Buffer::Fixed, bigints(&["0"; 4])),
        typed_array("Uint8Array", Buffer::Detached, Vec::new()),
    ];
    let boxed = primitives.clone().map(|primitive| Value::wrapped(ObjectKind::Boxed, primitive));
    let edges = [Value::string(""), Value::String(Text(vec![0xd800])), Value::Undefined, Value::Null, Value::symbol()];
    let numbers = numbers(&[0.0, -1.0, f64::NAN, f64::INFINITY]);
    objects.into_iter().chain(boxed).chain(edges).chain(primitives).chain(numbers).collect()
}

/// Whether the object that was used may be this one of the case's.
fn may_be(access: &Access, value: &Value) -> bool {
    let Some(object) = value.as_object() else { return false };
    match object.kind {
        ObjectKind::Plain => !access.is_callable && access.own_keys == object.properties.len(),
        ObjectKind::Function { .. } | ObjectKind::Subclass => access.is_callable,
        ObjectKind::Proxy { .. } => access.own_keys == 0,
        _ => !access.is_callable,
    }
}

/// The object behind a proxy whose trap goes wrong at one call.
fn with_failing_trap(value: &Value, method: Method, call: usize) -> Vec<Value> {
    let usual = match method {
        Method::Set | Method::HasProperty | Method::Delete | Method::DefineOwnProperty => Value::Boolean(true),
        Method::Get => Value::number(1),
        _ => Value::Undefined,
    };
    let is_proxy = matches!(value.as_object(), Some(Object { kind: ObjectKind::Proxy { .. }, .. }));
    let failures = [Reply::Throw(Value::string("stop")), Reply::Return(Value::Boolean(false))];
    let trapping = |failure| {
        let mut proxy = if is_proxy { value.clone() } else { pool::proxy(value.clone()) };
        let replies = std::iter::repeat_n(Reply::Return(usual.clone()), call).chain([failure]);
        proxy.as_object_mut()?.set(Key::name(method.trap()), Value::function(replies));
        Some(proxy)
    };
    failures.into_iter().filter_map(trapping).collect()
}

/// Cases in which a number, a length or a text is changed so that the two sides of the comparison at this
/// position of the trail meet or pass each other.
pub fn meeting(case: &Case, trail: &Trail, position: usize) -> Vec<Case> {
    let Some(Comparison { left, right, .. }) = trail.comparisons.iter().find(|one| one.after == position) else {
        return Vec::new();
    };
    let mut variants = Vec::new();
    let mut nodes = case.nodes();
    match (left, right) {
        (&Operand::Number(left), &Operand::Number(right)) => {
            let amount = |value: &Value| match value {
                Value::Number(number) => Some(number.0),
                _ => value.as_object().and_then(|object| match object.kind {
                    ObjectKind::Array { length } => Some(length.into()),
                    _ => None,
                }),
            };
            nodes.retain(|(_, value)| amount(value).is_some());
            let is_element =
                |slot: &Slot| matches!(slot.edges.last(), Some(Edge::Property(Key::Index(_)) | Edge::Item(_)));
            nodes.sort_by_key(|(slot, value)| (![Some(left), Some(right)].contains(&amount(value)), is_element(slot)));
            for (slot, value) in nodes.into_iter().take(MOST_PLACES) {
                let old = amount(value).unwrap_or_default();
                let gap = if old == right { left - right } else { right - left };
                let lengthened = |length: f64| {
                    let elements = value.as_object()?.properties.clone();
                    let like = Object { properties: elements, ..Object::default() };
                    Some(like.with(Key::name("length"), Value::number(length)).into())
                };
                for new in [old + gap, old + gap + 1.0, old + gap - 1.0, old - gap] {
                    variants.extend(case.with(&slot, lengthened(new).unwrap_or(Value::number(new))));
                }
            }
        }
        (Operand::Units(left), Operand::Units(right)) => {
            for (slot, value) in nodes {
                let Value::String(text) = value else { continue };
                for (old, new) in [(left, right), (right, left)].into_iter().filter(|(old, _)| !old.is_empty()) {
                    let Some(at) = text.windows(old.len()).position(|part| part == old) else { continue };
                    let changed = Text([&text[..at], new, &text[at + old.len()..]].concat());
                    variants.extend(case.with(&slot, Value::String(changed)));
                }
            }
        }
        _ => {}
    }
    variants
}

impl Turns {
    pub fn new(builtin: &Builtin) -> Turns {
        Turns { pool: Pool::new(), sorts: sorts(), has_receiver: builtin.receiver.is_some() }
    }

    /// For the decision that left the mark at this position of the trail.
    pub fn at(&self, case: &Case, trail: &Trail, position: usize) -> Vec<Case> {
        let mut variants = meeting(case, trail, position);
        variants.extend(self.after_access(case, trail.accesses_before(position)));
        if variants.is_empty() || trail.marks[position].is_in_builtin_itself() {
            variants.extend(self.of_other_inputs(case));
        }
        variants
    }

    pub fn with_each_sort(&self, case: &Case, slot: &Slot) -> Vec<Case> {
        let is_idle =
            slot.step.is_some() || (!self.has_receiver && *slot == Slot::input(0) && case.this().is_nullish());
        self.sorts.iter().filter(|_| !is_idle).filter_map(|value| case.with(slot, value.clone())).collect()
    }

    fn of_other_inputs(&self, case: &Case) -> Vec<Case> {
        let inputs = (usize::from(!self.has_receiver)..=case.args().len()).map(Slot::input);
        let mut variants: Vec<Case> = inputs.flat_map(|slot| alternatives(case, &slot, ChoiceKind::Type)).collect();
        variants.extend(case.args().split_last().map(|(_, fewer)| case.with_args(fewer)));
        variants.push(case.with_args(&[case.args(), &[Value::number(1)]].concat()));
        let functions = case.nodes().into_iter().filter(|(_, value)| value.is_function()).take(MOST_PLACES);
        variants.extend(functions.flat_map(|(slot, _)| alternatives(case, &slot, ChoiceKind::Call)));
        variants
    }

    /// Changes what the last of the accesses gives.
    fn after_access(&self, case: &Case, accesses: &[Access]) -> Vec<Case> {
        let Some((access, earlier)) = accesses.split_last() else { return Vec::new() };
        // A standard class cannot be changed, but one that extends it can.
        let mut case = case.clone();
        if let (Value::Intrinsic(_), true) = (case.this(), access.is_callable && !self.has_receiver) {
            *case.input_mut(0) = Value::wrapped(ObjectKind::Subclass, case.this().clone());
        }
        let mut owners: Vec<_> = case.nodes().into_iter().filter(|(_, value)| may_be(access, value)).collect();
        let has_key =
            |value: &Value| value.as_object().zip(access.key()).is_some_and(|(one, key)| one.property(&key).is_some());
        owners.sort_by_key(|(_, value)| !has_key(value));
        let call = earlier.iter().filter(|other| other.method == access.method).count().min(LATEST_CALL);
        let mut variants = Vec::new();
        for (owner, value) in owners.into_iter().take(MOST_PLACES) {
            let proxies = [0, call].into_iter().flat_map(|call| with_failing_trap(value, access.method, call));
            variants.extend(proxies.filter_map(|proxy| case.with(&owner, proxy)));
            let Some(key) = access.key() else { continue };
            let slot = owner.child(Edge::Property(key.clone()));
            match access.method {
                Method::Set | Method::Delete | Method::DefineOwnProperty => {
                    variants.extend(alternatives(&case, &slot, ChoiceKind::Write));
                }
                Method::Get => variants.extend(self.with_other_content(&case, &owner, &key)),
                _ => variants.extend(alternatives(&case, &slot, ChoiceKind::Read)),
            }
        }
        variants
    }

    fn with_other_content(&self, case: &Case, owner: &Slot, key: &Key) -> Vec<Case> {
        let slot = owner.child(Edge::Property(key.clone()));
        let mut variants = alternatives(case, &slot, ChoiceKind::Read);
        let (suited, others) = contents(key, &self.pool);
        let supply = |content: Content| case.editing(owner, |object| object.define(key.clone(), content));
        // The step may have written the property first, and may have read it before.
        let held = case.at(&slot).cloned().unwrap_or(Value::number(1));
        let failing = [Value::throwing(), Value::function([Reply::Return(held), Reply::Throw(Value::string("stop"))])];
        variants.extend(
            failing.map(|get| Content::Accessor { get, set: Value::function([]) }).into_iter().filter_map(supply),
        );
        variants.extend(suited.into_iter().chain(others).filter_map(supply));
        if case.at(&slot).is_some_and(Value::is_function) {
            variants.extend(alternatives(case, &slot, ChoiceKind::Call));
        } else if case.at(&slot).is_some_and(Value::is_primitive) {
            let odd =
                [Value::number(f64::NAN), Value::number(-1), Value::number(f64::INFINITY), Value::BigInt("1".into())];
            variants.extend(odd.into_iter().filter_map(|value| place(case, &slot, value)));
        }
        variants
    }
}
