//! `coverage.json`, and the table and the chart that are made from it.

use std::collections::BTreeMap;

use anyhow::Result;
use polyjury_case::print::Check;
use serde::{Deserialize, Serialize};

use crate::terminal::inline;

/// The depth that tables and charts lead with, as the paper does.
pub const MAIN_DEPTH: usize = 3;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Coverage {
    pub format: u32,
    pub quickjs: String,
    /// Everything that the scripts did was counted, harness and interpreter too.
    pub whole_process: bool,
    pub functions: Vec<Function>,
    /// Built-ins without a row, and why.
    pub skipped: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    pub name: String,
    pub builtins: Vec<String>,
    pub test262_runs: usize,
    pub test262_failed_runs: usize,
    pub cases: usize,
    pub mutations: usize,
    pub depths: Vec<Depth>,
    pub lines_only_we_reach: Vec<SourceLine>,
    /// At the main depth: the branches that neither side takes, by C function.
    pub missed_by_both: BTreeMap<String, usize>,
    /// The few tests that hold everything that the suite adds.
    pub tests: Vec<AddedTest>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Depth {
    pub depth: usize,
    pub total: usize,
    pub suite: usize,
    pub test262: usize,
    pub both: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SourceLine {
    pub function: String,
    pub line: usize,
    pub text: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AddedTest {
    pub builtin: String,
    pub description: String,
    pub check: Check,
}

impl Depth {
    /// In percentage points.
    pub fn added(&self) -> f64 {
        100.0 * (self.both - self.test262) as f64 / self.total.max(1) as f64
    }
}

impl Coverage {
    pub fn terminal(&self) -> String {
        let mut text = format!(
            "QuickJS {}\n{:<32}depth  branches  suite  Test262   both   added\n",
            inline(&self.quickjs),
            "function"
        );
        for function in &self.functions {
            for (position, row @ Depth { depth, total, suite, test262, both }) in function.depths.iter().enumerate() {
                let name = if position == 0 { inline(&function.name) } else { String::new() };
                text +=
                    &format!("{name:<32}{depth:>5}{total:>10}{suite:>7}{test262:>9}{both:>7}{:>+8.1}\n", row.added());
            }
            let (lines, tests) =
                (crate::count(function.lines_only_we_reach.len(), "line"), crate::count(function.tests.len(), "test"));
            text += &format!(
                "  {}\n  {lines} that only the suite reaches; {tests} to export\n",
                inline(&function.builtins.join(", "))
            );
        }
        text + &self
            .skipped
            .iter()
            .map(|(builtin, reason)| format!("skipped {}: {reason}\n", inline(builtin)))
            .collect::<String>()
    }

    pub fn html(&self) -> Result<String> {
        crate::render(
            include_str!("../templates/coverage.html"),
            minijinja::context! { coverage => self, main_depth => MAIN_DEPTH },
        )
    }
}
