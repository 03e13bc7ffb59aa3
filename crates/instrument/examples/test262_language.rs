//! Runs Test262's `test/language` scripts as they are and instrumented, and lists those that pass only as they are.
//!
//! `cargo run --release -p polyjury-instrument --example test262_language -- TEST262`

#[path = "../tests/engine/mod.rs"]
mod engine;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use polyjury_instrument::instrument;

const ASYNC: &str = "var $result = 'unfinished'; function $DONE(error) { $result = error; } function $settled() { if ($result) throw $result; }\n";

fn scripts(folder: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
    for entry in std::fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))? {
        let path = entry?.path();
        if path.is_dir() {
            scripts(&path, found)?;
        } else if path.extension().is_some_and(|extension| extension == "js")
            && !path.to_string_lossy().contains("_FIXTURE")
        {
            found.push(path);
        }
    }
    Ok(())
}

/// The words of a one-line list in the front matter.
fn listed<'a>(text: &'a str, key: &str) -> Vec<&'a str> {
    let line = text.lines().find_map(|line| line.strip_prefix(key)).unwrap_or_default();
    line.split([' ', ',', '[', ']']).filter(|word| !word.is_empty()).collect()
}

fn main() -> Result<()> {
    let root = PathBuf::from(std::env::args().nth(1).context("give the path of a Test262 checkout")?);
    let mut paths = Vec::new();
    scripts(&root.join("test/language"), &mut paths)?;
    paths.sort();
    let (mut passing, mut kept) = (0, 0);
    for path in paths {
        let text = String::from_utf8_lossy(&std::fs::read(&path)?).into_owned();
        let flags = listed(&text, "flags:");
        // A negative test passes by failing, which shows nothing about the instrumenter.
        if flags.contains(&"module") || text.contains("\nnegative:") {
            continue;
        }
        let includes = ["assert.js", "sta.js"].into_iter().chain(listed(&text, "includes:"));
        let harness = includes
            .map(|name| std::fs::read_to_string(root.join("harness").join(name)))
            .collect::<Result<String, _>>()?;
        let asynchronous = if flags.contains(&"async") { ASYNC } else { "" };
        let modes = [("", "onlyStrict"), ("'use strict';", "noStrict")]
            .into_iter()
            .filter(|(_, unless)| !flags.contains(unless));
        for (directive, _) in modes {
            let source = format!("{directive}{asynchronous}{harness}\n{text}\n;0");
            if engine::run(&source).is_err() {
                continue;
            }
            passing += 1;
            match instrument(&source)
                .map_err(|error| error.to_string())
                .and_then(|instrumented| engine::run(&instrumented.code))
            {
                Ok(_) => kept += 1,
                Err(error) => println!(
                    "{} {directive} {}",
                    path.strip_prefix(&root)?.display(),
                    error.lines().next().unwrap_or_default()
                ),
            }
        }
    }
    println!(
        "{kept} of {passing} passing runs also pass instrumented: {:.3}%",
        100.0 * f64::from(kept) / f64::from(passing)
    );
    Ok(())
}
