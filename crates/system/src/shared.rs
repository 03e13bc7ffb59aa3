//! A small store that the processes of one run share, and that ends with the run.

use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;
use std::time::Duration;

use crate::store::Store;
use crate::{cache, temporary};

const VARIABLE: &str = "POLYJURY_SHARED";
const PREFIX: &str = "shared-";
/// Room for the scripts of the built-ins that are being worked on, on many cores.
pub const MOST_BYTES: u64 = 192 << 20;
/// A folder that nothing has been added to for this long is one that a killed run left.
const LONGEST_REST: Duration = Duration::from_secs(6 * 3600);

static FOLDER: OnceLock<Option<PathBuf>> = OnceLock::new();

fn create() -> Option<PathBuf> {
    let parent = cache::root().ok()?.join("partial");
    let is_left_over = |entry: &std::fs::DirEntry| {
        let rest = entry.metadata().and_then(|metadata| metadata.modified()).ok().and_then(|time| time.elapsed().ok());
        entry.file_name().to_string_lossy().starts_with(PREFIX) && rest.is_some_and(|rest| rest > LONGEST_REST)
    };
    std::fs::create_dir_all(&parent).ok()?;
    for entry in std::fs::read_dir(&parent).ok()?.flatten().filter(is_left_over) {
        let _ = std::fs::remove_dir_all(entry.path());
    }
    Some(temporary::folder_in(&parent, PREFIX).ok()?.keep())
}

pub(crate) fn announce(command: &mut Command) {
    match FOLDER.get_or_init(create) {
        Some(folder) => command.env(VARIABLE, folder),
        None => command.env_remove(VARIABLE),
    };
}

/// For a worker. `None` in any other process, and where the cache cannot be written.
pub fn open() -> Option<Store> {
    std::env::var_os(VARIABLE).map(|folder| Store::at(folder.into()))
}
