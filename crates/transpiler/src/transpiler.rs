//! One version of a tool, set to one target.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use anyhow::{Context, Result, bail, ensure};
use polyjury_case::syntax::Template;
use polyjury_case::{Outcome, ScriptEnd, Text};
use polyjury_executor::{Executor, Isolation};
use polyjury_polyfill::require_function;
use polyjury_system::{fetch, text_file};
use serde_json::json;

use crate::output::{self, Lowering, Reading};
use crate::process::Process;
use crate::tool::{COMMAND, Profile, TARGETS, TOOLS, Tool};

pub const PREFIX: &str = "transpiler:";
/// At this many the cache is emptied. An output with its helpers has some 20 KiB.
const MOST_COMPILATIONS: usize = 500;
/// Of a tool's complaint. The rest is mostly an excerpt of the source, or a stack.
const LONGEST_COMPLAINT: usize = 160;

pub enum Compilation {
    /// A script that needs no other, and what was read in the tool's own part of it.
    Script(String, Reading),
    /// The tool says that it cannot lower this.
    Refused,
    /// What went wrong, as the text of a crash.
    Failed(String),
}

pub struct Transpiler {
    /// As the user names it, without a version.
    pub name: String,
    /// Absent for a user's command.
    pub version: Option<String>,
    pub target: String,
    /// Differs between two that may compile differently.
    pub build: String,
    /// The folder of its npm package, or the one in which its command runs.
    pub folder: PathBuf,
    pub is_fetched: bool,
    pub(crate) tool: &'static Tool,
    options: serde_json::Value,
    refusals: Vec<String>,
    process: Mutex<Process>,
    compilations: Mutex<HashMap<String, Arc<Compilation>>>,
    /// By the modules that they give.
    require_functions: Mutex<HashMap<BTreeSet<String>, String>>,
}

fn tool_of(name: &str, profiles: &BTreeMap<String, Profile>) -> Result<&'static Tool> {
    let profile = profiles.get(name).cloned().unwrap_or_default();
    if !profile.command.is_empty() {
        let is_alone = profile.tool.is_none() && profile.folder.is_none() && profile.options.is_empty();
        ensure!(
            is_alone,
            "the transpiler {name} has a \"command\", so it cannot have a \"tool\", a \"folder\" or \"options\""
        );
        return Ok(&COMMAND);
    }
    let (wanted, known) = (profile.tool.as_deref().unwrap_or(name), TOOLS.map(|tool| tool.name).join(", "));
    match TOOLS.iter().find(|tool| tool.name == wanted) {
        Some(tool) => Ok(tool),
        None if profiles.contains_key(name) => {
            bail!("the transpiler {name} needs a \"command\", or a \"tool\" that is one of {known}")
        }
        None => bail!("there is no transpiler {name:?}\n  the transpilers are {known}; polyjury.toml can add more"),
    }
}

/// For a bare name, npm would choose the newest version that declares support for this Node, which can be a major
/// version behind.
fn fetch_package(package: &str, version: Option<&str>) -> Result<fetch::NpmPackage> {
    match (fetch::npm(package, version.or(Some("latest"))), version) {
        (Err(error), None) => fetch::cached_npm(package, None)?.ok_or(error),
        (fetched, _) => fetched,
    }
}

/// The first line of a complaint that says something, without the positions and the ids of threads in it.
fn gist(complaint: &str) -> String {
    let plain = console::strip_ansi_codes(complaint);
    let line = plain.lines().map(str::trim).find(|line| line.len() > 3).unwrap_or("it gives no reason");
    let is_number = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    let is_position = |word: &&str| word.ends_with(')') && word.strip_prefix('(').is_some_and(is_number);
    let words = line.trim_start_matches(['x', '×']).trim_start_matches("unknown file: ").split_whitespace();
    Vec::from_iter(words.filter(|word| !is_position(word))).join(" ").chars().take(LONGEST_COMPLAINT).collect()
}

pub(crate) fn strict(code: &str) -> String {
    format!("\"use strict\";\n{code}\n")
}

impl Transpiler {
    /// `text` is a name, perhaps with `@` and a version.
    pub fn open(text: &str, target: Option<&str>, profiles: &BTreeMap<String, Profile>) -> Result<Transpiler> {
        let (name, version) = text.split_once('@').map_or((text, None), |(name, version)| (name, Some(version)));
        let (tool, profile) = (tool_of(name, profiles)?, profiles.get(name).cloned().unwrap_or_default());
        let targets = target.or(profile.target.as_deref()).map_or(tool.lowest_targets.to_vec(), |target| vec![target]);
        ensure!(
            TARGETS.contains(&targets[0]),
            "{:?} is no target\n  the targets are {}",
            targets[0],
            TARGETS.join(", ")
        );
        let is_fetched = profile.command.is_empty() && profile.folder.is_none();
        ensure!(is_fetched || version.is_none(), "the transpiler {name} is your own build, so it takes no version");
        let (folder, version) = match &profile.folder {
            _ if is_fetched => fetch_package(tool.package, version).map(|own| (own.folder, Some(own.version)))?,
            Some(folder) => {
                let manifest: serde_json::Value =
                    serde_json::from_str(&text_file::read(&folder.join("package.json"))?)?;
                (folder.canonicalize()?, manifest["version"].as_str().map(str::to_owned))
            }
            None => (std::env::current_dir()?, None),
        };
        let options =
            if profile.command.is_empty() { json!(profile.options) } else { json!({ "command": profile.command }) };
        let start = json!({ "root": folder, "targets": targets, "options": options });
        let (process, target) = Process::start(&Transpiler::script_of(tool), start)
            .with_context(|| format!("the transpiler {text} does not start for the target {}", targets.join(" or ")))?;
        Ok(Transpiler {
            name: name.to_owned(),
            // A build of the user's can change without any sign.
            build: format!("{target} {options} {:?}", (!is_fetched).then(SystemTime::now)),
            refusals: tool.refusals.iter().map(|&own| own.to_owned()).chain(profile.refusals).collect(),
            process: Mutex::new(process),
            compilations: Mutex::default(),
            require_functions: Mutex::default(),
            version,
            target,
            folder,
            is_fetched,
            tool,
            options,
        })
    }

    fn script_of(tool: &Tool) -> String {
        format!("{}{}", tool.script, include_str!("../js/start.js"))
    }

    /// The name of its npm package, unless it is a command.
    pub fn package(&self) -> Option<&'static str> {
        Some(self.tool.package).filter(|package| !package.is_empty())
    }

    /// Such as `transpiler:swc@1.16.32`.
    pub fn label(&self) -> String {
        format!("{PREFIX}{}{}", self.name, self.version.as_ref().map_or(String::new(), |version| format!("@{version}")))
    }

    /// What names this very version on the command line.
    pub fn argument(&self) -> String {
        if self.is_fetched { self.label() } else { format!("{PREFIX}{}", self.name) }
    }

    /// A script for Node that defines `compileAndRun(source)`, given the transpiler's folder in a variable `root`.
    pub fn loader(&self) -> String {
        format!(
            "{}\nasync function compileAndRun(source) {{\n  const compile = await start(root, {}, {});\n  \
             globalThis.require = require(\"node:module\").createRequire(root + \"/\");\n  \
             await (0, eval)(await compile(source));\n  process.exit();\n}}\n",
            Transpiler::script_of(self.tool),
            Text::from(self.target.as_str()),
            self.options
        )
    }

    /// Where a module that the output imports is looked for. A runtime that is not released together with the tool is
    /// taken in its newest version.
    fn folder_with(&self, module: &str) -> Result<PathBuf> {
        match self.tool.runtimes.iter().find(|runtime| module.starts_with(**runtime)) {
            Some(runtime) if self.is_fetched => {
                Ok(fetch_package(runtime, self.version.as_deref()).or_else(|_| fetch_package(runtime, None))?.folder)
            }
            Some(runtime) => Ok(fetch_package(runtime, None)?.folder),
            None => Ok(std::env::current_dir()?),
        }
    }

    fn with_imports(&self, output: String, required: &BTreeSet<String>) -> Result<String> {
        let Some(first) = required.first() else { return Ok(output) };
        let mut known = self.require_functions.lock().expect("no thread panics with the lock");
        if !known.contains_key(required) {
            let function = require_function(&self.folder_with(first)?, &Vec::from_iter(required.iter().cloned()));
            known.insert(
                required.clone(),
                function.with_context(|| format!("cannot run the output of {}", self.label()))?,
            );
        }
        // The output's own directive is no longer the first statement.
        Ok(format!("\"use strict\"; var require = {};\n{output}", known[required]))
    }

    pub(crate) fn compile(&self, source: &str) -> Result<Arc<Compilation>> {
        let known = || self.compilations.lock().expect("no thread panics with the lock");
        if let Some(compilation) = known().get(source) {
            return Ok(Arc::clone(compilation));
        }
        let reply = self.process.lock().expect("no thread panics with the lock").compile(source)?;
        let compilation = Arc::new(match reply {
            Ok(text) => {
                let reading = output::read(&text)?;
                Compilation::Script(self.with_imports(text, &reading.required)?, reading)
            }
            Err(complaint) if self.refusals.iter().any(|refusal| complaint.contains(refusal)) => Compilation::Refused,
            Err(complaint) => Compilation::Failed(format!("{}: {}", Outcome::DOES_NOT_COMPILE, gist(&complaint))),
        });
        let mut known = known();
        if known.len() >= MOST_COMPILATIONS {
            known.clear();
        }
        known.insert(source.to_owned(), Arc::clone(&compilation));
        Ok(compilation)
    }

    /// As [`Self::compile`], but an output that does not parse on the host has failed. That is the tool's fault if our
    /// own parser refuses it too, or if the host knows all the syntax in the source.
    pub fn compile_for(&self, host: &mut dyn Executor, source: &str) -> Result<Arc<Compilation>> {
        let mut complaint_about =
            |code: &str| match host.script(&format!("(function () {{ {code}\n}});"), Isolation::Shared)? {
                ScriptEnd::Threw(message) if message.starts_with("SyntaxError") => anyhow::Ok(Some(message)),
                _ => Ok(None),
            };
        let compilation = self.compile(source)?;
        if let Compilation::Script(script, Reading { syntax_error, .. }) = &*compilation
            && let Some(complaint) = complaint_about(script)?
            && (syntax_error.is_some() || complaint_about(source)?.is_none())
        {
            let complaint = syntax_error.as_ref().unwrap_or(&complaint);
            return Ok(Arc::new(Compilation::Failed(format!("{}: {complaint}", Outcome::DOES_NOT_PARSE))));
        }
        Ok(compilation)
    }

    pub(crate) fn compile_function(&self, function: &str) -> Result<Arc<Compilation>> {
        self.compile(&strict(function))
    }

    /// A script that declares the template as a global function `f`, if the tool gives one.
    pub fn script_for(&self, template: &Template) -> Result<Option<String>> {
        Ok(match &*self.compile_function(&template.source("f"))? {
            Compilation::Script(script, Reading { syntax_error: None, .. }) => Some(script.clone()),
            _ => None,
        })
    }

    pub fn lowering(&self, template: &Template) -> Result<Lowering> {
        let source = template.source("f");
        let (own, empty) = (self.compile_function(&source)?, self.compile_function("function f() {}")?);
        let mut lowering = Lowering { source: output::laid_out(&source), ..Lowering::default() };
        if let (Compilation::Script(_, own), Compilation::Script(_, empty)) = (&*own, &*empty) {
            lowering.output = own.own.join("\n");
            lowering.helpers = own.helpers.difference(&empty.helpers).cloned().collect();
        }
        Ok(lowering)
    }
}
