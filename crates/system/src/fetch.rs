//! Fetches packages into the cache through the user's own `npm` and `pip`. No install script runs.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

use crate::cache;

/// An npm package in the cache, with its dependencies beside it.
#[derive(Clone, Debug)]
pub struct NpmPackage {
    pub version: String,
    pub folder: PathBuf,
}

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

fn npm_entry(name: &str, version: &str) -> Result<PathBuf> {
    Ok(cache::root()?.join("npm").join(name.replace('/', "+")).join(version))
}

fn numeric_parts(version: &str) -> Vec<u64> {
    version.split(|c: char| !c.is_ascii_digit()).filter_map(|part| part.parse().ok()).collect()
}

/// The version asked for, or with none, the newest that the cache holds.
pub fn cached_npm(name: &str, version: Option<&str>) -> Option<NpmPackage> {
    let version = match version {
        Some(version) => version.to_owned(),
        None => {
            let entries = std::fs::read_dir(npm_entry(name, "").ok()?).ok()?;
            entries
                .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
                .max_by_key(|name| numeric_parts(name))?
        }
    };
    let folder = npm_entry(name, &version).ok()?.join("node_modules").join(name);
    folder.is_dir().then_some(NpmPackage { version, folder })
}

/// An exact version is fetched once. A tag or a range is resolved by npm each time; with no version at all and no
/// network, the newest in the cache serves.
pub fn npm(name: &str, version: Option<&str>) -> Result<NpmPackage> {
    ensure!(is_npm_name(name), "{name:?} is not the name of an npm package");
    let wanted = version.unwrap_or("latest");
    let plain = !wanted.is_empty() && wanted.chars().all(|c| c.is_ascii_alphanumeric() || ".-+^~<>=* ".contains(c));
    ensure!(plain && !wanted.starts_with('.'), "{wanted:?} is not a version of an npm package");
    if let Some(package) = cached_npm(name, Some(wanted)) {
        return Ok(package);
    }
    let resolved = resolve_npm(name, wanted);
    match (resolved, version) {
        (Ok(exact), _) => cached_npm(name, Some(&exact)).map_or_else(|| install_npm(name, &exact), Ok),
        (Err(error), None) => cached_npm(name, None).ok_or(error),
        (Err(error), Some(_)) => Err(error),
    }
}

fn resolve_npm(name: &str, wanted: &str) -> Result<String> {
    let arguments = [
        "view",
        "--json",
        "--fetch-retries=1",
        "--fetch-retry-mintimeout=500",
        "--",
        &format!("{name}@{wanted}"),
        "version",
    ];
    let missing = || {
        anyhow::anyhow!(
            "npm has no package {name}@{wanted}\n  check the name and the version; a local file is written ./{name}"
        )
    };
    let listed = run(Command::new("npm").args(arguments)).map_err(|error| match error.to_string() {
        text if text.contains("E404") || text.contains("ETARGET") => missing(),
        _ => error.context(format!("cannot look up {name}@{wanted}")),
    })?;
    let versions =
        listed.split('"').filter(|part| part.starts_with(|first: char| first.is_ascii_digit()) && !part.contains('/'));
    versions.max_by_key(|version| numeric_parts(version)).map(str::to_owned).ok_or_else(missing)
}

fn install_npm(name: &str, version: &str) -> Result<NpmPackage> {
    let scratch = cache::scratch()?;
    std::fs::write(scratch.path().join("package.json"), "{}")?;
    let mut command = Command::new("npm");
    command.args([
        "install",
        "--ignore-scripts",
        "--no-audit",
        "--no-fund",
        "--no-package-lock",
        "--loglevel=error",
        "--prefix",
    ]);
    command.arg(scratch.path()).arg("--").arg(format!("{name}@{version}"));
    run(&mut command).with_context(|| format!("cannot fetch {name}@{version}"))?;
    cache::publish(scratch.path(), &npm_entry(name, version)?)?;
    cached_npm(name, Some(version)).with_context(|| format!("npm did not install {name}@{version}"))
}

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
        command.args(["-m", "pip", "install", "--quiet", "--no-deps", "--only-binary=:all:", "--target"]);
        run(command.arg(scratch.path()).arg(format!("{name}=={version}")))
    };
    let python = which::which("python3").or_else(|_| which::which("python")).context("python3 is not on PATH")?;
    install(&python).with_context(|| format!("cannot fetch {name} {version} with pip"))?;
    let entry = pip_entry(name, version)?;
    cache::publish(scratch.path(), &entry)?;
    Ok(entry)
}
