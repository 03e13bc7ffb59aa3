mod support;

use polyjury_case::{Case, Outcome, Value, catalogue};
use polyjury_verdict::latitude::Latitude;
use polyjury_verdict::{needs_last_voter, vote};

/// `expected` names who differs, after `settled` or `review`.
fn check(ballots: &str, expected: &str) {
    let (members, outcomes) = support::ballots(ballots);
    let tally =
        vote(Latitude::of(catalogue::find("Math.abs").unwrap()), &Case::default(), &members, &outcomes).unwrap();
    let differing = tally.differing.iter().map(|&index| format!(" {}", members[index].name));
    assert_eq!(
        format!("{}{}", if tally.is_settled { "settled" } else { "review" }, differing.collect::<String>()),
        expected,
        "{ballots}"
    );
}

#[test]
fn a_strict_majority_settles() {
    check("a=1 b=1 c=1 ~p=2", "settled ~p");
    check("a=2 b=1 c=1", "settled a");
    check("a=1 b=2 c=3", "review b c");
    check("a=1 b=1 c=2 d=2", "review c d");
}

#[test]
fn two_dissenting_families_call_for_review() {
    check("a=1 b=1 c=1 d=2 e=3", "review d e");
}

#[test]
fn a_family_has_one_vote_cast_by_its_newest_member() {
    check("a=1 b=1 old/v8+1=2 older/v8=2 oldest/v8=2", "settled old older oldest");
    check("a=1 b=2 old/v8+1=1 new/v8+2=2", "settled a old");
    check("a=1 b=2 old/v8+1=1 new/v8+2=-", "settled b");
}

#[test]
fn a_judged_engine_does_not_vote() {
    check("a=1 b=1 c=1 !x=2 !y=2 !z=2 !w=2", "settled !x !y !z !w");
    check("a=1 b=- !x=2", "review !x");
}

#[test]
fn polyfills_vote_only_when_engines_are_few() {
    check("a=1 b=1 c=2 ~p=2 ~q=2", "settled c ~p ~q");
    check("a=- b=1 ~p=1 ~q=2", "settled ~q");
    check("a=- b=- ~p=1 ~q=1 ~r=2", "settled ~r");
    check("a=1 b=- ~p=2", "review ~p");
}

#[test]
fn a_polyfill_and_its_host_do_not_outvote_an_engine() {
    check("a=1 b=2 ~p=1", "review b");
}

#[test]
fn a_voter_that_was_not_asked_gives_polyfills_no_vote() {
    check("a=1 b=? c=1 ~p=2 ~q=2", "settled ~p ~q");
}

#[test]
fn the_last_voter_is_spared_only_what_two_families_have_settled() {
    let is_asked = |ballots: &str| {
        let (members, outcomes) = support::ballots(ballots);
        needs_last_voter(Latitude::of(catalogue::find("Math.abs").unwrap()), &Case::default(), &members, &outcomes)
    };
    for spared in ["a=1 b=? c=1", "a=1 b=? c=1 ~p=2", "a=range b=? c=range ~p=range", "a=1 b=? c=1 d=unsupported"] {
        assert!(!is_asked(spared), "{spared}");
    }
    for asked in [
        "a=1 b=? c=2",
        "a=1 b=? c=1 !x=2",
        "a=1 b=? c=unsupported ~p=1",
        "a=1 b=? c/a=1",
        "a=1 b=? !x=1",
        "a=open:1 b=? c=open:1",
        "a=1 b=? c=1 ~p=timeout",
        "a=1 b=? c=1 ~p=range",
    ] {
        assert!(is_asked(asked), "{asked}");
    }
}

#[test]
fn the_last_voter_is_spared_a_difference_only_where_it_is_allowed() {
    let is_asked = |name: &str, low_bits: u32| {
        let (members, mut outcomes) = support::ballots("a=1 b=? c=1");
        let result = |low_bits| Outcome::from_reply(&format!("[[[\"r\",[\"n\",91210402,{low_bits},-51]]],\t[],\t[]]"));
        (outcomes[0], outcomes[2]) = (result(0), result(low_bits));
        let case = Case::call(Value::intrinsic("Math"), vec![Value::number(1)]);
        needs_last_voter(Latitude::of(catalogue::find(name).unwrap()), &case, &members, &outcomes)
    };
    assert!(!is_asked("Math.exp", 1));
    assert!(is_asked("Math.exp", 1 << 20));
    assert!(is_asked("Math.abs", 1));
}
