//! The way back from a file's text as it runs to its text as it was written.

use oxc::span::Span;
use serde::{Deserialize, Serialize};

/// Pairs of offsets, in the new text and in the old, from which the two run alike. They are sorted by the first.
pub type Marks = Vec<(u32, u32)>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Original {
    pub text: String,
    /// One entry for each rewrite, the first first.
    rewrites: Vec<Marks>,
}

impl Original {
    /// The original of a text that was made from `before`, which may have an original itself.
    pub(crate) fn of(before: &str, earlier: Option<Original>, marks: Marks) -> Original {
        let mut original = earlier.unwrap_or_else(|| Original { text: before.to_owned(), rewrites: Vec::new() });
        original.rewrites.push(marks);
        original
    }

    pub fn offset(&self, rewritten: u32) -> u32 {
        let back = |offset: u32, marks: &Marks| {
            let before = &marks[..marks.partition_point(|&(new, _)| new <= offset)];
            before.last().map_or(offset, |&(new, old)| old + (offset - new))
        };
        let offset = self.rewrites.iter().rev().fold(rewritten, back);
        self.text.floor_char_boundary(offset as usize) as u32
    }
}

/// The text with each span replaced. No two spans overlap.
pub(crate) fn edit(text: &str, mut edits: Vec<(Span, String)>) -> (String, Marks) {
    edits.sort_by_key(|(span, _)| (span.start, span.end));
    let (mut edited, mut marks, mut copied) = (String::new(), Marks::new(), 0);
    for (span, replacement) in edits {
        edited += &text[copied..span.start as usize];
        // All of a replacement stands for the start of what it replaces.
        marks.extend((0..replacement.len()).map(|at| ((edited.len() + at) as u32, span.start)));
        edited += &replacement;
        marks.push((edited.len() as u32, span.end));
        copied = span.end as usize;
    }
    (edited + &text[copied..], marks)
}
