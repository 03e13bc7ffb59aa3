//! The classes of findings that a user can leave out.

use polyjury_case::Case;
use serde::de::IntoDeserializer;
use serde::{Deserialize, Serialize};

use crate::{Kind, Reach};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", rename_all = "lowercase")]
pub enum Ignored {
    /// All that needs a patched realm.
    Patched,
    #[serde(untagged)]
    Kind(Kind),
    /// Known only once a finding has been reduced.
    #[serde(untagged)]
    Reach(Reach),
}

impl Ignored {
    pub fn names() -> Vec<&'static str> {
        [&Kind::NAMES[..], &Reach::NAMES, &["patched"]].concat()
    }

    /// Whether a disagreement is in the class, as far as that shows before reduction.
    pub(crate) fn holds(self, kind: Kind, case: &Case) -> bool {
        match self {
            Ignored::Kind(own) => own == kind,
            Ignored::Patched | Ignored::Reach(Reach::Hostile) => case.patch().is_some(),
            Ignored::Reach(_) => false,
        }
    }
}

impl TryFrom<String> for Ignored {
    type Error = String;

    fn try_from(name: String) -> Result<Ignored, String> {
        let named = || IntoDeserializer::<serde::de::value::Error>::into_deserializer(name.as_str());
        let class = Kind::deserialize(named()).map(Ignored::Kind).or(Reach::deserialize(named()).map(Ignored::Reach));
        let class = class.ok().or((name == "patched").then_some(Ignored::Patched));
        class.ok_or_else(|| format!("unknown variant `{name}`, expected one of {}", Ignored::names().join(", ")))
    }
}
