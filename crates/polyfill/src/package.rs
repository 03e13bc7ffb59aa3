//! Finds a polyfill on disk or on npm, and recognises how it is laid out.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use polyjury_system::{fetch, workspace};
use serde::{Deserialize, Serialize};

use crate::confinement::package_of;
use crate::layout::Layout;
use crate::manifest::manifest;
use crate::resolve::{self, Condition, Files};
use crate::subject::{self, IMPORT_HALF, Origin, Subject};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Polyfill {
    /// `core-js@3.1.4`, or a path as the user wrote it. Opening it gives this polyfill again.
    pub label: String,
    /// Finding ids are made from it, so it has no version and does not depend on how a path was typed.
    pub name: String,
    pub version: Option<String>,
    /// Polyfills that share their code have one vote.
    pub family: String,
    /// The built-ins that the user names in full. They decide what an exported function stands for.
    pub declared: Vec<String>,
    /// A package's folder, or a single file.
    pub(crate) root: PathBuf,
    pub(crate) subpath: Option<String>,
    pub(crate) condition: Condition,
    pub(crate) layout: Layout,
    is_local: bool,
    /// Whether it is an application's bundle, which holds its polyfills among other code.
    pub is_bundle: bool,
    /// Whether an export may be taken for a built-in by its behaviour alone. Nobody has vouched for a package that an audit found.
    pub may_guess: bool,
}

/// A folder goes by its package's name, and a file by its path within its package.
fn local_name(root: &Path) -> String {
    let in_package = || {
        let package = root.ancestors().find(|folder| folder.join("package.json").is_file())?;
        match package == root {
            true => Some(manifest(root).ok()?["name"].as_str()?.to_owned()),
            false => Some(root.strip_prefix(package).ok()?.to_string_lossy().into_owned()),
        }
    };
    // The name of a checkout's folder differs from one machine to the next.
    let alone =
        || root.file_name().filter(|_| root.is_file()).map_or(".".into(), |name| name.to_string_lossy().into_owned());
    in_package().unwrap_or_else(alone)
}

fn workspace_member(name: &str) -> Result<PathBuf> {
    let mut members = workspace::members(&std::env::current_dir()?);
    members.remove(name).with_context(|| match Vec::from_iter(members.into_keys()).join(", ") {
        names if names.is_empty() => format!("workspace:{name} needs the current folder to be in a workspace"),
        names => format!("the workspace has no package {name}\n  it has {names}"),
    })
}

impl Polyfill {
    pub fn open(text: &str) -> Result<Polyfill> {
        if let Some(package) = text.strip_suffix(IMPORT_HALF) {
            let half = Polyfill::open(package)?.import_half();
            return half.with_context(|| format!("{package} gives import the same file as require"));
        }
        let Subject { origin, subpath } = subject::parse(text);
        let label = subpath.and_then(|subpath| text.strip_suffix(subpath)?.strip_suffix('/')).unwrap_or(text);
        let package = match origin {
            Origin::Path(path) => Polyfill::at(label, Path::new(path))?,
            Origin::Workspace(name) => Polyfill::at(label, &workspace_member(name)?)?,
            Origin::Tarball(path) => {
                Polyfill { is_local: false, ..Polyfill::at(label, &fetch::npm_tarball(Path::new(path))?)? }
            }
            Origin::Npm { name, version } => {
                let package = fetch::npm(name, version)?;
                let opened = Polyfill::at(&format!("{name}@{}", package.version), &package.folder)?;
                let family = opened.layout.family().unwrap_or(name).to_owned();
                Polyfill { name: name.to_owned(), version: Some(package.version), family, is_local: false, ..opened }
            }
        };
        Ok(package.with_subpath(subpath))
    }

    fn at(label: &str, path: &Path) -> Result<Polyfill> {
        let mut root = std::fs::canonicalize(path).with_context(|| format!("cannot read {label}"))?;
        if root.join("packages/core-js/package.json").is_file() {
            root.push("packages/core-js");
        }
        let mut version = None;
        if root.is_dir() {
            if !root.join("package.json").is_file() {
                bail!("{label} is a folder without a package.json\n  name a package's folder, or one file in it");
            }
            version = manifest(&root)?["version"].as_str().map(str::to_owned);
        }
        let layout = Layout::of(&root);
        Ok(Polyfill {
            label: label.to_owned(),
            name: local_name(&root),
            version,
            family: layout.family().unwrap_or(label.trim_start_matches("./").trim_end_matches('/')).to_owned(),
            declared: Vec::new(),
            root,
            subpath: None,
            condition: Condition::Require,
            layout,
            is_local: true,
            is_bundle: false,
            may_guess: true,
        })
    }

    /// A package in a project's `node_modules`.
    pub(crate) fn installed(label: &str, folder: &Path) -> Result<Polyfill> {
        let polyfill = Polyfill::at(label, folder)?;
        Ok(Polyfill { family: polyfill.layout.family().unwrap_or(&polyfill.name).to_owned(), ..polyfill })
    }

    /// An application's bundle. It must have a source map, since nothing else tells which package a fault comes from.
    pub fn bundle(file: &Path) -> Result<Polyfill> {
        let polyfill = Polyfill { is_bundle: true, ..Polyfill::at(&file.to_string_lossy(), file)? };
        let text = String::from_utf8_lossy(&resolve::read(&polyfill.root)?).into_owned();
        match polyfill.mapping(&polyfill.label, &text) {
            Ok(_) => Ok(polyfill),
            Err(error) => bail!("{error:#}\n  build it with a source map, or use polyjury check, which needs none"),
        }
    }

    /// The package's folder, or the one that holds its single file.
    pub fn folder(&self) -> &Path {
        if self.root.is_dir() { &self.root } else { self.root.parent().unwrap_or(&self.root) }
    }

    /// The name and the version in the nearest `package.json`.
    pub fn package(&self) -> [Option<String>; 2] {
        let nearest = self.folder().ancestors().find_map(|folder| manifest(folder).ok()).unwrap_or_default();
        ["name", "version"].map(|key| nearest[key].as_str().map(str::to_owned))
    }

    fn with_subpath(self, subpath: Option<&str>) -> Polyfill {
        let Some(subpath) = subpath else { return self };
        Polyfill {
            label: format!("{}/{subpath}", self.label),
            name: format!("{}/{subpath}", self.name),
            subpath: Some(subpath.to_owned()),
            layout: Layout::Script,
            ..self
        }
    }

    /// The other half of a dual package, where `import` gets another file than `require`.
    pub fn import_half(&self) -> Option<Polyfill> {
        let half = Polyfill {
            label: format!("{}{IMPORT_HALF}", self.label),
            name: format!("{}{IMPORT_HALF}", self.name),
            condition: Condition::Import,
            ..self.clone()
        };
        (self.is_one_script() && half.entry().ok()? != self.entry().ok()?).then_some(half)
    }

    pub fn is_import_half(&self) -> bool {
        self.condition == Condition::Import
    }

    /// The label of the package that it is a half of, or else its own.
    pub fn whole_label(label: &str) -> &str {
        label.strip_suffix(IMPORT_HALF).unwrap_or(label)
    }

    /// This package, entered as another version of it is.
    pub fn entered_as(self, other: &Polyfill) -> Polyfill {
        let is_whole = self.subpath.is_none() && self.root.is_dir();
        let subpath = other.subpath.as_deref().filter(|_| is_whole && other.name.starts_with(&self.name));
        let entered = Polyfill { declared: other.declared.clone(), ..self.with_subpath(subpath) };
        other.is_import_half().then(|| entered.import_half()).flatten().unwrap_or(entered)
    }

    /// This polyfill, where the user has named one built-in.
    pub fn declaring(&self, builtin: &str) -> Polyfill {
        Polyfill { declared: vec![builtin.to_owned()], ..self.clone() }
    }

    /// Its folder or file, if it is the user's own.
    pub fn local_path(&self) -> Option<&Path> {
        self.is_local.then_some(&self.root)
    }

    /// The file that is loaded, where the layout has one for all built-ins.
    pub(crate) fn entry(&self) -> Result<PathBuf> {
        let automatic = Some(self.root.join("auto.js")).filter(|file| self.subpath.is_none() && file.is_file());
        automatic.map_or_else(|| self.main_entry(), Ok)
    }

    /// The file with its exports. That is not `auto.js`, which by convention only installs.
    pub(crate) fn main_entry(&self) -> Result<PathBuf> {
        if self.root.is_file() {
            return Ok(self.root.clone());
        }
        let entry = Files::around(&self.root).entry(&self.root, self.subpath.as_deref(), self.condition);
        let automatic = Some(self.root.join("auto.js")).filter(|file| self.subpath.is_none() && file.is_file());
        entry.or_else(|error| automatic.ok_or(error)).with_context(|| format!("cannot load {}", self.label))
    }

    /// The names of its package and its file, which may tell what it stands for.
    pub fn titles(&self) -> Vec<String> {
        let named = self.root.file_stem().map(|name| name.to_string_lossy().into_owned());
        let name = Polyfill::whole_label(&self.name).to_owned();
        std::iter::once(name).chain(named.filter(|_| self.root.is_file())).collect()
    }

    pub fn keywords(&self) -> Vec<String> {
        let listed = manifest(&self.root).map(|manifest| manifest["keywords"].clone()).unwrap_or_default();
        serde_json::from_value(listed).unwrap_or_default()
    }

    /// The subjects in its package that by their names install something.
    pub fn installing_subpaths(&self) -> Vec<String> {
        let names = ["implement", "polyfill", "shim", "auto", "stable", "global", "register"].into_iter();
        // A path on disk has no subpaths, so there the file itself is named.
        let subject = |name: &str| {
            let file = self.clone().with_subpath(Some(name)).entry().ok()?;
            let rest = if self.is_local { file.strip_prefix(&self.root).ok()?.to_str()? } else { name };
            Some(format!("{}/{rest}", self.label.trim_end_matches('/')))
        };
        let is_on_disk = !self.is_local || !self.label.starts_with("workspace:");
        let found = names.filter(|_| self.root.is_dir() && self.subpath.is_none());
        found
            .filter_map(|name| subject(name).map(|own| if is_on_disk { own } else { format!("{}/{name}", self.label) }))
            .collect()
    }

    /// The installed package that holds the file with this name, unless that is the polyfill's own.
    pub fn dependency_with(&self, name: &str) -> Option<String> {
        self.dependency_at(&self.paths_of(name).find_map(|path| path.canonicalize().ok())?)
    }

    pub(crate) fn dependency_at(&self, path: &Path) -> Option<String> {
        let (folder, name) = package_of(path)?;
        (!self.root.starts_with(folder)).then_some(name)
    }

    /// Where the file may be that [`Self::file_name`] gave this name.
    pub(crate) fn paths_of(&self, name: &str) -> impl Iterator<Item = PathBuf> {
        let own = if name == self.label { self.root.clone() } else { self.folder().join(name) };
        std::iter::once(own).chain(self.folder().ancestors().map(move |folder| folder.join("node_modules").join(name)))
    }

    /// Whether it has just this text under a name that [`Self::file_name`] gave.
    pub fn has_file(&self, name: &str, text: &str) -> bool {
        self.paths_of(name).any(|path| resolve::read(&path).is_ok_and(|bytes| bytes == text.as_bytes()))
    }

    pub fn is_same_as(&self, other: &Polyfill) -> bool {
        (&self.root, &self.subpath, self.condition) == (&other.root, &other.subpath, other.condition)
    }

    /// How a file of this polyfill is named in messages and reports.
    pub(crate) fn file_name(&self, path: &Path) -> String {
        let shared =
            self.folder().ancestors().enumerate().find_map(|(up, folder)| Some((up, path.strip_prefix(folder).ok()?)));
        let text = shared
            .map_or_else(|| path.display().to_string(), |(up, rest)| format!("{}{}", "../".repeat(up), rest.display()));
        let is_dependency = |text: &str| text.contains("node_modules/") || !self.is_local && text.starts_with("../");
        match path.to_string_lossy().rsplit_once("node_modules/") {
            _ if path == self.root => self.label.clone(),
            Some((_, dependency)) if is_dependency(&text) => dependency.to_owned(),
            _ => text,
        }
    }
}
