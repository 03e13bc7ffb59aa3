//! Numbers in SMT-LIB. There is no −0 and no rounding; the local search covers the cases that turn on them.

use super::formula::{and, ite, not, or};
use super::{Encoded, Encoder, Numbers};
use crate::convert::to_int32;
use crate::{Domain, Op};

const TWO_32: &str = "4294967296";

#[derive(Clone, Debug)]
pub struct Numeric {
    pub nan: String,
    /// +∞ and −∞. At most one of the three flags holds.
    pub above: String,
    pub below: String,
    /// Meaningful only if no flag holds.
    pub value: String,
    pub is_int: bool,
}

impl Numeric {
    pub fn finite(value: String, is_int: bool) -> Numeric {
        Numeric { nan: "false".into(), above: "false".into(), below: "false".into(), value, is_int }
    }

    pub fn constant(number: f64) -> Numeric {
        let magnitude = if number.is_finite() { number.abs() } else { 0.0 };
        let value = if number < 0.0 { format!("(- {magnitude})") } else { magnitude.to_string() };
        let (above, below) = ((number == f64::INFINITY).to_string(), (number == f64::NEG_INFINITY).to_string());
        Numeric { nan: number.is_nan().to_string(), above, below, value, is_int: magnitude.fract() == 0.0 }
    }

    pub fn choose(test: &str, yes: &Numeric, no: &Numeric) -> Numeric {
        let (a, b, is_int) = unify(yes, no);
        Numeric {
            nan: ite(test, &yes.nan, &no.nan),
            above: ite(test, &yes.above, &no.above),
            below: ite(test, &yes.below, &no.below),
            value: ite(test, &a, &b),
            is_int,
        }
    }

    pub fn real(&self) -> String {
        if self.is_int { format!("(to_real {})", self.value) } else { self.value.clone() }
    }

    /// The value, truncated.
    pub fn integer(&self) -> String {
        if self.is_int { self.value.clone() } else { truncate(&self.value) }
    }

    pub fn is_finite(&self) -> String {
        not(&or(&[&self.nan, &self.above, &self.below]))
    }

    fn is_infinite(&self) -> String {
        or(&[&self.above, &self.below])
    }

    fn is_zero(&self) -> String {
        and(&[self.is_finite(), format!("(= {} 0)", self.value)])
    }

    fn is_negative(&self) -> String {
        or(&[self.below.clone(), and(&[self.is_finite(), format!("(< {} 0)", self.value)])])
    }

    /// A position in a text of this length.
    pub fn clamped(&self, length: &str) -> String {
        let at = self.integer();
        let inside = format!("(ite (< {at} 0) 0 (ite (> {at} {length}) {length} {at}))");
        ite(&self.above, length, &ite(&or(&[&self.nan, &self.below]), "0", &inside))
    }

    pub fn uint32(&self) -> String {
        ite(&self.is_finite(), &format!("(mod {} {TWO_32})", self.integer()), "0")
    }

    fn with(&self, value: String, is_int: bool) -> Numeric {
        Numeric { value, is_int, ..self.clone() }
    }

    fn negated(&self) -> Numeric {
        Numeric {
            above: self.below.clone(),
            below: self.above.clone(),
            ..self.with(format!("(- {})", self.value), self.is_int)
        }
    }

    /// A result that is NaN, or else infinite, under these conditions.
    fn classified(nan: String, infinite: &str, negative: &str, value: String, is_int: bool) -> Numeric {
        let signed = |sign: &str| and(&[&not(&nan), infinite, sign]);
        Numeric { above: signed(&not(negative)), below: signed(negative), nan, value, is_int }
    }
}

fn truncate(real: &str) -> String {
    format!("(ite (< {real} 0) (- (to_int (- {real}))) (to_int {real}))")
}

fn signed(unsigned: &str) -> String {
    format!("(- (mod (+ {unsigned} 2147483648) {TWO_32}) 2147483648)")
}

fn unify(a: &Numeric, b: &Numeric) -> (String, String, bool) {
    if a.is_int && b.is_int { (a.value.clone(), b.value.clone(), true) } else { (a.real(), b.real(), false) }
}

fn compare(operator: &str, a: &Numeric, b: &Numeric) -> String {
    let (x, y, _) = unify(a, b);
    let finite = and(&[a.is_finite(), b.is_finite(), format!("({operator} {x} {y})")]);
    let same = or(&[and(&[&a.above, &b.above]), and(&[&a.below, &b.below])]);
    let apart = or(&[and(&[&a.below, &not(&or(&[&b.below, &b.nan]))]), and(&[&b.above, &a.is_finite()])]);
    match operator {
        "=" => or(&[finite, same]),
        "<" => or(&[finite, apart]),
        _ => or(&[finite, same, apart]),
    }
}

pub fn unary(op: &Op, a: &Numeric) -> Option<Encoded> {
    let value = &a.value;
    Some(Encoded::Number(match op {
        Op::IsNaN => return Some(Encoded::Boolean(a.nan.clone())),
        Op::IsFinite => return Some(Encoded::Boolean(a.is_finite())),
        Op::Negate => a.negated(),
        Op::Abs => Numeric::choose(&a.is_negative(), &a.negated(), a),
        Op::Floor | Op::Ceil | Op::Trunc | Op::Round if a.is_int => a.clone(),
        Op::Floor => a.with(format!("(to_int {value})"), true),
        Op::Ceil => a.with(format!("(- (to_int (- {value})))"), true),
        Op::Round => a.with(format!("(to_int (+ {value} 0.5))"), true),
        Op::Trunc => a.with(a.integer(), true),
        Op::ToUint32 => Numeric::finite(a.uint32(), true),
        Op::ToInt32 => Numeric::finite(ite(&a.is_finite(), &signed(&a.integer()), "0"), true),
        _ => return None,
    }))
}

/// `fixed` holds the values of the operands that are constants.
pub fn binary(op: &Op, a: &Numeric, b: &Numeric, fixed: [Option<f64>; 2]) -> Option<Encoded> {
    let (x, y, is_int) = unify(a, b);
    let either_nan = or(&[&a.nan, &b.nan]);
    let opposite = format!("(xor {} {})", a.is_negative(), b.is_negative());
    Some(Encoded::Number(match op {
        Op::Equal => return Some(Encoded::Boolean(compare("=", a, b))),
        Op::Less => return Some(Encoded::Boolean(compare("<", a, b))),
        Op::LessOrEqual => return Some(Encoded::Boolean(compare("<=", a, b))),
        Op::Subtract => return binary(&Op::Add, a, &b.negated(), [None, None]),
        Op::Add => {
            let nan = or(&[either_nan, and(&[&a.above, &b.below]), and(&[&a.below, &b.above])]);
            Numeric::classified(
                nan,
                &or(&[a.is_infinite(), b.is_infinite()]),
                &or(&[&a.below, &b.below]),
                format!("(+ {x} {y})"),
                is_int,
            )
        }
        Op::Multiply => {
            let nan = or(&[either_nan, and(&[a.is_infinite(), b.is_zero()]), and(&[b.is_infinite(), a.is_zero()])]);
            Numeric::classified(
                nan,
                &or(&[a.is_infinite(), b.is_infinite()]),
                &opposite,
                format!("(* {x} {y})"),
                is_int,
            )
        }
        Op::Divide => {
            let by_zero = fixed[1].map_or_else(|| b.is_zero(), |divisor| (divisor == 0.0).to_string());
            let nan = or(&[either_nan, and(&[a.is_infinite(), b.is_infinite()]), and(&[&a.is_zero(), &by_zero])]);
            let value = ite(&b.is_infinite(), "0.0", &format!("(/ {} {})", a.real(), b.real()));
            Numeric::classified(nan, &or(&[a.is_infinite(), by_zero]), &opposite, value, false)
        }
        Op::Remainder => {
            let value = match is_int {
                true => format!("(ite (< {x} 0) (- (mod (- {x}) {y})) (mod {x} {y}))"),
                false => format!("(- {x} (* {y} (to_real {})))", truncate(&format!("(/ {x} {y})"))),
            };
            Numeric {
                nan: or(&[either_nan, a.is_infinite(), b.is_zero()]),
                ..Numeric::finite(ite(&b.is_infinite(), &x, &value), is_int)
            }
        }
        Op::Power if fixed[1] == Some(2.0) => return binary(&Op::Multiply, a, a, [None, None]),
        Op::Min | Op::Max => {
            let first = if *op == Op::Min { compare("<=", a, b) } else { compare("<=", b, a) };
            Numeric::choose(&or(&[&a.nan, &first]), a, b)
        }
        _ => Numeric::finite(bitwise(op, a, b, fixed)?, true),
    }))
}

/// Masks and shifts by constants are arithmetic, which is far quicker than bit-vectors.
fn bitwise(op: &Op, a: &Numeric, b: &Numeric, fixed: [Option<f64>; 2]) -> Option<String> {
    let (x, y) = (a.uint32(), b.uint32());
    let scale = fixed[1].map(|shift| 1u64 << (to_int32(shift) & 31));
    let mask =
        [(fixed[1], &x), (fixed[0], &y)].into_iter().find_map(|(mask, other)| Some((to_int32(mask?) as u32, other)));
    let vector = |name: &str, right: &str| format!("(bv2nat ({name} ((_ int2bv 32) {x}) ((_ int2bv 32) {right})))");
    let count = format!("(mod {y} 32)");
    Some(match (op, scale, mask) {
        (Op::BitAnd, _, Some((mask, other)))
            if mask != 0 && (u64::from(mask >> mask.trailing_zeros()) + 1).is_power_of_two() =>
        {
            let (low, span) = (1u64 << mask.trailing_zeros(), 1u64 << mask.count_ones());
            signed(&format!("(* (mod (div {other} {low}) {span}) {low})"))
        }
        (Op::ShiftLeft, Some(scale), _) => signed(&format!("(* {x} {scale})")),
        (Op::ShiftRight, Some(scale), _) => format!("(div {} {scale})", signed(&x)),
        (Op::ShiftRightUnsigned, Some(scale), _) => format!("(div {x} {scale})"),
        (Op::BitAnd, ..) => signed(&vector("bvand", &y)),
        (Op::BitOr, ..) => signed(&vector("bvor", &y)),
        (Op::BitXor, ..) => signed(&vector("bvxor", &y)),
        (Op::ShiftLeft, ..) => signed(&vector("bvshl", &count)),
        (Op::ShiftRight, ..) => signed(&vector("bvashr", &count)),
        (Op::ShiftRightUnsigned, ..) => vector("bvlshr", &count),
        _ => return None,
    })
}

impl Encoder<'_, '_> {
    pub(super) fn free_number(&mut self, domain: Domain, executed: f64) -> Numeric {
        let is_int = domain != Domain::Any || (self.numbers == Numbers::AsExecuted && executed.fract() == 0.0);
        let value = self.declare(if is_int { "Int" } else { "Real" });
        self.preferences.push(format!("(<= (- 64) {value} 64)"));
        if let Domain::UpTo(most) = domain {
            self.assert(&format!("(<= 0 {value} {most})"));
        }
        if is_int {
            return Numeric::finite(value, true);
        }
        let [nan, above, below] = ["Bool"; 3].map(|sort| self.declare(sort));
        self.assert(&format!("(not (or (and {nan} {above}) (and {nan} {below}) (and {above} {below})))"));
        Numeric { nan, above, below, value, is_int }
    }

    pub(super) fn define_number(&mut self, number: Numeric) -> Numeric {
        Numeric {
            nan: self.define("Bool", number.nan),
            above: self.define("Bool", number.above),
            below: self.define("Bool", number.below),
            value: self.define(if number.is_int { "Int" } else { "Real" }, number.value),
            is_int: number.is_int,
        }
    }
}
