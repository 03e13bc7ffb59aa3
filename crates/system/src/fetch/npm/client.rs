//! Runs npm on an empty package that has the project's way to its registries, and none of its other settings.
//!
//! npm reads the user's settings itself. The project's reach it through an `.npmrc` that holds only references to
//! environment variables, so no credential is written anywhere.

use std::ffi::OsStr;
use std::process::Command;

use anyhow::{Result, anyhow};
use serde::Deserialize;
use tempfile::TempDir;

use super::settings::{Settings, chooses_registry};
use crate::{cache, fetch};

/// With the keys that start with `//`, these say how a registry is reached.
const CONNECTION_KEYS: &str = "_auth _authToken _password username always-auth ca cafile cert key strict-ssl \
    proxy https-proxy noproxy local-address maxsockets replace-registry-host userconfig \
    fetch-retries fetch-retry-factor fetch-retry-mintimeout fetch-retry-maxtimeout fetch-timeout";
/// What else an `npm_config_*` variable may set. The rest are dropped, because `npx` and `npm run` turn the
/// project's settings into such variables.
const POLICY_KEYS: &str = "cache offline prefer-offline prefer-online before min-release-age min-release-age-exclude \
    allow-git allow-remote allow-file allow-directory logs-dir logs-max";
/// These override the user's settings, so that a package always lands in the same place and nothing of it runs.
const FIXED_OPTIONS: &str = "--ignore-scripts --global=false --location=project --install-strategy=hoisted \
    --dry-run=false --package-lock=false --package-lock-only=false --engine-strict=false --bin-links=false \
    --audit=false --fund=false --update-notifier=false --color=false --loglevel=error";
/// One more try after half a second. npm's own defaults take over a minute to notice that there is no network.
const RETRIES: [(&str, &str); 2] = [("fetch-retries", "1"), ("fetch-retry-mintimeout", "500")];
/// In milliseconds. A look-up comes first, so this is what a silent network costs for each try, in place of 5 minutes.
const LOOKUP_TIMEOUT: &str = "10000";
/// In milliseconds. A proxy may fetch all of an engine's archive before it sends the first byte.
const DOWNLOAD_TIMEOUT: &str = "120000";

pub struct Client<'a> {
    settings: &'a Settings,
    folder: TempDir,
    /// The values that the folder's `.npmrc` refers to.
    variables: Vec<(String, &'a str)>,
}

/// What `npm view` prints for one field.
#[derive(Deserialize)]
#[serde(untagged)]
enum Listed {
    One(String),
    Many(Vec<String>),
}

/// Corepack's `npm` refuses to start in a project that names another package manager, unless it is told not to mind.
pub fn npm_command() -> Command {
    let mut command = Command::new("npm");
    command.env("COREPACK_ENABLE_STRICT", "0").env("COREPACK_ENABLE_PROJECT_SPEC", "0");
    command
}

fn is_among(keys: &str, key: &str) -> bool {
    keys.split_whitespace().any(|listed| listed == key)
}

fn reaches_registry(key: &str) -> bool {
    chooses_registry(key) || key.starts_with("//") || is_among(CONNECTION_KEYS, key)
}

/// A version becomes the name of a folder, so a registry must not be able to make it a path.
fn is_version(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit()) && !text.contains('/')
}

fn advice(failure: &str) -> &'static str {
    let mentions = |codes: &[&str]| codes.iter().any(|code| failure.contains(code));
    if mentions(&["E401", "E403", "ENEEDAUTH"]) {
        "\n  the registry refuses access: check the credentials in .npmrc, and the variables that they refer to"
    } else if mentions(&["TIMEOUT", "ETIMEDOUT", "network timeout"]) {
        "\n  the registry does not answer: check the network, or raise fetch-timeout in .npmrc"
    } else if mentions(&["ECONN", "ENOTFOUND", "EAI_AGAIN", "UNREACH", "ENOTCACHED"]) {
        "\n  the registry cannot be reached: check the network, and the registry and the proxy in .npmrc"
    } else {
        ""
    }
}

impl<'a> Client<'a> {
    pub fn new(settings: &'a Settings) -> Result<Client<'a>> {
        let mut npmrc = String::new();
        let mut variables = Vec::new();
        for setting in settings.project.iter().filter(|setting| reaches_registry(&setting.key)) {
            // npm gives these their meaning only where they are written out.
            if ["true", "false", "null"].contains(&setting.value.as_str()) {
                npmrc += &format!("{}={}\n", setting.spelling, setting.value);
                continue;
            }
            let variable = format!("POLYJURY_NPM_{}", variables.len());
            npmrc += &format!("{}=${{{variable}}}\n", setting.spelling);
            variables.push((variable, setting.value.as_str()));
        }
        let folder = cache::scratch()?;
        std::fs::write(folder.path().join("package.json"), "{}")?;
        std::fs::write(folder.path().join(".npmrc"), npmrc)?;
        Ok(Client { settings, folder, variables })
    }

    /// npm stays in the current folder, by which a version manager chooses it and a relative `cafile` is found.
    fn command(&self, action: &str, timeout: &str) -> Command {
        let mut command = npm_command();
        command.arg(action).args(FIXED_OPTIONS.split_whitespace());
        command.arg("--prefix").arg(self.folder.path());
        // `--prefix` also moves the place where npm looks for this file.
        if let Some(file) = &self.settings.global_file {
            command.arg("--globalconfig").arg(file);
        }
        for (key, value) in RETRIES.into_iter().chain([("fetch-timeout", timeout)]) {
            if self.settings.get(key).is_none() {
                command.arg(format!("--{key}={value}"));
            }
        }
        for setting in &self.settings.environment {
            if !reaches_registry(&setting.key) && !is_among(POLICY_KEYS, &setting.key) {
                command.env_remove(&setting.spelling);
            }
        }
        command.envs(self.variables.iter().cloned());
        command
    }

    fn explain(&self, error: &anyhow::Error) -> anyhow::Error {
        let failure = format!("{error:#}");
        anyhow!("{}{}", self.settings.without_secrets(&failure), advice(&failure))
    }

    /// The versions that a version, a range or a tag stands for. None if the registry has no such package.
    pub fn versions(&self, name: &str, wanted: &str) -> Result<Vec<String>> {
        let mut command = self.command("view", LOOKUP_TIMEOUT);
        command.args(["--json", "--", &format!("{name}@{wanted}"), "version"]);
        let printed = match fetch::run(&mut command) {
            Ok(printed) => printed,
            Err(error) if ["E404", "ETARGET"].iter().any(|code| error.to_string().contains(code)) => String::new(),
            Err(error) => return Err(self.explain(&error)),
        };
        let versions = match serde_json::from_str(&printed) {
            Ok(Listed::One(version)) => vec![version],
            Ok(Listed::Many(versions)) => versions,
            Err(_) => Vec::new(),
        };
        Ok(versions.into_iter().filter(|version| is_version(version)).collect())
    }

    /// A folder whose `node_modules` holds the package and its dependencies.
    pub fn install(self, package: &OsStr) -> Result<TempDir> {
        let mut command = self.command("install", DOWNLOAD_TIMEOUT);
        command.args(["--json=false", "--save", "--save-prod", "--"]).arg(package);
        fetch::run(&mut command).map_err(|error| self.explain(&error))?;
        // Both hold URLs, and a URL can hold a token.
        for file in [".npmrc", "node_modules/.package-lock.json"] {
            let path = self.folder.path().join(file);
            if path.exists() {
                std::fs::remove_file(path)?;
            }
        }
        Ok(self.folder)
    }
}
