use polyjury_case::{Case, Outcome, Reply, Value, catalogue};
use polyjury_verdict::{Member, Role, latitude, vote};

/// `name/family` with `+N` for seniority; `!name` does not vote; `~name` is a polyfill on the host `a`.
fn member(text: &str) -> Member {
    let (text, seniority) = text.split_once('+').map_or((text, 0), |(text, rank)| (text, rank.parse().unwrap()));
    let (name, family) = text.split_once('/').unwrap_or((text, text));
    let role = match name.as_bytes()[0] {
        b'~' => Role::Polyfill { host_family: "a".to_owned() },
        first => Role::Engine { votes: first != b'!', seniority: (0, vec![seniority]) },
    };
    Member { name: name.to_owned(), family: family.to_owned(), role, is_subject: false }
}

fn returning(json: &str) -> Outcome {
    Outcome::from_reply(&format!("[[[\"r\",{json}]],\t[],\t[]]"))
}

/// Each word is `member=answer`, where `-` abstains. `expected` names who differs, after `settled` or `review`.
fn check(ballots: &str, expected: &str) {
    let pairs = ballots.split(' ').map(|ballot| ballot.split_once('=').unwrap());
    let (members, outcomes): (Vec<Member>, Vec<Outcome>) = pairs
        .map(|(who, answer)| (member(who), if answer == "-" { Outcome::Limit } else { returning(answer) }))
        .unzip();
    let tally = vote(catalogue::find("Math.abs").unwrap(), &Case::default(), &members, &outcomes).unwrap();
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

fn is_open(name: &str, this: Value, args: Vec<Value>, a: &str, b: &str) -> bool {
    let (builtin, case) = (catalogue::find(name).unwrap(), Case::call(this, args));
    latitude::leaves_open(builtin, &case) || latitude::are_equivalent(builtin, &case, &returning(a), &returning(b))
}

#[test]
fn math_is_open_only_away_from_its_special_cases() {
    let check = |name, argument: f64, a, b| is_open(name, Value::Undefined, vec![Value::number(argument)], a, b);
    assert!(check("Math.cbrt", 28.0, "3", "4"));
    assert!(check("Math.sinh", 710.0, "3", r#"["n","Infinity"]"#));
    assert!(!check("Math.sqrt", 9.0, "3", "4"));
    assert!(!check("Math.expm1", -0.0, r#"["n","-0"]"#, "0"));
    assert!(!check("Math.acosh", 0.5, r#"["n","NaN"]"#, "0"));
}

#[test]
fn the_last_digit_of_a_number_is_open_inside_a_longer_text() {
    let check = |a, b| is_open("JSON.stringify", Value::Undefined, Vec::new(), a, b);
    assert!(check(r#""[3.8852600714525316e+61]""#, r#""[3.8852600714525319e+61]""#));
    assert!(!check(r#""[3.8852600714525316e+61]""#, r#""[3.8852600714525416e+61]""#));
    assert!(!check(r#""[3.8852600714525316e+61]""#, r#""[3.8852600714525319e+61}""#));
    assert!(check(r#""[5e-324]""#, r#""[7e-324]""#));
    assert!(!check(r#""[100]""#, r#""[1e2]""#));
}

#[test]
fn a_number_in_place_of_a_string_is_open_only_if_it_has_several_spellings() {
    let check = |name, number: f64| is_open(name, Value::Undefined, vec![Value::number(number)], "5", "7");
    assert!(check("parseInt", 5e-324) && check("Error", 0.1 + 0.2));
    assert!(!check("parseInt", 5.5) && !check("parseInt", f64::INFINITY) && !check("parseInt", 0.0));
    assert!(!check("Math.abs", 5e-324));
}

#[test]
fn only_a_consistent_sort_is_judged() {
    let check = |reply| {
        is_open(
            "Array.prototype.sort",
            Value::array([1, 2].map(Value::number)),
            vec![Value::function([reply])],
            "1",
            "2",
        )
    };
    assert!(check(Reply::Return(Value::number(1))));
    assert!(!check(Reply::Compare));
}

#[test]
fn only_a_standard_date_is_judged() {
    let check = |text| is_open("Date.parse", Value::Undefined, vec![Value::string(text)], "1", "2");
    assert!(
        ["Jan 1 2000", "2000-02-30", "2000-01-01T25:00", "2000-1-1", "-000000-01-01", "2000-01-01Z"]
            .into_iter()
            .all(check)
    );
    assert!(!["2000", "2000-01-02T03:04:05.678+01:00", "+012345-06"].into_iter().any(check));
}

fn range_error() -> Outcome {
    Outcome::from_reply("[[[\"t\",[\"o\",\"Error\",[\"g\",\"RangeError.prototype\"],1,[]]]],\t[],\t[]]")
}

#[test]
fn a_long_copy_may_be_refused_and_an_impossible_one_must_be() {
    let check = |length: f64| {
        let case = Case::call(Value::plain([("length", Value::number(length))]), Vec::new());
        let builtin = catalogue::find("Array.prototype.toSpliced").unwrap();
        latitude::are_equivalent(builtin, &case, &range_error(), &returning("0"))
    };
    assert_eq!([3.0, 4_294_967_286.0, 4_294_967_296.0].map(check), [false, true, false]);
}

#[test]
fn work_that_others_refuse_as_too_large_may_take_long() {
    let check = |length: f64| {
        let case = Case::call(Value::Undefined, vec![Value::plain([("length", Value::number(length))])]);
        latitude::may_be_size_limit(catalogue::find("%TypedArray%.from").unwrap(), &case, &range_error())
    };
    assert!(check(2_147_483_648.0));
    assert!(!check(3.0));
}

#[test]
fn the_docs_show_the_whole_table() {
    let docs = include_str!("../../../docs/vote.md");
    for row in latitude::TABLE {
        assert!(
            docs.contains(&format!("| {} | [{1}](https://tc39.es/ecma262/#{1}) |", row.topic, row.clause)),
            "{}",
            row.topic
        );
    }
}
