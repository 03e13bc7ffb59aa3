//! The code that a baseline accepts: for each polyfill and built-in, the script that was tested.
//!
//! The scripts of a library share most of their files, so each text is kept once, under its hash.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};
use polyjury_case::stable_hash;
use polyjury_polyfill::{Installation, Native, SourceFile};
use serde::{Deserialize, Serialize};

use crate::baseline;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AcceptedCode {
    format: u32,
    /// By the implementation's name, then by built-in.
    scripts: BTreeMap<String, BTreeMap<String, Script>>,
    texts: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Script {
    native: Native,
    has_own_shape: bool,
    /// Hashes of texts, separated by spaces: our own code and a file of the polyfill in turn.
    pieces: String,
}

impl Default for AcceptedCode {
    fn default() -> AcceptedCode {
        AcceptedCode { format: baseline::FORMAT, scripts: BTreeMap::new(), texts: BTreeMap::new() }
    }
}

impl AcceptedCode {
    pub fn parse(json: &str) -> Result<AcceptedCode> {
        let code: AcceptedCode = crate::parse_up_to(json, baseline::FORMAT)?;
        if let Some(missing) = code.pieces().find(|piece| !code.texts.contains_key(*piece)) {
            bail!("it lacks the text {missing}");
        }
        Ok(code)
    }

    fn pieces(&self) -> impl Iterator<Item = &str> {
        self.scripts.values().flat_map(BTreeMap::values).flat_map(|script| script.pieces.split(' '))
    }

    pub fn is_empty(&self) -> bool {
        self.scripts.values().all(BTreeMap::is_empty)
    }

    pub fn builtins(&self, implementation: &str) -> impl Iterator<Item = &String> {
        self.scripts.get(implementation).into_iter().flat_map(BTreeMap::keys)
    }

    /// Whether any script has a file with this text.
    pub fn has_text(&self, text: &str) -> bool {
        self.texts.contains_key(&format!("{:016x}", stable_hash(text)))
    }

    pub fn insert(&mut self, implementation: &str, builtin: &str, installation: &Installation) {
        let cuts = installation.files.iter().flat_map(|file| [file.range.start as usize, file.range.end as usize]);
        let (mut pieces, mut start) = (Vec::new(), 0);
        for end in cuts.chain([installation.source.len()]) {
            let text = &installation.source[start..end];
            let hash = format!("{:016x}", stable_hash(text));
            self.texts.entry(hash.clone()).or_insert_with(|| text.to_owned());
            pieces.push(hash);
            start = end;
        }
        let script =
            Script { native: installation.native, has_own_shape: installation.has_own_shape, pieces: pieces.join(" ") };
        self.scripts.entry(implementation.to_owned()).or_default().insert(builtin.to_owned(), script);
    }

    pub fn get(&self, implementation: &str, builtin: &str) -> Option<Installation> {
        let script = self.scripts.get(implementation)?.get(builtin)?;
        let (mut source, mut files) = (String::new(), Vec::new());
        for (position, piece) in script.pieces.split(' ').enumerate() {
            let start = source.len() as u32;
            source += self.texts.get(piece)?;
            if position % 2 == 1 {
                files.push(SourceFile { name: piece.to_owned(), range: start..source.len() as u32, original: None });
            }
        }
        Some(Installation {
            source,
            on_node: String::new(),
            files,
            native: script.native,
            has_own_shape: script.has_own_shape,
            may_need_native: false,
            is_fallback: false,
            inspects: None,
            conclusion: None,
        })
    }

    pub fn remove(&mut self, implementation: &str, builtin: &str) {
        self.scripts.get_mut(implementation).map(|scripts| scripts.remove(builtin));
    }

    /// Adds the other's scripts, in place of any for the same built-ins.
    pub fn extend(&mut self, other: AcceptedCode) {
        self.texts.extend(other.texts);
        for (implementation, scripts) in other.scripts {
            self.scripts.entry(implementation).or_default().extend(scripts);
        }
    }

    /// The file's text, without what no script uses any more.
    pub fn to_json(mut self) -> Result<String> {
        let used: BTreeSet<String> = self.pieces().map(str::to_owned).collect();
        self.texts.retain(|hash, _| used.contains(hash));
        Ok(serde_json::to_string_pretty(&self)? + "\n")
    }
}
