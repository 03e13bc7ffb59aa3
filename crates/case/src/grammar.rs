//! Texts and values from the catalogue's grammars: valid ones, and ones that miss in exactly one place.
//!
//! A hint's grammar derives a value's [notation](crate::notation), so values and texts share their rules.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail, ensure};
use fastrand::Rng;

use crate::{Case, Text, Value, catalogue, notation};

/// From this depth on, each rule takes its first alternative, so that recursive rules end.
pub(crate) const DEEPEST: usize = 7;

/// The most code units and rule uses in one derivation, and the most rules inside one another. A rule that uses
/// another twice doubles the size, so a few lines could otherwise stand for more text than there is memory.
pub(crate) const LARGEST_DERIVATION: usize = 100_000;
const MOST_NESTED_RULES: usize = 100;

/// A rule as it is written.
pub(crate) struct Definition {
    pub name: &'static str,
    pub words: Vec<&'static str>,
    pub gives_values: bool,
    /// Whether it is a user's, and so sees the user's other rules before ours.
    pub is_added: bool,
    /// Whether it stands under `:: everyday`.
    pub is_everyday: bool,
}

pub(crate) struct Rule {
    /// The valid ones, then the near misses.
    pub alternatives: Vec<Vec<Part>>,
    pub valid: usize,
    /// Whether its texts are the notation of values.
    pub gives_values: bool,
    /// The rule that has its everyday alternatives.
    pub everyday: Option<&'static str>,
}

/// Only an everyday rule has the last two.
pub(crate) enum Part {
    Unit(u16),
    Rule(&'static str),
    /// Any integer in a range, with leading zeros up to a width.
    Range {
        lowest: i64,
        highest: i64,
        width: usize,
    },
    Drawn(Drawn),
}

/// A part that the bulk source fills in, written as `<@word>`. `docs/catalogue.md` says what each stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Drawn {
    Number,
    Amount,
    Bigint,
    Character,
    Word,
    Text,
    Bytes,
    Date,
    DateFields,
    Zone,
    Nanoseconds,
    LocalTime,
}

/// The texts that one rule starts.
pub struct Grammar {
    start: &'static str,
    /// Each rule that it reaches through valid alternatives, with the step that leads there on a shortest way.
    routes: Routes,
    /// For the rules of a text that its plainest form uses: the last turning on the way there.
    plain_routes: Routes,
}

/// An alternative of a rule, and the part of it at which a derivation goes on.
#[derive(Clone, Copy)]
struct Turning {
    rule: &'static str,
    alternative: usize,
    part: Option<usize>,
}

/// The name under which a user's rule is kept, so that it never takes the place of one of ours.
pub(crate) fn added_name(name: &str) -> String {
    format!("{name} (added)")
}

/// The name under which a rule's everyday alternatives are kept.
pub(crate) fn everyday_name(name: &str) -> String {
    format!("{name} (everyday)")
}

/// Reads `1..12`, `01..12` or `@word`.
fn domain(name: &str) -> Option<Part> {
    if let Some(part) = name.strip_prefix('@') {
        return serde_json::from_value(part.into()).ok().map(Part::Drawn);
    }
    let (first, last) = name.split_once("..")?;
    let (lowest, highest, width) = (first.parse().ok()?, last.parse().ok()?, first.len());
    (lowest <= highest).then_some(Part::Range {
        lowest,
        highest,
        width: if first.starts_with('0') { width } else { 0 },
    })
}

/// `find` gives the part that a name between angle brackets stands for.
fn parts(mut word: &str, find: &dyn Fn(&str) -> Option<Part>) -> Vec<Part> {
    let mut parts = Vec::new();
    while let Some(first) = word.chars().next() {
        let name = word.strip_prefix('<').and_then(|rest| Some(rest.split_once('>')?.0));
        let unit = word.get(1..5).and_then(|digits| u16::from_str_radix(digits, 16).ok());
        let length = match (first, name.zip(name.and_then(find))) {
            (_, Some((name, part))) => {
                parts.push(part);
                name.len() + 2
            }
            ('~', _) => {
                parts.extend(unit.map(Part::Unit));
                if unit.is_some() { 5 } else { 1 }
            }
            _ => {
                parts.extend(first.encode_utf16(&mut [0; 2]).iter().copied().map(Part::Unit));
                first.len_utf8()
            }
        };
        word = &word[length..];
    }
    parts
}

/// A text with each `~HHHH` replaced by its code unit.
pub(crate) fn code_units(text: &str) -> Vec<u16> {
    let unit = |part| if let Part::Unit(unit) = part { Some(unit) } else { None };
    parts(text, &|_| None).into_iter().filter_map(unit).collect()
}

type Routes = BTreeMap<&'static str, Option<Turning>>;
type Sizes = BTreeMap<&'static str, usize>;

/// The size of an alternative, where its rules have these sizes. `None` if one of them has none yet.
fn size_of(alternative: &[Part], sizes: &Sizes) -> Option<usize> {
    alternative.iter().try_fold(1, |sum: usize, part| match part {
        Part::Unit(_) | Part::Range { .. } | Part::Drawn(_) => Some(sum.saturating_add(1)),
        Part::Rule(inner) => Some(sum.saturating_add(*sizes.get(inner)?)),
    })
}

/// Refuses rules whose plainest texts never end or are too large. Other derivations are cut off by [`derive`].
fn check_sizes(rules: &BTreeMap<&'static str, Rule>) -> Result<()> {
    let mut sizes = Sizes::new();
    for _ in 0..MOST_NESTED_RULES {
        let unknown = rules.iter().filter(|(name, _)| !sizes.contains_key(*name));
        let found: Sizes =
            unknown.filter_map(|(&name, rule)| Some((name, size_of(&rule.alternatives[0], &sizes)?))).collect();
        if found.is_empty() {
            break;
        }
        sizes.extend(found);
    }
    if let Some(name) = rules.keys().find(|name| !sizes.contains_key(*name)) {
        bail!("the first alternative of the rule {name} never ends, or nests more than {MOST_NESTED_RULES} rules");
    }
    for (name, rule) in rules {
        let fits = |alternative: &Vec<Part>| size_of(alternative, &sizes) <= Some(LARGEST_DERIVATION);
        ensure!(rule.alternatives.iter().all(fits), "the rule {name} expands to more than {LARGEST_DERIVATION} parts");
    }
    Ok(())
}

pub(crate) fn rules(definitions: Vec<Definition>) -> Result<BTreeMap<&'static str, Rule>> {
    let names: BTreeSet<&str> = definitions.iter().map(|definition| definition.name).collect();
    let mut rules = BTreeMap::new();
    for Definition { name, words, gives_values, is_added, is_everyday } in definitions {
        let named = |name: &str| names.get(name).or_else(|| names.get(&*everyday_name(name)).filter(|_| is_everyday));
        let rule = |name: &str| is_added.then(|| named(&added_name(name))).flatten().or_else(|| named(name)).copied();
        let find = |name: &str| rule(name).map(Part::Rule).or_else(|| domain(name).filter(|_| is_everyday));
        let mut drawn = words.iter().flat_map(|word| word.split("<@").skip(1)).filter(|_| is_everyday);
        if let Some(unknown) =
            drawn.find(|rest| domain(&format!("@{}", rest.split('>').next().unwrap_or(rest))).is_none())
        {
            bail!("the rule {name} has an unknown part <@{unknown}");
        }
        let everyday = names.get(&*everyday_name(name)).copied();
        let valid = words.iter().position(|&word| word == "!").unwrap_or(words.len());
        ensure!(valid > 0, "the rule {name} has no valid alternative");
        let alternatives = words.into_iter().filter(|&word| word != "!").map(|word| parts(word, &find)).collect();
        rules.insert(name, Rule { alternatives, valid, gives_values, everyday });
    }
    check_sizes(&rules)?;
    Ok(rules)
}

/// A text as it is being derived.
#[derive(Default)]
struct Derivation {
    text: Vec<u16>,
    /// How many code units and rule uses it has.
    size: usize,
}

/// Follows the turnings, the last one first. Elsewhere it chooses at random, or without `random`, the plainest.
/// Random choices in a recursive rule can add up to any size, so the text is cut off at the limit.
fn derive(name: &str, turnings: &[Turning], depth: usize, random: &mut Option<&mut Rng>, made: &mut Derivation) {
    let (rule, turning) = (&catalogue::rules()[name], turnings.split_last());
    let chosen = match (turning, random.as_mut()) {
        (Some((turning, _)), _) => turning.alternative,
        (None, Some(random)) if depth < DEEPEST => random.usize(..rule.valid),
        (None, _) => 0,
    };
    for (position, part) in rule.alternatives[chosen].iter().enumerate() {
        let further = turning.filter(|(turning, _)| turning.part == Some(position)).map_or(&[][..], |(_, rest)| rest);
        made.size += 1;
        match part {
            _ if made.size > LARGEST_DERIVATION || depth > 2 * MOST_NESTED_RULES => return,
            Part::Unit(unit) => made.text.push(*unit),
            Part::Rule(inner) => derive(inner, further, depth + 1, random, made),
            Part::Range { .. } | Part::Drawn(_) => unreachable!("no other rule leads to an everyday one"),
        }
    }
}

/// The shortest way to each rule, through at most so many of each rule's alternatives. Each limit is tried in turn for
/// the rules that are left.
fn routes(start: &'static str, limits: &[fn(&Rule) -> usize]) -> Routes {
    let mut routes = BTreeMap::from([(start, None)]);
    for limit in limits {
        let mut queue: std::collections::VecDeque<&str> = routes.keys().copied().collect();
        while let Some(rule) = queue.pop_front() {
            let own = &catalogue::rules()[rule];
            for (alternative, parts) in own.alternatives.iter().enumerate().take(limit(own)) {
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
    routes
}

fn turnings_to(routes: &Routes, last: Turning) -> Vec<Turning> {
    std::iter::successors(Some(last), |later| routes[later.rule]).collect()
}

impl Grammar {
    pub fn named(name: &str) -> Option<Grammar> {
        let start = *catalogue::rules().get_key_value(name)?.0;
        // Valid alternatives go first, so that a rule is reached through a near miss only if there is no other way.
        let all = routes(start, &[|rule| rule.valid, |rule| rule.alternatives.len()]);
        let plain = if catalogue::rules()[start].gives_values { Routes::new() } else { routes(start, &[|_| 1]) };
        Some(Grammar { start, routes: all, plain_routes: plain })
    }

    fn text(&self, turnings: &[Turning], mut random: Option<&mut Rng>) -> Text {
        let mut derivation = Derivation::default();
        derive(self.start, turnings, 0, &mut random, &mut derivation);
        Text(derivation.text)
    }

    /// Whether it describes values of any type, and not the text of a string.
    pub fn gives_values(&self) -> bool {
        catalogue::rules()[self.start].gives_values
    }

    /// What one of its texts stands for. `None` for a notation that cannot be read.
    pub fn value(&self, text: Text) -> Option<Value> {
        if self.gives_values() { notation::read(&text).ok() } else { Some(Value::String(text)) }
    }

    /// The plainest value of each valid alternative.
    pub(crate) fn samples(&self) -> Vec<Value> {
        let turning = |alternative| Turning { rule: self.start, alternative, part: None };
        let texts = (0..catalogue::rules()[self.start].valid).map(|one| self.text(&[turning(one)], None));
        texts.filter_map(|text| self.value(text)).collect()
    }

    /// The plainest value with each alternative and near miss of each rule.
    pub fn varieties(&self) -> Vec<Value> {
        self.covering(None).into_iter().filter_map(|text| self.value(text)).collect()
    }

    /// An error tells of an alternative that is not the notation of a valid value.
    pub(crate) fn check(&self) -> Result<()> {
        self.covering(None).iter().try_for_each(|text| Case::call(notation::read(text)?, Vec::new()).validate())
    }

    pub fn valid(&self, random: &mut Rng) -> Text {
        self.text(&[], Some(random))
    }

    /// One text for each alternative and each near miss of each rule. The rest of it is plain, or with `random`, any valid.
    pub fn covering(&self, mut random: Option<&mut Rng>) -> Vec<Text> {
        let mut texts = Vec::new();
        for &rule in self.routes.keys() {
            for alternative in 0..catalogue::rules()[rule].alternatives.len() {
                let last = Turning { rule, alternative, part: None };
                let shortest = turnings_to(&self.routes, last);
                // A polyfill may hand a short form such as `0099-01` on, and parse only a whole timestamp itself.
                let plain = self.plain_routes.contains_key(rule).then(|| turnings_to(&self.plain_routes, last));
                for turnings in plain.filter(|plain| plain.len() > shortest.len()).into_iter().chain([shortest]) {
                    texts.push(self.text(&turnings, random.as_deref_mut()));
                }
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
            ("timestamp", "0099-01"),
            ("timestamp", "0099-01-01T00:00Z"),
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
        let is_start = |name: &&&'static str| {
            let entries =
                catalogue::all().iter().flat_map(|one| [Some(one), catalogue::in_ecma_402(&one.name)]).flatten();
            let hints = || entries.clone().flat_map(|one| one.receiver.iter().chain(&one.parameters));
            hints().any(|hint| hint.0 == **name) || **name == "subject"
        };
        let starts = catalogue::rules().keys().filter(is_start);
        let reached: Vec<&str> = starts.flat_map(|name| Grammar::named(name).unwrap().routes.into_keys()).collect();
        let (everyday, others): (Vec<&str>, _) =
            catalogue::rules().keys().partition(|name| name.ends_with(&everyday_name("")));
        assert_eq!(Vec::from_iter(others.iter().filter(|name| !reached.contains(name))), [&""; 0]);
        let parts = || catalogue::rules().values().flat_map(|rule| rule.alternatives.iter().flatten());
        let is_used = |name: &str| {
            let base = name.trim_end_matches(&everyday_name(""));
            let mut hints = catalogue::all().iter().flat_map(|one| one.receiver.iter().chain(&one.parameters));
            others.contains(&base)
                || hints.any(|hint| hint.0 == base)
                || parts().any(|part| matches!(part, Part::Rule(own) if *own == name))
        };
        assert_eq!(Vec::from_iter(everyday.into_iter().filter(|name| !is_used(name))), [""; 0]);

        // What is left between angle brackets is the name of a group in a pattern.
        let texts = others.iter().flat_map(|name| covering(name));
        let names = |text: String| {
            Vec::from_iter(text.split('<').skip(1).filter_map(|rest| Some(rest.split_once('>')?.0.to_owned())))
        };
        let is_like_a_rule = |name: &String| name.len() > 3 && name.chars().all(|c| c.is_ascii_lowercase() || c == '-');
        assert_eq!(Vec::from_iter(texts.flat_map(names).filter(is_like_a_rule)), [""; 0]);
    }
}
