//! Limits on size.

use polyjury_case::samples::typed_array;
use polyjury_case::{Buffer, Value};

use crate::support::{Call, Example, Examples, array, call, construct, object, returns, throws, throws_value};

const TWO_31: f64 = 2_147_483_648.0;
const TWO_32: f64 = 4_294_967_296.0;

fn repeat(text: &str, count: f64) -> Call {
    call("String.prototype.repeat", [Value::number(count)]).on(Value::string(text))
}

fn of_length(length: f64) -> Value {
    Value::plain([("length", Value::number(length))])
}

fn reversed(length: f64) -> Call {
    call("Array.prototype.toReversed", []).on(of_length(length))
}

fn with(index: f64) -> Call {
    let receiver = typed_array("Int8Array", Buffer::Fixed, vec![Value::number(0)]);
    call("%TypedArray%.prototype.with", [Value::number(index)]).on(receiver)
}

pub fn examples() -> Vec<Example> {
    let mut examples = Examples::default();
    examples.topic("Limits on the size of strings, buffers, arrays, BigInts and argument lists");
    let refuses = || throws("RangeError");
    examples.right(&repeat("a", TWO_31), refuses(), throws("InternalError"));
    examples.right(&repeat("a", TWO_31), refuses(), returns(r#"["l",2147483648,1]"#));
    examples.wrong(&repeat("a", TWO_32), refuses(), returns(r#""""#));
    examples.wrong(&repeat("", TWO_31), returns(r#""""#), refuses());
    examples.wrong(&repeat("a", 70_000.0), returns(r#"["l",70000,1]"#), refuses());
    examples.wrong(&repeat("a", f64::INFINITY), refuses(), throws("InternalError"));
    examples.wrong(&with(70_000.0), refuses(), returns("0"));
    let stopped = || throws_value(r#""stop""#).after(&[r#"[2,"call",["i",0]]"#]);
    examples.right(&reversed(TWO_32 - 1.0), stopped(), refuses());
    examples.wrong(&reversed(TWO_32 - 1.0), stopped(), refuses().after(&[r#"[3,"call",["i",0]]"#]));
    examples.wrong(&reversed(TWO_32), refuses(), stopped());
    examples.wrong(&reversed(TWO_31), refuses(), returns(&array("1")));
    let unreadable = returns(&object("Object", "ArrayBuffer", "", ""));
    let buffer = construct("ArrayBuffer", [Value::number(TWO_32 + 1.0)]);
    examples.right(&buffer, refuses(), unreadable);
    examples.wrong(&buffer, refuses(), returns(&object("ArrayBuffer", "ArrayBuffer", "0", "")));
    let negative = || Value::BigInt("-1".to_owned());
    examples.right(&call("BigInt.asIntN", [Value::number(TWO_31), negative()]), returns(r#"["b","-1"]"#), refuses());
    examples.wrong(&call("BigInt.asUintN", [Value::number(TWO_31), negative()]), refuses(), returns(r#"["b","-1"]"#));
    examples.all
}

#[test]
fn only_the_size_that_a_call_asks_for_can_meet_a_limit() {
    let may_meet_limit = |call: &Call| call.latitude().may_meet_limit(&call.case);
    let pad = |filler| call("String.prototype.padEnd", [Value::string("1e9"), filler]).on(Value::string("a"));
    let apply = |length| call("Reflect.apply", [Value::function([]), Value::Null, of_length(length)]);
    let splice = |skipped| call("Array.prototype.toSpliced", [Value::number(0), skipped]).on(of_length(TWO_32));
    let large = [
        repeat("abcdefgh", 4e6),
        pad(Value::Undefined),
        apply(65_535.0),
        splice(Value::number(1)),
        construct("Uint8Array", [Value::number(TWO_31)]),
        construct("ArrayBuffer", [Value::number(0), Value::plain([("maxByteLength", Value::number(TWO_31))])]),
        call("%TypedArray%.from", [of_length(TWO_31)]),
    ];
    let small_or_refused = [
        repeat("a", 4e6),
        pad(Value::string("")),
        apply(65_534.0),
        splice(Value::number(0)),
        splice(Value::number(TWO_32)),
        construct("Uint8Array", [Value::array([Value::number(TWO_31)])]),
        construct("ArrayBuffer", [Value::number(1e21)]),
        with(TWO_31),
    ];
    assert_eq!(large.each_ref().map(may_meet_limit), [true; 7]);
    assert_eq!(small_or_refused.each_ref().map(may_meet_limit), [false; 8]);
}
