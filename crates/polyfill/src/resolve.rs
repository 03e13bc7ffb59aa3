//! Finds and reads the files that imports name, as a bundler for browsers does.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use oxc_resolver::{FileSystem, FileSystemOs, ResolveError, ResolveOptions, Resolver};
use polyjury_system::{text_file, workspace};
use serde::{Deserialize, Serialize};

use crate::manifest::manifest;

/// Yarn's Plug'n'Play has this file in place of `node_modules`, and keeps packages in archives.
pub const YARN_MANIFEST: &str = ".pnp.cjs";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Condition {
    Require,
    Import,
}

/// What an import names.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Target {
    File(PathBuf),
    /// A module that the package's `browser` field leaves out.
    Empty,
    /// One of Node's own modules, by its name without `node:`.
    OfNode(String),
}

pub struct Files {
    for_require: Resolver,
    for_import: Resolver,
    folder: PathBuf,
    workspace: OnceCell<BTreeMap<String, PathBuf>>,
}

fn owned(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

/// A file's bytes, in UTF-8 if they were marked as UTF-16.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    if path.exists() {
        return text_file::read_bytes(text_file::open(path)?, path, text_file::LARGEST);
    }
    let archived = FileSystemOs::new(true).read(path).with_context(|| format!("cannot read {}", path.display()))?;
    text_file::read_bytes(text_file::recode(archived.as_slice()), path, text_file::LARGEST)
}

fn has_function_or_import(source: &[u8]) -> bool {
    let text = String::from_utf8_lossy(source);
    ["function", "=>", "class ", "require(", " from "].iter().any(|sign| text.contains(sign))
}

impl Files {
    /// `root` is a polyfill's folder or file.
    pub fn around(root: &Path) -> Files {
        let folder = if root.is_dir() { root } else { root.parent().unwrap_or(root) };
        let own = folder.ancestors().take_while(|folder| !folder.ends_with("node_modules"));
        let yarn_root = own.into_iter().find(|folder| folder.join(YARN_MANIFEST).is_file());
        // TypeScript names an import by the file that it will be compiled to.
        let compiled = [(".js", ".ts"), (".mjs", ".mts"), (".cjs", ".cts")];
        let options = |condition: &str| ResolveOptions {
            alias_fields: vec![owned(&["browser"])],
            condition_names: owned(&["browser", condition, "default"]),
            extensions: owned(&[".js", ".json", ".mjs", ".cjs", ".ts"]),
            extension_alias: compiled.map(|(to, from)| (to.to_owned(), owned(&[to, from]))).into(),
            yarn_pnp: yarn_root.is_some(),
            cwd: yarn_root.map(Path::to_owned),
            ..ResolveOptions::default()
        };
        let for_require = Resolver::new(options("require"));
        let for_import = for_require.clone_with_options(options("import"));
        Files { for_require, for_import, folder: folder.to_owned(), workspace: OnceCell::new() }
    }

    fn resolver(&self, condition: Condition) -> &Resolver {
        if condition == Condition::Import { &self.for_import } else { &self.for_require }
    }

    /// The file that a package gives for its name and a subpath. Where its `exports` have none, a path serves.
    pub fn entry(&self, package: &Path, subpath: Option<&str>, condition: Condition) -> Result<PathBuf> {
        let manifest = manifest(package)?;
        let rest = subpath.map(|subpath| format!("/{subpath}")).unwrap_or_default();
        let name = manifest["name"].as_str().filter(|_| !manifest["exports"].is_null());
        let exported =
            name.into_iter().flat_map(|name| [condition, Condition::Import].map(|one| (one, format!("{name}{rest}"))));
        let for_bundlers = manifest["module"].as_str().filter(|_| condition == Condition::Import && subpath.is_none());
        // A checkout that has not been built has only its sources.
        let sources =
            [manifest["source"].as_str(), Some("src/index")].into_iter().flatten().filter(|_| subpath.is_none());
        // A file for browsers that has no code of its own only hands on their natives.
        let has_code = |file: &str| read(&package.join(file)).map_or(true, |bytes| has_function_or_import(&bytes));
        let for_browsers = manifest["browser"].as_str().filter(|&file| subpath.is_none() && !has_code(file));
        let for_bundlers = for_bundlers.or(for_browsers.and(manifest["main"].as_str()));
        let paths = for_bundlers.into_iter().chain([subpath.unwrap_or("")]).chain(sources);
        let mut tries = exported.chain(paths.map(|path| (condition, format!("./{path}"))));
        let resolved = |(condition, specifier): (Condition, String)| {
            let path = self.resolver(condition).resolve(package, &specifier).ok()?.into_path_buf();
            path.starts_with(package).then_some(path)
        };
        let is_member = |(_, folder): &(String, PathBuf)| folder.starts_with(package) && folder != package;
        let members = || {
            Vec::from_iter(
                workspace::members(package).into_iter().filter(is_member).map(|(name, _)| format!("workspace:{name}")),
            )
        };
        match (tries.find_map(resolved), subpath) {
            (Some(file), _) => Ok(file),
            (None, Some(subpath)) => bail!("the package has no module {subpath}\n  name one of its exports or files"),
            (None, None) if !members().is_empty() => bail!("it is a workspace\n  name one of {}", members().join(", ")),
            (None, None) => bail!(
                "its package.json names no main file that exists\n  build the package first, or name one of its files"
            ),
        }
    }

    pub fn resolve(&self, importer: &Path, specifier: &str, condition: Condition) -> Option<Target> {
        match self.resolver(condition).resolve(importer.parent().unwrap_or(importer), specifier) {
            Ok(found) => Some(Target::File(found.into_path_buf())),
            Err(ResolveError::Ignored(_)) => Some(Target::Empty),
            Err(_) => match crate::host::node_module(specifier) {
                Some(name) => Some(Target::OfNode(name.to_owned())),
                None => self.in_workspace(specifier, condition).map(Target::File),
            },
        }
    }

    /// A sibling is found also where it is not linked or not built.
    fn in_workspace(&self, specifier: &str, condition: Condition) -> Option<PathBuf> {
        let members = self.workspace.get_or_init(|| workspace::members(&self.folder));
        members.iter().find_map(|(name, package)| match specifier.strip_prefix(name.as_str())? {
            "" => self.entry(package, None, condition).ok(),
            rest => self.entry(package, Some(rest.strip_prefix('/')?), condition).ok(),
        })
    }
}
