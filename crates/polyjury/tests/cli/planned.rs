//! Faults that need a text, a number or a combination which changing one position at a time does not reach.
//!
//! Each is hidden from symbolic execution behind a native, and is found by one source and by no other.

use crate::support::*;

const PLANNED: [&str; 5] = ["text", "accuracy", "interference", "representation", "inheritance"];
const OTHERS: [&str; 12] = [
    "bulk",
    "size",
    "specification",
    "path",
    "implicit",
    "probe",
    "mutation",
    "sequence",
    "reentry",
    "jobs",
    "repeat",
    "patch",
];

/// The calls of the faults that the source alone finds in [`wrong_where`], where none is found without it.
#[track_caller]
fn check_needs(source: &str, builtin: &str, condition: &str) -> Vec<String> {
    let project = wrong_where(builtin, condition);
    let check = |kept: &str| {
        let without =
            PLANNED.iter().chain(&OTHERS).filter(|other| **other != kept).map(|other| format!(" --without {other}"));
        let effort = "--max-cases 3000 --time 600 --ignore shape";
        project.run(&format!("check ./polyfill.js --builtin {builtin} {effort}{}", String::from_iter(without)))
    };
    check("").ends_with(0);
    check(source).ends_with(1);
    assert!(
        project
            .read("polyjury-out/suite.jsonl")
            .contains(&format!(r#""format":3,"builtin":"{builtin}","source":"{source}""#))
    );
    project.faults("call")
}

#[test]
fn a_grammar_reaches_one_field_of_a_valid_text() {
    let calls = check_needs("text", "Date.parse", r"/^\d{4}-\d\d-\d\dT\d\d:\d\d-\d\d:[1-5]\d$/.test(a)");
    assert!(calls.iter().all(|call| call.starts_with("Date.parse(\"") && call.contains('T')), "{calls:?}");
}

#[test]
fn a_grammar_reaches_a_near_miss() {
    check_needs("text", "Number.parseFloat", "/^[+-]?inf$/.test(a)");
}

#[test]
fn an_object_may_only_inherit_from_a_class() {
    let calls = check_needs("inheritance", "Error.isError", "!result && a instanceof Error");
    assert!(calls.contains(&"Error.isError(Object.create(Error.prototype))".to_owned()), "{calls:?}");
}

#[test]
fn a_subclass_may_override_a_method() {
    check_needs("inheritance", "Array.of", "typeof this === 'function' && result.push !== [].push");
}

#[test]
fn a_species_is_read_from_a_function() {
    let condition =
        "Object.hasOwn(this, 'constructor') && typeof this.constructor === 'function' && !Array.isArray(result)";
    check_needs("inheritance", "Array.prototype.slice", condition);
}

#[test]
fn numbers_come_from_every_magnitude() {
    check_needs("accuracy", "Math.cbrt", "a > 2 ** 27 && a < 2 ** 29");
}

#[test]
fn an_effect_meets_an_index_at_the_old_end() {
    let calls =
        check_needs("interference", "Array.prototype.slice", "b === 3 && this.length === 0 && result.length > 0");
    assert!(calls.iter().all(|call| call.contains("length = 0")), "{calls:?}");
}

#[test]
fn two_failures_show_which_is_checked_first() {
    let polyfill = "(function (native) { 'use strict'; Number.prototype.toFixed = function (digits) {
      if (digits === -1) throw new RangeError();
      return Reflect.apply(native, this, arguments);
    }; })(Number.prototype.toFixed);";
    let project = Project::with(&[("polyfill.js", polyfill)]);
    let without = String::from_iter(OTHERS.map(|other| format!(" --without {other}")));
    project.check(&format!("./polyfill.js --ignore shape --without interference{without}")).ends_with(0);
    project.check(&format!("./polyfill.js --ignore shape{without}")).ends_with(1);
    assert_eq!(project.faults("actual")[0], "throws RangeError");
}

#[test]
fn a_long_array_has_a_hole_before_the_start_of_a_search() {
    check_needs("representation", "Array.prototype.includes", "this.length > 16 && !(0 in this) && b > 0");
}

#[test]
fn a_sticky_pattern_starts_at_its_match() {
    let condition = "a instanceof RegExp && a.sticky && !a.global && a.lastIndex === 2 && result !== this";
    check_needs("interference", "String.prototype.replace", condition);
}

#[test]
fn a_species_shares_the_buffer_of_its_receiver() {
    let condition = "result.buffer === this.buffer && result.byteOffset > this.byteOffset";
    check_needs("interference", "%TypedArray%.prototype.slice", condition);
}

#[test]
fn an_array_has_a_fixed_length_and_nothing_else_locked() {
    let condition = "Object.isExtensible(this) && !Object.getOwnPropertyDescriptor(this, 'length').writable";
    let calls = check_needs("interference", "Array.prototype.at", &format!("Array.isArray(this) && {condition}"));
    assert!(calls[0].starts_with(r#"Object.defineProperty([], "length", { writable: false }).at("#), "{calls:?}");
}

/// Only a suite for engines has these calls, and only a host with a compiler repeats them.
#[test]
fn a_hot_call_is_held_against_the_plain_one() {
    let polyfill = "(function (native, last, times) { Math.abs = function (x) {
      times = Object.is(x, last) ? times + 1 : 0;
      last = x;
      return times > 200 ? -1 : native(x);
    }; })(Math.abs, {}, 0);";
    let project = Project::with(&[("polyfill.js", polyfill)]);
    project
        .run(&format!("generate engine:quickjs --builtin Math.abs --without specification {QUICK} --out made"))
        .ends_with(0);
    let suite = project.read("made/suite.jsonl");
    let hot = suite.lines().find(|line| line.contains(r#"{"call_as":"hot"}"#)).unwrap();
    assert!(hot.starts_with(r#"{"format":3"#), "{hot}");
    project.write("hot.jsonl", hot.as_bytes());
    project.run("run hot.jsonl ./polyfill.js --host node").ends_with(1);
    assert_eq!(
        project.faults("summary"),
        ["returns `-1` instead of `0` when it is called often enough to be compiled"]
    );
}

#[test]
fn a_fault_that_needs_no_rope_is_shown_without_one() {
    let polyfill = "String.prototype.trim = function () { return 'wrong'; };";
    let line = |manner| {
        let call = format!(r#""invocation":{{"call_as":"{manner}"}},"this":{{"string":" abc"}},"args":[]"#);
        format!(r#"{{"format":3,"builtin":"String.prototype.trim","source":"representation",{call}}}"#)
    };
    let project =
        Project::with(&[("polyfill.js", polyfill), ("suite.jsonl", &["joined", "sliced"].map(line).join("\n"))]);
    project.run("run suite.jsonl ./polyfill.js").ends_with(1);
    assert_eq!(project.findings(&["call", "cases"]), [r#""a".trim() 2"#]);
}
