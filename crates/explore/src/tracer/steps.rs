//! Carries symbols into each step of a case, and from its result into later ones.

use polyjury_case::{Action, Edge, Slot, Step, Value};
use polyjury_engines::quickjs::StepPosition;
use polyjury_solver::{Constant, Domain};

use super::calls::{Arguments, Frame};
use super::{Concrete, Operand, Tracer};
use crate::trace::{ChoiceKind, Meaning, NO_SITE};

const MOST_ARGUMENTS: u32 = 8;

impl Tracer {
    fn step_at(&self, place: StepPosition) -> Option<&Step> {
        match place {
            StepPosition::InCase { position } => self.case.steps.get(position),
            StepPosition::InFunction { node, turn, position } => {
                self.described_object(node)?.turns.get(turn)?.steps.get(position)
            }
        }
    }

    fn step_operand(&mut self, place: StepPosition, position: usize, value: Concrete) -> Operand {
        let slot = match place {
            StepPosition::InCase { position: step } => self.case.slot(step, position),
            StepPosition::InFunction { node, turn, position: step } => {
                self.nodes[node].slot.child(Edge::Operand { turn, step, position })
            }
        };
        let is_input = slot.step.is_none() && slot.edges.is_empty();
        match self.case.at(&slot) {
            Some(Value::Result(step)) => self.matching(value, self.results.get(step)),
            Some(&Value::Same(input)) if !is_input => self.at_slot(Slot::input(input), value),
            _ => self.at_slot(slot, value),
        }
    }

    /// A step is about to be taken. Returns the token that [`Self::step_returned`] takes.
    pub(super) fn step(&mut self, place: StepPosition, values: Vec<Concrete>) -> usize {
        self.site = NO_SITE;
        let mut operands = Vec::new();
        for (position, value) in values.into_iter().enumerate() {
            operands.push(self.step_operand(place, position, value));
        }
        let mut arguments = Arguments::default();
        if matches!(place, StepPosition::InCase { position } if position == self.case.focus) {
            operands.iter().for_each(|input| self.choose(input, ChoiceKind::Type));
            let count = operands.len() as u32 - 1;
            let (domain, now) = (Domain::UpTo(MOST_ARGUMENTS.max(count)), Constant::number(count.into()));
            arguments.count = Some(self.declare("arguments.length".to_owned(), Meaning::ArgumentCount, domain, now));
            arguments.first_input = Some(1);
        }
        let this = operands.remove(0);
        if let (Some(Action::Set(key)), Some(object)) =
            (self.step_at(place).map(|step| &step.action), this.value.address())
            && !key.is("length")
        {
            self.remember(object, key.clone(), None, operands.first().cloned());
        }
        self.returned = None;
        self.frames.push(Frame::new(this, Arguments { values: operands, ..arguments }));
        self.frames.len() - 1
    }

    /// A boolean result is a decision too: both answers are worth having.
    pub(super) fn step_returned(&mut self, token: usize, place: StepPosition, value: Concrete) {
        self.site = NO_SITE;
        self.frames.truncate(token);
        let returned = self.returned.take();
        let result = self.matching(value, returned.as_ref());
        if let Operand { value: Concrete::Boolean(_), term: Some(term), .. } = result {
            self.fork(term);
        }
        if let StepPosition::InCase { position } = place {
            self.results.insert(position, result);
        }
    }
}
