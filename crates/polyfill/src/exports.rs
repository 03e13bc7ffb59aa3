//! Scripts that put what a module exports to use: in a global, or in the place of a built-in.

use anyhow::{Result, bail};
use polyjury_case::print::{key_expression, member, owner_expression};
use polyjury_case::{Builtin, Key, Text, catalogue};
use serde::Deserialize;

use crate::assembly::Assembly;
use crate::layout::script::assemble;
use crate::module::{ModuleKind, Reading};
use crate::{Installation, Native, Polyfill};

/// The keys that lead from a module's exports to one of its functions.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
pub struct Export(pub Vec<String>);

/// How a ponyfill expects to be called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calling {
    AsTheBuiltin,
    ReceiverFirst,
}

impl Export {
    /// Whether it is the module itself or its default export.
    pub fn is_main(&self) -> bool {
        self.0.iter().all(|key| key == "default")
    }

    /// The function as it would stand in a built-in's place, given an expression for the module's exports.
    pub fn expression(&self, exported: &str, calling: Calling) -> String {
        let step = |holder: String, key: &String| format!("Object({holder})[{}]", Text::from(key.as_str()));
        let function = self.0.iter().fold(exported.to_owned(), step);
        match calling {
            Calling::AsTheBuiltin => function,
            Calling::ReceiverFirst => adapted("withReceiverFirst", &function),
        }
    }
}

impl std::fmt::Display for Export {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let path: String = self.0.iter().filter(|key| *key != "default").map(|key| member(&Key::name(key))).collect();
        if self.is_main() {
            out.write_str("its export")
        } else {
            write!(out, "its export {}", path.trim_start_matches('.'))
        }
    }
}

fn adapted(adapter: &str, arguments: &str) -> String {
    format!("(function polyjuryGlue() {{ {}\nreturn {adapter}; }})()({arguments})", include_str!("../js/ponyfill.js"))
}

fn storing(global: &str, expression: &str) -> String {
    format!("Function('return this')().{global} = {expression};\n")
}

impl Polyfill {
    /// A script that stores the module's exports in a global. `None` for a classic script or a known layout.
    pub fn storing_exports(&self, global: &str) -> Result<Option<Installation>> {
        if !self.is_one_script()
            || self.is_bundle
            || matches!(Assembly::new(self).read(&self.main_entry()?)?.kind, ModuleKind::Script { .. })
        {
            return Ok(None);
        }
        Ok(Some(self.ending_with(&storing(global, "exported"))?.finish(None, Native::Kept)))
    }

    fn ending_with(&self, statements: &str) -> Result<Assembly<'_>> {
        Ok(assemble(self, &self.main_entry()?, Reading::ByPackage, |assembly, _| assembly.glue(statements))?.assembly)
    }

    /// The scripts that make an export the built-in `defined`, which is `tested` or its class. The best comes first.
    /// `companions` are the exported classes whose instances it may take or give.
    ///
    /// A ponyfill often gives way to a native, while it loads or on each call. So that is absent if it can be.
    pub fn ponyfills(
        &self,
        export: &Export,
        calling: Calling,
        defined: &Builtin,
        (tested, companions): (&Builtin, &[(Export, &Builtin)]),
    ) -> Result<Vec<Installation>> {
        let is_member = defined.name != tested.name;
        let function = export.expression("exported", calling);
        let place = format!("{}, {}", owner_expression(&defined.owner), key_expression(&defined.key));
        let mut ways = vec![(function.clone(), if is_member { Native::ClassRemoved } else { Native::Removed })];
        ways.push((function.clone(), Native::Kept));
        if !catalogue::is_owner(&defined.name) {
            ways.push((adapted("hiddenFromItself", &format!("{function}, {place}")), Native::Removed));
        }
        let manner = if calling == Calling::ReceiverFirst { ", with the receiver as the first argument" } else { "" };
        let conclusion = format!("{export} is taken for {}{manner}", defined.name);
        let script = |(function, native): (String, Native)| {
            let assembled = assemble(self, &self.main_entry()?, Reading::ByPackage, |assembly, _| {
                for (export, class) in companions {
                    assembly.define(class, &export.expression("exported", Calling::AsTheBuiltin));
                }
                assembly.define(defined, &function);
            })?;
            let mut script =
                Installation { has_own_shape: is_member, ..assembled.assembly.finish(Some(tested), native) };
            script.conclude(conclusion.clone());
            Ok(script)
        };
        ways.into_iter().map(script).collect()
    }

    /// A script that stores one of the file's functions in a global, for `polyjury explore`.
    ///
    /// Without a name, that is the module's export, or the script's last top-level function.
    pub fn exposing(&self, function: Option<&str>, global: &str) -> Result<(Installation, String)> {
        let module = Assembly::new(self).read(&self.main_entry()?)?;
        let (expression, name) = match (module.kind, function.or(module.functions.last().map(String::as_str))) {
            (ModuleKind::Script { .. }, None) => {
                bail!("{} declares no function\n  for a built-in that it installs, pass --builtin NAME", self.label)
            }
            (ModuleKind::Script { .. }, Some(name)) if module.functions.iter().any(|declared| declared == name) => {
                (name.to_owned(), name)
            }
            (ModuleKind::Script { .. }, Some(name)) => {
                bail!("{} declares no function {name:?}\n  it declares {}", self.label, module.functions.join(", "))
            }
            (_, Some(name)) if function.is_some() => (format!("exported[{}]", Text::from(name)), name),
            (_, name) => {
                let candidates = "[exported, exported['default']].concat(Object.values(exported).reverse())";
                (
                    format!("{candidates}.find(function (f) {{ return typeof f === 'function'; }})"),
                    name.filter(|_| module.functions.len() == 1).unwrap_or("f"),
                )
            }
        };
        Ok((self.ending_with(&storing(global, &expression))?.finish(None, Native::Kept), name.to_owned()))
    }
}
