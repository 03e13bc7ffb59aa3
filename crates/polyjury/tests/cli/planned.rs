//! Faults that need a text, a number or a combination which changing one position at a time does not reach.
//!
//! Each is hidden from symbolic execution behind a native, and is found by one source and by no other.

use crate::support::*;

const PLANNED: [&str; 4] = ["text", "accuracy", "interference", "representation"];
const OTHERS: [&str; 9] = ["path", "implicit", "probe", "mutation", "sequence", "reentry", "jobs", "repeat", "patch"];

/// The built-in gives "wrong" where the condition holds. It sees `this`, `a`, `b` and the native's `result`.
#[track_caller]
fn check_needs(source: &str, builtin: &str, condition: &str) -> Vec<String> {
    let polyfill = format!(
        "(function (native) {{ 'use strict'; {builtin} = function (a, b) {{
          var result = Reflect.apply(native, this, arguments);
          return {condition} ? 'wrong' : result;
        }}; }})({builtin});"
    );
    let project = Project::with(&[("polyfill.js", &polyfill)]);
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
            .contains(&format!(r#""format":2,"builtin":"{builtin}","source":"{source}""#))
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
fn numbers_come_from_every_magnitude() {
    check_needs("accuracy", "Math.cbrt", "a > 2 ** 27 && a < 2 ** 29");
}

#[test]
fn an_effect_meets_an_index_at_the_old_end() {
    let calls =
        check_needs("interference", "Array.prototype.slice", "b === 3 && this.length === 0 && result.length === 2");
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
