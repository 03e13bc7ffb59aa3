use polyjury_case::{Case, Outcome, Reply, Value, catalogue};
use polyjury_verdict::latitude;

fn returning(json: &str) -> Outcome {
    Outcome::from_reply(&format!("[[[\"r\",{json}]],\t[],\t[]]"))
}

fn is_open(name: &str, this: Value, args: Vec<Value>, a: &str, b: &str) -> bool {
    let (builtin, case) = (catalogue::find(name).unwrap(), Case::call(this, args));
    latitude::Latitude::of(builtin).open_rule(&case).is_some()
        || latitude::Latitude::of(builtin).are_equivalent(&case, &returning(a), &returning(b))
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
        latitude::Latitude::of(builtin).are_equivalent(&case, &range_error(), &returning("0"))
    };
    assert_eq!([3.0, 4_294_967_286.0, 4_294_967_296.0].map(check), [false, true, false]);
}

#[test]
fn work_that_others_refuse_as_too_large_may_take_long() {
    let check = |length: f64| {
        let case = Case::call(Value::Undefined, vec![Value::plain([("length", Value::number(length))])]);
        latitude::Latitude::of(catalogue::find("%TypedArray%.from").unwrap()).may_meet_limit(&case)
    };
    assert!(check(2_147_483_648.0));
    assert!(!check(3.0));
}

#[test]
fn the_docs_show_the_whole_table() {
    let docs = include_str!("../../../docs/latitude.md");
    for row in latitude::TABLE {
        assert!(
            docs.contains(&format!("| {} | [{1}](https://tc39.es/ecma262/#{1}) |", row.topic, row.clause)),
            "{}",
            row.topic
        );
    }
}
