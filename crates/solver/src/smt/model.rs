//! Runs an encoded query and assigns Z3's values to the problem's variables.

use std::rc::Rc;

use anyhow::{Context, Result, ensure};
use polyjury_case::Number;

use super::Encoded;
use super::text::LONGEST;
use crate::invert::guesses;
use crate::problem::Problem;
use crate::z3::{Z3, read_values};
use crate::{Constant, Op, TermId};

pub struct Query {
    pub(super) script: String,
    pub(super) free: Vec<(TermId, Encoded)>,
    pub(super) indices: Vec<String>,
    pub(super) preference: String,
}

fn values(z3: &mut Z3, formulas: &[String]) -> Result<Vec<f64>> {
    if formulas.is_empty() {
        return Ok(Vec::new());
    }
    let reply = z3.ask(&format!("(get-value ({}))", formulas.join(" ")))?;
    read_values(&reply).filter(|values| values.len() == formulas.len()).context("an unreadable model")
}

impl Query {
    /// Z3's time grows with the size of a query; a small one counts 1.
    pub fn cost(&self) -> usize {
        1 + self.script.len() / 3000
    }

    /// Whether Z3 found a model. The problem is then near a solution, but still has to be checked.
    pub fn solve(&self, z3: &mut Z3, problem: &mut Problem<'_>) -> Result<bool> {
        let close = if z3.is_running() { "(pop)" } else { "" };
        let reply = z3.ask(&format!("{close}(push){}(check-sat)", self.script))?;
        ensure!(!reply.contains("(error") || reply.contains("resource limit"), "Z3 rejects the query: {reply}");
        if reply.trim() != "sat" {
            return Ok(false);
        }
        let mut chosen = self.read(z3)?;
        let is_large = |value: &Constant| value.as_number().abs() > 64.0 || value.as_text().len() > 64;
        if chosen.iter().any(is_large) && z3.ask(&format!("(assert {})(check-sat)", self.preference))?.trim() == "sat" {
            chosen = self.read(z3)?;
        }
        // Variables come first in the list only by chance, and an operation is inverted against their new values.
        let (variables, operations): (Vec<_>, Vec<_>) = self
            .free
            .iter()
            .map(|(id, _)| *id)
            .zip(chosen)
            .partition(|(id, _)| matches!(problem.terms.term(*id).op, Op::Variable(_)));
        for (id, value) in variables.into_iter().chain(operations) {
            if let Some((variable, value)) = guesses(problem, id, value).into_iter().next() {
                problem.assign(variable, value);
            }
        }
        Ok(true)
    }

    fn read(&self, z3: &mut Z3) -> Result<Vec<Constant>> {
        let scalars = |encoded: &Encoded| match encoded {
            Encoded::Boolean(name) => vec![name.clone()],
            Encoded::Number(n) => vec![n.nan.clone(), n.above.clone(), n.below.clone(), n.value.clone()],
            Encoded::Text(text) => vec![text.length.clone()],
            Encoded::List(list) => {
                self.indices.iter().flat_map(|index| [index.clone(), format!("(select {list} {index})")]).collect()
            }
        };
        let questions: Vec<Vec<String>> = self.free.iter().map(|(_, encoded)| scalars(encoded)).collect();
        let mut answers = values(z3, &questions.concat())?.into_iter();
        let mut chosen = Vec::new();
        for ((_, encoded), question) in self.free.iter().zip(&questions) {
            let parts: Vec<f64> = answers.by_ref().take(question.len()).collect();
            chosen.push(match encoded {
                Encoded::Boolean(_) => Constant::Boolean(parts[0] != 0.0),
                Encoded::Number(_) => {
                    let special = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY]
                        .into_iter()
                        .zip(&parts)
                        .find(|(_, flag)| **flag != 0.0);
                    Constant::number(special.map_or(parts[3], |(value, _)| value))
                }
                Encoded::Text(text) => {
                    let positions: Vec<String> = (0..(parts[0] as usize).min(LONGEST)).map(|at| text.at(at)).collect();
                    Constant::Text(values(z3, &positions)?.into_iter().map(|unit| unit as i64 as u16).collect())
                }
                Encoded::List(_) => {
                    // Z3's arrays have negative indices too.
                    let elements = parts.chunks(2).filter(|pair| pair[0] >= 0.0);
                    Constant::List(Rc::new(elements.map(|pair| (pair[0] as u32, Number(pair[1]))).collect()))
                }
            });
        }
        Ok(chosen)
    }
}
