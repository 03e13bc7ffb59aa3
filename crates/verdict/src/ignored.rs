//! The classes of findings that a user can leave out.

use polyjury_case::Case;
use serde::de::IntoDeserializer;
use serde::{Deserialize, Serialize};

use crate::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", rename_all = "lowercase")]
pub enum Ignored {
    /// All that needs a patched realm.
    Patched,
    #[serde(untagged)]
    Kind(Kind),
}

impl Ignored {
    pub fn names() -> Vec<&'static str> {
        [&Kind::NAMES[..], &["patched"]].concat()
    }

    pub(crate) fn holds(self, kind: Kind, case: &Case) -> bool {
        match self {
            Ignored::Kind(own) => own == kind,
            Ignored::Patched => case.patch().is_some(),
        }
    }
}

impl TryFrom<String> for Ignored {
    type Error = String;

    fn try_from(name: String) -> Result<Ignored, String> {
        let kind: Result<Kind, serde::de::value::Error> = Kind::deserialize(name.as_str().into_deserializer());
        match kind {
            Ok(kind) => Ok(Ignored::Kind(kind)),
            Err(_) if name == "patched" => Ok(Ignored::Patched),
            Err(_) => Err(format!("unknown variant `{name}`, expected one of {}", Ignored::names().join(", "))),
        }
    }
}
