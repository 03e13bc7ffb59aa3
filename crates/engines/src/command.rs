//! An engine that is on this machine, and the command that starts it.

use crate::environment;
use crate::profile::Profile;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The embedded engine that generation runs on, and the usual host of polyfills.
pub const QUICKJS: &str = "quickjs";
pub const EMBEDDED: [&str; 2] = [QUICKJS, "boa"];

pub struct EngineCommand {
    pub(crate) name: String,
    pub(crate) profile: Profile,
    pub(crate) path: PathBuf,
    /// The folder of an engine that is a library.
    pub package: Option<PathBuf>,
}

impl EngineCommand {
    pub(crate) fn is_embedded(&self) -> bool {
        EMBEDDED.contains(&self.name.as_str())
    }

    /// Starts the engine's program, in its environment but without its arguments.
    pub fn bare(&self) -> Command {
        let is_script = self.path.extension().is_some_and(|extension| extension == "js" || extension == "mjs");
        let mut command = Command::new(if is_script { Path::new("node") } else { &self.path });
        command.args(is_script.then_some(&self.path));
        environment::apply(&self.profile, &mut command);
        command
    }

    pub(crate) fn running(&self, script: &Path) -> Command {
        let mut command = self.bare();
        for argument in &self.profile.arguments() {
            match (argument.as_str(), &self.package) {
                ("{package}", Some(package)) => command.arg(package),
                ("{pythonmonkey.py}", _) => command.arg(include_str!("../js/hosts/pythonmonkey.py")),
                ("{engine262.js}", _) => command.arg(include_str!("../js/hosts/engine262.js")),
                ("{exodus-bytes.js}", _) => command.arg(include_str!("../js/hosts/exodus-bytes.js")),
                ("{jsdom.js}", _) => command.arg(include_str!("../js/hosts/jsdom.js")),
                ("{whatwg-url.js}", _) => command.arg(include_str!("../js/hosts/whatwg-url.js")),
                _ => command.arg(argument.replace("{script}", &script.to_string_lossy())),
            };
        }
        command
    }
}
