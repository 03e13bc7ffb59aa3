//! Wheels from PyPI, each pinned to a version.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use super::run;
use crate::cache;

fn pip_entry(name: &str, version: &str) -> Result<PathBuf> {
    Ok(cache::root()?.join("pypi").join(name).join(version))
}

pub fn cached_pip(name: &str, version: &str) -> Option<PathBuf> {
    pip_entry(name, version).ok().filter(|entry| entry.is_dir())
}

/// The folder that holds a pinned wheel's files. Nothing is built from source.
pub fn pip(name: &str, version: &str) -> Result<PathBuf> {
    if let Some(entry) = cached_pip(name, version) {
        return Ok(entry);
    }
    let scratch = cache::scratch()?;
    let install = |python: &Path| {
        let mut command = Command::new(python);
        // Otherwise a module in the current folder could stand in for pip, or for one that pip imports.
        command.env("PYTHONSAFEPATH", "1");
        command.args(["-m", "pip", "install", "--quiet", "--no-deps", "--only-binary=:all:"]);
        // pip refuses `--target` where its settings or `PIP_USER` ask for `--user`.
        command.args(["--no-user", "--target"]);
        run(command.arg(scratch.path()).arg(format!("{name}=={version}")))
    };
    let python = which::which("python3").or_else(|_| which::which("python")).context("python3 is not on PATH")?;
    install(&python).with_context(|| format!("cannot fetch {name} {version} with pip"))?;
    let entry = pip_entry(name, version)?;
    cache::publish(scratch.path(), &entry)?;
    Ok(entry)
}
