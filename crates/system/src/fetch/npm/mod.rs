//! npm packages, from the registries that `npm install` would use in the current folder.
//!
//! The cache has one shelf for each choice of registries, so packages of one name and version never mix.

mod client;
mod npmrc;
mod project;
mod settings;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use sha2::{Digest, Sha256};

use self::client::Client;
use self::settings::Settings;
use crate::{cache, text_file};

/// An npm package in the cache, with its dependencies beside it.
#[derive(Clone, Debug)]
pub struct NpmPackage {
    pub version: String,
    pub folder: PathBuf,
}

/// The part of the cache that was filled from one choice of registries.
struct Shelf(PathBuf);

fn is_name_part(part: &str) -> bool {
    part.starts_with(|first: char| first.is_ascii_alphanumeric())
        && part.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
}

pub fn is_npm_name(name: &str) -> bool {
    match name.strip_prefix('@') {
        Some(scoped) => scoped.split_once('/').is_some_and(|(scope, name)| is_name_part(scope) && is_name_part(name)),
        None => is_name_part(name),
    }
}

fn numeric_parts(version: &str) -> Vec<u64> {
    version.split(|c: char| !c.is_ascii_digit()).filter_map(|part| part.parse().ok()).collect()
}

/// A release comes after its own pre-releases.
fn order(version: &str) -> (Vec<u64>, bool, Vec<u64>) {
    let (release, before) = version.split_once('-').unwrap_or((version, ""));
    (numeric_parts(release), before.is_empty(), numeric_parts(before))
}

impl Shelf {
    fn of(settings: &Settings) -> Result<Shelf> {
        Ok(Shelf(cache::root()?.join("npm").join(settings.fingerprint())))
    }

    fn versions(&self, name: &str) -> PathBuf {
        self.0.join(name.replace('/', "+"))
    }

    fn exact(&self, name: &str, version: &str) -> Option<NpmPackage> {
        let folder = self.versions(name).join(version).join("node_modules").join(name);
        folder.is_dir().then(|| NpmPackage { version: version.to_owned(), folder })
    }

    fn newest(&self, name: &str) -> Option<NpmPackage> {
        let entries = std::fs::read_dir(self.versions(name)).ok()?;
        let versions = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        self.exact(name, &versions.max_by_key(|version| order(version))?)
    }
}

/// The version asked for, or with none, the newest that the cache holds. npm is not started.
pub fn cached_npm(name: &str, version: Option<&str>) -> Result<Option<NpmPackage>> {
    let shelf = Shelf::of(&Settings::read()?)?;
    Ok(match version {
        Some(version) => shelf.exact(name, version),
        None => shelf.newest(name),
    })
}

/// An exact version is fetched once. A tag or a range is resolved by npm each time; with no version at all and no
/// network, the newest in the cache serves.
pub fn npm(name: &str, version: Option<&str>) -> Result<NpmPackage> {
    ensure!(is_npm_name(name), "{name:?} is not the name of an npm package");
    let wanted = version.unwrap_or("latest");
    let plain = !wanted.is_empty() && wanted.chars().all(|c| c.is_ascii_alphanumeric() || ".-+^~<>=*| ".contains(c));
    ensure!(plain && !wanted.starts_with('.'), "{wanted:?} is not a version of an npm package");
    if let Some(package) = cached_npm(name, Some(wanted))? {
        return Ok(package);
    }
    let settings = Settings::read_for_fetching()?;
    let shelf = Shelf::of(&settings)?;
    let exact = match resolve(&settings, name, wanted) {
        Ok(exact) => exact,
        Err(error) if version.is_none() => return shelf.newest(name).ok_or(error),
        Err(error) => return Err(error),
    };
    if let Some(package) = shelf.exact(name, &exact) {
        return Ok(package);
    }
    let installed = Client::new(&settings)?.install(format!("{name}@{exact}").as_ref());
    let installed = installed.with_context(|| format!("cannot fetch {name}@{exact}"))?;
    cache::publish(installed.path(), &shelf.versions(name).join(&exact))?;
    shelf.exact(name, &exact).with_context(|| format!("npm did not install {name}@{exact}"))
}

/// The folder of a package that `npm pack` made, with its dependencies beside it. It is kept under its contents' hash.
pub fn npm_tarball(tarball: &Path) -> Result<PathBuf> {
    let bytes = std::fs::read(tarball).with_context(|| format!("cannot read {}", tarball.display()))?;
    // No package's name starts with a full stop.
    let place = format!(".tarballs/{:x}", Sha256::digest(&bytes));
    let mut entry = Shelf::of(&Settings::read()?)?.0.join(&place);
    if !entry.is_dir() {
        let settings = Settings::read_for_fetching()?;
        entry = Shelf::of(&settings)?.0.join(&place);
        // npm reads `#` and `%` in a path as parts of a URL, so it gets a copy with a plain name.
        let folder = cache::scratch()?;
        let copy = folder.path().join("package.tgz");
        std::fs::write(&copy, bytes)?;
        let installed = Client::new(&settings)?.install(copy.as_os_str());
        let installed = installed.with_context(|| format!("cannot install the tarball {}", tarball.display()))?;
        cache::publish(installed.path(), &entry)?;
    }
    let manifest: serde_json::Value = serde_json::from_str(&text_file::read(&entry.join("package.json"))?)?;
    let name = manifest["dependencies"].as_object().and_then(|installed| installed.keys().next());
    let name = name.filter(|name| is_npm_name(name));
    Ok(entry.join("node_modules").join(name.with_context(|| format!("npm did not install {}", tarball.display()))?))
}

fn resolve(settings: &Settings, name: &str, wanted: &str) -> Result<String> {
    let failure = || format!("cannot look up {name}@{wanted}");
    let registry = settings.checked_registry(name).with_context(failure)?;
    let versions = Client::new(settings).and_then(|client| client.versions(name, wanted)).with_context(failure)?;
    versions.into_iter().max_by_key(|version| order(version)).ok_or_else(|| {
        let place = registry.map_or(String::new(), |registry| format!(" at {registry}"));
        anyhow!(
            "npm has no package {name}@{wanted}{place}\n  \
             check the name, the version and the registry in .npmrc; a local file is written ./{name}"
        )
    })
}
