//! Finds the code in which two builds differ, from their executables alone. The old one's sources are often gone.
//!
//! An edit moves everything after it, and with that nearly every address in the program. So a function counts as
//! unchanged if each byte that differs is part of an address that means the same in both builds, and the constants that
//! it uses are the same.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use crate::build::{Build, Symbol};
use crate::constants::Constants;
use crate::symbols::with_loader;

/// The callers of changed code are followed this far up. Beyond that lies the interpreter, which calls everything.
const MOST_CALLS_AWAY: usize = 3;

/// Edges of the new build.
#[derive(Debug, Default)]
pub struct Changes {
    /// The edges of the lines that differ. For a line that is gone, those of its neighbours.
    pub edges: BTreeSet<u32>,
    /// The first edges of the changed functions, then of the functions that call those, and so on.
    pub approaches: Vec<BTreeSet<u32>>,
}

/// One function or table in one build.
#[derive(Clone, Copy)]
struct Side<'a> {
    build: &'a Build,
    symbol: &'a Symbol,
}

/// A row of the line table: the addresses that were compiled from one column of one line.
struct Row {
    range: Range<u64>,
    file: String,
    line: u32,
    column: u32,
}

impl Side<'_> {
    fn bytes(&self) -> &[u8] {
        self.build.contents(&self.symbol.range)
    }

    fn number_at(&self, offset: usize) -> Option<i32> {
        Some(i32::from_le_bytes(*self.bytes().get(offset..)?.first_chunk()?))
    }

    /// What four bytes point to: as x86-64 counts from the end of an instruction, as a fixed address, and as a table of jumps.
    fn targets_at(&self, offset: usize) -> Option<[u64; 3]> {
        let (number, start) = (i64::from(self.number_at(offset)?), self.symbol.range.start);
        Some([start + offset as u64 + 4, 0, start].map(|base| base.wrapping_add_signed(number)))
    }

    fn rows(&self) -> Vec<Row> {
        let Range { start, end } = self.symbol.range;
        let read = |loader: &addr2line::Loader| {
            let rows = loader.find_location_range(start, end).into_iter().flatten();
            let row = |(address, length, place): (u64, u64, addr2line::Location<'_>)| {
                // The two builds may be from different folders.
                let file = place.file?.rsplit('/').next()?.to_owned();
                Some(Row {
                    range: address..address + length,
                    file,
                    line: place.line?,
                    column: place.column.unwrap_or(0),
                })
            };
            rows.filter_map(row).collect()
        };
        with_loader(&self.build.path, read).unwrap_or_default()
    }
}

/// Compilers number their own symbols, as in `.str.12`, and an edit renumbers them.
fn stem(name: &str) -> &str {
    name.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '.')
}

fn is_same_place((new, new_address): (&Build, u64), (old, old_address): (&Build, u64)) -> bool {
    let Some((section, other)) = new.section_at(new_address).zip(old.section_at(old_address)) else { return false };
    let place = |build: &Build, address: u64| {
        let function = build.symbol_at(address).filter(|symbol| symbol.is_code)?;
        Some((stem(&function.name).to_owned(), address - function.range.start))
    };
    section.name == other.name && place(new, new_address) == place(old, old_address)
}

/// The offsets of the bytes that really differ. `None` where the two cannot be compared byte by byte.
fn differences(new: Side<'_>, old: Side<'_>) -> Option<Vec<usize>> {
    let (own, other) = (new.bytes(), old.bytes());
    if own.len() != other.len() {
        return None;
    }
    let lines =
        std::cell::LazyCell::new(|| [new, old].map(|side| Vec::from_iter(side.rows().iter().map(|row| row.line))));
    let is_explained = |offset: usize| {
        let Some((targets, others)) = new.targets_at(offset).zip(old.targets_at(offset)) else { return false };
        // An assertion has the number of its own line.
        let is_line = |own: u64, other: u64| {
            new.symbol.is_code
                && lines[0]
                    .iter()
                    .zip(&lines[1])
                    .any(|(&a, &b)| a != b && own.abs_diff(a.into()) < 8 && own + u64::from(b) == other + u64::from(a))
        };
        targets.iter().zip(others).any(|(&own, other)| is_same_place((new.build, own), (old.build, other)))
            || (targets[1].max(others[1]) < 1 << 24 && is_line(targets[1], others[1]))
    };
    let differing = (0..own.len()).filter(|&at| own[at] != other[at]);
    Some(differing.filter(|&at| !(at.saturating_sub(3)..=at).rev().any(is_explained)).collect())
}

/// The lines whose columns are not those of the old function, and the neighbours of lines that are gone.
fn reshaped_lines<'r>(new: &'r [Row], old: &[Row]) -> BTreeSet<(&'r str, u32)> {
    fn shapes(rows: &[Row]) -> (Vec<(&str, u32)>, Vec<BTreeSet<u32>>) {
        let mut lines = std::collections::BTreeMap::<_, BTreeSet<u32>>::new();
        rows.iter().for_each(|row| lines.entry((&*row.file, row.line)).or_default().extend([row.column]));
        lines.into_iter().unzip()
    }
    let ((lines, own), (_, other)) = (shapes(new), shapes(old));
    let edits = similar::capture_diff_slices(similar::Algorithm::Myers, &other, &own);
    let edits = edits.iter().filter(|edit| edit.tag() != similar::DiffTag::Equal).map(|edit| edit.new_range());
    let widened =
        edits.flat_map(|range| if range.is_empty() { range.start.saturating_sub(1)..range.end + 1 } else { range });
    widened.filter_map(|at| lines.get(at).copied()).collect()
}

/// The addresses of the changed code in a function that has changed.
fn changed_code(new: Side<'_>, old: Option<Side<'_>>, offsets: Option<Vec<usize>>) -> Vec<u64> {
    let (rows, start) = (new.rows(), new.symbol.range.start);
    let lines = reshaped_lines(&rows, &old.map(|old| old.rows()).unwrap_or_default());
    let reshaped = rows.iter().filter(|row| lines.contains(&(&*row.file, row.line))).map(|row| row.range.start);
    let found = Vec::from_iter(reshaped.chain(offsets.into_iter().flatten().map(|offset| start + offset as u64)));
    if found.is_empty() { new.symbol.range.clone().collect() } else { found }
}

/// Whether a table differs. Its pointers are filled in as the program loads, unless its addresses are fixed.
fn has_changed_data(new: Side<'_>, old: Side<'_>, [constants, old_constants]: &[Constants<'_>; 2]) -> bool {
    let pointer = |side: Side<'_>, offset: u64| match side.build.has_fixed_addresses {
        true => Some(u64::from_le_bytes(*side.bytes().get(offset as usize..)?.first_chunk()?)),
        false => side.build.pointers.get(&(side.symbol.range.start + offset)).copied(),
    };
    let points_elsewhere = |offset| match (pointer(new, offset), pointer(old, offset)) {
        (Some(own), Some(other)) => {
            (own != other && !is_same_place((new.build, own), (old.build, other)))
                || constants.differ_in_text(own, old_constants, other)
        }
        (own, other) => own != other,
    };
    differences(new, old).is_none_or(|offsets| !offsets.is_empty())
        || (0..new.bytes().len() as u64).step_by(8).any(points_elsewhere)
}

impl Changes {
    /// `None` where the builds lack symbols or are for another processor, or where a change cannot be placed on any edge.
    pub fn between(new: &Build, old: &Build) -> Option<Changes> {
        if [new, old].iter().any(|build| !build.is_x86_64 || build.symbols.is_empty()) {
            return None;
        }
        let mut namesakes = HashMap::<&str, Vec<Side<'_>>>::new();
        old.symbols
            .iter()
            .for_each(|symbol| namesakes.entry(stem(&symbol.name)).or_default().push(Side { build: old, symbol }));
        let namesakes = |side: Side<'_>| namesakes.get(stem(&side.symbol.name)).into_iter().flatten().copied();
        let function =
            |edges: Range<u32>| Some((Side { build: new, symbol: new.symbol_at(new.address_of(edges.start))? }, edges));
        let functions = Vec::from_iter(new.functions().filter_map(function));

        let constants = [new, old].map(Constants::of);
        let tables = new.symbols.iter().filter(|symbol| symbol.is_table()).map(|symbol| Side { build: new, symbol });
        let tables = tables.filter(|&own| namesakes(own).all(|other| has_changed_data(own, other, &constants)));
        // `None` if its instructions differ.
        let changed_uses = |own: Side<'_>| {
            let alike =
                namesakes(own).filter(|&other| differences(own, other).is_some_and(|offsets| offsets.is_empty()));
            alike.map(|other| constants[0].changed_uses(own.symbol, &constants[1], other.symbol)).min_by_key(Vec::len)
        };
        // A function without coverage has no edges, and so stands in for those that call it, as a table does.
        let covered = BTreeSet::from_iter(functions.iter().map(|(own, _)| own.symbol.range.start));
        let uncovered = new.symbols.iter().filter(|one| one.is_engines_code() && !covered.contains(&one.range.start));
        let uncovered = uncovered.map(|symbol| Side { build: new, symbol });
        let uncovered = uncovered.filter(|&own| changed_uses(own).is_none_or(|uses| !uses.is_empty()));
        let edgeless = Vec::from_iter(tables.chain(uncovered).map(|side| side.symbol.range.clone()));
        let is_used = |range: &Range<u64>| {
            functions.iter().any(|(own, _)| !references(*own, |target| range.contains(&target)).is_empty())
        };
        if !edgeless.iter().all(is_used) {
            return None;
        }

        let mut changes = Changes::default();
        for (own, edges) in &functions {
            let mut addresses = references(*own, |target| edgeless.iter().any(|range| range.contains(&target)));
            if let Some(uses) = changed_uses(*own) {
                addresses.extend(uses);
            } else {
                let other = namesakes(*own).min_by_key(|other| other.bytes().len().abs_diff(own.bytes().len()));
                addresses.extend(changed_code(*own, other, other.and_then(|other| differences(*own, other))));
            }
            let mut starts = Vec::from_iter(
                edges.clone().map(|edge| (new.address_of(edge), edge)).filter(|_| !addresses.is_empty()),
            );
            starts.sort_unstable();
            let edge_of = |&address: &u64| starts[..starts.partition_point(|&(start, _)| start <= address)].last();
            changes.edges.extend(addresses.iter().filter_map(edge_of).map(|&(_, edge)| edge));
        }
        let mut known = BTreeSet::from_iter(changes.edges.iter().map(|&edge| new.function_of(edge).start));
        changes.approaches.push(known.clone());
        while let Some(callees) = changes.approaches.last().filter(|_| changes.approaches.len() <= MOST_CALLS_AWAY) {
            let starts = BTreeSet::from_iter(callees.iter().map(|&edge| new.address_of(edge)));
            let callers =
                functions.iter().filter(|(own, _)| !references(*own, |target| starts.contains(&target)).is_empty());
            changes
                .approaches
                .push(callers.map(|(_, edges)| edges.start).filter(|&entry| known.insert(entry)).collect());
        }
        Some(changes)
    }
}

/// The addresses in a function that refer to a wanted one.
fn references(function: Side<'_>, is_wanted: impl Fn(u64) -> bool) -> Vec<u64> {
    let numbers = function.bytes().windows(4).map(|bytes| i32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]));
    let refers = |&(address, number): &(u64, i32)| is_wanted((address + 4).wrapping_add_signed(number.into()));
    function.symbol.range.clone().zip(numbers).filter(refers).map(|(address, _)| address).collect()
}
