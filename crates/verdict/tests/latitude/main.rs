//! Each rule lets a right implementation pass, and still catches a wrong one.

mod hosts;
mod intl;
mod numbers;
mod objects;
mod programs;
mod sizes;
mod sorts;
mod support;
mod texts;

use polyjury_case::{Access, Difference, Key, Value};
use polyjury_verdict::latitude::{Latitude, TABLE};

use support::{Example, Judgement, call, number, returns, throws};

fn examples() -> Vec<Example> {
    [
        hosts::examples,
        intl::examples,
        numbers::examples,
        objects::examples,
        programs::examples,
        sizes::examples,
        sorts::examples,
        texts::examples,
    ]
    .into_iter()
    .flat_map(|examples| examples())
    .collect()
}

/// Fails with every example of this judgement that does not pass the test.
fn check(judgement: Judgement, test: impl Fn(&Example, Latitude) -> bool) {
    let examples = examples().into_iter().filter(|example| example.judgement == judgement);
    let failures = examples.filter(|example| !test(example, example.call.latitude()));
    let failures: Vec<String> = failures.map(|example| example.place.to_string()).collect();
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn a_right_outcome_passes_whichever_is_expected() {
    check(Judgement::Right, |Example { call, expected, actual, .. }, latitude| {
        expected != actual
            && latitude.open_rule(&call.case).is_none()
            && latitude.are_equivalent(&call.case, &expected.outcome(), &actual.outcome())
            && latitude.are_equivalent(&call.case, &actual.outcome(), &expected.outcome())
            && !latitude.is_exact(&call.case, &expected.observation())
    });
}

#[test]
fn a_wrong_outcome_leaves_a_difference() {
    check(Judgement::Wrong, |Example { call, expected, actual, .. }, latitude| {
        let remainder = latitude.remainder(&call.case, &expected.observation(), actual.observation());
        latitude.open_rule(&call.case).is_none()
            && !latitude.are_equivalent(&call.case, &expected.outcome(), &actual.outcome())
            && Difference::between(&expected.observation(), &remainder).is_some()
            && latitude.data_difference(&call.case, &expected.outcome(), &actual.outcome()).is_none()
    });
}

#[test]
fn an_open_case_names_its_rule() {
    check(Judgement::Open, |Example { topic, call, expected, .. }, latitude| {
        latitude.open_rule(&call.case) == Some(topic) && !latitude.is_exact(&call.case, &expected.observation())
    });
}

#[test]
fn a_case_that_rests_on_data_names_its_rule() {
    check(Judgement::Unanimous, |Example { topic, call, expected, .. }, latitude| {
        latitude.data_rule(&call.case) == Some(topic) && !latitude.is_exact(&call.case, &expected.observation())
    });
}

#[test]
fn a_difference_in_locale_data_names_its_rule_and_says_whether_that_data_is_stable() {
    for is_stable in [false, true] {
        check(Judgement::Data { is_stable }, |Example { topic, call, expected, actual, .. }, latitude| {
            let difference = latitude.data_difference(&call.case, &expected.outcome(), &actual.outcome());
            difference.is_some_and(|found| (found.topic, found.is_stable) == (topic, is_stable))
                && !latitude.is_exact(&call.case, &expected.observation())
        });
    }
}

#[test]
fn every_rule_has_a_right_and_a_wrong_example() {
    let examples = examples();
    for row in TABLE.iter().filter(|row| row.has_rule()) {
        let own = || examples.iter().filter(|example| example.topic == row.topic);
        assert!(own().any(|example| example.judgement != Judgement::Wrong), "nothing passes: {}", row.topic);
        assert!(own().any(|example| example.judgement == Judgement::Wrong), "nothing is caught: {}", row.topic);
    }
}

#[test]
fn the_docs_show_the_whole_table() {
    let docs = include_str!("../../../../docs/latitude.md");
    for row in TABLE {
        let standard = if row.clause.starts_with("https:") { "" } else { "https://tc39.es/ecma262/#" };
        assert!(docs.contains(&format!("[{}]({standard}{})", row.topic, row.clause)), "{}", row.topic);
    }
}

#[test]
fn an_inaccuracy_has_its_error_and_the_range_that_passes() {
    let inaccuracy = |ulps, argument: f64, expected: f64, actual: f64| {
        let call = call("Math.log10", [Value::number(argument)]);
        let [expected, actual] = [expected, actual].map(|result| returns(&number(result)).observation());
        let found = call.latitude().with_ulps(ulps).inaccuracy(&call.case, &expected, &actual);
        found.map(|found| (found.ulps, found.allowed))
    };
    let two_above = 3f64.next_up().next_up();
    assert_eq!(inaccuracy(1, 1000.0, 3.0, two_above), Some((2, 3f64.next_down()..=3f64.next_up())));
    assert_eq!(inaccuracy(0, 0.1, -1.0, -2.0), Some((1 << 52, -1.0..=-1.0)));
    assert_eq!(inaccuracy(2, 1000.0, 3.0, two_above), None);
    assert_eq!(inaccuracy(1, 1000.0, 3.0, f64::NAN), None);
    assert_eq!(inaccuracy(1, 1.0, 0.0, 0.5), None);
    assert_eq!(inaccuracy(u64::MAX, 1000.0, 3.0, f64::NEG_INFINITY), None);
}

#[test]
fn what_the_specification_fixes_is_exact() {
    let is_exact = |name, argument, expected: support::Ending| {
        let call = call(name, [argument]);
        call.latitude().is_exact(&call.case, &expected.observation())
    };
    assert!(is_exact("Math.cos", Value::number(0), returns("1")));
    assert!(is_exact("Math.acosh", Value::number(0.5), returns(&number(f64::NAN))));
    assert!(is_exact("Math.cos", Value::symbol(), throws("TypeError")));
    assert!(is_exact("Math.abs", Value::number(5e-324), returns(&number(5e-324))));
    assert!(is_exact("Date.parse", Value::string("1970-01-31"), returns(&number(2_592_000_000.0))));
    assert!(!is_exact("Math.cos", Value::number(1), returns(&number(1f64.cos()))));
}

#[test]
fn a_sort_that_loses_an_element_is_told_so_and_not_about_its_order() {
    let call = sorts::to_sorted(sorts::always_greater());
    let [expected, actual] = ["1,2,3", "3,1,1"].map(|elements| returns(&support::array(elements)).observation());
    let remainder = call.latitude().remainder(&call.case, &expected, actual.clone());
    let difference = Difference::between(&expected, &remainder).unwrap();
    assert_eq!(difference.path, [Access::Property(Key::Index(1))]);
}
