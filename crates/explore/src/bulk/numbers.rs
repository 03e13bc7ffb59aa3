//! Everyday numbers: counts, prices and measurements, and any double by its bits.

use num_bigint::BigInt;
use polyjury_case::Value;

use super::domains::{NEIGHBOURS, Sort};
use super::draw::Draw;
use crate::receivers::length_of;

/// A larger index could be taken for a length, and make a call loop or allocate for long.
const LARGEST_INDEX: f64 = 400.0;

impl Draw<'_> {
    /// A number of the subject's source, or one beside it.
    pub(super) fn own_number(&mut self) -> Option<f64> {
        let member = self.member_of(Sort::OwnNumber)?;
        let own = self.literals.numbers[member / NEIGHBOURS];
        let neighbours: [f64; NEIGHBOURS] = [own, own - 1.0, own + 1.0, own.next_down(), own.next_up(), -own];
        Some(neighbours[member % NEIGHBOURS])
    }

    /// Its last digit is often a 5, where rounding has to choose.
    fn short_decimal(&mut self) -> f64 {
        let limit = 10u32.pow(self.random.u32(1..7));
        let digits = self.random.u32(..limit) * 10 + if self.chance(40) { 5 } else { self.random.u32(1..10) };
        f64::from(digits) / 10f64.powi(self.random.i32(1..7))
    }

    /// A whole number at or just below a multiple of a unit of time, where dividing by the unit has to round.
    pub(super) fn amount(&mut self) -> f64 {
        let unit = self.pick(&[1.0, 3600.0, 86_400.0, 86_400.0]) * 1000f64.powi(self.random.i32(1..=3));
        // Most are too large for a double to hold every whole number near them.
        let most_dropped_bits = if self.chance(70) { 12 } else { 40 };
        let multiple = unit * (1 + (self.random.u64(..1 << 37) >> self.random.u32(..most_dropped_bits))) as f64;
        if self.chance(70) { multiple.next_down().floor() } else { multiple }
    }

    pub(super) fn number(&mut self) -> f64 {
        if let Some(own) = self.own_number() {
            return own;
        }
        if let Some(scale) = self.shared.scale {
            return self.number_at(scale);
        }
        let step = f64::from(self.random.i32(-2..=2));
        let magnitude = match self.random.u32(..100) {
            0..12 => self.random.u32(..=20).into(),
            12..14 => self.amount(),
            14..24 => (self.random.u64(..1 << 53) >> self.random.u32(..53)) as f64,
            24..56 => self.short_decimal(),
            56..64 => self.random.f64(),
            64..78 => (1.0 + self.random.f64()) * 2f64.powi(self.random.i32(-70..70)),
            78..86 => f64::from_bits(self.random.u64(..f64::INFINITY.to_bits())),
            86..92 => 2f64.powi(self.random.i32(0..=64)) + step / 2.0,
            92..98 => {
                let written = format!("{}e{}", self.random.u32(1..100), self.random.i32(-25..=25));
                written.parse().unwrap_or_default()
            }
            _ => self.pick(&[0.0, f64::NAN, f64::INFINITY]),
        };
        if self.chance(25) { -magnitude } else { magnitude }
    }

    /// A power of two that several numbers are to lie near. It is often where their sum or product leaves the doubles.
    pub(super) fn scale(&mut self) -> i32 {
        let any = self.random.i32(-1020..1020);
        self.pick(&[1023, 1023, 511, 53, 0, -537, -1020, any])
    }

    /// Such numbers cancel one another, or are just large enough to decide how their sum rounds.
    pub(super) fn number_at(&mut self, scale: i32) -> f64 {
        let (any, below) = (1.0 + self.random.f64(), self.pick(&[0, 0, 0, 0, 1, 52, 53, 54, 106]));
        let magnitude =
            self.pick(&[1.0, 1.0, 1f64.next_up(), 2f64.next_down(), any]) * 2f64.powi(scale) / 2f64.powi(below);
        if self.chance(40) { -magnitude } else { magnitude }
    }

    /// A position in an earlier input, a field of a date, or a small count.
    pub(super) fn index(&mut self) -> f64 {
        if let Some(field) = self.shared.date_fields.pop().filter(|_| self.random.u32(..8) > 0) {
            return field;
        }
        if let Some(own) = self.own_number() {
            return own % LARGEST_INDEX;
        }
        let length = self.shared.earlier.iter().map(length_of).find(|&length| length > 0).map(|length| length as i32);
        let is_of_date = self.shared.earlier.first().is_some_and(|receiver| receiver.type_name() == "date");
        match (self.random.u32(..100), length) {
            (..45, Some(length)) => self.random.i32(0..=length + 1).into(),
            (..70, Some(length)) => self.random.i32(-length - 1..=length * 2).into(),
            (..55, None) | (..85, Some(_)) => self.random.i32(0..=24).into(),
            (..85, None) => self.random.i32(-12..=102).into(),
            (..95, _) if is_of_date => self.number(),
            (..95, _) => self.random.i32(-100..=LARGEST_INDEX as i32).into(),
            _ => self.short_decimal() % 10.0,
        }
    }

    /// The one radix of a call.
    pub(super) fn radix(&mut self) -> u32 {
        let radix = self.shared.radix.or_else(|| self.member_of(Sort::Radix).map(|radix| radix as u32));
        *self.shared.radix.insert(radix.unwrap_or_else(|| self.random.u32(2..=36)))
    }

    /// Engines keep a BigInt in limbs of 32 or 64 bits, so this is mostly at or just below a multiple of 32.
    pub(super) fn bits(&mut self) -> u32 {
        let most_limbs = if self.chance(85) { 6 } else { 40 };
        if self.chance(70) {
            self.random.u32(1..=most_limbs) * 32 - self.random.u32(..2)
        } else {
            self.random.u32(..200)
        }
    }

    /// Digits are converted as many at a time as fit a limb, so some lie beside the power of the radix that fills their limbs.
    fn magnitude(&mut self, radix: u32) -> BigInt {
        let (bits, step) = (self.bits(), self.random.i32(-2..=2));
        match self.random.u32(..3) {
            0 => (BigInt::from(1) << bits) + step,
            1 => {
                BigInt::from(radix).pow((f64::from(bits) / f64::from(radix).log2()) as u32 + self.random.u32(..2))
                    + step
            }
            _ => (BigInt::from(self.random.u128(..)) << bits) >> 128,
        }
    }

    fn takes(&self, hint: &str) -> bool {
        self.builtin.parameters.iter().any(|own| own.0 == hint)
    }

    pub(super) fn bigint(&mut self) -> Value {
        let radix = if self.takes("radix") { self.radix() } else { 10 };
        let magnitude = self.magnitude(radix);
        Value::BigInt(if self.chance(35) { -magnitude } else { magnitude }.to_string())
    }

    /// Such an integer as text: in the call's radix, or else in one that has a prefix.
    pub(super) fn long_numeral(&mut self) -> String {
        let (radix, prefix) = match self.takes("radix") {
            true => (self.radix(), ""),
            false => self.pick(&[(10, ""), (10, "-"), (16, "0x"), (8, "0o"), (2, "0b")]),
        };
        format!("{prefix}{}", self.magnitude(radix).magnitude().to_str_radix(radix))
    }

    /// A count of bits, where the call has a BigInt to cut to it.
    pub(super) fn width(&mut self) -> f64 {
        if self.takes("bigint") && self.chance(60) {
            f64::from(self.bits() + self.random.u32(..2))
        } else {
            self.index()
        }
    }
}
