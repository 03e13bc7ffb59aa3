//! `explore`, on functions with more paths than a screen holds.

use crate::support::*;

#[test]
fn many_paths_are_cut_short_unless_all_are_asked_for() {
    let tests: String = (1..=30).map(|number| format!("  if (x === {number}) return 'is {number}';\n")).collect();
    let project = Project::with(&[("many.js", &format!("function many(x) {{\n{tests}}}"))]);
    let paths = |out: &str| out.lines().filter(|line| line.starts_with("path ")).count();
    let whole = project.run(&format!("explore ./many.js --all {QUICK}")).ends_with(0).out;
    let short = project.run(&format!("explore ./many.js {QUICK}")).ends_with(0).out;
    assert!(paths(&whole) > 30 && paths(&short) == 8, "{whole}");
    assert!(short.contains(&format!("{} paths left out; --all", paths(&whole) - 8)), "{short}");
}
