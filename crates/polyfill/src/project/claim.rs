//! Tells from a package's manifest and layout whether it means to be a polyfill.
//!
//! A function that only resembles a built-in has no duty to follow the standard. So a package is run only if it says that
//! it provides one.

use std::path::Path;

use polyjury_case::{Builtin, Form, catalogue};
use serde_json::Value as Json;

use crate::layout::{Layout, squeezed};

const POLYFILL: [&str; 8] = ["polyfill", "polyfills", "ponyfill", "ponyfills", "prollyfill", "shim", "shims", "sham"];
/// These claim as much, but only beside the name of a built-in.
const IMPLEMENTATION: [&str; 6] =
    ["implementation", "implementations", "compliant", "older", "fallback", "replacement"];
/// Build tools, and packages of types or data, speak of polyfills without being one.
const TOOLS: [&str; 13] = [
    "babel", "eslint", "webpack", "rollup", "vite", "esbuild", "postcss", "plugin", "preset", "loader", "types",
    "compat", "helper",
];
/// How the description of a predicate or a helper starts.
const QUESTIONS: [&str; 9] = ["determine", "is", "does", "get", "check", "which", "helper", "easily", "detect"];
/// Words in a package's name besides that of its built-in, as in `es6-promise` and `url-polyfill`.
const FILLERS: [&str; 8] = ["es", "es5", "es6", "es2015", "whatwg", "js", "node", "native"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Claim {
    None,
    /// It calls itself a polyfill, and names nothing that the catalogue has.
    OutsideCatalogue,
    Polyfill {
        /// The one function that it says it is.
        builtin: Option<String>,
    },
}

fn words(text: &str) -> Vec<String> {
    text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

fn has_any(words: &[String], wanted: &[&str]) -> bool {
    words.iter().any(|word| wanted.contains(&word.as_str()))
}

fn is_edition(word: &String) -> bool {
    word == "ecmascript" || word.strip_prefix("es").is_some_and(|number| number.parse::<u32>().is_ok())
}

/// Whether a description has a name such as `Array#isArray`, `Object.assign()` or `window.atob`. A class's name must have
/// its capitals, and one of a single word is too common to count.
fn is_described(builtin: &Builtin, description: &str) -> bool {
    let tokens = description.split(|c: char| !(c.is_ascii_alphanumeric() || ".#".contains(c)));
    let mut names = tokens.map(|token| token.trim_end_matches('.').trim_start_matches("window."));
    match builtin.is_global() {
        true => !builtin.standard.is_core && builtin.name.len() > 3 && names.any(|name| name == builtin.name),
        false => names.any(|name| name.contains(['.', '#']) && squeezed(name) == squeezed(&builtin.name)),
    }
}

impl Claim {
    pub fn of(manifest: &Json, folder: &Path) -> Claim {
        let (name, description) =
            (manifest["name"].as_str().unwrap_or(""), manifest["description"].as_str().unwrap_or(""));
        let (in_name, in_description) = (words(name), words(description));
        // Later sentences say what it uses, or where it comes from.
        let first_sentence = description.split(". ").next().unwrap_or("");
        let keywords = words(&manifest["keywords"].to_string());
        let says_so = has_any(&in_name, &POLYFILL) || has_any(&words(first_sentence), &POLYFILL);
        if matches!(Layout::of(folder), Layout::CoreJs { .. } | Layout::PolyfillLibrary | Layout::EsShims)
            || (says_so && Layout::of(folder) == Layout::Files)
        {
            return Claim::Polyfill { builtin: None };
        }
        if has_any(&in_name, &TOOLS) || has_any(&in_description[..in_description.len().min(1)], &QUESTIONS) {
            return Claim::None;
        }
        let mut stem = words(name.rsplit('/').next().unwrap_or(name));
        stem.retain(|word| !POLYFILL.contains(&word.as_str()) && !FILLERS.contains(&word.as_str()));
        let stem = stem.concat();
        let all =
            || catalogue::all().iter().chain(catalogue::namespaces()).filter(|builtin| builtin.form != Form::Accessor);
        let described = Vec::from_iter(all().filter(|builtin| is_described(builtin, first_sentence)));
        let is_named = |builtin: &&Builtin| described.is_empty() && squeezed(&builtin.name) == stem;
        let named = [described.clone(), all().filter(is_named).collect()].concat();
        // Helpers of polyfills have the keyword too, so it counts only where the package has its built-in's name.
        let has_own_name = named.iter().any(|builtin| stem.contains(&squeezed(&builtin.short_name())));
        let is_about_it = has_own_name || named.iter().any(|builtin| builtin.is_global());
        let implements = (has_own_name && has_any(&keywords, &POLYFILL))
            || (is_about_it && has_any(&words(first_sentence), &IMPLEMENTATION));
        let is_of_class = |class: &Builtin| {
            class.is_global() && class.has_shared_state() && in_name.contains(&class.name.to_lowercase())
        };
        // One that quotes a name which the catalogue lacks is a polyfill of that, whichever edition it is from.
        let is_of_language = !description.contains('`')
            && (in_name.iter().chain(&in_description).any(is_edition) || all().any(is_of_class));
        // An archive's layout cannot be seen, and core-js says what it is only in its keywords, with every edition there.
        let is_library =
            has_any(&keywords, &POLYFILL) && keywords.iter().filter(|word| is_edition(word)).count() >= 8 && !says_so;
        match &named[..] {
            [only] if (says_so || implements) && only.form == Form::Method => {
                Claim::Polyfill { builtin: Some(only.name.clone()) }
            }
            [_, ..] if says_so || implements => Claim::Polyfill { builtin: None },
            _ if (says_so && is_of_language) || is_library => Claim::Polyfill { builtin: None },
            // The layout of an archive cannot be seen, and a collection names no one built-in.
            _ if in_name.iter().any(|word| word == "polyfills") && !folder.is_dir() => {
                Claim::Polyfill { builtin: None }
            }
            _ if says_so => Claim::OutsideCatalogue,
            _ => Claim::None,
        }
    }
}
