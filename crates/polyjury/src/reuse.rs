//! Spares a run what an earlier one has done for the very same code and settings.
//!
//! A key holds all that a result depends on, this build of polyjury included. Whoever cannot list that does not ask.

use std::sync::OnceLock;

use anyhow::Result;
use polyjury_system::store::{self, Store};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Has the effect of `--fresh`.
const FRESH: &str = "POLYJURY_FRESH";

static BUILD: OnceLock<u64> = OnceLock::new();

/// Until this is called, nothing is used again and nothing is kept.
pub fn allow(build: u64) {
    if std::env::var_os(FRESH).is_none_or(|value| value.is_empty()) {
        BUILD.get_or_init(|| build);
    }
}

/// What a worker has to pass to [`allow`].
pub fn build() -> Option<u64> {
    BUILD.get().copied()
}

/// The place of one result.
pub struct Entry {
    store: Store,
    key: String,
}

impl Entry {
    pub fn of(dependencies: &impl Serialize) -> Option<Entry> {
        let key = Store::key(&serde_json::to_vec(&(build()?, dependencies)).ok()?);
        Some(Entry { store: Store::open()?, key })
    }

    pub fn read<T: DeserializeOwned>(&self) -> Option<T> {
        serde_json::from_slice(&self.store.get(&self.key)?).ok()
    }

    pub fn write(&self, result: &impl Serialize) {
        serde_json::to_vec(result).into_iter().for_each(|bytes| self.store.put(&self.key, &bytes));
    }

    /// The entry's result, or else a new one, which it then holds.
    pub fn or_make<T: Serialize + DeserializeOwned>(
        entry: Option<Entry>,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let Some(entry) = entry else { return make() };
        entry.read().map_or_else(|| make().inspect(|made| entry.write(made)), Ok)
    }
}

/// Brings the store back within its bound.
pub fn tidy() {
    build().and_then(|_| Store::open()).inspect(|store| store.trim(store::MOST_BYTES));
}
