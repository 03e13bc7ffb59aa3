//! Turns files in Test262's format into the scripts that its rules say to run.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

/// Features that need more of a host than the driver has.
const UNSUPPORTED: [&str; 3] = ["IsHTMLDDA", "host-gc-required", "Atomics.waitAsync"];

pub struct Checkout {
    root: PathBuf,
}

/// A list in the front matter, written on one line or as one item to a line.
fn listed<'a>(front_matter: &'a str, key: &str) -> Vec<&'a str> {
    let mut lines = front_matter.lines().skip_while(|line| !line.starts_with(key));
    let Some(first) = lines.next() else { return Vec::new() };
    let rest = lines.take_while(|line| line.starts_with([' ', '-']));
    let words = std::iter::once(&first[key.len()..]).chain(rest).flat_map(|line| line.split([' ', ',', '[', ']']));
    words.filter(|word| !word.is_empty() && *word != "-").collect()
}

fn front_matter(test: &str) -> &str {
    test.split_once("/*---").and_then(|(_, rest)| rest.split_once("---*/")).map_or("", |(inside, _)| inside)
}

pub fn is_async(test: &str) -> bool {
    listed(front_matter(test), "flags:").contains(&"async")
}

/// The test after a harness, as sloppy code and as strict code, unless its flags rule one out.
pub fn in_each_mode(test: &str, harness: &str) -> Vec<String> {
    let flags = listed(front_matter(test), "flags:");
    let modes = [("", "onlyStrict"), ("\"use strict\";\n", "noStrict")];
    let modes = modes.into_iter().filter(|(_, unless)| !flags.contains(unless));
    modes.map(|(directive, _)| format!("{directive}{harness}\n{test}")).collect()
}

/// The tests in a folder, sorted. With `deep`, those in the folders below it too.
pub fn files(folder: &Path, deep: bool) -> Vec<PathBuf> {
    let mut entries: Vec<PathBuf> =
        std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    entries.sort();
    let is_test = |path: &Path| {
        path.extension().is_some_and(|extension| extension == "js") && !path.to_string_lossy().contains("_FIXTURE")
    };
    entries
        .into_iter()
        .flat_map(|path| {
            if deep && path.is_dir() { files(&path, true) } else { Vec::from_iter(is_test(&path).then_some(path)) }
        })
        .collect()
}

impl Checkout {
    pub fn open(root: &Path) -> Result<Checkout> {
        for part in ["harness/assert.js", "harness/sta.js", "test/built-ins"] {
            ensure!(
                root.join(part).exists(),
                "{} is not a Test262 checkout: it has no {part}\n  clone https://github.com/tc39/test262",
                root.display()
            );
        }
        Ok(Checkout { root: root.to_owned() })
    }

    pub fn tests(&self) -> PathBuf {
        self.root.join("test")
    }

    /// The test with its harness, in each mode that it runs in. None if it cannot run here.
    pub fn scripts(&self, test: &str) -> Result<Vec<String>> {
        let front_matter = front_matter(test);
        let flags = listed(front_matter, "flags:");
        if flags.contains(&"module")
            || listed(front_matter, "features:").iter().any(|feature| UNSUPPORTED.contains(feature))
        {
            return Ok(Vec::new());
        }
        if flags.contains(&"raw") {
            return Ok(vec![test.to_owned()]);
        }
        let includes = ["assert.js", "sta.js"]
            .into_iter()
            .chain(flags.contains(&"async").then_some("doneprintHandle.js"))
            .chain(listed(front_matter, "includes:"));
        let read = |name: &str| {
            std::fs::read_to_string(self.root.join("harness").join(name))
                .with_context(|| format!("{} has no harness/{name}", self.root.display()))
        };
        Ok(in_each_mode(test, &includes.map(read).collect::<Result<Vec<_>>>()?.join("\n")))
    }
}
