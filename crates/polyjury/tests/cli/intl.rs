//! `Intl`: FormatJS by name, and what a polyfill is held to where locale data decides.

use crate::support::*;

const ORDINARY: &str = "--ignore shape --ignore hostile --ignore unusual";

#[test]
fn formatjs_loads_with_its_data_and_over_the_native() {
    let project = Project::with(&[]);
    let options = format!("--builtin Intl.NumberFormat.prototype.format {ORDINARY}");
    project.check(&format!("@formatjs/intl-numberformat@8.10.0 {options}")).ends_with(1);
    assert!(
        project.faults("call").iter().any(|call| call.contains("roundingIncrement")),
        "{:?}",
        project.faults("call")
    );
}

#[test]
fn engines_on_icu_do_not_outvote_formatjs() {
    let rules = r#"{"object":{"kind":{"instance":{"class":"Intl.PluralRules"}},"items":[{"string":"en"}]}}"#;
    let up_to =
        |end| case("Intl.PluralRules.prototype.selectRange", rules, &format!(r#"{{"number":1}},{{"number":{end}}}"#));
    let project = Project::with(&[("suite.jsonl", &[1, 2, 3].map(up_to).concat())]);
    project.run("run suite.jsonl @formatjs/intl-pluralrules@7.2.1").ends_with(0);
    assert_eq!(project.findings(&["doubt"]), ["only_icu"]);
}

#[test]
fn a_polyfill_is_held_to_stable_data_but_not_to_the_kind_of_a_space() {
    let options = format!("./polyfill.js --builtin Intl.ListFormat.prototype.format --max-cases 100 {ORDINARY}");
    let status = |change: &str| {
        let polyfill = format!(
            "(function (own) {{ 'use strict'; Intl.ListFormat.prototype.format = function (list) {{
              return own.call(this, list).replace({change});
            }}; }})(Intl.ListFormat.prototype.format);"
        );
        Project::with(&[("polyfill.js", &polyfill)]).run(&format!("check {options}")).status
    };
    assert_eq!(status("' and ', '\\u00a0and '"), 0);
    assert_eq!(status("' and ', ' or '"), 1);
}
