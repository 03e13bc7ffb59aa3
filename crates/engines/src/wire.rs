//! Requests to the harness, as ASCII lines. `js/server.js` and `js/cases.js` list them, and `js/build.js` reads the cases.
//!
//! This is not the suite's format: it numbers the objects, spells numbers in binary and strings in code units, and
//! may change with any release.

use std::fmt::Write;

use polyjury_case::{
    Action, Builtin, Case, Content, Effect, FollowUp, Form, Key, Kind, Number, Object, Reply, Step, Symbol, Text, Value,
};

pub fn load(source: &str) -> String {
    format!("L{}", Text::from(source))
}

pub fn script(source: &str) -> String {
    format!("S{}", Text::from(source))
}

pub fn expression(source: &str) -> String {
    format!("E{}", Text::from(source))
}

pub fn choose(builtin: &Builtin) -> String {
    let mut writer = Writer::new(format!("B[{},", Text::from(builtin.owner.as_str())), None);
    writer.key(&builtin.key);
    writer.out + if builtin.form == Form::Accessor { ",\"accessor\"]" } else { ",\"value\"]" }
}

pub fn case(case: &Case) -> String {
    let mut writer = Writer::new(String::with_capacity(256), Some(case));
    writer.put(format_args!("C[{},", case.invocation as u8));
    writer.list(case.inputs(), Writer::value);
    writer.out.push(',');
    writer.list(&case.then, |writer, follow_up| {
        writer.out.push_str(match follow_up {
            FollowUp::Next => "\"next\"",
            FollowUp::Return => "\"return\"",
            FollowUp::Call => "\"call\"",
            FollowUp::Construct => "\"construct\"",
            FollowUp::Await => "\"await\"",
        });
    });
    writer.out + "]"
}

/// Turns the request for a case into one that runs it with probes.
pub fn probing(request: &str) -> String {
    format!("P{}", &request[1..])
}

/// Turns the request for a case into one that builds its inputs and fires their effects, without the call.
pub fn idle(request: &str) -> String {
    format!("I{}", &request[1..])
}

/// Reads a string as the harness writes it: a JSON string, or `["s", ...units]`.
pub fn read_text(json: &serde_json::Value) -> Option<Text> {
    match json {
        serde_json::Value::String(text) => Some(text.as_str().into()),
        serde_json::Value::Array(parts) if parts.first()? == "s" => {
            parts[1..].iter().map(|unit| Some(unit.as_u64()? as u16)).collect::<Option<_>>().map(Text)
        }
        _ => None,
    }
}

/// The text that follows `ok ` or `threw ` in a reply.
pub fn read_message(encoded: &str) -> String {
    let text = serde_json::from_str(encoded).ok().and_then(|json| read_text(&json));
    text.map_or_else(|| encoded.to_owned(), |text| text.to_lossy())
}

struct Writer<'a> {
    out: String,
    case: Option<&'a Case>,
    /// Counts values in the order of [`Case::nodes`].
    next_node: usize,
}

impl<'a> Writer<'a> {
    fn new(out: String, case: Option<&'a Case>) -> Writer<'a> {
        Writer { out, case, next_node: 0 }
    }

    fn put(&mut self, text: std::fmt::Arguments<'_>) {
        let _ = self.out.write_fmt(text);
    }

    fn list<T>(&mut self, items: impl IntoIterator<Item = T>, mut write: impl FnMut(&mut Self, T)) {
        self.out.push('[');
        for (position, item) in items.into_iter().enumerate() {
            if position > 0 {
                self.out.push(',');
            }
            write(self, item);
        }
        self.out.push(']');
    }

    fn text(&mut self, text: &Text) {
        if text.is_printable_ascii() {
            return self.put(format_args!("{text}"));
        }
        self.out.push_str("[\"s\"");
        text.iter().for_each(|unit| self.put(format_args!(",{unit}")));
        self.out.push(']');
    }

    fn number(&mut self, number: Number) {
        if let Some(small) = number.as_i32() {
            return self.put(format_args!("{small}"));
        }
        if !number.0.is_finite() || number.0 == 0.0 {
            return self.put(format_args!("[\"n\",\"{number}\"]"));
        }
        let bits = number.0.to_bits() as i64;
        let (biased, fraction) = ((bits >> 52) & 0x7ff, bits & ((1 << 52) - 1));
        let mantissa = if biased == 0 { fraction } else { fraction | (1 << 52) };
        let sign = bits.signum();
        let (high, low) = (sign * (mantissa >> 26), sign * (mantissa & ((1 << 26) - 1)));
        self.put(format_args!("[\"n\",{high},{low},{}]", biased.max(1) - 1075));
    }

    fn symbol(&mut self, symbol: &Symbol) {
        let (tag, text) = match symbol {
            Symbol::WellKnown(name) => ('w', &Text::from(name.as_str())),
            Symbol::Fresh(description) => ('y', description),
            Symbol::Registered(key) => ('k', key),
        };
        self.put(format_args!("[\"{tag}\","));
        self.text(text);
        self.out.push(']');
    }

    fn key(&mut self, key: &Key) {
        match key {
            Key::Index(index) if *index <= i32::MAX as u64 => self.put(format_args!("{index}")),
            Key::Index(index) => self.put(format_args!("\"{index}\"")),
            Key::Name(name) => self.text(name),
            Key::Symbol(symbol) => self.symbol(symbol),
        }
    }

    fn value(&mut self, value: &Value) {
        self.next_node += 1;
        match value {
            Value::Undefined => self.out.push_str("[\"u\"]"),
            Value::Null => self.out.push_str("null"),
            Value::Boolean(value) => self.put(format_args!("{value}")),
            Value::Number(number) => self.number(*number),
            Value::String(text) => self.text(text),
            Value::BigInt(digits) => self.put(format_args!("[\"b\",\"{digits}\"]")),
            Value::Symbol(symbol) => self.symbol(symbol),
            Value::Intrinsic(name) => self.put(format_args!("[\"g\",\"{name}\"]")),
            Value::Same(input) => self.put(format_args!("[\"=\",{input}]")),
            Value::Object(object) => self.object(object),
        }
    }

    /// `["o", node, kind, details, items, steps, properties, prototype, integrity]`
    fn object(&mut self, object: &Object) {
        let node = self.next_node - 1;
        self.put(format_args!("[\"o\",{node},"));
        self.kind(object);
        self.out.push(',');
        if object.items.is_empty() {
            self.out.push('0')
        } else {
            self.list(&object.items, Writer::value)
        }
        self.out.push(',');
        if object.steps.is_empty() {
            self.out.push('0')
        } else {
            self.list(&object.steps, Writer::step)
        }
        self.out.push(',');
        self.list(&object.properties, |writer, property| {
            writer.out.push('[');
            writer.key(&property.key);
            let flags =
                u8::from(!property.read_only) + 2 * u8::from(!property.hidden) + 4 * u8::from(!property.permanent);
            writer.put(format_args!(",{flags},"));
            match &property.content {
                Content::Value(value) => writer.value(value),
                Content::Accessor { get, set } => {
                    writer.value(get);
                    writer.out.push(',');
                    writer.value(set);
                }
            }
            writer.out.push(']');
        });
        self.out.push(',');
        if object.prototype.is_none() {
            self.out.push('0')
        } else {
            self.list(&object.prototype, Writer::value)
        }
        self.put(format_args!(",{}]", object.integrity as u8));
    }

    fn kind(&mut self, object: &Object) {
        let binary = |class: &str, buffer| format!("[\"{class}\",{buffer},{}]", object.element_size());
        let (name, details) = match &object.kind {
            Kind::Plain => ("Object", "0".to_owned()),
            Kind::Array { length } => {
                let elements = object.properties.iter().filter(|property| property.key.array_index().is_some()).count();
                ("Array", format!("[{length},{elements}]"))
            }
            Kind::RegExp { source, flags } => {
                self.out.push_str("\"RegExp\",");
                return self.list([source, flags], Writer::text);
            }
            Kind::Function { constructor } => ("Function", constructor.to_string()),
            Kind::Promise { rejected } => ("Promise", rejected.to_string()),
            Kind::Proxy { revoked } => ("Proxy", revoked.to_string()),
            Kind::TypedArray { class, buffer } => ("TypedArray", binary(class, *buffer as u8)),
            Kind::ArrayBuffer { buffer } => ("ArrayBuffer", binary("ArrayBuffer", *buffer as u8)),
            Kind::DataView { buffer } => ("DataView", binary("DataView", *buffer as u8)),
            Kind::Boxed => ("Boxed", "0".to_owned()),
            Kind::Date => ("Date", "0".to_owned()),
            Kind::Error => ("Error", "0".to_owned()),
            Kind::Map => ("Map", "0".to_owned()),
            Kind::WeakMap => ("WeakMap", "0".to_owned()),
            Kind::Set => ("Set", "0".to_owned()),
            Kind::WeakSet => ("WeakSet", "0".to_owned()),
            Kind::Arguments => ("Arguments", "0".to_owned()),
            Kind::Iterator => ("Iterator", "0".to_owned()),
        };
        self.put(format_args!("\"{name}\",{details}"));
    }

    /// `[effect, reply, value, argument]`
    fn step(&mut self, step: &Step) {
        self.out.push('[');
        match &step.effect {
            Some(effect) => self.effect(effect),
            None => self.out.push('0'),
        }
        let (reply, value, argument) = match &step.reply {
            Reply::Return(value) => ("return", Some(value), 0),
            Reply::Throw(value) => ("throw", Some(value), 0),
            Reply::Call { argument, value } => ("call", Some(value), *argument),
            Reply::Argument(argument) => ("argument", None, *argument),
            Reply::This => ("this", None, 0),
            Reply::Compare => ("compare", None, 0),
        };
        self.put(format_args!(",\"{reply}\","));
        match value {
            Some(value) => self.value(value),
            None => self.out.push('0'),
        }
        self.put(format_args!(",{argument}]"));
    }

    /// `[input, action, key, operand]`. For a buffer's actions, the key says whether the input is itself the buffer.
    fn effect(&mut self, effect: &Effect) {
        let is_buffer =
            self.case.and_then(|case| case.input(effect.input)).is_some_and(|input| input.type_name() == "arraybuffer");
        let input = effect.input;
        let (name, key, value) = match &effect.action {
            Action::Freeze => return self.put(format_args!("[{input},\"freeze\",0,0]")),
            Action::Detach => return self.put(format_args!("[{input},\"detach\",{is_buffer},0]")),
            Action::Resize { bytes } => return self.put(format_args!("[{input},\"resize\",{is_buffer},{bytes}]")),
            Action::Set { key, value } => ("set", key, Some(value)),
            Action::Invoke { method, value } => ("invoke", method, Some(value)),
            Action::Delete { key } => ("delete", key, None),
        };
        self.put(format_args!("[{input},\"{name}\","));
        self.key(key);
        self.out.push(',');
        match value {
            Some(value) => self.value(value),
            None => self.out.push('0'),
        }
        self.out.push(']');
    }
}
