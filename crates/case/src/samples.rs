//! Ordinary values for each [`Hint`], and the ordinary calls that are made of them.
//!
//! The first value of a hint is its plainest: reduction steers towards it.

use crate::{
    Action, Buffer, Builtin, Case, Form, Grammar, Hint, Key, Kind, Object, Reply, Step, Symbol, Value, Yields,
};

pub fn numbers(numbers: &[f64]) -> Vec<Value> {
    numbers.iter().map(|&number| Value::number(number)).collect()
}

pub fn strings(texts: &[&str]) -> Vec<Value> {
    texts.iter().map(|text| Value::string(text)).collect()
}

pub fn bigints(digits: &[&str]) -> Vec<Value> {
    digits.iter().map(|&digits| Value::BigInt(digits.to_owned())).collect()
}

pub fn regexp(source: &str, flags: &str) -> Value {
    Object::new(Kind::RegExp { source: source.into(), flags: flags.into() }, Vec::new()).into()
}

pub fn typed_array(class: &str, buffer: Buffer, elements: Vec<Value>) -> Value {
    Object::new(Kind::TypedArray { class: class.to_owned(), buffer }, elements).into()
}

/// An iterator written by hand, with `next` and `return`.
pub fn iterator(elements: Vec<Value>) -> Object {
    let results = elements.into_iter().map(|value| Value::plain([("value", value), ("done", Value::Boolean(false))]));
    let next = Value::function(results.chain([Value::plain([("done", Value::Boolean(true))])]).map(Reply::Return));
    Object::default().with(Key::name("next"), next).with(Key::name("return"), Value::returning(Value::plain([])))
}

pub fn iterable(elements: Vec<Value>) -> Value {
    Object::default().with(Key::well_known("iterator"), Value::returning(iterator(elements).into())).into()
}

pub fn array_like(elements: Vec<Value>) -> Value {
    let length = Value::number(elements.len() as f64);
    let object =
        (0..).zip(elements).fold(Object::default(), |object, (index, value)| object.with(Key::Index(index), value));
    object.with(Key::name("length"), length).into()
}

pub fn thenable(argument: usize, value: Value) -> Value {
    Value::plain([("then", Value::function([Reply::Call { argument, value }]))])
}

fn of_kind(kind: Kind, items: Vec<Value>) -> Value {
    Object::new(kind, items).into()
}

fn three() -> Vec<Value> {
    numbers(&[1.0, 2.0, 3.0])
}

fn one() -> Value {
    Value::number(1)
}

fn concat(groups: impl IntoIterator<Item = Vec<Value>>) -> Vec<Value> {
    groups.into_iter().flatten().collect()
}

impl Hint {
    /// Empty for a name that is not a hint.
    pub fn samples(self) -> Vec<Value> {
        let own = primitive_samples(self.0).or_else(|| function_samples(self.0));
        let own = own.unwrap_or_else(|| object_samples(self.0));
        if own.is_empty() { self.structure().map_or(own, |grammar| grammar.samples()) } else { own }
    }

    /// The grammar of its values, if the catalogue gives one.
    pub fn structure(self) -> Option<Grammar> {
        Grammar::named(self.0).filter(Grammar::gives_values)
    }
}

fn primitive_samples(hint: &str) -> Option<Vec<Value>> {
    Some(match hint {
        "any" => vec![Value::number(0), Value::string("a"), Value::plain([]), Value::Undefined],
        "element" => numbers(&[1.0, 3.0, 4.0]),
        "boolean" => vec![Value::Boolean(true), Value::Boolean(false)],
        "index" => numbers(&[1.0, 0.0, 2.0, 3.0, -1.0]),
        "width" => numbers(&[5.0, 8.0, 2.0]),
        "number" => numbers(&[1.0, 0.5, -2.5, 123.456, 1e21]),
        "radix" => numbers(&[10.0, 16.0, 2.0, 36.0]),
        "year" => numbers(&[2000.0, 1970.0, 99.0]),
        "code" => numbers(&[97.0, 55357.0, 128512.0]),
        "bigint" => bigints(&["1", "-255", "18446744073709551616"]),
        "symbol" => vec![Value::symbol(), Value::Symbol(Symbol::Registered("a".into()))],
        "string" => strings(&["abc", "a", " a b ", "abcabc", "A\u{df}\u{1f600}"]),
        "substring" => strings(&["a", "bc", "abc", "x"]),
        "key" => concat([strings(&["a", "x", "0", "length"]), vec![Value::symbol()]]),
        "numeral" => strings(&["12", "-1.5e3", " 0x1F ", "0b11", "0o7", "+.5", "Infinity"]),
        "uri" => strings(&["a b", "/?#&=+;@*", "\u{e9}\u{20ac}\u{1f600}", "%41"]),
        "escaped" => strings(&["a%20b", "%2F%23", "%C3%A9%F0%9F%98%80", "%u20AC"]),
        "source" => strings(&["a", "(?<x>b)|c*", "[^a-c]\\d{1,2}", "^.$", "1 -,/\n"]),
        "flags" => strings(&["g", "", "imsuy", "dv"]),
        "form" => strings(&["NFC", "NFD", "NFKC", "NFKD"]),
        "preference" => strings(&["number", "string", "default"]),
        "base64" => strings(&["YWJj", "YQ==", "YWI", " Y Q = = ", "+/-_"]),
        "hex" => strings(&["0aff", "A0", "abcdef0123"]),
        "gap" => vec![Value::number(1), Value::string("--"), Value::number(11)],
        "json" => strings(&["1", "-1.5e+2", r#""a\u0062\n""#, r#"{"a":[1,null],"b":{"c":true}}"#, " [ 0.5 , false ] "]),
        "timestamp" => strings(&["2000-01-02", "2000-01-02T03:04:05.678Z", "+012345-06-07T08:09+10:11", "1969-12"]),
        _ => return None,
    })
}

fn function_samples(hint: &str) -> Option<Vec<Value>> {
    let passing = |argument| Value::function([Reply::Argument(argument)]);
    let settling = |argument| Value::function([Reply::Call { argument, value: one() }]);
    Some(match hint {
        "callback" => vec![Value::function([]), Value::returning(Value::Boolean(true)), passing(0)],
        "comparator" => vec![Value::function([Reply::Compare]), Value::returning(Value::number(0))],
        "executor" => vec![settling(0), settling(1)],
        "flattener" => [Value::array(three()), iterable(three())].map(Value::returning).to_vec(),
        "reviver" => vec![passing(1), Value::function([])],
        "replacer" => vec![passing(1), Value::array(strings(&["b", "a"])), Value::Null],
        "replacement" => concat([strings(&["x", "$&$1$$", "$`$'$<x>"]), vec![passing(0)]]),
        _ => return None,
    })
}

fn object_samples(hint: &str) -> Vec<Value> {
    let pair = |key: Value| Value::array([key, one()]);
    let promise = |rejected| Value::wrapped(Kind::Promise { rejected }, one());
    let bytes = || numbers(&[1.0, 2.0, 3.0, 4.0, 128.0, 255.0, 127.0, 0.0, 9.0, 10.0]);
    let truth = || Value::Boolean(true);
    match hint {
        "array" => vec![
            Value::array(three()),
            array_like(strings(&["a", "b"])),
            Value::array([Value::array([one()]), Value::array([Value::number(2), Value::array([Value::number(3)])])]),
            Value::array([]),
            Value::array(numbers(&[10.0, 9.0, 1.0, 1.0, 30.0])),
        ],
        "iterable" => vec![Value::array(three()), iterable(three()), array_like(three()), Value::string("ab")],
        "objects" => vec![Value::array([Value::plain([])]), iterable(vec![Value::plain([])])],
        "entries" => {
            let entries = || vec![pair(Value::string("a")), pair(Value::string("b"))];
            vec![Value::array(entries()), iterable(entries()), of_kind(Kind::Map, numbers(&[1.0, 2.0]))]
        }
        "weak-entries" => vec![Value::array([pair(Value::plain([]))]), iterable(vec![pair(Value::plain([]))])],
        "iterator" => vec![of_kind(Kind::Iterator, three()), iterator(three()).into()],
        "object" => vec![
            Value::plain([("a", one())]),
            Value::plain([
                ("b", Value::plain([("a", Value::string("x"))])),
                ("a", Value::array(three())),
                ("0", one()),
            ]),
            Value::array(three()),
        ],
        "data" => concat([object_samples("object"), vec![Value::string("a"), one()]]),
        "prototype" => vec![Value::plain([("b", one())]), Value::Null],
        "descriptor" => vec![
            Value::plain([("value", one())]),
            Value::plain([("value", one()), ("writable", truth()), ("enumerable", truth()), ("configurable", truth())]),
            Value::plain([("get", Value::returning(one())), ("set", Value::function([]))]),
        ],
        "descriptors" => object_samples("descriptor").into_iter().map(|one| Value::plain([("a", one)])).collect(),
        "handler" => vec![Value::plain([]), Value::plain([("get", Value::returning(one()))])],
        "options" => vec![
            Value::plain([]),
            Value::plain([("cause", one()), ("maxByteLength", Value::number(8))]),
            Value::plain([("alphabet", Value::string("base64url")), ("omitPadding", truth())]),
            Value::plain([("lastChunkHandling", Value::string("strict"))]),
            Value::plain([("lastChunkHandling", Value::string("stop-before-partial"))]),
        ],
        "template" => vec![Value::plain([("raw", Value::array(strings(&["a", "b", "c"])))])],
        "regexp" => vec![
            regexp("b", ""),
            regexp("[ab]", "g"),
            regexp("(?<x>a)(z)?", "gd"),
            regexp("", "gu"),
            regexp("A*", "iy"),
            regexp("^.|$", "gms"),
        ],
        "pattern" => concat([strings(&["b", ""]), object_samples("regexp")]),
        "date" => {
            numbers(&[0.0, 951_782_400_123.0, -1.0]).into_iter().map(|time| Value::wrapped(Kind::Date, time)).collect()
        }
        "error" => vec![
            of_kind(Kind::Error, Vec::new()),
            Value::plain([("name", Value::string("a")), ("message", Value::string("b"))]),
        ],
        "map" => vec![of_kind(Kind::Map, numbers(&[1.0, 2.0, 3.0, 4.0])), of_kind(Kind::Map, Vec::new())],
        "set" => vec![of_kind(Kind::Set, three()), of_kind(Kind::Set, vec![one()])],
        "set-like" => vec![
            of_kind(Kind::Set, numbers(&[3.0, 4.0])),
            Value::plain([
                ("size", Value::number(2)),
                ("has", Value::returning(truth())),
                ("keys", Value::returning(iterator(numbers(&[3.0, 4.0])).into())),
            ]),
            of_kind(Kind::Set, numbers(&[4.0, 3.0, 2.0, 1.0])),
        ],
        "weak-map" => vec![of_kind(Kind::WeakMap, Vec::new())],
        "weak-set" => vec![of_kind(Kind::WeakSet, Vec::new())],
        "promise" => vec![promise(false), promise(true)],
        "promises" => vec![
            Value::array([promise(false), Value::number(2)]),
            Value::array([promise(true)]),
            iterable(vec![thenable(0, one()), thenable(1, one())]),
            Value::array([]),
        ],
        "typed-array" => vec![
            typed_array("Uint8Array", Buffer::Fixed, three()),
            typed_array("Float64Array", Buffer::Offset, numbers(&[2.5, f64::NAN, -0.0, 0.0, 1.0])),
            typed_array("Int16Array", Buffer::Resizable, numbers(&[3.0, -2.0, 1.0])),
            typed_array("BigInt64Array", Buffer::Fixed, bigints(&["3", "-2", "1"])),
        ],
        "typed-source" => concat([
            vec![Value::array([one()]), Value::number(2), iterable(vec![one()])],
            object_samples("typed-array"),
            object_samples("buffer"),
        ]),
        "buffer" => [Buffer::Fixed, Buffer::Resizable]
            .map(|buffer| of_kind(Kind::ArrayBuffer { buffer }, bytes()[..8].to_vec()))
            .to_vec(),
        "view" => [Buffer::Fixed, Buffer::Offset].map(|buffer| of_kind(Kind::DataView { buffer }, bytes())).to_vec(),
        _ => Vec::new(),
    }
}

/// The ways of using a result that cases of a built-in choose from, the most ordinary first.
pub fn follow_ups(yields: Yields, result: &Value) -> Vec<Vec<Step>> {
    let draw = |methods: &[&str]| methods.iter().map(|name| Step::invoke(result.clone(), name, Vec::new())).collect();
    let apply = |action| vec![Step::new(action, result.clone(), vec![Value::number(7)])];
    match yields {
        Yields::Value => vec![Vec::new()],
        Yields::Iterator => {
            vec![draw(&["next"; 5]), draw(&["next", "return", "return", "next"]), draw(&["return", "next"])]
        }
        Yields::Promise => vec![vec![Step::on(result.clone(), Action::Await)]],
        Yields::Job => vec![vec![Step::on(Value::Undefined, Action::Jobs(2))], Vec::new()],
        Yields::Function => vec![apply(Action::Apply), apply(Action::New)],
    }
}

/// Ordinary calls: every number of arguments, then each sample of each input in turn.
pub fn seeds(builtin: &Builtin) -> Vec<Case> {
    if builtin.is_uncalled {
        return Vec::new();
    }
    let mut choices = vec![builtin.receiver.map_or_else(|| Vec::from_iter(builtin.implied_receiver()), Hint::samples)];
    choices.extend(builtin.parameters.iter().map(|hint| hint.samples()));
    let [usual, other] = if builtin.form == Form::Constructor {
        [Action::Construct, Action::Call]
    } else {
        [Action::Call, Action::Construct]
    };
    let full = Step::new(usual, choices[0][0].clone(), choices[1..].iter().map(|values| values[0].clone()).collect());
    let mut calls = Vec::new();
    for count in (0..=full.args.len()).rev() {
        let base = Case::from(full.clone()).with_args(&full.args[..count]);
        calls.push(base.clone());
        for (input, values) in choices.iter().enumerate().take(count + 1) {
            calls.extend(values[1..].iter().filter_map(|value| base.with(&crate::Slot::input(input), value.clone())));
        }
    }
    let uses = follow_ups(builtin.yields, &Value::Result(0));
    let mut seeds: Vec<Case> =
        uses.iter().flat_map(|steps| calls.iter().map(|call| call.clone().then(steps.clone()))).collect();
    if matches!(builtin.form, Form::Constructor | Form::Conversion) {
        seeds.push(Case::from(Step { action: other, ..full }).then(uses[0].clone()));
    }
    seeds
}
