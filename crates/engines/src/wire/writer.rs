//! Cases as the JSON that `js/build.js`, `js/steps.js` and [`super::reader`] read.
//!
//! This is not the suite's format, and may change with any release. It numbers the objects, spells numbers in binary
//! and strings in code units, and leaves out every field that has its usual value.

use std::fmt::{Display, Write};

use polyjury_case::print::{ENGINE_JOBS, hot_caller};
use polyjury_case::{
    Action, Buffer, Builtin, Case, Class, Content, Form, Group, Integrity, Key, Manner, Number, Object, ObjectKind,
    Property, Reply, Shown, Step, Symbol, Text, Turn, Use, Value, catalogue, syntax,
};

pub struct Writer {
    out: String,
    /// Counts values in the order of [`Case::nodes`].
    next_node: usize,
}

impl Writer {
    pub fn request(kind: char, write: impl FnOnce(&mut Writer)) -> String {
        let mut writer = Writer { out: String::with_capacity(256), next_node: 0 };
        writer.out.push(kind);
        write(&mut writer);
        writer.out
    }

    fn put(&mut self, text: impl Display) {
        let _ = write!(self.out, "{text}");
    }

    fn integer(&mut self, integer: impl itoa::Integer) {
        self.out.push_str(itoa::Buffer::new().format(integer));
    }

    fn record(&mut self, write: impl FnOnce(&mut Writer)) {
        self.out.push('{');
        write(self);
        self.out.push('}');
    }

    /// Starts a field of a record. Its value follows.
    fn field(&mut self, name: &str) -> &mut Writer {
        if !self.out.ends_with('{') {
            self.out.push(',');
        }
        self.out.extend(["\"", name, "\":"]);
        self
    }

    /// A field whose value is one of our own words, which need no escapes.
    fn word(&mut self, name: &str, word: &str) {
        self.field(name).out.extend(["\"", word, "\""]);
    }

    fn flag(&mut self, name: &str, is_set: bool) {
        if is_set {
            self.field(name).put(true);
        }
    }

    fn list<T>(&mut self, name: &str, items: impl IntoIterator<Item = T>, mut write: impl FnMut(&mut Writer, T)) {
        let mut items = items.into_iter();
        let Some(first) = items.next() else { return };
        self.field(name).out.push('[');
        write(self, first);
        for item in items {
            self.out.push(',');
            write(self, item);
        }
        self.out.push(']');
    }

    /// A value that JSON lacks, or that engines could read differently.
    fn tagged(&mut self, tag: &str, write: impl FnOnce(&mut Writer)) {
        self.record(|writer| {
            writer.word("is", tag);
            write(writer);
        });
    }

    pub fn choice(&mut self, builtin: &Builtin) {
        self.record(|writer| {
            writer.place(builtin);
            writer.flag("isIntl", builtin.standard.is_intl());
            writer.flag("isBound", builtin.is_bound);
            writer.flag("readsData", builtin.standard.is_web() && builtin.is_in(Group::ReadsData));
            if let Some(probe) = builtin.is_syntax().then(|| syntax::probe(builtin)).flatten() {
                // Boa parses `using`, and has nothing to run it with.
                let code = format!("{} {};", probe.source("f"), builtin.needs.unwrap_or_default());
                writer.field("probe").put(Text::from(format!("{code} return f;").as_str()));
            }
            writer.list("instances", Case::instances(builtin), |writer, (_, instance)| writer.value(&instance));
            writer.list("classes", builtin.classes(), |writer, class| {
                writer.record(|writer| writer.class(class, builtin))
            });
            writer.list("prototypes", catalogue::unnamed_prototypes(), |writer, &(name, instance)| {
                writer.record(|writer| {
                    writer.word("name", name);
                    writer.field("instance").put(Text::from(instance));
                });
            });
        });
    }

    /// A built-in does not show the state of its own receiver, or a wrong result would look like a wrong input.
    fn class(&mut self, class: &Class, builtin: &Builtin) {
        self.word("name", class.name);
        self.flag("isError", class.is_error);
        self.flag("isWeb", class.standard.is_web());
        self.list("shown", &class.shown, |writer, shown| {
            let (how, key) = match *shown {
                Shown::Getter(name) => ("get", Key::name(name)),
                Shown::Method(name) => ("call", Key::name(name)),
                Shown::Iterated => ("iterate", Key::well_known("iterator")),
                Shown::Bytes => ("bytes", Key::name("byteLength")),
            };
            let is_tested = builtin.key == key && class.ancestry().any(|one| one.prototype == builtin.owner);
            let is_unshown = builtin.unshown.iter().any(|name| key.is(name));
            writer.record(|writer| {
                writer.word("how", if is_tested || is_unshown { "hide" } else { how });
                writer.field("key").key(&key);
            });
        });
    }

    fn place(&mut self, builtin: &Builtin) {
        self.field("owner").put(Text::from(builtin.owner.as_str()));
        self.field("key").key(&builtin.key);
        self.flag("isAccessor", builtin.form == Form::Accessor);
        self.flag("isWeb", builtin.standard.is_web());
    }

    pub fn case(&mut self, case: &Case) {
        self.record(|writer| {
            // `wire::is_large` looks for this at the start.
            writer.flag("isLarge", case.is_large());
            writer.flag("handlesRejections", case.handles_every_rejection());
            writer.flag("waitsPatched", case.waits_patched());
            if let Some(syntax::Compiled { code, position }) = case.template.as_ref().map(|template| template.code()) {
                writer.field("code").put(Text::from(&*code));
                writer.field("callee").integer(position);
            }
            writer.list("steps", case.building_order(), |writer, position| {
                writer.record(|writer| {
                    if position > 0 {
                        writer.field("position").put(position);
                    }
                    writer.step(case, &case.steps[position]);
                });
            });
        });
    }

    fn step(&mut self, case: &Case, step: &Step) {
        let action = match &step.action {
            Action::Call => "call",
            Action::CallAs(Manner::Hot) => {
                self.field("hotCaller").put(Text::from(hot_caller(step.args.len()).as_str()));
                "call"
            }
            Action::CallAs(Manner::Deep) => {
                self.field(super::DEEP_CALLER)
                    .put(Text::from(polyjury_case::print::deep_caller(step.args.len()).as_str()));
                "call"
            }
            Action::CallAs(Manner::Spread) => {
                self.flag("spreads", true);
                "call"
            }
            Action::CallAs(manner) => {
                self.word("strings", if *manner == Manner::Joined { "joined" } else { "sliced" });
                "call"
            }
            Action::Construct => "construct",
            Action::Shape => "shape",
            Action::Member(name) => {
                catalogue::find(name).into_iter().for_each(|member| self.place(member));
                "member"
            }
            Action::Invoke(_) => "invoke",
            Action::Apply => "apply",
            Action::New => "new",
            Action::Get(_) => "get",
            Action::Set(_) => "set",
            Action::Delete(_) => "delete",
            Action::Freeze => "freeze",
            Action::Detach => "detach",
            Action::Resize(bytes) => {
                self.field("bytes").put(bytes);
                "resize"
            }
            Action::Keep => "keep",
            Action::Patch(_) => "patch",
            Action::Use(name) => {
                let source = Use::named(name).map(|known| known.expression("object")).unwrap_or_default();
                self.field("source").put(Text::from(source.as_str()));
                "use"
            }
            Action::Pause(delay) => {
                self.field("delay").put(delay);
                "pause"
            }
            Action::Await => "await",
            Action::Jobs(count) => {
                self.field("count").put(count);
                "jobs"
            }
            Action::EngineJobs => {
                self.field("count").put(0);
                self.field("start").put(Text::from(ENGINE_JOBS));
                "jobs"
            }
        };
        self.word("action", action);
        if let Some(key) = step.key() {
            self.field("key").key(key);
        }
        let takes_buffer = matches!(step.action, Action::Detach | Action::Resize(_));
        self.flag("isOnBuffer", takes_buffer && case.resolve(&step.this).type_name() == "arraybuffer");
        self.field("receiver").value_in(case, &step.this);
        self.list("args", &step.args, |writer, argument| writer.value_in(case, argument));
    }

    fn text(&mut self, text: &Text) {
        if text.is_printable_ascii() {
            return self.put(text);
        }
        self.tagged("string", |writer| writer.list("units", text.iter(), |writer, unit| writer.put(unit)));
    }

    fn number(&mut self, number: Number) {
        if let Some(small) = number.as_i32() {
            return self.integer(small);
        }
        if !number.0.is_finite() || number.0 == 0.0 {
            return self.tagged(&number.to_string(), |_| {});
        }
        let bits = number.0.to_bits() as i64;
        let (biased, fraction) = ((bits >> 52) & 0x7ff, bits & ((1 << 52) - 1));
        let mantissa = if biased == 0 { fraction } else { fraction | (1 << 52) };
        self.tagged("number", |writer| {
            writer.field("high").put(bits.signum() * (mantissa >> 26));
            writer.field("low").put(bits.signum() * (mantissa & ((1 << 26) - 1)));
            writer.field("exponent").put(biased.max(1) - 1075);
        });
    }

    fn symbol(&mut self, symbol: &Symbol) {
        match symbol {
            Symbol::WellKnown(name) => self.tagged("well-known", |writer| writer.word("text", name)),
            Symbol::Fresh(text) => self.tagged("symbol", |writer| writer.field("text").text(text)),
            Symbol::Registered(text) => self.tagged("registered", |writer| writer.field("text").text(text)),
        }
    }

    fn key(&mut self, key: &Key) {
        match key {
            Key::Index(index) if *index <= i32::MAX as u64 => self.put(index),
            Key::Index(index) => self.put(format_args!("\"{index}\"")),
            Key::Name(name) => self.text(name),
            Key::Symbol(symbol) => self.symbol(symbol),
        }
    }

    /// A value that stands in no case.
    pub fn value(&mut self, value: &Value) {
        self.value_in(&Case::default(), value);
    }

    fn value_in(&mut self, case: &Case, value: &Value) {
        let node = self.next_node;
        self.next_node += 1;
        match value {
            Value::Undefined => self.tagged("undefined", |_| {}),
            Value::Null => self.put("null"),
            Value::Boolean(value) => self.put(value),
            Value::Number(number) => self.number(*number),
            Value::String(text) => self.text(text),
            Value::BigInt(digits) => self.tagged("bigint", |writer| writer.word("text", digits)),
            Value::Symbol(symbol) => self.symbol(symbol),
            Value::Intrinsic(name) => self.tagged("standard", |writer| writer.word("text", name)),
            Value::Same(input) => self.tagged("input", |writer| writer.field("position").put(input)),
            Value::Result(step) => self.tagged("result", |writer| writer.field("position").put(step)),
            Value::Object(object) => self.record(|writer| {
                writer.kind(object);
                writer.field("node").integer(node);
                writer.contents(case, object);
            }),
        }
    }

    fn contents(&mut self, case: &Case, object: &Object) {
        self.list("items", &object.items, |writer, item| writer.value_in(case, item));
        self.list("turns", &object.turns, |writer, turn| writer.record(|writer| writer.turn(case, turn)));
        // The leading elements are most of what cases hold, so they go without keys.
        fn element((index, property): (u64, &Property)) -> Option<&Value> {
            let Content::Value(value) = &property.content else { return None };
            (property.key == Key::Index(index) && property.has_default_attributes()).then_some(value)
        }
        let is_ordinary = matches!(object.kind, ObjectKind::Plain | ObjectKind::Array { .. });
        let elements = || (0..).zip(&object.properties).map_while(element).filter(|_| is_ordinary);
        self.list("elements", elements(), |writer, value| writer.value_in(case, value));
        self.list("properties", &object.properties[elements().count()..], |writer, property| {
            writer.record(|writer| writer.property(case, property))
        });
        if let Some(prototype) = &object.prototype {
            self.field("parent").value_in(case, prototype);
        }
        match object.integrity {
            Integrity::Extensible => {}
            Integrity::NonExtensible => self.word("lock", "preventExtensions"),
            Integrity::Sealed => self.word("lock", "seal"),
            Integrity::FixedLength => self.word("lock", "fixLength"),
            Integrity::Frozen => self.word("lock", "freeze"),
        }
    }

    fn property(&mut self, case: &Case, property: &Property) {
        self.field("key").key(&property.key);
        match &property.content {
            Content::Value(value) => self.field("value").value_in(case, value),
            Content::Accessor { get, set } => {
                self.field("getter").value_in(case, get);
                self.field("setter").value_in(case, set);
            }
        }
        self.flag("isReadOnly", property.read_only);
        self.flag("isHidden", property.hidden);
        self.flag("isPermanent", property.permanent);
    }

    /// What it takes, beside its items, to make an object with internal slots.
    fn details(&mut self, write: impl FnOnce(&mut Writer)) {
        self.field("details").record(write);
    }

    fn kind(&mut self, object: &Object) {
        let name = match &object.kind {
            ObjectKind::Plain => "Object",
            ObjectKind::Array { length } => {
                let elements = object.properties.iter().filter(|property| property.key.array_index().is_some());
                if elements.count() < *length as usize {
                    self.field("sparseLength").put(length);
                }
                "Array"
            }
            ObjectKind::RegExp { source, flags } => {
                self.details(|writer| {
                    writer.field("source").text(source);
                    writer.field("flags").text(flags);
                });
                "RegExp"
            }
            ObjectKind::Function { constructor } => {
                self.flag("isMethod", !constructor);
                "Function"
            }
            ObjectKind::Promise { rejected } => {
                self.details(|writer| writer.flag("isRejected", *rejected));
                "Promise"
            }
            ObjectKind::Proxy { revoked } => {
                self.flag("isRevoked", *revoked);
                "Proxy"
            }
            ObjectKind::TypedArray { class, buffer } => self.binary("TypedArray", class, *buffer, object),
            ObjectKind::ArrayBuffer { buffer } => self.binary("ArrayBuffer", "ArrayBuffer", *buffer, object),
            ObjectKind::DataView { buffer } => self.binary("DataView", "DataView", *buffer, object),
            ObjectKind::Instance { class } => {
                let own = catalogue::class(class);
                let maker = own.and_then(|own| own.maker);
                // What a maker gives may be an instance of a class too.
                let seen_as = own.and_then(|own| catalogue::class(own.prototype.strip_suffix(".prototype")?));
                self.details(|writer| {
                    maker.into_iter().for_each(|maker| writer.field("maker").put(Text::from(maker)));
                    seen_as.into_iter().for_each(|class| writer.word("className", class.name));
                });
                "Instance"
            }
            ObjectKind::Large { class, size } => {
                let expression = class.built_by_steps(*size, object.items.first().map(|_| "item"));
                let maker = Text::from(&*format!("function (item) {{ return {expression}; }}"));
                self.details(|writer| writer.field("maker").put(maker));
                "Large"
            }
            ObjectKind::Subclass => "Subclass",
            ObjectKind::Boxed => "Boxed",
            ObjectKind::Date => "Date",
            ObjectKind::Error => "Error",
            ObjectKind::Map => "Map",
            ObjectKind::WeakMap => "WeakMap",
            ObjectKind::Set => "Set",
            ObjectKind::WeakSet => "WeakSet",
            ObjectKind::Arguments => "Arguments",
            ObjectKind::Iterator => "Iterator",
        };
        self.word("is", name);
    }

    /// Gives `kind` back.
    fn binary(&mut self, kind: &'static str, class: &str, buffer: Buffer, object: &Object) -> &'static str {
        let offset = if buffer == Buffer::Offset && kind != "ArrayBuffer" { Buffer::OFFSET } else { 0 };
        let bytes = object.items.len() * object.element_size() + offset;
        self.details(|writer| {
            writer.word("className", class);
            writer.field("bytes").put(bytes);
            writer.field("offset").put(offset);
            if matches!(buffer, Buffer::Resizable | Buffer::Bounded) {
                writer.field("mostBytes").put(bytes + Buffer::GROWTH);
            }
            writer.flag("isBounded", buffer == Buffer::Bounded);
            writer.flag("isDetached", buffer == Buffer::Detached);
        });
        kind
    }

    fn turn(&mut self, case: &Case, turn: &Turn) {
        self.list("steps", &turn.steps, |writer, step| writer.record(|writer| writer.step(case, step)));
        let reply = match &turn.reply {
            Reply::Return(_) => "return",
            Reply::Throw(_) => "throw",
            Reply::Call { .. } => "call",
            Reply::Argument(_) => "argument",
            Reply::This => "this",
            Reply::Last => "last",
            Reply::Compare => "compare",
        };
        self.word("reply", reply);
        if let Reply::Call { argument, .. } | Reply::Argument(argument) = turn.reply {
            self.field("argument").put(argument);
        }
        if let Some(value) = turn.reply.value() {
            self.field("value").value_in(case, value);
        }
    }
}
