//! Joins a module and everything that it imports into one expression.
//!
//! Each file's text stays as it is, in a function of its own, so its mode is kept and offsets map back to lines.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use oxc_resolver::{ResolveError, ResolveOptions, Resolver};
use polyjury_case::Text;

use crate::installation::Assembly;
use crate::module::{Kind, Module, Reading};

const MOST_MODULES: usize = 5000;

/// Resolves as a bundler for browsers does, since no Node module is there to import.
fn resolver(condition: &str) -> Resolver {
    Resolver::new(ResolveOptions {
        alias_fields: vec![vec!["browser".to_owned()]],
        condition_names: ["browser", condition, "default"].map(str::to_owned).to_vec(),
        extensions: [".js", ".json", ".mjs", ".cjs"].map(str::to_owned).to_vec(),
        ..ResolveOptions::default()
    })
}

/// The file that `require` gives for a package's folder.
pub fn main_file(folder: &Path) -> Result<PathBuf> {
    let name = crate::package::manifest(folder)?["name"].as_str().unwrap_or(".").to_owned();
    let found = [("require", name.as_str()), ("import", &name), ("require", ".")].into_iter().find_map(
        |(condition, specifier)| {
            resolver(condition)
                .resolve(folder, specifier)
                .ok()
                .map(|found| found.into_path_buf())
                .filter(|path| path.starts_with(folder))
        },
    );
    found
        .context("its package.json names no main file that exists\n  build the package first, or name one of its files")
}

impl Assembly<'_> {
    /// Adds statements that define `exportsOf(index)`, where the entries have the first indices.
    ///
    /// `intercept` is JavaScript for the second parameter of `load` in `js/modules.js`.
    pub fn modules(&mut self, entries: &[PathBuf], intercept: &str) -> Result<()> {
        self.modules_by(Reading::ByPackage, entries, intercept).map(drop)
    }

    /// As [`Self::modules`]. Returns whether a package made any of them strict.
    pub fn modules_by(&mut self, reading: Reading, entries: &[PathBuf], intercept: &str) -> Result<bool> {
        let (for_require, for_import) = (resolver("require"), resolver("import"));
        self.glue(concat!(include_str!("../js/modules.js"), "var exportsOf = load([\n"));
        // `None` stands for a module that the package's "browser" field leaves out.
        let mut paths: Vec<Option<PathBuf>> = entries.iter().cloned().map(Some).collect();
        let mut next = 0;
        let mut has_strict_by_package = false;
        while let Some(path) = paths.get(next).cloned() {
            next += 1;
            ensure!(next <= MOST_MODULES, "it imports more than {MOST_MODULES} modules");
            let Some(path) = path else {
                self.glue("[function () {}, {}],\n");
                continue;
            };
            let module = self.read_by(reading, &path)?;
            has_strict_by_package |= module.is_strict_by_package();
            let resolver = if module.kind == Kind::Module { &for_import } else { &for_require };
            let mut targets = Vec::new();
            for specifier in &module.specifiers {
                let target = match resolver.resolve(path.parent().unwrap_or(&path), specifier) {
                    Ok(found) => Some(found.into_path_buf()),
                    Err(ResolveError::Ignored(_)) => None,
                    // It may be inside a `try`, so this is for the loader to report.
                    Err(_) => continue,
                };
                let index = paths.iter().position(|known| *known == target).unwrap_or(paths.len());
                paths.extend((index == paths.len()).then_some(target));
                targets.push(format!("{}: {index}", Text::from(specifier.as_str())));
            }
            self.glue(&format!("[function (module, exports, require) {{{}", module.preamble));
            self.file(&path, &module);
            self.glue(&format!("\n}}, {{ {} }}],\n", targets.join(", ")));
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
