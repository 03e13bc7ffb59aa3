use polyjury_case::samples::{self, seeds};
use polyjury_case::{
    Case, Content, Integrity, Key, Number, Object, Observation, Outcome, Text, Value, catalogue, print,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn check_call(builtin: &str, this: Value, args: Vec<Value>, expected: &str) {
    assert_eq!(print::call(&catalogue::resolve(builtin).unwrap(), &Case::call(this, args)), expected);
}

fn edited(mut value: Value, edit: impl FnOnce(&mut Object)) -> Value {
    edit(value.as_object_mut().unwrap());
    value
}

#[test]
fn a_call_is_written_as_a_person_would_write_it() {
    let one = || Value::number(1);
    check_call(
        "String.prototype.includes",
        Value::string("abc"),
        vec![Value::string(""), Value::number(4)],
        r#""abc".includes("", 4)"#,
    );
    check_call("Number.prototype.toFixed", Value::number(-0.0), vec![], "(-0).toFixed()");
    check_call("Array.of", Value::intrinsic("Array"), vec![Value::BigInt("1".into())], "Array.of(1n)");
    check_call(
        "Array.prototype.fill",
        samples::array_like(vec![one()]),
        vec![],
        "Array.prototype.fill.call({ 0: 1, length: 1 })",
    );
    let sparse = edited(Value::array([one(), one()]), |array| array.remove(&Key::Index(1)));
    let frozen = edited(sparse, |array| array.integrity = Integrity::Frozen);
    check_call("Array.prototype.fill", frozen, vec![], "Object.freeze([1, ,]).fill()");
    check_call("Array.prototype.concat", Value::array([]), vec![Value::Same(0)], "var array = []; array.concat(array)");
    let getter = edited(Value::plain([]), |o| {
        o.define(Key::name("a"), Content::Accessor { get: Value::returning(one()), set: Value::Undefined })
    });
    check_call("Object.values", Value::intrinsic("Object"), vec![getter], "Object.values({ get a() { return 1; } })");
}

#[test]
fn text_from_a_case_cannot_become_code() {
    let text = Text::from("</script>\"\u{2028}\u{1b}<!--");
    assert_eq!(text.to_string(), r#""<\/script>\"\u2028\u001b<\u0021--""#);
    for (json, complaint) in [
        (r#"{"this":{"intrinsic":"alert(1)"}}"#, "not a standard object"),
        (r#"{"this":{"bigint":"1);alert(1"}}"#, "not a BigInt"),
        (r#"{"this":{"symbol":{"well_known":"a;b"}}}"#, "not a well-known symbol"),
        (r#"{"this":{"object":{"kind":{"typed_array":{"class":"eval","buffer":"fixed"}}}}}"#, "not a typed array"),
        (r#"{"this":{"same":0}}"#, "earlier input"),
    ] {
        let error = serde_json::from_str::<Case>(json).unwrap().validate().unwrap_err().to_string();
        assert!(error.contains(complaint), "{json}: {error}");
    }
    assert!(catalogue::resolve("Array.from(1)").is_err());
}

#[test]
fn every_builtin_has_valid_seeds() {
    catalogue::check().unwrap();
    for builtin in catalogue::all() {
        assert_eq!(&catalogue::resolve(&builtin.name).unwrap(), builtin);
    }
}

#[test]
fn an_instances_own_fields_are_judged_once_and_not_for_a_web_api() {
    let is_judged = |name| Case::instance_shape(catalogue::find(name).unwrap()).is_some();
    let names = ["Temporal.PlainDate", "Temporal.PlainDate.prototype.add", "Map.prototype.get", "TextEncoder"];
    assert_eq!(names.map(is_judged), [true, false, true, false]);
}

#[test]
fn patterns_match_whole_names() {
    assert!(catalogue::matches("String.*", "String.prototype.at"));
    assert!(catalogue::matches("*.find*Index", "Array.prototype.findLastIndex"));
    assert!(catalogue::matches("RegExp.prototype[Symbol.match]", "RegExp.prototype[Symbol.match]"));
    assert!(!catalogue::matches("Array.*", "Uint8Array.fromHex"));
    assert!(!catalogue::matches("a*a", "a"));
}

#[test]
fn a_typed_array_that_claims_a_large_length_is_known_to_loop_unseen() {
    let with_length = |length: f64| {
        let typed = samples::typed_array("Uint8Array", Default::default(), vec![]);
        let define = |object: &mut Object| object.define(Key::name("length"), Content::Value(Value::number(length)));
        Case::call(edited(typed, define), vec![Value::number(1e9)])
    };
    assert!(with_length(4294967296.0).may_loop_unseen());
    assert!(!with_length(5.0).may_loop_unseen());
}

fn values() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        any::<u64>().prop_map(|bits| Value::Number(Number(f64::from_bits(bits)))),
        prop::sample::select(samples::numbers(&[0.0, -0.0, f64::NAN, f64::INFINITY, 3e9])),
        prop::collection::vec(any::<u16>(), 0..6).prop_map(|units| Value::String(Text(units))),
        prop::sample::select(catalogue::all())
            .prop_filter_map("uncalled", |builtin| Some(seeds(&builtin).first()?.this().clone())),
    ];
    leaf.prop_recursive(3, 12, 3, |inner| {
        prop_oneof![prop::collection::vec(inner.clone(), 0..3).prop_map(Value::array), inner.prop_map(Value::returning)]
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_case_survives_being_stored(this in values(), args in prop::collection::vec(values(), 0..3)) {
        let case = Case::call(this, args);
        prop_assert_eq!(serde_json::from_str::<Case>(&serde_json::to_string(&case).unwrap()).unwrap(), case);
    }

    #[test]
    fn a_damaged_reply_is_read_or_refused(at in 0usize..120, cut in 0usize..8, insert in r#"[\[\]",0-9a-z\-]{0,6}"#) {
        let good = "[[[\"r\",[\"o\",\"Array\",[\"g\",\"Array.prototype\"],1,[],[\"0\",7,[\"n\",67108864,0,-53]],[\"length\",1,1]]]],\t[],\t[[1,\"call\",[\"u\"],[\"s\",55296]]]]";
        let damaged = format!("{}{insert}{}", &good[..at], &good[at + cut..]);
        let read = Outcome::from_reply(&damaged).observation();
        prop_assert_eq!(&read, &Observation::parse(&damaged).ok());
        prop_assert!(damaged != good || read.is_some());
    }
}

#[test]
fn a_clause_is_named_as_the_specification_names_it() {
    for (builtin, clause) in [
        ("Array.prototype.copyWithin", "sec-array.prototype.copywithin"),
        ("RegExp.prototype[Symbol.split]", "sec-regexp.prototype-%symbol.split%"),
        ("RegExp.prototype.flags", "sec-get-regexp.prototype.flags"),
        ("Map", "sec-map-constructor"),
        ("String.prototype.trimLeft", "String.prototype.trimleft"),
        ("RegExp.prototype[Symbol.matchAll]", "sec-regexp-prototype-%symbol.matchall%"),
        ("Symbol.prototype.description", "sec-symbol.prototype.description"),
        ("RegExp.prototype.dotAll", "sec-get-regexp.prototype.dotAll"),
        ("Promise.withResolvers", "sec-promise.withResolvers"),
        ("Object.prototype.__defineGetter__", "sec-object.prototype.__defineGetter__"),
    ] {
        assert_eq!(catalogue::resolve(builtin).unwrap().clause(), clause);
    }
}

#[test]
fn samples_are_read_with_their_escapes_and_over_several_lines() {
    use polyjury_case::{Hint, Value};
    assert_eq!(Hint("source").samples().last(), Some(&Value::string("1 -,/\n")));
    assert_eq!(Hint("json").samples()[2], Value::string(r#""a\u0062\n""#));
    assert_eq!(["options", "typed-source", "no-such-hint"].map(|name| Hint(name).samples().len()), [5, 9, 0]);
}
