//! Encodes a problem in SMT-LIB, and carries Z3's model back.
//!
//! A number is three flags (NaN, +∞, −∞) and an Int or a Real; Z3's floating-point theory left most of our trial
//! queries unanswered. A string is a length and a function from positions to code units, with comparisons unrolled
//! to a bound; Z3's string theory changes speed by orders of magnitude between releases. An operation with no
//! encoding becomes a free variable, and afterwards [`crate::invert`] looks for inputs that give it Z3's value.

mod formula;
mod model;
mod number;
mod regex;
mod text;

use rustc_hash::FxHashMap;

use self::formula::{and, ite, not, or};
use self::number::Numeric;
use self::text::Chars;
use crate::problem::Problem;
use crate::{Constant, Domain, Op, Pattern, Sort, TermId};

pub use self::model::Query;

/// Past this many terms, Z3 would spend its whole budget on reading the query.
const MOST_TERMS: usize = 600;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbers {
    /// A variable that was a whole number in the execution stays one.
    AsExecuted,
    General,
}

#[derive(Clone, Debug)]
enum Encoded {
    Boolean(String),
    Number(Numeric),
    Text(Chars),
    /// An array from Int to Real.
    List(String),
}

struct Encoder<'p, 'a> {
    problem: &'p Problem<'a>,
    numbers: Numbers,
    script: String,
    names: usize,
    encoded: FxHashMap<TermId, Encoded>,
    /// The terms that Z3 chooses: variables, and operations without an encoding.
    free: Vec<(TermId, Encoded)>,
    /// The indices at which lists are read.
    indices: Vec<String>,
    /// How far comparisons of strings are unrolled.
    bound: usize,
    matches: FxHashMap<(Pattern, TermId, TermId), regex::Found>,
    /// Conditions that keep values small. They are tried first, and dropped if they must be.
    preferences: Vec<String>,
}

/// `None` if the problem is too large, or the same as with [`Numbers::AsExecuted`].
pub fn encode(problem: &Problem<'_>, numbers: Numbers) -> Option<Query> {
    let terms = problem.terms;
    let is_open_number = |variable: &crate::Variable| {
        let declaration = &terms.variables()[variable.0];
        declaration.domain == Domain::Any && terms.sort(declaration.term) == Sort::Number
    };
    let overflows = problem.order.iter().any(|&id| *problem.value(id) == Constant::Overflow);
    if problem.order.len() > MOST_TERMS
        || overflows
        || (numbers == Numbers::General && !problem.variables.iter().any(is_open_number))
    {
        return None;
    }
    let longest = problem.order.iter().map(|&id| problem.value(id).as_text().len()).max().unwrap_or(0);
    let mut encoder = Encoder {
        problem,
        numbers,
        script: String::new(),
        names: 0,
        encoded: FxHashMap::default(),
        free: Vec::new(),
        indices: Vec::new(),
        bound: (longest + 4).clamp(8, 24),
        matches: FxHashMap::default(),
        preferences: Vec::new(),
    };
    for &id in &problem.order {
        let encoded = encoder.term(id).unwrap_or_else(|| encoder.free_term(id));
        encoder.encoded.insert(id, encoded);
    }
    for &condition in &problem.conditions {
        let formula = encoder.boolean(condition)?;
        encoder.assert(&formula);
    }
    Some(Query {
        script: encoder.script,
        free: encoder.free,
        indices: encoder.indices,
        preference: and(&encoder.preferences),
    })
}

impl Encoder<'_, '_> {
    fn assert(&mut self, formula: &str) {
        self.script += &format!("(assert {formula})");
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("t{}", self.names)
    }

    fn declare(&mut self, sort: &str) -> String {
        let name = self.name();
        self.script += &format!("(declare-const {name} {sort})");
        name
    }

    /// Names a formula, so that sharing does not blow the text up.
    fn define(&mut self, sort: &str, formula: String) -> String {
        if !formula.starts_with('(') || formula.starts_with("(- ") && formula.len() < 12 {
            return formula;
        }
        let name = self.name();
        self.script += &format!("(define-fun {name} () {sort} {formula})");
        name
    }

    fn boolean(&self, id: TermId) -> Option<String> {
        if let Encoded::Boolean(formula) = self.encoded.get(&id)? { Some(formula.clone()) } else { None }
    }

    fn free_term(&mut self, id: TermId) -> Encoded {
        let terms = self.problem.terms;
        let domain = if let Op::Variable(variable) = terms.term(id).op {
            terms.variables()[variable.0].domain
        } else {
            Domain::Any
        };
        let encoded = match terms.sort(id) {
            Sort::Boolean => Encoded::Boolean(self.declare("Bool")),
            Sort::Number => Encoded::Number(self.free_number(domain, self.problem.value(id).as_number())),
            Sort::Text => Encoded::Text(self.free_text()),
            Sort::List => Encoded::List(self.declare("(Array Int Real)")),
        };
        self.free.push((id, encoded.clone()));
        encoded
    }

    fn term(&mut self, id: TermId) -> Option<Encoded> {
        let term = self.problem.terms.term(id);
        let args: Vec<Encoded> = term.args.iter().map(|arg| self.encoded.get(arg).cloned()).collect::<Option<_>>()?;
        let encoded = match (&term.op, args.as_slice()) {
            (Op::Constant(Constant::Boolean(value)), []) => Encoded::Boolean(value.to_string()),
            (Op::Constant(Constant::Number(value)), []) => Encoded::Number(Numeric::constant(value.0)),
            (Op::Constant(Constant::Text(value)), []) => Encoded::Text(self.constant_text(value)),
            (Op::Not, [Encoded::Boolean(a)]) => Encoded::Boolean(not(a)),
            (Op::And, [Encoded::Boolean(a), Encoded::Boolean(b)]) => Encoded::Boolean(and(&[a, b])),
            (Op::Or, [Encoded::Boolean(a), Encoded::Boolean(b)]) => Encoded::Boolean(or(&[a, b])),
            (Op::Equal, [Encoded::Boolean(a), Encoded::Boolean(b)]) => Encoded::Boolean(format!("(= {a} {b})")),
            (Op::If, [Encoded::Boolean(test), Encoded::Boolean(a), Encoded::Boolean(b)]) => {
                Encoded::Boolean(ite(test, a, b))
            }
            (Op::If, [Encoded::Boolean(test), Encoded::Number(a), Encoded::Number(b)]) => {
                Encoded::Number(Numeric::choose(test, a, b))
            }
            (Op::If, [Encoded::Boolean(test), Encoded::Text(a), Encoded::Text(b)]) => {
                Encoded::Text(self.choose_text(test, a, b))
            }
            (Op::Select, [Encoded::List(list), Encoded::Number(index)]) => {
                self.indices.push(index.integer());
                Encoded::Number(Numeric::finite(format!("(select {list} {})", index.integer()), false))
            }
            (Op::Store, [Encoded::List(list), Encoded::Number(index), Encoded::Number(value)]) => Encoded::List(
                self.define("(Array Int Real)", format!("(store {list} {} {})", index.integer(), value.real())),
            ),
            (Op::Match { pattern, group, end }, [Encoded::Text(text), Encoded::Number(from)]) => Encoded::Number(
                self.match_edge((pattern.clone(), term.args[0], term.args[1]), text, from, *group, *end)?,
            ),
            (Op::FromCode, [Encoded::Number(code)]) => Encoded::Text(self.single_unit(code)),
            (op, [Encoded::Number(a)]) => number::unary(op, a)?,
            (op, [Encoded::Number(a), Encoded::Number(b)]) => {
                let fixed =
                    |position: usize| Some(term.args[position]).filter(|&arg| !self.problem.terms.is_symbolic(arg));
                number::binary(
                    op,
                    a,
                    b,
                    [0, 1].map(|position| fixed(position).map(|arg| self.problem.value(arg).as_number())),
                )?
            }
            (op, [Encoded::Text(text), rest @ ..]) => self.text_operation(op, text, rest)?,
            _ => return None,
        };
        Some(match encoded {
            Encoded::Boolean(formula) => Encoded::Boolean(self.define("Bool", formula)),
            Encoded::Number(number) => Encoded::Number(self.define_number(number)),
            other => other,
        })
    }
}
