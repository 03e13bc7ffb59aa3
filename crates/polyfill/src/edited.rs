//! The source files of a package that differ between two of its versions.

use walkdir::{DirEntry, WalkDir};

use crate::{Polyfill, resolve};

/// A file that both versions have, with other text.
pub struct EditedFile {
    pub name: String,
    pub old: Vec<u8>,
    pub new: Vec<u8>,
}

/// A file or folder with one of these among the dotted parts of its name is by convention not for the package's users.
const NOT_SHIPPED: [&str; 8] = ["", "node_modules", "test", "tests", "__tests__", "spec", "config", "coverage"];

fn may_be_shipped(entry: &DirEntry) -> bool {
    entry.depth() == 0 || !entry.file_name().to_string_lossy().split('.').any(|part| NOT_SHIPPED.contains(&part))
}

impl Polyfill {
    /// A file that only one version has is left out, since some other file must have changed for it to be loaded.
    pub fn files_edited_since(&self, old: &Polyfill) -> Vec<EditedFile> {
        let entries = WalkDir::new(&self.root).into_iter().filter_entry(may_be_shipped).flatten();
        let is_script = |entry: &DirEntry| {
            let extension = entry.path().extension().unwrap_or_default();
            entry.file_type().is_file() && ["js", "cjs", "mjs"].iter().any(|known| extension == *known)
        };
        let edited = |entry: DirEntry| {
            let before =
                Some(old.root.join(entry.path().strip_prefix(&self.root).ok()?)).filter(|path| path.is_file())?;
            let (old, new) = (resolve::read(&before).ok()?, resolve::read(entry.path()).ok()?);
            (old != new).then(|| EditedFile { name: self.file_name(entry.path()), old, new })
        };
        entries.filter(is_script).filter_map(edited).collect()
    }
}
