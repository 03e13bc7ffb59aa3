//! Awkward values: those at which the specification's conversions and checks change their answer.

use polyjury_case::samples::{
    array_like, bigints, iterable, iterator, numbers, regexp, strings, thenable, typed_array,
};
use polyjury_case::{
    Action, Buffer, Case, Content, Hint, Integrity, Key, Number, Object, ObjectKind, Reply, Step, Symbol, Text, Value,
};

const TWO_31: f64 = 2_147_483_648.0;
const TWO_32: f64 = 4_294_967_296.0;

pub struct Pool {
    pub numbers: Vec<Value>,
    pub strings: Vec<Value>,
    /// Every value, the numbers and strings too.
    pub all: Vec<Value>,
    /// Keys that the specification reads from arbitrary objects, each with values that make it matter.
    pub hooks: Vec<(Key, Vec<Value>)>,
}

pub fn converting<const N: usize>(methods: [(Key, Value); N]) -> Value {
    methods.into_iter().fold(Object::default(), |object, (key, method)| object.with(key, method)).into()
}

pub fn proxy(target: Value) -> Value {
    Value::wrapped(ObjectKind::Proxy { revoked: false }, target)
}

pub fn method(replies: impl IntoIterator<Item = Reply>) -> Value {
    Object {
        kind: ObjectKind::Function { constructor: false },
        turns: replies.into_iter().map(Into::into).collect(),
        ..Object::default()
    }
    .into()
}

fn with_species(species: Value) -> Value {
    converting([(Key::well_known("species"), species)])
}

pub fn edited(mut value: Value, edit: impl FnOnce(&mut Object)) -> Value {
    if let Some(object) = value.as_object_mut() {
        edit(object);
    }
    value
}

fn one() -> Value {
    Value::number(1)
}

fn three() -> Vec<Value> {
    numbers(&[1.0, 2.0, 3.0])
}

fn awkward_numbers() -> Vec<Value> {
    // Around the indices of the samples, and each way that truncation and rounding can go.
    let small = [0.0, -0.0, 1.0, -1.0, 2.0, -2.0, 3.0, 4.0, -4.0, 0.5, -0.5, 1.5, 2.5, -1.5];
    // The default radix, and one past the largest radix and number of digits.
    let counts = [10.0, 37.0, 101.0];
    // The ends of a byte, a code unit, a code point, and ToInt32 and ToUint32, with those that wrap around to 1.
    let widths = [255.0, 256.0, 65_535.0, 65_536.0, 1_114_111.0, 1_114_112.0];
    let words = [TWO_31 - 1.0, TWO_31, -TWO_31 - 1.0, TWO_32 - 1.0, TWO_32, TWO_32 + 1.0, 1.0 - TWO_32];
    // The ends of TimeClip and of ToLength.
    let far = [8.64e15, 8.64e15 + 1.0, Number::MAX_SAFE, Number::MAX_SAFE + 1.0, -Number::MAX_SAFE];
    // Where a number's text gets an exponent, a fraction with no exact double, and the ends of the doubles.
    let written = [1e21, 1e-7, 0.1, f64::MAX, 5e-324, f64::MIN_POSITIVE, f64::NAN, f64::INFINITY, f64::NEG_INFINITY];
    numbers(&[&small[..], &counts, &widths, &words, &far, &written].concat())
}

/// Near misses of any syntax are left to the grammars.
fn awkward_strings() -> Vec<Value> {
    // Empty, blank, and a text that overlaps itself.
    let short = ["", " ", "a", "ab", "aaa"];
    // Each production of StringNumericLiteral, and keys that are or are not canonical indices.
    let numerals = ["0", "1", "-1", "-0", "+1", ".5", "1.5", "1e1", "0x10", "0b1", "01", " 2 ", "2px", "Infinity"];
    // What a missing argument converts to, and keys that objects inherit or treat apart.
    let names = ["undefined", "null", "length", "__proto__", "constructor", "toString"];
    // What JSON, patterns and URIs escape, what changes its length with its case or form, and all white space.
    let special = ["\0", "\"\\", "%", "\u{df}\u{130}\u{3a3}", "\u{1f600}", "e\u{301}\u{fb01}"];
    let space = ["\t\n\u{b}\u{c}\r\u{a0}\u{1680}\u{2000}\u{200a}\u{2028}\u{2029}\u{202f}\u{205f}\u{3000}\u{feff}"];
    let mut values = strings(&[&short[..], &numerals, &names, &special, &space].concat());
    values.extend(
        [vec![0xd800], vec![0xdc00, 0xd800], vec![0x61, 0xdbff, 0xdfff, 0xdfff]]
            .map(|units| Value::String(Text(units))),
    );
    values
}

fn awkward_objects() -> Vec<Value> {
    let with_length = |length: Value| edited(array_like(three()), |object| object.set(Key::name("length"), length));
    let accessor = |key: &str, get: Value| {
        edited(array_like(three()), |o| o.define(Key::name(key), Content::Accessor { get, set: Value::Undefined }))
    };
    let mut values = vec![
        Value::plain([]),
        edited(Value::plain([]), |object| object.prototype = Some(Value::Null)),
        Value::array([]),
        Value::array([Value::number(0), Value::number(0)]),
        Value::array([Value::Undefined, Value::Null, Value::number(f64::NAN), Value::number(-0.0)]),
        edited(Value::array(three()), |array| array.remove(&Key::Index(1))),
        edited(Value::array([]), |array| array.set_length(2)),
        edited(Value::array([]), |array| array.set_length(u32::MAX)),
        edited(Value::array(three()), |array| array.integrity = Integrity::Frozen),
        edited(Value::array(three()), |array| {
            array.set(Key::name("constructor"), with_species(Value::returning(Value::plain([]))))
        }),
        // Longer than any run that a sort handles by insertion.
        Value::array((0..40).map(|index| Value::number((index * 7) % 40))),
        Value::array([Value::array([one()])]),
        array_like(three()),
        accessor("length", Value::throwing()),
        accessor("length", Value::returning(Value::number(2))),
        accessor("0", Value::throwing()),
        Value::function([]),
        Value::throwing(),
        method([Reply::Return(one())]),
        Value::intrinsic("Array"),
        converting([
            (Key::name("valueOf"), Value::returning(one())),
            (Key::name("toString"), Value::returning(Value::string("2"))),
        ]),
        converting([(Key::name("valueOf"), Value::throwing()), (Key::name("toString"), Value::throwing())]),
        converting([(Key::well_known("toPrimitive"), Value::returning(one()))]),
        converting([(Key::well_known("toPrimitive"), Value::returning(Value::symbol()))]),
        converting([(Key::well_known("match"), Value::Boolean(true))]),
        proxy(Value::array(three())),
        proxy(Value::plain([("a", one())])),
        proxy(Value::function([])),
        Value::wrapped(ObjectKind::Proxy { revoked: true }, Value::array([])),
        regexp("a", ""),
        regexp("a", "g"),
        Value::wrapped(ObjectKind::Date, Value::number(f64::NAN)),
        Object::new(ObjectKind::Arguments, three()).into(),
        iterable(three()),
        iterator(three()).into(),
        thenable(0, one()),
        typed_array("Uint8Array", Buffer::Detached, three()),
        typed_array("Uint8Array", Buffer::Bounded, three()),
    ];
    values.extend(
        numbers(&[-1.0, 1.5, 1.0 - TWO_32, TWO_32 + 1.0, Number::MAX_SAFE, f64::INFINITY]).into_iter().map(with_length),
    );
    values.extend(
        [one(), Value::string("ab"), Value::Boolean(false), Value::symbol()]
            .map(|item| Value::wrapped(ObjectKind::Boxed, item)),
    );
    let kinds = ["date", "error", "map", "set", "weak-map", "iterator", "promise", "typed-array", "buffer", "view"];
    values.extend(kinds.into_iter().filter_map(|kind| Hint(kind).samples().into_iter().next()));
    values
}

fn hooks() -> Vec<(Key, Vec<Value>)> {
    let flags = || vec![Value::Boolean(true), Value::Boolean(false), Value::Undefined, Value::Null];
    let methods = |result: Value| {
        vec![
            Value::returning(result),
            Value::throwing(),
            Value::returning(Value::Undefined),
            Value::Null,
            Value::Undefined,
            one(),
        ]
    };
    let made = [
        Value::plain([]),
        Value::array(three()),
        edited(Value::array([]), |array| array.integrity = Integrity::Frozen),
        proxy(Value::array([])),
    ];
    let mut species = vec![
        Value::Null,
        Value::Undefined,
        one(),
        method([]),
        Value::function([]),
        Value::throwing(),
        Value::intrinsic("Array"),
    ];
    species.extend(made.map(Value::returning));
    species.extend(
        [typed_array("Uint8Array", Buffer::Fixed, numbers(&[0.0; 4])), regexp("b", "gy")].map(Value::returning),
    );
    let constructors = [Value::Undefined, Value::Null, one(), Value::function([])]
        .into_iter()
        .chain(species.iter().cloned().map(with_species));
    let matched = edited(Value::array(strings(&["a", "b"])), |array| array.set(Key::name("index"), one()));
    let mut hooks = vec![
        (Key::name("constructor"), constructors.collect()),
        (Key::well_known("species"), species),
        (Key::name("length"), numbers(&[0.0, 1.0, 2.0, -1.0, TWO_32])),
        (Key::name("lastIndex"), numbers(&[1.0, 2.0, -1.0, 9.0, TWO_32])),
        (Key::name("flags"), strings(&["", "g", "gu", "y"])),
        (
            Key::name("exec"),
            [methods(Value::Null), vec![Value::function([Reply::Return(matched), Reply::Return(Value::Null)])]]
                .concat(),
        ),
        (
            Key::name("then"),
            [methods(one()), [0, 1].map(|argument| Value::function([Reply::Call { argument, value: one() }])).to_vec()]
                .concat(),
        ),
        (Key::name("return"), methods(Value::plain([]))),
        (Key::well_known("iterator"), methods(iterator(three()).into())),
        (Key::well_known("toStringTag"), strings(&["Array", "String", "RegExp", "Function", "Arguments"])),
        (Key::well_known("isConcatSpreadable"), flags()),
        (Key::well_known("match"), [flags(), methods(one())].concat()),
        (Key::Symbol(Symbol::Fresh("s".into())), vec![one()]),
    ];
    hooks.extend(
        ["valueOf", "toString", "toJSON", "hasOwnProperty", "__proto__"].map(|name| (Key::name(name), methods(one()))),
    );
    hooks.extend(
        ["toPrimitive", "replace", "search", "split", "matchAll"].map(|name| (Key::well_known(name), methods(one()))),
    );
    hooks
}

impl Pool {
    pub fn new() -> Pool {
        let (numbers, strings) = (awkward_numbers(), awkward_strings());
        let simple = [Value::Undefined, Value::Null, Value::Boolean(true), Value::Boolean(false), Value::symbol()];
        let all =
            [simple.to_vec(), bigints(&["0", "1", "-1"]), numbers.clone(), strings.clone(), awkward_objects()].concat();
        Pool { numbers, strings, all, hooks: hooks() }
    }

    pub fn values_for(&self, key: &Key) -> &[Value] {
        self.hooks.iter().find(|(known, _)| known == key).map_or(&[], |(_, values)| values)
    }
}

/// What a function of this case could do to the case's other inputs while the built-in is running.
pub fn effects(case: &Case) -> Vec<Step> {
    let objects = case.inputs().enumerate().filter_map(|(input, value)| Some((input, value.as_object()?)));
    objects.flat_map(|(input, object)| changes(&Value::Same(input), object)).collect()
}

/// Steps that change an object like this one, which `receiver` refers to.
pub fn changes(receiver: &Value, object: &Object) -> Vec<Step> {
    let on = |action| Step::on(receiver.clone(), action);
    let set = |key: Key, value: f64| Step::new(Action::Set(key), receiver.clone(), vec![Value::number(value)]);
    let invoke = |name: &str, value: f64| Step::invoke(receiver.clone(), name, vec![Value::number(value)]);
    match &object.kind {
        ObjectKind::Function { .. } | ObjectKind::Subclass | ObjectKind::Boxed | ObjectKind::Instance { .. } => {
            Vec::new()
        }
        ObjectKind::Date => vec![invoke("setTime", 5.0), invoke("setTime", f64::NAN)],
        ObjectKind::Set => vec![invoke("clear", 0.0), invoke("add", 9.0), invoke("delete", 2.0)],
        ObjectKind::Map => vec![invoke("clear", 0.0), invoke("set", 9.0), invoke("set", 1.0), invoke("delete", 3.0)],
        ObjectKind::RegExp { .. } => vec![set(Key::name("lastIndex"), 2.0), on(Action::Freeze)],
        ObjectKind::TypedArray { .. } | ObjectKind::ArrayBuffer { .. } | ObjectKind::DataView { .. } => {
            let resize = |elements: usize| on(Action::Resize((elements * object.element_size()) as u32));
            vec![
                on(Action::Detach),
                resize(1),
                resize(object.items.len() + 1),
                // An allocator grows a block in place by a few bytes, and has to move it for many.
                on(Action::Resize((object.items.len() * object.element_size() + Buffer::GROWTH) as u32)),
                set(Key::Index(0), 9.0),
                set(Key::Index(2), 9.0),
            ]
        }
        _ => {
            let last = object.properties.iter().rfind(|property| !property.key.is("length"));
            let last = last.map_or(Key::Index(1), |property| property.key.clone());
            vec![
                set(Key::name("length"), 0.0),
                set(last.clone(), 9.0),
                on(Action::Delete(last)),
                set(Key::Index(5), 9.0),
                on(Action::Freeze),
            ]
        }
    }
}
