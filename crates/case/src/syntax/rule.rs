//! One line of the grammar of syntax: a piece of JavaScript, with holes for further pieces.

use std::collections::HashMap;
use std::sync::LazyLock;

use anyhow::{Context, Result, bail, ensure};

use super::rules;
use crate::{Hint, Yields};

pub const STATEMENT: &str = "stmt";
pub const EXPRESSION: &str = "expr";
/// The sort of a whole function with parameters, which is nested in nothing.
const WHOLE: &str = "template";
/// The sort of a declaration that a program gets if it mentions its name.
pub(super) const HELPER: &str = "helper";

#[derive(Debug)]
pub struct Rule {
    pub name: &'static str,
    /// The sorts of hole that it fits.
    pub sorts: Vec<&'static str>,
    /// Absent for a rule that no transpiler has to lower.
    pub feature: Option<String>,
    /// Whether some current engines lack its feature. Any program with such a rule belongs to that feature.
    pub is_recent: bool,
    /// Whether it is tried in every context, and not only in a few.
    pub is_lead: bool,
    /// Whether its holes are filled with every combination of the leading rules.
    pub is_combined: bool,
    /// Whether only unusual code would notice that it is lowered wrongly, as with the name of a function.
    pub is_rare: bool,
    /// What some rule around it has to give, such as a loop or a generator.
    pub needs: Vec<&'static str>,
    pub gives: Vec<&'static str>,
    /// For a whole function.
    pub parameters: Vec<Hint>,
    pub yields: Yields,
    /// Its declarations, its text, and the value that goes with it.
    parts: [&'static str; 3],
}

#[derive(Debug)]
pub(super) enum Piece {
    Text(&'static str),
    Hole(&'static str),
    /// `$name`, or `@name` for one that a pattern binds. Each use of the rule gets variables of its own.
    Variable {
        stem: &'static str,
        is_bound: bool,
    },
    /// `<1>`: the value that goes with the rule in the first hole.
    Value(usize),
    /// `<names>`: the variables that the patterns in its holes bind.
    Names,
}

impl PartialEq for Rule {
    fn eq(&self, other: &Rule) -> bool {
        self.name == other.name
    }
}

impl Eq for Rule {}

impl std::hash::Hash for Rule {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.name.hash(hasher);
    }
}

/// The first rule of each sort.
static FILLERS: LazyLock<HashMap<&str, &Rule>> =
    LazyLock::new(|| rules().iter().rev().flat_map(|rule| rule.sorts.iter().map(move |&sort| (sort, rule))).collect());
static BY_NAME: LazyLock<HashMap<&str, &Rule>> =
    LazyLock::new(|| rules().iter().map(|rule| (rule.name, rule)).collect());
/// Holes can be told from other text only once all sorts are known.
static PIECES: LazyLock<HashMap<&str, [Vec<Piece>; 3]>> =
    LazyLock::new(|| rules().iter().map(|rule| (rule.name, rule.parts.map(pieces_of))).collect());

/// The piece that a text starts with and its length, unless that is plain text. `<year>` in a regular expression is,
/// since no sort has that name.
fn marker_at(text: &'static str) -> Option<(Piece, usize)> {
    if let Some(rest) = text.strip_prefix(['$', '@']) {
        let stem = &rest[..rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len())];
        return (!stem.is_empty()).then(|| (Piece::Variable { stem, is_bound: text.starts_with('@') }, stem.len() + 1));
    }
    let (word, _) = text.strip_prefix('<')?.split_once('>')?;
    let piece = match word.parse::<usize>() {
        Ok(number) => Piece::Value(number.checked_sub(1)?),
        Err(_) if word == "names" => Piece::Names,
        Err(_) => Piece::Hole(FILLERS.contains_key(word).then_some(word)?),
    };
    Some((piece, word.len() + 2))
}

fn pieces_of(text: &'static str) -> Vec<Piece> {
    let (mut pieces, mut copied) = (Vec::new(), 0);
    for (at, _) in text.match_indices(['$', '@', '<']) {
        let Some((piece, length)) = marker_at(&text[at..]) else { continue };
        pieces.extend([Piece::Text(&text[copied..at]), piece]);
        copied = at + length;
    }
    pieces.push(Piece::Text(&text[copied..]));
    pieces
}

impl Rule {
    pub(crate) fn read(line: &'static str, feature: Option<String>, is_recent: bool) -> Result<Rule> {
        let (head, body) = line.split_once(':').context("expected NAME SORT MARK...: TEXT")?;
        let mut words = head.split_whitespace();
        let (name, sorts) = words.next().zip(words.next()).context("expected NAME SORT MARK...: TEXT")?;
        let (declarations, body) = body.split_once(" ;; ").unwrap_or(("", body));
        let (text, value) = body.split_once(" <= ").unwrap_or((body, ""));
        let mut rule = Rule {
            name,
            sorts: sorts.split(',').collect(),
            feature,
            is_recent,
            is_lead: false,
            is_combined: false,
            is_rare: false,
            needs: Vec::new(),
            gives: Vec::new(),
            parameters: Vec::new(),
            yields: Yields::Value,
            parts: [declarations, text, value].map(str::trim),
        };
        for word in words {
            match (word, word.split_once('=')) {
                ("+lead", _) => rule.is_lead = true,
                ("+all", _) => rule.is_combined = true,
                ("+rare", _) => rule.is_rare = true,
                (">promise", _) => rule.yields = Yields::Promise,
                (_, Some(("+needs", list))) => rule.needs.extend(list.split(',')),
                (_, Some(("+gives", list))) => rule.gives.extend(list.split(',')),
                _ if word.starts_with(['+', '>']) || !rule.is_whole() => bail!("{word:?} is not a known mark"),
                (hint, _) => rule.parameters.push(Hint(hint)),
            }
        }
        ensure!(!rule.is_whole() || rule.text().contains(" f("), "a template declares a function f");
        Ok(rule)
    }

    pub fn named(name: &str) -> Option<&'static Rule> {
        BY_NAME.get(name).copied()
    }

    /// What fills a hole of this sort that is not being tested.
    pub(super) fn filler(sort: &str) -> &'static Rule {
        FILLERS[sort]
    }

    pub fn is_filler(&self) -> bool {
        !self.is_whole() && Rule::filler(self.sorts[0]) == self
    }

    pub fn is_whole(&self) -> bool {
        self.fits(WHOLE)
    }

    /// Whether it can be part of a program.
    pub fn is_nestable(&self) -> bool {
        !self.is_whole() && !self.fits(HELPER)
    }

    pub fn fits(&self, sort: &str) -> bool {
        self.sorts.contains(&sort)
    }

    pub(super) fn text(&self) -> &'static str {
        self.parts[1]
    }

    pub(super) fn pieces(&self) -> &[Vec<Piece>; 3] {
        &PIECES[self.name]
    }

    /// The sort of each hole.
    pub fn holes(&self) -> impl Iterator<Item = &'static str> {
        self.pieces()[1].iter().filter_map(|piece| if let Piece::Hole(sort) = piece { Some(*sort) } else { None })
    }
}
