//! How much a case asks for, read from the parameter that means a size.

use polyjury_case::{Buffer, Content, Key, Number, ObjectKind, TYPED_ARRAYS, Value};

use super::Call;
use super::conversion::{has_effects, integer, kind, possible_numbers, read, to_number, to_text};

/// Code units, bytes or elements. Engines allow strings of 2^29 units and more, but 2^24 elements of 16 bytes fill
/// the memory that the embedded QuickJS is given, and a loop over them takes it seconds.
const MOST_ELEMENTS: f64 = 16_777_215.0;
/// QuickJS refuses more. V8 runs out of stack at about twice as many.
const MOST_ARGUMENTS: f64 = 65_534.0;
/// QuickJS, SpiderMonkey and JavaScriptCore stop at 2^20 bits, and need some of those for themselves.
const MOST_BITS: f64 = 1_000_000.0;
/// ArrayCreate must throw a RangeError above this, so that is no limit of an implementation's.
const LONGEST_ARRAY: f64 = u32::MAX as f64;

/// A request for more than an implementation need provide.
#[derive(Clone, Copy)]
pub struct Excess {
    /// A call that succeeds gives a result or an argument list at least this long, where the case tells.
    pub shown_size: Option<f64>,
}

/// The greatest size that a parameter may mean.
#[derive(Clone, Copy)]
struct Size {
    amount: f64,
    is_certain: bool,
}

impl Size {
    fn of(value: &Value) -> Size {
        let amount = possible_numbers(value).into_iter().map(integer).fold(0.0, f64::max);
        Size { amount, is_certain: to_number(value).is_some() }
    }

    /// <https://tc39.es/ecma262/#sec-lengthofarraylike>
    fn length_of(value: &Value) -> Size {
        let Some(object) = value.as_object() else { return Size { amount: 0.0, is_certain: false } };
        let inherited = |holder: Option<&Value>| Size::length_of(holder.unwrap_or(&Value::Undefined));
        let size = match (&object.kind, object.property(&Key::name("length"))) {
            (ObjectKind::Array { length }, _) => Size { amount: (*length).into(), is_certain: true },
            (ObjectKind::Proxy { .. }, _) if object.properties.is_empty() => inherited(object.items.first()),
            (ObjectKind::Proxy { .. }, _) => {
                let amount = Size::of(value).amount.max(inherited(object.items.first()).amount);
                Size { amount, is_certain: false }
            }
            (_, Some(length)) => {
                let (Content::Value(holder) | Content::Accessor { get: holder, .. }) = &length.content;
                Size::of(read(&length.content).unwrap_or(holder))
            }
            (_, None) => inherited(object.prototype.as_ref()),
        };
        size.clamped()
    }

    /// <https://tc39.es/ecma262/#sec-tolength>
    fn clamped(self) -> Size {
        Size { amount: self.amount.min(Number::MAX_SAFE), ..self }
    }

    /// The size shows in the outcome only under this condition.
    fn certain_if(self, condition: bool) -> Size {
        Size { is_certain: self.is_certain && condition, ..self }
    }

    /// An excess, if the size is above what all implementations provide and not one that all must refuse.
    fn between(self, provided: f64, refused_above: f64) -> Option<Excess> {
        let must_be_refused = self.is_certain && self.amount > refused_above;
        let shown_size = self.is_certain.then_some(provided);
        (self.amount > provided && !must_be_refused).then_some(Excess { shown_size })
    }
}

pub fn excess(call: &Call) -> Option<Excess> {
    if call.case.is_shape() {
        return None;
    }
    let sources = [string, buffer, array, arguments, bigint, joined_input];
    let excess = sources.into_iter().find_map(|source| source(call))?;
    // An effect can change a size before it is read.
    Some(Excess { shown_size: excess.shown_size.filter(|_| !has_effects(call.case)) })
}

/// Whether some object in the case claims a length that there may be no memory to set aside room for.
pub fn has_huge_length(call: &Call) -> bool {
    call.case.any(|value| Size::length_of(value).amount > MOST_ELEMENTS)
}

fn string(call: &Call) -> Option<Excess> {
    let this = call.case.this();
    let is_text = |value: &Value| !value.is_nullish() && !matches!(value, Value::Symbol(_));
    let size = match call.builtin.name.as_str() {
        "String.prototype.repeat" if is_text(this) => {
            let count = Size::of(call.argument(0));
            let length = to_text(this).map(|text| text.encode_utf16().count() as f64);
            // An infinite count is a RangeError by the specification.
            let amount = if count.amount.is_finite() { count.amount * length.unwrap_or(1.0) } else { 0.0 };
            Size { amount, ..count }.certain_if(length.is_some())
        }
        "String.prototype.padStart" | "String.prototype.padEnd" if is_text(this) => {
            let filler = to_text(call.argument(1));
            if filler.as_deref() == Some("") || matches!(call.argument(1), Value::Symbol(_)) {
                return None;
            }
            Size::of(call.argument(0)).certain_if(filler.is_some())
        }
        "Array.prototype.join" => {
            Size::length_of(this).certain_if(to_text(call.argument(0)).is_some_and(|separator| !separator.is_empty()))
        }
        "Array.prototype.toString" => Size::length_of(this).certain_if(false),
        "String.raw" => {
            let raw = call.argument(0).as_object()?.property(&Key::name("raw"))?;
            Size::length_of(read(&raw.content)?).certain_if(false)
        }
        _ => return None,
    };
    size.between(MOST_ELEMENTS, f64::INFINITY)
}

/// The length of an input that is iterated if it can be, and else read by index.
fn source_length(source: &Value) -> Size {
    let is_bare = source.as_object().is_some_and(|object| {
        let has_iterator = object.property(&Key::well_known("iterator")).is_some();
        object.kind == ObjectKind::Plain && object.prototype.is_none() && !has_iterator
    });
    Size::length_of(source).certain_if(is_bare)
}

fn buffer(call: &Call) -> Option<Excess> {
    let first = call.argument(0);
    let constructs = call.case.constructs();
    // With another `new.target`, the result is not observed as a buffer.
    let is_direct = *call.case.this() == Value::Undefined;
    let size = match call.builtin.name.as_str() {
        "ArrayBuffer" if constructs => {
            let options = call.argument(1).as_object();
            let reserved = options.and_then(|options| options.property(&Key::name("maxByteLength")));
            let reserved = reserved.map(|reserved| Size::of(read(&reserved.content).unwrap_or(call.argument(1))));
            if let Some(reserved) = reserved.filter(|reserved| reserved.amount >= Size::of(first).amount) {
                return reserved.between(MOST_ELEMENTS, Number::MAX_SAFE).map(|_| Excess { shown_size: None });
            }
            Size::of(first).certain_if(is_direct)
        }
        // A buffer that stays resizable keeps its maximum.
        "ArrayBuffer.prototype.transfer" | "ArrayBuffer.prototype.transferToFixedLength" => {
            match kind(call.case.this())? {
                ObjectKind::ArrayBuffer { buffer: Buffer::Fixed | Buffer::Offset } => Size::of(first),
                ObjectKind::ArrayBuffer { buffer: Buffer::Resizable | Buffer::Bounded }
                    if !call.builtin.key.is("transfer") =>
                {
                    Size::of(first)
                }
                _ => return None,
            }
        }
        "%TypedArray%.from" => source_length(first).certain_if(matches!(call.case.this(), Value::Intrinsic(_))),
        name if constructs && TYPED_ARRAYS.contains(&name) => match kind(first) {
            Some(ObjectKind::ArrayBuffer { .. } | ObjectKind::TypedArray { .. }) => return None,
            Some(_) => source_length(first).certain_if(is_direct),
            None => Size::of(first).certain_if(is_direct),
        },
        _ => return None,
    };
    size.between(MOST_ELEMENTS, Number::MAX_SAFE)
}

fn array(call: &Call) -> Option<Excess> {
    let size = match call.builtin.name.as_str() {
        "Array.prototype.toReversed" | "Array.prototype.toSorted" | "Array.prototype.with" => {
            Size::length_of(call.case.this())
        }
        "Array.prototype.toSpliced" => {
            let length = Size::length_of(call.case.this());
            spliced_length(call, length.amount).map_or(length.certain_if(false), |amount| Size { amount, ..length })
        }
        "Array.from" => source_length(call.argument(0)).certain_if(*call.case.this() == Value::intrinsic("Array")),
        "Array.fromAsync" => source_length(call.argument(0)).certain_if(false),
        _ => return None,
    };
    size.between(MOST_ELEMENTS, LONGEST_ARRAY)
}

fn spliced_length(call: &Call, length: f64) -> Option<f64> {
    let start = integer(to_number(call.argument(0))?);
    let start = if start < 0.0 { (length + start).max(0.0) } else { start.min(length) };
    let skipped = match call.case.args().len() {
        0 => 0.0,
        1 => length - start,
        _ => integer(to_number(call.argument(1))?).min(length - start).max(0.0),
    };
    Some(length - skipped + call.case.args().len().saturating_sub(2) as f64)
}

fn arguments(call: &Call) -> Option<Excess> {
    let (callee, list) = match call.builtin.name.as_str() {
        "Function.prototype.apply" => (call.case.this(), call.argument(1)),
        "Reflect.apply" => (call.argument(0), call.argument(2)),
        "Reflect.construct" => (call.argument(0), call.argument(1)),
        _ => return None,
    };
    let size = Size::length_of(list).certain_if(callee.is_function());
    size.between(MOST_ARGUMENTS, f64::INFINITY).filter(|_| !callee.is_primitive())
}

/// The steps take a remainder modulo 2^bits. Only that of a negative number, without a sign, is sure to be as large.
fn bigint(call: &Call) -> Option<Excess> {
    if !matches!(call.builtin.name.as_str(), "BigInt.asIntN" | "BigInt.asUintN") {
        return None;
    }
    let is_negative = matches!(call.argument(1), Value::BigInt(digits) if digits.starts_with('-'));
    let excess = Size::of(call.argument(0)).between(MOST_BITS, Number::MAX_SAFE)?;
    let digits = excess.shown_size.map(|bits| bits * std::f64::consts::LOG10_2);
    Some(Excess { shown_size: digits.filter(|_| is_negative && call.builtin.key.is("asUintN")) })
}

/// A very long array is joined wherever it is turned into a primitive.
fn joined_input(call: &Call) -> Option<Excess> {
    let is_long =
        |value: &Value| matches!(kind(value), Some(&ObjectKind::Array { length }) if f64::from(length) > MOST_ELEMENTS);
    let converts_contents = matches!(
        call.builtin.short_name().as_str(),
        "String" | "stringify" | "join" | "toString" | "raw" | "sort" | "toSorted"
    );
    let is_converted = |input: usize| match call.builtin.hint(input) {
        Some(hint) if matches!(hint.0, "element" | "boolean") => false,
        // What is no regular expression or function is taken as a string.
        Some(hint) if input > 0 && matches!(hint.0, "regexp" | "pattern" | "replacement") => true,
        Some(hint) => hint.samples().iter().all(Value::is_primitive),
        None => false,
    };
    let mut long_inputs = call.case.inputs().enumerate().filter(|(_, value)| value.any(&is_long));
    long_inputs.any(|(input, _)| converts_contents || is_converted(input)).then_some(Excess { shown_size: None })
}
