//! Where a polyfill that is a subject comes from, and the scripts for Node that load it from there.

use polyjury_case::Text;
use polyjury_case::print::Needs;
use serde::{Deserialize, Serialize};

use crate::{Finding, Report};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Package {
    /// These two are from the nearest `package.json`.
    pub name: Option<String>,
    pub version: Option<String>,
    /// For a checkout. It ends in `-dirty` if a tracked file of the subject has been edited since.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commit: Option<String>,
    /// Relative to the folder in which the run was started. Absent for a package that was fetched.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub folder: Option<String>,
    /// In an audit: the project's own dependencies that are it, or depend on it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub pulled_in_by: Vec<String>,
}

impl Package {
    /// Such as `core-js 3.52.0, commit e3fc051a54`.
    pub fn in_words(&self, label: &str) -> String {
        let version = self.version.iter().map(|version| format!(" {version}"));
        let commit = self.commit.iter().map(|commit| format!(", commit {commit}"));
        std::iter::once(self.name.as_deref().unwrap_or(label).to_owned()).chain(version).chain(commit).collect()
    }

    /// Its folder, for someone who stands where the run was started and has installed it if it was fetched.
    pub fn place(&self) -> String {
        self.folder.clone().unwrap_or_else(|| format!("node_modules/{}", self.name.as_deref().unwrap_or_default()))
    }
}

impl Finding {
    /// What shows it in Node, once the subject's loader has run.
    pub fn script_after_loader(&self) -> String {
        match self.lowering {
            Some(_) => format!("compileAndRun({});\n", crate::regression::quoted(&self.reproducer)),
            None => self.reproducer.clone(),
        }
    }
}

impl Report {
    /// The script that loads the finding's polyfill in Node, given a variable `root`. An engine has none.
    pub fn loader_for(&self, finding: &Finding) -> Option<(&Package, &str)> {
        let target =
            self.targets.iter().find(|own| own.subject == finding.implementation && own.builtin == finding.builtin)?;
        Some((self.packages.get(&finding.implementation)?, target.loader.as_deref()?))
    }

    /// A whole script for Node that loads the polyfill and then runs the reproducer.
    pub fn script_for_node(&self, finding: &Finding) -> Option<String> {
        let (package, loader) = self.loader_for(finding)?;
        let zone = Needs::of_script(&finding.reproducer).zone;
        Some(format!(
            "// Load {}.\n{}var root = require(\"path\").resolve({});\n{loader}\n{}",
            if finding.lowering.is_some() { "the transpiler" } else { "the polyfill in place of the native" },
            zone.map_or(String::new(), |zone| format!("process.env.TZ = {};\n", Text::from(zone.name()))),
            Text::from(package.place().as_str()),
            finding.script_after_loader()
        ))
    }
}
