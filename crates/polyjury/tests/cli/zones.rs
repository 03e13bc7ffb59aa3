//! An implementation may have no time zone but UTC. One that has others, or `Intl`, is held to them.

use std::collections::BTreeMap;

use polyjury_case::{Case, Outcome, Value, catalogue};
use polyjury_engines::Registry;

use crate::support::*;

/// What a `from` that looks its text's zone up among these does on QuickJS, after a further script.
fn outcome(class: &str, zones: &[&str], script: &str, zone: &str) -> Outcome {
    let polyfill = format!(
        r"function find(zone) {{ if (!{zones:?}.includes(zone)) throw new RangeError(); }}
        globalThis.Temporal = {{ ZonedDateTime: function (time, zone) {{ find(zone); }}, PlainDate: function () {{}} }};
        Temporal.{class}.from = function (text) {{ find(text.slice(11, -1)); }};
        {script}"
    );
    let registry = Registry::new(env!("CARGO_BIN_EXE_polyjury").into(), BTreeMap::new()).unwrap();
    let engine = registry.require("quickjs").unwrap();
    let builtin = catalogue::find(&format!("Temporal.{class}.from")).unwrap();
    let case = Case::call(Value::Undefined, vec![Value::string(&format!("2020-01-01[{zone}]"))]);
    engine.start(Some(&polyfill), Some(builtin)).outcome(&case).unwrap()
}

#[test]
fn only_an_implementation_without_any_regional_zone_may_refuse_one() {
    assert_eq!(outcome("ZonedDateTime", &["UTC"], "", "Europe/London"), Outcome::Unsupported);
    let wrong = [
        outcome("ZonedDateTime", &["UTC", "Europe/London"], "", "europe/london"),
        outcome("ZonedDateTime", &["UTC", "Pacific/Apia"], "", "Europe/London"),
        outcome("ZonedDateTime", &["UTC"], "globalThis.Intl = {};", "Europe/London"),
        outcome("ZonedDateTime", &[], "", "Europe/London"),
        outcome("ZonedDateTime", &["UTC"], "", "+01:00"),
        outcome("PlainDate", &["UTC"], "", "Europe/London"),
    ];
    assert_eq!(wrong.each_ref().map(Outcome::thrown_error), [Some("RangeError"); 6]);
    let other_error =
        outcome("ZonedDateTime", &["UTC"], "Temporal.ZonedDateTime.from = () => null.a;", "Europe/London");
    assert_eq!(other_error.thrown_error(), Some("TypeError"));
}

#[test]
fn a_zone_that_engine262_lacks_is_counted_as_unjudged() {
    let from =
        |zone| case("Temporal.ZonedDateTime.from", r#""undefined""#, &format!(r#"{{"string":"2020-01-01[{zone}]"}}"#));
    let project = Project::with(&[("suite.jsonl", &["UTC", "+01:00", "Europe/London"].map(from).concat())]);
    project.run("engines install engine262").ends_with(0);
    project.run("run suite.jsonl engine:engine262").ends_with(0);
    assert_eq!(project.findings(&["summary"]), [""; 0]);
    let dispositions = &project.report()["targets"][0]["dispositions"];
    assert_eq!([&dispositions["agreed"], &dispositions["unjudged"]], [2, 1]);
}
