//! polyfill-library: one feature per folder, with the names of the features that it needs.
//!
//! Helpers, whose names start with `_`, are loaded with the feature, in one scope. Other dependencies stay native.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use polyjury_case::{Builtin, catalogue};
use polyjury_system::text_file;
use serde::Deserialize;

use super::{Offer, entries};
use crate::assembly::Assembly;
use crate::installation::Native;
use crate::{Installation, Polyfill};

#[derive(Deserialize)]
struct Metadata {
    #[serde(default)]
    dependencies: Vec<String>,
    #[serde(default)]
    aliases: Vec<String>,
}

impl Metadata {
    fn read(polyfill: &Polyfill, path: &Path) -> Result<Metadata> {
        anyhow::ensure!(polyfill.may_read(path), "{} is outside the package", path.display());
        let text = text_file::read(path)?;
        let parsed: Result<Metadata> = if path.ends_with("meta.json") {
            serde_json::from_str(&text).map_err(Into::into)
        } else {
            toml::from_str(&text).map_err(Into::into)
        };
        parsed.with_context(|| format!("cannot read {}", path.display()))
    }
}

/// The feature's code and its metadata. A checkout's sources come before what was last built from them.
fn feature(root: &Path, name: &str) -> Option<(PathBuf, PathBuf)> {
    let (source, built) =
        (root.join("polyfills").join(name.replace('.', "/")), root.join("polyfills/__dist").join(name));
    let places =
        [(source.join("polyfill.js"), source.join("config.toml")), (built.join("raw.js"), built.join("meta.json"))];
    places.into_iter().find(|(code, metadata)| code.is_file() && metadata.is_file())
}

fn feature_name(builtin: &str) -> String {
    builtin.replace('%', "").replace("[Symbol.", ".@@").replace(']', "")
}

/// The feature that provides a built-in: its own, or that of another class which lists it as an alias, as `URL` lists
/// `URLSearchParams`.
fn provider(polyfill: &Polyfill, builtin: &Builtin) -> Option<String> {
    let root = &polyfill.root;
    let is_class =
        |class: &&Builtin| class.is_global() && class.has_shared_state() && class.standard == builtin.standard;
    let lists_it = |class: &&Builtin| {
        let metadata = feature(root, &class.name).and_then(|(_, metadata)| Metadata::read(polyfill, &metadata).ok());
        metadata.is_some_and(|metadata| metadata.aliases.contains(&builtin.name))
    };
    let own = Some(feature_name(&builtin.name)).filter(|own| feature(root, own).is_some());
    let others = catalogue::all().iter().take_while(|_| is_class(&builtin));
    own.or_else(|| others.filter(is_class).find(lists_it).map(|class| class.name.clone()))
}

pub fn offers(polyfill: &Polyfill) -> Vec<Offer> {
    let mut offers = Vec::new();
    for builtin in catalogue::all().iter().filter(|builtin| provider(polyfill, builtin).is_some()) {
        offers.push(Offer::promised(&builtin.name));
        offers.extend(
            Offer::members(&builtin.name).filter(|member| {
                catalogue::find(&member.builtin).is_some_and(|member| Native::options(member).len() > 2)
            }),
        );
    }
    let others = entries(&polyfill.root.join("polyfills/__dist"))
        .into_iter()
        .filter(|name| !name.contains("@@") && catalogue::find(name).is_none());
    offers.extend(
        others
            .map(|name| Offer { is_promised: false, ..Offer::by_name(&name) })
            .filter(|offer| offer.obstacle.is_none()),
    );
    offers
}

fn add(assembly: &mut Assembly<'_>, name: &str, added: &mut Vec<String>) -> Result<()> {
    if added.iter().any(|known| known == name) {
        return Ok(());
    }
    added.push(name.to_owned());
    let (code, metadata) =
        feature(&assembly.polyfill.root, name).with_context(|| format!("it lacks the helper {name}"))?;
    let dependencies = Metadata::read(assembly.polyfill, &metadata)?.dependencies;
    dependencies.iter().filter(|name| name.starts_with('_')).try_for_each(|helper| add(assembly, helper, added))?;
    let module = assembly.read(&code)?;
    assembly.file(&module);
    assembly.glue("\n;");
    Ok(())
}

pub fn installations(polyfill: &Polyfill, builtin: &Builtin) -> Result<Vec<Installation>> {
    let class = catalogue::find(builtin.class()).filter(|_| Native::options(builtin).contains(&Native::ClassRemoved));
    let of_class = || Some((provider(polyfill, class?)?, Native::ClassRemoved));
    let own = provider(polyfill, builtin).map(|name| (name, Native::Removed));
    let Some((name, native)) = own.or_else(of_class) else { return Ok(Vec::new()) };
    let mut assembly = Assembly::new(polyfill);
    assembly.glue("(function (self, undefined) {\n");
    add(&mut assembly, &name, &mut Vec::new())?;
    assembly.glue("}).call(self, self);");
    Ok([Native::Kept, native]
        .map(|native| Installation { may_need_native: true, ..assembly.finish(Some(builtin), native) })
        .to_vec())
}
