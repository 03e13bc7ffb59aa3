//! Results that a later run can use again, each in a file of the cache that is named after all that it depends on.
//!
//! Nothing here fails. An entry that is damaged, or cannot be read or written, is one that is not there.

use std::fs::File;
use std::path::PathBuf;
use std::time::SystemTime;

use sha2::{Digest, Sha256};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use crate::cache;
use crate::text_file::Replacement;

/// Room for several runs on all of core-js, each of which takes about a quarter of it.
pub const MOST_BYTES: u64 = 1 << 30;
const DIGEST_BYTES: usize = 16;

pub struct Store {
    folder: PathBuf,
}

/// A checksum against damage. It has the key in it, so that one entry's bytes are of no use under another's name.
fn seal(key: &str, content: &[u8]) -> [u8; DIGEST_BYTES] {
    xxh3_128_with_seed(content, xxh3_64(key.as_bytes())).to_le_bytes()
}

impl Store {
    pub fn open() -> Option<Store> {
        Some(Store::at(cache::root().ok()?.join("results")))
    }

    pub(crate) fn at(folder: PathBuf) -> Store {
        Store { folder }
    }

    /// The name of the entry that depends on exactly this.
    pub fn key(everything: &[u8]) -> String {
        format!("{:x}", Sha256::digest(everything))
    }

    pub fn get(&self, key: &str) -> Option<Vec<u8>> {
        let path = self.folder.join(key);
        let mut content = std::fs::read(&path).ok()?;
        let digest = content.split_off(content.len().checked_sub(DIGEST_BYTES)?);
        let _ = File::open(&path).and_then(|file| file.set_modified(SystemTime::now()));
        (seal(key, &content).as_ref() == digest).then_some(content)
    }

    pub fn put(&self, key: &str, content: &[u8]) {
        let write = || {
            std::fs::create_dir_all(&self.folder)?;
            let mut file = Replacement::new(&self.folder.join(key))?;
            file.write(content)?;
            file.write(seal(key, content).as_ref())?;
            file.finish()
        };
        let _ = write();
    }

    /// Removes the entries that were used longest ago, until the rest take no more than this.
    pub fn trim(&self, most_bytes: u64) {
        let describe = |entry: std::fs::DirEntry| {
            let metadata = entry.metadata().ok()?;
            Some((metadata.modified().ok()?, metadata.len(), entry.path()))
        };
        let mut entries: Vec<_> =
            std::fs::read_dir(&self.folder).into_iter().flatten().flatten().filter_map(describe).collect();
        entries.sort();
        let mut total = 0;
        for (_, bytes, path) in entries.into_iter().rev() {
            total += bytes;
            if total > most_bytes {
                let _ = std::fs::remove_file(path);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_damaged_entry_is_not_there() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store { folder: folder.path().join("new") };
        store.put("a", b"no faults");
        assert_eq!(store.get("a").unwrap(), b"no faults");
        let whole = std::fs::read(store.folder.join("a")).unwrap();
        std::fs::write(store.folder.join("b"), &whole).unwrap();
        assert_eq!(store.get("b"), None);
        for at in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[at] ^= 1;
            for damaged in [&flipped, &whole[..at]] {
                std::fs::write(store.folder.join("a"), damaged).unwrap();
                assert_eq!(store.get("a"), None);
            }
        }
    }

    #[test]
    fn what_was_used_longest_ago_goes_first() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store { folder: folder.path().to_owned() };
        for (key, seconds) in [("a", 1), ("b", 2), ("c", 3)] {
            store.put(key, &[0; 1000]);
            let file = File::open(store.folder.join(key)).unwrap();
            file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds)).unwrap();
        }
        store.get("a");
        store.trim(2500);
        assert_eq!(["a", "b", "c"].map(|key| store.get(key).is_some()), [true, false, true]);
    }
}
