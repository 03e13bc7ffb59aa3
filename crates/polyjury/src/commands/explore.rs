//! `explore`: the paths of one function.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use console::style;
use polyjury_case::{Case, catalogue, print as js};
use polyjury_explore::Path;
use polyjury_polyfill::Polyfill;
use polyjury_report::terminal::inline;
use polyjury_report::{Branches, FORMAT, count};
use serde::Serialize;

use crate::pipeline::record;
use crate::worker::{self, Explored, Job};
use crate::{cli, print};

#[derive(Serialize)]
struct Shown {
    condition: Vec<String>,
    input: String,
    result: String,
    /// By file.
    lines: BTreeMap<String, BTreeSet<usize>>,
    case: Case,
}

#[derive(Serialize)]
struct Output {
    format: u32,
    function: String,
    paths: Vec<Shown>,
    executions: u64,
    discarded: u64,
    branches: Branches,
    missed_branches: Vec<String>,
    concretized: BTreeMap<String, u64>,
}

fn show(explored: &Explored, path: &Path) -> Shown {
    let mut lines: BTreeMap<String, BTreeSet<usize>> = BTreeMap::new();
    for place in path.offsets.iter().filter_map(|&offset| explored.script.locate(offset)) {
        lines.entry(place.file).or_default().insert(place.line);
    }
    let function = catalogue::resolve(&explored.name).or_else(|_| catalogue::resolve("f"));
    let input = function.map(|function| js::call(&function, &path.case)).unwrap_or_default();
    Shown { condition: path.condition.clone(), input, result: path.result.clone(), lines, case: path.case.clone() }
}

/// `1-3, 7`
fn ranges(lines: &BTreeSet<usize>) -> String {
    let lines: Vec<usize> = lines.iter().copied().collect();
    let run =
        |run: &[usize]| if run.len() == 1 { run[0].to_string() } else { format!("{}-{}", run[0], run[run.len() - 1]) };
    lines.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(", ")
}

fn render(output: &Output, show_concretized: bool) -> String {
    let mut text = String::new();
    for (number, path) in (1..).zip(&output.paths) {
        let lines: Vec<String> = path.lines.iter().map(|(file, lines)| format!("{file}: {}", ranges(lines))).collect();
        let condition: Vec<String> = path.condition.iter().map(|part| inline(part)).collect();
        let condition = if condition.is_empty() { "always".to_owned() } else { condition.join("\n             ") };
        text += &format!(
            "{}\n  condition  {condition}\n  input      {}\n",
            style(format!("path {number}")).bold(),
            style(inline(&path.input)).cyan()
        );
        text += &format!("  result     {}\n  lines      {}\n\n", inline(&path.result), inline(&lines.join("; ")));
    }
    text.extend(output.missed_branches.iter().map(|branch| format!("not reached: {}\n", inline(branch))));
    text.extend(
        output
            .concretized
            .iter()
            .filter(|_| show_concretized)
            .map(|(place, times)| format!("made concrete {times} times: {}\n", inline(place))),
    );
    let Branches { covered, total } = output.branches;
    let (paths, executions) = (count(output.paths.len(), "path"), count(output.executions as usize, "execution"));
    text + &format!("{}: {paths} from {executions}, {covered} of {total} branches covered\n", inline(&output.function))
}

pub fn explore(arguments: cli::Explore) -> Result<()> {
    let is_file = std::path::Path::new(&arguments.file).exists() && !arguments.file.starts_with(['.', '/']);
    let polyfill = Polyfill::open(&if is_file { format!("./{}", arguments.file) } else { arguments.file })?;
    let (label, z3, budget) =
        (polyfill.label.clone(), polyjury_solver::z3::locate()?, arguments.effort.budget(Vec::new()));
    let job = Job::Explore { polyfill, function: arguments.function, builtin: arguments.builtin, z3, budget };
    let explored: Explored = worker::ask(&job).map_err(|failure| failure.about(&label))?;
    let output = Output {
        format: FORMAT,
        function: explored.name.clone(),
        paths: explored.paths.paths.iter().map(|path| show(&explored, path)).collect(),
        executions: explored.paths.executions,
        discarded: explored.paths.discarded,
        branches: record::count_branches(&explored.paths.branches),
        missed_branches: record::missed_branches(&explored.script, &explored.paths.branches),
        concretized: record::concretized(&explored.script, &explored.paths.concretized),
    };
    print(&if arguments.json {
        serde_json::to_string_pretty(&output)? + "\n"
    } else {
        render(&output, arguments.effort.show_concretized)
    });
    Ok(())
}
