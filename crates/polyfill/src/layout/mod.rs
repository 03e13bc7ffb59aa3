//! The ways in which polyfills are published. A layout is recognised by its files, so forks and checkouts work too.

mod core_js;
mod es_shims;
mod files;
mod intl;
mod polyfill_library;
pub(crate) mod script;

use std::path::Path;

use anyhow::Result;
use polyjury_case::{Builtin, catalogue};
use serde::{Deserialize, Serialize};

use crate::{Installation, Polyfill};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Layout {
    CoreJs {
        pure: bool,
    },
    PolyfillLibrary,
    EsShims,
    /// A part of `Intl` with its locale data in files apart, as FormatJS and `intl` have it.
    Intl,
    /// One file for each built-in, named after it, as in mdn-polyfills.
    Files,
    /// One script or module that installs whatever it does.
    Script,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Offer {
    pub builtin: String,
    /// Why it cannot be tested, where that is plain from its name.
    pub obstacle: Option<String>,
    /// The layout promises it, so a failure to install it is worth reporting.
    pub is_promised: bool,
}

#[derive(Default, Serialize)]
pub struct Offers {
    pub named: Vec<Offer>,
    /// Scripts that must be run to see what they add that the catalogue lacks.
    pub unnamed: Vec<Installation>,
    /// A script that must be run once without each built-in, to see whether it brings that back.
    pub must_discover: bool,
}

impl Offer {
    fn promised(builtin: &str) -> Offer {
        Offer { builtin: builtin.to_owned(), obstacle: None, is_promised: true }
    }

    /// The offer of a file or folder that is named after what it provides.
    fn by_name(name: &str) -> Offer {
        let is_standard = catalogue::resolve(name).is_ok_and(|builtin| catalogue::is_owner(&builtin.owner));
        let obstacle = (!is_standard && catalogue::find(name).is_none())
            .then(|| "a DOM or other host polyfill, which is out of scope".to_owned());
        Offer { obstacle, ..Offer::promised(name) }
    }

    /// The members of a class that a polyfill replaces. It may not have them all.
    pub fn members(class: &str) -> impl Iterator<Item = Offer> {
        let members = catalogue::all().iter().filter(move |builtin| builtin.class() == class && !builtin.is_global());
        members.map(|builtin| Offer { is_promised: false, ..Offer::promised(&builtin.name) })
    }
}

/// The names in a folder, sorted.
fn entries(folder: &Path) -> Vec<String> {
    let listed = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<String> = listed.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}

/// A name without case, punctuation or `prototype`: packages spell one built-in in many ways.
pub(crate) fn squeezed(name: &str) -> String {
    let name = name.to_lowercase().replace(".prototype", "").replace("[symbol", "");
    name.chars().filter(char::is_ascii_alphanumeric).collect()
}

impl Layout {
    pub fn of(root: &Path) -> Layout {
        if root.join("internals/export.js").is_file() && root.join("modules").is_dir() {
            Layout::CoreJs {
                pure: std::fs::read_to_string(root.join("internals/is-pure.js"))
                    .is_ok_and(|text| text.contains("true")),
            }
        } else if root.join("polyfills/__dist").is_dir() || root.join("polyfills/_ESAbstract").is_dir() {
            Layout::PolyfillLibrary
        } else if intl::is_laid_out(root) {
            Layout::Intl
        } else if !es_shims::offers(root).is_empty() {
            Layout::EsShims
        } else if files::offers(root).iter().filter(|offer| offer.obstacle.is_none()).count() > 1 {
            Layout::Files
        } else {
            Layout::Script
        }
    }

    pub fn family(self) -> Option<&'static str> {
        match self {
            Layout::CoreJs { .. } => Some("core-js"),
            Layout::PolyfillLibrary => Some("polyfill-library"),
            Layout::EsShims => Some("es-shims"),
            Layout::Intl | Layout::Files | Layout::Script => None,
        }
    }
}

impl Polyfill {
    /// Whether all its built-ins come from one file, in no known layout.
    pub fn is_one_script(&self) -> bool {
        self.layout == Layout::Script
    }

    /// What it seems to provide. An error means that the polyfill cannot be read at all.
    pub fn offers(&self) -> Result<Offers> {
        let named = match self.layout {
            Layout::CoreJs { pure } => return core_js::offers(self, pure),
            Layout::Script => return script::offers(self),
            Layout::PolyfillLibrary => polyfill_library::offers(self),
            Layout::EsShims => es_shims::offers(&self.root),
            Layout::Intl => intl::offers(self),
            Layout::Files => files::offers(&self.root),
        };
        Ok(Offers { named, ..Offers::default() })
    }

    /// The scripts that might install a built-in, the safest first. None if the layout has nothing for it.
    pub fn installations(&self, builtin: &Builtin) -> Result<Vec<Installation>> {
        let mut installations = match self.layout {
            Layout::CoreJs { pure } => core_js::installations(self, builtin, pure),
            Layout::PolyfillLibrary => polyfill_library::installations(self, builtin),
            Layout::EsShims => es_shims::installations(self, builtin),
            Layout::Intl => intl::installations(self, builtin),
            Layout::Files => files::file(&self.root, &builtin.name)
                .map_or(Ok(Vec::new()), |file| script::installations(self, &file, builtin)),
            Layout::Script => script::installations(self, &self.entry()?, builtin),
        }?;
        installations.retain(|installation| installation.is_realistic(builtin));
        Ok(installations)
    }
}
