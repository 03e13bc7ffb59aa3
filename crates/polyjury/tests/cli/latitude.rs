//! Where the specification allows several outcomes, a polyfill with one of them passes, and one with another fails.

use crate::support::Project;

/// Checks a polyfill that has this method, in which `native` is the one that it replaces. Gives the faults' kinds.
#[track_caller]
fn faults(builtin: &str, method: &str) -> Vec<String> {
    let (owner, key) = builtin.rsplit_once('.').unwrap();
    let source = format!(
        "(function (native) {{ 'use strict';
          Object.defineProperty({owner}, '{key}', {{ writable: true, configurable: true, value: {{ {method} }}.{key} }});
        }})({builtin});"
    );
    let project = Project::with(&[("polyfill.js", &source)]);
    let ran = project.check(&format!("./polyfill.js --builtin {builtin} --ignore patched"));
    let kinds = project.faults("kind");
    ran.ends_with(i32::from(!kinds.is_empty()));
    kinds
}

#[track_caller]
fn check_passes(builtin: &str, method: &str) {
    assert_eq!(faults(builtin, method), [""; 0]);
}

#[track_caller]
fn check_fails(builtin: &str, method: &str, kinds: &[&str]) {
    let found = faults(builtin, method);
    assert!(found.iter().any(|kind| kinds.contains(&kind.as_str())), "{found:?}");
}

#[test]
fn a_logarithm_may_lose_its_last_bits_but_not_half_of_them() {
    check_passes("Math.log2", "log2(x) { return Math.log(x) * Math.LOG2E; }");
    check_fails("Math.log2", "log2(x) { return Math.log(x) * 1.442695; }", &["value", "accuracy"]);
}

#[test]
fn a_sort_of_objects_is_judged() {
    let drops_one = "toSorted(compare) {
      var sorted = native.call(this, compare);
      return sorted.length > 1 && typeof sorted[0] === 'object' ? sorted.slice(1) : sorted;
    }";
    check_fails("Array.prototype.toSorted", drops_one, &["value"]);
}

#[test]
fn a_date_in_the_standard_format_is_judged_and_no_other() {
    let parse = |refused: &str| {
        format!("parse(text) {{ text = `${{text}}`; return {refused}.test(text) ? NaN : native(text); }}")
    };
    check_passes("Date.parse", &parse(r"/^\d\d?$/"));
    check_fails("Date.parse", &parse("/T24/"), &["value"]);
}

#[test]
fn case_mapping_is_judged_beyond_latin() {
    let skips_astral = r"toUpperCase() {
      var upper = native.call(this);
      return upper.replace(/\ud801[\udc00-\udc27]/g, function (letter) { return letter.toLowerCase(); });
    }";
    check_fails("String.prototype.toUpperCase", skips_astral, &["value"]);
}

#[test]
fn a_result_that_the_host_chooses_must_still_have_its_type() {
    check_passes("Math.random", "random() { return 0.5; }");
    check_fails("Math.random", "random() { return NaN; }", &["value"]);
    check_fails("Math.random", "random() { return '0.5'; }", &["value"]);
    check_passes("Number.prototype.toLocaleString", "toLocaleString() { return `on ${native.call(this)}`; }");
    check_fails("Number.prototype.toLocaleString", "toLocaleString() { native.call(this); return null; }", &["value"]);
}

#[test]
fn a_wrong_text_is_a_fault_where_the_voters_have_different_right_ones() {
    let ending = |end: &str| format!("toTimeString() {{ return native.call(this).replace(/0000$/, '0000{end}'); }}");
    check_passes("Date.prototype.toTimeString", &ending(" (any name)"));
    check_fails("Date.prototype.toTimeString", &ending(" any name"), &["value"]);
}

#[test]
fn a_result_that_the_host_decides_must_still_meet_its_clause() {
    check_fails("Math.random", "random() { return native() - 1; }", &["value"]);
    check_fails("Date.now", "now() { return native() + 2e9; }", &["value"]);
    check_passes("Date.now", "now() { return new Date().getTime(); }");
    let wrong = [
        ("String.prototype.localeCompare", "localeCompare(that) { return native.call(this, that) || 1; }"),
        ("String.prototype.toLocaleUpperCase", "toLocaleUpperCase() { return native.call(this) + '?'; }"),
        ("Array.prototype.toLocaleString", "toLocaleString() { native.call(this); return ''; }"),
    ];
    wrong.into_iter().for_each(|(builtin, method)| check_fails(builtin, method, &["value"]));
}

#[test]
fn a_wrong_result_is_caught_where_the_right_one_has_no_literal() {
    check_fails("Symbol.for", "for(key) { native(key); return 42; }", &["value"]);
    check_fails("Object.groupBy", "groupBy(items, callback) { native(items, callback); return 42; }", &["value"]);
}

#[test]
fn the_year_minus_zero_is_refused() {
    check_fails("Date.parse", "parse(text) { return native(`${text}`.replace(/^-000000/, '+000000')); }", &["value"]);
}
