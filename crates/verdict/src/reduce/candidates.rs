//! Every case that is one simplifying step away, the boldest steps first.

use std::collections::BTreeSet;

use polyjury_case::samples::{numbers, regexp};
use polyjury_case::{
    Buffer, Case, Content, Edge, Integrity, Key, LocalZone, Object, ObjectKind, Reply, STABLE_LANGUAGES, Slot, Symbol,
    Text, Value,
};

use super::steps;
use crate::cause::Norms;

const TWO_32: f64 = 4_294_967_296.0;

/// Most candidates are never tried, so one that changes a single value is not made until it is.
pub enum Candidate {
    Whole(Case),
    With(Slot, Value),
}

impl Candidate {
    pub fn made_from(self, case: &Case) -> Option<Case> {
        match self {
            Candidate::Whole(whole) => Some(whole),
            Candidate::With(slot, value) => case.with(&slot, value),
        }
    }
}

pub fn of(norms: &Norms, case: &Case) -> Vec<Candidate> {
    if let Some(template) = case.template.as_ref().filter(|template| !template.is_whole()) {
        return template.simpler().into_iter().map(|simpler| Candidate::Whole(simpler.case())).collect();
    }
    let mut shorter = steps::fewer(case);
    let plainer_zones = [None, Some(LocalZone::PLAINEST)].into_iter().filter(|&zone| zone < case.zone);
    shorter.extend(plainer_zones.map(|zone| Case { zone, ..case.clone() }));
    shorter.extend((0..case.args().len()).map(|count| case.with_args(&case.args()[..count])));
    let mut all = Vec::from_iter(shorter.into_iter().map(Candidate::Whole));
    let first = norms.samples.get(1).and_then(|samples| samples.first()).filter(|_| case.args().is_empty());
    all.extend(first.map(|ordinary| Candidate::With(Slot::input(1), ordinary.clone())));
    let nodes = case.nodes();
    for (slot, value) in &nodes {
        let is_for_builtin = slot.edges.is_empty() && slot.step.is_none_or(|step| case.steps[step].uses_builtin());
        let ordinary = norms.samples.get(slot.input).filter(|_| is_for_builtin).into_iter().flatten().take(2).cloned();
        let simpler = ordinary.chain(replacements(case, &nodes, slot, value));
        all.extend(simpler.map(|simpler| Candidate::With(slot.clone(), simpler)));
    }
    all.extend(everywhere(case, &nodes).into_iter().chain(renamed_everywhere(case, &nodes)).map(Candidate::Whole));
    all
}

/// The case without one of the arguments that are all alike. An odd one then has the same role wherever it stood.
pub fn closed_up(norms: &Norms, case: &Case) -> Vec<Case> {
    let (fixed, alike) = case.args().split_at(norms.rest.unwrap_or(usize::MAX).min(case.args().len()));
    let shorter = without_some(alike, 1).into_iter().filter(|rest| !rest.is_empty());
    shorter.map(|rest| case.with_args(&[fixed, &rest].concat())).collect()
}

/// The case without effects, own traps and aliases, if it has any.
pub fn without_effects(case: &Case) -> Option<Case> {
    let mut calm = case.clone();
    for (slot, _) in case.nodes() {
        let Some(object) = calm.at_mut(&slot).and_then(Value::as_object_mut) else { continue };
        object.turns.iter_mut().for_each(|turn| turn.steps.clear());
        if matches!(object.kind, ObjectKind::Proxy { .. }) {
            object.properties.clear();
        }
    }
    // A step that is given a copy no longer shares it, which is another case and not a calmer one.
    for (slot, value) in case.nodes().into_iter().filter(|(slot, _)| slot.step.is_none()) {
        if let Some(copy) = if let Value::Same(input) = value { calm.input(*input).cloned() } else { None } {
            calm.put(&slot, copy);
        }
    }
    (calm != *case && calm.validate().is_ok()).then_some(calm)
}

/// The case without each property of its objects, one at a time.
pub fn without_a_property(case: &Case) -> Vec<Case> {
    let mut cases = Vec::new();
    for (slot, value) in case.nodes() {
        let properties = value.as_object().into_iter().flat_map(|object| &object.properties);
        cases.extend(properties.filter_map(|property| case.editing(&slot, |object| object.remove(&property.key))));
    }
    cases
}

/// The list without one half, and without each run of `width` items.
fn without_some<T: Clone>(items: &[T], width: usize) -> Vec<Vec<T>> {
    let half = items.len() / width / 2 * width;
    let halves = [0..items.len(), 0..half, half..items.len()].into_iter().filter(|cut| cut.len() > width);
    let singles = (0..items.len()).step_by(width).rev().take(48).map(|at| at..at + width);
    halves.chain(singles).map(|cut| [&items[..cut.start], &items[cut.end..]].concat()).collect()
}

fn replacements(case: &Case, nodes: &[(Slot, &Value)], slot: &Slot, value: &Value) -> Vec<Value> {
    let mut values = vec![Value::Undefined, Value::number(0), Value::number(1)];
    match value {
        Value::Number(number) => values.extend(smaller_numbers(number.0)),
        Value::String(text) => {
            values.push(Value::array(text.iter().take(64).map(|_| Value::number(0))));
            values.extend(text.to_lossy().trim().parse::<f64>().ok().map(Value::number));
            values.extend(simpler_texts(text).into_iter().chain(["a".into()]).map(Value::String));
        }
        Value::BigInt(digits) => {
            values.extend(["0", "1", &digits[..digits.len() / 2]].map(|digits| Value::BigInt(digits.to_owned())))
        }
        Value::Symbol(_) => values.push(Value::symbol()),
        Value::Same(input) => values.extend(case.input(*input).cloned().into_iter().chain([Value::plain([])])),
        Value::Object(object) => {
            // Most objects where a primitive belongs are only there to be converted.
            let converted =
                [("valueOf", Value::number(1)), ("toString", Value::string("a")), ("valueOf", Value::string("a"))];
            values.extend(converted.map(|(method, primitive)| Value::plain([(method, Value::returning(primitive))])));
            values.extend([Value::string("a"), Value::array([]), Value::plain([]), Value::function([])]);
            let inside = nodes.iter().filter(|(inner, _)| {
                inner.is_within(slot) && !matches!(inner.edges.last(), Some(Edge::Operand { position: 0, .. }))
            });
            values.extend(
                inside
                    .filter(|(inner, _)| (1..=2).contains(&(inner.edges.len() - slot.edges.len())))
                    .take(8)
                    .map(|&(_, inner)| inner.clone()),
            );
            values.extend(simpler_objects(object).into_iter().map(Value::from));
            if object.class().is_some_and(|class| class.standard.is_intl()) {
                let items =
                    [Value::string(STABLE_LANGUAGES[0])].into_iter().chain(object.items.iter().skip(1).cloned());
                values.push(Object { items: items.collect(), ..Object::clone(object) }.into());
            }
        }
        Value::Intrinsic(_) => {
            values.extend([Value::function([]), Object::new(ObjectKind::Array { length: 1 }, Vec::new()).into()])
        }
        _ => values.extend([Value::Null, Value::Boolean(false), Value::string("a"), Value::function([])]),
    }
    values
}

fn smaller_numbers(number: f64) -> Vec<Value> {
    let near = [
        number.trunc(),
        -number,
        (number / 2.0).trunc(),
        number - number.signum() * 8.0,
        number - number.signum(),
        number % TWO_32,
    ];
    let rounded = [1, 3, 8].map(|digits| format!("{number:.digits$e}").parse().unwrap_or(0.0));
    numbers(
        &[&[2.0, 3.0, -1.0, 0.5, 1.5, TWO_32 / 2.0, TWO_32, TWO_32 + 1.0, -TWO_32, f64::INFINITY][..], &near, &rounded]
            .concat(),
    )
}

fn simpler_texts(text: &Text) -> Vec<Text> {
    let lettered = (0..text.len().min(24)).map(|at| [&text[..at], &[0x61], &text[at + 1..]].concat());
    without_some(text, 1).into_iter().chain(lettered).map(Text).collect()
}

/// The value that a getter gives first.
fn given_by(getter: &Value) -> Value {
    getter.as_object().and_then(|function| function.child(&Edge::Reply(0))).cloned().unwrap_or_default()
}

/// An array with the same elements.
fn as_array(object: &Object) -> Option<Object> {
    let mut array =
        Object { kind: ObjectKind::Array { length: 0 }, items: Vec::new(), properties: Vec::new(), ..object.clone() };
    (0..).zip(&object.items).for_each(|(index, item)| array.set(Key::Index(index), item.clone()));
    for property in &object.properties {
        match (&property.content, property.key.is("length")) {
            (Content::Value(Value::Number(length)), true) => array.set_length(length.as_i32()?.try_into().ok()?),
            (_, true) => return None,
            (content, false) => array.define(property.key.clone(), content.clone()),
        }
    }
    Some(array)
}

fn simpler_objects(object: &Object) -> Vec<Object> {
    let mut objects = Vec::from_iter(as_array(object));
    let mut edit = |change: &dyn Fn(&mut Object)| {
        let mut copy = object.clone();
        change(&mut copy);
        objects.push(copy);
    };
    if let ObjectKind::Large { class, size } = object.kind {
        // Round sizes only, since each trial takes as long as a thousand small ones.
        let smaller = (0..6).flat_map(|zeros| [1, 2, 3, 5, 7].map(|digit| digit * 10u32.pow(zeros)));
        smaller.take_while(|&new| new < size).for_each(|size| edit(&|o| o.kind = ObjectKind::Large { class, size }));
    }
    let width = if matches!(object.kind, ObjectKind::Map | ObjectKind::WeakMap) { 2 } else { 1 };
    without_some(&object.items, width).iter().for_each(|items| edit(&|o| o.items = items.clone()));
    without_some(&object.turns, 1).iter().for_each(|turns| edit(&|o| o.turns = turns.clone()));
    if let ObjectKind::Array { length } = object.kind {
        let shorter = [0, 1, 2, length / 2, length.saturating_sub(8), length.saturating_sub(1)];
        shorter.into_iter().filter(|&new| new < length).for_each(|new| edit(&|o| o.set_length(new)));
        edit(&|o| {
            (0..length.min(128))
                .map(|index| Key::Index(index.into()))
                .filter(|key| object.property(key).is_none())
                .for_each(|key| o.set(key, Value::number(0)))
        });
    }
    without_some(&object.properties, 1).iter().for_each(|properties| edit(&|o| o.properties = properties.clone()));
    edit(&shift_down);
    edit(&|o| o.prototype = None);
    edit(&|o| {
        o.prototype
            .take()
            .iter()
            .filter_map(Value::as_object)
            .flat_map(|p| &p.properties)
            .for_each(|p| o.define(p.key.clone(), p.content.clone()))
    });
    [Integrity::Extensible, Integrity::Frozen].into_iter().for_each(|integrity| edit(&|o| o.integrity = integrity));
    edit(&|o| (o.kind, o.items, o.turns) = Default::default());
    edit(&plainer_kind);
    for (index, property) in object.properties.iter().enumerate().take(48) {
        if let Content::Accessor { get, set } = &property.content {
            edit(&|o| o.properties[index].content = Content::Value(given_by(get)));
            edit(&|o| (o.properties[index].content, o.integrity) = (Content::Value(given_by(get)), Integrity::Frozen));
            edit(&|o| o.properties[index].content = Content::Accessor { get: set.clone(), set: Value::Undefined });
        }
        let plain_name = ["a", "b"].map(Key::name).into_iter().find(|key| object.property(key).is_none());
        let plain_symbol = matches!(property.key, Key::Symbol(_)).then(|| Key::Symbol(Symbol::Fresh(Text::default())));
        for key in plain_name.into_iter().chain(plain_symbol) {
            if !matches!(property.key, Key::Index(_)) && object.property(&key).is_none() {
                edit(&|o| o.properties[index].key = key.clone());
            }
        }
        if !property.has_default_attributes() {
            edit(&|o| {
                (o.properties[index], o.integrity) =
                    (polyjury_case::Property::new(property.key.clone(), property.content.clone()), Integrity::Frozen)
            });
            edit(&|o| {
                o.properties[index] = polyjury_case::Property::new(property.key.clone(), property.content.clone())
            });
        }
        if *property == polyjury_case::Property::new(Key::well_known("toPrimitive"), property.content.clone()) {
            ["valueOf", "toString"].into_iter().for_each(|name| edit(&|o| o.properties[index].key = Key::name(name)));
        }
    }
    for index in 0..object.turns.len() {
        for steps in without_some(&object.turns[index].steps, 1) {
            edit(&|o| o.turns[index].steps.clone_from(&steps));
        }
        edit(&|o| o.turns = vec![Reply::Throw(Value::number(0)).into()]);
        [Value::Undefined, Value::number(1)]
            .into_iter()
            .for_each(|value| edit(&|o| o.turns[index].reply = Reply::Return(value.clone())));
    }
    if let ObjectKind::RegExp { source, flags } = &object.kind {
        let variants = simpler_texts(source).into_iter().map(|source| (source, flags.clone()));
        for (source, flags) in
            variants.chain(without_some(flags, 1).into_iter().map(|flags| (source.clone(), Text(flags))))
        {
            edit(&|o| o.kind = ObjectKind::RegExp { source: source.clone(), flags: flags.clone() });
        }
        objects.extend(regexp("a", "").as_object().cloned());
    }
    objects
}

/// Drops the first element, and moves the others down.
fn shift_down(object: &mut Object) {
    object.remove(&Key::Index(0));
    for property in &mut object.properties {
        match (&mut property.key, &mut property.content) {
            (Key::Index(index), _) => *index -= 1,
            (key, Content::Value(Value::Number(length))) if key.is("length") => length.0 -= 1.0,
            _ => {}
        }
    }
    if let ObjectKind::Array { length } = &mut object.kind {
        *length = length.saturating_sub(1);
    }
}

fn plainer_kind(object: &mut Object) {
    match &mut object.kind {
        ObjectKind::Function { constructor } => *constructor = true,
        ObjectKind::Promise { rejected } => *rejected = false,
        ObjectKind::TypedArray { class, buffer: Buffer::Fixed } => {
            *class = "Uint8Array".to_owned();
            object
                .items
                .iter_mut()
                .filter(|item| item.type_name() == "bigint")
                .for_each(|item| *item = Value::number(1));
        }
        ObjectKind::TypedArray { buffer, .. }
        | ObjectKind::ArrayBuffer { buffer }
        | ObjectKind::DataView { buffer } => *buffer = Buffer::Fixed,
        _ => {}
    }
}

/// The case with a plain key in place of one that several objects share.
fn renamed_everywhere(case: &Case, nodes: &[(Slot, &Value)]) -> Vec<Case> {
    let objects = nodes.iter().filter_map(|(_, value)| value.as_object());
    let keys: Vec<&Key> = objects.flat_map(|object| &object.properties).map(|property| &property.key).collect();
    let is_shared = |key: &&Key| !matches!(key, Key::Index(_)) && keys.iter().filter(|other| *other == key).count() > 1;
    let shared: BTreeSet<&Key> = keys.iter().copied().take(48).filter(is_shared).collect();
    let plain = [Key::name("a"), Key::name("b"), Key::Symbol(Symbol::Fresh(Text::default()))];
    let rename = |old: &Key, new: &Key| {
        let mut copy = case.clone();
        // Inner objects come first, since the way to them may lead through the key.
        for (slot, _) in nodes.iter().rev() {
            let properties =
                copy.at_mut(slot).and_then(Value::as_object_mut).into_iter().flat_map(|o| &mut o.properties);
            properties.filter(|property| property.key == *old).for_each(|property| property.key = new.clone());
        }
        copy
    };
    let unused: Vec<&Key> = plain.iter().filter(|key| !keys.contains(key)).collect();
    shared.into_iter().flat_map(|old| unused.iter().map(move |new| rename(old, new))).collect()
}

/// Changes to all equal values at once, for cases that depend on two of them being equal or related.
fn everywhere(case: &Case, nodes: &[(Slot, &Value)]) -> Vec<Case> {
    let changed = |change: &dyn Fn(&Value) -> Option<Value>| {
        let mut copy = case.clone();
        for (slot, new) in nodes.iter().filter_map(|(slot, value)| Some((slot, change(value)?))) {
            copy.put(slot, new);
        }
        copy
    };
    let mut cases = Vec::new();
    for (position, (_, value)) in nodes.iter().enumerate().filter(|(_, (_, value))| value.is_primitive()).take(24) {
        if nodes[..position].iter().filter(|(_, earlier)| earlier == value).count() == 1 {
            cases.extend(
                [Value::number(0), Value::number(1), Value::string("a")]
                    .map(|new| changed(&|old| (old == *value).then(|| new.clone()))),
            );
        }
    }
    let texts =
        || nodes.iter().filter_map(|(_, value)| if let Value::String(text) = value { Some(text) } else { None });
    let mut units: Vec<u16> = texts().flat_map(|text| text.iter().copied()).collect();
    units.sort_unstable();
    units.dedup();
    let each_text = |change: &dyn Fn(&Text) -> Vec<u16>| {
        changed(&|old| if let Value::String(text) = old { Some(Value::String(Text(change(text)))) } else { None })
    };
    for &unit in units.iter().take(16).filter(|_| texts().count() > 1) {
        cases.push(each_text(&|text| text.iter().copied().filter(|&other| other != unit).collect()));
        cases.push(each_text(&|text| text.iter().map(|&other| if other == unit { 0x61 } else { other }).collect()));
    }
    // A position counted from the end may do as well counted from the start.
    let lengths = nodes.iter().filter_map(|(_, value)| match value {
        Value::String(text) => Some(text.len() as f64),
        Value::Object(object) => {
            Some(if let ObjectKind::Array { length } = object.kind { length.into() } else { object.items.len() as f64 })
        }
        _ => None,
    });
    for length in lengths.take(2) {
        cases.push(changed(&|old| {
            if let Value::Number(number) = old {
                (number.0 < 0.0).then(|| Value::number(number.0 + length))
            } else {
                None
            }
        }));
    }
    cases
}
