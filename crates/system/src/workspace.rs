//! The packages of a workspace, as npm, pnpm and Yarn list them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value as Json;

use crate::text_file;

pub const PNPM_FILE: &str = "pnpm-workspace.yaml";
/// How far below the root a package is looked for. A pattern with `**` would otherwise walk the whole repository.
const DEEPEST: usize = 4;

/// As npm does, this passes over a `package.json` that cannot be read.
fn manifest(folder: &Path) -> Option<Json> {
    serde_json::from_str(&text_file::read(&folder.join("package.json")).ok()?).ok()
}

/// The items under the key `packages`, in block or flow style. That is all of YAML that the list is written with.
fn pnpm_patterns(text: &str) -> Vec<String> {
    let mut lines = text.lines().map(|line| line.split_once(" #").map_or(line, |(code, _)| code));
    let Some(first) = lines.find_map(|line| line.strip_prefix("packages:")) else { return Vec::new() };
    let rest = lines.take_while(|line| line.is_empty() || line.starts_with([' ', '-', '#', ']']));
    let lines = std::iter::once(first).chain(rest).map(str::trim).filter(|line| !line.starts_with('#'));
    let items = lines.flat_map(|line| match line.strip_prefix('-') {
        Some(item) => vec![item],
        None => line.split(',').collect(),
    });
    let items = items.map(|item| item.trim_matches([' ', '[', ']', '"', '\'']));
    items.filter(|item| !item.is_empty()).map(str::to_owned).collect()
}

fn patterns(root: &Path) -> Option<Vec<String>> {
    if let Ok(text) = text_file::read(&root.join(PNPM_FILE)) {
        return Some(pnpm_patterns(&text));
    }
    let manifest = manifest(root)?;
    let workspaces = manifest.get("workspaces")?;
    serde_json::from_value(workspaces.get("packages").unwrap_or(workspaces).clone()).ok()
}

/// The last pattern that matches decides, and one that starts with `!` excludes.
fn is_listed(patterns: &[String], root: &Path, package: &Path) -> bool {
    let Ok(member) = package.strip_prefix(root) else { return false };
    let matches = |pattern: &&String| {
        let glob = pattern.trim_start_matches('!').trim_start_matches("./").trim_matches('/');
        fast_glob::glob_match(format!("{glob}/package.json"), format!("{}/package.json", member.display()))
    };
    patterns.iter().rfind(matches).is_some_and(|pattern| !pattern.starts_with('!'))
}

pub(crate) fn has_member(root: &Path, package: &Path) -> bool {
    patterns(root).is_some_and(|patterns| is_listed(&patterns, root, package))
}

fn subfolders(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let is_own = |name: &str| name != "node_modules" && !name.starts_with('.');
    let own = entries.filter(|entry| is_own(&entry.file_name().to_string_lossy()));
    own.map(|entry| entry.path()).filter(|path| path.is_dir()).collect()
}

/// The packages of the nearest workspace at or above a folder, by name.
pub fn members(folder: &Path) -> BTreeMap<String, PathBuf> {
    let mut members = BTreeMap::new();
    let Some((root, patterns)) = folder.ancestors().find_map(|root| Some((root, patterns(root)?))) else {
        return members;
    };
    let mut level = vec![root.to_owned()];
    for _ in 0..DEEPEST {
        level = level.iter().flat_map(|folder| subfolders(folder)).collect();
        let listed = level.iter().filter(|package| is_listed(&patterns, root, package));
        members.extend(listed.filter_map(|path| Some((manifest(path)?["name"].as_str()?.to_owned(), path.clone()))));
    }
    members
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pnpm_lists_its_packages_in_either_style() {
        let block = "catalog:\n  a: 1\npackages:\n  # own\n  - 'libs/*' # all\n\n  - \"!libs/{a,b}\"\nother:\n  - no\n";
        assert_eq!(pnpm_patterns(block), ["libs/*", "!libs/{a,b}"]);
        assert_eq!(pnpm_patterns("packages: ['libs/*',\n  apps/**]\r\n"), ["libs/*", "apps/**"]);
        assert!(pnpm_patterns("onlyBuiltDependencies:\n  - esbuild\n").is_empty());
    }
}
