//! One file for each built-in: `Array.from.js` as published, or `src/Array.from/index.js` in a checkout.

use std::path::{Path, PathBuf};

use super::{Offer, entries};

pub fn file(root: &Path, name: &str) -> Option<PathBuf> {
    [root.join(format!("{name}.js")), root.join("src").join(name).join("index.js")]
        .into_iter()
        .find(|path| path.is_file())
}

pub fn offers(root: &Path) -> Vec<Offer> {
    let published = entries(root).into_iter().filter_map(|name| Some(name.strip_suffix(".js")?.to_owned()));
    let mut names: Vec<String> = published.chain(entries(&root.join("src"))).collect();
    names.retain(|name| name.starts_with(|first: char| first.is_ascii_uppercase()) && file(root, name).is_some());
    names.sort();
    names.dedup();
    names.iter().map(|name| Offer::by_name(name)).collect()
}
