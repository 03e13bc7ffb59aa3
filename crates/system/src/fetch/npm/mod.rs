//! npm packages, from the registries that `npm install` would use in the current folder.
//!
//! The cache has one shelf for each choice of registries, so packages of one name and version never mix.

mod client;
mod npmrc;
mod project;
mod settings;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use sha2::{Digest, Sha256};

use self::client::Client;
use self::settings::Settings;
use crate::{cache, text_file};

/// The file beside a package's versions that holds the one which npm last chose for the bare name.
const DEFAULT_VERSION: &str = ".default";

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

    fn last_chosen(&self, name: &str) -> Option<NpmPackage> {
        self.exact(name, &text_file::read(&self.versions(name).join(DEFAULT_VERSION)).ok()?)
    }

    fn newest(&self, name: &str) -> Option<NpmPackage> {
        let entries = std::fs::read_dir(self.versions(name)).ok()?;
        let versions = entries.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse::<semver::Version>().ok());
        self.exact(name, &versions.max()?.to_string())
    }
}

/// The version asked for. With none, it is the one that npm last chose, or else the newest. npm is not started.
pub fn cached_npm(name: &str, version: Option<&str>) -> Result<Option<NpmPackage>> {
    let shelf = Shelf::of(&Settings::read()?)?;
    Ok(match version {
        Some(version) => shelf.exact(name, version),
        None => shelf.last_chosen(name).or_else(|| shelf.newest(name)),
    })
}

/// An exact version is fetched once. A tag or a range is resolved by npm each time; with no version at all and no
/// network, npm's last choice serves.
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
    let exact = match resolve(&settings, name, version) {
        Ok(Some(exact)) => exact.to_string(),
        Ok(None) => {
            let place = settings.checked_registry(name)?.map_or(String::new(), |registry| format!(" at {registry}"));
            bail!(
                "npm has no package {name}@{wanted}{place}\n  \
                 check the name, the version and the registry in .npmrc; a local file is written ./{name}"
            )
        }
        Err(error) => return shelf.last_chosen(name).filter(|_| version.is_none()).ok_or(error),
    };
    if shelf.exact(name, &exact).is_none() {
        let installed = Client::new(&settings)?.install(format!("{name}@{exact}").as_ref());
        let installed = installed.with_context(|| format!("cannot fetch {name}@{exact}"))?;
        cache::publish(installed.path(), &shelf.versions(name).join(&exact))?;
    }
    if version.is_none() {
        text_file::write(&shelf.versions(name).join(DEFAULT_VERSION), &exact)?;
    }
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

fn resolve(settings: &Settings, name: &str, version: Option<&str>) -> Result<Option<semver::Version>> {
    let request = version.map_or(name.to_owned(), |version| format!("{name}@{version}"));
    let resolved = settings.checked_registry(name).and_then(|_| Client::new(settings)?.resolve(name, &request));
    resolved.with_context(|| format!("cannot look up {request}"))
}
