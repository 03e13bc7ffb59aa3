mod support;

use polyjury_case::{Case, Value, catalogue};
use polyjury_verdict::latitude::Latitude;
use polyjury_verdict::{Ballot, Judgement};

/// The subject is the last member.
fn with_ballot<T>(name: &str, case: &Case, ballots: &str, ask: impl Fn(&Ballot<'_>, usize) -> T) -> T {
    let (mut members, outcomes) = support::ballots(ballots);
    members.last_mut().unwrap().is_subject = true;
    ask(&Ballot::new(Latitude::of(catalogue::find(name).unwrap()), case, &members, &outcomes), members.len() - 1)
}

#[track_caller]
fn check_case(name: &str, case: &Case, ballots: &str, expected: &str) {
    let seen = match with_ballot(name, case, ballots, |ballot, subject| ballot.judge(subject)) {
        Judgement::Closed(disposition) => format!("{disposition:?}"),
        Judgement::Dissent(dissent) => format!("{:?} {:?}", dissent.verdict, dissent.departure.symptom.kind),
    };
    assert!(seen.starts_with(expected), "{ballots}: {seen}");
}

#[track_caller]
fn check(ballots: &str, expected: &str) {
    check_case("Math.abs", &Case::default(), ballots, expected);
}

#[test]
fn agreement_needs_a_settled_expectation() {
    check("a=1 b=1 c=2 ~p=1", "Agreed");
    check("a=1 b=2 c=3 ~p=1", "Unjudged(Divided)");
    check("a=unsupported b=unsupported ~p=1", "Unjudged(NoVoter)");
    check("a=- b=timeout s=1", "Unjudged(Limit)");
    check("a=1 b=1 s=unsupported", "Unjudged(Unbuildable)");
}

#[test]
fn a_difference_is_a_fault_or_for_review() {
    check("a=1 b=1 c=1 ~p=2", "Fault Value");
    check("a=1 b=1 c=2 ~p=2", "Review Value");
    check("a=1 ~p=2", "Review Value");
    check("a=1 s=timeout", "Review Hang");
}

#[test]
fn a_calendar_is_judged_where_all_other_engines_agree() {
    let hebrew = Case::call(Value::Undefined, vec![Value::string("2001-01-01[u-ca=hebrew]")]);
    check_case("Temporal.PlainDate.from", &hebrew, "a=1 b=1 ~p=2", "Fault Value");
    check_case("Temporal.PlainDate.from", &hebrew, "a=1 b=1 c=3 ~p=2", "Open");
    check_case("Temporal.PlainDate.from", &hebrew, "a=1 ~p=2", "Open");
}

#[test]
fn a_subject_cannot_excuse_itself() {
    check("a=1 b=1 s=limit:range", "Fault Exception");
    check("a=1 b=1 s=open:2", "Fault Value");
    check("a=1 b=1 s=open:1", "Agreed");
    check("a=1 b=1 s=limit:crash", "Fault Crash");
    check("a=1 b=1 s=-", "Fault Value");
    check("a=1 b=1 s=timeout", "Fault Hang");
    check("a=1 b=1 ~p=unbuilt", "Fault Value");
}

#[test]
fn a_reply_that_cannot_be_read_is_no_agreement() {
    for garbled in ["nonsense", "[nonsense]", "[[],[],[]]"] {
        check(&format!("a=1 b=1 s={garbled}"), "Fault Value");
    }
}

#[test]
fn the_other_engines_can_excuse_it_as_far_as_they_go_themselves() {
    check("a=1 b=1 c=limit:range ~p=range", "Unjudged(Limit)");
    check("a=1 b=1 c=timeout s=timeout", "Unjudged(Limit)");
    check("a=1 b=1 c=limit:range ~p=2", "Fault Value");
    check("a=open:1 b=open:2 c=open:3 ~p=4", "Open");
    check("a=1 b=1 c=open:1 ~p=2", "Fault Value");
    check("a=open:1 b=open:1 s=crash", "Fault Crash");
}

#[test]
fn a_case_excuses_a_limit_only_if_it_asks_for_much() {
    let repeat = |count: f64| Case::call(Value::string("a"), vec![Value::number(count)]);
    check_case("String.prototype.repeat", &repeat(1e9), "a=1 b=1 s=timeout", "Unjudged(Limit)");
    check_case("String.prototype.repeat", &repeat(70_000.0), "a=1 b=1 s=timeout", "Fault Hang");
}

#[test]
fn a_huge_length_excuses_a_lack_of_memory_and_nothing_else() {
    let sort = |length: f64| Case::call(Value::plain([("length", Value::number(length))]), Vec::new());
    check_case("Array.prototype.sort", &sort(2e9), "a=1 b=1 s=limit:crash", "Unjudged(Limit)");
    check_case("Array.prototype.sort", &sort(2e9), "a=1 b=1 s=range", "Fault Exception");
    check_case("Array.prototype.sort", &sort(2e9), "a=1 b=1 s=timeout", "Fault Hang");
    check_case("Array.prototype.sort", &sort(2e6), "a=1 b=1 s=limit:crash", "Fault Crash");
}

#[test]
fn the_second_opinion_breaks_a_tie_between_two_sides() {
    let settled = |ballots, opinion| {
        let opinion = support::outcome(opinion);
        with_ballot("Math.abs", &Case::default(), ballots, |ballot, subject| {
            assert!(ballot.wants_opinion(subject, &ballot.judge(subject)), "{ballots}");
            match ballot.settled_by(&opinion, subject) {
                Some(Judgement::Dissent(dissent)) => format!("expects {}", dissent.reference.unwrap()),
                other => format!("{other:?}"),
            }
        })
    };
    assert_eq!(
        [settled("a=1 ~p=2", "1"), settled("a=1 s=2", "1"), settled("a=1 b=crash c=2 ~p=1", "2")],
        ["expects 0", "expects 0", "expects 2"]
    );
    assert_eq!(settled("a=1 b=crash c=2 ~p=1", "1"), "Some(Closed(Agreed))");
    assert_eq!(settled("a=1 b=2 s=crash", "2"), "expects 1", "a crash is told what most expect, and not the first");
    assert_eq!(settled("a=1 b=2 ~p=1", "2"), "expects 1", "a polyfill's own vote does not settle its case");
    assert_eq!(settled("a=1 ~p=2", "2"), "None", "no engine is with it");
    assert_eq!(settled("a=1 b=2 c=3 ~p=2", "1"), "None", "there are three sides");
}

#[test]
fn a_slow_voter_is_the_reference_only_where_no_other_engine_will_do() {
    let reference = |ballots: &str| {
        let (mut members, outcomes) = support::ballots(ballots);
        members[1].capabilities.is_slow = true;
        let (latitude, case) = (Latitude::of(catalogue::find("Math.abs").unwrap()), Case::default());
        let Judgement::Dissent(dissent) = Ballot::new(latitude, &case, &members, &outcomes).judge(0) else { panic!() };
        members[dissent.reference.unwrap()].name.clone()
    };
    assert_eq!(reference("a=2 b=1 c=1"), "c");
    assert_eq!(reference("a=2 b=1 ~p=1"), "b");
}

#[test]
fn only_a_text_that_starts_as_a_numeral_is_too_large_for_the_second_opinion() {
    let counts_far = |text: &str| Case::call(Value::string(text), Vec::new()).may_loop_long();
    assert_eq!(["1e9", " -Infinity", "http://a:8080/", "a.1"].map(counts_far), [true, true, false, false]);
}

/// A call whose result is a datum as a whole, in a locale whose data is stable or is not.
fn week_of(tag: &str) -> (&'static str, Case) {
    let locale = catalogue::class("Intl.Locale").unwrap().instance(vec![Value::string(tag)]);
    ("Intl.Locale.prototype.getWeekInfo", Case::call(locale, Vec::new()))
}

#[test]
fn only_a_polyfill_is_held_to_locale_data_and_only_where_that_is_stable_and_the_engines_agree() {
    let (name, stable) = week_of("de");
    check_case(name, &stable, "a=1 b=1 ~p=2", "Fault Value");
    check_case(name, &stable, "a=1 b=1 c=3 ~p=2", "Open");
    check_case(name, &stable, "a=1 b=1 s=2", "Open");
    check_case(name, &stable, "a=1 b=1 s=range", "Fault Exception");
    check_case(name, &week_of("fil").1, "a=1 b=1 ~p=2", "Open");
    check_case(name, &week_of("fil").1, "a=1 b=1 ~p=range", "Fault Exception");
}

#[test]
fn the_reference_does_not_choose_between_two_versions_of_locale_data() {
    let (name, case) = week_of("de");
    let settled = |ballots, opinion| {
        with_ballot(name, &case, ballots, |ballot, subject| ballot.settled_by(&support::outcome(opinion), subject))
    };
    assert_eq!(settled("a=2 b=1 s=1", "2"), None);
    assert!(matches!(settled("a=2 b=range s=range", "2"), Some(Judgement::Dissent(_))));
}

#[test]
fn two_engines_on_icu_do_not_outvote_a_third_that_the_reference_backs() {
    let settled = |name, opinion| {
        let judgement = with_ballot(name, &Case::default(), "a=1 b=1 s=range", |ballot, subject| {
            (ballot.engines_have_settled(), ballot.settled_by(&support::outcome(opinion), subject))
        });
        format!("{judgement:?}")
    };
    assert_eq!(settled("Intl.getCanonicalLocales", "range"), "(false, Some(Closed(Agreed)))");
    assert!(settled("Intl.getCanonicalLocales", "1").contains("verdict: Fault"));
    assert_eq!(settled("Math.abs", "range"), "(true, None)");
}
