//! Joins a module and everything that it imports into one expression.
//!
//! Each file has a function of its own, so its mode is kept and offsets map back to lines.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use polyjury_case::Text;

use crate::assembly::Assembly;
use crate::module::{Kind, Module, Reading};
use crate::resolve::{Condition, Files, Target};

const MOST_MODULES: usize = 5000;

impl Assembly<'_> {
    /// Adds statements that define `exportsOf(index)`, where the entries have the first indices.
    ///
    /// `intercept` is JavaScript for the second parameter of `load` in `js/modules.js`.
    pub fn modules(&mut self, entries: &[PathBuf], intercept: &str) -> Result<()> {
        self.modules_by(Reading::ByPackage, entries, intercept).map(drop)
    }

    /// As [`Self::modules`]. Returns whether a package made any of them strict.
    pub fn modules_by(&mut self, reading: Reading, entries: &[PathBuf], intercept: &str) -> Result<bool> {
        let files = Files::around(&self.polyfill.root);
        self.glue(concat!(include_str!("../js/modules.js"), "var exportsOf = load([\n"));
        let mut targets: Vec<Target> = entries.iter().cloned().map(Target::File).collect();
        let mut next = 0;
        let mut has_strict_by_package = false;
        while let Some(target) = targets.get(next).cloned() {
            next += 1;
            ensure!(next <= MOST_MODULES, "it imports more than {MOST_MODULES} modules");
            let path = match target {
                Target::File(path) => path,
                Target::Empty => {
                    self.glue("[function () {}, {}],\n");
                    continue;
                }
                Target::OfNode(name) => {
                    let stand_in = self.stand_in(&name);
                    self.glue(&format!("[function (module) {{ module.exports = {stand_in}; }}, {{}}],\n"));
                    continue;
                }
            };
            let module = self.read_by(reading, &path)?;
            has_strict_by_package |= module.is_strict_by_package();
            let condition = if module.kind == Kind::Module { Condition::Import } else { Condition::Require };
            let mut links = Vec::new();
            for specifier in &module.specifiers {
                // A module that is missing may be asked for inside a `try`, so it is for the loader to report.
                let Some(target) = files.resolve(&path, specifier, condition) else { continue };
                let index = targets.iter().position(|known| *known == target).unwrap_or(targets.len());
                targets.extend((index == targets.len()).then_some(target));
                links.push(format!("{}: {index}", Text::from(specifier.as_str())));
            }
            self.glue(&format!("[function (module, exports, require) {{{}", module.preamble));
            self.file(&path, &module);
            self.glue(&format!("{}\n}}, {{ {} }}],\n", module.postamble(), links.join(", ")));
        }
        self.glue(&format!("], {intercept});\n"));
        Ok(has_strict_by_package)
    }

    pub fn read(&self, path: &Path) -> Result<Module> {
        self.read_by(Reading::ByPackage, path)
    }

    pub fn read_by(&self, reading: Reading, path: &Path) -> Result<Module> {
        Module::read(path, &self.polyfill.file_name(path), reading)
    }
}
