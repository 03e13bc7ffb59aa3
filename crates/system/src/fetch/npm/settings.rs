//! npm's settings as they stand in the current folder: which registries they choose, and what in them is secret.
//!
//! They are read here, not asked of npm, so that a package in the cache needs no npm.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use sha2::{Digest, Sha256};

use super::client::npm_command;
use super::npmrc::{self, Setting};
use super::project;
use crate::{cache, fetch, text_file};

/// Where the cache notes the path of npm's global settings, which depends on how npm was installed.
const GLOBAL_FILE_NOTE: &str = "npm-globalconfig";
/// 128 bits, so that no project can name a registry that shares another's place in the cache.
const FINGERPRINT_BYTES: usize = 16;
const CREDENTIALS: [&str; 4] = ["_auth", "_authToken", "_password", "key"];

/// The layers, from the strongest to the weakest.
pub struct Settings {
    pub environment: Vec<Setting>,
    pub project: Vec<Setting>,
    user: Vec<Setting>,
    global: Vec<Setting>,
    pub global_file: Option<PathBuf>,
}

pub fn chooses_registry(key: &str) -> bool {
    key == "registry" || key == "scope" || key.starts_with('@') && key.ends_with(":registry")
}

/// The `user:password` of a URL.
fn login_in(url: &str) -> Option<&str> {
    let (_, rest) = url.split_once("://")?;
    let authority = rest.split('/').next()?;
    authority.rsplit_once('@').map(|(login, _)| login)
}

fn without_login(url: &str) -> String {
    login_in(url).map_or(url.to_owned(), |login| url.replacen(&format!("{login}@"), "", 1))
}

fn secrets_in(setting: &Setting) -> Vec<&str> {
    let field = setting.key.rsplit(':').next().unwrap_or_default();
    let mut secrets = Vec::new();
    if CREDENTIALS.contains(&field) {
        secrets.push(setting.value.as_str());
    }
    if let Some(login) = login_in(&setting.value) {
        secrets.push(login.split_once(':').map_or(login, |(_, password)| password));
    }
    if chooses_registry(&setting.key) {
        // Some registries take a token as a part of their path.
        let parts = setting.substitutes.iter().filter(|part| !part.contains("://"));
        secrets.extend(parts.map(String::as_str));
    }
    secrets
}

fn noted_global_file() -> Option<PathBuf> {
    let note = cache::root().ok()?.join(GLOBAL_FILE_NOTE);
    std::fs::read_to_string(note).ok().map(PathBuf::from)
}

/// If npm does not work, the fetch that follows says so.
fn ask_for_global_file() -> Option<PathBuf> {
    let arguments = ["config", "get", "globalconfig", "--global", "--json=false", "--update-notifier=false"];
    let answer = fetch::run(npm_command().args(arguments)).ok()?;
    let path = answer.trim();
    let root = cache::root().ok()?;
    // If the cache cannot be written, the fetch says that too.
    if std::fs::create_dir_all(&root).is_ok() {
        let _ = text_file::write(&root.join(GLOBAL_FILE_NOTE), path);
    }
    Some(PathBuf::from(path))
}

impl Settings {
    /// Starts no process.
    pub fn read() -> Result<Settings> {
        Settings::read_with(noted_global_file)
    }

    pub fn read_for_fetching() -> Result<Settings> {
        Settings::read_with(|| ask_for_global_file().or_else(noted_global_file))
    }

    fn read_with(default_global_file: impl FnOnce() -> Option<PathBuf>) -> Result<Settings> {
        let mut settings = Settings {
            environment: npmrc::from_environment(),
            project: Vec::new(),
            user: Vec::new(),
            global: Vec::new(),
            global_file: None,
        };
        let folder = std::env::current_dir().context("cannot read the current folder")?;
        for file in project::settings_files(&folder) {
            settings.project.extend(npmrc::read(&file)?);
        }
        // Each layer can say where the weaker ones are.
        if let Some(file) = settings.path("userconfig").or_else(|| Some(dirs::home_dir()?.join(".npmrc"))) {
            settings.user = npmrc::read(&file)?;
        }
        let under_prefix = settings.path("prefix").map(|prefix| prefix.join("etc/npmrc"));
        settings.global_file = settings.path("globalconfig").or(under_prefix).or_else(default_global_file);
        if let Some(file) = &settings.global_file {
            settings.global = npmrc::read(file)?;
        }
        Ok(settings)
    }

    /// A later setting overrides an earlier one.
    fn all(&self) -> impl Iterator<Item = &Setting> {
        [&self.global, &self.user, &self.project, &self.environment].into_iter().flatten()
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.all().filter(|setting| setting.key == key).last().map(|setting| setting.value.as_str())
    }

    fn path(&self, key: &str) -> Option<PathBuf> {
        let path = Path::new(self.get(key)?);
        match path.strip_prefix("~") {
            Ok(inside_home) => Some(dirs::home_dir()?.join(inside_home)),
            Err(_) => Some(path.to_owned()),
        }
    }

    /// Names the choice of registries. Every scope counts, since a dependency can be of any. Credentials do not.
    pub fn fingerprint(&self) -> String {
        let mut registries = BTreeMap::new();
        for setting in self.all().filter(|setting| chooses_registry(&setting.key)) {
            registries.insert(&setting.key, without_login(setting.value.trim_end_matches('/')));
        }
        let digest = Sha256::digest(serde_json::json!(registries).to_string());
        digest[..FINGERPRINT_BYTES].iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// The registry that is set for a package, fit for a message.
    ///
    /// npm takes its default registry in place of one that is empty or no URL, so that is an error here.
    pub fn checked_registry(&self, name: &str) -> Result<Option<String>> {
        let own_scope = name.split_once('/').map(|(scope, _)| scope);
        let scopes = [self.get("scope"), own_scope].into_iter().flatten();
        let scoped_keys = scopes.map(|scope| format!("@{}:registry", scope.trim_start_matches('@')));
        let mut registry = None;
        for key in std::iter::once("registry".to_owned()).chain(scoped_keys) {
            let Some(url) = self.get(&key) else { continue };
            let lower_case = url.to_lowercase();
            let address = lower_case.strip_prefix("https://").or(lower_case.strip_prefix("http://"));
            ensure!(
                address.is_some_and(|address| !address.is_empty() && !address.contains("${")),
                "npm's setting {key} is not an http or https URL\n  \
                 correct it in .npmrc, or set the environment variables that it refers to"
            );
            registry = Some(self.without_secrets(&without_login(url)));
        }
        Ok(registry)
    }

    /// npm hides only what looks like one of its own tokens, and a registry may quote any that it refuses.
    pub fn without_secrets(&self, message: &str) -> String {
        let mut secrets: Vec<&str> = self.all().flat_map(secrets_in).filter(|secret| !secret.is_empty()).collect();
        // One secret may be a part of another.
        secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        secrets.into_iter().fold(message.to_owned(), |message, secret| message.replace(secret, "***"))
    }
}
