//! The state of writing one case: which values have variables, and the statements that set them up.

use std::collections::{BTreeMap, BTreeSet};

use super::literal::{self, owner_expression};
use crate::{Builtin, Case, Class, Edge, Key, ObjectKind, Slot, Step, Symbol, Value, catalogue};

/// How closely the text follows the harness. Each step reads worse than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fidelity {
    /// An object that a function returns is written in place, so each call makes a new one.
    Sparing,
    /// Such an object has a variable, so each call returns the same one.
    Sharing,
    /// A proxy also has every trap, forwarding to `Reflect`. A collection is filled and read with its own methods.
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

pub(super) struct Writer<'a> {
    pub builtin: &'a Builtin,
    pub case: &'a Case,
    pub setup: Vec<String>,
    pub fidelity: Fidelity,
    pub logging: Logging,
    pub needs_strict: bool,
    /// The objects that need a variable, with its name once it has one.
    named: BTreeMap<Slot, Option<String>>,
    /// The same for fresh symbols.
    symbols: BTreeMap<Symbol, Option<String>>,
    /// The variable of each step whose result is used, by its position.
    results: BTreeMap<usize, String>,
    /// The variable of each function from the catalogue, by its source. Without the map, they are written in place.
    pub helpers: Option<BTreeMap<&'static str, String>>,
    taken: BTreeSet<String>,
}

/// Whether it is made by a constructor that polyfills replace.
fn may_run_polyfill(value: &Value) -> bool {
    use ObjectKind::{Instance, Map, Promise, Set, WeakMap, WeakSet};
    value
        .as_object()
        .is_some_and(|object| matches!(object.kind, Instance { .. } | Map | Set | WeakMap | WeakSet | Promise { .. }))
}

impl<'a> Writer<'a> {
    pub fn new(builtin: &'a Builtin, case: &'a Case, fidelity: Fidelity) -> Writer<'a> {
        let mut writer = Writer {
            builtin,
            case,
            setup: Vec::from_iter(case.template.iter().map(|template| template.source("f"))),
            fidelity,
            logging: Logging::Off,
            needs_strict: case.template.is_some(),
            named: BTreeMap::new(),
            symbols: BTreeMap::new(),
            results: BTreeMap::new(),
            helpers: Some(BTreeMap::new()),
            taken: BTreeSet::new(),
        };
        let mut keys: Vec<&Key> = case.steps.iter().filter_map(Step::key).collect();
        let mut symbols = Vec::new();
        for (slot, value) in case.nodes() {
            match value {
                Value::Same(input) => writer.name_later(Slot::input(*input)),
                Value::Result(step) => drop(writer.result(*step)),
                Value::Symbol(symbol) => symbols.push(symbol),
                Value::Object(object) => {
                    keys.extend(object.properties.iter().map(|property| &property.key));
                    keys.extend(object.turns.iter().flat_map(|turn| &turn.steps).filter_map(Step::key));
                    // The harness builds all values before it patches anything. A polyfill's class would meet the patch.
                    let is_exposed = fidelity > Fidelity::Sparing || value.any(&may_run_polyfill);
                    if case.patch().is_some() && slot.edges.is_empty() && !object.is_bare_function() && is_exposed {
                        writer.name_later(slot);
                    }
                }
                _ => {}
            }
        }
        symbols.extend(keys.into_iter().filter_map(|key| if let Key::Symbol(own) = key { Some(own) } else { None }));
        for (position, symbol) in symbols.iter().enumerate() {
            if symbols[..position].contains(symbol) {
                writer.name_symbol_later(symbol);
            }
        }
        writer
    }

    /// An expression for the function under test.
    pub fn callee(&self) -> String {
        if self.case.template.is_some() { "f".to_owned() } else { owner_expression(&self.builtin.name) }
    }

    /// An expression for a function from the catalogue, whose source is between parentheses.
    pub fn helper(&mut self, stem: &str, source: &'static str) -> String {
        let Some(known) = self.helpers.as_ref().map(|helpers| helpers.get(source).cloned()) else {
            return source.to_owned();
        };
        known.unwrap_or_else(|| {
            let name = self.fresh_name(stem);
            self.setup.insert(0, format!("var {name} = {source};"));
            self.helpers.get_or_insert_default().insert(source, name.clone());
            name
        })
    }

    /// The expression for an instance, up to its arguments. A web API's maker is long and may be used twice, so it gets a name.
    pub fn making(&mut self, class: &Class) -> String {
        match class.maker {
            Some(source) if class.standard.is_web() => self.helper(&format!("make{}", class.name), source),
            Some(source) => source.to_owned(),
            None => format!("new {}", class.name),
        }
    }

    /// The variable for a step's result.
    pub fn result(&mut self, position: usize) -> String {
        if let Some(name) = self.results.get(&position) {
            return name.clone();
        }
        let stem = match self.case.steps.get(position) {
            _ if position == self.case.focus => "result",
            Some(step) if step.uses_builtin() => "other",
            Some(step) if step.action == crate::Action::Keep => "shared",
            _ => "step",
        };
        let name = self.fresh_name(stem);
        self.results.insert(position, name.clone());
        name
    }

    pub fn used_result(&self, position: usize) -> Option<&String> {
        self.results.get(&position)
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
            "subclass" => "Subclass",
            "arguments" => "args",
            "error" => "failure",
            "typedarray" => "typed",
            "arraybuffer" => "buffer",
            "dataview" => "view",
            class if catalogue::class(class).is_some() => "instance",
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
        let held = matches!(slot.edges.last(), Some(Edge::Reply(_) | Edge::Operand { .. }));
        self.named.contains_key(slot) || (held && self.fidelity >= Fidelity::Sharing)
    }

    pub fn value(&mut self, slot: &Slot, value: &Value) -> String {
        match value {
            Value::Symbol(symbol) => self.symbol(symbol),
            Value::Intrinsic(name) => owner_expression(name),
            Value::Same(input) => self.variable(&Slot::input(*input)),
            Value::Result(step) => self.result(*step),
            Value::Object(object) => self.object(slot, object),
            Value::BigInt(digits) if self.fidelity == Fidelity::Building => format!("BigInt(\"{digits}\")"),
            primitive => literal::primitive(primitive).unwrap_or_default(),
        }
    }
}
