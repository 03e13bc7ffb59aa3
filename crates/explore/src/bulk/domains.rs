//! The domains that are small enough to go through member by member.

use polyjury_instrument::Literals;

use super::times;

/// What a call can have a place for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    /// A member is a code point.
    Character,
    /// A member is a day of the calendar's cycle.
    Day,
    /// A member is a position in [`times::YEARS`].
    Year,
    Radix,
    /// A member is one byte, or from 256 on, two.
    Bytes,
    /// A member is a list of three of the [`TERMS`], as digits in their radix.
    Sum,
    /// A member is the length of a list or a text.
    Length,
    /// A member is a position in [`times::transitions`].
    Transition,
    /// A member is a position among the subject's own numbers, times [`NEIGHBOURS`], plus that of a neighbour.
    OwnNumber,
    /// A member is a position among the subject's own strings.
    OwnString,
}

/// How many numbers each of the subject's own stands for: itself, those beside it, and its negation.
pub const NEIGHBOURS: usize = 6;
/// The largest double and 1, half of the last place of each, half of the range, and the least. Each comes with both signs.
pub const TERMS: [f64; 6] =
    [f64::MAX, 1.0, 9.979_201_547_673_6e291, f64::EPSILON / 2.0, 8.988_465_674_311_58e307, 5e-324];
/// Buffers, chunks and inline storage mostly end at 256 or before.
const LONGEST: usize = 300;

pub struct Domain {
    /// As the report names it.
    pub name: String,
    pub sort: Sort,
    members: Members,
}

enum Members {
    Range(std::ops::Range<usize>),
    List(Vec<usize>),
}

/// ASCII and Latin-1, then the characters that parsers and `trim` tell apart although they look like nothing.
fn common_characters() -> Vec<usize> {
    let spaces = (0x100..=0x3000).filter(|&point| char::from_u32(point as u32).is_some_and(char::is_whitespace));
    let invisible = [0x180e, 0x200b, 0x200c, 0x200d, 0x2060, 0xfeff, 0xfffd, 0xfffe, 0xffff];
    (0..0x100).chain(spaces).chain(invisible).chain([0xd800, 0xdbff, 0xdc00, 0xdfff]).collect()
}

fn own_characters(literals: &Literals) -> Vec<usize> {
    let beyond_latin = literals.code_points.iter().map(|&point| point as usize).filter(|&point| point > 0xff);
    beyond_latin.flat_map(|point| point - 1..=point + 1).filter(|&point| point <= char::MAX as usize).collect()
}

impl Domain {
    pub fn all_of(sort: Sort, literals: &Literals) -> Vec<Domain> {
        let range = |name: &str, range| Domain { name: name.to_owned(), sort, members: Members::Range(range) };
        let list = |name: &str, list| Domain { name: name.to_owned(), sort, members: Members::List(list) };
        let all = match sort {
            Sort::Character => vec![
                list("all of Latin-1 and all white space", common_characters()),
                list("the characters in its source", own_characters(literals)),
                range("all 65,536 code units", 0..0x1_0000),
                range("all 1,048,576 astral code points", 0x1_0000..0x11_0000),
            ],
            Sort::Day => vec![range("all 146,097 days of 400 years", 0..times::DAYS_IN_CYCLE)],
            Sort::Year => vec![range("all years from -400 to 10,400", 0..times::YEARS.count())],
            Sort::Radix => vec![range("all 35 radixes", 2..37)],
            Sort::Bytes => vec![range("all 256 bytes", 0..0x100), range("all 65,536 pairs of bytes", 0x100..0x1_0100)],
            Sort::Sum => vec![range("all sums of three terms at the edges of rounding", 0..(2 * TERMS.len()).pow(3))],
            Sort::Length => vec![range(&format!("all lengths up to {LONGEST}"), 0..LONGEST + 1)],
            Sort::Transition => {
                vec![range("all changes of every time zone's clocks from 1970 to 2025", 0..times::transitions().len())]
            }
            Sort::OwnNumber => vec![range("the numbers in its source", 0..literals.numbers.len() * NEIGHBOURS)],
            Sort::OwnString => vec![range("the strings in its source", 0..literals.strings.len())],
        };
        all.into_iter().filter(|domain| domain.len() > 0).collect()
    }

    pub fn len(&self) -> usize {
        match &self.members {
            Members::Range(range) => range.len(),
            Members::List(list) => list.len(),
        }
    }

    pub fn member(&self, position: usize) -> usize {
        match &self.members {
            Members::Range(range) => range.start + position,
            Members::List(list) => list[position],
        }
    }
}
