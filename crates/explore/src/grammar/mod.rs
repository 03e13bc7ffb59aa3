//! Texts from the grammars in `texts.txt`: valid ones, and ones that miss in exactly one place.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use fastrand::Rng;
use polyjury_case::Text;

/// From this depth on, each rule takes its first alternative, so that recursive rules end.
const DEEPEST: usize = 7;

static RULES: LazyLock<BTreeMap<&str, Rule>> = LazyLock::new(|| read(include_str!("texts.txt")));

#[derive(Default)]
struct Rule {
    /// The valid ones, then the near misses.
    alternatives: Vec<Vec<Part>>,
    valid: usize,
}

enum Part {
    Unit(u16),
    Rule(&'static str),
}

/// The texts that one rule starts.
pub struct Grammar {
    start: &'static str,
    /// Each rule that it reaches through valid alternatives, with the step that leads there on a shortest way.
    routes: BTreeMap<&'static str, Option<Turning>>,
}

/// An alternative of a rule, and the part of it at which a derivation goes on.
#[derive(Clone, Copy)]
struct Turning {
    rule: &'static str,
    alternative: usize,
    part: Option<usize>,
}

fn parts(mut word: &'static str, names: &[&'static str]) -> Vec<Part> {
    let mut parts = Vec::new();
    while let Some(first) = word.chars().next() {
        let name =
            word.strip_prefix('<').and_then(|rest| names.iter().find(|name| rest.split('>').next() == Some(name)));
        let unit = word.get(1..5).and_then(|digits| u16::from_str_radix(digits, 16).ok());
        let (part, length) = match (first, name) {
            (_, Some(name)) => (Some(Part::Rule(name)), name.len() + 2),
            ('~', _) => (unit.map(Part::Unit), if unit.is_some() { 5 } else { 1 }),
            _ => (Some(Part::Unit(first as u16)), 1),
        };
        parts.extend(part);
        word = &word[length.min(word.len())..];
    }
    parts
}

fn read(file: &'static str) -> BTreeMap<&'static str, Rule> {
    let mut words: Vec<(&str, Vec<&str>)> = Vec::new();
    for line in file.lines().filter(|line| !line.starts_with('#')) {
        match (line.split_once(": ").filter(|_| !line.starts_with(' ')), words.last_mut()) {
            (Some((name, rest)), _) => words.push((name, rest.split_whitespace().collect())),
            (None, Some((_, own))) => own.extend(line.split_whitespace()),
            (None, None) => {}
        }
    }
    let names: Vec<&str> = words.iter().map(|&(name, _)| name).collect();
    let rule = |words: Vec<&'static str>| Rule {
        valid: words.iter().position(|&word| word == "!").unwrap_or(words.len()),
        alternatives: words.into_iter().filter(|&word| word != "!").map(|word| parts(word, &names)).collect(),
    };
    words.into_iter().map(|(name, words)| (name, rule(words))).collect()
}

/// Follows the turnings, the last one first. Elsewhere it chooses at random, or without `random`, the plainest.
fn derive(name: &str, turnings: &[Turning], depth: usize, random: &mut Option<&mut Rng>, text: &mut Vec<u16>) {
    let (rule, turning) = (&RULES[name], turnings.split_last());
    let chosen = match (turning, random.as_mut()) {
        (Some((turning, _)), _) => turning.alternative,
        (None, Some(random)) if depth < DEEPEST => random.usize(..rule.valid),
        (None, _) => 0,
    };
    for (position, part) in rule.alternatives[chosen].iter().enumerate() {
        let further = turning.filter(|(turning, _)| turning.part == Some(position)).map_or(&[][..], |(_, rest)| rest);
        match part {
            Part::Unit(unit) => text.push(*unit),
            Part::Rule(inner) => derive(inner, further, depth + 1, random, text),
        }
    }
}

impl Grammar {
    pub fn named(name: &str) -> Option<Grammar> {
        let start = *RULES.get_key_value(name)?.0;
        let mut routes = BTreeMap::from([(start, None)]);
        // Valid alternatives go first, so that a rule is reached through a near miss only if there is no other way.
        for through_misses in [false, true] {
            let mut queue: std::collections::VecDeque<&str> = routes.keys().copied().collect();
            while let Some(rule) = queue.pop_front() {
                let Rule { alternatives, valid } = &RULES[rule];
                let usable = alternatives.iter().enumerate().filter(|(position, _)| through_misses || position < valid);
                for (alternative, parts) in usable {
                    for (part, inner) in parts.iter().enumerate() {
                        if let Part::Rule(inner) = inner
                            && !routes.contains_key(inner)
                        {
                            routes.insert(inner, Some(Turning { rule, alternative, part: Some(part) }));
                            queue.push_back(inner);
                        }
                    }
                }
            }
        }
        Some(Grammar { start, routes })
    }

    fn text(&self, turnings: &[Turning], mut random: Option<&mut Rng>) -> Text {
        let mut units = Vec::new();
        derive(self.start, turnings, 0, &mut random, &mut units);
        Text(units)
    }

    pub fn valid(&self, random: &mut Rng) -> Text {
        self.text(&[], Some(random))
    }

    /// One text for each alternative and each near miss of each rule. The rest of it is plain, or with `random`, any valid.
    pub fn covering(&self, mut random: Option<&mut Rng>) -> Vec<Text> {
        let mut texts = Vec::new();
        for &rule in self.routes.keys() {
            for alternative in 0..RULES[rule].alternatives.len() {
                let last = Turning { rule, alternative, part: None };
                let turnings: Vec<Turning> =
                    std::iter::successors(Some(last), |later| self.routes[later.rule]).collect();
                texts.push(self.text(&turnings, random.as_deref_mut()));
            }
        }
        texts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn covering(name: &str) -> Vec<String> {
        Grammar::named(name).unwrap().covering(None).iter().map(Text::to_lossy).collect()
    }

    #[test]
    fn each_field_takes_its_values_in_a_text_that_is_otherwise_plain() {
        for (name, text) in [
            ("timestamp", "2001-01-01T00:00+00:00"),
            ("timestamp", "2001-13-01T00:00Z"),
            ("numeral", "\u{feff}1"),
            ("numeral", "inf"),
            ("source", "(?<m>a)"),
            ("replacement", "$<x>"),
            ("json", "{\"__proto__\":1}"),
        ] {
            assert!(covering(name).contains(&text.to_owned()), "{text} is not among {:?}", covering(name));
        }
    }

    #[test]
    fn valid_json_is_valid() {
        let (grammar, mut random) = (Grammar::named("json").unwrap(), Rng::with_seed(1));
        for text in std::iter::repeat_with(|| grammar.valid(&mut random).to_lossy()).take(2000) {
            assert!(serde_json::from_str::<serde::de::IgnoredAny>(&text).is_ok(), "{text}");
        }
    }

    #[test]
    fn every_rule_belongs_to_a_hint_and_none_is_misspelt() {
        let is_start = |name: &&&'static str| !polyjury_case::Hint(name).samples().is_empty() || **name == "subject";
        let starts = RULES.keys().filter(is_start);
        let reached: Vec<&str> = starts.flat_map(|name| Grammar::named(name).unwrap().routes.into_keys()).collect();
        assert_eq!(Vec::from_iter(RULES.keys().filter(|name| !reached.contains(name))), [&""; 0]);

        // What is left between angle brackets is the name of a group in a pattern.
        let texts = RULES.keys().flat_map(|name| covering(name));
        let names = |text: String| {
            Vec::from_iter(text.split('<').skip(1).filter_map(|rest| Some(rest.split_once('>')?.0.to_owned())))
        };
        let is_like_a_rule = |name: &String| name.len() > 3 && name.chars().all(|c| c.is_ascii_lowercase() || c == '-');
        assert_eq!(Vec::from_iter(texts.flat_map(names).filter(is_like_a_rule)), [""; 0]);
    }
}
