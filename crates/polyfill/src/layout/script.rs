//! A script or module of any origin. What it installs is found by running it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use polyjury_case::{Builtin, Text};

use super::Offers;
use crate::bundle::main_file;
use crate::installation::{Assembly, Native};
use crate::module::{Kind, Reading};
use crate::{Installation, Polyfill};

pub fn entry(polyfill: &Polyfill) -> Result<PathBuf> {
    let automatic = polyfill.root.join("auto.js");
    match polyfill.root.is_dir() {
        false => Ok(polyfill.root.clone()),
        true if automatic.is_file() => Ok(automatic),
        true => main_file(&polyfill.root).with_context(|| format!("cannot load {}", polyfill.label)),
    }
}

struct Assembled<'a> {
    assembly: Assembly<'a>,
    kind: Kind,
    /// Some file in it is strict only because its package says so.
    has_strict_by_package: bool,
}

/// Runs the file, and then `finish`, which adds glue that can use `exported`.
fn assemble<'a>(
    polyfill: &'a Polyfill,
    file: &Path,
    reading: Reading,
    finish: impl FnOnce(&mut Assembly<'a>),
) -> Result<Assembled<'a>> {
    let mut assembly = Assembly::new(polyfill);
    let module = assembly.read_by(reading, file)?;
    let mut has_strict_by_package = module.is_strict_by_package();
    match module.kind {
        Kind::Script { is_strict } => {
            // A directive counts only at the start of a script or a function, and our prelude comes first.
            assembly.glue(if is_strict { "(function () {" } else { "" });
            assembly.glue(&module.preamble);
            assembly.file(file, &module);
            assembly.glue("\n;");
            finish(&mut assembly);
            assembly.glue(if is_strict { "}).call(Function('return this')());" } else { "" });
        }
        Kind::CommonJs | Kind::Module => {
            assembly.glue("(function () {\n");
            has_strict_by_package |= assembly.modules_by(reading, &[file.to_owned()], "null")?;
            // By the es-shims convention, a module that exports `shim` installs nothing until that is called.
            assembly.glue(
                "var exported = Object(exportsOf(0));\nif (typeof exported.shim === 'function') exported.shim();\n",
            );
            finish(&mut assembly);
            assembly.glue("})();");
        }
    }
    Ok(Assembled { assembly, kind: module.kind, has_strict_by_package })
}

pub fn offers(polyfill: &Polyfill) -> Result<Offers> {
    // Only names are wanted here, so the reading that lets more files load is the better one.
    let Assembled { assembly, .. } = assemble(polyfill, &entry(polyfill)?, Reading::ByText, |_| {})?;
    Ok(Offers { named: Vec::new(), unnamed: vec![assembly.finish(None, Native::Kept)], must_discover: true })
}

/// A classic script may lie in a package of modules. If it installs nothing as a module, it is tried as a script.
pub fn installations(polyfill: &Polyfill, file: &Path, builtin: &Builtin) -> Result<Vec<Installation>> {
    let mut installations = Vec::new();
    for reading in [Reading::ByPackage, Reading::ByText] {
        let assembled = assemble(polyfill, file, reading, |_| {})?;
        let is_fallback = reading == Reading::ByText;
        let own = variants(&assembled, file, reading, builtin)?.into_iter();
        installations.extend(own.map(|installation| Installation { is_fallback, ..installation }));
        if !assembled.has_strict_by_package {
            break;
        }
    }
    Ok(installations)
}

fn variants(assembled: &Assembled<'_>, file: &Path, reading: Reading, builtin: &Builtin) -> Result<Vec<Installation>> {
    let Assembled { assembly, kind, .. } = assembled;
    let polyfill = assembly.polyfill;
    let is_library = polyfill.layout == super::Layout::Script && polyfill.root.is_dir();
    let mut installations = assembly.variants(builtin, is_library);
    if !matches!(kind, Kind::Script { .. }) && polyfill.root.is_file() {
        // A module may only export its function. That is taken for the built-in if it has the built-in's name.
        let name = Text::from(builtin.short_name().as_str());
        let function = format!(
            "[exported, exported['default'], exported[{name}]].filter(function (f) {{ return f && f.name === {name}; }})[0]"
        );
        let Assembled { assembly, .. } =
            assemble(polyfill, file, reading, |assembly| assembly.define(builtin, &function))?;
        installations.push(Installation { has_own_shape: false, ..assembly.finish(None, Native::Kept) });
    }
    Ok(installations)
}

impl Polyfill {
    /// A script that stores one of the file's functions in a global, for `polyjury explore`.
    ///
    /// Without a name, that is the module's export, or the script's last top-level function.
    pub fn exposing(&self, function: Option<&str>, global: &str) -> Result<(Installation, String)> {
        let file = entry(self)?;
        let module = Assembly::new(self).read(&file)?;
        let (expression, name) = match (module.kind, function.or(module.functions.last().map(String::as_str))) {
            (Kind::Script { .. }, None) => {
                bail!("{} declares no function\n  for a built-in that it installs, pass --builtin NAME", self.label)
            }
            (Kind::Script { .. }, Some(name)) if module.functions.iter().any(|declared| declared == name) => {
                (name.to_owned(), name)
            }
            (Kind::Script { .. }, Some(name)) => {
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
        let Assembled { assembly, .. } = assemble(self, &file, Reading::ByPackage, |assembly| {
            assembly.glue(&format!("Function('return this')().{global} = {expression};\n"))
        })?;
        Ok((assembly.finish(None, Native::Kept), name.to_owned()))
    }
}
