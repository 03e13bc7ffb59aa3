//! The user's cache. An entry appears whole or not at all, so runs can share it and can be killed at any time.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

pub fn root() -> Result<PathBuf> {
    let chosen = std::env::var_os("POLYJURY_CACHE").filter(|path| !path.is_empty()).map(PathBuf::from);
    let root = chosen.or_else(|| Some(dirs::cache_dir()?.join("polyjury")));
    let root = std::path::absolute(root.context("there is no cache folder\n  set POLYJURY_CACHE to one")?)?;
    Ok(without_symlinks(&root))
}

/// npm and the resolver of imports give real paths, which must be seen to lie in the cache. The end need not exist.
fn without_symlinks(path: &Path) -> PathBuf {
    match (path.canonicalize(), path.parent().zip(path.file_name())) {
        (Ok(real), _) => real,
        (Err(_), Some((parent, name))) => without_symlinks(parent).join(name),
        (Err(_), None) => path.to_owned(),
    }
}

/// An empty folder on the cache's file system, removed when it is dropped.
pub fn scratch() -> Result<tempfile::TempDir> {
    let parent = root()?.join("partial");
    std::fs::create_dir_all(&parent)
        .and_then(|()| crate::temporary::folder_in(&parent, ".tmp"))
        .with_context(|| format!("cannot write to the cache at {} (POLYJURY_CACHE chooses another)", parent.display()))
}

/// Moves a finished folder to its place. If another run got there first, its copy stays.
pub fn publish(finished: &Path, entry: &Path) -> Result<()> {
    let moved =
        std::fs::create_dir_all(entry.parent().unwrap_or(entry)).and_then(|()| std::fs::rename(finished, entry));
    if entry.is_dir() { Ok(()) } else { moved.with_context(|| format!("cannot create {}", entry.display())) }
}
