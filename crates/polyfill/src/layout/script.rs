//! A script or module of any origin. What it installs is found by running it.

use std::path::Path;

use anyhow::Result;
use polyjury_case::Builtin;

use super::{Layout, Offers};
use crate::assembly::Assembly;
use crate::module::{ModuleKind, Reading};
use crate::{Installation, Native, Polyfill};

pub struct Assembled<'a> {
    pub assembly: Assembly<'a>,
    /// Some file in it is strict only because its package says so.
    has_strict_by_package: bool,
}

/// Runs the file, and then `finish`, which adds glue that can use `exported`.
pub fn assemble<'a>(
    polyfill: &'a Polyfill,
    file: &Path,
    reading: Reading,
    finish: impl FnOnce(&mut Assembly<'a>, ModuleKind),
) -> Result<Assembled<'a>> {
    let mut assembly = Assembly::new(polyfill);
    let module = assembly.read_by(reading, file)?;
    let mut has_strict_by_package = module.is_strict_by_package();
    // An application's own code comes after its polyfills, and may need a page or a server.
    assembly.glue(if polyfill.is_bundle { "try {\n" } else { "" });
    match module.kind {
        ModuleKind::Script { is_strict } => {
            // A directive counts only at the start of a script or a function, and our prelude comes first.
            assembly.glue(if is_strict { "(function () {" } else { "" });
            assembly.glue(&module.preamble);
            assembly.file(&module);
            assembly.glue("\n;");
            finish(&mut assembly, module.kind);
            assembly.glue(if is_strict { "}).call(Function('return this')());" } else { "" });
        }
        ModuleKind::CommonJs | ModuleKind::Module => {
            assembly.glue("(function () {\n");
            has_strict_by_package |= assembly.modules_by(reading, &[file.to_owned()], "null")?;
            assembly.glue("var exported = Object(exportsOf(0));\n");
            finish(&mut assembly, module.kind);
            assembly.close();
        }
    }
    assembly.glue(if polyfill.is_bundle { "\n} catch (error) {}\n" } else { "" });
    Ok(Assembled { assembly, has_strict_by_package })
}

/// Runs the file, and the function that installs the polyfill if it exports one.
fn installing<'a>(polyfill: &'a Polyfill, file: &Path, reading: Reading) -> Result<Assembled<'a>> {
    assemble(polyfill, file, reading, |assembly, kind| {
        if !matches!(kind, ModuleKind::Script { .. }) {
            assembly.glue(concat!(include_str!("../../js/install.js"), "callInstaller(exported);\n"));
        }
    })
}

pub fn offers(polyfill: &Polyfill) -> Result<Offers> {
    // Only names are wanted here, so the reading that lets more files load is the better one.
    let Assembled { assembly, .. } = installing(polyfill, &polyfill.entry()?, Reading::ByText)?;
    Ok(Offers { named: Vec::new(), unnamed: vec![assembly.finish(None, Native::Kept)], must_discover: true })
}

/// A classic script may lie in a package of modules. If it installs nothing as a module, it is tried as a script.
pub fn installations(polyfill: &Polyfill, file: &Path, builtin: &Builtin) -> Result<Vec<Installation>> {
    let is_library = polyfill.layout == Layout::Script && polyfill.root.is_dir();
    let mut installations = Vec::new();
    for reading in [Reading::ByPackage, Reading::ByText] {
        let assembled = installing(polyfill, file, reading)?;
        let is_fallback = reading == Reading::ByText;
        let own = assembled.assembly.variants(builtin, is_library).into_iter();
        installations.extend(own.map(|installation| Installation { is_fallback, ..installation }));
        if !assembled.has_strict_by_package {
            break;
        }
    }
    Ok(installations)
}
