//! The numbers, strings and characters that a script's source spells out.

use std::collections::BTreeSet;
use std::ops::Range;

use anyhow::Result;
use oxc::allocator::Allocator;
use oxc::ast::AstKind;
use oxc::ast_visit::Visit;
use oxc::span::GetSpan;

use crate::syntax::{self, Goal};

#[derive(Clone, Debug, Default)]
pub struct Literals {
    /// In rising order, each once.
    pub numbers: Vec<f64>,
    pub strings: BTreeSet<String>,
    /// Those in the strings, and those that regular expressions name, as the ends of a class's ranges are named.
    pub code_points: BTreeSet<u32>,
}

impl Literals {
    pub fn add(&mut self, other: Literals) {
        self.numbers.extend(other.numbers);
        self.numbers.sort_by(f64::total_cmp);
        self.numbers.dedup();
        self.strings.extend(other.strings);
        self.code_points.extend(other.code_points);
    }
}

struct Finder<'a> {
    ranges: &'a [Range<u32>],
    found: Literals,
}

/// The characters of a pattern, and those that it writes as `\xHH`, `\uHHHH` or `\u{H}`.
fn named_in(pattern: &str) -> impl Iterator<Item = u32> {
    let escaped = pattern.split('\\').skip(1).filter_map(|escape| {
        let braced = escape.strip_prefix("u{").and_then(|rest| rest.split('}').next());
        let digits = braced.or(escape.strip_prefix('u').and_then(|rest| rest.get(..4)));
        u32::from_str_radix(digits.or(escape.strip_prefix('x').and_then(|rest| rest.get(..2)))?, 16).ok()
    });
    pattern.chars().map(u32::from).chain(escaped)
}

impl<'a> Visit<'a> for Finder<'_> {
    fn enter_node(&mut self, node: AstKind<'a>) {
        let is_own = || self.ranges.iter().any(|range| range.contains(&node.span().start));
        match node {
            AstKind::NumericLiteral(number) if is_own() => self.found.numbers.push(number.value),
            AstKind::RegExpLiteral(regexp) if is_own() => {
                self.found.code_points.extend(named_in(&regexp.regex.pattern.text))
            }
            AstKind::StringLiteral(string) if is_own() => {
                // A string may be the source of a pattern too.
                self.found.code_points.extend(named_in(&string.value));
                self.found.strings.insert(string.value.to_string());
            }
            _ => {}
        }
    }
}

/// Those that start within the ranges.
pub fn literals(source: &str, ranges: &[Range<u32>]) -> Result<Literals> {
    let allocator = Allocator::default();
    let (program, _) = syntax::parse(&allocator, source, Goal::Script)?;
    let mut finder = Finder { ranges, found: Literals::default() };
    finder.visit_program(&program);
    let mut all = Literals::default();
    all.add(finder.found);
    Ok(all)
}

#[test]
fn a_table_and_a_character_class_give_their_members() {
    let own = r"var days = [31, 28, 31], unit = 'px', space = /[\u2000-\u200a\x85\u{1f600}]/u;";
    let found = literals(&format!("{own} 99, 'ours'"), std::slice::from_ref(&(0..own.len() as u32))).unwrap();
    assert_eq!((found.numbers, Vec::from_iter(found.strings)), (vec![28.0, 31.0], vec!["px".to_owned()]));
    assert!([0x2000, 0x200a, 0x85, 0x1f600, 'p'.into()].iter().all(|point| found.code_points.contains(point)));
}
