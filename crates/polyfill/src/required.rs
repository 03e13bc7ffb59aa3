//! The helpers that a transpiler's output imports, bundled as a polyfill's modules are.

use std::path::Path;

use anyhow::{Context, Result, bail};
use polyjury_case::Text;

use crate::Polyfill;
use crate::assembly::Assembly;
use crate::confinement::package_of;
use crate::resolve::{Condition, Files, Target};

/// An expression for a `require` that gives these modules of one package, as a script in the folder would get them.
pub fn require_function(folder: &Path, specifiers: &[String]) -> Result<String> {
    let files = Files::around(folder);
    let resolve = |specifier: &String| match files.resolve(&folder.join("input.js"), specifier, Condition::Require) {
        Some(Target::File(path)) => Ok(path),
        _ => bail!("the output requires {specifier:?}, which is not installed"),
    };
    let entries = specifiers.iter().map(resolve).collect::<Result<Vec<_>>>()?;
    let root = entries.first().and_then(|entry| Some(package_of(entry)?.0));
    let root = root.with_context(|| format!("the output requires {specifiers:?}, which is in no installed package"))?;
    let package = Polyfill::installed("the helpers", root)?;
    let mut assembly = Assembly::new(&package);
    assembly.modules(&entries, "undefined")?;
    let names = Vec::from_iter(specifiers.iter().map(|specifier| Text::from(specifier.as_str()).to_string()));
    Ok(format!(
        "(function () {{\n{}return function (name) {{ return exportsOf([{}].indexOf(name)); }};\n}})()",
        assembly.into_source(),
        names.join(", ")
    ))
}
