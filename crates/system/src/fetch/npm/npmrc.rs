//! Reads npm's settings from a file or from the environment, in npm's own dialect of INI.
//!
//! General INI libraries differ from it on what matters here: `:` in a key, comments after a value, and quoting.

use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, Result};

const VARIABLE_PREFIX: &str = "npm_config_";

/// It may hold a credential, so it cannot be printed.
pub struct Setting {
    /// The key as the file spells it, with any `[]` and `${NAME}`.
    pub spelling: String,
    pub key: String,
    pub value: String,
    /// What each `${NAME}` in the value stood for.
    pub substitutes: Vec<String>,
}

type Lookup<'a> = &'a dyn Fn(&str) -> Option<String>;

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok()
}

/// Replaces `${NAME}` and `${NAME?}`. If the variable is not set, the first stays as it is and the second is empty.
fn expand(text: &str, lookup: Lookup<'_>) -> (String, Vec<String>) {
    let mut expanded = String::new();
    let mut substitutes = Vec::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once("${") {
        let Some((reference, after)) = after.split_once('}') else { break };
        let plain = before.trim_end_matches('\\');
        let backslashes = before.len() - plain.len();
        let substitute = match reference.strip_suffix('?') {
            _ if backslashes % 2 == 1 => None,
            Some(name) => Some(lookup(name).unwrap_or_default()),
            None => lookup(reference),
        };
        expanded += plain;
        expanded += &"\\".repeat(backslashes / 2);
        expanded += &substitute.clone().unwrap_or_else(|| format!("${{{reference}}}"));
        substitutes.extend(substitute);
        rest = after;
    }
    (expanded + rest, substitutes)
}

fn without_comment(text: &str) -> String {
    let mut kept = String::new();
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            ';' | '#' => break,
            '\\' => kept.push(characters.next_if(|next| "\\;#".contains(*next)).unwrap_or('\\')),
            _ => kept.push(character),
        }
    }
    kept.trim().to_owned()
}

fn unquote(text: &str) -> String {
    let text = text.trim();
    let between = |quote: char| text.strip_prefix(quote)?.strip_suffix(quote);
    let quoted = between('"').map(|_| text).or_else(|| between('\''));
    match quoted {
        Some(json) => serde_json::from_str(json).unwrap_or_else(|_| json.to_owned()),
        None => without_comment(text),
    }
}

impl Setting {
    fn new(spelling: &str, key: &str, value: &str, lookup: Lookup<'_>) -> Setting {
        let (key, _) = expand(key.trim_end_matches("[]"), lookup);
        let (value, substitutes) = expand(value.trim(), lookup);
        Setting { spelling: spelling.to_owned(), key, value, substitutes }
    }
}

fn parse(text: &str, lookup: Lookup<'_>) -> Vec<Setting> {
    let lines = text.trim_start_matches('\u{feff}').split(['\r', '\n']);
    // What follows a section's heading belongs to that section, and npm has no use for any.
    let top_level = lines.take_while(|line| !(line.starts_with('[') && line.trim_end().ends_with(']')));
    let filled = top_level.map(str::trim).filter(|line| !line.is_empty() && !line.starts_with([';', '#']));
    let setting = |line: &str| {
        let (key, value) = line.split_once('=').unwrap_or((line, "true"));
        Setting::new(key.trim(), &unquote(key), &unquote(value), lookup)
    };
    filled.map(setting).collect()
}

/// A missing file has no settings. One that cannot be read is an error, since it might name a registry.
pub fn read(path: &Path) -> Result<Vec<Setting>> {
    match std::fs::read(path) {
        Ok(bytes) => Ok(parse(&String::from_utf8_lossy(&bytes), &variable)),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(Vec::new()),
        Err(error) => Err(error).with_context(|| format!("cannot read npm's settings in {}", path.display())),
    }
}

/// `registry` for `NPM_CONFIG_REGISTRY`, and `strict-ssl` for `npm_config_strict_ssl`.
fn key_of_variable(name: &str) -> Option<String> {
    let (prefix, key) = name.split_at_checked(VARIABLE_PREFIX.len())?;
    if !prefix.eq_ignore_ascii_case(VARIABLE_PREFIX) {
        return None;
    }
    if key.starts_with("//") {
        return Some(key.to_owned());
    }
    let (first, rest) = key.split_at_checked(1)?;
    Some(format!("{first}{}", rest.replace('_', "-")).to_lowercase())
}

/// The `npm_config_*` variables, each spelt as its name, in the order in which a child process gets them.
pub fn from_environment() -> Vec<Setting> {
    let setting = |name: String| {
        let key = key_of_variable(&name)?;
        let value = variable(&name).filter(|value| !value.is_empty())?;
        Some(Setting::new(&name, &key, &value, &variable))
    };
    let mut names: Vec<String> = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok()).collect();
    names.sort();
    names.into_iter().filter_map(setting).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(text: &str, expected: &[(&str, &str)]) {
        let settings = parse(text, &|name| (name == "SET").then(|| "x".to_owned()));
        let pairs: Vec<_> = settings.iter().map(|setting| (setting.key.as_str(), setting.value.as_str())).collect();
        assert_eq!(pairs, expected);
    }

    #[test]
    fn comments_quotes_lists_and_sections() {
        check("\u{feff}; a=1\r\n # b=2\r\n @s:registry = u ; why\r\nflag", &[("@s:registry", "u"), ("flag", "true")]);
        check("a=\"1;\\n2\"\nb='#'\nc=1\\#2\\3\nd=YQ==", &[("a", "1;\n2"), ("b", "#"), ("c", "1#2\\3"), ("d", "YQ==")]);
        check("ca[]=1\nca[]=2\n[section]\nregistry=u", &[("ca", "1"), ("ca", "2")]);
    }

    #[test]
    fn references_to_variables() {
        check("//${SET}/:a=${SET}${SET?}-${UNSET?}-${UNSET}", &[("//x/:a", "xx--${UNSET}")]);
        check("a=\\${SET}\nb=${SET\nc=é${}", &[("a", "${SET}"), ("b", "${SET"), ("c", "é${}")]);
    }

    #[test]
    fn names_of_variables() {
        let names = ["NPM_CONFIG_STRICT_SSL", "npm_config__auth", "npm_config_//a_b/:_authToken", "npm_config_", "é"];
        let expected = [Some("strict-ssl"), Some("_auth"), Some("//a_b/:_authToken"), None, None];
        assert_eq!(names.map(key_of_variable), expected.map(|key| key.map(str::to_owned)));
    }
}
