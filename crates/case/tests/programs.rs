//! Cases of several steps: how they are stored, checked and edited.

use polyjury_case::{Action, Case, Key, Object, ObjectKind, Reply, Step, Turn, Value, catalogue, print};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const FORMAT_1: &str = include_str!("../../polyjury/tests/fixtures/format-1/suite.jsonl");
const FORMAT_2: &str = include_str!("../../polyjury/tests/fixtures/format-2/suite.jsonl");

fn read(json: &str) -> Case {
    serde_json::from_str(json).unwrap_or_else(|error| panic!("{json}: {error}"))
}

/// The case on a suite's line is valid, and stays the same when it is written in today's format and read again.
#[track_caller]
fn check_keeps(line: &str) {
    let case = read(line);
    case.validate().unwrap();
    let written = serde_json::to_string(&case).unwrap();
    assert!(!written.contains(r#""then":"#) && !written.contains(r#""effect":"#), "{written}");
    assert_eq!(read(&written), case);
}

#[test]
fn every_stored_case_keeps_its_meaning() {
    FORMAT_1.lines().chain(FORMAT_2.lines()).for_each(check_keeps);
}

#[test]
fn the_follow_ups_and_effects_of_format_1_become_steps() {
    let check = |fields: String| {
        let line =
            format!(r#"{{"format":1,"builtin":"Array.from","source":"seed","this":{{"object":{{}}}},{fields}}}"#);
        check_keeps(&line);
        assert!(!read(&line).is_program(), "{line}");
    };
    for then in [r#""next","next","return","next""#, r#""call","construct""#, r#""await""#] {
        check(format!(r#""args":[],"then":[{then}]"#));
    }
    for action in [
        r#"{"set":{"key":0,"value":"null"}}"#,
        r#"{"delete":{"key":"a"}}"#,
        r#""freeze""#,
        r#""detach""#,
        r#"{"resize":{"bytes":2}}"#,
        r#"{"invoke":{"method":"push","value":{"same":0}}}"#,
    ] {
        let turn = format!(r#"{{"effect":{{"input":0,"action":{action}}},"reply":"this"}}"#);
        check(format!(r#""args":[{{"object":{{"kind":{{"function":{{"constructor":true}}}},"steps":[{turn}]}}}}]"#));
    }
}

fn on(this: Value, action: Action) -> Step {
    Step::on(this, action)
}

fn get(this: Value, key: &str) -> Step {
    on(this, Action::Get(Key::name(key)))
}

fn keep(value: Value) -> Step {
    on(value, Action::Keep)
}

fn patch(owner: Value, functions: Vec<Value>) -> Step {
    Step::new(Action::Patch(Key::name("join")), owner, functions)
}

fn running(steps: Vec<Step>, reply: Reply) -> Value {
    Value::running([Turn { steps, reply }])
}

/// `[].concat(...args)`
fn concat(args: Vec<Value>) -> Case {
    Case::call(Value::array([]), args)
}

fn preceded(mut case: Case, step: Step) -> Case {
    case.insert(0, step);
    case
}

#[test]
fn a_bad_step_is_refused_with_its_reason() {
    let (array, function) = (|| Value::intrinsic("Array.prototype"), || Value::function([]));
    let followed = |step: Step| concat(vec![]).then([step]);
    let inside = |step: Step| concat(vec![running(vec![step], Reply::This)]);
    let member = |name: &str, args| Step::new(Action::Member(name.to_owned()), Value::Same(0), args);
    let jobs = |count| on(Value::Undefined, Action::Jobs(count));
    for (case, reason) in [
        (on(Value::Null, Action::Freeze).into(), "the invocation is call"),
        (concat(vec![]).then(vec![get(Value::Same(0), "a"); Case::MAX_VALUES]), "values"),
        (concat(vec![Value::Result(0)]), "an input cannot be a result"),
        (concat(vec![Value::array([Value::Result(0)])]), "only an operand or a reply"),
        (followed(get(Value::Result(1), "a")), "an earlier step"),
        (followed(get(Value::Result(usize::MAX), "a")), "an earlier step"),
        (followed(get(Value::Same(usize::MAX), "a")), "an earlier input"),
        (
            preceded(concat(vec![]), patch(array(), vec![function()])).then([get(Value::Result(0), "a")]),
            "an earlier step",
        ),
        (preceded(concat(vec![]), jobs(1)), "only the last step can wait"),
        (followed(jobs(Case::MAX_JOBS + 1)), "more than 24 jobs"),
        (Case::shape().then([jobs(1)]), "has no other steps"),
        (followed(patch(array(), vec![function()])), "before the call"),
        (preceded(concat(vec![]), patch(array(), vec![])), "do not fit"),
        (preceded(concat(vec![]), patch(array(), vec![Value::Null])), "do not fit"),
        (preceded(concat(vec![]), patch(Value::Same(0), vec![function()])), "do not fit"),
        (followed(on(Value::Same(0), Action::Set(Key::Index(0)))), "do not fit"),
        (followed(on(Value::Null, Action::Await)), "do not fit"),
        (followed(keep(Value::Same(0))), "do not fit"),
        (followed(member("Map.prototype.size", vec![Value::Null])), "do not fit"),
        (followed(member("Map", vec![])), "do not fit"),
        (followed(member("alert(1)", vec![])), "not in the catalogue"),
        (followed(on(Value::Same(0), Action::Get(Key::well_known("a;b")))), "not a well-known symbol"),
        (inside(jobs(1)), "a function cannot wait"),
        (inside(get(Value::Null, "a")), "acts on an input or a result"),
        (inside(get(Value::Same(5), "a")), "an input that is an object"),
        (inside(get(Value::Result(1), "a")), "that of a step"),
        (concat(vec![Value::function([Reply::Last])]), "no last result"),
    ] {
        let error = case.validate().expect_err(reason).to_string();
        assert!(error.contains(reason), "{reason}: {error}");
    }
}

#[track_caller]
fn check_edit(edited: Option<Case>, expected: Option<&str>) {
    edited.iter().for_each(|case| case.validate().unwrap());
    let builtin = catalogue::find("Array.prototype.concat").unwrap();
    assert_eq!(edited.map(|case| print::call(builtin, &case)).as_deref(), expected);
}

/// A kept value that a function returns, the call, and two reads in a chain from its result.
fn program() -> Case {
    let mut case = preceded(concat(vec![]), keep(Value::plain([])));
    case.focal_mut().args.push(Value::returning(Value::Result(0)));
    case.then([get(Value::Result(1), "a"), get(Value::Result(2), "b")])
}

#[test]
fn references_follow_their_steps_when_one_is_inserted() {
    let inserted = |position| {
        let mut case = program();
        case.insert(position, get(Value::string("x"), "y"));
        Some(case)
    };
    let call = "[].concat(function () { return shared; })";
    check_edit(inserted(0), Some(&format!(r#""x".y; var shared = ({{}}); {call}.a.b"#)));
    check_edit(inserted(2), Some(&format!(r#"var shared = ({{}}); var result = {call}; "x".y; result.a.b"#)));
    assert_eq!([0, 1, 2].map(|position| inserted(position).unwrap().focus), [2, 2, 1]);
    (0..=4).for_each(|position| assert_eq!(inserted(position).unwrap().without_step(position), Some(program())));
}

#[test]
fn a_step_goes_with_those_that_use_it_but_the_focus_stays() {
    let call = "var shared = ({}); [].concat(function () { return shared; })";
    check_edit(program().without_step(3), Some(&format!("{call}.a")));
    check_edit(program().without_step(2), Some(call));
    check_edit(program().without_step(1), None);
    check_edit(program().without_step(0), None);
}

#[test]
fn a_case_after_another_keeps_its_own_values() {
    let (one, own) = (|| concat(vec![Value::number(1)]), || concat(vec![Value::Same(0)]));
    let waiting = || one().then([on(Value::Result(0), Action::Await)]);
    let reading = || one().then([get(Value::Result(0), "a")]);
    check_edit(reading().after(&reading()), Some("[].concat(1).a; [].concat(1).a"));
    check_edit(waiting().after(&waiting()), Some("[].concat(1); await [].concat(1)"));
    check_edit(
        own().after(&own()),
        Some("var array = []; var shared = []; shared.concat(shared); array.concat(array)"),
    );
    check_edit(one().after(&Case::shape()), None);
    assert_eq!(reading().after(&reading()).unwrap().focus, 2);
}

/// Steps whose operands and references are mostly, but not always, in order.
fn steps() -> impl Strategy<Value = Step> {
    let stored = FORMAT_2.lines().flat_map(|line| read(line).steps).map(|step| step.action);
    let actions = prop::sample::select(Vec::from_iter(stored));
    let leaf = prop_oneof![
        prop::sample::select(vec![Value::Undefined, Value::array([]), Value::function([]), Value::intrinsic("Array")]),
        (0usize..2).prop_map(Value::Same),
        (0usize..3).prop_map(Value::Result),
    ];
    let step = move |operands: BoxedStrategy<Value>| {
        (actions.clone(), operands.clone(), prop::collection::vec(operands, 0..2))
            .prop_map(|(action, this, args)| Step::new(action, this, args))
    };
    let function = step(leaf.clone().boxed()).prop_map(|step| running(vec![step], Reply::Last));
    step(prop_oneof![5 => leaf, 1 => function].boxed())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 20_000, ..ProptestConfig::default() })]

    #[test]
    fn any_steps_are_stored_and_then_refused_or_safe_to_edit(steps in prop::collection::vec(steps(), 0..3), focus in 0usize..3) {
        let mut case = Case { focus: focus.min(steps.len()), steps, ..Case::default() };
        case.steps.insert(case.focus, concat(vec![Value::plain([])]).focal().clone());
        prop_assert_eq!(&read(&serde_json::to_string(&case).unwrap()), &case);
        if case.validate().is_ok() {
            let shorter = (0..case.steps.len()).filter_map(|position| case.without_step(position));
            for edited in shorter.chain(case.single_calls()).chain(case.after(&case)).chain([case.clone()]) {
                prop_assert!(edited.validate().is_ok(), "{:?}", edited);
                prop_assert!(print::call(catalogue::find("Array.prototype.concat").unwrap(), &edited).contains("concat"));
            }
        }
    }
}

#[test]
fn what_a_polyfills_class_may_make_is_made_before_a_patch() {
    let printed = |argument: Value| {
        let case =
            preceded(concat(vec![argument]), patch(Value::intrinsic("Array.prototype"), vec![Value::throwing()]));
        print::call(catalogue::find("Array.prototype.concat").unwrap(), &case)
    };
    let text = printed(Value::array([Object::new(ObjectKind::Map, Vec::new()).into()]));
    assert!(text.starts_with("var array = [new Map()]; Array.prototype.join ="), "{text}");
    assert!(printed(Value::array([])).ends_with(".concat([])"));
}
