//! The time zone that an engine's process is in while it runs a case.

use serde::{Deserialize, Serialize};

/// One of a few zones whose clocks since 1970 every release of the time zone database since 2022 agrees on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "&str")]
pub struct LocalZone(usize);

/// West of Greenwich, then east of it by a half hour, a gap at midnight in the southern hemisphere, and a change of
/// the clocks by half an hour.
const NAMES: [&str; 4] = ["America/New_York", "Asia/Kolkata", "America/Sao_Paulo", "Australia/Lord_Howe"];

impl LocalZone {
    pub const PLAINEST: LocalZone = LocalZone(0);

    pub fn all() -> impl Iterator<Item = LocalZone> {
        (0..NAMES.len()).map(LocalZone)
    }

    /// As the variable `TZ` takes it.
    pub fn name(self) -> &'static str {
        NAMES[self.0]
    }
}

impl From<LocalZone> for &str {
    fn from(zone: LocalZone) -> &'static str {
        zone.name()
    }
}

impl TryFrom<String> for LocalZone {
    type Error = String;

    fn try_from(name: String) -> Result<LocalZone, String> {
        let zone = LocalZone::all().find(|zone| zone.name() == name);
        zone.ok_or_else(|| format!("the zone {name:?} is none of {}", NAMES.join(", ")))
    }
}
