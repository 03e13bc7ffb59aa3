//! core-js 3 and core-js-pure: one module per feature, in `modules/`, named after it.
//!
//! Only the modules for one built-in are loaded. They are first forced to install over the native, which cannot
//! break them. Removing the native comes second, for modules that otherwise just re-export it.

use std::path::PathBuf;

use anyhow::Result;
use polyjury_case::print::owner_expression;
use polyjury_case::{Builtin, Text, catalogue};

use super::{Offer, Offers, entries, squeezed};
use crate::assembly::Assembly;
use crate::installation::Native;
use crate::{DECLINED, Installation, Polyfill};

/// Built-ins whose module has another name than theirs.
const RENAMED: [(&str, &str); 26] = [
    ("Array.prototype.entries", "array.iterator"),
    ("Array.prototype.keys", "array.iterator"),
    ("Array.prototype.values", "array.iterator"),
    ("%TypedArray%.prototype.entries", "typed-array.iterator"),
    ("%TypedArray%.prototype.keys", "typed-array.iterator"),
    ("%TypedArray%.prototype.values", "typed-array.iterator"),
    ("String.prototype.at", "string.at-alternative"),
    ("String.prototype.trimLeft", "string.trim-start"),
    ("String.prototype.trimRight", "string.trim-end"),
    ("RegExp.prototype[Symbol.match]", "string.match"),
    ("RegExp.prototype[Symbol.matchAll]", "string.match-all"),
    ("RegExp.prototype[Symbol.replace]", "string.replace"),
    ("RegExp.prototype[Symbol.search]", "string.search"),
    ("RegExp.prototype[Symbol.split]", "string.split"),
    ("Object.prototype.__defineGetter__", "object.define-getter"),
    ("Object.prototype.__defineSetter__", "object.define-setter"),
    ("Object.prototype.__lookupGetter__", "object.lookup-getter"),
    ("Object.prototype.__lookupSetter__", "object.lookup-setter"),
    ("Error", "error.cause"),
    ("TypeError", "error.cause"),
    ("RangeError", "error.cause"),
    ("EvalError", "error.cause"),
    ("ReferenceError", "error.cause"),
    ("SyntaxError", "error.cause"),
    ("URIError", "error.cause"),
    ("Promise.prototype.then", "promise"),
];

/// The polyfill's `Symbol` makes objects, not symbols, and the binary classes share state with one another.
const NEVER_REPLACED: [&str; 3] = ["Symbol", "ArrayBuffer", "DataView"];

/// The internals to which some modules leave their feature tests, each with a text that those modules hold.
const TESTING_HELPERS: [(&str, &str); 2] =
    [("fix-regexp-well-known-symbol-logic", "fix-regexp-well-known-symbol-logic"), ("regexp-exec", "exec: exec")];

/// `es.set.union.v2.js` is the feature `set.union`.
fn feature_of(file: &str) -> Option<&str> {
    let feature =
        ["es.", "esnext.", "web."].iter().find_map(|prefix| file.strip_prefix(prefix))?.strip_suffix(".js")?;
    Some(feature.trim_end_matches(".v2").trim_end_matches(".constructor"))
}

/// The module for a name. A standard one comes before a proposal's, and a second version before the first.
fn module_for<'f>(files: &'f [String], name: &str) -> Option<&'f String> {
    let renamed = RENAMED.iter().find(|(known, _)| *known == name).map(|&(_, feature)| feature);
    let named = |wanted: String| {
        let matching = files.iter().filter(|file| feature_of(file).is_some_and(|feature| squeezed(feature) == wanted));
        matching
            .min_by_key(|file| (file.starts_with("esnext."), !file.contains(".v2."), !file.contains(".constructor.")))
    };
    let class = if polyjury_case::TYPED_ARRAYS.contains(&name) { "typed-array" } else { "" };
    renamed.and_then(|feature| named(squeezed(feature))).or_else(|| named(squeezed(&format!("{class}{name}"))))
}

/// The module of a built-in's class, where that brings the members with it.
fn class_module<'f>(files: &'f [String], builtin: &Builtin) -> Option<&'f String> {
    let file = format!("es.{}.js", builtin.class().replace("Weak", "Weak-").to_lowercase());
    let of_core = files.iter().find(|known| **known == file);
    of_core
        .or_else(|| module_for(files, builtin.class()))
        .filter(|_| Native::options(builtin).contains(&Native::ClassRemoved))
}

fn obstacle(builtin: &Builtin, pure: bool) -> Option<String> {
    let is_binary = builtin.is_global() && NEVER_REPLACED.contains(&builtin.class());
    if is_binary || builtin.owner == "Symbol" || builtin.owner == "Symbol.prototype" {
        Some("core-js replaces it only together with classes that cases are built from".to_owned())
    } else {
        (pure
            && (builtin.owner.starts_with('%') || (builtin.is_global() && builtin.form != polyjury_case::Form::Method)))
            .then(|| "core-js-pure has no version of it that can stand in for the native".to_owned())
    }
}

fn paths(polyfill: &Polyfill, files: &[&String]) -> Vec<PathBuf> {
    let folder = polyfill.root.join("modules");
    files.iter().map(|file| folder.join(file)).map(|path| std::fs::canonicalize(&path).unwrap_or(path)).collect()
}

/// Loads the modules, forcing the first `forced` of them. The last module's exports are `last`.
fn assemble<'a>(polyfill: &'a Polyfill, modules: &[PathBuf], forced: usize) -> Result<Assembly<'a>> {
    let mut assembly = Assembly::new(polyfill);
    assembly.glue(concat!("(function () {\n", include_str!("../../js/force_core_js.js")));
    assembly.modules(modules, &format!("force({forced})"))?;
    assembly.glue("var withdrawKeys = lendKeys();\n");
    assembly.glue(&format!("for (var index = 0, last; index < {}; index++) last = exportsOf(index);\n", modules.len()));
    assembly.glue("withdrawKeys();\nisLoading = false;\n");
    Ok(assembly)
}

pub fn offers(polyfill: &Polyfill, pure: bool) -> Result<Offers> {
    let files = entries(&polyfill.root.join("modules"));
    let (mut offers, mut known) = (Offers::default(), Vec::new());
    for builtin in catalogue::all() {
        let own = module_for(&files, &builtin.name);
        known.extend(own.and_then(|file| feature_of(file)));
        if own.is_some() || (!pure && class_module(&files, builtin).is_some()) {
            offers.named.push(Offer {
                builtin: builtin.name.clone(),
                obstacle: obstacle(builtin, pure),
                is_promised: own.is_some(),
            });
        }
    }
    let is_new = |file: &&String| {
        feature_of(file).is_some_and(|feature| {
            let is_member = feature.contains('.') && !feature.starts_with("symbol.");
            !known.contains(&feature) && (is_member || file.starts_with("web."))
        })
    };
    // Apart, so that a module which needs a browser does not hide the proposals.
    let (of_web, of_language): (Vec<&String>, _) =
        files.iter().filter(is_new).partition(|file| file.starts_with("web."));
    for others in [of_language, of_web].into_iter().filter(|_| !pure) {
        let mut assembly = assemble(polyfill, &paths(polyfill, &others), 0)?;
        assembly.close();
        offers.unnamed.push(assembly.finish(None, Native::Kept));
    }
    Ok(offers)
}

pub fn installations(polyfill: &Polyfill, builtin: &Builtin, pure: bool) -> Result<Vec<Installation>> {
    if let Some(obstacle) = obstacle(builtin, pure) {
        anyhow::bail!(obstacle);
    }
    let files = entries(&polyfill.root.join("modules"));
    let own = module_for(&files, &builtin.name);
    let mut installations = Vec::new();
    for native in Native::options(builtin) {
        let modules: Vec<&String> = match native {
            Native::ClassRemoved if pure => continue,
            Native::ClassRemoved => class_module(&files, builtin).into_iter().chain(own).collect(),
            _ => own.into_iter().collect(),
        };
        if modules.is_empty() {
            continue;
        }
        let mut modules = paths(polyfill, &modules);
        modules.dedup();
        let text = polyjury_system::text_file::read(&modules[0])?;
        let helpers = TESTING_HELPERS.iter().filter(|(_, sign)| native == Native::Kept && text.contains(sign));
        modules.extend(helpers.map(|(helper, _)| polyfill.root.join(format!("internals/{helper}.js"))));
        let forced = if native == Native::Kept { modules.len() } else { 0 };
        modules.extend(pure.then(|| polyfill.root.join("internals/path.js")));
        let mut assembly = assemble(polyfill, &modules, forced)?;
        if pure {
            let holder = if builtin.is_global() {
                "last".to_owned()
            } else {
                format!("Object(last[{}])", Text::from(builtin.owner.replace(".prototype", "Prototype").as_str()))
            };
            // Where the library has no version of its own, the holder would give the `toString` that it inherits.
            let key = Text::from(builtin.short_name().as_str());
            assembly.define(builtin, &format!("{{}}.hasOwnProperty.call({holder}, {key}) && {holder}[{key}]"));
        }
        // In an engine that needs these accessors, no native regular expression has their flags.
        if ["RegExp.prototype.dotAll", "RegExp.prototype.sticky"].contains(&builtin.name.as_str()) {
            assembly
                .glue(&format!("throw '{DECLINED}it reads state that only the RegExp constructor of core-js sets';"));
        }
        // A forced symbol method may count on a string method that does not call it back, as in engines before ES2015.
        if builtin.owner == "RegExp.prototype" && native == Native::Kept && text.contains(TESTING_HELPERS[0].1) {
            assembly.glue(&format!(
                "try {{ /a/[{}]('a'); }} catch (error) {{ if (!(error instanceof TypeError)) throw '{DECLINED}it needs an engine whose string methods do not call it'; }}",
                polyjury_case::print::key_expression(&builtin.key)
            ));
        }
        // core-js sets `sham` on what it knows it cannot get right in the engine that it finds. A web API is a sham only
        // for want of a native to lean on, and gets a host that has one.
        let installed = format!(
            "Object(Object(Object.getOwnPropertyDescriptor && Object.getOwnPropertyDescriptor({}, {})).value)",
            owner_expression(&builtin.owner),
            polyjury_case::print::key_expression(&builtin.key)
        );
        if !builtin.standard.is_web() {
            assembly.glue(&format!(
                "if ({installed}.sham) throw '{DECLINED}a sham, which core-js does not claim to be correct';\n"
            ));
        }
        assembly.close();
        installations.push(Installation {
            has_own_shape: !pure,
            may_need_native: true,
            ..assembly.finish(Some(builtin), native)
        });
    }
    Ok(installations)
}
