//! Hashes of all that a polyfill would load, which tell a gate what has not changed without running anything.

use std::collections::BTreeSet;

use anyhow::Result;
use polyjury_case::{catalogue, stable_hash, stable_hash_of_bytes};
use polyjury_polyfill::{Installation, Polyfill};
use serde::{Deserialize, Serialize};

use crate::basis;

/// The length of a script and its hash.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fingerprint(usize, u64);

#[derive(Serialize, Deserialize)]
pub struct Fingerprints {
    /// Stands for all that decides which built-ins the polyfill provides, and which exports are taken for them.
    pub listing: u64,
    /// For each built-in, the scripts that might install it. `None` if they cannot be put together.
    pub scripts: Vec<Option<Vec<Fingerprint>>>,
    /// The names of the files in those scripts.
    pub files: BTreeSet<String>,
}

impl Fingerprint {
    fn of(script: &Installation) -> Fingerprint {
        Fingerprint(script.source.len(), stable_hash_of_bytes(script.source.as_bytes()))
    }

    /// Whether a script that was chosen is this one, after any statements that it needed of ours.
    pub fn ends(self, chosen: &Installation) -> bool {
        let start = chosen.source.len().checked_sub(self.0);
        start.is_some_and(|start| stable_hash_of_bytes(&chosen.source.as_bytes()[start..]) == self.1)
    }
}

/// Files' names are left out of the hashes, since those of one file can differ between two versions.
pub fn fingerprints(polyfill: &Polyfill, builtins: &[String], show_life: &mut dyn FnMut()) -> Result<Fingerprints> {
    let offers = polyfill.offers()?;
    let unnamed = Vec::from_iter(offers.unnamed.iter().map(Fingerprint::of));
    let exports = basis(polyfill).map(|(script, names)| (Fingerprint::of(&script), names));
    let listing = stable_hash(&serde_json::to_string(&(offers.named, unnamed, exports))?);
    let mut files = BTreeSet::new();
    let of_builtin = |name: &String| {
        show_life();
        let scripts = polyfill.installations(&catalogue::resolve(name).ok()?).ok()?;
        files.extend(scripts.iter().flat_map(|script| &script.files).map(|file| file.name.clone()));
        Some(scripts.iter().map(Fingerprint::of).collect())
    };
    let scripts = builtins.iter().map(of_builtin).collect();
    Ok(Fingerprints { listing, scripts, files })
}
