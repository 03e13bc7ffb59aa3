//! The transpilers that can be named, and what a user's configuration says of one.

use std::path::PathBuf;

use serde::Deserialize;

/// The lowest first.
pub const TARGETS: [&str; 12] = [
    "es5", "es2015", "es2016", "es2017", "es2018", "es2019", "es2020", "es2021", "es2022", "es2023", "es2024", "es2025",
];

pub struct Tool {
    pub name: &'static str,
    /// Its npm package, whose version pins the whole tool.
    pub package: &'static str,
    /// The packages from which its output imports helpers. Each is fetched when it is first needed.
    pub runtimes: &'static [&'static str],
    /// The default target is the first of these that a version accepts.
    pub lowest_targets: &'static [&'static str],
    /// Parts of the messages with which it says that it cannot lower some syntax, which is no fault.
    pub refusals: &'static [&'static str],
    /// Defines `prepare` for `js/start.js`.
    pub script: &'static str,
}

const fn tool(name: &'static str, package: &'static str, script: &'static str) -> Tool {
    Tool { name, package, runtimes: &[], lowest_targets: &["es5"], refusals: &[], script }
}

pub const TOOLS: [Tool; 5] = [
    Tool {
        refusals: &["is not supported yet"],
        ..tool("babel", "@babel/standalone", include_str!("../js/tools/babel.js"))
    },
    tool("swc", "@swc/core", include_str!("../js/tools/swc.js")),
    Tool {
        lowest_targets: &["es5", "es2015"],
        ..tool("typescript", "typescript", include_str!("../js/tools/typescript.js"))
    },
    // esbuild accepts ES5 as a target, and then refuses `let`, classes and destructuring.
    Tool {
        lowest_targets: &["es2015"],
        refusals: &["is not supported yet", "not available in the configured target environment"],
        ..tool("esbuild", "esbuild", include_str!("../js/tools/esbuild.js"))
    },
    Tool {
        runtimes: &["@oxc-project/runtime", "@babel/runtime"],
        lowest_targets: &["es2015"],
        ..tool("oxc", "oxc-transform", include_str!("../js/tools/oxc.js"))
    },
];

/// Stands for a program of the user's own.
pub const COMMAND: Tool = tool("command", "", include_str!("../js/tools/command.js"));

/// `[transpiler.NAME]` in `polyjury.toml`.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Profile {
    /// A program that reads a script on standard input, and writes one on standard output.
    pub command: Vec<String>,
    /// Or one of [`TOOLS`], if that is not the profile's own name.
    pub tool: Option<String>,
    /// A build of that tool's package, in the place of one from npm.
    pub folder: Option<PathBuf>,
    pub options: serde_json::Map<String, serde_json::Value>,
    pub target: Option<String>,
    pub refusals: Vec<String>,
}
