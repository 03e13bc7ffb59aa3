//! One query: the conditions that matter to it, and their values under a changing assignment.

use crate::evaluate::apply;
use crate::term::mix;
use crate::{Constant, Domain, Op, TermId, Terms, Variable};

/// New values for the variables that have to change.
pub type Model = Vec<(Variable, Constant)>;

pub struct Problem<'a> {
    pub terms: &'a Terms,
    /// The goal comes first.
    pub conditions: Vec<TermId>,
    /// Every term below the conditions, each after its operands.
    pub order: Vec<TermId>,
    pub variables: Vec<Variable>,
    /// Indexed by term. Only those in `order` are kept up to date.
    values: Vec<Constant>,
}

impl<'a> Problem<'a> {
    /// Keeps the conditions that share variables with the goal, directly or through others. The rest hold already,
    /// and go on holding since their variables do not change.
    pub fn slice(terms: &'a Terms, kept: &[TermId], goal: TermId) -> Problem<'a> {
        let mut support = terms.term(goal).support;
        let touches = |condition: &TermId, support: u64| terms.term(*condition).support & support != 0;
        loop {
            let wider =
                kept.iter().filter(|c| touches(c, support)).fold(support, |bits, &c| bits | terms.term(c).support);
            if std::mem::replace(&mut support, wider) == wider {
                break;
            }
        }
        let mut conditions: Vec<TermId> = kept.iter().copied().filter(|c| touches(c, support) && *c != goal).collect();
        conditions.sort_unstable();
        conditions.dedup();
        conditions.insert(0, goal);

        let size = conditions.iter().map(|id| id.0 as usize + 1).max().unwrap_or(0);
        let mut needed = vec![false; size];
        conditions.iter().for_each(|id| needed[id.0 as usize] = true);
        let mut values = vec![Constant::Overflow; size];
        let (mut order, mut variables) = (Vec::new(), Vec::new());
        for index in (0..size).rev() {
            if needed[index] {
                let term = terms.term(TermId(index as u32));
                term.args.iter().for_each(|arg| needed[arg.0 as usize] = true);
                values[index] = term.value.clone();
                order.push(TermId(index as u32));
                variables.extend(if let Op::Variable(variable) = term.op { Some(variable) } else { None });
            }
        }
        order.reverse();
        variables.reverse();
        Problem { terms, conditions, order, variables, values }
    }

    /// Equal for the same conditions in another execution, in any order.
    pub fn fingerprint(&self) -> u64 {
        self.conditions.iter().fold(0, |sum, &condition| sum.wrapping_add(mix(7, self.terms.fingerprint(condition))))
    }

    pub fn value(&self, id: TermId) -> &Constant {
        &self.values[id.0 as usize]
    }

    pub fn value_of(&self, variable: Variable) -> &Constant {
        self.value(self.terms.variables()[variable.0].term)
    }

    pub fn allows(&self, variable: Variable, value: &Constant) -> bool {
        match (self.terms.variables()[variable.0].domain, value) {
            (Domain::UpTo(most), Constant::Number(count)) => {
                count.0.is_sign_positive() && count.0.fract() == 0.0 && count.0 <= f64::from(most)
            }
            _ => {
                *value != Constant::Overflow
                    && std::mem::discriminant(value) == std::mem::discriminant(self.value_of(variable))
            }
        }
    }

    /// Changes one variable, updates what depends on it, and returns its old value.
    pub fn assign(&mut self, variable: Variable, value: Constant) -> Constant {
        let own = self.terms.variables()[variable.0].term;
        let old = std::mem::replace(&mut self.values[own.0 as usize], value);
        let bit = self.terms.term(own).support;
        for &id in &self.order {
            let term = self.terms.term(id);
            if term.support & bit != 0 && !term.args.is_empty() {
                self.values[id.0 as usize] =
                    apply(&term.op, term.args.len(), |position| &self.values[term.args[position].0 as usize]);
            }
        }
        old
    }

    pub fn violated(&self) -> impl Iterator<Item = TermId> {
        self.conditions.iter().copied().filter(|&condition| !self.value(condition).is_true())
    }

    pub fn is_satisfied(&self) -> bool {
        self.violated().next().is_none()
    }

    /// The variables that differ from the execution's own values.
    pub fn model(&self) -> Model {
        let original = |variable: Variable| self.terms.value(self.terms.variables()[variable.0].term);
        let changed = self.variables.iter().filter(|&&variable| self.value_of(variable) != original(variable));
        changed.map(|&variable| (variable, self.value_of(variable).clone())).collect()
    }
}
