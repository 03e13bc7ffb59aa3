//! Reads gcov's JSON for `quickjs.c`.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use polyjury_system::fetch;
use serde::Deserialize;

#[derive(Deserialize)]
struct Output {
    files: Vec<File>,
}

#[derive(Deserialize)]
struct File {
    file: String,
    lines: Vec<Line>,
}

#[derive(Deserialize)]
struct Line {
    line_number: usize,
    #[serde(default)]
    function_name: String,
    count: f64,
    branches: Vec<Count>,
}

#[derive(Deserialize)]
struct Count {
    count: f64,
}

/// A line of `quickjs.c`, and a branch's position among those on it.
pub type Branch = (usize, usize);

pub struct Profile(Vec<Line>);

impl Profile {
    pub(crate) fn read(folder: &Path) -> Result<Profile> {
        let json = fetch::run(
            Command::new("gcov")
                .args(["--branch-probabilities", "--json-format", "--stdout", "engine.gcda"])
                .current_dir(folder),
        )?;
        let output: Output =
            serde_json::from_str(&json).context("cannot read gcov's output; is it of the same version as gcc?")?;
        let file = output.files.into_iter().find(|file| file.file.ends_with("quickjs.c"));
        Ok(Profile(file.context("gcov has no data for quickjs.c")?.lines))
    }

    fn within<'a>(&'a self, functions: &'a BTreeSet<String>) -> impl Iterator<Item = &'a Line> {
        self.0.iter().filter(|line| functions.contains(&line.function_name))
    }

    /// Every branch in these functions, and whether it was taken.
    pub fn branches<'a>(&'a self, functions: &'a BTreeSet<String>) -> impl Iterator<Item = (Branch, bool)> {
        self.within(functions).flat_map(|line| {
            line.branches.iter().enumerate().map(|(at, branch)| ((line.line_number, at), branch.count > 0.0))
        })
    }

    /// The lines that ran in these functions, each with its function.
    pub fn lines<'a>(&'a self, functions: &'a BTreeSet<String>) -> BTreeSet<(usize, &'a str)> {
        self.within(functions)
            .filter(|line| line.count > 0.0)
            .map(|line| (line.line_number, line.function_name.as_str()))
            .collect()
    }
}
