//! A case as set-up statements and a call.

use std::collections::{BTreeMap, BTreeSet};

use super::literal::{self, member, owner_expression};
use crate::{Action, Buffer, Builtin, Case, Edge, FollowUp, Form, Invocation, Key, Kind, Slot, Symbol, Value};

/// How closely the text follows the harness. Each step reads worse than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fidelity {
    /// An object that a function returns is written in place, so each call makes a new one.
    Sparing,
    /// Such an object has a variable, so each call returns the same one.
    Sharing,
    /// A proxy also has every trap, forwarding to `Reflect`.
    Trapping,
    /// Arrays are filled one element at a time, functions have no name, and the call goes through `apply`, since
    /// engines treat literals and calls that they can see otherwise.
    /// There is no syntax newer than ES5, but for the methods that the harness needs too.
    Building,
}

impl Fidelity {
    pub const ALL: [Fidelity; 4] = [Fidelity::Sparing, Fidelity::Sharing, Fidelity::Trapping, Fidelity::Building];
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Logging {
    #[default]
    Off,
    /// Input functions and traps push their label onto `log`.
    Labels,
    /// They push their receiver and arguments onto `log`.
    Values,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub setup: Vec<String>,
    pub call: String,
    /// Expressions on `result`, one for each follow-up.
    pub follow_ups: Vec<String>,
    /// Whether an input function behaves otherwise in sloppy mode.
    pub needs_strict: bool,
}

pub(super) struct Writer<'a> {
    pub case: &'a Case,
    pub setup: Vec<String>,
    pub fidelity: Fidelity,
    pub logging: Logging,
    pub needs_strict: bool,
    /// The objects that need a variable, with its name once it has one.
    named: BTreeMap<Slot, Option<String>>,
    /// The same for fresh symbols.
    symbols: BTreeMap<Symbol, Option<String>>,
    taken: BTreeSet<String>,
}

impl Program {
    pub fn new(builtin: &Builtin, case: &Case, fidelity: Fidelity) -> Program {
        Writer::new(case, fidelity).program(builtin)
    }

    pub fn one_line(&self) -> String {
        let mut statements = self.setup.clone();
        match self.follow_ups.as_slice() {
            [] => statements.push(self.call.clone()),
            [only] if only == "await result" => statements.push(format!("await {}", self.call)),
            [only] if !only.starts_with("new ") => statements.push(only.replacen("result", &self.call, 1)),
            several => statements.push(format!("var result = {}; {}", self.call, several.join("; "))),
        }
        statements.join(" ")
    }
}

impl<'a> Writer<'a> {
    pub fn new(case: &'a Case, fidelity: Fidelity) -> Writer<'a> {
        let mut writer = Writer {
            case,
            setup: Vec::new(),
            fidelity,
            logging: Logging::Off,
            needs_strict: false,
            named: BTreeMap::new(),
            symbols: BTreeMap::new(),
            taken: BTreeSet::new(),
        };
        let mut symbols = Vec::new();
        for (_, value) in case.nodes() {
            match value {
                Value::Same(input) => writer.name_later(Slot::input(*input)),
                Value::Symbol(symbol) => symbols.push(symbol),
                Value::Object(object) => {
                    let mut keys: Vec<&Key> = object.properties.iter().map(|property| &property.key).collect();
                    for effect in object.steps.iter().filter_map(|step| step.effect.as_ref()) {
                        writer.name_later(Slot::input(effect.input));
                        if let Action::Set { key, .. } | Action::Delete { key } = &effect.action {
                            keys.push(key);
                        }
                    }
                    symbols.extend(
                        keys.into_iter().filter_map(|key| if let Key::Symbol(s) = key { Some(s) } else { None }),
                    );
                }
                _ => {}
            }
        }
        for (position, symbol) in symbols.iter().enumerate() {
            if symbols[..position].contains(symbol) {
                writer.name_symbol_later(symbol);
            }
        }
        writer
    }

    pub fn name_later(&mut self, slot: Slot) {
        self.named.entry(slot).or_default();
    }

    pub fn name_symbol_later(&mut self, symbol: &Symbol) {
        if matches!(symbol, Symbol::Fresh(_)) {
            self.symbols.entry(symbol.clone()).or_default();
        }
    }

    pub fn fresh_name(&mut self, stem: &str) -> String {
        let numbered = (2..).map(|number| format!("{stem}{number}"));
        let mut candidates = std::iter::once(stem.to_owned()).chain(numbered);
        candidates.find(|name| self.taken.insert(name.clone())).expect("the candidates do not end")
    }

    /// The variable of an object. It may be used in a function body before its declaration is written.
    pub fn variable(&mut self, slot: &Slot) -> String {
        if let Some(Some(name)) = self.named.get(slot) {
            return name.clone();
        }
        let stem = match self.case.at(slot).map_or("object", Value::type_name) {
            "function" => "fn",
            "arguments" => "args",
            "error" => "failure",
            "typedarray" => "typed",
            "arraybuffer" => "buffer",
            "dataview" => "view",
            other => other,
        };
        let name = self.fresh_name(stem);
        self.named.insert(slot.clone(), Some(name.clone()));
        name
    }

    pub fn symbol(&mut self, symbol: &Symbol) -> String {
        match self.symbols.get(symbol) {
            None => literal::symbol(symbol),
            Some(Some(name)) => name.clone(),
            Some(None) => {
                let name = self.fresh_name("symbol");
                self.setup.insert(0, format!("var {name} = {};", literal::symbol(symbol)));
                self.symbols.insert(symbol.clone(), Some(name.clone()));
                name
            }
        }
    }

    pub fn key(&mut self, key: &Key) -> String {
        if let Key::Symbol(symbol) = key { self.symbol(symbol) } else { literal::key_expression(key) }
    }

    pub fn member(&mut self, key: &Key) -> String {
        literal::member_with(key, |key| self.key(key))
    }

    pub fn is_named(&self, slot: &Slot) -> bool {
        let held = matches!(slot.edges.last(), Some(Edge::Reply(_) | Edge::Stored(_)));
        self.named.contains_key(slot) || (held && self.fidelity >= Fidelity::Sharing)
    }

    pub fn value(&mut self, slot: &Slot, value: &Value) -> String {
        match value {
            Value::Symbol(symbol) => self.symbol(symbol),
            Value::Intrinsic(name) => owner_expression(name),
            Value::Same(input) => self.variable(&Slot::input(*input)),
            Value::Object(object) => self.object(slot, object),
            Value::BigInt(digits) if self.fidelity == Fidelity::Building => format!("BigInt(\"{digits}\")"),
            primitive => literal::primitive(primitive).unwrap_or_default(),
        }
    }

    pub fn inputs(&mut self) -> Vec<String> {
        let case = self.case;
        case.inputs().enumerate().map(|(input, value)| self.value(&Slot::input(input), value)).collect()
    }

    pub fn program(&mut self, builtin: &Builtin) -> Program {
        let inputs = self.inputs();
        let (this, args) = (&inputs[0], inputs[1..].join(", "));
        let is_applied = self.fidelity == Fidelity::Building
            && self.case.invocation == Invocation::Call
            && builtin.form != Form::Accessor;
        let call = match is_applied {
            true => format!("{}.apply({this}, [{args}])", owner_expression(&builtin.name)),
            false => call_expression(builtin, self.case, this, &args),
        };
        let follow_ups = self.case.then.iter().map(|follow_up| match follow_up {
            FollowUp::Next => "result.next()",
            FollowUp::Return => "result.return()",
            FollowUp::Call => "result(7)",
            FollowUp::Construct => "new result(7)",
            FollowUp::Await => "await result",
        });
        let follow_ups = follow_ups.map(str::to_owned).collect();
        Program { setup: self.setup.clone(), call, follow_ups, needs_strict: self.needs_strict }
    }
}

pub(super) fn descriptor_of(builtin: &Builtin) -> String {
    let owner = owner_expression(&builtin.owner);
    format!("Object.getOwnPropertyDescriptor({owner}, {})", literal::key_expression(&builtin.key))
}

fn call_expression(builtin: &Builtin, case: &Case, this: &str, args: &str) -> String {
    let function = owner_expression(&builtin.name);
    let with_this = if args.is_empty() { this.to_owned() } else { format!("{this}, {args}") };
    let guarded = this.starts_with(|first: char| first.is_ascii_digit() || "-{".contains(first));
    let base = if guarded || this.starts_with("function") || this.starts_with("()") {
        format!("({this})")
    } else {
        this.to_owned()
    };
    let direct = finds_builtin(builtin, &case.this);
    match case.invocation {
        Invocation::Shape if case.is_instance_shape() => this.to_owned(),
        Invocation::Shape => descriptor_of(builtin),
        Invocation::Construct if case.this == Value::Undefined && !function.contains('(') => {
            format!("new {function}({args})")
        }
        Invocation::Construct if case.this == Value::Undefined => format!("new ({function})({args})"),
        Invocation::Construct => format!("Reflect.construct({function}, [{args}], {this})"),
        Invocation::Call if builtin.form == Form::Accessor => match args.is_empty() {
            true if direct => format!("{base}{}", member(&builtin.key)),
            true => format!("{}.get.call({this})", descriptor_of(builtin)),
            false => format!("{}.set.call({with_this})", descriptor_of(builtin)),
        },
        Invocation::Call if builtin.is_global() && case.this == Value::Undefined => format!("{function}({args})"),
        Invocation::Call if direct => format!("{base}{}({args})", member(&builtin.key)),
        Invocation::Call => format!("{function}.call({with_this})"),
    }
}

/// Whether looking the built-in's key up on this receiver gives the built-in, and does nothing else.
fn finds_builtin(builtin: &Builtin, receiver: &Value) -> bool {
    let class = match receiver {
        Value::Intrinsic(_) => return builtin.implied_receiver().as_ref() == Some(receiver),
        Value::String(_) => "String",
        Value::Number(_) => "Number",
        Value::Boolean(_) => "Boolean",
        Value::BigInt(_) => "BigInt",
        Value::Symbol(_) => "Symbol",
        Value::Object(object) if object.prototype.is_none() && object.property(&builtin.key).is_none() => {
            match &object.kind {
                Kind::Plain => "Object",
                Kind::Array { .. } => "Array",
                Kind::Function { .. } => "Function",
                Kind::RegExp { .. } => "RegExp",
                Kind::Date => "Date",
                Kind::Map => "Map",
                Kind::Set => "Set",
                Kind::WeakMap => "WeakMap",
                Kind::WeakSet => "WeakSet",
                Kind::Iterator => "Iterator",
                Kind::Promise { .. } => "Promise",
                Kind::TypedArray { class, .. } if builtin.class() == class => class,
                Kind::TypedArray { .. } => "%TypedArray%",
                Kind::ArrayBuffer { buffer } if *buffer != Buffer::Detached => "ArrayBuffer",
                Kind::DataView { .. } => "DataView",
                _ => return false,
            }
        }
        _ => return false,
    };
    builtin.owner.strip_suffix(".prototype") == Some(class)
}
