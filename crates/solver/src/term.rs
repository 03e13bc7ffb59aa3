//! The terms of one execution. Equal terms have equal ids, and each term knows its value in that execution.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::rc::Rc;

use polyjury_case::Number;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::Pattern;
use crate::evaluate::apply;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermId(pub(crate) u32);

/// An input, by its position in [`Terms::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(pub usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Boolean(bool),
    Number(Number),
    Text(Rc<[u16]>),
    /// The elements of an array of numbers. An index that is not listed holds 0.
    List(Rc<BTreeMap<u32, Number>>),
    /// A string too long to compute, or anything made from one. No condition holds for it.
    Overflow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Boolean,
    Number,
    Text,
    List,
}

/// The values that a variable may take, within its sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Domain {
    Any,
    /// A whole number from 0 to this: an array's length, or the number of arguments.
    UpTo(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Variable(Variable),
    Constant(Constant),
    /// `(condition, then, else)`, of any sort.
    If,

    Not,
    And,
    Or,
    /// `===` on two terms of one sort.
    Equal,
    /// On numbers or on strings.
    Less,
    LessOrEqual,
    IsNaN,
    IsFinite,

    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    Negate,
    Abs,
    Floor,
    Ceil,
    Trunc,
    Round,
    Min,
    Max,
    ToInt32,
    ToUint32,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,

    Length,
    /// `(text, index)`: NaN unless the index is a position in the text.
    CodeAt,
    /// `(text, needle, from)`, where `from` is a position in the text or its end.
    IndexOf,
    TextToNumber,
    /// `(text, radix)`
    ParseInt,
    ParseFloat,
    /// `(text, from)`: where a group of the first match at or after `from` starts or ends, or -1.
    Match {
        pattern: Pattern,
        group: usize,
        end: bool,
    },

    Concat,
    /// `(text, from, to)`, both clamped to the text. Empty if `to` is not past `from`.
    Substring,
    FromCode,
    /// `(text, count)`, for a whole count.
    Repeat,
    NumberToText,

    /// `(list, index)`
    Select,
    /// `(list, index, number)`
    Store,
}

#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub op: Op,
    pub args: Vec<TermId>,
    pub sort: Sort,
    pub value: Constant,
    /// Equal for terms of the same structure in different executions.
    pub fingerprint: u64,
    /// The variables below, as bits. Those from the 64th on share the last bit.
    pub support: u64,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    /// Identifies the variable across executions, and is shown to users.
    pub name: String,
    pub domain: Domain,
    pub term: TermId,
}

#[derive(Clone, Debug, Default)]
pub struct Terms {
    terms: Vec<Term>,
    known: FxHashMap<u64, TermId>,
    variables: Vec<Declaration>,
}

impl Constant {
    pub fn number(value: f64) -> Constant {
        Constant::Number(Number(value))
    }

    pub fn text(text: &str) -> Constant {
        Constant::Text(text.encode_utf16().collect())
    }

    /// NaN for anything but a number.
    pub fn as_number(&self) -> f64 {
        if let Constant::Number(number) = self { number.0 } else { f64::NAN }
    }

    /// Empty for anything but a text.
    pub fn as_text(&self) -> &[u16] {
        if let Constant::Text(text) = self { text } else { &[] }
    }

    pub fn is_true(&self) -> bool {
        *self == Constant::Boolean(true)
    }

    fn sort(&self) -> Sort {
        match self {
            Constant::Boolean(_) => Sort::Boolean,
            Constant::Number(_) => Sort::Number,
            Constant::Text(_) | Constant::Overflow => Sort::Text,
            Constant::List(_) => Sort::List,
        }
    }
}

/// Mixes well enough that fingerprints can stand for the terms themselves.
pub(crate) fn mix(seed: u64, value: u64) -> u64 {
    let product = u128::from(seed ^ 0x9e37_79b9_7f4a_7c15) * u128::from(value ^ 0xd1b5_4a32_d192_ed03);
    (product as u64 ^ (product >> 64) as u64).wrapping_add(seed.rotate_left(23))
}

impl Terms {
    pub fn len(&self) -> usize {
        self.terms.len()
    }

    pub fn is_empty(&self) -> bool {
        self.terms.is_empty()
    }

    pub(crate) fn term(&self, id: TermId) -> &Term {
        &self.terms[id.0 as usize]
    }

    pub fn value(&self, id: TermId) -> &Constant {
        &self.term(id).value
    }

    pub fn sort(&self, id: TermId) -> Sort {
        self.term(id).sort
    }

    pub fn fingerprint(&self, id: TermId) -> u64 {
        self.term(id).fingerprint
    }

    pub fn is_symbolic(&self, id: TermId) -> bool {
        self.term(id).support != 0
    }

    /// How many of the variables below a term are strings.
    pub fn text_variables(&self, id: TermId) -> usize {
        let is_below = |variable: &&Declaration| self.term(variable.term).support & self.term(id).support != 0;
        self.variables.iter().filter(is_below).filter(|variable| self.sort(variable.term) == Sort::Text).count()
    }

    pub fn variables(&self) -> &[Declaration] {
        &self.variables
    }

    pub fn declare(&mut self, name: String, domain: Domain, value: Constant) -> TermId {
        let (variable, id) = (Variable(self.variables.len()), TermId(self.terms.len() as u32));
        let fingerprint = mix(FxBuildHasher.hash_one((&name, domain)), value.sort() as u64);
        let support = 1 << variable.0.min(63);
        self.terms.push(Term {
            op: Op::Variable(variable),
            args: Vec::new(),
            sort: value.sort(),
            value,
            fingerprint,
            support,
        });
        self.variables.push(Declaration { name, domain, term: id });
        id
    }

    pub fn constant(&mut self, value: Constant) -> TermId {
        self.apply(Op::Constant(value), &[])
    }

    pub fn number(&mut self, value: f64) -> TermId {
        self.constant(Constant::number(value))
    }

    pub fn boolean(&mut self, value: bool) -> TermId {
        self.constant(Constant::Boolean(value))
    }

    /// The operands must have the sorts that the operation takes. A term without variables becomes a constant.
    pub fn apply(&mut self, op: Op, args: &[TermId]) -> TermId {
        if let Some(simpler) = self.simplify(&op, args) {
            return simpler;
        }
        let fingerprint =
            args.iter().fold(mix(1, FxBuildHasher.hash_one(&op)), |sum, &arg| mix(sum, self.fingerprint(arg)));
        if let Some(&id) =
            self.known.get(&fingerprint).filter(|&&id| self.term(id).op == op && self.term(id).args == args)
        {
            return id;
        }
        let value = apply(&op, args.len(), |position| self.value(args[position]));
        let support = args.iter().fold(0, |bits, &arg| bits | self.term(arg).support);
        let sort = match op {
            Op::If => self.sort(args[1]),
            _ if value != Constant::Overflow => value.sort(),
            Op::Not | Op::And | Op::Or | Op::Equal | Op::Less | Op::LessOrEqual | Op::IsNaN | Op::IsFinite => {
                Sort::Boolean
            }
            Op::Constant(_) | Op::Concat | Op::Substring | Op::FromCode | Op::Repeat | Op::NumberToText => Sort::Text,
            Op::Store => Sort::List,
            _ => Sort::Number,
        };
        if support == 0 && !args.is_empty() && value != Constant::Overflow {
            return self.constant(value);
        }
        let id = TermId(self.terms.len() as u32);
        self.terms.push(Term { op, args: args.to_vec(), sort, value, fingerprint, support });
        self.known.insert(fingerprint, id);
        id
    }

    /// Whether the term is a whole number from 0 up, whatever its variables are.
    fn is_count(&self, id: TermId) -> bool {
        match self.term(id).op {
            Op::Variable(variable) => self.variables[variable.0].domain != Domain::Any,
            Op::Length | Op::ToUint32 | Op::ShiftRightUnsigned => true,
            _ => false,
        }
    }

    /// Rewrites that hold for every value. They spare the solver conditions that cannot be flipped.
    fn simplify(&mut self, op: &Op, args: &[TermId]) -> Option<TermId> {
        let fixed = |id: TermId| (!self.is_symbolic(id)).then(|| self.value(id));
        let is = |id: TermId, value: f64| fixed(id) == Some(&Constant::number(value));
        match (op, args) {
            (Op::If, &[condition, yes, no]) => fixed(condition).map(|value| if value.is_true() { yes } else { no }),
            // `a[i] + a[i + 1]` comes to this at the end of every array. A power does not: `NaN ** 0` is 1.
            (Op::Add | Op::Subtract | Op::Multiply | Op::Divide | Op::Remainder, &[a, b])
                if is(a, f64::NAN) || is(b, f64::NAN) =>
            {
                Some(self.number(f64::NAN))
            }
            (Op::Not, &[inner]) if self.term(inner).op == Op::Not => Some(self.term(inner).args[0]),
            (Op::And | Op::Or, &[a, b]) => {
                let (known, other) = if fixed(a).is_some() { (a, b) } else { (b, a) };
                fixed(known).map(|value| if value.is_true() == (*op == Op::And) { other } else { known })
            }
            (Op::Equal, &[a, b]) if a == b && self.sort(a) == Sort::Number => {
                let is_nan = self.apply(Op::IsNaN, &[a]);
                Some(self.apply(Op::Not, &[is_nan]))
            }
            (Op::Equal, &[a, b]) if a == b => Some(self.boolean(true)),
            (Op::IsNaN | Op::IsFinite, &[inner]) if self.is_count(inner) || self.term(inner).op == Op::ToInt32 => {
                Some(self.boolean(*op == Op::IsFinite))
            }
            (Op::Floor | Op::Ceil | Op::Trunc | Op::Round | Op::Abs, &[inner]) if self.is_count(inner) => Some(inner),
            (Op::Less, &[count, zero]) if self.is_count(count) && is(zero, 0.0) => Some(self.boolean(false)),
            (Op::LessOrEqual, &[zero, count]) if self.is_count(count) && is(zero, 0.0) => Some(self.boolean(true)),
            (Op::ToUint32, &[inner]) if self.is_count(inner) => Some(inner),
            (Op::ShiftRightUnsigned, &[inner, zero]) if is(zero, 0.0) => Some(self.apply(Op::ToUint32, &[inner])),
            (Op::ShiftRight | Op::BitOr, &[inner, zero]) if is(zero, 0.0) => Some(self.apply(Op::ToInt32, &[inner])),
            (Op::Concat, &[a, b]) => [(a, b), (b, a)]
                .into_iter()
                .find(|&(empty, _)| fixed(empty) == Some(&Constant::text("")))
                .map(|(_, other)| other),
            _ => None,
        }
    }
}
