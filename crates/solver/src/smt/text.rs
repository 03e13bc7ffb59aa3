//! Strings in SMT-LIB: a length, and a function from positions to UTF-16 code units.

use super::formula::{and, ite, not, or};
use super::number::Numeric;
use super::{Encoded, Encoder};
use crate::Op;

/// The longest string that Z3 may choose.
pub const LONGEST: usize = 4096;

#[derive(Clone, Debug)]
pub struct Chars {
    pub length: String,
    /// The name of the function.
    units: String,
    fixed_length: Option<usize>,
}

impl Chars {
    pub fn at(&self, position: impl std::fmt::Display) -> String {
        format!("({} {position})", self.units)
    }
}

impl Encoder<'_, '_> {
    /// `unit` is a formula in the position `i`.
    fn define_text(&mut self, length: String, unit: String) -> Chars {
        let (length, units) = (self.define("Int", length), self.name());
        self.script += &format!("(define-fun {units} ((i Int)) Int {unit})");
        Chars { fixed_length: length.parse().ok(), length, units }
    }

    pub(super) fn free_text(&mut self) -> Chars {
        let (length, units) = (self.declare("Int"), self.name());
        self.script += &format!("(declare-fun {units} (Int) Int)(assert (<= 0 {length} {LONGEST}))");
        self.preferences.push(format!("(<= {length} 64)"));
        Chars { length, units, fixed_length: None }
    }

    pub(super) fn constant_text(&mut self, text: &[u16]) -> Chars {
        let unit = text
            .iter()
            .enumerate()
            .take(256)
            .rev()
            .fold("0".to_owned(), |rest, (at, unit)| format!("(ite (= i {at}) {unit} {rest})"));
        self.define_text(text.len().to_string(), unit)
    }

    pub(super) fn choose_text(&mut self, test: &str, yes: &Chars, no: &Chars) -> Chars {
        self.define_text(ite(test, &yes.length, &no.length), ite(test, &yes.at("i"), &no.at("i")))
    }

    pub(super) fn single_unit(&mut self, code: &Numeric) -> Chars {
        self.define_text("1".to_owned(), format!("(mod {} 65536)", code.uint32()))
    }

    /// The number of positions to unroll over a text, which is held to that length.
    pub(super) fn unroll(&mut self, text: &Chars) -> usize {
        text.fixed_length.unwrap_or_else(|| {
            self.assert(&format!("(<= {} {})", text.length, self.bound));
            self.bound
        })
    }

    /// Whether the first `count` units of `part`, as far as it reaches, stand in `text` from `offset` on.
    fn agrees(text: &Chars, offset: usize, part: &Chars, count: usize) -> String {
        let unit = |at: usize| {
            let past = part
                .fixed_length
                .map_or_else(|| format!("(<= {} {at})", part.length), |length| (length <= at).to_string());
            or(&[past, format!("(= {} {})", text.at(offset + at), part.at(at))])
        };
        and(&(0..count).map(unit).collect::<Vec<_>>())
    }

    fn equal(&mut self, a: &Chars, b: &Chars) -> String {
        let same_length = format!("(= {} {})", a.length, b.length);
        let (a, b) = if a.fixed_length.is_some() { (b, a) } else { (a, b) };
        if b.fixed_length.is_none() {
            self.assert(&format!("(=> {same_length} (<= {} {}))", a.length, self.bound));
        }
        and(&[same_length, Self::agrees(a, 0, b, b.fixed_length.unwrap_or(self.bound).min(256))])
    }

    fn less(&mut self, a: &Chars, b: &Chars) -> String {
        (0..self.unroll(a).min(self.unroll(b)) + 1).rev().fold("false".to_owned(), |rest, at| {
            let (x, y) = (a.at(at), b.at(at));
            format!("(and (< {at} {}) (or (<= {} {at}) (< {x} {y}) (and (= {x} {y}) {rest})))", b.length, a.length)
        })
    }

    fn index_of(&mut self, text: &Chars, needle: &Chars, from: &Numeric) -> String {
        let (last, from) = (self.unroll(text).min(64), self.define("Int", from.clamped(&text.length)));
        (0..=last).rev().fold("(- 1)".to_owned(), |rest, at| {
            let fits = format!("(and (<= {from} {at}) (<= (+ {at} {}) {}))", needle.length, text.length);
            let count = needle.fixed_length.unwrap_or(last).min(last - at);
            ite(&and(&[fits, Self::agrees(text, at, needle, count)]), &at.to_string(), &rest)
        })
    }

    pub(super) fn text_operation(&mut self, op: &Op, text: &Chars, rest: &[Encoded]) -> Option<Encoded> {
        let length = &text.length;
        Some(match (op, rest) {
            (Op::Length, []) => Encoded::Number(Numeric::finite(length.clone(), true)),
            (Op::Equal, [Encoded::Text(other)]) => Encoded::Boolean(self.equal(text, other)),
            (Op::Less, [Encoded::Text(other)]) => Encoded::Boolean(self.less(text, other)),
            (Op::LessOrEqual, [Encoded::Text(other)]) => Encoded::Boolean(not(&self.less(other, text))),
            (Op::CodeAt, [Encoded::Number(position)]) => {
                let at = position.integer();
                self.assert(&format!("(<= 0 {} 65535)", text.at(&at)));
                let inside = and(&[position.is_finite(), format!("(<= 0 {at})"), format!("(< {at} {length})")]);
                Encoded::Number(Numeric { nan: not(&inside), ..Numeric::finite(text.at(&at), true) })
            }
            (Op::IndexOf, [Encoded::Text(needle), Encoded::Number(from)]) => {
                Encoded::Number(Numeric::finite(self.index_of(text, needle, from), true))
            }
            (Op::Concat, [Encoded::Text(other)]) => {
                let unit = format!("(ite (< i {length}) {} {})", text.at("i"), other.at(format!("(- i {length})")));
                Encoded::Text(self.define_text(format!("(+ {length} {})", other.length), unit))
            }
            (Op::Substring, [Encoded::Number(from), Encoded::Number(to)]) => {
                let (from, to) = (self.define("Int", from.clamped(length)), self.define("Int", to.clamped(length)));
                Encoded::Text(
                    self.define_text(
                        format!("(ite (< {to} {from}) 0 (- {to} {from}))"),
                        text.at(format!("(+ i {from})")),
                    ),
                )
            }
            (Op::Repeat, [Encoded::Number(count)]) => Encoded::Text(
                self.define_text(format!("(* {length} {})", count.integer()), text.at(format!("(mod i {length})"))),
            ),
            _ => return None,
        })
    }
}
