//! Node's rule for whether a file without `import` or `export` is an ES module all the same.

use std::path::Path;

use crate::manifest::manifest;

/// Whether the nearest `package.json` says `"type": "module"`, for a file whose extension leaves that open.
///
/// A manifest that cannot be read declares nothing, so a broken one far above a file does not stop it from loading.
pub fn declares_module(file: &Path) -> bool {
    if file.extension().is_some_and(|extension| extension != "js" && extension != "ts") {
        return false;
    }
    let mut folders = file.ancestors().skip(1).take_while(|folder| !folder.ends_with("node_modules"));
    let Some(package) = folders.find(|folder| folder.join("package.json").is_file()) else { return false };
    manifest(package).is_ok_and(|manifest| manifest["type"] == "module")
}
