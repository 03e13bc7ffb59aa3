//! A polyfill of `Intl` that takes its locale data from files apart: a package of FormatJS, or `intl`.
//!
//! FormatJS's packages count on other parts of `Intl`. An engine that lacks those gets them from further packages, which
//! are no part of the subject.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use polyjury_case::{Builtin, STABLE_LANGUAGES, catalogue};

use super::{Offer, squeezed};
use crate::assembly::Assembly;
use crate::manifest::manifest;
use crate::{Installation, Native, Polyfill};

/// FormatJS's file that installs over the native.
const FORCING: &str = "polyfill-force.js";
/// `intl` keeps its data for browsers here. It replaces the whole of `Intl`, and only where there is none.
const DATA_OF_WHOLE: &str = "locale-data/jsonp";
const TIME_ZONES: &str = "add-all-tz.js";

/// For each part, the others that FormatJS's documentation says it needs, in the order in which they load.
const NEEDS: [(&str, &[&str]); 9] = [
    ("Intl.Locale", &["Intl.getCanonicalLocales"]),
    ("Intl.PluralRules", &["Intl.getCanonicalLocales", "Intl.Locale"]),
    ("Intl.ListFormat", &["Intl.getCanonicalLocales", "Intl.Locale"]),
    ("Intl.DisplayNames", &["Intl.getCanonicalLocales", "Intl.Locale"]),
    ("Intl.Segmenter", &["Intl.getCanonicalLocales", "Intl.Locale"]),
    ("Intl.NumberFormat", &["Intl.getCanonicalLocales", "Intl.Locale", "Intl.PluralRules"]),
    ("Intl.DateTimeFormat", WITH_NUMBERS),
    ("Intl.RelativeTimeFormat", WITH_NUMBERS),
    (
        "Intl.DurationFormat",
        &["Intl.getCanonicalLocales", "Intl.Locale", "Intl.PluralRules", "Intl.NumberFormat", "Intl.ListFormat"],
    ),
];
const WITH_NUMBERS: &[&str] = &["Intl.getCanonicalLocales", "Intl.Locale", "Intl.PluralRules", "Intl.NumberFormat"];

/// The part of `Intl` that a package of FormatJS is named after.
fn part_of(root: &Path) -> Option<&'static Builtin> {
    let name = squeezed(manifest(root).ok()?["name"].as_str()?.rsplit('/').next()?);
    let name = name.replace("enumerator", "supportedvaluesof");
    catalogue::all()
        .iter()
        .find(|part| part.owner == "Intl" && squeezed(&part.name) == name)
        .filter(|_| root.join(FORCING).is_file())
}

pub fn is_laid_out(root: &Path) -> bool {
    root.join(DATA_OF_WHOLE).is_dir() || (root.join(FORCING).is_file() && part_of(root).is_some())
}

/// Whether the built-in belongs to the part, or is a locale method that formats with it.
fn comes_with(builtin: &Builtin, part: &Builtin) -> bool {
    builtin.class() == part.name
        || catalogue::in_ecma_402(&builtin.name).is_some_and(|method| method.standard == part.standard)
}

fn parts(root: &Path) -> Vec<&'static Builtin> {
    let of_whole = || {
        ["Intl.NumberFormat", "Intl.DateTimeFormat", "Intl.getCanonicalLocales"].into_iter().filter_map(catalogue::find)
    };
    part_of(root).map_or_else(|| of_whole().collect(), |part| vec![part])
}

pub fn offers(polyfill: &Polyfill) -> Vec<Offer> {
    let (parts, is_whole) = (parts(&polyfill.root), part_of(&polyfill.root).is_none());
    let own = catalogue::all().iter().filter(|builtin| parts.iter().any(|part| comes_with(builtin, part)));
    own.map(|builtin| Offer { is_promised: builtin.owner == "Intl" && !is_whole, ..Offer::promised(&builtin.name) })
        .collect()
}

/// The polyfill, and then its data.
fn assembled(polyfill: &Polyfill) -> Result<Assembly<'_>> {
    let (root, is_whole) = (&polyfill.root, part_of(&polyfill.root).is_none());
    let (entry, folder) =
        if is_whole { (polyfill.main_entry()?, DATA_OF_WHOLE) } else { (root.join(FORCING), "locale-data") };
    let data = STABLE_LANGUAGES.iter().map(|language| root.join(folder).join(format!("{language}.js")));
    let files: Vec<PathBuf> =
        [entry].into_iter().chain(data.chain([root.join(TIME_ZONES)]).filter(|file| file.is_file())).collect();
    let mut assembly = Assembly::new(polyfill);
    assembly.glue("(function () {\n");
    assembly.glue(if is_whole { "delete Function('return this')().Intl;\n" } else { "" });
    assembly.modules(&files, "null")?;
    assembly.glue(&format!("for (var file = 0; file < {}; file++) exportsOf(file);\n", files.len()));
    assembly.close();
    Ok(assembly)
}

/// Statements that give an engine without `Intl` the parts that this one needs. Each is its own reference implementation.
fn other_parts(part: &Builtin) -> Result<String> {
    let mut script = "if (typeof Intl === 'undefined') Function('return this')().Intl = {};\n".to_owned();
    let needed = NEEDS.iter().filter(|(name, _)| *name == part.name).flat_map(|(_, needed)| needed.iter());
    for (name, package) in needed.filter_map(|name| Some((name, catalogue::find(name)?.standard.reference?))) {
        let polyfill = Polyfill::open(package).with_context(|| format!("{} needs {name}", part.name))?;
        script += &format!("if (!{name}) {{ {}\n}}\n", assembled(&polyfill)?.into_source());
    }
    Ok(script)
}

pub fn installations(polyfill: &Polyfill, builtin: &Builtin) -> Result<Vec<Installation>> {
    if !parts(&polyfill.root).iter().any(|part| comes_with(builtin, part)) {
        return Ok(Vec::new());
    }
    let own = assembled(polyfill)?.finish(None, Native::Kept);
    let ground = part_of(&polyfill.root).map(other_parts).transpose()?.unwrap_or_default();
    // Node has all of `Intl`, so its script does without the other packages.
    Ok(vec![Installation { on_node: own.on_node.clone(), inspects: Some("Intl".to_owned()), ..own.after(&ground) }])
}
