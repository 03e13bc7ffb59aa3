//! Changes to an object's properties, prototype, integrity, and whatever its kind adds.

use polyjury_case::{Buffer, Case, Content, Integrity, Key, Object, ObjectKind, Reply, TYPED_ARRAYS, Text, Value};

use super::Mutator;
use crate::pool;

const TRAPS: [&str; 11] = [
    "get",
    "set",
    "has",
    "deleteProperty",
    "defineProperty",
    "getOwnPropertyDescriptor",
    "ownKeys",
    "getPrototypeOf",
    "setPrototypeOf",
    "isExtensible",
    "preventExtensions",
];

impl Mutator {
    pub(super) fn change_object(&mut self, object: &mut Object, case: &Case) -> Option<()> {
        if matches!(object.kind, ObjectKind::Proxy { .. })
            || (object.kind != ObjectKind::Plain && !self.one_in(if object.is_function() { 6 } else { 2 }))
        {
            return self.change_kind(object, case);
        }
        match self.random.u32(..12) {
            0 => {
                object.integrity = self.pick(&[
                    Integrity::NonExtensible,
                    Integrity::Sealed,
                    Integrity::Frozen,
                    Integrity::FixedLength,
                ])?
            }
            1 if self.one_in(4) => object.prototype = Some(Value::Null),
            1 => {
                let inherited = object.properties.remove(self.random.choice(0..object.properties.len())?);
                let mut prototype = Object::new(
                    if let ObjectKind::Array { .. } = object.kind {
                        ObjectKind::Array { length: 0 }
                    } else {
                        ObjectKind::Plain
                    },
                    Vec::new(),
                );
                prototype.define(inherited.key, inherited.content);
                object.prototype = Some(prototype.into());
            }
            2..=4 => {
                let (key, values) = self.random.choice(&self.pool.hooks)?;
                object.set(key.clone(), self.random.choice(values)?.clone());
            }
            5 => {
                let key = self.pick(&[
                    Key::Index(0),
                    Key::Index(1),
                    Key::Index(3),
                    Key::name("-1"),
                    Key::name("a"),
                    Key::name("z"),
                ])?;
                object.set(key, self.awkward());
            }
            6 => drop(object.properties.remove(self.random.choice(0..object.properties.len())?)),
            _ => self.change_property(object, case)?,
        }
        Some(())
    }

    fn change_property(&mut self, object: &mut Object, case: &Case) -> Option<()> {
        let position = self.random.choice(0..object.properties.len())?;
        let property = &mut object.properties[position];
        match (self.random.u32(..8), &property.content) {
            (0, _) => property.hidden ^= true,
            (1, _) => property.permanent ^= true,
            (2, Content::Value(_)) => property.read_only ^= true,
            (_, Content::Value(value)) => {
                let mut get = if self.one_in(4) { Value::throwing() } else { Value::returning(value.clone()) };
                if self.one_in(3) {
                    self.change_function(get.as_object_mut()?, case)?;
                }
                let set = self.pick(&[Value::Undefined, Value::function([]), Value::throwing()])?;
                (property.content, property.read_only) = (Content::Accessor { get, set }, false);
            }
            _ => property.content = Content::Value(self.awkward()),
        }
        Some(())
    }

    fn change_kind(&mut self, object: &mut Object, case: &Case) -> Option<()> {
        match &mut object.kind {
            ObjectKind::Function { .. } => return self.change_function(object, case),
            &mut ObjectKind::Array { length } => self.change_array(object, length)?,
            ObjectKind::Proxy { revoked } if self.one_in(6) => *revoked = true,
            ObjectKind::Proxy { .. } => {
                let replies =
                    [Value::Boolean(false), Value::Boolean(true), Value::Undefined, Value::array([Value::string("z")])];
                let trap = if self.one_in(4) { Value::throwing() } else { Value::returning(self.pick(&replies)?) };
                object.set(Key::name(self.pick(&TRAPS)?), trap);
            }
            ObjectKind::RegExp { source, .. } if self.one_in(3) => {
                let parts = [
                    "a", "b*", "(b)", "(?<x>.)", "|", "^", "$", "(?:)", "\\b", "[^a]", "(?=b)", "+?", "\\1", "\\s",
                    "\\ud83d",
                ];
                let part = Text::from(self.pick(&parts)?);
                *source = if self.one_in(3) { part } else { Text([&source[..], &part].concat()) };
            }
            ObjectKind::RegExp { .. } if self.one_in(3) => {
                let key =
                    Key::name(self.pick(&["flags", "global", "unicode", "sticky", "source", "exec", "constructor"])?);
                let get = if self.one_in(3) { Value::throwing() } else { Value::returning(self.awkward()) };
                object.define(key, Content::Accessor { get, set: Value::Undefined });
            }
            ObjectKind::RegExp { flags, .. } => {
                let flag = u16::from(self.pick(b"gggyyuuimsdv")?);
                if flags.contains(&flag) {
                    flags.0.retain(|&other| other != flag)
                } else {
                    flags.0.push(flag)
                }
                flags.0.sort_unstable();
            }
            ObjectKind::Instance { .. } => return None,
            ObjectKind::Promise { rejected } => *rejected ^= true,
            ObjectKind::TypedArray { class, .. } if self.one_in(3) => {
                *class = self.pick(&TYPED_ARRAYS)?.to_owned();
                let make = |index: i32| {
                    if class.starts_with("Big") { Value::BigInt(index.to_string()) } else { Value::number(index) }
                };
                object.items = (0..object.items.len() as i32).map(|index| make((index * 5 + 3) % 7 - 2)).collect();
            }
            ObjectKind::TypedArray { buffer, .. }
            | ObjectKind::ArrayBuffer { buffer }
            | ObjectKind::DataView { buffer }
                if self.random.bool() =>
            {
                *buffer = self.pick(&Buffer::ALL)?;
            }
            kind => {
                let width = if matches!(kind, ObjectKind::Map | ObjectKind::WeakMap) { 2 } else { 1 };
                match self.random.u32(..4) {
                    0 => object.items.clear(),
                    1 => object.items.truncate(object.items.len().checked_sub(width)?),
                    2 => object.items.extend_from_within(..),
                    _ => object.items.extend((0..width).map(|_| Value::number(self.random.i32(0..9)))),
                }
                object.items.truncate(64);
            }
        }
        Some(())
    }

    fn change_array(&mut self, array: &mut Object, length: u32) -> Option<()> {
        let index = Key::Index(self.random.u32(..length.clamp(1, 64)).into());
        match self.random.u32(..8) {
            0 => array.remove(&index),
            1 => array.set_length(self.pick(&[0, 1, length.saturating_sub(1), length.saturating_add(2)])?),
            2 => array.set(index, self.awkward()),
            3 => {
                let copy = array.properties.first()?.content.clone();
                array.define(Key::Index(length.into()), copy);
            }
            4 if length < 64 => {
                let longer = length + self.pick(&[2, 8, 17, 33, 70])?;
                (length..longer).for_each(|at| array.set(Key::Index(at.into()), Value::number(self.random.i32(0..20))));
            }
            5 => array.set(
                Key::name("constructor"),
                self.random.choice(self.pool.values_for(&Key::name("constructor")))?.clone(),
            ),
            _ => array.set(
                Key::Index(length.into()),
                if self.random.bool() { self.awkward() } else { Value::number(self.random.i32(0..4)) },
            ),
        }
        Some(())
    }

    fn change_function(&mut self, function: &mut Object, case: &Case) -> Option<()> {
        if function.turns.is_empty() {
            function.turns.push(Reply::Return(Value::Undefined).into());
        }
        let position = self.random.usize(..function.turns.len());
        let reply = match self.random.u32(..10) {
            0 | 1 => Reply::Throw(Value::string("stop")),
            2 => Reply::Argument(self.random.usize(..3)),
            3 => self.pick(&[Reply::This, Reply::Compare])?,
            4 => Reply::Call { argument: self.random.usize(..2), value: self.awkward() },
            5..=7 => Reply::Return(Value::Boolean(self.random.bool())),
            _ => Reply::Return(self.awkward()),
        };
        match self.random.u32(..10) {
            0 => {
                function.kind =
                    ObjectKind::Function { constructor: function.kind == ObjectKind::Function { constructor: false } }
            }
            1..=4 => function.turns[position].steps = Vec::from_iter(self.pick(&pool::effects(case))),
            5..=7 if function.turns.len() < 5 => function.turns.insert(position + self.random.usize(..2), reply.into()),
            _ => function.turns[position].reply = reply,
        }
        Some(())
    }
}
