//! Sorting.

use polyjury_case::{Action, Key, Object, ObjectKind, Reply, Step, Turn, Value};

use crate::support::{Call, Ending, Example, Examples, array, call, returns, throws, throws_value};

pub fn examples() -> Vec<Example> {
    let mut examples = Examples::default();
    for add in [sequences, orders, disturbances] {
        add(&mut examples);
    }
    examples.all
}

fn three() -> Value {
    Value::array([1, 2, 3].map(Value::number))
}

/// The comparator is value number 4.
pub fn to_sorted(comparator: Value) -> Call {
    call("Array.prototype.toSorted", [comparator]).on(three())
}

pub fn always_greater() -> Value {
    Value::returning(Value::number(1))
}

fn copy(elements: &str) -> Ending {
    returns(&array(elements))
}

fn in_place(elements: &str) -> Ending {
    returns(r#"["i",0]"#).leaving(&array(elements))
}

fn named(name: Value) -> Value {
    Value::plain([("toString", Value::returning(name))])
}

fn sequences(examples: &mut Examples) {
    examples.topic("The sequence of comparisons in a sort");
    let descending = to_sorted(Value::function([Reply::Compare]));
    let (first, second) = (r#"[4,"call",["u"],1,2]"#, r#"[4,"call",["u"],3,2]"#);
    let sorted = |events: &[&str]| copy("3,2,1").after(events);
    examples.right(&descending, sorted(&[first, second]), sorted(&[second, first, first]));
    examples.wrong(&descending, sorted(&[first, second]), copy("2,3,1").after(&[second, first]));
    examples.wrong(&descending, sorted(&[first, second]), sorted(&[first, r#"[4,"call",["i",0],3,2]"#]));
    examples.wrong(&descending, sorted(&[first, second]), sorted(&[first, r#"[4,"call",["u"],["u"],2]"#]));

    // The replacement is value number 4, and converting a number does not call it.
    let join =
        Step::new(Action::Patch(Key::name("join")), Value::intrinsic("Array.prototype"), vec![Value::function([])]);
    let patched =
        |elements: [Value; 2]| call("Array.prototype.sort", []).on(Value::array(elements)).preceded_by(join.clone());
    let joining = |events: &[&str]| returns(r#"["u"]"#).then(returns(r#"["i",0]"#)).after(events);
    let (one, other) = (r#"[4,"call",["i",1]]"#, r#"[4,"call",["i",2]]"#);
    examples.right(&patched([Value::array([]), Value::array([])]), joining(&[one, other]), joining(&[other, one]));
    examples.wrong(&patched([1, 2].map(Value::number)), joining(&[]), joining(&[one]));

    let watched = Value::wrapped(ObjectKind::Proxy { revoked: false }, Value::array([1, 2].map(Value::number)));
    let reads = [r#"[0,"get","0"]"#, r#"[0,"get","1"]"#];
    let descending = descending.on(watched);
    examples.wrong(&descending, sorted(&[reads[0], reads[1], first]), sorted(&[reads[0], first, reads[1]]));
    examples.wrong(&descending, sorted(&[reads[0], reads[1], first]), sorted(&[reads[1], reads[0], first]));

    let objects = to_sorted(Value::Undefined).on(Value::array(["a", "b"].map(Value::string).map(named)));
    let (a, b) = (r#"[2,"call",["i",1]]"#, r#"[5,"call",["i",4]]"#);
    examples.right(&objects, copy("1,2").after(&[a, b]), copy("1,2").after(&[b, a]));
    examples.wrong(&objects, copy("1,2").after(&[a, b]), copy("2,1").after(&[a, b]));
}

fn orders(examples: &mut Examples) {
    examples.topic("The order after inconsistent comparisons");
    examples.right(&to_sorted(always_greater()), copy("1,2,3"), copy("3,1,2"));
    examples.wrong(&to_sorted(always_greater()), copy("1,2,3"), copy("1,1,3"));
    examples.wrong(&to_sorted(always_greater()), copy("1,2,3"), copy("1,2"));
    examples.wrong(&to_sorted(Value::returning(Value::string("0"))), copy("1,2,3"), copy("3,1,2"));
    let sort = call("Array.prototype.sort", [always_greater()]).on(three());
    examples.right(&sort, in_place("1,2,3"), in_place("3,1,2"));
    examples.wrong(&sort, in_place("1,2,3"), in_place("3,1,1"));
    let with_nan = Value::array([1.0, f64::NAN, 3.0].map(Value::number));
    examples.right(&to_sorted(Value::function([Reply::Compare])).on(with_nan), copy("1,2,3"), copy("3,1,2"));
    let wavering = Value::plain([("toString", Value::function(["a", "z"].map(Value::string).map(Reply::Return)))]);
    let unsteady = to_sorted(Value::Undefined).on(Value::array([wavering, Value::string("m")]));
    examples.right(&unsteady, copy("1,2"), copy("2,1"));
}

fn disturbances(examples: &mut Examples) {
    examples.topic("Comparisons that throw or change the receiver");
    let stop = || throws_value(r#""stop""#);
    let zero = || Reply::Return(Value::number(0));
    let throws_late = to_sorted(Value::function([zero(), zero(), Reply::Throw(Value::string("stop"))]));
    examples.right(&throws_late, copy("1,2,3"), stop());
    examples.wrong(&throws_late, copy("1,2,3"), throws("TypeError"));
    examples.wrong(&throws_late, stop(), returns("42"));
    let read_only = call("Array.prototype.sort", [throws_late.case.args()[0].clone()]).on(Value::string("abc"));
    examples.right(&read_only, throws("TypeError"), stop());
    examples.wrong(&to_sorted(Value::throwing()), stop(), copy("1,2,3"));
    let thrower = Value::plain([("toString", Value::throwing())]);
    let fails_twice = to_sorted(Value::Undefined).on(Value::array([thrower, Value::symbol()]));
    examples.right(&fails_twice, stop(), throws("TypeError"));
    examples.wrong(&fails_twice, stop(), copy("1,2"));

    let steps = vec![Step::new(Action::Set(Key::Index(0)), Value::Same(0), vec![Value::number(9)])];
    let meddler =
        |turns| to_sorted(Object { turns, ..Object::new(ObjectKind::Function { constructor: true }, vec![]) }.into());
    let writes = Turn { steps, reply: zero() };
    let compared = [r#"[4,"call",["u"],1,2]"#];
    let leaves = |elements| copy("1,2,3").leaving(&array(elements)).after(&compared);
    let writes_late = meddler(vec![zero().into(), zero().into(), writes.clone()]);
    examples.right(&writes_late, leaves("1,2,3"), leaves("9,2,3"));
    examples.wrong(&writes_late, leaves("1,2,3"), copy("9,2,3").leaving(&array("9,2,3")));
    examples.wrong(&writes_late, leaves("1,2,3").after(&[]), leaves("9,2,3").after(&[]));
    examples.wrong(&meddler(vec![writes]), leaves("9,2,3"), leaves("1,2,3"));
}
