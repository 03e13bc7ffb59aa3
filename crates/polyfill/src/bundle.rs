//! Joins a module and everything that it imports into one expression.
//!
//! Each file has a function of its own, so its mode is kept and offsets map back to lines.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Result, ensure};
use polyjury_case::Text;

use crate::assembly::Assembly;
use crate::module::{Module, ModuleKind, Reading};
use crate::resolve::{Condition, Files, Target};

const MOST_MODULES: usize = 5000;

struct Source {
    module: Rc<Module>,
    /// What each of its specifiers names, once that has been needed.
    links: OnceCell<Vec<(String, Target)>>,
}

/// A polyfill's root, one of its files, and how that is read.
type SourceKey = (PathBuf, PathBuf, Reading);

thread_local! {
    /// The scripts of a library share most of their files. A worker lives for one job, so none goes stale.
    static SOURCES: RefCell<HashMap<SourceKey, Rc<Source>>> = RefCell::default();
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
        let files = OnceCell::new();
        // Node finds the modules itself, so it gets none of the bundle.
        let mut on_node = std::mem::take(&mut self.on_node);
        on_node.modules(self.polyfill, entries, intercept);
        self.glue(concat!(include_str!("../js/modules.js"), "var exportsOf = load([\n"));
        let mut targets: Vec<Target> = entries.iter().cloned().map(Target::File).collect();
        let mut indices: HashMap<Target, usize> = targets.iter().cloned().zip(0..targets.len()).rev().collect();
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
                    self.stand_in(&name);
                    continue;
                }
            };
            let source = match (self.source_at(reading, &path), self.polyfill.dependency_at(&path)) {
                (Ok(source), _) => source,
                (Err(error), None) => return Err(error),
                // Its maintainer cannot mend another package, and may hardly use it.
                (Err(error), Some(dependency)) => {
                    self.conclusion = Some(format!("{dependency} has a stand-in, since it cannot be read: {error}"));
                    self.stand_in(&dependency);
                    continue;
                }
            };
            let (module, mut links) = (&source.module, Vec::new());
            has_strict_by_package |= module.is_strict_by_package();
            let resolve = || self.links(files.get_or_init(|| Files::around(&self.polyfill.root)), &path, module);
            for (specifier, target) in source.links.get_or_init(resolve) {
                if !indices.contains_key(target) {
                    indices.insert(target.clone(), targets.len());
                    targets.push(target.clone());
                }
                links.push(format!("{}: {}", Text::from(specifier.as_str()), indices[target]));
            }
            self.glue(&format!("[function (module, exports, require) {{{}", module.preamble));
            self.file(module);
            self.glue(&format!("{}\n}}, {{ {} }}],\n", module.postamble(), links.join(", ")));
        }
        self.glue(&format!("], {intercept});\n"));
        self.on_node = on_node;
        Ok(has_strict_by_package)
    }

    /// A module that is missing may be asked for inside a `try`, so it is left out here, for the loader to report.
    fn links(&self, files: &Files, importer: &Path, module: &Module) -> Vec<(String, Target)> {
        let condition = if module.kind == ModuleKind::Module { Condition::Import } else { Condition::Require };
        let link = |specifier: &String| match files.resolve(importer, specifier, condition)? {
            Target::File(path) if !self.polyfill.may_import(importer, specifier, &path) => None,
            target => Some((specifier.clone(), target)),
        };
        module.specifiers.iter().filter_map(link).collect()
    }

    fn source_at(&self, reading: Reading, path: &Path) -> Result<Rc<Source>> {
        let key = (self.polyfill.root.clone(), path.to_owned(), reading);
        if let Some(source) = SOURCES.with_borrow(|sources| sources.get(&key).cloned()) {
            return Ok(source);
        }
        let name = self.polyfill.file_name(path);
        ensure!(self.polyfill.may_read(path), "{name} is outside the package and its dependencies");
        let source = Rc::new(Source { module: Rc::new(Module::read(path, name, reading)?), links: OnceCell::new() });
        SOURCES.with_borrow_mut(|sources| sources.insert(key, Rc::clone(&source)));
        Ok(source)
    }

    pub fn read(&self, path: &Path) -> Result<Rc<Module>> {
        self.read_by(Reading::ByPackage, path)
    }

    pub fn read_by(&self, reading: Reading, path: &Path) -> Result<Rc<Module>> {
        Ok(Rc::clone(&self.source_at(reading, path)?.module))
    }
}
