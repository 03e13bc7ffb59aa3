//! What happened when one implementation ran one case.
//!
//! A finished call stays in the harness's own encoding, because almost all outcomes are only ever compared for
//! equality. [`Observation::parse`] decodes the few that differ.

use std::borrow::Cow;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::{Key, Number, Symbol, Text, Value, catalogue};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Outcome {
    Finished(Arc<str>),
    /// The implementation lacks the built-in, or something that the case is built from.
    Unsupported,
    /// The other voters had settled the case, so this one did not run it.
    #[default]
    Unasked,
    /// It ended so after turning a function or a date into text, which the specification leaves open.
    Open(Box<Outcome>),
    /// It ended so, in a way that looks like the end of memory or stack, or like a size limit.
    Limit(Box<Outcome>),
    /// There is no outcome to compare. The text says why.
    Unreadable(Cow<'static, str>),
    /// Out of time, or the inputs were used more often than any finishing case uses them.
    Timeout,
    /// The process died. The text says how.
    Crash(Arc<str>),
    /// The implementation had crashed on so many of the cases before this one that it was given no more.
    Abandoned,
}

impl Outcome {
    pub const GARBLED: Outcome = Outcome::Unreadable(Cow::Borrowed("a garbled reply"));

    /// How the text of a crash starts where it is a transpiler's.
    pub const DOES_NOT_COMPILE: &str = "fails to compile";
    pub const DOES_NOT_PARSE: &str = "emits code that does not parse";

    /// The reply that stands for [`Outcome::Abandoned`].
    pub const ABANDONED: &str = "abandoned";
    /// In the text of a crash, this comes before the innermost calls of its stack.
    pub const SITE: &str = ", raised in ";

    /// For a crash whose stack is known: the sort of report and the innermost calls. Values in the report are left out.
    pub fn crash_site(&self) -> Option<String> {
        let Outcome::Crash(how) = self.literal() else { return None };
        let (what, calls) = how.rsplit_once(Outcome::SITE)?;
        Some(what.replace(|letter: char| letter.is_ascii_digit() || letter == '-', "") + " " + calls)
    }

    pub fn compilation_failure(&self) -> Option<&'static str> {
        let Outcome::Crash(how) = self else { return None };
        [Outcome::DOES_NOT_COMPILE, Outcome::DOES_NOT_PARSE].into_iter().find(|start| how.starts_with(start))
    }

    /// Reads one reply of the harness.
    pub fn from_reply(reply: &str) -> Outcome {
        let finished = |text: &str| match text.starts_with('[') && text.ends_with(']') {
            true => Outcome::Finished(text.into()),
            false => Outcome::GARBLED,
        };
        match reply {
            "unsupported" => Outcome::Unsupported,
            "unbuilt" => Outcome::Unreadable("its own class fails to build the inputs".into()),
            "limit" => Outcome::Limit(Box::new(Outcome::Unreadable("too large or too deep to record".into()))),
            "timeout" => Outcome::Timeout,
            Outcome::ABANDONED => Outcome::Abandoned,
            _ => match (reply.strip_prefix("open "), reply.strip_prefix("limit ")) {
                (Some(text), _) => Outcome::Open(Box::new(finished(text))),
                (_, Some(text)) => Outcome::Limit(Box::new(finished(text))),
                _ => finished(reply),
            },
        }
    }

    /// What happened, without the implementation's own excuse for it. A subject is judged by this.
    pub fn literal(&self) -> &Outcome {
        match self {
            Outcome::Open(outcome) | Outcome::Limit(outcome) => outcome,
            outcome => outcome,
        }
    }

    pub fn is_limit(&self) -> bool {
        matches!(self, Outcome::Limit(_))
    }

    pub fn is_open(&self) -> bool {
        matches!(self, Outcome::Open(_))
    }

    pub fn is_finished(&self) -> bool {
        matches!(self, Outcome::Finished(_))
    }

    /// Whether the first step threw.
    pub fn threw(&self) -> bool {
        matches!(self, Outcome::Finished(encoded) if encoded.starts_with("[[[\"t\""))
    }

    /// The positions of the steps that threw.
    pub fn throwing_steps(&self) -> Vec<usize> {
        let completions = self.observation().map_or(Vec::new(), |seen| seen.completions);
        (0..completions.len()).filter(|&step| matches!(completions[step], Completion::Throw(_))).collect()
    }

    /// The type of the error that the call threw, if it threw one of the standard types.
    pub fn thrown_error(&self) -> Option<&str> {
        let Outcome::Finished(encoded) = self else { return None };
        Some(encoded.strip_prefix(r#"[[["t",["o","Error",["g",""#)?.split_once('.')?.0)
    }

    /// Whether the call threw a type of error that engines throw when stack or memory runs out.
    pub fn threw_like_a_limit(&self) -> bool {
        matches!(self.thrown_error(), Some("RangeError" | "InternalError"))
    }

    /// The encoded completions, state, and trace with any leaks. They can be compared without being decoded.
    pub fn parts(&self) -> Option<[&str; 3]> {
        let Outcome::Finished(encoded) = self else { return None };
        let mut parts = encoded.splitn(3, '\t');
        Some([parts.next()?, parts.next()?, parts.next()?])
    }

    /// Hashes the structure of the completions and the trace, and none of their numbers and words. Outcomes that hash
    /// alike are one *class*: for example, all that return an array of two numbers after one call of a getter.
    pub fn hash_class(&self, hasher: &mut impl Hasher) {
        /// The start of a long outcome tells its class well enough.
        const LONGEST: usize = 400;
        let Some([completions, _, trace]) = self.parts() else { return std::mem::discriminant(self).hash(hasher) };
        for part in [completions, trace] {
            let mut previous = 0;
            for byte in part.bytes().take(LONGEST).map(|byte| if byte.is_ascii_digit() { b'0' } else { byte }) {
                if byte != previous && !(byte.is_ascii_lowercase() && previous.is_ascii_lowercase()) {
                    hasher.write_u8(byte);
                }
                previous = byte;
            }
        }
    }

    pub fn observation(&self) -> Option<Observation> {
        if let Outcome::Finished(encoded) = self { Observation::parse(encoded).ok() } else { None }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Observation {
    /// One for each step, up to the last that ran.
    pub completions: Vec<Completion>,
    /// The final state of each input object, by its number.
    pub state: Vec<(usize, Snapshot)>,
    pub trace: Vec<Event>,
    pub leaks: Vec<Leak>,
}

impl Observation {
    /// Names the tables, such as an encoding or a calendar, that the last result works with, or else the first input that has any.
    pub fn tables(&self) -> Option<&Seen> {
        let result = match self.completions.last() {
            Some(Completion::Return(Seen::Object(snapshot))) => Some(&**snapshot),
            _ => None,
        };
        let mut snapshots = result.into_iter().chain(self.state.iter().map(|(_, snapshot)| snapshot));
        snapshots.find_map(|snapshot| snapshot.items.get(catalogue::class(&snapshot.class)?.tables?))
    }
}

/// A write to the global object or to a standard object that is no input of the case.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Leak {
    /// Such as `globalThis` or `Array.prototype`.
    pub owner: String,
    pub key: Key,
    pub change: Change,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Change {
    Adds,
    Changes,
    Deletes,
    /// It leaves a promise rejected without a handler. No standard object is changed.
    Rejects,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Completion {
    Return(Seen),
    Throw(Seen),
    /// A promise that did not settle, or a chain of jobs that did not end.
    Pending,
    /// The step needs the result of one that gave none.
    Skipped,
}

/// A call of an input function, a trap of an input proxy, or a link of a chain of jobs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Event {
    pub node: usize,
    /// `call`, the name of the trap, or `job-1` for the first link.
    pub action: String,
    /// For `call`, the receiver and then the arguments; for a trap, what follows the target.
    pub values: Vec<Seen>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Seen {
    Primitive(Value),
    /// A string too long to send whole, with a hash of samples from it.
    LongString {
        length: u64,
        hash: u64,
    },
    /// An object of the case, by its number.
    Input(usize),
    /// The very object that an earlier step returned, by that step's position.
    Result(usize),
    Intrinsic(String),
    /// An object that the same result holds at an earlier place too. A result's objects are numbered as they are met.
    Again(usize),
    /// An object that is not described: one nested too deeply or within itself, or an unnamed prototype.
    Opaque,
    Object(Box<Snapshot>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Snapshot {
    /// `Object`, `Array`, `Function`, `Error`, or the class whose internal slots it has.
    pub class: String,
    pub prototype: Seen,
    pub extensible: bool,
    /// The contents of its internal slots.
    pub items: Vec<Seen>,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub key: Key,
    /// The value, or an accessor's getter.
    pub value: Seen,
    /// Present for an accessor.
    pub setter: Option<Seen>,
    pub writable: bool,
    pub enumerable: bool,
    pub configurable: bool,
}

impl Snapshot {
    pub fn field(&self, key: &Key) -> Option<&Field> {
        self.fields.iter().find(|field| field.key == *key)
    }
}

fn list(json: &Json) -> Result<&[Json]> {
    json.as_array().map(Vec::as_slice).context("expected a list")
}

fn each<T>(json: &[Json], decode: impl Fn(&Json) -> Result<T>) -> Result<Vec<T>> {
    json.iter().map(decode).collect()
}

fn integer(json: &Json) -> Result<i64> {
    json.as_i64().context("expected an integer")
}

fn word(json: &Json) -> Result<String> {
    let word = json.as_str().context("expected a name")?;
    if !word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"%.-_$".contains(&byte)) {
        bail!("expected a name");
    }
    Ok(word.to_owned())
}

fn text(json: &Json) -> Result<Text> {
    match Seen::decode(json)? {
        Seen::Primitive(Value::String(text)) => Ok(text),
        _ => Ok(Text::default()),
    }
}

fn key(json: &Json) -> Result<Key> {
    Ok(Seen::decode(json)?.as_key().unwrap_or_else(|| Key::name("<long key>")))
}

impl Observation {
    pub fn parse(encoded: &str) -> Result<Observation> {
        let json: Json = serde_json::from_str(encoded)?;
        let [completions, state, trace, leaks @ ..] = list(&json)? else { bail!("expected three parts") };
        Ok(Observation {
            leaks: leaks.first().map_or(Ok(Vec::new()), |leaks| each(list(leaks)?, Leak::decode))?,
            completions: each(list(completions)?, |json| match list(json)? {
                [tag, value] if tag == "r" => Ok(Completion::Return(Seen::decode(value)?)),
                [tag, value] if tag == "t" => Ok(Completion::Throw(Seen::decode(value)?)),
                [tag] if tag == "p" => Ok(Completion::Pending),
                [tag] if tag == "s" => Ok(Completion::Skipped),
                _ => bail!("expected a completion"),
            })?,
            state: each(list(state)?, |json| {
                let [node, snapshot @ ..] = list(json)? else { bail!("expected a state") };
                Ok((integer(node)?.try_into()?, Snapshot::decode(snapshot)?))
            })?,
            trace: each(list(trace)?, |json| {
                let [node, action, values @ ..] = list(json)? else { bail!("expected an event") };
                Ok(Event {
                    node: integer(node)?.try_into()?,
                    action: word(action)?,
                    values: each(values, Seen::decode)?,
                })
            })?,
        })
    }
}

impl Leak {
    fn decode(json: &Json) -> Result<Leak> {
        let [owner, key, change] = list(json)? else { bail!("expected a leak") };
        let change = match change.as_str() {
            Some("adds") => Change::Adds,
            Some("changes") => Change::Changes,
            Some("deletes") => Change::Deletes,
            Some("rejects") => Change::Rejects,
            _ => bail!("expected a change"),
        };
        Ok(Leak { owner: word(owner)?, key: self::key(key)?, change })
    }
}

impl Seen {
    fn decode(json: &Json) -> Result<Seen> {
        let primitive = match json {
            Json::Null => Value::Null,
            Json::Bool(value) => Value::Boolean(*value),
            Json::Number(_) => Value::number(integer(json)? as f64),
            Json::String(value) => Value::string(value),
            Json::Object(_) => bail!("expected a value"),
            Json::Array(parts) => match (parts.first().and_then(Json::as_str), parts.get(1..).unwrap_or_default()) {
                (Some("u"), []) => Value::Undefined,
                (Some("n"), [name]) => Value::Number(Number::special(&word(name)?).context("expected a number")?),
                (Some("n"), [high, low, exponent]) => {
                    let exponent = integer(exponent)?.clamp(-2000, 2000) as i32;
                    Value::Number(Number::from_parts(integer(high)?, integer(low)?, exponent))
                }
                (Some("s"), units) => Value::String(Text(each(units, |unit| Ok(integer(unit)? as u16))?)),
                (Some("b"), [digits]) => Value::BigInt(word(digits)?),
                (Some("w"), [name]) => Value::Symbol(Symbol::WellKnown(word(name)?)),
                (Some("y"), [description]) => Value::Symbol(Symbol::Fresh(text(description)?)),
                (Some("k"), [key]) => Value::Symbol(Symbol::Registered(text(key)?)),
                (Some("l"), [length, hash]) => {
                    return Ok(Seen::LongString { length: integer(length)? as u64, hash: integer(hash)? as u64 });
                }
                (Some("i"), [node]) => return Ok(Seen::Input(integer(node)?.try_into()?)),
                (Some("r"), [step]) => return Ok(Seen::Result(integer(step)?.try_into()?)),
                (Some("m"), [number]) => return Ok(Seen::Again(integer(number)?.try_into()?)),
                (Some("g"), [name]) => return Ok(Seen::Intrinsic(word(name)?)),
                (Some("x"), []) => return Ok(Seen::Opaque),
                (Some("o"), snapshot) => return Ok(Seen::Object(Box::new(Snapshot::decode(snapshot)?))),
                _ => bail!("expected a value"),
            },
        };
        Ok(Seen::Primitive(primitive))
    }

    pub fn as_key(&self) -> Option<Key> {
        match self {
            Seen::Primitive(Value::String(name)) => Some(Key::from_text(name.clone())),
            Seen::Primitive(Value::Symbol(symbol)) => Some(Key::Symbol(symbol.clone())),
            _ => None,
        }
    }

    /// The name of the error type, if this is an error that no input supplied.
    pub fn error_type(&self) -> Option<&str> {
        let Seen::Object(snapshot) = self else { return None };
        let is_error =
            snapshot.class == "Error" || catalogue::class(&snapshot.class).is_some_and(|class| class.is_error);
        match &snapshot.prototype {
            Seen::Intrinsic(name) if is_error => name.strip_suffix(".prototype"),
            _ => None,
        }
    }
}

impl Snapshot {
    fn decode(parts: &[Json]) -> Result<Snapshot> {
        let [class, prototype, extensible, items, fields @ ..] = parts else { bail!("expected an object") };
        Ok(Snapshot {
            class: word(class)?,
            prototype: Seen::decode(prototype)?,
            extensible: integer(extensible)? != 0,
            items: each(list(items)?, Seen::decode)?,
            fields: each(fields, |json| {
                let [key, flags, value, setter @ ..] = list(json)? else { bail!("expected a property") };
                let flags = integer(flags)?;
                Ok(Field {
                    key: self::key(key)?,
                    value: Seen::decode(value)?,
                    setter: setter.first().map(Seen::decode).transpose()?,
                    writable: flags & 1 != 0,
                    enumerable: flags & 2 != 0,
                    configurable: flags & 4 != 0,
                })
            })?,
        })
    }
}

/// How a stand-alone script ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ScriptEnd {
    Silent,
    /// It passed, but left a rejected promise without a handler, which ends Node, Deno and Bun with an error.
    LeftRejection,
    Threw(String),
    Hung,
    /// How, in one line. Any further lines are the report of a sanitizer or an assertion.
    Crashed(String),
    /// It met a limit, or its promise never settled.
    Undecided,
}

impl ScriptEnd {
    pub fn passed(&self) -> bool {
        matches!(self, ScriptEnd::Silent | ScriptEnd::LeftRejection)
    }
}
