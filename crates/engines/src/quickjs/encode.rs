//! Writes the text that `js/encode.js` would, several times faster. A test holds the two together.
//!
//! That file says what an outcome is. Whatever is rare is left to it: what a class shows of itself, symbols, and the
//! whole of an outcome in which anything throws, a proxy has to be looked into, or a result holds a view, an object twice
//! or what may be the copy of an error.

use std::borrow::Cow;
use std::fmt::Write;

use rquickjs::{Object, Value, qjs};
use rustc_hash::FxHashMap;

use super::Budget;
use super::harness_functions::HarnessFunctions;
use super::properties::{
    Key, Keys, Property, address, length_of, own_keys, own_property, prototype_of, with_bytes, with_units,
};
use super::record::{Ending, Event, Record};

// These five are those of `js/encode.js`.
const LONGEST_STRING: usize = 200;
const HUGE_STRING: usize = 262_144;
const MOST_KEYS: usize = 3000;
const MOST_OBJECTS: usize = 2000;
const DEEPEST: usize = 16;
/// About as many as `js/encode.js` writes between two interrupts. Other engines have to run that on the same case.
const VALUES_PER_INTERRUPT: usize = 1500;

pub enum Stop {
    TooLarge,
    LeftToScript,
}

impl From<rquickjs::Error> for Stop {
    fn from(_: rquickjs::Error) -> Stop {
        Stop::LeftToScript
    }
}

type Done<T = ()> = Result<T, Stop>;

/// The names of the standard objects, by address. The harness's list only grows, and keeps them alive.
#[derive(Default)]
pub struct Names(FxHashMap<usize, String>);

impl Names {
    fn catch_up(&mut self, harness: &HarnessFunctions<'_>) -> Done {
        for at in self.0.len()..length_of(&harness.standard_objects)? {
            self.0.insert(address(&harness.standard_objects.get(at)?), harness.standard_names.get(at)?);
        }
        Ok(())
    }
}

struct Encoder<'a, 'js> {
    out: String,
    harness: &'a HarnessFunctions<'js>,
    names: &'a Names,
    budget: &'a Budget,
    /// Each input's address and number.
    inputs: Vec<(usize, usize)>,
    /// The address of what the first step threw.
    thrown: Option<usize>,
    ancestors: Vec<usize>,
    /// While a step's result is written: its objects so far.
    met: Option<Vec<usize>>,
    has_error_input: bool,
    objects: usize,
    values: usize,
}

/// The completions, the state and the trace of a finished case.
pub fn outcome<'js>(
    record: &Record<'js>,
    harness: &HarnessFunctions<'js>,
    names: &mut Names,
    budget: &Budget,
) -> Done<String> {
    names.catch_up(harness)?;
    let Record { inputs, endings: steps, trace } = record;
    let mut encoder = Encoder {
        out: String::with_capacity(512),
        harness,
        names,
        budget,
        inputs: inputs.iter().map(|input| (address(&input.object), input.node)).collect(),
        thrown: steps.first().filter(|(how, value)| *how == 't' && value.is_object()).map(|(_, value)| address(value)),
        ancestors: Vec::new(),
        met: None,
        has_error_input: inputs.iter().any(|input| input.class == "Error"),
        objects: 0,
        values: 0,
    };
    encoder.out.push('[');
    let count = steps.iter().rposition(|(how, _)| *how != 's').map_or(0, |last| last + 1);
    encoder.list(0..count, |encoder, position| encoder.completion(&steps[..=position]))?;
    encoder.out.push_str(",\t");
    encoder.list(inputs.iter().filter(|input| input.class != "Proxy"), |encoder, input| {
        encoder.out.push('[');
        encoder.integer(input.node);
        encoder.out.push(',');
        encoder.snapshot(&input.object, &input.class, true)?;
        encoder.close()
    })?;
    encoder.out.push_str(",\t");
    encoder.list(trace.iter(), Encoder::event)?;
    Ok(encoder.out)
}

/// Own keys that the items already cover, or that depend on the engine's edition.
fn is_hidden(class: &str, key: &Key<'_, '_>) -> Done<bool> {
    let name = || key.to_value()?.as_string().map(rquickjs::String::to_string).transpose();
    let is_index = |name: &str| name.parse::<u32>().is_ok_and(|index| index.to_string() == name);
    Ok(match class {
        "Arguments" => name()?.is_none_or(|name| name == "callee" || name == "caller"),
        "TypedArray" | "String" => name()?.is_some_and(|name| name == "length" || is_index(&name)),
        _ => false,
    })
}

impl<'js> Encoder<'_, 'js> {
    fn put(&mut self, text: impl std::fmt::Display) {
        let _ = write!(self.out, "{text}");
    }

    /// Several times faster than a formatter.
    fn integer(&mut self, integer: impl itoa::Integer) {
        self.out.push_str(itoa::Buffer::new().format(integer));
    }

    fn close(&mut self) -> Done {
        self.out.push(']');
        Ok(())
    }

    fn list<T>(&mut self, items: impl Iterator<Item = T>, mut write: impl FnMut(&mut Self, T) -> Done) -> Done {
        self.out.push('[');
        for (position, item) in items.enumerate() {
            self.out.extend((position > 0).then_some(','));
            write(self, item)?;
        }
        self.close()
    }

    /// The last of these steps. An object that an earlier one returned too is given as that step's result.
    fn completion(&mut self, steps: &[Ending<'js>]) -> Done {
        let [earlier @ .., (how, value)] = steps else { return Ok(()) };
        self.out.extend(['[', '"', *how, '"']);
        if !matches!(how, 'r' | 't') {
            return self.close();
        }
        self.out.push(',');
        let may_recur = *how == 'r' && value.is_object() && !self.is_known(address(value));
        let gave_it = |(how, other): &Ending<'js>| *how == 'r' && other.is_object() && address(other) == address(value);
        match earlier.iter().position(gave_it).filter(|_| may_recur) {
            Some(position) => self.put(format_args!("[\"r\",{position}]")),
            None => {
                self.met = Some(Vec::new());
                self.value(value)?;
                self.met = None;
            }
        }
        self.close()
    }

    fn event(&mut self, Event { node, action, receiver, args }: &Event<'js>) -> Done {
        self.out.push('[');
        self.integer(*node);
        self.out.extend([",\"", action, "\""]);
        if action == "call" {
            self.out.push(',');
            self.value(receiver)?;
        }
        for position in u32::from(action != "call")..self.count(args)? {
            self.out.push(',');
            self.value(&args.get(position)?)?;
        }
        self.close()
    }

    fn count(&self, list: &Value<'js>) -> Done<u32> {
        Some(length_of(list)?).filter(|&length| length <= MOST_KEYS).map(|length| length as u32).ok_or(Stop::TooLarge)
    }

    fn count_value(&mut self) -> Done {
        self.values += 1;
        let is_late = self.values.is_multiple_of(VALUES_PER_INTERRUPT) && self.budget.spend();
        if is_late { Err(Stop::LeftToScript) } else { Ok(()) }
    }

    fn value(&mut self, value: &Value<'js>) -> Done {
        self.count_value()?;
        if value.is_object() {
            return if self.reference(address(value)) { Ok(()) } else { self.object(value) };
        }
        if let Some(small) = value.as_int() {
            self.integer(small);
        } else if value.is_string() {
            self.string(value)?;
        } else if value.is_undefined() {
            self.out.push_str("[\"u\"]");
        } else if let Some(number) = value.as_float() {
            self.number(number);
        } else if let Some(boolean) = value.as_bool() {
            self.out.push_str(if boolean { "true" } else { "false" });
        } else if value.is_null() {
            self.out.push_str("null");
        } else {
            self.put(self.harness.encode.call::<_, String>((value,))?);
        }
        Ok(())
    }

    /// Most keys are spared being made into a string.
    fn key(&mut self, key: &Key<'_, 'js>) -> Done {
        if let Some(index) = key.as_small_index() {
            self.out.extend(["\"", itoa::Buffer::new().format(index), "\""]);
        } else if key.is_length() {
            self.out.push_str("\"length\"");
        } else {
            return self.value(&key.to_value()?);
        }
        self.count_value()
    }

    fn number(&mut self, number: f64) {
        let small = number as i32;
        if number == 0.0 && number.is_sign_negative() {
            return self.out.push_str("[\"n\",\"-0\"]");
        } else if f64::from(small) == number {
            return self.integer(small);
        } else if !number.is_finite() {
            return self.put(format_args!("[\"n\",\"{}\"]", polyjury_case::Number(number)));
        }
        // The mantissa has exactly 53 bits, also where the number is subnormal.
        let (biased, fraction) = ((number.to_bits() >> 52 & 0x7ff) as i64, (number.to_bits() & ((1 << 52) - 1)) as i64);
        let shift = if biased == 0 { i64::from(fraction.leading_zeros()) - 11 } else { 0 };
        let (mantissa, exponent) = (fraction << shift | 1 << 52, biased.max(1) - 1075 - shift);
        let sign = if number < 0.0 { -1 } else { 1 };
        let (high, low) = (sign * (mantissa >> 26), sign * (mantissa & ((1 << 26) - 1)));
        self.put(format_args!("[\"n\",{high},{low},{exponent}]"));
    }

    fn string(&mut self, text: &Value<'js>) -> Done {
        let length = length_of(text)?;
        if length > HUGE_STRING {
            return Err(Stop::TooLarge);
        } else if length > LONGEST_STRING {
            return Ok(with_units(text, |units| self.long_string(units))?);
        } else if with_bytes(text, |bytes| self.plain_string(bytes))? {
            return Ok(());
        }
        self.out.push_str("[\"s\"");
        with_units(text, |units| {
            for &unit in units {
                self.out.push(',');
                self.integer(unit);
            }
        })?;
        self.close()
    }

    /// Writes a string that needs no escapes, and says whether it is one.
    fn plain_string(&mut self, bytes: &[u8]) -> bool {
        let is_plain = |&byte: &u8| (32..=126).contains(&byte) && byte != b'"' && byte != b'\\';
        let text = str::from_utf8(bytes).ok().filter(|_| bytes.iter().all(is_plain));
        text.map(|text| self.out.extend(["\"", text, "\""])).is_some()
    }

    fn long_string(&mut self, units: &[u16]) {
        let (length, mut hash, mut at) = (units.len(), 0u64, 0);
        let stride = if length > 4096 { length >> 10 | 1 } else { 1 };
        while at < length {
            hash = (hash * 31 + u64::from(units[at])) % 1_000_000_007;
            at += if at < 256 || at + 512 > length { 1 } else { stride };
        }
        self.put(format_args!("[\"l\",{length},{hash}]"));
    }

    fn is_known(&self, object: usize) -> bool {
        self.inputs.iter().any(|&(input, _)| input == object) || self.names.0.contains_key(&object)
    }

    /// Writes an input by its number or a standard object by its name, and says whether it is either.
    fn reference(&mut self, object: usize) -> bool {
        if let Some(&(_, node)) = self.inputs.iter().find(|&&(input, _)| input == object) {
            self.out.push_str("[\"i\",");
            self.integer(node);
            self.out.push(']');
            return true;
        }
        self.names.0.get(&object).map(|name| self.out.extend(["[\"g\",\"", name, "\"]"])).is_some()
    }

    fn object(&mut self, object: &Value<'js>) -> Done {
        let prototype = prototype_of(object)?;
        let prototype =
            prototype.is_object().then(|| self.names.0.get(&address(&prototype))).flatten().map(String::as_str);
        let is_function = object.is_function();
        if self.thrown == Some(address(object)) && !is_function && prototype == Some("TypeError.prototype") {
            self.out.push_str("[\"o\",\"Error\",[\"g\",\"TypeError.prototype\"],1,[]]");
            return Ok(());
        }
        if self.met.as_ref().is_some_and(|met| met.contains(&address(object))) {
            return Err(Stop::LeftToScript);
        }
        if self.ancestors.len() >= DEEPEST || self.ancestors.contains(&address(object)) {
            self.out.push_str("[\"x\"]");
            return Ok(());
        }
        self.objects += 1;
        if self.objects > MOST_OBJECTS {
            return Err(Stop::TooLarge);
        }
        let class: Cow<'_, str> = match prototype {
            _ if is_function => "Function".into(),
            _ if object.is_array() => "Array".into(),
            Some("Object.prototype") => "Object".into(),
            _ => self.harness.class_of.call::<_, String>((object,))?.into(),
        };
        if let Some(met) = &mut self.met {
            met.push(address(object));
            if matches!(&*class, "TypedArray" | "DataView") || (class == "Error" && self.has_error_input) {
                return Err(Stop::LeftToScript);
            }
        }
        self.ancestors.push(address(object));
        self.out.push_str("[\"o\",");
        self.snapshot(object, &class, false)?;
        self.ancestors.pop();
        self.close()
    }

    fn snapshot(&mut self, object: &Value<'js>, class: &str, is_input: bool) -> Done {
        let items: Option<Object<'js>> = match class {
            "Object" | "Array" | "Function" | "Error" | "Arguments" => None,
            _ => self.harness.items_of.call((class, object))?,
        };
        self.out.extend(["\"", class, "\","]);
        let prototype = prototype_of(object)?;
        if prototype.is_null() {
            self.out.push_str("null");
        } else if !self.reference(address(&prototype)) {
            self.out.push_str("[\"x\"]");
        }
        // SAFETY: the object is alive and, since it has given its prototype, no proxy.
        let is_extensible = unsafe { qjs::JS_IsExtensible(object.ctx().as_raw().as_ptr(), object.as_raw()) } > 0;
        self.out.push_str(if is_extensible { ",1," } else { ",0," });
        match items {
            Some(items) => self.list(0..self.count(&items)?, |encoder, at| encoder.value(&items.get(at)?))?,
            None => self.out.push_str("[]"),
        }
        self.fields(object, class, is_input)
    }

    fn fields(&mut self, object: &Value<'js>, class: &str, is_input: bool) -> Done {
        let wanted = match class {
            "Function" | "Error" if is_input => Keys::Enumerable,
            "Function" => Keys::Named(&["length", "name"]),
            "Error" => Keys::Named(&["errors"]),
            _ => Keys::All,
        };
        let mut keys = own_keys(object, wanted)?;
        if keys.len() > MOST_KEYS {
            return Err(Stop::TooLarge);
        }
        if class == "Array" {
            keys.sort_by_key(|key| key.is_length());
        }
        for key in &keys {
            if is_hidden(class, key)? {
                continue;
            }
            let Some(Property { flags, value, setter }) = own_property(object, key)? else { continue };
            self.out.push_str(",[");
            self.key(key)?;
            self.out.extend([',', char::from(b'0' + flags), ',']);
            self.value(&value)?;
            if let Some(setter) = setter {
                self.out.push(',');
                self.value(&setter)?;
            }
            self.close()?;
        }
        Ok(())
    }
}
