//! What leads a report, and what a maintainer does with one finding.

use crate::support::*;

/// Wrong for an ordinary number, for a boxed one, and for a proxy.
const THREE_FAULTS: &str = "Math.sign = function sign(value) {
  if (value instanceof Number) return 5;
  var x = +value;
  if (typeof value === 'object') x = +value;
  if (x === 7) return 0;
  return x > 0 ? 1 : x < 0 ? -1 : x;
};";

#[test]
fn findings_are_ordered_by_their_reach_and_ignored_by_it() {
    let project = Project::with(&[("sign.js", THREE_FAULTS)]);
    let reaches = |words: &str| {
        project.run(&format!("{words} --ignore shape --ignore patched")).ends_with(1);
        let mut reaches = project.faults("reach");
        reaches.dedup();
        reaches
    };
    assert_eq!(reaches(&format!("check ./sign.js {QUICK}")), ["ordinary", "unusual", "hostile"]);
    project.write("suite.jsonl", project.read("polyjury-out/suite.jsonl").as_bytes());
    assert_eq!(reaches("run suite.jsonl ./sign.js --ignore unusual"), ["ordinary", "hostile"]);
    project.write("polyjury.toml", b"ignore = ['hostile', 'unusual', 'shape']");
    project.run("run suite.jsonl ./sign.js").ends_with(1);
    assert_eq!(project.faults("call"), ["Math.sign(7)"]);
}

#[test]
fn the_terminal_shows_the_first_entries_and_counts_the_rest() {
    let names = "abs acosh asinh atan cbrt ceil cos exp floor log round sin sqrt tan".split(' ');
    let wrong = |(line, name)| format!("Math.{name} = function (x) {{ return x === 2 ? '{name}{line}' : 0; }};\n");
    let suite: String = names.clone().map(|name| calls(&format!("Math.{name}"), [2])).collect();
    let project =
        Project::with(&[("math.js", &names.enumerate().map(wrong).collect::<String>()), ("suite.jsonl", &suite)]);
    let entries = |out: &str| out.lines().filter(|line| line.starts_with("./math.js  Math.")).count();
    let short = project.run("run suite.jsonl ./math.js").ends_with(1).out;
    let left_out = format!("More entries: {} on ordinary input", 14 - entries(&short));
    assert!(short.lines().count() <= 60 && short.contains(&left_out), "{short}");
    assert_eq!(entries(&project.run("run suite.jsonl ./math.js --all").ends_with(1).out), 14);
}

fn with_two_faults() -> (Project, Vec<String>) {
    let suite = calls("Math.sign", [1, 7]) + &calls("Math.abs", [-2]);
    let project = Project::with(&[
        ("math.js", &(sign("x === 7") + "Math.abs = function (x) { return x; };")),
        ("suite.jsonl", &suite),
    ]);
    project.run("run suite.jsonl ./math.js").ends_with(1);
    let by_name = |name: &str| {
        project.findings(&["builtin", "id"]).iter().find_map(|line| Some(line.strip_prefix(name)?.to_owned()))
    };
    let ids = vec![by_name("Math.sign ").unwrap(), by_name("Math.abs ").unwrap()];
    (project, ids)
}

#[test]
fn show_gives_one_finding_whole() {
    let (project, ids) = with_two_faults();
    let shown = project.run(&format!("show {}", &ids[0][..6])).ends_with(0).out;
    for part in ["Math.sign(7)", "#sec-math.sign", "engine:boa", "if (result !== 1) throw"] {
        assert!(shown.contains(part) && !shown.contains("Math.abs"), "{shown}");
    }
    project.run("show nothing").refuses(&["no finding \"nothing\""]);
}

#[test]
fn recheck_tells_which_findings_an_edit_fixed() {
    let (project, ids) = with_two_faults();
    assert!(project.run("recheck").ends_with(1).out.contains("0 of 2 faults fixed"));
    project.write("math.js", project.read("math.js").replace("x === 7", "false").as_bytes());
    let out = project.run("recheck").ends_with(1).out;
    assert!(
        out.contains(&format!("fixed        {}", ids[0])) && out.contains(&format!("still fails  {}", ids[1])),
        "{out}"
    );
    project.run(&format!("recheck {}", ids[0])).ends_with(0);

    // The native would pass in its place.
    project.write("math.js", sign("false").as_bytes());
    project.run("recheck").refuses(&["cannot recheck Math.abs"]);
}

#[test]
fn a_fault_of_a_shared_conversion_is_one_entry() {
    let source = "var open = new Set();
      function toNumber(x) { if (typeof x === 'object' && open.has(x)) return 0; open.add(x); try { return +x; } finally { open.delete(x); } }
      ['sign', 'trunc'].forEach(function (name) { var native = Math[name]; Math[name] = function (x) { return native(toNumber(x)); }; });";
    let project = Project::with(&[("math.js", source)]);
    project.check("./math.js --ignore shape --ignore patched").ends_with(1);
    let (mut builtins, mut groups) = (project.faults("builtin"), project.faults("group"));
    builtins.dedup();
    groups.dedup();
    assert_eq!((builtins.len(), groups.len()), (2, 1), "{:#?}", project.faults("call"));
}
