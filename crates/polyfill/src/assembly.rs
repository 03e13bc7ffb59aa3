//! Puts a script together from a polyfill's files and our own glue.

use polyjury_case::print::{DECLARES_NOTHING, key_expression, owner_expression};
use polyjury_case::{Builtin, Text, catalogue};

use crate::host::{self, Expected};
use crate::installation::namespace_of;
use crate::module::Module;
use crate::on_node::NodeScript;
use crate::{Installation, Native, Polyfill, SourceFile};

#[derive(Clone)]
pub struct Assembly<'a> {
    pub polyfill: &'a Polyfill,
    source: String,
    pub on_node: NodeScript,
    files: Vec<SourceFile>,
    expected: Expected,
    has_stand_ins: bool,
    pub conclusion: Option<String>,
}

/// The global that every host has which a polyfill of the built-in is meant for. It may install nothing without that.
fn ground_of(builtin: &Builtin) -> Option<&'static str> {
    builtin.standard.needs.filter(|_| builtin.standard.is_web() || builtin.standard.is_intl())
}

/// Statements that take a built-in away, if the engine has it.
pub fn removal(builtin: &Builtin) -> String {
    let owner =
        if builtin.is_global() { "Function('return this')()".to_owned() } else { owner_expression(&builtin.owner) };
    let ground = ground_of(builtin).map(|name| host::stand_ins([name])).unwrap_or_default();
    format!("{ground}try {{ delete {owner}[{}]; }} catch (error) {{}}\n", key_expression(&builtin.key))
}

/// The built-in's own global. A web API's come together, since each gives instances of the others.
fn kin(builtin: &Builtin) -> Vec<&str> {
    let is_kin =
        |other: &&Builtin| builtin.standard.is_web() && other.standard == builtin.standard && other.is_global();
    catalogue::all().iter().filter(is_kin).map(Builtin::class).chain([builtin.class()]).collect()
}

impl<'a> Assembly<'a> {
    pub fn new(polyfill: &'a Polyfill) -> Assembly<'a> {
        Assembly {
            polyfill,
            source: String::new(),
            on_node: NodeScript::default(),
            files: Vec::new(),
            expected: Expected::default(),
            has_stand_ins: false,
            conclusion: None,
        }
    }

    pub fn glue(&mut self, code: &str) {
        self.source.push_str(code);
        self.on_node.glue(code);
    }

    /// Ends the function that the script began with, and calls it.
    pub fn close(&mut self) {
        self.glue("})();");
        self.source.push_str(DECLARES_NOTHING);
    }

    pub fn file(&mut self, module: &Module) {
        let start = self.source.len() as u32;
        self.source.push_str(&module.text);
        let (name, range) = (module.name.clone(), start..self.source.len() as u32);
        self.files.push(SourceFile { name, range, original: module.original.clone() });
        self.expected.extend(&module.expected);
        self.on_node.file(self.polyfill, &module.path);
    }

    /// Adds a module to a bundle that exports only a stand-in.
    pub fn stand_in(&mut self, name: &str) {
        self.has_stand_ins = true;
        self.glue(&format!(
            "[function (module) {{ module.exports = polyjuryStandIn({}); }}, {{}}],\n",
            Text::from(name)
        ));
    }

    /// Adds a statement that makes a function the built-in, with the attributes that the standard gives it.
    pub fn define(&mut self, builtin: &Builtin, function: &str) {
        let part = if builtin.is_getter() { "get: value" } else { "value: value, writable: true" };
        let kind = if catalogue::namespaces().contains(builtin) { "object" } else { "function" };
        self.glue(&format!(
            "(function (value) {{ if (typeof value === '{kind}') Object.defineProperty({}, {}, {{ {part}, configurable: true }}); }})({function});\n",
            owner_expression(&builtin.owner),
            key_expression(&builtin.key),
        ));
    }

    /// The script as it stands, for code that needs nothing of the global object.
    pub fn into_source(self) -> String {
        self.source
    }

    /// The script, after statements that prepare the global object.
    pub fn finish(&self, builtin: Option<&Builtin>, native: Native) -> Installation {
        let kin = builtin.map(kin).unwrap_or_default();
        let removal = match (builtin, native) {
            (Some(builtin), Native::Removed) => {
                let statement =
                    |one: &Builtin| format!("delete {}[{}];", owner_expression(&one.owner), key_expression(&one.key));
                namespace_of(builtin).into_iter().chain([builtin]).map(statement).collect()
            }
            (_, Native::ClassRemoved) => kin.iter().map(|class| format!("delete globalThis.{class};")).collect(),
            _ => String::new(),
        };
        let mut names = self.expected.without_asking();
        names.extend(builtin.and_then(ground_of).filter(|name| self.source.contains(name) && !names.contains(name)));
        names.retain(|name| !kin.contains(name));
        let stand_ins = if self.has_stand_ins || !names.is_empty() { host::stand_ins(names) } else { String::new() };
        let prelude = format!(
            "{stand_ins}(function (globalThis) {{ {}\ntry {{ {removal} }} catch (error) {{}} }})(Function('return this')());\n",
            include_str!("../js/aliases.js")
        );
        let bare = Installation {
            source: self.source.clone(),
            on_node: String::new(),
            files: self.files.clone(),
            native,
            has_own_shape: true,
            may_need_native: false,
            is_fallback: false,
            inspects: None,
            conclusion: self.conclusion.clone(),
        };
        Installation { on_node: self.on_node.finish(&removal), ..bare.after(&prelude) }
    }

    /// One script for each way of treating the native.
    pub fn variants(&self, builtin: &Builtin, may_need_native: bool) -> Vec<Installation> {
        Native::options(builtin)
            .into_iter()
            .map(|native| Installation { may_need_native, ..self.finish(Some(builtin), native) })
            .collect()
    }
}
