//! Requests to the harness, as ASCII lines. `js/server.js` and `js/cases.js` list them.

pub(crate) mod reader;
mod writer;

use std::rc::Rc;

use polyjury_case::{Builtin, Case, Key, Symbol, Text, Value};
use polyjury_executor::Mode;

use self::writer::Writer;

/// A request as QuickJS's natives read it.
pub struct Parsed<'a> {
    pub line: &'a str,
    /// Present for one of the usual cases.
    pub(crate) case: Option<Rc<reader::Case<'a>>>,
    pub(crate) has_probes: bool,
}

impl Parsed<'_> {
    pub fn new(line: &str) -> Parsed<'_> {
        let case = line.strip_prefix(['C', 'P']).and_then(reader::Case::read).map(Rc::new);
        Parsed { line, case, has_probes: line.starts_with('P') }
    }

    /// The same request in [`Mode::Probing`], without reading the case again.
    pub fn with_probes(&self) -> Parsed<'_> {
        Parsed { line: self.line, case: self.case.clone(), has_probes: true }
    }
}

pub fn load(source: &str) -> String {
    format!("L{}", Text::from(source))
}

pub fn script(source: &str) -> String {
    format!("S{}", Text::from(source))
}

pub fn expression(source: &str) -> String {
    format!("E{}", Text::from(source))
}

pub fn choose(builtin: &Builtin) -> String {
    Writer::request('B', |writer| writer.choice(builtin))
}

pub fn case(case: &Case) -> String {
    Writer::request('C', |writer| writer.case(case))
}

/// A value that stands in no case, without a request's letter.
pub fn value(value: &Value) -> String {
    Writer::request(' ', |writer| writer.value(value))
}

const DEEP_CALLER: &str = "deepCaller";

/// Whether a request is for a call with the stack nearly full. In a string, the quotes would be escaped.
pub(crate) fn fills_stack(request: &str) -> bool {
    request.contains(&format!("\"{DEEP_CALLER}\":"))
}

/// Whether a request is for a [large](Case::is_large) case.
pub fn is_large(request: &str) -> bool {
    request.get(1..).is_some_and(|json| json.starts_with("{\"isLarge\""))
}

/// Turns the request for a case into one that runs it in this mode.
pub fn in_mode(mut request: String, mode: &Mode) -> String {
    let letter = match mode {
        Mode::Plain | Mode::Bulk | Mode::Covering | Mode::Inspecting(_) => "C",
        Mode::WithoutTarget => "I",
        Mode::Probing => "P",
        Mode::Watching => "W",
    };
    request.replace_range(..1, letter);
    request
}

/// Reads a key as the harness writes it. `None` for a symbol that is not well known.
pub fn read_key(json: &serde_json::Value) -> Option<Key> {
    match (read_text(json), json[0].as_str(), json[1].as_str()) {
        (Some(name), ..) => Some(Key::from_text(name)),
        (_, Some("w"), Some(name)) => Some(Key::Symbol(Symbol::WellKnown(name.to_owned()))),
        _ => None,
    }
}

/// Reads a string as the harness writes it: a JSON string, or `["s", ...units]`.
pub fn read_text(json: &serde_json::Value) -> Option<Text> {
    match json {
        serde_json::Value::String(text) => Some(text.as_str().into()),
        serde_json::Value::Array(parts) if parts.first()? == "s" => {
            parts[1..].iter().map(|unit| Some(unit.as_u64()? as u16)).collect::<Option<_>>().map(Text)
        }
        _ => None,
    }
}

/// The text that follows `ok ` or `threw ` in a reply.
pub fn read_message(encoded: &str) -> String {
    let text = serde_json::from_str(encoded).ok().and_then(|json| read_text(&json));
    text.map_or_else(|| encoded.to_owned(), |text| text.to_lossy())
}
