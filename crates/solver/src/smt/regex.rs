//! Regular expressions in SMT-LIB, over a string of bounded length.
//!
//! Each node of the pattern maps "the match can be at this position" to the same after the node. That says which
//! matches exist, not which one JavaScript prefers; exact evaluation settles that afterwards.

use super::Encoder;
use super::formula::{and, ite, not, or};
use super::number::Numeric;
use super::text::Chars;
use crate::pattern::Node;
use crate::{Pattern, TermId};

const LARGEST_SCRIPT: usize = 200_000;

#[derive(Clone)]
pub struct Found {
    exists: String,
    /// Where each group starts and ends. Group 0 is the whole match.
    edges: Vec<[String; 2]>,
}

/// For each position in the text, a formula.
type Reach = Vec<String>;

fn only_at(reach: &Reach, position: &str) -> Reach {
    reach.iter().enumerate().map(|(at, here)| and(&[here, &format!("(= {position} {at})")])).collect()
}

impl Encoder<'_, '_> {
    pub(super) fn match_edge(
        &mut self,
        key: (Pattern, TermId, TermId),
        text: &Chars,
        from: &Numeric,
        group: usize,
        end: bool,
    ) -> Option<Numeric> {
        let found = match self.matches.get(&key) {
            Some(found) => found.clone(),
            None => self.search(&key.0, text, &from.integer())?,
        };
        let edge = ite(&found.exists, &found.edges.get(group)?[usize::from(end)], "(- 1)");
        self.matches.insert(key, found);
        Some(Numeric::finite(edge, true))
    }

    fn search(&mut self, pattern: &Pattern, text: &Chars, from: &str) -> Option<Found> {
        let relation = if pattern.has_flag('y') { "=" } else { "<=" };
        let starts: Reach = (0..=self.unroll(text))
            .map(|at| format!("(and ({relation} {from} {at}) (<= {at} {}))", text.length))
            .collect();
        let exists = or(&self.advance(pattern.outline(), text, starts.clone(), &[])?);
        let exists = self.define("Bool", exists);
        let edges: Vec<[String; 2]> =
            (0..=pattern.groups()).map(|_| [self.declare("Int"), self.declare("Int")]).collect();
        let ends = self.advance(pattern.outline(), text, only_at(&starts, &edges[0][0]), &edges)?;
        self.assert(&or(&[not(&exists), or(&only_at(&ends, &edges[0][1]))]));
        Some(Found { exists, edges })
    }

    fn advance(&mut self, node: &Node, text: &Chars, reach: Reach, edges: &[[String; 2]]) -> Option<Reach> {
        (self.script.len() < LARGEST_SCRIPT).then_some(())?;
        let after: Reach = match node {
            Node::Start => only_at(&reach, "0"),
            Node::End => only_at(&reach, &text.length),
            Node::Unit(ranges) => {
                let step = |(at, here): (usize, &String)| {
                    let inside: Vec<String> =
                        ranges.iter().map(|(low, high)| format!("(<= {low} {} {high})", text.at(at))).collect();
                    and(&[here, &format!("(< {at} {})", text.length), &or(&inside)])
                };
                std::iter::once("false".to_owned())
                    .chain(reach[..reach.len() - 1].iter().enumerate().map(step))
                    .collect()
            }
            Node::Sequence(parts) => {
                return parts.iter().try_fold(reach, |reach, part| self.advance(part, text, reach, edges));
            }
            Node::Choice(options) => {
                let all: Vec<Reach> = options
                    .iter()
                    .map(|option| self.advance(option, text, reach.clone(), edges))
                    .collect::<Option<_>>()?;
                union(&all)
            }
            Node::Group(number, body) => match edges.get(*number) {
                Some([start, end]) => only_at(&self.advance(body, text, only_at(&reach, start), edges)?, end),
                None => return self.advance(body, text, reach, edges),
            },
            Node::Repeat { body, min, max } => {
                let most = max.unwrap_or(u64::MAX).min(reach.len() as u64);
                let mut rounds = vec![reach];
                for round in 0..most as usize {
                    // Only a group that is entered once has one pair of edges.
                    rounds.push(self.advance(
                        body,
                        text,
                        rounds[round].clone(),
                        if most == 1 { edges } else { &[] },
                    )?);
                }
                union(&rounds[(*min).min(most) as usize..])
            }
        };
        Some(after.into_iter().map(|formula| self.define("Bool", formula)).collect())
    }
}

fn union(all: &[Reach]) -> Reach {
    (0..all[0].len()).map(|at| or(&all.iter().map(|reach| &reach[at]).collect::<Vec<_>>())).collect()
}
