//! Finds a polyfill on disk or on npm, and recognises how it is laid out.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use polyjury_system::{fetch, text_file};
use serde::{Deserialize, Serialize};

use crate::layout::Layout;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Polyfill {
    /// `core-js@3.1.4`, or a path as the user wrote it.
    pub label: String,
    /// Finding ids are made from it, so it has no version and does not depend on how a path was typed.
    pub name: String,
    pub version: Option<String>,
    /// Polyfills that share their code have one vote.
    pub family: String,
    /// A package's folder, or a single file.
    pub(crate) root: PathBuf,
    pub(crate) layout: Layout,
    pub is_local: bool,
}

fn looks_like_a_path(subject: &str) -> bool {
    let is_script = [".js", ".mjs", ".cjs"].iter().any(|extension| subject.ends_with(extension));
    subject.starts_with(['.', '/', '~']) || (!subject.starts_with('@') && (is_script || subject.contains('/')))
}

pub(crate) fn manifest(folder: &Path) -> Result<serde_json::Value> {
    let path = folder.join("package.json");
    serde_json::from_str(&text_file::read(&path)?).with_context(|| format!("{} is not valid JSON", path.display()))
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

impl Polyfill {
    pub fn open(subject: &str) -> Result<Polyfill> {
        if looks_like_a_path(subject) {
            return Polyfill::local(subject);
        }
        let (name, version) = match subject.rsplit_once('@') {
            Some((name, version)) if !name.is_empty() => (name, Some(version)),
            _ => (subject, None),
        };
        let package = fetch::npm(name, version)?;
        let layout = Layout::of(&package.folder);
        Ok(Polyfill {
            label: format!("{name}@{}", package.version),
            name: name.to_owned(),
            version: Some(package.version),
            family: layout.family().unwrap_or(name).to_owned(),
            root: package.folder,
            layout,
            is_local: false,
        })
    }

    fn local(subject: &str) -> Result<Polyfill> {
        let mut root = std::fs::canonicalize(subject).with_context(|| format!("cannot read {subject}"))?;
        if root.join("packages/core-js/package.json").is_file() {
            root.push("packages/core-js");
        }
        let mut version = None;
        if root.is_dir() {
            if !root.join("package.json").is_file() {
                bail!("{subject} is a folder without a package.json\n  name a package's folder, or one file in it");
            }
            version = manifest(&root)?["version"].as_str().map(str::to_owned);
        }
        let layout = Layout::of(&root);
        let family = layout.family().unwrap_or(subject.trim_start_matches("./").trim_end_matches('/')).to_owned();
        Ok(Polyfill {
            label: subject.to_owned(),
            name: local_name(&root),
            version,
            family,
            root,
            layout,
            is_local: true,
        })
    }

    pub fn is_same_as(&self, other: &Polyfill) -> bool {
        self.root == other.root
    }

    /// How a file of this polyfill is named in messages and reports.
    pub(crate) fn file_name(&self, path: &Path) -> String {
        let base = if self.root.is_dir() { &self.root } else { self.root.parent().unwrap_or(&self.root) };
        let text = path.strip_prefix(base).unwrap_or(path).to_string_lossy();
        match text.rsplit_once("node_modules/") {
            _ if path == self.root => self.label.clone(),
            Some((_, dependency)) => dependency.to_owned(),
            None => text.into_owned(),
        }
    }
}
