//! Draws one call as an application would make it. Each input is drawn by its hint, and with an eye on the earlier ones:
//! a needle comes from the haystack, an index lies near the length, and a text matches the pattern.

use std::collections::BTreeMap;

use fastrand::Rng;
use polyjury_case::{Builtin, Case, Drawn, Everyday, Hint, LocalZone, Number, Supplier, Text, Value};
use polyjury_instrument::Literals;

use super::domains::Sort;
use super::patterns::Pattern;
use super::times::Transition;

struct Input {
    hint: Hint,
    samples: Vec<Value>,
    grammar: Option<Everyday>,
}

/// What the inputs of one call have in common.
#[derive(Default)]
pub(super) struct Shared {
    /// The inputs that have been drawn so far.
    pub earlier: Vec<Value>,
    pub pattern: Option<Pattern>,
    pub transition: Option<Transition>,
    /// The power of two that all its numbers lie near, if they do.
    pub scale: Option<i32>,
    pub radix: Option<u32>,
    /// The fields of a date that follow its year, the next one last.
    pub date_fields: Vec<f64>,
}

pub struct Draw<'a> {
    pub(super) builtin: &'a Builtin,
    /// The ordinary call with every argument.
    usual: &'a Case,
    pub(super) literals: &'a Literals,
    /// `None` for a receiver that the built-in implies.
    inputs: std::rc::Rc<[Option<Input>]>,
    pub random: Rng,
    pub zone: Option<LocalZone>,
    pub(super) shared: Shared,
    /// The member of a domain that the call must have, and whether it has.
    wanted: Option<(Sort, usize)>,
    has_wanted: bool,
    /// For each sort: how many calls have had a place for it, and the number of the last.
    places: BTreeMap<Sort, (usize, usize)>,
    count: usize,
}

impl<'a> Draw<'a> {
    pub fn new(builtin: &'a Builtin, seeds: &'a [Case], literals: &'a Literals, seed: u64) -> Draw<'a> {
        let input = |hint: Hint| Input { hint, samples: hint.samples(), grammar: Everyday::of(hint) };
        Draw {
            builtin,
            usual: &seeds[0],
            literals,
            inputs: (0..=builtin.parameters.len()).map(|position| builtin.hint(position).map(input)).collect(),
            random: Rng::with_seed(seed),
            zone: None,
            shared: Shared::default(),
            wanted: None,
            has_wanted: false,
            places: BTreeMap::new(),
            count: 0,
        }
    }

    /// The sorts that at least so many calls have had a place for.
    pub fn sorts_with_places(&self, fewest: usize) -> impl Iterator<Item = Sort> {
        self.places.iter().filter(move |(_, (calls, _))| *calls >= fewest).map(|(&sort, _)| sort)
    }

    /// Called where a member of a sort would fit. Gives the one that the call must have, if it is of that sort.
    pub(super) fn member_of(&mut self, sort: Sort) -> Option<usize> {
        let Some((wanted, member)) = self.wanted else {
            let (calls, last) = self.places.entry(sort).or_default();
            (*calls, *last) = (*calls + usize::from(*last != self.count), self.count);
            return None;
        };
        // A call has it in its first place, and in some of the later ones.
        let is_taken = wanted == sort && (!self.has_wanted || self.random.bool());
        self.has_wanted |= is_taken;
        is_taken.then_some(member)
    }

    pub(super) fn chance(&mut self, hundredths: u32) -> bool {
        self.random.u32(..100) < hundredths
    }

    pub(super) fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.random.usize(..options.len())].clone()
    }

    /// `None` if the call that was drawn has had no place for the member.
    pub fn calls_with(&mut self, sort: Sort, member: usize) -> Option<Vec<Case>> {
        (self.wanted, self.has_wanted) = (Some((sort, member)), false);
        let calls = self.calls();
        self.wanted = None;
        Some(calls).filter(|_| self.has_wanted)
    }

    /// One call, or several programs that are made from one.
    pub fn calls(&mut self) -> Vec<Case> {
        self.count += 1;
        self.shared = Shared { scale: self.chance(6).then(|| self.scale()), ..Shared::default() };
        if self.inputs.iter().flatten().any(|input| matches!(input.hint.0, "regexp" | "pattern" | "source")) {
            self.shared.pattern = self.chance(70).then(|| Pattern::drawn(&mut self.random));
        }
        let (inputs, last) = (self.inputs.clone(), self.builtin.parameters.len());
        let rest = self.builtin.rest;
        let count = match rest {
            Some(first) if self.chance(40) => first + self.length(),
            _ if self.chance(70) => last,
            _ => self.random.usize(last.min(1)..=last),
        };
        for position in 0..=count {
            let value = inputs[position.min(last)].as_ref().map(|input| self.input(input));
            self.shared.earlier.push(value.unwrap_or_else(|| self.usual.this().clone()));
        }
        let mut operands = std::mem::take(&mut self.shared.earlier);
        let this = operands.remove(0);
        let mut call = Case::from(polyjury_case::Step::new(self.usual.focal().action.clone(), this, operands));
        call.steps.extend_from_slice(&self.usual.steps[1..]);
        call.zone = self.zone;
        if call.is_simple() { vec![call] } else { self.programs_from(call) }
    }

    fn input(&mut self, input: &Input) -> Value {
        match (input.hint.0, &input.grammar) {
            ("number", _) => Value::number(self.number()),
            ("index", _) => Value::number(self.index()),
            ("width", _) => Value::number(self.width()),
            ("radix", _) => Value::number(self.radix()),
            ("numeral", _) if self.chance(10) => Value::string(&self.long_numeral()),
            ("year", _) => Value::number(self.year()),
            ("code", _) => Value::number(self.code_point()),
            ("string" | "uri", _) => Value::String(self.text_to_search()),
            ("substring", _) => Value::String(self.needle()),
            ("pattern", _) if self.shared.pattern.is_none() => Value::String(self.needle()),
            ("source", _) => Value::String(self.shared.pattern.clone().map_or_else(|| self.text(), |own| own.source)),
            ("element", _) => self.element(),
            ("key", _) => self.key(),
            ("any", _) => self.scalar(),
            (_, Some(grammar)) => {
                let value = grammar.draw(self).unwrap_or_else(|| input.samples[0].clone());
                // A user's grammar may have no everyday rules, and then only this leaves its few alternatives.
                if value.is_primitive() || self.chance(80) { value } else { self.varied(value) }
            }
            (_, None) => {
                let sample = &input.samples[self.random.usize(..input.samples.len())];
                self.like(sample, input.hint)
            }
        }
    }
}

impl Supplier for Draw<'_> {
    fn random(&mut self) -> &mut Rng {
        &mut self.random
    }

    fn supply(&mut self, part: Drawn) -> Text {
        let written = match part {
            Drawn::Character => return self.character(),
            Drawn::Word => return self.word(),
            Drawn::Text => return self.text(),
            Drawn::Number => Number(self.number()).to_string(),
            Drawn::Amount => Number(self.amount()).to_string(),
            Drawn::Bigint => (self.random.i128(..) >> self.random.u32(..127)).to_string(),
            Drawn::Bytes => Vec::from_iter(self.bytes().iter().map(u8::to_string)).join(","),
            Drawn::Date => self.date_time().date().to_string(),
            Drawn::DateFields => {
                let date = self.date_time();
                format!("{},{},{}", date.year(), date.month(), date.day())
            }
            Drawn::Zone => self.transition().zone.to_string(),
            Drawn::Nanoseconds => (i128::from(self.instant_near_transition()) * 1_000_000).to_string(),
            Drawn::LocalTime => self.local_time_near_transition().strftime("%Y-%m-%dT%H:%M").to_string(),
        };
        Text::from(written.as_str())
    }
}
