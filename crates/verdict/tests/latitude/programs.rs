//! The rules in a case of several steps.

use polyjury_case::{Action, Key, Reply, Step, Turn, Value};

use crate::sorts;
use crate::support::{Example, Examples, array, call, number, returns};

pub fn examples() -> Vec<Example> {
    let mut examples = Examples::default();
    let first_element = || Step::on(Value::Result(0), Action::Get(Key::Index(0)));
    let cos = |x: i32| Step::new(Action::Call, Value::intrinsic("Math"), vec![Value::number(x)]);
    let (near, exact, far) = (1f64.cos().next_up(), 1f64.cos(), 0.54);
    let both = |first: f64, second: f64| returns(&number(first)).then(returns(&number(second)));
    let of_one = || call("Math.cos", [Value::number(1)]);

    examples.topic("Further steps that share values with a call whose outcome is free");
    examples.open(&sorts::to_sorted(sorts::always_greater()).followed_by(first_element()));
    examples.open(&of_one().followed_by(Step { args: vec![Value::Result(0)], ..cos(0) }));
    let calls_again = Value::running([Turn { steps: vec![cos(1)], reply: Reply::Last }]);
    examples.open(&call("Math.cos", [Value::plain([("valueOf", calls_again)])]));
    let drops_result = Value::running([Turn { steps: vec![cos(1)], reply: Reply::Return(Value::number(1)) }]);
    let reentered = call("Math.cos", [Value::plain([("valueOf", drops_result)])]);
    examples.wrong(&reentered, returns(&number(exact)), returns(&number(far)));
    let sorting_inside = |comparators: Vec<Value>| {
        let inner = Step::new(Action::Call, Value::array([0, 1].map(Value::number)), comparators);
        let length = Value::running([Turn { steps: vec![inner], reply: Reply::Return(Value::number(0)) }]);
        call("Array.prototype.toSorted", []).on(Value::plain([("length", Value::plain([("valueOf", length)]))]))
    };
    examples.open(&sorting_inside(vec![Value::function([])]));
    examples.wrong(&sorting_inside(Vec::new()), returns(&array("1")), returns(&array("1,1")));
    let reversed = call("Array.prototype.toReversed", []).on(Value::array([1, 2].map(Value::number)));
    let reads = |element| returns(&array("2,1")).then(returns(element));
    examples.wrong(&reversed.followed_by(first_element()), reads("2"), reads("1"));

    // Steps that share nothing leave each call with its own rules, wherever it stands.
    for twice in [of_one().preceded_by(cos(1)), of_one().followed_by(cos(1))] {
        examples.right(&twice, both(exact, exact), both(near, near));
        examples.wrong(&twice, both(exact, exact), both(far, near));
        examples.wrong(&twice, both(exact, exact), both(near, far));
    }
    let patch = Step::new(Action::Patch(Key::name("abs")), Value::intrinsic("Math"), vec![Value::throwing()]);
    let patched = of_one().preceded_by(patch);
    examples.right(&patched, both(0.0, exact), both(0.0, near));
    examples.wrong(&patched, both(0.0, exact), both(0.0, far));

    examples.topic("A symbol method that a primitive pattern inherits");
    let inherited = |name: &str, pattern: Value| {
        let accessor = Step::new(
            Action::Patch(Key::well_known(name)),
            Value::intrinsic("Object.prototype"),
            vec![Value::throwing(); 2],
        );
        call("String.prototype.replaceAll", [pattern]).on(Value::string("a")).preceded_by(accessor)
    };
    examples.open(&inherited("replace", Value::string("a")));
    examples.wrong(&inherited("replace", Value::plain([])), both(0.0, 1.0), both(0.0, 2.0));
    examples.wrong(&inherited("split", Value::string("a")), both(0.0, 1.0), both(0.0, 2.0));
    examples.all
}
