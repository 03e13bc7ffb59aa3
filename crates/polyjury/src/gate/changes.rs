//! Where two versions of a script differ, apart from comments and indentation.

use std::collections::HashSet;
use std::ops::Range;

use polyjury_instrument::{Covered, Unit};
use polyjury_polyfill::{Installation, SourceFile};
use similar::{Algorithm, DiffTag};

/// A version, with the units and comments of its own code.
pub type Version<'a> = (&'a Installation, &'a Covered);

struct Line {
    range: Range<u32>,
    /// Comments are blanked.
    text: Vec<u8>,
}

/// The lines with code in them, of the files that the other version does not have as they are, and that are not `is_known`.
fn lines((script, covered): Version<'_>, other: &Installation, is_known: &dyn Fn(&SourceFile) -> bool) -> Vec<Line> {
    let span = |range: &Range<u32>| range.start as usize..range.end as usize;
    let shared: HashSet<&str> = other.files.iter().map(|file| &other.source[span(&file.range)]).collect();
    let mut bytes = script.source.clone().into_bytes();
    covered.comments.iter().for_each(|comment| bytes[span(comment)].fill(b' '));
    let mut lines = Vec::new();
    for file in
        script.files.iter().filter(|file| !shared.contains(&script.source[span(&file.range)]) && !is_known(file))
    {
        let mut start = file.range.start;
        for line in script.source[span(&file.range)].split_inclusive('\n') {
            let whole = &bytes[start as usize..][..line.len()];
            let (first, text) = (start + (whole.len() - whole.trim_ascii_start().len()) as u32, whole.trim_ascii());
            lines.extend(
                (!text.is_empty()).then(|| Line { range: first..first + text.len() as u32, text: text.to_vec() }),
            );
            start += line.len() as u32;
        }
    }
    lines
}

/// One range for each line. Where there are none, an empty one marks the place of the other version's.
fn ranges(lines: &[Line], changed: Range<usize>) -> Vec<Range<u32>> {
    let after_last = lines.last().map(|last| last.range.end - 1);
    match &lines[changed.clone()] {
        [] => Vec::from_iter(lines.get(changed.start).map(|next| next.range.start).or(after_last).map(|at| at..at)),
        changed => changed.iter().map(|line| line.range.clone()).collect(),
    }
}

/// A minified file is one line, so a line that has replaced one other is cut down to the part that differs.
fn narrowed(lines: [&Line; 2]) -> [Range<u32>; 2] {
    let [a, b] = lines.map(|line| &line.text);
    let before = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let after = a[before..].iter().rev().zip(b[before..].iter().rev()).take_while(|(a, b)| a == b).count();
    lines.map(|line| line.range.start + before as u32..line.range.end - after as u32)
}

/// The changed ranges of the new version, and those of the old one. A file that `is_accepted` is only newly imported.
pub fn between(new: Version<'_>, old: Version<'_>, is_accepted: &dyn Fn(&SourceFile) -> bool) -> [Vec<Range<u32>>; 2] {
    let (new_lines, old_lines) = (lines(new, old.0, is_accepted), lines(old, new.0, &|_| false));
    let [new_texts, old_texts] =
        [&new_lines, &old_lines].map(|lines| Vec::from_iter(lines.iter().map(|line| &line.text)));
    let (mut in_new, mut in_old) = (Vec::new(), Vec::new());
    for operation in similar::capture_diff_slices(Algorithm::Patience, &old_texts, &new_texts) {
        match operation.as_tag_tuple() {
            (DiffTag::Equal, ..) => {}
            (_, old, new) if old.len() == 1 && new.len() == 1 => {
                let [new, old] = narrowed([&new_lines[new.start], &old_lines[old.start]]);
                in_new.push(new);
                in_old.push(old);
            }
            (_, old, new) => {
                in_new.extend(ranges(&new_lines, new));
                in_old.extend(ranges(&old_lines, old));
            }
        }
    }
    [in_new, in_old]
}

/// The changed code: each place in it, with the unit that has to run for that place to be reached.
pub fn places<'a>(covered: &'a Covered, changes: &[Range<u32>]) -> Vec<(u32, &'a Unit)> {
    let mut places = Vec::new();
    for change in changes {
        let is_within = |unit: &&Unit| (change.start..change.end.max(change.start + 1)).contains(&unit.range.start);
        let known = places.len();
        places.extend(covered.units.iter().filter(is_within).map(|unit| (unit.range.start, unit)));
        if places[known..].iter().all(|&(offset, _)| offset != change.start) {
            let around = covered.units.iter().filter(|unit| unit.range.contains(&change.start));
            places.extend(around.min_by_key(|unit| unit.range.len()).map(|unit| (change.start, unit)));
        }
    }
    places
}
