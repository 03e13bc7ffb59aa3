//! Draws texts and values from the catalogue's grammars as applications would fill them.
//!
//! A rule's own alternatives are a few hand-picked boundaries. A line under `:: everyday` gives the rule further
//! alternatives, which can stand for whole domains: a range of integers, or a [`Drawn`] part such as any word.

use fastrand::Rng;

use crate::grammar::{DEEPEST, Drawn, LARGEST_DERIVATION, Part, Rule, everyday_name};
use crate::{Hint, Text, Value, catalogue, notation};

/// One in this many choices is a near miss. Most calls must be valid, or they would only test the first check.
const NEAR_MISS_ONE_IN: u32 = 60;
/// A notation's strings have no escapes, so these two noncharacters stand for the quotes in a drawn part until it is read.
const QUOTES: [(u16, u16); 2] = [(b'"' as u16, 0xfdd0), (b'\'' as u16, 0xfdd1)];

/// Gives the parts that a rule leaves open.
pub trait Supplier {
    fn random(&mut self) -> &mut Rng;

    fn supply(&mut self, part: Drawn) -> Text;
}

/// The everyday values of one hint.
#[derive(Clone, Copy)]
pub struct Everyday {
    rule: &'static Rule,
    gives_values: bool,
}

struct Derivation<'a> {
    supplier: &'a mut dyn Supplier,
    hides_quotes: bool,
    text: Vec<u16>,
    uses: usize,
}

fn swapped(unit: u16, pairs: impl IntoIterator<Item = (u16, u16)>) -> u16 {
    pairs.into_iter().find(|&(from, _)| from == unit).map_or(unit, |(_, to)| to)
}

impl Derivation<'_> {
    fn choose(&mut self, rule: &'static Rule, depth: usize) -> &'static [Part] {
        let random = self.supplier.random();
        if depth >= DEEPEST {
            return &rule.alternatives[0];
        }
        let rule = rule.everyday.filter(|_| random.u32(..3) > 0).map_or(rule, |name| &catalogue::rules()[name]);
        let count = if random.u32(..NEAR_MISS_ONE_IN) == 0 { rule.alternatives.len() } else { rule.valid };
        &rule.alternatives[random.usize(..count)]
    }

    fn derive(&mut self, rule: &'static Rule, depth: usize) {
        for part in self.choose(rule, depth) {
            self.uses += 1;
            match *part {
                _ if self.uses > LARGEST_DERIVATION => return,
                Part::Unit(unit) => self.text.push(unit),
                Part::Rule(inner) => self.derive(&catalogue::rules()[inner], depth + 1),
                Part::Range { lowest, highest, width } => {
                    let number = self.supplier.random().i64(lowest..=highest);
                    self.text.extend(format!("{number:0width$}").encode_utf16());
                }
                Part::Drawn(part) => {
                    let (drawn, quotes) =
                        (self.supplier.supply(part), QUOTES.into_iter().filter(|_| self.hides_quotes));
                    self.text.extend(drawn.iter().map(|&unit| swapped(unit, quotes.clone())));
                }
            }
        }
    }
}

fn restore_quotes(text: &mut Text) {
    text.0.iter_mut().for_each(|unit| *unit = swapped(*unit, QUOTES.map(|(quote, stand_in)| (stand_in, quote))));
}

impl Everyday {
    /// `None` for a hint that has only samples.
    pub fn of(hint: Hint) -> Option<Everyday> {
        let rules = catalogue::rules();
        let own = rules.get(hint.0).map(|rule| Everyday { rule, gives_values: rule.gives_values });
        own.or_else(|| Some(Everyday { rule: rules.get(everyday_name(hint.0).as_str())?, gives_values: true }))
    }

    /// `None` where the text that was drawn is not the notation of a value.
    pub fn draw(&self, supplier: &mut dyn Supplier) -> Option<Value> {
        let mut derivation = Derivation { supplier, hides_quotes: self.gives_values, text: Vec::new(), uses: 0 };
        derivation.derive(self.rule, 0);
        let text = Text(derivation.text);
        if !self.gives_values {
            return Some(Value::String(text));
        }
        let mut value = notation::read(&text).ok()?;
        value.for_each_mut(&mut |held| match held {
            Value::String(text) => restore_quotes(text),
            Value::Object(object) => object.properties.iter_mut().for_each(|property| {
                if let crate::Key::Name(name) = &mut property.key {
                    restore_quotes(name);
                }
            }),
            _ => {}
        });
        Some(value)
    }
}
