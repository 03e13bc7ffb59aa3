//! A script for Node that loads a polyfill from its own files, in the way that its installation does.
//!
//! Bug reports and exported tests start with it. It holds none of the polyfill's code, so it sees a fix. It expects a
//! variable `root` with the absolute path of the polyfill's folder.

use std::path::Path;

use polyjury_case::Text;

use crate::Polyfill;

#[derive(Clone)]
enum Part {
    Glue(String),
    /// An expression for the path of a classic script.
    File(String),
}

#[derive(Clone, Default)]
pub struct NodeScript(Vec<Part>);

/// Our own code, without its comments and empty lines.
pub fn bare(code: &str) -> String {
    let is_code =
        |line: &&str| !line.trim().is_empty() && !["//", "/*", "*"].iter().any(|sign| line.trim().starts_with(sign));
    code.lines().filter(is_code).flat_map(|line| [line, "\n"]).collect()
}

fn path_expression(polyfill: &Polyfill, file: &Path) -> String {
    let relative = pathdiff::diff_paths(file, polyfill.folder()).unwrap_or_else(|| file.to_owned());
    format!("root + {}", Text::from(format!("/{}", relative.display()).as_str()))
}

impl NodeScript {
    pub fn glue(&mut self, code: &str) {
        match self.0.last_mut() {
            Some(Part::Glue(earlier)) => earlier.push_str(code),
            _ => self.0.push(Part::Glue(code.to_owned())),
        }
    }

    pub fn file(&mut self, polyfill: &Polyfill, file: &Path) {
        self.0.push(Part::File(path_expression(polyfill, file)));
    }

    /// Defines `exportsOf` with Node's own loader. `intercept` is as for [`crate::assembly::Assembly::modules`].
    pub fn modules(&mut self, polyfill: &Polyfill, entries: &[impl AsRef<Path>], intercept: &str) {
        let paths = Vec::from_iter(entries.iter().map(|entry| path_expression(polyfill, entry.as_ref())));
        self.glue(&format!("var entries = [{}];\n", paths.join(", ")));
        self.glue("function exportsOf(index) { return require(entries[index]); }\n");
        if intercept != "null" {
            self.glue(&format!("var intercept = {intercept};\n{}", include_str!("../js/intercept_require.js")));
        }
    }

    /// `removal` are the statements that take natives away first.
    pub fn finish(&self, removal: &str) -> String {
        let mut script = "globalThis.window = globalThis.self = globalThis;\n".to_owned();
        if !removal.is_empty() {
            script += &format!("try {{ {removal} }} catch (error) {{}}\n");
        }
        if let [Part::Glue(code)] = &self.0[..] {
            return script + &bare(code);
        }
        // Classic scripts and their glue share one scope, so they are run as one text.
        let expression = |part: &Part| match part {
            Part::Glue(code) if code.trim_matches(['\n', ';']).is_empty() && self.0.len() <= 3 => None,
            Part::Glue(code) => Some(Text::from(code.as_str()).to_string()),
            Part::File(path) => Some(format!("require(\"fs\").readFileSync({path}, \"utf8\")")),
        };
        let texts = Vec::from_iter(self.0.iter().filter_map(expression));
        script + &format!("require(\"vm\").runInThisContext({});\n", texts.join(" +\n  "))
    }
}
