//! Approximation, digits, NaN and time values.

use polyjury_case::{Buffer, Object, ObjectKind, Value};

use crate::support::{Ending, Example, Examples, call, construct, number, object, returns, text, throws};

pub fn examples() -> Vec<Example> {
    let mut examples = Examples::default();
    for add in [math, spellings, numerals, nan, parsed_dates, other_dates] {
        add(&mut examples);
    }
    examples.all
}

fn gives(result: f64) -> Ending {
    returns(&number(result))
}

fn says(result: &str) -> Ending {
    returns(&text(result))
}

fn math(examples: &mut Examples) {
    examples.topic("Approximated `Math` functions");
    let log = call("Math.log10", [Value::number(1000)]);
    examples.right(&log, gives(3.0), gives(3f64.next_down()));
    examples.wrong(&log, gives(3.0), gives(1000f64.ln()));
    examples.wrong(&log, gives(3.0), gives(f64::NAN));
    examples.wrong(&log, gives(3.0), says("3"));
    examples.wrong(&call("Math.sinh", [Value::number(710)]), gives(710f64.sinh()), gives(f64::INFINITY));
    examples.wrong(&call("Math.sqrt", [Value::number(9)]), gives(3.0), gives(3f64.next_up()));
    examples.wrong(&call("Math.expm1", [Value::number(-0.0)]), gives(-0.0), gives(0.0));
    examples.wrong(&call("Math.log", [Value::string(" 0x1 ")]), gives(0.0), gives(5e-324));
    let zero = Value::plain([("valueOf", Value::returning(Value::Null))]);
    examples.wrong(&call("Math.pow", [Value::number(2), zero]), gives(1.0), gives(1f64.next_up()));
    examples.wrong(&call("Math.hypot", [0, 0].map(Value::number)), gives(0.0), gives(-0.0));
    examples.wrong(&call("Math.atan2", [-0.0, 1.0].map(Value::number)), gives(-0.0), gives(0.0));
    let pi = std::f64::consts::PI;
    examples.right(&call("Math.atan2", [0.0, -0.0].map(Value::number)), gives(pi), gives(pi.next_down()));
    examples.wrong(&call("Math.acos", [Value::number(-1)]), gives(pi), gives(pi.next_up()));
}

fn spellings(examples: &mut Examples) {
    examples.topic("The last digit of a number's shortest form");
    let list = call("JSON.stringify", [Value::array([5e-324, 100.0].map(Value::number))]);
    examples.right(&list, says("[5e-324,100]"), says("[7e-324,100]"));
    examples.wrong(&list, says("[5e-324,100]"), says("[8e-324,100]"));
    examples.wrong(&list, says("[5e-324,100]"), says("[7e-324,101]"));
    examples.wrong(&call("String", [Value::string("5e-324")]), says("5e-324"), says("7e-324"));
    let exponential = |digits| call("Number.prototype.toExponential", [digits]).on(Value::number(0.1 + 0.2));
    let (nearest, other) = (says("3.0000000000000004e-1"), says("3.0000000000000005e-1"));
    examples.right(&exponential(Value::Undefined), nearest.clone(), other.clone());
    examples.wrong(&exponential(Value::number(16)), nearest, other);

    examples.topic("Such a number in place of a string");
    let tiny = || Value::number(5e-324);
    examples.right(&call("parseInt", [tiny()]), gives(5.0), gives(7.0));
    examples.wrong(&call("parseInt", [tiny()]), gives(5.0), gives(0.0));
    examples.wrong(&call("parseInt", [Value::number(0.1 + 0.2)]), gives(0.0), gives(3.0));
    let first = call("String.prototype.charAt", []).on(tiny());
    examples.right(&first, says("5"), says("7"));
    examples.wrong(&first, says("5"), says("e"));
    let search = |needle| call("String.prototype.indexOf", [Value::string(needle)]).on(tiny());
    examples.right(&search("5"), gives(0.0), gives(-1.0));
    examples.wrong(&search("e"), gives(1.0), gives(-1.0));
}

fn numerals(examples: &mut Examples) {
    examples.topic("Digits in a radix other than 10");
    let spell =
        |number: f64, radix| call("Number.prototype.toString", [Value::number(radix)]).on(Value::number(number));
    examples.right(&spell(1e21, 36), says("5v1j4f4ds7a000"), says("5v1j4f4ds79000"));
    // The first has a digit too many, and the second reads as another number.
    examples.wrong(&spell(1e21, 36), says("5v1j4f4ds7a000"), says("5v1j4f4ds79m00"));
    examples.wrong(&spell(1e21, 36), says("5v1j4f4ds7a000"), says("5v1j4f4ds7c000"));
    examples.wrong(&spell(1e21, 36), says("5v1j4f4ds7c000"), says("5V1J4F4DS7C000"));
    examples.wrong(&spell(0.5, 2), says("0.1"), says("0.11"));
    examples.wrong(&spell(0.5, 2), says("0.1"), says(".1"));
    examples.wrong(&spell(9_007_199_254_740_991.0, 16), says("1fffffffffffff"), says("1ffffffffffffe"));

    examples.topic("Parsing past 20 significant digits");
    let parse = |numeral| call("Number", [Value::string(numeral)]);
    let (down, up) = (9_007_199_254_740_992.0, 9_007_199_254_740_994.0);
    examples.right(&parse("9007199254740993.00001"), gives(up), gives(down));
    examples.right(&parse("-9.00719925474099300001e+15"), gives(-up), gives(-down));
    examples.wrong(&parse("9007199254740993.00001"), gives(up), gives(up.next_up()));
    examples.wrong(&parse("9007199254740993.0001"), gives(up), gives(down));

    // Halfway between two numbers, of which the upper is even.
    let whole = call("parseInt", [Value::string("100000000000000024577")]);
    examples.right(&whole, gives(100_000_000_000_000_032_768.0), gives(100_000_000_000_000_016_384.0));
    let below = call("parseInt", [Value::string("100000000000000024575")]);
    examples.wrong(&below, gives(100_000_000_000_000_016_384.0), gives(100_000_000_000_000_032_768.0));

    examples.topic("`parseInt` in an uncommon radix");
    let parse = |numeral, radix| call("parseInt", [Value::string(numeral), Value::number(radix)]);
    let large = 37_617_743_027_826_120.0;
    examples.right(&parse("9007199254740993", 11), gives(large), gives(large.next_down()));
    examples.wrong(&parse("9007199254740993", 11), gives(large), gives(large * 1.001));
    examples.wrong(&parse("9007199254740993", 10), gives(down), gives(up));
    examples.wrong(&parse("10", 11), gives(11.0), gives(11f64.next_up()));
}

fn nan(examples: &mut Examples) {
    examples.topic("The bits of a stored NaN");
    let view = Object::new(ObjectKind::DataView { buffer: Buffer::Fixed }, vec![Value::number(0); 5]);
    let store = call("DataView.prototype.setFloat32", [Value::number(1), Value::Undefined]).on(view.into());
    let leaves = |bytes| returns(r#"["u"]"#).leaving(&object("DataView", "DataView", bytes, ""));
    examples.right(&store, leaves("0,127,192,0,0"), leaves("0,255,128,0,1"));
    examples.wrong(&store, leaves("0,127,192,0,0"), leaves("0,127,128,0,0"));
    examples.wrong(&store, leaves("0,127,192,0,0"), leaves("0,0,0,192,127"));
    examples.wrong(&store, leaves("0,127,192,0,0"), leaves("9,255,192,0,0"));
    let floats = polyjury_case::samples::typed_array("Float16Array", Buffer::Fixed, vec![Value::number(f64::NAN)]);
    let read = call("%TypedArray%.prototype.buffer", []).on(floats);
    let holds = |bits: u16| {
        let [first, second] = bits.to_ne_bytes();
        returns(&object("ArrayBuffer", "ArrayBuffer", &format!("{first},{second}"), ""))
    };
    examples.right(&read, holds(0x7e00), holds(0xfc01));
    examples.wrong(&read, holds(0x7e00), holds(0x7c00));
}

fn date(time: f64) -> String {
    object("Date", "Date", &number(time), "")
}

fn parsed_dates(examples: &mut Examples) {
    examples.topic("Parsing a date that is not in a standard format");
    let parse = |text| call("Date.parse", [Value::string(text)]);
    for free in ["Jan 1 2000", "2000-02-30", "1900-02-29", "2000-01-01T24:01", "2000-1-1", "-000000", "2000-01-01Z"] {
        examples.right(&parse(free), gives(f64::NAN), gives(1000.0));
        examples.wrong(&parse(free), gives(f64::NAN), gives(0.5));
        examples.wrong(&parse(free), gives(f64::NAN), throws("RangeError"));
    }
    let standard = ["2000", "2001-01-31", "-000400-02-29", "2000-01-01T24:00", "2000-01-02T03:04:05.678+01:00"];
    for standard in standard.into_iter().chain(["Tue, 29 Feb 2000 23:59:59 GMT"]) {
        examples.wrong(&parse(standard), gives(1000.0), gives(2000.0));
    }
    for out_of_bounds in
        ["2000-13-01T00:00Z", "2000-01-32T00:00", "+002000-01-01T25:00:00.000+01:00", "2000-01-01T00:00:60"]
    {
        examples.wrong(&parse(out_of_bounds), gives(f64::NAN), gives(1000.0));
    }
    for invalid in ["-000000-03-31T00:45Z", "2000-01-01T00:00+25:00", "2000-01-01T00:00+00:60"] {
        examples.wrong(&parse(invalid), gives(f64::NAN), gives(1000.0));
    }
    examples.right(&parse("0001-13"), gives(f64::NAN), gives(1000.0));
    examples.right(&construct("Date", [Value::string("May 1")]), returns(&date(f64::NAN)), returns(&date(1.0)));
    examples.wrong(
        &construct("Date", [Value::array([Value::string("1970")])]),
        returns(&date(0.0)),
        returns(&date(1.0)),
    );
    examples.wrong(&construct("Date", [Value::number(0)]), returns(&date(0.0)), returns(&date(1.0)));
}

fn other_dates(examples: &mut Examples) {
    examples.topic("The clock");
    examples.right(&construct("Date", []), returns(&date(1e12)), returns(&date(1e12 + 1.0)));
    examples.wrong(&construct("Date", []), returns(&date(1e12)), returns(&date(f64::NAN)));
    examples.wrong(&construct("Date", []), returns(&date(1e12)), returns(&date(1e12 + 3.6e6)));
    let now = says("Sat Jan 01 2000 00:00:00 GMT+0000");
    examples.right(&call("Date", []), now.clone(), says("Sat Jan 01 2000 00:00:01 GMT+0000 (UTC)"));
    examples.wrong(&call("Date", []), now.clone(), says("Sun Jan 02 2000 00:00:00 GMT+0000"));
    examples.wrong(&call("Date", []), now, says("2000-01-01"));

    examples.topic("A year or month outside the range of time values");
    let utc = |fields: [f64; 3]| call("Date.UTC", fields.map(Value::number));
    examples.right(&utc([300_000.0, 0.0, -1e7]), gives(8_540_918_294_400_000.0), gives(f64::NAN));
    examples.wrong(&utc([300_000.0, 0.0, -1e7]), gives(8_540_918_294_400_000.0), gives(0.0));
    examples.wrong(&utc([300_000.0, 0.0, -1e7]), gives(f64::NAN), gives(0.0));
    examples.wrong(&utc([300_000.0, -3_576_360.0, 1.0]), gives(0.0), gives(f64::NAN));
    examples.wrong(&utc([1970.0, 0.0, 1_000_001.0]), gives(8.64e13), gives(f64::NAN));
    let set = call("Date.prototype.setUTCMonth", [12e6, -364e6].map(Value::number));
    let set = set.on(Value::wrapped(ObjectKind::Date, Value::number(0)));
    let time = (2500.0 * 146_097.0 - 364e6 - 1.0) * 86_400_000.0;
    examples.right(&set, gives(time).leaving(&date(time)), gives(f64::NAN).leaving(&date(f64::NAN)));
    examples.wrong(&set, gives(1e14).leaving(&date(1e14)), gives(f64::NAN).leaving(&date(0.0)));
}
