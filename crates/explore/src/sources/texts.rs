//! Cases from the grammar of each text that the built-in reads, with near misses.
//!
//! Changing a text at random seldom keeps all of it valid but one field, and that is where parsers go wrong.

use anyhow::Result;
use fastrand::Rng;
use polyjury_case::{Builtin, Case, Grammar, Object, ObjectKind, Slot, Source, Text, Value};

use super::CaseSource;
use super::sift::sift_calls;
use crate::search::Search;

/// In hundredths of the suite. Any text will do for a plain string, so those get fewer.
const TRIES: usize = 40;
const TRIES_ON_PLAIN_STRINGS: usize = 10;

pub struct Texts<'a> {
    seeds: &'a [Case],
    inputs: Vec<Input>,
    tries: usize,
    random: Rng,
}

struct Input {
    position: usize,
    grammar: Grammar,
    /// The grammar of the flags, if the text is the source of a regular expression.
    flags: Option<Grammar>,
}

impl Input {
    fn value(&self, text: Text, random: &mut Rng) -> Value {
        match &self.flags {
            Some(flags) => {
                Object::new(ObjectKind::RegExp { source: text, flags: flags.valid(random) }, Vec::new()).into()
            }
            None => Value::String(text),
        }
    }
}

impl<'a> Texts<'a> {
    pub fn new(builtin: &Builtin, seeds: &'a [Case], seed: u64) -> Texts<'a> {
        let hints =
            || (0..=builtin.parameters.len()).filter_map(|position| Some((position, builtin.hint(position)?.0)));
        let is_pattern = |hint: &str| matches!(hint, "regexp" | "pattern");
        let has_pattern = hints().any(|(_, hint)| is_pattern(hint));
        let input = |(position, hint)| {
            let name = match hint {
                _ if is_pattern(hint) => "source",
                "string" if has_pattern => "subject",
                _ => hint,
            };
            Some(Input {
                position,
                grammar: Grammar::named(name).filter(|grammar| !grammar.gives_values())?,
                flags: Grammar::named("flags").filter(|_| is_pattern(hint)),
            })
        };
        let parses = hints().any(|(position, hint)| hint != "string" && input((position, hint)).is_some());
        let tries = if parses { TRIES } else { TRIES_ON_PLAIN_STRINGS };
        Texts { seeds, inputs: hints().filter_map(input).collect(), tries, random: Rng::with_seed(seed) }
    }

    /// Each alternative in a text and a call that are otherwise plain, so that nothing else can hide its effect.
    fn plain(&mut self) -> Vec<Case> {
        let mut cases = Vec::new();
        for input in &self.inputs {
            let has_input = self.seeds.iter().filter(|seed| seed.args().len() >= input.position);
            let shortest = has_input.min_by_key(|seed| seed.args().len());
            // A pattern and its subject need each other.
            let seed = if self.inputs.len() > 1 { self.seeds.first() } else { shortest };
            for text in input.grammar.covering(None) {
                let value = input.value(text, &mut self.random);
                cases.extend(seed.and_then(|seed| seed.with(&Slot::input(input.position), value)));
            }
        }
        self.random.shuffle(&mut cases);
        cases
    }

    /// Each alternative again and as many valid texts, with the other fields and the other inputs chosen at random.
    fn mixed(&mut self) -> Vec<Case> {
        let (mut cases, random) = (Vec::new(), &mut self.random);
        for own in &self.inputs {
            for covering in own.grammar.covering(Some(random)) {
                for text in [covering, own.grammar.valid(random)] {
                    let mut case = random.choice(self.seeds).cloned().unwrap_or_default();
                    let given = case.args().len();
                    for other in self.inputs.iter().filter(|other| other.position <= given) {
                        *case.input_mut(other.position) = other.value(other.grammar.valid(random), random);
                    }
                    *case.input_mut(own.position) = own.value(text, random);
                    cases.push(case);
                }
            }
        }
        random.shuffle(&mut cases);
        cases
    }
}

impl CaseSource for Texts<'_> {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        if !search.budget.sources.has(Source::Text) || self.inputs.is_empty() {
            return Ok(());
        }
        let tries = search.budget.max_cases * self.tries / 100;
        let mut cases = self.plain();
        while cases.len() < tries {
            cases.extend(self.mixed());
        }
        cases.truncate(tries);
        sift_calls(search, Source::Text, cases, |_| 0)
    }
}
