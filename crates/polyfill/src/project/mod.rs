//! The packages that are installed in a project, and which of them are polyfills. No package is run here.

mod claim;
mod graph;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Result;

pub use self::claim::Claim;
use self::graph::Graph;
use crate::Polyfill;

/// One version of a package. A project may have several copies of it.
pub struct Installed {
    pub name: String,
    pub version: String,
    pub claim: Claim,
    /// The project's own dependencies that are it, or depend on it.
    pub pulled_in_by: BTreeSet<String>,
    folder: PathBuf,
}

impl Installed {
    pub fn label(&self) -> String {
        format!("{}@{}", self.name, self.version)
    }

    /// Yarn's Plug'n'Play keeps a package in an archive, so the same version is then fetched from the registry.
    pub fn open(&self) -> Result<Polyfill> {
        let mut polyfill = match self.folder.is_dir() {
            true => Polyfill::installed(&self.label(), &self.folder)?,
            false => Polyfill::open(&format!("npm:{}", self.label()))?,
        };
        polyfill.may_guess = false;
        Ok(match &self.claim {
            Claim::Polyfill { builtin: Some(name) } => polyfill.declaring(name),
            _ => polyfill,
        })
    }
}

/// All that the project in a folder depends on, its workspaces and its development dependencies included.
pub fn installed_packages(project: &Path) -> Result<Vec<Installed>> {
    let graph = Graph::of(project)?;
    let mut packages: BTreeMap<(&str, &str), Installed> = BTreeMap::new();
    for &direct in &graph.direct {
        for node in graph.reached_from(direct) {
            let own = || Installed {
                name: node.name().to_owned(),
                version: node.version().to_owned(),
                claim: Claim::of(&node.manifest, &node.folder),
                pulled_in_by: BTreeSet::new(),
                folder: node.folder.clone(),
            };
            let package = packages.entry((node.name(), node.version())).or_insert_with(own);
            package.pulled_in_by.insert(graph.nodes[direct].name().to_owned());
        }
    }
    Ok(packages.into_values().collect())
}
