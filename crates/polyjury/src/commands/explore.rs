//! `explore`: the paths of one function.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use console::style;
use polyjury_case::{Case, catalogue, print as js};
use polyjury_explore::Path;
use polyjury_polyfill::Polyfill;
use polyjury_report::terminal::inline;
use polyjury_report::{Branches, FORMAT, count};
use serde::Serialize;

use crate::cli;
use crate::output::print;
use crate::pipeline::record;
use crate::worker::{self, Explored, Job};

/// With these, a listing fits in two screens. One of up to twice as many paths is printed whole.
const MOST_PATHS: usize = 8;
const MOST_ITEMS: usize = 8;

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

/// The paths of a short listing, with their numbers. Each adds the most lines and results to those before it.
fn most_telling(paths: &[Shown]) -> Vec<usize> {
    let facts = |path: &Shown| {
        let lines = path.lines.iter().flat_map(|(file, lines)| lines.iter().map(move |line| format!("{file}:{line}")));
        BTreeSet::from_iter(lines.chain([path.result.clone()]))
    };
    let (mut left, mut chosen): (Vec<_>, Vec<usize>) = (paths.iter().map(facts).enumerate().collect(), Vec::new());
    while chosen.len() < MOST_PATHS {
        let worth = |at: &usize| (left[*at].1.len(), Reverse(paths[left[*at].0].input.len()));
        let Some(best) = (0..left.len()).max_by_key(worth) else { break };
        let (position, told) = left.remove(best);
        left.iter_mut().for_each(|(_, facts)| facts.retain(|fact| !told.contains(fact)));
        chosen.push(position);
    }
    chosen.sort_unstable();
    chosen
}

/// The first of the items, and a count of the rest.
fn cut_short(items: &[String], most: usize, noun: &str) -> Vec<String> {
    let rest = items.len().checked_sub(most).filter(|&rest| rest > 0).map(|rest| format!("and {}", count(rest, noun)));
    items.iter().take(most).map(|item| inline(item)).chain(rest).collect()
}

fn render(output: &Output, is_whole: bool, show_concretized: bool) -> String {
    let is_short = !is_whole && output.paths.len() > MOST_PATHS * 2;
    let shown = if is_short { most_telling(&output.paths) } else { Vec::from_iter(0..output.paths.len()) };
    let most_items = if is_whole { usize::MAX } else { MOST_ITEMS };
    let mut text = String::new();
    for (number, path) in shown.iter().map(|&position| (position + 1, &output.paths[position])) {
        let lines: Vec<String> = path.lines.iter().map(|(file, lines)| format!("{file}: {}", ranges(lines))).collect();
        let condition = cut_short(&path.condition, most_items, "more condition");
        let condition = if condition.is_empty() { "always".to_owned() } else { condition.join("\n             ") };
        text += &format!(
            "{}\n  condition  {condition}\n  input      {}\n",
            style(format!("path {number}")).bold(),
            style(inline(&path.input)).cyan()
        );
        text += &format!("  result     {}\n  lines      {}\n\n", inline(&path.result), inline(&lines.join("; ")));
    }
    let missed = cut_short(&output.missed_branches, most_items, "more way");
    text.extend(missed.iter().map(|branch| format!("not reached: {branch}\n")));
    text.extend(is_short.then(|| {
        format!("{} left out; --all or --json prints everything\n", count(output.paths.len() - shown.len(), "path"))
    }));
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
        (polyfill.label.clone(), polyjury_solver::z3::locate()?, arguments.effort.budget(Default::default()));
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
        render(&output, arguments.all, arguments.effort.show_concretized)
    });
    Ok(())
}
