//! A JavaScript string: UTF-16 code units, lone surrogates included.

use std::fmt::{self, Write};
use std::ops::Deref;

use serde::{Deserialize, Serialize};

#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct Text(pub Vec<u16>);

/// JSON readers disagree about lone surrogates, so a string that has one is stored as its code units.
#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "a string or a list of UTF-16 code units")]
enum Stored {
    WellFormed(String),
    Units(Vec<u16>),
}

impl From<Stored> for Text {
    fn from(stored: Stored) -> Self {
        match stored {
            Stored::WellFormed(text) => Text::from(text.as_str()),
            Stored::Units(units) => Text(units),
        }
    }
}

impl From<Text> for Stored {
    fn from(text: Text) -> Self {
        String::from_utf16(&text.0).map_or(Stored::Units(text.0), Stored::WellFormed)
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        Text(text.encode_utf16().collect())
    }
}

impl Deref for Text {
    type Target = [u16];

    fn deref(&self) -> &[u16] {
        &self.0
    }
}

impl PartialEq<str> for Text {
    fn eq(&self, other: &str) -> bool {
        self.0.iter().copied().eq(other.encode_utf16())
    }
}

impl Text {
    pub fn to_lossy(&self) -> String {
        String::from_utf16_lossy(&self.0)
    }

    pub fn is_printable_ascii(&self) -> bool {
        self.0.iter().all(|unit| (0x20..0x7f).contains(unit))
    }

    /// Whether the text can follow a dot in JavaScript source. Only ASCII names qualify.
    pub fn is_identifier(&self) -> bool {
        let part = |unit: u16| u8::try_from(unit).is_ok_and(|c| c.is_ascii_alphanumeric() || c == b'_' || c == b'$');
        self.0.first().is_some_and(|first| !(0x30..=0x39).contains(first)) && self.0.iter().all(|&unit| part(unit))
    }
}

/// Writes a literal that is valid in JavaScript and in JSON, is printable ASCII, and cannot end a `<script>`.
impl fmt::Display for Text {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A whole library passes through here, and a formatter is slow over single characters.
        let mut literal = String::with_capacity(self.0.len() + 2);
        literal.push('"');
        let mut previous = 0;
        for &unit in &self.0 {
            match unit {
                0x22 => literal.push_str("\\\""),
                0x5c => literal.push_str("\\\\"),
                0x0a => literal.push_str("\\n"),
                0x09 => literal.push_str("\\t"),
                0x2f if previous == 0x3c => literal.push_str("\\/"),
                0x21 if previous == 0x3c => literal.push_str("\\u0021"),
                0x20..0x7f => literal.push(char::from(unit as u8)),
                _ => write!(literal, "\\u{unit:04x}")?,
            }
            previous = unit;
        }
        literal.push('"');
        out.write_str(&literal)
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
