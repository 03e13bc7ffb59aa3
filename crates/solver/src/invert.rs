//! Works backwards from a value that a term should have to changes of single variables that might give it.
//!
//! These are guesses. The caller evaluates each one.

use std::rc::Rc;

use polyjury_case::Number;

use crate::convert::{text_to_number, to_int32};
use crate::evaluate::{LONGEST_TEXT, clamp, find};
use crate::problem::Problem;
use crate::{Constant, Op, Sort, TermId, Variable};

const TWO_32: f64 = 4_294_967_296.0;
const MOST_VISITS: usize = 400;
const MOST_GUESSES: usize = 48;

pub type Guess = (Variable, Constant);

pub fn guesses(problem: &Problem<'_>, term: TermId, wanted: Constant) -> Vec<Guess> {
    let mut inverter = Inverter { problem, guesses: Vec::new(), visits: 0 };
    inverter.want(term, wanted);
    inverter.guesses
}

struct Inverter<'p, 'a> {
    problem: &'p Problem<'a>,
    guesses: Vec<Guess>,
    visits: usize,
}

/// The text cut or padded to a length. Padding runs through the alphabet, so that positions can be told apart.
fn resized(text: &[u16], length: usize) -> Vec<u16> {
    (0..length.min(LONGEST_TEXT)).map(|at| text.get(at).copied().unwrap_or(0x61 + (at % 26) as u16)).collect()
}

/// The text with `from..to` replaced.
fn spliced(text: &[u16], from: usize, to: usize, part: &[u16]) -> Vec<u16> {
    [&resized(text, from), part, text.get(to.max(from)..).unwrap_or_default()].concat()
}

impl Inverter<'_, '_> {
    fn number(&mut self, term: TermId, candidates: impl IntoIterator<Item = f64>) {
        candidates.into_iter().for_each(|candidate| self.want(term, Constant::number(candidate)));
    }

    fn text(&mut self, term: TermId, candidates: impl IntoIterator<Item = Vec<u16>>) {
        candidates.into_iter().for_each(|candidate| self.want(term, Constant::Text(candidate.into())));
    }

    fn want(&mut self, id: TermId, wanted: Constant) {
        let problem = self.problem;
        let term = problem.terms.term(id);
        if term.support == 0
            || *problem.value(id) == wanted
            || self.visits >= MOST_VISITS
            || self.guesses.len() >= MOST_GUESSES
        {
            return;
        }
        self.visits += 1;
        match (&term.op, wanted) {
            (&Op::Variable(variable), wanted) => {
                let guess = (variable, wanted);
                if problem.allows(variable, &guess.1) && !self.guesses.contains(&guess) {
                    self.guesses.push(guess);
                }
            }
            (Op::If, wanted) => {
                let is_first = problem.value(term.args[0]).is_true();
                let (taken, other) = if is_first { (term.args[1], term.args[2]) } else { (term.args[2], term.args[1]) };
                self.want(taken, wanted.clone());
                self.want(other, wanted);
                self.want(term.args[0], Constant::Boolean(!is_first));
            }
            (op, Constant::Boolean(wanted)) => self.condition(op, &term.args, wanted),
            (op, Constant::Number(wanted)) if problem.terms.sort(term.args[0]) == Sort::Number => {
                self.arithmetic(op, &term.args, wanted.0)
            }
            (op, Constant::Number(wanted)) => self.measure(op, &term.args, wanted.0),
            (op, Constant::Text(wanted)) => self.string(op, &term.args, &wanted),
            _ => {}
        }
    }

    fn condition(&mut self, op: &Op, args: &[TermId], wanted: bool) {
        let problem = self.problem;
        match op {
            Op::Not => self.want(args[0], Constant::Boolean(!wanted)),
            Op::And | Op::Or => args.iter().for_each(|&arg| self.want(arg, Constant::Boolean(wanted))),
            Op::IsNaN if wanted => self.number(args[0], [f64::NAN]),
            Op::IsFinite if !wanted => self.number(args[0], [f64::INFINITY, f64::NEG_INFINITY, f64::NAN]),
            Op::IsNaN | Op::IsFinite => self.number(args[0], [1.0, 0.0]),
            _ => {
                for (side, other) in [(0, 1), (1, 0)] {
                    // Whether this side has to go below the other.
                    let lower = (side == 0) == wanted;
                    match (problem.value(args[other]), *op == Op::Equal) {
                        (value, true) if wanted => self.want(args[side], value.clone()),
                        (Constant::Boolean(value), _) => self.want(args[side], Constant::Boolean(!value)),
                        (Constant::Number(Number(value)), true) if value.is_finite() => {
                            self.number(args[side], [value + 1.0, value - 1.0, value + 0.5, f64::NAN]);
                        }
                        (Constant::Number(Number(value)), false) if value.is_finite() => {
                            let step = if lower { -1.0 } else { 1.0 };
                            let touching = ((*op == Op::LessOrEqual) == wanted).then_some(*value);
                            let far = step * (value.abs() * 2.0 + 2.0);
                            self.number(
                                args[side],
                                touching.into_iter().chain([
                                    value + step,
                                    value + step / 2.0,
                                    far,
                                    step * f64::INFINITY,
                                ]),
                            );
                        }
                        (Constant::Number(Number(value)), _) => self.number(args[side], [*value, 0.0, 1.0]),
                        (Constant::Text(text), _) => {
                            let changed = text.iter().map(|unit| unit ^ 1).collect();
                            self.text(
                                args[side],
                                [
                                    resized(text, text.len() + 1),
                                    resized(text, text.len().saturating_sub(1)),
                                    changed,
                                    text.to_vec(),
                                ],
                            );
                        }
                        _ => {}
                    }
                }
            }
        }
    }

    fn arithmetic(&mut self, op: &Op, args: &[TermId], wanted: f64) {
        let value = |position: usize| args.get(position).map_or(0.0, |&arg| self.problem.value(arg).as_number());
        let (a, b) = (value(0), value(1));
        let (bits, shift) = (to_int32(wanted), 2f64.powi(to_int32(b) & 31));
        let (first, second): (Vec<f64>, Vec<f64>) = match op {
            Op::Add => (vec![wanted - b], vec![wanted - a]),
            Op::Subtract => (vec![wanted + b], vec![a - wanted]),
            Op::Multiply => (vec![wanted / b], vec![wanted / a]),
            Op::Divide => (vec![wanted * b], vec![a / wanted]),
            Op::Remainder => (vec![a - a % b + wanted, wanted, wanted + b], vec![a - wanted]),
            Op::Power => (vec![wanted.powf(b.recip()), wanted.powf(b.recip()).round()], vec![wanted.log(a).round()]),
            Op::Negate => (vec![-wanted], Vec::new()),
            Op::Abs => (vec![wanted, -wanted], Vec::new()),
            Op::Min | Op::Max => (vec![wanted], vec![wanted]),
            Op::ToInt32 | Op::ToUint32 => {
                (vec![wanted, bits.into(), (bits as u32).into(), wanted + TWO_32], Vec::new())
            }
            Op::BitAnd => {
                (vec![(to_int32(a) & !to_int32(b) | bits).into()], vec![(to_int32(b) & !to_int32(a) | bits).into()])
            }
            Op::BitOr => (vec![bits.into()], vec![bits.into()]),
            Op::BitXor => (vec![(bits ^ to_int32(b)).into()], vec![(bits ^ to_int32(a)).into()]),
            Op::ShiftLeft => (vec![wanted / shift], vec![(wanted / a).log2()]),
            Op::ShiftRight | Op::ShiftRightUnsigned => (vec![wanted * shift], vec![(a / wanted).log2().floor()]),
            _ => (vec![wanted], Vec::new()),
        };
        self.number(args[0], first);
        if let Some(&other) = args.get(1) {
            self.number(other, second);
        }
    }

    /// Operations that give a number from a text or a list.
    fn measure(&mut self, op: &Op, args: &[TermId], wanted: f64) {
        let problem = self.problem;
        let text = problem.value(args[0]).as_text();
        let position = (wanted >= 0.0 && wanted < LONGEST_TEXT as f64).then_some(wanted as usize);
        match op {
            Op::Length => self.text(args[0], position.map(|length| resized(text, length))),
            Op::CodeAt => {
                let at = problem.value(args[1]).as_number();
                if wanted.is_nan() {
                    self.number(args[1], [text.len() as f64, -1.0]);
                    self.text(args[0], [resized(text, clamp(at, text.len()))]);
                } else if at >= 0.0 && at < LONGEST_TEXT as f64 {
                    self.text(args[0], [spliced(text, at as usize, at as usize + 1, &[wanted as u16])]);
                }
                self.number(args[1], text.iter().position(|&unit| f64::from(unit) == wanted).map(|at| at as f64));
            }
            Op::IndexOf => {
                let needle = problem.value(args[1]).as_text();
                match position {
                    Some(at) => {
                        self.text(
                            args[0],
                            [spliced(text, at, at + needle.len(), needle), spliced(text, at, at, needle)],
                        );
                        self.text(
                            args[1],
                            [needle.len().max(1), 1].map(|length| text.iter().copied().skip(at).take(length).collect()),
                        );
                        self.number(args[2], [wanted, 0.0]);
                    }
                    None => {
                        self.text(args[1], [[needle, &[0x7e]].concat()]);
                        self.text(args[0], [vec![0x7e; text.len()], Vec::new()]);
                        self.number(args[2], [text.len() as f64]);
                    }
                }
            }
            Op::Match { pattern, .. } if position.is_some() => {
                let at = position.unwrap_or(0);
                for sample in pattern.samples() {
                    let placed = [
                        spliced(text, at, at, &sample),
                        [text, &sample].concat(),
                        spliced(text, at, text.len(), &sample),
                    ];
                    self.text(args[0], std::iter::once(sample).chain(placed));
                }
            }
            Op::Match { .. } => self.text(args[0], [Vec::new(), vec![0x7e; text.len().max(1)], vec![0x61], vec![0x30]]),
            Op::Select => self.element(args[0], args[1], wanted),
            _ => {
                let spelt = if wanted.is_nan() { "x".to_owned() } else { Number(wanted).to_string() };
                self.want(args[0], Constant::text(&spelt));
            }
        }
    }

    fn element(&mut self, mut list: TermId, index: TermId, wanted: f64) {
        let problem = self.problem;
        let at = problem.value(index).as_number();
        let mut is_found = false;
        while let (Op::Store, &[inner, stored_at, stored]) =
            (&problem.terms.term(list).op, problem.terms.term(list).args.as_slice())
        {
            let position = problem.value(stored_at).as_number();
            if position == at && !std::mem::replace(&mut is_found, true) {
                self.number(stored, [wanted]);
                self.number(stored_at, [at + 1.0]);
            } else if problem.value(stored).as_number() == wanted {
                self.number(index, [position]);
            }
            list = inner;
        }
        if let (false, Constant::List(rest)) = (is_found, problem.value(list)) {
            let mut rest = rest.as_ref().clone();
            rest.insert(at as u32, Number(wanted));
            self.want(list, Constant::List(Rc::new(rest)));
        }
        self.number(index, [at + 1.0, at - 1.0]);
    }

    fn string(&mut self, op: &Op, args: &[TermId], wanted: &[u16]) {
        let problem = self.problem;
        let first = problem.value(args[0]).as_text();
        match op {
            Op::Concat => {
                let second = problem.value(args[1]).as_text();
                let split = first.len().min(wanted.len());
                self.text(args[0], [wanted.strip_suffix(second).unwrap_or(&wanted[..split]).to_vec()]);
                self.text(args[1], [wanted[split..].to_vec()]);
            }
            Op::Substring => {
                let (from, to) = (problem.value(args[1]).as_number(), problem.value(args[2]).as_number());
                let (start, end) = (clamp(from, LONGEST_TEXT), clamp(to, first.len()));
                self.text(
                    args[0],
                    [spliced(first, start, end, wanted), spliced(first, start, start + wanted.len(), wanted)],
                );
                if let Some(at) = find(first, wanted, 0) {
                    self.number(args[1], [at as f64]);
                    self.number(args[2], [(at + wanted.len()) as f64]);
                }
                self.number(args[2], [from + wanted.len() as f64]);
                self.number(args[1], [to - wanted.len() as f64]);
            }
            Op::FromCode => self.number(args[0], wanted.first().map(|&unit| unit.into())),
            Op::Repeat => {
                let count = problem.value(args[1]).as_number().max(1.0) as usize;
                self.text(args[0], [wanted[..wanted.len() / count].to_vec()]);
                self.number(args[1], [(wanted.len() / first.len().max(1)) as f64, 1.0]);
            }
            _ => {
                let power = 10f64.powi(wanted.len() as i32 - 1);
                self.number(args[0], [text_to_number(wanted), power]);
            }
        }
    }
}
