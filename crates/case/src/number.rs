//! A JavaScript number, compared as `Object.is` compares.

use std::fmt;
use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Number(pub f64);

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "a number, \"NaN\", \"Infinity\", \"-Infinity\" or \"-0\"")]
enum Stored {
    Small(i32),
    Finite(f64),
    Special(String),
}

impl TryFrom<Stored> for Number {
    type Error = String;

    fn try_from(stored: Stored) -> Result<Self, String> {
        match stored {
            Stored::Small(value) => Ok(Number(value.into())),
            Stored::Finite(value) => Ok(Number(value)),
            Stored::Special(name) => Number::special(&name).ok_or_else(|| format!("{name:?} is not a number")),
        }
    }
}

impl From<Number> for Stored {
    fn from(number: Number) -> Self {
        match number.as_i32() {
            Some(small) => Stored::Small(small),
            None if number.0.is_finite() && number.0 != 0.0 => Stored::Finite(number.0),
            None => Stored::Special(number.to_string()),
        }
    }
}

impl Number {
    pub const MAX_SAFE: f64 = 9_007_199_254_740_991.0;

    /// The numbers that JSON cannot hold, by name.
    pub fn special(name: &str) -> Option<Number> {
        Some(Number(match name {
            "NaN" => f64::NAN,
            "Infinity" => f64::INFINITY,
            "-Infinity" => f64::NEG_INFINITY,
            "-0" => -0.0,
            _ => return None,
        }))
    }

    /// A number as engines send and get it: the mantissa without its last 26 bits, those bits, and a power of two.
    pub fn from_parts(high: i64, low: i64, exponent: i32) -> Number {
        let mantissa = high as f64 * 2f64.powi(26) + low as f64;
        // The whole power may be too small to stand alone.
        Number(mantissa * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2))
    }

    pub fn as_i32(self) -> Option<i32> {
        let small = self.0 as i32;
        (Number(small.into()) == self).then_some(small)
    }

    /// <https://tc39.es/ecma262/#sec-numeric-types-number-tostring>
    pub fn to_js_string(self) -> String {
        ryu_js::Buffer::new().format(self.0).to_owned()
    }

    fn bits(self) -> u64 {
        if self.0.is_nan() { f64::NAN.to_bits() } else { self.0.to_bits() }
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.bits() == other.bits()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Small integers differ only in their high bits, which multiplicative hashers spread badly.
        self.bits().swap_bytes().hash(state);
    }
}

/// Writes the number as JavaScript source.
impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Number(-0.0) { out.write_str("-0") } else { out.write_str(&self.to_js_string()) }
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
