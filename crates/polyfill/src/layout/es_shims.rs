//! The es-shims convention: `implementation.js` exports the function, in the package or in one folder per built-in.
//!
//! The package's main file gives the native where that is good, so it is not used. The native stays in place while
//! the implementation loads, because its helpers take natives as they find them. It is removed only for an
//! implementation that exports nothing beside it.

use std::path::{Path, PathBuf};

use anyhow::Result;
use polyjury_case::{Builtin, Form, catalogue};

use super::{Offer, entries, squeezed};
use crate::assembly::Assembly;
use crate::installation::Native;
use crate::manifest::manifest;
use crate::{Installation, Polyfill};

const FILE: &str = "implementation.js";

/// Each implementation, with the name of the built-in that it is.
fn implementations(root: &Path) -> Vec<(String, PathBuf)> {
    let package =
        manifest(root).ok().and_then(|manifest| Some(squeezed(manifest["name"].as_str()?.trim_start_matches("es-"))));
    // A package with the name of a global function, such as is-nan, is usually about its namesake on `Number`.
    let named = catalogue::all().iter().find(|builtin| {
        Some(squeezed(&builtin.name)) == package && !(builtin.is_global() && builtin.form == Form::Method)
    });
    let own = named.map(|builtin| (builtin.name.clone(), root.join(FILE)));
    let is_member = |name: &String| {
        catalogue::resolve(name).is_ok_and(|builtin| {
            catalogue::is_owner(&builtin.owner) && !name.ends_with("prototype") && !name.ends_with("constructor")
        })
    };
    let folders = entries(root).into_iter().filter(is_member).map(|name| (name.clone(), root.join(name).join(FILE)));
    own.into_iter().chain(folders).filter(|(_, path)| path.is_file()).collect()
}

pub fn offers(root: &Path) -> Vec<Offer> {
    let mut offers = Vec::new();
    for (name, _) in implementations(root) {
        offers.push(Offer::promised(&name));
        offers.extend(Offer::members(&name));
    }
    offers
}

pub fn installations(polyfill: &Polyfill, builtin: &Builtin) -> Result<Vec<Installation>> {
    let all = implementations(&polyfill.root);
    let Some((name, file)) =
        [&builtin.name, builtin.class()].into_iter().find_map(|wanted| all.iter().find(|(name, _)| name == wanted))
    else {
        return Ok(Vec::new());
    };
    let mut assembly = Assembly::new(polyfill);
    assembly.glue("(function () {\n");
    assembly.modules(std::slice::from_ref(file), "null")?;
    assembly.define(&catalogue::resolve(name)?, "exportsOf(0)");
    assembly.close();
    let script = |native| Installation {
        has_own_shape: *name != builtin.name,
        is_fallback: native != Native::Kept,
        ..assembly.finish(Some(builtin), native)
    };
    Ok(vec![script(Native::Kept), script(Native::Removed)])
}
