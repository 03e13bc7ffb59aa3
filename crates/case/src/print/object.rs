//! An object description as an expression, with statements for what no literal can say.

use super::literal::{self, property_name};
use super::writer::{Fidelity, Logging, Writer};
use crate::{Buffer, Content, Edge, Integrity, Key, Object, ObjectKind, Property, Slot, Text, Value};

/// Arrays up to this length are written as literals, holes and all.
const LONGEST_LITERAL: u32 = 12;

const SPY: &str = "function spy(name, traps) { \
    \"get set has deleteProperty defineProperty getOwnPropertyDescriptor ownKeys getPrototypeOf setPrototypeOf \
    isExtensible preventExtensions apply construct\".split(\" \").forEach(function (trap, position) { \
    if (!(trap in traps)) traps[trap] = function (target, key) { ENTRY; \
    return Reflect[trap].apply(undefined, arguments); }; }); return traps; }";

/// Statements that finish an object, with this mark where its variable goes. No literal contains it.
const TARGET: &str = "\0";

impl Writer<'_> {
    pub fn object(&mut self, slot: &Slot, object: &Object) -> String {
        let mut statements = Vec::new();
        let (mut expression, written) = self.base(slot, object, &mut statements);
        for property in object.properties.iter().filter(|property| !written.contains(&&property.key)) {
            let key = &property.key;
            match &property.content {
                Content::Value(value) if property.has_default_attributes() && is_assignable(&object.kind, key) => {
                    let value = self.value(&slot.child(Edge::Property(key.clone())), value);
                    statements.push(format!("{TARGET}{} = {value};", self.member(key)));
                }
                _ => {
                    let arguments = format!("{}, {}", self.key(key), self.descriptor(slot, object, property));
                    wrap(&mut expression, &mut statements, "Object.defineProperty", &format!(", {arguments}"));
                }
            }
        }
        if let Some(prototype) = &object.prototype {
            let prototype = self.value(&slot.child(Edge::Prototype), prototype);
            if expression == "{}" && statements.is_empty() {
                expression = format!("Object.create({prototype})");
            } else {
                wrap(&mut expression, &mut statements, "Object.setPrototypeOf", &format!(", {prototype}"));
            }
        }
        match object.integrity {
            Integrity::Extensible => {}
            Integrity::NonExtensible => wrap(&mut expression, &mut statements, "Object.preventExtensions", ""),
            Integrity::Sealed => wrap(&mut expression, &mut statements, "Object.seal", ""),
            Integrity::FixedLength => {
                wrap(&mut expression, &mut statements, "Object.defineProperty", ", \"length\", { writable: false }")
            }
            Integrity::Frozen => wrap(&mut expression, &mut statements, "Object.freeze", ""),
        }
        if statements.is_empty() && !self.is_named(slot) {
            return expression;
        }
        let name = self.variable(slot);
        self.setup.push(format!("var {name} = {expression};"));
        self.setup.extend(statements.iter().map(|statement| statement.replace(TARGET, &name)));
        name
    }

    /// The expression that creates the object, and the keys of the properties that it already has.
    fn base<'o>(&mut self, slot: &Slot, object: &'o Object, statements: &mut Vec<String>) -> (String, Vec<&'o Key>) {
        let mut items = Vec::new();
        for (index, item) in object.items.iter().enumerate() {
            items.push(self.value(&slot.child(Edge::Item(index)), item));
        }
        let list = items.join(", ");
        let pairs = || items.chunks(2).map(|pair| format!("[{}]", pair.join(", "))).collect::<Vec<_>>().join(", ");
        let collection = |class: &str, entries: String| match entries.is_empty() {
            true => format!("new {class}()"),
            false => format!("new {class}([{entries}])"),
        };
        let is_building = self.fidelity == Fidelity::Building;
        let expression = match &object.kind {
            ObjectKind::Plain if is_building => "{}".to_owned(),
            ObjectKind::Plain => return self.literal(slot, object),
            ObjectKind::Array { length } if is_building => {
                let elements = object.properties.iter().filter(|property| property.key.array_index().is_some());
                if elements.count() < *length as usize {
                    statements.push(format!("{TARGET}.length = {length};"));
                }
                "[]".to_owned()
            }
            ObjectKind::Array { length } => return self.array(slot, object, *length),
            ObjectKind::Proxy { revoked } => {
                let keys = object.properties.iter().map(|property| &property.key).collect();
                return (self.proxy(slot, object, &list, *revoked), keys);
            }
            ObjectKind::Function { constructor } => self.function(slot, object, *constructor),
            ObjectKind::Subclass => format!("class extends {list} {{}}"),
            ObjectKind::Boxed => format!("Object({list})"),
            ObjectKind::RegExp { source, flags } if is_building => format!("new RegExp({source}, {flags})"),
            ObjectKind::RegExp { source, flags } => literal::regexp(source, flags),
            ObjectKind::Date => format!("new Date({list})"),
            ObjectKind::Instance { .. } => {
                format!("{}({list})", object.class().map(|class| self.making(class)).unwrap_or_default())
            }
            ObjectKind::Error => match items.split_first() {
                Some((class, arguments)) => format!("new {class}({})", arguments.join(", ")),
                None => "new Error()".to_owned(),
            },
            ObjectKind::Large { class, size } if is_building => {
                class.built_by_steps(*size, items.first().map(|item| &**item))
            }
            ObjectKind::Large { class, size } => class.written(*size, items.first().map(|item| &**item)),
            ObjectKind::Map | ObjectKind::WeakMap | ObjectKind::Set | ObjectKind::WeakSet
                if self.fidelity >= Fidelity::Trapping =>
            {
                return (filled(&object.kind, &items, statements), Vec::new());
            }
            ObjectKind::Map => collection("Map", pairs()),
            ObjectKind::WeakMap => collection("WeakMap", pairs()),
            ObjectKind::Set => collection("Set", list),
            ObjectKind::WeakSet => collection("WeakSet", list),
            ObjectKind::Arguments => format!("(function () {{ \"use strict\"; return arguments; }})({list})"),
            ObjectKind::Iterator => format!("[{list}][Symbol.iterator]()"),
            ObjectKind::Promise { rejected: false } => format!("Promise.resolve({list})"),
            ObjectKind::Promise { rejected: true } => {
                statements.push(format!("{TARGET}.then(null, function () {{}});"));
                format!("Promise.reject({list})")
            }
            ObjectKind::TypedArray { class, buffer } => view(class, object, *buffer, &list, statements),
            ObjectKind::DataView { buffer } => view("DataView", object, *buffer, &list, statements),
            ObjectKind::ArrayBuffer { buffer } => array_buffer(object, *buffer, &list, statements),
        };
        (expression, Vec::new())
    }

    /// An object literal with the leading properties that one can express. The rest follow, so order is kept.
    fn literal<'o>(&mut self, slot: &Slot, object: &'o Object) -> (String, Vec<&'o Key>) {
        let leading: Vec<&Property> = object.properties.iter().take_while(|property| fits_literal(property)).collect();
        let mut members = Vec::new();
        for property in &leading {
            let name = property_name(&property.key, |key| self.key(key));
            match &property.content {
                Content::Value(value) => {
                    members.push(self.method(&name, &slot.child(Edge::Property(property.key.clone())), value))
                }
                Content::Accessor { get, set } => {
                    if let Some(function) = get.as_object() {
                        let body = self.body(&slot.child(Edge::Getter(property.key.clone())), function);
                        members.push(format!("get {name}() {body}"));
                    }
                    if let Some(function) = set.as_object() {
                        let body = self.body(&slot.child(Edge::Setter(property.key.clone())), function);
                        members.push(format!("set {name}(value) {body}"));
                    }
                }
            }
        }
        let expression = if members.is_empty() { "{}".to_owned() } else { format!("{{ {} }}", members.join(", ")) };
        (expression, leading.iter().map(|property| &property.key).collect())
    }

    fn array<'o>(&mut self, slot: &Slot, object: &'o Object, length: u32) -> (String, Vec<&'o Key>) {
        let is_element = |property: &&Property| {
            property.key.array_index().is_some()
                && property.has_default_attributes()
                && matches!(property.content, Content::Value(_))
        };
        let elements: Vec<&Property> = object.properties.iter().filter(is_element).collect();
        if length - elements.len() as u32 > LONGEST_LITERAL {
            return (format!("new Array({length})"), Vec::new());
        }
        let mut texts = vec![String::new(); length as usize];
        for property in &elements {
            if let (Some(index), Content::Value(value)) = (property.key.array_index(), &property.content) {
                texts[index as usize] = self.value(&slot.child(Edge::Property(property.key.clone())), value);
            }
        }
        let trailing = if texts.last().is_some_and(String::is_empty) { "," } else { "" };
        (format!("[{}{trailing}]", texts.join(", ")), elements.iter().map(|property| &property.key).collect())
    }

    fn proxy(&mut self, slot: &Slot, object: &Object, target: &str, revoked: bool) -> String {
        let traps = Object { properties: object.properties.clone(), ..Object::default() };
        let (mut handler, _) = self.literal(slot, &traps);
        if self.logging != Logging::Off {
            let entry = match self.logging {
                Logging::Values => "log.push({ args: arguments })",
                _ => "log.push(name + \": \" + trap + (position < 6 ? \" \" + String(key) : \"\"))",
            };
            let helper = SPY.replace("ENTRY", entry);
            if !self.setup.contains(&helper) {
                self.setup.insert(0, helper);
            }
            handler = format!("spy({}, {handler})", Text::from(slot.to_string().as_str()));
        } else if self.fidelity >= Fidelity::Trapping {
            let has_own = !object.properties.is_empty();
            handler = if has_own { format!("Object.setPrototypeOf({handler}, Reflect)") } else { "Reflect".to_owned() };
        }
        if !revoked {
            return format!("new Proxy({target}, {handler})");
        }
        let name = self.fresh_name("revoked");
        self.setup.push(format!("var {name} = Proxy.revocable({target}, {handler});"));
        self.setup.push(format!("{name}.revoke();"));
        format!("{name}.proxy")
    }

    fn descriptor(&mut self, slot: &Slot, object: &Object, property: &Property) -> String {
        let key = || property.key.clone();
        let mut parts = Vec::new();
        let mut attributes = vec![("enumerable", !property.hidden), ("configurable", !property.permanent)];
        match &property.content {
            Content::Value(value) => {
                parts.push(format!("value: {}", self.value(&slot.child(Edge::Property(key())), value)));
                attributes.insert(0, ("writable", !property.read_only));
            }
            Content::Accessor { get, set } => {
                if *get != Value::Undefined || *set == Value::Undefined {
                    parts.push(self.method("get", &slot.child(Edge::Getter(key())), get));
                }
                if *set != Value::Undefined {
                    parts.push(self.method("set", &slot.child(Edge::Setter(key())), set));
                }
            }
        }
        // On other kinds the property may exist already, and would keep an attribute that is left out.
        let is_new = matches!(object.kind, ObjectKind::Plain | ObjectKind::Array { .. });
        parts.extend(attributes.iter().filter(|(_, on)| *on || !is_new).map(|(name, on)| format!("{name}: {on}")));
        format!("{{ {} }}", parts.join(", "))
    }
}

/// An empty collection, with statements that add its entries as the harness does.
fn filled(kind: &ObjectKind, items: &[String], statements: &mut Vec<String>) -> String {
    let (class, method, width) = match kind {
        ObjectKind::Map => ("Map", "set", 2),
        ObjectKind::WeakMap => ("WeakMap", "set", 2),
        ObjectKind::Set => ("Set", "add", 1),
        _ => ("WeakSet", "add", 1),
    };
    statements.extend(items.chunks(width).map(|entry| format!("{TARGET}.{method}({});", entry.join(", "))));
    format!("new {class}()")
}

/// Applies a function that returns its first argument: around the expression, or after the statements if any.
fn wrap(expression: &mut String, statements: &mut Vec<String>, function: &str, rest: &str) {
    if statements.is_empty() {
        *expression = format!("{function}({expression}{rest})");
    } else {
        statements.push(format!("{function}({TARGET}{rest});"));
    }
}

fn fits_literal(property: &Property) -> bool {
    let bare = |half: &Value| half.as_object().is_none_or(Object::is_bare_function);
    property.has_default_attributes()
        && match &property.content {
            Content::Value(_) => true,
            Content::Accessor { get, set } => bare(get) && bare(set) && (get.is_function() || set.is_function()),
        }
}

/// Whether an assignment creates the property, rather than meeting a setter or a read-only property.
fn is_assignable(kind: &ObjectKind, key: &Key) -> bool {
    let harmless =
        ["constructor", "valueOf", "toString", "exec", "then", "next", "return"].iter().any(|name| key.is(name));
    match kind {
        ObjectKind::Plain | ObjectKind::Array { .. } => !key.is("__proto__") && *key != Key::well_known("unscopables"),
        ObjectKind::Iterator => harmless && !key.is("constructor"),
        _ => harmless || ["species", "match", "iterator"].iter().any(|name| *key == Key::well_known(name)),
    }
}

fn new_buffer(bytes: usize, buffer: Buffer) -> String {
    match buffer {
        Buffer::Resizable | Buffer::Bounded => {
            format!("new ArrayBuffer({bytes}, {{ maxByteLength: {} }})", bytes + Buffer::GROWTH)
        }
        _ => format!("new ArrayBuffer({bytes})"),
    }
}

fn view(class: &str, object: &Object, buffer: Buffer, list: &str, statements: &mut Vec<String>) -> String {
    let (count, typed) = (object.items.len(), class != "DataView");
    let bytes = count * object.element_size();
    let expression = match buffer {
        Buffer::Fixed | Buffer::Detached if typed => format!("new {class}([{list}])"),
        Buffer::Fixed | Buffer::Detached => format!("new DataView(new Uint8Array([{list}]).buffer)"),
        Buffer::Offset => format!("new {class}({}, {})", new_buffer(bytes + Buffer::OFFSET, buffer), Buffer::OFFSET),
        Buffer::Resizable => format!("new {class}({})", new_buffer(bytes, buffer)),
        Buffer::Bounded => format!("new {class}({}, 0, {count})", new_buffer(bytes, buffer)),
    };
    match buffer {
        Buffer::Detached => statements.push(format!("{TARGET}.buffer.transfer();")),
        Buffer::Fixed => {}
        _ if count == 0 => {}
        _ if typed => statements.push(format!("{TARGET}.set([{list}]);")),
        _ => statements.push(format!("new Uint8Array({TARGET}.buffer, {TARGET}.byteOffset).set([{list}]);")),
    }
    expression
}

fn array_buffer(object: &Object, buffer: Buffer, list: &str, statements: &mut Vec<String>) -> String {
    if matches!(buffer, Buffer::Resizable | Buffer::Bounded) {
        if !list.is_empty() {
            statements.push(format!("new Uint8Array({TARGET}).set([{list}]);"));
        }
        return new_buffer(object.items.len(), buffer);
    }
    if buffer == Buffer::Detached {
        statements.push(format!("{TARGET}.transfer();"));
    }
    if list.is_empty() { new_buffer(0, buffer) } else { format!("new Uint8Array([{list}]).buffer") }
}
