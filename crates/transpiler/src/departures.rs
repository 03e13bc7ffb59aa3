//! What a tool's makers have said that they do on purpose.

use std::sync::LazyLock;

use polyjury_case::syntax::Template;
use serde::{Deserialize, Serialize};

use crate::Transpiler;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Departure {
    pub words: String,
    /// Where they say so.
    pub url: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    tool: String,
    /// A finding must need one of these rules, and no other.
    rules: Vec<String>,
    /// What the finding's actual outcome must be, in words.
    actual: Vec<String>,
    words: String,
    url: String,
}

#[derive(Deserialize)]
struct File {
    departure: Vec<Entry>,
}

static ENTRIES: LazyLock<Vec<Entry>> =
    LazyLock::new(|| toml::from_str::<File>(include_str!("departures.toml")).expect("our own file is valid").departure);

impl Transpiler {
    /// The departure that a finding is, given its template and its actual outcome in words.
    pub fn departure(&self, template: &Template, actual: &str) -> Option<Departure> {
        let [rule] = template.rules()[..] else { return None };
        let covers = |entry: &&Entry| {
            entry.tool == self.tool.name
                && entry.rules.iter().any(|name| name == rule.name)
                && entry.actual.iter().any(|allowed| allowed == actual)
        };
        ENTRIES.iter().find(covers).map(|entry| Departure { words: entry.words.clone(), url: entry.url.clone() })
    }
}

#[cfg(test)]
mod tests {
    use polyjury_case::syntax::Rule;

    use super::*;
    use crate::tool::TOOLS;

    #[test]
    fn every_departure_names_a_tool_and_rules_that_exist_and_has_a_citation() {
        assert!(!ENTRIES.is_empty());
        for Entry { tool, rules, url, .. } in ENTRIES.iter() {
            assert!(TOOLS.iter().any(|known| known.name == tool) && url.starts_with("https://"), "{tool} {url}");
            rules.iter().for_each(|name| assert!(Rule::named(name).is_some(), "{name}"));
        }
    }
}
