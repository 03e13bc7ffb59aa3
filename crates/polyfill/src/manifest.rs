//! What a `package.json` says.

use std::path::Path;

use anyhow::{Context, Result};
use polyjury_system::text_file;

pub fn manifest(folder: &Path) -> Result<serde_json::Value> {
    let path = folder.join("package.json");
    serde_json::from_str(&text_file::read(&path)?).with_context(|| format!("{} is not valid JSON", path.display()))
}
