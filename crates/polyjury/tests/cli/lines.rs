//! The source line of a finding.

use crate::support::*;

/// A right `String.prototype.trimStart`, in which one text is replaced.
fn trim_start(right: &str, wrong: &str) -> String {
    let source = r#"var SPACES = "\t\n\v\f\r \u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000\ufeff";
function isSpace(character) {
  return SPACES.indexOf(character) >= 0;
}
String.prototype.trimStart = function () {
  "use strict";
  if (this === undefined || this === null) throw new TypeError();
  var text = `${this}`;
  var start = 0;
  while (start < text.length && isSpace(text[start])) {
    start++;
  }
  return text.slice(start);
};
"#;
    assert!(source.contains(right));
    source.replace(right, wrong)
}

fn first_location(project: &Project) -> String {
    project
        .run("check ./polyfill.js --builtin String.prototype.trimStart --ignore shape --without specification")
        .ends_with(1);
    let location = &project.report()["findings"][0]["location"];
    format!("{}:{}", text(&location["file"]), location["line"])
}

#[track_caller]
fn check_line(right: &str, wrong: &str, line: usize) {
    let project = Project::with(&[("polyfill.js", &trim_start(right, wrong))]);
    assert_eq!(first_location(&project), format!("./polyfill.js:{line}"));
}

#[test]
fn a_slip_in_code_that_every_case_runs_is_found_by_an_edit_that_mends_it() {
    check_line(">= 0", "> 0", 3);
    check_line("start = 0", "start = 1", 9);
}

#[test]
fn findings_that_one_edit_mends_are_one_entry() {
    let polyfill = "Array.prototype.at = function (index) { 'use strict';
      var length = Math.min(Math.max(Math.trunc(+this.length) || 0, 0), 2 ** 53 - 1), i = Math.trunc(+index) || 0;
      if (i <= 0) i += length;
      return i >= 0 && i < length ? this[i] : undefined; };";
    let project = Project::with(&[("polyfill.js", polyfill)]);
    let out =
        project.run("check ./polyfill.js --ignore shape --ignore hostile --without specification").ends_with(1).out;
    assert!(out.contains("faults in 1 entry"), "{out}");
    let mut groups = project.findings(&["reach", "group"]);
    groups.retain(|group| group.starts_with("ordinary"));
    assert!(
        groups.len() > 1 && groups.iter().all(|group| *group == groups[0]),
        "{:?}",
        project.findings(&["cause", "group"])
    );
}

#[test]
fn a_table_that_lacks_a_character_is_found_although_no_call_runs_its_line() {
    check_line("\\u2007", "", 1);
}

#[test]
fn a_branch_that_only_failing_cases_take_is_found_although_no_edit_mends_it() {
    let wrong = "if (start < text.length) return text[start] + text.slice(start + 1);\n  text.toString();";
    check_line("return text.slice(start);", wrong, 14);
}

#[test]
fn a_forgotten_return_or_throw_is_found_at_the_end_of_its_block() {
    check_line("return SPACES.indexOf(character) >= 0;", "var isListed = SPACES.indexOf(character) >= 0; isListed;", 3);
    check_line("throw new TypeError();", "{\n    new TypeError();\n  }", 8);
}

#[test]
fn a_line_of_built_code_is_followed_through_its_source_map() {
    // Each of the first three lines maps to the line 10 further down in the source.
    let map = r#"{"version":3,"sources":["src/trim.ts"],"names":[],"mappings":"AAUA;AACA;AACA"}"#;
    let built = trim_start(">= 0", "> 0") + "//# sourceMappingURL=polyfill.js.map\n";
    let project = Project::with(&[("polyfill.js", &built), ("polyfill.js.map", map)]);
    assert_eq!(first_location(&project), "src/trim.ts:13");
    project.write("polyfill.js.map", b"{ broken");
    assert_eq!(first_location(&project), "./polyfill.js:3");
}
