//! Runs npm on an empty package that has the project's way to its registries, and none of its other settings.
//!
//! npm reads the user's settings itself. The project's reach it through an `.npmrc` that holds only references to
//! environment variables, so no credential is written anywhere.

use std::ffi::OsStr;
use std::process::Command;

use anyhow::{Result, anyhow};
use tempfile::TempDir;

use super::settings::{Settings, chooses_registry};
use crate::{cache, fetch, text_file};

/// With the keys that start with `//`, these say how a registry is reached.
const CONNECTION_KEYS: &str = "_auth _authToken _password username always-auth ca cafile cert key strict-ssl \
    proxy https-proxy noproxy local-address maxsockets replace-registry-host userconfig \
    fetch-retries fetch-retry-factor fetch-retry-mintimeout fetch-retry-maxtimeout fetch-timeout";
/// These decide which version a range or a bare name stands for.
const VERSION_KEYS: &str = "before min-release-age min-release-age-exclude tag";
/// What else an `npm_config_*` variable may set. The rest are dropped, because `npx` and `npm run` turn the
/// project's settings into such variables.
const POLICY_KEYS: &str = "cache offline prefer-offline prefer-online \
    allow-git allow-remote allow-file allow-directory logs-dir logs-max";
/// These override the user's settings, so that a package always lands in the same place and nothing of it runs.
const FIXED_OPTIONS: &str = "--ignore-scripts --global=false --location=project --install-strategy=hoisted \
    --dry-run=false --package-lock=false --engine-strict=false --bin-links=false --json=false --save --save-prod \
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

/// Corepack's `npm` refuses to start in a project that names another package manager, unless it is told not to mind.
pub fn npm_command() -> Command {
    let mut command = Command::new("npm");
    command.env("COREPACK_ENABLE_STRICT", "0").env("COREPACK_ENABLE_PROJECT_SPEC", "0");
    command
}

fn is_among(keys: &str, key: &str) -> bool {
    keys.split_whitespace().any(|listed| listed == key)
}

/// Whether a project's setting counts.
fn is_passed_on(key: &str) -> bool {
    chooses_registry(key) || key.starts_with("//") || is_among(CONNECTION_KEYS, key) || is_among(VERSION_KEYS, key)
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
        for setting in settings.project.iter().filter(|setting| is_passed_on(&setting.key)) {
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
    fn install_command(&self, timeout: &str) -> Command {
        let mut command = npm_command();
        command.arg("install").args(FIXED_OPTIONS.split_whitespace());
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
            if !is_passed_on(&setting.key) && !is_among(POLICY_KEYS, &setting.key) {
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

    /// The version that `npm install` would choose for `request`, which is the name with or without a version, a range
    /// or a tag. `None` if the registry has no such version. No archive is downloaded.
    pub fn resolve(self, name: &str, request: &str) -> Result<Option<semver::Version>> {
        let mut command = self.install_command(LOOKUP_TIMEOUT);
        command.args(["--package-lock-only", "--save-exact", "--legacy-peer-deps", "--", request]);
        if let Err(error) = fetch::run(&mut command) {
            let failure = error.to_string();
            let is_missing = ["E404", "ETARGET", "ENOVERSIONS"].iter().any(|code| failure.contains(code));
            // What is missing may be one of its dependencies.
            let is_named =
                failure.split([' ', '\'', '\n']).any(|word| word == name || word.starts_with(&format!("{name}@")));
            return if is_missing && is_named { Ok(None) } else { Err(self.explain(&error)) };
        }
        let manifest: serde_json::Value =
            serde_json::from_str(&text_file::read(&self.folder.path().join("package.json"))?)?;
        // A version becomes the name of a folder, so a registry must not be able to make it a path.
        Ok(Some(manifest["dependencies"][name].as_str().unwrap_or_default().parse()?))
    }

    /// A folder whose `node_modules` holds the package and its dependencies.
    pub fn install(self, package: &OsStr) -> Result<TempDir> {
        let mut command = self.install_command(DOWNLOAD_TIMEOUT);
        command.args(["--package-lock-only=false", "--"]).arg(package);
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
