//! Fetches packages into the cache through the user's own `npm` and `pip`. No install script runs.

mod npm;
mod pip;

use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};

pub use npm::{NpmPackage, cached_npm, is_npm_name, npm, npm_tarball};
pub use pip::{cached_pip, pip};

/// Runs a tool to its end. On failure the error holds the lines that explain it.
pub fn run(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output().with_context(|| format!("cannot run {name}; is it on PATH?"))?;
    if !output.status.success() {
        let errors = String::from_utf8_lossy(&output.stderr);
        let lines: Vec<&str> = errors.lines().filter(|line| !line.trim().is_empty()).take(6).collect();
        bail!("{name} ended with {}\n  {}", output.status, lines.join("\n  "));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
