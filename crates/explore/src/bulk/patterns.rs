//! Regular expressions that are composed at random, each with texts that it is likely to match.

use fastrand::Rng;
use polyjury_case::Text;

/// With more levels of groups, backtracking can take longer than a whole block of calls.
const DEEPEST: usize = 2;
const MATCHES: usize = 3;

/// Each atom, and the characters that it matches. A few match only under the flag `i`, `s`, `u` or `v`.
const ATOMS: [(&str, &str); 22] = [
    ("a", "aaA"),
    ("b", "b"),
    ("K", "Kk\u{212a}"),
    ("1", "1"),
    ("\u{e9}", "\u{e9}\u{c9}"),
    ("\u{1f600}", "\u{1f600}"),
    (".", "ab1 \n\u{1f600}"),
    (r"\d", "019"),
    (r"\D", "a-"),
    (r"\w", "aZ_1"),
    (r"\W", " -\u{e9}"),
    (r"\s", " \t\n\u{a0}"),
    (r"\S", "a."),
    (r"\.", "."),
    (r"\n", "\n"),
    (r"\x2d", "-"),
    (r"\u0062", "b"),
    ("[a-c]", "abcB"),
    ("[^a]", "b1\n\u{1f600}"),
    (r"[\d\-x]", "5-x"),
    (r"\p{Lu}", "A\u{c9}a"),
    (r"\P{L}", "1 "),
];
/// Each quantifier, and the least and the most repetitions in a text that is made for it.
const QUANTIFIERS: [(&str, usize, usize); 9] = [
    ("*", 0, 3),
    ("+", 1, 3),
    ("?", 0, 1),
    ("*?", 0, 2),
    ("+?", 1, 2),
    ("??", 0, 1),
    ("{2}", 2, 2),
    ("{1,2}", 1, 2),
    ("{0,}", 0, 2),
];

#[derive(Clone)]
pub struct Pattern {
    pub source: Text,
    pub flags: Text,
    pub matches: Vec<Text>,
}

#[derive(Clone, Default)]
struct Piece {
    source: String,
    matches: [String; MATCHES],
}

struct Composer<'a> {
    random: &'a mut Rng,
    /// The groups that have been opened, each with whether it has a name, and once it is closed, its matches.
    groups: Vec<(bool, Option<[String; MATCHES]>)>,
}

impl Composer<'_> {
    fn group(&mut self, depth: usize) -> Piece {
        let (number, has_name) = (self.groups.len(), self.random.u32(..3) == 0);
        self.groups.push((has_name, None));
        let Piece { source, matches } = self.disjunction(depth + 1);
        self.groups[number].1 = Some(matches.clone());
        Piece { source: if has_name { format!("(?<g{number}>{source})") } else { format!("({source})") }, matches }
    }

    fn back_reference(&mut self) -> Option<Piece> {
        let number = self.random.choice(0..self.groups.len())?;
        let (has_name, matches) = self.groups[number].clone();
        let source = if has_name { format!(r"\k<g{number}>") } else { format!(r"(?:\{})", number + 1) };
        Some(Piece { source, matches: matches.unwrap_or_default() })
    }

    fn atom(&mut self, depth: usize) -> Piece {
        let compound = match self.random.u32(..100) {
            ..20 if depth < DEEPEST => Some(self.group(depth)),
            ..27 if depth < DEEPEST => {
                let inner = self.disjunction(depth + 1);
                Some(Piece { source: format!("(?:{})", inner.source), ..inner })
            }
            0..33 => self.back_reference(),
            _ => None,
        };
        compound.unwrap_or_else(|| {
            let (source, characters) = ATOMS[self.random.usize(..ATOMS.len())];
            let characters = Vec::from_iter(characters.chars());
            Piece {
                source: source.to_owned(),
                matches: std::array::from_fn(|_| self.random.choice(&characters).into_iter().collect()),
            }
        })
    }

    fn term(&mut self, depth: usize) -> Piece {
        match self.random.u32(..100) {
            0..8 => Piece { source: ["^", "$", r"\b", r"\B"][self.random.usize(..4)].to_owned(), ..Piece::default() },
            ..15 if depth < DEEPEST => {
                let look = ["=", "!", "<=", "<!"][self.random.usize(..4)];
                Piece { source: format!("(?{look}{})", self.disjunction(depth + 1).source), ..Piece::default() }
            }
            8..45 => {
                let (Piece { source, matches }, (sign, least, most)) =
                    (self.atom(depth), QUANTIFIERS[self.random.usize(..QUANTIFIERS.len())]);
                Piece { source: source + sign, matches: matches.map(|one| one.repeat(self.random.usize(least..=most))) }
            }
            _ => self.atom(depth),
        }
    }

    fn alternative(&mut self, depth: usize) -> Piece {
        let mut whole = Piece::default();
        for _ in 0..self.random.usize(1..=3 - depth.min(1)) {
            let Piece { source, matches } = self.term(depth);
            whole.source += &source;
            whole.matches.iter_mut().zip(matches).for_each(|(all, own)| *all += &own);
        }
        whole
    }

    fn disjunction(&mut self, depth: usize) -> Piece {
        let mut first = self.alternative(depth);
        if self.random.u32(..4) == 0 {
            let Piece { source, matches: [other, ..] } =
                if self.random.u32(..6) == 0 { Piece::default() } else { self.alternative(depth) };
            (first.source, first.matches[0]) = (format!("{}|{source}", first.source), other);
        }
        first
    }
}

impl Pattern {
    pub fn drawn(random: &mut Rng) -> Pattern {
        let Piece { source, matches } = Composer { random, groups: Vec::new() }.disjunction(0);
        let unicode = if source.contains(r"\p") || source.contains(r"\P") { 90 } else { 25 };
        // Each flag with its chance in hundredths.
        let chances = [('d', 10), ('g', 60), ('i', 25), ('m', 15), ('s', 15), ('u', unicode), ('y', 12)];
        let flags = String::from_iter(
            chances.into_iter().filter(|&(_, chance)| random.u32(..100) < chance).map(|(flag, _)| flag),
        );
        let flags = if random.u32(..8) == 0 { flags.replace('u', "v") } else { flags };
        Pattern {
            source: source.as_str().into(),
            flags: flags.as_str().into(),
            matches: matches.map(|one| one.as_str().into()).into(),
        }
    }
}
