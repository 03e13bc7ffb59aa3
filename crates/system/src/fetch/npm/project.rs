//! Finds the `.npmrc` of the project that a folder is in, by npm's rules, and by pnpm's in a pnpm workspace.

use std::path::{Path, PathBuf};

use crate::workspace::{self, PNPM_FILE};

const FILE: &str = ".npmrc";

/// The files that hold the project's settings. A later one overrides an earlier one, and none need exist.
pub fn settings_files(folder: &Path) -> Vec<PathBuf> {
    let is_package = |folder: &&Path| folder.join("package.json").is_file() || folder.join("node_modules").is_dir();
    let package = folder.ancestors().find(is_package).unwrap_or(folder);
    for root in package.ancestors().skip(1) {
        if root.join(PNPM_FILE).is_file() {
            return vec![root.join(FILE), package.join(FILE)];
        }
        if workspace::has_member(root, package) {
            return vec![root.join(FILE)];
        }
    }
    vec![package.join(FILE)]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The folder is `libs/a/src`, in the package `libs/a`, below a root with one file.
    #[track_caller]
    fn check(root_file: &str, text: &str, expected: &[&str]) {
        let root = tempfile::tempdir().unwrap();
        let at = |name: &str| root.path().join(name);
        std::fs::create_dir_all(at("libs/a/src")).unwrap();
        std::fs::write(at("libs/a/package.json"), "{}").unwrap();
        std::fs::write(at(root_file), text).unwrap();
        assert_eq!(settings_files(&at("libs/a/src")), Vec::from_iter(expected.iter().copied().map(at)));
    }

    #[test]
    fn a_member_of_a_workspace_has_the_settings_of_the_root() {
        check("package.json", r#"{"workspaces":["libs/*"]}"#, &[".npmrc"]);
        check("package.json", r#"{"workspaces":["libs/a/**"]}"#, &[".npmrc"]);
        check("package.json", r#"{"workspaces":{"packages":["./{apps,libs}/a/"]}}"#, &[".npmrc"]);
        check("pnpm-workspace.yaml", "", &[".npmrc", "libs/a/.npmrc"]);
    }

    #[test]
    fn any_other_package_has_its_own() {
        check("package.json", r#"{"workspaces":["*"]}"#, &["libs/a/.npmrc"]);
        check("package.json", r#"{"workspaces":["libs/*","!libs/a"]}"#, &["libs/a/.npmrc"]);
        check("package.json", "{ broken", &["libs/a/.npmrc"]);
    }
}
