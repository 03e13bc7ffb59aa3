//! Reads a value as the catalogue's hints write it, which is much as JavaScript would.
//!
//! It is not JavaScript, so no parser of that could read it: a key can be `@iterator`, and a string has no escapes and can
//! hold a line break or half of a surrogate pair. The catalogue's `~HHHH` writes any code unit.

use anyhow::{Context, Result, bail, ensure};

use crate::samples::{iterable, iterator, thenable, typed_array};
use crate::{Buffer, Case, Key, Number, Object, ObjectKind, Reply, Symbol, TYPED_ARRAYS, Text, Value, catalogue};

pub fn read(text: &Text) -> Result<Value> {
    let mut reader = Reader { rest: text, depth: 0 };
    let value = reader.value().and_then(|value| {
        ensure!(reader.rest.is_empty(), "it goes on after a whole value");
        Ok(value)
    });
    value.with_context(|| format!("cannot read {text}"))
}

/// Values between commas.
pub fn read_list(notation: &str) -> Result<Vec<Value>> {
    let text = Text(crate::grammar::code_units(&format!("{notation}]")));
    let mut reader = Reader { rest: &text, depth: 0 };
    let values = reader.list(b']', Reader::value).with_context(|| format!("cannot read {notation}"))?;
    ensure!(reader.rest.is_empty(), "{notation} has a ] too many");
    Ok(values)
}

struct Reader<'a> {
    rest: &'a [u16],
    depth: usize,
}

impl Reader<'_> {
    fn take(&mut self, sign: u8) -> bool {
        self.rest = &self.rest[self.rest.iter().take_while(|&&unit| unit == u16::from(b' ')).count()..];
        let is_next = self.rest.first() == Some(&sign.into());
        self.rest = &self.rest[usize::from(is_next)..];
        is_next
    }

    fn word(&mut self) -> String {
        let is_part =
            |&&unit: &&u16| u8::try_from(unit).is_ok_and(|c| c.is_ascii_alphanumeric() || b"_$.+-@".contains(&c));
        let (word, rest) = self.rest.split_at(self.rest.iter().take_while(is_part).count());
        self.rest = rest;
        String::from_utf16_lossy(word)
    }

    /// Items between commas, up to a closing sign. A comma may also end the list.
    fn list<T>(&mut self, end: u8, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.depth += 1;
        ensure!(self.depth <= Case::MAX_DEPTH, "values are nested more than {} deep", Case::MAX_DEPTH);
        let mut items = Vec::new();
        while !self.take(end) {
            items.push(item(self)?);
            let is_ended = self.take(b',') || self.rest.first() == Some(&end.into());
            ensure!(is_ended, "expected a comma or {}", char::from(end));
        }
        self.depth -= 1;
        Ok(items)
    }

    fn string(&mut self) -> Option<Result<Text>> {
        let quote = [b'"', b'\''].into_iter().find(|&quote| self.take(quote))?;
        let end = self.rest.iter().position(|&unit| unit == u16::from(quote)).context("a string does not end");
        Some(end.map(|end| {
            let text = Text(self.rest[..end].to_vec());
            self.rest = &self.rest[end + 1..];
            text
        }))
    }

    fn property(&mut self) -> Result<(Key, Value)> {
        let key = match self.string() {
            Some(text) => Key::from_text(text?),
            None => {
                let word = self.word();
                word.strip_prefix('@').map_or_else(|| Key::name(&word), Key::well_known)
            }
        };
        ensure!(self.take(b':'), "expected a colon after a key");
        Ok((key, self.value()?))
    }

    fn value(&mut self) -> Result<Value> {
        if let Some(text) = self.string() {
            return text.map(Value::String);
        } else if self.take(b'[') {
            return self.list(b']', Self::value).map(Value::array);
        } else if self.take(b'{') {
            let properties = self.list(b'}', Self::property)?.into_iter();
            return Ok(properties.fold(Object::default(), |object, (key, value)| object.with(key, value)).into());
        }
        let word = self.word();
        if self.take(b'(') { made(&word, self.list(b')', Self::value)?) } else { primitive(&word) }
    }
}

fn primitive(word: &str) -> Result<Value> {
    let bigint = word.strip_suffix('n').and_then(|digits| digits.parse::<i128>().ok());
    Ok(match (word, bigint) {
        ("undefined", _) => Value::Undefined,
        ("null", _) => Value::Null,
        ("true" | "false", _) => Value::Boolean(word == "true"),
        (_, Some(integer)) => Value::BigInt(integer.to_string()),
        _ => Value::Number(Number(word.parse().ok().with_context(|| format!("{word:?} is not a value"))?)),
    })
}

fn made(name: &str, mut items: Vec<Value>) -> Result<Value> {
    if let Some(class) = catalogue::class(name) {
        return Ok(class.instance(items));
    }
    let kind = match (name, items.as_slice()) {
        ("returning", _) => return Ok(Value::function(items.into_iter().map(Reply::Return))),
        ("throwing", _) => return Ok(Value::function(items.into_iter().map(Reply::Throw))),
        ("returningArgument", [Value::Number(at)]) => return Ok(Value::function([Reply::Argument(at.0 as usize)])),
        ("calling", [Value::Number(at), value]) => {
            return Ok(Value::function([Reply::Call { argument: at.0 as usize, value: value.clone() }]));
        }
        ("comparing", []) => return Ok(Value::function([Reply::Compare])),
        ("atOffset", [value]) => return Ok(value.on_buffer(Buffer::Offset)),
        ("resizable", [value]) => return Ok(value.on_buffer(Buffer::Resizable)),
        ("listIterator", _) => ObjectKind::Iterator,
        ("iterable", _) => return Ok(iterable(items)),
        ("iterator", _) => return Ok(iterator(items).into()),
        ("thenable", [_]) => return Ok(thenable(0, items.remove(0))),
        ("Symbol", [Value::String(description)]) => return Ok(Value::Symbol(Symbol::Fresh(description.clone()))),
        ("Symbol.for", [Value::String(key)]) => return Ok(Value::Symbol(Symbol::Registered(key.clone()))),
        ("RegExp", [Value::String(source), Value::String(flags)]) => {
            return Ok(
                Object::new(ObjectKind::RegExp { source: source.clone(), flags: flags.clone() }, Vec::new()).into()
            );
        }
        _ if TYPED_ARRAYS.contains(&name) => return Ok(typed_array(name, Buffer::Fixed, items)),
        ("ArrayBuffer", _) => ObjectKind::ArrayBuffer { buffer: Buffer::Fixed },
        ("DataView", _) => ObjectKind::DataView { buffer: Buffer::Fixed },
        ("Promise.resolve", [_]) => ObjectKind::Promise { rejected: false },
        ("Promise.reject", [_]) => ObjectKind::Promise { rejected: true },
        ("Proxy", [_]) => ObjectKind::Proxy { revoked: false },
        ("Object", [_]) => ObjectKind::Boxed,
        ("Date", [_]) => ObjectKind::Date,
        ("Error", []) => ObjectKind::Error,
        _ if crate::ERRORS.contains(&name) => {
            items.insert(0, Value::intrinsic(name));
            ObjectKind::Error
        }
        ("Map", _) => ObjectKind::Map,
        ("Set", _) => ObjectKind::Set,
        ("WeakMap", _) => ObjectKind::WeakMap,
        ("WeakSet", _) => ObjectKind::WeakSet,
        _ => bail!("{name} is not a class, or takes other arguments"),
    };
    Ok(Object::new(kind, items).into())
}
