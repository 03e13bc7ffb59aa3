//! Which files other people's code may import.
//!
//! **A package that was fetched or installed gets only its own files and those of other installed packages.** Whatever
//! it imports can reach the report and the baseline, which users publish and commit.

use std::path::{Component, Path};

use crate::Polyfill;
use crate::manifest::manifest;

const INSTALLED: &str = "node_modules";

/// The folder and the name of the installed package that holds a path.
pub fn package_of(path: &Path) -> Option<(&Path, String)> {
    let modules = path.ancestors().skip(1).find(|folder| folder.ends_with(INSTALLED))?;
    let rest = path.strip_prefix(modules).ok()?.to_string_lossy();
    let depth = if rest.starts_with('@') { 2 } else { 1 };
    let folder = path.ancestors().find(|folder| folder.components().count() == modules.components().count() + depth)?;
    let name = folder.strip_prefix(modules).ok()?.to_string_lossy().into_owned();
    // Tools keep their caches in folders such as `node_modules/.cache`.
    (!name.starts_with('.')).then_some((folder, name))
}

/// Whether a file lies in the package that the specifier starts with, as one does behind a workspace's link.
fn is_named_by(specifier: &str, file: &Path) -> bool {
    let is_named = |folder: &Path| {
        let name = manifest(folder).ok().and_then(|manifest| Some(manifest["name"].as_str()?.to_owned()));
        name.is_some_and(|name| Path::new(specifier).starts_with(name))
    };
    let climbs = Path::new(specifier).components().any(|part| !matches!(part, Component::Normal(_)));
    !climbs && file.ancestors().skip(1).find(|folder| folder.join("package.json").is_file()).is_some_and(is_named)
}

impl Polyfill {
    /// A fetched package has all its dependencies in the `node_modules` that it lies in.
    pub(crate) fn may_read(&self, file: &Path) -> bool {
        let modules = self.root.ancestors().find(|folder| folder.ends_with(INSTALLED)).unwrap_or(&self.root);
        self.local_path().is_some() || file.canonicalize().is_ok_and(|file| file.starts_with(modules))
    }

    pub(crate) fn may_import(&self, importer: &Path, specifier: &str, file: &Path) -> bool {
        let Some((own, _)) = package_of(importer) else { return self.may_read(file) };
        let is_path = specifier.starts_with(['.', '/']);
        let is_beside = own.ancestors().filter(|folder| folder.ends_with(INSTALLED)).any(|tree| file.starts_with(tree));
        let is_installed = package_of(file).is_some() && (is_beside || !is_path);
        self.may_read(file) && (is_installed || is_named_by(specifier, file))
    }
}
