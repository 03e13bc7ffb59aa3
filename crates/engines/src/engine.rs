//! An engine that is on this machine, and how it is started.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::environment;
use crate::profile::Profile;

pub const EMBEDDED: [&str; 2] = ["quickjs", "boa"];

#[derive(Clone, Debug)]
pub struct Engine {
    /// As the user names it: `node`, or `node@8.12.0`.
    pub name: String,
    pub version: String,
    pub family: String,
    pub votes: bool,
    /// Whether it takes many times as long over a case as QuickJS or Node.
    pub is_slow: bool,
    /// Within a family, the engine with the greatest seniority speaks.
    pub seniority: (u32, Vec<u64>),
    pub(crate) profile: Profile,
    pub(crate) program: PathBuf,
    pub(crate) package: Option<PathBuf>,
}

impl Engine {
    pub fn is_embedded(&self) -> bool {
        EMBEDDED.contains(&self.name.as_str())
    }

    /// Differs between two builds of an engine that give the same version.
    pub fn build(&self) -> String {
        let file = std::fs::metadata(&self.program).ok().filter(|_| !self.is_embedded());
        format!("{} {} {:?}", self.name, self.version, file.map(|file| (file.len(), file.modified().ok())))
    }

    /// The folder of an engine that is a library.
    pub fn package(&self) -> Option<&Path> {
        self.package.as_deref()
    }

    /// Starts the engine's program, in its environment but without its arguments.
    pub fn bare_command(&self) -> Command {
        let is_script = self.program.extension().is_some_and(|extension| extension == "js" || extension == "mjs");
        let mut command = Command::new(if is_script { Path::new("node") } else { &self.program });
        command.args(is_script.then_some(&self.program));
        environment::apply(&self.profile, &mut command);
        command
    }

    pub(crate) fn command(&self, script: &Path) -> Command {
        let mut command = self.bare_command();
        for argument in &self.profile.arguments {
            match (argument.as_str(), &self.package) {
                ("{package}", Some(package)) => command.arg(package),
                ("{pythonmonkey.py}", _) => command.arg(include_str!("../js/hosts/pythonmonkey.py")),
                ("{engine262.js}", _) => command.arg(include_str!("../js/hosts/engine262.js")),
                ("{whatwg-url.js}", _) => command.arg(include_str!("../js/hosts/whatwg-url.js")),
                _ => command.arg(argument.replace("{script}", &script.to_string_lossy())),
            };
        }
        command
    }
}
