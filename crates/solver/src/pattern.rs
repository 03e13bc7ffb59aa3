//! A concrete regular expression: matched exactly by `regress`, and outlined for the search and for Z3.
//!
//! The outline drops what is hard to encode (look-around, back-references, case folding), so it only guides.

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::rc::Rc;

use oxc::allocator::Allocator;
use oxc_regular_expression::ast::{self, BoundaryAssertionKind, CharacterClassContents, CharacterClassEscapeKind};
use oxc_regular_expression::{LiteralParser, Options};

use crate::convert::WHITE_SPACE;

#[derive(Clone, Debug)]
pub struct Pattern(Rc<Compiled>);

#[derive(Debug)]
struct Compiled {
    source: String,
    flags: String,
    regex: regress::Regex,
    outline: Node,
    groups: usize,
}

pub(crate) type Units = Vec<(u16, u16)>;

#[derive(Debug)]
pub(crate) enum Node {
    /// One code unit from these ranges.
    Unit(Units),
    Start,
    End,
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
    Repeat {
        body: Box<Node>,
        min: u64,
        max: Option<u64>,
    },
    Group(usize, Box<Node>),
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Pattern) -> bool {
        (&self.0.source, &self.0.flags) == (&other.0.source, &other.0.flags)
    }
}

impl Eq for Pattern {}

impl Hash for Pattern {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.0.source, &self.0.flags).hash(state);
    }
}

impl std::fmt::Display for Pattern {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "/{}/{}", self.0.source, self.0.flags)
    }
}

impl Pattern {
    pub fn new(source: &str, flags: &str) -> Option<Pattern> {
        let regex = regress::Regex::with_flags(source, flags).ok()?;
        let allocator = Allocator::default();
        let parsed = LiteralParser::new(&allocator, source, Some(flags), Options::default()).parse().ok()?;
        let mut groups = 0;
        let outline = disjunction(&parsed.body, &mut groups);
        Some(Pattern(Rc::new(Compiled { source: source.to_owned(), flags: flags.to_owned(), regex, outline, groups })))
    }

    pub fn has_flag(&self, flag: char) -> bool {
        self.0.flags.contains(flag)
    }

    /// The number of capturing groups.
    pub fn groups(&self) -> usize {
        self.0.groups
    }

    pub(crate) fn outline(&self) -> &Node {
        &self.0.outline
    }

    pub(crate) fn find(&self, text: &[u16], from: usize, group: usize) -> Option<Range<usize>> {
        if from > text.len() {
            return None;
        }
        let found = match self.has_flag('u') || self.has_flag('v') {
            true => self.0.regex.find_from_utf16(text, from).next(),
            false => self.0.regex.find_from_ucs2(text, from).next(),
        };
        found.filter(|found| !self.has_flag('y') || found.start() == from)?.group(group)
    }

    /// A few texts that are likely to match, through different alternatives and ends of ranges.
    pub(crate) fn samples(&self) -> impl Iterator<Item = Vec<u16>> {
        (0..4).map(|variant| {
            let mut text = Vec::new();
            self.0.outline.sample(variant, &mut text);
            text
        })
    }
}

impl Node {
    fn sample(&self, variant: usize, text: &mut Vec<u16>) {
        match self {
            Node::Start | Node::End => {}
            Node::Unit(ranges) if ranges.is_empty() => {}
            Node::Unit(ranges) => {
                let (low, high) = ranges[variant % ranges.len()];
                text.push(if variant.is_multiple_of(2) { 0x61.clamp(low, high) } else { high });
            }
            Node::Sequence(parts) => parts.iter().for_each(|part| part.sample(variant, text)),
            Node::Choice(options) => options[variant % options.len()].sample(variant, text),
            Node::Group(_, body) => body.sample(variant, text),
            Node::Repeat { body, min, max } => {
                let count = (min + variant.min(2) as u64).min(max.unwrap_or(u64::MAX)).min(64);
                for _ in 0..count {
                    if text.len() < 256 {
                        body.sample(variant, text)
                    }
                }
            }
        }
    }
}

fn complement(mut ranges: Units) -> Units {
    ranges.sort_unstable();
    let (mut gaps, mut next) = (Vec::new(), 0u32);
    for (low, high) in ranges {
        if u32::from(low) > next {
            gaps.push((next as u16, low - 1));
        }
        next = next.max(u32::from(high) + 1);
    }
    gaps.extend(u16::try_from(next).ok().map(|low| (low, u16::MAX)));
    gaps
}

fn escape(kind: CharacterClassEscapeKind) -> Units {
    use CharacterClassEscapeKind::{D, NegativeD, NegativeS, NegativeW, S, W};
    match kind {
        D => vec![(0x30, 0x39)],
        S => WHITE_SPACE.to_vec(),
        W => vec![(0x61, 0x7a), (0x30, 0x39), (0x41, 0x5a), (0x5f, 0x5f)],
        NegativeD => complement(escape(D)),
        NegativeS => complement(escape(S)),
        NegativeW => complement(escape(W)),
    }
}

fn class(class: &ast::CharacterClass<'_>) -> Units {
    let unit = |value: u32| value.min(0xffff) as u16;
    let ranges = class.body.iter().flat_map(|member| match member {
        CharacterClassContents::Character(one) => vec![(unit(one.value), unit(one.value))],
        CharacterClassContents::CharacterClassRange(range) => vec![(unit(range.min.value), unit(range.max.value))],
        CharacterClassContents::CharacterClassEscape(named) => escape(named.kind),
        CharacterClassContents::NestedCharacterClass(nested) => self::class(nested),
        _ => vec![(0, u16::MAX)],
    });
    if class.negative { complement(ranges.collect()) } else { ranges.collect() }
}

fn disjunction(choice: &ast::Disjunction<'_>, groups: &mut usize) -> Node {
    let sequence = |alternative: &ast::Alternative<'_>| {
        Node::Sequence(alternative.body.iter().map(|part| term(part, groups)).collect())
    };
    Node::Choice(choice.body.iter().map(sequence).collect())
}

fn term(term: &ast::Term<'_>, groups: &mut usize) -> Node {
    match term {
        ast::Term::Character(one) => match char::from_u32(one.value) {
            Some(c) => {
                Node::Sequence(c.encode_utf16(&mut [0; 2]).iter().map(|&unit| Node::Unit(vec![(unit, unit)])).collect())
            }
            None => Node::Unit(vec![(one.value as u16, one.value as u16)]),
        },
        ast::Term::Dot(_) => Node::Unit(complement(vec![(0x0a, 0x0a), (0x0d, 0x0d), (0x2028, 0x2029)])),
        ast::Term::CharacterClassEscape(named) => Node::Unit(escape(named.kind)),
        ast::Term::CharacterClass(members) => Node::Unit(class(members)),
        ast::Term::UnicodePropertyEscape(_) => Node::Unit(vec![(0, u16::MAX)]),
        ast::Term::BoundaryAssertion(edge) if edge.kind == BoundaryAssertionKind::Start => Node::Start,
        ast::Term::BoundaryAssertion(edge) if edge.kind == BoundaryAssertionKind::End => Node::End,
        ast::Term::Quantifier(repeat) => {
            Node::Repeat { body: Box::new(self::term(&repeat.body, groups)), min: repeat.min, max: repeat.max }
        }
        ast::Term::IgnoreGroup(group) => disjunction(&group.body, groups),
        ast::Term::CapturingGroup(group) => {
            *groups += 1;
            Node::Group(*groups, Box::new(disjunction(&group.body, groups)))
        }
        ast::Term::LookAroundAssertion(assertion) => {
            // Its groups still count.
            disjunction(&assertion.body, groups);
            Node::Sequence(Vec::new())
        }
        _ => Node::Sequence(Vec::new()),
    }
}
